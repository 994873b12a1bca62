//! Densities, with the argument names, order and defaults of R, and the distributions of `fit`.
//!
//! An observation outside the support gives `-inf`. An invalid parameter gives NaN, mostly by way of a logarithm that
//! is needed anyway. Tests for the support look at the observation alone where they can, and so are made only once.

use crate::functions::entry::*;

const NORMAL: &str = "-((x - mean)/sd)^2/2 - (log(sd) + log(2*pi)/2)";
const LOG_NORMAL: &str = "ifelse(x <= 0, -inf, -((log(x) - meanlog)/sdlog)^2/2 - log(x)) - (log(sdlog) + log(2*pi)/2)";
const EXPONENTIAL: &str = "ifelse(x < 0, -inf, -rate*x) + log(rate)";
const WEIBULL: &str = "ifelse(x <= 0 or x == inf, log_power_at_edge(x, shape), \
                       (shape - 1)*log(x/scale) - (x/scale)^shape) + (log(shape) - log(scale))";
const GAMMA: &str = "log_gamma_density(x, shape, rate)";
const CAUCHY: &str = "-log1p_square((x - location)/scale) - log(pi*scale)";
const LOGISTIC: &str = "-softplus((x - location)/scale) - softplus(-((x - location)/scale)) - log(scale)";

const DENSITY: Function = Function::blank(Group::Density);

const DISTRIBUTION: Function = Function::blank(Group::Distribution);

pub(super) const DENSITIES: &[Function] = &[
    Function {
        name: "dnorm",
        arguments: &[required("x"), optional("mean", 0.0), optional("sd", 1.0)],
        help: "The normal density.",
        example: "dnorm(1, sd = 2)",
        definition: Definition::LogDensity(NORMAL),
        ..DENSITY
    },
    Function {
        name: "dlnorm",
        arguments: &[required("x"), optional("meanlog", 0.0), optional("sdlog", 1.0)],
        help: "The log-normal density.",
        example: "dlnorm(2)",
        definition: Definition::LogDensity(LOG_NORMAL),
        ..DENSITY
    },
    Function {
        name: "dexp",
        arguments: &[required("x"), optional("rate", 1.0)],
        help: "The exponential density.",
        example: "dexp(1, 2)",
        definition: Definition::LogDensity(EXPONENTIAL),
        ..DENSITY
    },
    Function {
        name: "dweibull",
        arguments: &[required("x"), required("shape"), optional("scale", 1.0)],
        help: "The Weibull density.",
        example: "dweibull(1, 2, 3)",
        definition: Definition::LogDensity(WEIBULL),
        ..DENSITY
    },
    Function {
        name: "dgamma",
        arguments: &[required("x"), required("shape"), optional("rate", 1.0)],
        help: "The gamma density. `scale =` may stand in for the rate.",
        example: "dgamma(1, 2, 3)",
        definition: Definition::LogDensity(GAMMA),
        ..DENSITY
    },
    Function {
        name: "dbeta",
        arguments: &[required("x"), required("shape1"), required("shape2")],
        help: "The beta density.",
        example: "dbeta(0.25, 2, 3)",
        definition: Definition::LogDensity("log_beta_density(x, shape1, shape2)"),
        ..DENSITY
    },
    Function {
        name: "dt",
        arguments: &[required("x"), required("df")],
        help: "Student's t density.",
        example: "dt(1, 5)",
        definition: Definition::LogDensity("log_t_density(x, df)"),
        ..DENSITY
    },
    Function {
        name: "dcauchy",
        arguments: &[required("x"), optional("location", 0.0), optional("scale", 1.0)],
        help: "The Cauchy density.",
        example: "dcauchy(1)",
        definition: Definition::LogDensity(CAUCHY),
        ..DENSITY
    },
    Function {
        name: "dlogis",
        arguments: &[required("x"), optional("location", 0.0), optional("scale", 1.0)],
        help: "The logistic density.",
        example: "dlogis(0)",
        definition: Definition::LogDensity(LOGISTIC),
        ..DENSITY
    },
    Function {
        name: "dpois",
        arguments: &[required("x"), required("lambda")],
        help: "The Poisson probability of the count x.",
        example: "dpois(2, 3, log = TRUE)",
        definition: Definition::LogDensity("log_poisson_density(x, lambda)"),
        ..DENSITY
    },
    Function {
        name: "dbinom",
        arguments: &[required("x"), required("size"), required("prob")],
        help: "The binomial probability of x successes in `size` trials.",
        example: "dbinom(3, 10, 0.5)",
        definition: Definition::LogDensity("log_binomial_density(x, size, prob)"),
        ..DENSITY
    },
    Function {
        name: "dnbinom",
        arguments: &[required("x"), required("size"), required("prob")],
        help: "The probability of x failures before success number `size`. `mu =` may stand in for prob.",
        example: "dnbinom(3, 2, 0.5)",
        definition: Definition::LogDensity(
            "ifelse(is_small_count(x), \
             ifelse(not_count(x), -inf, log_rising_excess(size, x) - lgamma(x + 1) + x*log(size) + x*log1p(-prob)) \
             + size*log(prob), \
             log_many_failures(pmax(x, 1), size, log(prob), log1p(-prob), beta_offset(size, x, prob))) \
             + nan_unless_probability(prob)",
        ),
        ..DENSITY
    },
    Function {
        name: "dchisq",
        arguments: &[required("x"), required("df")],
        help: "The χ² density.",
        example: "dchisq(1, 3)",
        definition: Definition::LogDensity("log_gamma_density(x, df/2, 0.5)"),
        is_later: true,
        is_printable: false,
        ..DENSITY
    },
    Function {
        name: "dunif",
        arguments: &[required("x"), optional("min", 0.0), optional("max", 1.0)],
        help: "The uniform density.",
        example: "dunif(1, 0, 4)",
        definition: Definition::LogDensity("log_uniform_density(x, min, max)"),
        is_later: true,
        is_printable: false,
        ..DENSITY
    },
    Function {
        name: "pnorm",
        arguments: &[required("q"), optional("mean", 0.0), optional("sd", 1.0)],
        help: "The normal distribution function. It also takes `lower.tail` and `log.p`.",
        example: "pnorm(1.96)",
        definition: Definition::Formula("pnorm_standard((q - mean)/non_negative(sd))"),
        ..DENSITY
    },
];

pub(super) const DISTRIBUTIONS: &[Function] = &[
    Function {
        name: "Normal",
        arguments: &[required("x"), required("mean"), required("sd")],
        help: "The normal distribution.",
        example: "fit y ~ Normal(mu, sigma)",
        definition: Definition::LogDensity(NORMAL),
        mean: Some("mean"),
        cumulative: Some("pnorm(x, mean, sd)"),
        mean_above: Some("mean*pnorm(mean, x, sd) + sd^2*exp(dnorm(x, mean, sd))"),
        ..DISTRIBUTION
    },
    Function {
        name: "LogNormal",
        arguments: &[required("x"), required("meanlog"), required("sdlog")],
        help: "The distribution of a number whose logarithm is normal.",
        example: "fit y ~ LogNormal(mu, sigma)",
        definition: Definition::LogDensity(LOG_NORMAL),
        mean: Some("exp(meanlog + sdlog^2/2)"),
        support: Support::Positive,
        cumulative: Some("plnorm(x, meanlog, sdlog)"),
        mean_above: Some("exp(meanlog + sdlog^2/2)*pnorm_standard(sdlog - log_or_least(x, meanlog)/sdlog)"),
        ..DISTRIBUTION
    },
    Function {
        name: "Exponential",
        arguments: &[required("x"), required("rate")],
        help: "The exponential distribution, with mean 1/rate.",
        example: "fit y ~ Exponential(rate)",
        definition: Definition::LogDensity(EXPONENTIAL),
        mean: Some("1/rate"),
        support: Support::Positive,
        cumulative: Some("pexp(x, rate)"),
        mean_above: Some("(1 - pgamma(x, 2, rate))/rate"),
        ..DISTRIBUTION
    },
    Function {
        name: "Weibull",
        arguments: &[required("x"), required("shape"), required("scale")],
        help: "The Weibull distribution.",
        example: "fit y ~ Weibull(k, lambda)",
        definition: Definition::LogDensity(WEIBULL),
        mean: Some("scale*exp(lgamma(1 + 1/shape))"),
        support: Support::Positive,
        cumulative: Some("pweibull(x, shape, scale)"),
        mean_above: Some("scale*gamma(1 + 1/shape)*(1 - pgamma(ifelse(x <= 0, 0, (x/scale)^shape), 1 + 1/shape, 1))"),
        ..DISTRIBUTION
    },
    Function {
        name: "Gamma",
        arguments: &[required("x"), required("shape"), required("rate")],
        help: "The gamma distribution, with mean shape/rate.",
        example: "fit y ~ Gamma(shape, rate)",
        definition: Definition::LogDensity(GAMMA),
        mean: Some("shape/rate"),
        support: Support::Positive,
        cumulative: Some("pgamma(x, shape, rate)"),
        mean_above: Some("shape/rate*(1 - pgamma(x, shape + 1, rate))"),
        ..DISTRIBUTION
    },
    Function {
        name: "Beta",
        arguments: &[required("x"), required("a"), required("b")],
        help: "The beta distribution, with mean a/(a + b).",
        example: "fit y ~ Beta(a, b)",
        definition: Definition::LogDensity("log_beta_density(x, a, b)"),
        mean: Some("a/(a + b)"),
        support: Support::Fraction,
        cumulative: Some("pbeta(x, a, b)"),
        mean_above: Some("a/(a + b)*(1 - pbeta(x, a + 1, b))"),
        ..DISTRIBUTION
    },
    Function {
        name: "StudentT",
        arguments: &[required("x"), required("df"), optional("location", 0.0), optional("scale", 1.0)],
        help: "Student's t distribution, shifted and scaled.",
        example: "fit y ~ StudentT(nu, mu, sigma)",
        definition: Definition::LogDensity("log_t_density((x - location)/scale, df) - log(scale)"),
        mean: Some("location"),
        cumulative: Some("pt((x - location)/non_negative(scale), df)"),
        ..DISTRIBUTION
    },
    Function {
        name: "Cauchy",
        arguments: &[required("x"), required("location"), required("scale")],
        help: "The Cauchy distribution.",
        example: "fit y ~ Cauchy(mu, sigma)",
        definition: Definition::LogDensity(CAUCHY),
        mean: Some("location"),
        cumulative: Some("pcauchy(x, location, scale)"),
        ..DISTRIBUTION
    },
    Function {
        name: "Logistic",
        arguments: &[required("x"), required("location"), required("scale")],
        help: "The logistic distribution.",
        example: "fit y ~ Logistic(mu, s)",
        definition: Definition::LogDensity(LOGISTIC),
        mean: Some("location"),
        cumulative: Some("logistic((x - location)/non_negative(scale))"),
        mean_above: Some(
            "ifelse(x == inf, 0, x*logistic((location - x)/scale) + scale*softplus((location - x)/scale))",
        ),
        ..DISTRIBUTION
    },
    Function {
        name: "GEV",
        arguments: &[required("x"), required("location"), required("scale"), required("shape")],
        help: "The generalised extreme value distribution. A positive shape is the heavy tail; 0 is Gumbel's.",
        example: "fit y ~ GEV(mu, sigma, xi)",
        definition: Definition::LogDensity("log_gev_density((x - location)/scale, shape) - log(scale)"),
        mean: Some(
            "location + scale*ifelse(shape >= 1, inf, \
             ifelse(abs(shape) < 1e-8, -digamma(1), expm1(lgamma(1 - shape))/shape))",
        ),
        cumulative: Some(
            "probability(-exp(gev_exponent((x - location)/scale, shape)), log_pexp_of_log(gev_exponent((x - \
             location)/scale, shape)))",
        ),
        ..DISTRIBUTION
    },
    Function {
        name: "Laplace",
        arguments: &[required("x"), required("location"), required("scale")],
        help: "The double exponential distribution.",
        example: "fit y ~ Laplace(mu, b)",
        definition: Definition::LogDensity("-abs(x - location)/scale - log(2*scale)"),
        is_later: true,
        mean: Some("location"),
        cumulative: Some("probability(log_plaplace((x - location)/scale), log_plaplace((location - x)/scale))"),
        ..DISTRIBUTION
    },
    Function {
        name: "Uniform",
        arguments: &[required("x"), required("low"), required("high")],
        help: "The uniform distribution.",
        example: "fit y ~ Uniform(0, top)",
        definition: Definition::LogDensity("log_uniform_density(x, low, high)"),
        is_later: true,
        is_printable: false,
        mean: Some("(low + high)/2"),
        cumulative: Some("probability(log_share(x - low, high - low), log_share(high - x, high - low))"),
        ..DISTRIBUTION
    },
    Function {
        name: "Poisson",
        arguments: &[required("x"), required("mean")],
        help: "The Poisson distribution of counts.",
        example: "fit y ~ Poisson(exp(a + b*x))",
        definition: Definition::LogDensity("log_poisson_density(x, mean)"),
        mean: Some("mean"),
        support: Support::Counts,
        cumulative: Some("ppois(x, mean)"),
        mean_above: Some("mean*(1 - ppois(x - 1, mean))"),
        ..DISTRIBUTION
    },
    Function {
        name: "Bernoulli",
        arguments: &[required("x"), required("p")],
        help: "1 with probability p, else 0.",
        example: "fit y ~ Bernoulli(logistic(a + b*x))",
        definition: Definition::LogDensity(
            "ifelse(x < 0 or x > 1 or not_count(x), -inf, x*log(p) + (1 - x)*log1p(-p)) + nan_unless_probability(p)",
        ),
        mean: Some("p"),
        support: Support::Successes,
        cumulative: Some("pbinom(x, 1, p)"),
        ..DISTRIBUTION
    },
    Function {
        name: "Binomial",
        arguments: &[required("x"), required("size"), required("p")],
        help: "The number of successes in `size` trials.",
        example: "fit y ~ Binomial(n, logistic(a + b*x))",
        definition: Definition::LogDensity("log_binomial_density(x, size, p)"),
        mean: Some("size*p"),
        support: Support::Successes,
        cumulative: Some("pbinom(x, size, p)"),
        mean_above: Some("size*p*(1 - pbinom(x - 1, pmax(size - 1, 0), p))"),
        ..DISTRIBUTION
    },
    Function {
        name: "NegBinomial",
        arguments: &[required("x"), required("size"), required("mean")],
        help: "Counts with variance mean + mean^2/size.",
        example: "fit y ~ NegBinomial(theta, exp(a + b*x))",
        definition: Definition::LogDensity(
            "ifelse(is_small_count(x), \
             ifelse(not_count(x), -inf, log_rising_excess(size, x) - lgamma(x + 1) + x*log(mean)) \
             - (size + x)*log1p(non_negative(mean)/size), \
             log_many_failures(pmax(x, 1), size, -log1p(non_negative(mean)/size), -log1p(size/mean), \
             (x - mean)/(1 + mean/size)))",
        ),
        mean: Some("mean"),
        support: Support::Counts,
        cumulative: Some("pnbinom_by_mean(x, size, mean)"),
        mean_above: Some("mean*(1 - pnbinom_by_mean(x - 1, size + 1, mean*(1 + 1/size)))"),
        ..DISTRIBUTION
    },
];
