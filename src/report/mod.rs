//! Results as text, JSON and CSV. Nothing here prints: each function returns what `cli` writes.

pub(crate) mod json;
pub(crate) mod number;
mod style;
mod table;
mod words;

pub(crate) use style::{Style, Tone};
pub(crate) use table::{Align, Table};
pub(crate) use words::{counted, csv_field, listed, plain};
