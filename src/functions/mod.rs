//! One table of every built-in function: its value, derivatives, edge cases and help line.

mod entry;

pub(crate) use entry::*;
