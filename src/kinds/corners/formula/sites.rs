//! Finds the nodes of a graph that are corners.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::bending::Corner;
use super::spelling::squares_in;
use crate::graph::primitives::{ABS, CEIL, FLOOR, MAX, MIN, POW, ROUND, SHIFT, SIGN, SIGNUM, SQRT};
use crate::graph::{Graph, Node, NodeId, Op};

/// Each corner takes some 200 bytes in a descent. An objective with more is treated as a smooth one.
const MOST_CORNERS: usize = 5_000_000;

/// One node that is a corner: a single one, or one in each row of a sum.
pub(super) struct Site {
    /// `None` for a single corner.
    pub rows: Option<usize>,
    /// The place of its first corner in the list of all.
    pub first: usize,
    /// For a norm, the squares under the root.
    pub squares: Vec<NodeId>,
}

impl Site {
    pub fn corners(&self) -> Range<usize> {
        self.first..self.first + self.rows.unwrap_or(1)
    }
}

pub(super) struct Sites {
    pub ids: Vec<NodeId>,
    pub by_id: FxHashMap<NodeId, Site>,
    pub corners: Vec<Corner>,
    /// The nodes to make again when corners are bent, operands first.
    pub order: Vec<NodeId>,
    /// Whether some corner lies inside the gap of another.
    pub is_nested: bool,
}

impl Sites {
    /// `None` if there is no corner, or there are too many.
    pub fn find(graph: &Graph, root: NodeId) -> Option<Self> {
        let (by_id, corners) = (FxHashMap::default(), Vec::new());
        let mut sites = Self { ids: Vec::new(), by_id, corners, order: Vec::new(), is_nested: false };
        let (rows, mut families) = (rows_in_use(graph, root), FxHashMap::default());
        let (mut is_bent, mut is_remade) = (vec![false; graph.len()], vec![false; graph.len()]);
        for id in graph.ids().filter(|&id| graph.is_active(id) && !is_step(graph.node(id))) {
            graph.for_each_operand(graph.node(id), |operand| is_bent[id.index()] |= is_bent[operand.index()]);
            if let Some(squares) = corner_at(graph, id).filter(|_| rows[id.index()] > 0) {
                let own_rows = graph.varies(id).then_some(rows[id.index()]);
                if sites.corners.len() + own_rows.unwrap_or(1) > MOST_CORNERS {
                    return None;
                }
                sites.is_nested |= std::mem::replace(&mut is_bent[id.index()], true);
                squares.iter().for_each(|square| is_remade[square.index()] = true);
                let next_family = families.len();
                let family = *families.entry(graph.origin_of(id).span).or_insert(next_family);
                sites.add(id, own_rows, squares, family);
            }
        }
        sites.order = graph.ids().filter(|id| is_bent[id.index()] || is_remade[id.index()]).collect();
        (!sites.ids.is_empty()).then_some(sites)
    }

    fn add(&mut self, id: NodeId, rows: Option<usize>, squares: Vec<NodeId>, family: usize) {
        let site = Site { rows, first: self.corners.len(), squares };
        for _ in site.corners() {
            let start = self.components();
            self.corners.push(Corner { components: start..start + site.squares.len().max(1), family });
        }
        self.ids.push(id);
        self.by_id.insert(id, site);
    }

    pub fn components(&self) -> usize {
        self.corners.last().map_or(0, |corner| corner.components.end)
    }
}

/// The squares of a norm, or no squares for any other corner.
fn corner_at(graph: &Graph, id: NodeId) -> Option<Vec<NodeId>> {
    match graph.node(id) {
        Node::Apply(ABS | MAX | MIN, ..) => Some(Vec::new()),
        Node::Apply(SQRT, sum, _) => squares_in(graph, sum),
        _ => None,
    }
}

/// Whether the node passes no derivative on, so that bending a corner inside it would only move a jump.
pub(crate) fn is_step(node: Node) -> bool {
    matches!(
        node,
        Node::Apply(Op::Compare(_) | SIGN | SIGNUM | FLOOR | CEIL | ROUND | SHIFT, ..) | Node::Coefficient(..)
    )
}

/// The base of a power, if it is a corner of height zero. A power above 1, as in `max(0, u)^2`, leaves no corner, and
/// any power may be undefined for a bend that dips below zero. So such a base is never bent.
pub(crate) fn exact_base(graph: &Graph, node: Node) -> Option<NodeId> {
    let Node::Apply(Op::Square | POW | SQRT, base, _) = node else { return None };
    let has_no_height = match graph.node(base) {
        Node::Apply(MAX | MIN, a, b) => graph.known(a) == Some(0.0) || graph.known(b) == Some(0.0),
        _ => corner_at(graph, base).is_some(),
    };
    has_no_height.then_some(base)
}

/// In how many rows the slope of each node reaches the objective: 0 if it never does.
fn rows_in_use(graph: &Graph, root: NodeId) -> Vec<usize> {
    let mut rows = vec![0; graph.len()];
    rows[root.index()] = 1;
    for id in graph.ids().rev() {
        let (node, own) = (graph.node(id), rows[id.index()]);
        let passed = match node {
            _ if own == 0 || is_step(node) => continue,
            Node::Reduce { length, .. } => length as usize,
            _ => own,
        };
        let mut pass = |operand: NodeId| rows[operand.index()] = rows[operand.index()].max(passed);
        match exact_base(graph, node) {
            Some(base) => graph.for_each_operand(graph.node(base), &mut pass),
            None => graph.for_each_operand(node, &mut pass),
        }
    }
    rows
}
