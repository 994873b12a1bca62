//! The values at which a fit is to predict.

use std::path::PathBuf;
use std::sync::Arc;

use crate::data::{Column, DataOptions, Source, iso_days};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::syntax::{Expr, ExprKind, parse_assignments};
use crate::words::{counted, listed};

/// New values of a fit's predictors, by name.
#[derive(Debug, Clone)]
pub struct NewData(Origin);

#[derive(Debug, Clone)]
enum Origin {
    File(PathBuf),
    Bytes(String, Arc<Vec<u8>>),
    Written(String),
    Columns(Vec<(String, Vec<f64>)>),
}

impl NewData {
    /// The rows of a data file.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self(Origin::File(path.into()))
    }

    /// Like [`Self::file`], for the content of a file. Messages call it `name`.
    pub fn bytes(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self(Origin::Bytes(name.into(), Arc::new(bytes.into())))
    }

    /// Values written as for `--predict`: `"x=[1, 2, 3], site=\"north\""`. A single value stretches.
    pub fn written(assignments: impl Into<String>) -> Self {
        Self(Origin::Written(assignments.into()))
    }

    /// Columns of numbers, of one length.
    pub fn columns<N: Into<String>, V: Into<Vec<f64>>>(columns: impl IntoIterator<Item = (N, V)>) -> Self {
        Self(Origin::Columns(columns.into_iter().map(|(name, values)| (name.into(), values.into())).collect()))
    }

    /// Formulas among the values may use the data of `model`.
    pub(crate) fn open(&self, model: &Model) -> Result<NewRows> {
        let source = match &self.0 {
            Origin::File(path) => Source::open(path)?,
            Origin::Bytes(name, bytes) => Source::from_bytes(name, bytes.clone(), &DataOptions::new())?,
            Origin::Columns(columns) => Source::from_columns(columns.clone())?,
            Origin::Written(text) => return written(model, text).map_err(|error| error.located("--predict", text)),
        };
        Ok(NewRows::Table(Box::new(source)))
    }
}

/// New data, opened.
pub(crate) enum NewRows {
    Table(Box<Source>),
    Written(Vec<(String, Column)>),
}

fn written(model: &Model, text: &str) -> Result<NewRows> {
    let mut columns: Vec<(String, Column)> = Vec::new();
    let pairs = parse_assignments(text)?;
    for (target, value) in &pairs {
        let name = match &target.kind {
            ExprKind::Name(name) => name.clone(),
            ExprKind::Field { table, column } => format!("{}.{}", table.text, column.text),
            _ => return Err(Error::new("this is not a name").at(target.span).help("write `x=[1, 2, 3]`")),
        };
        if columns.iter().any(|(earlier, _)| *earlier == name) {
            return Err(Error::new(format!("`{name}` is given twice")).at(target.span));
        }
        // A shell takes the quotes away, and a date without them is no subtraction.
        let as_text = |item: &Expr| match &item.kind {
            ExprKind::Text(own) => Some(own.clone()),
            ExprKind::Name(own) if model.data_of(item).is_err() => Some(own.clone()),
            _ => Some(text[item.span.range()].to_owned()).filter(|own| own.len() > 7 && iso_days(own).is_some()),
        };
        let items = match &value.kind {
            ExprKind::List(_) => value.children(),
            ExprKind::Call { function, .. } if function.text == "c" => value.children(),
            _ => vec![value],
        };
        let column = match items.into_iter().map(as_text).collect::<Option<Vec<String>>>() {
            Some(texts) => Column {
                values: Arc::new((1..=texts.len()).map(|code| code as f64).collect()),
                levels: Some(Arc::new(texts)),
            },
            None => Column { values: Arc::new(model.data_of(value)?), levels: None },
        };
        columns.push((name, column));
    }
    let rows = columns.iter().map(|(_, column)| column.values.len()).max().unwrap_or(0);
    for ((name, column), (_, value)) in columns.iter_mut().zip(&pairs) {
        match column.values[..] {
            [only] => column.values = Arc::new(vec![only; rows]),
            [] => return Err(Error::new(format!("`{name}` has no values")).at(value.span)),
            _ if column.values.len() == rows => {}
            _ => {
                let error = Error::new(format!(
                    "`{name}` has {}, but another has {rows}",
                    counted(column.values.len(), "value")
                ));
                return Err(error.at(value.span).help("give each as many, or a single value"));
            }
        }
    }
    Ok(NewRows::Written(columns))
}

impl NewRows {
    pub fn names(&self) -> Vec<String> {
        match self {
            Self::Table(source) => source.headers().to_vec(),
            Self::Written(columns) => columns.iter().map(|(name, _)| name.clone()).collect(),
        }
    }

    /// The place of the column of this name, spelled exactly, or else in another letter case or after a table's name.
    pub fn find(&self, name: &str) -> Option<usize> {
        let names = self.names();
        let other = || match self {
            Self::Table(source) => source.alias(name),
            Self::Written(_) => names.iter().position(|own| own.split_once('.').is_some_and(|(_, own)| own == name)),
        };
        let exact = names.iter().position(|own| own == name);
        exact.or_else(|| names.iter().position(|own| own.to_lowercase() == name.to_lowercase())).or_else(other)
    }

    pub fn column(&self, place: usize) -> Result<Column> {
        match self {
            Self::Table(source) => source.refuse_twins(place).and_then(|()| Ok(source.read(&[place])?.remove(0))),
            Self::Written(columns) => Ok(columns[place].1.clone()),
        }
    }

    pub fn len(&self) -> Result<usize> {
        let mut first = None;
        for place in 0..self.names().len() {
            match self.column(place) {
                Ok(column) => return Ok(column.values.len()),
                Err(error) => _ = first.get_or_insert(error),
            }
        }
        first.map_or(Ok(0), Err)
    }

    pub fn lacks(&self, name: &str) -> Error {
        match self {
            Self::Table(source) => {
                Error::new(format!("{} has no column `{name}`, which the prediction needs", source.name()))
                    .help(format!("its columns are {}", listed(source.headers())))
            }
            Self::Written(_) => Error::new(format!("the prediction needs values of `{name}`"))
                .help(format!("add `{}=...` to `--predict`, after a comma", crate::syntax::quoted_name(name))),
        }
    }
}
