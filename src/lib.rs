#![doc = include_str!("../docs/library.md")]

mod analysis;
#[cfg(any(test, fuzzing))]
pub mod any_input;
mod autodiff;
mod budget;
mod check;
mod choices;
#[cfg(feature = "cli")]
mod cli;
mod data;
mod error;
pub mod flow;
mod functions;
mod graph;
mod kinds;
mod limits;
mod methods;
mod model;
mod numeric;
mod objective;
mod plot;
mod problem;
mod report;
mod search;
mod solve;
mod starts;
mod status;
mod symbolic;
mod sync;
mod syntax;
mod tolerances;
mod trust;
mod words;

pub use {nalgebra, num_dual};

pub use analysis::{
    End, Estimate, Fitted, Inference, InferenceOptions, Interval, IntervalKind, NewData, Prediction, Predictions,
    Resamples, Summary, Test, fitted, infer, predict,
};
pub use autodiff::Engine;
pub use data::{ColumnDescription, ColumnKind, DataDescription, DataOptions, SkippedLines, describe_data};
pub use error::{Diagnostic, Error, Result};
#[cfg(feature = "meval")]
pub use model::MevalObjective;
pub use model::{Loss, Model, ModelBuilder};
pub use objective::{Bounds, DualObjective, Evaluation, Hessian, Objective, Order, Parameters, Sense};
pub use problem::{ConstraintElement, ConstraintState, Problem};
pub use solve::{Evaluations, Iterate, Optimum, Options, Solution, WiderSearch};
pub use solve::{Extend, FixHessian, HessianSource, InitialHessian, LineSearch, Method, Norm, Stop};
pub use status::Status;

/// The `thalweg` program. It is public only for the binary's sake, and no part of the library's promise.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run as run_command_line;
