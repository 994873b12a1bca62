//! A deduplicated arena of scalar expressions, with constant folding and the stable rewrites.

mod build;
mod formula;
mod matrix;
mod node;
pub(crate) mod primitives;
mod stable;
mod vector;
mod walk;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::Span;

pub(crate) use matrix::{invert, matrix_function, side};
pub(crate) use node::*;
pub(crate) use vector::Vector;

/// Where in the model's text a node was first made, and for which element of a vector.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Origin {
    pub span: Span,
    pub row: Option<u32>,
}

#[derive(Debug, Clone, Copy)]
struct Slot {
    node: Node,
    /// The axes that the node depends on, as bits.
    axes: u32,
    /// Whether it depends on a parameter.
    active: bool,
    /// Its value, if it depends on neither.
    value: f64,
    origin: Origin,
}

/// Computes a reduction that is free of parameters. The engines come after the graph, so they are handed in.
pub(crate) type Fold = fn(&Graph, Reduction, usize, NodeId) -> f64;

#[derive(Debug, Clone)]
pub(crate) struct Graph {
    slots: Vec<Slot>,
    ids: FxHashMap<Node, NodeId>,
    columns: Vec<Arc<Vec<f64>>>,
    lists: Vec<Arc<[NodeId]>>,
    list_ids: FxHashMap<Arc<[NodeId]>, u32>,
    /// What `log` has returned, rewritten or not, for the rule on `w*log(u)`.
    logarithms: FxHashSet<NodeId>,
    /// Whether the stable rewrites apply. An engine's copy must be able to spell a stable function out.
    rewrites: bool,
    fold: Fold,
    /// Stamped on each new node.
    pub origin: Origin,
    /// Vectors up to this length are written out when they are summed: a kernel would cost more than it saves.
    pub short: usize,
}

impl Graph {
    pub fn new(fold: Fold) -> Self {
        Self {
            slots: Vec::new(),
            ids: FxHashMap::default(),
            columns: Vec::new(),
            lists: Vec::new(),
            list_ids: FxHashMap::default(),
            logarithms: FxHashSet::default(),
            rewrites: true,
            fold,
            origin: Origin::default(),
            short: 16,
        }
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..self.len() as u32).map(NodeId)
    }

    #[inline]
    pub fn node(&self, id: NodeId) -> Node {
        self.slots[id.index()].node
    }

    #[inline]
    pub fn axes(&self, id: NodeId) -> u32 {
        self.slots[id.index()].axes
    }

    /// Whether the node differs from row to row.
    #[inline]
    pub fn varies(&self, id: NodeId) -> bool {
        self.axes(id) != 0
    }

    /// Whether the node depends on a parameter.
    #[inline]
    pub fn is_active(&self, id: NodeId) -> bool {
        self.slots[id.index()].active
    }

    /// The value of a node that depends on no parameter and no axis.
    #[inline]
    pub fn known(&self, id: NodeId) -> Option<f64> {
        let slot = &self.slots[id.index()];
        (!slot.active && slot.axes == 0).then_some(slot.value)
    }

    pub fn origin_of(&self, id: NodeId) -> Origin {
        self.slots[id.index()].origin
    }

    pub fn column(&self, column: u32) -> &Arc<Vec<f64>> {
        &self.columns[column as usize]
    }

    pub fn list(&self, list: u32) -> &[NodeId] {
        &self.lists[list as usize]
    }

    pub fn add_column(&mut self, values: Arc<Vec<f64>>) -> u32 {
        self.columns.push(values);
        self.columns.len() as u32 - 1
    }

    fn add_list(&mut self, entries: Arc<[NodeId]>) -> u32 {
        *self.list_ids.entry(entries.clone()).or_insert_with(|| {
            self.lists.push(entries);
            self.lists.len() as u32 - 1
        })
    }

    /// Calls `visit` on each operand of a node.
    #[inline]
    pub fn for_each_operand(&self, node: Node, mut visit: impl FnMut(NodeId)) {
        match node {
            Node::Number(_) | Node::Parameter(_) | Node::Index(_) => {}
            Node::Datum { at, .. } | Node::ParameterAt { at, .. } => visit(at),
            Node::Apply(op, a, _) if op.is_unary() => visit(a),
            Node::Apply(_, a, b) => [a, b].into_iter().for_each(visit),
            Node::Select(condition, yes, no) => [condition, yes, no].into_iter().for_each(visit),
            Node::Coefficient(_, operands) => operands.into_iter().for_each(visit),
            Node::Reduce { body, .. } => visit(body),
            Node::Matrix { list, .. } => self.list(list).iter().copied().for_each(visit),
            Node::Entry(inverse, _) => visit(inverse),
        }
    }

    /// Adds a node as it is, or finds its twin. `value` counts only if the node is free of parameters and axes.
    fn intern(&mut self, node: Node, value: f64) -> NodeId {
        if let Some(&id) = self.ids.get(&node) {
            return id;
        }
        let mut active = matches!(node, Node::Parameter(_) | Node::ParameterAt { .. });
        let mut axes = if let Node::Index(axis) = node { axis.bit() } else { 0 };
        self.for_each_operand(node, |operand| {
            active |= self.is_active(operand);
            axes |= self.axes(operand);
        });
        if matches!(node, Node::Reduce { .. }) {
            axes = 0;
        }
        let id = NodeId(self.slots.len() as u32);
        self.slots.push(Slot { node, axes, active, value, origin: self.origin });
        self.ids.insert(node, id);
        id
    }
}
