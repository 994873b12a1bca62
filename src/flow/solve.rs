//! A whole solve: check the options, search, infer, warn and report.

use super::report::Report;
use super::settings::settings;
use super::watcher::{UNWATCHED, Watcher, solve_watched};
use crate::analysis::{
    Fitted, Forecast, GroupRows, Inference, InferenceOptions, NewData, NewRows, Predictions, fitted, infer_within,
    require_fit,
};
use crate::error::{Diagnostic, Result};
use crate::model::{Fit, Model};
use crate::problem::Problem;
use crate::report::SolutionReport;
use crate::report::groups::{GroupTable, Row};
use crate::solve::{Options, Solution};

settings! {
    /// `thalweg solve`: the optimum or the root, with standard errors for a `fit`.
    Solve {
        /// The method and its settings.
        options: Options,
        /// Whether to report every iterate, and the order of convergence.
        trace: bool,
        /// Whether to read an objective that is no `fit` as a log-likelihood, and give standard errors.
        se: bool,
        /// Which errors and intervals to give. Any but the default implies [`se`](Self::se).
        inference: InferenceOptions,
        /// Whether to report the correlations of the estimates. It implies [`se`](Self::se).
        correlations: bool,
        /// Whether to compute [`Solved::fitted`].
        fitted: bool,
        /// The values at which to compute [`Solved::predictions`].
        predict: Option<NewData>,
    }
}

/// All that a [`Solve`] found.
#[non_exhaustive]
pub struct Solved<'a> {
    /// The final point, and the verdict on it.
    pub solution: Solution,
    /// The standard errors and intervals. If they were wanted and cannot be given, a warning says why.
    pub inference: Option<Inference>,
    /// Each row's fitted value, if it was asked for.
    pub fitted: Option<Fitted>,
    /// The fit at new values, if they were given and there is an answer.
    pub predictions: Option<Predictions>,
    model: &'a Model,
    problem: Problem,
    settings: Solve,
    warnings: Vec<Diagnostic>,
}

impl Solve {
    /// Solves `model`.
    ///
    /// # Errors
    ///
    /// A model with nothing to solve, or settings that do not fit it. Both are found before the search begins.
    pub fn run<'a>(&self, model: &'a Model) -> Result<Solved<'a>> {
        self.run_with(model, UNWATCHED)
    }

    /// As [`run`](Self::run). Once interrupted or out of time, it ends with the best point and the intervals found so far.
    pub fn run_with<'a>(&self, model: &'a Model, watcher: &dyn Watcher) -> Result<Solved<'a>> {
        let new = self.predict.as_ref().map(|new| new.open(model)).transpose()?;
        self.solve(model, new.as_ref().map(|new| (new, None)), watcher)
    }

    pub(super) fn solve<'a>(
        &self,
        model: &'a Model,
        new: Option<(&NewRows, Option<GroupRows>)>,
        watcher: &dyn Watcher,
    ) -> Result<Solved<'a>> {
        let problem = model.problem()?;
        self.check(model, &problem).map_err(|error| model.locate(error))?;
        let forecast = new.map(|(new, group)| Forecast::new(model, new, group)).transpose()?;
        let options = self.options.clone().trace(self.trace || self.options.trace == Some(true));
        let is_cancelled = || watcher.is_interrupted();
        let on_count = |done, all, things: &str| watcher.counted(done, all, things);
        let budget = options.budget(&is_cancelled).counting(&on_count);
        let solution = solve_watched(&problem, &options, &budget, watcher).map_err(|error| model.locate(error))?;
        let (is_answer, mut warnings) = (solution.status.is_answer(), solution.warnings.clone());

        let fitted = self.fitted.then(|| fitted(model, &solution)).transpose()?;
        if self.fitted && !is_answer {
            warnings.push(Diagnostic::new("the fitted values are those of the last point, which is not an optimum"));
        }
        let mut inference = None;
        if self.asks_for_errors() || (model.fit().is_some() && is_answer) {
            match infer_within(model, &solution, &self.inference, &budget) {
                Ok(found) => warnings.extend_from_slice(&inference.insert(found).warnings),
                // The solution is still worth showing.
                Err(error) => warnings.push(Diagnostic::new(format!("no standard errors: {error}"))),
            }
        }
        if forecast.is_some() && !is_answer {
            warnings.push(Diagnostic::new("there are no predictions, since there is no optimum"));
        }
        let predictions =
            forecast.filter(|_| is_answer).map(|forecast| forecast.at(&solution.point, inference.as_ref()));
        warnings.extend(
            predictions.iter().flat_map(|own| own.warnings.clone()).chain(model.doubt_about_distances(&solution.point)),
        );
        let warnings = warnings.into_iter().map(|warning| model.locate(warning)).collect();
        Ok(Solved { solution, inference, fitted, predictions, model, problem, settings: self.clone(), warnings })
    }

    fn asks_for_errors(&self) -> bool {
        self.se || self.correlations || self.inference != InferenceOptions::default()
    }

    fn check(&self, model: &Model, problem: &Problem) -> Result<()> {
        if self.fitted && matches!(require_fit(model)?, Fit::Likelihood { .. }) {
            model.distribution_mean()?;
        }
        if self.asks_for_errors() { self.inference.check(model, problem) } else { Ok(()) }
    }
}

impl Solved<'_> {
    /// The result as text and as JSON, with its warnings.
    pub fn report(&self) -> Report<'_> {
        let report = SolutionReport {
            shows_trace: self.settings.trace,
            inference: self.inference.as_ref(),
            wants_errors: self.settings.asks_for_errors() || self.model.fit().is_some(),
            shows_correlations: self.settings.correlations,
            predictions: self.predictions.as_ref(),
            ..SolutionReport::new(self.model, &self.problem, &self.solution)
        };
        Report::new(self.model, report, SolutionReport::text, SolutionReport::json)
            .answer_if(self.solution.status.is_answer())
            .with_warnings(self.warnings.clone())
    }

    /// Every iterate as CSV, if a trace was asked for here or in the options.
    pub fn trace_csv(&self) -> Option<String> {
        let is_traced = self.settings.trace || self.settings.options.trace == Some(true);
        is_traced.then(|| crate::report::trace::csv(&self.solution))
    }

    /// The estimates and their errors as one line of CSV, under a header.
    pub fn estimates_csv(&self) -> String {
        let row = Row::new(self.model, &self.solution, self.inference.as_ref());
        GroupTable { column: None, rows: vec![&row], level: self.settings.inference.level }.csv()
    }

    /// The predictions as CSV, if there are any.
    pub fn predictions_csv(&self) -> Option<String> {
        self.predictions.as_ref().map(crate::report::predictions::csv)
    }

    /// Each row's fitted value and residual as CSV, if they were asked for.
    pub fn fitted_csv(&self) -> Option<String> {
        self.fitted.as_ref().map(crate::report::fitted_csv)
    }
}
