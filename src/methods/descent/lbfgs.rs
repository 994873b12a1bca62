//! BFGS from the last few steps alone, by the two-loop recursion (Nocedal 1980).

use std::collections::VecDeque;

use nalgebra::DVector;

use super::direction::{Direction, cautious_step, positive_curvature};
use crate::numeric::dense::length;
use crate::objective::Point;
use crate::problem::ScaledProblem;

const MEMORY: usize = 10;

#[derive(Default)]
pub(crate) struct Lbfgs {
    /// Newest first.
    pairs: VecDeque<Pair>,
    /// The units in which the first matrix is a multiple of the identity, if they are not the user's.
    sizes: Option<DVector<f64>>,
}

impl Lbfgs {
    pub fn preconditioned(sizes: DVector<f64>) -> Self {
        Self { pairs: VecDeque::new(), sizes: Some(sizes) }
    }

    fn scaled(&self, vector: DVector<f64>) -> DVector<f64> {
        self.sizes.iter().fold(vector, |vector, sizes| vector.component_mul(sizes))
    }
}

struct Pair {
    step: DVector<f64>,
    change: DVector<f64>,
    curvature: f64,
}

impl Direction for Lbfgs {
    fn propose(&mut self, _: &ScaledProblem, here: &Point, slope: &DVector<f64>) -> Option<DVector<f64>> {
        let mut direction = -slope;
        let Some(newest) = self.pairs.front() else {
            let direction = self.scaled(direction);
            let step = if self.sizes.is_some() { 0.1 / direction.amax() } else { cautious_step(here, slope) };
            return Some(self.scaled(step * direction));
        };
        let mut weights = Vec::with_capacity(MEMORY);
        for pair in &self.pairs {
            let weight = pair.step.dot(&direction) / pair.curvature;
            direction.axpy(-weight, &pair.change, 1.0);
            weights.push(weight);
        }
        let size = length(self.scaled(newest.change.clone()).as_slice());
        direction = self.scaled(self.scaled(direction)) * (newest.curvature / size / size);
        for (pair, weight) in self.pairs.iter().zip(weights).rev() {
            direction.axpy(weight - pair.change.dot(&direction) / pair.curvature, &pair.step, 1.0);
        }
        Some(direction)
    }

    fn learn(&mut self, step: DVector<f64>, change: DVector<f64>) {
        // Old pairs that are never replaced would repeat the same short step, so they go too.
        let Some(curvature) = positive_curvature(&step, &change) else { return self.forget() };
        self.pairs.truncate(MEMORY - 1);
        self.pairs.push_front(Pair { step, change, curvature });
    }

    fn forget(&mut self) {
        self.pairs.clear();
    }
}
