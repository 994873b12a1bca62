//! The options for standard errors, intervals and fitted values.

use std::path::{Path, PathBuf};

use clap::Args;

use super::values::{choice, count, number};
use super::{files, output};
use crate::analysis::{InferenceOptions, IntervalKind, NewData};
use crate::error::{Error, Result};
use crate::limits::DATA_FILE_BYTES;

#[derive(Debug, Args)]
#[command(next_help_heading = "Inference")]
pub(super) struct InferenceArgs {
    /// Read the objective as a log-likelihood and give standard errors; `fit` needs no flag
    #[arg(long)]
    pub se: bool,
    /// The rise in the objective that is one standard error: 1 for a χ² [default: 0.5]
    #[arg(long, value_name = "D", value_parser = number)]
    errordef: Option<f64>,
    /// Give confidence intervals
    #[arg(long, value_name = "KIND", value_parser = choice(IntervalKind::ALL, IntervalKind::name))]
    intervals: Option<IntervalKind>,
    /// The coverage of the intervals [default: 0.95]
    #[arg(long, value_name = "P", value_parser = number)]
    level: Option<f64>,
    /// How many resamples bootstrap intervals take [default: 2000]
    #[arg(long, value_name = "N", value_parser = count)]
    resamples: Option<usize>,
    /// Show the correlations of the estimates
    #[arg(long)]
    pub correlations: bool,
    /// Use sandwich errors, which do not trust the model's variance
    #[arg(long)]
    sandwich: bool,
    /// Take least-squares weights as 1/σ² for known σ
    #[arg(long)]
    absolute_weights: bool,
    /// Write each row's fitted value and residual to a CSV file
    #[arg(long, value_name = "FILE")]
    pub fitted: Option<PathBuf>,
    /// Give the fit at new values: the rows of a file, or as in x=[1,2,3]
    #[arg(long, value_name = "FILE|VALUES")]
    predict: Vec<String>,
    /// Write the predictions to a CSV file
    #[arg(long, value_name = "FILE", requires = "predict")]
    pub predictions: Option<PathBuf>,
    /// Write the estimates to a CSV file, with a line for each group
    #[arg(long, value_name = "FILE")]
    pub estimates: Option<PathBuf>,
}

impl InferenceArgs {
    /// A file of new data is protected from being written over.
    pub fn new_data(&self) -> Result<Option<NewData>> {
        let is_file = |given: &String| !given.contains('=') || Path::new(given).is_file();
        Ok(Some(match &self.predict[..] {
            [] => return Ok(None),
            all if !all.iter().any(is_file) => NewData::written(all.join(",")),
            [only] if files::is_stdin(only.as_ref()) => {
                NewData::bytes(files::name(only.as_ref()), files::read(only.as_ref(), DATA_FILE_BYTES)?)
            }
            [only] if !Path::new(only).exists() && !only.contains(char::is_alphabetic) => {
                return Err(Error::new("`--predict` needs a name for these values")
                    .help(format!("write `--predict 'x={only}'`, or name a file")));
            }
            [only] => {
                output::protect(only.as_ref());
                NewData::file(only)
            }
            _ => {
                return Err(Error::new("`--predict` takes one file, or values by name")
                    .help("put all the new data in one file"));
            }
        }))
    }

    pub fn options(&self) -> InferenceOptions {
        let mut options = InferenceOptions::default().sandwich(self.sandwich).absolute_weights(self.absolute_weights);
        (options.errordef, options.resamples) = (self.errordef, self.resamples);
        if let Some(level) = self.level {
            options = options.level(level).intervals(IntervalKind::Wald);
        }
        self.intervals.into_iter().fold(options, InferenceOptions::intervals)
    }
}
