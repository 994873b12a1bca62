//! Corners as further unknowns, which leaves a smooth problem with the same optima.
//!
//! max(a, b) becomes a *height* t with t ≥ a and t ≥ b. That is exact wherever a larger value could only do harm. Where
//! it could only help, the corner is concave, holds no optimum, and stays as it is. Anywhere else the height must also
//! touch one of the two: (t − a)(t − b) ≤ 0. |z| is max(z, −z), and a norm becomes t ≥ Σz²/t.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::autodiff::{Scalar, Stack, constant_values};
use crate::graph::primitives::{ABS, CEIL, EXP, FLOOR, LOG, LOG1P, MAX, MIN, REMAINDER, ROUND, SQRT};
use crate::graph::{Axis, Graph, Node, NodeId, Op, Reduction, Vector};
use crate::kinds::corners::{exact_base, is_step, may_be_corner, respell, squares_in};
use crate::objective::Sense;
use crate::problem::{Block, ConstraintRows, ScaledProblem};

pub(super) struct Lifted {
    /// To be minimised. `None` if the objective has no height.
    pub objective: Option<Scalar>,
    /// The problem's own, and then those that hold up the heights.
    pub rows: ConstraintRows,
    /// The true values of the heights, which follow the parameters.
    pub heights: Vec<Stack>,
    /// For each height, whether it is a norm, and so must stay above 0.
    pub is_norm: Vec<bool>,
    /// Whether a corner or a jump is left, across which derivatives prove nothing.
    pub is_rough: bool,
}

/// Whether a rise of a node can do harm, and whether a fall can.
#[derive(Clone, Copy, Default, PartialEq)]
struct Harm {
    rise: bool,
    fall: bool,
}

const BOTH: Harm = Harm { rise: true, fall: true };

impl Harm {
    fn times(self, [can_be_negative, can_be_positive]: [bool; 2]) -> Self {
        let harm = |same: bool, turned: bool| (same && can_be_positive) || (turned && can_be_negative);
        Self { rise: harm(self.rise, self.fall), fall: harm(self.fall, self.rise) }
    }
}

/// A corner that gets a height.
struct Site {
    /// In how many rows, if it differs from row to row.
    rows: Option<usize>,
    /// What it is the extreme of, or the sum of squares that it is the root of.
    terms: Vec<NodeId>,
    op: Op,
    must_touch: bool,
}

/// One graph with its heights in place.
struct Lift {
    graph: Graph,
    vectors: Vec<Vector>,
    /// Each is to be at least 0.
    supports: Vec<Vector>,
}

impl Lifted {
    pub fn new(problem: &ScaledProblem) -> Self {
        let rows = problem.constraints.map(|constraints| constraints.rows.clone()).unwrap_or_default();
        let mut lifted =
            Self { objective: None, rows: rows.clone(), heights: Vec::new(), is_norm: Vec::new(), is_rough: false };
        let mut supports = Vec::new();
        if let Some(formula) = problem.formula {
            let (graph, root) = formula.graph();
            let harm = Harm { rise: problem.sense == Sense::Minimize, fall: problem.sense == Sense::Maximize };
            let plain = || Stack::new(graph, &[Vector::Listed([root].into())], formula.parameters, formula.engine);
            if let Some(mut lift) =
                graph.ids().any(|id| may_be_rough(graph, id)).then(|| lifted.lift(&plain(), &|_| harm)).flatten()
            {
                let (root, count) = (lift.vectors[0].roots()[0], formula.parameters + lifted.is_norm.len());
                let root = if harm.fall { lift.graph.negate(root) } else { root };
                lifted.objective = Some(Scalar::new(&lift.graph, root, count, formula.engine));
                supports.push(Stack::new(&lift.graph, &lift.supports, count, formula.engine));
            }
        }
        for (place, (block, own)) in rows.each_block().enumerate() {
            let Block::Formulas(stack) = block else { continue };
            let harm = |row: usize| Harm {
                rise: rows.high[own.start + row].is_finite(),
                fall: rows.low[own.start + row].is_finite(),
            };
            if let Some(Lift { graph, vectors, supports: added }) = lifted.lift(stack, &harm) {
                let compiled =
                    |vectors| Stack::new(&graph, vectors, stack.parameters + lifted.is_norm.len(), stack.engine);
                lifted.rows.blocks[place] = Block::Formulas(Arc::new(compiled(&vectors)));
                supports.push(compiled(&added));
            }
        }
        for stack in supports {
            lifted.rows.low.extend(std::iter::repeat_n(0.0, stack.rows()));
            lifted.rows.high.extend(std::iter::repeat_n(f64::INFINITY, stack.rows()));
            lifted.rows.blocks.push(Block::Formulas(Arc::new(stack)));
        }
        lifted
    }

    /// `None` if no corner of `stack` gets a height. `harm` is that of each row.
    fn lift(&mut self, stack: &Stack, harm: &dyn Fn(usize) -> Harm) -> Option<Lift> {
        let mut graph = stack.graph.ids().any(|id| may_be_rough(&stack.graph, id)).then(|| stack.graph.clone())?;
        let roots: Vec<NodeId> = stack.vectors.iter().flat_map(Vector::roots).copied().collect();
        let roots = respell(&mut graph, &roots);
        let (mut uses, mut row) = (Vec::new(), 0);
        for (length, &root) in
            stack.vectors.iter().flat_map(|it| it.roots().iter().map(|_| it.len() / it.roots().len())).zip(&roots)
        {
            let any = |pick: fn(Harm) -> bool| (row..row + length).map(harm).any(pick);
            uses.push((root, length, Harm { rise: any(|it| it.rise), fall: any(|it| it.fall) }));
            row += length;
        }
        let sites = sites(&graph, &uses);
        let (mut heights, mut definitions) = (FxHashMap::default(), Vec::new());
        for (id, site) in &sites {
            let at = if site.rows.is_some() { graph.index(Axis::ROW) } else { graph.number(0.0) };
            heights.insert(*id, graph.parameter_at((stack.parameters + self.is_norm.len()) as u32, at));
            self.is_norm.extend(std::iter::repeat_n(site.op == SQRT, site.rows.unwrap_or(1)));
            definitions.push(site.vector(*id));
        }
        let wanted: Vec<NodeId> = roots.iter().chain(sites.iter().flat_map(|(_, site)| &site.terms)).copied().collect();
        let order: Vec<NodeId> = graph.ids().filter(|&id| graph.is_active(id)).collect();
        let remade = graph.remake(&wanted, &order, |_, id, _| heights.get(&id).copied());
        self.is_rough |= graph.reachable(&remade, |_| true).into_iter().any(|id| is_rough(&graph, id));
        if sites.is_empty() {
            return None;
        }
        self.heights.push(Stack::new(&graph, &definitions, stack.parameters, stack.engine));
        let mut remade = remade.into_iter();
        let vectors =
            stack.vectors.iter().map(|it| it.with_roots(remade.by_ref().take(it.roots().len()).collect())).collect();
        let mut supports = Vec::new();
        for (id, site) in &sites {
            let terms: Vec<NodeId> = remade.by_ref().take(site.terms.len()).collect();
            supports.extend(site.supports(&mut graph, heights[id], terms).into_iter().map(|gap| site.vector(gap)));
        }
        Some(Lift { graph, vectors, supports })
    }
}

impl Site {
    fn vector(&self, body: NodeId) -> Vector {
        self.rows.map_or_else(|| Vector::Listed([body].into()), |length| Vector::Rule { length, body })
    }

    fn supports(&self, graph: &mut Graph, height: NodeId, mut terms: Vec<NodeId>) -> Vec<NodeId> {
        match self.op {
            ABS => terms.push(graph.negate(terms[0])),
            SQRT => terms[0] = graph.divide(terms[0], height),
            _ => {}
        }
        let gap =
            |term: NodeId| if self.op == MIN { graph.subtract(term, height) } else { graph.subtract(height, term) };
        let mut gaps: Vec<NodeId> = terms.into_iter().map(gap).collect();
        if self.must_touch {
            let product = graph.multiply(gaps[0], gaps[1]);
            gaps.push(graph.negate(product));
        }
        gaps
    }
}

/// The corners that get a height, operands first. Each root comes with its rows and its harm.
fn sites(graph: &Graph, roots: &[(NodeId, usize, Harm)]) -> Vec<(NodeId, Site)> {
    let (mut uses, mut found) = (vec![(0, Harm::default()); graph.len()], Vec::new());
    let pass = |uses: &mut Vec<(usize, Harm)>, to: NodeId, rows: usize, harm: Harm| {
        let (most, own) = &mut uses[to.index()];
        (*most, *own) = (rows.max(*most), Harm { rise: own.rise || harm.rise, fall: own.fall || harm.fall });
    };
    roots.iter().for_each(|&(root, rows, harm)| pass(&mut uses, root, rows, harm));
    // A height takes its corner's place everywhere. So a corner that a condition reads gets none, as in Huber's loss,
    // and one that is also part of something smooth gets an exact one.
    let conditions: Vec<NodeId> = graph.ids().filter_map(|id| condition_of(graph, id)).collect();
    let in_conditions = graph.reachable(&conditions, |id| graph.is_active(id));
    let smoothed: FxHashSet<NodeId> = graph.ids().filter_map(|id| smoothed_corner(graph, graph.node(id))).collect();
    for id in graph.ids().rev().filter(|&id| graph.is_active(id)) {
        let (node, (rows, harm)) = (graph.node(id), uses[id.index()]);
        if harm == Harm::default() {
            continue;
        }
        let rows = if let Node::Reduce { length, .. } = node { length as usize } else { rows };
        let harm = if smoothed.contains(&id) { BOTH } else { harm };
        let site = site_at(graph, id, rows, harm).filter(|_| in_conditions.binary_search(&id).is_err());
        let operands: Vec<(NodeId, Harm)> = match &site {
            Some(Site { op: MAX | MIN, terms, .. }) => terms.iter().map(|&term| (term, harm)).collect(),
            Some(Site { op: SQRT, terms, .. }) => vec![(terms[0], harm)],
            _ => harm_to_operands(graph, node, rows, harm),
        };
        operands.into_iter().for_each(|(operand, harm)| pass(&mut uses, operand, rows, harm));
        found.extend(site.map(|site| (id, site)));
    }
    found.reverse();
    found
}

fn site_at(graph: &Graph, id: NodeId, rows: usize, harm: Harm) -> Option<Site> {
    let Node::Apply(op, a, b) = graph.node(id) else { return None };
    let terms = match op {
        _ if !if op == MIN { harm.fall } else { harm.rise } => return None,
        ABS => vec![a],
        SQRT if harm != BOTH && squares_in(graph, a).is_some() => vec![a],
        MAX | MIN if harm == BOTH => vec![a, b],
        MAX | MIN => {
            // A long maximum is a tree of pairs, and needs only one height.
            let is_same =
                |id: NodeId| graph.is_active(id) && matches!(graph.node(id), Node::Apply(other, ..) if other == op);
            graph.reachable(&[id], is_same).into_iter().filter(|&id| !is_same(id)).collect()
        }
        _ => return None,
    };
    Some(Site { rows: graph.varies(id).then_some(rows), terms, op, must_touch: harm == BOTH })
}

fn harm_to_operands(graph: &Graph, node: Node, rows: usize, harm: Harm) -> Vec<(NodeId, Harm)> {
    let signs = |id: NodeId| {
        let values = graph
            .known(id)
            .map_or_else(|| constant_values(graph, &Vector::Rule { length: rows, body: id }), |it| vec![it]);
        [values.iter().any(|&value| value < 0.0), values.iter().any(|&value| value > 0.0)]
    };
    let turned = harm.times([true, false]);
    let all_of = |node: Node| {
        let mut operands = Vec::new();
        graph.for_each_operand(node, |operand| operands.push((operand, BOTH)));
        operands
    };
    match node {
        Node::Apply(Op::Add | MAX | MIN, a, b) | Node::Select(_, a, b) => vec![(a, harm), (b, harm)],
        Node::Apply(Op::Subtract, a, b) => vec![(a, harm), (b, turned)],
        Node::Apply(Op::Negate, a, _) => vec![(a, turned)],
        Node::Apply(Op::Multiply | Op::Weighted, a, b) if !graph.is_active(a) => vec![(b, harm.times(signs(a)))],
        Node::Apply(Op::Multiply | Op::Divide, a, b) if !graph.is_active(b) => vec![(a, harm.times(signs(b)))],
        _ if let Some(corner) = smoothed_corner(graph, node) => all_of(graph.node(corner)),
        Node::Apply(EXP | LOG | LOG1P | SQRT, a, _) | Node::Reduce { kind: Reduction::Sum, body: a, .. } => {
            vec![(a, harm)]
        }
        _ => all_of(node),
    }
}

/// The corner in z·|z| or max(0, z)², which have a slope everywhere.
fn smoothed_corner(graph: &Graph, node: Node) -> Option<NodeId> {
    match node {
        Node::Apply(Op::Multiply, a, b) if graph.operand_of(ABS, a) == Some(b) => Some(a),
        Node::Apply(Op::Multiply, a, b) if graph.operand_of(ABS, b) == Some(a) => Some(b),
        _ => exact_base(graph, node),
    }
}

/// What a node reads without passing on its slope.
fn condition_of(graph: &Graph, id: NodeId) -> Option<NodeId> {
    match graph.node(id) {
        Node::Select(condition, ..) => Some(condition),
        node => (is_step(node) || matches!(node, Node::Reduce { kind: Reduction::Peak, .. })).then_some(id),
    }
}

fn may_be_rough(graph: &Graph, id: NodeId) -> bool {
    may_be_corner(graph, id)
        || (graph.is_active(id) && matches!(graph.node(id), Node::Apply(FLOOR | CEIL | ROUND | REMAINDER, ..)))
}

/// The root of anything but a sum of squares has no corner inside its domain.
fn is_rough(graph: &Graph, id: NodeId) -> bool {
    may_be_rough(graph, id) && graph.operand_of(SQRT, id).is_none_or(|sum| squares_in(graph, sum).is_some())
}
