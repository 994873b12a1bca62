//! Variable projection (Golub and Pereyra 1973): parameters that enter linearly are solved for, not searched for.

use nalgebra::{DMatrix, DVector};

use super::linearization::Linearization;
use crate::objective::Order;
use crate::problem::ScaledProblem;

/// Linearity is judged on three runs of this many rows.
const SAMPLE_ROWS: usize = 300;

/// A set of parameters in which the residuals are jointly linear: moving one changes the column of none.
pub(crate) fn linear_parameters(problem: &ScaledProblem) -> Vec<usize> {
    let start = &DVector::from_column_slice(problem.start);
    let moved = |x: &DVector<f64>, index: usize, part: f64| {
        let step = part * problem.size(index, x[index]);
        [x[index] + step, x[index] - step].into_iter().find(|&x| problem.bounds[index].contains(x))
    };
    // A start of zero can hide the effect of one parameter on another's column.
    let x = DVector::from_fn(start.len(), |index, _| moved(start, index, 1e-3).unwrap_or(start[index]));
    let before = sample_jacobian(problem, &x);
    let mut linear = Vec::new();
    for index in (0..x.len()).filter(|&index| before.column(index).amax() > 0.0) {
        let Some(value) = moved(&x, index, 0.37) else { continue };
        let mut elsewhere = x.clone();
        elsewhere[index] = value;
        let after = sample_jacobian(problem, &elsewhere);
        let is_same = |&column: &usize| {
            before.column(column).iter().zip(after.column(column)).all(|(a, b)| (a - b).abs() <= 1e-12 * a.abs())
        };
        if is_same(&index) && linear.iter().all(is_same) {
            linear.push(index);
        }
    }
    linear
}

fn sample_jacobian(problem: &ScaledProblem, x: &DVector<f64>) -> DMatrix<f64> {
    let Some(residuals) = problem.residuals else { return DMatrix::zeros(1, x.len()) };
    problem.count(Order::Gradient);
    let rows = residuals.rows();
    if rows <= 3 * SAMPLE_ROWS {
        return residuals.jacobian(x.as_slice(), 0..rows).1;
    }
    let parts =
        [0, rows / 2, rows - SAMPLE_ROWS].map(|first| residuals.jacobian(x.as_slice(), first..first + SAMPLE_ROWS).1);
    DMatrix::from_fn(3 * SAMPLE_ROWS, x.len(), |row, column| parts[row / SAMPLE_ROWS][(row % SAMPLE_ROWS, column)])
}

/// `x` with the best values of the `linear` parameters, kept to their closed bounds.
pub(crate) fn solve_linear(problem: &ScaledProblem, mut x: DVector<f64>, linear: &[usize]) -> Option<DVector<f64>> {
    if linear.is_empty() {
        return Some(x);
    }
    // Solving from zero avoids cancellation where the old values are many orders of magnitude too large.
    for &index in linear.iter().filter(|&&index| problem.bounds[index].contains(0.0)) {
        x[index] = 0.0;
    }
    let step = Linearization::at(problem, &x)?.gauss_newton(linear)?;
    Some(problem.project(x + step))
}
