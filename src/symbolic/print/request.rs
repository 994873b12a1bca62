//! What to print, and what comes of it.

use crate::choices::choices;
use crate::error::Diagnostic;
use crate::syntax::Expr;

choices! {
    /// What to write the formulas in.
    Language, "language" {
        /// `check` lines to add to the model.
        Tw = "tw",
        /// An `align*` environment.
        Latex = "latex",
        /// Functions for `optim` and `nlminb`.
        R = "r",
        /// Functions for `scipy.optimize.minimize`.
        Python = "python",
    }
}

impl Language {
    pub(crate) fn is_code(self) -> bool {
        matches!(self, Language::R | Language::Python)
    }
}

/// What to differentiate. A Jacobian is that of the vector given.
pub(crate) enum Subject {
    Objective,
    Jacobian(Expr),
    /// For `check` lines only.
    Both(Expr),
}

pub(crate) struct Request<'a> {
    pub language: Language,
    /// Whether to go on to second derivatives.
    pub hessian: bool,
    pub subject: Subject,
    /// The CSV file that R or Python is to read its data from, in place of having the numbers in the code.
    pub data_file: Option<&'a str>,
}

pub(crate) struct Printout {
    pub text: String,
    /// What the code expects to find in the request's data file.
    pub data: Option<String>,
    pub warnings: Vec<Diagnostic>,
}
