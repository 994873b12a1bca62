//! exp, log, pow and the functions that are a step away from them.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use pulp::Simd;

use super::coefficients::{EXP, LOG, LOG_TAIL};
use super::wide::{LN_2_HIGH, LN_2_LOW, ROUNDER, Wide};
use crate::functions::scalar::{ATANH_SERIES, GAP_RANGE};

/// eˣ is a normal number for |x| below this.
const EXP_RANGE: f64 = 708.0;
/// eˣ rounds to 0 below this.
const EXP_UNDERFLOW: f64 = -746.0;

/// Splits x as n log 2 + r. Returns n in the place of an exponent, ready for `add_bits`, then r in two parts.
#[inline(always)]
fn split_multiple_of_ln_2<S: Simd>(x: Wide<S>) -> (Wide<S>, Wide<S>, Wide<S>) {
    let rounded = x.mul_add(LOG2_E, ROUNDER);
    let n = rounded - ROUNDER;
    (rounded.shift_bits(52), n.mul_add(-LN_2_HIGH, x), n * -LN_2_LOW)
}

/// Keeps a result that the exponent's bits can hold. Underflow to 0 is common enough to be handled here too.
#[inline(always)]
fn within_exp_range<S: Simd>(x: Wide<S>, result: Wide<S>) -> Wide<S> {
    x.below(EXP_UNDERFLOW).choose(0.0, result.only_where(x.abs().below(EXP_RANGE)))
}

#[inline(always)]
pub fn exp<S: Simd>(x: Wide<S>) -> Wide<S> {
    #[cfg(target_arch = "x86_64")]
    if let Some(result) = super::avx512::exp(x) {
        return result;
    }
    let (exponent, high, low) = split_multiple_of_ln_2(x);
    let r = high + low;
    within_exp_range(x, r.polynomial(&EXP).mul_add(r, 1.0).mul_add(r, 1.0).add_bits(exponent))
}

/// exp(x + small), for an argument known beyond the precision of one number.
#[inline(always)]
pub fn exp_of_sum<S: Simd>(x: Wide<S>, small: Wide<S>) -> Wide<S> {
    let (exponent, high, low) = split_multiple_of_ln_2(x);
    let low = low + small;
    let r = high + low;
    let (leading, error) = x.splat(1.0).exact_sum(high);
    within_exp_range(x, (leading + r.polynomial(&EXP).mul_add(r * r, error + low)).add_bits(exponent))
}

#[inline(always)]
pub fn expm1<S: Simd>(x: Wide<S>) -> Wide<S> {
    let x = x.below(-40.0).choose(-40.0, x);
    let (exponent, high, low) = split_multiple_of_ln_2(x);
    let (r, scale) = (high + low, exponent.add_bits(1.0));
    r.polynomial(&EXP).mul_add(r * r, r).mul_add(scale, scale - 1.0).only_where(x.below(EXP_RANGE))
}

#[inline(always)]
pub fn sinh<S: Simd>(x: Wide<S>) -> Wide<S> {
    let excess = expm1(x.abs());
    (0.5 * (excess + excess / (excess + 1.0))).times_sign_of(x)
}

#[inline(always)]
pub fn cosh<S: Simd>(x: Wide<S>) -> Wide<S> {
    let power = exp(x.abs());
    power.mul_add(0.5, 0.5 / power)
}

#[inline(always)]
pub fn tanh<S: Simd>(x: Wide<S>) -> Wide<S> {
    let excess = expm1(x.abs().above(20.0).choose(40.0, 2.0 * x.abs()));
    (excess / (excess + 2.0)).times_sign_of(x)
}

/// The k for which x/2ᵏ lies between √½ and √2: as a number, and in the place of an exponent.
#[inline(always)]
fn binary_exponent<S: Simd>(x: Wide<S>) -> (Wide<S>, Wide<S>) {
    const OFFSET: f64 = f64::from_bits(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let biased = x.add_bits(OFFSET);
    let k = biased.shift_bits(-52).add_bits(ROUNDER) - (ROUNDER + 1023.0);
    (k, biased.keep_bits(f64::INFINITY.to_bits()).sub_bits(1.0))
}

/// k log 2 + log(1 + f), where log(1 + f) = 2 atanh s = 2s + s³P(s²) for s = f/(2 + f). Writing 2s as f − sf leaves
/// the leading term free of the rounding error in s.
#[inline(always)]
fn log_from_parts<S: Simd>(k: Wide<S>, f: Wide<S>) -> Wide<S> {
    let s = f / (f + 2.0);
    let square = s * s;
    k.mul_add(LN_2, square.polynomial(&LOG).mul_add(square, -f).mul_add(s, f))
}

#[inline(always)]
pub fn log<S: Simd>(x: Wide<S>) -> Wide<S> {
    let (k, exponent) = binary_exponent(x);
    log_from_parts(k, x.sub_bits(exponent) - 1.0).only_where(x.between(f64::MIN_POSITIVE, f64::MAX))
}

/// log(offset + x) for an offset of 0 or 1, without rounding the sum.
#[inline(always)]
pub fn log_of_sum<S: Simd>(offset: Wide<S>, x: Wide<S>) -> Wide<S> {
    let sum = offset + x;
    let (k, exponent) = binary_exponent(sum);
    let scale = x.splat(1.0).sub_bits(exponent);
    log_from_parts(k, x.mul_add(scale, offset.mul_add(scale, -1.0))).only_where(sum.between(1e-300, 1e300))
}

#[inline(always)]
pub fn log1p<S: Simd>(x: Wide<S>) -> Wide<S> {
    log_of_sum(x.splat(1.0), x)
}

#[inline(always)]
pub fn log1p_square<S: Simd>(x: Wide<S>) -> Wide<S> {
    log1p(x * x)
}

#[inline(always)]
pub fn log1p_gap<S: Simd>(x: Wide<S>) -> Wide<S> {
    let s = x / (x + 2.0);
    let square = s * s;
    (s * square.polynomial(&ATANH_SERIES).mul_add(-2.0 * square, x)).only_where(x.abs().below(GAP_RANGE))
}

/// log x in two parts, good to about 64 bits: s and the terms 2s and ⅔s³ each carry their rounding error along.
#[inline(always)]
fn extended_log<S: Simd>(x: Wide<S>) -> (Wide<S>, Wide<S>) {
    const TWO_THIRDS_ERROR: f64 = f64::EPSILON / 6.0;
    let (k, exponent) = binary_exponent(x);
    let f = x.sub_bits(exponent) - 1.0;
    let reciprocal = 1.0 / (f + 2.0);
    let s = f * reciprocal;
    let s_error = s.mul_add(-f, s.mul_add(-2.0, f)) * reciprocal;
    let (square, square_error) = s.exact_product(s);
    let (cube, cube_error) = square.exact_product(s);
    let (cubic, cubic_error) = cube.exact_product(2.0 / 3.0);
    let higher = square.polynomial(&LOG_TAIL).mul_add(square, TWO_THIRDS_ERROR);
    let small = square_error.mul_add(s, cube_error).mul_add(2.0 / 3.0, k.mul_add(LN_2_LOW, cubic_error));
    // The slope of 2 atanh s is 2/(1 − s²).
    let small = square.mul_add(square, square).mul_add(2.0, 2.0).mul_add(s_error, small);
    let (sum, first_error) = (k * LN_2_HIGH).exact_sum(s + s);
    let (sum, second_error) = sum.exact_sum(cubic);
    sum.exact_sum(cube.mul_add(higher, small + (first_error + second_error)))
}

#[inline(always)]
pub fn pow<S: Simd>(x: Wide<S>, y: Wide<S>) -> Wide<S> {
    let (log, log_error) = extended_log(x);
    let (product, error) = log.exact_product(y);
    exp_of_sum(product, log_error.mul_add(y, error)).only_where(x.between(f64::MIN_POSITIVE, f64::MAX))
}
