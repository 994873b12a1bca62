//! Telling a narrow valley from a level one. The Hessian of a sum of squares has the square of the Jacobian's condition
//! number, so a fit can look flat by it and still be pinned down, as a line through timestamps is.

use nalgebra::DVector;

use super::linearization::{Linearization, is_affordable};
use super::marquardt::{remaining_gain, rounding_error};
use crate::numeric::dense::svd;
use crate::objective::Order;
use crate::objective::Point;
use crate::problem::ScaledProblem;
use crate::tolerances::{DEGENERATE, FULL_RANK};

/// Singular values above this part of the largest are plain to see in the Hessian too.
const WEAK: f64 = 1e-3;

/// Whether `x` is an isolated minimum: the Jacobian has full rank, no step has anything to gain, and along each weak
/// direction the sum of squares rises on both sides as the Jacobian says it should.
pub(super) fn is_pinned_down(problem: &ScaledProblem, x: &DVector<f64>) -> bool {
    let Some(model) = is_affordable(problem).then(|| Linearization::at(problem, x)).flatten() else { return false };
    let point = Point { gradient: model.gradient(), ..problem.at(x.clone(), Order::Value) };
    let (free, norms) = (point.free(problem.bounds), model.column_norms());
    let Some(parts) = svd(&model.scaled_columns(&free, &norms)) else { return false };
    let (noise, largest) = (rounding_error(&point, &model), parts.values.amax());
    let rise = 1e3 * noise;
    let rises_along = |direction: usize| {
        let mut step = DVector::zeros(x.len());
        for (&index, part) in free.iter().zip(parts.right.column(direction)) {
            step[index] = part / norms[index] * rise.sqrt() / parts.values[direction];
        }
        [x + &step, x - &step]
            .into_iter()
            .all(|moved| (0.5..2.0).contains(&((problem.value(moved) - point.value) / rise)))
    };
    let weak: Vec<usize> = (0..free.len()).filter(|&direction| parts.values[direction] < WEAK * largest).collect();
    // A parameter whose whole effect is lost in rounding lies on a plateau, however its column is scaled.
    let has_effect = |&index: &usize| norms[index] * problem.size(index, x[index]) > rise.sqrt();
    !weak.is_empty()
        && parts.values.min() > FULL_RANK * largest
        && free.iter().all(has_effect)
        && remaining_gain(&model, &free) <= noise
        && weak.into_iter().all(rises_along)
}

/// The parameters of a direction in which the Jacobian is singular and the sum of squares is level, if there is one. It
/// may be far narrower than any probe by the parameters' sizes, as where a step is so steep that one row lies on it.
pub(super) fn level_direction(problem: &ScaledProblem, x: &DVector<f64>) -> Option<Vec<usize>> {
    let model = is_affordable(problem).then(|| Linearization::at(problem, x))??;
    let point = Point { gradient: model.gradient(), ..problem.at(x.clone(), Order::Value) };
    let (mut free, norms) = (point.free(problem.bounds), model.column_norms());
    free.retain(|&index| norms[index].is_normal());
    (free.len() > 1).then_some(())?;
    let parts =
        svd(&model.scaled_columns(&free, &norms)).filter(|it| it.values.min() < FULL_RANK * it.values.amax())?;
    let moving: Vec<(usize, f64)> = free
        .into_iter()
        .zip(parts.right.column(parts.values.imin()).iter().copied())
        .filter(|it| it.1.abs() > WEAK)
        .collect();
    let mut step = DVector::zeros(x.len());
    moving.iter().for_each(|&(index, part)| step[index] = part / norms[index]);
    // No parameter moves by more than a tenth of itself.
    step /= 10.0 * moving.iter().map(|&(index, _)| (step[index] / x[index]).abs()).fold(0.0, f64::max);
    (moving.iter().any(|&(index, _)| step[index].abs() < DEGENERATE * x[index].abs())).then_some(())?;
    let is_level =
        |moved: DVector<f64>| moved != *x && (problem.value(moved) - point.value).abs() <= 1e-10 * point.value;
    (is_level(x + &step) && is_level(x - &step)).then(|| moving.into_iter().map(|it| it.0).collect())
}
