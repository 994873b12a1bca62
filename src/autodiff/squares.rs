//! Recognises a sum of squares by its structure, however it was spelled.

use rustc_hash::FxHashSet;

use crate::graph::primitives::{ABS, HYPOT, NON_NEGATIVE, POW, SQRT};
use crate::graph::{Graph, Node, NodeId, Op, Reduction};

/// How many products are tried as terms of a quadratic form, and how many factors of one product are looked at.
const MOST_TRIED: usize = 64;

/// Whether `root` is a weighted sum of squares or its square root. Constants and an L1 penalty may be added, and the
/// squares may be multiplied out or be a quadratic form such as `r @ W @ r`.
pub(crate) fn is_sum_of_squares(graph: &Graph, root: NodeId) -> bool {
    let (mut bases, mut others) = (Vec::new(), Vec::new());
    for term in terms(graph, &[root], true) {
        let factors = factors(graph, term);
        match squared_in(graph, term, &factors) {
            Some(squared) => bases.extend(squared),
            None if matches!(graph.node(term), Node::Apply(ABS, ..)) => {}
            None => others.push((term, factors)),
        }
    }
    let forms = others.iter().take(MOST_TRIED).filter(|(_, factors)| is_quadratic_form(graph, factors));
    bases.extend(forms.flat_map(|(_, factors)| factors));
    // What is left must be the linear and mixed terms of those squares.
    let squared: FxHashSet<NodeId> = terms(graph, &bases, false).into_iter().collect();
    let is_cross_term = |(term, factors): &(NodeId, Vec<NodeId>)| {
        squared.contains(term)
            || factors.len() <= 2 && terms(graph, factors, false).iter().all(|part| squared.contains(part))
    };
    !bases.is_empty() && others.iter().all(is_cross_term)
}

/// The nodes of which `roots` are linear combinations, but for constants.
fn terms(graph: &Graph, roots: &[NodeId], enters_roots: bool) -> Vec<NodeId> {
    let is_linear = |id: NodeId| match graph.node(id) {
        Node::Apply(Op::Add | Op::Subtract | Op::Negate | NON_NEGATIVE, ..) => true,
        Node::Reduce { kind, .. } => kind == Reduction::Sum,
        Node::Apply(Op::Multiply | Op::Weighted, a, b) => !graph.is_active(a) || !graph.is_active(b),
        Node::Apply(Op::Divide, _, b) => !graph.is_active(b),
        Node::Select(condition, ..) => !graph.is_active(condition),
        Node::Apply(SQRT, ..) => enters_roots,
        Node::Apply(POW, _, power) => enters_roots && graph.known(power) == Some(0.5),
        _ => false,
    };
    let mut found = graph.reachable(roots, |id| graph.is_active(id) && is_linear(id));
    found.retain(|&id| graph.is_active(id) && !is_linear(id));
    found
}

/// The factors above the line that depend on a parameter. A divisor that does is listed as the quotient.
fn factors(graph: &Graph, product: NodeId) -> Vec<NodeId> {
    let (mut pending, mut found) = (vec![product], Vec::new());
    while let Some(id) = pending.pop().filter(|_| found.len() < MOST_TRIED) {
        match graph.node(id) {
            _ if !graph.is_active(id) => {}
            Node::Apply(Op::Multiply | Op::Weighted, a, b) => pending.extend([a, b]),
            Node::Apply(Op::Negate, a, _) => pending.push(a),
            Node::Apply(Op::Divide, a, b) => {
                found.extend(graph.is_active(b).then_some(id));
                pending.push(a);
            }
            _ => found.push(id),
        }
    }
    found
}

/// What `term` is the square of, with any weight: Pearson's χ² has weights that depend on the parameters.
fn squared_in(graph: &Graph, term: NodeId, factors: &[NodeId]) -> Option<Vec<NodeId>> {
    if let Node::Apply(HYPOT, a, b) = graph.node(term) {
        return Some(vec![a, b]);
    }
    factors.iter().enumerate().find_map(|(place, &factor)| match graph.node(factor) {
        Node::Apply(Op::Square, base, _) => Some(vec![base]),
        _ => factors[..place].contains(&factor).then(|| vec![factor]),
    })
}

/// Whether the factors are rᵢ and Σⱼ Wᵢⱼ rⱼ. Elements of one vector are different nodes, made by the same text.
fn is_quadratic_form(graph: &Graph, factors: &[NodeId]) -> bool {
    let &[a, b] = factors else { return false };
    let [left, right] = [a, b].map(|factor| terms(graph, &[factor], false));
    let is_parameter = |id: NodeId| matches!(graph.node(id), Node::Parameter(_));
    let is_same =
        |p: NodeId, q: NodeId| p == q || !is_parameter(p) && graph.origin_of(p).span == graph.origin_of(q).span;
    left.iter().take(MOST_TRIED).any(|&p| right.iter().any(|&q| is_same(p, q)))
}
