//! Numerical tools that know nothing of formulas or solvers.

mod band;
pub(crate) mod cholesky;
pub(crate) mod dense;
pub(crate) mod differences;
pub(crate) mod indefinite;
pub(crate) mod lanczos;
pub(crate) mod ratio;
pub(crate) mod sampling;
pub(crate) mod sparse;
