//! Writes the derivatives in the model language, LaTeX, R or Python.

mod confirm;
mod entries;
mod latex;
mod model_language;
mod names;
mod notation;
mod python;
mod r;
mod request;
mod script;

pub(super) use confirm::confirmed;
pub(super) use model_language::model_text;
pub use request::Language;
pub(crate) use request::{Printout, Request};

use super::differentiator::Differentiator;
use super::scope::Reader;
use crate::error::Result;
use crate::model::Model;

pub(crate) fn print(model: &Model, request: &Request<'_>) -> Result<Printout> {
    let reader = if request.language.is_code() { Reader::Interpreter } else { Reader::Person };
    let mut differentiator = confirmed(Differentiator::unconfirmed(model, reader, true)?)?;
    let own_definitions = differentiator.scope.definitions.len();
    let entries = entries::entries(&mut differentiator, request.hessian)?;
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
