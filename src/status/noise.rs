//! Rounding error, measured on the spot.

use nalgebra::DVector;

use super::stairs;
use crate::numeric::sampling::generic_direction;
use crate::objective::{Order, Point};
use crate::problem::ScaledProblem;
use crate::tolerances::{JIGGLE, MARGIN};
use crate::trust::{Curvature, without};

/// The least noise that is assumed. Below it numbers lose their digits to underflow.
pub(super) const FAINT: f64 = 1e-300;

/// By how much another value must differ from that of `point` to be measurably different.
pub(crate) fn rounding_margin(problem: &ScaledProblem, point: &Point) -> f64 {
    let raised = point.hessian.is_none().then(|| problem.raise(point.clone(), Order::Hessian));
    MARGIN * noise(&Curvature::new(problem, raised.as_ref().unwrap_or(point))).0
}

/// The rounding error of the value, and samples of the gradient's: what the Taylor series leaves unexplained at
/// points very near by.
pub(super) fn noise(curvature: &Curvature) -> (f64, Vec<DVector<f64>>) {
    let (problem, point) = (curvature.problem, curvature.point);
    let mut value_noise = FAINT + f64::EPSILON * point.value.abs();
    if !problem.is_usable(point) {
        return (value_noise, Vec::new());
    }
    let (active, slopes) = (point.active_set(problem.bounds), point.free_gradient(problem.bounds));
    // Where the arithmetic happens to be exact, the parameters themselves are still rounded.
    let rounding = without(point.x.abs() * f64::EPSILON, &active);
    value_noise += curvature.gross(&rounding) + slopes.abs().dot(&rounding);
    let length =
        |i: usize, x: f64| (JIGGLE * problem.size(i, x).min(problem.typical(i))).max(32.0 * f64::EPSILON * x.abs());
    let mut lengths = without(point.x.map_with_location(|i, _, x| length(i, x)), &active);
    let mut measured = unexplained(curvature, &lengths);
    if measured.0 > MARGIN * value_noise {
        // The jump at the edge of a stair is no noise, and would hide every change smaller than itself.
        let edges = stairs::edges(curvature, lengths.as_slice());
        if !edges.is_empty() {
            edges.into_iter().for_each(|index| lengths[index] = 0.0);
            measured = unexplained(curvature, &lengths);
        }
    }
    (value_noise.max(measured.0), measured.1)
}

/// The largest remainder of the value, and each of the gradient, over a few steps of about these `lengths`.
fn unexplained(curvature: &Curvature, lengths: &DVector<f64>) -> (f64, Vec<DVector<f64>>) {
    let (problem, point) = (curvature.problem, curvature.point);
    let (slopes, mut value_noise) = (point.free_gradient(problem.bounds), 0_f64);
    let remainders = (0..3).filter_map(|seed| {
        let x = problem.moved_inwards(&point.x, generic_direction(lengths.len(), seed).component_mul(lengths));
        let probe = Some(problem.at(x, Order::Gradient)).filter(|at| at.value.is_finite())?;
        let step = &probe.x - &point.x;
        let change = curvature.times(&step);
        let remainder = probe.value - point.value - slopes.dot(&step) - 0.5 * change.dot(&step);
        value_noise = value_noise.max(remainder.abs());
        Some(probe.gradient - &point.gradient - change)
    });
    let remainders = remainders.collect();
    (value_noise, remainders)
}
