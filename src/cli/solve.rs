//! `thalweg solve`, and the one-liners `fit`, `min`, `max` and `root`.

use std::path::PathBuf;

use clap::Args;

use super::console::{Console, Outcome};
use super::inference::InferenceArgs;
use super::solver::SolverArgs;
use super::{output, watch};
use crate::error::Result;
use crate::flow::{Solve, Solved};
use crate::model::Model;
use crate::solve::Solution;

#[derive(Debug, Args)]
pub(super) struct SolveArgs {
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

    /// Solves and reports.
    pub fn solve(&self, model: &Model, console: &mut Console) -> Result<(Outcome, Solution)> {
        let outputs = [&self.trace_csv, &self.inference.fitted];
        outputs.into_iter().flatten().try_for_each(|path| output::check(path, model))?;
        let solve = Solve {
            options: self.solver.options().trace(self.trace_csv.is_some()),
            trace: self.trace,
            se: self.inference.se,
            inference: self.inference.options(),
            correlations: self.inference.correlations,
            fitted: self.inference.fitted.is_some(),
        };
        let solved = solve.run_with(model, &watch::Terminal::new())?;
        for (path, table) in outputs.into_iter().zip([Solved::trace_csv, Solved::fitted_csv]) {
            if let Some(path) = path {
                output::write(path, table(&solved).unwrap_or_default())?;
            }
        }
        let outcome = console.report(&solved.report())?;
        Ok((outcome, solved.solution))
    }
}
