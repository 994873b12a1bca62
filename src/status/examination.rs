//! The verdict on the very point at which a method stopped, from what holds near by.

use nalgebra::DVector;

use super::noise::rounding_margin;
use super::rescaling;
use super::strict::{self, Test};
use super::survey::survey;
use super::verdict::{Finding, Verdict};
use crate::objective::{Order, Point};
use crate::problem::ScaledProblem;
use crate::tolerances::{DEGENERATE, SIGNIFICANT, STATIONARY};

/// Judges `point`, to which a method has come down from the value `highest`.
pub(crate) fn examine(problem: &ScaledProblem, point: &Point, highest: f64) -> Verdict {
    let point = problem.raise(point.clone(), Order::Hessian);
    match strict::test(problem, &point) {
        Test::Short(indices) => Verdict::new(point, Finding::Short(indices)),
        Test::Passed(step) if step.iter().zip(&point.x).all(|(step, x)| step.abs() <= SIGNIFICANT * x.abs()) => {
            let remaining = -0.5 * point.free_gradient(problem.bounds).dot(&step);
            let unfinished = unfinished(problem, &point, &step, remaining, highest);
            Verdict::new(point, if unfinished.is_empty() { Finding::Strict } else { Finding::Short(unfinished) })
        }
        _ => compare(problem, point.clone(), survey(problem, point), highest),
    }
}

/// The verdict on `point`, given that on the end of a descent from it.
pub(crate) fn compare(problem: &ScaledProblem, point: Point, end: Verdict, highest: f64) -> Verdict {
    let point = problem.raise(point, Order::Hessian);
    match point.value.is_finite().then(|| shortfall(problem, &point, &end, highest)).flatten() {
        Some(finding) => Verdict::new(point, finding),
        None => Verdict { point, near: end.is_answer().then(|| end.point.x.clone()), ..end },
    }
}

/// What is wrong with `point`, if what holds at the `end` does not hold of `point` itself.
fn shortfall(problem: &ScaledProblem, point: &Point, end: &Verdict, highest: f64) -> Option<Finding> {
    let (step, fall) = (&end.point.x - &point.x, point.value - end.point.value);
    let mut sizes = problem.sizes(&point.x);
    if let Some(refined) = rescaling::refined(problem, &end.point) {
        sizes = sizes.inf(&(refined.sizes(&end.point.x) * (SIGNIFICANT / STATIONARY)));
    }
    let tolerance = if end.finding == Finding::Strict { STATIONARY } else { DEGENERATE };
    let unpinned = end.finding.unpinned();
    let is_unpinned = |index: &usize| unpinned.binary_search(index).is_ok();
    let moved: Vec<usize> = (0..step.len()).filter(|&i| step[i].abs() > tolerance * sizes[i]).collect();
    if moved.is_empty() {
        let unfinished = unfinished(problem, point, &step, fall, highest);
        return (end.is_answer() && !unfinished.is_empty()).then_some(Finding::Short(unfinished));
    }
    // A stationary point may lose as much as its slopes can over the distance that counts as none.
    let slopes = point.free_gradient(problem.bounds).abs();
    let has_fallen = fall > tolerance * slopes.dot(&sizes) + rounding_margin(problem, point);
    let falls_short = end.is_answer() && (has_fallen || !moved.iter().all(is_unpinned));
    let is_convex = || strict::certified_step(problem, point).is_some();
    if has_fallen && end.is_beyond_plateau {
        Some(Finding::Plateau(moved))
    } else if (has_fallen || falls_short) && strict::is_stationary(problem, point) && !is_convex() {
        // The way down moves others too. Those that curve downwards by themselves are the ones to name.
        let diagonal = point.hessian.as_ref().map(|hessian| hessian.diagonal());
        let concave: Vec<usize> =
            moved.iter().copied().filter(|&i| diagonal.as_ref().is_some_and(|it| it[i] < 0.0)).collect();
        Some(Finding::Saddle(if concave.is_empty() { moved } else { concave }))
    } else {
        falls_short.then_some(Finding::Short(moved))
    }
}

/// Far from zero, as with a timestamp, every step is short beside the point. So the `step` that is left must also be
/// short beside the way already come, in the metric of the Hessian: the `remaining` gain is compared with that made.
/// Gives the parameters that have further to go.
fn unfinished(problem: &ScaledProblem, point: &Point, step: &DVector<f64>, remaining: f64, highest: f64) -> Vec<usize> {
    let moved: Vec<usize> = (0..step.len()).filter(|&i| step[i] != 0.0).collect();
    let is_unfinished = !moved.is_empty()
        && remaining > SIGNIFICANT * SIGNIFICANT * (highest - point.value)
        && remaining > rounding_margin(problem, point);
    if is_unfinished { moved } else { Vec::new() }
}
