//! Errors and warnings about a place in a data file.

use super::scanner::Separator;
use crate::error::Diagnostic;

/// A message that does not yet know its file, and whose line may still count from the start of a chunk.
#[derive(Debug, Clone)]
pub(super) struct Notice {
    message: String,
    advice: String,
    line: Option<usize>,
    column: Option<usize>,
}

impl Notice {
    pub fn new(message: impl Into<String>, advice: impl Into<String>) -> Self {
        Self { message: message.into(), advice: advice.into(), line: None, column: None }
    }

    pub fn wrong_width(found: usize, expected: usize, separator: Separator) -> Self {
        let advice = match separator {
            _ if found < expected && separator.is_whitespace() => "write NA where a value is missing",
            _ if found < expected => "give every row a cell for each column, empty or NA where a value is missing",
            Separator::Byte(b',') => "put quotes around text and numbers that hold a comma, or name the extra column",
            _ => "put quotes around text that holds the separator, or name the extra column",
        };
        let cells = if found == 1 { "cell" } else { "cells" };
        Self::new(format!("the row has {found} {cells} where {expected} are expected"), advice)
            .advised("`--lines A:B` leaves lines out")
            .in_column(found.min(expected))
    }

    pub fn out_of_memory() -> Self {
        Self::new("the columns do not fit in memory", "use fewer rows or columns, or a larger machine")
    }

    pub fn followed_by(self, more: &str) -> Self {
        Self { message: self.message + more, ..self }
    }

    /// With one more piece of advice.
    pub fn advised(self, advice: &str) -> Self {
        Self { advice: format!("{}; {advice}", self.advice), ..self }
    }

    /// Lines count from 1.
    pub fn on_line(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }

    /// Columns count from 0.
    pub fn in_column(self, column: usize) -> Self {
        Self { column: Some(column), ..self }
    }

    pub fn below(self, lines: usize) -> Self {
        Self { line: self.line.map(|line| line + lines), ..self }
    }

    /// The message, after its place: `wind.csv, line 4, column 2 (speed)`, or a sheet's `row 4, column B`.
    pub fn in_file(self, name: &str, headers: &[String], is_sheet: bool) -> Diagnostic {
        let mut place = name.to_owned();
        if let Some(line) = self.line {
            place += &format!(", {} {line}", if is_sheet { "row" } else { "line" });
        }
        if let Some(column) = self.column {
            place += &format!(", column {}", if is_sheet { letters(column) } else { (column + 1).to_string() });
            place.extend(headers.get(column).map(|header| format!(" (`{header}`)")));
        }
        let diagnostic = Diagnostic::new(format!("{place}: {}", self.message));
        if self.advice.is_empty() { diagnostic } else { diagnostic.help(self.advice) }
    }
}

impl From<Diagnostic> for Notice {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::new(diagnostic.message(), diagnostic.advice().unwrap_or_default())
    }
}

/// A spreadsheet's name for a column: A to Z, then AA.
pub(super) fn letters(column: usize) -> String {
    let before = if column >= 26 { letters(column / 26 - 1) } else { String::new() };
    format!("{before}{}", char::from(b'A' + (column % 26) as u8))
}
