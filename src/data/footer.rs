//! What people put below a table: totals, sources and notes.

use memchr::{memmem, memrchr2};

use super::cell::{Decimal, Kind, classify};
use super::encoding::{excerpt, label};
use super::layout::Layout;
use super::notice::Notice;
use super::scanner::{Cell, Scanner, count_line_ends};

const SUMMARIES: &[&str] = &[
    "total",
    "totals",
    "grand total",
    "sum",
    "mean",
    "average",
    "summe",
    "gesamt",
    "somme",
    "totaal",
    "totale",
    "合计",
    "合計",
];

/// The last rows of a file without its footer, and a warning for each line of that.
pub(super) fn strip<'a>(rows: &'a [u8], layout: &Layout) -> (&'a [u8], Vec<Notice>) {
    let mut end = rows.len();
    let mut warnings = Vec::new();
    while let Some(start) = memrchr2(b'\n', b'\r', &rows[..end]).map(|at| at + 1) {
        let line = Scanner::new(&rows[start..end], layout.separator);
        let is_comment = layout.has_comments && line.comment().is_some();
        if !line.at_empty_row() && !is_comment {
            let Some(role) = role(&line.line_as_row(), &rows[..start], layout).filter(|_| warnings.len() < 10) else {
                break;
            };
            let notice = Notice::new(format!("`{}` is skipped as {role}", excerpt(line.rest())), "");
            warnings.insert(0, notice.on_line(count_line_ends(&rows[..start]) + 1));
        }
        end = start - 1;
    }
    (&rows[..end], warnings)
}

/// What a last row is, if it is not data.
fn role(cells: &[Cell], above: &[u8], layout: &Layout) -> Option<&'static str> {
    let is_text = |cell: &Cell| classify(cell.bytes, Decimal::Point).0 == Kind::Text;
    let first = cells.iter().find(|cell| !cell.bytes.is_empty()).filter(|cell| is_text(cell))?;
    // A label that also stands higher up is the name of a group.
    if memmem::find(above, first.bytes).is_some() && !layout.headers.contains(&label(first.bytes)) {
        return None;
    }
    if layout.width > 1 && SUMMARIES.contains(&label(first.bytes).to_lowercase().trim_end_matches([':', ' '])) {
        return Some("a summary of the rows above it");
    }
    // An odd quote closes a cell that began on an earlier line.
    let is_whole = cells.iter().all(|cell| cell.quoted || !cell.bytes.ends_with(b"\""));
    let is_prose = match layout.separator.is_whitespace() {
        true => cells.len() != layout.width && 2 * cells.iter().filter(|cell| is_text(cell)).count() > cells.len(),
        false => cells.len() < layout.least_width && cells.iter().all(is_text),
    };
    (is_whole && is_prose && !first.bytes[0].is_ascii_digit()).then_some("a note below the table")
}

/// Whether the last value is the sum of the others, as in a row of totals that has no label.
pub(super) fn ends_in_total(values: &[f64]) -> bool {
    let Some((last, others)) = values.split_last() else { return false };
    let present = || others.iter().filter(|value| !value.is_nan());
    others.len() >= 4
        && present().all(|value| value.abs() < last.abs())
        && (present().sum::<f64>() / last - 1.0).abs() < 1e-9
}
