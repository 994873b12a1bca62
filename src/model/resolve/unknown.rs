//! What to say of a name that has no meaning.

use super::scope::{Scope, with_suggestion};
use super::tree::{Mistake, Unknown};
use crate::error::Error;
use crate::functions;
use crate::syntax::quoted_name;

pub(crate) fn explain(scope: &Scope, mistake: &Mistake) -> Error {
    match mistake {
        Mistake::UnknownName(Unknown { name, statement, locals }) => {
            unknown_name(scope, &name.text, *statement, locals).at(name.span)
        }
        Mistake::UnknownFunction(Unknown { name, statement, locals }) => {
            unknown_function(scope, &name.text, *statement, locals).at(name.span)
        }
        Mistake::Other(error) => error.clone(),
    }
}

fn unknown_name(scope: &Scope, name: &str, statement: usize, locals: &[String]) -> Error {
    if let Some(since) = scope.defined_in(name) {
        return if since == statement {
            Error::new(format!("`{name}` is defined in terms of itself")).help("give the new value another name")
        } else {
            Error::new(format!("`{name}` is used before it is defined")).help("move its definition above this line")
        };
    }
    let error = Error::new(format!("unknown name `{name}`"));
    let tables = || scope.tables.0.iter().filter(|table| table.since <= statement);
    if let Some(table) = tables().find(|table| table.alias.as_deref() == Some(name)) {
        return Error::new(format!("`{name}` is a whole data file"))
            .help(format!("write `{name}.column`; {}", table.describe_columns()));
    }
    let has_column = |headers: &[String]| headers.iter().any(|header| header == name);
    if let Some(alias) =
        tables().filter(|table| has_column(table.source.headers())).find_map(|table| table.alias.as_ref())
    {
        return error.help(format!("write `{alias}.{name}`"));
    }
    if name == "end" {
        return error.help("the last element of `x` is `x[length(x)]`");
    }
    let mut known: Vec<&str> =
        scope.globals.iter().filter(|global| global.since < statement).map(|global| &*global.name).collect();
    known.sort_unstable();
    let columns = scope.tables.visible(None, statement).flat_map(|(_, table)| table.source.headers());
    let candidates =
        locals.iter().map(String::as_str).chain(known).chain(columns.map(String::as_str)).chain(["pi", "inf"]);
    let is_one_of_several = scope.undeclared.len() > 1 && scope.undeclared.iter().any(|other| other == name);
    let all: Vec<_> = scope.undeclared.iter().map(|name| quoted_name(name)).collect();
    let declaration = format!("param {}", if is_one_of_several { all.join(", ").into() } else { quoted_name(name) });
    let advice = match scope.tables.visible(None, statement).next() {
        Some((_, table)) => {
            let cause = table.source.why_no_column(name).map_or_else(String::new, |cause| format!("{cause}; "));
            let unknowns = if is_one_of_several { "the unknowns" } else { "an unknown" };
            format!("{cause}{}; `{declaration}` declares {unknowns}", table.describe_columns_without(name))
        }
        None if functions::find(name).is_some() => {
            format!("call the function as `{name}(...)`, or declare `{declaration}`")
        }
        None if is_one_of_several => {
            format!("declare the unknowns with `{declaration}`, or define it with `{name} = ...`")
        }
        None => format!("declare it with `{declaration}`, or define it with `{name} = ...`"),
    };
    error.help(with_suggestion(name, candidates, advice))
}

fn unknown_function(scope: &Scope, name: &str, statement: usize, locals: &[String]) -> Error {
    if scope.function_places.get(name).is_some_and(|&(_, since)| since == statement) {
        return Error::new(format!("`{name}` calls itself"))
            .help("a function cannot be recursive; use `sum` or `prod` over a range");
    }
    if scope.function_places.contains_key(name) {
        return Error::new(format!("`{name}` is used before it is defined"))
            .help("move its definition above this line");
    }
    let is_local = locals.iter().any(|local| local == name);
    if is_local || matches!(scope.meaning(name, statement), Ok(Some(_))) {
        return Error::new(format!("`{name}` is not a function"))
            .help(format!("multiply with `{name}*(...)`, or index with `{name}[...]`"));
    }
    let mut own: Vec<&str> = scope.function_names().collect();
    own.sort_unstable();
    let known = own.into_iter().chain(functions::all().map(|function| function.name));
    Error::new(format!("unknown function `{name}`")).help(match name {
        "range" | "seq" | "arange" | "linspace" => {
            "a range is `a:b`, both ends included; scale it for other steps".to_owned()
        }
        "psi" | "Psi" | "ψ" | "Ψ" => {
            "write `digamma(x)`; its derivatives are `trigamma(x)` and `psigamma(x, n)`".to_owned()
        }
        "Γ" => "write `gamma(x)`, or `lgamma(x)` for its logarithm".to_owned(),
        "Phi" | "Φ" => "the normal distribution function is `pnorm(x)`".to_owned(),
        "phi" | "φ" | "ϕ" => "the normal density is `dnorm(x)`".to_owned(),
        "len" | "size" | "numel" => "write `length(x)`".to_owned(),
        "std" => "write `sd(x)`, which divides by n - 1".to_owned(),
        "zeros" | "ones" | "numeric" => "write `rep(0, n)` or `rep(1, n)`".to_owned(),
        "array" | "matrix" => "write `[1, 2]` for a vector and `[[1, 2], [3, 4]]` for a matrix".to_owned(),
        _ => with_suggestion(name, known, format!("define it with `{name}(x) = ...`, or multiply with `{name}*(...)`")),
    })
}
