//! Each step's share of the Hessian.

use std::sync::OnceLock;

use super::assembly::{ALWAYS_DENSE, Assembly, Layout};
use super::flow::{Flow, Gradients};
use super::{State, Tape};
use crate::autodiff::kernel::{Output, Record, Variable};
use crate::graph::{Node, NodeId, Op, Reduction, chain_product};
use crate::objective::{Evaluation, Hessian, Order};

/// Past this much work for one Hessian, as for the squares of a long `cumsum`, solvers do better with gradients alone.
const MOST_PRODUCTS: f64 = 1e9;

/// The sparsity of a tape's Hessian, found when it is first needed. Each part is `None` if it would not fit in memory.
#[derive(Default)]
pub(in crate::autodiff) struct HessianPlan {
    flow: OnceLock<Option<Flow>>,
    layout: OnceLock<Option<Layout>>,
}

impl Tape {
    /// The first root and its derivatives.
    pub fn evaluate(&self, x: &[f64], order: Order, plan: &HessianPlan) -> Evaluation {
        let mut state = self.forward(x, order);
        let mut evaluation = Evaluation::new(state.value(self.roots[0]));
        if order >= Order::Gradient {
            let (adjoints, gradient) = self.reverse(&mut state);
            evaluation.gradient = gradient;
            if order == Order::Hessian {
                evaluation.hessian = self.hessian(x, &state, &adjoints, plan);
            }
        }
        evaluation
    }

    /// `None` if it would not fit in memory, or would take too long.
    fn hessian(&self, x: &[f64], state: &State, adjoints: &[f64], plan: &HessianPlan) -> Option<Hessian> {
        let flow = plan.flow.get_or_init(|| self.affordable_flow()).as_ref()?;
        let gradients = flow.evaluate(self, state);
        let add_all = |assembly: &mut Assembly| {
            for &(id, node) in &self.steps {
                self.add_step(id, node, adjoints[id.index()], (x, state, &gradients), assembly);
            }
        };
        // Threads may race to find the layout. They find the same one, and none waits for another's kernel.
        if plan.layout.get().is_none() {
            let layout = Layout::find(self.parameters, flow.lifted, add_all);
            plan.layout.get_or_init(|| layout);
        }
        let mut assembly = Assembly::new(plan.layout.get()?.as_ref()?, self.parameters, flow.lifted);
        add_all(&mut assembly);
        Some(assembly.finish(gradients.lifted))
    }

    fn affordable_flow(&self) -> Option<Flow> {
        let operands = self.curved_operands();
        let flow = Flow::new(self, &operands)?;
        let products: f64 = operands.iter().map(|&operand| (flow.width(operand) as f64).powi(2)).sum();
        (self.parameters <= ALWAYS_DENSE || products <= MOST_PRODUCTS).then_some(flow)
    }

    /// Which of fₐₐ, fₐ_b and f_bb count, given which operands depend on a parameter.
    fn curvatures(&self, op: Op, a: NodeId, b: NodeId) -> [bool; 3] {
        let ([aa, ab, bb], a, b) = (op.curvatures(), self.graph.is_active(a), self.graph.is_active(b));
        [aa && a, ab && a && b, bb && b]
    }

    /// The nodes whose gradients the Hessian needs.
    fn curved_operands(&self) -> Vec<NodeId> {
        let mut wanted = Vec::new();
        for &(id, node) in &self.steps {
            match node {
                Node::Apply(op, a, b) if self.curvatures(op, a, b) != [false; 3] => wanted.extend([a, b]),
                Node::Reduce { .. } => self.for_each_source(id, node, |input| wanted.push(input)),
                Node::Matrix { .. } => wanted.push(id),
                _ => {}
            }
        }
        wanted
    }

    /// Adds the same entries at every point, zeros too, so that the first point gives the pattern for all.
    fn add_step(
        &self,
        id: NodeId,
        node: Node,
        adjoint: f64,
        at: (&[f64], &State, &Gradients),
        assembly: &mut Assembly,
    ) {
        let (_, state, gradients) = at;
        match node {
            Node::Apply(op, a, b) => {
                let ([aa, ab, bb], partials) = (self.curvatures(op, a, b), &state.partials[id.index()]);
                if aa {
                    assembly.add_square(gradients.of(a), chain_product(adjoint, partials[2]));
                }
                if ab {
                    assembly.add_cross(gradients.of(a), gradients.of(b), chain_product(adjoint, partials[3]));
                }
                if bb {
                    assembly.add_square(gradients.of(b), chain_product(adjoint, partials[4]));
                }
            }
            Node::Reduce { kind: Reduction::Sum, .. } => self.add_sum(id, adjoint, at, assembly),
            Node::Matrix { list, .. } => {
                let variables = gradients.of(id).variables;
                let add = |p: usize, q: usize, second: f64| {
                    assembly.add(variables[p] as usize, variables[q] as usize, second)
                };
                match gradients.directions.get(&id) {
                    Some(directions) => state.matrices[&id].curvature(directions, adjoint, add),
                    None => state.matrices[&id].curvature(
                        &gradients.directions_of(id, self.graph.list(list), state),
                        adjoint,
                        add,
                    ),
                }
            }
            _ => {}
        }
    }

    fn add_sum(
        &self,
        id: NodeId,
        adjoint: f64,
        (x, state, gradients): (&[f64], &State, &Gradients),
        assembly: &mut Assembly,
    ) {
        let (kernel, first_run) = (&self.sums[&id].kernel, &state.sums[&id]);
        let of_input = |input: usize| gradients.of(kernel.inputs[input]);
        let mut scatter = |Record { output, first_row, values }: Record| {
            let Output::Hessian(u, Variable::Indexed(v)) = output else { return };
            let (rows, at) =
                ((first_row..).zip(values.iter().map(|&second| chain_product(adjoint, second))), kernel.positions(v));
            match u {
                Variable::Indexed(u) if u == v => {
                    rows.for_each(|(row, second)| assembly.add(at.at(row), at.at(row), second))
                }
                Variable::Indexed(u) => {
                    let other = kernel.positions(u);
                    rows.for_each(|(row, second)| assembly.add_both_ways(other.at(row), at.at(row), second));
                }
                Variable::Input(input) => {
                    for (variable, slope) in of_input(input).iter() {
                        rows.clone().for_each(|(row, second)| {
                            assembly.add_both_ways(variable, at.at(row), chain_product(slope, second))
                        });
                    }
                }
            }
        };
        let second_run = kernel.is_indexed().then(|| kernel.sum(Order::Hessian, &first_run.inputs, x, &mut scatter));
        for &(output, second) in second_run.as_ref().unwrap_or(&first_run.outputs) {
            match output {
                Output::Hessian(Variable::Input(u), Variable::Input(v)) if u == v => {
                    assembly.add_square(of_input(u), chain_product(adjoint, second));
                }
                Output::Hessian(Variable::Input(u), Variable::Input(v)) => {
                    assembly.add_cross(of_input(u), of_input(v), chain_product(adjoint, second));
                }
                _ => {}
            }
        }
    }
}
