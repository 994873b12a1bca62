//! Line shapes, and Lambert's function.

use std::f64::consts::{E, PI, SQRT_2};

use super::fraction::{continued, series};
use super::jet::Jet;
use crate::functions::scalar;

pub(in crate::functions) fn sinc([x, ..]: [Jet; 3]) -> Jet {
    let (sin, cos) = x.value().sin_cos();
    match x.value().abs() {
        ..1.5 => series(Jet::constant(1.0), |k, term| -(term * x * x) / (2.0 * k * (2.0 * k + 1.0))),
        f64::INFINITY => Jet::constant(0.0),
        _ => x.chain(sin, cos, -sin) / x,
    }
}

/// log(exp(x²)·erfc x), by Laplace's continued fraction where the two would cancel.
pub(in crate::functions) fn log_erfcx([x, ..]: [Jet; 3]) -> Jet {
    match x.value() {
        f64::INFINITY => Jet::constant(f64::NEG_INFINITY),
        2.0.. => -(continued(x, |k| (Jet::constant(0.5 * k), x)) * PI.sqrt()).ln(),
        value => {
            let [slope, curvature] = scalar::erf_derivatives(value);
            x * x + x.chain(libm::erfc(value), -slope, -curvature).ln()
        }
    }
}

/// The principal branch, by Halley's method from a series at the branch point or from logarithms.
pub(in crate::functions) fn lambertw([x, ..]: [Jet; 3]) -> Jet {
    /// What rounding takes from 1/e.
    const LOST: f64 = -1.242_875_367_278_836_3e-17;
    let value = x.value();
    let p = (2.0 * E * (value + E.recip() + LOST)).sqrt();
    let branch =
        [1.0, -1.0 / 3.0, 11.0 / 72.0, -43.0 / 540.0, 769.0 / 17280.0, -221.0 / 8505.0, 680_863.0 / 43_545_600.0];
    let mut rise = branch.iter().rev().fold(0.0, |sum, term| (sum + term) * p);
    let mut w = match value {
        _ if value == -E.recip() => return x.chain(-1.0, f64::INFINITY, f64::NEG_INFINITY),
        f64::INFINITY => return Jet::constant(value),
        ..-0.25 => rise - 1.0,
        _ => value.ln_1p() * (1.0 - value.ln_1p().ln_1p() / (2.0 + value.ln_1p())),
    };
    if p > 0.02 {
        for _ in 0..5 {
            let excess = w - value * (-w).exp();
            w -= excess / (w + 1.0 - (w + 2.0) * excess / (2.0 * w + 2.0));
        }
        rise = 1.0 + w;
    }
    let slope = if w > 1.0 { w / value } else { (-w).exp() } / rise;
    x.chain(w, slope, -slope * slope * (1.0 + rise) / rise)
}

/// The step of the trapezoid rule, whose error is exp(−π²/step²), and the nodes on each side that matter.
const STEP: f64 = 0.45;
const NODES: i32 = 16;

/// The convolution of a normal and a Cauchy density, by the trapezoid rule. Near the real axis the Cauchy density's
/// poles add a term, and the nodes are placed so that the poles lie half way between two (Matta and Reichel, 1971).
pub(in crate::functions) fn voigt([x, sigma, gamma]: [Jet; 3]) -> Jet {
    if sigma.value() < 0.0 || gamma.value() < 0.0 {
        return Jet::NAN;
    }
    if [x, sigma, gamma].iter().any(|argument| argument.value().is_infinite()) {
        return Jet::constant(0.0);
    }
    let (width, zero) = (sigma * SQRT_2, Jet::constant(0.0));
    let (u, v) = (x / width, gamma / width);
    let nodes = (-NODES..=NODES).map(f64::from);
    let scale = STEP / (PI * PI.sqrt());
    if u.value().abs() < 12.0 && v.value() < PI / STEP {
        let centre = (u.value() / STEP).round() + 0.5;
        let sum = nodes
            .map(|k| (k - centre) * STEP)
            .fold(zero, |sum, gap| sum + (-((u + gap) * (u + gap))).exp() / (v * v + gap * gap));
        let poles = (v * v - u * u).exp() * (u * v * 2.0).cos() * 2.0 / ((v * (2.0 * PI / STEP)).exp() + 1.0);
        return (sum * v * scale + poles / PI.sqrt()) / width;
    }
    let sum = nodes.map(|k| k * STEP).fold(zero, |sum, t| {
        let gap = x - width * t;
        sum + gamma / (gap * gap + gamma * gamma) * (-t * t).exp()
    });
    let core = if v.value() < 1.0 && u.value().abs() < 30.0 { (-(u * u)).exp() / (width * PI.sqrt()) } else { zero };
    sum * scale + core
}
