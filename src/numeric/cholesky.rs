//! Cholesky factors of dense and sparse matrices. Failing to factor is how we learn that one is not positive definite.

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::solvers::{Llt, Solve};
use faer::perm::PermRef;
use faer::sparse::linalg::cholesky::{LltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, MatRef, Par, Side};
use nalgebra::{DMatrix, DVector, Dyn};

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
    symbolic: Arc<SymbolicCholesky<usize>>,
}

impl Elimination {
    /// `None` where the factor would fill in so much that iterating is the better way to solve.
    pub fn new(pattern: &Arc<Pattern>) -> Option<Self> {
        // faer's own `Identity` ordering takes the matrix for an upper triangle, whatever it is told.
        let natural: Vec<usize> = (0..pattern.column_starts.len() - 1).collect();
        let unchanged = PermRef::new_checked(&natural, &natural, natural.len());
        let ordering = if is_banded(pattern) { SymmetricOrdering::Custom(unchanged) } else { SymmetricOrdering::Amd };
        let symbolic = factorize_symbolic_cholesky(shape(pattern), Side::Lower, ordering, Default::default()).ok()?;
        let elimination = Self { pattern: pattern.clone(), symbolic: Arc::new(symbolic) };
        let entries = pattern.rows.len().max(50_000) as f64;
        let is_affordable = elimination.symbolic.len_val() as f64 <= MOST_FILL * entries
            && elimination.operations() <= MOST_OPERATIONS * entries;
        is_affordable.then_some(elimination)
    }

    /// A lower bound on the operations in one factorisation: the count if all columns were equally long.
    pub fn operations(&self) -> f64 {
        (self.symbolic.len_val() as f64).powi(2) / self.symbolic.nrows().max(1) as f64
    }

    /// Factors the matrix that has these `values` in the pattern.
    pub fn factor(&self, values: &[f64]) -> Option<Cholesky> {
        let mut factor = vec![0.0; self.symbolic.len_val()];
        let mut memory =
            MemBuffer::new(self.symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default()));
        let (matrix, stack) = (SparseColMatRef::new(shape(&self.pattern), values), MemStack::new(&mut memory));
        self.symbolic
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
        Some(Cholesky::Sparse(self.symbolic.clone(), factor))
    }
}

fn shape(pattern: &Pattern) -> SymbolicSparseColMatRef<'_, usize> {
    let order = pattern.column_starts.len() - 1;
    SymbolicSparseColMatRef::new_checked(order, order, &pattern.column_starts, None, &pattern.rows)
}

/// Whether the band, which holds all the fill of the natural order, is so narrow that no reordering could pay.
fn is_banded(pattern: &Pattern) -> bool {
    let ends = &pattern.column_starts[1..];
    let width = ends.iter().enumerate().map(|(column, &end)| pattern.rows[end - 1] - column + 1).max();
    width.unwrap_or(0) * ends.len() <= 3 * pattern.rows.len()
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
    fn one_elimination_serves_many_matrices() {
        let pattern = Arc::new(Pattern { column_starts: vec![0, 2, 4, 5], rows: vec![0, 1, 1, 2, 2] });
        let elimination = Elimination::new(&pattern).unwrap();
        let x = elimination.factor(&[2.0, -1.0, 2.0, -1.0, 2.0]).unwrap().solve(DVector::from_vec(vec![0.0, 0.0, 4.0]));
        assert!((x - DVector::from_vec(vec![1.0, 2.0, 3.0])).amax() < 1e-14);
        assert!(elimination.factor(&[1.0, -1.0, 1.0, -1.0, 1.0]).is_none());
    }
}
