//! BFGS and DFP, which build up the inverse Hessian from changes of the gradient (Nocedal and Wright 2006, chapter 6).

use nalgebra::{DMatrix, DVector};

use super::direction::{Direction, cautious_step, positive_curvature};
use crate::methods::choices::InitialHessian;
use crate::methods::options::Options;
use crate::numeric::dense::length;
use crate::objective::Point;
use crate::problem::ScaledProblem;

#[derive(Clone, Copy)]
pub(crate) enum Update {
    Bfgs,
    Dfp,
}

pub(crate) struct QuasiNewton {
    update: Update,
    initial: InitialHessian,
    /// `None` until the first update.
    inverse: Option<DMatrix<f64>>,
}

impl QuasiNewton {
    pub fn new(update: Update, options: &Options) -> Self {
        Self { update, initial: options.initial_hessian.unwrap_or(InitialHessian::Scaled), inverse: None }
    }
}

impl Direction for QuasiNewton {
    fn propose(&mut self, _: &ScaledProblem, here: &Point, slope: &DVector<f64>) -> Option<DVector<f64>> {
        Some(match (&self.inverse, self.initial) {
            (Some(inverse), _) => -(inverse * slope),
            (None, InitialHessian::Identity) => -slope,
            (None, InitialHessian::Scaled) => -cautious_step(here, slope) * slope,
        })
    }

    fn learn(&mut self, step: DVector<f64>, change: DVector<f64>) {
        let Some(curvature) = positive_curvature(&step, &change) else { return };
        let inverse = self.inverse.get_or_insert_with(|| {
            let size = length(change.as_slice());
            let scale = if self.initial == InitialHessian::Scaled { curvature / size / size } else { 1.0 };
            DMatrix::from_diagonal_element(step.len(), step.len(), scale)
        });
        let image = &*inverse * &change;
        let bend = change.dot(&image);
        match self.update {
            Update::Bfgs => {
                inverse.ger((1.0 + bend / curvature) / curvature, &step, &step, 1.0);
                inverse.ger(-1.0 / curvature, &step, &image, 1.0);
                inverse.ger(-1.0 / curvature, &image, &step, 1.0);
            }
            Update::Dfp => {
                inverse.ger(1.0 / curvature, &step, &step, 1.0);
                inverse.ger(-1.0 / bend, &image, &image, 1.0);
            }
        }
    }

    fn forget(&mut self) {
        (self.inverse, self.initial) = (None, InitialHessian::Scaled);
    }

    fn usual_steps(&self) -> usize {
        20_000
    }
}
