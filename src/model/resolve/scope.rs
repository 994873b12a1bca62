//! What each name means in each statement.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::tree::{OwnFunction, Sort};
use crate::error::{Error, Result};
use crate::model::tables::{ColumnId, Tables};
use crate::syntax::{Name, nearest};

/// Statements count from 1. Free names and `--data` stand before them all.
pub(crate) const BEFORE_ALL: usize = 0;

/// Where an expression stands that is not part of the model's text.
pub(crate) const AFTER_ALL: usize = usize::MAX;

#[derive(Clone, Default)]
pub(crate) struct Scope {
    pub tables: Tables,
    /// About how the tables were opened.
    pub warnings: Vec<Error>,
    pub globals: Vec<Global>,
    /// Those that have been resolved so far.
    pub functions: Vec<Arc<OwnFunction>>,
    /// The names that a model with `param` lines uses and does not declare.
    pub(super) undeclared: Vec<String>,
    pub(super) global_places: FxHashMap<String, usize>,
    /// Each function's place, and the statement that defines it.
    pub(super) function_places: FxHashMap<String, (usize, usize)>,
}

/// A parameter or a definition.
#[derive(Clone)]
pub(crate) struct Global {
    pub name: String,
    /// The statement that defines it.
    pub(super) since: usize,
    pub(super) sort: Sort,
}

pub(super) enum Meaning {
    Global(usize),
    Column(ColumnId),
    Constant(f64),
}

pub(crate) fn constant(name: &str) -> Option<f64> {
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
    /// The same names, for other rows of the data.
    pub fn without_tables(&self) -> Self {
        Self {
            tables: Tables::default(),
            warnings: Vec::new(),
            globals: self.globals.clone(),
            functions: self.functions.clone(),
            undeclared: self.undeclared.clone(),
            global_places: self.global_places.clone(),
            function_places: self.function_places.clone(),
        }
    }

    /// Whether a global is a parameter that no line declares.
    pub fn is_free(&self, global: usize) -> bool {
        self.globals[global].since == BEFORE_ALL
    }

    /// Adds a global, and returns its place.
    pub(super) fn define(&mut self, name: &Name, since: usize) -> Result<usize> {
        let place = self.globals.len();
        self.globals.push(Global { name: name.text.clone(), since, sort: Sort::Plain });
        self.global_places.insert(name.text.clone(), place).map_or(Ok(place), |_| Err(defined_twice(name)))
    }

    /// The statement that defines the global of this name.
    pub(super) fn defined_in(&self, name: &str) -> Option<usize> {
        self.global_places.get(name).map(|&place| self.globals[place].since)
    }

    /// The place of the model's own function, if a statement can call it.
    pub(super) fn function(&self, name: &str, statement: usize) -> Option<usize> {
        self.function_places.get(name).filter(|(_, since)| *since < statement).map(|(place, _)| *place)
    }

    pub fn function_names(&self) -> impl Iterator<Item = &str> {
        self.function_places.keys().map(String::as_str)
    }

    /// The user's own definition comes first, then a column, a constant, and a column in another letter case.
    pub(super) fn meaning(&self, name: &str, statement: usize) -> Result<Option<Meaning>> {
        if let Some(&place) = self.global_places.get(name).filter(|&&place| self.globals[place].since < statement) {
            return Ok(Some(Meaning::Global(place)));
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
    pub(super) fn field(&self, table: &Name, column: &Name, statement: usize) -> Result<ColumnId> {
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
}

pub(crate) fn defined_twice(name: &Name) -> Error {
    Error::new(format!("`{}` is defined twice", name.text))
        .at(name.span)
        .help("remove one definition, or give it another name")
}

/// "did you mean `x`? Otherwise …", or just the advice.
pub(crate) fn with_suggestion<'a>(name: &str, known: impl IntoIterator<Item = &'a str>, advice: String) -> String {
    match nearest(name, known) {
        Some(near) => format!("did you mean `{near}`? If not: {advice}"),
        None => advice,
    }
}
