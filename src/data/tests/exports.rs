//! Tables as instruments, agencies and people save them. The content is made up.

use super::*;

const ROWS: &str = "1,2.5\n2,-4.25\n3,1007.75\n1500,0.5\n";

fn rows(separator: &str) -> String {
    ROWS.replace(',', separator)
}

/// Each row with something before it and after it.
fn wrapped(before: [&str; 4], after: &str) -> String {
    ROWS.lines().zip(before).map(|(row, before)| format!("{before}{row}{after}\n")).collect()
}

#[track_caller]
fn warns(warnings: String, expected: &str) {
    assert!(if expected.is_empty() { warnings.is_empty() } else { warnings.contains(expected) }, "{warnings}");
}

#[test]
fn settings_above_the_table() {
    let many: String = (0..25).map(|number| format!("Setting {number}: {}\n", 3 * number)).collect();
    warns(reads_as(format!("{many}>>>Data<<<\n{}", rows("\t")), ["col1", "col2"]), "");
    let keyed: String = (b'a'..b'u').map(|key| format!("Gain {},{key}\n", char::from(key))).collect();
    reads_as(format!("Model,TS9\n{keyed}\nx,y\n{ROWS}"), ["x", "y"]);
    reads_as(format!("Model,TS9\n{keyed}x,y\n{ROWS}"), ["x", "y"]);
    warns(reads_as(format!("Lamp,D2\nScans,64000\nGain,99000\n{ROWS}"), ["col1", "col2"]), "line 3: skipped");
    reads_as(format!("TITLE\tblank\nXUNITS\tNM\nNPOINTS\t4\nXYDATA\n{}", rows("\t")), ["col1", "col2"]);
    reads_as(
        format!("Channels\t2\t\nSamples\t4\t4\n*End*\t\t\nX\tx\ty\tNote\n{}", wrapped([","; 4], "").replace(',', "\t")),
        ["x", "y"],
    );
    // Beside the data, in columns of their own.
    reads_as(wrapped(["Length,4,,", "Source,CH1,,", "Units,V,,", ",,,"], ","), ["col4", "col5"]);
    reads_as(format!("Sampled daily, at noon, by hand, in 2019\n\nx,y\n{ROWS}"), ["x", "y"]);
}

#[test]
fn units_and_notes_between_the_header_and_the_rows() {
    warns(reads_as(format!("x,y\n(ms),(V)\n\n{ROWS}"), ["x", "y"]), "line 2: skipped as a row of units");
    reads_as(format!("x,y,Start,Step,\nSequence,Volt,-1e-3,2e-6\n{}", wrapped([""; 4], ",")), ["x", "y"]);
    reads_as(format!("Logger,Site 4\nx,y\ns,mV\nSmp,Avg\n{ROWS}"), ["x", "y"]);
    warns(reads_as(format!("x,y\n[Data]\n{ROWS}"), ["x", "y"]), "line 2: `[Data]` is skipped as a note");
    // The names of the lower row find the columns too, unless they are symbols that a parameter might have.
    reads_as(format!("x,y\nsecond,Volt\n{ROWS}"), ["second", "Volt"]);
    assert_eq!(source(format!("x,y\ns,m\n{ROWS}")).unwrap().alias("m"), None);
}

#[test]
fn numbers_as_names() {
    let labelled = wrapped(["Aland,", "Borduria,", "Carpania,", "Dacia,"], ",");
    reads_as(format!("Source,Ours,\n\nCountry,2019,2020,\n{labelled}"), ["2019", "2020"]);
    reads_as(format!("Country,2019,2020,\n{labelled}"), ["col2", "col3"]);
    reads_as(format!("Mode,Absorbance\n\n<>,1,2,3\n{}", wrapped(["A,", "B,", "C,", "D,"], ",0.1")), ["1", "2"]);
    reads_as(format!("x,410,425,470\n{}", wrapped([""; 4], ",0.1,0.2")), ["x", "410"]);
    // Rows in order are still rows.
    let counts = source("A,1,2,3\nB,4,5,6\nC,7,8,9\n").unwrap();
    assert_eq!(*named(&counts, &["col2"]).unwrap()[0].values, [1.0, 4.0, 7.0]);
    let years = source("1990,1995\n1991,1999\n1993,2004\n").unwrap();
    assert_eq!(named(&years, &["col2"]).unwrap()[0].values.len(), 3);
}

#[test]
fn a_row_alone_is_not_its_own_header() {
    assert_eq!(*source("a,2020\n").unwrap().read(&[1]).unwrap()[0].values, [2020.0]);
}

#[test]
fn headers_in_comments() {
    reads_as(format!("%  x, y\n{}", rows("  ")), ["x", "y"]);
    for name in ["% x", "x"] {
        reads_as(format!("% x,y\n{ROWS}"), [name, "y"]);
    }
    let prose = format!("# Monthly means\n#\n# decimal\n# date\n{}", rows(" "));
    assert_eq!(source(&prose).unwrap().headers(), ["col1", "col2"]);
    reads_as(prose, ["Monthly", "means"]);
}

#[test]
fn what_stands_below_the_table() {
    let sites = |footer: &str| reads_as(format!("{SITES}{footer}"), ["x", "y"]);
    warns(sites("Mean,376,251\nSD,749,504\nCV %,199,200\n"), "line 8: `CV %,199,200` is skipped as a summary");
    warns(sites("\nEnd time:,12,30\n"), "line 7: `End time:,12,30` is skipped as a note");
    warns(sites("\nSource: our lab,,\n"), "line 7");
    let settings: String = (0..40).map(|number| format!("Slit width {number},2\n")).collect();
    warns(reads_as(format!("{CLEAN}\nMethod log\n{settings}7,7\n"), ["x", "y"]), "line 7: the table seems to end");
    warns(reads_as(format!("{CLEAN}\nx,z\n1,2\n3,4\n5,6\n7,8\n9,10\n"), ["x", "y"]), "line 7: the table seems to end");
    warns(reads_as(format!("{CLEAN}\n(4 rows)\n"), ["x", "y"]), "line 7");
    warns(reads_as(CLEAN.replace("3,1007", "Mean,-0.9\n3,1007"), ["x", "y"]), "line 4: `Mean,-0.9` is skipped");
}

#[test]
fn doubtful_rows_are_kept_with_a_warning() {
    for (text, rows, warning) in [
        ("g,y\nA,1\nA,2\nTotal,3\nB,4\nTotal,4\n", 5, "line 4: `Total,3` is taken as a row"),
        ("g,y\nA,1\nA,2\nA Total,3\nB,4\nB,6\n", 5, "line 4: `A Total,3` is taken as a row"),
        ("g,y\n#1,1\nB,2\nC,3\n", 2, "line 2: skipped as a comment"),
        ("g,y\nA,1\nB,2\nTotal of both,3\n", 3, "line 4: `Total of both,3` is taken as a row"),
        ("x,y\n1,2\n2,3\n3,7\n\n,4\n", 4, "line 6: taken as a row"),
        ("x,y\nblank,0.1\n1,0.5\n2,0.7\n", 3, "line 2: `blank,0.1` is taken as a row"),
        ("x,y\n1,1\n,\n3,3\n", 2, "line 3: an empty row is skipped"),
        ("x,y\n1,1\n2,-99.99\n3,3\n", 3, "use `--missing -99.99`"),
        ("x\ty\n1\t950\n2\t1.200\n", 2, "`1.200` is read as having a decimal mark"),
        ("x\ty\n1\t2.5\n2\t6,125\n", 2, "`6,125` is read as having a thousands separator"),
        ("g,y\nn,1\n\",2\n\",3\ns,4\n", 3, "line 3: a quoted cell runs on"),
    ] {
        let (column, warnings) = column_y(text);
        assert_eq!(column.values.len(), rows, "{text}");
        warns(warnings, warning);
    }
    refused("site,y\nA,BDL\nB,1.5\nC,2.5\n", "use `--missing BDL`");
    refused("site,y\nS1,absent\nS2,1.5\nS3,2.5\n", "line 2, column 2 (`y`): `absent`");
    refused("x,y\n1,2\n3,4\nsensor,offline\n5,6\n7,8\n9,1\n", "line 4, column 2 (`y`): `offline`");
}

#[test]
fn repeated_headers_and_names() {
    let text =
        "      24N\nx  y  x\n1  2.5  1\n2  -4.25  2\n\n      24N\nx  y  x\n3  1007.75  3\n1500  0.5  1500\nx  y  x\n";
    warns(reads_as(text, ["x", "y"]), "line 6: skipped as a repeat of the heading");
    reads_as(format!("v,v\n{ROWS}"), ["col1", "col2"]);
    assert!(column_y("x,y\n1,2\n2,****\n").0.values[1].is_nan());
}

#[test]
fn overrides() {
    let two = format!("a,b\n7,7\n8,8\n9,9\n6,6\n\n{CLEAN}\nend,0\n");
    for words in ["header 7; lines 8:11", "lines 8:11"] {
        warns(reads_with(&two, words, ["x", "y"]), "");
    }
    reads_with(&two, "header 7", ["x", "y"]);
    reads_with(&two, "header none; lines 8:", ["col1", "col2"]);
    warns(reads_with(format!("{CLEAN}9,9\n"), "lines :5", ["x", "y"]), "");
    warns(reads_with(SITES.replace("east", "Total"), "lines 2:5", ["x", "y"]), "");
    warns(reads_with(format!("7,8\n{ROWS}"), "header 1", ["7", "8"]), "");
    reads_with(format!("Run,seven\n{}", wrapped([""; 4], ",0")), "header none", ["col1", "col2"]);
    let far = format!("x,y\n{}{ROWS}9,9\n", "7,7\n".repeat(100_000));
    reads_with(far, "lines 100002:100005", ["x", "y"]);

    let marked = source_with("g,y\n?,-999.0\na,-\nb,2\n", "missing -999; missing -; missing ?").unwrap();
    let columns = marked.read(&[0, 1]).unwrap();
    assert_eq!(format!("{:?} {:?}", columns[0].values, columns[1].values), "[NaN, 1.0, 2.0] [NaN, NaN, 2.0]");
    for (words, expected) in [
        ("header 0", "count from 1"),
        ("header 40", "no rows of data begin at line 41"),
        ("lines 4:2", "backwards"),
        ("header 3; lines 2:", "not above"),
        ("lines 5", "a range such as"),
        ("sheet A", "not a workbook"),
    ] {
        warns(source_with(CLEAN, words).err().expect(words).to_string(), expected);
    }
}

/// A large file is first read on the assumption that every line is a row.
#[test]
fn lines_that_are_not_rows_are_found_anywhere_in_a_large_file() {
    let half: String = (0..30_000).map(|row| format!("site {},{row},0.5\n", row % 5)).collect();
    for (middle, end, warning) in [
        ("", "", ""),
        ("", "\n\n", ""),
        ("g,x,y\n", "", "line 30002: skipped as a repeat"),
        ("#a,1,2\n", "", "line 30002: skipped as a comment"),
        ("", "Total,1,2\n", "line 60002: `Total,1,2` is skipped"),
        ("", "Made by hand\n", "line 60002: `Made by hand` is skipped"),
        ("", "\ng,u,v\na,1,2\n", "line 60003: the table seems to end"),
    ] {
        let source = source(format!("g,x,y\n{half}{middle}{half}{end}")).unwrap();
        let expected = (0..60_000).map(|row| f64::from(row % 30_000));
        assert!(source.read(&[1]).unwrap()[0].values.iter().copied().eq(expected), "{middle}{end}");
        assert_eq!(source.read(&[0]).unwrap()[0].values.len(), 60_000);
        warns(source.warnings().iter().map(Diagnostic::to_string).collect(), warning);
    }
}

#[test]
fn a_description_accounts_for_every_line() {
    let text = "Run 7\nsite,x,y\n(-),(s),(m)\na,1,2\n# pause\nb,2x,NA\na,3,4\nTotal,6,6\n";
    let description = DataDescription::of(&source(text).unwrap());
    assert_eq!((description.header, description.lines, description.rows), (Some(2), Some(4..=7), 3));
    let skipped: Vec<_> = description.skipped.iter().map(|skip| (*skip.lines.start(), &skip.reason[..9])).collect();
    assert_eq!(skipped, [(1, "text abov"), (3, "a row of "), (5, "a comment"), (8, "a summary")]);
    let columns: Vec<_> = description.columns.iter().map(|column| (column.kind, column.missing)).collect();
    assert_eq!(columns, [(ColumnKind::Text, 0), (ColumnKind::Unreadable, 0), (ColumnKind::Number, 1)]);
    assert_eq!(description.columns[2].first_values, ["2", "NA", "4"]);
}
