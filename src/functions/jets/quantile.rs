//! Quantiles, as the roots of the logarithm of the smaller tail.
//!
//! The last argument holds R's switches: 1 for `lower.tail`, plus 2 for `log.p`.

use std::f64::consts::LN_2;

use super::incomplete::{log_pgamma, log_pt};
use super::jet::Jet;
use crate::functions::scalar;

/// The search runs over u, where x is eᵘ or −sinh u. Within these ends x is a normal number.
const REACH: [f64; 2] = [-708.0, 709.0];
const MOST_STEPS: usize = 200;

/// The logarithm of the smaller tail's probability, and whether that is the upper one.
fn smaller_tail(p: Jet, switches: Jet) -> (Jet, bool) {
    let (is_upper, is_log) = (switches.value() % 2.0 == 0.0, switches.value() >= 2.0);
    match (is_log, p.value()) {
        (true, value) if value > -LN_2 => (p.log1mexp(), !is_upper),
        (true, _) => (p, is_upper),
        (false, ..=0.5) => (p.ln(), is_upper),
        (false, _) => ((-p + 1.0).ln(), !is_upper),
    }
}

/// The x at which `tail(x, shape)` is `target`, where x is `place(u)` and the tail falls as u grows.
///
/// Newton's method on log(−tail), which is nearly linear in u, is kept inside a bracket. Each of the last two steps,
/// taken with derivatives, makes one more order of them exact.
fn invert(tail: impl Fn(Jet, Jet) -> Jet, shape: Jet, target: Jet, place: fn(Jet) -> Jet, guess: f64) -> Jet {
    let fixed = Jet::constant(shape.value());
    let (mut ends, mut u) = ([-REACH[1] - 1.0, REACH[1] + 1.0], guess);
    for _ in 0..MOST_STEPS {
        let Jet([value, slope, ..]) = tail(place(Jet::variable(u, 0)), fixed);
        if value.is_nan() {
            return Jet::NAN;
        }
        ends[usize::from(value < target.value())] = u;
        let step = (target.value() / value).ln() * value / slope;
        if step.abs() < 1e-10 || ends[1] - ends[0] < 1e-12 {
            break;
        }
        u = if ends[0] < u + step && u + step < ends[1] { u + step } else { ends[0].midpoint(ends[1]) };
    }
    if u.abs() > -REACH[0] {
        return Jet::constant(place(Jet::constant(u * f64::INFINITY)).value());
    }
    let start = place(Jet::constant(u));
    let slope = tail(Jet::variable(start.value(), 0), fixed).0[1];
    (0..2).fold(start, |x, _| x - (tail(x, shape) - target) / slope)
}

fn minus_sinh(u: Jet) -> Jet {
    -u.chain(u.value().sinh(), u.value().cosh(), u.value().sinh())
}

fn symmetric(tail: impl Fn(Jet, Jet) -> Jet, [p, shape, switches]: [Jet; 3]) -> Jet {
    let (target, is_upper) = smaller_tail(p, switches);
    let lower = match target.value() {
        value if value.is_nan() => Jet::NAN,
        f64::NEG_INFINITY => Jet::constant(f64::NEG_INFINITY),
        value => {
            let x = invert(tail, shape, target, minus_sinh, (-2.0 * (value + LN_2)).max(0.0).sqrt().asinh());
            if value == -LN_2 && !x.value().is_nan() { x.with_value(0.0) } else { x }
        }
    };
    if is_upper { -lower } else { lower }
}

pub(in crate::functions) fn qnorm([p, switches, _]: [Jet; 3]) -> Jet {
    let tail = |x: Jet, _| {
        let [slope, curvature] = scalar::log_pnorm_derivatives(x.value());
        x.chain(scalar::log_pnorm(x.value()), slope, curvature)
    };
    symmetric(tail, [p, Jet::constant(0.0), switches])
}

pub(in crate::functions) fn qt(arguments: [Jet; 3]) -> Jet {
    symmetric(|x, df| log_pt([x, df, Jet::constant(0.0)]), arguments)
}

pub(in crate::functions) fn qchisq([p, df, switches]: [Jet; 3]) -> Jet {
    let (target, is_upper) = smaller_tail(p, switches);
    let tail = |x: Jet, df: Jet| log_pgamma([x * 0.5, df * 0.5, Jet::constant(f64::from(is_upper))]);
    match target.value() {
        value if value.is_nan() || df.value() <= 0.0 => Jet::NAN,
        f64::NEG_INFINITY => Jet::constant(if is_upper { f64::INFINITY } else { 0.0 }),
        _ if is_upper => invert(tail, df, target, Jet::exp, df.value().ln()),
        _ => invert(tail, df, target, |u| (-u).exp(), -df.value().ln()),
    }
}
