//! Censoring, known errors, robust losses and composed distributions. Unless a closed form is given, the figures are
//! those of the same likelihood written out in R and maximised by `nlminb`.

use serde_json::Value;

use crate::support::{answer, assert_has, assert_near, thalweg};

fn fit(formula: &str, file: &str, options: &[&str]) -> Value {
    answer(&[&["fit", formula, &format!("examples/{file}.csv")], options].concat())
}

#[test]
fn likelihoods_reach_the_maxima_that_r_finds() {
    let softmax = "species ~ Categorical(softmax(cbind(0, a + b*depth, c + d*depth)))";
    let classes = "low = 5*floor(length/5); between(low, low + 5) ~ Normal(sd = s, mean = a)";
    for (formula, file, value, top) in [
        ("hours ~ Weibull(a, s) censored failed == 0", "lifetimes", 2.312219594, -154.988283562),
        ("hours ~ Gamma(a, r) censored failed == 0", "lifetimes", 4.334108556, -153.865861391),
        (classes, "fish", 25.375746226, -135.760057852),
        ("length ~ Mixture([p, 1 - p], Normal(a, s), Normal(b, t))", "fish", 19.78160019, -243.2300999335),
        ("catch ~ ZeroInflated(p, Poisson(exp(a + b*depth)))", "fish", 0.4724461032, -159.2077723456),
        ("catch ~ Truncated(Poisson(a), 1, inf) where catch > 0", "fish", 4.212543654, -125.37675926),
        (softmax, "fish", 1.7010353436, -76.0501493243),
    ] {
        let found = fit(formula, file, &[]);
        assert_near(&found["params"]["a"], value, 1e-5);
        assert_near(&found["objective"], top, 1e-10);
    }
}

#[test]
fn closed_forms_are_met() {
    let found = |rest: &str| answer(&["fit", &format!("y = [2, 3, 5, 9, 11]; y ~ {rest}")])["params"].clone();
    assert_near(&found("Exponential(r) censored y > 6")["r"], 3.0 / 30.0, 1e-9);
    assert_near(&found("Shifted(Exponential(r), 1)")["r"], 5.0 / 25.0, 1e-9);
    assert_near(&found("Uniform(0, top)")["top"], 11.0, 1e-12);
    assert_near(&found("Laplace(m, b)")["m"], 5.0, 1e-8);
}

/// By R's `pnorm` and `dnorm` on the log scale.
#[test]
fn far_tails_keep_their_digits() {
    let (density, tail) = (-1250.918938533205, -1254.83136113942);
    for (rest, want) in [
        ("Normal(m, 1) censored y > 0", tail),
        ("Truncated(Normal(m, 1), 50, inf)", density - tail),
        ("Mixture([1, 1], Normal(m, 1), Normal(-50, 1))", density - 2_f64.ln()),
    ] {
        assert_near(&answer(&["eval", "-e", &format!("param m = 0; y = [50]; fit y ~ {rest}")])["value"], want, 1e-11);
    }
}

/// By `nls` with weights 1/σ², whose errors are divided by its residual standard error.
#[test]
fn known_errors_give_chi_square_and_unscaled_errors() {
    let found = fit("signal ~ a*exp(-k*time) + c sigma sigma", "decay", &[]);
    assert_near(&found["chi_square"], 9.1585375252, 1e-9);
    assert_near(&found["chi_square_p"], 0.4227704697, 1e-8);
    assert_near(&found["std_errors"]["k"], 0.01262380581, 1e-6);
}

/// With equal errors a line through the origin is the first principal axis, and χ² the lesser eigenvalue.
#[test]
fn errors_in_both_variables_give_the_nearest_line() {
    let data = "x = [1, 2, 3]; y = [2, 1, 4]";
    let (xx, xy, yy) = (14.0, 16.0, 21.0);
    let lesser = f64::midpoint(xx, yy) - f64::hypot((xx - yy) / 2.0, xy);
    // The second is the same line, but is not seen to be straight.
    for curve in ["b*x", "b*exp(log(x))"] {
        let found = answer(&["fit", &format!("{data}; y ~ {curve} sigma y = 1, x = 1")]);
        assert_near(&found["params"]["b"], xy / (xx - lesser), 1e-8);
        assert_near(&found["chi_square"], lesser, 1e-10);
    }
}

#[test]
fn an_implicit_fit_finds_a_circle() {
    let found = answer(&["fit", "x = [4, 1, -2, 1]; y = [2, 5, 2, -1]; 0 ~ hypot(x - a, y - b) - r"]);
    [("a", 1.0), ("b", 2.0), ("r", 3.0)]
        .iter()
        .for_each(|(name, want)| assert_near(&found["params"][name], *want, 1e-9));
}

#[test]
fn robust_losses_are_those_of_their_formulas() {
    assert_near(&fit("catch ~ a + b*depth", "fish", &["--loss", "huber"])["params"]["b"], 0.6420848959, 1e-7);
    for (loss, of_square) in [("soft-l1", "2*(sqrt(1 + z) - 1)"), ("cauchy", "log(1 + z)")] {
        let written = format!("z = ((catch - a - b*depth)/2)^2; 4*sum({of_square})");
        let want = answer(&["min", &written, "--data", "examples/fish.csv"])["objective"].as_f64().unwrap();
        assert_near(
            &fit("catch ~ a + b*depth", "fish", &["--loss", loss, "--loss-scale", "2"])["objective"],
            want,
            1e-10,
        );
    }
}

#[test]
fn pictures_show_what_was_observed() {
    for (kind, formula, file, words) in [
        ("fit", "hours ~ Weibull(k, s) censored failed == 0", "lifetimes", "Kaplan–Meier"),
        ("fit", "length ~ Mixture([p, 1 - p], Normal(a, s), Normal(b, t))", "fish", "2: Normal"),
        ("fit", "height ~ top[soil]/(1 + exp((mid - day)/s))", "growth", "sand"),
        ("fit", "height ~ a + b*day", "growth", "prediction"),
        ("quantile", "y ~ Weibull(k, s)", "wind", "quantile"),
    ] {
        let data = format!("examples/{file}.csv");
        let run = thalweg(&["plot", kind, "-e", &format!("fit {formula}"), "--data", &data, "-o", "-"]);
        assert_has(&run.stdout, &["<svg", words]);
        assert!(!run.stdout.contains("NaN"));
    }
}

/// Pearson's points with York's weights, whose χ² has a second minimum.
#[test]
fn a_line_with_errors_in_both_variables_needs_no_start() {
    let model =
        "x = [0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4]; u = [1000, 1000, 500, 800, 200, 80, 60, 20, 1.8, 1]
        y = [5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5]; v = [1, 1.8, 4, 8, 20, 20, 70, 70, 100, 500]
        y ~ a + b*x sigma y = v^-0.5, x = u^-0.5";
    assert_near(&answer(&["fit", model])["params"]["a"], 5.47991, 1e-5);
}

#[test]
fn bounds_follow_from_what_a_composed_distribution_is_made_of() {
    use crate::support::{answer, assert_near};
    let shares = answer(&["fit", "rep([1, 1, 1, 2], 5) ~ Categorical([w, 100 - w])"]);
    assert_near(&shares["params"]["w"], 75.0, 1e-9);
    let shifted = answer(&["fit", "[3.5, 3, 4, 7, 5] ~ Shifted(Exponential(r), c)"]);
    assert_eq!(shifted["params"]["c"], 3.0);
    assert_near(&shifted["params"]["r"], 1.0 / 1.5, 1e-9);
    let by_level =
        answer(&["fit", "param p[2], l; g = rep([1, 2], 15); rep([1, 2, 3], 10) ~ ZeroInflated(p[g], Poisson(l))"]);
    assert_eq!(by_level["at_bound"].to_string(), r#"["p[1]","p[2]"]"#);
}

#[test]
fn the_ends_of_a_uniform_get_no_bootstrap_interval() {
    let run =
        crate::support::thalweg(&["fit", "sin(1:30) ~ Uniform(a, b)", "--intervals", "bootstrap", "--resamples", "50"]);
    crate::support::assert_has(&run.stdout, &["No resample moved a and b off a bound"]);
}

#[test]
fn a_level_without_weight_is_flat() {
    for level in 1..=4 {
        let model = format!(
            "param a[4] = 1, b = 1; k = 1:24; g = rep(1:4, 6); g + k/3 + sin(k^2) ~ a[g] + b*k weights g != {level}"
        );
        let found = crate::support::answer(&["fit", &model]);
        assert_eq!((&found["status"], &found["unpinned"][0]), (&"flat".into(), &format!("a[{level}]").into()));
    }
}
