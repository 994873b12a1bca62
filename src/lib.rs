//! From a formula to its optimum, with exact derivatives, standard errors and a verdict you can trust.

mod data;
mod error;
mod functions;
mod limits;
mod objective;
mod solve;
mod status;
mod syntax;

pub use error::{Diagnostic, Error, Result};
pub use status::Status;
