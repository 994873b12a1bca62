//! What `auto` does for a fit from one start.

use super::linearization::{factorisation_work, is_affordable};
use super::marquardt::Marquardt;
use super::rank::{is_pinned_down, level_direction};
use crate::kinds::smooth::Smooth;
use crate::methods::run::{Outcome, Run};
use crate::objective::Point;
use crate::problem::ScaledProblem;
use crate::search::{Doubt, Kind, Starts, Strategy};
use crate::status::{Finding, Optimality, Status, Verdict};

/// The operations that one attempt may take, and the range of steps that this may buy.
const ATTEMPT_WORK: f64 = 5e8;
const ATTEMPT_STEPS: (f64, f64) = (20.0, 1_500.0);

/// Above this many operations for one factorisation, Newton's method on the objective's own Hessian is much the quicker.
const HEAVY_WORK: f64 = 3e6;

pub(crate) struct LeastSquares;

impl Kind for LeastSquares {
    fn strategies<'a>(&'a self, problem: &'a ScaledProblem) -> Vec<Strategy<'a>> {
        let mut smooth = Smooth.strategies(problem);
        let own = Strategy::new("lm", marquardt);
        if factorisation_work(problem) <= HEAVY_WORK {
            let last_resort =
                |it: Strategy<'a>| if let Starts::Given = it.starts { it.at(Doubt::NoAnswer) } else { it };
            return std::iter::once(own).chain(smooth.into_iter().map(last_resort)).collect();
        }
        smooth.splice(1..1, is_affordable(problem).then(|| own.at(Doubt::NoAnswer)));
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
    if verdict.finding == Finding::Probed {
        let level = level_direction(problem, &verdict.point.x);
        Verdict { finding: level.map_or(Finding::Probed, Finding::Flat), ..verdict }
    } else if verdict.status() != Status::Optimum && is_pinned_down(problem, &point.x) {
        Verdict::new(point.clone(), Finding::Probed)
    } else {
        verdict
    }
}

fn marquardt(run: &mut Run, start: Point) -> Outcome {
    let steps = (ATTEMPT_WORK / factorisation_work(run.problem)).clamp(ATTEMPT_STEPS.0, ATTEMPT_STEPS.1) as usize;
    run.drive(&mut Marquardt::new(run.problem, &[]), start, steps)
}
