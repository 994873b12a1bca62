//! One table of every built-in function: its value, derivatives, edge cases and help line.

mod entry;
pub(crate) mod lanes;
mod scalar;
mod table;

pub(crate) use entry::*;
pub(crate) use table::{FunctionId, all, find};
