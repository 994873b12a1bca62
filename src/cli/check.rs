//! `thalweg check`: hand-made derivatives against the exact ones, or the exact ones against finite differences.

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;

use super::console::{Console, Outcome};
use super::{data, files, output};
use crate::data::DataOptions;
use crate::error::Result;
use crate::flow::Check;
use crate::model::Model;
use crate::report::json;
use crate::words::{counted, plain};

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
        let open = |path| data::open(path, &DataOptions::new());
        let (table, origin) = (self.table.as_deref().map(open).transpose()?, console.origin.clone());
        let place = move |error| origin.iter().fold(error, |error, origin| origin.place(error));
        console.report(&Check::run_on(model, table.as_ref(), place)?)
    }
}

fn write_points(model: &Model, path: &Path, console: &mut Console) -> Result<()> {
    let (parameters, (points, table)) = (model.parameters(), Check::points(model)?);
    let text = if files::is_stdin(path) {
        table
    } else {
        output::check(path, model)?;
        output::write(path, table)?;
        let (count, first) = (counted(points.len(), "point"), plain(&parameters.name(0)));
        let advice = format!("Add your derivatives as columns such as `d_{first}`, then check the file with --table.");
        console.style().paragraph(&format!("Wrote {count} to {}. {advice}", files::name(path)))
    };
    console
        .show(|_| text, || json!({ "points": points.iter().map(|x| json::point(parameters, x)).collect::<Vec<_>>() }))
}
