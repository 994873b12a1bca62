//! `thalweg diff`: the derivatives as formulas or as code.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::console::Console;
use super::task::Outcome;
use super::{files, values};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::report::plain;
use crate::symbolic::{self, Language, Printout, Request};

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
    /// Write the data to this CSV file, for the R or Python code to read, and not into the code
    #[arg(long, value_name = "FILE")]
    data_to: Option<PathBuf>,
}

impl DiffArgs {
    pub fn run(&self, model: &Model, console: &mut Console) -> Result<Outcome> {
        let is_code = self.language.is_code();
        if self.data_to.is_some() && !is_code {
            return Err(Error::new("`--data-to` applies only to code").help("add `--as r` or `--as python`"));
        }
        let data_file = self.data_to.as_ref().map(|path| path.to_string_lossy());
        let hessian = self.order.map_or(self.hessian || is_code, |order| order == 2);
        let request = Request { language: self.language, hessian, data_file: data_file.as_deref() };
        let Printout { text, data } = symbolic::print(model, &request)?;
        if let Some((path, data)) = self.data_to.as_ref().zip(data) {
            files::check_output(path, model)?;
            files::write(path, data)?;
        }
        let lines = |_| text.lines().map(|line| plain(line) + "\n").collect();
        console.show(lines, || json!({ "language": self.language.name(), "text": text }))?;
        Ok(Outcome::Answer)
    }
}
