//! `thalweg data`, and the options that overrule how a data file is read.

use std::path::{Path, PathBuf};

use clap::Args;

use super::console::{Console, Outcome};
use super::files;
use crate::data::{DataDescription, DataOptions, Source};
use crate::error::Result;
use crate::limits::DATA_FILE_BYTES;

#[derive(Debug, Default, Args)]
#[command(next_help_heading = "Reading the data file")]
pub(super) struct ReadingArgs {
    /// The line that names the columns, or `none`
    #[arg(long, value_name = "N")]
    header: Option<String>,
    /// The lines that hold the data; either end may be left out
    #[arg(long, value_name = "A:B")]
    lines: Option<String>,
    /// The sheet of a workbook
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    sheet: Option<String>,
    /// A further mark for a missing value; may be given again
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    missing: Vec<String>,
}

impl ReadingArgs {
    /// Each option that is given, by its word on a `data` line.
    pub fn words(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let single = [("header", &self.header), ("lines", &self.lines), ("sheet", &self.sheet)];
        let single = single.into_iter().filter_map(|(word, value)| Some((word, value.as_deref()?)));
        single.chain(self.missing.iter().map(|mark| ("missing", mark.as_str())))
    }

    pub fn options(&self) -> Result<DataOptions> {
        self.words().try_fold(DataOptions::new(), |options, (word, value)| options.with_word(word, value))
    }
}

#[derive(Debug, Args)]
pub(super) struct DataArgs {
    /// A data file, or - for standard input
    file: PathBuf,
    /// Write one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: ReadingArgs,
}

impl DataArgs {
    pub fn run(&self, console: &mut Console) -> Result<Outcome> {
        describe(&open(&self.file, &self.reading.options()?)?, console).map(|()| Outcome::Answer)
    }
}

/// The table in a file, or on standard input for `-`.
pub(super) fn open(path: &Path, options: &DataOptions) -> Result<Source> {
    match files::is_stdin(path) {
        true => Source::from_bytes(files::name(path), files::read(path, DATA_FILE_BYTES)?.into(), options),
        false => Source::open_with(path, options),
    }
}

/// If the rows cannot be read, the text still shows how the lines were taken, which is what the remedy depends on.
pub(super) fn describe(source: &Source, console: &mut Console) -> Result<()> {
    let description = DataDescription::of(source);
    description.warnings.iter().for_each(|warning| console.warn(warning));
    if description.fault.is_none() || !console.json {
        console.show(|style| description.styled(style), || description.object())?;
    }
    description.fault.map_or(Ok(()), Err)
}
