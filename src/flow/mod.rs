//! Each command of the program as a value: set it up, run it on a [`Model`](crate::Model), and read the result.
//!
//! A setter has the name and the meaning of the command's option. Nothing here prints or writes a file, so the program
//! and any other front only translate their arguments and show what comes back.

mod anova;
mod check;
mod compare;
mod diff;
mod eval;
mod groups;
mod plot;
mod report;
mod settings;
mod solve;
mod watcher;

pub use anova::{Anova, Tested};
pub use check::Check;
pub use compare::Compare;
pub use diff::{Diff, Formulas};
pub use eval::Eval;
pub use groups::{Group, Grouped};
pub use plot::{Picture, Plot};
pub use report::Report;
pub use solve::{Solve, Solved};
pub use watcher::Watcher;

pub use crate::numeric::differences::Scheme;
pub use crate::plot::{Kind as PlotKind, Measure};
pub use crate::symbolic::Language;
