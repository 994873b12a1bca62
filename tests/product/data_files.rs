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
