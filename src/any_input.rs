//! What must hold for any input at all. The fuzz targets and the quick property tests both run it.

use std::io::{Cursor, Write};

use crate::data::{DataDescription, DataOptions, Source, decode_text};
use crate::syntax::{self, StatementKind};
use crate::{Model, Order};

const TABLE: &str = "x,y,g\n1,2.5,a\n2,0,b\n3,NA,a\n4,-1,b\n";

/// A model compiles or is refused with a message, and what compiles can be differentiated.
pub fn model(bytes: &[u8]) {
    let Ok(text) = decode_text(bytes) else { return };
    // The table takes the place of one `data` line. More would open whatever files the input names.
    let data_lines = |program: syntax::Program| {
        program.statements.iter().filter(|statement| matches!(statement.kind, StatementKind::Data { .. })).count()
    };
    if syntax::parse(&text).map_or(0, data_lines) > 1 {
        return;
    }
    let result = Model::builder(&text).data_bytes("table.csv", TABLE).build().and_then(|model| {
        let start = model.parameters().start();
        let order = if start.len() <= 50 { Order::Hessian } else { Order::Gradient };
        assert_eq!(model.evaluand()?.evaluate(start, order).gradient.len(), start.len());
        for (_, quantity) in model.reports().iter().filter(|_| start.len() <= 50) {
            quantity.function.jacobian(start, 0..quantity.function.rows().min(300));
        }
        model.problem()
    });
    if let Err(error) = result {
        assert!(error.render_error(false).starts_with("error"));
    }
}

/// A table is read or refused; its columns have one length, whichever are read together; and gzip changes nothing.
///
/// A first line such as `@header 3;missing -9` gives options. What begins with `<sheetData` is put into a workbook,
/// since random changes to a zip archive would only spoil its checksums.
pub fn table(mut bytes: &[u8]) {
    let mut options = DataOptions::new();
    if let [b'@', rest @ ..] = bytes {
        let (line, table) = rest.split_at(memchr::memchr(b'\n', rest).map_or(rest.len(), |end| end + 1));
        for (word, value) in String::from_utf8_lossy(line).trim_end().split(';').filter_map(|own| own.split_once(' ')) {
            options = options.clone().with_word(word, value).unwrap_or(options);
        }
        bytes = table;
    }
    let bytes = if bytes.starts_with(b"<sheetData") { workbook(&[bytes.to_vec()]) } else { bytes.to_vec() };
    let open = |bytes: Vec<u8>| Source::from_bytes("table", bytes.into(), &options);
    let Ok(source) = open(bytes.clone()) else { return };
    let read = |column: usize| source.read(&[column]).ok().map(|columns| columns[0].values.len());
    let lengths: Vec<usize> = (0..source.headers().len().min(4)).filter_map(read).collect();
    let description = DataDescription::of(&source);
    assert!(lengths.iter().all(|&length| length == description.rows) || description.fault.is_some(), "{lengths:?}");
    let shown = description.to_string();
    assert!(!shown.contains(|character: char| character.is_control() && character != '\n'));
    if bytes.len() % 8 == 0 && !bytes.starts_with(b"\x1F\x8B") {
        assert_eq!(DataDescription::of(&open(gzip(&bytes)).expect("the same table")).to_string(), shown);
    }
}

/// A fuzzer stops at any panic, even one of the `parquet` crate that the reader turns into an error.
#[cfg(all(fuzzing, feature = "parquet"))]
pub fn allow_caught_panics() {
    crate::data::allow_caught_panics();
}

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).expect("writing to memory")
}

/// A workbook with this XML inside its sheets, as a library writes it. Style 1 is a duration, and style 2 a date.
pub(crate) fn workbook(sheets: &[Vec<u8>]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, xml: &[u8]| {
        let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        archive.start_file(name, stored).ok().and_then(|()| archive.write_all(xml).ok()).expect("writing to memory");
    };
    let kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |id: &str, kind: &str, target: &str| {
        format!(r#"<Relationship Id="{id}" Type="{kinds}/{kind}" Target="{target}"/>"#)
    };
    let (mut list, mut links) = (String::new(), String::new());
    for (number, sheet) in sheets.iter().enumerate() {
        list += &format!(r#"<sheet name="S{number}" sheetId="{number}" r:id="r{number}"/>"#);
        links += &link(&format!("r{number}"), "worksheet", &format!("worksheets/{number}.xml"));
        add(&format!("xl/worksheets/{number}.xml"), &[b"<worksheet>", &sheet[..], b"</worksheet>"].concat());
    }
    let book = format!(r#"<workbook xmlns:r="{kinds}"><sheets>{list}</sheets><calcPr fullCalcOnLoad="1"/></workbook>"#);
    let styles =
        r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="46"/><xf numFmtId="14"/></cellXfs></styleSheet>"#;
    add(
        "_rels/.rels",
        format!("<Relationships>{}</Relationships>", link("r", "officeDocument", "xl/workbook.xml")).as_bytes(),
    );
    add("xl/workbook.xml", book.as_bytes());
    add("xl/styles.xml", styles.as_bytes());
    add("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>").as_bytes());
    archive.finish().expect("writing to memory").into_inner()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    #[test]
    fn inputs_that_once_failed_are_handled() {
        for (folder, run) in [("model", super::model as fn(&[u8])), ("table", super::table)] {
            let folder = format!("{}/tests/inputs/{folder}", env!("CARGO_MANIFEST_DIR"));
            for file in std::fs::read_dir(folder).unwrap() {
                run(&std::fs::read(file.unwrap().path()).unwrap());
            }
        }
    }

    /// Random formulas that parse, with no regard for sizes or domains.
    #[test]
    fn well_formed_nonsense_is_handled() {
        const LEAVES: &[&str] =
            &["a", "v", "w", "x", "y", "g", "i", "A", "0", "1", "2", "20", "-1", "0.5", "inf", "[]", "\"a\""];
        const FORMS: &[&str] = &[
            "(# + #)",
            "(#*#)",
            "(#/#)",
            "(#^#)",
            "(# @ #)",
            "(# == #)",
            "(# > #)",
            "(#:#)",
            "#[#]",
            "#[#, #]",
            "#[:, #]",
            "[#, #]",
            "sum(#)",
            "[# for i in #]",
            "sum(# for i in 1:20)",
            "ifelse(#, #, #)",
            "log(#)",
            "c(#, #)",
            "F(#)",
            "F(#)",
            "F(#, #)",
        ];
        let names: Vec<&str> = crate::functions::all().map(|function| function.name).collect();
        let mut random = Pcg64::seed_from_u64(1);
        for _ in 0..4000 {
            let mut formula = "#".to_owned();
            let growth = random.random_range(1..5);
            for step in 0.. {
                let holes: Vec<usize> = formula.match_indices('#').map(|(at, _)| at).collect();
                let Some(&at) = holes.get(random.random_range(0..holes.len().max(1))) else { break };
                let choices = if step < growth { FORMS } else { LEAVES };
                let part = choices[random.random_range(0..choices.len())];
                formula.replace_range(at..=at, &part.replace('F', names[random.random_range(0..names.len())]));
            }
            let text = format!(
                "param a = 2; param v[2] = 1; param w[20] = 1; i = 1; A = [[a, 1], [2, 3]]\nminimize sum({formula})"
            );
            assert!(std::panic::catch_unwind(|| super::model(text.as_bytes())).is_ok(), "{text}");
        }
    }
}
