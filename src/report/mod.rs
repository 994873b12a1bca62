//! Results as text, JSON and CSV. Nothing here prints: each function returns what a front writes.

pub(crate) mod anova;
pub(crate) mod check;
pub(crate) mod comparison;
mod constraints;
mod data;
mod eval;
pub(crate) mod groups;
mod inference;
pub(crate) mod json;
pub(crate) mod number;
pub(crate) mod parameters;
pub(crate) mod predictions;
pub(crate) mod quantity;
mod search;
mod solution;
mod style;
mod system;
mod table;
pub(crate) mod trace;

pub(crate) use eval::EvalReport;
pub(crate) use inference::fitted_csv;
#[cfg(feature = "cli")]
pub(crate) use solution::objective_heading;
pub(crate) use solution::{SolutionReport, short_objective_name};
pub(crate) use style::{Style, Tone};
pub(crate) use system::SystemReport;
pub(crate) use table::{Align, Table};

pub(crate) use crate::words::{counted, csv_field, listed, plain};
