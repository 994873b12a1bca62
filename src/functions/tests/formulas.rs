use super::*;
use crate::functions::{Group, all};

fn r() -> impl Iterator<Item = Reference> {
    references(include_str!("formulas.txt"))
}

#[test]
fn densities_and_other_formulas_agree_with_r() {
    let mut wrong = Vec::new();
    for Reference { function, arguments, results } in r() {
        let floor = if matches!(function.definition, Definition::LogDensity(_)) { 1.0 } else { 0.0 };
        let ours = value(function, &arguments);
        if !is_near(ours, results[0], 2e-13, floor) {
            wrong.push(format!("{}{arguments:?}: {ours}, not {}", function.name, results[0]));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn every_formula_has_reference_values() {
    for function in all().filter(|f| matches!(f.definition, Definition::Formula(_) | Definition::LogDensity(_))) {
        assert!(r().any(|reference| reference.function.name == function.name), "{}", function.name);
    }
}

#[test]
fn a_missing_observation_is_not_taken_for_one_outside_the_support() {
    for function in all().filter(|function| matches!(function.group, Group::Density | Group::Distribution)) {
        let arguments = &[f64::NAN, 1.0, 0.5, 0.5][..function.arguments.len()];
        assert!(value(function, arguments).is_nan(), "{}", function.name);
    }
}

#[test]
fn the_negative_binomial_tends_smoothly_to_the_poisson() {
    // To first order in 1/size, the log probabilities differ by ((x − mean)² − x)/(2 size).
    let gap = value(entry("NegBinomial"), &[7.0, 1e9, 3.0]) - value(entry("Poisson"), &[7.0, 3.0]);
    assert!(is_near(gap, 4.5e-9, 1e-5, 0.0), "{gap}");
}

#[test]
fn lbeta_keeps_its_digits_when_one_argument_is_huge() {
    // B(n, 2) = 1/(n (n + 1)).
    assert!(is_near(value(entry("lbeta"), &[1e12, 2.0]), -(1e12f64.ln() + (1e12f64 + 1.0).ln()), 1e-15, 0.0));
}
