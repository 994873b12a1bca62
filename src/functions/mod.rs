//! One table of every built-in function: its value, derivatives, edge cases and help line.

mod entry;
pub(crate) mod lanes;
mod scalar;
mod table;
#[cfg(test)]
mod tests;

use std::sync::{LazyLock, Mutex};

use rustc_hash::FxHashMap;

pub(crate) use entry::*;
pub(crate) use table::{FunctionId, all, find};

use crate::sync::lock;
use crate::syntax::{Expr, parse_expression};

/// The tree of a formula in the table. It is parsed on first use and kept for good.
pub(crate) fn formula(text: &'static str) -> &'static Expr {
    static PARSED: LazyLock<Mutex<FxHashMap<&str, &Expr>>> = LazyLock::new(Mutex::default);
    let parse = || &*Box::leak(Box::new(parse_expression(text).expect("the table's formulas parse")));
    lock(&PARSED).entry(text).or_insert_with(parse)
}
