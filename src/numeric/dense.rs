//! Dense decompositions that neither hang nor panic on entries that are not finite, huge or tiny.
//!
//! They are `faer`'s: the SVD of `nalgebra` gives wrong factors for some matrices that lack full rank.

use faer::{Mat, Side};
use nalgebra::{DMatrix, DVector};

/// A = V·diag(values)·Vᵀ, with the values descending and the vectors in columns.
#[derive(Debug, Clone)]
pub(crate) struct Eigen {
    pub values: DVector<f64>,
    pub vectors: DMatrix<f64>,
}

impl Eigen {
    /// V·diag(f(values))·Vᵀ·vector, such as a solve with some eigenvalues replaced.
    pub fn apply(&self, vector: &DVector<f64>, f: impl Fn(f64) -> f64) -> DVector<f64> {
        &self.vectors * self.vectors.tr_mul(vector).zip_map(&self.values, |part, value| part * f(value))
    }
}

/// The eigenvalues and eigenvectors of a symmetric matrix; `None` if an entry is not finite.
pub(crate) fn symmetric_eigen(matrix: &DMatrix<f64>) -> Option<Eigen> {
    let size = matrix.nrows();
    if size == 0 {
        return Some(Eigen { values: DVector::zeros(0), vectors: DMatrix::zeros(0, 0) });
    }
    let unit = unit_of(matrix)?;
    let eigen = scaled(matrix, unit).self_adjoint_eigen(Side::Lower).ok()?;
    let values = DVector::from_fn(size, |index, _| eigen.S()[size - 1 - index] * unit);
    let vectors = DMatrix::from_fn(size, size, |row, column| eigen.U()[(row, size - 1 - column)]);
    (all_finite(values.as_slice()) && all_finite(vectors.as_slice())).then_some(Eigen { values, vectors })
}

/// A = left·diag(values)·rightᵀ, thin, with the values descending.
#[derive(Debug, Clone)]
pub(crate) struct Svd {
    pub left: DMatrix<f64>,
    pub values: DVector<f64>,
    pub right: DMatrix<f64>,
}

impl Svd {
    /// The shortest x that minimises ‖A·x − b‖, taking singular values below `cutoff` times the largest as zero.
    pub fn solve(&self, b: &DVector<f64>, cutoff: f64) -> DVector<f64> {
        let least = cutoff * self.values.amax();
        let parts =
            self.left.tr_mul(b).zip_map(&self.values, |part, value| if value > least { part / value } else { 0.0 });
        &self.right * parts
    }
}

/// The singular value decomposition; `None` if an entry is not finite.
pub(crate) fn svd(matrix: &DMatrix<f64>) -> Option<Svd> {
    let (rows, columns) = matrix.shape();
    if matrix.is_empty() {
        return Some(Svd {
            left: DMatrix::zeros(rows, 0),
            values: DVector::zeros(0),
            right: DMatrix::zeros(columns, 0),
        });
    }
    let unit = unit_of(matrix)?;
    let parts = scaled(matrix, unit).thin_svd().ok()?;
    let values = DVector::from_fn(rows.min(columns), |index, _| parts.S()[index] * unit);
    let [left, right] = [parts.U(), parts.V()].map(|it| DMatrix::from_fn(it.nrows(), it.ncols(), |i, j| it[(i, j)]));
    all_finite(values.as_slice()).then_some(Svd { left, values, right })
}

fn scaled(matrix: &DMatrix<f64>, unit: f64) -> Mat<f64> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |row, column| matrix[(row, column)] / unit)
}

/// The size of the largest entry, or 1 for a zero matrix; `None` if an entry is not finite.
fn unit_of(matrix: &DMatrix<f64>) -> Option<f64> {
    all_finite(matrix.as_slice()).then(|| matrix.amax()).map(|largest| if largest > 0.0 { largest } else { 1.0 })
}

/// Whether no number is infinite or NaN, without a branch for each. Inlined, it takes the SIMD width of a kernel.
#[inline(always)]
pub(crate) fn all_finite(values: &[f64]) -> bool {
    // The exponent of such a number is all ones, so adding one to it carries into the sign.
    let carries =
        values.iter().fold(0, |carries, value| carries | ((value.to_bits() & f64::INFINITY.to_bits()) + (1 << 52)));
    carries >> 63 == 0
}

/// The 2-norm, without overflow or underflow in the squares.
pub(crate) fn length(values: &[f64]) -> f64 {
    let plain = values.iter().map(|value| value * value).sum::<f64>().sqrt();
    if plain.is_nan() || (1e-140..1e140).contains(&plain) {
        return plain;
    }
    let largest = values.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
    if largest == 0.0 || largest.is_infinite() {
        return largest;
    }
    largest * values.iter().map(|value| (value / largest).powi(2)).sum::<f64>().sqrt()
}

/// Folds the rows of `block` into an upper triangle, by one Householder reflection for each column.
pub(crate) fn absorb(triangle: &mut DMatrix<f64>, mut block: DMatrix<f64>) {
    let height = block.nrows();
    for pivot in 0..triangle.nrows() {
        let (column, rest) = block.as_mut_slice()[pivot * height..].split_at_mut(height);
        let (top, below) = (triangle[(pivot, pivot)], length(column));
        if below == 0.0 {
            continue;
        }
        let diagonal = -top.hypot(below).copysign(top);
        column.iter_mut().for_each(|entry| *entry /= top - diagonal);
        let weight = (diagonal - top) / diagonal;
        triangle[(pivot, pivot)] = diagonal;
        for (offset, other) in rest.chunks_mut(height).enumerate() {
            let head = &mut triangle[(pivot, pivot + 1 + offset)];
            let part = weight * (*head + column.iter().zip(&*other).map(|(a, b)| a * b).sum::<f64>());
            *head -= part;
            other.iter_mut().zip(&*column).for_each(|(entry, along)| *entry -= part * along);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;

    #[test]
    fn blocks_of_rows_give_the_cross_products_of_the_whole() {
        let whole = DMatrix::from_fn(11, 4, |i, j| ((i * i + 3 * j * i + j) as f64).sin());
        let mut triangle = DMatrix::zeros(3, 4);
        absorb(&mut triangle, whole.rows(0, 2).into_owned());
        absorb(&mut triangle, whole.rows(2, 9).into_owned());
        assert!((triangle.tr_mul(&triangle) - whole.tr_mul(&whole)).rows(0, 3).amax() < 1e-14);
    }

    #[test]
    fn eigenvalues_descend_at_any_scale() {
        for scale in [1e-250, 1.0, 1e250] {
            let eigen = symmetric_eigen(&(DMatrix::from_row_slice(2, 2, &[2.0, 1.0, 1.0, 2.0]) * scale)).unwrap();
            assert!((eigen.values[0] / scale - 3.0).abs() < 1e-14 && (eigen.values[1] / scale - 1.0).abs() < 1e-14);
        }
    }

    #[test]
    fn entries_that_are_not_finite_give_no_decomposition() {
        let matrix = DMatrix::from_row_slice(2, 2, &[1.0, f64::NAN, f64::NAN, f64::INFINITY]);
        assert!(symmetric_eigen(&matrix).is_none() && svd(&matrix).is_none());
    }

    #[test]
    fn a_singular_system_gets_its_shortest_solution() {
        let x = svd(&DMatrix::from_element(2, 2, 1.0)).unwrap().solve(&DVector::from_element(2, 2.0), 1e-14);
        assert!((x[0] - 1.0).abs() < 1e-14 && (x[1] - 1.0).abs() < 1e-14);
    }

    /// Products of thin matrices of small whole numbers have exactly dependent rows and columns.
    #[test]
    fn factors_of_matrices_without_full_rank_multiply_back() {
        let mut random = Pcg64::seed_from_u64(1);
        for _ in 0..2_000 {
            let [rows, rank, columns] = [1..9, 1..4, 1..9].map(|range| random.random_range(range));
            let mut whole =
                |rows, columns| DMatrix::from_fn(rows, columns, |_, _| f64::from(random.random_range(-7..8)));
            let matrix = whole(rows, rank) * whole(rank, columns);
            let (Svd { left, values, right }, size) = (svd(&matrix).unwrap(), matrix.amax().max(1.0));
            assert!((&left * DMatrix::from_diagonal(&values) * right.transpose() - &matrix).amax() < 1e-13 * size);
            assert!([left, right].iter().all(|factor| factor.tr_mul(factor).is_identity(1e-13)));
            assert!(
                values.as_slice().is_sorted_by(|a, b| a >= b) && values.iter().skip(rank).all(|&it| it < 1e-13 * size)
            );

            let square = matrix.tr_mul(&matrix);
            let Eigen { values, vectors } = symmetric_eigen(&square).unwrap();
            assert!(
                (&vectors * DMatrix::from_diagonal(&values) * vectors.transpose() - square).amax()
                    < 1e-12 * size * size
            );
        }
    }

    #[test]
    fn length_survives_extreme_sizes() {
        for scale in [1e-200, 1.0, 1e200] {
            assert!((length(&[3.0 * scale, 4.0 * scale]) / scale - 5.0).abs() < 1e-14);
        }
    }
}
