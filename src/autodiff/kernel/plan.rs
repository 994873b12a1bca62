//! What a run must produce: which products are summed over the rows, and which numbers are kept row by row.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::expand::{Expansion, Gradient, OuterProduct};
use super::slopes::Scaled;
use super::term::{Term, Variable};
use crate::graph::{Graph, Node, NodeId, Op};
use crate::objective::Order;

/// The side of the square of sums that a Gram matrix keeps in SIMD registers.
pub(super) const TILE: usize = 4;

/// With fewer factors on a side, separate dot products are quicker than tiles.
const FEWEST_FOR_GRAM: usize = 7;

/// How many terms of a sum within a row may get sums of their own.
const MOST_PARTS: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Output {
    Value,
    Gradient(Variable),
    /// The lesser variable first, so an input comes before an indexed parameter.
    Hessian(Variable, Variable),
}

impl Output {
    fn is_indexed(self) -> bool {
        matches!(self, Output::Gradient(Variable::Indexed(_)) | Output::Hessian(_, Variable::Indexed(_)))
    }
}

/// Sums over the rows, each in a numbered slot.
#[derive(Debug, Clone)]
pub(super) enum Moment<T> {
    Dot {
        slot: usize,
        a: T,
        b: T,
    },
    /// Σ weight·left[i]·right[j] in `slot + i·right.len() + j`. Both lists fill whole tiles. With `triangle` they are
    /// one list, and the tiles above the diagonal are left out.
    Gram {
        slot: usize,
        weight: T,
        left: Vec<T>,
        right: Vec<T>,
        triangle: bool,
    },
}

impl<T: Copy> Moment<T> {
    pub fn operands(&self) -> Vec<T> {
        match self {
            Moment::Dot { a, b, .. } => vec![*a, *b],
            Moment::Gram { weight, left, right, .. } => [&[*weight], &left[..], &right[..]].concat(),
        }
    }

    pub fn map<U>(&self, mut new: impl FnMut(T) -> U) -> Moment<U> {
        match *self {
            Moment::Dot { slot, a, b } => Moment::Dot { slot, a: new(a), b: new(b) },
            Moment::Gram { slot, weight, ref left, ref right, triangle } => {
                let [left, right] = [left, right].map(|side| side.iter().map(|&operand| new(operand)).collect());
                Moment::Gram { slot, weight: new(weight), left, right, triangle }
            }
        }
    }
}

pub(super) struct Plan {
    pub graph: Graph,
    pub moments: Vec<Moment<NodeId>>,
    pub slots: usize,
    /// Each summed output is Σ coefficient·slot.
    pub summed: BTreeMap<Output, Vec<(NodeId, usize)>>,
    pub recorded: BTreeMap<Output, NodeId>,
    by_row: bool,
    dots: FxHashMap<(NodeId, NodeId), usize>,
}

impl Plan {
    /// With `by_row`, nothing is summed.
    pub fn new(term: &Term, order: Order, by_row: bool) -> Self {
        let mut expansion = Expansion::new(term);
        if order >= Order::Gradient {
            expansion.differentiate();
        }
        let products = if order == Order::Hessian { expansion.curvature() } else { Vec::new() };
        let (moments, summed, recorded, dots) = Default::default();
        let mut plan = Self { graph: expansion.graph, moments, slots: 0, summed, recorded, by_row, dots };
        let one = Scaled::number(&mut plan.graph, 1.0);
        let whole = vec![Scaled { factor: term.body, ..one }];
        for part in if by_row { whole } else { plan.parts(term.body) } {
            plan.add(Output::Value, part, one);
        }
        for (variable, adjoint, slope) in expansion.gradient {
            plan.add(Output::Gradient(variable), adjoint, slope);
        }
        products.iter().for_each(|product| plan.add_outer_product(product));
        plan
    }

    fn add(&mut self, output: Output, a: Scaled, b: Scaled) {
        if self.by_row || output.is_indexed() {
            let product = a.times(&mut self.graph, b).node(&mut self.graph);
            self.recorded.entry(output).and_modify(|sum| *sum = self.graph.add(*sum, product)).or_insert(product);
        } else {
            let coefficient = self.graph.multiply(a.coefficient, b.coefficient);
            for (by, slot) in self
                .known_parts(a.factor, b.factor)
                .unwrap_or_else(|| vec![(self.graph.number(1.0), self.dot(a.factor, b.factor))])
            {
                let coefficient = self.graph.multiply(coefficient, by);
                self.summed.entry(output).or_default().push((coefficient, slot));
            }
        }
    }

    /// The factor, if the other is 1.
    fn alone(&self, a: NodeId, b: NodeId) -> Option<NodeId> {
        let is_one = |id: NodeId| self.graph.known(id) == Some(1.0);
        if is_one(b) { Some(a) } else { is_one(a).then_some(b) }
    }

    /// The two factors to sum the product of. A lone product is split, so that it need not be stored.
    fn factors(&self, a: NodeId, b: NodeId) -> (NodeId, NodeId) {
        let (a, b) = match self.alone(a, b).map(|product| self.graph.node(product)) {
            Some(Node::Apply(Op::Multiply | Op::Square, a, b)) => (a, b),
            _ => (a, b),
        };
        (a.min(b), a.max(b))
    }

    /// A node as a few terms. Summed one by one they need no storing, and the derivatives often share their sums.
    fn parts(&mut self, whole: NodeId) -> Vec<Scaled> {
        let (mut pending, mut parts) = (vec![Scaled::of(&mut self.graph, whole)], Vec::new());
        while let Some(Scaled { coefficient, factor }) = pending.pop() {
            match self.graph.node(factor) {
                Node::Apply(op @ (Op::Add | Op::Subtract), p, q) if pending.len() + parts.len() + 2 <= MOST_PARTS => {
                    let second = if op == Op::Add { coefficient } else { self.graph.negate(coefficient) };
                    for (by, part) in [(second, q), (coefficient, p)] {
                        let part = Scaled::of(&mut self.graph, part);
                        pending.push(Scaled { coefficient: self.graph.multiply(by, part.coefficient), ..part });
                    }
                }
                _ => parts.push(Scaled { coefficient, factor }),
            }
        }
        parts
    }

    /// The coefficients and slots of a lone factor's parts, if each is summed anyway or is the same in every row.
    fn known_parts(&mut self, a: NodeId, b: NodeId) -> Option<Vec<(NodeId, usize)>> {
        let (parts, one) = (self.parts(self.alone(a, b)?), self.graph.number(1.0));
        let is_known = |part: &Scaled| part.factor == one || self.dots.contains_key(&self.factors(part.factor, one));
        parts
            .iter()
            .all(is_known)
            .then(|| parts.iter().map(|part| (part.coefficient, self.dot(part.factor, one))).collect())
    }

    fn dot(&mut self, a: NodeId, b: NodeId) -> usize {
        let (a, b) = self.factors(a, b);
        *self.dots.entry((a, b)).or_insert_with(|| {
            self.moments.push(Moment::Dot { slot: self.slots, a, b });
            self.slots += 1;
            self.slots - 1
        })
    }

    fn add_outer_product(&mut self, product: &OuterProduct) {
        let (left, right) = (&product.left, product.right.as_ref().unwrap_or(&product.left));
        let triangle = product.right.is_none();
        let gram = self.gram(product.weight.factor, left, right, triangle);
        let two = Scaled::number(&mut self.graph, 2.0);
        for (i, &(u, by_u)) in left.iter().enumerate() {
            let weighted = product.weight.times(&mut self.graph, by_u);
            for (j, &(v, by_v)) in right.iter().enumerate().take(if triangle { i + 1 } else { usize::MAX }) {
                let output = Output::Hessian(u.min(v), u.max(v));
                let by_v = if u == v && !triangle { by_v.times(&mut self.graph, two) } else { by_v };
                match gram.filter(|_| !output.is_indexed()) {
                    Some((slot, width)) => {
                        let coefficient = self.graph.multiply(weighted.coefficient, by_v.coefficient);
                        self.summed.entry(output).or_default().push((coefficient, slot + i * width + j));
                    }
                    None => self.add(output, weighted, by_v),
                }
            }
        }
    }

    /// The first slot and the width of a Gram matrix over the inputs, which come first in a gradient, if one pays.
    fn gram(&mut self, weight: NodeId, left: &Gradient, right: &Gradient, triangle: bool) -> Option<(usize, usize)> {
        let [left, right] = [left, right].map(|gradient| {
            let inputs = gradient.iter().take_while(|(variable, _)| matches!(variable, Variable::Input(_)));
            inputs.map(|(_, slope)| slope.factor).collect::<Vec<NodeId>>()
        });
        if left.len().min(right.len()) < FEWEST_FOR_GRAM {
            return None;
        }
        let [left, right] = [left, right].map(|mut factors| {
            factors.resize(factors.len().next_multiple_of(TILE), weight);
            factors
        });
        let (slot, width) = (self.slots, right.len());
        self.slots += left.len() * width;
        self.moments.push(Moment::Gram { slot, weight, left, right, triangle });
        Some((slot, width))
    }
}
