//! A matrix of second derivatives, dense or sparse with a low-rank part.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

/// A symmetric matrix of second derivatives. With many parameters it is never held in full.
#[derive(Debug, Clone)]
pub struct Hessian(pub(crate) Storage);

#[derive(Debug, Clone)]
pub(crate) enum Storage {
    Dense(DMatrix<f64>),
    Sparse(SparseHessian),
}

/// The lower triangle in compressed columns. Rows ascend, and every column begins with its diagonal entry.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Pattern {
    pub column_starts: Vec<usize>,
    pub rows: Vec<usize>,
}

/// S + U·C·Uᵀ. The low-rank part comes from sums that couple all their parameters, such as `sum(x)^2`.
#[derive(Debug, Clone)]
pub(crate) struct SparseHessian {
    /// The pattern of S. One objective gives the same `Arc` at every point.
    pub pattern: Arc<Pattern>,
    pub values: Vec<f64>,
    /// U, often with no columns.
    pub factors: DMatrix<f64>,
    /// C: symmetric, and perhaps singular or indefinite.
    pub core: DMatrix<f64>,
}

impl SparseHessian {
    /// Row, column and value of each entry in the lower triangle of S.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        self.pattern.column_starts.windows(2).enumerate().flat_map(move |(column, ends)| {
            (ends[0]..ends[1]).map(move |at| (self.pattern.rows[at], column, self.values[at]))
        })
    }
}

impl From<DMatrix<f64>> for Hessian {
    fn from(matrix: DMatrix<f64>) -> Self {
        Self(Storage::Dense(matrix))
    }
}

impl Hessian {
    pub(crate) fn side(&self) -> usize {
        match &self.0 {
            Storage::Dense(matrix) if matrix.is_square() => matrix.nrows(),
            Storage::Dense(matrix) => matrix.len(),
            Storage::Sparse(sparse) => sparse.factors.nrows(),
        }
    }

    /// The product with a vector.
    pub fn times(&self, vector: &DVector<f64>) -> DVector<f64> {
        match &self.0 {
            Storage::Dense(matrix) => matrix * vector,
            Storage::Sparse(sparse) => {
                let mut product = &sparse.factors * (&sparse.core * sparse.factors.tr_mul(vector));
                let (sums, vector) = (product.as_mut_slice(), vector.as_slice());
                for (column, ends) in sparse.pattern.column_starts.windows(2).enumerate() {
                    let mut sum = sparse.values[ends[0]] * vector[column];
                    let below = ends[0] + 1..ends[1];
                    for (&row, value) in sparse.pattern.rows[below.clone()].iter().zip(&sparse.values[below]) {
                        sums[row] += value * vector[column];
                        sum += value * vector[row];
                    }
                    sums[column] += sum;
                }
                product
            }
        }
    }

    /// The diagonal.
    pub fn diagonal(&self) -> DVector<f64> {
        match &self.0 {
            Storage::Dense(matrix) => matrix.diagonal(),
            Storage::Sparse(sparse) => {
                let mut diagonal = (&sparse.factors * &sparse.core).component_mul(&sparse.factors).column_sum();
                for (entry, &at) in diagonal.iter_mut().zip(&sparse.pattern.column_starts) {
                    *entry += sparse.values[at];
                }
                diagonal
            }
        }
    }

    /// The whole matrix, which takes 8·n² bytes for n parameters.
    pub fn to_dense(&self) -> DMatrix<f64> {
        match &self.0 {
            Storage::Dense(matrix) => matrix.clone(),
            Storage::Sparse(sparse) => {
                let mut matrix = &sparse.factors * &sparse.core * sparse.factors.transpose();
                for (row, column, value) in sparse.entries() {
                    matrix[(row, column)] += value;
                    matrix[(column, row)] = matrix[(row, column)];
                }
                matrix
            }
        }
    }

    pub(crate) fn add_to_diagonal(&mut self, index: usize, amount: f64) {
        match &mut self.0 {
            Storage::Dense(matrix) => matrix[(index, index)] += amount,
            Storage::Sparse(sparse) => sparse.values[sparse.pattern.column_starts[index]] += amount,
        }
    }

    pub(crate) fn replace_non_finite(&mut self) {
        let clean =
            |entries: &mut [f64]| entries.iter_mut().for_each(|it| *it = if it.is_finite() { *it } else { 0.0 });
        match &mut self.0 {
            Storage::Dense(matrix) => clean(matrix.as_mut_slice()),
            Storage::Sparse(SparseHessian { values, factors, core, .. }) => {
                [values, factors.as_mut_slice(), core.as_mut_slice()].into_iter().for_each(clean);
            }
        }
    }

    pub(crate) fn scale(&mut self, factor: f64) {
        match &mut self.0 {
            Storage::Dense(matrix) => *matrix *= factor,
            Storage::Sparse(sparse) => {
                sparse.values.iter_mut().for_each(|value| *value *= factor);
                sparse.core *= factor;
            }
        }
    }
}
