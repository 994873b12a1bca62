//! Methods that pair a direction with a line search. Any direction runs with any search, and with bounds.

mod conjugate;
mod lbfgs;
mod line_search;
mod momentum;
mod newton;
mod quasi_newton;
mod steepest;
#[cfg(test)]
mod tests;

use nalgebra::DVector;

pub(super) use conjugate::Conjugate;
pub(super) use lbfgs::Lbfgs;
pub(super) use momentum::{Momentum, Scheme};
pub(super) use newton::{Newton, modified_solve};
pub(super) use quasi_newton::{QuasiNewton, Update};
pub(super) use steepest::Steepest;

use self::line_search::Search;
use super::choices::{LineSearch, Method};
use super::driver::{Outcome, Run, Step, Stepper};
use super::options::Options;
use super::target::{Point, Target};
use crate::numeric::dense::{all_finite, length};
use crate::objective::Order;

/// Past this size a parameter or the objective has run off, and soon nothing will be finite.
const RUNAWAY_PARAMETER: f64 = 1e100;
const RUNAWAY_VALUE: f64 = -1e250;

/// Fixed steps that have climbed to this value are too long for the curvature, and will not come back.
const OVERSHOT: f64 = 1e150;

/// A search that sets no record, in value or in slope, for this many steps only wanders in rounding error.
const PATIENCE: usize = 100;

/// Which way to go from a point.
pub(super) trait Direction {
    /// The direction from `here`, where `slope` is the gradient in the parameters that no bound holds.
    /// `None` falls back on steepest descent.
    fn propose(&mut self, target: &Target, here: &Point, slope: &DVector<f64>) -> Option<DVector<f64>>;

    /// Learns from a step and the change of the gradient over it.
    fn learn(&mut self, _step: DVector<f64>, _change: DVector<f64>) {}

    /// Drops what it has learnt, after a direction that led nowhere.
    fn forget(&mut self) {}

    /// Whether its length says nothing of how far to go, so that the last step is a better guide.
    fn lacks_scale(&self) -> bool {
        false
    }

    /// The highest derivative that it needs at each iterate.
    fn order(&self) -> Order {
        Order::Gradient
    }

    /// How many steps it gets when the user sets no limit.
    fn usual_steps(&self) -> usize {
        100_000
    }
}

/// Runs a named method, with the user's line search and limit.
pub(super) fn descend(target: &Target, run: &mut Run, start: Point, direction: &mut dyn Direction) -> Outcome {
    let (steps, order) = (direction.usual_steps(), direction.order());
    let mut method = Descent::new(target, direction, run.options);
    drive(run, &mut method, target.raise(start, order), steps)
}

/// Where a method has overshot says nothing of the problem, so it then ends at its best point.
fn drive(run: &mut Run, method: &mut dyn Stepper, start: Point, usual_steps: usize) -> Outcome {
    let outcome = run.drive_alone(method, start, usual_steps);
    match run.best() {
        Some(best) if outcome.point.value > OVERSHOT => Outcome { point: best.clone(), ..outcome },
        _ => outcome,
    }
}

/// Runs L-BFGS with its defaults, as one stage of another method.
pub(super) fn lbfgs(target: &Target, run: &mut Run, start: Point, most_steps: usize) -> Outcome {
    let mut direction = Lbfgs::default();
    let mut method = Descent::new(target, &mut direction, &Options::default().method(Method::Lbfgs));
    run.drive(&mut method, target.raise(start, Order::Gradient), most_steps)
}

struct Descent<'a> {
    target: &'a Target<'a>,
    direction: &'a mut dyn Direction,
    search: Search,
    /// The first trial step, where the user's options settle it.
    first_trial: Option<f64>,
    /// gradient·step of the last step.
    last_gain: Option<f64>,
    records: Records,
}

impl<'a> Descent<'a> {
    fn new(target: &'a Target, direction: &'a mut dyn Direction, options: &Options) -> Self {
        let search = Search::new(options, direction.order());
        let is_textbook = options.line_search.is_some() || options.shrink.is_some() || !direction.lacks_scale();
        let first_trial = options.step.or(is_textbook.then_some(1.0));
        Self { target, direction, search, first_trial, last_gain: None, records: Records::default() }
    }

    fn follow(&mut self, here: &Point, slope: &DVector<f64>) -> Option<Point> {
        let mut direction = self.direction.propose(self.target, here, slope)?;
        for (part, held) in direction.iter_mut().zip(here.held(self.target.bounds())) {
            *part = if held { 0.0 } else { *part };
        }
        // Expect the same first-order gain as last time (Nocedal and Wright 2006, section 3.5).
        let repeated = self.last_gain.map(|gain| gain / slope.dot(&direction)).filter(|&step| is_positive(step));
        let first = self.first_trial.or(repeated).unwrap_or_else(|| cautious_step(here, &direction));
        self.search.along(self.target, here, &direction, first)
    }
}

impl Stepper for Descent<'_> {
    fn step(&mut self, here: &Point) -> Step {
        let slope = here.free_gradient(self.target.bounds());
        if let Some(end) = self.records.obstacle(here, &slope, self.search.kind) {
            return end;
        }
        let next = self.follow(here, &slope).or_else(|| {
            self.direction.forget();
            let downhill = (self.search.kind != LineSearch::None).then(|| -&slope)?;
            self.search.along(self.target, here, &downhill, cautious_step(here, &downhill))
        });
        let Some(next) = next else { return self.search.failure() };
        let step = &next.x - &here.x;
        let mut change = &next.gradient - &here.gradient;
        // A parameter that rests on its bound is no part of the problem whose curvature is being learnt.
        for (index, held) in here.held(self.target.bounds()).into_iter().enumerate() {
            change[index] = if held { 0.0 } else { change[index] };
        }
        self.last_gain = Some(slope.dot(&step));
        self.direction.learn(step, change);
        Step::Moved(next)
    }
}

pub(super) fn has_run_off(point: &Point) -> bool {
    point.x.amax() > RUNAWAY_PARAMETER || point.value < RUNAWAY_VALUE
}

/// A multiple of `direction` for when nothing is known of the curvature: it changes the point by about a tenth.
fn cautious_step(here: &Point, direction: &DVector<f64>) -> f64 {
    (0.1 * here.x.amax().max(1.0) / direction.amax()).min(f64::MAX)
}

fn is_positive(value: f64) -> bool {
    value > 0.0 && value.is_finite()
}

/// step·change, if it is safely positive. Only then does a quasi-Newton update stay positive definite.
fn positive_curvature(step: &DVector<f64>, change: &DVector<f64>) -> Option<f64> {
    let terms = step.component_mul(change);
    Some(terms.sum()).filter(|&curvature| curvature.is_normal() && curvature > 1e-12 * terms.abs().sum())
}

/// The lowest value and the gentlest slope so far.
#[derive(Default)]
struct Records {
    lowest: Option<(f64, f64)>,
    steps_since: usize,
}

impl Records {
    /// Why no method that follows the gradient can go on from `here`.
    fn obstacle(&mut self, here: &Point, slope: &DVector<f64>, search: LineSearch) -> Option<Step> {
        let has_overshot = self.lowest.is_some_and(|(lowest, _)| here.value > lowest.max(OVERSHOT));
        let reason = if has_overshot {
            "its steps overshot further and further; try a smaller --step"
        } else if !here.value.is_finite() || !all_finite(slope.as_slice()) {
            "the gradient is not finite"
        } else if slope.iter().all(|&part| part == 0.0) {
            return Some(Step::Converged);
        } else if has_run_off(here) {
            "its iterates grew without bound"
        } else if self.are_stale(here.value, slope) && search != LineSearch::None {
            "its steps no longer improved anything"
        } else {
            return None;
        };
        Some(Step::Stuck(reason.into()))
    }

    fn are_stale(&mut self, value: f64, slope: &DVector<f64>) -> bool {
        let slope = length(slope.as_slice());
        let (least_value, least_slope) = self.lowest.unwrap_or((f64::INFINITY, f64::INFINITY));
        self.steps_since = if value < least_value || slope < least_slope { 0 } else { self.steps_since + 1 };
        self.lowest = Some((least_value.min(value), least_slope.min(slope)));
        self.steps_since > PATIENCE
    }
}
