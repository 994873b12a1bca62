//! Primitives that rewrites and the formulas of other entries call. Users cannot.

use crate::functions::entry::*;
use crate::functions::lanes::{self, vectorised};
use crate::functions::scalar;

const INTERNAL: Function = Function::blank(Group::Internal);

pub(super) const FUNCTIONS: &[Function] = &[
    Function {
        name: "remainder",
        arguments: XY,
        help: "x % y, with the sign of x.",
        definition: Definition::Binary(Binary {
            value: |x, y| x % y,
            derivatives: |x, y, f| [1.0, -((x - f) / y).round(), 0.0, 0.0, 0.0],
            slopes: ["1", "-round((x - x % y)/y)"],
            lanes: Lanes::Scalar,
        }),
        written: Some("x % y"),
        ..INTERNAL
    },
    Function {
        name: "non_negative",
        help: "x, or NaN where x is negative: it keeps the domain of what a rewrite has removed.",
        definition: Definition::Unary(Unary {
            value: scalar::non_negative,
            derivatives: |_, _| [1.0, 0.0],
            slope: "1",
            lanes: vectorised!(Unary, scalar::non_negative),
        }),
        written: Some("x"),
        ..INTERNAL
    },
    Function {
        name: "shift",
        help: "x if it is finite, else 0, and a constant to derivatives: an offset that cancels out.",
        definition: Definition::Unary(Unary {
            value: scalar::finite_or_zero,
            derivatives: |_, _| [0.0, 0.0],
            slope: "0",
            lanes: vectorised!(Unary, scalar::finite_or_zero),
        }),
        written: Some("0"),
        ..INTERNAL
    },
    Function {
        name: "log_of_gamma",
        help: "lgamma(x), or NaN where gamma(x) is negative.",
        definition: Definition::Unary(Unary {
            value: scalar::log_of_gamma,
            derivatives: |x, _| scalar::lgamma_derivatives(x),
            slope: "digamma(x)",
            lanes: vectorised!(Unary, scalar::log_of_gamma, lanes::gamma::lgamma),
        }),
        written: Some("lgamma(x)"),
        ..INTERNAL
    },
    Function {
        name: "pnorm_standard",
        help: "The standard normal distribution function Φ.",
        definition: Definition::Unary(Unary {
            value: scalar::pnorm,
            derivatives: |x, _| {
                let density = scalar::dnorm(x);
                [density, -scalar::times(density, x)]
            },
            slope: "exp(-x^2/2)/sqrt(2*pi)",
            lanes: vectorised!(Unary, scalar::pnorm, lanes::normal::pnorm),
        }),
        written: Some("erfc(-x/sqrt(2))/2"),
        ..INTERNAL
    },
    Function {
        name: "log_pnorm",
        help: "log Φ.",
        definition: Definition::Unary(Unary {
            value: scalar::log_pnorm,
            derivatives: |x, _| scalar::log_pnorm_derivatives(x),
            slope: "inverse_mills(x)",
            lanes: vectorised!(Unary, scalar::log_pnorm, lanes::normal::log_pnorm),
        }),
        written: Some("log(erfc(-x/sqrt(2))/2)"),
        ..INTERNAL
    },
    Function {
        name: "inverse_mills",
        help: "The inverse Mills ratio φ/Φ.",
        definition: Definition::Unary(Unary {
            value: scalar::inverse_mills,
            derivatives: |x, f| {
                let excess = scalar::mills_excess(x);
                [-f * excess, f * (excess * (excess + f) - 1.0)]
            },
            slope: "-inverse_mills(x)*mills_excess(x)",
            lanes: vectorised!(Unary, scalar::inverse_mills, lanes::normal::inverse_mills),
        }),
        written: Some("sqrt(2/pi)*exp(-x^2/2)/erfc(-x/sqrt(2))"),
        ..INTERNAL
    },
    Function {
        name: "mills_excess",
        help: "x + φ/Φ, whose terms cancel in the lower tail.",
        definition: Definition::Unary(Unary {
            value: scalar::mills_excess,
            derivatives: |x, f| {
                let ratio = scalar::inverse_mills(x);
                [1.0 - ratio * f, ratio * (f * (f + ratio) - 1.0)]
            },
            slope: "1 - inverse_mills(x)*mills_excess(x)",
            lanes: vectorised!(Unary, scalar::mills_excess, lanes::normal::mills_excess),
        }),
        written: Some("x + sqrt(2/pi)*exp(-x^2/2)/erfc(-x/sqrt(2))"),
        ..INTERNAL
    },
    // Other entries call it with y = 0, and it is written for that case.
    Function {
        name: "log1p_ratio",
        arguments: XY,
        help: "The derivative of order y of log1p(x)/x, which is smooth through 0.",
        definition: Definition::Binary(Binary {
            value: scalar::log1p_ratio,
            derivatives: |x, y, _| [scalar::log1p_ratio(x, y + 1.0), 0.0, scalar::log1p_ratio(x, y + 2.0), 0.0, 0.0],
            slopes: ["log1p_ratio(x, y + 1)", "0"],
            lanes: Lanes::Scalar,
        }),
        written: Some("log1p(x)/x"),
        ..INTERNAL
    },
    Function {
        name: "log1p_gap",
        help: "x - log1p(x), whose terms cancel near 0.",
        definition: Definition::Unary(Unary {
            value: scalar::log1p_gap,
            derivatives: |x, _| [x / (1.0 + x), (1.0 + x).recip().powi(2)],
            slope: "x/(1 + x)",
            lanes: vectorised!(Unary, scalar::log1p_gap, lanes::exponential::log1p_gap),
        }),
        written: Some("x - log1p(x)"),
        ..INTERNAL
    },
    Function {
        name: "log1p_square",
        help: "log1p(x^2), without overflow.",
        definition: Definition::Unary(Unary {
            value: scalar::log1p_square,
            derivatives: |x, _| {
                let slope = 2.0 / (x + x.recip());
                [slope, 2.0 / (1.0 + x * x) - slope * slope]
            },
            slope: "2/(x + 1/x)",
            lanes: vectorised!(Unary, scalar::log1p_square, lanes::exponential::log1p_square),
        }),
        written: Some("log1p(x^2)"),
        ..INTERNAL
    },
];
