//! One equation, or a square system.

mod linear;
mod newton;
mod scan;
mod strategies;
mod system;
#[cfg(test)]
mod tests;
mod verdict;

pub(crate) use strategies::{Equations, find_root};
pub(crate) use system::{SumOfSquares, with_residual};
