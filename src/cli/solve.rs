//! `thalweg solve`, and the one-liners `min`, `max` and `root`.

use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use super::inference::InferenceArgs;
use super::solver::SolverArgs;
use super::task::Outcome;
use super::{files, watch};
use crate::error::Result;
use crate::model::Model;
use crate::report::{SolutionReport, trace};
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
        Ok(Outcome::answer_if(self.solve(model, console)?.status.is_answer()))
    }

    /// Solves and reports.
    pub fn solve(&self, model: &Model, console: &mut Console) -> Result<Solution> {
        let problem = model.problem()?;
        let options = self.solver.options().trace(self.trace || self.trace_csv.is_some());
        if let Some(path) = &self.trace_csv {
            files::check_output(path, model)?;
        }
        self.inference.check(model, &problem)?;
        let solution = watch::solve(&problem, &options)?;
        solution.warnings.iter().for_each(|warning| console.warn(&model.locate(warning.clone())));
        if let Some(path) = &self.trace_csv {
            files::write(path, trace::csv(&solution))?;
        }
        self.inference.write_fitted(model, &solution, console)?;
        let inference = self.inference.infer(model, &solution, console);
        let report = SolutionReport {
            shows_trace: self.trace,
            inference: inference.as_ref(),
            wants_errors: self.inference.is_wanted(model),
            shows_correlations: self.inference.correlations,
            ..SolutionReport::new(model, &problem, &solution)
        };
        console.show(|style| report.text(style), || report.json())?;
        Ok(solution)
    }
}
