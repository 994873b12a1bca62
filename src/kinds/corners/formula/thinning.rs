//! Long maxima and minima, cut down to the terms that lead at a few points.

use nalgebra::DVector;
use rustc_hash::FxHashMap;

use crate::autodiff::{Engine, Rows};
use crate::graph::primitives::{MAX, MIN};
use crate::graph::{Graph, Node, NodeId, Op, Vector};
use crate::objective::VectorFunction;

/// A maximum is long if it has this many terms for each that one point keeps.
const LONG: usize = 12;

/// Terms within this share of the spread from the leader may be tied with it.
const TIED: f64 = 1e-9;

/// A tree of `max`, or of `min`.
pub(super) struct Contest {
    root: NodeId,
    op: Op,
    terms: Vec<NodeId>,
    values: Rows,
}

/// How many terms are kept for their place overall, and as many again for leading their neighbours.
fn quota(parameters: usize) -> usize {
    2 * parameters + 12
}

pub(super) fn long_contests(graph: &Graph, parameters: usize, engine: Engine) -> Vec<Contest> {
    let (mut contests, mut is_inner) = (Vec::new(), vec![false; graph.len()]);
    for root in graph.ids().rev().filter(|&id| !graph.varies(id)) {
        let Node::Apply(op @ (MAX | MIN), a, b) = graph.node(root) else { continue };
        if is_inner[root.index()] {
            continue;
        }
        let (mut pending, mut terms) = (vec![b, a], Vec::new());
        while let Some(id) = pending.pop() {
            match graph.node(id) {
                Node::Apply(own, a, b) if own == op && !std::mem::replace(&mut is_inner[id.index()], true) => {
                    pending.extend([b, a]);
                }
                _ => terms.push(id),
            }
        }
        if terms.len() > LONG * 2 * quota(parameters) {
            let values = Rows::new(graph, &Vector::Listed(terms.clone().into()), parameters, engine);
            contests.push(Contest { root, op, terms, values });
        }
    }
    contests
}

impl Contest {
    /// The terms that lead at any of the `points`, overall or among their neighbours. On a fine grid the first kind
    /// all stand on one peak, and the second kind find the others.
    fn leaders(&self, points: &[DVector<f64>]) -> Vec<NodeId> {
        let mut kept = Vec::new();
        for x in points {
            let (values, quota) =
                (self.values.values(x.as_slice()) * if self.op == MAX { 1.0 } else { -1.0 }, quota(x.len()));
            let mut places: Vec<usize> = (0..values.len()).collect();
            let better_first = |a: &usize, b: &usize| values[*b].total_cmp(&values[*a]);
            let blocks = places.chunks(values.len().div_ceil(quota));
            kept.extend(blocks.filter_map(|block| block.iter().copied().min_by(better_first)));
            places.sort_by(better_first);
            let (best, worst) = (values[places[0]], values[places[places.len() - 1]]);
            let tied = places.partition_point(|&place| best - values[place] < TIED * (best - worst));
            // Ties at the start are an accident of it, such as that all coefficients are 0.
            kept.extend(&places[..if x == &points[0] { quota } else { tied.max(quota) }]);
        }
        kept.sort_unstable();
        kept.dedup();
        kept.into_iter().map(|place| self.terms[place]).collect()
    }
}

/// A copy of `root` in which each of the `contests` has only its leaders.
pub(super) fn thinned(graph: &Graph, root: NodeId, contests: &[Contest], points: &[DVector<f64>]) -> (Graph, NodeId) {
    let mut graph = graph.clone();
    let mut short: FxHashMap<NodeId, NodeId> = FxHashMap::default();
    for contest in contests {
        graph.origin = graph.origin_of(contest.root);
        short.insert(contest.root, graph.combine(contest.op, &contest.leaders(points)));
    }
    let order = graph.reachable(&[root], |id| !short.contains_key(&id));
    let root = graph.remake(&[root], &order, |_, id, _| short.get(&id).copied())[0];
    (graph, root)
}
