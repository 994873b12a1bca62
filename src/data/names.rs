//! How well one row would do as the header of a table, and the names that it would give.

use super::cell::Kind;
use super::encoding::label;
use super::row::{Class, Dialect, Entry, Row};
use super::scanner::{Scanner, Separator};
use super::shape::{Profile, Shape};
use super::words;

/// With this much evidence, a row's numbers are taken to be names. See [`Judge::evidence`].
pub(super) const ENOUGH_EVIDENCE: f64 = 2.5;

/// The most that a comment scores as a header.
pub(super) const COMMENT_QUALITY: f64 = 0.7;

/// A row read as a header.
#[derive(Default)]
pub(super) struct Names {
    /// From 0 to 1: the share of the table's columns that it names, less for each oddity.
    pub quality: f64,
    /// One for each cell, empty where the cell is.
    pub names: Vec<String>,
    /// Whether the first column is R's row names, for which the header has no cell.
    pub has_row_names: bool,
    /// Whether it is split by another separator than the rows.
    pub is_resplit: bool,
    /// Whether it has a proper name above some column of numbers.
    pub has_words: bool,
}

/// A table's shape and first rows, against which the rows above them are judged.
pub(super) struct Judge<'j, 'a> {
    pub dialect: &'j Dialect,
    pub shape: &'j Shape,
    pub rows: &'j [&'j Row<'a>],
}

pub(super) fn name(entry: &Entry) -> String {
    match &entry.cell.unescaped()[..] {
        [b'\'', inside @ .., b'\''] => label(inside),
        bytes => label(bytes),
    }
}

impl<'a> Judge<'_, 'a> {
    pub fn names(&self, row: &Row<'a>) -> Names {
        let (entries, is_resplit) = self.cells(row);
        let has_row_names = !is_resplit && self.has_row_names(row);
        let names = has_row_names.then(String::new).into_iter().chain(entries.iter().map(name)).collect();
        let has_words = (0..entries.len()).any(|at| entries[at].class == Class::Name && self.shape.is_numeric(at));
        let oddities = [
            (row.is_comment(), COMMENT_QUALITY),
            (!has_words && !row.has_values(), 0.75),
            (is_resplit && !row.is_comment(), 0.6),
            (row.is_setting() && entries.len() == row.width(), 0.3),
            // A single name fits anything.
            (self.dialect.separator == Separator::None, 0.75),
        ];
        let discount: f64 = oddities.iter().filter(|(applies, _)| *applies).map(|(_, factor)| factor).product();
        let quality = if has_row_names { 0.6 } else { discount * self.share_named(row, &entries, has_words) };
        Names { quality, names, has_row_names, is_resplit, has_words: has_words || has_row_names }
    }

    fn share_named(&self, row: &Row, entries: &[Entry], has_words: bool) -> f64 {
        let (shape, filled) = (self.shape, entries.iter().filter(|entry| !entry.is_empty()).count());
        let fits = match row.is_comment() {
            true => entries.len() == shape.width() || (filled == shape.least_width && shape.spans(entries.len())),
            false => shape.spans(entries.len()),
        };
        let cells = entries.iter().zip(&shape.columns);
        let numbers = cells.filter(|(entry, column)| entry.class == Class::Value && column.is_used).count();
        let are_numbers_names = numbers > 0 && !row.is_comment() && self.evidence(row) >= ENOUGH_EVIDENCE;
        let is_headed = match numbers {
            0 if !shape.columns.iter().any(|column| column.is_numeric) => true,
            0 => has_words || (filled > 1 && entries.iter().all(Entry::is_text) && !self.has_label_of_data(row)),
            _ => are_numbers_names || (has_words && !row.is_comment()),
        };
        // A plate reader puts a wavelength after each row, with no name above it.
        if !(fits || (are_numbers_names && numbers > 2 && !shape.is_spaced)) || !is_headed || row.is_rule() {
            return 0.0;
        }
        let credit = |column: usize| match entries.get(column) {
            Some(entry) if entry.is_empty() && column == 0 => 0.5,
            Some(entry) if entry.is_text() && self.is_label_of_data(row, column, entry) => 0.0,
            Some(entry) if entry.class == Class::Name => 1.0,
            Some(entry) if entry.class == Class::Other => 0.6,
            Some(entry) if entry.class == Class::Value && are_numbers_names => 1.0,
            _ => 0.0,
        };
        let used = || (0..shape.width()).filter(|&column| shape.columns[column].is_used);
        let share = used().map(credit).sum::<f64>() / used().count().max(1) as f64;
        // A word and one number is how a setting looks.
        share
            * match numbers {
                0 => 1.0,
                1 if filled <= 2 => 0.4,
                _ => 0.85,
            }
    }

    /// A header's cells, without a leading `Data:`. Whoever typed it may have used another separator than the rows have.
    fn cells(&self, row: &Row<'a>) -> (Vec<Entry<'a>>, bool) {
        let (own, width) = (self.dialect.separator, self.shape.width());
        let others: &[Separator] = match (row.is_comment(), self.shape.is_spaced) {
            (_, true) => &[Separator::Byte(b','), own, Separator::Byte(b'\t'), Separator::Gaps],
            (true, false) if row.width() == 1 => &[own, Separator::Spaces, Separator::Gaps],
            _ => &[own],
        };
        let split = |&separator: &Separator| {
            let mut entries: Vec<Entry> = match separator == own {
                true => row.entries.clone(),
                false => {
                    let cells = Scanner::new(row.comment.unwrap_or(row.text), separator).row();
                    cells.into_iter().map(|cell| Entry::new(cell, self.dialect)).collect()
                }
            };
            if entries.len() == width + 1 && entries[0].cell.bytes.ends_with(b":") {
                entries.remove(0);
            }
            let is_names = separator == own || entries.iter().all(|entry| entry.class == Class::Name);
            (entries.len() == width && is_names).then_some((entries, separator != own))
        };
        others.iter().find_map(split).unwrap_or_else(|| (row.entries.clone(), false))
    }

    fn below(&self, row: &Row) -> impl Iterator<Item = &Row<'a>> {
        let line = row.line;
        self.rows.iter().copied().filter(move |row| row.line > line)
    }

    /// Whether one of a row's texts belongs among the labels of its column.
    pub fn has_label_of_data(&self, row: &Row) -> bool {
        row.entries.iter().enumerate().any(|(at, entry)| entry.is_text() && self.is_label_of_data(row, at, entry))
    }

    /// Whether the text stands again below, or comes before the next as `A` does before `B` and `S1` before `S2`.
    fn is_label_of_data(&self, row: &Row, column: usize, entry: &Entry) -> bool {
        let text = entry.cell.bytes;
        let mut labels = self.below(row).take(20).filter_map(|row| row.entries.get(column)).map(|own| own.cell.bytes);
        let Some(next) = labels.next().filter(|_| !self.shape.is_numeric(column)) else { return false };
        let outline = |text: &[u8]| text.iter().copied().filter(|byte| !byte.is_ascii_digit()).collect::<Vec<u8>>();
        matches!((text, next), ([own], [next]) if own.wrapping_add(1) == *next)
            || (text.iter().any(u8::is_ascii_digit) && outline(text) == outline(next))
            || next == text
            || labels.any(|label| label == text)
    }

    /// How strongly a row's numbers look like names: years, wavelengths, or the columns of a plate. They must be in order.
    pub fn evidence(&self, row: &Row) -> f64 {
        let numbers = self.numbers(row);
        let Some(is_steady) = progression(&numbers) else { return 0.0 };
        let most = |test: &dyn Fn(f64, &Profile) -> bool| {
            let known = numbers.iter().filter(|(_, column)| column.range.is_some());
            2 * known.clone().filter(|(value, column)| test(*value, column)).count() > known.count()
        };
        let is_year = |value: f64| value.fract() == 0.0 && (1700.0..=2200.0).contains(&value);
        let are_years = numbers.iter().all(|&(value, _)| is_year(value))
            && !most(&|_, column| column.range.is_some_and(|(low, high)| is_year(low) && is_year(high)));
        let stands_apart = most(&|value, column| {
            column.range.is_some_and(|(low, high)| value < 2.0 * low - high || value > 2.0 * high - low)
        });
        let first = self.shape.columns.iter().position(|column| column.is_used).unwrap_or(0);
        let corner = match row.entries.get(first) {
            _ if self.has_label_of_data(row) => -2.0,
            Some(entry) if entry.is_empty() || entry.cell.bytes == b"<>" => 1.5,
            Some(entry) if entry.is_text() && self.shape.is_numeric(first) => 1.5,
            Some(entry) if entry.is_text() => 0.5,
            _ => -1.0,
        };
        let next_is_alike = self.below(row).next().is_some_and(|next| progression(&self.numbers(next)) == Some(true));
        let signs = [
            (are_years, 2.0),
            (is_steady, 1.0),
            (stands_apart, 1.0),
            (most(&|value, column| value.fract() == 0.0 && column.has_fractions), 0.5),
            (numbers.len() >= 6, 0.5),
            (numbers.len() > 3 && numbers.iter().zip(1..).all(|(&(value, _), place)| value == f64::from(place)), 1.0),
            (next_is_alike && !are_years, -1.5),
            // Two numbers are always in order.
            (numbers.len() < if are_years { 2 } else { 3 }, -0.5),
        ];
        corner + signs.iter().filter(|(shows, _)| *shows).map(|(_, weight)| weight).sum::<f64>()
    }

    fn numbers(&self, row: &Row) -> Vec<(f64, &Profile)> {
        let cells = row.entries.iter().zip(&self.shape.columns);
        let numbers = cells.filter(|(entry, _)| entry.class == Class::Value && entry.kind != Kind::Truth);
        numbers.map(|(entry, column)| (entry.value, column)).collect()
    }

    /// Whether each row begins with a name of its own that `header` has no cell for, as R's `write.table` has it.
    /// Bare numbers are not taken for names between commas: `1,2,5` may as well be 1 and 2.5.
    fn has_row_names(&self, header: &Row) -> bool {
        let is_just_below = |next: &Row| next.line == header.last_line + 1;
        if header.is_comment()
            || (header.has_values() && !self.counts_columns(header))
            || header.width() + 1 != self.shape.width()
            || !self.below(header).next().is_some_and(is_just_below)
            // An empty column comes from a separator too many, not from a name.
            || self.shape.columns.iter().any(|column| !column.is_used)
            || self.dialect.is_sheet
        {
            return false;
        }
        let mut names: Vec<&[u8]> = self.below(header).map(|row| row.entries[0].cell.bytes).collect();
        names.sort_unstable();
        let may_count = self.dialect.separator != Separator::Byte(b',') && header.width() > 1;
        let is_name = |first: &Entry| {
            first.cell.quoted
                || (first.is_text() && self.shape.is_numeric(header.width()))
                || (first.kind == Kind::Unmarked && may_count)
        };
        names.windows(2).all(|pair| pair[0] != pair[1]) && self.below(header).all(|row| is_name(&row.entries[0]))
    }

    /// Whether a row is `1 2 3 …`, above rows that begin with a label.
    fn counts_columns(&self, row: &Row) -> bool {
        let counts = row.entries.iter().zip(1..).all(|(entry, place)| entry.value == f64::from(place));
        counts && row.width() > 2 && !self.shape.is_numeric(0)
    }

    /// Whether `row` gives the units of the names `above` it, by this test of a unit.
    pub fn are_units(&self, row: &Row, above: &Row, is_unit: fn(&str) -> bool) -> bool {
        let cells =
            || row.entries.iter().zip(&self.shape.columns).filter(|(_, column)| column.is_used).map(|cell| cell.0);
        let texts: Vec<String> = cells().filter(|entry| !entry.is_empty()).map(name).collect();
        // A bare `h` or `m` may be a name, below a title.
        let could_be_names = !texts.iter().any(|text| words::is_marked_unit(text) || text.contains('/'));
        let could_be_title = above.width() == 1 || above.filled().any(|entry| entry.cell.bytes.contains(&b' '));
        let is_spelled_out = texts.iter().any(|text| is_unit(text) && !words::is_unit_symbol(text));
        2 * texts.iter().filter(|text| is_unit(text)).count() > texts.len()
            && cells().all(|entry| entry.class != Class::Value)
            && (self.shape.spans(row.width()) || row.width() > 1)
            && row.is_comment() == above.is_comment()
            && row.gap.is_none()
            && above.filled().count() >= texts.len()
            && !(could_be_names && could_be_title && !is_spelled_out)
    }
}

/// `None` unless the numbers rise or fall throughout; else whether there are three or more, in equal steps.
fn progression(numbers: &[(f64, &Profile)]) -> Option<bool> {
    let steps: Vec<f64> = numbers.windows(2).map(|pair| pair[1].0 - pair[0].0).collect();
    let is_ordered = steps.iter().all(|&step| step > 0.0) || steps.iter().all(|&step| step < 0.0);
    (is_ordered && !numbers.is_empty())
        .then(|| steps.len() >= 2 && steps.iter().all(|step| (step / steps[0] - 1.0).abs() < 1e-6))
}
