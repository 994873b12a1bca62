//! `thalweg check`: right formulas pass in any form, wrong ones are explained, and each fix passes.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde_json::Value;

use crate::support::{answer, assert_has, assert_near, thalweg, thalweg_with};

const ROSENBROCK: &str = "minimize 100*(y - x^2)^2 + (1 - x)^2";
const DATA: &str = "x = [0.5, -1.2, 2, 0.3, -0.7]; y = [1, 0, 1, 0, 0]";
const LOGISTIC: &str = "param b[2] = 0; X = cbind(1, x); p = logistic(X @ b); fit y ~ Bernoulli(p)";

/// The verdict on one `check` line.
fn verdict(model: &str, target: &str, formula: &str) -> Value {
    let run = thalweg(&["check", "-e", &format!("{model}; check {target} = {formula}"), "--json"]);
    let check = run.json()["checks"][0].clone();
    assert_eq!(run.status, i32::from(check["ok"] != true), "{model}; {formula}: {}", run.stderr);
    check
}

#[test]
fn right_formulas_pass_however_they_round() {
    for (model, target, formula) in [
        ("minimize sin(x)^2 + cos(x)^2", "gradient[x]", "0"),
        ("minimize tanh(x)", "gradient[x]", "1 - tanh(x)^2"),
        ("minimize (x - 1)^4", "gradient[x]", "4*x^3 - 12*x^2 + 12*x - 4"),
        ("param x = 400; minimize logistic(x)", "gradient[x]", "exp(x)/(1 + exp(x))^2"),
        ("minimize log(cosh(x))", "hessian[x, x]", "4/(exp(x) + exp(-x))^2"),
        ("param x = 1e-12; minimize 1/x", "hessian", "2/x^3"),
        ("param x = 5e-4; minimize sqrt(1e-6 - x^2)", "gradient[x]", "-x/sqrt(1e-6 - x^2)"),
        ("param x = 2 in [2, 2]; param y; minimize x*y^2", "gradient", "[y^2, 2*x*y]"),
        (&format!("{DATA}; {LOGISTIC}"), "hessian[b, b]", "-t(X) @ diag(p - p^2) @ X"),
        ("x^2", "gradient[x]", "2*x"),
    ] {
        assert_eq!(verdict(model, target, formula)["ok"], true, "{formula}");
    }
}

#[test]
fn a_corner_at_the_start_is_reported_and_not_held_against_the_formula() {
    let check = verdict("param x = 0; minimize max(0, x)", "gradient[x]", "x >= 0");
    assert_eq!(check["ok"], true);
    assert_has(&check["notes"].to_string(), &["corner"]);
    assert_eq!(verdict("param a = 1; minimize sum(abs(a*[0, 2]))", "gradient[a]", "2")["ok"], false);
}

#[test]
fn mistakes_are_named_and_mended() {
    let (logistic, line) = (format!("{DATA}; {LOGISTIC}"), format!("{DATA}; fit y ~ a + b*x"));
    for (model, target, formula, kind, words, fix) in [
        ("minimize x^2 + x", "gradient[x]", "-2*x - 1", "sign", "negative", "2*x + 1"),
        (ROSENBROCK, "gradient[y]", "100*(y - x^2)", "factor", "half", "200*(y - x^2)"),
        (&line, "gradient[a]", "-2*mean(y - a - b*x)", "factor", "`mean` should be `sum`", "-2*sum(y - a - b*x)"),
        (ROSENBROCK, "hessian[x, y]", "200", "swapped", "y and y", "-400*x"),
        ("minimize 1e6*x^2 + sin(x)", "gradient[x]", "2e6*x - cos(x)", "term", "wrong sign", "2000000*x + cos(x)"),
        ("minimize 1e12 + x^2", "gradient[x]", "2*x + 1e-9", "term", "should not be there", "2*x"),
        ("minimize x^3 + x^2 + x", "gradient[x]", "x^2 + x + 1", "term", "`3*x^2`, and", "3*x^2 + 2*x + 1"),
        ("minimize exp(-x^2)", "gradient[x]", "-2*x*exp(x^2)", "term", "`x^2` has the wrong sign", "-2*x*exp(-x^2)"),
        (&logistic, "gradient[b]", "t(X) @ (y + p)", "term", "`p` has the wrong sign", "t(X) @ (y - p)"),
        (&logistic, "gradient[b]", "t(X) @ y", "missing_term", "`y - p`", "t(X) @ (y - p)"),
        ("minimize x*exp(x)", "gradient[x]", "exp(x)", "missing_term", "`x*exp(x)`", "exp(x) + x*exp(x)"),
        ("minimize 1e-200*x^2", "gradient[x]", "0", "missing_term", "missing", "2e-200*x"),
        (ROSENBROCK, "hessian", "[[1200*x^2 - 400*y, -400*x], [-400*x, 200]]", "missing_term", "in hessian[x, x]", ""),
        ("minimize sin(x^2)", "gradient[x]", "cos(x^2)", "other", "inner derivative `2*x`", "2*x*cos(x^2)"),
        ("minimize x^4", "gradient[x]", "4*x^4", "other", "exponent `4` should be `3`", "4*x^3"),
        ("minimize abs(x)^1.5", "gradient[x]", "1.5*sqrt(x)", "other", "`sqrt(abs(x))*sign(x)`", ""),
        (
            "minimize ifelse(abs(x) < 30, x^2, 60*abs(x) - 900)",
            "gradient[x]",
            "2*x",
            "other",
            "where `abs(x) >= 30`",
            "",
        ),
    ] {
        let diagnosis = verdict(model, target, formula)["diagnosis"].clone();
        assert_eq!(diagnosis["kind"], kind, "{formula}: {diagnosis}");
        assert_has(diagnosis["message"].as_str().unwrap(), &[words]);
        let given = diagnosis["fix"].as_str().expect(formula);
        assert!(fix.is_empty() || given == fix, "{given}");
        assert_eq!(verdict(model, target, given)["ok"], true, "{given}");
    }
}

#[test]
fn the_planted_mistakes_are_found_and_underlined() {
    let run = thalweg(&["check", "examples/mistakes.tw", "--json"]);
    let kinds: Vec<Value> =
        run.json()["checks"].as_array().unwrap().iter().map(|check| check["diagnosis"]["kind"].clone()).collect();
    assert_eq!(kinds, [Value::Null, "term".into(), "sign".into(), "missing_term".into(), "other".into()]);
    let underline =
        format!("| {}{}\n", " ".repeat("check gradient[k] = n/k + ".len()), "^".repeat("n*log(lambda)".len()));
    assert_has(&thalweg(&["check", "examples/mistakes.tw"]).stdout, &[&underline, "finite difference"]);
}

#[test]
fn a_claim_of_the_wrong_size_or_name_is_bad_input() {
    for (line, words) in
        [("gradient[a] = x - a", "sum("), ("gradient[x] = 1", "not a parameter"), ("hessian = [1, 2]", "2 × 2")]
    {
        let run = thalweg(&["check", "-e", &format!("{DATA}; fit y ~ a + b*x; check {line}")]);
        assert_eq!(run.status, 2);
        assert_has(&run.stderr, &[words]);
    }
}

#[test]
fn without_claims_it_measures_differences_and_noise() {
    let audit = answer(&["check", "-e", "param x = 2; minimize exp(x)"]);
    assert_near(&audit["checks"][0]["richardson"], 2_f64.exp(), 1e-11);
    // A forward difference of exp is too large by half the step.
    assert_near(&audit["steps"][3]["forward"], 2_f64.exp() * 1e-4, 1e-3);
    // Adding 1e8 rounds to multiples of 2⁻²⁶, a uniform error with this standard deviation.
    let noisy = answer(&["check", "-e", "param x = 2; minimize (exp(x) + 1e8) - 1e8"]);
    assert_near(&noisy["noise"], 2_f64.powi(-26) / 12_f64.sqrt(), 0.6);
    assert_eq!(answer(&["check", "-e", "param x = 0; minimize abs(x)"])["corner"], true);
}

#[test]
fn a_table_is_held_to_the_digits_that_it_prints() {
    let model = "param s = 2 in (0, inf); param b[1] = 1; minimize s*log(s)*exp(b[1])";
    let points = thalweg(&["check", "-e", model, "--points", "-"]).stdout;
    let status = |print: &dyn Fn(f64) -> String, slip: f64| {
        let rows = points.lines().skip(1).map(|line| {
            let (s, b) =
                line.split_once(',').map(|(s, b)| (s.parse::<f64>().unwrap(), b.parse::<f64>().unwrap())).unwrap();
            format!("{line},{},{}\n", print((s.ln() + 1.0) * b.exp() * slip), print((s.ln() + 1.0) * b.exp()))
        });
        thalweg_with(
            &["check", "-e", model, "--table", "-"],
            format!("s,b.1.,d_s,d_s_b.1.\n{}", rows.collect::<String>()),
        )
        .status
    };
    let formats: [(&dyn Fn(f64) -> String, f64); 3] = [
        (&|value| format!("{value}"), 1e-10),
        (&|value| format!("{value:.6e}"), 1e-5),
        (&|value| format!("{value:.4}"), 1e-2),
    ];
    for (print, visible) in formats {
        assert_eq!([status(print, 1.0), status(print, 1.0 + visible)], [0, 1], "{visible}");
    }
    assert_has(&thalweg_with(&["check", "-e", model, "--table", "-"], "s,d_s\n1,2\n").stderr, &["no column `b[1]`"]);
}

#[test]
fn a_closure_is_checked_against_the_exact_gradient() {
    let problem = thalweg::Model::parse(ROSENBROCK).unwrap().problem().unwrap();
    let gradient = |slip: f64| {
        move |p: &[f64]| {
            vec![400.0 * p[0].powi(3) - 400.0 * p[0] * p[1] + 2.0 * p[0] - slip, 200.0 * (p[1] - p[0] * p[0])]
        }
    };
    problem.check_gradient(gradient(2.0)).unwrap();
    assert_has(problem.check_gradient(gradient(2.0001)).unwrap_err().message(), &["gradient[x] is wrong"]);
    assert_has(problem.check_gradient(|_| vec![0.0]).unwrap_err().message(), &["for 2 parameters"]);
}

/// A formula in x and y that is defined everywhere, with its derivative in x by the schoolbook rules, unsimplified.
fn formula_and_slope() -> impl Strategy<Value = (String, String)> {
    let leaves = prop::sample::select(vec![("x", "1"), ("x", "1"), ("y", "0"), ("3", "0"), ("0.7", "0")]);
    leaves.prop_map(|(u, du)| (u.to_owned(), du.to_owned())).prop_recursive(4, 12, 2, |inner| {
        let rules = vec![
            ("U + V", "dU + dV"),
            ("U - V", "dU - dV"),
            ("U*V", "dU*V + U*dV"),
            ("U/(2 + V^2)", "(dU*(2 + V^2) - U*2*V*dV)/(2 + V^2)^2"),
            ("U^3", "3*U^2*dU"),
            ("sin(U)*V", "cos(U)*dU*V + sin(U)*dV"),
            ("tanh(U)", "(1 - tanh(U)^2)*dU"),
            ("atan(U)", "dU/(1 + U^2)"),
            ("exp(-U^2)", "-2*U*dU*exp(-U^2)"),
            ("ln(2 + U^2)", "2*U*dU/(2 + U^2)"),
            ("sqrt(2 + U^2)", "U*dU/sqrt(2 + U^2)"),
            ("(2 + U^2)^sin(V)", "(2 + U^2)^sin(V)*(cos(V)*dV*ln(2 + U^2) + sin(V)*2*U*dU/(2 + U^2))"),
        ];
        (prop::sample::select(rules), inner.clone(), inner).prop_map(|((formula, slope), (u, du), (v, dv))| {
            let parts = [("dU", &du), ("dV", &dv), ("U", &u), ("V", &v)];
            let filled = |text: &str| {
                parts.iter().fold(text.to_owned(), |text, (mark, part)| text.replace(mark, &format!("({part})")))
            };
            (filled(formula), filled(slope))
        })
    })
}

/// `slope` with one of its symbols changed, if `meval` finds that this changes the value.
fn mutated(slope: &str, choice: prop::sample::Index) -> Option<String> {
    let slips =
        [(" + ", " - "), (" - ", " + "), ("sin", "cos"), ("(x)", "(y)"), ("2*", "3*"), ("(1)", "(0)"), ("*", "+")];
    let places: Vec<_> =
        slips.iter().flat_map(|&(old, new)| slope.match_indices(old).map(move |(at, _)| (at, old, new))).collect();
    let (at, old, new) = *places.get(choice.index(places.len().max(1)))?;
    let mutant = format!("{}{new}{}", &slope[..at], &slope[at + old.len()..]);
    let value =
        |text: &str, (x, y)| meval::eval_str_with_context(text, ([("x", x), ("y", y)], meval::Context::new())).unwrap();
    let differs =
        |point| (value(slope, point) - value(&mutant, point)).abs() > 1e-6 * (1.0 + value(slope, point).abs());
    [(0.8, 1.3), (-0.6, 0.4), (1.7, -0.9)].into_iter().any(differs).then_some(mutant)
}

#[test]
fn random_derivatives_pass_in_any_arrangement_and_fail_when_mutated() {
    let config = Config {
        cases: 40,
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        max_shrink_iters: 60,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(
        &(formula_and_slope(), any::<prop::sample::Index>()),
        |((formula, slope), choice)| {
            let model = format!("param x = 0.9; param y = 1.1; minimize {formula}");
            let printed = thalweg(&["diff", "-e", &model, "--hessian"]).stdout;
            let own = printed.lines().find_map(|line| line.strip_prefix("check gradient[x] = ")).expect(&model);
            let arrangements =
                [slope.clone(), format!("({own})*(1 + y^2)/(y*y + 1)"), format!("sin(y)^2 + ({own}) - 1 + cos(y)^2")];
            let lines: String = arrangements.iter().map(|formula| format!("check gradient[x] = {formula}\n")).collect();
            let run = thalweg(&["check", "-e", &format!("{model}\n{printed}{lines}")]);
            prop_assert_eq!(run.status, 0, "{}{}", run.stdout, run.stderr);
            if let Some(mutant) = mutated(&slope, choice) {
                let check = verdict(&model, "gradient[x]", &mutant);
                let fix = check["diagnosis"]["fix"].as_str();
                prop_assert!(
                    fix.is_some_and(|fix| verdict(&model, "gradient[x]", fix)["ok"] == true),
                    "{mutant}: {check}"
                );
            }
            Ok(())
        },
    );
    outcome.unwrap();
}
