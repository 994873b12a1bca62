//! The Hessian of the Lagrangian, gathered from those of the objective and the constraints.

use nalgebra::{DMatrix, DVector};

use crate::numeric::dense::symmetric_eigen;
use crate::numeric::sparse::Entry;
use crate::objective::{Hessian, Storage};
use crate::tolerances::RANK_CUTOFF;

/// A sparse matrix plus Σ sign·v·vᵀ.
#[derive(Clone)]
pub(super) struct Curvature {
    pub diagonal: DVector<f64>,
    /// The entries below the diagonal. Those of one place add up.
    pub below: Vec<Entry>,
    pub outer: Vec<(f64, DVector<f64>)>,
}

impl Curvature {
    pub fn zero(side: usize) -> Self {
        Self { diagonal: DVector::zeros(side), below: Vec::new(), outer: Vec::new() }
    }

    /// Adds `weight` times the first `side` rows and columns of `hessian`, by unknowns that are measured in `units`.
    pub fn add(&mut self, mut hessian: Hessian, weight: f64, side: usize, units: &DVector<f64>) {
        hessian.replace_non_finite();
        let mut add = |row: usize, column: usize, value: f64| match value * weight * units[row] * units[column] {
            0.0 => {}
            value if row == column => self.diagonal[row] += value,
            value => self.below.push((row as u32, column as u32, value)),
        };
        let sparse = match hessian.0 {
            Storage::Dense(matrix) => return (0..side).for_each(|j| (j..side).for_each(|i| add(i, j, matrix[(i, j)]))),
            Storage::Sparse(sparse) => sparse,
        };
        sparse.entries().filter(|entry| entry.0 < side).for_each(|(row, column, value)| add(row, column, value));

        // Most sums enter a constraint linearly, and leave nothing here.
        let lengths: Vec<f64> = sparse.factors.rows(0, side).column_iter().map(|column| column.amax()).collect();
        let core = |p: usize, q: usize| weight * sparse.core[(p, q)] * lengths[p] * lengths[q];
        let kept: Vec<usize> = (0..lengths.len()).filter(|&p| (0..lengths.len()).any(|q| core(p, q) != 0.0)).collect();
        let Some(eigen) = symmetric_eigen(&DMatrix::from_fn(kept.len(), kept.len(), |p, q| core(kept[p], kept[q])))
        else {
            return;
        };
        for (&value, mix) in eigen.values.iter().zip(eigen.vectors.column_iter()) {
            if value.abs() > RANK_CUTOFF * eigen.values.amax() {
                let mut vector = DVector::zeros(units.len());
                for (&p, &share) in kept.iter().zip(&mix).filter(|pair| *pair.1 != 0.0) {
                    vector.rows_mut(0, side).axpy(share / lengths[p], &sparse.factors.column(p).rows(0, side), 1.0);
                }
                self.outer.push((value.signum(), vector.component_mul(units) * value.abs().sqrt()));
            }
        }
    }

    /// The product with `sizes`, with no term let cancel another.
    pub fn gross(&self, sizes: &DVector<f64>) -> DVector<f64> {
        let mut product = self.diagonal.abs().component_mul(sizes);
        for &(row, column, value) in &self.below {
            product[row as usize] += value.abs() * sizes[column as usize];
            product[column as usize] += value.abs() * sizes[row as usize];
        }
        self.outer.iter().for_each(|(_, vector)| product.axpy(vector.abs().dot(sizes), &vector.abs(), 1.0));
        product
    }

    pub fn to_dense(&self) -> DMatrix<f64> {
        let mut matrix = DMatrix::from_diagonal(&self.diagonal);
        self.below.iter().for_each(|&(row, column, value)| matrix[(row as usize, column as usize)] += value);
        matrix.fill_upper_triangle_with_lower_triangle();
        self.outer.iter().for_each(|(sign, vector)| matrix.ger(*sign, vector, vector, 1.0));
        matrix
    }
}
