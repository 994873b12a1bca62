//! Solves with a shifted Hessian in the parameters that are free: by Cholesky, or by conjugate gradients.

use nalgebra::{DMatrix, DVector};

use super::curvature::{Curvature, without};
use super::metric::Scaling;
use crate::numeric::cholesky::Cholesky;
use crate::numeric::dense::all_finite;
use crate::objective::{Hessian, Point, SparseHessian, Storage};
use crate::problem::ScaledProblem;

const MOST_CONJUGATE_STEPS: usize = 2_000;

/// H + diag(shifts), without the rows and columns of the active set.
pub(crate) struct Factor<'a> {
    curvature: &'a Curvature<'a>,
    active: Vec<bool>,
    shifts: DVector<f64>,
    /// Of the whole matrix, or of its sparse part as a preconditioner.
    cholesky: Option<Cholesky>,
    is_direct: bool,
}

impl<'a> Factor<'a> {
    /// `None` if the matrix is not positive definite. Where it is solved by iteration, only a solve finds that out.
    pub fn new(curvature: &'a Curvature<'a>, active: &[bool], shifts: DVector<f64>) -> Option<Self> {
        if (0..active.len()).any(|index| !active[index] && curvature.diagonal[index] + shifts[index] <= 0.0) {
            return None;
        }
        let problem = curvature.problem;
        let (cholesky, is_direct) = match &curvature.point.hessian {
            Some(Hessian(Storage::Dense(matrix))) => {
                problem.spend(matrix.len() as f64 * (4.0 + active.len() as f64 / 12.0));
                (Some(Cholesky::dense(shifted_dense(matrix, active, &shifts))?), true)
            }
            Some(Hessian(Storage::Sparse(sparse))) => match problem.elimination(&sparse.pattern) {
                Some(elimination) => {
                    problem.spend(elimination.operations() + 30.0 * sparse.values.len() as f64);
                    let factor = |shifts: &DVector<f64>| elimination.factor(&shifted_sparse(sparse, active, shifts));
                    if sparse.core.iter().all(|&entry| entry == 0.0) {
                        (Some(factor(&shifts)?), true)
                    } else {
                        // With k columns in the low-rank part, conjugate gradients then end in about k + 1 steps.
                        (factor(&(&shifts + curvature.diagonal.abs() * 1e-10)), false)
                    }
                }
                None => (None, false),
            },
            None => (None, false),
        };
        Some(Self { curvature, active: active.to_vec(), shifts, cholesky, is_direct })
    }

    /// The solution, with zeros in the active set, as exact as a step needs.
    pub fn solve(&self, right: &DVector<f64>) -> Option<DVector<f64>> {
        if self.is_direct {
            return self.solve_fully(right);
        }
        self.iterate(right, if self.cholesky.is_some() { 1e-10 } else { 1e-4 }).map(|(solution, _)| solution)
    }

    /// The solution to many digits, or nothing. For a generic `right`, success shows the matrix positive definite.
    pub fn solve_fully(&self, right: &DVector<f64>) -> Option<DVector<f64>> {
        let solution = if self.is_direct {
            self.precondition(without(right.clone(), &self.active))
        } else {
            self.iterate(right, 1e-8).filter(|&(_, has_converged)| has_converged)?.0
        };
        all_finite(solution.as_slice()).then_some(solution)
    }

    fn precondition(&self, vector: DVector<f64>) -> DVector<f64> {
        self.curvature.problem.spend(20.0 * vector.len() as f64);
        match &self.cholesky {
            Some(cholesky) => cholesky.solve(vector),
            None => without(vector.component_div(&(&self.curvature.diagonal + &self.shifts)), &self.active),
        }
    }

    /// Preconditioned conjugate gradients, and whether they converged; `None` if they meet negative curvature.
    fn iterate(&self, right: &DVector<f64>, tolerance: f64) -> Option<(DVector<f64>, bool)> {
        let mut residual = without(right.clone(), &self.active);
        let mut solution = DVector::zeros(right.len());
        let mut direction = self.precondition(residual.clone());
        let mut square = residual.dot(&direction);
        let goal = tolerance * tolerance * square;
        for _ in 0..MOST_CONJUGATE_STEPS {
            if square <= goal {
                break;
            }
            let image = without(self.curvature.times(&direction), &self.active) + self.shifts.component_mul(&direction);
            let length = square / direction.dot(&image);
            if !(length > 0.0 && length.is_finite()) {
                return None;
            }
            solution.axpy(length, &direction, 1.0);
            residual.axpy(-length, &image, 1.0);
            let preconditioned = self.precondition(residual.clone());
            let previous = std::mem::replace(&mut square, residual.dot(&preconditioned));
            direction.axpy(1.0, &preconditioned, square / previous);
        }
        Some((solution, square <= goal))
    }
}

/// Newton's step in the free parameters, with the first of these multiples of its diagonal that makes the Hessian
/// positive definite. Where `point` has no Hessian, differences of gradients stand in for it.
pub(crate) fn newton_step(problem: &ScaledProblem, point: &Point, shifts: &[f64]) -> Option<DVector<f64>> {
    let (curvature, mut active) = (Curvature::new(problem, point), point.active_set(problem.bounds));
    curvature.fix_idle(&mut active);
    let downhill = -point.free_gradient(problem.bounds);
    let metric = Scaling::Curvature.metric(&curvature, &downhill);
    shifts.iter().find_map(|&shift| Factor::new(&curvature, &active, &metric * shift)?.solve(&downhill))
}

/// Active rows and columns become those of the identity, so that no index changes.
fn shifted_dense(matrix: &DMatrix<f64>, active: &[bool], shifts: &DVector<f64>) -> DMatrix<f64> {
    let mut shifted = matrix.clone();
    for index in 0..active.len() {
        if active[index] {
            shifted.fill_row(index, 0.0);
            shifted.fill_column(index, 0.0);
            shifted[(index, index)] = 1.0;
        } else {
            shifted[(index, index)] += shifts[index];
        }
    }
    shifted
}

fn shifted_sparse(sparse: &SparseHessian, active: &[bool], shifts: &DVector<f64>) -> Vec<f64> {
    let mut values = sparse.values.clone();
    for (column, ends) in sparse.pattern.column_starts.windows(2).enumerate() {
        values[ends[0]] = if active[column] { 1.0 } else { values[ends[0]] + shifts[column] };
        for at in (ends[0] + 1..ends[1]).filter(|&at| active[column] || active[sparse.pattern.rows[at]]) {
            values[at] = 0.0;
        }
    }
    values
}
