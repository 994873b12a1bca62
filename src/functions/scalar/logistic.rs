//! The logistic function and its relatives, in forms that neither overflow nor cancel.

pub fn logistic(x: f64) -> f64 {
    let small = (-x.abs()).exp();
    (if x < 0.0 { small } else { 1.0 }) / (1.0 + small)
}

pub fn logit(p: f64) -> f64 {
    if p < 0.25 { (p / (1.0 - p)).ln() } else { ((2.0 * p - 1.0) / (1.0 - p)).ln_1p() }
}

pub fn softplus(x: f64) -> f64 {
    x.max(0.0) + (-x.abs()).exp().ln_1p()
}

pub fn logaddexp(x: f64, y: f64) -> f64 {
    x.max(y) + softplus(-gap(x, y).abs())
}

pub fn logaddexp_derivatives(x: f64, y: f64) -> [f64; 5] {
    let (first, second) = (logistic(gap(x, y)), logistic(gap(y, x)));
    let bend = first * second;
    [first, second, bend, -bend, bend]
}

/// x − y, and 0 between equal infinities.
fn gap(x: f64, y: f64) -> f64 {
    if x == y { 0.0 } else { x - y }
}
