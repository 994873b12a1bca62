//! What `auto` does for a fit. The plain method goes first because it stays nearest to the start, where models with
//! interchangeable terms have the labelling that the user meant.

use std::sync::OnceLock;

use super::linearization::{factorisation_work, is_affordable};
use super::marquardt::{Marquardt, Metric};
use super::projection::{linear_parameters, solve_linear};
use super::rank::is_pinned_down;
use crate::kinds::smooth::Smooth;
use crate::methods::run::{End, Outcome, Run};
use crate::objective::{Order, Point};
use crate::problem::ScaledProblem;
use crate::search::{Doubt, Kind, Starts, Strategy};
use crate::status::{Finding, Optimality, Status, Verdict};

/// The operations that one attempt may take, and the range of steps that this may buy.
const ATTEMPT_WORK: f64 = 5e8;
const ATTEMPT_STEPS: (f64, f64) = (20.0, 1_500.0);

/// Above this many operations for one factorisation, Newton's method on the objective's own Hessian is much the quicker.
const HEAVY_WORK: f64 = 3e6;

#[derive(Default)]
pub(crate) struct LeastSquares {
    linear: OnceLock<Vec<usize>>,
}

impl LeastSquares {
    fn linear(&self, problem: &ScaledProblem) -> &[usize] {
        self.linear.get_or_init(|| linear_parameters(problem))
    }

    /// Solves for the linear parameters at each step in the others.
    fn projected<'a>(&'a self, problem: &'a ScaledProblem, metric: Metric) -> Strategy<'a> {
        let descend = move |run: &mut Run, start: Point| {
            let projected = solve_linear(problem, start.x.clone(), self.linear(problem));
            let from = projected.map(|x| problem.at(x, Order::Value)).filter(|point| point.value.is_finite());
            let outcome = marquardt(run, from.unwrap_or(start), metric, self.linear(problem));
            // Projection takes no care of bounds on the linear parameters, and the last digits need all to move together.
            if outcome.end == End::Converged { plain_marquardt(run, outcome.point) } else { outcome }
        };
        Strategy::new("lm with variable projection", descend).only_if(|_| !self.linear(problem).is_empty())
    }
}

impl Kind for LeastSquares {
    fn strategies<'a>(&'a self, problem: &'a ScaledProblem) -> Vec<Strategy<'a>> {
        let mut smooth = Smooth.strategies(problem);
        let is_nonlinear = |best: &Verdict| !best.is_answer() || self.linear(problem).len() < problem.dimension();
        let others = [
            Strategy::new("lm", |run, start| marquardt(run, start, Metric::Proportion, &[])),
            self.projected(problem, Metric::Proportion),
            self.projected(problem, Metric::Effect),
        ];
        let others = others.map(|strategy| strategy.only_if(is_nonlinear));
        let own = std::iter::once(Strategy::new("lm", plain_marquardt)).chain(others);
        if factorisation_work(problem) <= HEAVY_WORK {
            let last_resort =
                |it: Strategy<'a>| if let Starts::Given = it.starts { it.at(Doubt::NoAnswer) } else { it };
            return own.chain(smooth.into_iter().map(last_resort)).collect();
        }
        smooth.splice(1..1, own.filter(|_| is_affordable(problem)).map(|strategy| strategy.at(Doubt::NoAnswer)));
        smooth
    }

    fn local_strategy(&self) -> Strategy<'_> {
        Smooth.local_strategy()
    }
}

impl Optimality for LeastSquares {
    fn examine(&self, problem: &ScaledProblem, point: &Point, highest: f64) -> Verdict {
        by_the_jacobian(problem, point, Smooth.examine(problem, point, highest))
    }

    fn conclude(&self, problem: &ScaledProblem, point: Point) -> Verdict {
        by_the_jacobian(problem, &point, Smooth.conclude(problem, point.clone()))
    }
}

/// The Hessian has the square of the Jacobian's condition number, so it can leave in doubt what the Jacobian settles.
fn by_the_jacobian(problem: &ScaledProblem, point: &Point, verdict: Verdict) -> Verdict {
    let is_overruled = verdict.status() != Status::Optimum && is_pinned_down(problem, &point.x);
    if is_overruled { Verdict::new(point.clone(), Finding::Probed) } else { verdict }
}

fn plain_marquardt(run: &mut Run, start: Point) -> Outcome {
    marquardt(run, start, Metric::Effect, &[])
}

fn marquardt(run: &mut Run, start: Point, metric: Metric, linear: &[usize]) -> Outcome {
    let steps = (ATTEMPT_WORK / factorisation_work(run.problem)).clamp(ATTEMPT_STEPS.0, ATTEMPT_STEPS.1) as usize;
    run.drive(&mut Marquardt::new(run.problem, metric, linear), start, steps)
}
