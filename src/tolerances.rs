//! The tolerances of the solvers and the verdict. Each is a ratio of two like quantities, so none has units.
//!
//! A *size* is a parameter's magnitude, but at least its typical size and at most its distance from an open bound.

// When a point is the optimum.

/// A Newton step below this share of each size counts as none. Methods that use only values get half the digits of
/// a double, and this leaves them a factor of 100.
pub(crate) const STATIONARY: f64 = 1e-6;

/// The same for an optimum without curvature. Values place that of x⁴ to the fourth root of their precision.
pub(crate) const DEGENERATE: f64 = 1e-4;

/// The error must also be below this share of the parameter itself, unless that is zero, and of the way from the
/// start. Otherwise a start far above the optimum, or far from zero, would make any error look small.
pub(crate) const SIGNIFICANT: f64 = 1e-3;

/// Values seldom tell apart points that are nearer than this share of their size. Golden sections and the simplex stop
/// at a tenth of it, and an iterate that comes back so near to an earlier one has closed a cycle.
pub(crate) const RESOLUTION: f64 = 1e-10;

/// The share by which the Hessian may mispredict the change of the gradient. Kantorovich's theorem allows ½.
pub(crate) const CONSISTENT: f64 = 0.1;

/// A parameter that can move this share of its size with no measurable change is not pinned down. It lies above
/// `DEGENERATE`, so that x⁴ is pinned.
pub(crate) const LOOSE: f64 = 5e-4;

/// The default of `--tol`: the square root of the precision, which every method can reach.
pub(crate) const STOPPING: f64 = 1e-8;

/// A multiplier of a corner this near to its limit 1 leaves a one-sided derivative that may be zero. Multipliers are
/// ratios of gaps to widths, and keep about half the digits.
pub(crate) const WEAKLY_ACTIVE: f64 = 1e-8;

/// A constraint holds if it fails by no more than this share of the sum of the sizes of its terms. A sum of a million
/// terms may lose that much to rounding.
pub(crate) const FEASIBLE: f64 = 1e-12;

// What is lost in rounding.

/// A change counts when it is this many times the rounding noise measured on the spot, from only a few samples.
pub(crate) const MARGIN: f64 = 100.0;

/// Two sums this close, in proportion, may differ by rounding alone.
pub(crate) const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// A residual has grown clear of its rounding error at this many times that. One that touches zero without crossing
/// needs the second factor: far out, rounding x hides that `sin(x) + 1.01` misses.
pub(crate) const CLEAR_OF_NOISE: f64 = 30.0;
pub(crate) const CLEAR_IF_TOUCHING: f64 = 1e6;

/// Noise is measured over this share of each size: enough to stir every rounding error, and too little for third
/// derivatives to matter.
pub(crate) const JIGGLE: f64 = 1e-12;

/// An eigenvalue or singular value below this share of the largest is rounding error, once the matrix has a unit
/// diagonal or unit columns. Rank is only vouched for above the second share.
pub(crate) const RANK_CUTOFF: f64 = 1e-14;
pub(crate) const FULL_RANK: f64 = 1e-12;

// The range of the numbers.

/// Numbers below this are about to underflow, and have few digits left.
pub(crate) const UNDERFLOWING: f64 = 1e-290;

/// A parameter beyond this has run off, and none comes nearer to an open bound than its typical size over this.
/// Second derivatives, which go as the square, are then still finite.
pub(crate) const FAR: f64 = 1e100;
