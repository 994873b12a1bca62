//! What the data say about the parameters: JᵀJ for least squares, and the Hessian for a likelihood.

use nalgebra::{DMatrix, DVector};

use super::covariance::{Covariance, Role};
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::numeric::dense::{absorb, all_finite};
use crate::numeric::sampling::generic_direction;
use crate::objective::{Order, VectorFunction};
use crate::problem::ScaledProblem;

/// A Jacobian is taken in blocks of about this many entries.
const BLOCK_ENTRIES: usize = 1 << 18;

/// Forming JᵀJ keeps ten digits while each parameter has this share of its information for its own.
const WELL_CONDITIONED: f64 = 1e-4;

/// How far the quadratic model is tested, in standard errors.
const PROBE: f64 = 1e-5;

/// The values and the Jacobian of `function`, some rows at a time.
pub(crate) fn blocks(function: &dyn VectorFunction, x: &[f64]) -> impl Iterator<Item = (DVector<f64>, DMatrix<f64>)> {
    let (rows, height) = (function.rows(), (BLOCK_ENTRIES / x.len().max(1)).max(256));
    (0..rows).step_by(height).map(move |first| function.jacobian(x, first..rows.min(first + height)))
}

/// Clears the columns of parameters that do not vary, whose slopes may be infinite.
fn varying(mut jacobian: DMatrix<f64>, roles: &[Role]) -> DMatrix<f64> {
    (0..roles.len()).filter(|&index| !roles[index].varies()).for_each(|index| jacobian.fill_column(index, 0.0));
    jacobian
}

fn not_finite() -> Error {
    Error::new("the derivatives at the optimum are not finite")
}

/// (JᵀJ)⁻¹. A long Jacobian is first tried by its cross products, which is quicker than QR and usually as good.
pub(super) fn of_residuals(
    residuals: &dyn VectorFunction,
    x: &[f64],
    roles: &[Role],
    budget: &Budget,
) -> Result<Covariance> {
    let jacobians =
        || blocks(residuals, x).take_while(|_| !budget.is_spent()).map(|(_, jacobian)| varying(jacobian, roles));
    let mut square = DMatrix::zeros(x.len(), x.len());
    if residuals.rows() * x.len() > BLOCK_ENTRIES {
        jacobians().for_each(|jacobian| add_cross_products(&mut square, &jacobian));
        let covariance = Covariance::inverting(&square, roles, budget);
        let is_explained = |index: usize| roles[index] != Role::Free || covariance.parameter_error(index).is_some();
        if all_finite(square.as_slice()) && covariance.least_share > WELL_CONDITIONED && (0..x.len()).all(is_explained)
        {
            return Ok(covariance);
        }
        square.fill(0.0);
    }
    jacobians().for_each(|jacobian| absorb(&mut square, jacobian));
    all_finite(square.as_slice()).then(|| Covariance::of_jacobian(&square, roles, budget)).ok_or_else(not_finite)
}

/// Adds AᵀA to `sum`, row by row where most entries are zero, as they are with an effect for each group.
fn add_cross_products(sum: &mut DMatrix<f64>, block: &DMatrix<f64>) {
    if block.as_slice().iter().filter(|&&entry| entry != 0.0).count() * 10 > block.len() {
        return sum.gemm(1.0, &block.transpose(), block, 1.0);
    }
    let mut rows = vec![Vec::new(); block.nrows()];
    for (at, &entry) in block.as_slice().iter().enumerate().filter(|(_, entry)| **entry != 0.0) {
        rows[at % block.nrows()].push((at / block.nrows(), entry));
    }
    for row in &rows {
        row.iter().for_each(|&(j, right)| row.iter().for_each(|&(i, left)| sum[(i, j)] += left * right));
    }
}

/// The inverse Hessian of `dispersion` times a negative log-likelihood. Parameters in which it is not close to
/// quadratic, as at a corner or at the foot of x⁴, become `Held`: their curvature would give an error that means nothing.
pub(super) fn observed(problem: &ScaledProblem, dispersion: f64, x: &[f64], roles: &mut [Role]) -> Result<Covariance> {
    let hessian = problem.evaluate(x, Order::Hessian).hessian;
    let hessian = hessian.ok_or_else(|| Error::new("the Hessian is too large to hold"))?.to_dense();
    for index in 0..x.len() {
        if roles[index] == Role::Free && !(hessian[(index, index)] > 0.0 && hessian[(index, index)].is_finite()) {
            roles[index] = Role::Held;
        }
    }
    loop {
        let varies: Vec<usize> = (0..x.len()).filter(|&index| roles[index].varies()).collect();
        if !varies.iter().all(|&j| varies.iter().all(|&i| hessian[(i, j)].is_finite())) {
            return Err(not_finite());
        }
        let covariance = Covariance::inverting(&hessian, roles, problem.budget);
        let misfits = misfits(problem, x, &hessian, &covariance, PROBE * dispersion.sqrt());
        let rough: Vec<usize> = misfits.into_iter().filter(|&index| roles[index] == Role::Free).collect();
        if rough.is_empty() {
            return Ok(covariance);
        }
        rough.into_iter().for_each(|index| roles[index] = Role::Held);
    }
}

/// The parameters whose slope does not change as the Hessian predicts over a very short step through `x`.
fn misfits(
    problem: &ScaledProblem,
    x: &[f64],
    hessian: &DMatrix<f64>,
    covariance: &Covariance,
    probe: f64,
) -> Vec<usize> {
    let x = DVector::from_column_slice(x);
    let mut direction = &covariance.root * generic_direction(covariance.rank, 0).map(f64::signum);
    // A parameter with a huge error is tested as far as its bounds allow.
    for (index, bounds) in problem.bounds.iter().enumerate() {
        let room = 0.5 * (x[index] - bounds.low).min(bounds.high - x[index]);
        direction[index] = (probe * direction[index]).clamp(-room, room);
    }
    let (ahead, behind) = (&x + &direction, &x - &direction);
    let slopes = |point: &DVector<f64>| {
        let evaluation = problem.evaluate(point.as_slice(), Order::Gradient);
        evaluation.value.is_finite().then_some(evaluation.gradient)
    };
    let Some((front, back)) = slopes(&ahead).zip(slopes(&behind)) else { return Vec::new() };
    let moved: Vec<usize> = (0..x.len()).filter(|&index| ahead[index] != behind[index]).collect();
    let is_misfit = |&row: &usize| {
        let parts = || moved.iter().map(|&column| hessian[(row, column)] * (ahead[column] - behind[column]));
        let rounding =
            1e3 * f64::EPSILON * moved.iter().map(|&column| (hessian[(row, column)] * x[column]).abs()).sum::<f64>();
        let allowance = parts().map(f64::abs).sum::<f64>() + probe * covariance.scales[row] + rounding;
        (front[row] - back[row] - parts().sum::<f64>()).abs() > allowance
    };
    moved.iter().copied().filter(is_misfit).collect()
}

/// Σ sᵢ·sᵢᵀ over the rows' scores, in the coordinates in which the information is the identity. The score of a residual
/// is its gradient times itself (White, 1980).
pub(super) fn meat(
    rows: &dyn VectorFunction,
    are_residuals: bool,
    x: &[f64],
    roles: &[Role],
    bread: &Covariance,
    budget: &Budget,
) -> Result<DMatrix<f64>> {
    let mut sum = DMatrix::zeros(bread.rank, bread.rank);
    for (values, jacobian) in blocks(rows, x).take_while(|_| !budget.is_spent()) {
        let mut scores = varying(jacobian, roles) * &bread.root;
        if are_residuals {
            scores.column_iter_mut().for_each(|mut column| column.component_mul_assign(&values));
        }
        add_cross_products(&mut sum, &scores);
    }
    all_finite(sum.as_slice()).then_some(sum).ok_or_else(not_finite)
}
