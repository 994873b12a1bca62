//! One row's term, cut out of the model and made ready: constants hoisted, positions resolved.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::logarithms::hoist_logarithms;
use super::precompute::Precomputer;
use crate::graph::primitives::{POW, SQRT};
use crate::graph::{Axis, Comparison, Graph, Node, NodeId, Op, Reduction};

/// Past this many rows, a hoisted column would cost more in memory than it saves in time.
const MOST_HOISTED_ROWS: usize = 50_000_000;

/// With fewer rows, a log in each row costs less than compiling its column.
const FEWEST_FOR_LOGARITHMS: usize = 2_000;

/// Where each row reads from a column or from the parameters.
#[derive(Debug, Clone)]
pub(crate) enum Positions {
    Stride { start: isize, step: isize },
    Listed(Arc<Vec<u32>>),
}

impl Positions {
    #[inline(always)]
    pub fn at(&self, row: usize) -> usize {
        match self {
            Positions::Stride { start, step } => (start + step * row as isize) as usize,
            Positions::Listed(positions) => positions[row] as usize,
        }
    }
}

/// Something that a term is differentiated by.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Variable {
    /// One of the kernel's inputs, the same in every row.
    Input(usize),
    /// One of the term's reads of a parameter by index.
    Indexed(usize),
}

#[derive(Debug, Clone)]
pub(super) struct Term {
    /// Its plain parameters are the kernel's inputs. `ParameterAt` still reads the model's parameters.
    pub graph: Graph,
    pub body: NodeId,
    /// The nodes that differ from row to row, operands first.
    pub order: Vec<NodeId>,
    /// For each `Datum` and `ParameterAt`, with the offset included.
    pub positions: FxHashMap<NodeId, Positions>,
    /// The `ParameterAt` nodes, ascending.
    pub indexed: Vec<NodeId>,
    /// A cheap form of the log of some nodes.
    pub logarithms: FxHashMap<NodeId, NodeId>,
}

impl Term {
    /// The term, and the nodes of `model` that are its inputs.
    pub fn new(model: &Graph, data: Precomputer, body: NodeId) -> (Self, Vec<NodeId>) {
        let ((mut graph, roots), inputs) = model.extract_with(&[body], |id| !model.varies(id));
        let mut body = roots[0];
        if graph.is_active(body) {
            body = settle_conditions(&mut graph, data, body);
            if data.length <= MOST_HOISTED_ROWS {
                body = hoist(&mut graph, data, body);
            }
            body = multiply_out_powers(&mut graph, body);
        }
        let pays = (FEWEST_FOR_LOGARITHMS..=MOST_HOISTED_ROWS).contains(&data.length) && graph.is_active(body);
        let logarithms = if pays { hoist_logarithms(&mut graph, data, body) } else { FxHashMap::default() };
        let order = graph.varying(&[body]);
        let position = |&id: &NodeId| match graph.node(id) {
            Node::Datum { at, .. } => Some((id, positions(&graph, data, 0, at))),
            Node::ParameterAt { offset, at } => Some((id, positions(&graph, data, offset, at))),
            _ => None,
        };
        let roots: Vec<NodeId> = logarithms.values().copied().chain([body]).collect();
        let positions = graph.varying(&roots).iter().filter_map(position).collect();
        let indexed = order.iter().copied().filter(|&id| matches!(graph.node(id), Node::ParameterAt { .. })).collect();
        (Self { graph, body, order, positions, indexed, logarithms }, inputs)
    }

    /// The inputs that choose between branches, for all rows alike.
    pub fn switches(&self) -> Vec<usize> {
        let switch = |&id: &NodeId| match self.graph.node(id) {
            Node::Select(condition, ..) => self.input(condition),
            _ => None,
        };
        self.order.iter().filter_map(switch).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// The term without the branches that are not taken, where `setting` knows an input's truth.
    pub fn switched(&self, setting: impl Fn(usize) -> Option<bool>) -> Self {
        let mut term = self.clone();
        term.body = term.graph.remake(&[self.body], &self.order, |_, id, node| match (self.graph.node(id), node) {
            (Node::Select(condition, ..), Node::Select(_, yes, no)) => {
                Some(if setting(self.input(condition)?)? { yes } else { no })
            }
            _ => None,
        })[0];
        term.order = term.graph.varying(&[term.body]);
        term
    }

    fn input(&self, id: NodeId) -> Option<usize> {
        if let Node::Parameter(input) = self.graph.node(id) { Some(input as usize) } else { None }
    }

    pub fn variable(&self, id: NodeId) -> Option<Variable> {
        match self.indexed.binary_search(&id) {
            Ok(place) => Some(Variable::Indexed(place)),
            // Differentiating adds nodes, and none of them is a variable.
            Err(_) if id.index() >= self.graph.len() => None,
            Err(_) => self.input(id).map(Variable::Input),
        }
    }
}

fn positions(graph: &Graph, data: Precomputer, offset: u32, at: NodeId) -> Positions {
    if let Some((start, steps)) = graph.affine(at) {
        return Positions::Stride {
            start: offset as isize + start as isize,
            step: steps[Axis::ROW.0 as usize] as isize,
        };
    }
    let mut listed = Vec::with_capacity(data.length);
    data.each_run(graph, at, |run| listed.extend(run.iter().map(|&at| offset + at as u32)));
    Positions::Listed(Arc::new(listed))
}

/// Drops the branches that no row takes. Most are a density's guard against data outside its support.
fn settle_conditions(graph: &mut Graph, data: Precomputer, body: NodeId) -> NodeId {
    let order = graph.varying(&[body]);
    graph.remake(&[body], &order, |graph, id, node| {
        let Node::Select(condition, yes, no) = node else { return None };
        if !graph.is_active(id) || graph.is_active(condition) || !graph.varies(condition) {
            return None;
        }
        let holds = graph.apply_number(Op::Compare(Comparison::NotEqual), condition, 0.0);
        let total = graph.reduce(Reduction::Sum, data.length, holds);
        let count = graph.known(total)?;
        if count == 0.0 { Some(no) } else { (count == data.length as f64).then_some(yes) }
    })[0]
}

/// Computes once, as a column, each costly part that depends on no parameter.
fn hoist(graph: &mut Graph, data: Precomputer, body: NodeId) -> NodeId {
    let computes = |id: NodeId| graph.is_active(id) && !matches!(graph.node(id), Node::ParameterAt { .. });
    let order = graph.reachable(&[body], computes);
    graph.remake(&[body], &order, |graph, id, _| {
        if graph.is_active(id) {
            return None;
        }
        let column = is_costly(graph, id).then(|| data.values(graph, id));
        Some(column.map_or(id, |column| graph.data(Arc::new(column))))
    })[0]
}

fn is_costly(graph: &Graph, id: NodeId) -> bool {
    let cost = |id: &NodeId| match graph.node(*id) {
        Node::Coefficient(..) | Node::Apply(Op::Unary(_) | Op::Binary(_) | Op::Divide, ..) => 4,
        Node::Apply(..) | Node::Select(..) => 1,
        _ => 0,
    };
    let mut parts = graph.reachable(&[id], |id| graph.varies(id) && !matches!(graph.node(id), Node::Datum { .. }));
    parts.retain(|&id| graph.varies(id));
    parts.iter().map(cost).sum::<usize>() >= 4
}

/// Small whole powers as products, which are quick and right for a base of any sign.
fn multiply_out_powers(graph: &mut Graph, body: NodeId) -> NodeId {
    let order = graph.varying(&[body]);
    graph.remake(&[body], &order, |graph, _, node| {
        let Node::Apply(POW, base, exponent) = node else { return None };
        let exponent = graph.known(exponent)?;
        if exponent == 0.5 {
            return Some(graph.call(SQRT, base));
        }
        (exponent.fract() == 0.0 && exponent.abs() <= 12.0).then(|| {
            let power = graph.combine(Op::Multiply, &vec![base; exponent.abs() as usize]);
            let one = graph.number(1.0);
            if exponent < 0.0 { graph.divide(one, power) } else { power }
        })
    })[0]
}
