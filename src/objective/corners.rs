//! The corners of an objective, and smooth stand-ins for it in which each corner is bent into a curve.
//!
//! Every corner is the length ‖z‖ of some *gap* z, which is zero exactly on the corner. For `abs` the gap is the
//! argument, for max(a, b) = (a + b)/2 + |(a − b)/2| it is half the difference, and for a norm it is the vector.

use std::ops::Range;
use std::sync::LazyLock;

use nalgebra::DVector;

use super::Objective;

/// The corners of an objective, if it has any, found when first asked for.
pub(crate) type LazyCorners = LazyLock<Option<Box<dyn Corners>>, Box<dyn FnOnce() -> Option<Box<dyn Corners>> + Send>>;

#[derive(Debug, Clone)]
pub(crate) struct Corner {
    /// Where its gap stands among the components of all gaps.
    pub components: Range<usize>,
    /// Corners from one place in the formula are one family. Families are numbered from 0.
    pub family: usize,
}

/// What stands in for ‖z‖. Some take a *slope* s with ‖s‖ ≤ 1, and most a width μ.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Bend {
    /// ‖z‖ itself.
    Exact,
    /// √(‖z‖² + μ²). It applies to all corners or to none.
    Hyperbola(f64),
    /// s·z + ‖z‖²/2μ until its slope reaches 1, and parallel to ‖z‖ from there. It is nowhere above ‖z‖.
    Envelope(f64),
    /// s·z + ‖z‖²/2μ.
    Parabola(f64),
    /// s·z with ‖s‖ = 1: one side of the corner, continued across it.
    Side,
}

/// A bend for each corner, and a slope for each component.
#[derive(Debug, Clone)]
pub(crate) struct Bending {
    pub bends: Vec<Bend>,
    pub slopes: Vec<f64>,
}

/// An objective to minimise (a maximum is already negated), seen through its corners.
pub(crate) trait Corners: Send + Sync {
    fn list(&self) -> &[Corner];

    /// The components of all gaps.
    fn gaps(&self, x: &[f64]) -> Vec<f64>;

    fn bent(&self, bending: &Bending) -> Box<dyn Surrogate + '_>;

    /// Roughly how many operations [`Self::bent`] takes.
    fn work_to_bend(&self) -> f64;

    /// The objective with each long maximum or minimum cut down to the terms that lead at any of the `points`, of which
    /// the first is the start. `None` if it has none.
    fn thinned(&self, points: &[DVector<f64>]) -> Option<Box<dyn Corners>>;

    /// The derivative of the bent objective by each ‖z‖. A corner is convex where this is positive.
    fn weights(&self, bending: &Bending, x: &[f64]) -> Vec<f64>;

    /// The parameters that move the gaps of the `chosen` corners, ascending.
    fn parameters_in(&self, chosen: &[bool], x: &[f64]) -> Vec<usize>;
}

/// An objective with its corners bent.
pub(crate) trait Surrogate: Objective {
    /// The components of all gaps. They differ from the objective's own where one corner lies inside another.
    fn gaps(&self, x: &[f64]) -> Vec<f64>;
}
