//! One table of every built-in function: its value, derivatives, edge cases and help line.

mod entry;
pub(crate) mod jets;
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

/// P(X > x) for a χ² variable.
pub(crate) fn chi_square_tail(x: f64, df: f64) -> f64 {
    jets::coefficient(jets::log_pgamma, 0, [x / 2.0, df / 2.0, 1.0]).exp()
}

/// P(X > x) for an F variable.
pub(crate) fn f_tail(x: f64, df1: f64, df2: f64) -> f64 {
    jets::coefficient(jets::log_pbeta, 0, [(df2 / (df1 * x)).ln(), df2 / 2.0, df1 / 2.0]).exp()
}

/// The standard normal quantile, from the logarithm of a probability.
pub(crate) fn normal_quantile(log_p: f64) -> f64 {
    jets::coefficient(jets::qnorm, 0, [log_p, 3.0, 0.0])
}
