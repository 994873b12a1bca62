//! An `.xlsx` workbook as tab-separated text with one line for each row, so that it is read like any other table.

use std::io::{self, Cursor, Read, Write};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::cell::{Decimal, classify};
use super::encoding::label;
use super::notice::Notice;
use crate::limits::WORKBOOK_GROWTH;

/// Smaller workbooks may unpack to as much as one of this size.
const LEAST_BYTES: usize = 500_000;

pub(super) struct Sheet {
    pub name: String,
    pub text: Vec<u8>,
    rows_with_numbers: usize,
}

pub(super) fn is_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

fn damaged(cause: impl ToString) -> Notice {
    let message = format!("the file is not a readable .xlsx workbook ({})", label(cause.to_string().as_bytes()));
    Notice::new(message, "save it again as .xlsx or CSV")
}

/// The first visible sheet that holds a table of numbers, with a warning if there are other sheets.
pub(super) fn first_table(bytes: &[u8]) -> Result<(Sheet, Option<Notice>), Notice> {
    let mut budget = bytes.len().max(LEAST_BYTES) as u64 * WORKBOOK_GROWTH.most;
    check_unpacked_size(bytes, budget)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let visible = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible);
    let names: Vec<String> = visible.map(|sheet| sheet.name.clone()).collect();
    let mut best: Option<Sheet> = None;
    for name in &names {
        let sheet = read_sheet(&mut workbook, name, budget)?;
        budget = budget.saturating_sub(sheet.text.len() as u64);
        if best.as_ref().is_none_or(|best| best.text.is_empty() || sheet.rows_with_numbers > best.rows_with_numbers) {
            best = Some(sheet);
        }
        if best.as_ref().is_some_and(|best| best.rows_with_numbers >= 3) {
            break;
        }
    }
    let sheet = best.ok_or_else(|| damaged("it has no visible sheet"))?;
    let warning = (names.len() > 1).then(|| {
        Notice::new(
            format!("of {} sheets, only this one is read", names.len()),
            "to read another, move it to the front",
        )
    });
    Ok((sheet, warning))
}

/// Unpacks everything into nothing, because the sizes that an archive declares need not be true.
fn check_unpacked_size(bytes: &[u8], mut budget: u64) -> Result<(), Notice> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(damaged)?.take(budget + 1);
        let size = io::copy(&mut part, &mut io::sink()).map_err(damaged)?;
        budget = budget.checked_sub(size).ok_or_else(|| WORKBOOK_GROWTH.error())?;
    }
    Ok(())
}

fn read_sheet(workbook: &mut Xlsx<Cursor<&[u8]>>, name: &str, budget: u64) -> Result<Sheet, Notice> {
    let mut sheet = Sheet { name: label(name.as_bytes()), text: Vec::new(), rows_with_numbers: 0 };
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let (mut last, mut last_with_number) = (None, None);
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let (row, column) = cell.get_position();
        if *cell.get_value() == DataRef::Empty {
            continue;
        } else if last >= Some((row, column)) {
            return Err(damaged("its cells are out of order"));
        }
        let (last_row, last_column) = last.replace((row, column)).unwrap_or((0, 0));
        let (lines, tabs) = (row - last_row, if row == last_row { column - last_column } else { column });
        if sheet.text.len() as u64 + u64::from(lines) + u64::from(tabs) > budget {
            return Err(WORKBOOK_GROWTH.error().into());
        }
        sheet.text.extend(std::iter::repeat_n(b'\n', lines as usize).chain(std::iter::repeat_n(b'\t', tabs as usize)));
        let start = sheet.text.len();
        write_value(&mut sheet.text, cell.get_value()).map_err(damaged)?;
        if last_with_number != Some(row) && classify(sheet.text[start..].trim_ascii(), Decimal::Point).0.is_value() {
            last_with_number = Some(row);
            sheet.rows_with_numbers += 1;
        }
    }
    Ok(sheet)
}

fn write_value(text: &mut Vec<u8>, value: &DataRef) -> io::Result<()> {
    match value {
        DataRef::Empty => Ok(()),
        DataRef::Int(number) => write!(text, "{number}"),
        DataRef::Float(number) => {
            let digits = format!("{number:?}");
            // A fourth decimal keeps 1.234 from looking like a thousands separator.
            let padding =
                if digits.split_once('.').is_some_and(|(_, fraction)| fraction.len() == 3 && !fraction.contains('e')) {
                    "0"
                } else {
                    ""
                };
            write!(text, "{}{padding}", digits.strip_suffix(".0").unwrap_or(&digits))
        }
        DataRef::Bool(truth) => write!(text, "{truth}"),
        DataRef::Error(error) => write!(text, "{error}"),
        DataRef::DateTime(moment) if (0.0..3e6).contains(&moment.as_f64()) => {
            let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
            write!(text, "{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
        }
        DataRef::DateTime(_) => write!(text, "#VALUE!"),
        DataRef::SharedString(string) => write_string(text, string),
        DataRef::String(string) | DataRef::DateTimeIso(string) | DataRef::DurationIso(string) => {
            write_string(text, string)
        }
    }
}

fn write_string(text: &mut Vec<u8>, string: &str) -> io::Result<()> {
    let string = label(string.as_bytes());
    if string.contains('"') { write!(text, "\"{}\"", string.replace('"', "\"\"")) } else { write!(text, "{string}") }
}
