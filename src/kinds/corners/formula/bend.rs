//! Rewrites a graph with each corner bent.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::bending::{Bend, Bending};
use super::sites::{Site, Sites, exact_base};
use crate::graph::primitives::{ABS, MIN, SQRT};
use crate::graph::{Axis, Comparison, Graph, Node, NodeId, Op};

/// A bent copy of a graph.
pub(super) struct Bent {
    pub graph: Graph,
    pub root: NodeId,
    /// The components of each site's gap, site after site.
    pub gaps: Vec<NodeId>,
}

/// With `probes`, corner k also has the parameter `probes + k` added to its ‖z‖.
pub(super) fn bend(original: &Graph, root: NodeId, sites: &Sites, bending: &Bending, probes: Option<usize>) -> Bent {
    let (mut graph, mut gaps) = (original.clone(), Vec::new());
    // The squares and the corners, as they are once their operands have been made again.
    let mut unbent: FxHashMap<NodeId, Node> = FxHashMap::default();
    let root = graph.remake(&[root], &sites.order, |graph, id, node| {
        let site = sites.by_id.get(&id);
        let Node::Apply(op, a, b) = node else { return None };
        if site.is_some() || op == Op::Square {
            unbent.insert(id, node);
        }
        let Some(site) = site else {
            let Node::Apply(inner, p, q) = *unbent.get(&exact_base(original, original.node(id))?)? else { return None };
            let base = graph.apply(inner, p, q);
            return Some(graph.apply(op, base, if op.is_unary() { base } else { b }));
        };
        let mut builder = Builder { graph, sites, site, bending };
        let bent = if op == SQRT {
            let base = |square: &NodeId| match unbent.get(square).copied().unwrap_or(original.node(*square)) {
                Node::Apply(_, base, _) => base,
                _ => unreachable!("a norm's squares are operations"),
            };
            let components: Vec<NodeId> = site.squares.iter().map(base).collect();
            gaps.extend(&components);
            builder.norm(&components)
        } else {
            let fork = Fork::new(builder.graph, op, a, b);
            gaps.push(fork.gap);
            builder.fork(&fork)
        };
        Some(probes.map_or(bent, |offset| builder.probed(bent, offset, op)))
    })[0];
    Bent { graph, root, gaps }
}

/// A choice between two branches: `middle` + |`gap`|, or `middle` − |`gap`| for the smaller.
pub(super) struct Fork {
    pub gap: NodeId,
    middle: NodeId,
    /// The branches taken where the gap is positive, and negative.
    branches: [NodeId; 2],
    /// Adds to the middle, or takes from it.
    join: Op,
}

impl Fork {
    pub fn new(graph: &mut Graph, op: Op, a: NodeId, b: NodeId) -> Self {
        if op == ABS {
            return Self { gap: a, middle: graph.number(0.0), branches: [a, graph.negate(a)], join: Op::Add };
        }
        let difference = graph.subtract(a, b);
        let gap = graph.apply_number(Op::Multiply, difference, 0.5);
        let (branches, join) = if op == MIN { ([b, a], Op::Subtract) } else { ([a, b], Op::Add) };
        Self { gap, middle: graph.add(b, gap), branches, join }
    }
}

/// Bends the corners of one site.
struct Builder<'a> {
    graph: &'a mut Graph,
    sites: &'a Sites,
    site: &'a Site,
    bending: &'a Bending,
}

impl Builder<'_> {
    /// A number for each corner, from its bend and its slope.
    fn knob(&mut self, setting: impl Fn(Bend, &[f64]) -> f64) -> NodeId {
        let Bending { bends, multipliers } = self.bending;
        let of_corner = |at: usize| setting(bends[at], &multipliers[self.sites.corners[at].components.clone()]);
        let first = of_corner(self.site.first);
        if self.site.corners().all(|at| of_corner(at) == first) {
            return self.graph.number(first);
        }
        self.graph.data(Arc::new(self.site.corners().map(of_corner).collect()))
    }

    fn hyperbola(&mut self, components: &[NodeId]) -> Option<NodeId> {
        let Bend::Hyperbola(_) = self.bending.bends[self.site.first] else { return None };
        let square = self.sum_of_squares(components);
        let width = self.knob(|bend, _| if let Bend::Hyperbola(width) = bend { width * width } else { 0.0 });
        let sum = self.graph.add(square, width);
        Some(self.graph.call(SQRT, sum))
    }

    /// s·z + ‖z‖²/2μ.
    fn parabola(&mut self, components: &[NodeId]) -> NodeId {
        let square = self.sum_of_squares(components);
        let stiffness = self.knob(|bend, _| match bend {
            Bend::Envelope(width) | Bend::Parabola(width) => 0.5 / width,
            _ => 0.0,
        });
        let mut terms = vec![self.graph.multiply(stiffness, square)];
        for (place, &component) in components.iter().enumerate() {
            let slope = self.knob(|bend, slope| if bend == Bend::Exact { 0.0 } else { slope[place] });
            terms.push(self.graph.multiply(slope, component));
        }
        self.graph.combine(Op::Add, &terms)
    }

    fn sum_of_squares(&mut self, components: &[NodeId]) -> NodeId {
        let squares: Vec<NodeId> = components.iter().map(|&id| self.graph.call(Op::Square, id)).collect();
        self.graph.combine(Op::Add, &squares)
    }

    /// Past a limit on either side, the bend is that side's own branch less a constant, which keeps all its digits.
    fn fork(&mut self, fork: &Fork) -> NodeId {
        if let Some(size) = self.hyperbola(&[fork.gap]) {
            return self.graph.apply(fork.join, fork.middle, size);
        }
        let parabola = self.parabola(&[fork.gap]);
        let mut bent = self.graph.apply(fork.join, fork.middle, parabola);
        for (branch, side) in fork.branches.into_iter().zip([1.0, -1.0]) {
            let limit = self.knob(|bend, slope| match bend {
                Bend::Envelope(width) => width * (side - slope[0]),
                Bend::Side if slope[0] == side => -side * f64::INFINITY,
                Bend::Side | Bend::Parabola(_) => side * f64::INFINITY,
                _ => 0.0,
            });
            let offset = self.knob(|bend, slope| match bend {
                Bend::Envelope(width) => 0.0 - 0.5 * width * (side - slope[0]).powi(2),
                _ => 0.0,
            });
            let beyond = self.graph.apply(fork.join, branch, offset);
            bent = if side > 0.0 {
                self.if_less(limit, fork.gap, beyond, bent)
            } else {
                self.if_less(fork.gap, limit, beyond, bent)
            };
        }
        bent
    }

    /// Outside the ball ‖z + μ·s‖ ≤ μ, the envelope is ‖z + μ·s‖ − μ·(1 + ‖s‖²)/2.
    fn norm(&mut self, components: &[NodeId]) -> NodeId {
        if let Some(size) = self.hyperbola(components) {
            return size;
        }
        let width = |bend: Bend| if let Bend::Envelope(width) = bend { width } else { 0.0 };
        let mut shifted = Vec::new();
        for (place, &component) in components.iter().enumerate() {
            let shift = self.knob(|bend, slope| width(bend) * slope[place]);
            shifted.push(self.graph.add(component, shift));
        }
        let limit = self.knob(|bend, _| match bend {
            Bend::Side | Bend::Parabola(_) => f64::INFINITY,
            _ => width(bend).powi(2),
        });
        let drop = self.knob(|bend, slope| 0.5 * width(bend) * (1.0 + slope.iter().map(|s| s * s).sum::<f64>()));
        let (square, parabola) = (self.sum_of_squares(&shifted), self.parabola(components));
        let length = self.graph.call(SQRT, square);
        let beyond = self.graph.subtract(length, drop);
        self.if_less(limit, square, beyond, parabola)
    }

    /// An infinite limit settles the choice, so that the other branch is never compiled.
    fn if_less(&mut self, a: NodeId, b: NodeId, yes: NodeId, no: NodeId) -> NodeId {
        match (self.graph.known(a), self.graph.known(b)) {
            (Some(f64::NEG_INFINITY), _) | (_, Some(f64::INFINITY)) => yes,
            (Some(f64::INFINITY), _) | (_, Some(f64::NEG_INFINITY)) => no,
            _ => {
                let condition = self.graph.apply(Op::Compare(Comparison::Less), a, b);
                self.graph.select(condition, yes, no)
            }
        }
    }

    fn probed(&mut self, bent: NodeId, offset: usize, op: Op) -> NodeId {
        let row = if self.site.rows.is_some() { self.graph.index(Axis::ROW) } else { self.graph.number(0.0) };
        let probe = self.graph.parameter_at((offset + self.site.first) as u32, row);
        self.graph.apply(if op == MIN { Op::Subtract } else { Op::Add }, bent, probe)
    }
}
