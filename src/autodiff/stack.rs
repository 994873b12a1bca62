//! Vectors stacked into one list of rows, with the derivatives that constraints need: a sparse Jacobian, and the
//! Hessian of a weighted sum of the rows.
//!
//! The weights count as further parameters, so that sum is an objective like any other and is compiled once.

use std::ops::Range;
use std::sync::OnceLock;

use super::{Engine, Rows, Scalar};
use crate::graph::{Axis, Graph, Node, NodeId, Op, Reduction, Vector};
use crate::numeric::sparse::Entry;
use crate::objective::{Hessian, Objective, Order, VectorFunction};

pub(crate) struct Stack {
    pub graph: Graph,
    pub vectors: Vec<Vector>,
    pub parameters: usize,
    pub engine: Engine,
    parts: Vec<Part>,
    /// For each node, whether it is linear in the parameters.
    is_linear: Vec<bool>,
    /// The weighted sum of the rows that are not linear, and which those are.
    weighted: OnceLock<(Scalar, Vec<Range<usize>>)>,
    cost: f64,
}

struct Part {
    rows: Rows,
    first: usize,
    /// Where the Jacobian is kept, if it is the same at every point.
    constant: Option<OnceLock<Vec<Entry>>>,
}

impl Stack {
    pub fn new(graph: &Graph, vectors: &[Vector], parameters: usize, engine: Engine) -> Self {
        let (graph, roots) = graph.extract(&vectors.iter().flat_map(Vector::roots).copied().collect::<Vec<_>>());
        let (mut roots, is_listed) = (roots.into_iter(), |vector: &Vector| matches!(vector, Vector::Listed(_)));
        // Rows that are written out share one tape, and so what they have in common.
        let joined = |run: &[Vector]| {
            run[0].with_roots(roots.by_ref().take(run.iter().flat_map(Vector::roots).count()).collect())
        };
        let vectors: Vec<Vector> = vectors.chunk_by(|a, b| is_listed(a) && is_listed(b)).map(joined).collect();
        let (is_linear, mut parts, mut first) = (linear_nodes(&graph), Vec::new(), 0);
        for vector in &vectors {
            let constant = vector.roots().iter().all(|root| is_linear[root.index()]).then(OnceLock::new);
            parts.push(Part { rows: Rows::new(&graph, vector, parameters, engine), first, constant });
            first += vector.len();
        }
        let cost = parts.iter().map(|part| part.rows.cost()).sum();
        Self { graph, vectors, parameters, engine, parts, is_linear, weighted: OnceLock::new(), cost }
    }

    pub fn rows(&self) -> usize {
        self.parts.last().map_or(0, |part| part.first + part.rows.rows())
    }

    /// Roughly how many operations the values take.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    pub fn is_linear(&self) -> bool {
        self.parts.iter().all(|part| part.constant.is_some())
    }

    pub fn values(&self, x: &[f64]) -> Vec<f64> {
        self.parts.iter().flat_map(|part| Vec::from(part.rows.values(x).data)).collect()
    }

    /// The likely size of the rounding error in each value.
    pub fn rounding(&self, x: &[f64]) -> Vec<f64> {
        self.parts.iter().flat_map(|part| Vec::from(part.rows.rounding(x).data)).collect()
    }

    /// Adds the entries of the Jacobian, whose rows are counted from `offset`. A place may come more than once.
    pub fn add_jacobian(&self, x: &[f64], offset: usize, entries: &mut Vec<Entry>) {
        for Part { rows, first, constant } in &self.parts {
            let (known, begin) = (constant.as_ref().and_then(OnceLock::get), entries.len());
            match known {
                Some(known) => entries.extend_from_slice(known),
                None => rows.add_jacobian(x, entries),
            }
            constant.iter().for_each(|kept| _ = kept.get_or_init(|| entries[begin..].to_vec()));
            entries[begin..].iter_mut().for_each(|entry| entry.0 += (offset + first) as u32);
        }
    }

    /// The Hessian of Σ weight·row, by the parameters and then by some of the weights. `None` if it is too large.
    pub fn hessian(&self, x: &[f64], weights: &[f64]) -> Option<Hessian> {
        // Compiling may use the thread pool, so it is done outside the lock that the pool's threads would wait on.
        if self.weighted.get().is_none() {
            _ = self.weighted.set(self.weighted_sum());
        }
        let (sum, curved) = self.weighted.get()?;
        let point: Vec<f64> = x.iter().chain(curved.iter().flat_map(|rows| &weights[rows.clone()])).copied().collect();
        sum.evaluate(&point, Order::Hessian).hessian
    }

    fn weighted_sum(&self) -> (Scalar, Vec<Range<usize>>) {
        let (mut graph, mut terms, mut curved, mut count) =
            (self.graph.clone(), Vec::new(), Vec::new(), self.parameters);
        for (vector, part) in self.vectors.iter().zip(&self.parts) {
            for (place, &root) in vector.roots().iter().enumerate().filter(|(_, root)| !self.is_linear[root.index()]) {
                let length = vector.len() / vector.roots().len();
                let at = if length == 1 { graph.number(0.0) } else { graph.index(Axis::ROW) };
                let weight = graph.parameter_at(count as u32, at);
                let term = graph.multiply(weight, root);
                terms.push(graph.reduce(Reduction::Sum, length, term));
                curved.push(part.first + place..part.first + place + length);
                count += length;
            }
        }
        let root = graph.combine(Op::Add, &terms);
        (Scalar::new(&graph, root, count, self.engine), curved)
    }
}

fn linear_nodes(graph: &Graph) -> Vec<bool> {
    let mut is_linear: Vec<bool> = Vec::with_capacity(graph.len());
    for id in graph.ids() {
        let (linear, constant) = (|id: NodeId| is_linear[id.index()], |id: NodeId| !graph.is_active(id));
        is_linear.push(match graph.node(id) {
            _ if constant(id) => true,
            Node::Parameter(_) | Node::ParameterAt { .. } => true,
            Node::Apply(Op::Add | Op::Subtract | Op::Negate, a, b) => linear(a) && linear(b),
            Node::Apply(Op::Multiply | Op::Weighted, a, b) if constant(a) => linear(b),
            Node::Apply(Op::Multiply | Op::Divide, a, b) => linear(a) && constant(b),
            Node::Select(condition, yes, no) => constant(condition) && linear(yes) && linear(no),
            Node::Reduce { kind: Reduction::Sum, body, .. } => linear(body),
            _ => false,
        });
    }
    is_linear
}
