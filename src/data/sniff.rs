//! The one rule that finds a table: every plausible reading of the file's beginning is scored, and the best is taken.
//!
//! A reading is a separator, a shape, a header and a block of rows. Its score is the weight of the rows that agree with
//! the shape, raised by the share of cells that are values and by how well the header fits, and lowered by the
//! numbers that it leaves out above the table. Scoring candidates by consistency is the idea of CleverCSV (van den Burg,
//! Nazábal and Sutton, 2019) and of DuckDB's sniffer.

use super::body::{Body, Walk};
use super::heading::{Heading, Search};
use super::names::{COMMENT_QUALITY, Judge};
use super::options::{DataOptions, HeaderLine};
use super::outline::Outline;
use super::row::{Class, Dialect, Row};
use super::scanner::Separator;
use super::shape::Shape;

/// How many runs of like rows are tried as the table, and how many rows give each its shape.
const SEEDS: usize = 6;
const SHAPING_ROWS: usize = 200;

/// The first rows of a file, split in one way.
pub(super) struct Sample<'a> {
    pub dialect: Dialect,
    pub rows: Vec<Row<'a>>,
}

pub(super) struct Candidate {
    pub score: f64,
    pub seed: usize,
    pub outline: Outline,
    pub heading: Heading,
    pub body: Body,
}

/// How much a line looks like data, whatever the separator: by its share of digits, and by how many numbers it has.
/// The first weight counts when the line is taken as a row. The second, which is 0 for prose, counts when it is left out.
fn weights(line: &[u8]) -> (f64, f64) {
    let (mut digits, mut letters, mut numbers, mut was_digit) = (0, 0, 0, false);
    for byte in line {
        let is_digit = byte.is_ascii_digit();
        digits += u32::from(is_digit);
        letters += u32::from(byte.is_ascii_alphabetic());
        numbers += u32::from(is_digit && !was_digit);
        was_digit = is_digit;
    }
    let share = (f64::from(digits) / f64::from((digits + letters).max(1))).powi(2);
    let key = line.iter().take_while(|byte| !b":=,;\t".contains(byte)).count();
    let discount = match line[key..] {
        _ if !line.first().is_some_and(u8::is_ascii_alphabetic) => 1.0,
        [b':', b' ' | b'\t' | b',', ..] | [b'=', ..] => 0.2,
        // A word and a number may be a setting too.
        _ if numbers <= 2 => 0.4,
        _ => 1.0,
    };
    let size = discount * f64::from(numbers.clamp(1, 16)).sqrt();
    ((0.25 + 0.75 * share) * size, 2.0 * share * size)
}

/// How surely so many like rows are a table. A row alone agrees with nothing, and two may agree by chance.
fn confidence(rows: usize) -> f64 {
    (rows as f64 - 0.8).max(0.0) / (rows as f64 + 1.0)
}

/// The commonest number of cells; of several, the one that comes last.
pub(super) fn usual_width<'r, 'a: 'r>(rows: impl Iterator<Item = &'r Row<'a>>) -> usize {
    let mut counts = rustc_hash::FxHashMap::default();
    for (place, row) in rows.enumerate() {
        let (count, last) = counts.entry(row.width()).or_insert((0, 0));
        (*count, *last) = (*count + 1, place);
    }
    counts.into_iter().max_by_key(|&(_, tally)| tally).map_or(0, |(width, _)| width)
}

impl<'a> Sample<'a> {
    /// The best table of numbers. The first wins a tie.
    pub fn best(&self, options: &DataOptions) -> Option<Candidate> {
        let weights: Vec<(f64, f64)> = self.rows.iter().map(|row| weights(row.text)).collect();
        let candidates = self.seeds(options, &weights).into_iter().filter_map(|seed| {
            let shape = Shape::of(&self.window(seed), &self.dialect);
            (self.is_split(&shape) && shape.is_data(&self.rows[seed]))
                .then(|| self.score(seed, shape, options, &weights))
        });
        candidates.reduce(|best, next| if next.score > best.score { next } else { best })
    }

    /// A table of text alone, which begins with its header, and the share of the rows that are as wide as that.
    pub fn without_numbers(&self, options: &DataOptions) -> Option<(Candidate, f64)> {
        let rows = || self.rows.iter().filter(|row| !row.is_comment());
        let width = usual_width(rows());
        let top = rows().find(|row| row.width() == width)?.line;
        let header = match options.header {
            None if options.first_line.is_some_and(|first| first <= top) => HeaderLine::Absent,
            header => header.unwrap_or(HeaderLine::At(top)),
        };
        let options = DataOptions { header: Some(header), ..options.clone() };
        let first = first_line(&options).max(top);
        let seed = self.rows.iter().position(|row| !row.is_comment() && row.line >= first)?;
        let mut shape = Shape::of(&[rows().find(|row| row.width() == width)?], &self.dialect);
        shape.columns.iter_mut().for_each(|column| (column.is_numeric, column.is_key) = (false, false));
        shape.least_width = if shape.is_spaced { width } else { 0 };
        let weights: Vec<(f64, f64)> = self.rows.iter().map(|row| weights(row.text)).collect();
        let alike = rows().filter(|row| row.width() == width).count() as f64 / rows().count() as f64;
        self.is_split(&shape).then(|| (self.score(seed, shape, &options, &weights), alike))
    }

    /// Whether the separator does anything. If not, the reading without one stands for it.
    fn is_split(&self, shape: &Shape) -> bool {
        shape.width() > 1 || self.dialect.separator == Separator::None || self.dialect.is_declared
    }

    /// The first rows of the heaviest runs of like rows, and the first row with a value.
    fn seeds(&self, options: &DataOptions, weights: &[(f64, f64)]) -> Vec<usize> {
        let mut runs: Vec<(usize, f64)> = Vec::new();
        let mut previous: Option<&Row> = None;
        let first = first_line(options);
        for (at, row) in self.rows.iter().enumerate().filter(|(_, row)| row.line >= first && !row.is_comment()) {
            let goes_on = previous.replace(row).is_some_and(|above| above.has_values() && !self.differ(above, row));
            match runs.last_mut() {
                _ if !row.has_values() => {}
                Some((_, weight)) if goes_on && row.gap.is_none() => *weight += weights[at].0,
                _ => runs.push((at, weights[at].0)),
            }
        }
        if let Some((_, weight)) = runs.first_mut() {
            *weight = f64::INFINITY;
        }
        runs.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut seeds: Vec<usize> = runs.into_iter().take(SEEDS).map(|(at, _)| at).collect();
        seeds.sort_unstable();
        seeds
    }

    fn differ(&self, one: &Row, other: &Row) -> bool {
        (one.width() != other.width() && !self.dialect.is_sheet)
            || one
                .entries
                .iter()
                .zip(&other.entries)
                .any(|(a, b)| (a.is_text() && b.class == Class::Value) || (a.class == Class::Value && b.is_text()))
    }

    /// The rows with values from `seed` on, until something else begins.
    fn window(&self, seed: usize) -> Vec<&Row<'a>> {
        let (mut window, mut is_parted) = (vec![&self.rows[seed]], false);
        for row in self.rows[seed + 1..].iter().filter(|row| !row.is_comment()).take(SHAPING_ROWS) {
            if (is_parted || row.gap.is_some()) && self.differ(window[0], row) {
                break;
            }
            is_parted = !row.has_values() && self.differ(window[0], row);
            window.extend(row.has_values().then_some(row));
        }
        window
    }

    /// Does `work` with the search for the top of the table that `seed` belongs to.
    pub fn search<T>(&self, seed: usize, shape: &Shape, options: &DataOptions, work: impl FnOnce(&Search) -> T) -> T {
        let judge = Judge { dialect: &self.dialect, shape, rows: &self.window(seed) };
        work(&Search { rows: &self.rows, seed, judge, options })
    }

    /// The rows of the sample that a candidate takes.
    pub fn block(&self, heading: &Heading, body: &Body) -> Vec<&Row<'a>> {
        let is_skipped = |row: &Row| {
            let next = body.skipped.partition_point(|skip| skip.last_line < row.line);
            body.skipped.get(next).is_some_and(|skip| skip.line <= row.line)
        };
        self.rows[heading.first_data..].iter().filter(|row| row.line <= body.last_line && !is_skipped(row)).collect()
    }

    fn score(&self, seed: usize, shape: Shape, options: &DataOptions, weights: &[(f64, f64)]) -> Candidate {
        let heading = self.search(seed, &shape, options, |search| search.heading());
        let header = heading.header.iter().flat_map(|&header| self.rows[header].filled());
        let outline = Outline {
            width: heading.names.names.len().max(shape.width()),
            shape,
            header: header.map(|entry| entry.cell.bytes.to_vec()).collect(),
            last_line: options.last_line,
            summary_cells: Vec::new(),
        };
        let mut walk = Walk::new(&outline);
        (heading.first_data..self.rows.len()).all(|at| walk.step(&self.rows[at], weights[at].0));
        let body = walk.finish(0);

        let block = self.block(&heading, &body);
        let (values, texts) = block.iter().flat_map(|row| &row.entries).fold((0.0, 0.0), |(values, texts), entry| {
            (values + f64::from(entry.class == Class::Value), texts + f64::from(entry.is_text()))
        });
        // That the header is a comment says nothing against the separator.
        let is_comment = heading.header.is_some_and(|header| self.rows[header].is_comment());
        let named = heading.score / if is_comment { COMMENT_QUALITY } else { 1.0 };
        let fit = 1.0 + values / f64::max(values + texts, 1.0) + named;
        let rows = block.iter().filter(|row| row.has_values() || outline.shape.keys().next().is_none()).count();
        // Commas and spaces also occur within numbers and words. The other separators are seldom there by chance.
        let rarity = if matches!(self.dialect.separator, Separator::Byte(byte) if byte != b',') { 1.15 } else { 1.0 };
        let above = (0..heading.header.unwrap_or(heading.first_data)).filter(|&at| !self.rows[at].is_comment());
        let costs = above.map(|at| weights[at].1);
        let left_out = confidence(costs.clone().filter(|&cost| cost > 0.5).count()) * costs.sum::<f64>();
        let taken = rarity * confidence(rows) * fit * body.weight;
        Candidate { score: taken * taken / (taken + left_out + f64::MIN_POSITIVE), seed, outline, heading, body }
    }
}

/// The first line that may be data, by what the user says.
pub(super) fn first_line(options: &DataOptions) -> usize {
    options.first_line.or(options.header_line().map(|header| header.saturating_add(1))).unwrap_or(1)
}
