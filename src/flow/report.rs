//! The result of a command, ready to be shown.

use std::fmt;
use std::rc::Rc;

use serde_json::Value;

use crate::error::Diagnostic;
use crate::model::Model;
use crate::report::{Style, json};

/// What the program would print. Each form is written only when it is asked for.
pub struct Report<'a> {
    model: &'a Model,
    pub(crate) styled: Box<dyn Fn(Style) -> String + 'a>,
    /// The JSON object, without its warnings.
    pub(crate) object: Box<dyn Fn() -> Value + 'a>,
    /// Those of the command, without the model's.
    pub(crate) own_warnings: Vec<Diagnostic>,
    is_answer: bool,
}

impl<'a> Report<'a> {
    /// An answer without warnings, of which `text` and `json` are the two forms.
    pub(super) fn new<T: 'a>(
        model: &'a Model,
        subject: T,
        text: impl Fn(&T, Style) -> String + 'a,
        json: impl Fn(&T) -> Value + 'a,
    ) -> Self {
        let subject = Rc::new(subject);
        let same = Rc::clone(&subject);
        Self {
            model,
            styled: Box::new(move |style| text(&subject, style)),
            object: Box::new(move || json(&same)),
            own_warnings: Vec::new(),
            is_answer: true,
        }
    }

    pub(super) fn answer_if(self, is_answer: bool) -> Self {
        Self { is_answer, ..self }
    }

    pub(super) fn with_warnings(self, own_warnings: Vec<Diagnostic>) -> Self {
        Self { own_warnings, ..self }
    }

    /// Whether the program would end with exit status 0: an optimum or a root was found, or every derivative is right.
    pub fn is_answer(&self) -> bool {
        self.is_answer
    }

    /// The warnings of the model, then those of the command. They are no part of the text.
    pub fn warnings(&self) -> impl Iterator<Item = &Diagnostic> {
        self.model.warnings().iter().chain(&self.own_warnings)
    }

    /// The text as the program writes it to a file, without colour.
    pub fn text(&self) -> String {
        (self.styled)(Style::default())
    }

    /// The object that the program writes with `--json`.
    pub fn json(&self) -> String {
        json::with_warnings((self.object)(), self.warnings().map(Diagnostic::to_string).collect()).to_string()
    }
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text())
    }
}

impl fmt::Debug for Report<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Report").field("is_answer", &self.is_answer).finish_non_exhaustive()
    }
}
