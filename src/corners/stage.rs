//! The minimum of one bent objective.

use nalgebra::DVector;

use super::Ground;
use super::newton::searched_step;
use crate::objective::{Bend, Bending, Order, Point};
use crate::trust::{Halt, Region, Tactics, Terrain};

const MOST_STEPS: usize = 300;

/// After this many full Newton steps in a row the trust region takes over, which knows how to hurry a crawl.
const MOST_FULL_STEPS: usize = 8;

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
            _ => descend(bent, start, |_, _| false),
        };
        (value < f64::INFINITY).then(|| Minimum { gaps: surrogate.gaps(x.as_slice()), x, halt })
    })
}

/// `is_enough` is shown each step's two ends.
fn descend(terrain: &Terrain, mut here: Point, mut is_enough: impl FnMut(&Point, &Point) -> bool) -> (Point, Halt) {
    let (mut region, mut full_steps) = (None, 0);
    for _ in 0..MOST_STEPS {
        let next = match (full_steps < MOST_FULL_STEPS).then(|| searched_step(terrain, &here)).flatten() {
            Some((next, is_full)) => {
                (region, full_steps) = (None, if is_full { full_steps + 1 } else { 0 });
                next
            }
            None => match region.get_or_insert_with(|| Region::new(terrain, Tactics::default())).step(&here) {
                Ok(next) => next,
                Err(halt) => return (here, halt),
            },
        };
        if is_enough(&here, &next) {
            return (next, Halt::Settled);
        }
        here = next;
    }
    (here, Halt::OutOfSteps)
}

/// Hyperbolas only lead the way. Their descent ends when its gains are nothing beside the error of the bending, or are
/// no gains in the true objective.
fn descend_roughly(bent: &Terrain, exact: &Terrain, start: Point) -> (Point, Halt) {
    let exact_value = |point: &Point| exact.at(point.x.clone(), Order::Value).value;
    let (mut value, mut idle_steps) = (exact_value(&start), 0);
    descend(bent, start, |here, next| {
        let (gain, before) = (here.value - next.value, std::mem::replace(&mut value, exact_value(next)));
        let is_idle = gain < 1e-6 * (next.value - value).abs() || (before - value).abs() < 1e-3 * gain;
        idle_steps = if is_idle { idle_steps + 1 } else { 0 };
        idle_steps == 2
    })
}
