//! Distribution functions and quantiles, with the argument names, order and defaults of R.
//!
//! A distribution function is `probability` of the logarithms of both tails. The graph keeps the one that is wanted
//! when it meets `log(p)` or `1 - p`.

use crate::functions::entry::*;

const TAIL: Function = Function::numerical(Group::Density);
const QUANTILE: Function = Function::numerical(Group::Quantile);

pub(super) const FUNCTIONS: &[Function] = &[
    Function {
        name: "plnorm",
        arguments: &[required("q"), optional("meanlog", 0.0), optional("sdlog", 1.0)],
        help: "The log-normal distribution function.",
        example: "plnorm(2)",
        definition: Definition::Formula("pnorm_standard(log_or_least(q, meanlog)/non_negative(sdlog))"),
        ..TAIL
    },
    Function {
        name: "pexp",
        arguments: &[required("q"), optional("rate", 1.0)],
        help: "The exponential distribution function.",
        example: "pexp(1, 2)",
        definition: Definition::Formula(
            "probability(log_pexp_of_log(log_or_least(q, -log(rate))), -non_negative(rate)*ifelse(q <= 0, 0, q))",
        ),
        ..TAIL
    },
    Function {
        name: "pweibull",
        arguments: &[required("q"), required("shape"), optional("scale", 1.0)],
        help: "The Weibull distribution function.",
        example: "pweibull(1, 2, 3)",
        definition: Definition::Formula(
            "probability(log_pexp_of_log(non_negative(shape)*log_or_least(q/non_negative(scale), 0)), ifelse(q <= \
             0, 0, -(q/non_negative(scale))^non_negative(shape)))",
        ),
        ..TAIL
    },
    Function {
        name: "pgamma",
        arguments: &[required("q"), required("shape"), optional("rate", 1.0)],
        help: "The gamma distribution function. `scale =` may stand in for the rate.",
        example: "pgamma(1, 2, 3)",
        definition: Definition::Formula(
            "probability(log_pgamma(q*non_negative(rate), shape, 0), log_pgamma(q*non_negative(rate), shape, 1))",
        ),
        ..TAIL
    },
    Function {
        name: "pchisq",
        arguments: &[required("q"), required("df")],
        help: "The χ² distribution function.",
        example: "pchisq(3.84, 1, lower.tail = FALSE)",
        definition: Definition::Formula("pgamma(q, df/2, 0.5)"),
        ..TAIL
    },
    Function {
        name: "pbeta",
        arguments: &[required("q"), required("shape1"), required("shape2")],
        help: "The beta distribution function.",
        example: "pbeta(0.25, 2, 3)",
        definition: Definition::Formula(
            "beta_ratio(ifelse(q <= 0, -inf, ifelse(q >= 1, inf, logit(q))), shape1, shape2)",
        ),
        ..TAIL
    },
    Function {
        name: "pt",
        arguments: &[required("q"), required("df")],
        help: "Student's t distribution function.",
        example: "pt(2, 5)",
        definition: Definition::Formula("probability(log_pt(q, df), log_pt(-q, df))"),
        ..TAIL
    },
    Function {
        name: "pf",
        arguments: &[required("q"), required("df1"), required("df2")],
        help: "The F distribution function.",
        example: "pf(4, 2, 10)",
        definition: Definition::Formula("beta_ratio(log_or_least(q, log(df2/df1)), df1/2, df2/2)"),
        ..TAIL
    },
    Function {
        name: "pcauchy",
        arguments: &[required("q"), optional("location", 0.0), optional("scale", 1.0)],
        help: "The Cauchy distribution function.",
        example: "pcauchy(1)",
        definition: Definition::Formula(
            "probability(log_pcauchy((q - location)/non_negative(scale)), log_pcauchy((location - \
             q)/non_negative(scale)))",
        ),
        ..TAIL
    },
    Function {
        name: "ppois",
        arguments: &[required("q"), required("lambda")],
        help: "The Poisson probability of at most q.",
        example: "ppois(2, 3)",
        definition: Definition::Formula(
            "probability(log_pgamma(non_negative(lambda), counts_through(q), 1), log_pgamma(non_negative(lambda), \
             counts_through(q), 0))",
        ),
        ..TAIL
    },
    Function {
        name: "pbinom",
        arguments: &[required("q"), required("size"), required("prob")],
        help: "The binomial probability of at most q successes.",
        example: "pbinom(3, 10, 0.5)",
        definition: Definition::Formula(
            "beta_ratio(-logit(prob), ifelse(not_count(size), 0/0, pmax(round(size) + 1 - counts_through(q), 0)), \
             counts_through(q))",
        ),
        ..TAIL
    },
    Function {
        name: "pnbinom",
        arguments: &[required("q"), required("size"), required("prob")],
        help: "The probability of at most q failures. `mu =` may stand in for prob.",
        example: "pnbinom(3, 2, 0.5)",
        definition: Definition::Formula("beta_ratio(logit(prob), size, counts_through(q))"),
        ..TAIL
    },
];

pub(super) const QUANTILES: &[Function] = &[
    Function {
        name: "qnorm",
        arguments: &[
            required("p"),
            optional("mean", 0.0),
            optional("sd", 1.0),
            optional("lower_tail", 1.0),
            optional("log_p", 0.0),
        ],
        help: "The normal quantile.",
        example: "qnorm(0.975)",
        definition: Definition::Formula("mean + non_negative(sd)*normal_quantile(p, switches(lower_tail, log_p))"),
        ..QUANTILE
    },
    Function {
        name: "qt",
        arguments: &[required("p"), required("df"), optional("lower_tail", 1.0), optional("log_p", 0.0)],
        help: "The quantile of Student's t distribution.",
        example: "qt(0.975, 10)",
        definition: Definition::Formula("t_quantile(p, df, switches(lower_tail, log_p))"),
        ..QUANTILE
    },
    Function {
        name: "qchisq",
        arguments: &[required("p"), required("df"), optional("lower_tail", 1.0), optional("log_p", 0.0)],
        help: "The χ² quantile.",
        example: "qchisq(0.95, 1)",
        definition: Definition::Formula("chisq_quantile(p, df, switches(lower_tail, log_p))"),
        ..QUANTILE
    },
];
