//! The options for standard errors, intervals and fitted values.

use std::path::PathBuf;

use clap::Args;

use super::values::{choice, number};
use crate::analysis::{InferenceOptions, IntervalKind};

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
}

impl InferenceArgs {
    pub fn options(&self) -> InferenceOptions {
        let mut options = InferenceOptions::default().sandwich(self.sandwich).absolute_weights(self.absolute_weights);
        options.errordef = self.errordef;
        if let Some(level) = self.level {
            options = options.level(level).intervals(IntervalKind::Wald);
        }
        self.intervals.into_iter().fold(options, InferenceOptions::intervals)
    }
}
