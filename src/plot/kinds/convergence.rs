//! The error by iteration, for several methods.

use crate::error::{Error, Result};
use crate::numeric::dense::length;
use crate::objective::Order;
use crate::plot::axis::{Axis, extent};
use crate::plot::figure::{Figure, Key, Mark, Marker, Panel, Pen, Point, Stroke, series};
use crate::plot::request::Measure;
use crate::plot::study::{Study, run_label};
use crate::problem::Goal;
use crate::solve::{Iterate, Method, Options, Solution, methods_for};
use crate::status::Status;

/// A run that is longer than this, and ten times as long as another, makes the iterations logarithmic.
const LONG_RUN: usize = 150;
/// The most decades below the largest error that are shown.
const DEPTH: i32 = 36;

struct Run {
    method: Method,
    solution: Solution,
    /// Where it is heading, if anywhere.
    limit: Option<Solution>,
}

pub(in crate::plot) fn convergence(study: &Study) -> Result<Figure> {
    let runs = study.methods(&usual_methods(study)).into_iter().map(|method| Run::new(study, method));
    let runs = runs.collect::<Result<Vec<Run>>>()?;
    let has_limits = runs.iter().any(|run| run.limit.is_some());
    let usual = if has_limits || study.seeks_root() { Measure::Objective } else { Measure::Gradient };
    let measure = study.request.measure.unwrap_or(usual);
    let name = match measure {
        Measure::Gradient if study.seeks_root() => {
            return Err(Error::new("equations have no gradient").help("use `--measure objective` or `distance`"));
        }
        Measure::Objective if study.seeks_root() => "size of the residual".to_owned(),
        Measure::Gradient => "norm of the gradient".to_owned(),
        _ if !has_limits => {
            let message = format!("no method approaches a {}, so there is no error to measure", study.answer_name());
            return Err(Error::new(message).help("leave out `--measure`"));
        }
        Measure::Objective => format!("error in the {}", study.value_name()),
        Measure::Distance => format!("distance to the {}", study.answer_name()),
    };
    let curves = runs.iter().map(|run| run.errors(study, measure, &runs)).collect::<Result<Vec<_>>>()?;

    let x = iteration_axis(&runs).within(study.request.ranges[0]);
    let y = error_axis(name, &curves).within(study.request.ranges[1]);
    let floor = y.span()[0];
    let has_zeros = curves.iter().flatten().any(|&[_, error]| error == 0.0);
    let mut panel = Panel::new(x, y, Vec::new());
    let mut legend = Vec::new();
    for (index, (run, curve)) in runs.iter().zip(curves).enumerate() {
        let (colour, symbol) = series(index);
        let (pen, marker) = (Pen::new(colour, 1.5, Stroke::Solid), Marker::new(colour, symbol, 2.7));
        let curve: Vec<Point> =
            curve.into_iter().map(|[at, error]| [at, if error < floor { floor } else { error }]).collect();
        let mut dots = curve.clone();
        let gap = study.request.detail(0.12, 0.03);
        dots.dedup_by(|a, b| (0..2).all(|axis| (panel.place(*a)[axis] - panel.place(*b)[axis]).abs() < gap));
        panel.marks.extend([Mark::Line(curve, pen), Mark::Dots(dots, marker)]);
        legend.push(Key { marker: Some(marker), ..Key::line(run_label(run.method, &run.solution), pen) });
    }
    let notes = has_zeros.then(|| "An error of exactly 0 is drawn on the lower edge.".to_owned()).into_iter().collect();
    Ok(Figure { legend, notes, ..Figure::new("Convergence", vec![panel], 1) })
}

/// One of each family that suits the problem and the options.
fn usual_methods(study: &Study) -> Vec<Method> {
    use Method::*;
    let wanted: &[Method] = match study.problem.parameters.len() {
        1 => &[Newton, Secant, Brent, if study.seeks_root() { Bisection } else { Golden }],
        2..=20 => &[Newton, Lm, Bfgs, Cg, Steepest, NelderMead],
        _ => &[Newton, Lbfgs, Cg],
    };
    let suitable = methods_for(&study.problem);
    let takes_options = |&method: &Method| study.request.options.clone().method(method).check(&study.problem).is_ok();
    let methods: Vec<Method> =
        wanted.iter().copied().filter(|method| suitable.contains(method)).filter(takes_options).collect();
    if methods.is_empty() { vec![Auto] } else { methods }
}

impl Run {
    fn new(study: &Study, method: Method) -> Result<Self> {
        let solution = study.follow(method, |_| {})?;
        let limit = match solution.status {
            Status::Saddle => Some(solution.clone()),
            Status::Diverged => None,
            _ => {
                study.solve_from(solution.point.clone(), &Options::default()).ok().filter(|end| end.status.is_answer())
            }
        };
        Ok(Self { method, solution, limit })
    }

    /// Runs the method again now that its limit is known, which saves keeping every iterate. A run without a limit is
    /// measured against another's.
    fn errors(&self, study: &Study, measure: Measure, runs: &[Run]) -> Result<Vec<Point>> {
        let limit = self.limit.as_ref().or_else(|| runs.iter().find_map(|run| run.limit.as_ref()));
        let error = |iterate: &Iterate| match (measure, &study.problem.goal, limit) {
            (Measure::Objective, Goal::Root(_), _) => iterate.objective.abs(),
            (Measure::Objective, _, Some(limit)) => (iterate.objective - limit.objective).abs(),
            (Measure::Distance, _, Some(limit)) => {
                length(&iterate.point.iter().zip(&limit.point).map(|(a, b)| a - b).collect::<Vec<_>>())
            }
            (Measure::Gradient, Goal::Optimum { objective, .. }, _) => iterate
                .gradient_norm
                .unwrap_or_else(|| length(objective.evaluate(&iterate.point, Order::Gradient).gradient.as_slice())),
            _ => f64::NAN,
        };
        let mut errors = Vec::new();
        study.follow(self.method, |iterate| errors.push([iterate.iteration as f64, error(iterate)]))?;
        Ok(errors)
    }
}

fn iteration_axis(runs: &[Run]) -> Axis {
    let [shortest, longest] = extent(runs.iter().map(|run| run.solution.iterations as f64));
    if longest > LONG_RUN as f64 && longest > 10.0 * shortest {
        Axis::logarithmic("iteration", [0.9, 1.15 * longest])
    } else {
        Axis::new("iteration", [-0.02, 1.03].map(|share| share * longest.max(1.0))).counting()
    }
}

fn error_axis(title: String, curves: &[Vec<Point>]) -> Axis {
    let positive = |point: &Point| Some(point[1]).filter(|&error| error > 0.0);
    let [least, most] = extent(curves.iter().flatten().filter_map(positive));
    if least > most {
        return Axis::logarithmic(title, [1e-16, 1.0]);
    }
    // A run that blows up leaves through the top.
    let first = extent(curves.iter().filter_map(|curve| curve.iter().find_map(positive)))[1];
    let most = most.min(1e8 * first);
    Axis::logarithmic(title, [(0.1 * least).max(most / 10f64.powi(DEPTH)), 10.0 * most])
}
