//! The Jacobian of a square system, held by its nonzero entries, and solves with it.

use faer::linalg::solvers::Solve;
use faer::sparse::{SparseColMat, Triplet};
use nalgebra::{DMatrix, DVector};

use crate::numeric::dense::{Svd, all_finite, svd};
use crate::objective::VectorFunction;

/// Rows are asked for in blocks of about this many entries.
const BLOCK: usize = 1 << 20;

/// Up to this size a singular matrix still gives a step, through its singular values.
const MOST_FOR_SVD: usize = 300;

pub(super) struct Jacobian {
    size: usize,
    entries: Vec<(usize, usize, f64)>,
}

/// R·J·C, where the diagonal matrices R and C bring the largest entry of each row and column to 1.
struct Balanced {
    matrix: Jacobian,
    rows: DVector<f64>,
    columns: DVector<f64>,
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

    /// |J|·|change|: the most that each equation moves, to first order, when the unknowns change by so much.
    pub fn sensitivity(&self, change: &DVector<f64>) -> DVector<f64> {
        let mut sums = DVector::zeros(self.size);
        for &(row, column, entry) in self.entries.iter().filter(|(_, column, _)| change[*column] != 0.0) {
            sums[row] += (entry * change[column]).abs();
        }
        sums
    }

    /// Weights that make the equations comparable, whatever their units.
    pub fn row_weights(&self, x: &DVector<f64>) -> DVector<f64> {
        self.sensitivity(&sizes(x)).map(inverse_or_one)
    }

    /// J⁻¹·right, or the shortest best fit where J is singular.
    pub fn solve(&self, right: &DVector<f64>, x: &DVector<f64>) -> Option<DVector<f64>> {
        if !self.entries.iter().all(|(_, _, entry)| entry.is_finite()) {
            return None;
        }
        let Balanced { matrix, rows, columns } = self.balanced(x);
        let right = right.component_mul(&rows);
        let solution = if self.size <= MOST_FOR_SVD {
            let dense = matrix.to_dense();
            let factors = dense.clone().lu();
            let regular = factors.solve(&right).filter(|_| factors.u().diagonal().amin() > 1e-14);
            regular.or_else(|| Some(svd(&dense)?.solve(&right, 1e-13)))?
        } else {
            matrix.solve_sparse(right)?
        };
        Some(solution.component_mul(&columns)).filter(|solution| all_finite(solution.as_slice()))
    }

    /// The singular values of the Jacobian with weighted rows, in unknowns measured in their own sizes; and those sizes.
    pub fn decompose(&self, x: &DVector<f64>) -> Option<(Svd, DVector<f64>)> {
        let sizes = sizes(x);
        let scaled = (self.size <= MOST_FOR_SVD).then(|| self.scaled(&self.row_weights(x), &sizes))?;
        Some((svd(&scaled.to_dense())?, sizes))
    }

    fn balanced(&self, x: &DVector<f64>) -> Balanced {
        let rows = self.row_weights(x);
        let mut largest = DVector::<f64>::zeros(self.size);
        for &(row, column, entry) in &self.entries {
            largest[column] = largest[column].max((entry * rows[row]).abs());
        }
        let columns = largest.map(inverse_or_one);
        Balanced { matrix: self.scaled(&rows, &columns), rows, columns }
    }

    fn scaled(&self, rows: &DVector<f64>, columns: &DVector<f64>) -> Self {
        let entries = self.entries.iter().map(|&(i, j, entry)| (i, j, entry * rows[i] * columns[j])).collect();
        Self { size: self.size, entries }
    }

    fn to_dense(&self) -> DMatrix<f64> {
        let mut matrix = DMatrix::zeros(self.size, self.size);
        self.entries.iter().for_each(|&(row, column, entry)| matrix[(row, column)] = entry);
        matrix
    }

    fn solve_sparse(&self, mut right: DVector<f64>) -> Option<DVector<f64>> {
        let triplets: Vec<_> =
            self.entries.iter().map(|&(row, column, entry)| Triplet::new(row, column, entry)).collect();
        let factors = SparseColMat::try_new_from_triplets(self.size, self.size, &triplets).ok()?.sp_lu().ok()?;
        factors.solve_in_place(faer::MatMut::from_column_major_slice_mut(right.as_mut_slice(), self.size, 1));
        Some(right)
    }
}

/// The size of each unknown. One that is passing through 0 has none of its own, and borrows from the largest.
fn sizes(x: &DVector<f64>) -> DVector<f64> {
    let largest = Some(x.amax()).filter(|largest| largest.is_normal()).unwrap_or(1.0);
    x.map(|x| x.abs().max(0.1 * largest))
}

fn inverse_or_one(size: f64) -> f64 {
    if size.is_normal() { 1.0 / size } else { 1.0 }
}
