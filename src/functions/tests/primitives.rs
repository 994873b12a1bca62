use std::collections::HashSet;

use num_dual::{Dual2_64, DualNum};

use super::*;
use crate::functions::table::entries;
use crate::functions::{Group, all, find};

const INF: f64 = f64::INFINITY;
const NAN: f64 = f64::NAN;

pub(super) fn mpmath() -> impl Iterator<Item = Reference> {
    references(include_str!("primitives.txt"))
}

/// The value, then the derivatives.
fn jet(function: &Function, arguments: &[f64]) -> Vec<f64> {
    let f = value(function, arguments);
    match &function.definition {
        Definition::Unary(unary) => [&[f], &(unary.derivatives)(arguments[0], f)[..]].concat(),
        Definition::Binary(binary) => [&[f], &(binary.derivatives)(arguments[0], arguments[1], f)[..]].concat(),
        _ => Vec::new(),
    }
}

fn slopes(function: &Function) -> Vec<&'static str> {
    match &function.definition {
        Definition::Unary(unary) => vec![unary.slope],
        Definition::Binary(binary) => binary.slopes.to_vec(),
        _ => Vec::new(),
    }
}

#[test]
fn values_and_derivatives_agree_with_mpmath() {
    for Reference { function, arguments, results } in mpmath() {
        for (order, (&ours, &truth)) in jet(function, &arguments).iter().zip(&results).enumerate() {
            let tolerance = match (function.name, order) {
                // These are third and fourth derivatives of log Φ, which no engine needs.
                ("inverse_mills", 2) | ("mills_excess", 1..) => 1e-11,
                ("mills_excess", 0) | (_, 1..) => 5e-14,
                _ => 2e-15,
            };
            assert!(is_near(ours, truth, tolerance, 0.0), "{}{arguments:?}[{order}]: {ours} {truth}", function.name);
        }
    }
}

#[test]
fn every_primitive_has_reference_values() {
    let covered: HashSet<_> = mpmath().map(|reference| reference.function.name).collect();
    for function in
        entries().filter(|function| !slopes(function).is_empty() && function.is_printable && function.name != "shift")
    {
        assert!(covered.contains(function.name), "{}", function.name);
    }
}

#[test]
fn slope_formulas_agree_with_mpmath() {
    for Reference { function, arguments, results } in mpmath() {
        for (slope, &truth) in slopes(function).into_iter().zip(&results[1..]) {
            let ours = evaluate(slope, function, &arguments);
            assert!(is_near(ours, truth, 1e-10, 0.0), "{slope} at {arguments:?}: {ours} {truth}");
        }
    }
}

#[test]
fn derivatives_agree_with_num_dual() {
    type Dual = fn(&Dual2_64) -> Dual2_64;
    macro_rules! same_names {
        ($($name:ident)*) => { [$((stringify!($name), DualNum::$name as Dual)),*] };
    }
    for (name, dual) in same_names!(exp ln log2 log10 sqrt cbrt sin cos tan asin acos atan sinh cosh tanh asinh atanh) {
        for x in [0.1, 0.45, 0.9] {
            let truth = dual(&Dual2_64::new(x, 1.0, 0.0));
            for (ours, truth) in jet(entry(name), &[x]).into_iter().zip([truth.re, truth.v1, truth.v2]) {
                assert!(is_near(ours, truth, 1e-14, 0.0), "{name}({x}): {ours} {truth}");
            }
        }
    }
}

#[test]
fn edges_are_right_and_no_slope_formula_contradicts_them() {
    let edges: &[(&str, &[f64], &[f64])] = &[
        ("pow", &[0.0, 2.0], &[0.0, 0.0, 0.0, 2.0, 0.0, 0.0]),
        ("pow", &[0.0, 2.5], &[0.0; 6]),
        ("pow", &[0.0, 1.5], &[0.0, 0.0, 0.0, INF, 0.0, 0.0]),
        ("pow", &[0.0, 1.0], &[0.0, 1.0, 0.0, 0.0, -INF, 0.0]),
        ("pow", &[0.0, 0.5], &[0.0, INF, 0.0, -INF, -INF, 0.0]),
        ("pow", &[0.0, 0.0], &[1.0, 0.0, -INF, 0.0, INF, INF]),
        ("pow", &[-2.0, 3.0], &[-8.0, 12.0, NAN, -12.0, NAN, NAN]),
        ("pow", &[-2.0, 0.5], &[NAN; 6]),
        ("sqrt", &[0.0], &[0.0, INF, -INF]),
        ("log", &[0.0], &[-INF, INF, -INF]),
        ("abs", &[0.0], &[0.0; 3]),
        ("signum", &[0.0], &[1.0, 0.0, 0.0]),
        ("round", &[2.5], &[3.0, 0.0, 0.0]),
        ("hypot", &[0.0, 0.0], &[0.0; 6]),
        ("tanh", &[800.0], &[1.0, 0.0, 0.0]),
        ("erfc", &[INF], &[0.0; 3]),
        ("logistic", &[-800.0], &[0.0; 3]),
        ("softplus", &[800.0], &[800.0, 1.0, 0.0]),
        ("logaddexp", &[-INF, 2.0], &[2.0, 0.0, 1.0, 0.0, 0.0, 0.0]),
        ("logaddexp", &[-INF, -INF], &[-INF, 0.5, 0.5, 0.25, -0.25, 0.25]),
        ("pnorm_standard", &[-INF], &[0.0; 3]),
        ("log_pnorm", &[INF], &[0.0; 3]),
        ("pmax", &[1.0, 1.0], &[1.0, 1.0, 0.0, 0.0, 0.0, 0.0]),
        ("pmin", &[1.0, 1.0], &[1.0, 1.0, 0.0, 0.0, 0.0, 0.0]),
        ("pmax", &[1.0, NAN], &[NAN]),
        ("pmin", &[NAN, 1.0], &[NAN]),
        ("shift", &[3.0], &[3.0, 0.0, 0.0]),
        ("shift", &[-INF], &[0.0; 3]),
        ("non_negative", &[-1.0], &[NAN]),
        ("log_of_gamma", &[-0.5], &[NAN]),
        ("digamma", &[-2.0], &[NAN]),
        ("psigamma", &[1.0, 1e300], &[NAN]),
    ];
    for &(name, arguments, truths) in edges {
        let function = entry(name);
        for (order, (&ours, &truth)) in jet(function, arguments).iter().zip(truths).enumerate() {
            assert!(is_near(ours, truth, 0.0, 0.0), "{name}{arguments:?}[{order}]: {ours}");
        }
        for (slope, &truth) in slopes(function).into_iter().zip(&truths[1..]) {
            let ours = evaluate(slope, function, arguments);
            assert!(!ours.is_finite() || ours == truth, "{slope} at {arguments:?}: {ours}");
        }
    }
}

#[test]
fn internal_primitives_can_be_written_in_public_ones() {
    for function in entries()
        .filter(|function| function.group == Group::Internal && function.is_printable && !slopes(function).is_empty())
    {
        let written = function.written.expect(function.name);
        let arguments = match function.name {
            "remainder" => &[0.7, 0.3][..],
            "shift" => &[0.0],
            _ => &[0.7, 0.0][..function.arguments.len()],
        };
        assert!(is_near(evaluate(written, function, arguments), value(function, arguments), 1e-14, 0.0), "{written}");
    }
}

#[test]
fn names_since_the_first_release_are_marked() {
    let names = all().filter(|function| !function.is_later).map(|function| 1 + function.aliases.len());
    assert_eq!(names.sum::<usize>(), 121, "a new name is an entry of its own, with `is_later`");
}

#[test]
fn each_name_finds_its_own_entry() {
    for function in all() {
        for name in function.aliases.iter().chain([&function.name]) {
            assert!(std::ptr::eq(find(name).unwrap(), function), "{name}");
        }
    }
    assert!(find("log_pnorm").is_none() && find("ex").is_none() && find("").is_none());
}
