//! Cholesky factors of dense and sparse matrices. Failing to factor is how we learn that one is not positive definite.

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::solvers::{Llt, Solve};

use faer::sparse::linalg::cholesky::{LltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, MatRef, Par, Side};
use nalgebra::{DMatrix, DVector, Dyn};

use super::band::{Band, narrow_band};
use crate::objective::Pattern;

/// From this order on, a blocked factorisation repays its overhead.
const BLOCKED_FROM: usize = 48;

/// A sparse factor may hold this many numbers, and take this many operations, for each entry of the matrix.
const MOST_FILL: f64 = 40.0;
const MOST_OPERATIONS: f64 = 2e4;

/// L in A = L·Lᵀ.
pub(crate) enum Cholesky {
    Small(nalgebra::Cholesky<f64, Dyn>),
    Blocked(Llt<f64>),
    Band(Band),
    Sparse(Arc<SymbolicCholesky<usize>>, Vec<f64>),
}

impl Cholesky {
    /// A pivot that is only rounding error counts as zero: the solution would be arbitrary in some direction.
    pub fn dense(matrix: DMatrix<f64>) -> Option<Self> {
        let (order, least) = (matrix.nrows(), matrix.diagonal() * (4.0 * f64::EPSILON));
        let is_sound = |pivot: &dyn Fn(usize) -> f64| (0..order).all(|index| pivot(index).powi(2) > least[index]);
        if order < BLOCKED_FROM {
            return matrix.cholesky().filter(|factor| is_sound(&|i| factor.l_dirty()[(i, i)])).map(Self::Small);
        }
        let factor = Llt::new(MatRef::from_column_major_slice(matrix.as_slice(), order, order), Side::Lower).ok();
        factor.filter(|factor| is_sound(&|i| factor.L()[(i, i)])).map(Self::Blocked)
    }

    /// A⁻¹·vector.
    pub fn solve(&self, mut vector: DVector<f64>) -> DVector<f64> {
        fn column(vector: &mut DVector<f64>) -> MatMut<'_, f64> {
            let length = vector.len();
            MatMut::from_column_major_slice_mut(vector.as_mut_slice(), length, 1)
        }
        match self {
            Self::Small(factor) => factor.solve_mut(&mut vector),
            Self::Blocked(factor) => factor.solve_in_place(column(&mut vector)),
            Self::Band(factor) => factor.solve(vector.as_mut_slice()),
            Self::Sparse(symbolic, values) => {
                let mut memory = MemBuffer::new(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
                let (factor, stack) = (LltRef::new(symbolic, values), MemStack::new(&mut memory));
                factor.solve_in_place_with_conj(Conj::No, column(&mut vector), Par::Seq, stack);
            }
        }
        vector
    }
}

/// The ordering and the shape of the factor, which all matrices of one pattern share.
pub(crate) struct Elimination {
    pattern: Arc<Pattern>,
    plan: Plan,
}

enum Plan {
    Band(usize),
    Reordered(Arc<SymbolicCholesky<usize>>),
}

impl Elimination {
    /// `None` where the factor would fill in so much that iterating is the better way to solve.
    pub fn new(pattern: &Arc<Pattern>) -> Option<Self> {
        if let Some(width) = narrow_band(pattern) {
            return Some(Self { pattern: pattern.clone(), plan: Plan::Band(width) });
        }
        let ordering = SymmetricOrdering::Amd;
        let symbolic = factorize_symbolic_cholesky(shape(pattern), Side::Lower, ordering, Default::default()).ok()?;
        let (entries, fill) = (pattern.rows.len().max(50_000) as f64, symbolic.len_val() as f64);
        let elimination = Self { pattern: pattern.clone(), plan: Plan::Reordered(Arc::new(symbolic)) };
        (fill <= MOST_FILL * entries && elimination.operations() <= MOST_OPERATIONS * entries).then_some(elimination)
    }

    /// A lower bound on the operations in one factorisation: the count if all columns were equally long.
    pub fn operations(&self) -> f64 {
        let order = (self.pattern.column_starts.len() - 1).max(1) as f64;
        match &self.plan {
            Plan::Band(width) => order * (width * width) as f64,
            Plan::Reordered(symbolic) => (symbolic.len_val() as f64).powi(2) / order,
        }
    }

    /// Factors the matrix that has these `values` in the pattern.
    pub fn factor(&self, values: &[f64]) -> Option<Cholesky> {
        let symbolic = match &self.plan {
            Plan::Band(width) => return Band::factor(&self.pattern, values, *width).map(Cholesky::Band),
            Plan::Reordered(symbolic) => symbolic,
        };
        let mut factor = vec![0.0; symbolic.len_val()];
        let mut memory = MemBuffer::new(symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default()));
        let (matrix, stack) = (SparseColMatRef::new(shape(&self.pattern), values), MemStack::new(&mut memory));
        symbolic
            .factorize_numeric_llt(
                &mut factor,
                matrix,
                Side::Lower,
                Default::default(),
                Par::Seq,
                stack,
                Default::default(),
            )
            .ok()?;
        Some(Cholesky::Sparse(symbolic.clone(), factor))
    }
}

fn shape(pattern: &Pattern) -> SymbolicSparseColMatRef<'_, usize> {
    let order = pattern.column_starts.len() - 1;
    SymbolicSparseColMatRef::new_checked(order, order, &pattern.column_starts, None, &pattern.rows)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dense_factors_solve_and_refuse_indefinite_matrices() {
        for order in [3, BLOCKED_FROM + 2] {
            let matrix = DMatrix::from_fn(order, order, |i, j| 0.5_f64.powi(i.abs_diff(j) as i32));
            let x = DVector::from_fn(order, |i, _| i as f64);
            assert!((Cholesky::dense(matrix.clone()).unwrap().solve(&matrix * &x) - x).amax() < 1e-12);
            assert!(Cholesky::dense(matrix - DMatrix::identity(order, order) * 0.9).is_none());
        }
    }

    #[test]
    fn banded_and_scattered_patterns_solve_and_refuse_indefinite_matrices() {
        let order = 40;
        for (offset, is_banded) in [(1, true), (2, true), (17, false)] {
            let columns = (0..order).map(|column| [column, column + offset].into_iter().filter(|&row| row < order));
            let (mut column_starts, mut rows) = (vec![0], Vec::new());
            for column in columns {
                rows.extend(column);
                column_starts.push(rows.len());
            }
            let values = |diagonal: f64| -> Vec<f64> {
                (0..rows.len()).map(|at| if column_starts.contains(&at) { diagonal } else { -1.0 }).collect()
            };
            let pattern = Arc::new(Pattern { column_starts: column_starts.clone(), rows: rows.clone() });
            let elimination = Elimination::new(&pattern).unwrap();
            assert_eq!(matches!(elimination.plan, Plan::Band(_)), is_banded);
            let entry = |i: usize, j: usize| 3.0 * f64::from(i == j) - f64::from(i.abs_diff(j) == offset);
            let x = DVector::from_fn(order, |i, _| (i as f64).sin());
            let solved = elimination.factor(&values(3.0)).unwrap().solve(DMatrix::from_fn(order, order, entry) * &x);
            assert!((solved - x).amax() < 1e-14);
            assert!(elimination.factor(&values(0.9)).is_none());
        }
    }
}
