//! Corners that are written in other ways, respelled with `abs` or as the root of a plain sum of squares.

use rustc_hash::FxHashMap;

use crate::graph::primitives::{ABS, HYPOT, MAX, MIN, POW, SIGN, SIGNUM, SQRT};
use crate::graph::{Comparison, Graph, Node, NodeId, Op, Reduction, Vector};

/// A sum of squares is written out only up to this many nodes. A longer one is a norm of residuals, which is not zero.
const MOST_WRITTEN_OUT: usize = 20_000;

/// How deep to look into the factors and branches around a condition.
const DEEPEST: usize = 8;

pub(crate) fn respell(graph: &mut Graph, roots: &[NodeId]) -> Vec<NodeId> {
    let order: Vec<NodeId> = graph.ids().filter(|&id| graph.is_active(id)).collect();
    let mut steps = Steps::default();
    graph.remake(roots, &order, |graph, _, node| match node {
        Node::Apply(HYPOT, a, b) => norm(graph, &[a, b]),
        Node::Apply(SQRT, sum, _) => root_of_squares(graph, sum),
        Node::Apply(POW, sum, power) if graph.known(power) == Some(0.5) => root_of_squares(graph, sum),
        Node::Select(..) | Node::Apply(Op::Multiply, ..) => steps.as_corner(graph, node),
        _ => None,
    })
}

/// The squares that `sum` adds up, if it is nothing else and none of them is a constant.
pub(crate) fn squares_in(graph: &Graph, sum: NodeId) -> Option<Vec<NodeId>> {
    let (mut pending, mut squares) = (vec![sum], Vec::new());
    while let Some(id) = pending.pop() {
        match graph.node(id) {
            Node::Apply(Op::Add, a, b) if squares.len() < MOST_WRITTEN_OUT => pending.extend([b, a]),
            Node::Apply(Op::Square, ..) if graph.known(id).is_none() => squares.push(id),
            _ => return None,
        }
    }
    Some(squares)
}

fn norm(graph: &mut Graph, components: &[NodeId]) -> Option<NodeId> {
    let components: Vec<NodeId> = components.iter().copied().filter(|&id| graph.known(id) != Some(0.0)).collect();
    if components.iter().any(|&id| graph.known(id).is_some()) {
        return None;
    }
    if let [only] = components[..] {
        return Some(graph.call(ABS, only));
    }
    let squares: Vec<NodeId> = components.iter().map(|&id| graph.call(Op::Square, id)).collect();
    let sum = graph.combine(Op::Add, &squares);
    Some(graph.call(SQRT, sum))
}

/// The root of `sum` as a norm, if it is a sum of squares with weights that are data.
fn root_of_squares(graph: &mut Graph, sum: NodeId) -> Option<NodeId> {
    let (mut pending, mut components) = (vec![(sum, graph.number(1.0))], Vec::new());
    while let Some((id, weight)) = pending.pop() {
        match graph.node(id) {
            _ if components.len() > MOST_WRITTEN_OUT => return None,
            _ if graph.known(id) == Some(0.0) => {}
            Node::Apply(Op::Add, a, b) => pending.extend([(b, weight), (a, weight)]),
            Node::Apply(Op::Square, base, _) if is_never_negative(graph, weight) => {
                let root = graph.call(SQRT, weight);
                components.push(graph.multiply(root, base));
            }
            Node::Apply(Op::Multiply, a, b) if !graph.is_active(a) => pending.push((b, graph.multiply(weight, a))),
            Node::Apply(op @ (Op::Multiply | Op::Divide), a, b) if !graph.is_active(b) => {
                pending.push((a, graph.apply(op, weight, b)));
            }
            Node::Reduce { kind: Reduction::Sum, length, body }
                if length as usize * graph.varying(&[body]).len() <= MOST_WRITTEN_OUT =>
            {
                let terms = graph.elements(&Vector::Rule { length: length as usize, body }).ok()?;
                pending.extend(terms.iter().map(|&term| (term, weight)));
            }
            _ => return None,
        }
    }
    norm(graph, &components)
}

/// A weight that differs from row to row is not looked into.
fn is_never_negative(graph: &Graph, weight: NodeId) -> bool {
    graph.known(weight).is_some_and(|weight| weight >= 0.0)
}

/// The condition `low < high`.
#[derive(Clone, Copy, PartialEq)]
struct Step {
    low: NodeId,
    high: NodeId,
}

/// Finds corners that are spelled with a condition, such as `ifelse(r > 0, a*r, b*r)` and `r*(tau - (r < 0))`.
#[derive(Default)]
struct Steps {
    found: FxHashMap<NodeId, Option<Step>>,
}

impl Steps {
    /// With z = high − low, a node that is p·z for z > 0 and q·z for z < 0 is (p + q)/2·z + (p − q)/2·|z|.
    fn as_corner(&mut self, graph: &mut Graph, node: Node) -> Option<NodeId> {
        let step = match node {
            Node::Select(condition, ..) => self.step_in(graph, condition, 0),
            Node::Apply(_, a, b) => self.step_in(graph, a, 0).or_else(|| self.step_in(graph, b, 0)),
            _ => None,
        }?;
        if let Node::Select(condition, yes, no) = node
            && matches!(graph.node(condition), Node::Apply(Op::Compare(_), ..))
            && let Some(extreme) = step.extreme(graph, yes, no)
        {
            return Some(extreme);
        }
        let [above, below] = [1.0, -1.0].map(|sign| {
            let side = step.on_side(graph, node, sign, 0)?;
            step.quotient(graph, side, 0)
        });
        let (above, below, gap) = (above?, below?, graph.subtract(step.high, step.low));
        let (sum, difference, size) = (graph.add(above, below), graph.subtract(above, below), graph.call(ABS, gap));
        let (tilt, corner) = (graph.multiply(sum, gap), graph.multiply(difference, size));
        let twice = graph.add(tilt, corner);
        Some(graph.apply_number(Op::Multiply, twice, 0.5))
    }

    /// A condition on the parameters that `id` is a simple function of.
    fn step_in(&mut self, graph: &mut Graph, id: NodeId, depth: usize) -> Option<Step> {
        if depth > DEEPEST || !graph.is_active(id) {
            return None;
        }
        if let Some(&step) = self.found.get(&id) {
            return step;
        }
        let step = match graph.node(id) {
            Node::Apply(Op::Compare(Comparison::Less | Comparison::LessEqual), low, high) => Some(Step { low, high }),
            Node::Apply(SIGN | SIGNUM, high, _) => Some(Step { low: graph.number(0.0), high }),
            Node::Apply(Op::Add | Op::Subtract | Op::Multiply | Op::Divide | Op::Negate | ABS, a, b) => {
                self.step_in(graph, a, depth + 1).or_else(|| self.step_in(graph, b, depth + 1))
            }
            Node::Select(condition, ..) => self.step_in(graph, condition, depth + 1),
            _ => None,
        };
        self.found.insert(id, step);
        step
    }
}

impl Step {
    /// `ifelse(low < high, yes, no)`, where that chooses between the two numbers that it compares.
    fn extreme(self, graph: &mut Graph, yes: NodeId, no: NodeId) -> Option<NodeId> {
        let op = if (yes, no) == (self.high, self.low) { MAX } else { MIN };
        ([(self.high, self.low), (self.low, self.high)].contains(&(yes, no))).then(|| graph.apply(op, yes, no))
    }

    /// 1 if `left − right` is z, and −1 if it is −z.
    fn sign_of(self, graph: &Graph, left: NodeId, right: Option<NodeId>) -> Option<f64> {
        let is_right = |id: NodeId| right.map_or(graph.known(id) == Some(0.0), |right| right == id);
        let is = |a: NodeId, b: NodeId| left == a && is_right(b);
        if is(self.high, self.low) { Some(1.0) } else { is(self.low, self.high).then_some(-1.0) }
    }

    /// 1 if `id` is z, and −1 if it is −z.
    fn sign_of_node(self, graph: &Graph, id: NodeId) -> Option<f64> {
        self.sign_of(graph, id, None).or_else(|| match graph.node(id) {
            Node::Apply(Op::Subtract, a, b) => self.sign_of(graph, a, Some(b)).or_else(|| {
                let is_turned = |&(id, _): &(NodeId, f64)| graph.node(id) == Node::Apply(Op::Subtract, b, a);
                let (turned, sign) = [(self.high, -1.0), (self.low, 1.0)].into_iter().find(is_turned)?;
                self.sign_of(graph, turned, None).map(|_| sign)
            }),
            _ => None,
        })
    }

    /// `node` where z has this `sign`. `None` if nothing in it changes.
    fn on_side(self, graph: &mut Graph, node: Node, sign: f64, depth: usize) -> Option<NodeId> {
        let inner = |graph: &mut Graph, id: NodeId| {
            let is_worth_a_look = depth < DEEPEST && graph.is_active(id) && ![self.low, self.high].contains(&id);
            is_worth_a_look.then(|| self.on_side(graph, graph.node(id), sign, depth + 1)).flatten().unwrap_or(id)
        };
        match node {
            Node::Apply(Op::Compare(Comparison::Less | Comparison::LessEqual), low, high) => {
                let own = self.sign_of(graph, high, Some(low))?;
                Some(graph.number(f64::from(own == sign)))
            }
            Node::Apply(op @ (ABS | SIGN | SIGNUM), a, _) if let Some(own) = self.sign_of_node(graph, a) => {
                let own = graph.number(own * sign);
                Some(if op == ABS { graph.multiply(own, a) } else { own })
            }
            Node::Apply(op @ (Op::Add | Op::Subtract | Op::Multiply | Op::Divide | Op::Negate | ABS), a, b) => {
                let first = inner(graph, a);
                let second = if a == b { first } else { inner(graph, b) };
                ((first, second) != (a, b)).then(|| graph.apply(op, first, second))
            }
            Node::Select(condition, yes, no) => {
                let [condition, yes, no] = [condition, yes, no].map(|id| inner(graph, id));
                Some(graph.select(condition, yes, no))
            }
            _ => None,
        }
    }

    /// `id`/z, if z is plainly a factor of it.
    fn quotient(self, graph: &mut Graph, id: NodeId, depth: usize) -> Option<NodeId> {
        if let Some(sign) = self.sign_of_node(graph, id) {
            return Some(graph.number(sign));
        }
        let (node, is_zero) = (graph.node(id), graph.known(id) == Some(0.0));
        let mut inner = |id: NodeId| (depth < DEEPEST).then(|| self.quotient(graph, id, depth + 1)).flatten();
        let (op, a, b) = match node {
            _ if is_zero => return Some(id),
            Node::Apply(op @ (Op::Add | Op::Subtract), a, b) => (op, inner(a)?, inner(b)?),
            Node::Apply(Op::Multiply, a, b) => match inner(a) {
                Some(a) => (Op::Multiply, a, b),
                None => (Op::Multiply, a, inner(b)?),
            },
            Node::Apply(Op::Divide, a, b) => (Op::Divide, inner(a)?, b),
            Node::Apply(Op::Negate, a, _) => inner(a).map(|a| (Op::Negate, a, a))?,
            _ => return None,
        };
        Some(graph.apply(op, a, b))
    }
}
