//! The REPL with piped input.

use std::fs;

use serde_json::Value;

use crate::support::{Run, assert_has, assert_near, thalweg, thalweg_in, thalweg_with};

fn repl(lines: &[&str]) -> Run {
    thalweg_with(&[], lines.join("\n"))
}

/// The JSON answer to the last line, where no line fails.
#[track_caller]
fn last(lines: &[&str]) -> Value {
    let run = thalweg_with(&["--json"], lines.join("\n"));
    assert_eq!(run.status, 0, "{run:#?}");
    serde_json::from_str(run.stdout.lines().last().unwrap()).unwrap()
}

#[test]
fn a_calculator_prints_values_and_no_prompt() {
    assert_eq!(repl(&["2^10 + 0.5", "a = 3", "a*[1,", "2]; a + 1"]).stdout, "1024.5\n[3, 6]\n4\n");
}

#[test]
fn what_depends_on_a_name_follows_its_redefinition() {
    assert_near(
        &last(&["a = 1", "minimize (x - a)^2", "b = 4", "a = 2*b", "b = 5", ":solve", "x"])["value"],
        10.0,
        1e-12,
    );
    assert_eq!(last(&["f(u) = u", "a = f(3)", "f(u) = u^2", "a"])["value"], 9.0);
}

#[test]
fn a_name_on_both_sides_means_its_old_value() {
    assert_eq!(last(&["a = -2", "a = a^2 + 1", "a = 2*a", ":show"])["model"], "a = 2*5\n");
    assert_eq!(last(&["b = 1", "a = b + 1", "a = 2*a", "b = 4", "a"])["value"], 10.0);
    assert_has(&repl(&["x = cos(x)"]).stderr, &["solve x = cos(x)"]);
}

#[test]
fn an_error_changes_nothing_and_later_lines_run() {
    for mistake in
        ["a = 1 +* 2", "a = b", "a = 7; sqr(2)", "a = (1", "zeta", ":solve", ":nonsense", ":load nowhere", ":drop zeta"]
    {
        let run = repl(&["a = 4", "b = a", mistake, "3*b"]);
        assert!(
            run.status == 2 && run.stdout.ends_with("12\n") && run.stderr.starts_with("error"),
            "{mistake}: {run:#?}"
        );
    }
}

#[test]
fn errors_point_at_the_statement_as_it_was_typed() {
    assert_has(&repl(&["a = 1", "b = 2", "a + sqr(b)"]).stderr, &["input:1:5", "a + sqr(b)"]);
    assert_has(&repl(&["v = [1, 2]", "c = 0; w = v + [1, 2]", "v = [1, 2, 3]"]).stderr, &["c = 0; w = v + [1, 2]"]);
}

#[test]
fn a_new_objective_replaces_the_old_and_is_answered() {
    let run = repl(&["minimize x^2", "maximize -(u - 3)^2 - v^2"]);
    assert_has(&run.stdout, &["Maximising over u and v.", ":solve"]);
    assert_eq!(last(&["minimize x^2", "solve x = 1", ":show"])["model"], "solve x = 1\n");
}

#[test]
fn a_report_on_the_old_objective_does_not_block_a_new_one() {
    assert_eq!(last(&["minimize x^2", "report r = 2*x", "minimize y^2", ":show"])["model"], "minimize y^2\n");
}

#[test]
fn equations_join_until_the_system_is_square() {
    assert_near(&last(&["solve x + y = 3", "solve x - y = 1", ":solve"])["params"]["x"], 2.0, 1e-14);
    assert_near(&last(&["solve x = 3", "solve x^3 = 8", ":solve"])["params"]["x"], 2.0, 1e-14);
}

#[test]
fn declaring_one_free_name_keeps_the_others() {
    assert_near(&last(&["minimize (x - 1)^2 + (y - 2)^2", "param x = 5", ":solve"])["params"]["y"], 2.0, 1e-12);
}

#[test]
fn a_solve_begins_at_the_declared_start_unless_it_resumes() {
    let first =
        |again| last(&["param x = 9", "minimize (x - 2)^2", ":solve", again])["trace"][0]["params"]["x"].clone();
    assert_eq!(first(":solve --trace"), 9.0);
    assert_near(&first(":solve --trace --resume"), 2.0, 1e-12);
    assert_eq!(first(":solve --trace --resume --start x = 4"), 4.0);
    assert_eq!(last(&["minimize (x - 2)^2", ":solve", ":eval"])["point"], "minimum");
}

#[test]
fn steps_are_the_iterates_of_a_whole_run() {
    let whole = thalweg(&["examples/rosenbrock.tw", "--method", "bfgs", "--trace", "--json"]).json();
    let begun = [":load examples/rosenbrock.tw", ":step --method bfgs", ":step 2", ":step --method bfgs"];
    assert_eq!(last(&begun)["trace"][0], whole["trace"][4]);
    assert_eq!(last(&[&begun[..], &["y"]].concat())["value"], whole["trace"][4]["params"]["y"]);
    assert_eq!(last(&[&begun[..], &[":step 1000"]].concat())["params"], whole["params"]);
}

#[test]
fn defaults_reach_the_commands_that_take_them() {
    let method = |lines: &[&str]| {
        last(&[&["minimize x^2 + y^2", ":set method bfgs --order 1"], lines].concat())["method"].clone()
    };
    assert_eq!(method(&[":eval", ":solve"]), "bfgs");
    assert_eq!(method(&[":solve --method cg"]), "cg");
    assert_ne!(method(&[":unset method", ":solve"]), "bfgs");
    assert_has(&repl(&["minimize x^2 + y^2", ":set method dfp", ":plot contour"]).stdout, &["dfp ("]);
    assert_has(&repl(&["minimize x^2 + y^2", ":set method dfp", ":compare"]).stdout, &["newton"]);
    assert_has(&repl(&[":set method bgfs"]).stderr, &["bfgs"]);
    assert_has(&repl(&["minimize x^2", ":set momentum 0.5", ":solve"]).stderr, &[":unset momentum"]);
}

#[test]
fn a_default_does_not_upset_a_command_whose_option_of_that_name_differs() {
    let run = repl(&["minimize x^3", ":set hessian fd order 0", ":diff"]);
    assert!(run.status == 0 && run.stdout.contains("3*x^2"), "{run:#?}");
}

#[test]
fn no_command_reads_the_statements_as_its_file() {
    for command in [":check --table -", ":solve --data -", ":load -"] {
        let run = repl(&["minimize x^2", command, "6*7"]);
        assert!(run.status == 2 && run.stdout.ends_with("42\n"), "{run:#?}");
    }
}

#[test]
fn undo_takes_back_statements_solves_and_resets() {
    assert_eq!(last(&["a = 1", "a = 2", "a", ":undo", "a"])["value"], 1.0);
    assert_eq!(last(&["a = 1", ":reset", ":undo", "a"])["value"], 1.0);
    assert_eq!(last(&["param x = 9", "minimize x^2", ":solve", ":undo", "x"])["value"], 9.0);
}

#[test]
fn a_saved_file_gives_the_same_result_from_another_folder() {
    let folder = tempfile::tempdir().unwrap();
    let at = folder.path();
    ["old", "new"].iter().for_each(|name| fs::create_dir(at.join(name)).unwrap());
    thalweg_in(&at.join("old"), &["examples", "weibull", "--save"], "");
    let run = thalweg_in(at, &["-i", "old/weibull.tw", "--json"], "param k = 1 in (0, 5)\n:solve\n:save new/copy");
    let solved: Value = serde_json::from_str(run.stdout.lines().rev().nth(1).unwrap()).unwrap();
    assert_eq!(thalweg_in(&at.join("new"), &["copy.tw", "--json"], "").json()["params"], solved["params"]);
    assert_has(
        &fs::read_to_string(at.join("new/copy.tw")).unwrap(),
        &["# Maximum likelihood", "\"../old/wind.csv\"", "# scale"],
    );
}

#[test]
fn saving_overwrites_only_when_forced_and_records_the_options() {
    let folder = tempfile::tempdir().unwrap();
    let saved = || fs::read_to_string(folder.path().join("m.tw")).unwrap();
    assert_eq!(thalweg_in(folder.path(), &[], "a = 1\n:save m.tw\na = 2\n:save m.tw").status, 2);
    assert_eq!(saved(), "a = 1\n");
    thalweg_in(folder.path(), &[], "minimize x^2\n:solve --method cg\n:save --force m.tw");
    assert_eq!(saved(), "minimize x^2\n# Solved with the options: --method cg\n");
}

#[test]
fn a_data_file_replaces_one_with_the_same_columns() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [("a.csv", "y\n1\n2\n"), ("b.csv", "y\n10\n20\n"), ("c.csv", "z\n5\n5\n")] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let run = thalweg_in(
        folder.path(),
        &[],
        "total = sum(y)\ndata \"a.csv\"\ndata \"c.csv\"\ndata \"b.csv\"\ntotal + sum(z)",
    );
    assert!(run.status == 0 && run.stdout.ends_with("\n40\n"), "{run:#?}");
}

#[test]
fn help_explains_commands_and_functions() {
    assert_has(&repl(&[":help"]).stdout, &[":solve", ":step", ":save", "minimize"]);
    assert_has(
        &repl(&[":help solve", ":help dnorm"]).stdout,
        &["--line-search", "--resume", "sd = 1", "Example: dnorm("],
    );
    assert_eq!(repl(&[":quit", "1 + 1"]).stdout, "");
}
