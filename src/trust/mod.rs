//! Newton's method in a trust region, within bounds, for dense, sparse and absent Hessians.
//!
//! It stands below both its users: the solvers, and the examination of a final point, which re-optimises some
//! parameters as it moves others. The short way in is [`descend`] on a [`Terrain`].

mod curvature;
mod factor;
mod metric;
mod progress;
mod proposal;
mod region;
mod subproblem;
mod terrain;

pub(crate) use curvature::Curvature;
pub(crate) use factor::{Factor, without};
pub(crate) use metric::Scaling;
pub(crate) use region::{Halt, Region, Tactics};
pub(crate) use terrain::Terrain;

use nalgebra::DVector;

use crate::objective::{Order, Point};

/// Minimises from `start` to full precision, in at most `most_steps`.
pub(crate) fn descend(terrain: &Terrain, start: Point, most_steps: usize) -> (Point, Halt) {
    Region::new(terrain, Tactics::default()).descend(terrain.raise(start, Order::Hessian), most_steps)
}

/// Newton's step in the parameters that no bound holds, with the Hessian shifted until it is positive definite.
/// Where `point` has no Hessian, differences of gradients stand in for it.
pub(crate) fn newton_step(terrain: &Terrain, point: &Point) -> Option<DVector<f64>> {
    let (curvature, held) = (Curvature::new(terrain, point), point.held(terrain.bounds));
    let downhill = -point.free_gradient(terrain.bounds);
    let metric = Scaling::Curvature.metric(&curvature, &downhill);
    let mut shifts = std::iter::once(0.0).chain((-4..12).map(|power| 10_f64.powi(power)));
    shifts.find_map(|shift| Factor::new(&curvature, &held, &metric * shift)?.solve(&downhill))
}
