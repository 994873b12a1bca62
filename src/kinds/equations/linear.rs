//! The Jacobian of a square system, held by its nonzero entries, and solves with it.

use faer::linalg::solvers::Solve;
use faer::sparse::{SparseColMat, Triplet};
use nalgebra::{DMatrix, DVector};

use crate::numeric::dense::{all_finite, svd};
use crate::objective::VectorFunction;
use crate::problem::ScaledProblem;
use crate::tolerances::RANK_CUTOFF;

/// Rows are asked for in blocks of about this many entries.
const BLOCK: usize = 1 << 20;

/// Up to this size a singular matrix still gives a step, through its singular values.
const MOST_FOR_SVD: usize = 300;

pub(super) struct Jacobian {
    size: usize,
    entries: Vec<(usize, usize, f64)>,
}

impl Jacobian {
    pub fn of(function: &dyn VectorFunction, x: &[f64]) -> (DVector<f64>, Self) {
        let (size, mut entries) = (x.len(), Vec::new());
        let mut values = DVector::zeros(size);
        let height = (BLOCK / size.max(1)).max(1);
        for first in (0..size).step_by(height) {
            let (part, block) = function.jacobian(x, first..size.min(first + height));
            values.rows_mut(first, part.len()).copy_from(&part);
            let nonzero = block.as_slice().iter().enumerate().filter(|(_, entry)| **entry != 0.0);
            entries.extend(nonzero.map(|(at, &entry)| (first + at % part.len(), at / part.len(), entry)));
        }
        (values, Self { size, entries })
    }

    pub fn transpose_times(&self, vector: &DVector<f64>) -> DVector<f64> {
        let mut sums = DVector::zeros(self.size);
        self.entries.iter().for_each(|&(row, column, entry)| sums[column] += entry * vector[row]);
        sums
    }

    /// |J|·|change|: the most that each equation moves, to first order, when the unknowns change by so much.
    pub fn sensitivity(&self, change: &DVector<f64>) -> DVector<f64> {
        let mut sums = DVector::zeros(self.size);
        for &(row, column, entry) in self.entries.iter().filter(|(_, column, _)| change[*column] != 0.0) {
            sums[row] += (entry * change[column]).abs();
        }
        sums
    }

    /// Weights that make the equations comparable, whatever their units.
    pub fn row_weights(&self, problem: &ScaledProblem, x: &DVector<f64>) -> DVector<f64> {
        self.sensitivity(&x.map_with_location(|i, _, x| x.abs().max(0.1 * problem.typical(i)))).map(inverse_or_one)
    }

    /// Newton's step −J⁻¹·residuals, or the shortest best fit if J `may_be_singular`. It is found from R·J·C, where R
    /// holds the `row_weights` and C brings the largest entry of each column to 1.
    pub fn newton_step(
        &self,
        residuals: &DVector<f64>,
        row_weights: &DVector<f64>,
        may_be_singular: bool,
    ) -> Option<DVector<f64>> {
        let mut largest = DVector::<f64>::zeros(self.size);
        for &(row, column, entry) in &self.entries {
            largest[column] = largest[column].max((entry.is_finite().then_some(entry)? * row_weights[row]).abs());
        }
        let (columns, mut right) = (largest.map(inverse_or_one), -residuals.component_mul(row_weights));
        let entries = self.entries.iter().map(|&(i, j, entry)| (i, j, entry * row_weights[i] * columns[j]));
        if self.size <= MOST_FOR_SVD {
            let dense = Self { size: self.size, entries: entries.collect() }.to_dense();
            let factors = dense.clone().lu();
            let regular = factors.solve(&right).filter(|_| factors.u().diagonal().amin() > RANK_CUTOFF);
            right =
                regular.or_else(|| Some(may_be_singular.then(|| svd(&dense))??.solve(&right, 10.0 * RANK_CUTOFF)))?;
        } else {
            let triplets: Vec<_> = entries.map(|(row, column, entry)| Triplet::new(row, column, entry)).collect();
            let factors = SparseColMat::try_new_from_triplets(self.size, self.size, &triplets).ok()?.sp_lu().ok()?;
            factors.solve_in_place(faer::MatMut::from_column_major_slice_mut(right.as_mut_slice(), self.size, 1));
        }
        Some(right.component_mul(&columns)).filter(|step| all_finite(step.as_slice()))
    }

    pub fn to_dense(&self) -> DMatrix<f64> {
        let mut matrix = DMatrix::zeros(self.size, self.size);
        self.entries.iter().for_each(|&(row, column, entry)| matrix[(row, column)] = entry);
        matrix
    }
}

fn inverse_or_one(size: f64) -> f64 {
    if size.is_normal() { 1.0 / size } else { 1.0 }
}
