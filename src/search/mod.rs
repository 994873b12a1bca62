//! The one search: it tries a list of strategies, judges where each ends, and keeps the best by one ranking.
//!
//! A [`Kind`] of problem supplies the strategies and the optimality conditions. Effort is reckoned in counted
//! operations, so the answer does not depend on the speed of the machine.

mod attempt;
mod driver;
mod multistart;
mod starts;
mod strategy;

pub(crate) use attempt::Attempt;
pub(crate) use driver::search;
pub use multistart::Optimum;
pub(crate) use multistart::multistart;
pub(crate) use starts::scan;
pub(crate) use strategy::{Doubt, Kind, Starts, Strategy};
