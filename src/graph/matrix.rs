//! Determinants and inverses of square matrices, in plain or dual numbers. Entries are by rows.

use num_dual::DualNum;

use super::MatrixOp;

/// The number of rows of a square matrix with `entries` entries.
pub(crate) fn side(entries: usize) -> usize {
    entries.isqrt()
}

/// The one value of a determinant, or all entries of an inverse.
pub(crate) fn matrix_function<T: DualNum<Primitive = f64> + Copy>(op: MatrixOp, entries: Vec<T>) -> Vec<T> {
    if entries.iter().any(|entry| !entry.re().is_finite()) {
        return vec![T::from(f64::NAN); entries.len()];
    }
    match op {
        MatrixOp::Inverse => invert(entries),
        MatrixOp::Determinant => vec![pivots(entries, true).into_iter().fold(T::from(1.0), |product, p| product * p)],
        MatrixOp::LogDeterminant => {
            let pivots = pivots(entries, false);
            let sign: f64 = pivots.iter().map(|p| if p.re() == 0.0 { 0.0 } else { p.re().signum() }).product();
            let sum = pivots.into_iter().fold(T::from(0.0), |sum, pivot| sum + pivot.abs().ln());
            vec![if sign < 0.0 { T::from(f64::NAN) } else { sum }]
        }
    }
}

/// Factors whose product is the determinant, by Gaussian elimination with complete pivoting.
///
/// With `smooth`, the last 2×2 block is expanded without division, which keeps two derivatives exact for a singular
/// matrix: the earlier pivots vanish only if the rank is short by three, and then so do both derivatives.
fn pivots<T: DualNum<Primitive = f64> + Copy>(mut a: Vec<T>, smooth: bool) -> Vec<T> {
    let n = side(a.len());
    let mut factors = Vec::with_capacity(n);
    for k in 0..n {
        if smooth && n - k == 2 {
            let at = k * n + k;
            factors.push(a[at] * a[at + n + 1] - a[at + 1] * a[at + n]);
            break;
        }
        let (mut row, mut column, mut largest) = (k, k, 0.0);
        for i in k..n {
            for j in k..n {
                if a[i * n + j].re().abs() > largest {
                    (row, column, largest) = (i, j, a[i * n + j].re().abs());
                }
            }
        }
        if largest == 0.0 && n - k > 1 {
            return vec![T::from(0.0)];
        }
        (0..n).for_each(|j| a.swap(k * n + j, row * n + j));
        (0..n).for_each(|i| a.swap(i * n + k, i * n + column));
        let pivot = a[k * n + k];
        factors.push(if (row == k) == (column == k) { pivot } else { -pivot });
        for i in k + 1..n {
            let ratio = a[i * n + k] / pivot;
            for j in k + 1..n {
                a[i * n + j] = a[i * n + j] - ratio * a[k * n + j];
            }
        }
    }
    factors
}

/// Gauss-Jordan elimination with partial pivoting. A singular matrix gives NaN throughout.
pub(crate) fn invert<T: DualNum<Primitive = f64> + Copy>(mut a: Vec<T>) -> Vec<T> {
    let n = side(a.len());
    let mut swaps = Vec::with_capacity(n);
    for k in 0..n {
        let size = |i: &usize| a[i * n + k].re().abs();
        let row = (k..n).max_by(|i, j| size(i).total_cmp(&size(j))).unwrap_or(k);
        if size(&row) == 0.0 || !size(&row).is_finite() {
            return vec![T::from(f64::NAN); n * n];
        }
        (0..n).for_each(|j| a.swap(k * n + j, row * n + j));
        swaps.push(row);
        let pivot = std::mem::replace(&mut a[k * n + k], T::from(1.0));
        let pivot_row: Vec<T> = a[k * n..][..n].iter().map(|&entry| entry / pivot).collect();
        for line in a.chunks_exact_mut(n) {
            let ratio = std::mem::replace(&mut line[k], T::from(0.0));
            line.iter_mut().zip(&pivot_row).for_each(|(entry, &above)| *entry -= ratio * above);
        }
        a[k * n..][..n].copy_from_slice(&pivot_row);
    }
    for (k, &row) in swaps.iter().enumerate().rev() {
        (0..n).for_each(|i| a.swap(i * n + k, i * n + row));
    }
    a
}
