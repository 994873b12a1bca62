//! One node as an [`Objective`].

use super::tape::{HessianPlan, Tape};
use super::{Engine, dual};
use crate::graph::{Graph, MatrixOp, Node, NodeId};
use crate::objective::{Evaluation, Hessian, Objective, Order, Storage};

/// How many operations the dual engine may spend on derivatives that the tape left undefined.
const MENDING_BUDGET: f64 = 1e8;

pub(crate) struct Scalar {
    tape: Tape,
    plan: HessianPlan,
    pub parameters: usize,
    pub engine: Engine,
    cost: f64,
    /// The tape leaves the derivatives of a nearly singular determinant to the dual engine, whatever that costs.
    has_determinant: bool,
}

impl Scalar {
    pub fn new(graph: &Graph, root: NodeId, parameters: usize, engine: Engine) -> Self {
        let (graph, roots) = graph.extract(&[root]);
        let has_determinant =
            graph.ids().any(|id| matches!(graph.node(id), Node::Matrix { op: MatrixOp::Determinant, .. }));
        let tape = Tape::new(graph, roots, parameters);
        Self { cost: tape.cost(), tape, plan: HessianPlan::default(), parameters, engine, has_determinant }
    }

    /// Another function of the same parameters, in the same engine.
    pub fn sibling(&self, graph: &Graph, root: NodeId) -> Self {
        Self::new(graph, root, self.parameters, self.engine)
    }

    /// The graph of the objective alone, and its root.
    pub fn graph(&self) -> (&Graph, NodeId) {
        (&self.tape.graph, self.tape.roots()[0])
    }

    /// Sweeping back, ∞ − ∞ can arise where sweeping forward meets an exact zero first, as in `sqrt(x - x)`.
    fn mend(&self, x: &[f64], evaluation: &mut Evaluation) {
        let (graph, root) = self.graph();
        let is_affordable = |entries: &[f64]| {
            let undefined = entries.iter().filter(|entry| entry.is_nan()).count();
            undefined > 0 && (self.has_determinant || undefined as f64 * self.cost <= MENDING_BUDGET)
        };
        if is_affordable(evaluation.gradient.as_slice()) {
            for (i, slope) in evaluation.gradient.iter_mut().enumerate().filter(|(_, slope)| slope.is_nan()) {
                *slope = dual::first_derivative(graph, root, x, i);
            }
        }
        if let Some(Hessian(Storage::Dense(hessian))) = &mut evaluation.hessian
            && is_affordable(hessian.as_slice())
        {
            for (i, j) in (0..x.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                if hessian[(i, j)].is_nan() {
                    hessian[(i, j)] = dual::second_derivative(graph, root, x, i, j);
                    hessian[(j, i)] = hessian[(i, j)];
                }
            }
        }
    }
}

impl Objective for Scalar {
    fn evaluate(&self, x: &[f64], order: Order) -> Evaluation {
        if self.engine == Engine::Dual {
            let (graph, root) = self.graph();
            return dual::evaluate(graph, root, x, order);
        }
        let mut evaluation = self.tape.evaluate(x, order, &self.plan);
        if order > Order::Value && evaluation.value.is_finite() {
            self.mend(x, &mut evaluation);
        }
        evaluation
    }

    fn cost(&self) -> f64 {
        self.cost
    }
}
