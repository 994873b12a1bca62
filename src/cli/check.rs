//! `thalweg check`: hand-made derivatives against the exact ones, or the exact ones against finite differences.

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;

use super::console::Console;
use super::files;
use super::task::Outcome;
use crate::check;
use crate::data::Source;
use crate::error::{Error, Result};
use crate::limits;
use crate::model::Model;
use crate::report::{self, counted, json};

#[derive(Debug, Args)]
pub(super) struct CheckArgs {
    /// Check derivatives that your own code wrote: a CSV file with a column for each parameter, then d_k, d_lambda_k, …
    #[arg(long, value_name = "FILE")]
    table: Option<PathBuf>,
    /// Write points for your own code to evaluate, as a CSV file; `-` is standard output
    #[arg(long, value_name = "FILE", conflicts_with = "table")]
    points: Option<PathBuf>,
}

impl CheckArgs {
    pub fn run(&self, model: &Model, console: &mut Console) -> Result<Outcome> {
        if let Some(path) = &self.points {
            return write_points(model, path, console).map(|()| Outcome::Answer);
        }
        let findings = match &self.table {
            Some(path) => {
                let source = match files::is_stdin(path) {
                    true => Source::from_bytes(files::name(path), files::read(path, limits::DATA_FILE_BYTES)?)?,
                    false => Source::open(path)?,
                };
                let findings = check::check_table(model, &source)?;
                source.warnings().iter().for_each(|warning| console.warn(warning));
                findings
            }
            None => check::check_claims(model)?,
        };
        if findings.is_empty() {
            let audit = check::audit::audit(model)?;
            console.show(|style| report::check::audit_text(&audit, style), || report::check::audit_json(&audit))?;
            return Ok(Outcome::answer_if(audit.is_ok()));
        }
        let origin = console.origin.clone();
        let locate = |error| match &origin {
            Some(origin) => origin.place(model.locate(error)),
            None => model.locate(error),
        };
        let report =
            report::check::CheckReport { parameters: model.parameters(), findings: &findings, locate: &locate };
        console.show(|style| report.text(style), || report.json())?;
        Ok(Outcome::answer_if(report.is_ok()))
    }
}

fn write_points(model: &Model, path: &Path, console: &mut Console) -> Result<()> {
    let (parameters, points) = (model.parameters(), check::points_for_table(model)?);
    if points.is_empty() {
        return Err(Error::new("found no other point at which the objective is finite")
            .help("choose another start with `--at`"));
    }
    let table = report::check::points_csv(parameters, &points);
    let text = if files::is_stdin(path) {
        table
    } else {
        files::check_output(path, model)?;
        files::write(path, table)?;
        let (count, first) = (counted(points.len(), "point"), report::plain(&parameters.name(0)));
        let advice = format!("Add your derivatives as columns such as `d_{first}`, then check the file with --table.");
        console.style().paragraph(&format!("Wrote {count} to {}. {advice}", files::name(path)))
    };
    console
        .show(|_| text, || json!({ "points": points.iter().map(|x| json::point(parameters, x)).collect::<Vec<_>>() }))
}
