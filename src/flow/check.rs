//! Hand-made derivatives against the exact ones, or the exact ones against finite differences.

use std::path::PathBuf;

use super::report::Report;
use super::settings::settings;
use crate::check::{self, Finding};
use crate::data::Source;
use crate::error::{Diagnostic, Error, Result};
use crate::model::Model;
use crate::report::check::{CheckReport, audit_json, audit_text, points_csv};

settings! {
    /// `thalweg check`: a verdict on each `check` line, or without any on the exact derivatives themselves.
    Check {
        /// A file of derivatives that your own code wrote, to check in place of the `check` lines.
        table: Option<PathBuf>,
    }
}

impl Check {
    /// Checks the derivatives. A wrong one is no error: the report is then no answer.
    ///
    /// # Errors
    ///
    /// A claim or a table that cannot be read, or a model with nothing to differentiate.
    pub fn run<'a>(&self, model: &'a Model) -> Result<Report<'a>> {
        let table = self.table.as_deref().map(Source::open).transpose()?;
        Self::run_on(model, table.as_ref(), |diagnostic| diagnostic).map_err(|error| model.locate(error))
    }

    /// `place` takes a message about the model's text to what the user typed.
    pub(crate) fn run_on<'a>(
        model: &'a Model,
        table: Option<&Source>,
        place: impl Fn(Diagnostic) -> Diagnostic + 'a,
    ) -> Result<Report<'a>> {
        let findings = match table {
            Some(table) => check::check_table(model, table)?,
            None => check::check_claims(model)?,
        };
        let report = if findings.is_empty() {
            let audit = check::audit::audit(model)?;
            let is_ok = audit.is_ok();
            Report::new(model, audit, audit_text, audit_json).answer_if(is_ok)
        } else {
            let verdicts = Verdicts { model, findings, locate: Box::new(move |error| place(model.locate(error))) };
            let is_ok = verdicts.report().is_ok();
            Report::new(model, verdicts, |all, style| all.report().text(style), |all| all.report().json())
                .answer_if(is_ok)
        };
        Ok(report.with_warnings(table.map(Source::warnings).unwrap_or_default()))
    }

    /// Points for your own code to evaluate, and the same as the beginning of a [`table`](Self::table) in CSV.
    ///
    /// # Errors
    ///
    /// An objective that is finite at none of the points tried.
    pub fn points(model: &Model) -> Result<(Vec<Vec<f64>>, String)> {
        let points = check::points_for_table(model)?;
        if points.is_empty() {
            return Err(Error::new("found no other point at which the objective is finite")
                .help("choose another start with `--at`"));
        }
        let table = points_csv(model.parameters(), &points);
        Ok((points, table))
    }
}

struct Verdicts<'a> {
    model: &'a Model,
    findings: Vec<Finding>,
    locate: Box<dyn Fn(Diagnostic) -> Diagnostic + 'a>,
}

impl Verdicts<'_> {
    fn report(&self) -> CheckReport<'_> {
        CheckReport { parameters: self.model.parameters(), findings: &self.findings, locate: &self.locate }
    }
}
