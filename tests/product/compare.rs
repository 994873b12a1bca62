//! `thalweg compare`.

use serde_json::Value;

use crate::support::{answer, assert_has, assert_near, thalweg};

const BOWL: &str = "param x = 0; param y = 0; minimize 3 + (x - 1)^2 + 4*(y - x)^2";

fn methods(table: &Value) -> Vec<&str> {
    table["methods"].as_array().unwrap().iter().map(|row| row["method"].as_str().unwrap()).collect()
}

#[test]
fn every_method_that_suits_the_model_reaches_the_same_optimum() {
    let table = answer(&["compare", "-e", BOWL]);
    assert_eq!(methods(&table).len(), 12);
    for row in table["methods"].as_array().unwrap() {
        assert_eq!(row["status"], "optimum", "{row}");
        assert_near(&row["objective"], 3.0, 1e-12);
    }
}

#[test]
fn options_and_the_kind_of_model_choose_the_methods() {
    assert_eq!(methods(&answer(&["compare", "-e", BOWL, "--initial-hessian", "identity"])), ["bfgs", "dfp"]);
    let roots = answer(&["compare", "-e", "solve cos(x) = x", "--bracket", "0,1"]);
    assert_eq!(methods(&roots), ["auto", "newton", "brent", "bisection", "secant"]);
}

#[test]
fn named_methods_keep_their_order_and_must_accept_the_options() {
    assert_eq!(methods(&answer(&["compare", "-e", BOWL, "--method", "cg,newton"])), ["cg", "newton"]);
    let refused = thalweg(&["compare", "-e", BOWL, "--method", "cg,nelder-mead", "--line-search", "exact"]);
    assert_eq!((refused.status, refused.stdout.as_str()), (2, ""));
    assert_has(&refused.stderr, &["--line-search", "nelder-mead"]);
}

#[test]
fn the_exit_status_says_whether_any_method_found_an_answer() {
    let run = thalweg(&["compare", "-e", BOWL, "--method", "steepest,cg", "--max-iter", "1"]);
    assert_eq!(run.status, 1);
    assert_has(&run.stdout, &["limit", "iterations", "time"]);
}
