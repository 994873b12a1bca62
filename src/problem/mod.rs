//! The problem being solved: as it is stated, and scaled, as every method and the verdict see it.

mod scaled;
mod stated;
mod typical;

pub(crate) use scaled::ScaledProblem;
pub use stated::Problem;
pub(crate) use stated::{Goal, OverData};
