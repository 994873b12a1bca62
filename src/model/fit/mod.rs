//! `fit` lines: which rows each takes, what was observed in them, and the objective that they add up to.

mod guess;
mod law;
mod levels;
mod likelihood;
mod lines;
mod orthogonal;
mod rows;
mod sample;
mod squares;

pub(super) use guess::Guesses;
pub(crate) use law::{FittedLaw, Link};
pub(super) use levels::plan_levels;
pub(super) use lines::{FitValues, joined, lower_line, pooled};
pub(super) use rows::gathered;
pub(super) use sample::{Expected, Observed, Sample};
pub use squares::Loss;
