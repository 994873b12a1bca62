//! Standard errors and intervals against R (`nls`, `glm`, `optimHess`, `uniroot`) and closed forms.

use serde_json::{Value, json};
use thalweg::{InferenceOptions, Model, Options, infer};

use crate::support::{answer, assert_has, assert_near, thalweg};

const LINE: &str = "x = 1:5; y = [1.1, 1.9, 3.2, 3.7, 4.6]";

/// The standard errors of the straight line through `LINE`, whose residual sum of squares is 0.116.
fn line_errors() -> (f64, f64) {
    let variance: f64 = 0.116 / 3.0;
    ((1.1 * variance).sqrt(), (0.1 * variance).sqrt())
}

fn solve(model: &str, options: &[&str]) -> Value {
    answer(&[&["solve", "-e", model], options].concat())
}

#[track_caller]
fn assert_all_near(result: &Value, expected: &[(&str, f64)], tolerance: f64) {
    for (path, want) in expected {
        assert_near(result.pointer(path).unwrap_or_else(|| panic!("no {path} in {result}")), *want, tolerance);
    }
}

#[test]
fn weighted_least_squares_matches_nls() {
    let result = answer(&["solve", "examples/decay.tw", "--intervals", "profile"]);
    let expected = [
        ("/std_errors/a", 2.007197657514),
        ("/std_errors/k", 0.012734506375),
        ("/t_values/c", 15.733773817),
        ("/p_values/c", 7.4458268708e-8),
        ("/intervals/k/0", 0.21529267436),
        ("/intervals/k/1", 0.27521920552),
        ("/correlations/1/2", 0.70280410331),
        ("/residual_std_error", 1.0087691909),
        ("/log_likelihood", -12.6382176896),
        ("/aic", 33.2764353791),
        ("/bic", 35.2160619783),
        ("/reports/half_life/std_error", 0.012734506375 * 2f64.ln() / 0.24416099727f64.powi(2)),
    ];
    assert_all_near(&result, &expected, 1e-6);
    let absolute = answer(&["solve", "examples/decay.tw", "--absolute-weights"]);
    assert_near(&absolute["std_errors"]["a"], 2.007197657514 / 1.0087691909, 1e-6);
    let sandwich = answer(&["solve", "examples/decay.tw", "--sandwich"]);
    assert_near(&sandwich["std_errors"]["k"], 0.010607199131, 1e-6);
}

#[test]
fn logistic_regression_matches_glm() {
    let result = answer(&["solve", "examples/logistic.tw", "--level", "0.9"]);
    let expected = [
        ("/std_errors/u/1", 1.67610137087),
        ("/z_values/b", 3.5664212891),
        ("/p_values/b", 0.00036188943739),
        ("/intervals/b/1", 2.8421921343 + 1.644853627 * 0.79693112616),
        ("/aic", 35.321064442),
        ("/bic", 43.698442691),
    ];
    assert_all_near(&result, &expected, 1e-6);
    assert_near(&answer(&["solve", "examples/logistic.tw", "--sandwich"])["std_errors"]["b"], 0.63540095893, 1e-6);
}

#[test]
fn a_censored_likelihood_has_errors_only_on_request() {
    assert_eq!(answer(&["solve", "examples/censored.tw"]).get("std_errors"), None);
    let expected =
        [("/std_errors/k", 0.44688424095), ("/std_errors/lambda", 99.52551391995), ("/objective", -154.98828356169)];
    assert_all_near(&answer(&["solve", "examples/censored.tw", "--se"]), &expected, 1e-8);
}

#[test]
fn every_distribution_matches_r() {
    const REAL: &str = "[-3, -1, -0.5, 0, 0.2, 0.4, 0.5, 1, 1.2, 2, 2.6, 5]";
    const POSITIVE: &str = "[0.3, 0.5, 0.9, 1.1, 1.4, 1.6, 2.2, 2.9, 3.5, 5.1]";
    const SHARES: &str = "[0.12, 0.2, 0.31, 0.35, 0.42, 0.5, 0.58, 0.77]";
    const COUNTS: &str = "[0, 0, 1, 1, 2, 3, 3, 5, 8, 12]";
    const FLAGS: &str = "[0, 1, 1, 0, 1, 1, 1, 0]";
    // The log-likelihood; then the estimate of `a`, its standard error and its 90% profile interval.
    let paths = ["/objective", "/params/a", "/std_errors/a", "/intervals/a/0", "/intervals/a/1"];
    for (distribution, data, expected) in [
        ("Normal(a, b)", REAL, [-24.68781, 0.7, 0.5465803, -0.2521824, 1.652182]),
        ("LogNormal(a, b)", POSITIVE, [-15.99923, 0.3634477, 0.2634858, -0.1009835, 0.827879]),
        ("Exponential(a)", POSITIVE, [-16.67829, 0.5128205, 0.1621681, 0.2901789, 0.8276825]),
        ("Weibull(a, b)", POSITIVE, [-15.87003, 1.40496, 0.3469962, 0.8947784, 2.037655]),
        ("Gamma(a, b)", POSITIVE, [-15.82228, 1.791301, 0.7386053, 0.8484662, 3.31677]),
        ("Beta(a, b)", SHARES, [2.143117, 2.275237, 1.076789, 0.9477633, 4.558933]),
        ("StudentT(c, a, b)", REAL, [-24.31527, 0.5558749, 0.4492287, -0.2091437, 1.497648]),
        ("Cauchy(a, b)", REAL, [-24.93406, 0.4588027, 0.3393598, -0.1154412, 1.11454]),
        ("Logistic(a, b)", REAL, [-24.40029, 0.620457, 0.4980238, -0.2387369, 1.503166]),
        ("GEV(a, b, c)", POSITIVE, [-16.25252, 1.167727, 0.3538942, 0.671712, 1.86299]),
        ("Poisson(a)", COUNTS, [-30.80927, 3.5, 0.591608, 2.614908, 4.565307]),
        ("Bernoulli(a)", FLAGS, [-5.292506, 0.625, 0.1711633, 0.3395396, 0.8595394]),
        ("Binomial(12, a)", COUNTS, [-39.61063, 0.2916667, 0.04149269, 0.226874, 0.3626786]),
        ("NegBinomial(b, a)", COUNTS, [-23.82618, 3.5, 1.211173, 1.959472, 6.787994]),
    ] {
        let result = solve(&format!("fit {data} ~ {distribution}"), &["--intervals", "profile", "--level", "0.9"]);
        assert_all_near(&result, &Vec::from_iter(paths.into_iter().zip(expected)), 2e-6);
    }
}

#[test]
fn redundant_parameters_leave_the_other_errors_right_in_any_units() {
    let (intercept, slope) = line_errors();
    for unit in ["1", "1e-9", "1e12"] {
        let start = format!(
            "{LINE}; param a = 1/{unit}; param b = 1; param c = 0; report slope = {unit}*a*b; report half = a/2"
        );
        let result = solve(&format!("{start}; fit y ~ {unit}*a*b*x + c"), &[]);
        assert_all_near(&result, &[("/std_errors/c", intercept), ("/reports/slope/std_error", slope)], 1e-8);
        assert_eq!([&result["std_errors"]["a"], &result["reports"]["half"]["std_error"]], [&Value::Null; 2]);
        assert_eq!(result["degrees_of_freedom"], 3);

        let result = solve(&format!("{start}; param s = 1 in (0, inf); fit y ~ Normal({unit}*a*b*x + c, s)"), &[]);
        assert_near(&result["reports"]["slope"]["std_error"], slope * 0.6f64.sqrt(), 1e-6);
        assert_eq!(result["std_errors"]["b"], Value::Null);
    }
}

#[test]
fn bounds_corners_and_flat_feet_get_an_interval_but_no_error() {
    let half_cutoff = 3.841458820694124 / 2.0;
    let none_of_five =
        solve("param p = 0.5 in [0, 1]; fit [0, 0, 0, 0, 0] ~ Bernoulli(p)", &["--intervals", "profile"]);
    assert_eq!(none_of_five["std_errors"]["p"], Value::Null);
    assert_eq!(none_of_five["interval_ends"]["p"], json!(["bound", "cutoff"]));
    assert_near(&none_of_five["intervals"]["p"][1], 1.0 - f64::exp(-half_cutoff / 5.0), 1e-7);

    for (objective, reach) in
        [("(x - 2)^4", half_cutoff.powf(0.25)), ("abs(x - 2) + (x - 2)^2", (half_cutoff + 0.25).sqrt() - 0.5)]
    {
        let result = solve(&format!("minimize {objective} + y^2/2"), &["--intervals", "profile"]);
        assert_eq!(result["std_errors"]["x"], Value::Null);
        assert_all_near(&result, &[("/std_errors/y", 1.0), ("/intervals/x/1", 2.0 + reach)], 1e-6);
    }
}

#[test]
fn the_knot_of_a_broken_line_on_a_datum_gets_no_error() {
    let model = "param k = 4.5; param a = 0; param b = 1; y = [0.1, 0, 0.1, 0.1, -0.3, 1.2, 2.1, 3, 4.1, 5]";
    let result = solve(&format!("{model}; fit y ~ a + b*max((1:10) - k, 0)"), &[]);
    assert_near(&result["params"]["k"], 5.0, 1e-9);
    assert_eq!((&result["std_errors"]["k"], &result["degrees_of_freedom"]), (&Value::Null, &json!(7)));
}

#[test]
fn an_interval_that_never_closes_says_so() {
    let result = solve(
        &format!("{LINE}; param v = 5; param k = 3 in (0, inf); fit y ~ v*x/(k + x)"),
        &["--intervals", "profile"],
    );
    assert_eq!(result["intervals"]["k"][1], "inf");
    assert_has(&result["notes"].to_string(), &["For v and k, the interval never closes"]);
}

#[test]
fn a_profile_that_meets_a_better_optimum_gives_no_interval() {
    let result =
        solve("param x = 1.1; minimize (x^2 - 1)^2 + 0.3*x", &["--method", "newton", "--intervals", "profile"]);
    assert_eq!(result["intervals"]["x"], Value::Null);
    assert_has(&result["notes"].to_string(), &["better fit"]);
}

#[test]
fn fits_with_nothing_left_over() {
    let exact = solve("x = 1:4; param a = 3; param b = 1; fit x ~ a*x + b", &["--intervals", "profile"]);
    assert_near(&exact["std_errors"]["a"], 0.0, 1e-14);
    assert_eq!(exact["notes"], json!(["The fit is exact, so the standard errors measure nothing but rounding."]));
    assert_eq!(solve("fit [1, 3] ~ a + b*[1, 2]", &[])["std_errors"], json!({ "a": null, "b": null }));
    let ignoring_one = solve("fit [1.1, 1.9, 3.2, 3.7, 4.6, 99] ~ a + b*(1:6) weights (1:6) < 6", &[]);
    assert_near(&ignoring_one["std_errors"]["b"], line_errors().1, 1e-10);
}

#[test]
fn long_data_give_the_textbook_errors_however_they_are_conditioned() {
    let n: f64 = 140_000.0;
    for offset in ["0", "1e9"] {
        let result = solve(&format!("i = 1:{n}; param a = 0; param b = 0; fit sin(i) ~ a + b*(i + {offset})"), &[]);
        let scatter = result["residual_std_error"].as_f64().unwrap();
        assert_near(&result["std_errors"]["b"], scatter * (12.0 / (n * (n * n - 1.0))).sqrt(), 1e-9);
    }
    let groups = solve("i = 1:8000; param u[40] = 0; fit sin(i) ~ u[i % 40 + 1]", &[]);
    assert_near(&groups["std_errors"]["u"][7], groups["residual_std_error"].as_f64().unwrap() / 200f64.sqrt(), 1e-10);
}

#[test]
fn there_are_no_errors_without_an_optimum() {
    let text = "param a = 0; param b = 0; fit [0, 0, 1, 1] ~ Bernoulli(logistic(a + b*(1:4)))";
    let run = thalweg(&["solve", "-e", text, "--json"]);
    assert_eq!((run.status, &run.json()["std_errors"]), (1, &json!({ "a": null, "b": null })));
    let model = Model::parse(text).unwrap();
    let solution = model.problem().unwrap().solve(&Options::default()).unwrap();
    assert_has(infer(&model, &solution, &InferenceOptions::default()).unwrap_err().message(), &["diverged"]);
}

#[test]
fn options_that_do_not_fit_are_refused() {
    for (model, option, cause) in [
        ("solve x^2 = 2", "--se", "a root has no standard errors"),
        ("minimize x^2", "--level=95", "between 0 and 1"),
        ("minimize x^2", "--sandwich", "each row's share"),
        ("minimize x^2", "--fitted=out.csv", "need a `fit` line"),
        ("fit [1, 2] ~ Poisson(m)", "--absolute-weights", "only to least squares"),
    ] {
        let run = thalweg(&["solve", "-e", model, option]);
        assert_eq!(run.status, 2, "{run:?}");
        assert_has(&run.stderr, &[cause]);
    }
}

#[test]
fn fitted_values_are_the_distributions_means() {
    // Each of these likelihoods is greatest where its mean is that of the data.
    for distribution in
        ["Normal(a, b)", "Exponential(a)", "Gamma(a, b)", "Poisson(a)", "Binomial(12, a)", "NegBinomial(a, b)"]
    {
        assert_near(&mean_of(distribution).into(), 4.0, 1e-7);
    }
    let known = [
        ("Weibull(2, 3)", 1.5 * std::f64::consts::PI.sqrt()),
        ("LogNormal(1, 2)", 3f64.exp()),
        ("GEV(0, 9, 0)", 9.0 * 0.5772156649015329),
        ("GEV(0, 1, 0.5)", 2.0 * (std::f64::consts::PI.sqrt() - 1.0)),
    ];
    for (distribution, mean) in known {
        assert_near(&mean_of(&format!("{distribution}; param unused = 1")).into(), mean, 1e-12);
    }
}

fn mean_of(distribution: &str) -> f64 {
    let model = Model::parse(&format!("fit [1, 1, 2, 4, 12] ~ {distribution}")).unwrap();
    let solution = model.problem().unwrap().solve(&Options::default()).unwrap();
    thalweg::fitted(&model, &solution).unwrap().fitted[4]
}
