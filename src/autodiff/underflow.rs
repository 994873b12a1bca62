//! Tells a zero that is exact, as in `max(x, 0)^2`, from the far tail of an exponential. No probe of values can.

use super::Scalar;
use super::dual::Frame;
use crate::graph::primitives::{ABS, EXP, LOG1P, LOGISTIC, PNORM, POW, SOFTPLUS, SQRT};
use crate::graph::{Graph, Node, NodeId, Op, Reduction};

impl Scalar {
    /// If the value at `x` is zero only by underflow, its true sign, or NaN where terms of both signs were lost.
    /// Otherwise 0.
    pub fn lost_sign(&self, x: &[f64]) -> f64 {
        let (graph, root) = self.graph();
        let parameter = |_: NodeId, index: usize| x[index];
        let mut frame = Frame::new(graph, &parameter);
        let mut lost = vec![0.0; graph.len()];
        for id in graph.ids().filter(|&id| !graph.varies(id)) {
            lost[id.index()] = match graph.node(id) {
                Node::Reduce { kind: Reduction::Sum, length, body } if frame.value(id) == 0.0 => {
                    let order = graph.varying(&[body]);
                    (0..length as usize).fold(0.0, |sign, row| {
                        frame.move_to(&order, row);
                        order.iter().for_each(|&id| lost[id.index()] = lost_at(graph, &frame, &lost, id));
                        sign_of_sum(sign, lost[body.index()])
                    })
                }
                _ => lost_at(graph, &frame, &lost, id),
            };
        }
        lost[root.index()]
    }
}

/// The lost sign of one node, from those of its operands.
fn lost_at(graph: &Graph, frame: &Frame<f64>, lost: &[f64], id: NodeId) -> f64 {
    let of = |id: NodeId| lost[id.index()];
    let sign = |id: NodeId| if frame.value(id) == 0.0 { of(id) } else { frame.value(id).signum() };
    match graph.node(id) {
        _ if frame.value(id) != 0.0 || !graph.is_active(id) => 0.0,
        Node::Select(condition, yes, no) => of(if frame.value(condition) != 0.0 { yes } else { no }),
        Node::Apply(EXP | LOGISTIC | PNORM | SOFTPLUS, a, _) => f64::from(frame.value(a).is_finite()),
        Node::Apply(op, a, b) if of(a) != 0.0 || of(b) != 0.0 => match op {
            Op::Add => sign_of_sum(of(a), of(b)),
            Op::Subtract => sign_of_sum(of(a), -of(b)),
            Op::Negate => -of(a),
            Op::Multiply | Op::Divide | Op::Weighted if sign(a) != 0.0 && sign(b) != 0.0 => sign(a) * sign(b),
            Op::Square | ABS | SQRT => 1.0,
            LOG1P => of(a),
            POW if of(a) > 0.0 => 1.0,
            _ => 0.0,
        },
        _ => 0.0,
    }
}

fn sign_of_sum(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 {
        a + b
    } else if a == b {
        a
    } else {
        f64::NAN
    }
}
