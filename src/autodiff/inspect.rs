//! Looking inside a formula at one point: where it stops being finite, and how near it is to a corner.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::dual::Frame;
use crate::graph::primitives::{ABS, CEIL, FLOOR, MAX, MIN, POW, ROUND, SIGN, SIGNUM};
use crate::graph::{Graph, Node, NodeId, Op, Origin};

/// The innermost node that is not finite although its operands are.
pub(crate) struct Fault {
    pub node: Node,
    pub origin: Origin,
    pub value: f64,
    pub operands: Vec<f64>,
    /// Whether it is so at any parameters, as `(1 - exp(-t/u))/(t/u)` is where the datum `t` is 0.
    pub is_constant: bool,
    /// The data that the node reads: each column, with the position in it.
    pub data: Vec<(Arc<Vec<f64>>, usize)>,
}

/// Why one of `roots` is not finite at `x`, if one is not. A root that varies is looked at in `rows` rows.
pub(crate) fn find_fault(graph: &Graph, roots: &[NodeId], rows: usize, x: &[f64]) -> Option<Fault> {
    let parameter = |_: NodeId, index: usize| x[index];
    let (graph, roots) = graph.extract_whole(roots);
    let mut frame = Frame::new(&graph, &parameter);
    let faulty_row = |frame: &mut Frame<f64>, body: NodeId, rows: usize| {
        let order = graph.varying(&[body]);
        (0..rows).find(|&row| {
            frame.move_to(&order, row);
            !frame.value(body).is_finite()
        })
    };
    let mut row =
        roots.first().filter(|&&root| graph.varies(root)).and_then(|&root| faulty_row(&mut frame, root, rows));
    let mut id = *roots.iter().find(|&&root| !frame.value(root).is_finite())?;
    loop {
        // The outermost node knows the row best: inner ones may be shared between rows.
        row = row.or(graph.origin_of(id).row.map(|row| row as usize));
        let mut operands = Vec::new();
        match graph.node(id) {
            Node::Select(condition, yes, no) => {
                operands = vec![condition, if frame.value(condition) != 0.0 { yes } else { no }]
            }
            Node::Reduce { length, body, .. } => {
                row = faulty_row(&mut frame, body, length as usize);
                operands.push(body);
            }
            node => graph.for_each_operand(node, |operand| operands.push(operand)),
        }
        // A bare number or datum is shared by all its uses, so it cannot say which one is at fault.
        let is_cause = |&operand: &NodeId| {
            !frame.value(operand).is_finite() && !matches!(graph.node(operand), Node::Number(_) | Node::Datum { .. })
        };
        match operands.iter().copied().find(is_cause) {
            Some(cause) => id = cause,
            None => {
                let differs_by_row = graph.varies(id) || graph.origin_of(id).row.is_some();
                let row = row.filter(|_| differs_by_row).map(|row| row as u32);
                let origin = Origin { row, ..graph.origin_of(id) };
                let operands = operands.into_iter().map(|operand| frame.value(operand)).collect();
                let data = graph.varying(&[id]).into_iter().filter_map(|read| match graph.node(read) {
                    Node::Datum { column, at } => Some((graph.column(column).clone(), frame.value(at) as usize)),
                    _ => None,
                });
                return Some(Fault {
                    node: graph.node(id),
                    origin,
                    value: frame.value(id),
                    operands,
                    is_constant: is_pinned(&graph, &frame, id),
                    data: data.collect(),
                });
            }
        }
    }
}

/// Whether the parameters have no say in a node's value in this row, since a constant 0 or infinity absorbs them.
fn is_pinned(graph: &Graph, frame: &Frame<f64>, root: NodeId) -> bool {
    let mut pinned = FxHashSet::default();
    for id in graph.reachable(&[root], |id| graph.is_active(id)) {
        let is = |operand: NodeId, test: fn(f64) -> bool| pinned.contains(&operand) && test(frame.value(operand));
        let absorbs = |operand| is(operand, |value| value == 0.0 || !value.is_finite());
        let holds = match graph.node(id) {
            _ if !graph.is_active(id) => true,
            Node::Apply(_, a, b) if pinned.contains(&a) && pinned.contains(&b) => true,
            // The quotient of a zero and a parameter is not finite only where that parameter is 0.
            Node::Apply(Op::Divide, a, _) if id == root && is(a, |value| value == 0.0) => false,
            Node::Apply(Op::Multiply | Op::Weighted | Op::Divide, a, b) => absorbs(a) || absorbs(b),
            Node::Apply(Op::Add | Op::Subtract, a, b) => is(a, |x| !x.is_finite()) || is(b, |x| !x.is_finite()),
            // A power of 0 is infinite only for some exponents.
            Node::Apply(POW, a, b) => id != root && absorbs(a) || is(a, |x| x == 1.0) || is(b, |x| x == 0.0),
            Node::Select(test, yes, no) => {
                pinned.contains(&test) && pinned.contains(if frame.value(test) != 0.0 { &yes } else { &no })
            }
            _ => false,
        };
        pinned.extend(holds.then_some(id));
    }
    pinned.contains(&root)
}

/// A node's value with every axis at `row`, or `None` if that reads past the end of something.
pub(crate) fn value_at(graph: &Graph, node: NodeId, row: usize, x: &[f64]) -> Option<f64> {
    let parameter = |_: NodeId, index: usize| x[index];
    let (graph, roots) = graph.extract(&[node]);
    let mut frame = Frame::new(&graph, &parameter);
    for id in graph.varying(&roots) {
        let (at, length) = match graph.node(id) {
            Node::Datum { column, at } => (frame.value(at), graph.column(column).len()),
            Node::ParameterAt { offset, at } => (frame.value(at) + f64::from(offset), x.len()),
            _ => (0.0, 1),
        };
        if at as usize >= length {
            return None;
        }
        frame.move_to(&[id], row);
    }
    Some(frame.value(roots[0]))
}

/// The smallest relative distance of a corner or jump from `x`: 0 on one, and `None` if the graph has none.
pub(crate) fn corner_distance(graph: &Graph, x: &[f64]) -> Option<f64> {
    let parameter = |_: NodeId, index: usize| x[index];
    let mut frame = Frame::new(graph, &parameter);
    let mut distances = Vec::new();
    for id in graph.ids().filter(|&id| !graph.varies(id)) {
        distances.extend(distance(graph, &frame, id));
        if let Node::Reduce { length, body, .. } = graph.node(id) {
            let order = graph.varying(&[body]);
            let rows = if order.iter().any(|&id| distance(graph, &frame, id).is_some()) { length as usize } else { 0 };
            let nearest_in = |row: usize| {
                frame.move_to(&order, row);
                order.iter().filter_map(|&id| distance(graph, &frame, id)).reduce(f64::min)
            };
            distances.extend((0..rows).filter_map(nearest_in).reduce(f64::min));
        }
    }
    distances.into_iter().reduce(f64::min)
}

fn distance(graph: &Graph, frame: &Frame<f64>, id: NodeId) -> Option<f64> {
    let apart = |a: f64, b: f64| if a == b { 0.0 } else { ((a - b).abs() / (a.abs() + b.abs())).min(1.0) };
    let Node::Apply(op, a, b) = graph.node(id) else { return None };
    let (first, second) = (frame.value(a), frame.value(b));
    match op {
        _ if !graph.is_active(id) => None,
        MAX | MIN | Op::Compare(_) => Some(apart(first, second)),
        FLOOR | CEIL => Some(apart(first, first.round())),
        ROUND => Some(apart(first, first.floor() + 0.5)),
        ABS | SIGN | SIGNUM => Some(match graph.node(a) {
            Node::Apply(Op::Subtract, p, q) => apart(frame.value(p), frame.value(q)),
            Node::Apply(Op::Add, p, q) => apart(frame.value(p), -frame.value(q)),
            _ => apart(first, 0.0),
        }),
        _ => None,
    }
}
