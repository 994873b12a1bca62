//! Where a table begins: each row above its first certain one is scored as the header, and the best is taken.
//!
//! A row scores its quality as a header, less a cost for each line that would lie between it and the data. Having no
//! header scores 0.

use super::encoding::{excerpt, label};
use super::names::{ENOUGH_EVIDENCE, Judge, Names, name};
use super::notice::Notice;
use super::options::{DataOptions, HeaderLine};
use super::row::{Class, Row};
use super::scanner::{Scanner, Separator};
use super::skip::{CHOOSE_THE_HEADER, CHOOSE_THE_LINES, Reason, Skip};
use super::words;

/// The top of a table. Rows are given by their index in the sample.
pub(super) struct Heading {
    pub header: Option<usize>,
    pub names: Names,
    pub score: f64,
    pub first_data: usize,
    /// Names in a comment too far above the table to be sure of.
    distant_names: Vec<String>,
}

/// The rows of a sample, and a table that one of them certainly belongs to.
pub(super) struct Search<'s, 'a> {
    pub rows: &'s [Row<'a>],
    pub seed: usize,
    pub judge: Judge<'s, 'a>,
    pub options: &'s DataOptions,
}

impl Search<'_, '_> {
    pub fn heading(&self) -> Heading {
        let asked = self.options.first_line.map(|first| self.rows.partition_point(|row| row.line < first));
        let mut best = match self.options.header {
            Some(HeaderLine::Absent) => None,
            Some(HeaderLine::At(line)) => self.rows.iter().position(|row| row.line == line).map(|header| {
                let names = self.judge.names(&self.rows[header]);
                (header, names.quality, names)
            }),
            None => self.best_header(asked),
        };
        let distant = best.take_if(|(header, ..)| self.options.header.is_none() && self.is_distant(*header));
        let distant_names = distant.map(|(.., names)| names.names).unwrap_or_default();
        let Some((header, score, names)) = best else {
            let first_data = asked.unwrap_or_else(|| self.first_without_header());
            return Heading { header: None, names: Names::default(), score: 0.0, first_data, distant_names };
        };
        let is_data = |&row: &usize| row >= self.seed || self.between(row).0.is_none();
        let first_data = asked.or((header + 1..).find(is_data)).unwrap_or(self.seed);
        Heading { header: Some(header), names, score, first_data, distant_names }
    }

    fn best_header(&self, first_data: Option<usize>) -> Option<(usize, f64, Names)> {
        let mut best: Option<(usize, f64, Names)> = None;
        let (mut cost, mut has_passed_names) = (0.0, false);
        // The seed itself may be a header of numbers, if there are rows below it.
        for at in (0..first_data.unwrap_or(self.seed + usize::from(self.judge.rows.len() > 1))).rev() {
            let (row, to_beat) = (&self.rows[at], best.as_ref().map_or(0.0, |best| best.1));
            if 1.0 - cost <= to_beat {
                break;
            }
            let mut names = Names::default();
            // Amid rows of values, one more is no header.
            let above = at.checked_sub(1).map(|above| &self.rows[above]).filter(|_| row.gap.is_none());
            let is_alike = |above: &Row| above.has_values() && above.count(Class::Value) >= row.count(Class::Value);
            if !(row.has_values() && above.is_some_and(is_alike)) {
                names = self.judge.names(row);
            }
            let is_plain_header = |at: usize| !self.rows[at].is_comment() && !self.rows[at].has_values();
            let is_single = self.judge.dialect.separator == Separator::None;
            let score = match () {
                // One name with a comma is more likely two, above rows such as `1,2`.
                _ if is_single && row.text.contains(&b',') => 0.01 * names.quality,
                _ if self.is_in_units(at) => 0.1 * names.quality - cost,
                // A comment is the header only if no other line is.
                _ if row.is_comment() && best.as_ref().is_some_and(|best| is_plain_header(best.0)) => 0.0,
                // Of two comments, the nearer is the likelier.
                _ if row.is_comment() && best.is_some() => 0.8 * names.quality - cost,
                _ => names.quality - cost,
            };
            has_passed_names |= names.quality > 0.0 && !row.has_values() && !row.is_comment() && !self.is_in_units(at);
            if score > to_beat {
                best = Some((at, score, names));
            }
            if at < self.seed {
                cost += self.between(at).1;
            }
            // An empty line above a row of names parts it from the title.
            cost += if row.gap.is_some() && std::mem::take(&mut has_passed_names) { 0.6 } else { 0.0 };
        }
        best
    }

    /// What a row between the header and the seed would be, if not data, and how much it counts against that header.
    fn between(&self, at: usize) -> (Option<Reason>, f64) {
        let (row, shape) = (&self.rows[at], self.judge.shape);
        let has_names = shape.count(row, Class::Name) > 0;
        let is_joined = || self.rows.get(at + 1).is_some_and(|next| next.has_values() && next.gap.is_none());
        match () {
            _ if row.is_comment() => (Some(Reason::Comment), 0.0),
            _ if row.is_rule() => (Some(Reason::Rule), 0.0),
            _ if self.is_units(at) => (Some(Reason::Units), 0.0),
            _ if self.is_in_units(at) && has_names => (Some(Reason::Subheading), 0.0),
            _ if shape.admits(row) && !row.is_setting() => (None, 0.0),
            _ if row.has_values() && shape.is_labelled(row) && !(shape.is_in_scale(row) && is_joined()) => {
                (Some(Reason::Note), 0.55)
            }
            _ if row.has_values() => (None, 0.01),
            _ if !shape.spans(row.width()) || row.is_setting() => (Some(Reason::Note), 0.6),
            _ if has_names && !self.judge.has_label_of_data(row) => (Some(Reason::Subheading), 0.02),
            _ => (None, 0.01),
        }
    }

    fn is_units(&self, at: usize) -> bool {
        at > 0
            && self.judge.are_units(&self.rows[at], &self.rows[at - 1], words::is_unit)
            && self.judge.names(&self.rows[at - 1]).quality > 0.0
    }

    /// Whether a row gives units, or stands just below one that does, as a logger's `Avg` and `Max` do.
    fn is_in_units(&self, at: usize) -> bool {
        let row = &self.rows[at];
        self.is_units(at)
            || (at > 0
                && row.gap.is_none()
                && !row.has_values()
                && self.is_units(at - 1)
                && !self.rows[at - 2].has_values())
    }

    /// Whether the header is a comment with more text below it, so that it may be prose that has the right length.
    fn is_distant(&self, header: usize) -> bool {
        let is_text = |&at: &usize| {
            let row = &self.rows[at];
            row.is_comment() && !row.is_rule() && row.filled().next().is_some() && !self.is_units(at)
        };
        self.rows[header].is_comment() && (header + 1..self.seed).filter(is_text).count() > 1
    }

    /// Rows with mistyped or missing cells are data too.
    fn first_without_header(&self) -> usize {
        let shape = self.judge.shape;
        let is_told = self.options.header.is_some();
        let is_data = |at: usize| {
            let (row, names) = (&self.rows[at], shape.count(&self.rows[at], Class::Name));
            let is_close = self.rows[at + 1].gap.is_none() && shape.spans(row.width()) && !row.is_setting();
            let is_whole = shape.is_sheet || row.width() <= shape.width() || self.rows[at + 1].width() >= row.width();
            (shape.is_data(row) && is_whole && (is_close || row.count(Class::Name) == 0))
                || (is_close && row.has_values() && !shape.is_labelled(row))
                || (is_close && shape.admits(row) && (self.judge.has_label_of_data(row) || row.count(Class::Name) == 0))
                || (is_close && names == 0 && self.judge.has_label_of_data(row))
                || (is_close && is_told && names < shape.keys().count())
        };
        let rows = (0..self.seed).rev().filter(|&at| !self.rows[at].is_comment());
        rows.take_while(|&at| is_data(at)).last().unwrap_or(self.seed)
    }

    /// The lines above the first row of data, but for the header.
    pub fn skipped(&self, heading: &Heading) -> [Vec<Skip>; 2] {
        let mut skipped = [Vec::new(), Vec::new()];
        for (at, row) in self.rows[..heading.first_data].iter().enumerate() {
            let is_below = heading.header.is_some_and(|header| at > header);
            let reason = match () {
                _ if Some(at) == heading.header => continue,
                _ if !is_below => Reason::Above,
                _ if self.options.first_line.is_some() => Reason::NotAskedFor,
                _ => self.between(at).0.unwrap_or(Reason::Note),
            };
            Skip::new(row, reason).add_to(&mut skipped[usize::from(is_below)]);
        }
        skipped
    }

    /// Other names for the columns: what they would be called in the readings that came close.
    pub fn aliases(&self, heading: &Heading) -> Vec<(String, usize)> {
        let mut lists = vec![heading.distant_names.clone()];
        if let Some(at) = heading.header {
            let header = &self.rows[at];
            if header.is_comment() && !heading.names.has_row_names {
                // `% cover` may be a comment's mark and a name, or one name.
                let whole = Scanner::new(header.text, self.judge.dialect.separator).row();
                lists.extend((whole.len() == header.width()).then(|| vec![label(whole[0].bytes)]));
            }
            if heading.names.is_resplit && header.width() == self.judge.shape.width() {
                lists.push(header.entries.iter().map(name).collect());
            }
            // Symbols such as `m` and `s` are left for parameters.
            let units = self.rows.get(at + 1).filter(|_| self.is_units(at + 1));
            let is_spelled_out =
                |units: &&Row| header.has_values() || !self.judge.are_units(units, header, words::is_unit_symbol);
            lists.extend(units.filter(is_spelled_out).map(|units| units.entries.iter().map(name).collect()));
            let is_parted = (at + 1..heading.first_data).any(|at| self.between(at).0 == Some(Reason::Note));
            if header.has_values() || is_parted || (heading.names.is_resplit && self.judge.shape.is_spaced) {
                lists.push((1..=self.judge.shape.width()).map(|place| format!("col{place}")).collect());
            }
        }
        let aliases = lists.into_iter().flat_map(|list| list.into_iter().zip(0..));
        aliases.filter(|(name, column)| !name.is_empty() && heading.names.names.get(*column) != Some(name)).collect()
    }

    /// Warnings about choices that could be wrong and would not otherwise show.
    pub fn doubts(&self, heading: &Heading) -> Vec<Notice> {
        let (rows, shape, judge) = (self.rows, self.judge.shape, &self.judge);
        let (top, first) = (heading.header.unwrap_or(heading.first_data), &rows[heading.first_data]);
        let mut doubts = Vec::new();
        let mut doubt =
            |row: &Row, message: &str, advice: &str| doubts.push(Notice::new(message, advice).on_line(row.line));
        if heading.names.has_row_names && !first.entries[0].cell.quoted {
            let message = "the header is one cell short, so the first column is taken as row names";
            doubt(first, message, "if it is data, give every column a name, or use `--header none`");
        }
        let is_bare_numbers = |row: &Row| row.has_values() && row.entries.iter().all(|entry| !entry.is_text());
        let is_like_data = |&at: &usize| {
            let row = &rows[at];
            let is_adjacent = at + 1 == heading.first_data && first.gap.is_none() && shape.spans(row.width());
            row.has_values() && (is_adjacent || is_bare_numbers(row) || (shape.is_data(row) && !row.is_setting()))
        };
        let is_told = self.options.first_line.or(self.options.header_line()).is_some();
        if let Some(at) = (0..top).find(is_like_data).filter(|_| !is_told) {
            let message = format!("skipped, because the table seems to begin on line {}", rows[top].line);
            doubt(&rows[at], &message, &format!("if this is data, {CHOOSE_THE_LINES}"));
        }
        if let Some(row) =
            rows[top..heading.first_data].iter().skip(1).find(|row| row.is_comment() && shape.may_be_data(row))
        {
            let message = format!("skipped as a comment (`{}`)", excerpt(row.text));
            doubt(row, &message, "if it is data, put its first cell in quotes");
        }
        if self.options.header.is_some() {
            return doubts;
        }
        if let Some(header) = heading.header.map(|header| &rows[header]) {
            let is_unsure = match header.count(Class::Value) {
                0 => {
                    let is_short = |at: usize| header.entries.get(at).is_some_and(|entry| entry.cell.bytes.len() < 9);
                    !heading.names.has_words && shape.keys().any(is_short)
                }
                numbers => 2 * numbers >= header.filled().count() && (numbers == 1 || judge.evidence(header) < 3.0),
            };
            // Beside a column of labels, a second row of names may be a row of data with words for its numbers.
            let has_rival = top > 0
                && header.gap.is_none()
                && shape.columns.iter().any(|column| column.is_used && !column.is_numeric)
                && judge.names(&rows[top - 1]).quality > 0.9_f64.max(heading.score - 0.05);
            if is_unsure || has_rival {
                let message = format!("`{}` is taken as the header, but it may be data", excerpt(header.text));
                doubt(header, &message, CHOOSE_THE_HEADER);
            }
        } else if first.count(Class::Value) >= 3 && judge.evidence(first) >= ENOUGH_EVIDENCE - 1.0 && !is_told {
            let message = format!("`{}` is taken as data, but it may be the header", excerpt(first.text));
            doubt(first, &message, CHOOSE_THE_HEADER);
        }
        doubts
    }
}
