//! No write destroys anything, and Ctrl-C ends a script.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use tempfile::TempDir;

use crate::support::{PROGRAM, Run, assert_has, run};

const MODEL: &str = "data \"d.csv\"\nfit y ~ a + b*x\n";
const TABLE: &str = "x,y\n1,1\n2,3\n3,4\n";

/// Runs a shell line beside `m.tw` and `d.csv`, which must come through unchanged.
#[track_caller]
fn shell(line: &str) -> (Run, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("m.tw"), MODEL).unwrap();
    fs::write(folder.path().join("d.csv"), TABLE).unwrap();
    let line = line.replace("thalweg", "\"$0\"");
    let ran = run(Command::new("sh").args(["-c", &line, PROGRAM]).current_dir(folder.path()), b"");
    assert_eq!([read(folder.path(), "m.tw"), read(folder.path(), "d.csv")], [MODEL, TABLE], "{line}");
    (ran, folder)
}

fn read(folder: &Path, name: &str) -> String {
    fs::read_to_string(folder.join(name)).unwrap()
}

#[test]
fn an_input_is_never_written_over_by_any_name() {
    for line in [
        "thalweg m.tw --trace-csv ./m.tw",
        "ln -s d.csv soft.csv; thalweg m.tw --fitted soft.csv",
        "ln d.csv hard.csv; thalweg m.tw --fitted hard.csv",
        "cp d.csv e.csv; thalweg m.tw --data e.csv --fitted d.csv",
        "thalweg solve -e 'fit y ~ a*x' --data - --fitted d.csv < d.csv",
        "thalweg - --fitted m.tw < m.tw",
        "thalweg m.tw --fitted - >> d.csv",
        "thalweg check m.tw --points d.csv",
        "thalweg diff m.tw --as r --data-to d.csv",
        "ln -s m.tw p.svg; thalweg plot fit m.tw -o p.svg",
        "echo ':solve --trace-csv m.tw' | thalweg -i m.tw",
        "printf ':load m.tw\\n:solve --fitted m.tw\\n' | thalweg",
        "echo ':save --force d.csv' | thalweg -i m.tw",
        "cp d.csv e.csv; echo ':solve --fitted d.csv' | thalweg -i m.tw --data e.csv",
        "cp d.csv e.csv; printf 'data \"e.csv\"\\n:save --force d.csv\\n' | thalweg -i m.tw",
        "echo ':save d.csv' | thalweg -i m.tw",
        "printf ':save n.tw\\n:solve --fitted n.tw\\n' | thalweg -i m.tw",
    ] {
        let (ran, _) = shell(line);
        assert_eq!(ran.status, 2, "{line}");
        assert_has(&ran.stderr, &["would destroy the model's input"]);
    }
}

#[test]
fn the_repl_may_save_over_its_own_model_and_write_one_file_twice() {
    let (ran, _) =
        shell("printf ':save --force m.tw\\n:solve --fitted o.csv\\n:solve --fitted o.csv\\n' | thalweg -i m.tw");
    assert_eq!(ran.status, 0, "{ran:?}");
}

#[test]
fn two_outputs_cannot_share_a_file() {
    for line in [
        "thalweg m.tw --fitted o.csv --trace-csv ./o.csv",
        "ln -s o.csv link.csv; thalweg m.tw --fitted o.csv --trace-csv link.csv",
        "thalweg m.tw --fitted - --trace-csv -",
    ] {
        let (ran, folder) = shell(line);
        assert_has(&ran.stderr, &["two outputs would both go to"]);
        assert!(!folder.path().join("o.csv").exists());
    }
    assert_eq!(shell("thalweg m.tw --fitted /dev/null --trace-csv /dev/null").0.status, 0);
}

#[test]
fn a_stream_is_added_to() {
    for target in ["/dev/stdout >> log", "- >> log", "log >> log", "/dev/stderr 2>> log", "/dev/fd/3 3>> log"] {
        let (ran, folder) = shell(&format!("echo earlier > log; thalweg m.tw --fitted {target}"));
        assert_eq!(ran.status, 0);
        assert!(read(folder.path(), "log").starts_with("earlier\nrow,observed,"), "{target}");
    }
    let (ran, folder) = shell("thalweg m.tw --fitted -");
    assert_eq!(ran.stdout.lines().count(), 4, "{ran:?}");
    assert!(!ran.stderr.is_empty() && !folder.path().join("-").exists());
    assert!(shell("thalweg plot fit m.tw -o -").0.stdout.trim_end().ends_with("</svg>"));
}

#[test]
fn an_output_that_cannot_be_written_is_refused_before_any_is() {
    for (before, path) in [("echo kept > o.csv; chmod 444 o.csv", "o.csv"), ("true", "absent/o.csv"), ("true", "new/")]
    {
        let (ran, folder) = shell(&format!("{before}; thalweg m.tw --trace-csv t.csv --fitted {path}"));
        assert_has(&ran.stderr, &["cannot write"]);
        assert!(!folder.path().join("t.csv").exists());
    }
}

#[test]
fn ctrl_c_ends_a_piped_script() {
    let mut child = Command::new(PROGRAM).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let endless = ":solve --method steepest --max-iter 2000000000 --tol 1e-300\n";
    let script = format!("minimize 1e9*(y - x^2)^2 + (7 - x)^2\n{}", endless.repeat(50));
    child.stdin.take().unwrap().write_all(script.as_bytes()).unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    answers.next();
    // Whether it comes before a solve or during one, the script must end.
    std::thread::sleep(std::time::Duration::from_millis(200));
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    assert_eq!(child.wait().unwrap().code(), Some(130));
}
