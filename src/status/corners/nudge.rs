//! Moves a point a little and descends again: it comes back, stays away at the same height, or finds lower ground.

use nalgebra::DVector;

use super::seat::Seat;
use crate::corners::{Descent, Phase};
use crate::numeric::sampling::generic_direction;
use crate::objective::Order;
use crate::trust::{Region, Tactics};

/// The share of its size by which each parameter is moved.
const NUDGE: f64 = 1e-4;

/// A parameter has come back if it is within this share of its size.
const BACK: f64 = 1e-7;

const MOST_STEPS_BACK: usize = 30;

/// Each ridge through the point doubles the number of smooth pieces that meet there. These are the bounds on how many
/// directions are tried, each both ways, and the operations that all but the least may take.
const LEAST_DIRECTIONS: u64 = 1;
const MOST_DIRECTIONS: u64 = 16;
const BUDGET: f64 = 2e7;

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
            let from = terrain.moved(x, &step);
            if loose.is_empty() && seat.may_be_at_edge(descent) {
                loose = level_on_the_way_back(descent, &widths, from.clone());
            }
            let nudged = descent.again_from(from, widths.clone(), &seat.ridges).finished();
            if nudged.gauge.is_below(&descent.gauge) {
                return Err(Box::new(nudged));
            }
            if nudged.phase == Phase::Settled && !descent.gauge.is_below(&nudged.gauge) {
                let is_away = |&i: &usize| (nudged.x[i] - x[i]).abs() > BACK * sizes[i];
                loose.extend((0..x.len()).filter(is_away));
            }
        }
    }
    Ok(loose)
}

/// At the edge of a level stretch, rounding error in its slope can be enough to bring a point back. It then passes
/// points that are as good as the edge itself. Gives the parameters that differ at the first of those.
fn level_on_the_way_back(descent: &Descent, widths: &[f64], from: DVector<f64>) -> Vec<usize> {
    let Descent { ground, x, gauge, .. } = descent;
    let is_level = |x: &DVector<f64>| ground.terrain.at(x.clone(), Order::Value).value <= gauge.value + gauge.margin;
    let level = ground.on_bent(&descent.envelopes(widths), |terrain, _| {
        let mut region = Region::new(terrain, Tactics::default());
        let way = std::iter::successors(Some(terrain.at(from, Order::Hessian)), |here| region.step(here).ok());
        way.take(MOST_STEPS_BACK).find(|point| is_level(&point.x))
    });
    let shares = level.map_or(x * 0.0, |level| (level.x - x).abs().component_div(&ground.terrain.sizes(x)));
    let is_away = shares.amax() > 0.03 * NUDGE;
    (0..x.len()).filter(|&index| is_away && shares[index] > 1e-3 * shares.amax()).collect()
}
