//! Our reader against the `csv` crate, on files that the crate writes.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::super::encoding::label;
use super::super::scanner::{Scanner, Separator};
use super::*;

/// A table of text, numbers and text, in which quotes, separators and line breaks abound.
fn generate(random: &mut Pcg64, rows: usize, separator: u8) -> Vec<u8> {
    const PIECES: [&str; 12] = ["a", "bc", "é", " ", "\"", "\"\"", ",", ";", "\t", "\n", "\r\n", "\r"];
    let mut builder = csv::WriterBuilder::new();
    let ends = [csv::Terminator::CRLF, csv::Terminator::Any(b'\n'), csv::Terminator::Any(b'\r')];
    let styles = [csv::QuoteStyle::Necessary, csv::QuoteStyle::Always, csv::QuoteStyle::NonNumeric];
    builder
        .delimiter(separator)
        .terminator(ends[random.random_range(0..3)])
        .quote_style(styles[random.random_range(0..3)]);
    let mut writer = builder.from_writer(Vec::new());
    writer.write_record(["first", "y", "last"]).unwrap();
    for _ in 0..rows {
        let mut text = || {
            let pieces: String = (0..random.random_range(0..5)).map(|_| PIECES[random.random_range(0..12)]).collect();
            format!("k{pieces}")
        };
        let (first, last) = (text(), text());
        writer.write_record([first, (random.random::<f64>() - 0.5).to_string(), last]).unwrap();
    }
    writer.into_inner().unwrap()
}

fn records(bytes: &[u8], separator: u8) -> Vec<csv::ByteRecord> {
    let reader = csv::ReaderBuilder::new().delimiter(separator).has_headers(false).from_reader(bytes);
    reader.into_byte_records().map(Result::unwrap).collect()
}

#[test]
fn cells_are_those_of_the_csv_crate() {
    let mut random = Pcg64::seed_from_u64(1);
    for separator in b",;\t|".repeat(100) {
        let bytes = generate(&mut random, 12, separator);
        let mut scanner = Scanner::new(&bytes, Separator::Byte(separator));
        for record in records(&bytes, separator) {
            let ours: Vec<Vec<u8>> = scanner.row().into_iter().map(|cell| cell.unescaped().into_owned()).collect();
            assert_eq!(ours, record.iter().map(<[u8]>::trim_ascii).collect::<Vec<_>>(), "{}", bytes.escape_ascii());
        }
        assert!(scanner.rest().is_empty());
    }
}

/// With the layout left to be found, and the larger files in many chunks.
#[test]
fn columns_are_those_of_the_csv_crate() {
    let mut random = Pcg64::seed_from_u64(2);
    for (round, separator) in b",;\t|".repeat(50).into_iter().enumerate() {
        let bytes = generate(&mut random, if round < 6 { 40_000 } else { 12 }, separator);
        let shown = || bytes[..bytes.len().min(600)].escape_ascii().to_string();
        let columns = source(&bytes).and_then(|source| named(&source, &["first", "y", "last"]));
        let columns = columns.unwrap_or_else(|error| panic!("{error}\n{}", shown()));
        let records = records(&bytes, separator);
        assert_eq!(columns[1].values.len(), records.len() - 1, "{}", shown());
        for (row, record) in records[1..].iter().enumerate() {
            let text = |column: &Column| column.levels.as_ref().unwrap()[column.values[row] as usize - 1].clone();
            assert_eq!([text(&columns[0]), text(&columns[2])], [label(&record[0]), label(&record[2])]);
            assert_eq!(columns[1].values[row], str::from_utf8(&record[1]).unwrap().parse::<f64>().unwrap());
        }
    }
}
