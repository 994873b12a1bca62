//! sin, cos, tan and atan.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, FRAC_PI_4, SQRT_2};

use pulp::Simd;

use super::coefficients::{ATAN, COS, SIN};
use super::wide::{Mask, ROUNDER, Wide};

/// What `FRAC_PI_2` lacks of π/2, in two parts. The first has 33 bits, so its product with n below 2²⁰ is exact.
const HALF_PI_MIDDLE: f64 = 6.123_233_995_384_61e-17;
const HALF_PI_LOW: f64 = 3.521_559_865_183_2e-27;
const LARGEST_ANGLE: f64 = 1.6e6;

/// An angle as n π/2 + r, with |r| ≤ π/4.
struct Reduced<S: Simd> {
    /// n, in the low bits.
    quadrant: Wide<S>,
    sin: Wide<S>,
    cos: Wide<S>,
}

#[inline(always)]
fn reduce<S: Simd>(x: Wide<S>) -> Reduced<S> {
    let quadrant = x.mul_add(FRAC_2_PI, ROUNDER);
    let n = (quadrant - ROUNDER).only_where(x.abs().below(LARGEST_ANGLE));
    let (r, error) = n.mul_add(-FRAC_PI_2, x).exact_sum(n * -HALF_PI_MIDDLE);
    let error = n.mul_add(-HALF_PI_LOW, error);
    let square = r * r;
    let sin = r + square.polynomial(&SIN).mul_add(square * r, error);
    let cos = 1.0 + square.polynomial(&COS).mul_add(square, -0.5).mul_add(square, -(r * error));
    Reduced { quadrant, sin, cos }
}

#[inline(always)]
fn is_odd<S: Simd>(quadrant: Wide<S>) -> Mask<S> {
    quadrant.splat(1.0).times_sign_of(quadrant.shift_bits(63)).below(0.0)
}

#[inline(always)]
fn sine_of<S: Simd>(Reduced { quadrant, sin, cos }: Reduced<S>) -> Wide<S> {
    is_odd(quadrant).choose(cos, sin).times_sign_of(quadrant.shift_bits(62))
}

#[inline(always)]
pub fn sin<S: Simd>(x: Wide<S>) -> Wide<S> {
    sine_of(reduce(x))
}

#[inline(always)]
pub fn cos<S: Simd>(x: Wide<S>) -> Wide<S> {
    let reduced = reduce(x);
    sine_of(Reduced { quadrant: reduced.quadrant + 1.0, ..reduced })
}

#[inline(always)]
pub fn tan<S: Simd>(x: Wide<S>) -> Wide<S> {
    let Reduced { quadrant, sin, cos } = reduce(x);
    let odd = is_odd(quadrant);
    odd.choose(-cos, sin) / odd.choose(sin, cos)
}

/// Turns the angle back by the nearest multiple of π/4.
#[inline(always)]
pub fn atan<S: Simd>(x: Wide<S>) -> Wide<S> {
    let t = x.abs();
    let (small, large) = (t.below(SQRT_2 - 1.0), t.above(SQRT_2 + 1.0));
    let r = small.choose(t, large.choose(-1.0, t - 1.0)) / small.choose(1.0, large.choose(t, t + 1.0));
    let turns = small.choose(0.0, large.choose(2.0, 1.0));
    let square = r * r;
    let rest = r + square.polynomial(&ATAN).mul_add(square * r, turns * (HALF_PI_MIDDLE / 2.0));
    turns.mul_add(FRAC_PI_4, rest).times_sign_of(x)
}
