//! A table in text: from its layout to its columns.
//!
//! Which lines are rows never depends on the columns that are asked for. A small file is surveyed line by line when it
//! is opened. A large one is read on the assumption that every line is a row, and surveyed only if one is not.

use std::sync::OnceLock;

use super::body::{Body, Walk};
use super::column::{self, Finished};
use super::ends::Ends;
use super::input::{CHUNK_BYTES, Input};
use super::layout::{self, Layout};
use super::notice::Notice;
use super::options::DataOptions;
use super::pass;
use super::piece::{Cells, Piece, Reading};
use super::row::Splitter;
use super::scanner::count_line_ends;
use super::sniff;
use super::workbook::Remarks;

pub(super) struct Text {
    input: Input,
    pub layout: Layout,
    survey: OnceLock<Body>,
    /// The last line, once a pass has found every line to be a row.
    last_line: OnceLock<usize>,
}

impl Text {
    /// `sheet` is what a workbook knows of the text, if it comes from one.
    pub fn open(input: Input, sheet: Option<Remarks>, options: &DataOptions) -> Result<Self, Notice> {
        let head = input.stream()?.head(sniff::first_line(options))?;
        let mut layout = Layout::detect(&head, sheet.is_some(), options)?;
        let is_plain = layout.is_regular && sheet.is_none() && input.length() >= CHUNK_BYTES as u64;
        let Remarks { summary_cells, hidden_lines } = sheet.unwrap_or_default();
        layout.outline.summary_cells = summary_cells;
        let mut text = Self { input, layout, survey: OnceLock::new(), last_line: OnceLock::new() };
        if !is_plain {
            let body = text.survey()?;
            if body.rows == 0 {
                return Err(layout::no_rows(&head, options));
            }
            let lines = text.layout.data_line + 1..=body.last_line;
            let hidden: Vec<usize> = hidden_lines.into_iter().filter(|line| lines.contains(line)).collect();
            text.layout.warnings.extend(hidden.first().map(|&line| {
                let message = match hidden.len() {
                    1 => "this row is hidden, but it is used".to_owned(),
                    count => format!("this row and {} more are hidden, but they are used", count - 1),
                };
                Notice::new(message, "to leave rows out, delete them or choose the others with `--lines A:B`")
                    .on_line(line)
            }));
        }
        Ok(text)
    }

    /// The lines that are not rows, if any were found.
    pub fn body(&self) -> Option<&Body> {
        self.survey.get()
    }

    /// The last line of the last row, if it is known by now.
    pub fn last_line(&self) -> Option<usize> {
        self.body().map(|body| body.last_line).or(self.last_line.get().copied())
    }

    pub fn warnings(&self) -> impl Iterator<Item = Notice> {
        self.layout.warnings.iter().cloned().chain(self.body().into_iter().flat_map(Body::warnings))
    }

    fn survey(&self) -> Result<&Body, Notice> {
        let layout = &self.layout;
        let mut stream = self.input.stream()?;
        stream.skip(layout.data_offset)?;
        let mut splitter = Splitter::new(&layout.dialect, layout.data_offset, layout.data_line);
        let (mut walk, mut goes_on) = (Walk::new(&layout.outline), true);
        let (mut chunk, mut lines, mut last_line) = (Vec::new(), layout.data_line, 0);
        loop {
            let next = stream.next_rows(layout.dialect.separator, &mut chunk);
            next.map_err(|error| Notice::from(error).on_line(lines + 1))?;
            goes_on = goes_on && splitter.rows(&chunk).all(|row| walk.step(&row, 0.0));
            let (filled, blank) = chunk.split_at(chunk.trim_ascii_end().len());
            lines += count_line_ends(filled);
            last_line = if filled.is_empty() { last_line } else { lines + 1 };
            lines += count_line_ends(blank);
            if stream.ended {
                return Ok(self.survey.get_or_init(|| walk.finish(last_line)));
            }
        }
    }

    fn pass(&self, columns: Vec<Cells>) -> Result<Piece, Notice> {
        let body = match self.body() {
            Some(body) => body,
            None => match pass::read(&self.input, &self.layout, None, columns.clone()) {
                Ok(rows) => {
                    self.last_line.get_or_init(|| rows.lines);
                    return Ok(rows);
                }
                Err(_) => self.survey()?,
            },
        };
        pass::read(&self.input, &self.layout, Some(body), columns)
    }

    /// Reads columns as numbers, and then again any that turn out to be text or to have the other decimal mark.
    /// `columns` are in the order of the file.
    pub fn read(&self, columns: &[usize], warnings: &mut Vec<Notice>) -> Result<Vec<Finished>, Notice> {
        let (layout, likely) = (&self.layout, Reading::Numbers(self.layout.likely_decimal()));
        let rows = self.pass(columns.iter().map(|&column| Cells::new(column, likely)).collect())?;
        warnings.extend(rows.doubts.into_iter().flatten());
        let (mut finished, mut again, mut first_texts) = (Vec::new(), Vec::new(), Vec::new());
        let mut ends = Ends::default();
        for cells in rows.columns {
            match column::judge(&cells, layout, warnings) {
                Ok(reading) if reading == likely => {
                    ends.look_at(&cells.values);
                    finished.push(column::finish(cells, &layout.dialect.missing, warnings));
                }
                Ok(reading) => {
                    first_texts.push(column::not_a_number(&cells, layout));
                    again.push(Cells::new(cells.column, reading));
                }
                Err(fault) => finished.push(Finished::faulty(cells, fault)),
            }
        }
        warnings.extend(ends.doubt(layout, self.last_line()));
        if !again.is_empty() {
            for (cells, first_text) in self.pass(again)?.columns.into_iter().zip(first_texts) {
                finished.push(Finished { first_text, ..column::finish(cells, &layout.dialect.missing, warnings) });
            }
        }
        Ok(finished)
    }

    /// Why no column is called `name`, where the file's layout or encoding may be the cause.
    pub fn why_no_column(&self, name: &str) -> Option<String> {
        let layout = &self.layout;
        let holds_name = |cells: &[String]| {
            let mut words = cells.iter().flat_map(|cell| cell.split(' ').chain([cell.as_str()]));
            words.any(|word| word.eq_ignore_ascii_case(name))
        };
        let line = layout.passed_over.iter().rfind(|(_, cells)| holds_name(cells)).map(|(line, _)| line);
        match (line, layout.header_line) {
            (Some(line), Some(header)) => Some(format!(
                "`{name}` stands on line {line}, but line {header} is taken as the header: `--header {line}` changes that"
            )),
            (Some(line), None) => Some(format!(
                "line {line} is not taken as the header, because its names do not fit the rows: `--header {line}` takes it"
            )),
            (None, None) => Some("no header was found: `--header N` says which line it is on".into()),
            (None, Some(_)) if layout.has_foreign_header && !name.is_ascii() => {
                Some("the header is not UTF-8, so it is read as Windows-1252: save the file as UTF-8".into())
            }
            (None, Some(header)) if !layout.passed_over.is_empty() || self.body().is_some_and(Body::has_more) => {
                Some(format!("line {header} is taken as the header: `--header N` chooses another"))
            }
            (None, Some(_)) => None,
        }
    }
}
