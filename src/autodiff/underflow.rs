//! Tells a level stretch that is exact, as in `max(x, 0)^2`, from the far tail of an exponential. No probe can.

use num_dual::Dual64;

use super::dual::Frame;
use super::scalar::Scalar;
use crate::graph::primitives::POW;
use crate::graph::{Graph, Node, NodeId, Op, Reduction, Vector};
use crate::numeric::sampling::generic_direction;
use crate::objective::Sense;

/// Stands in for a value that is zero only by underflow, where its sign matters.
const TINY: f64 = 1e-100;

/// An argument at which a function's slope has underflowed.
#[derive(Clone, Copy)]
struct Tail {
    depth: f64,
    argument: NodeId,
    /// Its row, and the number of rows.
    row: Option<(usize, usize)>,
}

/// The shallowest tail that would lower a node if it came back into range, and the shallowest that would raise it.
type Lost = [Option<Tail>; 2];

impl Scalar {
    /// If a term that could improve the objective has underflowed at `x`, and the `parameters` could bring it back:
    /// the square of the argument that has to shrink for that.
    pub fn hidden_gain(&self, x: &[f64], parameters: &[usize], sense: Sense) -> Option<Scalar> {
        let mut seeds = (!parameters.is_empty()).then(|| vec![0.0; x.len()])?;
        parameters.iter().zip(&generic_direction(parameters.len(), 0)).for_each(|(&index, &seed)| seeds[index] = seed);
        let ((graph, root), parameter) = (self.graph(), |_: NodeId, index: usize| Dual64::new(x[index], seeds[index]));
        let mut frame = Frame::new(graph, &parameter);
        let mut lost: Vec<Lost> = vec![[None; 2]; graph.len()];
        for id in graph.ids().filter(|&id| !graph.varies(id)) {
            lost[id.index()] = match graph.node(id) {
                Node::Reduce { kind: Reduction::Sum, length, body } => {
                    let (order, rows) = (graph.varying(&[body]), length as usize);
                    (0..rows).fold([None; 2], |sum, row| {
                        frame.move_to(&order, row);
                        for &id in &order {
                            lost[id.index()] = lost_at(graph, &frame, &lost, id, Some((row, rows)));
                        }
                        merged(sum, lost[body.index()])
                    })
                }
                _ => lost_at(graph, &frame, &lost, id, None),
            };
        }
        let Tail { argument, row, .. } = lost[root.index()][usize::from(sense == Sense::Maximize)]?;
        let mut graph = graph.clone();
        let argument =
            row.map_or(argument, |(row, length)| graph.element(&Vector::Rule { length, body: argument }, row));
        let square = graph.multiply(argument, argument);
        Some(self.sibling(&graph, square))
    }
}

/// What one node has lost: in its operands, by the chain rule, and by itself.
fn lost_at(graph: &Graph, frame: &Frame<Dual64>, lost: &[Lost], id: NodeId, row: Option<(usize, usize)>) -> Lost {
    let (op, a, b) = match graph.node(id) {
        Node::Apply(op, a, b) if graph.is_active(id) => (op, a, b),
        Node::Select(condition, yes, no) => {
            return lost[if frame.value(condition).re != 0.0 { yes } else { no }.index()];
        }
        _ => return [None; 2],
    };
    let [u, v] = [a, b].map(|id| match (frame.value(id).re, lost[id.index()]) {
        (0.0, [_, Some(_)]) => TINY,
        (0.0, [Some(_), None]) => -TINY,
        (value, _) => value,
    });
    let slopes = |u: f64, v: f64| op.partials(u, v, op.value(u, v));
    let signed = |slope: f64, [lower, higher]: Lost| match slope {
        _ if slope > 0.0 => [lower, higher],
        _ if slope < 0.0 => [higher, lower],
        _ => [None; 2],
    };
    let [by_a, by_b, ..] = slopes(u, v);
    // A tail is where the slope vanishes although it does not at an argument of size 1 on the same side.
    let (argument, at, slope, nearer) = match op {
        Op::Unary(_) => (a, u, by_a, slopes(u.signum(), v)[0]),
        POW => (b, v, by_b, slopes(u, v.signum())[1]),
        _ => (a, u, 1.0, 1.0),
    };
    let is_tail = !slope.is_normal() && slope.is_finite() && at.abs() > 1.0 && frame.value(argument).eps != 0.0;
    let own = is_tail.then_some(Tail { depth: at.abs(), argument, row });
    let inherited = merged(signed(by_a, lost[a.index()]), signed(by_b, lost[b.index()]));
    merged(inherited, signed(-at * nearer, [None, own]))
}

fn merged(one: Lost, other: Lost) -> Lost {
    [0, 1].map(|side| one[side].into_iter().chain(other[side]).min_by(|a, b| a.depth.total_cmp(&b.depth)))
}
