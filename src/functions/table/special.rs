//! The error function, the gamma function and the logistic function, each with its relatives.

use crate::functions::entry::*;
use crate::functions::lanes::{self, vectorised};
use crate::functions::scalar;

const SPECIAL: Function = Function::blank(Group::Special);

pub(super) const FUNCTIONS: &[Function] = &[
    Function {
        name: "erf",
        help: "The error function.",
        example: "erf(1)",
        definition: Definition::Unary(Unary {
            value: libm::erf,
            derivatives: |x, _| scalar::erf_derivatives(x),
            slope: "2/sqrt(pi)*exp(-x^2)",
            lanes: vectorised!(Unary, libm::erf, lanes::normal::erf),
        }),
        ..SPECIAL
    },
    Function {
        name: "erfc",
        help: "1 - erf(x), accurate for large x.",
        example: "erfc(5)",
        definition: Definition::Unary(Unary {
            value: libm::erfc,
            derivatives: |x, _| scalar::erf_derivatives(x).map(|d| -d),
            slope: "-2/sqrt(pi)*exp(-x^2)",
            lanes: vectorised!(Unary, libm::erfc, lanes::normal::erfc),
        }),
        ..SPECIAL
    },
    Function {
        name: "gamma",
        help: "The gamma function.",
        example: "gamma(5)",
        definition: Definition::Unary(Unary {
            value: libm::tgamma,
            derivatives: |x, f| {
                let [first, second] = scalar::lgamma_derivatives(x);
                [f * first, f * (first * first + second)]
            },
            slope: "gamma(x)*digamma(x)",
            lanes: Lanes::Scalar,
        }),
        ..SPECIAL
    },
    Function {
        name: "lgamma",
        aliases: &["gammaln", "lngamma"],
        help: "log(abs(gamma(x))), without overflow.",
        example: "lgamma(1000)",
        definition: Definition::Unary(Unary {
            value: libm::lgamma,
            derivatives: |x, _| scalar::lgamma_derivatives(x),
            slope: "digamma(x)",
            lanes: vectorised!(Unary, libm::lgamma, lanes::gamma::lgamma),
        }),
        ..SPECIAL
    },
    Function {
        name: "digamma",
        help: "The derivative of lgamma.",
        example: "digamma(1)",
        definition: Definition::Unary(Unary {
            value: scalar::digamma,
            derivatives: |x, _| [scalar::trigamma(x), scalar::psigamma(x, 2.0)],
            slope: "trigamma(x)",
            lanes: vectorised!(Unary, scalar::digamma, lanes::gamma::digamma),
        }),
        ..SPECIAL
    },
    Function {
        name: "trigamma",
        help: "The derivative of digamma.",
        example: "trigamma(1)",
        definition: Definition::Unary(Unary {
            value: scalar::trigamma,
            derivatives: |x, _| [scalar::psigamma(x, 2.0), scalar::psigamma(x, 3.0)],
            slope: "psigamma(x, 2)",
            lanes: vectorised!(Unary, scalar::trigamma, lanes::gamma::trigamma),
        }),
        ..SPECIAL
    },
    Function {
        name: "psigamma",
        arguments: XY,
        help: "The derivative of digamma of order y, a whole number from 0 to 100.",
        example: "psigamma(1, 2)",
        definition: Definition::Binary(Binary {
            value: scalar::psigamma,
            derivatives: |x, y, _| [scalar::psigamma(x, y + 1.0), 0.0, scalar::psigamma(x, y + 2.0), 0.0, 0.0],
            slopes: ["psigamma(x, y + 1)", "0"],
            lanes: Lanes::Scalar,
        }),
        ..SPECIAL
    },
    Function {
        name: "polygamma",
        arguments: &[required("n"), required("x")],
        help: "psigamma(x, n), with the order first as in SciPy.",
        example: "polygamma(2, 1)",
        definition: Definition::Formula("psigamma(x, n)"),
        is_later: true,
        ..SPECIAL
    },
    Function {
        name: "factorial",
        help: "gamma(x + 1).",
        example: "factorial(5)",
        definition: Definition::Formula("gamma(x + 1)"),
        ..SPECIAL
    },
    Function {
        name: "lfactorial",
        help: "lgamma(x + 1).",
        example: "lfactorial(1000)",
        // Near 0 the sum would round x away, so the series in ζ(k) takes over.
        definition: Definition::Formula(
            "ifelse(x^2 > 1e-6, lgamma(x + 1), x*(digamma(1) + x*(psigamma(1, 1)/2 + x*(psigamma(1, 2)/6 \
             + x*(psigamma(1, 3)/24 + x*(psigamma(1, 4)/120 + x*psigamma(1, 5)/720))))))",
        ),
        ..SPECIAL
    },
    Function {
        name: "lbeta",
        aliases: &["betaln"],
        arguments: XY,
        help: "The logarithm of the beta function.",
        example: "lbeta(2, 3)",
        definition: Definition::Binary(Binary {
            value: scalar::lbeta,
            derivatives: |x, y, _| scalar::lbeta_derivatives(x, y),
            slopes: ["digamma_fall(x, y)", "digamma_fall(y, x)"],
            lanes: vectorised!(Binary, scalar::lbeta, lanes::gamma::lbeta),
        }),
        ..SPECIAL
    },
    Function {
        name: "lchoose",
        arguments: &[required("n"), required("k")],
        help: "The logarithm of the size of the binomial coefficient. n may be negative or not whole.",
        example: "lchoose(52, 5)",
        definition: Definition::Formula(
            "ifelse(k < 0, -inf, ifelse(k - n < 1, lchoose_within(n, k), \
             lchoose_beyond(ifelse(k - n < 1, -0.5, n), ifelse(k - n < 1, 1, k))))",
        ),
        ..SPECIAL
    },
    Function {
        name: "logistic",
        aliases: &["plogis", "expit"],
        help: "1/(1 + exp(-x)).",
        example: "logistic(2)",
        definition: Definition::Unary(Unary {
            value: scalar::logistic,
            derivatives: |x, f| {
                let slope = f * scalar::logistic(-x);
                [slope, -slope * (0.5 * x).tanh()]
            },
            slope: "logistic(x)*logistic(-x)",
            lanes: Lanes::Formula("ifelse(x < 0, exp(-abs(x)), 1)/(1 + exp(-abs(x)))"),
        }),
        ..SPECIAL
    },
    Function {
        name: "sigmoid",
        help: "logistic(x).",
        example: "sigmoid(2)",
        definition: Definition::Formula("logistic(x)"),
        is_later: true,
        ..SPECIAL
    },
    Function {
        name: "logit",
        aliases: &["qlogis"],
        help: "log(x/(1 - x)), the inverse of logistic.",
        example: "logit(0.75)",
        definition: Definition::Unary(Unary {
            value: scalar::logit,
            derivatives: |x, _| scalar::reciprocal(x * (1.0 - x), 1.0 - 2.0 * x),
            slope: "1/(x*(1 - x))",
            lanes: Lanes::Formula("ifelse(x < 0.25, log(x/(1 - x)), log1p((2*x - 1)/(1 - x)))"),
        }),
        ..SPECIAL
    },
    Function {
        name: "softplus",
        aliases: &["log1pexp"],
        help: "log(1 + exp(x)), without overflow.",
        example: "softplus(800)",
        definition: Definition::Unary(Unary {
            value: scalar::softplus,
            derivatives: |x, _| {
                let slope = scalar::logistic(x);
                [slope, slope * scalar::logistic(-x)]
            },
            slope: "logistic(x)",
            lanes: Lanes::Formula("pmax(x, 0) + log1p(exp(-abs(x)))"),
        }),
        ..SPECIAL
    },
    Function {
        name: "logaddexp",
        arguments: XY,
        help: "log(exp(x) + exp(y)), without overflow.",
        example: "logaddexp(1000, 1000)",
        definition: Definition::Binary(Binary {
            value: scalar::logaddexp,
            derivatives: |x, y, _| scalar::logaddexp_derivatives(x, y),
            slopes: ["logistic(x - y)", "logistic(y - x)"],
            lanes: Lanes::Formula("pmax(x, y) + log1p(exp(ifelse(x == y, 0, -abs(x - y))))"),
        }),
        ..SPECIAL
    },
];
