//! Lines that are not rows of the table, and why.

use std::ops::Range;

use super::encoding::excerpt;
use super::notice::Notice;
use super::row::Row;

pub(super) const CHOOSE_THE_LINES: &str = "`--lines A:B` says which lines are data";
pub(super) const CHOOSE_THE_HEADER: &str = "`--header N` or `--header none` says which line names the columns";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    Above,
    Comment,
    Rule,
    Units,
    Subheading,
    Repeat,
    Summary,
    Note,
    Footnote,
    Beyond,
    NotAskedFor,
}

impl Reason {
    pub fn words(self) -> &'static str {
        match self {
            Reason::Above => "text above the table",
            Reason::Comment => "a comment",
            Reason::Rule => "a ruled line",
            Reason::Units => "a row of units",
            Reason::Subheading => "part of the heading",
            Reason::Repeat => "a repeat of the heading",
            Reason::Summary => "a summary of the rows above it",
            Reason::Note => "a note",
            Reason::Footnote => "a note below the table",
            Reason::Beyond => "another table, or notes below this one",
            Reason::NotAskedFor => "outside the lines asked for",
        }
    }
}

/// Consecutive lines that are skipped for one reason.
#[derive(Debug, Clone)]
pub(super) struct Skip {
    pub line: usize,
    pub last_line: usize,
    pub bytes: Range<usize>,
    pub reason: Reason,
    /// The first of them.
    pub text: String,
}

impl Skip {
    pub fn new(row: &Row, reason: Reason) -> Self {
        Self { line: row.line, last_line: row.last_line, bytes: row.bytes.clone(), reason, text: excerpt(row.text) }
    }

    /// Adds this to `skipped`, as part of the last one if it goes on from there. Each summary stays on its own.
    pub fn add_to(self, skipped: &mut Vec<Skip>) {
        match skipped.last_mut() {
            Some(last) if last.reason == self.reason && self.reason != Reason::Summary && last.is_just_above(&self) => {
                (last.last_line, last.bytes.end) = (self.last_line, self.bytes.end);
            }
            _ => skipped.push(self),
        }
    }

    fn is_just_above(&self, next: &Skip) -> bool {
        self.last_line + 1 == next.line || matches!(self.reason, Reason::Above | Reason::Footnote | Reason::NotAskedFor)
    }

    fn warning(&self) -> Option<Notice> {
        let (text, reason) = (&self.text, self.reason.words());
        let rest = match self.last_line - self.line {
            0 => String::new(),
            1 => ", with the line after it".to_owned(),
            more => format!(", with the {more} lines after it"),
        };
        let (message, advice) = match self.reason {
            Reason::Above | Reason::Comment | Reason::Rule | Reason::NotAskedFor => return None,
            Reason::Units => (format!("skipped as {reason} (`{text}`)"), CHOOSE_THE_HEADER),
            Reason::Subheading => (format!("`{text}` is skipped as {reason}{rest}"), CHOOSE_THE_HEADER),
            Reason::Repeat => (
                format!("skipped as {reason}{rest}, and the rows below join those above"),
                "if they are separate tables, `--lines A:B` picks one",
            ),
            Reason::Beyond => (
                format!("the table seems to end above `{text}`, which is skipped{rest}"),
                "`--header N` and `--lines A:B` pick another table, or more of this one",
            ),
            _ => (format!("`{text}` is skipped as {reason}{rest}"), CHOOSE_THE_LINES),
        };
        Some(Notice::new(message, advice).on_line(self.line))
    }
}

/// A warning for the first few of each reason. The last of those counts the rest.
pub(super) fn warnings(skipped: &[Skip]) -> Vec<Notice> {
    let (mut totals, mut seen) = ([0; Reason::NotAskedFor as usize + 1], [0; Reason::NotAskedFor as usize + 1]);
    skipped.iter().for_each(|skip| totals[skip.reason as usize] += 1);
    let warning = |skip: &Skip| {
        let (reason, most) = (skip.reason as usize, if skip.reason == Reason::Repeat { 1 } else { 4 });
        seen[reason] += 1;
        match seen[reason] {
            count if count > most => None,
            count if count == most && totals[reason] > most => {
                Some(skip.warning()?.followed_by(&format!(" (and so in {} more places)", totals[reason] - most)))
            }
            _ => skip.warning(),
        }
    };
    skipped.iter().filter_map(warning).collect()
}
