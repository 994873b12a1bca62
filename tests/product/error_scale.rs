//! `--errordef`, and the warning that standard errors of a sum of squares need it.

use thalweg::{InferenceOptions, Model, Options, infer};

use crate::support::{answer, assert_has, assert_near, thalweg, thalweg_with};

/// Short sums are written out and long ones are loops, so both are tried.
fn warns(objective: &str) -> [bool; 2] {
    [5, 40].map(|rows| {
        let text = format!(
            "n = {rows}; x = (1:n)/n; y = 2*exp(-x) + sin(7*(1:n))/9; w = 1 + x; param a = 2; param k = 1
             f = a*exp(-k*x); r = y - f; W = diag(w) + 0.01; {objective}"
        );
        let model = Model::parse(&text).unwrap();
        let solution = model.problem().unwrap().solve(&Options::default()).unwrap();
        !infer(&model, &solution, &InferenceOptions::default()).expect(objective).warnings.is_empty()
    })
}

#[test]
fn a_sum_of_squares_is_recognised_however_it_is_spelled() {
    for objective in [
        "minimize sum(r^2)",
        "minimize sum(r*r)/2",
        "maximize -sum(w*r*r)",
        "minimize mean(abs(r)^2/w)",
        "minimize r @ r + 3",
        "minimize norm(r)^2",
        "minimize sqrt(mean(r^2))",
        "minimize t(r) @ W @ r",
        "minimize r @ solve(W, r)",
        "minimize sum((y[i] - f[i])*(y[i] - f[i]) for i in 1:n)",
        "loss(u) = pow(u, 2); minimize sum(loss(log(y) - log(f)))",
        "minimize sum(y^2) - 2*sum(y*f) + sum(f^2)",
        "minimize sum(r^2/f)",
        "minimize sum(r^2) + 0.01*k^2 + 0.01*abs(a)",
        "minimize sum((y - a*dnorm(x, 0, k))^2)",
    ] {
        assert_eq!(warns(objective), [true; 2], "{objective}");
    }
}

#[test]
fn a_likelihood_is_not_taken_for_one() {
    for objective in [
        "fit y ~ f",
        "fit y ~ Normal(f, 0.1)",
        "maximize sum(dnorm(y, f, 0.1, log = TRUE))",
        "maximize sum(-log(2*pi*0.01)/2 - r^2/0.02)",
        "param s = 1 in (0, inf); minimize n*log(s) + sum((r/s)^2)/2",
        "param s = 0; minimize n*s + sum(r^2)*exp(-2*s)/2",
        "minimize n/2*log(sum(r^2))",
        "maximize sum(y*log(f) - f) - k^2/2",
    ] {
        assert_eq!(warns(objective), [false; 2], "{objective}");
    }
}

const CHI_SQUARE: &str = "y = [9.8, 10.4, 10.1, 9.5]; minimize sum(((y - m)/0.4)^2)";

#[test]
fn errordef_scales_errors_and_both_kinds_of_interval() {
    // The mean of four values with σ = 0.4 has an error of 0.2.
    for (factor, errordef) in [("1", "1"), ("0.5", "0.5"), ("1e-12", "1e-12"), ("1e9", "1e9")] {
        for kind in ["wald", "profile"] {
            let model = format!("{CHI_SQUARE}*{factor}; report twice = 2*m");
            let result = answer(&["solve", "-e", &model, "--errordef", errordef, "--intervals", kind]);
            assert_near(&result["std_errors"]["m"], 0.2, 1e-10);
            assert_near(&result["reports"]["twice"]["std_error"], 0.4, 1e-10);
            assert_near(&result["intervals"]["m"][1], 9.95 + 0.2 * 1.959963984540054, 1e-7);
            assert_near(&result["log_likelihood"], -0.45 / 0.16 / 2.0, 1e-10);
            assert_eq!(result["warnings"].as_array().unwrap().len(), 0);
        }
    }
}

#[test]
fn the_warning_gives_both_remedies_in_every_front() {
    let script = format!("{CHI_SQUARE}\n:solve --se\n");
    for run in [
        thalweg(&["solve", "-e", CHI_SQUARE, "--intervals", "wald"]),
        thalweg(&["plot", "profile", "-e", CHI_SQUARE]),
        thalweg_with(&[], &script),
    ] {
        assert_has(&run.stderr, &["sum of squares", "`fit y ~", "--errordef 1"]);
    }
    assert_eq!(thalweg(&["solve", "-e", CHI_SQUARE, "--sandwich"]).stderr, "");
    assert_eq!(thalweg_with(&[], script.replace(":solve", ":set errordef 1\n:solve")).stderr, "");
}

#[test]
fn errordef_is_refused_where_it_would_mean_nothing() {
    for (model, options) in [
        (CHI_SQUARE, &["0"][..]),
        (CHI_SQUARE, &["-1"]),
        (CHI_SQUARE, &["inf"]),
        (CHI_SQUARE, &["1", "--sandwich"]),
        ("fit [1, 2, 4] ~ m", &["1"]),
    ] {
        let run = thalweg(&[&["solve", "-e", model, "--errordef"], options].concat());
        assert!(run.status == 2 && run.stderr.contains("--errordef"), "{run:?}");
    }
}
