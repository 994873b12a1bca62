//! One table saved in many ways gives the clean result, or a message that names the cause.

mod against_csv;
mod exports;
mod formats;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::error::{Diagnostic, Error, Result};

const X: [f64; 4] = [1.0, 2.0, 3.0, 1500.0];
const Y: [f64; 4] = [2.5, -4.25, 1007.75, 0.5];
const CLEAN: &str = "x,y\n1,2.5\n2,-4.25\n3,1007.75\n1500,0.5\n";
const SITES: &str = "site,x,y\nnorth,1,2.5\nSão Paulo,2,-4.25\nnorth,3,1007.75\neast,1500,0.5\n";

fn source(bytes: impl AsRef<[u8]>) -> Result<Source> {
    source_with(bytes, "")
}

/// With options as a `data` line gives them, split at `;`.
fn source_with(bytes: impl AsRef<[u8]>, words: &str) -> Result<Source> {
    let mut words = words.split(';').filter_map(|option| option.trim().split_once(' '));
    let options = words.try_fold(DataOptions::new(), |options, (word, value)| options.with_word(word, value))?;
    Source::from_bytes("t.csv", bytes.as_ref().to_vec().into(), &options)
}

fn named(source: &Source, names: &[&str]) -> Result<Vec<Column>> {
    let place = |name: &&str| {
        let found = source.headers().iter().position(|header| header == name);
        found.map(|column| source.refuse_twins(column)).transpose()?;
        let found = found.or_else(|| source.alias(name));
        found
            .ok_or_else(|| Error::new(format!("no {name} in {:?}: {:?}", source.headers(), source.why_no_column(name))))
    };
    source.read(&names.iter().map(place).collect::<Result<Vec<_>>>()?)
}

/// Checks that the columns are `X` and `Y`, and gives the warnings.
#[track_caller]
fn reads_as(bytes: impl AsRef<[u8]>, names: [&str; 2]) -> String {
    reads_with(bytes, "", names)
}

#[track_caller]
fn reads_with(bytes: impl AsRef<[u8]>, words: &str, names: [&str; 2]) -> String {
    let shown = String::from_utf8_lossy(bytes.as_ref()).into_owned();
    let source = source_with(bytes, words).unwrap_or_else(|error| panic!("{shown}\n{error}"));
    let columns = named(&source, &names).unwrap_or_else(|error| panic!("{shown}\n{error}"));
    assert_eq!([&columns[0].values[..], &columns[1].values[..]], [X, Y], "{shown}");
    source.warnings().iter().map(Diagnostic::to_string).collect()
}

fn column_y(text: &str) -> (Column, String) {
    let source = source(text).unwrap();
    (named(&source, &["y"]).unwrap().remove(0), source.warnings().iter().map(Diagnostic::to_string).collect())
}

#[track_caller]
fn refused(bytes: impl AsRef<[u8]>, expected: &str) {
    let error =
        source(&bytes).and_then(|source| named(&source, &["y"])).expect_err(&String::from_utf8_lossy(bytes.as_ref()));
    assert!(error.to_string().contains(expected), "{error}");
}

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn every_separator_line_end_preamble_and_encoding() {
    let preambles =
        ["", "Run 7, second attempt\n\n", "# logger \"v2\n# 5 Hz\n", "Exported;2024-01-31\nBy;lab 2\n\n", "\n\n"];
    for table in [CLEAN, SITES] {
        for (separator, decimal) in [
            (",", "."),
            (" , ", "."),
            (";", "."),
            (";", ","),
            ("\t", "."),
            ("\t", ","),
            ("|", "."),
            ("   ", "."),
            ("  ", ","),
        ] {
            for (preamble, line_end) in
                preambles.iter().flat_map(|preamble| ["\n", "\r\n", "\r"].map(|end| (preamble, end)))
            {
                let text = format!("{preamble}{}", table.replace(',', separator).replace('.', decimal))
                    .replace('\n', line_end);
                reads_as(text.trim_end(), ["x", "y"]);
                reads_as(format!("\u{FEFF}{text}{line_end} {line_end}"), ["x", "y"]);
                reads_as(utf16(&text), ["x", "y"]);
                reads_as(encoding_rs::WINDOWS_1252.encode(&text).0, ["x", "y"]);
            }
        }
    }
}

#[test]
fn layouts_that_need_no_warning() {
    for text in [
        "sep=:\nx:y\n1:2.5\n2:-4.25\n3:1007.75\n1500:0.5",
        "x,y\n\"1\",\"2.5\"\n\"2\",\"−4.25\"\n\"3\",\"1,007.75\"\n\"1,500\",\"0.5\"",
        "x;y\n1;2,5\n2;-4,25\n3;1\u{A0}007,75\n1 500;0,5",
        "decimal=,\nx;y\n1;2,5\n2;-4,25\n3;1.007,75\n1.500;0,5",
        "x,y\n1,\"2,5\"\n2,\"-4,25\"\n3,\"1007,75\"\n1500,\"0,5\"",
        "# made by savetxt\n# x y\n1.0D0 0.25D+01\n2 -4.25d0 # odd\n3 1.00775E3\n1.5e3 .5",
        "# x y\n1,2.5\n2,-4.25\n3,1007.75\n1500,0.5",
        "% x,y\n1,2.5\n2,-4.25\n# a pause\n\n3,1007.75\n1500,0.5\n,\n,\n",
        "Made in 1978\n\nData:  x  y\n 1  2.5\n 2  -4.25\n 3  1007.75\n 1500  0.5",
        "\"\",\"x\",\"y\"\n\"1\",1,2.5\n\"2\",2,-4.25\n\"3\",3,1007.75\n\"4\",1500,0.5",
        "\"x\" \"y\"\n\"1\" 1 2.5\n\"2\" 2 -4.25\n\"3\" 3 1007.75\n\"4\" 1500 0.5",
        "'x'\t'y'\n1\t\t2.5\n2\t\t-4.25\n3\t\t1007.75\n1500\t0.5",
        "x,y\n1,2.5,\n2,-4.25,\n3,1007.75,\n1500,0.5,",
        "Inputs,Outputs\nx,y\n1,2.5\n2,-4.25\n3,1007.75\n1500,0.5",
        "```\n| x | y |\n|---|--:|\n| 1 | 2.5 |\n| 2 | -4.25 |\n| 3 | 1007.75 |\n| 1500 | 0.5 |\n```",
        "x,y,note,note\n1,2.5,\"a, \"\"b\"\"\nc\",\n2,-4.25,5\" nail,\n3,1007.75,\"big\" tree,#REF!\n1500,0.5,,",
        "id,x,y\n#1,1,2.5\n#2,2,-4.25\n#3,3,1007.75\n#4,1500,0.5",
        "z,x,y\n#N/A,1,2.5\n7,2,-4.25\n#DIV/0!,3,1007.75\n8,1500,0.5",
        "x,y,2019\n1,2.5,7\n2,-4.25,8\n3,1007.75,9\n1500,0.5,3",
    ] {
        assert_eq!(reads_as(text, ["x", "y"]), "", "{text}");
    }
    reads_as(&CLEAN[4..], ["col1", "col2"]);
    reads_as(CLEAN.replace("x,y", "Pendulum, second run\nh,m"), ["h", "m"]);
    reads_as(CLEAN.replace("x,y", "1st,2nd"), ["1st", "2nd"]);
    reads_as(CLEAN.replace("x,y", "Na,Inf."), ["Na", "Inf."]);
    reads_as(format!("Plot 1\t{}", CLEAN[4..].trim().replace(',', "\t").replace('\n', "\nPlot 1\t")), ["col2", "col3"]);
    reads_as(CLEAN[4..].replace(',', ";").replace('.', ","), ["col1", "col2"]);
    reads_as(format!("Day no.   Wind speed\n{}", CLEAN[4..].replace(',', "   ")), ["Day no.", "Wind speed"]);
}

#[test]
fn doubtful_layouts_are_read_with_a_warning() {
    for (text, warning) in [
        (CLEAN.replace("y\n", "y\ns,m/s\n"), "line 2: skipped as a row of units"),
        (format!("{SITES}Total,1506,1006.5\n"), "line 6: `Total,1506,1006.5` is skipped as a summary"),
        (format!("{CLEAN}\nSource: our lab\n"), "line 7: `Source: our lab` is skipped as a note"),
        (format!("{CLEAN}#9,9\n1500,0.5").replacen("1500,0.5\n", "", 1), "line 5: skipped as a comment"),
        (format!("Rows,4,5\n\n{SITES}"), "line 1: skipped, because the table seems to begin on line 3"),
        (CLEAN.replace("y\n1,2.5", "y,note\n1,2.5,wet"), "line 3: the row ends early"),
        ("x\ty\na\t1\t2.5\nb\t2\t-4.25\nc\t3\t1007.75\nd\t1500\t0.5".into(), "row names"),
        ("x y\n1 1 2.5\n2 2 -4.25\n3 3 1007.75\n4 1500 0.5".into(), "row names"),
        ("x;y\n1;2,5\n2;-4,25\n3;1.007,75\n1.500;0,5".into(), "`1.500` is read as having a thousands separator"),
    ] {
        let warnings = reads_as(&text, ["x", "y"]);
        assert!(warnings.contains(warning), "{text}\n{warnings}");
    }
    assert!(column_y("y,by\n1,a\n2,\"\n3,\"\n4,b").1.contains("line 3: a quoted cell runs on"));
    assert!(column_y("y\nm/s\n1\n3").1.contains("row of units"));
    assert!(source("2,5\n3,25").unwrap().warnings()[0].message().contains("read as 2 columns, but it could be 1"));
    assert!(column_y("y\n1\n\n3\n").1.contains("line 3: empty lines"));
    assert!(column_y("y\n1\n2\n4\n5\n12\n").1.contains("sum of the others"));
}

#[test]
fn faults_are_refused_with_their_place() {
    refused(CLEAN.replace("1007.75", "6.5x"), "t.csv, line 4, column 2 (`y`): `6.5x` is not a number");
    refused(CLEAN.replace("2.5", "about 2"), "line 2, column 2");
    refused("y\n2.5x\n3\n4", "line 2, column 1");
    refused("x,y\n1,2\n2,#DIV/0!\n3,4", "formula");
    refused(CLEAN.replace("1007", "1,007"), "line 4, column 3: the row has 3 cells where 2 are expected");
    refused("x,y,z\n1,2,\n3,1,007.5,\n4,5,\n", "line 3");
    refused("x,y\n1,2,5\n2,4,25\n3,6,5", "line 2, column 3: the row has 3 cells");
    refused("x,y\n1,2\n2,4,25\n3,6,5\n4,7,5", "line 3, column 3: the row has 3 cells");
    refused("x,y\n1,2\n3,4\n5", "line 4, column 2 (`y`): the row has 1 cell");
    refused("x y z\n1 2 3\n4   6\n7 8 9", "line 3, column 3 (`z`): the row has 2 cells");
    refused("x,y\n1,2\n3,\"4\n5,6", "line 3, column 2 (`y`): the quote");
    refused("x;y\n1;2,5\n2;3.5\n3;4,5", "line 3, column 2 (`y`): `3.5` has another decimal mark");
    refused("x\ty\n1\t1,234\n2\t987", "line 2, column 2 (`y`): `1,234` is ambiguous");
    refused("x;y\n1;987\n2;1.234", "line 3, column 2 (`y`): `1.234` is ambiguous");
    refused("y,x,y\n1,2,3", "line 1, column 3 (`y`): column 1 has the same name");
    refused("x,y\nfoo,bar\n1,2\n3,4", "`y` stands on line 1, but line 2 is taken as the header");
    refused(" \n", "t.csv: the file is empty");
    refused("x,y\n", "no rows of data");
    refused("[{\"y\": 1}]", "JSON");
    refused(b"\x1F\x8B\x08", "gzip");
    refused(b"PK\x03\x04 cut short", "not a readable .xlsx");
}

#[test]
fn one_column_may_have_decimal_commas() {
    assert_eq!(*column_y("y\n2,5\n3\n4,25\n").0.values, [2.5, 3.0, 4.25]);
    assert_eq!(*column_y("x;y\n1;1,250\n2;2,500\n").0.values, [1.25, 2.5]);
}

#[test]
fn missing_values_truth_values_and_levels() {
    let (gaps, _) = column_y("x,y\n1,NA\n2,\n3,nan\n4,#N/A\n5,None\n6,7\n");
    assert_eq!(format!("{:?}", gaps.values), "[NaN, NaN, NaN, NaN, NaN, 7.0]");
    assert_eq!(named(&source("NA,NA\n1,2.5").unwrap(), &["col2"]).unwrap()[0].values.len(), 2);
    assert_eq!(*column_y("y\nTRUE\nfalse\nTrue").0.values, [1.0, 0.0, 1.0]);

    let text = "x,y\n1,None\n2,cafe\u{301}\n3,NA\n4, café \n5,Café\n";
    let (groups, warnings) = column_y(text);
    assert_eq!(*groups.levels.unwrap(), ["Café", "None", "café"]);
    assert_eq!(format!("{:?}", groups.values), "[2.0, 3.0, NaN, 3.0, 1.0]");
    assert!(warnings.contains("`Café` and `café` count as different groups"));

    let dates = source("x,y\n1,2024-01-31\n2,2024-02-01\n").unwrap();
    dates.read(&[1]).unwrap();
    assert!(
        dates
            .expect_numbers(1)
            .to_string()
            .contains("line 2, column 2 (`y`): `2024-01-31` is not a number; dates are read")
    );
}

#[test]
fn a_large_file_is_read_in_order_across_chunks() {
    let rows = 60_000;
    let mut text = String::from("note,y,group\r\n");
    (0..rows).for_each(|row| text += &format!("\"a,\r\n\"\"b\",{row}.25,g{}\r\n", row % 7));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("large.csv");
    for bytes in [text.clone().into_bytes(), utf16(&text)] {
        std::fs::write(&path, bytes).unwrap();
        let columns = Source::open(&path).unwrap().read(&[2, 1]).unwrap();
        assert!(columns[0].values.iter().copied().eq((0..rows).map(|row| f64::from(row % 7 + 1))));
        assert!(columns[1].values.iter().copied().eq((0..rows).map(|row| f64::from(row) + 0.25)));
    }
    refused(text.replace(",50000.25", ",oops"), "line 100003, column 2");

    let opened = Source::open(&path).unwrap();
    std::fs::write(&path, CLEAN).unwrap();
    assert!(opened.read(&[1]).unwrap_err().message().contains("changed"));
}

#[test]
fn late_proof_of_the_decimal_mark_applies_to_the_whole_column() {
    let (column, _) = column_y(&format!("x\ty\n{}2\t0,5\n", "1\t1,250\n".repeat(1000)));
    assert_eq!((column.values[0], column.values[1000]), (1.25, 0.5));
}

fn table_like_bytes() -> impl Strategy<Value = Vec<u8>> {
    let words = [
        ",", ",", ";", "\t", " ", "  ", "|", "\n", "\n", "\n", "\r", "\"", "#", "1", "2.5", "1,234", "-", "x", "y",
        "NA", "e", "sep=", "Total", "---", "m", ":", "é",
    ];
    let word = prop_oneof![
        20 => prop::sample::select(words.to_vec()).prop_map(|word| word.as_bytes().to_vec()),
        1 => any::<u8>().prop_map(|byte| vec![byte]),
    ];
    prop_oneof![5 => prop::collection::vec(word, 0..40).prop_map(|words| words.concat()), 1 => any::<Vec<u8>>()]
}

proptest! {
    #![proptest_config(Config { cases: 5000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_bytes_give_equal_columns_or_a_printable_error(bytes in table_like_bytes()) {
        match source(&bytes).and_then(|source| source.read(&Vec::from_iter(0..source.headers().len()))) {
            Ok(columns) => prop_assert!(columns.iter().all(|column| column.values.len() == columns[0].values.len())),
            Err(error) => prop_assert!(error.message().starts_with("t.csv") && !error.message().contains(char::is_control)),
        }
    }
}
