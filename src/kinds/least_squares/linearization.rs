//! The residuals to first order, reduced by QR to as many rows as there are parameters.
//!
//! The normal equations would square the condition number and lose half the digits.

use nalgebra::{DMatrix, DVector};

use crate::numeric::dense::{absorb, all_finite, length, svd};
use crate::objective::{Order, is_within};
use crate::problem::ScaledProblem;
use crate::tolerances::RANK_CUTOFF;

/// The Jacobian is never held whole, only this many rows of it.
const BLOCK_ROWS: usize = 4_096;

/// About how many operations it takes to factor the Jacobian; infinite if there are no residuals.
pub(super) fn factorisation_work(problem: &ScaledProblem) -> f64 {
    let (rows, count) = (problem.residuals.map_or(f64::INFINITY, |it| it.rows() as f64), problem.dimension() as f64);
    (rows + 30.0 * count) * count * count
}

/// Whether one factorisation takes less than seconds.
pub(super) fn is_affordable(problem: &ScaledProblem) -> bool {
    factorisation_work(problem) <= 1e9
}

/// ‖r + J·d‖² = ‖reduced + factor·d‖² + a constant.
pub(super) struct Linearization {
    /// R of J = Q·R.
    pub factor: DMatrix<f64>,
    /// Qᵀr.
    pub reduced: DVector<f64>,
}

impl Linearization {
    /// `None` outside the bounds, where a residual or a derivative is not finite, and once the budget is spent.
    pub fn at(problem: &ScaledProblem, x: &DVector<f64>) -> Option<Self> {
        let residuals = problem.residuals.filter(|_| is_within(x.as_slice(), problem.bounds))?;
        problem.count(Order::Gradient);
        problem.spend(factorisation_work(problem));
        let (count, height) = (x.len(), BLOCK_ROWS.max(x.len()));
        let mut triangle = DMatrix::zeros(count, count + 1);
        for first in (0..residuals.rows()).step_by(height) {
            (!problem.budget.is_spent()).then_some(())?;
            let (values, jacobian) = residuals.jacobian(x.as_slice(), first..residuals.rows().min(first + height));
            let mut block = jacobian.insert_column(count, 0.0);
            block.set_column(count, &values);
            for (index, bounds) in problem.bounds.iter().enumerate() {
                // A slope may be infinite on a bound, as that of a square root is. The parameter then stays there.
                if !bounds.contains(x[index].next_down()) || !bounds.contains(x[index].next_up()) {
                    block.column_mut(index).apply(|entry| *entry = if entry.is_finite() { *entry } else { 0.0 });
                }
            }
            absorb(&mut triangle, block);
        }
        let reduced = triangle.column(count).into_owned();
        all_finite(triangle.as_slice()).then(|| Self { factor: triangle.remove_column(count), reduced })
    }

    /// The gradient of the sum of squares.
    pub fn gradient(&self) -> DVector<f64> {
        2.0 * self.factor.tr_mul(&self.reduced)
    }

    pub fn column_norms(&self) -> DVector<f64> {
        let size = self.reduced.len();
        DVector::from_iterator(size, self.factor.as_slice().chunks(size.max(1)).map(length))
    }

    /// How much the sum of squares would fall over `step` if the residuals were linear.
    pub fn predicted_gain(&self, step: &DVector<f64>) -> f64 {
        let change = &self.factor * step;
        -change.dot(&(2.0 * &self.reduced + &change))
    }

    /// The Gauss-Newton step in the parameters `free`: the shortest, if their columns are dependent.
    pub fn gauss_newton(&self, free: &[usize]) -> Option<DVector<f64>> {
        let norms = self.column_norms().map(|norm| if norm.is_normal() { norm } else { 1.0 });
        let parts = svd(&self.scaled_columns(free, &norms))?.solve(&self.reduced, RANK_CUTOFF);
        let mut step = DVector::zeros(self.reduced.len());
        free.iter().zip(parts.iter()).for_each(|(&index, part)| step[index] = -part / norms[index]);
        Some(step)
    }

    /// Some columns of the factor, each divided by its entry in `scale`.
    pub fn scaled_columns(&self, columns: &[usize], scale: &DVector<f64>) -> DMatrix<f64> {
        DMatrix::from_fn(self.reduced.len(), columns.len(), |i, j| self.factor[(i, columns[j])] / scale[columns[j]])
    }
}
