//! The minimum of one bent objective.

use nalgebra::DVector;

use super::Ground;
use crate::objective::{Bend, Bending, Order, Point};
use crate::trust::{Halt, Region, Tactics, Terrain, descend};

const MOST_STEPS: usize = 300;

pub(super) struct Minimum {
    pub x: DVector<f64>,
    /// The gaps of the bent objective.
    pub gaps: Vec<f64>,
    pub halt: Halt,
}

/// `None` if the bent objective is not finite at `start`.
pub(super) fn minimum_of(ground: &Ground, bending: &Bending, start: &DVector<f64>) -> Option<Minimum> {
    ground.on_bent(bending, |bent, surrogate| {
        let start = bent.at(start.clone(), Order::Hessian);
        let (Point { x, value, .. }, halt) = match bending.bends[0] {
            Bend::Hyperbola(_) => descend_roughly(bent, ground.terrain, start),
            _ => descend(bent, start, MOST_STEPS),
        };
        (value < f64::INFINITY).then(|| Minimum { gaps: surrogate.gaps(x.as_slice()), x, halt })
    })
}

/// Hyperbolas only lead the way. Their descent ends when its gains are nothing beside the error of the bending, or are
/// no gains in the true objective.
fn descend_roughly(bent: &Terrain, exact: &Terrain, mut here: Point) -> (Point, Halt) {
    let exact_value = |point: &Point| exact.at(point.x.clone(), Order::Value).value;
    let (mut region, mut value, mut idle_steps) = (Region::new(bent, Tactics::default()), exact_value(&here), 0);
    for _ in 0..MOST_STEPS {
        let next = match region.step(&here) {
            Ok(next) => next,
            Err(halt) => return (here, halt),
        };
        let (gain, before) = (here.value - next.value, std::mem::replace(&mut value, exact_value(&next)));
        let is_idle = gain < 1e-6 * (next.value - value).abs() || (before - value).abs() < 1e-3 * gain;
        (here, idle_steps) = (next, if is_idle { idle_steps + 1 } else { 0 });
        if idle_steps == 2 {
            return (here, Halt::Settled);
        }
    }
    (here, Halt::OutOfSteps)
}
