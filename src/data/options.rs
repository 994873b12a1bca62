//! What the user says about a file, in place of the reader's guesses.

use std::ops::{Bound, RangeBounds};

use crate::error::{Error, Result, shortened};
use crate::syntax::Name;

/// Overrules the guesses about how a data file is laid out. Lines count from 1; in a workbook they are a sheet's rows.
///
/// ```
/// let options = thalweg::DataOptions::new().header(3).lines(5..=90).missing("-999");
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
#[must_use]
pub struct DataOptions {
    pub(super) header: Option<HeaderLine>,
    pub(super) first_line: Option<usize>,
    pub(super) last_line: Option<usize>,
    /// Whether the lines are given, even if both ends are open.
    pub(super) are_lines_given: bool,
    pub(super) sheet: Option<String>,
    pub(super) missing: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum HeaderLine {
    Absent,
    At(usize),
}

impl DataOptions {
    /// Leaves everything to the reader.
    pub fn new() -> Self {
        Self::default()
    }

    /// The line that names the columns.
    pub fn header(self, line: usize) -> Self {
        Self { header: Some(HeaderLine::At(line)), ..self }
    }

    /// No line names the columns, so they are `col1`, `col2` and so on.
    pub fn no_header(self) -> Self {
        Self { header: Some(HeaderLine::Absent), ..self }
    }

    /// The lines that hold the data. An end that is left open is found as usual.
    pub fn lines(self, lines: impl RangeBounds<usize>) -> Self {
        let end = |bound: Bound<&usize>, inwards: isize| match bound {
            Bound::Included(&line) => Some(line),
            Bound::Excluded(&line) => Some(line.saturating_add_signed(inwards)),
            Bound::Unbounded => None,
        };
        Self {
            first_line: end(lines.start_bound(), 1),
            last_line: end(lines.end_bound(), -1),
            are_lines_given: true,
            ..self
        }
    }

    /// The sheet of a workbook, by its name or else by its number from 1.
    pub fn sheet(self, name: impl Into<String>) -> Self {
        Self { sheet: Some(name.into()), ..self }
    }

    /// Adds a mark for a missing value. A number stands for all its spellings: `-999` covers `-999.0`.
    pub fn missing(mut self, mark: impl AsRef<str>) -> Self {
        self.missing.push(mark.as_ref().trim().to_owned());
        self
    }

    /// Sets `header`, `lines`, `sheet` or `missing` as it is written on a `data` line or the command line.
    pub(crate) fn with_word(self, word: &str, value: &str) -> Result<Self> {
        let refusal = |wanted: &str| Error::new(format!("`{word}` takes {wanted}, not `{}`", shortened(value, 40)));
        let end = |text: &str| match text.trim() {
            "" => Some(Bound::Unbounded),
            digits => digits.parse::<usize>().ok().map(Bound::Included),
        };
        match word {
            "header" if value.eq_ignore_ascii_case("none") => Ok(self.no_header()),
            "header" => Ok(self.header(value.parse().map_err(|_| refusal("a line number or `none`"))?)),
            "lines" => {
                let ends = value.split_once(':').and_then(|(first, last)| end(first).zip(end(last)));
                Ok(self.lines(ends.ok_or_else(|| refusal("a range such as `5:90`, `5:` or `:90`"))?))
            }
            "sheet" => Ok(self.sheet(value)),
            "missing" => Ok(self.missing(value)),
            _ => Err(Error::new(format!("a `data` line has no option `{word}`"))
                .help("its options are `header`, `lines`, `sheet` and `missing`")),
        }
    }

    /// The options of a `data` line.
    pub(crate) fn of_line(words: &[(Name, Name)]) -> Result<Self> {
        words.iter().try_fold(Self::new(), |options, (word, value)| {
            options.with_word(&word.text, &value.text).map_err(|error| error.at(word.span.to(value.span)))
        })
    }

    /// The error for giving options where there is no data file, or more than one.
    pub(crate) fn without_one_file() -> Error {
        Error::new("`--header`, `--lines`, `--sheet` and `--missing` are for one data file").help(
            "name it with `--data`; with several, write the options on their lines, as in `data \"f.csv\" header 3`",
        )
    }

    /// These options, with `later` taking the place of any that both give. Marks of missing values add up.
    pub(crate) fn overruled_by(&self, later: &Self) -> Self {
        let lines = if later.are_lines_given { later } else { self };
        Self {
            header: later.header.or(self.header),
            first_line: lines.first_line,
            last_line: lines.last_line,
            are_lines_given: lines.are_lines_given,
            sheet: later.sheet.clone().or_else(|| self.sheet.clone()),
            missing: [&self.missing[..], &later.missing[..]].concat(),
        }
    }

    /// Whether `later` leaves a choice of lines among these options as it is.
    pub(crate) fn keeps_lines_under(&self, later: &Self) -> bool {
        self.has_lines() && !later.are_lines_given
    }

    pub(super) fn has_lines(&self) -> bool {
        self.first_line.or(self.last_line).is_some()
    }

    pub(super) fn header_line(&self) -> Option<usize> {
        if let Some(HeaderLine::At(line)) = self.header { Some(line) } else { None }
    }

    /// Refuses what no file could satisfy.
    pub(super) fn check(&self) -> Result<()> {
        if [self.header_line(), self.first_line, self.last_line].contains(&Some(0)) {
            return Err(Error::new("lines count from 1").help("`--header none` says that there is no header"));
        }
        match (self.header_line(), self.first_line, self.last_line) {
            (_, Some(first), Some(last)) if first > last => {
                Err(Error::new(format!("the lines {first}:{last} run backwards")).help("give the first line first"))
            }
            (Some(header), first, last) if first.or(last).is_some_and(|line| line <= header) => {
                Err(Error::new(format!("the header, on line {header}, is not above the lines of data"))
                    .help(format!("begin them below it, as in `--lines {}:`", header.saturating_add(1))))
            }
            _ => Ok(()),
        }
    }
}
