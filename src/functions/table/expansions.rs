//! Special functions that are computed with their derivatives by iteration, and the parts of the distribution functions.

use crate::functions::entry::*;
use crate::functions::jets;

const SPECIAL: Function = Function::numerical(Group::Special);
const INTERNAL: Function = Function::numerical(Group::Internal);

pub(super) const FUNCTIONS: &[Function] = &[
    Function {
        name: "erfcx",
        help: "exp(x^2)*erfc(x), without overflow.",
        example: "erfcx(30)",
        definition: Definition::Formula("exp(log_erfcx(x))"),
        ..SPECIAL
    },
    Function {
        name: "lambertw",
        help: "The w from -1 up for which w*exp(w) = x.",
        example: "lambertw(1)",
        definition: Definition::Expansion(jets::lambertw),
        ..SPECIAL
    },
    Function {
        name: "sinc",
        help: "sin(x)/x, and 1 at 0. NumPy's is `sinc(pi*x)`.",
        example: "sinc(1)",
        definition: Definition::Expansion(jets::sinc),
        ..SPECIAL
    },
    Function {
        name: "voigt",
        arguments: &[required("x"), required("sigma"), required("gamma")],
        help: "A normal density of sd sigma convolved with a Cauchy density of scale gamma.",
        example: "voigt(0, 1, 0.5)",
        definition: Definition::Expansion(jets::voigt),
        ..SPECIAL
    },
    Function {
        name: "besselJ",
        arguments: &[required("x"), required("n")],
        help: "The Bessel function of the first kind, of a whole order up to 10,000.",
        example: "besselJ(2, 1)",
        definition: Definition::Expansion(jets::bessel_j),
        ..SPECIAL
    },
    Function {
        name: "besselI",
        arguments: &[required("x"), required("n")],
        help: "The modified Bessel function of the first kind, likewise.",
        example: "besselI(2, 0)",
        definition: Definition::Formula("with_logarithm(bessel_i(x, n), log_bessel_i(x, n))"),
        ..SPECIAL
    },
    Function {
        name: "besselK",
        arguments: &[required("x"), required("n")],
        help: "The modified Bessel function of the second kind, likewise.",
        example: "besselK(2, 0)",
        definition: Definition::Formula("exp(log_bessel_k(x, n))"),
        ..SPECIAL
    },
];

pub(super) const PARTS: &[Function] = &[
    Function {
        name: "displacement",
        help: "0, with the derivatives of x: the variable of a Taylor expansion about the present point.",
        definition: Definition::Unary(Unary {
            value: |_| 0.0,
            derivatives: |_, _| [1.0, 0.0],
            slope: "1",
            lanes: Lanes::Unary(|_, out| out.fill(0.0)),
        }),
        ..INTERNAL
    },
    Function {
        name: "probability",
        arguments: &[required("x"), required("y")],
        help: "exp(x), where y is the logarithm of its complement.",
        definition: Definition::Binary(Binary {
            value: |x, _| x.exp(),
            derivatives: |_, _, f| [f, 0.0, f, 0.0, 0.0],
            slopes: ["exp(x)", "0"],
            lanes: Lanes::Formula("exp(x)"),
        }),
        ..INTERNAL
    },
    Function {
        name: "with_logarithm",
        arguments: &[required("x"), required("y")],
        help: "x, where y is its logarithm.",
        definition: Definition::Binary(Binary {
            value: |x, _| x,
            derivatives: |_, _, _| [1.0, 0.0, 0.0, 0.0, 0.0],
            slopes: ["1", "0"],
            lanes: Lanes::Formula("x"),
        }),
        ..INTERNAL
    },
    Function {
        name: "log_erfcx",
        help: "log(erfcx(x)).",
        definition: Definition::Expansion(jets::log_erfcx),
        ..INTERNAL
    },
    Function {
        name: "bessel_i",
        arguments: &[required("x"), required("n")],
        help: "besselI(x, n).",
        definition: Definition::Expansion(jets::bessel_i),
        ..INTERNAL
    },
    Function {
        name: "log_bessel_i",
        arguments: &[required("x"), required("n")],
        help: "log(besselI(x, n)).",
        definition: Definition::Expansion(jets::log_bessel_i),
        ..INTERNAL
    },
    Function {
        name: "log_bessel_k",
        arguments: &[required("x"), required("n")],
        help: "log(besselK(x, n)).",
        definition: Definition::Expansion(jets::log_bessel_k),
        ..INTERNAL
    },
    Function {
        name: "log_pgamma",
        arguments: &[required("x"), required("shape"), required("upper")],
        help: "The logarithm of either tail of the gamma distribution.",
        definition: Definition::Expansion(jets::log_pgamma),
        ..INTERNAL
    },
    Function {
        name: "log_pbeta",
        arguments: &[required("z"), required("a"), required("b")],
        help: "The logarithm of the beta distribution function at logistic(z).",
        definition: Definition::Expansion(jets::log_pbeta),
        ..INTERNAL
    },
    Function {
        name: "log_pt",
        arguments: &[required("t"), required("df")],
        help: "The logarithm of Student's distribution function.",
        definition: Definition::Expansion(jets::log_pt),
        ..INTERNAL
    },
    Function {
        name: "log_pexp_of_log",
        help: "log(1 - exp(-exp(x))).",
        definition: Definition::Expansion(jets::log_pexp_of_log),
        ..INTERNAL
    },
    Function {
        name: "normal_quantile",
        arguments: &[required("p"), required("switches")],
        help: "The standard normal quantile.",
        definition: Definition::Expansion(jets::qnorm),
        ..INTERNAL
    },
    Function {
        name: "t_quantile",
        arguments: &[required("p"), required("df"), required("switches")],
        help: "Student's quantile.",
        definition: Definition::Expansion(jets::qt),
        ..INTERNAL
    },
    Function {
        name: "chisq_quantile",
        arguments: &[required("p"), required("df"), required("switches")],
        help: "The χ² quantile.",
        definition: Definition::Expansion(jets::qchisq),
        ..INTERNAL
    },
    Function {
        name: "switches",
        arguments: &[required("lower_tail"), required("log_p")],
        help: "R's switches as one number.",
        definition: Definition::Formula("(lower_tail != 0) + 2*(log_p != 0)"),
        ..INTERNAL
    },
    Function {
        name: "log_or_least",
        arguments: &[required("x"), required("less")],
        help: "log(x) - less, and -inf for any x up to 0 unless `less` is undefined.",
        definition: Definition::Formula("ifelse(x <= 0 and less <= inf, -inf, log(x) - less)"),
        ..INTERNAL
    },
    Function {
        name: "counts_through",
        help: "How many of 0, 1, 2, … are at most x, up to rounding error as in R.",
        definition: Definition::Formula("ifelse(x < -1e-7, 0, floor(x + 1e-7) + 1)"),
        ..INTERNAL
    },
    Function {
        name: "beta_ratio",
        arguments: &[required("z"), required("a"), required("b")],
        help: "The beta distribution function at logistic(z).",
        definition: Definition::Formula("probability(log_pbeta(z, a, b), log_pbeta(-z, b, a))"),
        ..INTERNAL
    },
    Function {
        name: "pnbinom_by_mean",
        arguments: &[required("q"), required("size"), required("mu")],
        help: "pnbinom with a mean in place of prob.",
        definition: Definition::Formula("beta_ratio(log(size/mu), size, counts_through(q))"),
        ..INTERNAL
    },
    Function {
        name: "log_pcauchy",
        help: "The logarithm of the standard Cauchy distribution function.",
        definition: Definition::Formula("ifelse(x < 0, log(atan2(1, -x)/pi), log1p(-atan2(1, x)/pi))"),
        ..INTERNAL
    },
    Function {
        name: "log_plaplace",
        help: "The logarithm of the standard Laplace distribution function.",
        definition: Definition::Formula("ifelse(x < 0, x - log(2), log1p(-exp(-x)/2))"),
        ..INTERNAL
    },
    Function {
        name: "log_share",
        arguments: &[required("part"), required("whole")],
        help: "log(part/whole), kept between -inf and 0.",
        definition: Definition::Formula("ifelse(part <= 0, -inf, ifelse(part >= whole, 0, log(part/whole)))"),
        ..INTERNAL
    },
    Function {
        name: "gev_exponent",
        arguments: &[required("z"), required("shape")],
        help: "log(-log F) for the standard GEV.",
        definition: Definition::Formula(
            "ifelse(shape*z <= -1, ifelse(shape > 0, inf, -inf), -(z*log1p_ratio(shape*z, 0)))",
        ),
        ..INTERNAL
    },
    Function {
        name: "log_difference",
        arguments: &[required("x"), required("y")],
        help: "log(exp(x) - exp(y)).",
        definition: Definition::Formula("x + ifelse(y - x > -0.7, log(-expm1(y - x)), log1p(-exp(y - x)))"),
        ..INTERNAL
    },
    Function {
        name: "huber",
        help: "Huber's loss: x^2, and beyond 1 its tangent.",
        definition: Definition::Formula("ifelse(x^2 <= 1, x^2, 2*x*sign_of(x) - 1)"),
        ..INTERNAL
    },
    Function {
        name: "sign_of",
        help: "The sign, in a form that is not taken for a corner.",
        definition: Definition::Formula("shift(sign(x))"),
        ..INTERNAL
    },
    Function {
        name: "huber_root",
        help: "The square root of that loss, with the sign of x.",
        definition: Definition::Formula(
            "ifelse(x^2 <= 1, x, sign_of(x)*sqrt(ifelse(x^2 <= 1, 1, 2*x*sign_of(x) - 1)))",
        ),
        ..INTERNAL
    },
    Function {
        name: "soft_l1",
        help: "2*(sqrt(1 + x^2) - 1), without cancellation.",
        definition: Definition::Formula("2*x^2/(sqrt(1 + x^2) + 1)"),
        ..INTERNAL
    },
    Function {
        name: "soft_l1_root",
        help: "The same for the loss 2*(sqrt(1 + x^2) - 1).",
        definition: Definition::Formula("x*sqrt(2/(sqrt(1 + x^2) + 1))"),
        ..INTERNAL
    },
    Function {
        name: "cauchy_root",
        help: "The same for the loss log1p(x^2).",
        definition: Definition::Formula("x*sqrt(log1p_ratio(x^2, 0))"),
        ..INTERNAL
    },
];
