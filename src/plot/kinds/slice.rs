//! The objective along each parameter, or along a method's step.

use rayon::prelude::*;

use super::{ANSWER, CURVE, GUIDE, START, columns_for};
use crate::error::{Error, Result};
use crate::plot::axis::{Axis, Span, extent, label, spaced};
use crate::plot::colour::{BLUE, VERMILION};
use crate::plot::figure::{Figure, Key, Mark, Marker, Panel, Point, Symbol};
use crate::plot::study::Study;
use crate::plot::window::{Centre, distance_to_change, within};
use crate::solve::Method;

const STEP: Marker = Marker::new(VERMILION, Symbol::Diamond, 3.8);
/// The closest view is one in which the objective changes by about this many rounding errors.
const ROUNDINGS: f64 = 3.0;

/// The objective on a line.
struct Slice<'a> {
    name: String,
    value: Box<dyn Fn(f64) -> f64 + Sync + 'a>,
    /// The place of the point that it goes through.
    origin: f64,
    span: Span,
    landmarks: Vec<(f64, Marker)>,
}

pub(in crate::plot) fn slice(study: &Study) -> Result<Figure> {
    let request = study.request;
    let start = || (study.problem.parameters.start().to_vec(), "start", START);
    let (point, place, marker) = match (!request.here && !request.direction).then(|| study.solve()).transpose()? {
        Some(solution) if solution.status.is_answer() => (solution.point, study.answer_name(), ANSWER),
        Some(solution) if solution.status != crate::status::Status::Diverged => (solution.point, "final point", STEP),
        _ => start(),
    };
    let centre = Centre::new(study, point);
    let (mut legend, mut notes) = (vec![Key::dot(place, marker)], Vec::new());
    let (slices, course) = if request.direction {
        let method = study.methods(&[Method::Auto])[0];
        legend.push(Key::dot("step taken", STEP));
        (vec![along_step(study, &centre, method)?], format!("along the first step of {method}"))
    } else {
        let (indices, note) = study.first_few(study.chosen_parameters()?, if request.zoom { 3 } else { 9 });
        notes.extend((centre.point.len() > 1).then(|| "Each parameter moves alone.".to_owned()));
        notes.extend(note);
        let slices = indices.into_iter().map(|index| along_parameter(study, &centre, index, marker)).collect();
        (slices, format!("through the {place}"))
    };
    if slices.is_empty() {
        return Err(Error::new("every parameter is fixed, so there is nothing to draw"));
    }
    let columns = if request.zoom { 3 } else { columns_for(slices.len()) };
    let mut panels: Vec<Panel> = slices.iter().flat_map(|slice| slice.panels(study)).collect();
    if request.zoom {
        notes.push(format!("Changes from {} at three scales, down to rounding error.", label(centre.value, 7)));
    }
    for row in panels.chunks_mut(columns) {
        row[0].y.title = if request.zoom { "change" } else { study.value_name() }.to_owned();
    }
    let title =
        format!("{} of the {} {course}", if slices.len() == 1 { "Slice" } else { "Slices" }, study.value_name());
    Ok(Figure { legend, notes, ..Figure::new(title, panels, columns) })
}

fn along_parameter<'a>(study: &'a Study, centre: &'a Centre, index: usize, marker: Marker) -> Slice<'a> {
    let (origin, bounds) = (centre.point[index], study.problem.parameters.bounds()[index]);
    let span = match centre.point.len() {
        // With one unknown the slice is the whole problem.
        1 if (bounds.high - bounds.low).is_finite() => [bounds.low, bounds.high],
        count => {
            let way = if count == 1 { (study.problem.parameters.start()[0] - origin).abs() } else { 0.0 };
            let radius = centre.radius(index).max(1.2 * way);
            [origin - radius, origin + radius]
        }
    };
    let value = Box::new(move |x| study.value(&centre.with([index], [x])));
    Slice { name: study.name(index), value, origin, span: within(span, bounds), landmarks: vec![(origin, marker)] }
}

fn along_step<'a>(study: &'a Study, centre: &'a Centre, method: Method) -> Result<Slice<'a>> {
    let mut next = None;
    study.follow(method, |iterate| {
        if next.is_none() && iterate.point != centre.point {
            next = Some(iterate.point.clone());
        }
    })?;
    let advice = "choose another start, or leave out `--direction`";
    let next = next.ok_or_else(|| Error::new(format!("`{method}` takes no step from this start")).help(advice))?;
    let value = Box::new(move |share: f64| {
        study.value(&centre.point.iter().zip(&next).map(|(from, to)| from + share * (to - from)).collect::<Vec<_>>())
    });
    let landmarks = vec![(0.0, START), (1.0, STEP)];
    Ok(Slice { name: "multiple of the step".to_owned(), value, origin: 0.0, span: [-0.25, 2.25], landmarks })
}

impl Slice<'_> {
    fn panels(&self, study: &Study) -> Vec<Panel> {
        let count = study.grid(401, 1, 10.0);
        if !study.request.zoom {
            let mut panel = self.panel(study.request.ranges[0].unwrap_or(self.span), count, [0.0; 2], false);
            if study.seeks_root() {
                panel.marks.insert(0, Mark::Line(panel.x.span().map(|x| [x, 0.0]).to_vec(), GUIDE));
            }
            panel.y = panel.y.within(study.request.ranges[1]);
            return vec![panel];
        }
        let base = (self.value)(self.origin);
        let widest = (self.span[1] - self.span[0]) / 2.0;
        let rise = |step: f64| (self.value)(self.origin + step) - base;
        let closest = distance_to_change(rise, ROUNDINGS * f64::EPSILON * base.abs(), widest);
        let closest = closest.max(4.0 * ROUNDINGS * f64::EPSILON * self.origin.abs().max(widest)).min(1e-4 * widest);
        let around = |radius: f64| [self.origin - radius, self.origin + radius];
        [(self.span, false), (around((widest * closest).sqrt()), false), (around(2.0 * closest), true)]
            .map(|(span, is_dotted)| self.panel(span, count, [self.origin, base], is_dotted))
            .into()
    }

    /// Both axes count from `zero`.
    fn panel(&self, span: Span, count: usize, zero: Point, is_dotted: bool) -> Panel {
        let sample = |x: f64| [x - zero[0], (self.value)(x) - zero[1]];
        let points: Vec<Point> = spaced(span, count).collect::<Vec<_>>().into_par_iter().map(sample).collect();
        let landmarks: Vec<(Point, Marker)> = self.landmarks.iter().map(|&(x, marker)| (sample(x), marker)).collect();
        let name = if zero[0] == 0.0 { self.name.clone() } else { format!("change in {}", self.name) };
        let x = Axis::new(name, span.map(|end| end - zero[0]));
        let in_view = landmarks.iter().filter(|([at, _], _)| (0.0..=1.0).contains(&x.fraction(*at)));
        let y = Axis::around("", without_poles(&points).into_iter().chain(in_view.map(|([_, value], _)| *value)));
        let curve = if is_dotted {
            Mark::Dots(points, Marker::new(BLUE, Symbol::Speck, 1.0))
        } else {
            Mark::Line(broken_at_poles(points, y.span()), CURVE)
        };
        let dots = landmarks.into_iter().map(|(point, marker)| Mark::Dots(vec![point], marker));
        Panel::new(x, y, std::iter::once(curve).chain(dots).collect())
    }
}

/// A step from beyond one end of the view to beyond the other is no part of the graph.
fn broken_at_poles(points: Vec<Point>, [low, high]: Span) -> Vec<Point> {
    let is_joined = |a: &Point, b: &Point| !(a[1].min(b[1]) < low && a[1].max(b[1]) > high);
    points.chunk_by(is_joined).collect::<Vec<_>>().join(&[f64::NAN; 2])
}

/// The range of the values, but for a spike that would flatten the rest.
fn without_poles(points: &[Point]) -> Span {
    let mut values: Vec<f64> = points.iter().map(|point| point[1]).filter(|value| !value.is_nan()).collect();
    values.sort_by(f64::total_cmp);
    let [low, high] = extent(values[values.len() / 10..values.len() - values.len() / 10].iter().copied());
    let reach = if high > low { 2.0 * (high - low) } else { f64::INFINITY };
    extent(values.into_iter().map(|value| value.max(low - reach).min(high + reach)))
}
