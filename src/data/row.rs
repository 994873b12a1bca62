//! Text as rows of classified cells, for judging what each row is. The columns themselves are read a quicker way.

use std::ops::Range;

use super::cell::{Decimal, Kind, classify, is_spreadsheet_error};
use super::scanner::{Cell, Scanner, Separator};
use super::words;

/// How a file's text splits into cells.
#[derive(Debug, Clone)]
pub(super) struct Dialect {
    pub separator: Separator,
    /// Whether the file says so itself.
    pub is_declared: bool,
    /// Whether lines that begin with `#` and the like are comments.
    pub has_comments: bool,
    /// Whether it comes from a workbook, where cells cannot slip into another column.
    pub is_sheet: bool,
    /// The user's own marks of a missing value.
    pub missing: Vec<String>,
}

impl Dialect {
    #[inline]
    pub fn classify(&self, cell: &[u8], decimal: Decimal) -> (Kind, f64) {
        match self.missing.iter().any(|mark| mark.as_bytes() == cell) {
            true => (Kind::Missing, f64::NAN),
            false => classify(cell, decimal),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    Missing,
    Value,
    /// Text that could name a column.
    Name,
    /// Text that is more likely data: a date, a mistyped number, `<0.1` or `BDL`.
    Other,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Entry<'a> {
    pub cell: Cell<'a>,
    pub kind: Kind,
    pub value: f64,
    pub class: Class,
}

impl<'a> Entry<'a> {
    pub fn new(cell: Cell<'a>, dialect: &Dialect) -> Self {
        let (kind, value) = dialect.classify(cell.bytes, Decimal::Point);
        let first = cell.bytes.iter().find(|byte| !b"+-.<>~($? ".contains(byte));
        let class = match kind {
            Kind::Missing => Class::Missing,
            Kind::Text if first.is_none_or(u8::is_ascii_digit) => Class::Other,
            Kind::Text if words::is_no_reading(cell.bytes) || is_spreadsheet_error(cell.bytes) => Class::Other,
            Kind::Text => Class::Name,
            _ => Class::Value,
        };
        Self { cell, kind, value, class }
    }

    pub fn is_text(&self) -> bool {
        self.kind == Kind::Text
    }

    pub fn is_empty(&self) -> bool {
        self.cell.bytes.is_empty()
    }
}

/// One or more empty lines.
#[derive(Debug, Clone, Copy)]
pub(super) struct Gap {
    pub line: usize,
    /// Whether it is a row of empty cells, which may be an observation with nothing filled in.
    pub has_cells: bool,
}

/// A row that is not empty.
pub(super) struct Row<'a> {
    /// Where it stands in the file's text, with its line end.
    pub bytes: Range<usize>,
    /// Its first and last lines, from 1.
    pub line: usize,
    pub last_line: usize,
    /// Its first line.
    pub text: &'a [u8],
    /// In a comment, the cells after the mark.
    pub entries: Vec<Entry<'a>>,
    /// If it is a comment, the text after the mark.
    pub comment: Option<&'a [u8]>,
    /// The empty lines just above it.
    pub gap: Option<Gap>,
}

impl<'a> Row<'a> {
    pub fn width(&self) -> usize {
        self.entries.len()
    }

    pub fn is_comment(&self) -> bool {
        self.comment.is_some()
    }

    pub fn class(&self, column: usize) -> Class {
        self.entries.get(column).map_or(Class::Missing, |entry| entry.class)
    }

    pub fn count(&self, class: Class) -> usize {
        self.entries.iter().filter(|entry| entry.class == class).count()
    }

    pub fn has_values(&self) -> bool {
        !self.is_comment() && self.entries.iter().any(|entry| entry.class == Class::Value)
    }

    pub fn filled(&self) -> impl Iterator<Item = &Entry<'a>> + Clone {
        self.entries.iter().filter(|entry| !entry.is_empty())
    }

    /// The first cell that is not empty, and its column.
    pub fn lead(&self) -> Option<(usize, &Entry<'a>)> {
        self.entries.iter().enumerate().find(|(_, entry)| !entry.is_empty())
    }

    /// Whether it begins as `Operator:` and `Gain = 5` do.
    pub fn is_setting(&self) -> bool {
        self.lead().is_some_and(|(_, lead)| {
            let bytes = lead.cell.bytes;
            lead.class == Class::Name
                && (bytes.ends_with(b":") || bytes.ends_with(b"=") || bytes.windows(2).any(|two| two == b": "))
        })
    }

    /// Whether it is a line such as `|---|---|`.
    pub fn is_rule(&self) -> bool {
        self.filled().all(|entry| entry.cell.bytes.iter().all(|byte| b"-=+:|_ ".contains(byte)))
            && self.filled().any(|entry| entry.cell.bytes.len() >= 3)
    }
}

/// Splits consecutive pieces of a file's text into rows.
pub(super) struct Splitter<'d> {
    dialect: &'d Dialect,
    /// The bytes and the lines that lie behind.
    offset: usize,
    pub lines: usize,
    gap: Option<Gap>,
}

impl<'d> Splitter<'d> {
    pub fn new(dialect: &'d Dialect, offset: usize, lines: usize) -> Self {
        Self { dialect, offset, lines, gap: None }
    }

    pub fn rows<'a>(&mut self, text: &'a [u8]) -> impl Iterator<Item = Row<'a>> {
        let (offset, dialect) = (self.offset, self.dialect);
        let mut scanner = Scanner::new(text, dialect.separator);
        scanner.line = self.lines;
        std::iter::from_fn(move || {
            while !scanner.rest().is_empty() && scanner.at_empty_row() {
                let has_cells = dialect.is_sheet
                    || matches!(dialect.separator, Separator::Byte(byte) if scanner.rest_of_line().contains(&byte));
                if self.gap.is_none_or(|gap| has_cells && !gap.has_cells) {
                    self.gap = Some(Gap { line: scanner.line + 1, has_cells });
                }
                scanner.skip_line();
            }
            (self.offset, self.lines) = (offset + scanner.position, scanner.line);
            if scanner.rest().is_empty() {
                return None;
            }
            let (text, inside) = (scanner.rest_of_line(), scanner.comment().filter(|_| dialect.has_comments));
            let cells = match inside {
                Some(inside) => {
                    scanner.skip_line();
                    inside.line_as_row()
                }
                None => scanner.row(),
            };
            Some(Row {
                bytes: self.offset..offset + scanner.position,
                line: self.lines + 1,
                last_line: scanner.line,
                text,
                entries: cells.into_iter().map(|cell| Entry::new(cell, dialect)).collect(),
                comment: inside.map(|inside| inside.rest_of_line()),
                gap: self.gap.take(),
            })
        })
    }
}
