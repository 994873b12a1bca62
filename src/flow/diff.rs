//! The derivatives as formulas or as code.

use serde_json::json;

use super::report::Report;
use super::settings::settings;
use crate::check::{MOST_ENTRIES, has_objective, rows_formula};
use crate::error::{Diagnostic, Error, Result};
use crate::model::Model;
use crate::symbolic::{self, Language, Printout, Request, Subject};
use crate::words::plain;

settings! {
    /// `thalweg diff`: the derivatives as formulas.
    Diff {
        /// What to write them in; `check` lines by default.
        language: Option<Language>,
        /// Whether to go on to second derivatives; by default only in R and Python.
        hessian: Option<bool>,
        /// Whether to give the Jacobian alone. By default equations have only that, and the `check` lines of a
        /// least-squares fit have it after the gradient.
        jacobian: Option<bool>,
        /// The CSV file that R or Python is to read, in place of having the numbers in the code. See [`Formulas::data`].
        data_to: Option<String>,
    }
}

/// What a [`Diff`] wrote.
#[non_exhaustive]
pub struct Formulas<'a> {
    /// The formulas, or the code.
    pub text: String,
    /// What the code expects to find in the file named by [`Diff::data_to`], which is yours to write.
    pub data: Option<String>,
    /// Says so if the formulas fail at the model's start, where thalweg's own derivatives do not.
    pub warnings: Vec<Diagnostic>,
    model: &'a Model,
    language: Language,
}

impl Diff {
    /// Differentiates the model's objective.
    ///
    /// # Errors
    ///
    /// A model without parameters, or one whose derivatives cannot be written in the language.
    pub fn run<'a>(&self, model: &'a Model) -> Result<Formulas<'a>> {
        let language = self.language.unwrap_or(Language::Tw);
        if self.data_to.is_some() && !language.is_code() {
            return Err(Error::new("`--data-to` applies only to code").help("add `--as r` or `--as python`"));
        }
        let subject = self.subject(model, language).map_err(|error| model.locate(error))?;
        let is_jacobian = matches!(subject, Subject::Jacobian(_));
        let hessian = self.hessian.unwrap_or(language.is_code() && !is_jacobian);
        if hessian && is_jacobian {
            return Err(
                Error::new("a Jacobian has first derivatives only").help("leave out `--hessian` or `--order 2`")
            );
        }
        let request = Request { language, hessian, subject, data_file: self.data_to.as_deref() };
        let Printout { text, data, warnings } =
            symbolic::print(model, &request).map_err(|error| model.locate(error))?;
        let warnings = warnings.into_iter().map(|warning| model.locate(warning)).collect();
        Ok(Formulas { text, data, warnings, model, language })
    }

    fn subject(&self, model: &Model, language: Language) -> Result<Subject> {
        let rows = rows_formula(model).map(|(rows, _)| rows);
        let can_be_checked = model.rows().is_some_and(|rows| rows * model.parameters().len() <= MOST_ENTRIES);
        Ok(match (self.jacobian, rows) {
            (Some(true), rows) => Subject::Jacobian(rows?),
            (None, Ok(rows)) if !has_objective(model) => Subject::Jacobian(rows),
            (None, Ok(rows)) if model.fit().is_some() && language == Language::Tw && can_be_checked => {
                Subject::Both(rows)
            }
            _ => Subject::Objective,
        })
    }
}

impl Formulas<'_> {
    /// The result as text and as JSON.
    pub fn report(&self) -> Report<'_> {
        Report::new(
            self.model,
            self,
            |formulas, _| formulas.text.lines().map(|line| plain(line) + "\n").collect(),
            |formulas| json!({ "language": formulas.language.name(), "text": formulas.text }),
        )
        .with_warnings(self.warnings.clone())
    }
}
