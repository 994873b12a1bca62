//! Points where a descent ends although the slope is not zero: corners, poles and the edge of the domain.

use nalgebra::DVector;

use super::noise::rounding_margin;
use super::verdict::Finding;
use crate::numeric::sampling::generic_direction;
use crate::objective::{Order, Point};
use crate::problem::ScaledProblem;
use crate::tolerances::{MARGIN, UNDERFLOWING};
use crate::trust::without;

/// At most this many parameters are probed one by one.
const MOST_PROBED: usize = 20;

/// The parameters whose slope does not vanish at `point`. Near a smooth optimum each slope is far smaller than it is
/// a little way off; at a corner it is as large, and at a pole larger.
pub(super) fn rough_parameters(problem: &ScaledProblem, point: &Point) -> Vec<usize> {
    let (active, sizes) = (point.active_set(problem.bounds), problem.sizes(&point.x));
    let steepest = |shares: &[f64]| {
        let mut steepest = point.free_gradient(problem.bounds).map(|slope| slope.abs().min(f64::MAX));
        for (seed, &share) in shares.iter().enumerate() {
            let step = without(generic_direction(active.len(), seed as u64).component_mul(&sizes) * share, &active);
            for step in [-&step, step] {
                let probe = problem.at(problem.moved(&point.x, &step), Order::Gradient);
                if probe.value.is_finite() {
                    steepest = steepest.zip_map(&probe.gradient, |most, slope| most.max(slope.abs()));
                }
            }
        }
        without(steepest, &active)
    };
    let (near, far) = (steepest(&[1e-13]), steepest(&[1e-9, 1e-6, 1e-3]));
    let noise = (rounding_margin(problem, point) / MARGIN).min(1e-8 * near.dot(&sizes));
    let noise = noise.max(f64::EPSILON * point.value.abs()).max(UNDERFLOWING);
    (0..active.len()).filter(|&i| near[i] > 1e-2 * far[i] && near[i] * sizes[i] * 1e-2 > MARGIN * noise).collect()
}

/// A pole or an edge of the domain in any of the `rough` parameters.
pub(super) fn singularity(problem: &ScaledProblem, point: &Point, rough: &[usize]) -> Option<Finding> {
    let (mut poles, mut edges) = (Vec::new(), Vec::new());
    for &index in rough.iter().take(MOST_PROBED) {
        let value_at = |share: f64| along(problem, point, index, share, Order::Value).value;
        let sides = [1.0, -1.0].map(|sign| [1e-12, 1e-9, 1e-6].map(|share| value_at(sign * share)));
        // Each thousandfold approach gains as much as the last at a logarithm's pole, and more at any other.
        let is_pole = |&[near, middle, far]: &[f64; 3]| {
            far > middle && middle - near > 0.9 * (far - middle) && near - point.value > 0.1 * (far - middle)
        };
        if sides.iter().any(is_pole) {
            poles.push(index);
        } else if sides.iter().any(|side| !side[1].is_finite()) {
            edges.push(index);
        }
    }
    if !poles.is_empty() { Some(Finding::Pole(poles)) } else { (!edges.is_empty()).then_some(Finding::Edge(edges)) }
}

/// Whether profiles can be believed: there is no corner, or one in a single parameter with no descent on either side.
pub(super) fn is_harmless(problem: &ScaledProblem, point: &Point, rough: &[usize]) -> bool {
    let &[index] = rough else { return rough.is_empty() };
    [1.0, -1.0].into_iter().all(|sign| {
        let probe = along(problem, point, index, sign * 1e-12, Order::Gradient);
        probe.x == point.x || (probe.value.is_finite() && sign * probe.gradient[index] >= 0.0)
    })
}

/// The objective with one parameter moved by a `share` of its size.
fn along(problem: &ScaledProblem, point: &Point, index: usize, share: f64, order: Order) -> Point {
    let mut step = DVector::zeros(point.x.len());
    step[index] = share * problem.size(index, point.x[index]);
    problem.at(problem.moved(&point.x, &step), order)
}
