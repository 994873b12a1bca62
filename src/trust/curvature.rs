//! The second derivatives at a point, whether or not a matrix holds them.

use nalgebra::DVector;

use crate::numeric::sampling::generic_direction;
use crate::objective::{Hessian, Point, Storage};
use crate::problem::ScaledProblem;

/// How many products estimate the diagonal of a Hessian that is not stored.
const DIAGONAL_PROBES: u64 = 6;

pub(crate) struct Curvature<'a> {
    pub problem: &'a ScaledProblem<'a>,
    pub point: &'a Point,
    /// The Hessian's diagonal. Without a matrix it is the length of each row, which serves as well for scaling.
    pub diagonal: DVector<f64>,
}

impl<'a> Curvature<'a> {
    pub fn new(problem: &'a ScaledProblem<'a>, point: &'a Point) -> Self {
        let diagonal = point.hessian.as_ref().map_or_else(|| row_lengths(problem, point), Hessian::diagonal);
        Self { problem, point, diagonal }
    }

    pub fn times(&self, vector: &DVector<f64>) -> DVector<f64> {
        let Some(hessian) = &self.point.hessian else { return self.problem.differenced_product(self.point, vector) };
        self.problem.spend(match &hessian.0 {
            Storage::Dense(matrix) => matrix.len() as f64,
            Storage::Sparse(sparse) => 4.0 * (sparse.values.len() + sparse.factors.len()) as f64,
        });
        hessian.times(vector)
    }

    /// Σ |Hᵢᵢ|·vᵢ²: what the curvature along `vector` would be if nothing cancelled.
    pub fn gross(&self, vector: &DVector<f64>) -> f64 {
        self.diagonal.iter().zip(vector.iter()).map(|(diagonal, entry)| diagonal.abs() * entry * entry).sum()
    }

    /// Adds to `active` the parameters that have no effect to second order, as these would make the Hessian singular.
    pub fn fix_idle(&self, active: &mut [bool]) {
        let is_blank = |index: usize| self.diagonal[index] == 0.0 && self.point.gradient[index] == 0.0;
        if (0..active.len()).any(|index| !active[index] && is_blank(index)) {
            let direction = generic_direction(active.len(), 0).component_mul(&self.problem.sizes(&self.point.x));
            let response = self.times(&without(direction, active));
            (0..active.len()).for_each(|index| active[index] |= is_blank(index) && response[index] == 0.0);
        }
    }
}

/// `vector` with zeros in the active set.
pub(crate) fn without(mut vector: DVector<f64>, active: &[bool]) -> DVector<f64> {
    for (entry, _) in vector.as_mut_slice().iter_mut().zip(active).filter(|(_, active)| **active) {
        *entry = 0.0;
    }
    vector
}

fn row_lengths(problem: &ScaledProblem, point: &Point) -> DVector<f64> {
    let sizes = problem.sizes(&point.x);
    let mut lengths = DVector::zeros(sizes.len());
    for seed in 0..DIAGONAL_PROBES {
        let direction = generic_direction(sizes.len(), seed).map(f64::signum).component_mul(&sizes);
        lengths = lengths.zip_map(&problem.differenced_product(point, &direction), f64::hypot);
    }
    lengths.component_div(&sizes) / (DIAGONAL_PROBES as f64).sqrt()
}
