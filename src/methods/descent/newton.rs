//! Newton's direction: safeguarded or as the textbook has it, from the exact Hessian or from differences.

use nalgebra::{DMatrix, DVector};

use super::direction::Direction;
use crate::methods::choices::{FixHessian, HessianSource};
use crate::methods::options::Options;
use crate::numeric::dense::{all_finite, symmetric_eigen};
use crate::objective::Point;
use crate::objective::{Order, Storage};
use crate::problem::ScaledProblem;
use crate::tolerances::RANK_CUTOFF;
use crate::trust::newton_step;

/// Up to this many parameters a Hessian is worth holding in full.
const MOST_DENSE: usize = 300;

/// In a matrix with a unit diagonal, eigenvalues are raised to at least this.
const LEAST_CURVATURE: f64 = 1e-10;

pub(crate) struct Newton {
    source: HessianSource,
    fix: FixHessian,
}

impl Newton {
    pub fn new(options: &Options) -> Self {
        Self {
            source: options.hessian.unwrap_or(HessianSource::Exact),
            fix: options.fix_hessian.unwrap_or(FixHessian::Modify),
        }
    }
}

impl Direction for Newton {
    fn propose(&mut self, problem: &ScaledProblem, here: &Point, slope: &DVector<f64>) -> Option<DVector<f64>> {
        let hessian = here.hessian.as_ref();
        let is_dense = hessian.is_some_and(|hessian| matches!(hessian.0, Storage::Dense(_)));
        if !is_dense && self.fix == FixHessian::Modify && slope.len() > MOST_DENSE {
            let shifts: Vec<f64> = std::iter::once(0.0).chain((-4..12).map(|power| 10_f64.powi(power))).collect();
            return newton_step(problem, here, &shifts);
        }
        let matrix = hessian.map_or_else(|| problem.differenced_hessian(here), |hessian| hessian.to_dense());
        let free = here.free(problem.bounds);
        let (matrix, downhill) = (matrix.select_rows(&free).select_columns(&free), -slope.select_rows(&free));
        let step = match self.fix {
            FixHessian::Modify => modified_solve(matrix, &downhill)?,
            FixHessian::Pinv => pseudo_solve(&matrix, &downhill)?,
        };
        let mut direction = DVector::zeros(slope.len());
        free.into_iter().zip(step.iter()).for_each(|(index, &part)| direction[index] = part);
        Some(direction)
    }

    fn order(&self) -> Order {
        if self.source == HessianSource::Exact { Order::Hessian } else { Order::Gradient }
    }

    fn usual_steps(&self) -> usize {
        2_000
    }
}

/// Solves with the matrix itself if it is positive definite, and otherwise with the sizes of its eigenvalues. Scaling
/// to a unit diagonal first makes the result independent of the parameters' units.
pub(crate) fn modified_solve(matrix: DMatrix<f64>, right: &DVector<f64>) -> Option<DVector<f64>> {
    let largest = Some(matrix.amax()).filter(|&largest| largest > 0.0 && all_finite(matrix.as_slice()))?;
    let scale = matrix.diagonal().map(|entry| 1.0 / if entry == 0.0 { largest } else { entry.abs() }.sqrt());
    let scaled = DMatrix::from_fn(right.len(), right.len(), |i, j| matrix[(i, j)] * scale[i] * scale[j]);
    let right = right.component_mul(&scale);
    let factor = scaled.clone().cholesky().filter(|factor| factor.l_dirty().diagonal().min().powi(2) > RANK_CUTOFF);
    let solution = match factor {
        Some(factor) => factor.solve(&right),
        None => symmetric_eigen(&scaled)?.apply(&right, |value| 1.0 / value.abs().max(LEAST_CURVATURE)),
    };
    Some(solution.component_mul(&scale))
}

fn pseudo_solve(matrix: &DMatrix<f64>, right: &DVector<f64>) -> Option<DVector<f64>> {
    // Singularity is judged at a unit diagonal, so that parameters in very different units do not pass for it.
    let scale = matrix.diagonal().map(|entry| if entry == 0.0 { 1.0 } else { 1.0 / entry.abs().sqrt() });
    let scaled = symmetric_eigen(&matrix.map_with_location(|i, j, entry| entry * scale[i] * scale[j]))?;
    let rounding = 4.0 * right.len() as f64 * f64::EPSILON;
    if scaled.values.amin() > rounding * scaled.values.amax() {
        return Some(scaled.apply(&right.component_mul(&scale), f64::recip).component_mul(&scale));
    }
    let eigen = symmetric_eigen(matrix)?;
    let least = rounding * eigen.values.amax();
    Some(eigen.apply(right, |value| if value.abs() > least { 1.0 / value } else { 0.0 }))
}
