//! Numerical tools that know nothing of formulas or solvers.

pub(crate) mod dense;
pub(crate) mod differences;
pub(crate) mod lanczos;
