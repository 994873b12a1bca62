//! Stairs, such as `floor(x)` and `year > c` make: the derivatives are exactly zero, and the value jumps.

use crate::objective::{Order, Point};
use crate::problem::ScaledProblem;
use crate::trust::Curvature;

/// At most this many parameters are probed for an edge.
const MOST_PROBED: usize = 20;

/// The multiples of a tiny length at which each side of an edge must have one value. Rounding error would not.
const STRIDES: [f64; 8] = [1.0, 3.0, 7.0, 19.0, 53.0, 149.0, 419.0, 1009.0];

/// Whether the slope and the curvature in a parameter are both exactly zero.
pub(super) fn is_still(problem: &ScaledProblem, point: &Point, index: usize) -> bool {
    problem.is_usable(point) && point.gradient[index] == 0.0 && Curvature::new(problem, point).diagonal[index] == 0.0
}

/// The parameters in which the point is within its `lengths` of the edge of a stair.
pub(super) fn edges(curvature: &Curvature, lengths: &[f64]) -> Vec<usize> {
    let (problem, point) = (curvature.problem, curvature.point);
    let is_at_edge = |&index: &usize| {
        let value_at = |stride: f64| {
            let mut x = point.x.clone();
            x[index] += stride * lengths[index];
            problem.at(x, Order::Value).value
        };
        let sides = [-1.0, 1.0].map(|sign| (sign, value_at(sign)));
        sides[0].1 != sides[1].1
            && sides.iter().all(|&(sign, value)| STRIDES[1..].iter().all(|stride| value_at(sign * stride) == value))
    };
    let still = (0..lengths.len()).filter(|&i| point.gradient[i] == 0.0 && curvature.diagonal[i] == 0.0);
    still.take(MOST_PROBED).filter(is_at_edge).collect()
}
