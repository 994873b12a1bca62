//! The options for standard errors, intervals and fitted values.

use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use super::values::{choice, number};
use super::{files, watch};
use crate::analysis::{Inference, InferenceOptions, IntervalKind, fitted, infer_until, require_fit};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::objective::Problem;
use crate::report::fitted_csv;
use crate::solve::Solution;

#[derive(Debug, Args)]
#[command(next_help_heading = "Inference")]
pub(super) struct InferenceArgs {
    /// Read the objective as a log-likelihood and give standard errors; `fit` needs no flag
    #[arg(long)]
    se: bool,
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
    fitted: Option<PathBuf>,
}

impl InferenceArgs {
    fn is_asked(&self) -> bool {
        self.se || self.correlations || self.options() != InferenceOptions::default()
    }

    /// Whether the result should speak of standard errors, if only to say that there are none.
    pub fn is_wanted(&self, model: &Model) -> bool {
        self.is_asked() || model.fit().is_some()
    }

    fn options(&self) -> InferenceOptions {
        let mut options = InferenceOptions::default().sandwich(self.sandwich).absolute_weights(self.absolute_weights);
        if let Some(level) = self.level {
            options = options.level(level).intervals(IntervalKind::Wald);
        }
        self.intervals.into_iter().fold(options, InferenceOptions::intervals)
    }

    /// Refuses what does not fit the model, before any time is spent on it.
    pub fn check(&self, model: &Model, problem: &Problem) -> Result<()> {
        if let Some(path) = &self.fitted {
            require_fit(model)?;
            files::check_output(path, model)?;
        }
        if self.is_asked() { self.options().check(model, problem) } else { Ok(()) }
    }

    /// Errors that cannot be given are a warning, since the solution is still worth showing.
    pub fn infer(&self, model: &Model, solution: &Solution, console: &mut Console) -> Option<Inference> {
        if !(self.is_asked() || (self.is_wanted(model) && solution.status.is_answer())) {
            return None;
        }
        let _catch = watch::Catch::new();
        let inference = infer_until(model, solution, &self.options(), &watch::interrupted);
        inference.inspect_err(|error| console.warn(&Error::new(format!("no standard errors: {error}")))).ok()
    }

    pub fn write_fitted(&self, model: &Model, solution: &Solution, console: &mut Console) -> Result<()> {
        let Some(path) = &self.fitted else { return Ok(()) };
        if !solution.status.is_answer() {
            console.warn(&Error::new("the fitted values are those of the last point, which is not an optimum"));
        }
        files::write(path, fitted_csv(&fitted(model, solution)?))
    }
}
