//! Workbooks, gzip and Parquet.

use super::*;
use crate::any_input::{gzip, workbook};

/// The XML of rows, from cells such as `B3=2.5`, split at `|`. A value that begins with `<` or a space is XML.
fn rows(cells: &str) -> String {
    let cell = |(place, value): (&str, &str)| match value.parse::<f64>() {
        Ok(_) => format!(r#"<row><c r="{place}"><v>{value}</v></c></row>"#),
        _ if value.starts_with('<') => format!(r#"<row><c r="{place}">{value}</c></row>"#),
        _ if value.starts_with(' ') => format!(r#"<row><c r="{place}"{value}</c></row>"#),
        _ => format!(r#"<row><c r="{place}" t="inlineStr"><is><t>{value}</t></is></c></row>"#),
    };
    format!(
        "<sheetData>{}</sheetData>",
        cells.split('|').map(|own| cell(own.split_once('=').unwrap())).collect::<String>()
    )
}

fn book(sheets: &[&str]) -> Vec<u8> {
    workbook(&sheets.iter().map(|cells| rows(cells).into_bytes()).collect::<Vec<_>>())
}

const TABLE: &str = "A1=x|B1=y|A2=1|B2=2.5|A3=2|B3=-4.25|A4=3|B4=1007.75|A5=1500|B5=0.5";

#[test]
fn workbooks() {
    let cells = "A1=Run 7|B3=x|C3=y|B4=1|C4=2.5|E4=wet|B5=2|C5=-4.25|B6=3|C6=1,007.75|B7=1500|C7=0.5";
    assert_eq!(reads_as(book(&[cells]), ["x", "y"]), "");
    assert!(reads_as(book(&["A1=Notes", cells]), ["x", "y"]).contains("sheet `S1`: of 2 sheets"));
    refused(book(&[&cells.replace("-4.25", "oops")]), "sheet `S0`, row 5, column C (`y`): `oops`");

    let two = book(&[&TABLE.replace("2.5", "7"), TABLE]);
    for words in ["sheet S1", "sheet s1", "sheet 2"] {
        assert_eq!(reads_with(&two, words, ["x", "y"]), "");
    }
    assert!(source_with(two, "sheet Run").err().unwrap().to_string().contains("`S0` and `S1`"));
}

#[test]
fn a_sheet_has_no_comments() {
    let sheet = source(book(&["A1=id|B1=y|A2=a|B2=1|A3=# 2|B3=2|A4=% lost|B4=3"])).unwrap();
    assert_eq!(*sheet.read(&[1]).unwrap()[0].values, [1.0, 2.0, 3.0]);
}

#[test]
fn a_merged_label_covers_its_rows() {
    let cells = rows("A1=site|B1=y|A2=north|B2=1|B3=2|A4=east|B4=3|B5=4|B6=5");
    let merges = r#"<mergeCells><mergeCell ref="A2:A3"/><mergeCell ref="A4:A5"/></mergeCells>"#;
    let sheet = source(workbook(&[(cells + merges).into_bytes()])).unwrap();
    assert_eq!(format!("{:?}", sheet.read(&[0]).unwrap()[0].values), "[2.0, 2.0, 1.0, 1.0, NaN]");
}

#[test]
fn hidden_rows_are_used_with_a_warning() {
    let sheet = rows(TABLE).replace(r#"<row><c r="A3">"#, r#"<row r="3" hidden="1"><c r="A3">"#);
    assert!(reads_as(workbook(&[sheet.into_bytes()]), ["x", "y"]).contains("row 3: this row is hidden"));
}

#[test]
fn formulas() {
    assert_eq!(reads_as(book(&[&TABLE.replace("=2.5", "=<f>A2*2.5</f><v>2.5</v>")]), ["x", "y"]), "");
    for stored in ["", "<v></v>", "<v>0</v>"] {
        let cells = format!("A1=x|B1=y|A2=1|B2=<f>A2*2</f>{stored}|A3=2|B3=<f>A3*2</f>{stored}");
        refused(book(&[&cells]), "row 2, column B (`y`): this formula was never calculated");
    }
    let mean = format!("{TABLE}|B6=<f>AVERAGE(B2:B5)</f><v>251.6</v>");
    assert!(reads_as(book(&[&mean]), ["x", "y"]).contains("row 6: `251.6` is skipped as a summary"));
}

#[test]
fn a_duration_is_a_number_of_days() {
    let sheet = source(book(&[r#"A1=y|A2= s="1"><v>1.5</v>|A3= s="1"><v>0.125</v>"#])).unwrap();
    assert_eq!(*sheet.read(&[0]).unwrap()[0].values, [1.5, 0.125]);
}

#[test]
fn the_two_times_of_a_zipped_part_may_differ() {
    let mut bytes = book(&[TABLE]);
    bytes[10] ^= 1;
    reads_as(bytes, ["x", "y"]);
}

#[test]
fn a_small_workbook_cannot_fill_memory() {
    let corners = book(&["A1=y|A2=1|A3=2|A4=3|XFD1048576=stray"]);
    assert_eq!(source(corners).unwrap().read(&[0]).unwrap()[0].values[..], [1.0, 2.0, 3.0]);
    let places: Vec<String> = (1..20_000).map(|row| format!("XFD{row}=1")).collect();
    refused(book(&[&places.join("|")]), "limit");
}

#[test]
fn gzip_holds_any_other_format() {
    reads_as(gzip(CLEAN.as_bytes()), ["x", "y"]);
    reads_as(gzip(&utf16(CLEAN)), ["x", "y"]);
    reads_as(gzip(&book(&[TABLE])), ["x", "y"]);
    reads_as([gzip(&CLEAN.as_bytes()[..9]), gzip(&CLEAN.as_bytes()[9..])].concat(), ["x", "y"]);
    let whole = gzip(CLEAN.as_bytes());
    refused(&whole[..whole.len() - 4], "damaged or cut short");
}

#[test]
fn gzip_that_expands_without_end_is_refused() {
    refused(gzip(&b"1,2\n".repeat(1 << 18)).repeat(400), "past the limit of 100 times");
}

#[cfg(feature = "parquet")]
#[test]
fn parquet_as_three_programs_write_it() {
    for writer in ["pandas", "polars", "duckdb"] {
        let bytes =
            std::fs::read(format!("{}/tests/data/parquet/{writer}.parquet", env!("CARGO_MANIFEST_DIR"))).unwrap();
        assert_eq!(reads_as(&bytes, ["x", "y"]), "");
        let description = DataDescription::of(&source(&bytes).unwrap());
        let shown: Vec<String> = description.columns[2..]
            .iter()
            .map(|own| format!("{}: {}", own.name, own.first_values.join(" ")))
            .collect();
        let expected = [
            "gaps: 0.5 NA NA 4",
            "site: north São Paulo NA north",
            "wet: 1 0 1 NA",
            "day: 2024-01-31 1969-12-31 NA 2024-01-31",
            "moment: 2024-01-31 12:30:00 2024-01-31 12:30:01 2024-01-31 12:30:02 2024-01-31 12:30:03",
            "clock: 0.25 0.5 0.75 0",
            "price: 1.1 -0.05 1.2345678901234567e19 NA",
            "list: ",
        ];
        assert_eq!(shown, expected, "{writer}");
        assert_eq!(description.columns[9].kind, ColumnKind::Unreadable);
        refused(&bytes[..bytes.len() - 20], "not a readable Parquet file");
    }
}

/// Some of these make the `parquet` crate panic.
#[cfg(feature = "parquet")]
#[test]
fn damaged_parquet_is_read_or_refused() {
    let whole = std::fs::read(format!("{}/tests/data/parquet/duckdb.parquet", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let is_refused = |&at: &usize| {
        let mut bytes = whole.clone();
        bytes[at] ^= 1;
        source(bytes).ok().is_none_or(|source| DataDescription::of(&source).fault.is_some())
    };
    assert!((0..whole.len()).filter(is_refused).count() > 100);
}
