//! What one line is to a table: a row, a row gone wrong, or something else.

use super::row::{Class, Row};
use super::shape::Shape;
use super::skip::Reason;
use super::words;

/// What is known of a table before its rows are walked.
#[derive(Debug, Clone)]
pub(super) struct Outline {
    pub shape: Shape,
    /// The header's cells that are not empty.
    pub header: Vec<Vec<u8>>,
    /// How many cells a row may fill.
    pub width: usize,
    /// The last line, if the user gave it. Nothing above it is then taken for a summary or a note.
    pub last_line: Option<usize>,
    /// The cells of a sheet whose formulas sum up their own column, sorted, by line and column.
    pub summary_cells: Vec<(usize, usize)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Data,
    /// A row with a mistyped cell, or too many or too few.
    Faulty,
    /// A label with no numbers beside it.
    Bare,
    /// Labelled as a summary, in a column of labels.
    Total,
    /// A row of names, which may head another table.
    Names,
    Skipped(Reason),
}

/// What stands above a line.
#[derive(Clone, Copy)]
pub(super) struct Context {
    pub is_first: bool,
    /// Whether an empty line or a note stands between it and the last row.
    pub is_parted: bool,
    pub follows_summary: bool,
}

impl Outline {
    /// Whether a row has neither too few cells nor too many.
    pub fn is_whole(&self, row: &Row) -> bool {
        let Outline { shape, width, .. } = self;
        shape.spans(row.width()) && (shape.is_sheet || row.entries.iter().skip(*width).all(|entry| entry.is_empty()))
    }

    pub fn role(&self, row: &Row, context: Context) -> Role {
        let Context { is_first, is_parted, follows_summary } = context;
        let Outline { shape, header, last_line, .. } = self;
        let Some((column, lead)) = row.lead() else { return Role::Faulty };
        let (values, names) = (shape.count(row, Class::Value), shape.count(row, Class::Name));
        let is_whole = self.is_whole(row);
        let is_prose = lead.cell.bytes.contains(&b' ') || row.is_setting();
        let is_summary = lead.is_text()
            && !is_first
            && (words::is_summary(lead.cell.bytes)
                || ((follows_summary || shape.is_numeric(column)) && words::is_statistic(lead.cell.bytes)));
        let is_last_note = is_parted && row.is_setting() && row.filled().count() <= 3;
        match () {
            _ if row.filled().map(|entry| entry.cell.bytes).eq(header) && self.is_unlike_data(row) => {
                Role::Skipped(Reason::Repeat)
            }
            _ if row.is_rule() && !(is_whole && shape.admits(row) && shape.width() == 1) => Role::Skipped(Reason::Rule),
            _ if last_line.is_some() => Role::Data,
            _ if self.is_computed_summary(row) => Role::Skipped(Reason::Summary),
            _ if is_summary && shape.width() > 1 && (shape.is_numeric(column) || !is_whole) => {
                Role::Skipped(Reason::Summary)
            }
            _ if is_summary && shape.width() > 1 => Role::Total,
            _ if is_whole && shape.is_data(row) && !is_last_note => Role::Data,
            _ if is_whole && shape.admits(row) && lead.class == Class::Name && shape.keys().next().is_some() => {
                Role::Bare
            }
            _ if is_whole && shape.admits(row) => Role::Data,
            _ if is_whole && values == 0 && 2 * names > shape.keys().count() && !is_prose => {
                if is_parted || self.stray_names(row) > 1 || (shape.is_numeric(column) && shape.width() > 1) {
                    Role::Names
                } else {
                    Role::Faulty
                }
            }
            _ if shape.is_labelled(row) && is_whole && shape.is_in_scale(row) && !is_parted => Role::Faulty,
            _ if shape.is_labelled(row) && (values > 0 || is_prose || is_parted || !is_whole) => {
                Role::Skipped(Reason::Note)
            }
            _ if lead.class == Class::Name && (is_parted || (!is_whole && !row.has_values())) => {
                Role::Skipped(Reason::Note)
            }
            _ if !is_whole && (shape.is_spaced || is_parted) && 2 * row.count(Class::Name) > row.width() => {
                Role::Skipped(Reason::Note)
            }
            _ if !is_whole && is_prose && !row.has_values() && (is_parted || !lead.cell.bytes[0].is_ascii_digit()) => {
                Role::Skipped(Reason::Note)
            }
            _ => Role::Faulty,
        }
    }

    /// How many names a row has where the table has no labels.
    fn stray_names(&self, row: &Row) -> usize {
        let cells = row.entries.iter().zip(&self.shape.columns);
        cells.filter(|(entry, column)| entry.class == Class::Name && (column.is_numeric || !column.is_used)).count()
    }

    /// A header of numbers alone could be a row by chance, unless an empty line comes first.
    fn is_unlike_data(&self, row: &Row) -> bool {
        row.gap.is_some() || row.entries.iter().any(|entry| entry.class != Class::Value)
    }

    fn is_computed_summary(&self, row: &Row) -> bool {
        let Outline { shape, summary_cells, .. } = self;
        let mut filled = shape.keys().filter(|&column| row.class(column) != Class::Missing).peekable();
        !summary_cells.is_empty()
            && filled.peek().is_some()
            && filled.all(|column| summary_cells.binary_search(&(row.line, column)).is_ok())
    }
}
