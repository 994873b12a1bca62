//! How a parameter can scale or shift a part of the formula.

use std::cell::Cell;
use std::ops::Range;

use super::columns::Columns;
use crate::graph::primitives::{ABS, EXP, MAX, MIN, NON_NEGATIVE, POW, SQRT};
use crate::graph::{Graph, Node, NodeId, Op};
use crate::objective::Parameters;

/// Shared nodes can make a small graph a huge tree. All walks together visit no more nodes than this.
const MOST_VISITS: usize = 200_000;

/// One parameter, or all the elements of a vector from which a column picks.
pub(super) type Unknown = Range<usize>;

/// A way to multiply a node by any factor.
#[derive(Debug, Clone)]
pub(super) enum Lever {
    Own(Unknown),
    /// The node is in proportion to this power of another.
    Power(Box<Lever>, f64),
    /// Likewise, where the power is a parameter's doing.
    Raised(Box<Lever>, NodeId),
    /// Each term of a sum is multiplied.
    Terms(Vec<Lever>),
    /// The node is the exponential of one that can be shifted.
    Exponential(Shift),
}

/// A way to add any number to a node, in all rows alike.
#[derive(Debug, Clone)]
pub(super) struct Shift {
    pub unknown: Unknown,
    /// The node's slope in the unknown is the sign times the product of these nodes, each to the power 1 or −1.
    sign: f64,
    factors: Vec<(NodeId, i32)>,
}

impl Lever {
    pub fn unknowns(&self) -> Vec<usize> {
        match self {
            Lever::Own(unknown) | Lever::Exponential(Shift { unknown, .. }) => unknown.clone().collect(),
            Lever::Power(inner, _) | Lever::Raised(inner, _) => inner.unknowns(),
            Lever::Terms(terms) => terms.iter().flat_map(Lever::unknowns).collect(),
        }
    }

    /// Multiplies the node by `factor`, or by its size if the node cannot change its sign.
    pub fn scale(&self, factor: f64, x: &mut [f64], columns: &Columns) {
        let root =
            |power: f64| factor.abs().powf(1.0 / power) * if power.abs() % 2.0 == 1.0 { factor.signum() } else { 1.0 };
        match self {
            Lever::Own(unknown) => x[unknown.clone()].iter_mut().for_each(|x| *x *= factor),
            Lever::Power(inner, power) => inner.scale(root(*power), x, columns),
            Lever::Raised(inner, power) => inner.scale(root(columns.number(*power, x)), x, columns),
            Lever::Terms(terms) => terms.iter().for_each(|term| term.scale(factor, x, columns)),
            Lever::Exponential(shift) => shift.add(factor.abs().ln(), x, columns),
        }
    }
}

impl Shift {
    /// Whether it is in the units of the data, as the m of `w*(x - m)` is.
    pub fn is_location(&self, graph: &Graph) -> bool {
        self.factors.iter().any(|&(factor, _)| graph.is_active(factor))
    }

    pub fn slope(&self, x: &[f64], columns: &Columns) -> f64 {
        self.factors.iter().fold(self.sign, |slope, &(node, power)| slope * columns.number(node, x).powi(power))
    }

    pub fn add(&self, amount: f64, x: &mut [f64], columns: &Columns) {
        let step = amount / self.slope(x, columns);
        x[self.unknown.clone()].iter_mut().for_each(|x| *x += step);
    }
}

/// Finds levers and shifts among the parameters that have no other work yet.
pub(super) struct Levers<'a> {
    pub graph: &'a Graph,
    pub parameters: &'a Parameters,
    pub is_spent: Vec<bool>,
    visits: Cell<usize>,
}

impl<'a> Levers<'a> {
    pub fn new(graph: &'a Graph, parameters: &'a Parameters, is_spent: Vec<bool>) -> Self {
        Self { graph, parameters, is_spent, visits: Cell::new(0) }
    }

    /// What the node reads, if it is a parameter.
    pub fn unknown(&self, node: NodeId) -> Option<Unknown> {
        match self.graph.node(node) {
            Node::Parameter(index) => Some(index as usize..index as usize + 1),
            Node::ParameterAt { offset, .. } => Some(self.parameters.declaration_of(offset as usize).range()),
            _ => None,
        }
    }

    /// The parameters that a node depends on, in order.
    pub fn under(&self, node: NodeId) -> Vec<usize> {
        let nodes = self.graph.reachable(&[node], |id| self.graph.is_active(id));
        let mut found: Vec<usize> = nodes.into_iter().filter_map(|id| self.unknown(id)).flatten().collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The terms of a sum, each with its sign. Any other node is its own only term.
    pub fn terms(&self, node: NodeId) -> Vec<(f64, NodeId)> {
        let (mut pending, mut terms) = (vec![(1.0, node)], Vec::new());
        while let Some((sign, id)) = pending.pop() {
            match self.graph.node(id) {
                _ if !self.may_visit(id) => terms.push((sign, id)),
                Node::Apply(Op::Add, a, b) => pending.extend([(sign, b), (sign, a)]),
                Node::Apply(Op::Subtract, a, b) => pending.extend([(-sign, b), (sign, a)]),
                Node::Apply(Op::Negate, a, _) => pending.push((-sign, a)),
                _ => terms.push((sign, id)),
            }
        }
        terms
    }

    pub fn lever(&self, node: NodeId) -> Option<Lever> {
        let power = |inner: NodeId, power: f64| Some(Lever::Power(Box::new(self.lever(inner)?), power));
        let is_zero = |id: NodeId| self.graph.known(id) == Some(0.0);
        let Node::Apply(op, a, b) = self.graph.node(node) else {
            return self.unknown(node).filter(|unknown| !self.is_spent[unknown.start]).map(Lever::Own);
        };
        match op {
            _ if !self.may_visit(node) => None,
            Op::Negate | NON_NEGATIVE | ABS => self.lever(a),
            // Of k·(x/s), s is taken, since k is the likelier to have another use.
            Op::Multiply | Op::Weighted if self.graph.varies(b) => self.lever(b).or_else(|| self.lever(a)),
            Op::Multiply | Op::Weighted => self.lever(a).or_else(|| self.lever(b)),
            Op::Divide => self.lever(a).or_else(|| power(b, -1.0)),
            Op::Square => power(a, 2.0),
            SQRT => power(a, 0.5),
            POW if self.graph.varies(b) => None,
            POW => Some(Lever::Raised(Box::new(self.lever(a)?), b)),
            EXP => self.shift(a, &self.is_spent).map(Lever::Exponential),
            MAX | MIN if is_zero(a) || is_zero(b) => self.lever(a).or_else(|| self.lever(b)),
            Op::Add | Op::Subtract => {
                let (left, right) = (self.lever(a)?, self.lever(b)?);
                let is_apart = left.unknowns().iter().all(|index| !right.unknowns().contains(index));
                Some(if is_apart { Lever::Terms(vec![left, right]) } else { left })
            }
            _ => None,
        }
    }

    /// A shift by a parameter that is not `barred`.
    pub fn shift(&self, node: NodeId, barred: &[bool]) -> Option<Shift> {
        let Node::Apply(op, a, b) = self.graph.node(node) else {
            let unknown = self.unknown(node).filter(|unknown| !barred[unknown.start])?;
            return Some(Shift { unknown, sign: 1.0, factors: Vec::new() });
        };
        let negated = |inner: NodeId| self.shift(inner, barred).map(|shift| Shift { sign: -shift.sign, ..shift });
        let times = |inner: NodeId, factor: NodeId, power: i32| {
            let mut shift = self.shift(inner, barred).filter(|_| !self.graph.varies(factor))?;
            shift.factors.push((factor, power));
            Some(shift)
        };
        match op {
            _ if !self.may_visit(node) => None,
            Op::Add => self.shift(b, barred).or_else(|| self.shift(a, barred)),
            Op::Subtract => negated(b).or_else(|| self.shift(a, barred)),
            Op::Negate => negated(a),
            Op::Multiply => times(a, b, 1).or_else(|| times(b, a, 1)),
            Op::Divide => times(a, b, -1),
            _ => None,
        }
    }

    fn may_visit(&self, node: NodeId) -> bool {
        self.graph.is_active(node) && self.visits.replace(self.visits.get() + 1) < MOST_VISITS
    }
}
