use std::process::Command;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;
use crate::functions::Lanes;
use crate::functions::table::entries;

/// `None` where the rows are taken one at a time.
fn in_lanes(function: &Function, x: &[f64], y: &[f64]) -> Option<Vec<f64>> {
    let lanes = match &function.definition {
        Definition::Unary(unary) => unary.lanes,
        Definition::Binary(binary) => binary.lanes,
        _ => return None,
    };
    let mut out = vec![0.0; x.len()];
    match lanes {
        Lanes::Scalar => return None,
        Lanes::Unary(kernel) => kernel(x, &mut out),
        Lanes::Binary(kernel) => kernel(x, y, &mut out),
        Lanes::Formula(text) => out = x.iter().zip(y).map(|(&x, &y)| evaluate(text, function, &[x, y])).collect(),
    }
    Some(out)
}

/// Every pair of edge values, then random pairs at many scales.
fn arguments() -> (Vec<f64>, Vec<f64>) {
    let sizes = [0.0, 5e-324, 1e-308, 1e-200, 1e-17, 0.5, 1.0, 1.5, 2.0, 3.0, 7.5, 38.0, 708.5, 709.7, 745.0, 750.0];
    let large = [std::f64::consts::PI, 1e6, 1e15, 1e200, f64::MAX, f64::INFINITY, f64::NAN, 1e22];
    let edges: Vec<f64> = sizes.iter().chain(&large).flat_map(|&size| [size, -size]).collect();
    let mut pairs: Vec<_> = edges.iter().flat_map(|&x| edges.iter().map(move |&y| (x, y))).collect();
    let mut random = Pcg64::seed_from_u64(1);
    for scale in [1e-8, 0.1, 1.0, 3.0, 10.0, 40.0, 800.0, 2e6] {
        pairs.extend((0..512).map(|_| (scale * random.random_range(-1.0..1.0), random.random_range(-40.0..40.0))));
    }
    pairs.into_iter().unzip()
}

/// How far the two ways may differ, in units of ε, and the size below which the difference counts as absolute.
fn allowance(name: &str) -> (f64, f64) {
    match name {
        "exp" | "log" | "log1p" | "sin" | "cos" | "atan" | "pow" | "erf" => (1.5, f64::MIN_POSITIVE),
        // These subtract larger terms.
        "digamma" | "logaddexp" => (16.0, 1.0),
        "lbeta" => (400.0, 1.0),
        "mills_excess" => (128.0, 0.0),
        _ => (8.0, f64::MIN_POSITIVE),
    }
}

#[test]
fn lanes_agree_with_scalar_functions() {
    let (x, y) = arguments();
    for function in entries() {
        let (ulps, floor) = allowance(function.name);
        for (row, ours) in in_lanes(function, &x, &y).into_iter().flatten().enumerate() {
            let arguments = &[x[row], y[row]][..function.arguments.len()];
            let truth = value(function, arguments);
            let is_good = is_near(ours, truth, ulps * f64::EPSILON, floor);
            assert!(is_good, "{}{arguments:?}: {ours:e}, not {truth:e}", function.name);
        }
    }
}

#[test]
fn lanes_agree_on_exact_results() {
    let exponents: Vec<f64> = (0..16).map(f64::from).collect();
    for base in [1.0f64, 2.0, 3.0, 7.0, 10.0, 0.5] {
        let truth: Vec<f64> = (0..16).map(|k| base.powi(k)).collect();
        assert_eq!(in_lanes(entry("pow"), &[base; 16], &exponents).unwrap(), truth);
    }
    for (name, x, truth) in [("exp", 0.0, 1.0), ("log", 1.0, 0.0), ("cos", 0.0, 1.0), ("lgamma", 1.0, 0.0)] {
        assert_eq!(in_lanes(entry(name), &[x; 8], &[]).unwrap(), [truth; 8]);
    }
}

/// The instruction set is chosen once in a process, so each gets a process of its own.
#[test]
fn every_instruction_set_passes() {
    for cap in ["portable", "avx2", "avx512"] {
        let mut tests = Command::new(std::env::current_exe().unwrap());
        let names = ["functions::tests::lanes::lanes_agree", "functions::tests::sweep::values"];
        let output = tests.args(names).env("THALWEG_SIMD", cap).output().unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        assert!(report.contains("ok. 3 passed"), "{cap}: {report}");
    }
}
