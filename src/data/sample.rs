//! The first rows of a file, split by one separator, and what they show of the table's shape.

use super::cell::{Decimal, Kind, classify};
use super::scanner::{Cell, Scanner, Separator};

/// A sample ends after this many rows of values, or sooner if they are long.
const ROWS: usize = 200;
const BYTES: usize = 1 << 15;

/// A row that is not empty.
pub(super) struct Row<'a> {
    /// Where it begins in the text, and how many lines precede it.
    pub offset: usize,
    pub line: usize,
    pub cells: Vec<Cell<'a>>,
    pub kinds: Vec<Kind>,
    pub is_comment: bool,
    pub after_empty_row: bool,
}

impl Row<'_> {
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    pub fn count(&self, wanted: impl Fn(Kind) -> bool) -> usize {
        self.kinds.iter().filter(|&&kind| wanted(kind)).count()
    }

    pub fn has_values(&self) -> bool {
        !self.is_comment && self.kinds.iter().any(|kind| kind.is_value())
    }

    pub fn filled(&self) -> impl Iterator<Item = &[u8]> {
        self.cells.iter().map(|cell| cell.bytes).filter(|bytes| !bytes.is_empty())
    }

    /// Whether it is a line such as `|---|---|`.
    pub fn is_rule(&self) -> bool {
        self.filled().all(|cell| cell.iter().all(|byte| b"-=+:| ".contains(byte)))
            && self.filled().any(|cell| cell.len() >= 3)
    }
}

pub(super) struct Sample<'a> {
    pub separator: Separator,
    /// Whether lines that begin with `#` and the like are comments.
    pub has_comments: bool,
    pub rows: Vec<Row<'a>>,
    /// The usual number of cells in a row of data.
    pub width: usize,
    /// For each of those cells, whether it is usually a value.
    pub numeric: Vec<bool>,
}

impl<'a> Sample<'a> {
    pub fn new(text: &'a [u8], separator: Separator, has_comments: bool) -> Self {
        let rows = split(text, separator, has_comments);
        let mut typical: Vec<&Row> = rows.iter().filter(|row| row.has_values()).collect();
        if typical.is_empty() {
            typical = rows.iter().filter(|row| !row.is_comment).collect();
        }
        // The later rows are the least likely to be a preamble.
        let typical = &typical[if typical.len() > 8 { typical.len() / 2 } else { 0 }..];
        let with_width = |width: usize| typical.iter().filter(move |row| row.width() == width);
        let width =
            typical.iter().rev().map(|row| row.width()).max_by_key(|&width| with_width(width).count()).unwrap_or(0);
        let count =
            |column: usize, wanted: fn(Kind) -> bool| with_width(width).filter(|row| wanted(row.kinds[column])).count();
        let numeric =
            (0..width).map(|column| count(column, Kind::is_value) >= count(column, |kind| kind == Kind::Text).max(1));
        Self { separator, has_comments, width, numeric: numeric.collect(), rows }
    }

    /// The number of cells up to the last column of numbers.
    pub fn numeric_width(&self) -> usize {
        self.numeric.iter().rposition(|&numeric| numeric).map_or(0, |last| last + 1)
    }

    /// The cells of a row that stand in columns of numbers.
    pub fn in_numeric_columns<'r>(&'r self, row: &'r Row) -> impl Iterator<Item = (&'r [u8], Kind)> {
        let cells = row.cells.iter().map(|cell| cell.bytes).zip(row.kinds.iter().copied());
        cells.zip(&self.numeric).filter(|&(_, &numeric)| numeric).map(|(cell, _)| cell)
    }

    /// Whether a row has a cell for each column. Only a visible separator shows that the absent cells are the last.
    pub fn spans(&self, row: &Row) -> bool {
        if self.separator.is_whitespace() { row.width() == self.width } else { row.width() >= self.numeric_width() }
    }

    /// Whether a row is data beyond doubt.
    pub fn is_data(&self, row: &Row) -> bool {
        !row.is_comment
            && self.spans(row)
            && self.in_numeric_columns(row).all(|(_, kind)| kind != Kind::Text)
            && self.in_numeric_columns(row).any(|(_, kind)| kind.is_value())
    }

    /// How well the separator explains the text: by rows that it splits into values, and by a header that fits them,
    /// which counts for `header` between 0 and 1.
    pub fn score(&self, header: f64) -> f64 {
        let is_split = self.separator != Separator::None;
        if is_split && self.width < 2 {
            return 0.0;
        }
        let fits = |row: &&Row| row.has_values() && (row.width() > 1 || !is_split);
        let (mut rows, mut values, mut texts) = (0.0, 0.0, 0.0);
        for row in self.rows.iter().filter(fits) {
            rows += if self.separator.is_whitespace() && row.width() != self.width { 0.5 } else { 1.0 };
            values += row.count(Kind::is_value) as f64;
            texts += row.count(|kind| kind == Kind::Text) as f64;
        }
        if rows == 0.0 {
            let alike = self.rows.iter().filter(|row| row.width() == self.width).count();
            return 0.5 * alike as f64 / self.rows.len().max(1) as f64;
        }
        // Commas and spaces also occur within numbers and words. The other separators are seldom there by chance.
        let rarity = if matches!(self.separator, Separator::Byte(byte) if byte != b',') { 1.15 } else { 1.0 };
        rarity * rows * (1.0 + values / (values + texts) + header)
    }

    /// The decimal mark that the rows from `first` on prove, if they agree.
    pub fn decimal(&self, first: usize) -> Option<Decimal> {
        let rows = || self.rows[first..].iter().filter(|row| !row.is_comment);
        let proves =
            |decimal: Decimal| rows().any(|row| self.in_numeric_columns(row).any(|cell| cell.1 == decimal.proof()));
        match (proves(Decimal::Point), proves(Decimal::Comma)) {
            (true, false) => Some(Decimal::Point),
            (false, true) => Some(Decimal::Comma),
            _ => None,
        }
    }
}

/// How much of the text to sample. It is the same for every separator, so that their scores compare.
pub(super) fn extent(text: &[u8]) -> usize {
    let mut scanner = Scanner::new(text, Separator::None);
    let (mut rows, mut bytes) = (0, 0);
    while !scanner.rest().is_empty() && rows < ROWS && (rows < 20 || bytes < BYTES) {
        let line = scanner.rest_of_line();
        if scanner.comment().is_none() && line.iter().filter(|byte| byte.is_ascii_digit()).count() * 4 > line.len() {
            rows += 1;
            bytes += line.len();
        }
        scanner.skip_line();
    }
    scanner.position
}

fn split(text: &[u8], separator: Separator, has_comments: bool) -> Vec<Row<'_>> {
    let mut scanner = Scanner::new(text, separator);
    let mut rows = Vec::new();
    let mut after_empty_row = false;
    while !scanner.rest().is_empty() {
        let (offset, line) = (scanner.position, scanner.line);
        if scanner.at_empty_row() {
            scanner.skip_line();
            after_empty_row = true;
            continue;
        }
        let comment = scanner.comment().filter(|_| has_comments);
        let cells = match comment {
            Some(inside) => {
                scanner.skip_line();
                inside.line_as_row()
            }
            None => scanner.row(),
        };
        let kinds = cells.iter().map(|cell| classify(cell.bytes, Decimal::Point).0).collect();
        rows.push(Row { offset, line, cells, kinds, is_comment: comment.is_some(), after_empty_row });
        after_empty_row = false;
    }
    rows
}
