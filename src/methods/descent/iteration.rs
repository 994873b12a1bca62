//! The line-search iteration (Nocedal and Wright 2006, chapter 3): take a direction, then a step length along it.

use nalgebra::DVector;

use super::direction::{Direction, cautious_step};
use super::lbfgs::Lbfgs;
use crate::methods::choices::{LineSearch, Method};
use crate::methods::line_search::StepRule;
use crate::methods::monitor::Monitor;
use crate::methods::options::Options;
use crate::methods::run::{Outcome, Run, Step, Stepper};
use crate::numeric::dense::length;
use crate::objective::Point;
use crate::problem::ScaledProblem;
use crate::tolerances::FAR;
use crate::trust::without;

/// Runs a named method, with the user's line search and limit.
pub(crate) fn descend(run: &mut Run, start: Point, direction: &mut dyn Direction) -> Outcome {
    let (options, most_steps) = (run.options, run.most_steps(direction.usual_steps()));
    iterate(run, start, direction, options, most_steps)
}

/// Runs L-BFGS in the scaled parameters, as one stage of another method.
pub(crate) fn lbfgs(run: &mut Run, start: Point, most_steps: usize) -> Outcome {
    let mut direction = Lbfgs::preconditioned(run.problem.sizes(&start.x));
    iterate(run, start, &mut direction, &Options::default().method(Method::Lbfgs), most_steps)
}

fn iterate(
    run: &mut Run,
    start: Point,
    direction: &mut dyn Direction,
    options: &Options,
    most_steps: usize,
) -> Outcome {
    let (problem, rule) = (run.problem, StepRule::new(options, direction.order()));
    let start = problem.raise(start, direction.order());
    let is_textbook = options.line_search.is_some() || options.shrink.is_some() || !direction.lacks_scale();
    let (first_trial, guard) = (options.step.or(is_textbook.then_some(1.0)), Guard::new(options, &start));
    run.drive(&mut Iteration { problem, direction, rule, first_trial, last_gain: None, guard }, start, most_steps)
}

struct Iteration<'a> {
    problem: &'a ScaledProblem<'a>,
    direction: &'a mut dyn Direction,
    rule: StepRule,
    /// The first trial step, where the user's options settle it.
    first_trial: Option<f64>,
    /// gradient·step of the last step.
    last_gain: Option<f64>,
    guard: Guard,
}

impl Iteration<'_> {
    fn follow(&mut self, here: &Point, slope: &DVector<f64>, active: &[bool]) -> Option<Point> {
        let direction = without(self.direction.propose(self.problem, here, slope)?, active);
        // Expect the same first-order gain as last time (section 3.5).
        let repeated =
            self.last_gain.map(|gain| gain / slope.dot(&direction)).filter(|&step| step > 0.0 && step.is_finite());
        let first = self.first_trial.or(repeated).unwrap_or_else(|| cautious_step(here, &direction));
        self.rule.along(self.problem, here, &direction, first)
    }
}

impl Stepper for Iteration<'_> {
    fn step(&mut self, here: &Point) -> Step {
        let (slope, active) = (here.free_gradient(self.problem.bounds), here.active_set(self.problem.bounds));
        if let Some(end) = self.guard.obstacle(self.problem, here, &slope) {
            return end;
        }
        let next = self.follow(here, &slope, &active).or_else(|| {
            self.direction.forget();
            let downhill = (self.rule.kind != LineSearch::None).then(|| -&slope)?;
            self.rule.along(self.problem, here, &downhill, cautious_step(here, &downhill))
        });
        let Some(next) = next else { return self.rule.failure() };
        let step = &next.x - &here.x;
        self.last_gain = Some(slope.dot(&step));
        // A parameter that rests on its bound is no part of the problem whose curvature is being learnt.
        self.direction.learn(step, without(&next.gradient - &here.gradient, &active));
        Step::Moved(next)
    }
}

/// Ends a method that follows the gradient, where it cannot go on.
pub(super) struct Guard {
    monitor: Monitor,
    first_value: f64,
    /// What to do about steps of a fixed length that go wrong; `None` with a line search.
    remedy: Option<&'static str>,
}

impl Guard {
    pub fn new(options: &Options, start: &Point) -> Self {
        Self { monitor: Monitor::default(), first_value: start.value, remedy: options.remedy_for_full_steps() }
    }

    pub fn obstacle(&mut self, problem: &ScaledProblem, here: &Point, slope: &DVector<f64>) -> Option<Step> {
        if problem.has_run_off(here, self.first_value) || here.value > FAR * self.first_value.abs().max(1.0) {
            Some(Step::ran_off())
        } else if !problem.is_usable(here) {
            Some(Step::Stuck("the gradient is not finite".into()))
        } else if slope.iter().all(|&part| part == 0.0) {
            Some(Step::Converged)
        } else if let Some(remedy) = self.remedy {
            self.monitor.cycle(&here.x, remedy)
        } else {
            let is_wandering = self.monitor.is_wandering(&[here.value, length(slope.as_slice())]);
            is_wandering.then(|| Step::Stuck("its steps no longer improved anything".into()))
        }
    }
}
