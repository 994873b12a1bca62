//! The derivatives of one operation as nodes, with what is the same in every row kept apart as a coefficient.

use rustc_hash::FxHashMap;

use crate::graph::primitives::{LOG, POW};
use crate::graph::{Axis, Comparison, Graph, Node, NodeId, Op, binary, unary};

/// `coefficient` is the same in every row, so it can stand outside the sum over `factor`, which may be the number 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Scaled {
    pub coefficient: NodeId,
    pub factor: NodeId,
}

impl Scaled {
    pub fn number(graph: &mut Graph, value: f64) -> Self {
        Self { coefficient: graph.number(value), factor: graph.number(1.0) }
    }

    pub fn of(graph: &mut Graph, mut factor: NodeId) -> Self {
        let mut coefficient = graph.number(1.0);
        if !graph.varies(factor) {
            return Self { coefficient: factor, factor: coefficient };
        }
        loop {
            (coefficient, factor) = match graph.node(factor) {
                Node::Apply(Op::Negate, a, _) => (graph.negate(coefficient), a),
                Node::Apply(Op::Multiply, a, b) if !graph.varies(a) => (graph.multiply(coefficient, a), b),
                Node::Apply(op @ (Op::Multiply | Op::Divide), a, b) if !graph.varies(b) => {
                    (graph.apply(op, coefficient, b), a)
                }
                _ => return Self { coefficient, factor },
            };
        }
    }

    pub fn times(self, graph: &mut Graph, other: Scaled) -> Self {
        Self {
            coefficient: graph.multiply(self.coefficient, other.coefficient),
            factor: graph.multiply(self.factor.min(other.factor), self.factor.max(other.factor)),
        }
    }

    pub fn plus(self, graph: &mut Graph, other: Scaled) -> Self {
        if self.factor == other.factor {
            Self { coefficient: graph.add(self.coefficient, other.coefficient), factor: self.factor }
        } else if self.coefficient == other.coefficient {
            Self { coefficient: self.coefficient, factor: graph.add(self.factor, other.factor) }
        } else {
            let (a, b) = (self.node(graph), other.node(graph));
            Self { coefficient: graph.number(1.0), factor: graph.add(a, b) }
        }
    }

    pub fn node(self, graph: &mut Graph) -> NodeId {
        graph.multiply(self.coefficient, self.factor)
    }
}

/// How a node depends on its operands a and b. A derivative that is always 0, or by a constant, is `None`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Slopes {
    pub operands: [NodeId; 2],
    pub first: [Option<Scaled>; 2],
    /// By a and a, a and b, b and b.
    pub second: [Option<Scaled>; 3],
}

/// The operands of each entry of [`Slopes::second`].
pub(super) const PAIRS: [(usize, usize); 3] = [(0, 0), (0, 1), (1, 1)];

impl Slopes {
    /// `None` for a leaf.
    pub fn of(graph: &mut Graph, id: NodeId) -> Option<Self> {
        let mut slopes = match graph.node(id) {
            Node::Apply(POW, base, exponent) => power(graph, id, base, exponent),
            Node::Apply(LOG, a, _) => logarithm(graph, a),
            Node::Apply(Op::Divide, a, b) => quotient(graph, id, a, b),
            node @ (Node::Apply(..) | Node::Select(..) | Node::Coefficient(..)) => general(graph, node),
            _ => return None,
        };
        let active = slopes.operands.map(|operand| graph.is_active(operand));
        let matters = |slope: &Scaled| graph.known(slope.coefficient) != Some(0.0);
        for (slope, active) in slopes.first.iter_mut().zip(active) {
            *slope = slope.filter(|slope| active && matters(slope));
        }
        for (slope, (i, j)) in slopes.second.iter_mut().zip(PAIRS) {
            *slope = slope.filter(|slope| active[i] && active[j] && matters(slope));
        }
        Some(slopes)
    }
}

/// aᵇ as exp(b·L) with L = log a, so that both derivatives reuse the value.
fn power(graph: &mut Graph, id: NodeId, base: NodeId, exponent: NodeId) -> Slopes {
    let logarithm = graph.call(LOG, base);
    let [f, b, l] = [id, exponent, logarithm].map(|node| Scaled::of(graph, node));
    let (by_log, by_exponent) = (f.times(graph, b), f.times(graph, l));
    let mixed = by_exponent.times(graph, b).plus(graph, f);
    Slopes {
        operands: [logarithm, exponent],
        first: [by_log, by_exponent].map(Some),
        second: [by_log.times(graph, b), mixed, by_exponent.times(graph, l)].map(Some),
    }
}

/// The log of a quotient or product with an input is differentiated as two logs, which spares a division in every row.
fn logarithm(graph: &mut Graph, of: NodeId) -> Slopes {
    let (operands, sign) = match graph.node(of) {
        Node::Apply(op @ (Op::Multiply | Op::Divide), a, b) if graph.varies(a) != graph.varies(b) => {
            ([a, b], if op == Op::Divide { -1.0 } else { 1.0 })
        }
        _ => ([of, graph.number(1.0)], 1.0),
    };
    let mut derivatives = |operand: NodeId, sign: f64| {
        let (over, plus, minus) =
            (reciprocal(graph, operand), Scaled::number(graph, sign), Scaled::number(graph, -sign));
        (Some(over.times(graph, plus)), Some(over.times(graph, over).times(graph, minus)))
    };
    let (a, b) = (derivatives(operands[0], 1.0), derivatives(operands[1], sign));
    Slopes { operands, first: [a.0, b.0], second: [a.1, None, b.1] }
}

fn quotient(graph: &mut Graph, id: NodeId, top: NodeId, bottom: NodeId) -> Slopes {
    let (f, over) = (Scaled::of(graph, id), reciprocal(graph, bottom));
    let (minus_one, minus_two) = (Scaled::number(graph, -1.0), Scaled::number(graph, -2.0));
    let by_bottom = f.times(graph, over).times(graph, minus_one);
    let mixed = over.times(graph, over).times(graph, minus_one);
    let twice = by_bottom.times(graph, over).times(graph, minus_two);
    Slopes { operands: [top, bottom], first: [Some(over), Some(by_bottom)], second: [None, Some(mixed), Some(twice)] }
}

fn reciprocal(graph: &mut Graph, of: NodeId) -> Scaled {
    let one = graph.number(1.0);
    let reciprocal = graph.divide(one, of);
    Scaled::of(graph, reciprocal)
}

/// Differentiates on stand-ins for the operands, so that nothing inside an operand can be mistaken for it.
fn general(graph: &mut Graph, node: Node) -> Slopes {
    const STAND_INS: [Axis; 2] = [Axis(1), Axis(2)];
    let (operands, first) = first_derivatives(graph, node);
    let mut second = [None; 3];
    if let Node::Apply(op, a, b) = node
        && op.curvatures() != [false; 3]
    {
        let [x, y] = STAND_INS.map(|axis| graph.index(axis));
        let (_, on_stand_ins) = first_derivatives(graph, Node::Apply(op, x, if op.is_unary() { x } else { y }));
        for (slot, (i, j)) in second.iter_mut().zip(PAIRS) {
            *slot = on_stand_ins[i].and_then(|slope| derivative(graph, slope, STAND_INS[j])).map(|curvature| {
                let curvature = graph.substitute(curvature, STAND_INS[0], a);
                graph.substitute(curvature, STAND_INS[1], b)
            });
        }
    }
    let mut scaled = |slope: Option<NodeId>| slope.map(|slope| Scaled::of(graph, slope));
    Slopes { operands, first: first.map(&mut scaled), second: second.map(&mut scaled) }
}

fn first_derivatives(graph: &mut Graph, node: Node) -> ([NodeId; 2], [Option<NodeId>; 2]) {
    let (one, minus_one) = (graph.number(1.0), graph.number(-1.0));
    let (op, a, b) = match node {
        Node::Apply(op, a, b) => (op, a, b),
        Node::Select(condition, yes, no) => {
            let chosen = [Comparison::NotEqual, Comparison::Equal];
            return ([yes, no], chosen.map(|test| Some(graph.apply_number(Op::Compare(test), condition, 0.0))));
        }
        _ => return ([one; 2], [None; 2]),
    };
    let slopes = match op {
        Op::Add => [Some(one), Some(one)],
        Op::Subtract => [Some(one), Some(minus_one)],
        Op::Multiply | Op::Weighted => [Some(b), Some(a)],
        Op::Divide => {
            let (over, quotient) = (graph.divide(one, b), graph.divide(a, b));
            let product = graph.multiply(quotient, over);
            [Some(over), Some(graph.negate(product))]
        }
        Op::Compare(_) => [None, None],
        Op::Negate => [Some(minus_one), None],
        Op::Square => [Some(graph.apply_number(Op::Multiply, a, 2.0)), None],
        Op::Unary(function) => [Some(graph.formula(function, unary(function).slope, &[a])), None],
        Op::Binary(function) => binary(function).slopes.map(|slope| Some(graph.formula(function, slope, &[a, b]))),
    };
    ([a, b], slopes.map(|slope| slope.filter(|&slope| graph.known(slope) != Some(0.0))))
}

/// The derivative of a small formula by one stand-in, or `None` if it is always 0.
pub(crate) fn derivative(graph: &mut Graph, formula: NodeId, by: Axis) -> Option<NodeId> {
    let mut tangents: FxHashMap<NodeId, NodeId> = FxHashMap::from_iter([(graph.index(by), graph.number(1.0))]);
    for id in graph.along(formula, by) {
        let tangent = match graph.node(id) {
            Node::Index(_) => continue,
            Node::Select(condition, yes, no) => {
                let zero = graph.number(0.0);
                let [yes, no] = [yes, no].map(|branch| *tangents.get(&branch).unwrap_or(&zero));
                (yes != zero || no != zero).then(|| graph.select(condition, yes, no))
            }
            node => {
                let (operands, slopes) = first_derivatives(graph, node);
                let term = |k: usize| Some(graph.multiply(slopes[k]?, *tangents.get(&operands[k])?));
                let terms: Vec<NodeId> = (0..2).filter_map(term).collect();
                (!terms.is_empty()).then(|| graph.combine(Op::Add, &terms))
            }
        };
        tangents.extend(tangent.map(|tangent| (id, tangent)));
    }
    tangents.get(&formula).copied()
}
