//! `thalweg solve`, and the one-liners `fit`, `min`, `max` and `root`.

use std::path::PathBuf;

use clap::Args;

use super::console::{Console, Outcome};
use super::inference::InferenceArgs;
use super::solver::SolverArgs;
use super::{output, watch};
use crate::analysis::IntervalKind;
use crate::error::Result;
use crate::flow::Solve;
use crate::model::Model;
use crate::solve::Solution;

#[derive(Debug, Args)]
pub(super) struct SolveArgs {
    /// Solve separately for each value of this column
    #[arg(long, value_name = "COLUMN", conflicts_with_all = ["trace", "trace_csv"])]
    by: Option<String>,
    /// Show every iterate, and the order of convergence
    #[arg(long)]
    trace: bool,
    /// Write every iterate to a CSV file
    #[arg(long, value_name = "FILE")]
    trace_csv: Option<PathBuf>,
    #[command(flatten)]
    inference: InferenceArgs,
    #[command(flatten)]
    solver: SolverArgs,
}

impl SolveArgs {
    pub fn run(&self, model: &Model, console: &mut Console) -> Result<Outcome> {
        self.solve(model, console).map(|(outcome, _)| outcome)
    }

    /// Solves and reports. Groups have no one solution.
    pub fn solve(&self, model: &Model, console: &mut Console) -> Result<(Outcome, Option<Solution>)> {
        let (InferenceArgs { fitted, predictions, estimates, .. }, predict) =
            (&self.inference, self.inference.new_data()?);
        let outputs = [&self.trace_csv, fitted, predictions, estimates];
        outputs.into_iter().flatten().try_for_each(|path| output::check(path, model))?;
        let (options, mut inference) =
            (self.solver.options().trace(self.trace_csv.is_some()), self.inference.options());
        if inference.intervals == Some(IntervalKind::Bootstrap) {
            inference.seed = options.chosen_seed();
        }
        let solve = Solve {
            options,
            trace: self.trace,
            se: self.inference.se,
            inference,
            correlations: self.inference.correlations,
            fitted: fitted.is_some(),
            predict,
        };
        // A table that could not be made leaves its file as it was.
        let write = |tables: [&dyn Fn() -> Option<String>; 4]| {
            let mut wanted =
                outputs.into_iter().zip(tables).filter_map(|(path, table)| Some((path.as_ref()?, table()?)));
            wanted.try_for_each(|(path, table)| output::write(path, table))
        };
        if let Some(column) = &self.by {
            let all = solve.run_by_with(model, column, &watch::Terminal::new())?;
            write([&|| None, &|| all.fitted_csv(), &|| all.predictions_csv(), &|| Some(all.estimates_csv())])?;
            return Ok((console.report(&all.report())?, None));
        }
        let solved = solve.run_with(model, &watch::Terminal::new())?;
        write([&|| solved.trace_csv(), &|| solved.fitted_csv(), &|| solved.predictions_csv(), &|| {
            Some(solved.estimates_csv())
        }])?;
        let outcome = console.report(&solved.report())?;
        Ok((outcome, Some(solved.solution)))
    }
}
