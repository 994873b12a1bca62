//! The second derivatives at a point, whether or not a matrix holds them.

use nalgebra::DVector;

use super::terrain::Terrain;
use crate::numeric::sampling::generic_direction;
use crate::objective::{Hessian, Point, Storage};

/// How many products estimate the diagonal of a Hessian that is not held.
const DIAGONAL_PROBES: u64 = 6;

pub(crate) struct Curvature<'a> {
    pub terrain: &'a Terrain<'a>,
    pub point: &'a Point,
    /// The Hessian's diagonal. Without a matrix it is the length of each row, which serves as well for scaling.
    pub diagonal: DVector<f64>,
}

impl<'a> Curvature<'a> {
    pub fn new(terrain: &'a Terrain<'a>, point: &'a Point) -> Self {
        let diagonal = point.hessian.as_ref().map_or_else(|| row_lengths(terrain, point), Hessian::diagonal);
        Self { terrain, point, diagonal }
    }

    pub fn times(&self, vector: &DVector<f64>) -> DVector<f64> {
        let Some(hessian) = &self.point.hessian else { return self.terrain.differenced_product(self.point, vector) };
        self.terrain.spend(match &hessian.0 {
            Storage::Dense(matrix) => matrix.len() as f64,
            Storage::Sparse(sparse) => 4.0 * (sparse.values.len() + sparse.factors.len()) as f64,
        });
        hessian.times(vector)
    }

    /// Σ |Hᵢᵢ|·vᵢ²: what the curvature along `vector` would be if nothing cancelled.
    pub fn gross(&self, vector: &DVector<f64>) -> f64 {
        self.diagonal.iter().zip(vector.iter()).map(|(diagonal, entry)| diagonal.abs() * entry * entry).sum()
    }

    /// Adds to `held` the parameters that have no effect to second order, as these would make the Hessian singular.
    pub fn hold_idle(&self, held: &mut [bool]) {
        let is_blank = |index: usize| self.diagonal[index] == 0.0 && self.point.gradient[index] == 0.0;
        if (0..held.len()).any(|index| !held[index] && is_blank(index)) {
            let direction = generic_direction(held.len(), 0).component_mul(&self.terrain.sizes(&self.point.x));
            let response = self.times(&super::factor::without(direction, held));
            (0..held.len()).for_each(|index| held[index] |= is_blank(index) && response[index] == 0.0);
        }
    }
}

fn row_lengths(terrain: &Terrain, point: &Point) -> DVector<f64> {
    let sizes = terrain.sizes(&point.x);
    let mut lengths = DVector::zeros(sizes.len());
    for seed in 0..DIAGONAL_PROBES {
        let direction = generic_direction(sizes.len(), seed).map(f64::signum).component_mul(&sizes);
        lengths = lengths.zip_map(&terrain.differenced_product(point, &direction), f64::hypot);
    }
    lengths.component_div(&sizes) / (DIAGONAL_PROBES as f64).sqrt()
}
