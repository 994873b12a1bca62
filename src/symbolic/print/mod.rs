//! Writes the derivatives in the model language, LaTeX, R or Python.

mod caveats;
mod confirm;
mod entries;
mod latex;
mod latex_names;
mod model_language;
mod names;
mod notation;
mod python;
mod python_names;
mod r;
mod request;
mod script;

pub(super) use confirm::confirmed;
pub(super) use model_language::model_text;
pub use request::Language;
pub(crate) use request::{Printout, Request, Subject};

use super::differentiator::Differentiator;
use super::scope::Reader;
use crate::error::Result;
use crate::model::Model;

pub(crate) fn print(model: &Model, request: &Request<'_>) -> Result<Printout> {
    let usual =
        print_for(model, request, if request.language.is_code() { Reader::Interpreter } else { Reader::Person })?;
    if usual.warnings.is_empty() || request.language != Language::Tw {
        return Ok(usual);
    }
    // `check` lines are there to be evaluated, so a form that works is better than the textbook's.
    Ok(print_for(model, request, Reader::Engine).ok().filter(|stable| stable.warnings.is_empty()).unwrap_or(usual))
}

fn print_for(model: &Model, request: &Request<'_>, reader: Reader) -> Result<Printout> {
    let mut differentiator = confirmed(match &request.subject {
        Subject::Jacobian(rows) => Differentiator::unconfirmed_of(model, rows, reader, true)?,
        _ => Differentiator::unconfirmed(model, reader, true)?,
    })?;
    let own_definitions = differentiator.scope.definitions.len();
    let entries = entries::entries(&mut differentiator, request.hessian)?;
    let warnings = caveats::failure_at_start(&mut differentiator, &entries).into_iter().collect();
    let (of_objective, of_jacobian) = match &request.subject {
        Subject::Objective => (&entries[..], Vec::new()),
        Subject::Jacobian(_) => (&[][..], entries.clone()),
        // The gradient is worth having even where the Jacobian cannot be printed.
        Subject::Both(rows) => (&entries[..], entries::jacobian(&mut differentiator, rows).unwrap_or_default()),
    };
    let Differentiator { scope, objective, .. } = &mut differentiator;
    let caveat = caveats::caveat(scope, objective);
    let with_caveat = |mark: char, text: String| {
        let text = caveat.iter().fold(text, |text, caveat| format!("{mark} {caveat}\n{text}"));
        Printout { text, data: None, warnings: Vec::new() }
    };
    let printout = match request.language {
        Language::Tw => {
            with_caveat('#', model_language::check_lines(scope, of_objective, &of_jacobian, own_definitions)?)
        }
        Language::Latex => with_caveat('%', latex::equations(scope, &entries)),
        Language::R => script::Script::new(differentiator, &entries, &r::RESERVED)?.print(r::program, request)?,
        Language::Python => {
            script::Script::new(differentiator, &entries, &python_names::RESERVED)?.print(python::program, request)?
        }
    };
    Ok(Printout { warnings, ..printout })
}
