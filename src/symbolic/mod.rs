//! Derivatives as formulas.
//!
//! `translate` turns the typed tree into terms, `derivative` differentiates them in one scalar at a time, `vectorise`
//! gathers the elements of a vector parameter, `tidy` and `naming` shorten the result, and `print` writes it out.

mod arithmetic;
mod arrays;
mod derivative;
mod differentiator;
mod edges;
mod formulas;
mod naming;
mod print;
mod scope;
mod stable;
mod term;
mod tidy;
mod translate;
mod vectorise;

pub(crate) use differentiator::{Differentiator, Target};
pub use print::Language;
pub(crate) use print::{Printout, Request, Subject, print};
