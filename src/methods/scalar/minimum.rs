//! A minimum in one unknown: enclose it, then narrow the interval.

use super::bisection::Bisection;
use super::golden::Section;
use super::secant::secant;
use super::univariate::{USUAL_STEPS, Univariate, single};
use crate::methods::choices::Method;
use crate::methods::run::{End, Outcome, Run};
use crate::objective::{Bounds, Order, Point};
use crate::problem::ScaledProblem;
use crate::tolerances::STATIONARY;

/// An interval that closes in on 0 never gets narrow beside its ends, so a search also ends at this part of its width.
const NARROWEST: f64 = 1e-30;

/// Does `work` on the derivative of the objective.
pub(crate) fn with_slope<T>(problem: &ScaledProblem, work: impl FnOnce(Univariate) -> T) -> T {
    let at = |x| problem.at(single(x), Order::Gradient);
    work(Univariate { at: &at, read: |point| point.gradient[0], bounds: problem.bounds[0] })
}

/// Runs the chosen one of the four methods.
pub(crate) fn minimize(run: &mut Run, start: Point) -> Outcome {
    let (problem, method, steps) = (run.problem, run.options.chosen_method(), run.most_steps(USUAL_STEPS));
    if method == Method::Secant {
        return with_slope(problem, |slope| secant(run, slope, problem.raise(start, Order::Gradient)));
    }
    run.begin_at(&start);
    let (low, high, inside) = enclose(problem, &start);
    if let Some(far) = inside.as_ref().filter(|point| problem.has_run_off(point, start.value)) {
        run.step_to(far);
        return Outcome::new(far.clone(), End::Stuck("the objective kept improving as the interval widened".into()));
    }
    let narrowest = NARROWEST * (high - low);
    let mut outcome = if method == Method::Bisection {
        with_slope(problem, |slope| run.drive(&mut Bisection::new(slope, low, high, narrowest), start, steps))
    } else {
        run.drive(&mut Section::new(problem, (low, high), inside, narrowest, method == Method::Brent), start, steps)
    };
    // Narrowing an interval only approaches its end.
    let on_bound = problem.onto_bounds(&outcome.point, |_| STATIONARY * (high - low), Order::Value);
    if let Some(point) = on_bound.filter(|_| run.limit().is_none()) {
        run.step_to(&point);
        outcome.point = point;
    }
    outcome
}

/// An interval that holds a minimum, and the best point known in it: the bounds if they are finite, or else one found
/// by walking downhill in growing steps, unless that walk runs off.
fn enclose(problem: &ScaledProblem, start: &Point) -> (f64, f64, Option<Point>) {
    let Bounds { low, high, .. } = problem.bounds[0];
    if (high - low).is_finite() {
        return (low, high, None);
    }
    let at = |x: f64| problem.at(single(x.clamp(low, high)), Order::Value);
    let first = 0.1 * start.x[0].abs().max(1.0);
    let (left, right) = (at(start.x[0] - first), at(start.x[0] + first));
    let (mut behind, mut ahead, mut step) =
        if left.value < right.value { (right, left, -first) } else { (left, right, first) };
    let mut best = start.clone();
    while ahead.value < best.value && ahead.value.is_finite() && !problem.has_run_off(&best, start.value) {
        step *= 2.0;
        let further = at(ahead.x[0] + step);
        behind = std::mem::replace(&mut best, std::mem::replace(&mut ahead, further));
    }
    (behind.x[0].min(ahead.x[0]), behind.x[0].max(ahead.x[0]), Some(best))
}
