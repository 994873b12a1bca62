//! The front end: the syntax tree to a typed tree, which lowering and `symbolic` both read.
//!
//! Names, scopes and the arguments of calls are settled here and nowhere else. Sizes may depend on the data and on each
//! call of a function, so a reader works them out as it goes, by the rules in `shapes`.

mod arguments;
mod calls;
mod columns;
mod densities;
mod fits;
mod formulas;
mod free;
mod program;
mod reach;
mod scope;
pub(crate) mod shapes;
mod tree;
mod unknown;

pub(super) use columns::ColumnUse;
pub(crate) use formulas::{formula, table_formula};
pub(super) use program::{Resolved, program};
pub(super) use reach::Reach;
pub(crate) use scope::Scope;
#[cfg(feature = "meval")]
pub(super) use scope::constant;
pub(super) use scope::{AFTER_ALL, BEFORE_ALL, defined_twice, with_suggestion};
pub(crate) use tree::*;
pub(crate) use unknown::explain;
