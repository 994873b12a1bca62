//! The parts of a term that depend on data alone, computed while its kernel is being made.

use crate::graph::{Graph, NodeId};

/// Shows the values of a node in so many rows, a run at a time. That takes a kernel too, so it is handed in.
type EachRun = fn(&Graph, usize, NodeId, &mut dyn FnMut(&[f64]));

#[derive(Clone, Copy)]
pub(super) struct Precomputer {
    pub length: usize,
    pub evaluate: EachRun,
}

impl Precomputer {
    pub fn each_run(self, graph: &Graph, node: NodeId, mut consume: impl FnMut(&[f64])) {
        (self.evaluate)(graph, self.length, node, &mut consume);
    }

    pub fn values(self, graph: &Graph, node: NodeId) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.length);
        self.each_run(graph, node, |run| values.extend_from_slice(run));
        values
    }
}
