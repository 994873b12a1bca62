//! Sparse gradients carried forward along the tape.
//!
//! A sum over indexed parameters has a dense gradient, and its square a dense Hessian. Such a sum is therefore *lifted*:
//! it counts as one more variable, numbered after the parameters, and its own gradient is kept aside.

use std::ops::Range;
use std::sync::OnceLock;

use nalgebra::DMatrix;
use rustc_hash::FxHashMap;

use super::matrices::Directions;
use super::sparse::Sparse;
use super::{State, Tape};
use crate::graph::{MatrixOp, Node, NodeId, Op, Reduction, chain_product};

/// The most entries that all the gradients may have between them.
const MOST_ENTRIES: usize = 60_000_000;

/// Which variables each needed node depends on.
pub(super) struct Flow {
    steps: Vec<(NodeId, Node)>,
    /// Where in `variables` each node's are, ascending.
    ranges: Vec<Range<u32>>,
    variables: Vec<u32>,
    pub lifted: usize,
}

pub(super) struct Gradients<'a> {
    flow: &'a Flow,
    slopes: Vec<f64>,
    /// The gradient of each lifted sum by the parameters, as columns.
    pub lifted: DMatrix<f64>,
    pub directions: FxHashMap<NodeId, Directions>,
}

/// The flow to all of a tape's roots, found when it is first needed.
#[derive(Default)]
pub(in crate::autodiff) struct JacobianPlan(OnceLock<Option<Flow>>);

impl Tape {
    /// The gradient of each root as pairs of parameter and derivative, or `None` if they would not fit in memory.
    pub fn gradients(&self, state: &State, roots: Range<usize>, plan: &JacobianPlan) -> Option<Vec<Vec<(usize, f64)>>> {
        let flow = plan.0.get_or_init(|| Flow::new(self, &self.roots)).as_ref()?;
        let gradients = flow.evaluate(self, state);
        Some(self.roots[roots].iter().map(|&root| gradients.by_parameters(root)).collect())
    }

    /// The operands through which a derivative can pass.
    pub(super) fn for_each_source(&self, id: NodeId, node: Node, mut visit: impl FnMut(NodeId)) {
        match node {
            Node::Coefficient(..) | Node::Apply(Op::Compare(_), ..) | Node::Reduce { kind: Reduction::Peak, .. } => {}
            Node::Select(_, yes, no) => [yes, no].into_iter().for_each(visit),
            Node::Reduce { .. } => self.sums[&id].kernel.inputs.iter().copied().for_each(visit),
            _ => self.graph.for_each_operand(node, &mut visit),
        }
    }

    fn is_lifted(&self, id: NodeId, node: Node) -> bool {
        matches!(node, Node::Reduce { kind: Reduction::Sum, .. }) && self.sums[&id].kernel.is_indexed()
    }
}

impl Flow {
    /// The patterns of `wanted` and of all that they depend on, or `None` if those are too large.
    pub fn new(tape: &Tape, wanted: &[NodeId]) -> Option<Self> {
        let mut needed = vec![false; tape.graph.len()];
        wanted.iter().for_each(|id| needed[id.index()] = true);
        for &(id, node) in tape.steps.iter().rev() {
            if needed[id.index()] {
                tape.for_each_source(id, node, |source| needed[source.index()] = true);
            }
        }
        let steps: Vec<(NodeId, Node)> = tape.steps.iter().copied().filter(|(id, _)| needed[id.index()]).collect();
        let mut flow = Self { steps: Vec::new(), ranges: vec![0..0; needed.len()], variables: Vec::new(), lifted: 0 };
        let mut union = Vec::new();
        for &(id, node) in &steps {
            match node {
                Node::Parameter(index) => union.push(index),
                _ if tape.is_lifted(id, node) => {
                    union.push((tape.parameters + flow.lifted) as u32);
                    flow.lifted += 1;
                }
                _ => tape
                    .for_each_source(id, node, |source| union.extend_from_slice(&flow.variables[flow.range(source)])),
            }
            union.sort();
            union.dedup();
            let start = flow.variables.len() as u32;
            flow.variables.append(&mut union);
            flow.ranges[id.index()] = start..flow.variables.len() as u32;
            if flow.variables.len() + flow.lifted * (tape.parameters + flow.lifted) > MOST_ENTRIES {
                return None;
            }
        }
        Some(Self { steps, ..flow })
    }

    /// How many variables a node depends on.
    pub fn width(&self, id: NodeId) -> usize {
        self.range(id).len()
    }

    fn range(&self, id: NodeId) -> Range<usize> {
        let range = &self.ranges[id.index()];
        range.start as usize..range.end as usize
    }

    pub fn evaluate(&self, tape: &Tape, state: &State) -> Gradients<'_> {
        let n = tape.parameters;
        let (slopes, lifted) = (vec![0.0; self.variables.len()], DMatrix::zeros(n, self.lifted));
        let mut gradients = Gradients { flow: self, slopes, lifted, directions: FxHashMap::default() };
        let mut dense = vec![0.0; n + self.lifted];
        for &(id, node) in &self.steps {
            let range = self.range(id);
            match node {
                Node::Parameter(_) => gradients.slopes[range.start] = 1.0,
                Node::Entry(inverse, entry) => {
                    gradients.directions[&inverse].entry_slopes(entry, &mut gradients.slopes[range]);
                }
                _ if tape.is_lifted(id, node) => {
                    gradients.slopes[range.start] = 1.0;
                    gradients.lift(tape, state, id, self.variables[range.start] as usize - n);
                }
                Node::Apply(Op::Compare(_), ..) => {}
                _ => {
                    tape.for_each_link(id, node, state, |operand, by| {
                        gradients
                            .of(operand)
                            .iter()
                            .for_each(|(variable, slope)| dense[variable] += chain_product(by, slope));
                    });
                    for at in range {
                        gradients.slopes[at] = std::mem::take(&mut dense[self.variables[at] as usize]);
                    }
                    if let Node::Matrix { op: MatrixOp::Inverse, list } = node {
                        let directions = gradients.directions_of(id, tape.graph.list(list), state);
                        gradients.directions.insert(id, directions);
                    }
                }
            }
        }
        gradients
    }
}

impl Gradients<'_> {
    pub fn of(&self, id: NodeId) -> Sparse<'_> {
        Sparse { variables: &self.flow.variables[self.flow.range(id)], slopes: &self.slopes[self.flow.range(id)] }
    }

    /// A node's gradient with the lifted sums resolved. A parameter may come more than once.
    pub fn by_parameters(&self, id: NodeId) -> Vec<(usize, f64)> {
        let mut pairs = Vec::new();
        for (variable, by) in self.of(id).iter() {
            match variable.checked_sub(self.lifted.nrows()) {
                None => pairs.push((variable, by)),
                Some(sum) => {
                    pairs.extend(self.lifted.column(sum).iter().map(|&slope| chain_product(by, slope)).enumerate())
                }
            }
        }
        pairs
    }

    fn lift(&mut self, tape: &Tape, state: &State, id: NodeId, column: usize) {
        let direct = tape.sums[&id].window.clone().zip(&state.sums[&id].direct);
        direct.for_each(|(parameter, &slope)| self.lifted[(parameter, column)] = slope);
        tape.for_each_link(id, tape.graph.node(id), state, |input, by| {
            for (parameter, slope) in self.by_parameters(input) {
                self.lifted[(parameter, column)] += chain_product(by, slope);
            }
        });
    }

    pub fn directions_of(&self, matrix: NodeId, entries: &[NodeId], state: &State) -> Directions {
        let entries = entries.iter().map(|&entry| self.of(entry));
        state.matrices[&matrix].directions(self.of(matrix).variables, entries)
    }
}
