//! Which way to go from a point.

use nalgebra::DVector;

use crate::objective::{Order, Point};
use crate::problem::ScaledProblem;

pub(crate) trait Direction {
    /// The direction from `here`, where `slope` is the projected gradient. `None` falls back on steepest descent.
    fn propose(&mut self, problem: &ScaledProblem, here: &Point, slope: &DVector<f64>) -> Option<DVector<f64>>;

    /// Learns from a step and the change of the gradient over it.
    fn learn(&mut self, _step: DVector<f64>, _change: DVector<f64>) {}

    /// Drops what it has learnt, after a direction that led nowhere.
    fn forget(&mut self) {}

    /// Whether its length says nothing of how far to go, so that the last step is a better guide.
    fn lacks_scale(&self) -> bool {
        false
    }

    /// The highest derivative that it needs at each iterate.
    fn order(&self) -> Order {
        Order::Gradient
    }

    /// How many steps it gets when the user sets no limit.
    fn usual_steps(&self) -> usize {
        100_000
    }
}

/// A multiple of `direction` for when nothing is known of the curvature: it changes the point by about a tenth.
pub(super) fn cautious_step(here: &Point, direction: &DVector<f64>) -> f64 {
    (0.1 * here.x.amax().max(1.0) / direction.amax()).min(f64::MAX)
}

/// step·change, if it is safely positive. Only then does a quasi-Newton update stay positive definite.
pub(super) fn positive_curvature(step: &DVector<f64>, change: &DVector<f64>) -> Option<f64> {
    let terms = step.component_mul(change);
    Some(terms.sum()).filter(|&curvature| curvature.is_normal() && curvature > 1e-12 * terms.abs().sum())
}
