//! Where a table ends, and which lines within it are not rows.
//!
//! A line that does not look like a row is held until the next one that does, which shows whether it stood inside the
//! table or below it. A line that looks like a row gone wrong is always kept, so that reading it is an error.

use super::encoding::excerpt;
use super::notice::Notice;
use super::outline::{Context, Outline, Role};
use super::row::{Class, Row};
use super::skip::{self, CHOOSE_THE_LINES, Reason, Skip};
use super::words;

/// No more lines than this are held.
const MOST_HELD: usize = 200;

struct Held {
    skip: Skip,
    role: Role,
    /// Whether an empty line or a note stands between it and the last row.
    is_parted: bool,
    /// Whether, below the last row, it would still be a row.
    may_end_table: bool,
}

/// The rows of a table, by what is not one.
#[derive(Debug, Default)]
pub(super) struct Body {
    /// In the order of the file.
    pub skipped: Vec<Skip>,
    pub doubts: Vec<Notice>,
    /// The last line of the last row, and where its text ends.
    pub last_line: usize,
    pub end: usize,
    pub rows: usize,
    /// The weights of the rows, each times how well it fits.
    pub weight: f64,
}

impl Body {
    /// Whether something that may be another table follows.
    pub fn has_more(&self) -> bool {
        self.skipped.last().is_some_and(|skip| skip.reason == Reason::Beyond)
    }

    pub fn warnings(&self) -> impl Iterator<Item = Notice> {
        skip::warnings(&self.skipped).into_iter().chain(self.doubts.iter().cloned())
    }
}

/// Sorts of doubt. The first of each is reported.
#[derive(Clone, Copy)]
enum Doubt {
    Comment,
    EmptyRow,
    Total,
    Label,
    Parted,
}

pub(super) struct Walk<'o> {
    outline: &'o Outline,
    body: Body,
    held: Vec<Held>,
    doubts: [Option<Notice>; 5],
    /// How many runs of empty lines part the rows, and the rows above the last of them, with the line below it.
    gaps: usize,
    last_gap: (usize, usize),
    has_kept_total: bool,
    /// The last row, if its label is that of a statistic.
    last_statistic: Option<Notice>,
    is_over: bool,
}

impl<'o> Walk<'o> {
    pub fn new(outline: &'o Outline) -> Self {
        let (body, held, doubts, gaps, last_gap, has_kept_total, last_statistic, is_over) = Default::default();
        Self { outline, body, held, doubts, gaps, last_gap, has_kept_total, last_statistic, is_over }
    }

    /// Takes the next row, and tells whether the table may go on.
    pub fn step(&mut self, row: &Row, weight: f64) -> bool {
        if self.outline.last_line.is_some_and(|last| row.line > last) {
            self.end_above(Skip::new(row, Reason::NotAskedFor));
        } else if row.is_comment() {
            self.skip_comment(row);
        } else {
            let is_interrupted = self.held.iter().any(|held| !matches!(held.role, Role::Bare | Role::Faulty));
            let is_parted = self.body.rows > 0 && (row.gap.is_some() || is_interrupted);
            match self.outline.role(row, self.context(is_parted)) {
                Role::Data => self.take(row, weight),
                Role::Faulty if !is_parted && self.outline.is_whole(row) => {
                    self.take(row, weight * f64::from(row.has_values()) / 2.0)
                }
                role => self.hold(row, role, is_parted),
            }
        }
        !self.is_over
    }

    fn context(&self, is_parted: bool) -> Context {
        let follows_summary = self.held.iter().any(|held| held.role == Role::Total);
        Context { is_first: self.body.rows == 0, is_parted, follows_summary }
    }

    fn skip_comment(&mut self, row: &Row) {
        if self.outline.shape.may_be_data(row) {
            let message = format!("skipped as a comment (`{}`)", excerpt(row.text));
            self.doubt(Doubt::Comment, row.line, &message, "if it is data, put its first cell in quotes");
        }
        Skip::new(row, Reason::Comment).add_to(&mut self.body.skipped);
    }

    fn hold(&mut self, row: &Row, role: Role, is_parted: bool) {
        let is_plain = !is_parted && !row.is_setting() && (row.width() >= self.outline.shape.width());
        let may_end_table = match role {
            Role::Bare => is_plain,
            Role::Total => self.has_kept_total,
            Role::Faulty => !is_parted && 2 * row.width() > self.outline.shape.width(),
            _ => false,
        };
        let is_parted = is_parted || (role == Role::Names && !self.held.is_empty());
        self.held.push(Held { skip: Skip::new(row, Reason::Note), role, is_parted, may_end_table });
        if self.held.len() >= MOST_HELD {
            self.settle();
        }
    }

    fn take(&mut self, row: &Row, weight: f64) {
        let is_adjacent = self.held.iter().all(|held| held.role == Role::Bare);
        self.settle();
        if self.is_over {
            return;
        }
        let (shape, is_told) = (&self.outline.shape, self.outline.last_line.is_some());
        if let Some(gap) = row.gap.filter(|_| self.body.rows > 0 && is_adjacent) {
            (self.gaps, self.last_gap) = (self.gaps + 1, (self.body.rows, row.line));
            let advice = "write NA where a value is missing";
            if shape.width() == 1 {
                self.doubt(Doubt::EmptyRow, gap.line, "empty lines among the values are skipped", advice);
            } else if gap.has_cells {
                self.doubt(Doubt::EmptyRow, gap.line, "an empty row is skipped, so the rows below it move up", advice);
            }
        }
        if !is_told && row.count(Class::Name) > 0 {
            self.doubt_labels(row);
        } else {
            self.last_statistic = None;
        }
        // A number where the others have a label speaks for another table.
        let is_foreign = row.class(0) == Class::Value && !shape.is_numeric(0);
        self.body.weight += if is_foreign { 0.0 } else { weight };
        (self.body.last_line, self.body.end, self.body.rows) = (row.last_line, row.bytes.end, self.body.rows + 1);
    }

    fn doubt_labels(&mut self, row: &Row) {
        let as_total = || format!("`{}` is taken as a row, but it looks like a summary", excerpt(row.text));
        let mut labels = row.filled().filter(|entry| entry.class == Class::Name).map(|entry| entry.cell.bytes);
        let first = labels.clone().next().unwrap_or_default();
        let is_statistic = words::is_statistic(first) || first.split(|&byte| byte == b' ').any(words::is_summary);
        self.last_statistic = is_statistic.then(|| Notice::new(as_total(), CHOOSE_THE_LINES).on_line(row.line));
        // A spreadsheet calls its subtotals `North Total`.
        let is_summary = |label: &[u8]| words::is_summary(label) || label.ends_with(b" Total");
        if self.doubts[Doubt::Total as usize].is_none() && labels.any(is_summary) {
            self.doubt(Doubt::Total, row.line, &as_total(), CHOOSE_THE_LINES);
        } else if self.doubts[Doubt::Label as usize].is_none()
            && self.outline.shape.is_labelled(row)
            && row.has_values()
        {
            let message = format!("`{}` is taken as a row, but the others begin with a number", excerpt(row.text));
            self.doubt(Doubt::Label, row.line, &message, CHOOSE_THE_LINES);
        }
    }

    /// Decides the held lines, now that a row follows them: they interrupt the table, or they end it.
    fn settle(&mut self) {
        let held = std::mem::take(&mut self.held);
        let is_repeat = held.iter().any(|held| held.role == Role::Skipped(Reason::Repeat));
        let is_stranger = |held: &&Held| matches!(held.role, Role::Faulty | Role::Names | Role::Skipped(Reason::Note));
        let has_text = held.iter().filter(is_stranger).any(|held| held.role != Role::Faulty);
        let has_header = held.iter().any(|held| held.role == Role::Names && held.is_parted);
        if !is_repeat && (has_header || (has_text && held.iter().filter(is_stranger).count() >= 3)) {
            let rest = held.iter().position(|held| is_stranger(&held)).unwrap_or(0);
            let mut held = held;
            let beyond = Skip { reason: Reason::Beyond, ..held[rest].skip.clone() };
            held.truncate(rest);
            self.held = held;
            return self.end_above(beyond);
        }
        for Held { skip, role, is_parted, .. } in held {
            let reason = match role {
                Role::Skipped(Reason::Note) | Role::Names | Role::Faulty if is_repeat => Reason::Repeat,
                Role::Bare if is_repeat && is_parted => Reason::Repeat,
                Role::Skipped(reason) => reason,
                _ => {
                    self.keep(&skip, role);
                    continue;
                }
            };
            Skip { reason, ..skip }.add_to(&mut self.body.skipped);
        }
    }

    fn keep(&mut self, skip: &Skip, role: Role) {
        if role == Role::Total {
            let message = format!("`{}` is taken as a row, but it looks like a summary", skip.text);
            self.doubt(Doubt::Total, skip.line, &message, CHOOSE_THE_LINES);
            self.has_kept_total = true;
        }
        // Names within the first few lines are more likely the true header, below some settings.
        if role == Role::Names {
            self.body.weight *= self.body.weight / (self.body.weight + 1.0);
        }
        self.last_statistic = None;
        (self.body.last_line, self.body.end, self.body.rows) = (skip.last_line, skip.bytes.end, self.body.rows + 1);
    }

    /// Decides the held lines, now that no row follows them.
    fn end(&mut self) {
        let (mut is_inside, mut footer) = (true, Vec::new());
        let has_text = self.held.iter().any(|held| !matches!(held.role, Role::Bare | Role::Faulty));
        for Held { skip, role, may_end_table, .. } in std::mem::take(&mut self.held) {
            is_inside &= may_end_table || (role == Role::Faulty && !has_text);
            let reason = match role {
                _ if is_inside => {
                    self.keep(&skip, role);
                    continue;
                }
                Role::Total | Role::Skipped(Reason::Summary) => Reason::Summary,
                Role::Skipped(Reason::Rule) => Reason::Rule,
                _ => Reason::Footnote,
            };
            Skip { reason, ..skip }.add_to(&mut footer);
        }
        self.body.skipped.append(&mut footer);
        self.is_over = true;
    }

    fn end_above(&mut self, rest: Skip) {
        self.end();
        self.body.skipped.retain(|skip| skip.line < rest.line);
        self.body.skipped.push(rest);
    }

    fn doubt(&mut self, doubt: Doubt, line: usize, message: &str, advice: &str) {
        self.doubts[doubt as usize].get_or_insert_with(|| Notice::new(message, advice).on_line(line));
    }

    /// `last_line` is the last that is not empty, of all the text.
    pub fn finish(mut self, last_line: usize) -> Body {
        match self.body.skipped.last_mut().filter(|_| self.is_over) {
            Some(rest) => rest.last_line = rest.last_line.max(last_line),
            None => self.end(),
        }
        let ((above, line), rows) = (self.last_gap, self.body.rows);
        if self.gaps == 1 && self.outline.last_line.is_none() {
            if rows - above < above.min(5) {
                let message = "taken as a row, but an empty line parts it from the table, as it would a summary";
                self.doubt(Doubt::Parted, line, message, CHOOSE_THE_LINES);
            } else if self.outline.header.is_empty() && above < (rows - above).min(4) {
                let message = "the few lines above are taken as rows, but an empty line parts them from the table";
                self.doubt(Doubt::Parted, line, message, CHOOSE_THE_LINES);
            }
        }
        let last_statistic = self.last_statistic.filter(|_| self.doubts[Doubt::Total as usize].is_none());
        self.body.doubts = self.doubts.into_iter().flatten().chain(last_statistic).collect();
        self.body.skipped.sort_by_key(|skip| skip.line);
        self.body
    }
}
