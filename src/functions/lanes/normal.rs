//! The error function and the normal distribution, all from one approximation of exp(x²) erfc(x).

use std::f64::consts::FRAC_1_SQRT_2;

use pulp::Simd;

use super::coefficients::{ERF, SCALED_ERFC};
use super::exponential::{exp_of_sum, log_of_sum};
use super::wide::Wide;
use crate::functions::scalar::{LOWER_TAIL, NORMAL_PEAK};

/// exp(x²) erfc(x), for x ≥ 0.
#[inline(always)]
fn scaled_erfc<S: Simd>(x: Wide<S>) -> Wide<S> {
    let reciprocal = 1.0 / (x + 4.0);
    (x + x).mul_add(reciprocal, -1.0).polynomial(&SCALED_ERFC) * reciprocal
}

/// exp(−`rate`·x²), from the unrounded square.
#[inline(always)]
fn bell<S: Simd>(x: Wide<S>, rate: f64) -> Wide<S> {
    let (square, error) = x.exact_product(x * -rate);
    exp_of_sum(square, error)
}

#[inline(always)]
pub fn erf<S: Simd>(x: Wide<S>) -> Wide<S> {
    let outer = (1.0 - scaled_erfc(x.abs()) * bell(x, 1.0)).times_sign_of(x);
    x.abs().below(1.0).choose((x * x).polynomial(&ERF).mul_add(x, x), outer)
}

#[inline(always)]
pub fn erfc<S: Simd>(x: Wide<S>) -> Wide<S> {
    let tail = scaled_erfc(x.abs()) * bell(x, 1.0);
    x.below(0.0).choose(2.0 - tail, tail)
}

/// exp(x²/2) Φ(−|x|).
#[inline(always)]
fn scaled_tail<S: Simd>(x: Wide<S>) -> Wide<S> {
    0.5 * scaled_erfc(x.abs() * FRAC_1_SQRT_2)
}

#[inline(always)]
pub fn pnorm<S: Simd>(x: Wide<S>) -> Wide<S> {
    let tail = scaled_tail(x) * bell(x, 0.5);
    x.below(0.0).choose(tail, 1.0 - tail)
}

#[inline(always)]
pub fn log_pnorm<S: Simd>(x: Wide<S>) -> Wide<S> {
    let (scaled, lower) = (scaled_tail(x), x.below(0.0));
    let log = log_of_sum(lower.choose(0.0, 1.0), lower.choose(scaled, -scaled * bell(x, 0.5)));
    lower.choose(x.mul_add(-0.5 * x, log), log)
}

#[inline(always)]
pub fn inverse_mills<S: Simd>(x: Wide<S>) -> Wide<S> {
    let (scaled, bell, lower) = (scaled_tail(x), bell(x, 0.5), x.below(0.0));
    NORMAL_PEAK * lower.choose(1.0, bell) / lower.choose(scaled, bell.mul_add(-scaled, 1.0))
}

#[inline(always)]
pub fn mills_excess<S: Simd>(x: Wide<S>) -> Wide<S> {
    (x + inverse_mills(x)).only_where(x.above(LOWER_TAIL))
}
