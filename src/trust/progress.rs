//! Measures the progress of a descent, even when the value no longer changes, and knows when there will be no more.

use nalgebra::DVector;

use super::metric::{inner, norm};
use super::model::TrialStep;
use crate::objective::Point;
use crate::problem::ScaledProblem;
use crate::tolerances::{SIGNIFICANT, STATIONARY};

/// The history of one descent.
#[derive(Default)]
pub(super) struct Progress {
    pub has_converged: bool,
    first_value: Option<f64>,
    least_value: Option<f64>,
    /// The relative size of the latest step, if it was Newton's own.
    newton_size: Option<f64>,
    /// The smallest relative step since the value last fell, and a weighted count of the steps since that were no smaller.
    smallest_step: f64,
    idleness: usize,
    /// The latest Newton step, and how many in a row have gone the same way without shrinking fast.
    parallel_steps: Option<(DVector<f64>, usize)>,
    /// How many extrapolations in a row have gained.
    extrapolations: i32,
}

/// A parameter that tends to zero has no size of its own, so it counts as at least this share of its typical one.
const LEAST_SIZE: f64 = 1e-3;

/// The largest change of a parameter relative to its size.
fn relative_size(problem: &ScaledProblem, x: &DVector<f64>, step: &DVector<f64>) -> f64 {
    let (x, step) = (x.as_slice(), step.as_slice());
    (0..x.len()).map(|i| step[i].abs() / problem.scale(i, x[i], LEAST_SIZE)).fold(0.0, f64::max)
}

impl Progress {
    pub fn first_value(&mut self, here: &Point) -> f64 {
        *self.first_value.get_or_insert(here.value)
    }

    /// How much lower `trial` is than `here`; −∞ if no step can be planned from it.
    ///
    /// Near an optimum the difference of two values is rounding error long before the parameters have all their
    /// digits. The trapezoid rule on the two gradients has no such loss.
    pub fn reduction(&self, problem: &ScaledProblem, here: &Point, trial: &Point) -> f64 {
        if !problem.is_usable(trial) {
            return f64::NEG_INFINITY;
        }
        let fall = here.value - trial.value;
        let so_far = self.first_value.map_or(0.0, |first| first - here.value);
        if fall.abs() > 1e-9 * here.value.abs().max(so_far) {
            return fall;
        }
        let step = &trial.x - &here.x;
        let doubt = match relative_size(problem, &here.x, &step) {
            ..STATIONARY => f64::INFINITY,
            ..SIGNIFICANT => 1e-10 * here.value.abs(),
            _ => 8.0 * f64::EPSILON * here.value.abs(),
        };
        let moved = (0..step.len()).filter(|&i| step[i] != 0.0);
        let by_slopes = -0.5 * moved.map(|i| (here.gradient[i] + trial.gradient[i]) * step[i]).sum::<f64>();
        if fall.abs() <= doubt && by_slopes.is_finite() { by_slopes } else { fall }
    }

    /// Whether convergence is quadratic, and so far on that the step after this one would be lost in rounding.
    pub fn is_last(&self, problem: &ScaledProblem, trial_step: &TrialStep) -> bool {
        self.newton_size.filter(|_| trial_step.is_newton()).is_some_and(|before| {
            // The step after one of size s has about the size s³/before².
            let limit = (f64::EPSILON * before * before).cbrt().min(1e-3 * before).min(1e-8);
            trial_step.is_shorter_than(problem, limit, LEAST_SIZE)
        })
    }

    /// Notes a step from `here` to `next`. Steps that neither lower the value nor shrink are led by noise.
    pub fn record(&mut self, problem: &ScaledProblem, here: &Point, next: &Point, trial_step: &TrialStep, ratio: f64) {
        let size = relative_size(problem, &next.x, &trial_step.step);
        self.newton_size = trial_step.is_newton().then_some(size);
        let least = self.least_value.unwrap_or(here.value);
        let is_foreseen = size > STATIONARY && (0.7..1.5).contains(&ratio);
        if next.value < least - 1e-13 * least.abs() || size < 0.9 * self.smallest_step {
            (self.smallest_step, self.idleness) = (size, 0);
        } else {
            // Where a huge constant hides the value, steps still gain what the model foresees.
            self.idleness += if is_foreseen {
                1
            } else if size <= STATIONARY && trial_step.is_newton() {
                20
            } else {
                5
            };
        }
        self.least_value = Some(least.min(next.value));
        self.has_converged |= self.idleness >= 40;
    }

    /// By how many times the step to extrapolate, where Newton's method converges only linearly.
    ///
    /// Towards a minimum like that of x⁴ its steps shrink by a constant ratio q, so the rest of the way is q/(1 − q)
    /// steps long. Down a slope like that of exp(−x) they do not shrink at all, and the factor doubles.
    pub fn extrapolation(&mut self, metric: &DVector<f64>, trial_step: &TrialStep) -> Option<f64> {
        let before = self.parallel_steps.take();
        if !trial_step.is_interior || trial_step.is_clipped {
            return None;
        }
        let length = norm(metric, &trial_step.step);
        let (ratio, count) = before.map_or((0.0, 0), |(before, count)| {
            let before_length = norm(metric, &before);
            let is_parallel = inner(metric, &before, &trial_step.step) > 0.995 * before_length * length;
            let ratio = length / before_length;
            (ratio, if is_parallel && ratio > 0.45 { count + 1 } else { 0 })
        });
        self.parallel_steps = Some((trial_step.step.clone(), count));
        (count >= 3)
            .then(|| if ratio < 0.95 { ratio / (1.0 - ratio) } else { 2_f64.powi(1 + self.extrapolations.min(20)) })
    }

    pub fn note_extrapolation(&mut self, has_gained: bool) {
        self.extrapolations = if has_gained { self.extrapolations + 1 } else { 0 };
        self.parallel_steps = None;
    }
}
