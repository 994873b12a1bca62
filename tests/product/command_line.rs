//! Arguments, exit statuses, and where output goes.

use std::fs;
use std::process::{Command, Stdio};

use serde_json::json;

use crate::support::{PROGRAM, answer, assert_has, assert_near, thalweg, thalweg_in, thalweg_with};

#[test]
fn formulas_and_values_may_begin_with_a_minus_sign() {
    assert_eq!(thalweg(&["eval", "-e", "--2"]).stdout, "2\n");
    assert_near(&answer(&["max", "-(x - 2)^2"])["params"]["x"], 2.0, 1e-12);
    assert_near(&answer(&["max", "--start", "h=-1", "-h^2 + h"])["params"]["h"], 0.5, 1e-12);
    assert_near(&answer(&["root", "(x + 3)*(x - 1)^2", "--bracket", "-4,4/3"])["params"]["x"], -3.0, 1e-13);
}

#[test]
fn one_liners_hold_statements_and_equations() {
    assert_near(&answer(&["min", "a = 3; param x in [0, 1]; (x - a)^2"])["objective"], 4.0, 0.0);
    assert_near(&answer(&["root", "cos(x) = x"])["params"]["x"], 0.7390851332151607, 1e-15);
    assert_near(&answer(&["root", "x^2 + y^2 = 4; y = x", "--start", "x=1,y=2"])["params"]["y"], 2.0_f64.sqrt(), 1e-14);
}

#[test]
fn an_error_in_a_one_liner_points_at_what_was_typed() {
    let run = thalweg(&["min", "a = 2; a + sqr(x)", "--json"]);
    let error = &run.json()["error"];
    assert_eq!((run.status, &error["line"], &error["column"]), (2, &1.into(), &12.into()));
    assert_has(&run.stderr, &["a = 2; a + sqr(x)\n", "sqrt"]);
    assert!(!run.stderr.contains("minimize"));
}

#[test]
fn the_exit_status_tells_an_answer_from_none_and_from_bad_input() {
    assert_eq!(["x^2", "x", "x +"].map(|formula| thalweg(&["min", formula]).status), [0, 1, 2]);
}

#[test]
fn mistakes_in_the_arguments_are_json_too() {
    let mistakes: [(&[&str], &str); 9] = [
        (&["min", "--methd", "bfgs", "x^2"], "did you mean `--method`"),
        (&["min", "x^2", "--method", "bgfs"], "bfgs"),
        (&["min", "x^2", "--max-iter", "2.5"], "whole number"),
        (&["min", "x^2", "--threads", "0"], "--threads"),
        (&["slove", "model.tw"], "thalweg solve"),
        (&["x^2"], "thalweg min"),
        (&["solve"], "-e"),
        (&["examples/wind.csv"], "thalweg fit"),
        (&["solve", "-", "--data", "-"], "standard input"),
    ];
    for (args, advice) in mistakes {
        let run = thalweg(&[args, &["--json"]].concat());
        assert!(run.status == 2 && run.json()["error"]["message"].is_string(), "{run:#?}");
        assert_has(&run.stderr, &[advice]);
    }
}

#[test]
fn a_model_or_its_data_may_come_from_standard_input() {
    let utf16: Vec<u8> = "\u{feff}minimize (λ - 2)^2\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_near(&thalweg_with(&["-", "--json"], utf16).json()["params"]["λ"], 2.0, 1e-12);
    let fit = thalweg_with(&["min", "sum((y - m)^2)", "--data", "-", "--json"], "y\n1\n2\n6\n").json();
    assert_near(&fit["params"]["m"], 3.0, 1e-12);
    assert_eq!(fit["rows"], 3);
}

#[test]
fn numbers_that_are_not_finite_are_words_in_json() {
    assert_eq!(
        ["1/0", "-1/0", "0/0"].map(|formula| answer(&["eval", "-e", formula])["value"].clone()),
        ["inf", "-inf", "nan"]
    );
}

#[test]
fn only_right_digits_are_shown() {
    let text = thalweg(&["min", "(x - 1/3)^2 + (y - x + 1/3)^2 + 1", "--method", "nelder-mead"]).stdout;
    let value = |name| text.lines().find_map(|line| line.trim().strip_prefix(name)).unwrap().trim();
    assert!("0.3333333".starts_with(value("x ")) && value("x ").len() > 5, "{text}");
    assert_eq!(value("y "), "0", "{text}");
}

#[test]
fn a_value_shows_as_zero_only_if_it_cannot_be_told_from_zero() {
    let shown = |formula| {
        let text = thalweg(&["min", formula]).stdout;
        text.lines().find_map(|line| line.trim().strip_prefix("x ")).unwrap().trim().to_owned()
    };
    assert_eq!(["exp(x) - x", "(y - 1)^4 + x^4"].map(shown), ["0", "0"]);
    assert_eq!(["1 + (x - 1e-12)^2", "(1e20*x - 3)^2"].map(shown), ["1e-12", "3e-20"]);
}

#[test]
fn a_large_model_gets_a_summary() {
    let model = "n = 100000; param x[n] = 0; minimize sum((x - (1:n)/n)^2)";
    for command in ["solve", "eval"] {
        let run = thalweg(&[command, "-e", model]);
        assert!(run.status == 0 && run.stdout.lines().count() < 30, "{run:#?}");
        assert_has(&run.stdout, &["x[100000]", "100,000 elements"]);
    }
    assert_eq!(answer(&["eval", "-e", &model.replace("100000", "1001")])["hessian_diagonal"][1000], 2.0);
}

#[test]
fn the_trace_is_the_same_as_a_table_as_json_and_as_csv() {
    let folder = tempfile::tempdir().unwrap();
    let args = "min step^2 --start step=1 --method steepest --line-search none --step 1/4 --max-iter 2 --trace --trace-csv t.csv";
    let args: Vec<&str> = args.split(' ').collect();
    assert_has(&thalweg_in(folder.path(), &args, "").stdout, &["gradient norm", "0.0625"]);
    let csv = "iteration,step,objective,gradient_norm,step (run)\n0,1,1,2,\n1,0.5,0.25,1,0.5\n2,0.25,0.0625,0.5,0.25\n";
    assert_eq!(fs::read_to_string(folder.path().join("t.csv")).unwrap(), csv);
    assert_eq!(
        thalweg_in(folder.path(), &[&args[..], &["--json"]].concat(), "").json()["trace"][2]["params"]["step"],
        0.25
    );
}

#[test]
fn repeats_time_each_order_asked_for() {
    let seconds =
        answer(&["eval", "examples/weibull.tw", "--repeat", "5", "--order", "1", "--threads", "2"])["seconds"].clone();
    assert_eq!(seconds.as_object().unwrap().keys().collect::<Vec<_>>(), ["value", "gradient"]);
}

#[test]
fn a_system_is_evaluated_as_residuals_and_a_jacobian() {
    let at = answer(&["eval", "-e", "solve x*y = 1; solve x^2 = 0", "--at", "x=2,y=3"]);
    assert_eq!((&at["value"], &at["jacobian"]), (&json!([5.0, 4.0]), &json!([[3.0, 2.0], [4.0, 0.0]])));
}

#[test]
fn a_closed_pipe_is_no_error() {
    let mut command = Command::new(PROGRAM);
    let mut child =
        command.arg("-").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    std::io::Write::write_all(&mut child.stdin.take().unwrap(), b"minimize x^2").unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let full = fs::File::options().write(true).open("/dev/full").unwrap();
    let output = Command::new(PROGRAM).args(["min", "x^2"]).stdout(full).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert_has(&String::from_utf8_lossy(&output.stderr), &["the disk is full"]);
}

#[test]
fn help_opens_with_examples_and_the_manual_page_and_completions_know_the_options() {
    assert!(thalweg(&["--help"]).stdout.starts_with("Examples:"));
    assert_has(&thalweg(&["man"]).stdout, &[".TH thalweg 1", "THALWEG EVAL", "line\\-search"]);
    for shell in ["bash", "zsh", "fish"] {
        assert_has(&thalweg(&["completions", shell]).stdout, &["line-search", "nelder-mead"]);
    }
}
