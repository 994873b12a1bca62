//! Parquet files, whose columns have names and types of their own, so that nothing is guessed.

use std::cell::Cell;
use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};

use bytes::Bytes;
use chrono::DateTime;
use parquet::basic::{Compression, ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;

use super::cell::Decimal;
use super::column::{self, Finished};
use super::encoding::{excerpt, label};
use super::format::check_unpacked;
use super::input::Input;
use super::notice::Notice;
use super::piece::{Cells, Reading};

const NANOSECONDS_A_DAY: i128 = 86_400_000_000_000;

pub(super) struct Parquet {
    reader: Box<dyn FileReader>,
    packed: u64,
    rows: u64,
    missing: Vec<String>,
}

/// What a column's stored values stand for.
#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Number,
    Unsigned,
    /// A whole number, to be divided by this power of ten.
    Decimal(i32),
    Text,
    Date,
    /// A count, since 1970 or since midnight, of units of this many nanoseconds.
    Moment(i128),
    Time(i128),
}

fn damaged(cause: impl ToString) -> Notice {
    let message = format!("the file is not a readable Parquet file ({})", excerpt(cause.to_string().as_bytes()));
    Notice::new(message, "write it again, or save it as CSV")
}

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Keeps the process's panic hook from reporting the panics that become errors here. That is for a program to choose.
#[cfg(any(feature = "cli", fuzzing))]
pub(crate) fn allow_caught_panics() {
    let hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !IS_GUARDED.get() || panic.location().is_some_and(|place| place.file() == file!()) {
            hook(panic);
        }
    }));
}

/// The `parquet` crate panics on some damaged files.
fn guarded<T>(work: impl FnOnce() -> Result<T, Notice>) -> Result<T, Notice> {
    IS_GUARDED.set(true);
    let result = catch_unwind(AssertUnwindSafe(work));
    IS_GUARDED.set(false);
    result.unwrap_or_else(|_| Err(damaged("its pages contradict its description")))
}

impl Parquet {
    pub fn open(input: &Input, missing: &[String]) -> Result<Self, Notice> {
        let reader = guarded(|| -> Result<Box<dyn FileReader>, Notice> {
            Ok(match input {
                Input::Memory(bytes) => {
                    Box::new(SerializedFileReader::new(Bytes::copy_from_slice(bytes)).map_err(damaged)?)
                }
                Input::File(path, _) => {
                    Box::new(SerializedFileReader::new(File::open(path).map_err(damaged)?).map_err(damaged)?)
                }
            })
        })?;
        let mut groups = reader.metadata().row_groups().iter();
        let rows = groups.try_fold(0_u64, |rows, group| rows.checked_add(u64::try_from(group.num_rows()).ok()?));
        match rows.ok_or_else(|| damaged("its count of rows is impossible"))? {
            0 => Err(Notice::new("the file has no rows of data", "check that it was saved completely")),
            rows => Ok(Self { reader, packed: input.length(), rows, missing: missing.to_vec() }),
        }
    }

    /// The fields of a structure are named as in `point.x`.
    pub fn headers(&self) -> Vec<String> {
        let columns = self.reader.metadata().file_metadata().schema_descr().columns();
        let name = |column: &ColumnDescriptor| match column.path().parts() {
            [list, ..] if column.max_rep_level() > 0 => label(list.as_bytes()),
            parts => label(parts.join(".").as_bytes()),
        };
        let names = columns.iter().map(|column| name(column)).zip(1..);
        names.map(|(name, place)| if name.is_empty() { format!("col{place}") } else { name }).collect()
    }

    pub fn read(&self, columns: &[usize], warnings: &mut Vec<Notice>) -> Result<Vec<Finished>, Notice> {
        let groups = self.reader.metadata().row_groups().iter();
        let chunks = groups.flat_map(|group| columns.iter().filter_map(|&column| group.columns().get(column)));
        let pages = chunks.clone().fold(0_u64, |sum, chunk| sum.saturating_add(chunk.uncompressed_size() as u64));
        check_unpacked(self.packed, pages.max(self.rows.saturating_mul(8 * columns.len() as u64)))?;
        if chunks.clone().any(|chunk| matches!(chunk.compression(), Compression::BROTLI(_) | Compression::LZO)) {
            return Err(Notice::new(
                "the file is compressed with Brotli or LZO",
                "write it with snappy, zstd, gzip or lz4",
            ));
        }
        columns.iter().map(|&column| guarded(|| self.column(column, warnings))).collect()
    }

    fn column(&self, column: usize, warnings: &mut Vec<Notice>) -> Result<Finished, Notice> {
        let description = self.reader.metadata().file_metadata().schema_descr().column(column);
        let numbers = Reading::Numbers(Decimal::Point);
        let Some(meaning) = meaning(&description) else {
            let fault =
                Notice::new("the column holds lists, or values of a rare type", "write it as numbers or as text");
            return Ok(Finished::faulty(Cells::new(column, numbers), fault.in_column(column)));
        };
        let is_text = matches!(meaning, Meaning::Text | Meaning::Date | Meaning::Moment(_));
        let mut cells = Cells::new(column, if is_text { Reading::Labels } else { numbers });
        cells.values.try_reserve_exact(self.rows as usize).map_err(|_| Notice::out_of_memory())?;
        let number = |cells: &mut Cells, value: f64| cells.values.push(value);
        let whole = |cells: &mut Cells, signed: i128, unsigned: u64| match meaning {
            Meaning::Unsigned => number(cells, unsigned as f64),
            Meaning::Decimal(scale) => {
                number(cells, format!("{signed}e{}", -i64::from(scale)).parse().unwrap_or(f64::NAN))
            }
            Meaning::Date => cells.push_label(moment(signed * NANOSECONDS_A_DAY, true).as_bytes()),
            Meaning::Moment(unit) => cells.push_label(moment(signed * unit, false).as_bytes()),
            Meaning::Time(unit) => number(cells, (signed * unit) as f64 / NANOSECONDS_A_DAY as f64),
            Meaning::Number | Meaning::Text => number(cells, signed as f64),
        };
        let bytes = |cells: &mut Cells, bytes: &[u8]| match meaning {
            Meaning::Text => cells.push_label(bytes),
            _ => {
                let sign = bytes.first().map_or(0, |&first| i128::from(first.cast_signed()) >> 7);
                whole(cells, bytes.iter().fold(sign, |value, &byte| value << 8 | i128::from(byte)), 0);
            }
        };
        for group in 0..self.reader.num_row_groups() {
            let group = self.reader.get_row_group(group).map_err(damaged)?;
            let chunk = Chunk {
                cells: &mut cells,
                rows: group.metadata().num_rows() as usize,
                full: description.max_def_level(),
            };
            match group.get_column_reader(column).map_err(damaged)? {
                ColumnReader::BoolColumnReader(reader) => {
                    chunk.read(reader, |cells, &truth| number(cells, truth.into()))
                }
                ColumnReader::FloatColumnReader(reader) => {
                    chunk.read(reader, |cells, &value| number(cells, value.into()))
                }
                ColumnReader::DoubleColumnReader(reader) => chunk.read(reader, |cells, &value| number(cells, value)),
                ColumnReader::Int32ColumnReader(reader) => {
                    chunk.read(reader, |cells, &value| whole(cells, value.into(), value.cast_unsigned().into()))
                }
                ColumnReader::Int64ColumnReader(reader) => {
                    chunk.read(reader, |cells, &value| whole(cells, value.into(), value.cast_unsigned()))
                }
                ColumnReader::Int96ColumnReader(reader) => {
                    chunk.read(reader, |cells, value| whole(cells, value.to_micros().into(), 0))
                }
                ColumnReader::ByteArrayColumnReader(reader) => {
                    chunk.read(reader, |cells, value| bytes(cells, value.data()))
                }
                ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                    chunk.read(reader, |cells, value| bytes(cells, value.data()))
                }
            }?;
        }
        Ok(column::finish(cells, &self.missing, warnings))
    }
}

/// One column of one group of rows.
struct Chunk<'c> {
    cells: &'c mut Cells,
    rows: usize,
    /// The definition level of a value that is not null.
    full: i16,
}

impl Chunk<'_> {
    fn read<T: DataType>(
        mut self,
        mut reader: ColumnReaderImpl<T>,
        push: impl Fn(&mut Cells, &T::T),
    ) -> Result<(), Notice> {
        let (mut levels, mut values) = (Vec::new(), Vec::new());
        while self.rows > 0 {
            levels.clear();
            values.clear();
            let (rows, ..) =
                reader.read_records(self.rows.min(8192), Some(&mut levels), None, &mut values).map_err(damaged)?;
            self.rows =
                self.rows.checked_sub(rows).filter(|_| rows > 0).ok_or_else(|| damaged("a column ends early"))?;
            let mut values = values.iter();
            for row in 0..rows {
                match levels.get(row).is_none_or(|&level| level == self.full).then(|| values.next()).flatten() {
                    Some(value) => push(self.cells, value),
                    None if self.cells.reading == Reading::Labels => self.cells.push_label(b""),
                    None => self.cells.values.push(f64::NAN),
                }
            }
        }
        Ok(())
    }
}

fn meaning(column: &ColumnDescriptor) -> Option<Meaning> {
    use ConvertedType as Old;
    use parquet::basic::Type::{BYTE_ARRAY, FIXED_LEN_BYTE_ARRAY, INT32, INT64, INT96};
    let nanoseconds = |unit: &TimeUnit| match unit {
        TimeUnit::MILLIS => 1_000_000,
        TimeUnit::MICROS => 1_000,
        TimeUnit::NANOS => 1,
    };
    Some(match (column.physical_type(), column.logical_type_ref(), column.converted_type()) {
        _ if column.max_rep_level() > 0 => return None,
        (_, _, Old::DECIMAL) if column.type_precision() <= 38 => Meaning::Decimal(column.type_scale()),
        (FIXED_LEN_BYTE_ARRAY, ..) | (_, _, Old::DECIMAL) => return None,
        (BYTE_ARRAY, ..) => Meaning::Text,
        (INT96, ..) | (INT64, None, Old::TIMESTAMP_MICROS) => Meaning::Moment(1_000),
        (INT64, None, Old::TIMESTAMP_MILLIS) => Meaning::Moment(1_000_000),
        (INT64, Some(LogicalType::Timestamp(stamp)), _) => Meaning::Moment(nanoseconds(&stamp.unit)),
        (INT32 | INT64, Some(LogicalType::Time(time)), _) => Meaning::Time(nanoseconds(&time.unit)),
        (INT32, _, Old::TIME_MILLIS) => Meaning::Time(1_000_000),
        (INT64, _, Old::TIME_MICROS) => Meaning::Time(1_000),
        (INT32, _, Old::DATE) => Meaning::Date,
        (_, _, Old::UINT_8 | Old::UINT_16 | Old::UINT_32 | Old::UINT_64) => Meaning::Unsigned,
        _ => Meaning::Number,
    })
}

/// A date or a time as ISO 8601 writes it, in UTC. One beyond the calendar is missing.
fn moment(nanoseconds: i128, is_date: bool) -> String {
    let (seconds, rest) = (nanoseconds.div_euclid(1_000_000_000), nanoseconds.rem_euclid(1_000_000_000));
    match i64::try_from(seconds).ok().and_then(|seconds| DateTime::from_timestamp(seconds, rest as u32)) {
        Some(moment) if is_date => moment.date_naive().to_string(),
        Some(moment) => moment.naive_utc().to_string(),
        None => String::new(),
    }
}
