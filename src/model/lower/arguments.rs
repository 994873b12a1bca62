//! Matching the arguments of a call to a function's own.

use crate::error::{Error, Result};
use crate::model::scope::with_suggestion;
use crate::syntax::{Argument, Expr};

/// Puts each argument in its place: the named ones first, then the others in order, as R does.
pub(super) fn place<'a>(signature: &str, names: &[&str], arguments: &[&'a Argument]) -> Result<Vec<Option<&'a Expr>>> {
    let mut placed = vec![None; names.len()];
    for (name, value) in arguments.iter().filter_map(|argument| Some((argument.name.as_ref()?, &argument.value))) {
        let Some(slot) = names.iter().position(|own| *own == name.text) else {
            let help = with_suggestion(&name.text, names.iter().copied(), format!("write it as `{signature}`"));
            return Err(Error::new(format!("there is no argument `{}` here", name.text)).at(name.span).help(help));
        };
        if placed[slot].replace(value).is_some() {
            return Err(Error::new(format!("the argument `{}` is given twice", name.text)).at(name.span));
        }
    }
    for argument in arguments.iter().filter(|argument| argument.name.is_none()) {
        let slot = placed.iter_mut().find(|slot| slot.is_none());
        *slot.ok_or_else(|| wrong_count(signature, "too many", arguments.len()))? = Some(&argument.value);
    }
    Ok(placed)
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
pub(super) fn take_named<'a>(arguments: &mut Vec<&'a Argument>, names: &[&str]) -> Option<&'a Argument> {
    let is_named = |argument: &&Argument| argument.name.as_ref().is_some_and(|name| names.contains(&&*name.text));
    arguments.iter().position(is_named).map(|at| arguments.remove(at))
}
