//! The derivatives of log Γ, and the beta function.

use super::LOG_ROOT_TAU;

/// The Bernoulli numbers B₂, B₄, …, B₁₆.
const BERNOULLI: [f64; 8] =
    [1.0 / 6.0, -1.0 / 30.0, 1.0 / 42.0, -1.0 / 30.0, 5.0 / 66.0, -691.0 / 2730.0, 7.0 / 6.0, -3617.0 / 510.0];
/// From here on, Stirling's series with those numbers is exact to rounding error.
const LARGE: f64 = 10.0;

pub fn log_of_gamma(x: f64) -> f64 {
    let (value, sign) = libm::lgamma_r(x);
    if sign < 0 { f64::NAN } else { value }
}

pub fn lgamma_derivatives(x: f64) -> [f64; 2] {
    [digamma(x), trigamma(x)]
}

pub fn digamma(x: f64) -> f64 {
    polygamma(x, 0)
}

pub fn trigamma(x: f64) -> f64 {
    polygamma(x, 1)
}

/// R's name and range of orders, with two more for the derivatives.
pub fn psigamma(x: f64, order: f64) -> f64 {
    if order.fract() == 0.0 && (0.0..=102.0).contains(&order) { polygamma(x, order as i32) } else { f64::NAN }
}

/// ψₙ, the nth derivative of the digamma function.
fn polygamma(x: f64, n: i32) -> f64 {
    let parity = if n % 2 == 0 { 1.0 } else { -1.0 };
    if x <= 0.0 {
        if x == x.floor() {
            // At a pole the two sides agree only for odd n.
            return if n % 2 == 0 { f64::NAN } else { f64::INFINITY };
        }
        // Reflection: ψₙ(x) − (−1)ⁿ ψₙ(1 − x) has period 1.
        return polygamma(x - x.floor(), n) - parity * polygamma(x.ceil() - x, n) + parity * polygamma(1.0 - x, n);
    }
    // Recurrence: ψₙ(x) = ψₙ(x + 1) − (−1)ⁿ n!/xⁿ⁺¹, summed from the small end.
    let steps = (LARGE + 2.0 * f64::from(n) - x).ceil().max(0.0);
    // n!/zⁿ is built up factor by factor, since either part alone may be out of range.
    let scale = |z: f64| (1..=n).map(|k| f64::from(k) / z).product::<f64>();
    let passed: f64 = (0..steps as u32).rev().map(|k| x + f64::from(k)).map(|z| scale(z) / z).sum();
    -parity * (scale(x + steps) * scaled_hurwitz_zeta(x + steps, n) + passed)
}

/// zⁿ Σₖ 1/(z + k)ⁿ⁺¹ for large z, by the Euler–Maclaurin formula. For n = 0 the sum diverges, and −ψ(z) stands in.
fn scaled_hurwitz_zeta(z: f64, n: i32) -> f64 {
    let (inverse, order) = (z.recip(), f64::from(n));
    let mut weight = 0.5 * (order + 1.0) * inverse * inverse;
    let mut corrections = 0.0;
    for (bernoulli, k) in BERNOULLI.iter().zip((2..).step_by(2).map(f64::from)) {
        corrections += bernoulli * weight;
        weight *= (order + k) * (order + k + 1.0) / ((k + 1.0) * (k + 2.0)) * inverse * inverse;
    }
    let integral = if n == 0 { -z.ln() } else { order.recip() };
    corrections + 0.5 * inverse + integral
}

/// The coefficients of 1/z, 1/z³, … in Stirling's series.
pub fn stirling_coefficients() -> impl DoubleEndedIterator<Item = f64> {
    BERNOULLI.iter().enumerate().map(|(k, bernoulli)| bernoulli / ((2 * k + 1) * (2 * k + 2)) as f64)
}

/// log Γ(z) − ((z − ½) log z − z + log √(2π)), for large z.
fn stirling_remainder(z: f64) -> f64 {
    stirling_coefficients().rev().fold(0.0, |sum, term| sum / (z * z) + term) / z
}

/// The log-gammas of large arguments nearly cancel, so their leading terms are subtracted by hand.
pub fn lbeta(a: f64, b: f64) -> f64 {
    let (small, large) = if a < b { (a, b) } else { (b, a) };
    let sum = a + b;
    if small < 0.0 || sum.is_nan() {
        f64::NAN
    } else if small == 0.0 {
        f64::INFINITY
    } else if small == 1.0 || large == f64::INFINITY {
        -large.ln()
    } else if large < LARGE {
        libm::lgamma(small) + (libm::lgamma(large) - libm::lgamma(sum))
    } else {
        let shared = stirling_remainder(large) - stirling_remainder(sum) - (large - 0.5) * (small / large).ln_1p();
        if small < LARGE {
            shared + small + libm::lgamma(small) - small * sum.ln()
        } else {
            shared + stirling_remainder(small) + LOG_ROOT_TAU - 0.5 * small.ln() + small * (small / sum).ln()
        }
    }
}

pub fn lbeta_derivatives(a: f64, b: f64) -> [f64; 5] {
    let [by_a, by_b] = [polygamma_falls(a, b), polygamma_falls(b, a)];
    [by_a[0], by_b[0], by_a[1], -trigamma(a + b), by_b[1]]
}

/// ψ(a) − ψ(a + b) and its derivative in a. They cancel if b is small beside a, so the recurrence and the asymptotic
/// series are then subtracted term by term.
fn polygamma_falls(a: f64, b: f64) -> [f64; 2] {
    if !(a > b && b >= 0.0) {
        return [digamma(a) - digamma(a + b), trigamma(a) - trigamma(a + b)];
    }
    // z⁻ᵖ − (z + b)⁻ᵖ.
    let fall = |z: f64, p: i32| -(-f64::from(p) * (b / z).ln_1p()).exp_m1() / z * z.recip().powi(p - 1);
    let steps = (LARGE + 2.0 - a).ceil().max(0.0);
    let passed = |p: i32| (0..steps as u32).rev().map(|k| fall(a + f64::from(k), p)).sum::<f64>();
    let z = a + steps;
    let series = || BERNOULLI.iter().zip((2..).step_by(2));
    let first: f64 = series().map(|(bernoulli, k)| bernoulli / f64::from(k) * fall(z, k)).sum();
    let second: f64 = series().map(|(bernoulli, k)| bernoulli * fall(z, k + 1)).sum();
    [-(first + 0.5 * fall(z, 1) + (b / z).ln_1p() + passed(1)), second + 0.5 * fall(z, 2) + fall(z, 1) + passed(2)]
}
