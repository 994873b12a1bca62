//! The standard normal density φ and distribution function Φ, to full relative accuracy in both tails.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI};

use super::times;

/// 1/√(2π).
pub const NORMAL_PEAK: f64 = 0.398_942_280_401_432_7;
/// log √(2π).
pub const LOG_ROOT_TAU: f64 = 0.918_938_533_204_672_8;
/// Below this, Φ comes from its continued fraction.
pub const LOWER_TAIL: f64 = -4.0;

pub fn erf_derivatives(x: f64) -> [f64; 2] {
    let slope = FRAC_2_SQRT_PI * bell(x, 1.0);
    [slope, -2.0 * times(slope, x)]
}

/// exp(−`rate`·x²), corrected for the rounding of the square, which the exponential would magnify.
fn bell(x: f64, rate: f64) -> f64 {
    let square = x * x;
    times((-rate * square).exp(), 1.0 - rate * x.mul_add(x, -square))
}

pub fn dnorm(x: f64) -> f64 {
    NORMAL_PEAK * bell(x, 0.5)
}

pub fn pnorm(x: f64) -> f64 {
    if x < LOWER_TAIL {
        return dnorm(x) / inverse_mills(x);
    }
    // In the lower half, log erfc falls about as −t², which magnifies the rounding error in t = −x/√2.
    let t = -x * FRAC_1_SQRT_2;
    let missing = if x < 0.0 { (0.5 * x).mul_add(x, -t * t) - t.mul_add(t, -t * t) } else { 0.0 };
    0.5 * libm::erfc(t) * (1.0 - missing)
}

pub fn log_pnorm(x: f64) -> f64 {
    if x < LOWER_TAIL {
        -0.5 * x * x - LOG_ROOT_TAU - inverse_mills(x).ln()
    } else if x < 0.0 {
        pnorm(x).ln()
    } else {
        (-pnorm(-x)).ln_1p()
    }
}

pub fn log_pnorm_derivatives(x: f64) -> [f64; 2] {
    let ratio = inverse_mills(x);
    [ratio, -times(ratio, mills_excess(x))]
}

/// φ/Φ.
pub fn inverse_mills(x: f64) -> f64 {
    if x < LOWER_TAIL { mills_excess(x) - x } else { dnorm(x) / pnorm(x) }
}

/// x + φ/Φ. With t = −x, Laplace's continued fraction gives it as 1/(t + 2/(t + 3/(t + …))).
pub fn mills_excess(x: f64) -> f64 {
    if x < LOWER_TAIL {
        let depth = 12 + (500.0 / (x * x)) as u32;
        (1..=depth).rev().fold(0.0, |rest, k| f64::from(k) / (rest - x))
    } else {
        x + inverse_mills(x)
    }
}
