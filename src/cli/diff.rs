//! `thalweg diff`: the derivatives as formulas or as code.

use std::path::PathBuf;

use clap::Args;

use super::console::{Console, Outcome};
use super::{output, values};
use crate::error::Result;
use crate::flow::{Diff, Language};
use crate::model::Model;

#[derive(Debug, Args)]
pub(super) struct DiffArgs {
    /// What to write: `check` lines, LaTeX, or functions ready to optimise
    #[arg(long = "as", value_name = "LANGUAGE", default_value = "tw", value_parser = values::choice(Language::ALL, Language::name))]
    language: Language,
    /// Print the Hessian too; the same as --order 2
    #[arg(long, conflicts_with = "order")]
    hessian: bool,
    /// The highest derivative [default: 1, and 2 for r and python]
    #[arg(long, value_parser = values::choice(&[1, 2], |order: usize| ["1", "2"][order - 1]))]
    order: Option<usize>,
    /// Print only the Jacobian of a least-squares fit's model; equations have no other derivative
    #[arg(long, conflicts_with_all = ["hessian", "order"])]
    jacobian: bool,
    /// Write the data to this CSV file, for the R or Python code to read, and not into the code
    #[arg(long, value_name = "FILE")]
    data_to: Option<PathBuf>,
}

impl DiffArgs {
    pub fn run(&self, model: &Model, console: &mut Console) -> Result<Outcome> {
        let diff = Diff {
            language: Some(self.language),
            hessian: self.order.map(|order| order == 2).or(self.hessian.then_some(true)),
            jacobian: self.jacobian.then_some(true),
            data_to: self.data_to.as_ref().map(|path| path.to_string_lossy().into_owned()),
        };
        self.data_to.iter().try_for_each(|path| output::check(path, model))?;
        let formulas = diff.run(model)?;
        if let Some((path, data)) = self.data_to.as_ref().zip(formulas.data.as_ref()) {
            output::write(path, data)?;
        }
        console.report(&formulas.report())
    }
}
