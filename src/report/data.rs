//! How a data file is read: its lines, and then its columns.

use std::fmt;
use std::ops::RangeInclusive;

use serde_json::{Value, json};

use super::json::with_warnings;
use super::style::{Style, Tone};
use super::table::{Align, Table};
use crate::data::{ColumnDescription, DataDescription};
use crate::error::{Diagnostic, shortened};
use crate::syntax::quoted_name;
use crate::words::{counted, listed, plain};

/// So many runs of skipped lines are listed as text. JSON has them all.
const MOST_SKIPS: usize = 20;

impl DataDescription {
    /// The object that `thalweg data --json` writes.
    pub fn json(&self) -> String {
        with_warnings(self.object(), self.warnings.iter().map(Diagnostic::to_string).collect()).to_string()
    }

    pub(crate) fn object(&self) -> Value {
        let ends = |lines: &RangeInclusive<usize>| json!([lines.start(), lines.end()]);
        let skipped = self
            .skipped
            .iter()
            .map(|skip| json!({ "lines": ends(&skip.lines), "reason": skip.reason, "text": skip.text }));
        let columns = self.columns.iter().map(|column| {
            json!({
                "name": column.name,
                "kind": column.kind.name(),
                "missing": column.missing,
                "first_values": column.first_values,
                "levels": column.levels,
                "fault": column.fault.as_ref().map(Diagnostic::to_string),
            })
        });
        json!({
            "file": self.name,
            "format": self.format,
            "sheet": self.sheet,
            "sheets": self.sheets,
            "header": self.header,
            "lines": self.lines.as_ref().map(ends),
            "rows": self.rows,
            "skipped": skipped.collect::<Value>(),
            "columns": columns.collect::<Value>(),
        })
    }

    pub(crate) fn styled(&self, style: Style) -> String {
        let size = match self.fault {
            None => format!("{} of {}", counted(self.rows, "row"), counted(self.columns.len(), "column")),
            Some(_) => "with rows that cannot be read".to_owned(),
        };
        let mut summary = format!("{}: {}, {size}.", plain(&self.name), self.format);
        if self.sheets.len() > 1 {
            summary += &format!(" The sheets are {}.", listed(&self.sheets));
        }
        let faults = self.columns.iter().filter_map(|column| column.fault.as_ref()).take(5);
        let parts = [
            style.paragraph(&summary),
            self.lines.iter().map(|_| self.line_table(style)).collect(),
            self.column_table(style),
            faults.map(|fault| style.paragraph(&fault.to_string())).collect(),
        ];
        parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
    }

    fn line_table(&self, style: Style) -> String {
        let mut rows: Vec<(RangeInclusive<usize>, String, String)> = Vec::new();
        rows.extend(self.header.map(|line| (line..=line, style.paint(Tone::Strong, "the header"), String::new())));
        let role = if self.header.is_some() { "the rows" } else { "the rows, with no header" };
        rows.extend(self.lines.clone().map(|lines| (lines, style.paint(Tone::Strong, role), String::new())));
        let skipped = self.skipped.iter().take(MOST_SKIPS);
        rows.extend(
            skipped.map(|skip| (skip.lines.clone(), format!("skipped: {}", skip.reason), shortened(&skip.text, 40))),
        );
        rows.sort_by_key(|(lines, ..)| *lines.start());
        let mut table = Table::new([
            (if self.sheet.is_some() { "rows" } else { "lines" }, Align::Right),
            ("taken as", Align::Left),
            ("", Align::Left),
        ]);
        for (lines, role, text) in rows {
            let (first, last) = lines.into_inner();
            table.row([if first == last { first.to_string() } else { format!("{first}:{last}") }, role, plain(&text)]);
        }
        if self.skipped.len() > MOST_SKIPS {
            table.row([
                "…".to_owned(),
                format!("skipped in {}", counted(self.skipped.len() - MOST_SKIPS, "more place")),
            ]);
        }
        table.render(style)
    }

    fn column_table(&self, style: Style) -> String {
        let each = |cell: fn(&ColumnDescription) -> String| self.columns.iter().map(cell);
        let kind = |column: &ColumnDescription| match column.levels {
            Some(levels) if levels > 0 => format!("text, {}", counted(levels, "level")),
            _ => column.kind.name().to_owned(),
        };
        let first_values = |column: &ColumnDescription| {
            column.first_values.iter().map(|value| plain(&shortened(value, 20))).collect::<Vec<_>>().join(", ")
        };
        Table::default()
            .column("", Align::Left, (1..=self.columns.len()).map(|place| format!("col{place}")))
            .column("name", Align::Left, each(|column| plain(&quoted_name(&column.name))))
            .column("kind", Align::Left, each(kind))
            .column("missing", Align::Right, each(|column| column.missing.to_string()))
            .column("first values", Align::Left, each(first_values))
            .render(style)
    }
}

/// The text that `thalweg data` writes, without the warnings.
impl fmt::Display for DataDescription {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.styled(Style::default()))
    }
}
