//! The verdict on a final point of a smooth objective, whichever method reached it.
//!
//! Most points satisfy the second-order sufficient conditions, which one more gradient confirms (`strict`). Any other
//! is surveyed: a descent goes on from it, and each doubtful parameter is then moved both ways while the rest are
//! re-optimised (`profile`). Every comparison is against rounding noise measured on the spot, and every distance is in
//! the parameter's own size, so no change of units changes the verdict.

mod examination;
mod grid;
mod noise;
mod optimality;
mod profile;
mod profile_point;
mod ray;
mod rescaling;
mod rough;
mod runaway;
mod stairs;
mod strict;
mod survey;
mod verdict;
mod wording;

pub(crate) use examination::{compare, examine};
pub(crate) use optimality::Optimality;
pub(crate) use runaway::run_to_limit;
pub(crate) use strict::certified_step;
pub(crate) use survey::{conclude, parameters_without_effect};
pub use verdict::Status;
pub(crate) use verdict::{Divergent, Finding, Verdict};
pub(crate) use wording::{Wording, names};
