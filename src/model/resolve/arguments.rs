//! Matching the arguments of a call to a function's own.

use super::scope::with_suggestion;
use super::tree::{Form, Typed};
use crate::error::{Error, Result, Span};
use crate::functions::Function;
use crate::syntax::Name;

/// An argument as the call gives it.
pub(super) struct Given {
    pub name: Option<Name>,
    pub value: Typed,
}

/// Puts each argument in its place: the named ones first, then the others in order, as R does.
/// `signature` is asked for only to explain a mistake.
pub(super) fn place(signature: &dyn Fn() -> String, names: &[&str], given: Vec<Given>) -> Result<Vec<Option<Typed>>> {
    let (count, mut unnamed) = (given.len(), Vec::new());
    let mut placed: Vec<Option<Typed>> = names.iter().map(|_| None).collect();
    for Given { name, value } in given {
        let Some(name) = name else {
            unnamed.push(value);
            continue;
        };
        let Some(slot) = names.iter().position(|own| *own == name.text) else {
            let help = with_suggestion(&name.text, names.iter().copied(), format!("write it as `{}`", signature()));
            return Err(Error::new(format!("there is no argument `{}` here", name.text)).at(name.span).help(help));
        };
        if placed[slot].replace(value).is_some() {
            return Err(Error::new(format!("the argument `{}` is given twice", name.text)).at(name.span));
        }
    }
    let mut slots = placed.iter_mut().filter(|slot| slot.is_none());
    for value in unnamed {
        *slots.next().ok_or_else(|| wrong_count(&signature(), "too many", count))? = Some(value);
    }
    Ok(placed)
}

/// A table entry's arguments after the first `skipped`, in order. The defaults stand at `call`.
pub(super) fn in_order(function: &Function, skipped: usize, given: Vec<Given>, call: Span) -> Result<Vec<Typed>> {
    let (own, count) = (&function.arguments[skipped..], given.len());
    let names: Vec<&str> = own.iter().map(|argument| argument.name).collect();
    let placed = place(&|| function.signature(), &names, given)?;
    let complete = own.iter().zip(placed).map(|(own, value)| {
        let value = value.or_else(|| Some(Typed::plain(Form::Number(own.default?), call)));
        value.ok_or_else(|| wrong_count(&function.signature(), "too few", count))
    });
    complete.collect()
}

/// The arguments of a function that takes none by name.
pub(super) fn unnamed(function: &Function, given: Vec<Given>) -> Result<Vec<Typed>> {
    let value = |Given { name, value }| match name {
        Some(name) => Err(Error::new(format!("`{}` has no argument `{}`", function.name, name.text)).at(name.span)),
        None => Ok(value),
    };
    given.into_iter().map(value).collect()
}

pub(super) fn wrong_count(signature: &str, fault: &str, given: usize) -> Error {
    let name = signature.split('(').next().unwrap_or(signature);
    let help = match name {
        "log" => "for another base write `log(x)/log(base)`, `log2(x)` or `log10(x)`".to_owned(),
        "round" => "to keep decimals write `round(100*x)/100`".to_owned(),
        _ => format!("write it as `{signature}`"),
    };
    Error::new(format!("{fault} arguments for `{name}`: {given} given")).help(help)
}

/// Takes out the argument with one of these names.
pub(super) fn take_named(given: &mut Vec<Given>, names: &[&str]) -> Option<Typed> {
    let is_named = |argument: &Given| argument.name.as_ref().is_some_and(|name| names.contains(&&*name.text));
    given.iter().position(is_named).map(|at| given.remove(at).value)
}
