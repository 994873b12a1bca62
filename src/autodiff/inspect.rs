//! Looking inside a formula at one point: where it stops being finite, and how near it is to a corner.

use super::dual::Frame;
use crate::graph::primitives::{ABS, CEIL, FLOOR, MAX, MIN, ROUND, SIGN, SIGNUM};
use crate::graph::{Graph, Node, NodeId, Op, Origin};

/// The innermost node that is not finite although its operands are.
pub(crate) struct Fault {
    pub node: Node,
    pub origin: Origin,
    pub value: f64,
    pub operands: Vec<f64>,
    pub is_constant: bool,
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
                return Some(Fault {
                    node: graph.node(id),
                    origin,
                    value: frame.value(id),
                    operands,
                    is_constant: !graph.is_active(id),
                });
            }
        }
    }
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
