//! Files to columns.
//!
//! Opening a file works out its layout from the first rows (`sniff`). Reading streams it and parses only the columns
//! asked for (`pass`). Whatever could be read in two ways is settled by proof in the file, or else reported.

mod archive;
mod body;
mod cell;
mod column;
mod dates;
mod description;
mod encoding;
mod ends;
mod format;
mod heading;
mod input;
mod layout;
mod names;
mod notice;
mod options;
mod outline;
#[cfg(feature = "parquet")]
mod parquet;
mod pass;
mod piece;
mod row;
mod sample;
mod scanner;
mod shape;
mod skip;
mod sniff;
mod source;
#[cfg(test)]
mod tests;
mod text;
mod words;
mod workbook;

pub(crate) use column::Column;
pub(crate) use dates::{days_of, iso_date, iso_days, stray_among_dates};
pub use description::{ColumnDescription, ColumnKind, DataDescription, SkippedLines, describe_data};
pub(crate) use encoding::decode_text;
pub use options::DataOptions;
#[cfg(all(feature = "parquet", any(feature = "cli", fuzzing)))]
pub(crate) use parquet::allow_caught_panics;
pub(crate) use source::Source;
