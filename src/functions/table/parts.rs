//! Formulas that other entries' formulas are made of. Users cannot call them.
//!
//! An `ifelse` has the usual case first, and `diff` prints only that. Kernels compute both branches, and send a row
//! with a slope that is not finite in either to the dual engine, so the rare branch is given harmless arguments.

use crate::functions::entry::*;

const INTERNAL: Function = Function::blank(Group::Internal);

pub(super) const FUNCTIONS: &[Function] = &[
    Function {
        name: "in_range",
        help: "x, or NaN where it has overflowed. Dividing by it would give a slope that is finite and wrong.",
        definition: Definition::Formula("ifelse(x < inf, x, 0/0)"),
        ..INTERNAL
    },
    Function {
        name: "one_less_square",
        help: "1 - x^2, without cancellation near 1.",
        definition: Definition::Formula("ifelse(x^2 < 0.5, 1 - x^2, (1 - x)*(1 + x))"),
        ..INTERNAL
    },
    Function {
        name: "square_less_one",
        help: "x^2 - 1, likewise.",
        definition: Definition::Formula("ifelse(x^2 > 2, in_range(x^2 - 1), (x - 1)*(x + 1))"),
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
    Function {
        name: "log_sine",
        help: "log(abs(sin(pi*x))/pi) for x from -1 to 1, by the reflection formula, which makes it -inf at whole numbers.",
        definition: Definition::Formula("-lgamma(x*sign(x)) - lgamma(1 - x*sign(x))"),
        ..INTERNAL
    },
    Function {
        name: "fraction",
        help: "The distance from the nearest whole number.",
        definition: Definition::Formula("x - round(x)"),
        ..INTERNAL
    },
    Function {
        name: "lchoose_beyond",
        arguments: &[required("n"), required("k")],
        help: "lchoose(n, k) for k from n + 1 on, by reflecting the gamma functions of negative numbers.",
        definition: Definition::Formula(
            "ifelse(n < 0, -log(k - n) - lbeta(-n, k + 1) + ifelse(fraction(n) == 0 and fraction(k) == 0, 0, \
             log_sine(fraction(k) - fraction(n)) - log_sine(fraction(n))), \
             lbeta(n + 1, k - n) + log_sine(fraction(k) - fraction(n)))",
        ),
        ..INTERNAL
    },
    Function {
        name: "digamma_fall",
        arguments: &[required("a"), required("b")],
        help: "digamma(a) - digamma(a + b), with the asymptotic series subtracted term by term for large a.",
        definition: Definition::Formula(
            "ifelse(a < 1000, digamma(a) - digamma(a + b), \
             -log1p(b/a) - b/a/(a + b)*(1/2 + (1/a + 1/(a + b))*(1/12 - ((1/a)^2 + (1/(a + b))^2)/120)))",
        ),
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
    // Near the peak of a density with a large count or shape a, terms of size a·log a cancel down to log a. The saddle
    // point form (Loader, 2000) subtracts them by hand, and is left with the distance d from the peak.
    Function {
        name: "is_off_peak",
        arguments: &[required("a"), required("d")],
        help: "Whether a is small, or d is large beside it, so that the terms of a log density do not cancel.",
        definition: Definition::Formula("a < 100 or (d/a)^2 > 1/16"),
        ..INTERNAL
    },
    Function {
        name: "log_peak_height",
        arguments: &[required("a")],
        help: "log(a^a*exp(-a)/gamma(a)), by Stirling's series for a from 100 on.",
        definition: Definition::Formula("log(a/(2*pi))/2 - (1/12 - (1/360 - (1/a)^2/1260)*(1/a)^2)/a"),
        ..INTERNAL
    },
    Function {
        name: "log_gamma_peak",
        arguments: &[required("a"), required("d")],
        help: "log(m^a*exp(-m)/gamma(a)) for m = a + d.",
        definition: Definition::Formula("log_peak_height(a) - a*log1p_gap(ifelse(is_off_peak(a, d), 0, d/a))"),
        ..INTERNAL
    },
    Function {
        name: "log_beta_peak",
        arguments: &[required("a"), required("b"), required("d")],
        help: "log(p^a*(1 - p)^b/beta(a, b)) for (a + b)*p = a + d.",
        definition: Definition::Formula("log_gamma_peak(a, d) + log_gamma_peak(b, -d) - log_peak_height(a + b)"),
        ..INTERNAL
    },
    Function {
        name: "beta_offset",
        arguments: &[required("a"), required("b"), required("p")],
        help: "(a + b)*p - a, without rounding the sum.",
        definition: Definition::Formula("b*p - a*(1 - p)"),
        ..INTERNAL
    },
    Function {
        name: "log_gamma_density",
        arguments: &[required("x"), required("a"), required("rate")],
        help: "The log density of the gamma distribution.",
        definition: Definition::Formula(
            "ifelse(is_off_peak(a, rate*x - a), \
             ifelse(x <= 0 or x == inf, log_power_at_edge(x, a), (a - 1)*log(x) - rate*x) \
             + (a*log(rate) - lgamma(non_negative(a))), \
             log_gamma_peak(a, rate*x - a) - log(x))",
        ),
        ..INTERNAL
    },
    Function {
        name: "log_beta_density",
        arguments: &[required("x"), required("a"), required("b")],
        help: "The log density of the beta distribution.",
        definition: Definition::Formula(
            "ifelse(is_off_peak(a, beta_offset(a, b, x)) or is_off_peak(b, beta_offset(a, b, x)), \
             ifelse(x <= 0, log_power_at_edge(x, a), ifelse(x >= 1, log_power_at_edge(1 - x, b), \
             (a - 1)*log(x) + (b - 1)*log1p(-x))) - lbeta(a, b), \
             log_beta_peak(a, b, beta_offset(a, b, x)) - (log(x) + log1p(-x)))",
        ),
        ..INTERNAL
    },
    Function {
        name: "log_uniform_density",
        arguments: &[required("x"), required("low"), required("high")],
        help: "The log density of the uniform distribution.",
        definition: Definition::Formula("ifelse(x < low or x > high, -inf, 0) + 0*sign(x) - log(high - low)"),
        ..INTERNAL
    },
    Function {
        name: "log_t_density",
        arguments: &[required("x"), required("df")],
        help: "The log density of Student's t distribution.",
        definition: Definition::Formula(
            "(log_rising_excess(df/2, 0.5) - log(2*pi)/2) - (df + 1)/2*log1p_square(x/sqrt(df))",
        ),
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
        name: "is_small_count",
        help: "Whether x is no count from 1,000 on. A kernel drops the other branch if that holds in every row.",
        definition: Definition::Formula("x < 1000 or not_count(x)"),
        ..INTERNAL
    },
    Function {
        name: "log_poisson_density",
        arguments: &[required("x"), required("mean")],
        help: "The log probability of a Poisson count.",
        definition: Definition::Formula(
            "ifelse(is_small_count(x) or is_off_peak(x, mean - x), \
             ifelse(not_count(x), -inf, x*log(mean) - lgamma(x + 1)) - non_negative(mean), \
             log_gamma_peak(pmax(x, 1), mean - x) - log(x))",
        ),
        ..INTERNAL
    },
    Function {
        name: "log_two_counts",
        arguments: &[required("a"), required("b"), required("p")],
        help: "The log probability of a successes and b failures.",
        definition: Definition::Formula(
            "ifelse(a < 1000 or b < 1000 or is_off_peak(pmin(a, b), beta_offset(a, b, p)), \
             lchoose_within(a + b, a) + a*log(p) + b*log1p(-p), \
             log_beta_peak(pmax(a, 1), pmax(b, 1), beta_offset(a, b, p)) + log(1/a + 1/b))",
        ),
        ..INTERNAL
    },
    Function {
        name: "log_binomial_density",
        arguments: &[required("x"), required("n"), required("p")],
        help: "The log probability of a binomial count.",
        definition: Definition::Formula(
            "ifelse(not_count(n), 0/0, ifelse(not_count(x) or round(x) > round(n), -inf, \
             log_two_counts(round(x), round(n) - round(x), p))) \
             + nan_unless_probability(p)",
        ),
        ..INTERNAL
    },
    Function {
        name: "log_many_failures",
        arguments: &[required("x"), required("size"), required("log_p"), required("log_q"), required("d")],
        help: "The log probability of a large negative binomial count, with d as for log_beta_peak.",
        definition: Definition::Formula(
            "ifelse(is_off_peak(size, d) or is_off_peak(x, d), size*log_p + x*log_q - lbeta(size, x), \
             log_beta_peak(size, x, d)) - log(x)",
        ),
        ..INTERNAL
    },
];
