//! The model's data files: finding columns by name, and dropping the rows that miss a value.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use rustc_hash::FxHashMap;

use crate::data::{Column, DataOptions, Source};
use crate::error::{Diagnostic, Error, Result};
use crate::limits::with_commas;
use crate::sync::lock;
use crate::syntax::quoted_name;
use crate::words::listed;

/// Files that have been opened, so that building a model again does not read them again unless they have changed.
#[derive(Clone, Default)]
pub(crate) struct SourceCache(Arc<Mutex<FxHashMap<(PathBuf, DataOptions), Opened>>>);

struct Opened {
    version: Option<(SystemTime, u64)>,
    source: Arc<Source>,
}

impl SourceCache {
    pub fn open(&self, path: &Path, options: &DataOptions) -> Result<Arc<Source>> {
        let version = path.metadata().ok().and_then(|file| Some((file.modified().ok()?, file.len())));
        let (mut opened, key) = (lock(&self.0), (path.to_owned(), options.clone()));
        if let Some(known) = opened.get(&key).filter(|known| version.is_some() && known.version == version) {
            return Ok(known.source.clone());
        }
        let source = Arc::new(Source::open_with(path, options)?);
        opened.insert(key, Opened { version, source: source.clone() });
        Ok(source)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ColumnId {
    pub table: usize,
    pub column: usize,
}

pub(crate) struct Table {
    pub alias: Option<String>,
    pub source: Arc<Source>,
    /// The statement that brought it in.
    pub since: usize,
    /// The statements, ascending, in which `col3` is a parameter and not its third column.
    pub open_statements: Vec<usize>,
    columns: FxHashMap<usize, Column>,
    /// The rows of the file, from 0, that miss a value in a column that the model uses.
    pub dropped: Vec<usize>,
}

#[derive(Default)]
pub(crate) struct Tables(pub Vec<Table>);

impl Table {
    pub fn new(alias: Option<String>, source: Arc<Source>, since: usize) -> Self {
        Self { alias, source, since, open_statements: Vec::new(), columns: FxHashMap::default(), dropped: Vec::new() }
    }

    /// Reads the columns that the model uses, and gives a warning if rows were dropped for a gap in an `essential` one.
    pub fn load(&mut self, used: &[usize], essential: &[usize]) -> Result<Option<Diagnostic>> {
        let columns = self.source.read(used)?;
        let mut gaps = Vec::new();
        for (&index, column) in used.iter().zip(&columns) {
            if essential.contains(&index) && has_gaps(column) {
                gaps.push(format!("`{}`", self.source.headers()[index]));
                self.dropped
                    .extend(column.values.iter().enumerate().filter(|(_, value)| value.is_nan()).map(|(row, _)| row));
            }
        }
        self.dropped.sort_unstable();
        self.dropped.dedup();
        let (name, gaps, rows) =
            (self.source.name(), gaps.join(" or "), columns.first().map_or(0, |column| column.values.len()));
        if rows > 0 && self.dropped.len() == rows {
            return Err(Error::new(format!("every row of {name} misses a value in {gaps}"))
                .help("check that the model names the right columns"));
        }
        let (dropped, rows) = (with_commas(self.dropped.len() as u64), with_commas(rows as u64));
        let warning =
            Diagnostic::new(format!("dropped {dropped} of the {rows} rows of {name} for a missing value in {gaps}"));
        self.columns = used.iter().copied().zip(columns.into_iter().map(|column| self.kept(column))).collect();
        Ok((!self.dropped.is_empty()).then_some(warning))
    }

    fn kept(&self, column: Column) -> Column {
        if self.dropped.is_empty() {
            return column;
        }
        let mut dropped = self.dropped.iter().peekable();
        let kept = column.values.iter().enumerate().filter(|(row, _)| dropped.next_if_eq(&row).is_none());
        Column { values: Arc::new(kept.map(|(_, &value)| value).collect()), levels: column.levels }
    }

    pub fn column(&mut self, index: usize) -> Result<&Column> {
        if !self.columns.contains_key(&index) {
            let column = self.kept(self.source.read(&[index])?.remove(0));
            self.columns.insert(index, column);
        }
        Ok(&self.columns[&index])
    }

    /// Whether a column that has been read misses a value in the rows in use.
    pub fn is_incomplete(&self, index: usize) -> bool {
        self.columns.get(&index).is_some_and(has_gaps)
    }

    /// Numbers a text column's values by their places in `levels`, a sorted list that includes its own.
    pub fn adopt_levels(&mut self, index: usize, levels: &Arc<Vec<String>>) {
        let Some(Column { values, levels: Some(own) }) = self.columns.get(&index) else { return };
        let codes: Vec<f64> = own.iter().map(|level| levels.partition_point(|other| other <= level) as f64).collect();
        let values = values.iter().map(|&code| if code.is_nan() { code } else { codes[code as usize - 1] }).collect();
        self.columns.insert(index, Column { values: Arc::new(values), levels: Some(levels.clone()) });
    }

    /// How many rows are in use, if any column is.
    pub fn rows(&self) -> Option<usize> {
        self.columns.values().next().map(|column| column.values.len())
    }

    /// The header of `values`, if they are one of its columns.
    pub fn header_of(&self, values: &Arc<Vec<f64>>) -> Option<&str> {
        let (&index, _) = self.columns.iter().find(|(_, column)| Arc::ptr_eq(&column.values, values))?;
        Some(&self.source.headers()[index])
    }

    /// The row of the file, from 0, that a row in use came from.
    pub fn row_in_file(&self, row: usize) -> usize {
        self.dropped.iter().fold(row, |row, &dropped| row + usize::from(dropped <= row))
    }

    /// The columns, and why `name` is not among them if the file's layout may be the cause.
    pub fn describe_columns_without(&self, name: &str) -> String {
        self.describe_columns() + &self.source.why_no_column(name).map(|why| format!(" ({why})")).unwrap_or_default()
    }

    /// The warning for a file that is read for nothing, while `free` names became parameters.
    pub fn unused(&self, free: &[String]) -> Diagnostic {
        let taken = if free.len() == 1 { "is taken as a parameter" } else { "are taken as parameters" };
        Diagnostic::new(format!("the model uses no column of {}, and {} {taken}", self.source.name(), listed(free)))
            .help(self.describe_columns_without(&free[0]))
    }

    /// "the columns of f.csv are `a`, `b`".
    pub fn describe_columns(&self) -> String {
        const SHOWN: usize = 20;
        let headers = self.source.headers();
        let mut names: Vec<String> = headers.iter().take(SHOWN).map(|header| quoted_name(header).to_string()).collect();
        if headers.len() > SHOWN {
            names.push(format!("and {} more", headers.len() - SHOWN));
        }
        format!("the columns of {} are {}", self.source.name(), names.join(", "))
    }
}

fn has_gaps(column: &Column) -> bool {
    column.values.iter().fold(false, |any, value| any | value.is_nan())
}

impl Tables {
    /// The tables that a statement can reach by this alias, or without one.
    pub fn visible<'a>(&'a self, alias: Option<&'a str>, statement: usize) -> impl Iterator<Item = (usize, &'a Table)> {
        self.0.iter().enumerate().filter(move |(_, table)| table.since <= statement && table.alias.as_deref() == alias)
    }

    /// The column of this name, spelled exactly, or else in any letter case or by another name that it has.
    pub fn find(&self, alias: Option<&str>, name: &str, statement: usize, exactly: bool) -> Result<Option<ColumnId>> {
        let lower = name.to_lowercase();
        let matches = |header: &str| if exactly { header == name } else { header.to_lowercase() == lower };
        let mut found = Vec::new();
        for (table, Table { source, .. }) in self.visible(alias, statement) {
            let columns = source.headers().iter().enumerate().filter(|(_, header)| matches(header));
            found.extend(columns.map(|(column, _)| ColumnId { table, column }));
        }
        if found.is_empty() && !exactly {
            return Ok(self.visible(alias, statement).find_map(|(table, own)| {
                let by_position =
                    || own.source.by_position(name).filter(|_| own.open_statements.binary_search(&statement).is_err());
                Some(ColumnId { table, column: own.source.alias(name).or_else(by_position)? })
            }));
        }
        let Some(&first) = found.first() else { return Ok(None) };
        match found.iter().find(|other| other.table != first.table || self.header(**other) != self.header(first)) {
            Some(&second) => {
                let place = |id: ColumnId| format!("`{}` in {}", self.header(id), self.0[id.table].source.name());
                let help = if first.table == second.table {
                    "spell it exactly as one of them"
                } else {
                    "name the files, as in `data d = \"file.csv\"`, and write `d.name`"
                };
                Err(Error::new(format!("`{name}` could be {} or {}", place(first), place(second))).help(help))
            }
            None => self.0[first.table].source.refuse_twins(first.column).map(|()| Some(first)),
        }
    }

    pub fn header(&self, id: ColumnId) -> &str {
        &self.0[id.table].source.headers()[id.column]
    }
}
