//! Circular and hyperbolic functions and their inverses. The inverse hyperbolic ones come from `libm`, because those
//! of the standard library lose digits next to ±1.

use crate::functions::entry::*;
use crate::functions::lanes::{self, vectorised};
use crate::functions::scalar;

const TRIGONOMETRIC: Function = Function::blank(Group::Trigonometric);

pub(super) const FUNCTIONS: &[Function] = &[
    Function {
        name: "sin",
        help: "The sine of an angle in radians.",
        example: "sin(pi/6)",
        definition: Definition::Unary(Unary {
            value: f64::sin,
            derivatives: |x, f| [x.cos(), -f],
            slope: "cos(x)",
            lanes: vectorised!(Unary, f64::sin, lanes::trigonometric::sin),
        }),
        ..TRIGONOMETRIC
    },
    Function {
        name: "cos",
        help: "The cosine.",
        example: "cos(pi/3)",
        definition: Definition::Unary(Unary {
            value: f64::cos,
            derivatives: |x, f| [-x.sin(), -f],
            slope: "-sin(x)",
            lanes: vectorised!(Unary, f64::cos, lanes::trigonometric::cos),
        }),
        ..TRIGONOMETRIC
    },
    Function {
        name: "tan",
        help: "The tangent.",
        example: "tan(pi/4)",
        definition: Definition::Unary(Unary {
            value: f64::tan,
            derivatives: |_, f| [1.0 + f * f, 2.0 * f * (1.0 + f * f)],
            slope: "1 + tan(x)^2",
            lanes: vectorised!(Unary, f64::tan, lanes::trigonometric::tan),
        }),
        ..TRIGONOMETRIC
    },
    Function {
        name: "sec",
        help: "The secant, 1/cos(x).",
        example: "sec(pi/3)",
        definition: Definition::Formula("1/cos(x)"),
        is_later: true,
        ..TRIGONOMETRIC
    },
    Function {
        name: "csc",
        help: "The cosecant, 1/sin(x).",
        example: "csc(pi/6)",
        definition: Definition::Formula("1/sin(x)"),
        is_later: true,
        ..TRIGONOMETRIC
    },
    Function {
        name: "cot",
        help: "The cotangent, cos(x)/sin(x).",
        example: "cot(pi/4)",
        definition: Definition::Formula("cos(x)/sin(x)"),
        is_later: true,
        ..TRIGONOMETRIC
    },
    Function {
        name: "asin",
        aliases: &["arcsin"],
        help: "The inverse sine, from -pi/2 to pi/2.",
        example: "asin(1)",
        definition: Definition::Unary(Unary {
            value: f64::asin,
            derivatives: |x, _| scalar::inverse_root((1.0 - x) * (1.0 + x), -2.0 * x),
            slope: "1/sqrt(one_less_square(x))",
            lanes: Lanes::Scalar,
        }),
        ..TRIGONOMETRIC
    },
    Function {
        name: "acos",
        aliases: &["arccos"],
        help: "The inverse cosine, from 0 to pi.",
        example: "acos(-1)",
        definition: Definition::Unary(Unary {
            value: f64::acos,
            derivatives: |x, _| scalar::inverse_root((1.0 - x) * (1.0 + x), -2.0 * x).map(|d| -d),
            slope: "-1/sqrt(one_less_square(x))",
            lanes: Lanes::Scalar,
        }),
        ..TRIGONOMETRIC
    },
    Function {
        name: "atan",
        aliases: &["arctan"],
        help: "The inverse tangent, from -pi/2 to pi/2.",
        example: "atan(1)",
        definition: Definition::Unary(Unary {
            value: f64::atan,
            derivatives: |x, _| scalar::reciprocal(1.0 + x * x, 2.0 * x),
            slope: "1/(1 + x^2)",
            lanes: vectorised!(Unary, f64::atan, lanes::trigonometric::atan),
        }),
        ..TRIGONOMETRIC
    },
    Function {
        name: "atan2",
        aliases: &["arctan2"],
        arguments: &[required("y"), required("x")],
        help: "The angle of the point (x, y), from -pi to pi.",
        example: "atan2(1, -1)",
        definition: Definition::Binary(Binary {
            value: f64::atan2,
            derivatives: |y, x, _| scalar::atan2_derivatives(y, x),
            slopes: ["x/in_range(x^2 + y^2)", "-y/in_range(x^2 + y^2)"],
            lanes: Lanes::Scalar,
        }),
        ..TRIGONOMETRIC
    },
    Function {
        name: "sinh",
        help: "The hyperbolic sine.",
        example: "sinh(1)",
        definition: Definition::Unary(Unary {
            value: f64::sinh,
            derivatives: |x, f| [x.cosh(), f],
            slope: "cosh(x)",
            lanes: vectorised!(Unary, f64::sinh, lanes::exponential::sinh),
        }),
        ..TRIGONOMETRIC
    },
    Function {
        name: "cosh",
        help: "The hyperbolic cosine.",
        example: "cosh(1)",
        definition: Definition::Unary(Unary {
            value: f64::cosh,
            derivatives: |x, f| [x.sinh(), f],
            slope: "sinh(x)",
            lanes: vectorised!(Unary, f64::cosh, lanes::exponential::cosh),
        }),
        ..TRIGONOMETRIC
    },
    Function {
        name: "tanh",
        help: "The hyperbolic tangent.",
        example: "tanh(1)",
        definition: Definition::Unary(Unary {
            value: f64::tanh,
            derivatives: |x, f| {
                let slope = x.cosh().recip().powi(2);
                [slope, -2.0 * f * slope]
            },
            slope: "1/cosh(x)^2",
            lanes: vectorised!(Unary, f64::tanh, lanes::exponential::tanh),
        }),
        ..TRIGONOMETRIC
    },
    Function {
        name: "sech",
        help: "The hyperbolic secant, 1/cosh(x).",
        example: "sech(1)",
        definition: Definition::Unary(Unary {
            value: |x| x.cosh().recip(),
            derivatives: |x, f| [-f * x.tanh(), f * (1.0 - 2.0 * f * f)],
            slope: "-sech(x)*tanh(x)",
            lanes: Lanes::Formula("1/cosh(x)"),
        }),
        is_later: true,
        ..TRIGONOMETRIC
    },
    Function {
        name: "asinh",
        aliases: &["arcsinh"],
        help: "The inverse hyperbolic sine.",
        example: "asinh(1)",
        definition: Definition::Unary(Unary {
            value: libm::asinh,
            derivatives: |x, _| {
                let slope = x.hypot(1.0).recip();
                [slope, -scalar::times(slope, x) * slope * slope]
            },
            slope: "1/sqrt(in_range(x^2 + 1))",
            lanes: Lanes::Scalar,
        }),
        ..TRIGONOMETRIC
    },
    Function {
        name: "acosh",
        aliases: &["arccosh"],
        help: "The inverse hyperbolic cosine.",
        example: "acosh(2)",
        definition: Definition::Unary(Unary {
            value: libm::acosh,
            derivatives: |x, _| {
                let slope = ((x - 1.0).sqrt() * (x + 1.0).sqrt()).recip();
                [slope, -scalar::times(slope, x) * slope * slope]
            },
            slope: "1/sqrt(square_less_one(x))",
            lanes: Lanes::Scalar,
        }),
        ..TRIGONOMETRIC
    },
    Function {
        name: "atanh",
        aliases: &["arctanh"],
        help: "The inverse hyperbolic tangent.",
        example: "atanh(0.5)",
        definition: Definition::Unary(Unary {
            value: libm::atanh,
            derivatives: |x, _| scalar::reciprocal((1.0 - x) * (1.0 + x), -2.0 * x),
            slope: "1/one_less_square(x)",
            lanes: Lanes::Scalar,
        }),
        ..TRIGONOMETRIC
    },
];
