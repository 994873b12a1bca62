//! Steepest descent.

use nalgebra::DVector;

use super::direction::Direction;
use crate::numeric::dense::length;
use crate::objective::Point;
use crate::problem::ScaledProblem;

pub(crate) struct Steepest {
    /// Whether the direction has length 1.
    pub normalize: bool,
}

impl Direction for Steepest {
    fn propose(&mut self, _: &ScaledProblem, _: &Point, slope: &DVector<f64>) -> Option<DVector<f64>> {
        Some(-slope / if self.normalize { length(slope.as_slice()) } else { 1.0 })
    }

    fn lacks_scale(&self) -> bool {
        true
    }
}
