//! What the rows of one table have in common, and how well another row agrees with them.

use super::cell::{Decimal, Kind};
use super::row::{Class, Dialect, Entry, Row};

/// What a column holds.
#[derive(Debug, Clone, Default)]
pub(super) struct Profile {
    pub is_used: bool,
    pub is_numeric: bool,
    /// Whether it is one of the columns of numbers by which rows are judged: those that are usually filled.
    pub is_key: bool,
    /// The least and the greatest value below the first row, which may yet turn out to be the header.
    pub range: Option<(f64, f64)>,
    pub has_fractions: bool,
    /// The greatest size of any value.
    largest: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Shape {
    pub columns: Vec<Profile>,
    /// How many cells a row must have. Only a visible separator shows that the absent cells are the last.
    pub least_width: usize,
    pub is_spaced: bool,
    pub is_sheet: bool,
}

impl Shape {
    /// The shape of `rows`, as wide as the first of them.
    pub fn of(rows: &[&Row], dialect: &Dialect) -> Self {
        let is_spaced = dialect.separator.is_whitespace();
        let width = rows.iter().take(if dialect.is_sheet { rows.len() } else { 1 }).map(|row| row.width()).max();
        let width = width.unwrap_or(0);
        let rows: Vec<&&Row> = rows.iter().filter(|row| !is_spaced || row.width() == width).collect();
        let mut columns = vec![Profile::default(); width];
        let mut tallies = vec![(0, 0); width];
        for (place, row) in rows.iter().enumerate() {
            for ((entry, column), (values, texts)) in row.entries.iter().zip(&mut columns).zip(&mut tallies) {
                column.is_used |= !entry.is_empty();
                *texts += usize::from(entry.is_text());
                *values += usize::from(entry.class == Class::Value);
                column.largest = column.largest.max(entry.value.abs());
                if entry.class == Class::Value && place > 0 {
                    let (low, high) = column.range.unwrap_or((entry.value, entry.value));
                    column.range = Some((low.min(entry.value), high.max(entry.value)));
                    column.has_fractions |= entry.kind != Kind::Unmarked;
                }
            }
        }
        for (column, (values, texts)) in columns.iter_mut().zip(tallies) {
            column.is_numeric = values >= texts.max(1);
            column.is_key = column.is_numeric && 2 * (values + texts) > rows.len();
        }
        if !columns.iter().any(|column| column.is_key) {
            columns.iter_mut().for_each(|column| column.is_key = column.is_numeric);
        }
        let keyed = columns.iter().rposition(|column| column.is_key).map_or(0, |last| last + 1);
        Self { least_width: if is_spaced { width } else { keyed }, columns, is_spaced, is_sheet: dialect.is_sheet }
    }

    pub fn width(&self) -> usize {
        self.columns.len()
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        self.columns.get(column).is_some_and(|column| column.is_numeric)
    }

    pub fn keys(&self) -> impl Iterator<Item = usize> {
        (0..self.width()).filter(|&column| self.columns[column].is_key)
    }

    /// How many of a row's cells in the key columns are of this class.
    pub fn count(&self, row: &Row, class: Class) -> usize {
        self.keys().filter(|&column| row.class(column) == class).count()
    }

    /// Whether a row of this many cells has one for each column that needs one.
    pub fn spans(&self, width: usize) -> bool {
        if self.is_spaced { width == self.width() } else { self.is_sheet || width >= self.least_width }
    }

    /// Whether a comment has the width and the numbers of a row.
    pub fn may_be_data(&self, comment: &Row) -> bool {
        comment.width() == self.width() && comment.count(Class::Value) > 0 && (self.admits(comment) || !self.is_spaced)
    }

    /// Whether a row has no text where the table has numbers.
    pub fn admits(&self, row: &Row) -> bool {
        self.spans(row.width()) && self.keys().all(|column| matches!(row.class(column), Class::Value | Class::Missing))
    }

    /// Whether a row is data beyond doubt.
    pub fn is_data(&self, row: &Row) -> bool {
        let is_number = |(entry, column): (&Entry, &Profile)| column.is_numeric && entry.class == Class::Value;
        self.admits(row) && row.entries.iter().zip(&self.columns).any(is_number)
    }

    /// Whether a row begins with a word where the others have a number.
    pub fn is_labelled(&self, row: &Row) -> bool {
        row.lead().is_some_and(|(column, lead)| lead.class == Class::Name && self.is_numeric(column))
    }

    /// Whether a labelled row could be data, as `blank,0.02` could among absorbances, and `Gain,100` could not.
    pub fn is_in_scale(&self, row: &Row) -> bool {
        let fits = |(entry, column): (&Entry, &Profile)| {
            // Settings are round numbers, so among fractions a whole number gets no leeway.
            let leeway = if entry.kind == Kind::Unmarked && column.has_fractions { 1.0 } else { 10.0 };
            entry.class == Class::Value && entry.value.abs() <= leeway * column.largest
        };
        self.spans(row.width())
            && !row.is_setting()
            && 2 * (self.count(row, Class::Value) + 1) > self.keys().count()
            && row.entries.iter().zip(&self.columns).any(fits)
    }

    /// The decimal mark that `rows` prove, if they agree.
    pub fn decimal(&self, rows: &[&Row]) -> Option<Decimal> {
        let proves = |decimal: Decimal| {
            let mut cells = rows.iter().flat_map(|row| row.entries.iter().zip(&self.columns));
            cells.any(|(entry, column)| column.is_numeric && entry.kind == decimal.proof())
        };
        match (proves(Decimal::Point), proves(Decimal::Comma)) {
            (true, false) => Some(Decimal::Point),
            (false, true) => Some(Decimal::Comma),
            _ => None,
        }
    }
}
