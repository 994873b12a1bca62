//! The tuned engine. Scalar nodes run from a tape, with each large sum as one step that a kernel computes.
//!
//! The gradient is one reverse sweep. The Hessian is Σ v̄·f″·∇a·∇bᵀ over the nonlinear steps v = f(a, b), with v̄ the
//! adjoint and the operands' gradients carried forward as sparse vectors, so its cost follows its sparsity.

mod assembly;
mod curvature;
mod flow;
mod matrices;
mod sparse;

use std::ops::Range;

use nalgebra::DVector;
use rustc_hash::FxHashMap;

pub(super) use curvature::HessianPlan;
pub(super) use flow::JacobianPlan;
use matrices::MatrixState;

use super::kernel::{Kernel, Output, Positions, Record, Variable};
use crate::graph::{Graph, Node, NodeId, Partials, Reduction, chain_product, select};
use crate::objective::Order;

pub(super) struct Tape {
    pub graph: Graph,
    roots: Vec<NodeId>,
    parameters: usize,
    /// The nodes that depend on a parameter and on no row, operands first.
    steps: Vec<(NodeId, Node)>,
    /// The value of each node, with the constants filled in.
    constants: Vec<f64>,
    sums: FxHashMap<NodeId, Sum>,
}

struct Sum {
    kernel: Kernel,
    /// The parameters that it reads by index.
    window: Range<usize>,
}

/// What the forward sweep leaves for the others.
pub(super) struct State {
    values: Vec<f64>,
    partials: Vec<Partials>,
    sums: FxHashMap<NodeId, SumState>,
    matrices: FxHashMap<NodeId, MatrixState>,
}

struct SumState {
    inputs: Vec<f64>,
    outputs: Vec<(Output, f64)>,
    /// The gradient by the parameters in the sum's window.
    direct: Vec<f64>,
}

impl State {
    pub fn value(&self, id: NodeId) -> f64 {
        self.values[id.index()]
    }

    pub fn values_of(&self, ids: &[NodeId]) -> Vec<f64> {
        ids.iter().map(|&id| self.value(id)).collect()
    }
}

impl Tape {
    /// `graph` has been extracted, so it holds nothing that is not needed.
    pub fn new(graph: Graph, roots: Vec<NodeId>, parameters: usize) -> Self {
        let is_step = |id: &NodeId| graph.is_active(*id) && !graph.varies(*id);
        let steps: Vec<(NodeId, Node)> = graph.ids().filter(is_step).map(|id| (id, graph.node(id))).collect();
        let sum = |&(id, node): &(NodeId, Node)| {
            let Node::Reduce { length, body, .. } = node else { return None };
            let kernel = Kernel::new(&graph, length as usize, body);
            Some((id, Sum { window: kernel.window(), kernel }))
        };
        let sums = steps.iter().filter_map(sum).collect();
        let constants = graph.ids().map(|id| graph.known(id).unwrap_or(0.0)).collect();
        Self { graph, roots, parameters, steps, constants, sums }
    }

    pub fn roots(&self) -> &[NodeId] {
        &self.roots
    }

    /// Roughly how many operations one value takes.
    pub fn cost(&self) -> f64 {
        let step = |(id, node): &(NodeId, Node)| match *node {
            Node::Reduce { .. } => self.sums[id].kernel.cost(),
            Node::Matrix { list, .. } => (self.graph.list(list).len() as f64).powf(1.5),
            other => other.cost(),
        };
        self.steps.iter().map(step).sum::<f64>() + 1.0
    }

    pub fn forward(&self, x: &[f64], order: Order) -> State {
        let partials = if order == Order::Value { Vec::new() } else { vec![[0.0; 5]; self.constants.len()] };
        let mut state = State {
            values: self.constants.clone(),
            partials,
            sums: FxHashMap::default(),
            matrices: FxHashMap::default(),
        };
        for &(id, node) in &self.steps {
            state.values[id.index()] = match node {
                Node::Parameter(index) => x[index as usize],
                Node::Apply(op, a, b) => {
                    let (a, b) = (state.value(a), state.value(b));
                    let value = op.value(a, b);
                    if order > Order::Value {
                        state.partials[id.index()] = op.partials(a, b, value);
                    }
                    value
                }
                Node::Select(condition, yes, no) => select(state.value(condition), state.value(yes), state.value(no)),
                _ => self.wide_step(id, node, x, order, &mut state),
            };
        }
        state
    }

    #[inline(never)]
    fn wide_step(&self, id: NodeId, node: Node, x: &[f64], order: Order, state: &mut State) -> f64 {
        match node {
            Node::Reduce { kind: Reduction::Peak, .. } => {
                let kernel = &self.sums[&id].kernel;
                kernel.peak(&state.values_of(&kernel.inputs), x)
            }
            Node::Reduce { kind: Reduction::Sum, .. } => {
                let sum = &self.sums[&id];
                let result = sum.evaluate(state.values_of(&sum.kernel.inputs), x, order);
                let value = result.outputs[0].1;
                state.sums.insert(id, result);
                value
            }
            Node::Matrix { op, list } => {
                let matrix = MatrixState::new(op, state.values_of(self.graph.list(list)), order);
                state.matrices.entry(id).or_insert(matrix).value
            }
            Node::Entry(inverse, entry) => state.matrices[&inverse].entry(entry),
            Node::Coefficient(own, operands) => own.value(operands.map(|operand| state.value(operand))),
            _ => unreachable!("the other nodes are constants, belong to a kernel, or are handled by `forward`"),
        }
    }

    /// Calls `link` with each operand that a step depends on, and the derivative by it. An inverse has none.
    #[inline]
    fn for_each_link(&self, id: NodeId, node: Node, state: &State, mut link: impl FnMut(NodeId, f64)) {
        match node {
            Node::Apply(op, a, b) => {
                link(a, state.partials[id.index()][0]);
                if !op.is_unary() {
                    link(b, state.partials[id.index()][1]);
                }
            }
            Node::Select(condition, yes, no) => link(if state.value(condition) != 0.0 { yes } else { no }, 1.0),
            Node::Reduce { kind: Reduction::Sum, .. } => {
                for &(output, slope) in &state.sums[&id].outputs {
                    if let Output::Gradient(Variable::Input(input)) = output {
                        link(self.sums[&id].kernel.inputs[input], slope);
                    }
                }
            }
            Node::Matrix { list, .. } => {
                self.graph
                    .list(list)
                    .iter()
                    .zip(state.matrices[&id].slopes())
                    .for_each(|(&entry, slope)| link(entry, slope));
            }
            _ => {}
        }
    }

    /// The adjoint of every node, and the gradient of the first root.
    fn reverse(&self, state: &mut State) -> (Vec<f64>, DVector<f64>) {
        let mut adjoints = vec![0.0; self.constants.len()];
        let mut gradient = vec![0.0; self.parameters];
        adjoints[self.roots[0].index()] = 1.0;
        for &(id, node) in self.steps.iter().rev() {
            let adjoint = adjoints[id.index()];
            match node {
                Node::Parameter(index) => gradient[index as usize] += adjoint,
                Node::Entry(inverse, entry) => {
                    state.matrices.entry(inverse).and_modify(|matrix| matrix.set_adjoint(entry, adjoint));
                }
                Node::Reduce { kind: Reduction::Sum, .. } if adjoint != 0.0 => {
                    let window = gradient[self.sums[&id].window.clone()].iter_mut();
                    window.zip(&state.sums[&id].direct).for_each(|(sum, &slope)| *sum += chain_product(adjoint, slope));
                }
                Node::Matrix { list, .. } => {
                    let entries = self.graph.list(list).iter().zip(state.matrices[&id].entry_adjoints());
                    entries.for_each(|(entry, adjoint)| adjoints[entry.index()] += adjoint);
                }
                _ => {}
            }
            if adjoint != 0.0 {
                self.for_each_link(id, node, state, |operand, slope| {
                    adjoints[operand.index()] += chain_product(adjoint, slope)
                });
            }
        }
        (adjoints, DVector::from_vec(gradient))
    }
}

impl Sum {
    fn evaluate(&self, inputs: Vec<f64>, x: &[f64], order: Order) -> SumState {
        // Second derivatives by indexed parameters are too many to keep. They get a second run, once their weight is known.
        let order = if self.kernel.is_indexed() { order.min(Order::Gradient) } else { order };
        let mut direct = vec![0.0; if order == Order::Value { 0 } else { self.window.len() }];
        let outputs = self.kernel.sum(order, &inputs, x, &mut |Record { output, first_row, values }| {
            let Output::Gradient(Variable::Indexed(indexed)) = output else { return };
            match self.kernel.positions(indexed) {
                positions @ Positions::Stride { step: 1, .. } => {
                    let run = &mut direct[positions.at(first_row) - self.window.start..];
                    run.iter_mut().zip(values).for_each(|(sum, slope)| *sum += slope);
                }
                positions => (first_row..)
                    .zip(values)
                    .for_each(|(row, slope)| direct[positions.at(row) - self.window.start] += slope),
            }
        });
        SumState { inputs, outputs, direct }
    }
}
