//! Distributions that are made of others, or of a list of probabilities. `model/law.rs` has their formulas.

use crate::functions::entry::*;

const COMPOSITE: Function = Function::numerical(Group::Composite);

/// An argument called `D` is a distribution.
pub(super) const FUNCTIONS: &[Function] = &[
    Function {
        name: "Mixture",
        arguments: &[required("weights"), required("D")],
        help: "A draw from one of any number of distributions. The weights are kept from going negative, and are divided by their sum.",
        example: "fit y ~ Mixture([p, 1 - p], Normal(m1, s1), Normal(m2, s2))",
        ..COMPOSITE
    },
    Function {
        name: "Truncated",
        arguments: &[required("D"), optional("low", f64::NEG_INFINITY), optional("high", f64::INFINITY)],
        help: "D, seen only from `low` to `high`, ends included. An end that is left out is infinite.",
        example: "fit y ~ Truncated(Poisson(m), 1, inf)",
        ..COMPOSITE
    },
    Function {
        name: "Shifted",
        arguments: &[required("D"), required("by")],
        help: "A draw from D, plus `by`.",
        example: "fit y ~ Shifted(Weibull(k, s), threshold)",
        ..COMPOSITE
    },
    Function {
        name: "ZeroInflated",
        arguments: &[required("p"), required("D")],
        help: "0 with probability p, or else a draw from D.",
        example: "fit y ~ ZeroInflated(p, Poisson(m))",
        ..COMPOSITE
    },
    Function {
        name: "Categorical",
        arguments: &[required("p")],
        help: "A code from 1, or a level of a text column. p is a vector, or a matrix with a row for each observation, and is divided by its sum.",
        example: "fit y ~ Categorical(softmax(cbind(0, a + b*x, c + d*x)))",
        ..COMPOSITE
    },
];
