//! The Gauss-Newton direction: the step that would be exact if the residuals were linear.

use nalgebra::DVector;

use super::linearization::Linearization;
use crate::solve::descent::Direction;
use crate::solve::target::{Point, Target};

pub(in crate::solve) struct GaussNewton;

impl Direction for GaussNewton {
    fn propose(&mut self, target: &Target, here: &Point, _: &DVector<f64>) -> Option<DVector<f64>> {
        Linearization::at(target, &here.x)?.gauss_newton(&here.free(target.bounds()))
    }

    fn usual_steps(&self) -> usize {
        super::USUAL_STEPS
    }
}
