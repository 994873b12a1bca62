//! The logarithms of the incomplete gamma and beta ratios, and of Student's distribution function.
//!
//! Each computes the smaller tail, as a density times a continued fraction, and the other from that.

use std::f64::consts::{LN_2, TAU};

use super::fraction::{continued, series};
use super::jet::Jet;
use crate::functions::scalar;

/// From this shape on, Stirling's series takes the place of log Γ.
const LARGE: f64 = 10.0;

fn certain(holds: bool) -> Jet {
    Jet::constant(if holds { 0.0 } else { f64::NEG_INFINITY })
}

/// log(mᵃ·e⁻ᵐ/Γ(a)), from log m and d = m − a. For a large a the terms that would cancel are subtracted by hand.
fn log_kernel(a: Jet, m: Jet, log_m: Jet, d: Jet) -> Jet {
    if a.value() < LARGE {
        return a * log_m - m - a.lgamma();
    }
    let ratio = d / a;
    let deviance = match ratio.value() {
        x if x.abs() < 0.5 => a * ratio.chain(scalar::log1p_gap(x), x / (1.0 + x), (1.0 + x).powi(-2)),
        _ => d - a * (log_m - a.ln()),
    };
    let over = 1.0 / a;
    let remainder = scalar::stirling_coefficients().rev().fold(Jet::constant(0.0), |sum, c| sum * over * over + c);
    (a / TAU).ln() * 0.5 - remainder * over - deviance
}

/// log P(a, x), or log Q(a, x) if the third argument is not 0. A shape of 0 puts all the mass at 0.
pub(in crate::functions) fn log_pgamma([x, a, upper]: [Jet; 3]) -> Jet {
    let wants_upper = upper.value() != 0.0;
    let (tail, is_upper) = match (x.value(), a.value()) {
        (_, ..0.0) => return Jet::NAN,
        (_, 0.0) => return certain(!wants_upper),
        (..=0.0, _) | (_, f64::INFINITY) => return certain(wants_upper),
        (f64::INFINITY, _) => return certain(!wants_upper),
        (..1.5, ..1.0) => (small_shape(x, a), false),
        (value, shape) if value < shape => (log_kernel(a, x, x.ln(), x - a) - lower_fraction(x, a).ln(), false),
        _ => {
            // Legendre's fraction.
            let fraction = continued(x - a + 1.0, |k| ((a - k) * k, x - a + (2.0 * k + 1.0)));
            (log_kernel(a, x, x.ln(), x - a) - fraction.ln(), true)
        }
    };
    if is_upper == wants_upper { tail } else { tail.log1mexp() }
}

/// log P(a, x) to a few ulps of itself, although it goes to 0 with a.
fn small_shape(x: Jet, a: Jet) -> Jet {
    let mut power = -x;
    let sum = series(power / (a + 1.0), |k, _| {
        power = -(power * x) / (k + 1.0);
        power / (a + (k + 1.0))
    });
    let mut factorial = (a + 1.0).lgamma();
    if a.value() < 0.01 {
        let taylor = |rest: f64, k: u8| (rest + scalar::psigamma(1.0, f64::from(k - 1))) * a.value() / f64::from(k);
        factorial = factorial.with_value((1..=9).rev().fold(0.0, taylor));
    }
    a * x.ln() - factorial + (a * sum).ln_1p()
}

/// The limit of [`beta_fraction`] as b grows with b·x fixed.
fn lower_fraction(x: Jet, a: Jet) -> Jet {
    continued(a / (a + 1.0) * (a - x + 1.0), |k| {
        let share = x / (a + (2.0 * k - 1.0));
        let rest = (a + k) / (a + (2.0 * k + 1.0)) * (a - x + (2.0 * k + 1.0));
        ((a + (k - 1.0)) * share * share * k, share * k + k + rest)
    })
}

/// xᵃ·yᵇ/(B(a, b)·Iₓ(a, b)) for y = 1 − x, up to about the mean (DiDonato and Morris, 1992).
fn beta_fraction(x: Jet, y: Jet, a: Jet, b: Jet) -> Jet {
    let gap = a * y - b * x + 1.0;
    continued(a / (a + 1.0) * gap, |k| {
        let share = x / (a + (2.0 * k - 1.0));
        let own = (b - k) * share * k;
        let rest = (a + k) / (a + (2.0 * k + 1.0)) * (gap + (y + 1.0) * k);
        ((a + (k - 1.0)) * share * (a + b + (k - 1.0)) * own, own + k + rest)
    })
}

/// log Iₓ(a, b) for x = logistic(z). The logit holds both x and 1 − x to full precision.
pub(in crate::functions) fn log_pbeta([z, a, b]: [Jet; 3]) -> Jet {
    match (z.value(), a.value(), b.value()) {
        (_, ..0.0, _) | (_, _, ..0.0) => return Jet::NAN,
        (_, 0.0, _) | (_, _, f64::INFINITY) => return certain(true),
        (_, _, 0.0) | (_, f64::INFINITY, _) => return certain(false),
        (z, ..) if z.is_infinite() => return certain(z > 0.0),
        _ => {}
    }
    let shares = |z: Jet| {
        let (own, other) = (scalar::logistic(z.value()), scalar::logistic(-z.value()));
        let bend = own * other;
        (z.chain(own, bend, bend * (other - own)), z.chain(-scalar::softplus(-z.value()), other, -bend))
    };
    let ((x, log_x), (y, log_y), n) = (shares(z), shares(-z), a + b);
    let offset = b * x - a * y;
    let density = log_kernel(a, n * x, n.ln() + log_x, offset) + log_kernel(b, n * y, n.ln() + log_y, -offset)
        - log_kernel(n, n, n.ln(), Jet::constant(0.0));
    if (b.value() + 1.0) * x.value() < (a.value() + 1.0) * y.value() {
        density - beta_fraction(x, y, a, b).ln()
    } else {
        (density - beta_fraction(y, x, b, a).ln()).log1mexp()
    }
}

/// log F(t) for Student's distribution. Near 0 it is ½ plus an odd part, since the logit of t² has a pole there.
pub(in crate::functions) fn log_pt([t, df, _]: [Jet; 3]) -> Jet {
    let (half, one_half) = (df * 0.5, Jet::constant(0.5));
    match (t.value().abs(), df.value()) {
        (_, ..=0.0 | f64::INFINITY) => Jet::NAN,
        (f64::INFINITY, _) => certain(t.value() > 0.0),
        (size, freedom) if size * size < freedom.min(1.0) => {
            let ratio = t * t / df;
            // f(0) = Γ(h + ½)/(Γ(h)·√(2πh)) for h = df/2.
            let heights = log_kernel(half, half, half.ln(), Jet::constant(0.0))
                - log_kernel(half + 0.5, half, half.ln(), -one_half);
            let density = (heights - (half + 0.5) * ratio.ln_1p()).exp() / TAU.sqrt();
            let fraction = beta_fraction(ratio / (ratio + 1.0), 1.0 / (ratio + 1.0), one_half, half);
            (t * density / fraction).ln_1p() - LN_2
        }
        _ => {
            let size = t * t.value().signum();
            let tail = log_pbeta([df.ln() - size.ln() * 2.0, half, one_half]) - LN_2;
            if t.value() < 0.0 { tail } else { tail.log1mexp() }
        }
    }
}

/// log(1 − exp(−eᵘ)), the lower tail of the exponential, Weibull and extreme value distributions.
pub(in crate::functions) fn log_pexp_of_log([u, ..]: [Jet; 3]) -> Jet {
    match u.value() {
        f64::NEG_INFINITY | 7.0.. => certain(u.value() > 0.0),
        ..-1.0 => {
            let z = u.exp();
            u + series(z * -0.5, |k, term| -(term * z) / (k + 2.0)).ln_1p()
        }
        _ => (-u.exp()).log1mexp(),
    }
}
