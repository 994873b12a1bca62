//! The Gauss-Newton direction: the step that would be exact if the residuals were linear.

use nalgebra::DVector;

use super::linearization::Linearization;
use crate::methods::descent::Direction;
use crate::objective::Point;
use crate::problem::ScaledProblem;

pub(crate) struct GaussNewton;

impl Direction for GaussNewton {
    fn propose(&mut self, problem: &ScaledProblem, here: &Point, _: &DVector<f64>) -> Option<DVector<f64>> {
        Linearization::at(problem, &here.x)?.gauss_newton(&here.free(problem.bounds))
    }

    fn usual_steps(&self) -> usize {
        super::marquardt::USUAL_STEPS
    }
}
