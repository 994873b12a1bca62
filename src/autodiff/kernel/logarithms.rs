//! Logarithms of data, taken once. With them `(y/scale)^k` costs one `exp` in each row.

use std::ops::RangeInclusive;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::precompute::Precomputer;
use crate::graph::primitives::{LOG, POW};
use crate::graph::{Graph, Node, NodeId, Op};

/// Data of these sizes, or 0, can be divided by one another without overflow.
const SAFE_SIZES: RangeInclusive<f64> = 1e-100..=1e100;

/// For each base of a power or a log in `body` that is data, perhaps times or over an input: a cheap form of its log.
pub(super) fn hoist_logarithms(graph: &mut Graph, data: Precomputer, body: NodeId) -> FxHashMap<NodeId, NodeId> {
    let mut columns: FxHashMap<NodeId, Option<(NodeId, f64)>> = FxHashMap::default();
    let mut logarithms = FxHashMap::default();
    for id in graph.varying(&[body]) {
        let Node::Apply(LOG | POW, base, _) = graph.node(id) else { continue };
        let is_data = |id: NodeId| graph.varies(id) && !graph.is_active(id);
        // The base is datum^±1 · input^±1.
        let (datum, datum_sign, input, input_sign) = match graph.node(base) {
            _ if !graph.is_active(id) => continue,
            _ if is_data(base) => (base, 1.0, graph.number(1.0), 1.0),
            Node::Apply(Op::Multiply, a, b) if is_data(a) && !graph.varies(b) => (a, 1.0, b, 1.0),
            Node::Apply(Op::Multiply, a, b) if is_data(b) && !graph.varies(a) => (b, 1.0, a, 1.0),
            Node::Apply(Op::Divide, a, b) if is_data(a) && !graph.varies(b) => (a, 1.0, b, -1.0),
            Node::Apply(Op::Divide, a, b) if is_data(b) && !graph.varies(a) => (b, -1.0, a, 1.0),
            _ => continue,
        };
        let centred = |graph: &mut Graph| centred_logarithms(graph, data, datum);
        let Some((column, centre)) = *columns.entry(datum).or_insert_with(|| centred(graph)) else { continue };
        let ratio = graph.apply_number(if datum_sign == input_sign { Op::Multiply } else { Op::Divide }, input, centre);
        let shift = graph.call(LOG, ratio);
        let logarithm = match (datum_sign > 0.0, input_sign > 0.0) {
            (true, true) => graph.add(column, shift),
            (true, false) => graph.subtract(column, shift),
            (false, _) => graph.subtract(shift, column),
        };
        logarithms.insert(base, logarithm);
    }
    logarithms
}

/// The column log(datum/c), and c, a typical datum. Without c, log y − log scale would cancel for large y.
fn centred_logarithms(graph: &mut Graph, data: Precomputer, datum: NodeId) -> Option<(NodeId, f64)> {
    let (mut is_safe, mut sample) = (true, Vec::new());
    data.each_run(graph, datum, |run| {
        is_safe &= run.iter().fold(true, |safe, value| safe & (SAFE_SIZES.contains(value) | (*value == 0.0)));
        sample.extend(run.iter().step_by(509).filter(|&&value| value > 0.0));
    });
    if !is_safe || sample.is_empty() {
        return None;
    }
    let middle = sample.len() / 2;
    let centre = *sample.select_nth_unstable_by(middle, f64::total_cmp).1;
    let ratio = graph.apply_number(Op::Divide, datum, centre);
    let logarithm = graph.call(LOG, ratio);
    let column = data.values(graph, logarithm);
    Some((graph.data(Arc::new(column)), centre))
}
