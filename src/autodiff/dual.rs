//! The plain engine: the whole graph evaluated in `num-dual` numbers, one row and one pair of parameters at a time.

use nalgebra::{DMatrix, DVector};
use num_dual::{Dual64, DualNum, HyperDual64};
use rustc_hash::FxHashMap;

use crate::graph::{Graph, MatrixOp, Node, NodeId, Op, Partials, Reduction, chain_product, matrix_function};
use crate::objective::{Evaluation, Order};

/// Past this many parameters a Hessian by pairs would take too long to be of use.
const MOST_FOR_HESSIAN: usize = 2_000;

/// A plain, dual or hyper-dual number.
pub(super) trait Number: DualNum<Primitive = f64> + Copy {
    /// f(a, b) from the function table's value and derivatives. `num-dual`'s own functions are NaN at some edges.
    fn chain(a: Self, b: Self, value: f64, partials: impl FnOnce() -> Partials) -> Self;

    fn has_nan_derivative(self) -> bool;
}

impl Number for f64 {
    fn chain(_: f64, _: f64, value: f64, _: impl FnOnce() -> Partials) -> f64 {
        value
    }

    fn has_nan_derivative(self) -> bool {
        false
    }
}

impl Number for Dual64 {
    fn chain(a: Self, b: Self, value: f64, partials: impl FnOnce() -> Partials) -> Self {
        let [fa, fb, ..] = partials();
        Dual64::new(value, chain_product(fa, a.eps) + chain_product(fb, b.eps))
    }

    fn has_nan_derivative(self) -> bool {
        self.eps.is_nan()
    }
}

impl Number for HyperDual64 {
    fn chain(a: Self, b: Self, value: f64, partials: impl FnOnce() -> Partials) -> Self {
        let [fa, fb, faa, fab, fbb] = partials();
        let first = |da: f64, db: f64| chain_product(fa, da) + chain_product(fb, db);
        let second = |f: f64, u: Self, v: Self| chain_product(chain_product(f, u.eps1), v.eps2);
        let curvature = second(faa, a, a) + second(fab, a, b) + second(fab, b, a) + second(fbb, b, b);
        HyperDual64::new(value, first(a.eps1, b.eps1), first(a.eps2, b.eps2), first(a.eps1eps2, b.eps1eps2) + curvature)
    }

    fn has_nan_derivative(self) -> bool {
        self.eps1.is_nan() || self.eps2.is_nan() || self.eps1eps2.is_nan()
    }
}

fn apply<T: Number>(op: Op, a: T, b: T) -> T {
    let arithmetic = match op {
        Op::Add => return a + b,
        Op::Subtract => return a - b,
        Op::Negate => return -a,
        Op::Multiply | Op::Square => Some(a * b),
        _ => None,
    };
    arithmetic.filter(|product| !product.has_nan_derivative()).unwrap_or_else(|| {
        let value = op.value(a.re(), b.re());
        T::chain(a, b, value, || op.partials(a.re(), b.re(), value))
    })
}

/// The value of every node of a graph at one point.
pub(super) struct Frame<'a, T> {
    graph: &'a Graph,
    /// Gives the parameter at an index, for the node that reads it.
    parameter: &'a dyn Fn(NodeId, usize) -> T,
    /// Is shown each computed number and may change it.
    disturb: Option<&'a mut dyn FnMut(T) -> T>,
    values: Vec<T>,
    inverses: FxHashMap<NodeId, Vec<T>>,
}

impl<'a, T: Number> Frame<'a, T> {
    /// Evaluates the nodes that are the same in every row.
    pub fn new(graph: &'a Graph, parameter: &'a dyn Fn(NodeId, usize) -> T) -> Self {
        Self::disturbed(graph, parameter, None)
    }

    pub fn disturbed(
        graph: &'a Graph,
        parameter: &'a dyn Fn(NodeId, usize) -> T,
        disturb: Option<&'a mut dyn FnMut(T) -> T>,
    ) -> Self {
        let values = vec![T::from(0.0); graph.len()];
        let mut frame = Self { graph, parameter, disturb, values, inverses: FxHashMap::default() };
        for id in graph.ids().filter(|&id| !graph.varies(id)) {
            frame.compute(id, 0);
        }
        frame
    }

    pub fn value(&self, id: NodeId) -> T {
        self.values[id.index()]
    }

    /// Evaluates the nodes in `order`, which differ from row to row, at one row.
    pub fn move_to(&mut self, order: &[NodeId], row: usize) {
        order.iter().for_each(|&id| self.compute(id, row));
    }

    /// Whether a whole `value` came from rounding, as in `tanh(30.5)` or `1 + 1e-20`, and so is not exact.
    fn has_saturated(&self, id: NodeId, value: f64) -> bool {
        use crate::graph::primitives::{CEIL, FLOOR, MAX, MIN, ROUND, SIGN, SIGNUM};
        let Node::Apply(op, a, b) = self.graph.node(id) else { return false };
        let is_exact = matches!(op, Op::Compare(_)) || [CEIL, FLOOR, MAX, MIN, ROUND, SIGN, SIGNUM].contains(&op);
        let is_whole = |value: f64| value.fract() == 0.0 && value.abs() < 1e10;
        let from_whole = is_whole(self.value(a).re()) && is_whole(self.value(b).re());
        is_whole(value) && !from_whole && !is_exact && self.graph.is_active(id)
    }

    fn compute(&mut self, id: NodeId, row: usize) {
        let node = self.graph.node(id);
        let value = match node {
            Node::Number(bits) => T::from(f64::from_bits(bits)),
            Node::Parameter(index) => (self.parameter)(id, index as usize),
            Node::Index(_) => T::from(row as f64),
            Node::Datum { column, at } => T::from(self.graph.column(column)[self.value(at).re() as usize]),
            Node::ParameterAt { offset, at } => (self.parameter)(id, offset as usize + self.value(at).re() as usize),
            Node::Apply(op, a, b) => apply(op, self.value(a), self.value(b)),
            Node::Select(condition, ..) if self.value(condition).re().is_nan() => T::from(f64::NAN),
            Node::Select(condition, yes, no) => self.value(if self.value(condition).re() != 0.0 { yes } else { no }),
            Node::Coefficient(own, operands) => T::from(own.value(operands.map(|operand| self.value(operand).re()))),
            Node::Reduce { kind, length, body } => self.reduce(kind, length as usize, body),
            Node::Matrix { op, list } => {
                let result =
                    matrix_function(op, self.graph.list(list).iter().map(|&entry| self.value(entry)).collect());
                let first = result[0];
                if op == MatrixOp::Inverse {
                    self.inverses.insert(id, result);
                }
                first
            }
            Node::Entry(inverse, entry) => self.inverses[&inverse][entry as usize],
        };
        let is_rounded = matches!(
            node,
            Node::Apply(..) | Node::Coefficient(..) | Node::Reduce { .. } | Node::Matrix { .. } | Node::Entry(..)
        );
        let has_saturated = self.disturb.is_some() && self.has_saturated(id, value.re());
        self.values[id.index()] = match &mut self.disturb {
            Some(disturb) if has_saturated => disturb(value * T::from(1.0 + f64::EPSILON)),
            Some(disturb) if is_rounded => disturb(value),
            _ => value,
        };
    }

    fn reduce(&mut self, kind: Reduction, length: usize, body: NodeId) -> T {
        let order = self.graph.varying(&[body]);
        let (mut total, mut peak) = (T::from(0.0), f64::NEG_INFINITY);
        // Summing in runs keeps the rounding error of a million terms small.
        for start in (0..length).step_by(256) {
            let mut run = T::from(0.0);
            for row in start..length.min(start + 256) {
                self.move_to(&order, row);
                run += self.value(body);
                peak = higher(peak, self.value(body).re());
            }
            total += run;
        }
        if kind == Reduction::Sum { total } else { T::from(peak) }
    }
}

/// The larger, or NaN if either is.
pub(super) fn higher(a: f64, b: f64) -> f64 {
    if a.is_nan() || a > b { a } else { b }
}

/// The parameters at `x`, with a unit step in parameter `i`.
pub(super) fn seed(x: &[f64], i: usize) -> impl Fn(NodeId, usize) -> Dual64 {
    move |_, index| Dual64::new(x[index], f64::from(index == i))
}

/// The parameters at `x`, with unit steps in parameters `i` and `j`.
pub(super) fn seed_pair(x: &[f64], i: usize, j: usize) -> impl Fn(NodeId, usize) -> HyperDual64 {
    move |_, index| HyperDual64::new(x[index], f64::from(index == i), f64::from(index == j), 0.0)
}

pub(super) fn first_derivative(graph: &Graph, root: NodeId, x: &[f64], i: usize) -> f64 {
    Frame::new(graph, &seed(x, i)).value(root).eps
}

pub(super) fn second_derivative(graph: &Graph, root: NodeId, x: &[f64], i: usize, j: usize) -> f64 {
    Frame::new(graph, &seed_pair(x, i, j)).value(root).eps1eps2
}

pub(super) fn evaluate(graph: &Graph, root: NodeId, x: &[f64], order: Order) -> Evaluation {
    let n = x.len();
    let mut evaluation = Evaluation::new(Frame::new(graph, &|_, index| x[index]).value(root));
    if order >= Order::Gradient {
        evaluation.gradient = DVector::from_fn(n, |i, _| first_derivative(graph, root, x, i));
    }
    if order == Order::Hessian && n <= MOST_FOR_HESSIAN {
        let lower = |i: usize, j: usize| if i < j { 0.0 } else { second_derivative(graph, root, x, i, j) };
        let mut hessian = DMatrix::from_fn(n, n, lower);
        hessian.fill_upper_triangle_with_lower_triangle();
        evaluation.hessian = Some(hessian.into());
    }
    evaluation
}
