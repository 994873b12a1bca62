//! Proves an objective convex by the rules of composition (Boyd and Vandenberghe, section 3.2). It then has one optimum,
//! and no wider search is needed.

use rustc_hash::FxHashMap;

use super::sums::DataSums;
use crate::graph::primitives::{
    ABS, EXP, HYPOT, LOG, LOG_PNORM, LOG1P, LOGADDEXP, MAX, MIN, NON_NEGATIVE, SOFTPLUS, SQRT,
};
use crate::graph::{Node, NodeId, Op, Reduction};
use crate::objective::Sense;

/// The signs of data are taken from this many rows.
const ROWS: usize = 256;

/// Whether it is convex, and whether it is concave. An affine function is both.
type Curvature = [bool; 2];

const AFFINE: Curvature = [true; 2];

pub(crate) fn is_convex(sums: &DataSums) -> bool {
    let graph = &sums.graph;
    let mut signs: FxHashMap<NodeId, [bool; 2]> = FxHashMap::default();
    for (sum, columns) in sums.sums.iter().zip(sums.columns(ROWS)) {
        for id in graph.varying(&[sum.body]).into_iter().filter(|&id| !graph.is_active(id)) {
            let (values, signs) = (columns.of(id, &[]), signs.entry(id).or_insert([true; 2]));
            *signs = both(*signs, [values.iter().all(|&it| it >= 0.0), values.iter().all(|&it| it <= 0.0)]);
        }
    }
    let scaled = |curvature: Curvature, factor: NodeId| match graph
        .known(factor)
        .map(|it| [it >= 0.0, it <= 0.0])
        .or(signs.get(&factor).copied())
    {
        Some([true, _]) => curvature,
        Some([_, true]) => negated(curvature),
        _ => [curvature == AFFINE; 2],
    };
    // A branch that is not a number only marks the edge of the domain.
    let is_edge = |id: NodeId| graph.known(id).is_some_and(|value| !value.is_finite());
    let mut found = vec![AFFINE; graph.len()];
    for id in graph.ids().filter(|&id| graph.is_active(id)) {
        let of = |operand: NodeId| found[operand.index()];
        found[id.index()] = match graph.node(id) {
            Node::Parameter(_) | Node::ParameterAt { .. } => AFFINE,
            Node::Reduce { kind: Reduction::Sum, body, .. } => of(body),
            Node::Select(test, yes, no) if !graph.is_active(test) || is_edge(yes) || is_edge(no) => {
                both(of(yes), of(no))
            }
            Node::Apply(op, a, b) => match op {
                Op::Add | NON_NEGATIVE => both(of(a), of(b)),
                Op::Subtract => both(of(a), negated(of(b))),
                Op::Negate => negated(of(a)),
                Op::Multiply | Op::Weighted if !graph.is_active(a) => scaled(of(b), a),
                Op::Multiply | Op::Divide if !graph.is_active(b) => scaled(of(a), b),
                Op::Square | ABS | HYPOT => [both(of(a), of(b)) == AFFINE, false],
                EXP | SOFTPLUS | LOGADDEXP | MAX => [both(of(a), of(b))[0], false],
                LOG | LOG1P | LOG_PNORM | SQRT | MIN => [false, both(of(a), of(b))[1]],
                _ => [false; 2],
            },
            _ => [false; 2],
        };
    }
    let is_linear_fit =
        sums.sums.iter().all(|sum| sum.residual.is_some_and(|(plain, _)| found[plain.index()] == AFFINE));
    is_linear_fit || found[sums.root.index()][usize::from(sums.sense == Sense::Maximize)]
}

fn both(one: [bool; 2], other: [bool; 2]) -> [bool; 2] {
    [one[0] && other[0], one[1] && other[1]]
}

fn negated([is_convex, is_concave]: Curvature) -> Curvature {
    [is_concave, is_convex]
}
