//! Running the program as a user would.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_thalweg");
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// What a finished run left behind.
#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("not one JSON value: {self:#?}"))
    }
}

/// Runs the program from the repository's root.
pub fn thalweg(args: &[&str]) -> Run {
    thalweg_with(args, "")
}

pub fn thalweg_with(args: &[&str], stdin: impl AsRef<[u8]>) -> Run {
    thalweg_in(Path::new(ROOT), args, stdin)
}

pub fn thalweg_in(folder: &Path, args: &[&str], stdin: impl AsRef<[u8]>) -> Run {
    run(Command::new(PROGRAM).args(args).current_dir(folder), stdin.as_ref())
}

pub fn run(command: &mut Command, stdin: &[u8]) -> Run {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // The program need not read it all.
        scope.spawn(move || drop(input.write_all(stdin)));
        child.wait_with_output().unwrap()
    });
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    Run { status: output.status.code().unwrap_or(-1), stdout, stderr }
}

/// The JSON of a run that must end with an answer.
#[track_caller]
pub fn answer(args: &[&str]) -> Value {
    let run = thalweg(&[args, &["--json"]].concat());
    assert_eq!(run.status, 0, "{args:?}: {run:#?}");
    run.json()
}

/// The tolerance is relative, or absolute where `want` is 0.
#[track_caller]
pub fn assert_near(got: &Value, want: f64, tolerance: f64) {
    let allowed = tolerance * if want == 0.0 { 1.0 } else { want.abs() };
    assert!(got.as_f64().is_some_and(|got| (got - want).abs() <= allowed), "{got} is not within {tolerance} of {want}");
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no {part:?} in:\n{text}");
    }
}

/// The files of a folder of the repository that end in `suffix`, as paths from its root, sorted.
pub fn files_in(folder: &str, suffix: &str) -> Vec<String> {
    let files = std::fs::read_dir(Path::new(ROOT).join(folder)).unwrap().map(Result::unwrap);
    let names = files.filter(|file| file.path().is_file()).map(|file| file.file_name().into_string().unwrap());
    let mut paths: Vec<String> =
        names.filter(|name| name.ends_with(suffix)).map(|name| format!("{folder}/{name}")).collect();
    paths.sort();
    paths
}
