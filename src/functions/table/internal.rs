//! What rewrites and the formulas of other entries call. Users cannot.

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
        name: "not_count",
        help: "Whether x is not 0, 1, 2, …, up to rounding error as in R. False for NaN, which so passes through.",
        definition: Definition::Formula("x < 0 or x == inf or abs(x - round(x)) > 1e-7*pmax(1, x)"),
        ..INTERNAL
    },
    Function {
        name: "nan_unless_probability",
        arguments: &[required("p")],
        help: "0 for a probability, else NaN.",
        definition: Definition::Formula("ifelse(p < 0 or p > 1, 0/0, 0)"),
        ..INTERNAL
    },
    Function {
        name: "log_power_at_edge",
        arguments: &[required("x"), required("k")],
        help: "The limit of log(x^(k - 1)) at x = 0, and -inf for any other x.",
        definition: Definition::Formula("ifelse(x != 0 or k > 1, -inf, ifelse(k < 1, inf, 0))"),
        ..INTERNAL
    },
    Function {
        name: "lchoose_within",
        arguments: &[required("n"), required("k")],
        help: "lchoose(n, k) for k from 0 to n.",
        definition: Definition::Formula("-log(n + 1) - lbeta(n - k + 1, k + 1)"),
        ..INTERNAL
    },
    // For large a the log-gammas cancel, so Stirling's series is subtracted term by term. A fit that runs off to the
    // normal or the Poisson limit then sees a smooth objective in place of rounding error.
    Function {
        name: "log_rising_excess",
        arguments: &[required("a"), required("n")],
        help: "log(gamma(a + n)/(gamma(a)*a^n)), which falls to 0 as a grows.",
        definition: Definition::Formula(
            "ifelse(a < 200, lgamma(a + n) - lgamma(a) - n*log(a), \
             (a + n - 0.5)*log1p(n/a) - n + (1/(a + n) - 1/a)/12 - (1/(a + n)^3 - 1/a^3)/360)",
        ),
        ..INTERNAL
    },
    Function {
        name: "log_beta_density",
        arguments: &[required("x"), required("a"), required("b")],
        help: "The log density of the beta distribution.",
        definition: Definition::Formula(
            "ifelse(x <= 0, log_power_at_edge(x, a), ifelse(x >= 1, log_power_at_edge(1 - x, b), \
             (a - 1)*log(x) + (b - 1)*log1p(-x))) - lbeta(a, b)",
        ),
        ..INTERNAL
    },
    Function {
        name: "log_t_density",
        arguments: &[required("x"), required("df")],
        help: "The log density of Student's t distribution.",
        definition: Definition::Formula("(log_rising_excess(df/2, 0.5) - log(2*pi)/2) - (df + 1)/2*log1p(x^2/df)"),
        ..INTERNAL
    },
    Function {
        name: "log_gev_density",
        arguments: &[required("z"), required("shape")],
        help: "The log density of the standard GEV, through log1p(shape*z)/shape, which is z at shape 0.",
        definition: Definition::Formula(
            "ifelse(shape*z <= -1, -inf, -(1 + shape)*(z*log1p_ratio(shape*z, 0)) - exp(-(z*log1p_ratio(shape*z, 0))))",
        ),
        ..INTERNAL
    },
    Function {
        name: "log_poisson_density",
        arguments: &[required("x"), required("mean")],
        help: "The log probability of a Poisson count.",
        definition: Definition::Formula("ifelse(not_count(x), -inf, x*log(mean) - lgamma(x + 1)) - non_negative(mean)"),
        ..INTERNAL
    },
    Function {
        name: "log_binomial_density",
        arguments: &[required("x"), required("n"), required("p")],
        help: "The log probability of a binomial count.",
        definition: Definition::Formula(
            "ifelse(not_count(n), 0/0, ifelse(not_count(x) or round(x) > round(n), -inf, \
             lchoose_within(round(n), round(x)) + round(x)*log(p) + (round(n) - round(x))*log1p(-p))) \
             + nan_unless_probability(p)",
        ),
        ..INTERNAL
    },
];
