//! One method followed from one start, the verdict on where it ended, and the ranking of such attempts.

use std::sync::OnceLock;

use crate::budget::Exhausted;
use crate::methods::Iterate;
use crate::methods::run::{End, Outcome, Run};
use crate::problem::ScaledProblem;
use crate::status::{Finding, Optimality, Status, Verdict, parameters_without_effect};
use crate::words::counted;

/// Where an attempt began.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    Given,
    Scan,
    Elsewhere,
}

pub(crate) struct Attempt {
    pub verdict: Verdict,
    end: End,
    /// Why the method stopped short, as a sentence and a space; or empty.
    pub reason_for_stall: String,
    pub method: String,
    pub iterations: usize,
    pub trace: Vec<Iterate>,
    pub(super) origin: Origin,
    pub(super) is_pure_newton: bool,
    /// Measuring it takes several gradients, which an attempt that is never compared is spared.
    margin: OnceLock<f64>,
}

impl Attempt {
    /// Ends `run`. The point of a named method is judged as it is, and so is one at which the user's rule or limit
    /// stopped a strategy. From any other the optimality conditions may go on.
    pub fn new(mut run: Run, outcome: Outcome, method: String, is_named: bool) -> Self {
        let (Outcome { point, mut end, mut is_pure_newton, verdict }, budget) = (outcome, run.problem.budget);
        let last = point.x.clone();
        let mut verdict = match verdict {
            Some(verdict) => verdict,
            None if budget.is_spent() => Verdict::new(point, Finding::Short(Vec::new())),
            None if is_named || matches!(end, End::Rule | End::Limit(_)) => run.examine(&point),
            None => run.optimality.conclude(run.problem, point),
        };
        if verdict.point.x != last {
            run.step_to(&verdict.point);
            is_pure_newton = false;
        }
        // An examination that was cut short proves nothing.
        if let Some(limit) = budget.exhausted().filter(|_| verdict.finding != Finding::Strict) {
            (end, verdict.finding) = (End::Limit(limit), Finding::Short(Vec::new()));
        }
        let blamed = (!verdict.is_answer()).then(|| blame_method(&mut run, &end, &verdict)).flatten();
        let reason_for_stall = match &end {
            _ if blamed.is_some() || verdict.status() != Status::Stalled => String::new(),
            End::Rule => "The stopping rule was met too early; try a smaller --tol. ".into(),
            End::Stuck(reason) => format!("The method stopped because {reason}. "),
            _ => String::new(),
        };
        let verdict = blamed.unwrap_or(verdict);
        let (Run { iterations, trace, .. }, margin) = (run, OnceLock::new());
        Self {
            verdict,
            end,
            reason_for_stall,
            method,
            iterations,
            trace,
            origin: Origin::Given,
            is_pure_newton,
            margin,
        }
    }

    pub fn status(&self) -> Status {
        self.verdict.status()
    }

    pub fn value(&self) -> f64 {
        self.verdict.point.value
    }

    /// Whether a limit or a stopping rule of the user's ended it.
    pub fn was_stopped(&self) -> bool {
        matches!(self.end, End::Rule | End::Limit(_))
    }

    /// The square of its distance from the user's start, in typical sizes.
    pub(super) fn remoteness(&self, problem: &ScaledProblem) -> f64 {
        self.verdict
            .point
            .x
            .iter()
            .enumerate()
            .map(|(i, x)| ((x - problem.start[i]) / problem.typical(i)).powi(2))
            .sum()
    }

    pub(super) fn is_unbounded(&self) -> bool {
        self.verdict.finding.is_unbounded()
    }

    /// By how much another value must differ to be measurably different.
    pub(super) fn margin(&self, problem: &ScaledProblem, optimality: &dyn Optimality) -> f64 {
        *self.margin.get_or_init(|| optimality.margin(problem, &self.verdict.point))
    }

    /// Whether it is an answer for which no poor start is to blame, as one is where a peak lies far from its data.
    pub(super) fn is_convincing(&self) -> bool {
        self.verdict.is_answer() && parameters_without_effect(&self.verdict.point, &self.verdict.finding).is_empty()
    }

    /// Whether it is level only because it lies further down the slope along which `other` ran off.
    fn lies_beyond(&self, other: &Attempt) -> bool {
        let (Finding::Flat(level), Finding::RunsOff { divergent, .. }) =
            (&self.verdict.finding, &other.verdict.finding)
        else {
            return false;
        };
        let (x, y) = (&self.verdict.point.x, &other.verdict.point.x);
        divergent.iter().any(|it| level.contains(&it.index) && (x[it.index] > y[it.index]) == it.is_rising)
    }

    /// The lower wins, and at one height the better verdict; among equals the earlier stays. But an optimum beats a
    /// slope without end, such as a likelihood has where one component of a mixture shrinks onto one observation.
    /// Of two roots, the nearer to the start wins.
    pub(super) fn beats(&self, best: &Attempt, problem: &ScaledProblem, optimality: &dyn Optimality) -> bool {
        // Values count only between feasible points. Of others the clearly nearer wins, and else the better verdict.
        let [own, other] = [self, best].map(|attempt| optimality.violation(problem, &attempt.verdict));
        if own > 0.0 || other > 0.0 {
            let is_surer = self.status() == Status::Infeasible && best.status() == Status::Stalled;
            return own < 0.5 * other || (is_surer && own < 2.0 * other);
        }
        let class = |attempt: &Attempt| match attempt.verdict.finding {
            Finding::Explained(Status::Root, _) => 3,
            // A scan answers for the whole interval, and that has no optimum if a pole lies inside it.
            Finding::Pole(_) if attempt.origin == Origin::Scan => 3,
            _ if attempt.status() == Status::Optimum => 2,
            _ => usize::from(attempt.is_unbounded()),
        };
        let rank = |attempt: &Attempt| match attempt.status() {
            Status::Optimum | Status::Flat | Status::Root | Status::Diverged => 2,
            _ => usize::from(attempt.verdict.finding.is_definite()),
        };
        let is_aside = self.origin != Origin::Given || self.status() == Status::Limit;
        // What the user's own start led to is not given up for a failure elsewhere.
        let is_kept = best.is_convincing() || (self.is_unbounded() && best.status() == Status::Diverged);
        if (is_aside && class(self) < 3 && !self.verdict.is_answer() && is_kept) || self.lies_beyond(best) {
            return false;
        } else if [self, best].iter().all(|attempt| attempt.status() == Status::Root) {
            // The same root again differs from itself by rounding error, or more if it is multiple.
            return self.remoteness(problem) < 0.99 * best.remoteness(problem);
        } else if class(self) == 3 || self.is_unbounded() || best.is_unbounded() {
            return class(self) > class(best);
        }
        let margins = [self, best].map(|attempt| attempt.margin(problem, optimality));
        let margin = if rank(self) < rank(best) { margins[0].max(margins[1]) } else { margins[0].min(margins[1]) };
        let fall = best.value() - self.value();
        if fall.abs() > margin { fall > 0.0 } else { rank(self) > rank(best) }
    }
}

/// Where a method was cut short or went astray, that is the news, and its best point is the one to show.
fn blame_method(run: &mut Run, end: &End, verdict: &Verdict) -> Option<Verdict> {
    let steps = counted(run.iterations, "iteration");
    let has_receded = run.is_better(run.first_value, verdict.point.value) || verdict.point.value.is_nan();
    let overshoot = run.options.remedy_for_full_steps().filter(|_| has_receded && verdict.status() != Status::Saddle);
    let stopped = format!("Stopped at the limit of {steps}. This is the best point so far");
    let (status, message) = match (end, overshoot) {
        (End::Limit(Exhausted::Interrupted), _) => {
            (Status::Limit, format!("Interrupted after {steps}. This is the best point so far."))
        }
        (End::Limit(Exhausted::Time), _) => (
            Status::Limit,
            format!("Out of time after {steps}. This is the best point so far; raise --max-time to go on."),
        ),
        (End::Limit(_), Some(remedy)) if !run.is_returning => {
            (Status::Limit, format!("{stopped}: the method overshot and was moving away. {remedy}"))
        }
        (End::Limit(_), _) => (Status::Limit, format!("{stopped}; raise --max-iter to go on.")),
        (End::Failed(account), _) => (Status::Stalled, account.clone()),
        (End::Converged | End::Stuck(_), Some(remedy)) => {
            (Status::Stalled, format!("The method overshot and moved away; this is its best point. {remedy}"))
        }
        (End::OutOfSteps, _) if verdict.status() == Status::Stalled => {
            (Status::Limit, format!("{stopped}; raise --max-iter to go on."))
        }
        _ => return None,
    };
    let best = run.best.take().filter(|best| run.is_better(best.value, verdict.point.value));
    Some(Verdict::new(best.unwrap_or_else(|| verdict.point.clone()), Finding::Explained(status, message)))
}
