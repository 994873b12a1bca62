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

/// The value of the sum is always slot 0.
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
        plan.add(Output::Value, Scaled { factor: term.body, ..one }, one);
        // The value keeps the rows that a derivative may have to leave out, so its slot is not shared.
        plan.dots.clear();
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
            let (coefficient, slot) = (self.graph.multiply(a.coefficient, b.coefficient), self.dot(a.factor, b.factor));
            self.summed.entry(output).or_default().push((coefficient, slot));
        }
    }

    fn dot(&mut self, a: NodeId, b: NodeId) -> usize {
        let is_one = |id: NodeId| self.graph.known(id) == Some(1.0);
        let alone = if is_one(b) { Some(a) } else { is_one(a).then_some(b) };
        let (a, b) = match alone.map(|product| self.graph.node(product)) {
            Some(Node::Apply(Op::Multiply | Op::Square, a, b)) => (a, b),
            _ => (a, b),
        };
        *self.dots.entry((a.min(b), a.max(b))).or_insert_with(|| {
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
