//! The operations that rewrites and engines know by name.

use super::Op;
use crate::functions::FunctionId;

const fn unary(name: &str) -> Op {
    Op::Unary(FunctionId::named(name))
}

const fn binary(name: &str) -> Op {
    Op::Binary(FunctionId::named(name))
}

pub(crate) const ABS: Op = unary("abs");
pub(crate) const CEIL: Op = unary("ceil");
pub(crate) const COS: Op = unary("cos");
pub(crate) const DISPLACEMENT: Op = unary("displacement");
pub(crate) const EXP: Op = unary("exp");
pub(crate) const FLOOR: Op = unary("floor");
pub(crate) const GAMMA: Op = unary("gamma");
pub(crate) const HYPOT: Op = binary("hypot");
pub(crate) const LOG10: Op = unary("log10");
pub(crate) const LOG2: Op = unary("log2");
pub(crate) const LOG1P: Op = unary("log1p");
pub(crate) const LOG: Op = unary("log");
pub(crate) const LOGADDEXP: Op = binary("logaddexp");
pub(crate) const LOGISTIC: Op = unary("logistic");
pub(crate) const LOG_OF_GAMMA: Op = unary("log_of_gamma");
pub(crate) const LOG_PNORM: Op = unary("log_pnorm");
pub(crate) const MAX: Op = binary("pmax");
pub(crate) const MIN: Op = binary("pmin");
pub(crate) const NON_NEGATIVE: Op = unary("non_negative");
pub(crate) const PNORM: Op = unary("pnorm_standard");
pub(crate) const POW: Op = binary("pow");
pub(crate) const PROBABILITY: Op = binary("probability");
pub(crate) const REMAINDER: Op = binary("remainder");
pub(crate) const ROUND: Op = unary("round");
pub(crate) const SHIFT: Op = unary("shift");
pub(crate) const SIGN: Op = unary("sign");
pub(crate) const SIGNUM: Op = unary("signum");
pub(crate) const SIN: Op = unary("sin");
pub(crate) const SOFTPLUS: Op = unary("softplus");
pub(crate) const SQRT: Op = unary("sqrt");
pub(crate) const TAN: Op = unary("tan");
pub(crate) const WITH_LOGARITHM: Op = binary("with_logarithm");
