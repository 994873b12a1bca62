//! Data files and model files through the whole program.

use std::fs;

use crate::support::{Run, assert_has, assert_near, thalweg_in};

const MODEL: &str = "data \"t.csv\"\nparam a = 0\nfit y ~ a*x\n";

/// Solves `model` beside a file `t.csv`, and gives what `out.csv` then holds.
fn solve(model: &[u8], table: &str, options: &[&str]) -> (Run, String) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("m.tw"), model).unwrap();
    fs::write(folder.path().join("t.csv"), table).unwrap();
    let run = thalweg_in(folder.path(), &[&["solve", "m.tw", "--json"], options].concat(), "");
    assert_eq!(fs::read_to_string(folder.path().join("t.csv")).unwrap(), table);
    (run, fs::read_to_string(folder.path().join("out.csv")).unwrap_or_default())
}

#[test]
fn a_pasted_model_in_utf16_reads_a_european_export() {
    let pasted = "\u{FEFF}data “t.csv”\r\nparam a\u{A0}=\u{A0}0\r\nfit y ~ a*x";
    let model: Vec<u8> = pasted.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let (run, _) = solve(&model, "Messung 7\r\n\r\nX;Y\r\n1;2,5\r\n2;5\r\n4;10\r\n", &[]);
    assert_near(&run.json()["params"]["a"], 2.5, 1e-12);
}

#[test]
fn an_unknown_name_is_traced_to_the_header_that_was_passed_over() {
    let (run, _) = solve(MODEL.as_bytes(), "x,y\nfirst,second\n1,2\n2,4\n", &[]);
    assert_has(&run.stderr, &["`y` stands on line 1, but line 2 is taken as the header"]);
}

#[test]
fn fitted_values_keep_the_row_numbers_of_the_file() {
    let (_, written) = solve(MODEL.as_bytes(), "x,y\n1,1\n5,NA\n1,3\n", &["--fitted", "out.csv"]);
    let (header, body) = written.split_once('\n').unwrap();
    assert_eq!(header, "row,observed,fitted,residual");
    let cells: Vec<f64> = body.trim().split([',', '\n']).map(|cell| cell.parse().unwrap()).collect();
    assert_eq!(cells.len(), 8);
    cells
        .into_iter()
        .zip([1.0, 1.0, 2.0, -1.0, 3.0, 3.0, 2.0, 1.0])
        .for_each(|(got, want)| assert_near(&got.into(), want, 1e-12));
}

#[test]
fn fitted_values_never_replace_the_data() {
    let (run, _) = solve(MODEL.as_bytes(), "x,y\n1,1\n2,3\n", &["--fitted", "./t.csv"]);
    assert_has(&run.stderr, &["would destroy the model's input"]);
}

const TWO_TABLES: &str = "x,y\n1,1\n2,2\n\nx,y,z\n1,10,0\n2,-9,0\n3,30,0\n4,99,0\n";

#[test]
fn overrides_mean_the_same_on_a_data_line_and_as_options() {
    let words = "data \"t.csv\" header 5 lines 6:8 missing \"-9\"\nparam a = 0\nfit y ~ a*x";
    let open_ended = "data 't.csv' missing -9 lines 6:\nparam a = 0\nfit col2 ~ a*col1";
    for (model, options) in [
        (words, &[][..]),
        (MODEL, &["--header", "5", "--lines", "6:8", "--missing", "-9"]),
        (open_ended, &["--lines", ":8", "--header", "5"]),
    ] {
        let (run, _) = solve(model.as_bytes(), TWO_TABLES, options);
        assert_near(&run.json()["params"]["a"], 10.0, 1e-12);
    }
    let options = thalweg::DataOptions::new().header(5).lines(6..9).missing("-9");
    let model =
        thalweg::Model::builder("fit y ~ a*x").data_bytes("t", TWO_TABLES).data_options(options).build().unwrap();
    let solution = model.problem().unwrap().solve(&thalweg::Options::default()).unwrap();
    assert_near(&solution.point[0].into(), 10.0, 1e-12);
}

#[test]
fn the_repl_describes_data_and_saves_its_overrides() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("t.csv"), TWO_TABLES).unwrap();
    fs::create_dir(folder.path().join("below")).unwrap();
    let script = ":data\nfit y ~ a*x\n:save below/m.tw\n";
    let run =
        thalweg_in(folder.path(), &["-i", "--json", "--data", "t.csv", "--lines", "6:8", "--missing", "-9"], script);
    let described: serde_json::Value = serde_json::from_str(run.stdout.lines().nth(1).unwrap()).unwrap();
    assert_eq!([&described["header"], &described["rows"], &described["columns"][1]["missing"]], [5, 3, 1]);
    assert_near(&thalweg_in(folder.path(), &["below/m.tw", "--json"], "").json()["params"]["a"], 10.0, 1e-12);
}

#[test]
fn a_place_names_a_column_only_where_it_is_not_a_parameter() {
    let table = "x,y\n1,2\n2,4\n3,6\n";
    assert_near(&solve(b"data 't.csv'; fit y ~ col1*x", table, &[]).0.json()["params"]["col1"], 2.0, 1e-12);
    assert_near(&solve(b"data 't.csv'; fit col2 ~ a*col1", table, &[]).0.json()["params"]["a"], 2.0, 1e-12);
    let (reported, _) = solve(b"data 't.csv'; fit y ~ a*x; report r = a*sum(col1)", table, &[]);
    assert_eq!(reported.status, 0, "{reported:?}");
    let (twins, _) = solve(b"data 't.csv'; fit y ~ a*x", "x,y,y\n1,2,3\n2,4,6\n", &[]);
    assert_has(&twins.stderr, &["column 2 has the same name", "`col3`"]);
}

#[test]
fn a_file_that_goes_unused_draws_a_warning() {
    let (run, _) = solve(b"data 't.csv'; minimize sum((signal - m)^2)", "time,level\n1,2\n2,4\n", &[]);
    assert_has(&run.stderr, &["uses no column of t.csv", "signal", "level"]);
}
