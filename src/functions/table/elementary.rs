//! Exponentials, logarithms, powers and rounding.

use std::f64::consts::{LOG2_E, LOG10_E};

use crate::functions::entry::*;
use crate::functions::lanes::{self, vectorised};
use crate::functions::scalar;

const ELEMENTARY: Function = Function::blank(Group::Elementary);

pub(super) const FUNCTIONS: &[Function] = &[
    Function {
        name: "exp",
        help: "The exponential function.",
        example: "exp(1)",
        definition: Definition::Unary(Unary {
            value: f64::exp,
            derivatives: |_, f| [f, f],
            slope: "exp(x)",
            lanes: vectorised!(Unary, f64::exp, lanes::exponential::exp),
        }),
        ..ELEMENTARY
    },
    Function {
        name: "expm1",
        help: "exp(x) - 1, accurate near 0.",
        example: "expm1(1e-10)",
        definition: Definition::Unary(Unary {
            value: f64::exp_m1,
            derivatives: |x, _| [x.exp(); 2],
            slope: "exp(x)",
            lanes: vectorised!(Unary, f64::exp_m1, lanes::exponential::expm1),
        }),
        ..ELEMENTARY
    },
    Function {
        name: "log",
        aliases: &["ln"],
        help: "The natural logarithm.",
        example: "log(10)",
        definition: Definition::Unary(Unary {
            value: f64::ln,
            derivatives: |x, _| scalar::log_derivatives(x, 1.0),
            slope: "1/x",
            lanes: vectorised!(Unary, f64::ln, lanes::exponential::log),
        }),
        ..ELEMENTARY
    },
    Function {
        name: "log1p",
        help: "log(1 + x), accurate near 0.",
        example: "log1p(1e-10)",
        definition: Definition::Unary(Unary {
            value: f64::ln_1p,
            derivatives: |x, _| scalar::log_derivatives(1.0 + x, 1.0),
            slope: "1/(1 + x)",
            lanes: vectorised!(Unary, f64::ln_1p, lanes::exponential::log1p),
        }),
        ..ELEMENTARY
    },
    Function {
        name: "log2",
        help: "The logarithm to base 2.",
        example: "log2(1024)",
        definition: Definition::Unary(Unary {
            value: f64::log2,
            derivatives: |x, _| scalar::log_derivatives(x, LOG2_E),
            slope: "1/(x*log(2))",
            lanes: Lanes::Scalar,
        }),
        ..ELEMENTARY
    },
    Function {
        name: "log10",
        help: "The logarithm to base 10.",
        example: "log10(1000)",
        definition: Definition::Unary(Unary {
            value: f64::log10,
            derivatives: |x, _| scalar::log_derivatives(x, LOG10_E),
            slope: "1/(x*log(10))",
            lanes: Lanes::Scalar,
        }),
        ..ELEMENTARY
    },
    Function {
        name: "sqrt",
        help: "The square root.",
        example: "sqrt(2)",
        definition: Definition::Unary(Unary {
            value: f64::sqrt,
            derivatives: |x, f| [0.5 / f.abs(), -0.25 / (f * x)],
            slope: "1/(2*sqrt(x))",
            lanes: vectorised!(Unary, f64::sqrt),
        }),
        ..ELEMENTARY
    },
    Function {
        name: "cbrt",
        help: "The real cube root, of negative numbers too.",
        example: "cbrt(-8)",
        definition: Definition::Unary(Unary {
            value: f64::cbrt,
            derivatives: |x, f| [1.0 / (3.0 * f * f), -2.0 / (9.0 * f * f * x)],
            slope: "1/(3*cbrt(x)^2)",
            lanes: Lanes::Scalar,
        }),
        ..ELEMENTARY
    },
    Function {
        name: "pow",
        aliases: &["power"],
        arguments: XY,
        help: "x^y. A negative x needs a whole y.",
        example: "pow(2, 10)",
        definition: Definition::Binary(Binary {
            value: f64::powf,
            derivatives: scalar::pow_derivatives,
            slopes: ["y*x^(y - 1)", "x^y*log(x)"],
            lanes: vectorised!(Binary, f64::powf, lanes::exponential::pow),
        }),
        ..ELEMENTARY
    },
    Function {
        name: "abs",
        help: "The absolute value. Its derivative at 0 is 0.",
        example: "abs(-3)",
        definition: Definition::Unary(Unary {
            value: f64::abs,
            derivatives: |x, _| [scalar::sign(x), 0.0],
            slope: "sign(x)",
            lanes: vectorised!(Unary, f64::abs),
        }),
        ..ELEMENTARY
    },
    Function {
        name: "sign",
        help: "-1, 0 or 1.",
        example: "sign(-3)",
        definition: Definition::Unary(Unary {
            value: scalar::sign,
            derivatives: |_, _| [0.0, 0.0],
            slope: "0",
            lanes: vectorised!(Unary, scalar::sign),
        }),
        ..ELEMENTARY
    },
    Function {
        name: "signum",
        help: "-1 or 1, as in Rust: signum(0) is 1.",
        example: "signum(0)",
        definition: Definition::Unary(Unary {
            value: f64::signum,
            derivatives: |_, _| [0.0, 0.0],
            slope: "0",
            lanes: Lanes::Scalar,
        }),
        ..ELEMENTARY
    },
    Function {
        name: "floor",
        help: "The largest whole number not above x.",
        example: "floor(-2.5)",
        definition: Definition::Unary(Unary {
            value: f64::floor,
            derivatives: |_, _| [0.0, 0.0],
            slope: "0",
            lanes: vectorised!(Unary, f64::floor),
        }),
        ..ELEMENTARY
    },
    Function {
        name: "ceil",
        aliases: &["ceiling"],
        help: "The smallest whole number not below x.",
        example: "ceil(-2.5)",
        definition: Definition::Unary(Unary {
            value: f64::ceil,
            derivatives: |_, _| [0.0, 0.0],
            slope: "0",
            lanes: vectorised!(Unary, f64::ceil),
        }),
        ..ELEMENTARY
    },
    Function {
        name: "round",
        help: "The nearest whole number. Halves go away from 0.",
        example: "round(2.5)",
        definition: Definition::Unary(Unary {
            value: f64::round,
            derivatives: |_, _| [0.0, 0.0],
            slope: "0",
            lanes: vectorised!(Unary, f64::round),
        }),
        ..ELEMENTARY
    },
    Function {
        name: "hypot",
        arguments: XY,
        help: "sqrt(x^2 + y^2), without overflow.",
        example: "hypot(3, 4)",
        definition: Definition::Binary(Binary {
            value: f64::hypot,
            derivatives: scalar::hypot_derivatives,
            slopes: ["x/hypot(x, y)", "y/hypot(x, y)"],
            lanes: Lanes::Scalar,
        }),
        ..ELEMENTARY
    },
];
