//! Nonlinear conjugate gradients, by the formula of Polak and Ribière (1969) kept from going negative.

use nalgebra::DVector;

use super::Direction;
use crate::solve::target::{Point, Target};

#[derive(Default)]
pub(in crate::solve) struct Conjugate {
    last: Option<Last>,
}

struct Last {
    slope: DVector<f64>,
    direction: DVector<f64>,
    held: Vec<bool>,
}

impl Direction for Conjugate {
    fn propose(&mut self, target: &Target, here: &Point, slope: &DVector<f64>) -> Option<DVector<f64>> {
        let held = here.held(target.bounds());
        // Directions are conjugate only within one face of the box, and only a descent direction is of use.
        let conjugate = self.last.take().filter(|last| last.held == held).map(|last| {
            let unit = last.slope.amax();
            let (old, new) = (last.slope / unit, slope / unit);
            let beta = new.dot(&(&new - &old)) / old.norm_squared();
            beta.max(0.0) * last.direction - slope
        });
        let direction = conjugate.filter(|direction| direction.dot(slope) < 0.0).unwrap_or_else(|| -slope);
        self.last = Some(Last { slope: slope.clone(), direction: direction.clone(), held });
        Some(direction)
    }

    fn forget(&mut self) {
        self.last = None;
    }

    fn lacks_scale(&self) -> bool {
        true
    }
}
