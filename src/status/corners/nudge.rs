//! Moves a point a little and descends again: it comes back, stays away at the same height, or finds lower ground.

use super::seat::Seat;
use crate::corners::{Descent, Phase};
use crate::numeric::sampling::generic_direction;

/// The share of its size by which each parameter is moved.
const NUDGE: f64 = 1e-4;

/// A parameter has come back if it is within this share of its size.
const BACK: f64 = 1e-9;

/// Each ridge through the point doubles the number of smooth pieces that meet there. These are the bounds on how many
/// directions are tried, each both ways, and the operations that all but the least may take.
const LEAST_DIRECTIONS: u64 = 1;
const MOST_DIRECTIONS: u64 = 16;
const BUDGET: f64 = 5e7;

/// The parameters that do not come back, or a descent to a better point.
pub(super) fn all_round<'a>(descent: &Descent<'a>, seat: &Seat) -> Result<Vec<usize>, Box<Descent<'a>>> {
    let (terrain, x) = (descent.ground.terrain, &descent.x);
    let (sizes, widths, deadline) = (terrain.sizes(x), seat.widened(descent, 1e3), terrain.work() + BUDGET);
    let ridges = seat.ridges.iter().filter(|&&is_ridge| is_ridge).count();
    let mut loose = Vec::new();
    for seed in 0..(2 << ridges.min(8)).min(MOST_DIRECTIONS) {
        if seed >= LEAST_DIRECTIONS && terrain.work() > deadline {
            break;
        }
        let step = generic_direction(x.len(), seed).component_mul(&sizes) * NUDGE;
        for step in [-&step, step] {
            let nudged = descent.again_from(terrain.moved(x, &step), widths.clone(), &seat.ridges).finished();
            if nudged.gauge.is_below(&descent.gauge) {
                return Err(Box::new(nudged));
            }
            if nudged.phase == Phase::Settled && !descent.gauge.is_below(&nudged.gauge) {
                let is_away = |&i: &usize| (nudged.x[i] - x[i]).abs() > BACK * x[i].abs().max(NUDGE * sizes[i]);
                loose.extend((0..x.len()).filter(is_away));
            }
        }
    }
    Ok(loose)
}
