//! Methods that use the residuals of a least-squares fit, and the strategy that `auto` takes for one.

mod gauss_newton;
mod linearization;
mod marquardt;
mod projection;
mod rank;
#[cfg(test)]
mod tests;

pub(super) use gauss_newton::GaussNewton;
pub(super) use rank::is_pinned_down;

use self::linearization::Linearization;
use self::marquardt::{Marquardt, Metric, rounding_error};
use self::projection::{linear_parameters, solve_linear};
use super::driver::{End, Found, Outcome, Run};
use super::target::{Point, Target};
use crate::objective::Order;
use crate::status::Status;

const USUAL_STEPS: usize = 5_000;

/// The operations that one attempt in `auto` may take, and the range of steps that this may buy.
const ATTEMPT_WORK: f64 = 5e8;
const ATTEMPT_STEPS: (f64, f64) = (20.0, 1_500.0);

/// Below this many operations for one factorisation, every attempt is made even after one has found an optimum.
const TRIFLING_WORK: f64 = 2e5;

/// Above it, Newton's method on the objective's own Hessian is much the quicker, and goes first.
const HEAVY_WORK: f64 = 3e6;

/// Above it, a factorisation takes seconds.
const MOST_WORK: f64 = 1e9;

pub(super) fn levenberg_marquardt(target: &Target, run: &mut Run, start: Point) -> Outcome {
    run.drive_alone(&mut Marquardt::textbook(target), target.raise(start, Order::Gradient), USUAL_STEPS)
}

/// About how many operations it takes to factor the Jacobian; infinite if there are no residuals.
fn work(target: &Target) -> f64 {
    let count = target.parameters.len() as f64;
    let rows = target.optimization.residuals.as_ref().map_or(f64::INFINITY, |residuals| residuals.rows() as f64);
    (rows + 30.0 * count) * count * count
}

/// Whether [`solve`] should run before Newton's method.
pub(super) fn goes_first(target: &Target) -> bool {
    work(target) <= HEAVY_WORK
}

/// Whether [`solve`] is worth running at all.
pub(super) fn applies(target: &Target) -> bool {
    work(target) <= MOST_WORK
}

/// Runs Levenberg-Marquardt from `start` in several ways, and gives the best result with its verdict.
///
/// Among fits that are equally good the earliest is kept. The plain method goes first because it stays nearest to the
/// start, where models with interchangeable terms have the labelling that the user meant.
pub(super) fn solve(target: &Target, run: &mut Run, start: Point) -> Found {
    let mut best = attempt(target, run, start.clone(), Metric::Effect, &[]);
    let is_over = |best: &Found, run: &Run| {
        let is_enough = status(best) == Some(Status::Optimum) && work(target) > TRIFLING_WORK;
        is_enough || best.outcome.end == End::Rule || run.limit().is_some()
    };
    if is_over(&best, run) {
        return best;
    }
    let linear = linear_parameters(target, &start.x);
    if linear.len() == start.x.len() && status(&best).is_some_and(Status::is_answer) {
        return best;
    }
    let projected = solve_linear(target, start.x.clone(), &linear).map(|x| target.at(x, Order::Value));
    let projected = projected.filter(|point| point.value.is_finite() && !linear.is_empty());
    let ways = [
        (Some(start), Metric::Proportion, &[][..]),
        (projected.clone(), Metric::Proportion, &linear),
        (projected, Metric::Effect, &linear),
    ];
    let mut is_latest = true;
    for (from, metric, linear) in ways {
        if let Some(from) = from.filter(|_| !is_over(&best, run)) {
            let found = attempt(target, run, from, metric, linear);
            is_latest = is_better(target, &found, &best);
            best = if is_latest { found } else { best };
        }
    }
    if !is_latest && run.limit().is_none() {
        run.step_to(&best.outcome.point);
    }
    best
}

fn attempt(target: &Target, run: &mut Run, start: Point, metric: Metric, linear: &[usize]) -> Found {
    let steps = (ATTEMPT_WORK / work(target)).clamp(ATTEMPT_STEPS.0, ATTEMPT_STEPS.1) as usize;
    let mut outcome = run.drive(&mut Marquardt::new(target, metric, linear), start, steps);
    if !linear.is_empty() && outcome.end == End::Converged {
        // Projection takes no care of bounds on the linear parameters, and the last digits need all to move together.
        outcome = run.drive(&mut Marquardt::new(target, Metric::Effect, &[]), outcome.point, steps);
    }
    let verdict = target.examine(&Point::new(outcome.point.x.clone(), outcome.point.value));
    let method = if linear.is_empty() { "lm" } else { "lm with variable projection" };
    Found { method: Some(method.into()), verdict: Some(verdict), ..outcome.into() }
}

fn status(found: &Found) -> Option<Status> {
    found.verdict.as_ref().map(|verdict| verdict.status)
}

/// Whether `new` fits measurably better than `old`, or as well and with a better verdict.
fn is_better(target: &Target, new: &Found, old: &Found) -> bool {
    let (point, other) = (&new.outcome.point, &old.outcome.point);
    let noise = |point: &Point| Linearization::at(target, &point.x).map_or(0.0, |model| rounding_error(point, &model));
    let margin = 1e-9 * other.value + 4.0 * noise(point).min(noise(other));
    let rank = |found: &Found| [Status::Flat, Status::Optimum].iter().position(|&good| Some(good) == status(found));
    point.value < other.value - margin || (point.value <= other.value + margin && rank(new) > rank(old))
}
