//! Newton's method in a trust region, as a method under the driver.

use super::driver::{Outcome, Run, Step, Stepper};
use super::target::{Point, Target};
use crate::objective::Order;
use crate::trust::{Halt, Region, Scaling, Tactics, Terrain};

const USUAL_STEPS: usize = 10_000;

/// The textbook's method: a ball in the user's own parameters, of radius 1 at first.
pub(super) fn solve(target: &Target, run: &mut Run, start: Point) -> Outcome {
    let terrain = target.terrain();
    let reach = Some(1.0 / terrain.sizes(&start.x).norm());
    let mut method = TrustRegion::new(&terrain, Tactics { scaling: Scaling::Plain, reach, accelerates: false });
    run.drive_alone(&mut method, terrain.raise(start, Order::Hessian), USUAL_STEPS)
}

pub(super) struct TrustRegion<'a> {
    pub region: Region<'a>,
}

impl<'a> TrustRegion<'a> {
    pub fn new(terrain: &'a Terrain<'a>, tactics: Tactics) -> Self {
        Self { region: Region::new(terrain, tactics) }
    }
}

impl Stepper for TrustRegion<'_> {
    fn step(&mut self, here: &Point) -> Step {
        match self.region.step(here) {
            Ok(next) => Step::Moved(next),
            Err(Halt::Settled) => Step::Converged,
            Err(Halt::RanOff) => Step::Stuck("its iterates grew without bound".into()),
            Err(Halt::Stuck | Halt::OutOfSteps) => Step::Stuck("no step, however short, was an improvement".into()),
        }
    }

    fn knows_when_to_stop(&self) -> bool {
        true
    }
}
