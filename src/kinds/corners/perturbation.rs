//! Moves a point a little and descends again: it comes back, stays away at the same height, or finds lower ground.

use nalgebra::DVector;

use super::active::ActiveCorners;
use super::multipliers::{AugmentedLagrangian, Phase};
use crate::numeric::sampling::generic_direction;
use crate::objective::Order;
use crate::trust::TrustRegion;

/// The share of its size by which each parameter is moved.
const PERTURBATION: f64 = 1e-4;

/// A parameter has come back if it is within this share of its size.
const BACK: f64 = 1e-7;

const MOST_STEPS_BACK: usize = 30;

/// Each concave corner through the point doubles the number of smooth pieces that meet there. These are the bounds on how many
/// directions are tried, each both ways, and the operations that all but the least may take.
const LEAST_DIRECTIONS: u64 = 1;
const MOST_DIRECTIONS: u64 = 16;
const ALLOWANCE: f64 = 2e7;

/// The parameters that do not come back, or a descent to a better point.
pub(super) fn all_round<'a>(
    descent: &AugmentedLagrangian<'a>,
    active: &ActiveCorners,
) -> Result<Vec<usize>, Box<AugmentedLagrangian<'a>>> {
    let (problem, x) = (descent.problem, &descent.x);
    let (sizes, widths, deadline) = (problem.sizes(x), active.widened(descent, 1e3), problem.work() + ALLOWANCE);
    let concave = active.concave.iter().filter(|&&is_concave| is_concave).count();
    let mut loose = Vec::new();
    for seed in 0..(2 << concave.min(8)).min(MOST_DIRECTIONS) {
        if seed >= LEAST_DIRECTIONS && problem.work() > deadline {
            break;
        }
        let step = generic_direction(x.len(), seed).component_mul(&sizes) * PERTURBATION;
        for step in [-&step, step] {
            let from = problem.moved(x, &step);
            if loose.is_empty() && active.may_be_at_edge(descent) {
                loose = level_on_the_way_back(descent, &widths, from.clone());
            }
            let perturbed = descent.again_from(from, widths.clone(), &active.concave).finished();
            if perturbed.proximity.is_below(&descent.proximity) {
                return Err(Box::new(perturbed));
            }
            if perturbed.phase == Phase::Converged && !descent.proximity.is_below(&perturbed.proximity) {
                let is_away = |&i: &usize| (perturbed.x[i] - x[i]).abs() > BACK * sizes[i];
                loose.extend((0..x.len()).filter(is_away));
            }
        }
    }
    Ok(loose)
}

/// At the edge of a level stretch, rounding error in its slope can be enough to bring a point back. It then passes
/// points that are as good as the edge itself. Gives the parameters that differ at the first of those.
fn level_on_the_way_back(descent: &AugmentedLagrangian, widths: &[f64], from: DVector<f64>) -> Vec<usize> {
    let AugmentedLagrangian { problem, corners, x, proximity, .. } = descent;
    let is_level = |x: &DVector<f64>| problem.value(x.clone()) <= proximity.value + proximity.margin;
    let envelopes = corners.bent(problem, &descent.envelopes(widths));
    let bent = problem.with_objective(&envelopes.objective);
    let mut region = TrustRegion::new(&bent);
    let way = std::iter::successors(Some(bent.at(from, Order::Hessian)), |here| region.step(here).ok());
    let level = way.take(MOST_STEPS_BACK).find(|point| is_level(&point.x));
    let shares = level.map_or(x * 0.0, |level| (level.x - x).abs().component_div(&problem.sizes(x)));
    let is_away = shares.amax() > 0.03 * PERTURBATION;
    (0..x.len()).filter(|&index| is_away && shares[index] > 1e-3 * shares.amax()).collect()
}
