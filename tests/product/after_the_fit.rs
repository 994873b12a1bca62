//! Predictions, tests of nested models and the bootstrap. The figures are those of R's `lm`, `nls`, `glm` and `anova`.

use serde_json::{Value, json};

use crate::support::{Run, answer, assert_has, assert_near, thalweg, thalweg_with};

const GROWTH: &str = "examples/growth.csv";
const SHARED: &str = "fit height ~ top/(1 + exp((mid - day)/s))";
const BY_SOIL: &str = "fit height ~ top[soil]/(1 + exp((mid - day)/s))";

#[track_caller]
fn assert_refused(run: &Run, words: &[&str]) {
    assert_eq!(run.status, 2, "{run:#?}");
    assert_has(&run.stderr, words);
}

#[test]
fn a_line_is_predicted_with_both_intervals() {
    let found = answer(&["fit", "height ~ a + b*(day - mean(day))", GROWTH, "--predict", "day=[10,30]"]);
    let predictions = &found["predictions"];
    assert_near(&found["r_squared"], 0.8818358474, 1e-9);
    assert_near(&predictions["std_error"][1], 1.66543172, 1e-8);
    assert_near(&predictions["interval"][0][0], 10.98016194, 1e-8);
    assert_near(&predictions["prediction_interval"][1][1], 58.13735444, 1e-8);
}

#[test]
fn the_interval_of_a_probability_is_made_on_the_logit_scale() {
    let model = "cured ~ Bernoulli(logistic(a[clinic] + b*dose))";
    let run = thalweg_with(&["fit", model, "examples/trial.csv", "--predict", "-", "--json"], "dose,clinic\n3,east\n");
    assert_near(&run.json()["predictions"]["interval"][0][0], 0.1636431271, 1e-7);
}

#[test]
fn new_data_that_do_not_suit_the_fit_are_refused() {
    let predict = |rows: &str| thalweg_with(&["solve", "-e", BY_SOIL, "--data", GROWTH, "--predict", "-"], rows);
    assert_refused(&predict("day\n3\n"), &["`soil`"]);
    assert_refused(&predict("day,soil\n3,peat\n"), &["new level", "peat"]);
}

#[test]
fn a_prediction_that_the_data_do_not_determine_draws_a_warning() {
    let run = thalweg(&["fit", "x = [2, 2, 2]; y = [1, 2, 3]; y ~ a + b*x", "--predict", "x=[2,5]"]);
    assert_has(&run.stderr, &["no error for 1 prediction"]);
}

#[test]
fn least_squares_are_compared_by_f_and_likelihoods_by_their_ratio() {
    let test = |small: &str, large: &str, file: &str| -> Value {
        answer(&["anova", "-e", small, "-e", large, "--data", file])["tests"][0].clone()
    };
    let f = test(SHARED, BY_SOIL, GROWTH);
    assert_eq!((&f["df"], &f["residual_df"]), (&json!(1), &json!(24)));
    assert_near(&f["statistic"], 352.35461, 1e-7);
    assert_near(&f["p_value"], 7.5138e-16, 1e-4);
    let [small, large] = ["a", "a[clinic]"].map(|a| format!("fit cured ~ Bernoulli(logistic({a} + b*dose))"));
    assert_near(&test(&small, &large, "examples/trial.csv")["statistic"], 7.900537601, 1e-9);
}

#[test]
fn models_of_different_rows_are_not_compared() {
    let [early, late] = [format!("{SHARED} where day < 42"), format!("{BY_SOIL} where day > 0")];
    assert_refused(&thalweg(&["anova", "-e", &early, "-e", &late, "--data", GROWTH]), &["different rows"]);
}

/// The mean of a resample of 25 zeros and 25 ones is binomial, with the quantiles 18/50 and 32/50.
#[test]
fn the_bootstrap_has_the_exact_quantiles_whatever_the_threads() {
    let bootstrap = |threads: &str| {
        let model = "y = (1:50) % 2; y ~ m";
        answer(&["fit", model, "--intervals", "bootstrap", "--resamples", "4000", "--threads", threads])
    };
    let (one, four) = (bootstrap("1"), bootstrap("4"));
    assert_near(&one["intervals"]["m"][0], 0.36, 1e-9);
    assert_near(&one["intervals"]["m"][1], 0.64, 1e-9);
    assert_eq!((&one["intervals"], &one["resamples"]), (&four["intervals"], &json!(4000)));
}

#[test]
fn the_repl_compares_the_last_fits_and_predicts() {
    let lines =
        [&format!("data \"{GROWTH}\""), SHARED, ":solve", BY_SOIL, ":solve", ":anova", ":help fit", ":solve --by soil"];
    let run = thalweg_with(&[], lines.join("\n") + "\n:solve --predict soil = \"sand\", day = 10");
    assert_eq!(run.status, 0, "{run:#?}");
    assert_has(&run.stdout, &["352.35", "`censored` marks", "Both groups have an answer", "7.776428"]);
}
