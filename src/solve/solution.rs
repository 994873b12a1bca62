//! What a run gives back.

use crate::error::{Diagnostic, Error};
use crate::kinds::constrained::prices_of_bounds;
use crate::limits::with_commas;
use crate::methods::Iterate;
use crate::objective::Parameters;
use crate::problem::{ConstraintState, Multipliers, ScaledProblem, violation};
use crate::search::{Attempt, Optimum};
use crate::status::{Status, Wording};

/// The end of a run: where it stopped, and what kind of point that is.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Solution {
    /// The verdict on the final point.
    pub status: Status,
    /// The reason for the status, in plain words.
    pub message: String,
    /// What produced the answer.
    pub method: String,
    /// The objective as written. For one equation it is left side minus right; for several, the norm of those.
    pub objective: f64,
    /// The final point, in the order of [`Parameters::names`].
    pub point: Vec<f64>,
    /// The names, starts and bounds.
    pub parameters: Parameters,
    /// The indices of the parameters that lie on a bound.
    pub at_bound: Vec<usize>,
    /// The indices of the parameters that enter a corner of `abs`, `max`, `min` or a norm on which the answer lies.
    pub on_corner: Vec<usize>,
    /// The indices of the parameters that the objective does not pin down.
    pub unpinned: Vec<usize>,
    /// Each constraint at the final point, in the order given.
    pub constraints: Vec<ConstraintState>,
    /// The largest amount by which a constraint fails.
    pub violation: f64,
    pub(crate) multipliers: Option<Multipliers>,
    /// How many steps were taken.
    pub iterations: usize,
    /// How often the method evaluated the objective. Examining the final point is not counted.
    pub evaluations: Evaluations,
    /// The start and every iterate, if [`Options::trace`](crate::Options::trace) asked for them.
    pub trace: Vec<Iterate>,
    /// The distinct optima, best first, or roots, nearest first, if [`Options::starts`](crate::Options::starts) asked for several starts.
    pub optima: Vec<Optimum>,
    /// How the wider search went, if the problem is a fit that had one.
    pub search: Option<WiderSearch>,
    /// Anything doubtful about the run.
    pub warnings: Vec<Diagnostic>,
    /// The time that solving took.
    pub seconds: f64,
    /// Whether a limit or a stopping rule of the user's ended the run.
    pub(crate) was_stopped: bool,
    /// Whether the objective improves without limit.
    pub(crate) is_unbounded: bool,
}

/// The search of a fit for its best optimum, from starts that the formula and the data suggest.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct WiderSearch {
    /// How many starts were tried.
    pub starts: usize,
    /// How many of them reached the fit that is given.
    pub reached: usize,
    /// Where the user's start led, if a better fit is given in its place.
    pub from_start: Option<Optimum>,
    /// A different fit that is almost as good.
    pub runner_up: Option<Optimum>,
}

impl Solution {
    pub(super) fn new(
        problem: &ScaledProblem,
        parameters: &Parameters,
        attempt: Attempt,
        optima: Vec<Optimum>,
        mut warnings: Vec<Diagnostic>,
        is_root: bool,
    ) -> Self {
        let was_stopped = attempt.was_stopped();
        let Attempt { verdict, reason_for_stall, method, iterations, trace, .. } = attempt;
        let (x, bounds) = (verdict.near.as_ref().unwrap_or(&verdict.point.x), problem.bounds);
        let is_on_bound = |&i: &usize| !is_root && [bounds[i].low, bounds[i].high].contains(&x[i]);
        let at_bound: Vec<usize> = (0..x.len()).filter(is_on_bound).collect();
        let has_prices = problem.constraints.is_some() && matches!(verdict.status(), Status::Optimum | Status::Flat);
        let multipliers =
            has_prices.then(|| verdict.multipliers.clone().or_else(|| prices_of_bounds(problem, &verdict))).flatten();
        let optimum = multipliers.as_ref().map(|multipliers| (multipliers, problem.sense));
        let stated = problem.constraints;
        let constraints =
            stated.map(|it| it.states(x.as_slice(), |index| problem.typical(index), optimum)).unwrap_or_default();
        let active = stated.map(|it| it.active_names(&constraints)).unwrap_or_default();
        let message = reason_for_stall
            + &Wording { parameters, sense: problem.sense, active: &active }.message(&verdict, &at_bound);
        if trace.last().is_some_and(|last| last.iteration < iterations) {
            let kept = with_commas(trace.len() as u64);
            warnings.push(Error::new(format!("the trace holds only the first {kept} iterates")));
        }
        let [value, gradient, hessian] = problem.evaluations();
        Self {
            was_stopped,
            is_unbounded: verdict.finding.is_unbounded(),
            status: verdict.status(),
            message,
            method,
            objective: verdict.point.value * problem.sense.sign(),
            point: verdict.point.x.as_slice().to_vec(),
            parameters: parameters.clone(),
            at_bound,
            unpinned: verdict.finding.unpinned(),
            on_corner: verdict.on_corner.unwrap_or_default(),
            violation: violation(&constraints),
            constraints,
            multipliers,
            iterations,
            evaluations: Evaluations { value, gradient, hessian },
            trace,
            optima,
            search: None,
            warnings,
            seconds: problem.budget.seconds_used(),
        }
    }

    /// The final value of the parameter with this name, such as `k` or `b[2]`.
    pub fn get(&self, name: &str) -> Option<f64> {
        (0..self.point.len()).find(|&index| self.parameters.name(index) == name).map(|index| self.point[index])
    }
}

/// Counts of evaluations. One that gives a derivative also counts for the lower orders; a Jacobian is a gradient.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Evaluations {
    /// Of the value.
    pub value: usize,
    /// Of the gradient.
    pub gradient: usize,
    /// Of the Hessian.
    pub hessian: usize,
}

impl Evaluations {
    pub(super) fn add(&mut self, [value, gradient, hessian]: [usize; 3]) {
        *self = Self { value: self.value + value, gradient: self.gradient + gradient, hessian: self.hessian + hessian };
    }
}
