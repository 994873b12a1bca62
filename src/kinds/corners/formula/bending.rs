//! A corner, and the smooth curves into which it can be bent.
//!
//! Every corner is the length ‖z‖ of some *gap* z, which is zero exactly on the corner. For `abs` the gap is the
//! argument, for max(a, b) = (a + b)/2 + |(a − b)/2| it is half the difference, and for a norm it is the vector.

use std::ops::Range;

#[derive(Debug, Clone)]
pub(crate) struct Corner {
    /// Where its gap stands among the components of all gaps.
    pub components: Range<usize>,
    /// Corners from one place in the formula are one family. Families are numbered from 0.
    pub family: usize,
}

/// What stands in for ‖z‖. Some take a multiplier s with ‖s‖ ≤ 1, and most a width μ.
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

/// A bend for each corner, and a multiplier for each component.
#[derive(Debug, Clone)]
pub(crate) struct Bending {
    pub bends: Vec<Bend>,
    pub multipliers: Vec<f64>,
}
