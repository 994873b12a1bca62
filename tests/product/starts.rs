//! Fits with no starting values or with poor ones, and the choice among roots.

use std::f64::consts::PI;
use std::path::Path;

use serde_json::Value;

use crate::support::{ROOT, answer, assert_has, assert_near, files_in, thalweg};

/// Noise with a standard deviation of about 0.7, made from the row's number.
const NOISE: &str = "e = sin(k^2*1.2345)";

type Truth = [(&'static str, f64)];

fn fit(rows: usize, lines: &str, options: &[&str]) -> Value {
    answer(&[&["fit", &format!("k = 1:{rows}; {NOISE}; {lines}")], options].concat())
}

#[track_caller]
fn assert_params(result: &Value, truth: &Truth, tolerance: f64) {
    assert_eq!(result["status"], "optimum", "{result}");
    truth.iter().for_each(|&(name, value)| assert_near(&result["params"][name], value, tolerance));
}

fn warnings(result: &Value) -> String {
    result["warnings"].to_string()
}

#[test]
fn the_short_command_is_a_solve() {
    let short = answer(&["fit", "volts ~ a*exp(-t/tau)*cos(2*pi*f*t + p) + c", "examples/ringdown.csv"]);
    // From SciPy's curve_fit, started at the values that made the data.
    assert_params(
        &short,
        &[("a", 1.808_184_39), ("tau", 0.120_975_49), ("f", 37.013_964_37), ("p", 0.602_812_54)],
        1e-6,
    );
    assert_eq!(short["params"], answer(&["examples/ringdown.tw"])["params"]);
    assert_eq!(warnings(&short), "[]");
    assert_has(
        &thalweg(&["fit", "y = a*x", "examples/wind.csv"]).stderr,
        &["no formula with a `~`", "thalweg fit 'y ~"],
    );
}

#[test]
fn curves_are_found_in_any_units() {
    for (x, y) in [(1.0, 1.0), (1e-7, 1e9), (3e5, 1e-8)] {
        let cases: [(&str, &str, &Truth); 5] = [
            (
                "3*exp(-(u - 1150.5)^2/8)",
                "a*exp(-(x - m)^2/(2*s^2))",
                &[("a", 3.0 * y), ("m", 1150.5 * x), ("s", 2.0 * x)],
            ),
            ("2*sin(2.5*u + 1) + 7", "a*sin(w*x + p) + c", &[("a", 2.0 * y), ("w", 2.5 / x), ("c", 7.0 * y)]),
            (
                "1 + 4/(1 + exp(-(u - 1060)/9))",
                "c + a/(1 + exp(-(x - m)/s))",
                &[("a", 4.0 * y), ("m", 1060.0 * x), ("s", 9.0 * x)],
            ),
            ("5*u^8/(1100^8 + u^8)", "v*x^n/(K^n + x^n)", &[("v", 5.0 * y), ("n", 8.0), ("K", 1100.0 * x)]),
            ("1 + max(0, u - 1130.3)/20", "c + b*max(0, x - m)", &[("c", y), ("m", 1130.3 * x)]),
        ];
        for (curve, model, truth) in cases {
            let lines = format!("u = 1000 + k; x = u*{x:e}; y = ({curve} + e/1e4)*{y:e}; y ~ {model}");
            assert_params(&fit(200, &lines, &[]), truth, 1e-3);
        }
    }
}

#[test]
fn a_few_rows_written_in_the_model_are_data_too() {
    let lines = "x = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]; 3*cos(2.2*x) ~ a*cos(w*x)";
    assert_params(&answer(&["fit", lines]), &[("a", 3.0), ("w", 2.2)], 1e-10);
}

#[test]
fn nist_needs_no_starts() {
    for path in files_in("tests/data/nist", ".tw") {
        // From its own starts each reaches the certified values, which another test holds it to.
        let least = answer(&[&path])["objective"].as_f64().unwrap();
        let text = std::fs::read_to_string(Path::new(ROOT).join(&path)).unwrap();
        let bare: Vec<&str> = text.lines().filter(|line| !line.starts_with("param")).collect();
        let found = answer(&["solve", "-e", &bare.join("\n")])["objective"].as_f64().unwrap();
        assert!(found <= least * (1.0 + 1e-8) + 1e-24, "{path}: {found} for {least}");
    }
}

#[test]
fn of_equal_fits_the_sensible_one_is_given() {
    for seed in ["1", "2", "3"] {
        let wave = fit(60, "-2*sin(0.9*k + 0.5) + e/1e4 ~ a*sin(w*k + p)", &["--seed", seed]);
        assert_params(&wave, &[("a", 2.0), ("w", 0.9), ("p", 0.5 - PI)], 1e-3);
        let decays = fit(80, "exp(-k/3) + 2*exp(-k/30) + e/1e5 ~ a*exp(-k/s) + b*exp(-k/t)", &["--seed", seed]);
        assert_params(&decays, &[("a", 1.0), ("s", 3.0), ("b", 2.0), ("t", 30.0)], 1e-3);
        let lines = "g(m, s) = exp(-((k - m)/s)^2); g(70, 9) + 3*g(20, 4) + e/1e4 ~ a*g(m, s) + b*g(n, t)";
        assert_params(&fit(100, lines, &["--seed", seed]), &[("m", 20.0), ("s", 4.0), ("n", 70.0), ("t", 9.0)], 1e-3);
    }
}

const TWO_GROUPS: &str = "k = 1:200; y = 1e4 + ifelse(k <= 40, 30, 0) + sin(k^2*1.2345) + sin(k^2*0.777)
                          maximize sum(log(p*dnorm(y, m1, s1) + (1 - p)*dnorm(y, m2, s2)))";

#[test]
fn a_mixture_keeps_its_weight_and_avoids_spikes() {
    let found = answer(&["solve", "-e", TWO_GROUPS]);
    assert_params(&found, &[("p", 0.8)], 1e-9);
    assert_params(&found, &[("m1", 1e4), ("m2", 1e4 + 30.0)], 1e-4);
    // This start is on the way to a spike on the first observation.
    let first = 1e4 + 30.0 + 1.2345_f64.sin() + 0.777_f64.sin();
    let spiked = answer(&["solve", "-e", TWO_GROUPS, "--start", &format!("p=0.01,m1={first},s1=1e-5,m2=1e4,s2=10")]);
    assert_near(&spiked["objective"], found["objective"].as_f64().unwrap(), 1e-10);
}

#[test]
fn a_poor_start_is_bettered_and_shown_unless_the_search_is_local() {
    let lines = "sin(0.7*k) + e/100 ~ sin(w*k)";
    let (wide, local) = (fit(100, lines, &["--start", "w=0.5"]), fit(100, lines, &["--start", "w=0.5", "--local"]));
    assert_params(&wide, &[("w", 0.7)], 1e-4);
    assert_params(&local, &[("w", 0.5)], 0.1);
    assert_eq!(wide["search"]["from_start"]["params"], local["params"]);
    assert_has(&warnings(&wide), &["your start led to a poorer fit", "--local"]);
    assert!(local["search"].is_null());
    assert_params(&fit(100, lines, &["--start", "w=0.5", "--method", "lm"]), &[("w", 0.5)], 0.1);
}

#[test]
fn a_good_start_keeps_its_labels_and_its_alias() {
    let lines = "2*sin(0.7*k + 1) + e/1e4 ~ a*sin(w*k + p)";
    let kept = fit(100, lines, &["--start", &format!("a=-2,w={},p=4", 0.7 + 2.0 * PI)]);
    assert_params(&kept, &[("a", -2.0), ("w", 0.7 + 2.0 * PI), ("p", 1.0 + PI)], 1e-3);
    assert!(kept["search"]["from_start"].is_null() && warnings(&kept) == "[]", "{kept}");
    let partly = fit(100, lines, &["--start", &format!("w={}", 0.7 + 2.0 * PI)]);
    assert_params(&partly, &[("a", 2.0), ("w", 0.7 + 2.0 * PI), ("p", 1.0)], 1e-3);
}

#[test]
fn an_objective_that_is_no_sum_over_data_keeps_to_its_start() {
    let wells = "c = [0, 5, 9]; h = [1, 3, 2]; -sum(h*exp(-(x - c)^2 - y^2))";
    let found = answer(&["min", wells, "--start", "x=0.1,y=0.1"]);
    assert_near(&found["params"]["x"], 0.0, 1e-6);
    assert!(found["search"].is_null());
}

#[test]
fn a_run_to_a_limit_is_not_taken_for_a_fit_and_an_exact_zero_is() {
    for lines in ["param v; param m in (0, inf); 2*k + k^2/500 + e/10 ~ v*k/(m + k)", "e ~ StudentT(n, m, s)"] {
        let run = thalweg(&["fit", &format!("k = 1:50; {NOISE}; {lines}"), "--json"]);
        assert_eq!(run.json()["status"], "diverged", "{lines}");
    }
    assert_params(&fit(40, "3*sin(k/2) ~ a*sin(w*k + p) + c", &[]), &[("a", 3.0), ("p", 0.0), ("c", 0.0)], 1e-12);
}

#[test]
fn a_narrow_peak_in_a_mean_is_no_spike() {
    let lines = "round(20 + 500*exp(-(k - 61.1)^2/0.5) + 5*e) ~ Poisson(b + a*exp(-(k - m)^2/(2*s^2)))";
    for options in [&[][..], &["--start", "b=20,a=500,m=61,s=0.5"]] {
        let found = fit(100, lines, options);
        assert_params(&found, &[("m", 61.1), ("s", 0.5)], 0.03);
        assert_eq!(warnings(&found), "[]");
    }
}

#[test]
fn each_level_gets_its_own_frequency() {
    let lines =
        "param w[3]; g = 1 + (k - 1) - 3*floor((k - 1)/3); x = k/20; sin([1, 2.3, 7][g]*x) + e/1e3 ~ sin(w[g]*x)";
    let found = fit(240, lines, &[]);
    [1.0, 2.3, 7.0].into_iter().enumerate().for_each(|(level, w)| assert_near(&found["params"]["w"][level], w, 1e-3));
}

#[test]
fn degenerate_fits_are_not_called_optima() {
    for lines in [
        "rep(2, 30) ~ Normal(m, s)",
        "rep(2, 30) ~ Gamma(a, b)",
        "k = 1:20; (k > 10) ~ Bernoulli(1/(1 + exp(-(k - m)/s)))",
        "k = 1:60; t = 1870 + k; ifelse(k < 28, 11, ifelse(k == 28, 10, 8)) + 0.3*(-1)^k*sign(k - 28) - (k == 29) + (k == 27) ~ a + b/(1 + exp(-(t - m)/s))",
    ] {
        let status = thalweg(&["fit", lines, "--json"]).json()["status"].clone();
        assert!(status == "diverged" || (status == "flat" && lines.contains("1870")), "{lines}: {status}");
    }
}

#[test]
fn a_step_with_one_row_on_it_is_flat() {
    // The flow of the Nile at Aswan from 1871 on, from Cobb (1978).
    let lines = "y = [1120, 1160, 963, 1210, 1160, 1160, 813, 1230, 1370, 1140, 995, 935, 1110, 994, 1020, 960, 1180, \
        799, 958, 1140, 1100, 1210, 1150, 1250, 1260, 1220, 1030, 1100, 774, 840, 874, 694, 940, 833, \
        701, 916, 692, 1020, 1050, 969, 831, 726, 456, 824, 702]; t = 1870 + k; y ~ a + b/(1 + exp(-(t - m)/s))";
    let found = fit(45, lines, &["--start", "a=1100,b=-250,m=1898,s=1", "--local"]);
    assert_eq!((&found["status"], found["unpinned"].to_string()), (&"flat".into(), r#"["m","s"]"#.into()));
}

#[test]
fn odd_options_and_bounds_do_no_harm() {
    assert_eq!(thalweg(&["fit", "-y ~ a", "examples/wind.csv", "--missing", "-999"]).status, 0);
    let model = TWO_GROUPS.replace("maximize", "param p in [2, 3]; param m1 = 1e4, m2 = 1e4, s1 = 9, s2 = 8; maximize");
    assert!([0, 1].contains(&thalweg(&["solve", "-e", &model]).status));
}

#[test]
fn doubts_are_told() {
    let unsuited = fit(100, "sin(k/8) + k/50 + e/50 ~ a*exp(b*k)", &[]);
    assert_has(&warnings(&unsuited), &["residuals have an obvious pattern"]);
    let either = fit(100, "exp(-(k - 25)^2/2) + 0.98*exp(-(k - 75)^2/2) + e/50 ~ a*exp(-(k - m)^2/2)", &[]);
    assert_has(&warnings(&either), &["a different fit is almost as good"]);
    let (given, other) = (&either["params"]["m"], &either["search"]["runner_up"]["params"]["m"]);
    assert_near(&(given.as_f64().unwrap() + other.as_f64().unwrap()).into(), 100.0, 1e-2);
    assert_has(&thalweg(&["examples/ringdown.tw"]).stdout, &["starts were found from the data", "reached this fit"]);
}

#[test]
fn a_fast_wave_is_found_in_more_rows_than_the_sample_holds() {
    assert_params(&fit(30_000, "sin(1.9*k + 1) + 2*e ~ a*sin(w*k + p)", &[]), &[("w", 1.9)], 1e-5);
}

#[test]
fn the_answer_does_not_depend_on_the_threads() {
    let lines = "sin(0.31*k)*exp(-k/900) + cos(1.7*k) + e ~ a*sin(u*k + p)*exp(-k/t) + b*sin(w*k + q)";
    let results = ["1", "2", "5"].map(|threads| {
        let result = fit(3_000, lines, &["--threads", threads]);
        ["params", "objective", "search", "evaluations"].map(|key| result[key].to_string())
    });
    assert!(results.iter().all(|result| *result == results[0]), "{results:?}");
}

#[test]
fn the_root_nearest_to_the_start_is_given() {
    // Near the top of the sine, Newton's first step leaps over several roots.
    let root = |options: &[&str]| answer(&[&["root", "sin(x)", "--start", "x=1.5"], options].concat());
    assert_near(&root(&[])["params"]["x"], 0.0, 1e-12);
    assert!(root(&["--local"])["params"]["x"].as_f64().unwrap().abs() > 3.0);
    // One that only touches zero, and one beside a pole.
    assert_near(&answer(&["root", "sin(x)^2", "--start", "x=1.6"])["params"]["x"], PI, 1e-7);
    assert_near(&answer(&["root", "tan(x) = x", "--start", "x=8"])["params"]["x"], 7.725_251_836_937_707, 1e-12);
    let system = answer(&["root", "sin(x) = 0; y^3 = x + 8", "--start", "x=1.5,y=2"]);
    assert_near(&system["params"]["y"], 2.0, 1e-12);
}

#[test]
fn a_root_far_from_every_start_is_found_and_no_false_one() {
    // Made from a = 0.9, b = 40 and c = -1500. Where a is tiny and c just below 0, every equation is steep in a.
    let system =
        "t = [100, 250, 400]; f(a, b, c) = a*(1 - exp(-(1 - a)*t/b))*exp(-t/c)/(1 - a); f(a, b, c) - f(0.9, 40, -1500)";
    assert_near(&answer(&["root", system])["objective"], 0.0, 1e-12);
    let listed = answer(&["root", system, "--starts", "1500"]);
    listed["optima"].as_array().unwrap().iter().for_each(|root| assert_near(&root["objective"], 0.0, 1e-12));
}

#[test]
fn several_starts_list_the_distinct_roots_nearest_first() {
    let found = answer(&["root", "(x - 1)*(x + 20)*(x - 300)", "--start", "x=2", "--starts", "20"]);
    let roots = found["optima"].as_array().unwrap();
    assert_eq!(roots.len(), 3);
    roots.iter().zip([1.0, -20.0, 300.0]).for_each(|(root, x)| assert_near(&root["params"]["x"], x, 1e-12));
    assert_has(&thalweg(&["root", "x^2 + y^2 = 2; x*y = 0.5", "--starts", "60"]).stdout, &["4 distinct roots"]);
}
