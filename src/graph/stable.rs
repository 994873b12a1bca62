//! The usual overflow traps and squared roots, rewritten in their stable form.

use super::primitives::*;
use super::{Graph, MatrixOp, Node, NodeId, Op, Reduction};
use crate::syntax::with_stack;

/// How many terms of a written-out sum are looked at for `log(exp(a) + exp(b) + …)`.
const MOST_TERMS: usize = 4096;

impl Graph {
    pub(super) fn stable_form(&mut self, op: Op, a: NodeId, b: NodeId) -> Option<NodeId> {
        match op {
            _ if !self.rewrites => None,
            LOG => self.stable_log(a),
            LOG1P => {
                let from_one = self.operand_of(Op::Negate, a).and_then(|p| self.log_of_complement(p));
                from_one.or_else(|| self.operand_of(EXP, a).map(|x| self.call(SOFTPLUS, x)))
            }
            Op::Subtract if self.known(a) == Some(1.0) && matches!(self.node(b), Node::Apply(PROBABILITY, ..)) => {
                Some(self.complement(b))
            }
            Op::Square => self.square_without_root(a),
            POW if self.known(b).is_some_and(|power| power > 2.0 && power % 2.0 == 0.0) => {
                let square = self.square_without_root(a)?;
                let half = self.apply_number(Op::Divide, b, 2.0);
                Some(self.apply(POW, square, half))
            }
            Op::Multiply => self.weighted_logarithm(a, b).or_else(|| self.weighted_logarithm(b, a)),
            _ => None,
        }
    }

    fn stable_log(&mut self, of: NodeId) -> Option<NodeId> {
        let is_one = |graph: &Graph, id: NodeId| graph.node(id) == Node::Number(1f64.to_bits());
        match self.node(of) {
            Node::Apply(EXP | PROBABILITY, x, _) | Node::Apply(WITH_LOGARITHM, _, x) => Some(x),
            Node::Apply(LOGISTIC | PNORM, ..) => self.log_of_probability(of, false),
            Node::Apply(GAMMA, x, _) => Some(self.call(LOG_OF_GAMMA, x)),
            Node::Apply(Op::Subtract, one, p) if is_one(self, one) => self.log_of_complement(p),
            Node::Apply(Op::Divide, top, bottom) => {
                self.log_of_probability(of, false).or_else(|| self.log_of_product(top, Op::Subtract, bottom))
            }
            Node::Apply(Op::Multiply, a, b) => {
                self.log_of_product(a, Op::Add, b).or_else(|| self.log_of_product(b, Op::Add, a))
            }
            Node::Apply(Op::Add, ..) => self.log_of_exponentials(of),
            Node::Reduce { kind: Reduction::Sum, length, body } => {
                let exponent = self.operand_of(EXP, body)?;
                Some(self.log_sum_exp(length as usize, exponent))
            }
            Node::Matrix { op: MatrixOp::Determinant, list } => {
                Some(self.matrix(MatrixOp::LogDeterminant, self.lists[list as usize].clone()))
            }
            _ => None,
        }
    }

    /// x ± log c for the log of exp(x) times or over c, as in a density written by hand, or `log(mean(exp(v)))`.
    fn log_of_product(&mut self, power: NodeId, join: Op, other: NodeId) -> Option<NodeId> {
        let exponent = match self.node(power) {
            Node::Apply(EXP | PROBABILITY | WITH_LOGARITHM, ..) | Node::Reduce { .. } => self.stable_log(power)?,
            Node::Apply(Op::Add, ..) if self.known(other).is_some() => self.log_of_exponentials(power)?,
            _ => return None,
        };
        let rest = with_stack(|| self.call(LOG, other));
        Some(self.apply(join, exponent, rest))
    }

    /// 1 − p, without cancellation where p is a distribution function.
    pub fn complement(&mut self, probability: NodeId) -> NodeId {
        match self.node(probability) {
            Node::Apply(PROBABILITY, own, other) => self.apply(PROBABILITY, other, own),
            Node::Apply(op @ (PNORM | LOGISTIC), x, _) => {
                let negated = self.negate(x);
                self.call(op, negated)
            }
            _ => {
                let one = self.number(1.0);
                self.subtract(one, probability)
            }
        }
    }

    fn log_of_complement(&mut self, probability: NodeId) -> Option<NodeId> {
        match self.node(probability) {
            Node::Apply(PROBABILITY, _, other) => Some(other),
            _ => self.log_of_probability(probability, true),
        }
    }

    /// log p or log(1 − p), for the two distribution functions with 1 − F(x) = F(−x).
    fn log_of_probability(&mut self, probability: NodeId, complement: bool) -> Option<NodeId> {
        if let Some(x) = self.operand_of(PNORM, probability) {
            let x = if complement { self.negate(x) } else { x };
            return Some(self.call(LOG_PNORM, x));
        }
        let x = self.logit_of(probability)?;
        let x = if complement { x } else { self.negate(x) };
        let softplus = self.call(SOFTPLUS, x);
        Some(self.negate(softplus))
    }

    /// x, for `logistic(x)` and its longhands `1/(1 + exp(-x))` and `exp(x)/(1 + exp(x))`.
    fn logit_of(&mut self, probability: NodeId) -> Option<NodeId> {
        let one = Node::Number(1f64.to_bits());
        let Node::Apply(Op::Divide, top, bottom) = self.node(probability) else {
            return self.operand_of(LOGISTIC, probability);
        };
        let power = match self.node(bottom) {
            Node::Apply(Op::Add, a, b) if self.node(a) == one => b,
            Node::Apply(Op::Add, a, b) if self.node(b) == one => a,
            _ => return None,
        };
        let x = self.operand_of(EXP, power)?;
        if top == power { Some(x) } else { (self.node(top) == one).then(|| self.negate(x)) }
    }

    /// The log of a written-out sum whose terms are all exponentials or 1.
    fn log_of_exponentials(&mut self, sum: NodeId) -> Option<NodeId> {
        let (mut pending, mut exponents) = (vec![sum], Vec::new());
        while let Some(term) = pending.pop() {
            match self.node(term) {
                _ if pending.len() + exponents.len() > MOST_TERMS => return None,
                Node::Apply(Op::Add, a, b) => pending.extend([b, a]),
                Node::Apply(EXP, x, _) => exponents.push(Some(x)),
                Node::Number(bits) if bits == 1f64.to_bits() => exponents.push(None),
                _ => return None,
            }
        }
        if let [Some(x), None] | [None, Some(x)] = exponents[..] {
            return Some(self.call(SOFTPLUS, x));
        }
        let zero = self.number(0.0);
        let exponents: Vec<NodeId> = exponents.into_iter().map(|x| x.unwrap_or(zero)).collect();
        Some(self.combine(LOGADDEXP, &exponents))
    }

    /// m + log Σ exp(x − m), with m the largest x. Any m gives the same function, so m needs no derivative.
    pub fn log_sum_exp(&mut self, length: usize, exponent: NodeId) -> NodeId {
        let peak = self.reduce(Reduction::Peak, length, exponent);
        let shift = self.call(SHIFT, peak);
        let shifted = self.subtract(exponent, shift);
        let term = self.call(EXP, shifted);
        let sum = self.reduce(Reduction::Sum, length, term);
        let log = self.apply_as_written(LOG, sum, sum);
        self.add(shift, log)
    }

    fn square_without_root(&mut self, root: NodeId) -> Option<NodeId> {
        match self.node(root) {
            // The root's domain stays: `sqrt(x)^2` is not a number for a negative x.
            Node::Apply(SQRT, x, _) => Some(self.call(NON_NEGATIVE, x)),
            Node::Apply(ABS, x, _) => Some(self.call(Op::Square, x)),
            Node::Apply(HYPOT, x, y) => {
                let (x, y) = (self.call(Op::Square, x), self.call(Op::Square, y));
                Some(self.add(x, y))
            }
            _ => None,
        }
    }

    /// `w*log(u)`, which is 0 where the datum w is 0. Either side may carry one more factor, as in `k*w*log(u)`.
    fn weighted_logarithm(&mut self, weight: NodeId, factor: NodeId) -> Option<NodeId> {
        // Finite numbers are shared, so one that some `log` once gave says nothing about this product.
        let is_logarithm = |id: NodeId| self.logarithms.contains(&id) && !self.known(id).is_some_and(f64::is_finite);
        let holds_logarithm = is_logarithm(factor)
            || match self.node(factor) {
                Node::Apply(Op::Negate | Op::Divide, a, _) => is_logarithm(a),
                Node::Apply(Op::Multiply, a, b) => is_logarithm(a) || is_logarithm(b),
                _ => false,
            };
        let may_be_zero = |id: NodeId| !self.is_active(id) && self.known(id).is_none_or(|weight| weight == 0.0);
        let (datum, other) = match self.node(weight) {
            _ if !holds_logarithm => return None,
            _ if may_be_zero(weight) => return Some(self.apply(Op::Weighted, weight, factor)),
            Node::Apply(Op::Multiply, a, b) if may_be_zero(a) => (a, b),
            Node::Apply(Op::Multiply, a, b) if may_be_zero(b) => (b, a),
            _ => return None,
        };
        let rest = self.apply_as_written(Op::Multiply, other, factor);
        Some(self.apply(Op::Weighted, datum, rest))
    }
}
