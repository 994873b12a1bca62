//! How a data file is read, for its user to see.

use std::ops::RangeInclusive;
use std::path::Path;

use super::column::Finished;
use super::options::DataOptions;
use super::scanner::Separator;
use super::source::Source;
use crate::error::{Diagnostic, Result};

const FIRST_VALUES: usize = 5;

/// How a data file is read. Lines count from 1; in a workbook they are the sheet's rows.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct DataDescription {
    /// What messages call the file.
    pub name: String,
    /// Such as "text separated by commas", "workbook" or "Parquet".
    pub format: String,
    /// The sheet that is read, in a workbook.
    pub sheet: Option<String>,
    /// All the visible sheets.
    pub sheets: Vec<String>,
    /// The line that names the columns, if one does.
    pub header: Option<usize>,
    /// The lines from the first row to the last, where the file has lines.
    pub lines: Option<RangeInclusive<usize>>,
    /// The number of rows, with those that miss a value.
    pub rows: usize,
    /// The lines that are neither empty, nor the header, nor rows.
    pub skipped: Vec<SkippedLines>,
    /// In the order of the file.
    pub columns: Vec<ColumnDescription>,
    /// The choices that could be wrong.
    pub warnings: Vec<Diagnostic>,
    /// What keeps the rows from being read, such as one with too many cells. There are then no columns.
    pub fault: Option<Diagnostic>,
}

/// Consecutive lines that are skipped for one reason.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SkippedLines {
    /// Which lines.
    pub lines: RangeInclusive<usize>,
    /// What they are taken for, such as "a comment".
    pub reason: &'static str,
    /// The beginning of the first.
    pub text: String,
}

/// One column of a data file.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ColumnDescription {
    /// Its header, or a name such as `col3`.
    pub name: String,
    /// What it holds.
    pub kind: ColumnKind,
    /// How many of its values are missing.
    pub missing: usize,
    /// Its first few values as they are read, with `NA` for one that is missing or unreadable.
    pub first_values: Vec<String>,
    /// The number of distinct texts, in a column of text.
    pub levels: Option<usize>,
    /// The error that a model would get for using it.
    pub fault: Option<Diagnostic>,
}

/// What a column holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColumnKind {
    /// Numbers, or truth values read as 1 and 0.
    Number,
    /// Labels, which can index a vector or be compared.
    Text,
    /// Nothing but missing values.
    Empty,
    /// Something that a model cannot use, such as numbers with a stray word among them.
    Unreadable,
}

impl ColumnKind {
    /// Its name in reports and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            ColumnKind::Number => "number",
            ColumnKind::Text => "text",
            ColumnKind::Empty => "empty",
            ColumnKind::Unreadable => "unreadable",
        }
    }
}

/// Reads every column of a data file, and tells how.
///
/// # Errors
///
/// The file cannot be opened, or holds no table.
pub fn describe_data(path: impl AsRef<Path>, options: &DataOptions) -> Result<DataDescription> {
    Ok(DataDescription::of(&Source::open_with(path.as_ref(), options)?))
}

impl DataDescription {
    pub(crate) fn of(source: &Source) -> Self {
        let (columns, fault) = match source.read_faulty(&Vec::from_iter(0..source.headers().len())) {
            Ok(columns) => (columns, None),
            Err(fault) => (Vec::new(), Some(fault)),
        };
        let text = source.text();
        let body = text.and_then(|text| text.body());
        let skipped =
            text.iter().flat_map(|text| &text.layout.skipped).chain(body.iter().flat_map(|body| &body.skipped));
        let skipped = skipped.map(|skip| SkippedLines {
            lines: skip.line..=skip.last_line,
            reason: skip.reason.words(),
            text: skip.text.clone(),
        });
        let (sheet, sheets) = source.sheets.clone().unzip();
        Self {
            name: source.name().to_owned(),
            format: match text {
                _ if sheet.is_some() => "workbook".to_owned(),
                Some(text) => in_words(text.layout.dialect.separator),
                None => "Parquet".to_owned(),
            },
            sheet,
            sheets: sheets.unwrap_or_default(),
            header: text.and_then(|text| text.layout.header_line),
            lines: text.and_then(|text| Some(text.layout.data_line + 1..=text.last_line()?)),
            rows: columns.iter().map(|own| own.column.values.len()).max().or(body.map(|body| body.rows)).unwrap_or(0),
            skipped: skipped.collect(),
            columns: columns.into_iter().map(|finished| ColumnDescription::of(finished, source)).collect(),
            warnings: source.warnings(),
            fault,
        }
    }
}

impl ColumnDescription {
    fn of(finished: Finished, source: &Source) -> Self {
        let Finished { place, column, fault, unreadable, .. } = finished;
        let missing = column.values.iter().filter(|value| value.is_nan()).count() - unreadable;
        let shown = |&value: &f64| match &column.levels {
            _ if value.is_nan() => "NA".to_owned(),
            Some(levels) => levels[value as usize - 1].clone(),
            None => format!("{value:?}").trim_end_matches(".0").to_owned(),
        };
        Self {
            name: source.headers()[place].clone(),
            kind: match () {
                _ if fault.is_some() => ColumnKind::Unreadable,
                _ if missing == column.values.len() => ColumnKind::Empty,
                _ if column.levels.is_some() => ColumnKind::Text,
                _ => ColumnKind::Number,
            },
            missing,
            first_values: column.values.iter().take(FIRST_VALUES).map(shown).collect(),
            levels: column.levels.as_ref().map(|levels| levels.len()),
            fault: fault.map(|fault| source.place(fault)),
        }
    }
}

fn in_words(separator: Separator) -> String {
    match separator {
        Separator::None => "text in one column".to_owned(),
        Separator::Spaces => "text separated by spaces".to_owned(),
        Separator::Gaps => "text separated by two spaces or more".to_owned(),
        Separator::Byte(b',') => "text separated by commas".to_owned(),
        Separator::Byte(b';') => "text separated by semicolons".to_owned(),
        Separator::Byte(b'\t') => "text separated by tabs".to_owned(),
        Separator::Byte(byte) => format!("text separated by `{}`", char::from(byte)),
    }
}
