//! Seeded random formulas.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::numeric::differences::{Differences, Scheme};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Fills `#1` and `#2` in one of `forms` with smaller formulas.
fn formula(leaves: &'static [&'static str], forms: &'static [&'static str]) -> impl Strategy<Value = String> {
    prop::sample::select(leaves).prop_map(String::from).prop_recursive(4, 24, 2, move |inner| {
        (prop::sample::select(forms), inner.clone(), inner)
            .prop_map(|(form, a, b)| form.replace("#1", &a).replace("#2", &b))
    })
}

/// Smooth and finite wherever the leaves are.
fn smooth_term() -> impl Strategy<Value = String> {
    const LEAVES: &[&str] = &["a", "b", "x", "(a*x)", "u[g]", "v", "(X @ u)", "0.7", "mean(v*a)"];
    const FORMS: &[&str] = &[
        "(#1 + #2)",
        "(#1 - #2)",
        "(#1*#2)",
        "(#1/(1 + (#2)^2))",
        "sin(#1)",
        "exp(cos(#1))",
        "log(2 + sin(#1))",
        "tanh(#1)",
        "(1 + (#1)^2)^cos(#2)",
        "atan(#1)^3",
        "log(1 + exp(#1))",
        "logistic(#1)",
        "sqrt(1 + (#1)^2)",
        "erf(#1)",
        "lgamma(2 + cos(#1))",
        "hypot(#1, 2 + sin(#2))",
        "logaddexp(#1, #2)",
        "ifelse(x > 0, #1, #2)",
        "dnorm(#1, #2)",
        "(-#1)",
    ];
    formula(LEAVES, FORMS)
}

fn meval_formula() -> impl Strategy<Value = String> {
    const LEAVES: &[&str] = &["0", "1", "2", "3.5", "0.25", "1e-3", "7.", "pi", "e", "p", "q"];
    const FORMS: &[&str] = &[
        "#1 + #2",
        "#1 - #2",
        "#1 * #2",
        "#1 / #2",
        "#1 % #2",
        "#1^#2",
        "-#1",
        "+#1",
        "(#1)",
        "sqrt(#1)",
        "exp(#1)",
        "ln(#1)",
        "abs(#1)",
        "sin(#1)",
        "cos(#1)",
        "tan(#1)",
        "asin(#1)",
        "acos(#1)",
        "atan(#1)",
        "sinh(#1)",
        "cosh(#1)",
        "tanh(#1)",
        "asinh(#1)",
        "acosh(#1)",
        "atanh(#1)",
        "floor(#1)",
        "ceil(#1)",
        "round(#1)",
        "signum(#1)",
        "atan2(#1, #2)",
        "max(#1, #2, 1)",
        "min(#1, #2)",
    ];
    formula(LEAVES, FORMS)
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn random_sums_agree_with_dual_numbers_and_with_differences(term in smooth_term()) {
        let text = format!(
            "n = 18; x = sin(1:n); g = 1 + (1:n) % 3; X = cbind(1, x, x^2)
             param a = 0.6; param b = -0.8; param u = [0.3, -0.5, 0.9]; param v = cos(1:n)
             minimize sum({term} + v^2) + a*b"
        );
        assert_engines_agree(&text);
        let model = compile(&text, Engine::Auto);
        let (objective, x, exact) = (model.evaluand().unwrap(), model.parameters().start(), derivatives(&model));
        let function = |x: &[f64]| objective.evaluate(x, Order::Value).value;
        let differences = Differences { function: &function, x, bounds: model.parameters().bounds(), scheme: Scheme::Richardson, delta: None };
        for i in 0..6 {
            prop_assert!((differences.derivative(&[i]).value - exact.1[i]).abs() <= 1e-7 * exact.1.amax(), "{text}");
            for j in 0..=i {
                prop_assert!((differences.derivative(&[i, j]).value - exact.2[(i, j)]).abs() <= 1e-5 * exact.2.amax(), "{text}");
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn every_formula_of_meval_has_the_same_value(formula in meval_formula()) {
        let wanted = meval::eval_str_with_context(&formula, ([("p", 0.75), ("q", -1.25)], meval::Context::new())).unwrap();
        let value = |p: &str| {
            let model = compile(&format!("{p}p = 0.75; {p}q = -1.25; {formula}"), Engine::Auto);
            model.evaluand().unwrap().evaluate(model.parameters().start(), Order::Value).value
        };
        let is_same = |got: f64| !wanted.is_finite() || (got - wanted).abs() <= 1e-12 * wanted.abs();
        prop_assert!(is_same(value("")), "{} is not {wanted}", value(""));
        // `meval` lets `max` and `min` hide a NaN. Where that depends on a parameter, a solver must see it.
        let hides_nan = value("param ").is_nan() && (formula.contains("max") || formula.contains("min"));
        prop_assert!(hides_nan || is_same(value("param ")), "{} is not {wanted}", value("param "));
    }
}
