//! Text to rows and cells. It does what the `csv` crate does not: aligned columns, comments, and numbers read in place.

use std::borrow::Cow;

use memchr::{memchr, memchr2, memrchr2};

use super::cell::{self, Decimal, Kind};
use super::encoding::excerpt;

/// What stands between two cells.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Separator {
    Byte(u8),
    /// Any run of spaces and tabs.
    Spaces,
    /// Two spaces or more, so that a cell may hold several words.
    Gaps,
    /// The file has one column.
    None,
}

impl Separator {
    pub fn is_whitespace(self) -> bool {
        matches!(self, Separator::Spaces | Separator::Gaps)
    }
}

/// One cell, without its quotes and the padding around it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cell<'a> {
    pub bytes: &'a [u8],
    pub quoted: bool,
}

impl<'a> Cell<'a> {
    /// The content, with doubled quotes made single.
    pub fn unescaped(self) -> Cow<'a, [u8]> {
        if !self.quoted || !self.bytes.contains(&b'"') {
            return Cow::Borrowed(self.bytes);
        }
        let mut bytes = self.bytes.to_vec();
        let mut first_of_pair = false;
        bytes.retain(|&byte| {
            first_of_pair = byte == b'"' && !first_of_pair;
            byte != b'"' || first_of_pair
        });
        Cow::Owned(bytes)
    }
}

/// How a cell that begins with a quote goes on.
enum Quote {
    ClosedAt(usize),
    /// The quote is part of the text, as in `"big" tree`.
    Literal,
    Unclosed,
}

/// A position in some whole rows of text.
#[derive(Debug, Clone, Copy)]
pub(super) struct Scanner<'a> {
    text: &'a [u8],
    separator: Separator,
    /// The separator's byte, or else a line feed.
    stop: u8,
    pub position: usize,
    /// How many lines lie behind.
    pub line: usize,
    /// Whether the last cell read was the last of its row.
    pub row_ended: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a [u8], separator: Separator) -> Self {
        let stop = if let Separator::Byte(byte) = separator { byte } else { b'\n' };
        Self { text, separator, stop, position: 0, line: 0, row_ended: true }
    }

    #[inline(always)]
    pub fn rest(&self) -> &'a [u8] {
        &self.text[self.position..]
    }

    pub fn rest_of_line(&self) -> &'a [u8] {
        &self.text[self.position..self.line_end(self.position)]
    }

    pub fn skip_line(&mut self) {
        self.end_row(self.line_end(self.position));
    }

    /// Whether this line holds nothing but separators, padding and empty quotes.
    pub fn at_empty_row(&self) -> bool {
        let mut rest = self.rest();
        loop {
            rest = match rest {
                [] | [b'\n' | b'\r', ..] => return true,
                // A lone `""` is how pandas writes a missing value in a file of one column.
                [b'"', b'"', rest @ ..] if self.separator != Separator::None => rest,
                [b'\xC2', b'\xA0', rest @ ..] => rest,
                [byte, rest @ ..] if *byte == self.stop || b" \t\0\x1A".contains(byte) => rest,
                _ => return false,
            }
        }
    }

    /// If this line is a comment, the same position after the comment's mark.
    pub fn comment(&self) -> Option<Self> {
        let mut inside = Self { position: self.after_padding(self.position), ..*self };
        if ![&b"#"[..], b"%", b"//", b"```"].iter().any(|mark| inside.rest().starts_with(mark)) {
            return None;
        }
        let first = inside.clone().cell()?.bytes;
        if first.starts_with(b"#") && (cell::is_spreadsheet_error(first) || cell::is_missing_label(&excerpt(first))) {
            return None;
        }
        inside.position += inside.rest().iter().take_while(|byte| b"#%/`".contains(byte)).count();
        Some(inside)
    }

    /// Reads the next cell if it is a plain number and nothing else, and gives its kind, value and length.
    #[inline(always)]
    pub fn plain_number(&mut self, decimal: Decimal) -> Option<(Kind, f64, usize)> {
        // Between commas, `1,5` is two cells.
        if decimal.byte() == self.stop {
            return None;
        }
        let (kind, value, length) = cell::leading_number(self.rest(), decimal)?;
        self.end_cell(self.position + length).then_some((kind, value, length))
    }

    /// Reads the next cell. `None` means that it opens a quote which nothing closes.
    #[inline]
    pub fn cell(&mut self) -> Option<Cell<'a>> {
        let start = self.after_padding(self.position);
        if self.text.get(start) == Some(&b'"') {
            match self.quote(start) {
                Quote::Unclosed => return None,
                Quote::Literal => {}
                Quote::ClosedAt(end) => {
                    let inside = &self.text[start + 1..end];
                    self.line += count_line_ends(inside);
                    self.end_cell(end + 1);
                    return Some(Cell { bytes: inside.trim_ascii(), quoted: true });
                }
            }
        }
        let (stop, spaced) = (self.stop, self.separator.is_whitespace());
        let may_end = |&byte: &u8| byte == stop || byte == b'\n' || byte == b'\r' || (spaced && b" \t".contains(&byte));
        let mut end = start;
        loop {
            end += self.text[end..].iter().position(may_end).unwrap_or(self.text.len() - end);
            if self.end_cell(end) {
                return Some(Cell { bytes: self.text[start..end].trim_ascii_end(), quoted: false });
            }
            end += 1;
        }
    }

    /// Reads the cells of one row. A quote that nothing closes ends the row with its line.
    pub fn row(&mut self) -> Vec<Cell<'a>> {
        let mut cells = Vec::new();
        loop {
            cells.push(self.cell().unwrap_or_else(|| {
                let bytes = self.rest_of_line();
                self.skip_line();
                Cell { bytes, quoted: false }
            }));
            if self.row_ended {
                return cells;
            }
        }
    }

    /// Reads the cells of this line alone, whatever quotes it leaves open.
    pub fn line_as_row(&self) -> Vec<Cell<'a>> {
        Self::new(self.rest_of_line(), self.separator).row()
    }

    /// The length of the longest beginning of the text that is whole rows.
    pub fn whole_rows(&self) -> usize {
        // A carriage return at the very end may be half of a line end.
        let text = self.text.strip_suffix(b"\r").unwrap_or(self.text);
        let line_start = |at: usize| memrchr2(b'\n', b'\r', &text[..at]).map_or(0, |end| end + 1);
        let (mut end, mut from) = (line_start(text.len()), 0);
        let mut quoted = Vec::new();
        while let Some(open) = text.get(from..end).and_then(|rest| memchr(b'"', rest)).map(|at| from + at) {
            from = open + 1;
            match self.starts_cell(open).then(|| self.quote(open)) {
                Some(Quote::ClosedAt(close)) if close < end => {
                    from = close + 1;
                    quoted.push(open..close);
                }
                Some(Quote::ClosedAt(_) | Quote::Unclosed) => end = line_start(open),
                Some(Quote::Literal) | None => {}
            }
        }
        quoted
            .iter()
            .rev()
            .fold(end, |end, cell| if cell.contains(&end.wrapping_sub(1)) { line_start(cell.start) } else { end })
    }

    fn starts_cell(&self, at: usize) -> bool {
        let padding = self.text[..at].iter().rev().take_while(|&&byte| self.is_padding(byte)).count();
        (padding > 0 && self.separator.is_whitespace())
            || self.text[..at - padding].last().is_none_or(|byte| [self.stop, b'\n', b'\r'].contains(byte))
    }

    fn quote(&self, open: usize) -> Quote {
        let mut at = open + 1;
        let mut strays = false;
        while let Some(found) = memchr(b'"', &self.text[at..]) {
            let spans_lines = |from: usize| memchr2(b'\n', b'\r', &self.text[from..at + found]).is_some();
            if strays && spans_lines(at) {
                break;
            } else if self.text.get(at + found + 1) == Some(&b'"') {
                at += found + 2;
            } else if self.clone().end_cell(at + found + 1) {
                return Quote::ClosedAt(at + found);
            } else if !strays && spans_lines(open) {
                return Quote::Unclosed;
            } else {
                strays = true;
                at += found + 1;
            }
        }
        if strays { Quote::Literal } else { Quote::Unclosed }
    }

    /// Moves to the next cell if one ends at `at`.
    #[inline(always)]
    fn end_cell(&mut self, at: usize) -> bool {
        match self.text.get(at) {
            Some(b'\n') => (self.position, self.line, self.row_ended) = (at + 1, self.line + 1, true),
            Some(&byte) if byte == self.stop => (self.position, self.row_ended) = (at + 1, false),
            _ => return self.end_padded_cell(at),
        }
        true
    }

    fn end_padded_cell(&mut self, at: usize) -> bool {
        let next = self.after_padding(at);
        let is_gap = match self.separator {
            Separator::Spaces => next > at,
            Separator::Gaps => next > at + 1 || self.text.get(at) == Some(&b'\t'),
            Separator::Byte(_) | Separator::None => false,
        };
        match self.text[next..] {
            [] | [b'\n' | b'\r', ..] => self.end_row(next),
            [b'#', b' ', ..] if is_gap => self.end_row(self.line_end(next)),
            [byte, ..] if byte == self.stop => (self.position, self.row_ended) = (next + 1, false),
            _ if is_gap => (self.position, self.row_ended) = (next, false),
            _ => return false,
        }
        true
    }

    fn end_row(&mut self, at: usize) {
        let length = if self.text[at..].starts_with(b"\r\n") { 2 } else { 1 };
        (self.position, self.line, self.row_ended) = (self.text.len().min(at + length), self.line + 1, true);
    }

    fn line_end(&self, from: usize) -> usize {
        memchr2(b'\n', b'\r', &self.text[from..]).map_or(self.text.len(), |length| from + length)
    }

    fn is_padding(&self, byte: u8) -> bool {
        (byte == b' ' || byte == b'\t') && byte != self.stop
    }

    fn after_padding(&self, from: usize) -> usize {
        from + self.text[from..].iter().take_while(|&&byte| self.is_padding(byte)).count()
    }
}

pub(super) fn count_line_ends(text: &[u8]) -> usize {
    memchr::memchr2_iter(b'\n', b'\r', text).filter(|&at| !text[at..].starts_with(b"\r\n")).count()
}
