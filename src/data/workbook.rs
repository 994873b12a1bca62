//! An `.xlsx` workbook as tab-separated text with one line for each row, so that it is read like any other table.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxFormulaMetadata};

use super::archive::{self, Archive, damaged};
use super::cell::{Decimal, UNCALCULATED, classify};
use super::encoding::{excerpt, label};
use super::format::check_unpacked;
use super::notice::{Notice, letters};

/// The functions that make a row a summary, when they are applied to the column that they stand in.
const AGGREGATES: [&str; 9] = ["SUM", "AVERAGE", "MEDIAN", "STDEV", "VAR", "MIN", "MAX", "COUNT", "SUBTOTAL"];

/// What a workbook knows of a sheet that its text does not show. Lines count from 1, and columns from 0.
#[derive(Default)]
pub(super) struct Remarks {
    pub summary_cells: Vec<(usize, usize)>,
    pub hidden_lines: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Sheet {
    pub name: String,
    pub text: Vec<u8>,
    pub remarks: Remarks,
    /// The names of all the visible sheets.
    pub all_names: Vec<String>,
    rows_with_numbers: usize,
    /// For each column with formulas, whether they all have the value 0.
    zero_formulas: BTreeMap<u32, bool>,
}

struct Workbook<'a> {
    cells: Xlsx<Cursor<&'a [u8]>>,
    packed: u64,
    /// The bytes of text made so far.
    unpacked: u64,
}

/// The sheet that is `wanted`, or else the first visible one that holds a table of numbers.
pub(super) fn read(bytes: &[u8], wanted: Option<&str>) -> Result<Sheet, Notice> {
    let bytes = archive::with_times_agreed(bytes)?;
    let mut archive = Archive::open(&bytes)?;
    let cells = Xlsx::new(Cursor::new(&bytes[..])).map_err(damaged)?;
    let sheets = cells.sheets_metadata().to_vec();
    let mut workbook = Workbook { cells, packed: bytes.len() as u64, unpacked: 0 };
    let name = |place: &usize| label(sheets[*place].name.as_bytes());
    let tables = || (0..sheets.len()).filter(|&place| sheets[place].typ == SheetType::WorkSheet);
    let visible: Vec<usize> = tables().filter(|&place| sheets[place].visible == SheetVisible::Visible).collect();
    let all_names: Vec<String> = visible.iter().map(name).collect();
    let candidates = match wanted.map(|wanted| label(wanted.as_bytes())) {
        None => visible,
        Some(wanted) => {
            let named = tables().find(|place| name(place).to_lowercase() == wanted.to_lowercase());
            let numbered = || visible.get(wanted.parse::<usize>().ok()?.checked_sub(1)?).copied();
            let advice = format!("`--sheet` takes one of {}", listed(&all_names));
            let absent = || Notice::new(format!("there is no sheet `{}`", excerpt(wanted.as_bytes())), advice);
            vec![named.or_else(numbered).ok_or_else(absent)?]
        }
    };
    let mut best: Option<(usize, Sheet)> = None;
    for place in candidates {
        let sheet = workbook.sheet(&sheets[place].name, &BTreeSet::new())?;
        if best
            .as_ref()
            .is_none_or(|(_, best)| best.text.is_empty() || sheet.rows_with_numbers > best.rows_with_numbers)
        {
            best = Some((place, sheet));
        }
        if best.as_ref().is_some_and(|(_, best)| best.rows_with_numbers >= 3) {
            break;
        }
    }
    let (place, mut sheet) = best.ok_or_else(|| damaged("it has no visible sheet"))?;
    // Libraries that write formulas but cannot calculate them store 0 as the value.
    let zeros: BTreeSet<u32> = sheet.zero_formulas.iter().filter(|(_, zero)| **zero).map(|(&at, _)| at).collect();
    if !zeros.is_empty() && archive.awaits_calculation() {
        sheet = workbook.sheet(&sheets[place].name, &zeros)?;
    }
    sheet.remarks.hidden_lines = archive.hidden_rows(place);
    Ok(Sheet { name: name(&place), all_names, ..sheet })
}

pub(super) fn listed(names: &[String]) -> String {
    crate::words::listed(&names.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>())
}

impl Workbook<'_> {
    /// The formulas in the columns `uncalculated` have no value, whatever is stored.
    fn sheet(&mut self, name: &str, uncalculated: &BTreeSet<u32>) -> Result<Sheet, Notice> {
        let merged = self.cells.merge_cells_by_sheet_name(name).map_err(damaged)?;
        let last_rows: BTreeMap<(u32, u32), u32> = merged.iter().map(|range| (range.start, range.end.0)).collect();
        let mut writer = Writer { packed: self.packed, unpacked: self.unpacked, ..Writer::default() };
        let mut cells = self.cells.worksheet_cells_reader(name).map_err(damaged)?;
        let (mut last, mut shared_summaries) = (None, BTreeSet::new());
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
            let (row, column) = cell.pos;
            let mut text = written(&cell.value);
            if let Some(formula) = &cell.formula {
                *writer.sheet.zero_formulas.entry(column).or_insert(true) &= text == "0";
                if cell.value == DataRef::Empty || uncalculated.contains(&column) {
                    text = UNCALCULATED.to_owned();
                }
                let is_summary = match formula {
                    XlsxFormulaMetadata::Normal { formula } | XlsxFormulaMetadata::Shared { formula, .. } => {
                        sums_up(formula, row, column)
                    }
                    _ => formula.shared_index().is_some_and(|index| shared_summaries.contains(&(index, row))),
                };
                if is_summary {
                    shared_summaries.extend(formula.shared_index().map(|index| (index, row)));
                    writer.sheet.remarks.summary_cells.push((row as usize + 1, column as usize));
                }
            }
            if text.is_empty() {
                continue;
            } else if last.replace(cell.pos) >= Some(cell.pos) {
                return Err(damaged("its cells are out of order"));
            }
            writer.move_to(row)?;
            if let Some(&last_row) = last_rows.get(&cell.pos).filter(|&&last_row| last_row > row) {
                writer.merged.insert(column, (last_row, text.clone()));
            }
            writer.push(column, text)?;
        }
        writer.end_row()?;
        self.unpacked = writer.unpacked;
        Ok(writer.sheet)
    }
}

#[derive(Default)]
struct Writer {
    sheet: Sheet,
    packed: u64,
    unpacked: u64,
    row: u32,
    cells: BTreeMap<u32, String>,
    /// By column, the merged cells that reach down to here, each with its last row.
    merged: BTreeMap<u32, (u32, String)>,
}

impl Writer {
    fn count(&mut self, bytes: usize) -> Result<(), Notice> {
        self.unpacked += bytes as u64;
        Ok(check_unpacked(self.packed, self.unpacked)?)
    }

    fn push(&mut self, column: u32, text: String) -> Result<(), Notice> {
        self.count(text.len())?;
        self.cells.entry(column).or_insert(text);
        Ok(())
    }

    fn move_to(&mut self, row: u32) -> Result<(), Notice> {
        if row > self.row {
            self.end_row()?;
            self.pad(b'\n', row - self.row)?;
            self.merged.retain(|_, (last_row, _)| *last_row >= row);
            self.row = row;
        }
        Ok(())
    }

    fn pad(&mut self, byte: u8, count: u32) -> Result<(), Notice> {
        self.count(count as usize)?;
        self.sheet.text.extend(std::iter::repeat_n(byte, count as usize));
        Ok(())
    }

    /// A merged cell covers the rows of data that it spans. In a heading it stays where it is written.
    fn end_row(&mut self) -> Result<(), Notice> {
        let is_number = |text: &String| text == UNCALCULATED || classify(text.as_bytes(), Decimal::Point).0.is_value();
        if self.cells.values().any(is_number) {
            self.sheet.rows_with_numbers += 1;
            self.merged.clone().into_iter().try_for_each(|(column, (_, text))| self.push(column, text))?;
        }
        let mut last = 0;
        for (column, text) in std::mem::take(&mut self.cells) {
            self.pad(b'\t', column - std::mem::replace(&mut last, column))?;
            self.sheet.text.extend(text.as_bytes());
        }
        Ok(())
    }
}

/// Whether a formula begins as `SUM(B2:B9)` does in column B, below row 9.
fn sums_up(formula: &str, row: u32, column: u32) -> bool {
    let (own, formula) = (letters(column as usize), formula.replace('$', ""));
    let Some((function, arguments)) = formula.trim_start_matches("_xlfn.").split_once('(') else { return false };
    let row_of = |cell: &str| cell.strip_prefix(&own)?.parse::<u32>().ok();
    let is_above = |range: &str| {
        range.split_once(':').is_some_and(|(first, last)| {
            row_of(first).zip(row_of(last)).is_some_and(|(first, last)| first < last && last <= row)
        })
    };
    AGGREGATES.iter().any(|name| function.starts_with(name)) && arguments.split([',', ')']).any(is_above)
}

fn written(value: &DataRef) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => written_number(*number),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::Error(error) => written_string(&error.to_string()),
        // A time with no date is a duration too.
        DataRef::DateTime(time) if time.is_duration() || (0.0..1.0).contains(&time.as_f64()) => {
            written_number(time.as_f64())
        }
        DataRef::DateTime(moment) if (0.0..3e6).contains(&moment.as_f64()) => {
            let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
        }
        DataRef::DateTime(_) => "#VALUE!".to_owned(),
        DataRef::SharedString(string) => written_string(string),
        DataRef::String(string) | DataRef::DateTimeIso(string) | DataRef::DurationIso(string) => written_string(string),
    }
}

fn written_number(number: f64) -> String {
    let digits = format!("{number:?}");
    match digits.split_once('.') {
        Some((whole, "0")) => whole.to_owned(),
        // A fourth decimal keeps 1.234 from looking like a thousands separator.
        Some((_, fraction)) if fraction.len() == 3 && !fraction.contains('e') => digits + "0",
        _ => digits,
    }
}

fn written_string(string: &str) -> String {
    let string = label(string.as_bytes());
    if string.contains('"') { format!("\"{}\"", string.replace('"', "\"\"")) } else { string }
}
