//! The objective over two parameters, in perspective.
//!
//! The surface fills a unit cube. Its pieces are painted from the back to the front, and lines are drawn where no
//! part of it stands between them and the eye, so that a terminal, which paints nothing, hides the same lines.

use super::map::Map;
use crate::error::Result;
use crate::plot::axis::{Axis, Span, extent, label, roundest, spaced};
use crate::plot::colour::{BLUE, GREY, GRID, INK, WHITE, ramp};
use crate::plot::field::Field;
use crate::plot::figure::{Anchor, Figure, Mark, Panel, Pen, Point, Stroke, between};
use crate::plot::study::Study;
use crate::solve::Method;

/// Fractions of the two ranges and of the height.
type Place = [f64; 3];

/// The turn and the tilt of the view in radians, the eye's distance, and the cube's height over its width.
const TURN: f64 = 0.55;
const TILT: f64 = 0.66;
const DISTANCE: f64 = 5.0;
const RELIEF: f64 = 0.6;
const EDGE: Pen = Pen::new(INK, 0.8, Stroke::Solid);

pub(in crate::plot) fn surface(study: &Study) -> Result<Figure> {
    let map = Map::new(study, &study.methods(&[Method::Auto]))?;
    let field = map.field([study.grid(73, 2, 1.0); 2])?;
    let view = View::new(&field, study.sign());
    let floor = map.panel(Vec::new());
    let on_surface = |places: Vec<Point>| places.into_iter().map(|place| view.lifted(place)).collect::<Vec<_>>();

    let mut marks = study.request.detail(Vec::new(), view.walls());
    marks.extend(view.facets());
    let mesh = study
        .request
        .detail(Pen::new(BLUE.towards(WHITE, 0.2), 1.0, Stroke::Ground), Pen::new(GREY, 0.25, Stroke::Ground));
    for share in spaced([0.0, 1.0], study.request.detail(9, 25)) {
        for ends in [[[share, 0.0], [share, 1.0]], [[0.0, share], [1.0, share]]] {
            marks.push(Mark::Line(view.trace(&on_surface(subdivided(&ends)), true), mesh));
        }
    }
    let gap = study.request.detail(0.14, 0.08);
    marks.extend(view.floor_axis(0, &floor.x, gap).into_iter().chain(view.floor_axis(1, &floor.y, gap)));
    marks.extend(view.upright_axis(study.value_name()));
    let drape = |points: &[Point], pen: Pen| {
        let pieces = floor.place_line(points).into_iter().map(|piece| on_surface(subdivided(&piece)));
        let hidden = Pen::new(pen.colour, 0.9, Stroke::Dashed);
        pieces
            .flat_map(|piece| {
                [Mark::Line(view.trace(&piece, false), hidden), Mark::Line(view.trace(&piece, true), pen)]
            })
            .collect()
    };
    let dots =
        |points: &[Point]| on_surface(floor.place_points(points)).into_iter().map(|at| view.project(at)).collect();
    let (routes, legend) = map.routes(drape, dots);
    marks.extend(routes);

    let corners = (0..8).map(|corner: u8| view.project([1, 2, 4].map(|bit| f64::from(corner & bit != 0))));
    let [[left, right], up] = [0, 1].map(|axis| extent(corners.clone().map(|corner| corner[axis])));
    let (x, y) = (Axis::new("", [left - 0.2, right + 0.12]), Axis::new("", [up[0] - gap / 1.5, up[1] + 0.02]));
    let mut figure = map.figure("Surface", Panel { is_framed: false, ..Panel::new(x, y, marks) }, legend, &field);
    figure.notes.extend(
        view.softness.is_finite().then(|| "The vertical scale is compressed away from the best values.".into()),
    );
    let is_cut = view.heights[1] < field.quantile(1.0);
    figure
        .notes
        .extend(is_cut.then(|| format!("The surface is cut off at {}.", label(view.sign * view.heights[1], 4))));
    Ok(figure)
}

/// Enough points along a line for it to follow the surface.
fn subdivided(line: &[Point]) -> Vec<Point> {
    let steps = |pair: &[Point]| 2 + (192.0 * (pair[1][0] - pair[0][0]).hypot(pair[1][1] - pair[0][1])) as usize;
    line.windows(2)
        .flat_map(|pair| spaced([0.0, 1.0], steps(pair)).map(|share| between(pair[0], pair[1], share)))
        .collect()
}

struct View<'a> {
    field: &'a Field,
    /// As in `Study::sign`.
    sign: f64,
    heights: Span,
    /// The height above the best at which the scale turns from linear to logarithmic; infinite if it never does.
    softness: f64,
    /// For each axis, its end that is nearer to the eye.
    near: Point,
}

impl<'a> View<'a> {
    fn new(field: &'a Field, sign: f64) -> Self {
        // A pole at the edge of the domain is cut off.
        let [best, most, worst] = [0.0, 0.93, 1.0].map(|share| field.quantile(share));
        let has_pole = most > best && worst - best > 20.0 * (most - best);
        let heights = Axis::new("", [best, if has_pole { most } else { worst }]).span();
        // Steep walls would flatten everything else.
        let middle = field.quantile(0.5) - heights[0];
        let is_steep = middle > 0.0 && middle < 0.1 * (heights[1] - heights[0]);
        let softness = if is_steep { middle / 4.0 } else { f64::INFINITY };
        let views =
            [[1.0, 1.0], [0.0, 1.0], [1.0, 0.0], [0.0, 0.0]].map(|near| Self { field, sign, heights, softness, near });
        views.into_iter().max_by(|a, b| a.merit().total_cmp(&b.merit())).expect("there are four")
    }

    /// How well this view shows the best ground: how much of it is in sight, and how far it spreads across the page.
    /// Other things being about equal, axes should increase away from the eye.
    fn merit(&self) -> f64 {
        let level = self.field.quantile(0.12);
        let places = spaced([0.0, 1.0], 40).flat_map(|x| spaced([0.0, 1.0], 40).map(move |y| [x, y]));
        let best: Vec<Place> =
            places.filter(|&at| self.field.interpolated(at) <= level).map(|at| self.lifted(at)).collect();
        let in_sight = best.iter().filter(|&&at| self.is_visible(at)).count() as f64 / best.len().max(1) as f64;
        let [left, right] = extent(best.iter().map(|&at| self.project(at)[0]));
        in_sight + (right - left).max(0.0) - 0.04 * (2.0 * self.near[1] + self.near[0])
    }

    /// 0 for the best height and 1 for the worst.
    fn badness(&self, height: f64) -> f64 {
        let squeeze = |gap: f64| if self.softness.is_finite() { (gap / self.softness).ln_1p() } else { gap };
        squeeze(height.clamp(self.heights[0], self.heights[1]) - self.heights[0])
            / squeeze(self.heights[1] - self.heights[0])
    }

    /// A maximum is drawn as a peak.
    fn altitude(&self, height: f64) -> f64 {
        0.5 + self.sign * (self.badness(height) - 0.5)
    }

    fn lifted(&self, [x, y]: Point) -> Place {
        [x, y, self.altitude(self.field.interpolated([x, y]))]
    }

    /// The direction from the middle of the floor towards the eye.
    fn outlook(&self) -> Point {
        [(2.0 * self.near[0] - 1.0) * TURN.sin(), (2.0 * self.near[1] - 1.0) * TURN.cos()]
    }

    fn project(&self, [x, y, z]: Place) -> Point {
        let ([towards_x, towards_y], [x, y, z]) = (self.outlook(), [x - 0.5, y - 0.5, RELIEF * (z - 0.5)]);
        let (right, forward) = (y * towards_x - x * towards_y, x * towards_x + y * towards_y);
        let scale = DISTANCE / (DISTANCE - forward * TILT.cos());
        [scale * right, scale * (z * TILT.cos() - forward * TILT.sin())]
    }

    fn is_visible(&self, place: Place) -> bool {
        let [x, y] = self.outlook().map(|part| 0.5 + part * DISTANCE / TILT.cos());
        let eye = [x, y, 0.5 + DISTANCE * TILT.tan() / TILT.cos() / RELIEF];
        let ray = (3..).map(|step| between(place, eye, f64::from(step) * 0.005 / DISTANCE));
        let mut inside = ray.take_while(|at| at.iter().all(|part| (-1e-9..=1.0 + 1e-9).contains(part)));
        !inside.any(|[x, y, z]| z < self.lifted([x, y])[2] - 0.004)
    }

    /// A line on the page, broken where it is hidden, or else where it is visible.
    fn trace(&self, places: &[Place], visible: bool) -> Vec<Point> {
        places.iter().map(|&at| if self.is_visible(at) == visible { self.project(at) } else { [f64::NAN; 2] }).collect()
    }

    fn facets(&self) -> Vec<Mark> {
        let count = self.field.xs.len() - 1;
        let from_back = |axis: usize, index: usize| (1.0 - self.near[axis] - index as f64 / count as f64).abs();
        let facet = |(column, row): (usize, usize)| {
            let corner = |[right, up]: [usize; 2]| self.lifted([from_back(0, column + right), from_back(1, row + up)]);
            let corners = [[0, 0], [1, 0], [1, 1], [0, 1]].map(corner);
            let [a, b, c, d] = corners.map(|corner| corner[2]);
            let slopes = [b + c - a - d, c + d - a - b].map(|rise| 0.5 * RELIEF * rise * count as f64);
            let light = (0.8 + 0.5 * slopes[0] - 0.33 * slopes[1]) / slopes[0].hypot(slopes[1]).hypot(1.0);
            let colour = ramp(0.5 + self.sign * ((a + b + c + d) / 4.0 - 0.5)).towards(INK, 0.2 * (1.0 - light));
            light.is_finite().then(|| Mark::Facet(corners.map(|corner| self.project(corner)), colour))
        };
        (0..count).flat_map(|row| (0..count).map(move |column| (column, row))).filter_map(facet).collect()
    }

    /// The corner of the floor that is leftmost on the page, and the one opposite.
    fn sides(&self) -> [Point; 2] {
        let mut sides = [[self.near[0], 1.0 - self.near[1]], [1.0 - self.near[0], self.near[1]]];
        sides.sort_by(|&[a, b], &[c, d]| self.project([a, b, 0.0])[0].total_cmp(&self.project([c, d, 0.0])[0]));
        sides
    }

    /// The levels of the upright axis, carried round the two far walls.
    fn walls(&self) -> Vec<Mark> {
        let ([left, right], back) = (self.sides(), self.near.map(|end| 1.0 - end));
        let line = |places: Vec<Place>| {
            Mark::Line(
                places.into_iter().map(|at| self.project(at)).collect(),
                Pen::new(GRID.towards(GREY, 0.15), 0.7, Stroke::Ground),
            )
        };
        let altitudes = self.levels().into_iter().map(|level| self.altitude(level)).chain([0.0, 1.0]);
        let rules = altitudes.map(|z| line([left, back, right].map(|[x, y]| [x, y, z]).to_vec()));
        rules.chain([back, right].map(|[x, y]| line(vec![[x, y, 0.0], [x, y, 1.0]]))).collect()
    }

    /// `gap` is how far the labels stand off.
    fn floor_axis(&self, which: usize, axis: &Axis, gap: f64) -> Vec<Mark> {
        let at = |along: f64, out: f64| {
            let across = self.near[1 - which] + out * (2.0 * self.near[1 - which] - 1.0);
            if which == 0 { [along, across, 0.0] } else { [across, along, 0.0] }
        };
        let ticks = axis.ticks(5);
        let mut marks = vec![Mark::Line([0.0, 1.0].map(|along| self.project(at(along, 0.0))).to_vec(), EDGE)];
        let anchor = match which {
            0 => Anchor::Middle,
            _ if self.project(at(0.5, 0.0))[0] < 0.0 => Anchor::End,
            _ => Anchor::Start,
        };
        let gaps = if which == 0 { [gap, gap + 0.14] } else { [gap / 2.0, gap + 0.1] };
        for (value, text) in ticks.marks {
            let along = axis.fraction(value);
            marks.push(Mark::Line([0.0, 0.02].map(|out| self.project(at(along, out))).to_vec(), EDGE));
            marks.push(Mark::Label(self.project(at(along, gaps[0])), text, anchor));
        }
        marks.push(Mark::Label(self.project(at(0.5, gaps[1])), ticks.title, anchor));
        marks
    }

    /// Round heights that are about evenly spaced on the page.
    fn levels(&self) -> Vec<f64> {
        if self.softness.is_infinite() {
            return Axis::new("", self.heights).ticks(6).marks.into_iter().map(|(height, _)| height).collect();
        }
        let range = ((self.heights[1] - self.heights[0]) / self.softness).ln_1p();
        let height = |badness: f64| self.heights[0] + self.softness * (badness * range).exp_m1();
        spaced([0.1, 0.94], 5).map(|badness| roundest([badness - 0.06, badness + 0.06].map(height))).collect()
    }

    fn upright_axis(&self, title: &str) -> Vec<Mark> {
        let [[x, y], _] = self.sides();
        let at = |z: f64, out: f64| between(self.project([x, y, z]), [-10.0, self.project([x, y, z])[1]], out / 10.0);
        let mut marks = vec![Mark::Line(vec![at(0.0, 0.0), at(1.0, 0.0)], EDGE)];
        for level in self.levels() {
            let z = self.altitude(level);
            marks.push(Mark::Line(vec![at(z, 0.0), at(z, 0.015)], EDGE));
            marks.push(Mark::Label(at(z, 0.03), label(self.sign * level, 7), Anchor::End));
        }
        marks.push(Mark::Label(at(1.14, 0.02), title.to_owned(), Anchor::Middle));
        marks
    }
}
