//! What a whole column is, once all its cells have been seen: numbers with one decimal mark, or labels.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::cell::{Decimal, Kind, UNCALCULATED, classify, is_missing_label, is_spreadsheet_error};
use super::encoding::{excerpt, label};
use super::layout::Layout;
use super::notice::Notice;
use super::piece::{Cells, Example, Reading};
use super::scanner::Separator;

const DECLARE_THE_MARK: &str = "say which mark is the decimal one with a first line `decimal=.` or `decimal=,`";

/// Marks that stand in for missing values are looked for among so many values at either end of a column.
const SEARCHED_FOR_MARKS: usize = 20_000;

/// One column of a data file.
#[derive(Debug, Clone)]
pub(crate) struct Column {
    /// NaN marks a missing value. In a text column these are positions in `levels`, from 1.
    pub values: Arc<Vec<f64>>,
    /// The distinct texts of a text column, sorted.
    pub levels: Option<Arc<Vec<String>>>,
}

/// A column that has been read, well or not.
#[derive(Debug, Clone)]
pub(super) struct Finished {
    pub place: usize,
    pub column: Column,
    /// In a column of text, the first cell that is not a number.
    pub first_text: Option<Notice>,
    /// Why it cannot be used, and how many of its cells are NaN for being text.
    pub fault: Option<Notice>,
    pub unreadable: usize,
}

impl Finished {
    pub fn numbers(place: usize, values: Vec<f64>) -> Self {
        let column = Column { values: Arc::new(values), levels: None };
        Self { place, column, first_text: None, fault: None, unreadable: 0 }
    }

    pub fn faulty(cells: Cells, fault: Notice) -> Self {
        Self { fault: Some(fault), unreadable: cells.count(Kind::Text), ..Self::numbers(cells.column, cells.values) }
    }
}

/// How a column should be read, given the tally from reading it as numbers.
pub(super) fn judge(cells: &Cells, layout: &Layout, warnings: &mut Vec<Notice>) -> Result<Reading, Notice> {
    let texts = cells.count(Kind::Text);
    let numbers = cells.values.len() - texts - cells.count(Kind::Missing) - cells.count(Kind::Truth);
    match not_a_number(cells, layout) {
        Some(stray) if cells.first(Kind::Text).is_some_and(|first| first.text == UNCALCULATED) => Err(stray),
        Some(_) if texts > numbers => Ok(Reading::Labels),
        Some(stray) => Err(stray),
        None if cells.count(Kind::PointOrThousands) + cells.count(Kind::CommaOrThousands) == 0 => {
            proven_mark(cells, layout).map(|_| cells.reading)
        }
        None => decimal_mark(cells, layout, warnings).map(Reading::Numbers),
    }
}

fn about(cells: &Cells, example: &Example, message: &str, advice: &str) -> Notice {
    Notice::new(format!("`{}` {message}", example.text), advice).on_line(example.line).in_column(cells.column)
}

/// The error for the column's first cell of text, if it has one.
pub(super) fn not_a_number(cells: &Cells, layout: &Layout) -> Option<Notice> {
    let example = cells.first(Kind::Text)?;
    let text = example.text.as_str();
    if text == UNCALCULATED {
        let advice = "open the workbook in a spreadsheet program and save it, or write values in place of formulas";
        let notice = Notice::new("this formula was never calculated, so it has no value", advice);
        return Some(notice.on_line(example.line).in_column(cells.column));
    }
    let mark = if text.contains(|own: char| !own.is_alphanumeric()) { format!("'{text}'") } else { text.to_owned() };
    let correct =
        format!("correct it; if it marks a missing value, use `--missing {mark}`; `--lines A:B` leaves lines out");
    let has_digits = text.contains(|character: char| character.is_ascii_digit());
    let is_date = text.starts_with(|first: char| first.is_ascii_digit())
        && (text.contains(':') || ['-', '/', '.', ' '].iter().any(|&mark| text.matches(mark).count() == 2));
    let advice = match () {
        _ if text == layout.headers[cells.column] => "another table begins here: `--lines A:B` picks one",
        _ if is_spreadsheet_error(text.as_bytes()) => {
            &format!("mend the spreadsheet's formula, or use `--missing {mark}` if the value is missing")
        }
        _ if is_date => "dates are read in a column of their own, written as 2020-03-01 or 2020-03-01 14:30",
        _ if has_digits && (text.starts_with('(') || text.ends_with('-')) => {
            "write a negative number with a leading minus"
        }
        _ if has_digits && text.starts_with(['<', '>']) => {
            "keep the limit here, and mark censored rows in a column of their own"
        }
        _ if has_digits && text.contains(['%', '$', '€', '£', '°']) => "save the numbers without their unit",
        _ if 2 * cells.count(Kind::Text) > cells.values.len() => {
            "a column of text can index a vector, as in `u[site]`, or be compared, as in `site == \"north\"`; \
             `--missing TEXT` names a mark for missing values"
        }
        _ => &correct,
    };
    Some(about(cells, example, "is not a number", advice))
}

/// The mark that the file declares or the column's own cells prove. They must agree.
fn proven_mark(cells: &Cells, layout: &Layout) -> Result<Option<Decimal>, Notice> {
    let advice = "use one decimal mark throughout the column";
    match (cells.first(Kind::Point), cells.first(Kind::Comma), layout.declared_decimal) {
        (Some(point), Some(comma), _) => {
            let (odd, usual) =
                if cells.count(Kind::Point) < cells.count(Kind::Comma) { (point, comma) } else { (comma, point) };
            Err(about(
                cells,
                odd,
                &format!("has another decimal mark than `{}` on line {}", usual.text, usual.line),
                advice,
            ))
        }
        (Some(odd), _, Some(Decimal::Comma)) | (_, Some(odd), Some(Decimal::Point)) => {
            Err(about(cells, odd, "has another decimal mark than the `decimal=` line gives", advice))
        }
        (Some(_), _, _) => Ok(Some(Decimal::Point)),
        (_, Some(_), _) => Ok(Some(Decimal::Comma)),
        (None, None, declared) => Ok(declared),
    }
}

/// The mark of a column that has cells such as `1.234` or `1,234`: from proof if there is any, else from custom.
fn decimal_mark(cells: &Cells, layout: &Layout, warnings: &mut Vec<Notice>) -> Result<Decimal, Notice> {
    let (point, comma) = (cells.first(Kind::PointOrThousands), cells.first(Kind::CommaOrThousands));
    let mut read_as = |decimal: Decimal, example: &Example| {
        let role =
            if example.text.contains(char::from(decimal.byte())) { "a decimal mark" } else { "a thousands separator" };
        warnings.push(about(cells, example, &format!("is read as having {role}"), DECLARE_THE_MARK));
        Ok(decimal)
    };
    let has_whole_numbers = cells.count(Kind::Unmarked) > 0;
    match (proven_mark(cells, layout)?.or(layout.proven_decimal), point, comma, layout.dialect.separator) {
        // A value typed with a point among decimal commas would come out a thousand times too large.
        (Some(Decimal::Comma), Some(point), ..) if layout.declared_decimal.is_none() => read_as(Decimal::Comma, point),
        (Some(Decimal::Point), _, Some(comma), separator)
            if layout.declared_decimal.is_none() && separator != Separator::Byte(b',') && !layout.dialect.is_sheet =>
        {
            read_as(Decimal::Point, comma)
        }
        (Some(decimal), ..) => Ok(decimal),
        (None, Some(point), None, Separator::Byte(b';')) if !has_whole_numbers => read_as(Decimal::Point, point),
        (None, None, Some(comma), Separator::Byte(b';')) => read_as(Decimal::Comma, comma),
        (None, None, Some(comma), Separator::Byte(b',')) => read_as(Decimal::Point, comma),
        (None, Some(example), None, Separator::Byte(b';')) | (None, _, Some(example), _) => {
            let message = "is ambiguous: its mark may be a decimal mark or a thousands separator";
            Err(about(cells, example, message, DECLARE_THE_MARK))
        }
        // `950` beside `1.200`: a program that leaves the decimals off one number would leave the zeros off the other.
        (None, Some(point), None, separator)
            if separator != Separator::Byte(b',') && could_be_thousands(cells, point) =>
        {
            read_as(Decimal::Point, point)
        }
        (None, _, None, _) => Ok(Decimal::Point),
    }
}

/// Whether the column's whole numbers make more sense beside its others if those are a thousand times as large.
fn could_be_thousands(cells: &Cells, point: &Example) -> bool {
    let size = |example: &Example| classify(example.text.as_bytes(), Decimal::Point).1.abs();
    cells.first(Kind::Unmarked).is_some_and(|whole| point.text.ends_with('0') || size(whole) > 10.0 * size(point))
}

/// The finished column, in which the user's `marks` are missing values.
pub(super) fn finish(mut cells: Cells, marks: &[String], warnings: &mut Vec<Notice>) -> Finished {
    cells.values.shrink_to_fit();
    let Reading::Numbers(decimal) = cells.reading else {
        let levels = Some(Arc::new(sort_levels(&mut cells, marks, warnings)));
        let finished = Finished::numbers(cells.column, cells.values);
        return Finished { column: Column { levels, ..finished.column }, ..finished };
    };
    for mark in marks.iter().map(|mark| classify(mark.as_bytes(), decimal).1).filter(|mark| !mark.is_nan()) {
        cells.values.iter_mut().filter(|value| **value == mark).for_each(|value| *value = f64::NAN);
    }
    if let Some(mark) = likely_mark(&cells.values) {
        let message = format!("{mark} is taken as a number, but it lies far from the others");
        let advice = format!("if it marks a missing value, use `--missing {mark}`");
        warnings.push(Notice::new(message, advice).in_column(cells.column));
    }
    Finished::numbers(cells.column, cells.values)
}

/// A value such as -99.99 or 9999 that is far beyond all the others.
fn likely_mark(values: &[f64]) -> Option<f64> {
    let (first, rest) = values.split_at(values.len().min(SEARCHED_FOR_MARKS));
    let values = || first.iter().chain(rest.iter().rev().take(SEARCHED_FOR_MARKS)).copied();
    let (low, high) = values().fold((0.0, 0.0), |(low, high), value| {
        (if value < low { value } else { low }, if value > high { value } else { high })
    });
    let is_nines = |value: &f64| value.to_string().bytes().all(|byte| b"-9.".contains(&byte));
    let is_apart = |&mark: &f64| {
        let mut others = values().filter(|&value| value != mark && !value.is_nan()).peekable();
        others.peek().is_some() && others.all(|value| value / mark < 0.3)
    };
    [(low <= -9.99).then_some(low), (high >= 999.0).then_some(high)]
        .into_iter()
        .flatten()
        .filter(is_nines)
        .find(is_apart)
}

/// Turns codes into positions among the sorted levels.
fn sort_levels(cells: &mut Cells, marks: &[String], warnings: &mut Vec<Notice>) -> Vec<String> {
    if let Some(bytes) = cells.codes.keys().filter(|bytes| str::from_utf8(bytes).is_err()).min() {
        let message = format!("the text is not UTF-8, so it is read as Windows-1252 (`{}`)", excerpt(bytes));
        warnings.push(Notice::new(message, "if that looks wrong, save the file as UTF-8").in_column(cells.column));
    }
    let mut positions = vec![f64::NAN; cells.codes.len()];
    let mut labels: Vec<(String, usize)> = cells.codes.drain().map(|(bytes, code)| (label(&bytes), code)).collect();
    labels.sort_unstable();
    let mut levels: Vec<String> = Vec::new();
    for (label, code) in labels.into_iter().filter(|(label, _)| !is_missing_label(label) && !marks.contains(label)) {
        if levels.last() != Some(&label) {
            levels.push(label);
        }
        positions[code] = levels.len() as f64;
    }
    cells.values.iter_mut().for_each(|code| *code = positions[*code as usize]);
    if let Some((first, second)) = lookalikes(&levels) {
        let message = format!("`{first}` and `{second}` count as different groups");
        warnings.push(Notice::new(message, "if they are one, spell them alike").in_column(cells.column));
    }
    levels
}

/// Two levels that differ only in letter case, width of letters, spacing or a final period.
fn lookalikes(levels: &[String]) -> Option<(&String, &String)> {
    let mut seen = FxHashMap::default();
    levels.iter().find_map(|level| {
        let folded: String =
            level.trim_end_matches('.').nfkc().flat_map(char::to_lowercase).filter(|&c| c != ' ').collect();
        seen.insert(folded, level).map(|earlier| (earlier, level))
    })
}
