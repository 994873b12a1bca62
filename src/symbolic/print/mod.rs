//! Writes the derivatives in the model language, LaTeX, R or Python.

mod confirm;
mod latex;
mod model_language;
mod names;
mod notation;
mod python;
mod r;
mod script;

pub(super) use confirm::confirmed;
pub(super) use model_language::model_text;

use super::differentiator::{Differentiator, Target};
use super::scope::Reader;
use super::term::Term;
use crate::choices::choices;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::objective::Parameters;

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

/// The most separately written parameters whose Hessian is printed.
const MOST_TARGETS: usize = 200;

pub(crate) struct Request<'a> {
    pub language: Language,
    /// Whether to go on to second derivatives.
    pub hessian: bool,
    /// The CSV file that R or Python is to read its data from, in place of having the numbers in the code.
    pub data_file: Option<&'a str>,
}

pub(crate) struct Printout {
    pub text: String,
    /// What the code expects to find in the request's data file.
    pub data: Option<String>,
}

/// An entry or a block of the gradient (one target) or of the Hessian's upper triangle (two).
struct Entry {
    targets: Vec<Target>,
    formula: Term,
}

pub(crate) fn print(model: &Model, request: &Request<'_>) -> Result<Printout> {
    let reader = if request.language.is_code() { Reader::Interpreter } else { Reader::Person };
    let mut differentiator = confirmed(Differentiator::unconfirmed(model, reader, true)?)?;
    let own_definitions = differentiator.scope.definitions.len();
    let entries = entries(&mut differentiator, request.hessian)?;
    let text = match request.language {
        Language::Tw => model_language::check_lines(&mut differentiator.scope, &entries, own_definitions)?,
        Language::Latex => latex::equations(&mut differentiator.scope, &entries),
        Language::R => return script::Script::new(differentiator, &entries, &r::RESERVED)?.print(r::program, request),
        Language::Python => {
            return script::Script::new(differentiator, &entries, &python::RESERVED)?.print(python::program, request);
        }
    };
    Ok(Printout { text, data: None })
}

fn entries(differentiator: &mut Differentiator<'_>, hessian: bool) -> Result<Vec<Entry>> {
    let targets = differentiator.targets();
    if targets.is_empty() {
        return Err(Error::new("the model has no parameter to differentiate in").help("declare one with `param x`"));
    }
    if hessian && targets.len() > MOST_TARGETS {
        let message = format!("the Hessian is past the limit of {MOST_TARGETS} separately named parameters");
        return Err(Error::new(message).help("declare them as one vector, or leave out the Hessian with `--order 1`"));
    }
    let gradient = targets
        .iter()
        .map(|&target| Ok(Entry { targets: vec![target], formula: differentiator.derivative(&[target])? }));
    let mut entries: Vec<Entry> = gradient.collect::<Result<_>>()?;
    for row in 0..if hessian { targets.len() } else { 0 } {
        for column in row..targets.len() {
            // A vector's gradient is easier to differentiate in a scalar than the other way round.
            let swapped = entries[row].formula.is_scalar() && !entries[column].formula.is_scalar();
            let (first, second) = if swapped { (column, row) } else { (row, column) };
            let formula = differentiator.next_derivative(&entries[first].formula, targets[second], row == column)?;
            entries.push(Entry { targets: vec![targets[row], targets[column]], formula });
        }
    }
    Ok(entries)
}

fn formulas(entries: &[Entry]) -> Vec<Term> {
    entries.iter().map(|entry| entry.formula.clone()).collect()
}

/// The target as a term: `k`, `b` or `b[2]`.
fn target_term(scope: &super::scope::Scope<'_>, target: Target) -> Term {
    let element: Vec<Term> = target.element.iter().map(|&element| Term::number(element as f64 + 1.0)).collect();
    scope.parameter(target.declaration).indexed(&element)
}

/// Whether `target` has an axis of its own.
fn is_vector(target: Target, parameters: &Parameters) -> bool {
    target.element.is_none() && parameters.declarations[target.declaration].length.is_some()
}
