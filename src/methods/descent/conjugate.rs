//! Nonlinear conjugate gradients, by the formula of Polak and Ribière (1969) kept from going negative.

use nalgebra::DVector;

use super::direction::Direction;
use crate::objective::Point;
use crate::problem::ScaledProblem;

#[derive(Default)]
pub(crate) struct Conjugate {
    last: Option<Last>,
}

struct Last {
    slope: DVector<f64>,
    direction: DVector<f64>,
    active: Vec<bool>,
}

impl Direction for Conjugate {
    fn propose(&mut self, problem: &ScaledProblem, here: &Point, slope: &DVector<f64>) -> Option<DVector<f64>> {
        let active = here.active_set(problem.bounds);
        // Directions are conjugate only within one face of the box, and only a descent direction is of use.
        let conjugate = self.last.take().filter(|last| last.active == active).map(|last| {
            let unit = last.slope.amax();
            let (old, new) = (last.slope / unit, slope / unit);
            let beta = new.dot(&(&new - &old)) / old.norm_squared();
            beta.max(0.0) * last.direction - slope
        });
        let direction = conjugate.filter(|direction| direction.dot(slope) < 0.0).unwrap_or_else(|| -slope);
        self.last = Some(Last { slope: slope.clone(), direction: direction.clone(), active });
        Some(direction)
    }

    fn forget(&mut self) {
        self.last = None;
    }

    fn lacks_scale(&self) -> bool {
        true
    }
}
