//! log Γ and its first two derivatives, for positive arguments.

use pulp::Simd;

use super::coefficients::{DIGAMMA, LGAMMA, STIRLING, TRIGAMMA};
use super::exponential::log;
use super::wide::{ROUNDER, Wide};
use crate::functions::scalar::LOG_ROOT_TAU;

/// Stirling's series for large x. Otherwise Γ(x + 1) = xΓ(x) leads to 2 + t, with |t| ≤ ½. Both share one logarithm.
#[inline(always)]
pub fn lgamma<S: Simd>(x: Wide<S>) -> Wide<S> {
    let whole = (x + ROUNDER) - ROUNDER;
    let t = x - whole;
    let mut passed = whole.below(0.5).choose(x.mul_add(x, x), whole.below(1.5).choose(x, 1.0));
    for k in [2.0, 3.0, 4.0, 5.0, 6.0] {
        passed = whole.above(k).choose(passed * (t + k), passed);
    }
    let is_large = whole.above(7.0);
    let log = log(is_large.choose(x, passed));
    let small = t.polynomial(&LGAMMA).mul_add(t, log.times_sign_of(whole - 1.5));
    let inverse = 1.0 / x;
    let remainder = (inverse * inverse).polynomial(&STIRLING).mul_add(inverse, LOG_ROOT_TAU - 0.5);
    is_large.choose((x - 0.5).mul_add(log - 1.0, remainder), small).only_where(x.above(0.0))
}

/// Larger arguments would cancel too many digits.
#[inline(always)]
pub fn lbeta<S: Simd>(a: Wide<S>, b: Wide<S>) -> Wide<S> {
    (lgamma(a) + lgamma(b) - lgamma(a + b)).only_where((a + b).below(50.0))
}

/// The recurrence from x to x + 10 passes x + k and x + 9 − k, whose product is x(x + 9) + k(9 − k).
const PAIR_OFFSETS: [f64; 5] = [0.0, 8.0, 14.0, 18.0, 20.0];
/// Between these, the common denominator of the ten terms stays in range.
const RECURRENCE_RANGE: (f64, f64) = (1e-100, 1e14);

#[inline(always)]
pub fn digamma<S: Simd>(x: Wide<S>) -> Wide<S> {
    let (mut numerator, mut denominator) = (x.splat(0.0), x.splat(1.0));
    for offset in PAIR_OFFSETS {
        let pair = x.mul_add(x + 9.0, offset);
        (numerator, denominator) = (numerator.mul_add(pair, denominator), denominator * pair);
    }
    let passed = x.mul_add(2.0, 9.0) * numerator / denominator;
    let inverse = 1.0 / (x + 10.0);
    let series = (inverse * inverse).polynomial(&DIGAMMA).mul_add(inverse, 0.5);
    series.mul_add(-inverse, log(x + 10.0) - passed).only_where(x.between(RECURRENCE_RANGE.0, RECURRENCE_RANGE.1))
}

#[inline(always)]
pub fn trigamma<S: Simd>(x: Wide<S>) -> Wide<S> {
    let sum = x.mul_add(2.0, 9.0);
    let (mut numerator, mut denominator) = (x.splat(0.0), x.splat(1.0));
    for offset in PAIR_OFFSETS {
        // 1/a² + 1/b² = ((a + b)² − 2ab)/(ab)².
        let pair = x.mul_add(x + 9.0, offset);
        let (top, bottom) = (pair.mul_add(-2.0, sum * sum), pair * pair);
        (numerator, denominator) = (numerator.mul_add(bottom, top * denominator), denominator * bottom);
    }
    let inverse = 1.0 / (x + 10.0);
    let series = (inverse * inverse).polynomial(&TRIGAMMA).mul_add(inverse, 0.5).mul_add(inverse, 1.0);
    series.mul_add(inverse, numerator / denominator).only_where(x.between(RECURRENCE_RANGE.0, RECURRENCE_RANGE.1))
}
