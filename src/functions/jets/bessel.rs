//! Bessel functions of whole order.

use super::fraction::series;
use super::jet::Jet;

/// The recurrences take one step for each order.
const HIGHEST_ORDER: f64 = 10_000.0;

fn order(n: Jet) -> Option<i32> {
    (n.value().fract() == 0.0 && n.value().abs() <= HIGHEST_ORDER).then_some(n.value() as i32)
}

pub(in crate::functions) fn bessel_j([x, n, _]: [Jet; 3]) -> Jet {
    let Some(n) = order(n) else { return Jet::NAN };
    let [a, b, own, c, d] = [-2, -1, 0, 1, 2].map(|step| libm::jn(n + step, x.value()));
    x.chain(own, (b - c) / 2.0, (a - 2.0 * own + d) / 4.0)
}

/// log(eˣ·Kₙ) and Kₙ₊₁/Kₙ. The trapezoid rule on Kₙ = ∫ exp(−x cosh t)·cosh nt dt converges geometrically as its step
/// shrinks; it gives orders 0 and 1, from which the recurrence is stable.
fn scaled_k(x: Jet, n: i32) -> (Jet, Jet) {
    let step = (0.4 / x.value().sqrt()).min(0.16);
    let rises = (1..).map(|k| 2.0 * (0.5 * step * f64::from(k)).sinh().powi(2));
    let [zero, one] =
        rises.take_while(|rise| rise * x.value() < 55.0).fold([Jet::constant(0.5); 2], |[zero, one], rise| {
            let term = (x * -rise).exp();
            [zero + term, one + term * (1.0 + rise)]
        });
    (1..=n).fold(((zero * step).ln(), one / zero), |(log, ratio), k| {
        (log + ratio.ln(), f64::from(2 * k) / x + 1.0 / ratio)
    })
}

pub(in crate::functions) fn log_bessel_k([x, n, _]: [Jet; 3]) -> Jet {
    match (x.value(), order(n)) {
        (_, None) | (..0.0, _) => Jet::NAN,
        (0.0, _) => Jet::constant(f64::INFINITY),
        (f64::INFINITY, _) => Jet::constant(f64::NEG_INFINITY),
        (_, Some(n)) => scaled_k(x, n.abs()).0 - x,
    }
}

/// Iₙ(x)·n!/(x/2)ⁿ − 1.
fn excess_of_i(x: Jet, n: i32) -> Jet {
    let (quarter, n) = (x * x * 0.25, f64::from(n));
    series(quarter / (n + 1.0), |k, term| term * quarter / ((k + 1.0) * (n + k + 1.0)))
}

/// Up to here the power series is the quicker.
const SMALL: f64 = 25.0;

pub(in crate::functions) fn log_bessel_i([x, n, unused]: [Jet; 3]) -> Jet {
    let Some(whole) = order(n).map(i32::abs) else { return Jet::NAN };
    match x.value() {
        ..0.0 if whole % 2 == 0 => log_bessel_i([-x, n, unused]),
        f64::INFINITY => x,
        ..SMALL if whole == 0 => excess_of_i(x, 0).ln_1p(),
        ..SMALL => {
            (x * 0.5).ln() * f64::from(whole) - libm::lgamma(f64::from(whole + 1)) + excess_of_i(x, whole).ln_1p()
        }
        value => {
            // Iₙ₊₁/Iₙ by the backward recurrence, which forgets its start, and then the Wronskian with Kₙ.
            let top = whole + (30.0 + 7.0 * value.sqrt()).min(1e5) as i32;
            let start = x / (x + (f64::from(top) + 1.5));
            let own = (whole..=top).rev().fold(start, |ratio, k| 1.0 / (f64::from(2 * k + 2) / x + ratio));
            let (log_k, ratio) = scaled_k(x, whole);
            x - log_k - x.ln() - (ratio + own).ln()
        }
    }
}

pub(in crate::functions) fn bessel_i([x, n, unused]: [Jet; 3]) -> Jet {
    let Some(whole) = order(n).map(i32::abs) else { return Jet::NAN };
    if x.value().abs() < 1.0 {
        return (1..=whole).fold(excess_of_i(x, whole) + 1.0, |product, k| product * x / f64::from(2 * k));
    }
    let sign = x.value().signum();
    log_bessel_i([x * sign, n, unused]).exp() * sign.powi(whole)
}
