//! What each name means in each statement.

use rustc_hash::FxHashMap;

use super::tables::{ColumnId, Tables};
use crate::error::{Error, Result};
use crate::functions;
use crate::syntax::{Name, nearest};

/// Statements count from 1. Free names and `--data` stand before them all.
pub(super) const BEFORE_ALL: usize = 0;

/// Where an expression stands that is not part of the model's text.
pub(super) const AFTER_ALL: usize = usize::MAX;

#[derive(Default)]
pub(super) struct Scope {
    pub tables: Tables,
    /// The statement that defines each value's name.
    pub defined: FxHashMap<String, usize>,
}

pub(super) enum Meaning {
    Defined,
    Column(ColumnId),
    Constant(f64),
}

pub(super) fn constant(name: &str) -> Option<f64> {
    match name {
        "pi" | "π" => Some(std::f64::consts::PI),
        "e" => Some(std::f64::consts::E),
        "inf" | "Inf" => Some(f64::INFINITY),
        "TRUE" | "True" | "true" => Some(1.0),
        "FALSE" | "False" | "false" => Some(0.0),
        _ => None,
    }
}

impl Scope {
    /// The user's own definition comes first, then a column, a constant, and a column in another letter case.
    pub fn meaning(&self, name: &str, statement: usize) -> Result<Option<Meaning>> {
        if self.defined.get(name).is_some_and(|&since| since < statement) {
            return Ok(Some(Meaning::Defined));
        }
        if let Some(column) = self.tables.find(None, name, statement, true)? {
            return Ok(Some(Meaning::Column(column)));
        }
        match constant(name) {
            Some(value) => Ok(Some(Meaning::Constant(value))),
            None => Ok(self.tables.find(None, name, statement, false)?.map(Meaning::Column)),
        }
    }

    /// The column `table.column`, or the one whose header has a dot in it, as R's often do.
    pub fn field(&self, table: &Name, column: &Name, statement: usize) -> Result<ColumnId> {
        let aliased = self.tables.visible(Some(&table.text), statement).next();
        let dotted = format!("{}.{}", table.text, column.text);
        let (alias, header) = if aliased.is_some() { (Some(&*table.text), &column.text) } else { (None, &dotted) };
        for exactly in [true, false] {
            if let Some(found) = self.tables.find(alias, header, statement, exactly)? {
                return Ok(found);
            }
        }
        Err(match aliased {
            Some((_, found)) => {
                Error::new(format!("`{}` has no column `{header}`", table.text)).at(column.span).help(with_suggestion(
                    header,
                    found.source.headers().iter().map(String::as_str),
                    found.describe_columns_without(header),
                ))
            }
            None => Error::new(format!("`{}` is not a data file", table.text)).at(table.span.to(column.span)).help(
                match &*column.text {
                    "T" => format!("the transpose is `t({})`", table.text),
                    "size" | "shape" => format!("write `length({})`", table.text),
                    _ => format!(
                        "add a line `data {} = \"file.csv\"`, or write the name as `{}`",
                        table.text,
                        dotted.replace('.', "_")
                    ),
                },
            ),
        })
    }

    /// The error for a name that has no meaning in a statement.
    pub fn unknown(&self, name: &str, statement: usize, locals: &[&str]) -> Error {
        if let Some(&since) = self.defined.get(name) {
            return if since == statement {
                Error::new(format!("`{name}` is defined in terms of itself")).help("give the new value another name")
            } else {
                Error::new(format!("`{name}` is used before it is defined")).help("move its definition above this line")
            };
        }
        let error = Error::new(format!("unknown name `{name}`"));
        let tables = || self.tables.0.iter().filter(|table| table.since <= statement);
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
            self.defined.iter().filter(|(_, since)| **since < statement).map(|(name, _)| &**name).collect();
        known.sort_unstable();
        let columns = self.tables.visible(None, statement).flat_map(|(_, table)| table.source.headers());
        let candidates = locals.iter().copied().chain(known).chain(columns.map(String::as_str)).chain(["pi", "inf"]);
        let advice = match self.tables.visible(None, statement).next() {
            Some((_, table)) => {
                let cause = table.source.why_no_column(name).map_or_else(String::new, |cause| format!("{cause}; "));
                format!("{cause}{}; `param {name}` declares an unknown", table.describe_columns_without(name))
            }
            None if functions::find(name).is_some() => {
                format!("call the function as `{name}(...)`, or declare `param {name}`")
            }
            None => format!("declare it with `param {name}`, or define it with `{name} = ...`"),
        };
        error.help(with_suggestion(name, candidates, advice))
    }
}

/// "did you mean `x`? Otherwise …", or just the advice.
pub(super) fn with_suggestion<'a>(name: &str, known: impl IntoIterator<Item = &'a str>, advice: String) -> String {
    match nearest(name, known) {
        Some(near) => format!("did you mean `{near}`? If not: {advice}"),
        None => advice,
    }
}
