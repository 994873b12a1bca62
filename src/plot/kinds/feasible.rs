//! The constraints on a map: a wash over what is infeasible, and a line along each edge and each equation.

use nalgebra::DVector;

use super::map::Map;
use crate::plot::colour::{GREY, INK, WHITE};
use crate::plot::contours::Tracer;
use crate::plot::field::Field;
use crate::plot::figure::{Fill, Key, Mark, Pen, Point, Stroke};
use crate::plot::study::Study;

const EDGE: Pen = Pen::new(INK, 1.2, Stroke::Solid);
const HATCH: Pen = Pen::new(GREY, 0.6, Stroke::Ground);

/// More equations than this would black the picture out.
const MOST_EQUATIONS: usize = 12;

/// The marks, and their entries in the legend.
pub(super) fn feasible_region(study: &Study, map: &Map, size: [usize; 2]) -> (Vec<Mark>, Vec<Key>) {
    let Some(rows) =
        study.problem.constraints.as_ref().map(|constraints| &constraints.rows).filter(|rows| !rows.is_empty())
    else {
        return (Vec::new(), Vec::new());
    };
    let values = |point: Point| {
        let x = map.centre.with(map.plane, point);
        crate::objective::is_within(&x, study.problem.parameters.bounds()).then(|| rows.values(&x))
    };
    // Rows that the plane's parameters do not move say nothing about it. The others are measured by how far they move.
    let corners = [[0, 0], [0, 1], [1, 0], [1, 1]]
        .map(|ends| [0, 1].map(|axis| 0.3 * map.window[axis][ends[axis]] + 0.7 * map.centre.point[map.plane[axis]]));
    let centre = rows.values(&map.centre.point);
    let spans = corners
        .into_iter()
        .filter_map(values)
        .fold(DVector::zeros(rows.len()), |spans, there| spans.zip_map(&(there - &centre), |a: f64, b| a.max(b.abs())));
    let (equations, inequalities): (Vec<usize>, Vec<usize>) =
        (0..rows.len()).filter(|&row| spans[row] > 0.0).partition(|&row| rows.low[row] == rows.high[row]);

    let room = |point: Point| {
        let Some(values) = values(point) else { return f64::NAN };
        let room = |&row: &usize| (values[row] - rows.low[row]).min(rows.high[row] - values[row]) / spans[row];
        inequalities.iter().map(room).map(|room| if room.is_nan() { -1.0 } else { room }).fold(1.0, f64::min)
    };
    let (mut marks, mut legend) = (Vec::new(), Vec::new());
    if !inequalities.is_empty() {
        let field = Field::sample(&room, map.window, size);
        let region = Tracer::new(&field, &room).below(0.0);
        if !region.rings.is_empty() {
            legend.push(study.request.detail(
                Key::line("infeasible (hatched)", HATCH),
                Key::area("infeasible", Fill(GREY.towards(WHITE, 0.4), ' ')),
            ));
        }
        // One ring that goes out to each of the others and back encloses what they do.
        let joined = region.rings.iter().flat_map(|ring| ring.iter().chain(&region.rings[0][..1])).copied().collect();
        marks.extend([
            Mark::Band(joined, INK),
            Mark::Line(hatching(map, &field), HATCH),
            Mark::Line(region.line, EDGE),
        ]);
    }
    for &row in equations.iter().take(MOST_EQUATIONS) {
        let residual = |point: Point| values(point).map_or(f64::NAN, |values| values[row] - rows.low[row]);
        marks.push(Mark::Line(
            Tracer::new(&Field::sample(&residual, map.window, size), &residual).below(0.0).line,
            EDGE,
        ));
    }
    legend.extend((!marks.is_empty()).then(|| Key::line("constraint", EDGE)));
    (marks, legend)
}

/// Slanting lines over the ground where `room` is negative. A terminal has no other shading.
fn hatching(map: &Map, room: &Field) -> Vec<Point> {
    const LINES: i32 = 12;
    const STEPS: i32 = 200;
    let place = |line: i32, step: i32| {
        let share = f64::from(step) / f64::from(STEPS);
        let shares = [f64::from(line) / f64::from(LINES) + 0.5 * share, share];
        let is_drawn = step <= STEPS && (0.0..=1.0).contains(&shares[0]) && room.interpolated(shares) < 0.0;
        [0, 1].map(|axis| {
            if is_drawn {
                map.window[axis][0] + shares[axis] * (map.window[axis][1] - map.window[axis][0])
            } else {
                f64::NAN
            }
        })
    };
    (-LINES / 2..LINES).flat_map(|line| (0..=STEPS + 1).map(move |step| place(line, step))).collect()
}
