//! The model's data files: finding columns by name, and dropping the rows that miss a value.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use rustc_hash::FxHashMap;

use crate::data::{Column, DataOptions, Source};
use crate::error::{Diagnostic, Error, Result};
use crate::limits::with_commas;
use crate::sync::lock;
use crate::syntax::{number_text, quoted_name};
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

impl ColumnId {
    /// The table of the columns that `factor` makes.
    const FACTORS: usize = usize::MAX;

    pub fn is_factor(self) -> bool {
        self.table == Self::FACTORS
    }
}

#[derive(Clone)]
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
    /// The rows of the file that are in use, unless all are.
    in_use: Option<Arc<Vec<usize>>>,
}

#[derive(Clone, Default)]
pub(crate) struct Tables(pub Vec<Table>, pub Labelling);

/// What has been settled about levels. It outlasts a lowering.
#[derive(Clone, Default)]
pub(crate) struct Labelling {
    /// Each with its name and the numbers that it was made from.
    factors: Vec<(String, Vec<f64>, Column)>,
    /// The column whose levels give a parameter its length, by the parameter's place among the globals.
    pub lengths: FxHashMap<usize, ColumnId>,
    /// The levels that occur in fitted rows, where those are not all.
    pub in_use: FxHashMap<ColumnId, Arc<Vec<String>>>,
}

impl Table {
    pub fn new(alias: Option<String>, source: Arc<Source>, since: usize) -> Self {
        let (open_statements, columns, dropped, in_use) = Default::default();
        Self { alias, source, since, open_statements, columns, dropped, in_use }
    }

    /// The table as it was loaded, or with only these `rows` of the file.
    pub fn afresh(&self, rows: Option<&Vec<usize>>) -> Result<Self> {
        let mut table = Self::new(self.alias.clone(), self.source.clone(), self.since);
        table.open_statements.clone_from(&self.open_statements);
        (table.dropped, table.in_use) = match rows {
            None => (self.dropped.clone(), self.in_use.clone()),
            Some(rows) => {
                let (dropped, kept): (Vec<usize>, _) =
                    rows.iter().partition(|row| self.dropped.binary_search(row).is_ok());
                if kept.is_empty() {
                    return Err(Error::new("every row of this group misses a value"));
                }
                (dropped, Some(Arc::new(kept)))
            }
        };
        self.columns.keys().try_for_each(|&index| table.column(index).map(drop))?;
        Ok(table)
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
        let mut gone = self.dropped.iter().peekable();
        self.in_use =
            gone.peek().is_some().then(|| Arc::new((0..rows).filter(|row| gone.next_if_eq(&row).is_none()).collect()));
        let (dropped, rows) = (with_commas(self.dropped.len() as u64), with_commas(rows as u64));
        let warning =
            Diagnostic::new(format!("dropped {dropped} of the {rows} rows of {name} for a missing value in {gaps}"));
        self.columns = used.iter().copied().zip(columns.into_iter().map(|column| self.kept(column))).collect();
        Ok((!self.dropped.is_empty()).then_some(warning))
    }

    fn kept(&self, column: Column) -> Column {
        let Some(rows) = &self.in_use else { return column };
        Column { values: Arc::new(rows.iter().map(|&row| column.values[row]).collect()), levels: column.levels }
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

    /// Whether a column that has been read is one of text.
    pub fn holds_text(&self, index: usize) -> bool {
        self.columns.get(&index).is_some_and(|column| column.levels.is_some())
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
        self.in_use.as_ref().and_then(|rows| rows.get(row).copied()).unwrap_or(row)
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
        if id.is_factor() { &self.1.factors[id.column].0 } else { &self.0[id.table].source.headers()[id.column] }
    }

    /// A column of a table, or one that `factor` made.
    pub fn labels(&mut self, id: ColumnId) -> Result<&Column> {
        if id.is_factor() { Ok(&self.1.factors[id.column].2) } else { self.0[id.table].column(id.column) }
    }

    /// The column whose levels are the distinct `values`.
    pub fn factor(&mut self, name: String, values: Vec<f64>) -> ColumnId {
        let is_same = |own: &[f64]| own.iter().map(|x| x.to_bits()).eq(values.iter().map(|x| x.to_bits()));
        let column =
            self.1.factors.iter().position(|(own_name, own, _)| *own_name == name && is_same(own)).unwrap_or_else(
                || {
                    let column = as_levels(&values);
                    self.1.factors.push((name, values, column));
                    self.1.factors.len() - 1
                },
            );
        ColumnId { table: ColumnId::FACTORS, column }
    }

    /// Numbers a text column's values by their places in `levels`, a list that includes its own.
    pub fn adopt_levels(&mut self, id: ColumnId, levels: &Arc<Vec<String>>) -> Result<()> {
        let Column { values, levels: Some(own) } = self.labels(id)? else { return Ok(()) };
        let places: FxHashMap<&String, usize> = levels.iter().zip(1..).collect();
        let codes: Vec<f64> = own.iter().map(|level| places[level] as f64).collect();
        let values = values.iter().map(|&code| if code.is_nan() { code } else { codes[code as usize - 1] }).collect();
        let column = Column { values: Arc::new(values), levels: Some(levels.clone()) };
        if id.is_factor() {
            self.1.factors[id.column].2 = column;
        } else {
            self.0[id.table].columns.insert(id.column, column);
        }
        Ok(())
    }
}

/// Numbers as a text column whose levels are the distinct ones, ascending.
pub(super) fn as_levels(values: &[f64]) -> Column {
    // Adding 0 makes −0 and 0 one level.
    let mut distinct: Vec<f64> = values.iter().filter(|value| !value.is_nan()).map(|value| value + 0.0).collect();
    distinct.sort_by(f64::total_cmp);
    distinct.dedup();
    let code =
        |&value: &f64| if value.is_nan() { value } else { distinct.partition_point(|&other| other <= value) as f64 };
    let text =
        |&value: &f64| if value.fract() == 0.0 && value.abs() < 1e17 { value.to_string() } else { number_text(value) };
    Column {
        values: Arc::new(values.iter().map(code).collect()),
        levels: Some(Arc::new(distinct.iter().map(text).collect())),
    }
}

/// The place of `level`, from 1. The error for one that is not there begins with `lead`.
pub(super) fn find_level(levels: &[String], level: &str, lead: &str) -> Result<usize> {
    let found = levels
        .binary_search_by(|own| own.as_str().cmp(level))
        .ok()
        .or_else(|| levels.iter().position(|own| own == level));
    found.map(|place| place + 1).ok_or_else(|| {
        let quoted: Vec<String> = levels.iter().map(|own| format!("\"{own}\"")).collect();
        Error::new(format!("{lead} \"{level}\"")).help(format!("the levels that were fitted are {}", listed(&quoted)))
    })
}
