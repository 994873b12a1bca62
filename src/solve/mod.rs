//! A whole solve: check the options, scale the problem, pick its kind, search, and put the verdict into words.

mod applicability;
mod entry;
mod named;
mod solution;
#[cfg(test)]
pub(crate) mod testing;
mod wider;

pub(crate) use applicability::methods_for;
pub use solution::{Evaluations, Solution, WiderSearch};

pub use crate::methods::{
    Extend, FixHessian, HessianSource, InitialHessian, Iterate, LineSearch, Method, Norm, Options, Stop,
};
pub use crate::search::Optimum;
