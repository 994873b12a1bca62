//! A table in any format, whose columns are read when they are first asked for.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::column::{Column, Finished};
use super::encoding::label;
use super::format::{Format, gunzip};
use super::input::Input;
use super::notice::Notice;
use super::options::DataOptions;
#[cfg(feature = "parquet")]
use super::parquet::Parquet;
use super::text::Text;
use super::workbook;
use crate::error::{Diagnostic, Error, Result};
use crate::limits;
use crate::sync::lock;

pub(crate) struct Source {
    name: String,
    path: Option<PathBuf>,
    headers: Vec<String>,
    pub(super) content: Content,
    /// The sheet that is read, and all that could be.
    pub(super) sheets: Option<(String, Vec<String>)>,
    known: Mutex<Known>,
}

pub(super) enum Content {
    /// The columns were given as numbers.
    Given,
    Text(Box<Text>),
    #[cfg(feature = "parquet")]
    Parquet(Parquet),
}

/// What has been read so far.
#[derive(Default)]
struct Known {
    columns: BTreeMap<usize, Finished>,
    warnings: Vec<Notice>,
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        Self::open_with(path, &DataOptions::new())
    }

    pub fn open_with(path: &Path, options: &DataOptions) -> Result<Self> {
        let name = label(path.as_os_str().as_encoded_bytes());
        let input = Input::open(path).map_err(|error| Notice::from(error).in_file(&name, &[], false))?;
        Ok(Self { path: Some(path.to_owned()), ..Self::new(name, input, options)? })
    }

    pub fn from_bytes(name: impl Into<String>, bytes: Arc<Vec<u8>>, options: &DataOptions) -> Result<Self> {
        Self::new(name.into(), Input::Memory(bytes), options)
    }

    pub fn from_columns(columns: Vec<(String, Vec<f64>)>) -> Result<Self> {
        if let Some([(first, these), (second, those)]) = columns.array_windows().find(|[a, b]| a.1.len() != b.1.len()) {
            let message = format!("column `{first}` has {} values, but `{second}` has {}", these.len(), those.len());
            return Err(Error::new(message).help("give columns of one length, with NaN where a value is missing"));
        }
        let (headers, values): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
        let columns = values.into_iter().enumerate().map(|(at, values)| (at, Finished::numbers(at, values))).collect();
        let known = Mutex::new(Known { columns, ..Known::default() });
        Ok(Self { name: "the data".into(), path: None, headers, content: Content::Given, sheets: None, known })
    }

    fn new(name: String, input: Input, options: &DataOptions) -> Result<Self> {
        let (path, headers, sheets, known) = Default::default();
        let mut source = Self { name, path, headers, content: Content::Given, sheets, known };
        source.load(input, options).map_err(|notice| source.place(notice))?;
        Ok(source)
    }

    fn load(&mut self, mut input: Input, options: &DataOptions) -> Result<(), Notice> {
        options.check()?;
        limits::DATA_FILE_BYTES.check(input.length() as f64)?;
        if let (Format::Gzip, Input::Memory(bytes)) = (input.format()?, &input) {
            input = Input::Memory(gunzip(bytes)?.into());
        }
        let text = match (input.format()?, &input) {
            (Format::Workbook, Input::Memory(bytes)) => {
                let sheet = workbook::read(bytes, options.sheet.as_deref())?;
                self.name += &format!(", sheet `{}`", sheet.name);
                let others = (sheet.all_names.len() > 1 && options.sheet.is_none()).then(|| {
                    let message = format!("of {} sheets, only this one is read", sheet.all_names.len());
                    Notice::new(message, format!("`--sheet NAME` chooses among {}", workbook::listed(&sheet.all_names)))
                });
                lock(&self.known).warnings.extend(others);
                self.sheets = Some((sheet.name, sheet.all_names));
                Text::open(Input::Memory(sheet.text.into()), Some(sheet.remarks), options)?
            }
            _ if options.sheet.is_some() => {
                return Err(Notice::new("the file is not a workbook, so it has no sheets", "leave `sheet` out"));
            }
            (Format::Parquet, _) if options.header.is_some() || options.has_lines() => {
                return Err(Notice::new("a Parquet file has no lines", "leave `header` and `lines` out"));
            }
            #[cfg(feature = "parquet")]
            (Format::Parquet, _) => {
                let parquet = Parquet::open(&input, &options.missing)?;
                (self.headers, self.content) = (parquet.headers(), Content::Parquet(parquet));
                return Ok(());
            }
            #[cfg(not(feature = "parquet"))]
            (Format::Parquet, _) => {
                let advice = "build it with the feature `parquet`, or save the file as CSV";
                return Err(Notice::new("this build of thalweg does not read Parquet", advice));
            }
            _ => Text::open(input, None, options)?,
        };
        (self.headers, self.content) = (text.layout.headers.clone(), Content::Text(Box::new(text)));
        Ok(())
    }

    /// What to call it in a message.
    pub fn name(&self) -> &str {
        &self.name
    }

    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The name of each column. One that has none is `col1`, `col2` and so on, by its place.
    pub fn headers(&self) -> &[String] {
        &self.headers
    }

    pub(super) fn text(&self) -> Option<&Text> {
        if let Content::Text(text) = &self.content { Some(text) } else { None }
    }

    /// The column that `name` stands for although no header says so: by another row of the heading, or as `col3` where
    /// the header is absent, doubtful or the same as another's.
    pub fn alias(&self, name: &str) -> Option<usize> {
        let aliases = self.text().map_or(&[][..], |text| &text.layout.aliases);
        let lower = name.to_lowercase();
        let exact = aliases.iter().find(|(alias, _)| alias == name);
        let found = exact.or_else(|| aliases.iter().find(|(alias, _)| alias.to_lowercase() == lower));
        found.map(|&(_, column)| column).or_else(|| self.by_position(name).filter(|&at| self.twin(at).is_some()))
    }

    /// The column that a name such as `col3` counts to.
    pub fn by_position(&self, name: &str) -> Option<usize> {
        let digits =
            name.strip_prefix("col").filter(|digits| digits.starts_with(|first| matches!(first, '1'..='9')))?;
        Some(digits.parse::<usize>().ok()? - 1).filter(|&column| column < self.headers.len())
    }

    fn twin(&self, column: usize) -> Option<usize> {
        (0..self.headers.len()).find(|&other| other != column && self.headers[other] == self.headers[column])
    }

    /// Refuses to find a column by a name that it shares, unless the others of that name hold the same.
    pub fn refuse_twins(&self, column: usize) -> Result<()> {
        let twins: Vec<usize> =
            (0..self.headers.len()).filter(|&at| self.headers[at] == self.headers[column]).collect();
        let is_same = |[a, b]: &[Column; 2]| {
            a.levels == b.levels && a.values.iter().map(|x| x.to_bits()).eq(b.values.iter().map(|x| x.to_bits()))
        };
        if twins.len() == 1 || self.read(&twins).is_ok_and(|columns| columns.array_windows().all(is_same)) {
            return Ok(());
        }
        let advice = format!("name one by its place, as `col{}` or `col{}`", twins[0] + 1, twins[1] + 1);
        let notice = Notice::new(format!("column {} has the same name", twins[0] + 1), advice).in_column(twins[1]);
        Err(self.place(match self.text().and_then(|text| text.layout.header_line) {
            Some(line) => notice.on_line(line),
            None => notice,
        }))
    }

    /// The columns at these places among the headers. Each call that needs a new one passes over the whole file.
    pub fn read(&self, columns: &[usize]) -> Result<Vec<Column>> {
        let usable = |finished: Finished| finished.fault.map_or(Ok(finished.column), |fault| Err(self.place(fault)));
        self.read_faulty(columns)?.into_iter().map(usable).collect()
    }

    /// As [`Self::read`], but a fault within a column does not stop it.
    pub(super) fn read_faulty(&self, columns: &[usize]) -> Result<Vec<Finished>> {
        let known = &mut *lock(&self.known);
        let mut unread: Vec<usize> = columns.iter().copied().filter(|at| !known.columns.contains_key(at)).collect();
        unread.sort_unstable();
        unread.dedup();
        let read = match &self.content {
            Content::Text(text) if !unread.is_empty() => text.read(&unread, &mut known.warnings),
            #[cfg(feature = "parquet")]
            Content::Parquet(parquet) if !unread.is_empty() => parquet.read(&unread, &mut known.warnings),
            _ => Ok(Vec::new()),
        };
        known.columns.extend(read.map_err(|notice| self.place(notice))?.into_iter().map(|own| (own.place, own)));
        Ok(columns.iter().map(|column| known.columns[column].clone()).collect())
    }

    /// The error for using a column of text, which has been read, as numbers.
    pub fn expect_numbers(&self, column: usize) -> Error {
        let first_text = lock(&self.known).columns.get(&column).and_then(|finished| finished.first_text.clone());
        self.place(
            first_text.unwrap_or_else(|| Notice::new("the column holds text, not numbers", "").in_column(column)),
        )
    }

    /// Why no column is called `name`, where the file's layout, encoding or sheets may be the cause.
    pub fn why_no_column(&self, name: &str) -> Option<String> {
        let sheets = self.sheets.as_ref().filter(|(_, all)| all.len() > 1);
        let sheets = sheets.map(|(_, all)| format!("`--sheet NAME` chooses among {}", workbook::listed(all)));
        let causes: Vec<String> = self.text()?.why_no_column(name).into_iter().chain(sheets).collect();
        (!causes.is_empty()).then(|| causes.join("; "))
    }

    /// Warnings about the layout, and about the columns read so far.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let (mut warnings, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        let of_layout = self.text().into_iter().flat_map(Text::warnings);
        for warning in of_layout.chain(lock(&self.known).warnings.clone()).map(|notice| self.place(notice)) {
            if seen.insert(warning.message().to_owned()) {
                warnings.push(warning);
            }
        }
        warnings
    }

    pub(super) fn place(&self, notice: Notice) -> Diagnostic {
        notice.in_file(&self.name, &self.headers, self.sheets.is_some())
    }
}
