//! Files to columns.
//!
//! Opening a file works out its [`Layout`] from the first rows. Reading streams it and parses only the columns asked
//! for. Whatever could be read in two ways is settled by proof in the file, or else reported.

mod cell;
mod column;
mod encoding;
mod footer;
mod header;
mod input;
mod layout;
mod notice;
mod pass;
mod piece;
mod sample;
mod scanner;
#[cfg(test)]
mod tests;
mod workbook;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

pub(crate) use encoding::decode_text;
use input::Input;
use layout::Layout;
use notice::Notice;
use piece::{Cells, Reading};

use crate::error::{Diagnostic, Error, Result};
use crate::limits;
use crate::sync::lock;

/// One column of a data file.
#[derive(Debug, Clone)]
pub(crate) struct Column {
    /// NaN marks a missing value. In a text column these are positions in `levels`, from 1.
    pub values: Arc<Vec<f64>>,
    /// The distinct texts of a text column, sorted.
    pub levels: Option<Arc<Vec<String>>>,
}

/// A table whose columns are read when they are first asked for.
pub(crate) struct Source {
    name: String,
    path: Option<PathBuf>,
    headers: Vec<String>,
    /// `None` if the columns were given as numbers.
    file: Option<(Input, Layout)>,
    known: Mutex<Known>,
}

/// What has been read so far.
#[derive(Default)]
struct Known {
    columns: BTreeMap<usize, Column>,
    /// For each column of text, its first cell that is not a number.
    first_texts: BTreeMap<usize, Notice>,
    warnings: Vec<Diagnostic>,
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        let name = encoding::label(path.as_os_str().as_encoded_bytes());
        let input = Input::open(path).map_err(|error| Notice::from(error).in_file(&name, &[], false))?;
        Ok(Self { path: Some(path.to_owned()), ..Self::new(name, input)? })
    }

    pub fn from_bytes(name: impl Into<String>, bytes: Vec<u8>) -> Result<Self> {
        Self::new(name.into(), Input::Memory(bytes))
    }

    pub fn from_columns(columns: Vec<(String, Vec<f64>)>) -> Result<Self> {
        if let Some([(first, these), (second, those)]) = columns.array_windows().find(|[a, b]| a.1.len() != b.1.len()) {
            let message = format!("column `{first}` has {} values, but `{second}` has {}", these.len(), those.len());
            return Err(Error::new(message).help("give columns of one length, with NaN where a value is missing"));
        }
        let (headers, values): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
        let columns =
            values.into_iter().map(|values| Column { values: Arc::new(values), levels: None }).enumerate().collect();
        Ok(Self {
            name: "the data".into(),
            path: None,
            headers,
            file: None,
            known: Mutex::new(Known { columns, ..Known::default() }),
        })
    }

    fn new(mut name: String, mut input: Input) -> Result<Self> {
        let (mut is_sheet, mut other_sheets) = (false, None);
        if let Input::Memory(bytes) = &input
            && workbook::is_zip(bytes)
        {
            let (sheet, warning) = workbook::first_table(bytes).map_err(|notice| notice.in_file(&name, &[], true))?;
            name = format!("{name}, sheet `{}`", sheet.name);
            (input, is_sheet, other_sheets) = (Input::Memory(sheet.text), true, warning);
        }
        let head = limits::DATA_FILE_BYTES.check(input.length() as f64).and_then(|()| input.stream()?.head());
        let layout = head.map_err(Notice::from).and_then(|head| Layout::detect(&head, is_sheet));
        let mut layout = layout.map_err(|notice| notice.in_file(&name, &[], is_sheet))?;
        let warnings = other_sheets.into_iter().chain(layout.warnings.drain(..));
        let warnings = warnings.map(|notice| notice.in_file(&name, &layout.headers, is_sheet)).collect();
        let known = Mutex::new(Known { warnings, ..Known::default() });
        Ok(Self { name, path: None, headers: layout.headers.clone(), file: Some((input, layout)), known })
    }

    /// What to call it in a message.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The name of each column. One that has none is `col1`, `col2` and so on, by its place.
    pub fn headers(&self) -> &[String] {
        &self.headers
    }

    /// The columns at these places among the headers. Each call that needs a new one passes over the whole file.
    pub fn read(&self, columns: &[usize]) -> Result<Vec<Column>> {
        let mut known = lock(&self.known);
        let mut unread: Vec<usize> =
            columns.iter().copied().filter(|column| !known.columns.contains_key(column)).collect();
        unread.sort_unstable();
        unread.dedup();
        if let Some((input, layout)) = self.file.as_ref().filter(|_| !unread.is_empty()) {
            let warnings = self.refuse_twins(&unread).and_then(|()| known.read(input, layout, &unread));
            for warning in warnings.map_err(|notice| self.place(notice))?.into_iter().map(|notice| self.place(notice)) {
                if !known.warnings.contains(&warning) {
                    known.warnings.push(warning);
                }
            }
        }
        Ok(columns.iter().map(|column| known.columns[column].clone()).collect())
    }

    /// The error for using a column of text, which has been read, as numbers.
    pub fn expect_numbers(&self, column: usize) -> Error {
        let first_text = lock(&self.known).first_texts.get(&column).cloned();
        self.place(
            first_text.unwrap_or_else(|| Notice::new("the column holds text, not numbers", "").in_column(column)),
        )
    }

    /// Why no column is called `name`, where the file's layout or encoding may be the cause.
    pub fn why_no_column(&self, name: &str) -> Option<String> {
        let (_, layout) = self.file.as_ref()?;
        let holds_name = |cells: &[String]| {
            cells.iter().flat_map(|cell| cell.split(' ')).any(|word| word.eq_ignore_ascii_case(name))
        };
        let line = layout.passed_over.iter().rfind(|(_, cells)| holds_name(cells)).map(|(line, _)| line);
        match (line, layout.header_line) {
            (Some(line), Some(header)) => Some(format!(
                "`{name}` stands on line {line}, but line {header} is taken as the header: keep one row of names above the data"
            )),
            (Some(line), None) => {
                Some(format!("line {line} is not taken as the header, because its names do not fit the rows"))
            }
            (None, None) => Some("the file has no header".into()),
            (None, Some(_)) if layout.has_foreign_header && !name.is_ascii() => {
                Some("the header is not UTF-8, so it is read as Windows-1252: save the file as UTF-8".into())
            }
            (None, Some(_)) => None,
        }
    }

    /// Warnings about the layout, and about the columns read so far.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        lock(&self.known).warnings.clone()
    }

    fn refuse_twins(&self, columns: &[usize]) -> Result<(), Notice> {
        let mut places = rustc_hash::FxHashMap::<&str, Vec<usize>>::default();
        self.headers.iter().enumerate().for_each(|(column, header)| places.entry(header).or_default().push(column));
        match columns.iter().map(|&column| &places[self.headers[column].as_str()]).find(|places| places.len() > 1) {
            None => Ok(()),
            Some(twins) => {
                let notice = Notice::new(format!("column {} has the same name", twins[0] + 1), "rename one of them");
                Err(notice
                    .on_line(self.file.as_ref().and_then(|file| file.1.header_line).unwrap_or(1))
                    .in_column(twins[1]))
            }
        }
    }

    fn place(&self, notice: Notice) -> Diagnostic {
        notice.in_file(&self.name, &self.headers, self.file.as_ref().is_some_and(|(_, layout)| layout.is_sheet))
    }
}

impl Known {
    /// Reads columns as numbers, and then again any that turn out to be text or to have the other decimal mark.
    fn read(&mut self, input: &Input, layout: &Layout, columns: &[usize]) -> Result<Vec<Notice>, Notice> {
        let likely = Reading::Numbers(layout.likely_decimal());
        let rows = pass::read(input, layout, columns.iter().map(|&column| Cells::new(column, likely)).collect())?;
        let mut warnings: Vec<Notice> = rows.doubts.into_iter().flatten().chain(rows.footer).collect();
        let (mut done, mut again) = (Vec::new(), Vec::new());
        for cells in rows.columns {
            self.first_texts.extend(column::not_a_number(&cells, layout).map(|notice| (cells.column, notice)));
            match column::judge(&cells, layout, &mut warnings)? {
                reading if reading == likely => done.push(cells),
                reading => again.push(Cells::new(cells.column, reading)),
            }
        }
        if !done.is_empty() && done.iter().all(|cells| footer::ends_in_total(&cells.values)) {
            warnings.push(Notice::new("the last row is the sum of the others", "if it is a row of totals, remove it"));
        }
        if !again.is_empty() {
            done.extend(pass::read(input, layout, again)?.columns);
        }
        self.columns.extend(done.into_iter().map(|cells| (cells.column, column::finish(cells, &mut warnings))));
        Ok(warnings)
    }
}
