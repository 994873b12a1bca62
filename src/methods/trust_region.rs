//! Newton's method in a trust region, as a method under the driver.

use super::run::{Outcome, Run, Step, Stepper};
use crate::objective::{Order, Point};
use crate::trust::{Scaling, Termination, TrustRegion};

const USUAL_STEPS: usize = 10_000;

/// A ball in the user's own parameters, of radius 1 at first.
pub(crate) fn textbook_trust_region(run: &mut Run, start: Point) -> Outcome {
    let region = TrustRegion::new(run.problem).shaped(Scaling::Plain, 1.0 / run.problem.sizes(&start.x).norm());
    trust_region(run, region, start, run.most_steps(USUAL_STEPS))
}

pub(crate) fn trust_region(run: &mut Run, mut region: TrustRegion, start: Point, most_steps: usize) -> Outcome {
    let outcome = run.drive(&mut region, run.problem.raise(start, Order::Hessian), most_steps);
    Outcome { is_pure_newton: region.is_pure_newton, ..outcome }
}

impl Stepper for TrustRegion<'_> {
    fn step(&mut self, here: &Point) -> Step {
        match TrustRegion::step(self, here) {
            Ok(next) => Step::Moved(next),
            Err(Termination::Converged) => Step::Converged,
            Err(Termination::RanOff) => Step::ran_off(),
            Err(_) => Step::Stuck("no step, however short, was an improvement".into()),
        }
    }

    fn knows_when_to_stop(&self) -> bool {
        true
    }
}
