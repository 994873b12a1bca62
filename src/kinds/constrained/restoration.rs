//! Back towards the feasible set: the sum of the violations is minimised, by the barrier method, with the objective
//! set aside and a slight pull towards where it began.

use nalgebra::DVector;

use super::barrier::{Aim, Barrier};
use super::estimate::Estimate;
use super::program::{Program, Sample};
use super::subproblem::{Distance, Halt, Subproblem};

/// The cost of each unit of violation, beside which the pull is slight.
const PRICE: f64 = 1e3;

const MOST_STEPS: usize = 300;

/// How often it begins afresh where no step is acceptable.
const MOST_RESTARTS: usize = 3;

/// A least violation below this, in a method's units, may be nothing but the method's tolerance.
const SLIGHT: f64 = 1e-9;

pub(super) struct Restored {
    pub at: Sample,
    /// `Converged` if the violation has fallen as far as was asked, or all but vanished.
    pub halt: Halt,
    /// Where the violation is least, its multipliers show what is in conflict.
    pub estimate: Estimate,
}

pub(super) fn violation(program: &Program, at: &Sample) -> f64 {
    program.limits.excess(&at.rows).lp_norm(1)
}

/// Goes on from `at` until the violation is down to `enough`, or falls no further. That may be on a saddle of it, so it
/// then begins again from beside that.
pub(super) fn restore(program: &Program, at: &Sample, enough: f64) -> Option<Restored> {
    let first = descend(program, at, enough)?;
    let aside = || program.sample(program.aside(&first.at.x, &first.at.x.map(|x| 0.1 * x.abs().max(1.0)), 3));
    let second = (first.halt != Halt::Converged).then(|| descend(program, &aside()?, enough)).flatten();
    Some(
        second.filter(|second| violation(program, &second.at) < 0.999 * violation(program, &first.at)).unwrap_or(first),
    )
}

fn descend(program: &Program, at: &Sample, enough: f64) -> Option<Restored> {
    let begin = |at: &Sample| {
        let (aim, worst) = (
            Aim { weight: 0.0, price: Some(PRICE), anchor: Some(at.x.clone()) },
            program.limits.excess(&at.rows).amax(),
        );
        Barrier::new(program.clone(), at.x.clone(), aim, worst.clamp(1e-7, 1e3), Distance::Near)
    };
    let (mut barrier, mut halt, mut restarts) = (begin(at)?, Halt::Blocked, 0..MOST_RESTARTS);
    for _ in (0..MOST_STEPS).take_while(|_| !program.problem.budget.is_spent()) {
        let (step, left) = (barrier.advance(), violation(program, &barrier.here().at));
        halt = match step {
            _ if left <= enough => Halt::Converged,
            Ok(()) => continue,
            Err(Halt::Blocked) if restarts.next().is_some() => {
                barrier = begin(&barrier.here().at)?;
                continue;
            }
            Err(Halt::Converged) if program.limits.excess(&barrier.here().at.rows).amax() > SLIGHT => Halt::Infeasible,
            Err(halt) => halt,
        };
        break;
    }
    let y: DVector<f64> = barrier.y.map(|y| if y.abs() > 1e-7 * PRICE { y } else { 0.0 });
    Some(Restored { at: barrier.here().at.clone(), halt, estimate: Estimate { y, ..barrier.estimate() } })
}
