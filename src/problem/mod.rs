//! The problem being solved: as it is stated, and scaled, as every method and the verdict see it.

mod constraints;
mod scaled;
mod standing;
mod stated;
mod typical;

pub(crate) use constraints::{Block, Condition, Constraint, ConstraintRows, Constraints, Subject, element_label};
pub(crate) use scaled::ScaledProblem;
pub use standing::{ConstraintElement, ConstraintState};
pub(crate) use standing::{Multipliers, violation};
pub use stated::Problem;
pub(crate) use stated::{Goal, OverData};
