//! Runs the commands in the `console` blocks of the README and of every page in `docs/`.
//!
//! A line that begins with `$ ` is a command; the lines after it must appear in its output, in order. `…` stands for
//! anything, and runs of spaces count as one. After `$ thalweg` alone or with `-i`, lines that begin with `> ` are typed
//! into the REPL. The commands of one page share a folder that holds a copy of `examples/`.
#![cfg(unix)]

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::support::{PROGRAM, ROOT, files_in, run};

#[derive(Default)]
struct Shown {
    command: String,
    typed: String,
    output: Vec<String>,
}

fn commands_of(page: &str) -> Vec<Shown> {
    let mut found: Vec<Shown> = Vec::new();
    let mut inside = false;
    for line in page.lines() {
        if line.starts_with("```") {
            inside = line == "```console";
        } else if let Some(command) = line.strip_prefix("$ ").filter(|_| inside) {
            let command = command.replace("cargo run --release --", "thalweg");
            found.push(Shown { command, ..Shown::default() });
        } else if let Some(last) = found.last_mut().filter(|_| inside) {
            let is_repl = last.command == "thalweg" || last.command.starts_with("thalweg -i ");
            match line.strip_prefix("> ").filter(|_| is_repl) {
                Some(typed) => last.typed += &format!("{typed}\n"),
                None if last.command.ends_with('\\') => last.command += &format!("\n{line}"),
                None => last.output.push(line.to_owned()),
            }
        }
    }
    // Installing and benchmarking are not this test's business.
    found.retain(|shown| ["thalweg", "echo", "printf", "cat"].contains(&shown.command.split(' ').next().unwrap()));
    found
}

fn squeezed(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The first piece of the lines shown that `output` lacks. A page may break a long line of output.
fn first_missing(shown: &[String], output: &str) -> Option<String> {
    let output = squeezed(output);
    let mut rest = output.as_str();
    for piece in shown.iter().flat_map(|line| line.split('…')).map(squeezed) {
        match rest.find(&piece) {
            Some(at) => rest = &rest[at + piece.len()..],
            None => return Some(piece),
        }
    }
    None
}

fn fault(shown: &Shown, folder: &Path) -> Option<String> {
    let path = format!("{}:{}", Path::new(PROGRAM).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let mut shell = Command::new("sh");
    shell
        .args(["-c", &format!("exec 2>&1; {}", shown.command)])
        .current_dir(folder)
        .env("PATH", path)
        .env("HOME", folder);
    let done = run(&mut shell, shown.typed.as_bytes());
    let is_expected = match done.status {
        0 => true,
        1 => !shown.output.is_empty(),
        status => status == 2 && shown.output.iter().any(|line| line.contains("error")),
    };
    let fault = first_missing(&shown.output, &done.stdout).map(|piece| format!("no {piece:?}"));
    let fault = fault.or((!is_expected).then(|| format!("exit status {}", done.status)))?;
    Some(format!("$ {}\n{fault} in:\n{}", shown.command, done.stdout))
}

#[test]
fn the_commands_in_the_docs_give_the_output_shown() {
    let (mut faults, mut count) = (Vec::new(), 0);
    for page in files_in(".", "README.md").into_iter().chain(files_in("docs", ".md")) {
        let folder = tempfile::tempdir().unwrap();
        ["examples", "docs"].iter().for_each(|name| fs::create_dir(folder.path().join(name)).unwrap());
        for example in files_in("examples", "") {
            fs::copy(Path::new(ROOT).join(&example), folder.path().join(&example)).unwrap();
        }
        for shown in commands_of(&fs::read_to_string(Path::new(ROOT).join(&page)).unwrap()) {
            faults.extend(fault(&shown, folder.path()).map(|fault| format!("{page}: {fault}")));
            count += 1;
        }
    }
    assert!(count > 0 && faults.is_empty(), "{} of {count} commands fail:\n\n{}", faults.len(), faults.join("\n"));
}

#[test]
fn output_that_differs_is_noticed() {
    let shown = ["k … 0.53".to_owned(), "done".to_owned()];
    assert_eq!(first_missing(&shown, "k   is 0.537\ndone"), None);
    assert_eq!(first_missing(&shown, "done\nk 0.53"), Some("done".to_owned()));
}

#[test]
fn every_option_is_in_the_manual() {
    let manual: String =
        files_in("docs", ".md").iter().map(|page| fs::read_to_string(Path::new(ROOT).join(page)).unwrap()).collect();
    let script = crate::support::thalweg(&["completions", "bash"]).stdout;
    let options = script.split([' ', '"', '\n', ')']).filter(|word| word.starts_with("--") && word.len() > 2);
    let missing: std::collections::BTreeSet<&str> = options.filter(|option| !manual.contains(option)).collect();
    assert!(missing.is_empty(), "{missing:?}");
}
