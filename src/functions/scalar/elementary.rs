//! Powers, logarithms and the derivatives of the inverse trigonometric functions.

/// A product in which an exact zero on the left cancels whatever is on the right.
pub fn times(factor: f64, other: f64) -> f64 {
    if factor == 0.0 { 0.0 } else { factor * other }
}

#[inline]
pub fn sign(x: f64) -> f64 {
    if x == 0.0 { 0.0 } else { x.signum() }
}

#[inline]
pub fn pmin(x: f64, y: f64) -> f64 {
    if y < x || y.is_nan() { y } else { x }
}

#[inline]
pub fn pmax(x: f64, y: f64) -> f64 {
    if y > x || y.is_nan() { y } else { x }
}

#[inline]
pub fn non_negative(x: f64) -> f64 {
    if x >= 0.0 { x } else { f64::NAN }
}

#[inline]
pub fn finite_or_zero(x: f64) -> f64 {
    if x.is_finite() { x } else { 0.0 }
}

/// Of `factor`·log x. Adding 0 turns −0 into 0, where the slope is +∞.
pub fn log_derivatives(x: f64, factor: f64) -> [f64; 2] {
    reciprocal(x + 0.0, 1.0).map(|derivative| factor * derivative)
}

/// 1/u and its derivative, from u and u′.
pub fn reciprocal(u: f64, slope: f64) -> [f64; 2] {
    let value = u.recip();
    [value, -times(value, slope) * value]
}

/// 1/√u and its derivative, from u and u′.
pub fn inverse_root(u: f64, slope: f64) -> [f64; 2] {
    let value = u.sqrt().recip();
    [value, -0.5 * times(value, slope) / u]
}

/// Of whichever of two arguments was chosen.
pub fn choice_derivatives(is_first: bool) -> [f64; 5] {
    [f64::from(is_first), f64::from(!is_first), 0.0, 0.0, 0.0]
}

/// Of f = xʸ. The formulas are fₓ = y xʸ⁻¹, fᵧ = f log x, fₓₓ = y (y − 1) xʸ⁻², fₓᵧ = xʸ⁻¹ (1 + y log x) and
/// fᵧᵧ = f log² x. At the edges:
///
/// 1. y = 0: f is 1 for every x, so fₓ = fₓₓ = 0, even at x = 0.
/// 2. y = 1: fₓ = 1 and fₓₓ = 0, even at x = 0.
/// 3. x = 0, y > 0: f is 0 for every such y, so fᵧ = fᵧᵧ = 0.
/// 4. x = 0, y > 1: fₓ = fₓᵧ = 0. And fₓₓ is ∞ for y < 2, 2 for y = 2 and 0 beyond, as for x^2.5.
/// 5. x = 0, 0 < y < 1: fₓ = ∞ and fₓₓ = −∞.
/// 6. x = 0, y < 0: f and its derivatives are infinite.
/// 7. x < 0, y whole: f, fₓ and fₓₓ are finite. No neighbouring y has a value, so fᵧ, fₓᵧ and fᵧᵧ are NaN.
/// 8. x < 0, y not whole: everything is NaN.
pub fn pow_derivatives(x: f64, y: f64, f: f64) -> [f64; 5] {
    let (log, lower) = (x.ln(), x.powf(y - 1.0));
    [
        times(y, lower),
        times(f, log),
        times(y * (y - 1.0), x.powf(y - 2.0)),
        times(lower, 1.0 + times(y, log)),
        times(f, log * log),
    ]
}

/// At the tip of the cone they are 0, as for `abs`.
pub fn hypot_derivatives(x: f64, y: f64, radius: f64) -> [f64; 5] {
    if radius == 0.0 {
        return [0.0; 5];
    }
    let (cos, sin) = (x / radius, y / radius);
    [cos, sin, sin * sin / radius, -cos * sin / radius, cos * cos / radius]
}

/// In the order of the arguments, so by y first.
pub fn atan2_derivatives(y: f64, x: f64) -> [f64; 5] {
    let radius = x.hypot(y);
    let (cos, sin) = (x / radius, y / radius);
    let bend = 2.0 * cos * sin / radius / radius;
    [cos / radius, -sin / radius, -bend, (sin - cos) * (sin + cos) / radius / radius, bend]
}

pub fn log1p_square(x: f64) -> f64 {
    if x.abs() < 1e150 { (x * x).ln_1p() } else { 2.0 * x.abs().ln() }
}

/// (atanh s − s)/s³ as a series in s², which is exact to rounding error for the s of an x up to [`GAP_RANGE`].
pub const ATANH_SERIES: [f64; 10] =
    [1.0 / 3.0, 0.2, 1.0 / 7.0, 1.0 / 9.0, 1.0 / 11.0, 1.0 / 13.0, 1.0 / 15.0, 1.0 / 17.0, 1.0 / 19.0, 1.0 / 21.0];
pub const GAP_RANGE: f64 = 0.3;

/// x − log(1 + x). With s = x/(2 + x) the logarithm is 2 atanh s, and x − 2s = xs.
pub fn log1p_gap(x: f64) -> f64 {
    if x.abs() < GAP_RANGE {
        let s = x / (2.0 + x);
        s * (x - 2.0 * s * s * ATANH_SERIES.iter().rev().fold(0.0, |sum, term| sum * s * s + term))
    } else {
        x - x.ln_1p()
    }
}

/// The derivative of some `order` of g(x) = log(1 + x)/x.
pub fn log1p_ratio(x: f64, order: f64) -> f64 {
    if !(0.0..=8.0).contains(&order) {
        return f64::NAN;
    }
    let orders = (1..=order as u8).map(f64::from);
    if x != 0.0 && order == 0.0 || x.abs() > 0.25 {
        // Leibniz's rule on x·g = log(1 + x) gives x·g⁽ᵏ⁾ = log⁽ᵏ⁾(1 + x) − k·g⁽ᵏ⁻¹⁾, which cancels for small x.
        let start = (x.ln_1p() / x, (1.0 + x).recip());
        return orders.fold(start, |(g, log), k| ((log - k * g) / x, -k * log / (1.0 + x))).0;
    }
    // g⁽ᵏ⁾ = (−1)ᵏ Σⱼ (j + k)!/j! · (−x)ʲ/(j + k + 1).
    let mut power: f64 = orders.map(|k| -k).product();
    let mut sum = 0.0;
    for j in (1..=60).map(f64::from) {
        sum += power / (j + order);
        power *= -x * (j + order) / j;
        if power.abs() < f64::EPSILON * sum.abs() {
            break;
        }
    }
    sum
}
