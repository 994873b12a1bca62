//! Calls of the model's own functions and of the table's. Each way to write one becomes one form.

use super::arguments::{Given, in_order, place, take_named, unnamed, wrong_count};
use super::tree::{Form, OwnFunction, Sort, Typed};
use crate::error::{Error, Result, Span, shortened};
use crate::functions::{Definition, Function, FunctionId, Group};
use crate::syntax::{Argument, ExprKind, Operator};

const OUTER_OPERATORS: &str = "+ - / ^ < <= > >= == !=";

/// A call of `own`, which is called `name` and is the model's function number `function`.
pub(super) fn own(name: &str, function: usize, own: &OwnFunction, given: Vec<Given>, span: Span) -> Result<Typed> {
    let (names, count): (Vec<&str>, _) = (own.arguments.iter().map(String::as_str).collect(), given.len());
    let signature = || format!("{name}({})", names.join(", "));
    let arguments: Option<Vec<Typed>> = place(&signature, &names, given)?.into_iter().collect();
    let arguments = arguments.ok_or_else(|| wrong_count(&signature(), "too few", count))?;
    let sort = match own.body.sort {
        Sort::OfLocal(place) => arguments[place].sort,
        sort => sort,
    };
    Ok(Typed { form: Form::OwnCall { function, arguments }, sort, span })
}

/// A call of a table entry. `written` is what the user wrote for `given`, and empty inside a formula of the table.
pub(super) fn built_in(
    function: &'static Function,
    written: &[Argument],
    mut given: Vec<Given>,
    span: Span,
) -> Result<Form> {
    match function.definition {
        _ if function.is_distribution() => {
            let message =
                format!("`{}` is a distribution, which can only be the whole right side of `fit`", function.name);
            let help =
                format!("write `fit y ~ {}`; inside a formula use a density such as `dnorm`", function.signature());
            Err(Error::new(message).help(match (function.name, given.len()) {
                ("Gamma", 1) => "the gamma function is `gamma(x)`".to_owned(),
                _ => help,
            }))
        }
        Definition::Structural if function.group == Group::Data => of_data(function, given, span),
        Definition::Structural => structural(function, written, given, span),
        _ if function.group == Group::Quantile => {
            given
                .iter_mut()
                .filter_map(|own| own.name.as_mut())
                .for_each(|name| name.text = name.text.replace('.', "_"));
            Ok(Form::Call { function, arguments: in_order(function, 0, given, span)? })
        }
        _ if function.group == Group::Density => density(function, written, given, span),
        Definition::Binary(_) if function.group == Group::Extreme && given.len() > 2 => extreme(function, given),
        _ => Ok(Form::Call { function, arguments: in_order(function, 0, given, span)? }),
    }
}

fn of_data(function: &'static Function, mut given: Vec<Given>, span: Span) -> Result<Form> {
    let length =
        if function.name == "seq" { take_named(&mut given, &["length.out", "length_out", "length"]) } else { None };
    let arguments = match (function.name, given.len()) {
        ("cov" | "cor", 1) => unnamed(function, given)?,
        ("seq", 3) if length.is_some() => return Err(Error::new("`seq` takes a step or a length, not both")),
        _ => in_order(function, 0, given, span)?.into_iter().chain(length).collect(),
    };
    Ok(Form::Call { function, arguments })
}

fn structural(function: &'static Function, written: &[Argument], given: Vec<Given>, span: Span) -> Result<Form> {
    let miscounted = |fault, count| Err(wrong_count(&function.signature(), fault, count));
    let arguments = match (function.name, given.len()) {
        ("c", 1) if !written.is_empty() => {
            let (item, written) = (unnamed(function, given)?.remove(0), written[0].value.to_string());
            return Ok(Form::Singleton { item: Box::new(item), written: shortened(&written, 40) });
        }
        ("c", _) => unnamed(function, given)?,
        (_, 0) => return miscounted("too few", 0),
        ("min" | "max", 2..) => return extreme(function, given),
        // R names columns and rows this way, and the names mean nothing here.
        ("cbind" | "rbind", _) | ("length", 1) => given.into_iter().map(|argument| argument.value).collect(),
        ("solve", 1) if given[0].name.as_ref().is_none_or(|name| name.text == "A") => {
            given.into_iter().map(|argument| argument.value).collect()
        }
        _ if function.arguments.len() > 1 => in_order(function, 0, given, span)?,
        (_, 1) => unnamed(function, given)?,
        (_, count) => return unnamed(function, given).and(miscounted("too many", count)),
    };
    Ok(Form::Call { function, arguments })
}

/// The formula that a call is short for, in the names of `function`'s arguments, and those arguments.
pub(super) fn shorthand(
    function: &Function,
    text: &str,
    mut given: Vec<Given>,
    span: Span,
) -> Result<(String, Vec<Typed>)> {
    let text = match (function.name, given.len()) {
        ("crossprod", 1) => {
            return Ok((text.replace('y', "x"), unnamed(function, given)?));
        }
        ("outer", 3) => {
            let operator = take_named(&mut given, &["FUN"]).unwrap_or_else(|| given.remove(2).value);
            match &operator.form {
                Form::Text(symbol) if symbol == "*" => text.to_owned(),
                Form::Text(symbol) if OUTER_OPERATORS.split(' ').any(|known| known == symbol) => {
                    format!("[c(x)[i] {symbol} c(y) for i in 1:length(x)]")
                }
                _ => {
                    let error = Error::new("the third argument of `outer` is an operator in quotes").at(operator.span);
                    return Err(error.help(format!(
                        "give one of * {OUTER_OPERATORS}, or write `[[f(a, b) for b in y] for a in x]`"
                    )));
                }
            }
        }
        _ => text.to_owned(),
    };
    Ok((text, in_order(function, 0, given, span)?))
}

fn extreme(function: &'static Function, given: Vec<Given>) -> Result<Form> {
    let pairwise = FunctionId::named(if function.name.ends_with("max") { "pmax" } else { "pmin" }).entry();
    Ok(Form::Extreme { pairwise, skips_nan: function.name != pairwise.name, arguments: unnamed(function, given)? })
}

/// A density or a distribution function, with R's switches and its other ways to give a parameter.
fn density(function: &'static Function, written: &[Argument], mut given: Vec<Given>, span: Span) -> Result<Form> {
    let number = |value| Typed::plain(Form::Number(value), span);
    let is_density = matches!(function.definition, Definition::LogDensity(_));
    let is_bare_switch = |last: &Argument| match &last.value.kind {
        ExprKind::Name(name) => last.name.is_none() && ["true", "false"].contains(&&*name.to_lowercase()),
        _ => false,
    };
    let mut log = take_named(&mut given, &["log", "log.p", "log_p"]);
    if is_density && log.is_none() && given.len() == function.arguments.len() + 1 {
        log = given.pop_if(|_| written.last().is_some_and(is_bare_switch)).map(|last| last.value);
    }
    let lower_tail = if is_density { None } else { take_named(&mut given, &["lower.tail", "lower_tail"]) };
    let (function, arguments) = with_other_names(function, 0, given, span)?;
    let (log, lower_tail) = (log.unwrap_or_else(|| number(0.0)), lower_tail.unwrap_or_else(|| number(1.0)));
    Ok(Form::Density { function, arguments, log: Box::new(log), lower_tail: Box::new(lower_tail) })
}

/// The arguments of a density or a distribution after the first `skipped`. One may have the name that R or another entry
/// gives it, a scale may stand in for a rate, and a mean for a probability, which takes another entry.
pub(super) fn with_other_names(
    function: &'static Function,
    skipped: usize,
    mut given: Vec<Given>,
    span: Span,
) -> Result<(&'static Function, Vec<Typed>)> {
    let (mut entry, mut is_scale) = (function, false);
    for name in given.iter_mut().filter_map(|argument| argument.name.as_mut()) {
        let own = match (function.name, &*name.text) {
            ("dgamma" | "pgamma" | "Gamma" | "Exponential", "scale") => {
                is_scale = true;
                "rate"
            }
            ("dnbinom" | "pnbinom", "mu") => {
                entry = FunctionId::named(if function.name == "dnbinom" { "NegBinomial" } else { "pnbinom_by_mean" })
                    .entry();
                "prob"
            }
            ("Poisson", "lambda") | ("NegBinomial", "mu") => "mean",
            ("Bernoulli" | "Binomial", "prob") => "p",
            ("Beta", "shape1") => "a",
            ("Beta", "shape2") => "b",
            ("Uniform", "min") => "low",
            ("Uniform", "max") => "high",
            _ => continue,
        };
        name.text = own.to_owned();
    }
    let mut arguments = in_order(function, skipped, given, span)?;
    if let Some(scale) = arguments.pop_if(|_| is_scale) {
        let first = Box::new(Typed::plain(Form::Number(1.0), span));
        arguments.push(Typed::plain(Form::Chain { first, rest: vec![(Operator::Divide, scale)] }, span));
    }
    Ok((entry, arguments))
}
