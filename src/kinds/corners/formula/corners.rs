//! An objective seen through its corners.

use std::sync::{Arc, OnceLock};

use nalgebra::DVector;

use super::bend::{self, Bent, bend};
use super::bending::{Bending, Corner};
use super::sites::Sites;
use super::spelling::respell;
use super::thinning::{self, Contest, long_contests};
use crate::autodiff::{Engine, Rows, Scalar};
use crate::graph::primitives::{ABS, HYPOT, MAX, MIN, POW, SIGN, SIGNUM, SQRT};
use crate::graph::{Graph, Node, NodeId, Op, Reduction, Vector};
use crate::numeric::dense::length;
use crate::numeric::sampling::generic_direction;
use crate::objective::{Objective, Order, Sense, VectorFunction};
use crate::problem::ScaledProblem;

pub(crate) fn may_be_corner(graph: &Graph, id: NodeId) -> bool {
    graph.is_active(id)
        && match graph.node(id) {
            Node::Apply(POW, _, power) => graph.known(power) == Some(0.5),
            node => matches!(node, Node::Apply(ABS | MAX | MIN | HYPOT | SQRT | SIGN | SIGNUM | Op::Compare(_), ..)),
        }
}

/// Of an objective to minimise: a maximum is already negated.
pub(crate) struct Corners {
    graph: Graph,
    root: NodeId,
    sites: Sites,
    parameters: usize,
    engine: Engine,
    exact: OnceLock<Gaps>,
    contests: OnceLock<Vec<Contest>>,
}

impl Corners {
    /// `None` if `objective` has none.
    pub fn of(objective: &Scalar, sense: Sense) -> Option<Self> {
        let (graph, root) = objective.graph();
        let mut graph = graph.ids().any(|id| may_be_corner(graph, id)).then(|| graph.clone())?;
        let root = respell(&mut graph, &[root])[0];
        let root = if sense == Sense::Maximize { graph.negate(root) } else { root };
        Self::new(&graph, root, objective.parameters, objective.engine)
    }

    fn new(graph: &Graph, root: NodeId, parameters: usize, engine: Engine) -> Option<Self> {
        let (graph, roots) = graph.extract(&[root]);
        let (root, sites) = (roots[0], Sites::find(&graph, roots[0])?);
        Some(Self { graph, root, sites, parameters, engine, exact: OnceLock::new(), contests: OnceLock::new() })
    }

    /// The graph as it is, with a node for each gap.
    fn unbent(&self) -> Bent {
        let (mut graph, mut gaps) = (self.graph.clone(), Vec::new());
        for id in &self.sites.ids {
            let bases = self.sites.by_id[id].squares.iter().filter_map(|&square| graph.operand_of(Op::Square, square));
            gaps.extend(bases);
            if let Node::Apply(op @ (ABS | MAX | MIN), a, b) = graph.node(*id) {
                gaps.push(bend::Fork::new(&mut graph, op, a, b).gap);
            }
        }
        Bent { graph, root: self.root, gaps }
    }

    /// For each node of [`Bent::gaps`]: its rows, the place of its first component, and the distance to the next.
    fn strands(&self) -> impl Iterator<Item = Strand> {
        self.sites.ids.iter().flat_map(|id| {
            let site = &self.sites.by_id[id];
            let components = self.sites.corners[site.first].components.clone();
            let stride = components.len();
            components.map(move |start| Strand { corner: site.first, rows: site.rows, start, stride })
        })
    }
}

/// Where the values of one node belong among the components of all gaps.
#[derive(Clone, Copy)]
struct Strand {
    /// The corner of its first row.
    corner: usize,
    rows: Option<usize>,
    start: usize,
    stride: usize,
}

/// The gaps of one graph, compiled.
struct Gaps {
    singles: Rows,
    single_places: Vec<usize>,
    by_rows: Vec<(Rows, Strand)>,
    components: usize,
}

impl Gaps {
    fn new(corners: &Corners, bent: &Bent) -> Self {
        let rows = |vector: Vector| Rows::new(&bent.graph, &vector, corners.parameters, corners.engine);
        let (mut singles, mut single_places, mut by_rows) = (Vec::new(), Vec::new(), Vec::new());
        for (strand, &body) in corners.strands().zip(&bent.gaps) {
            match strand.rows {
                Some(length) => by_rows.push((rows(Vector::Rule { length, body }), strand)),
                None => {
                    singles.push(body);
                    single_places.push(strand.start);
                }
            }
        }
        let singles = rows(Vector::Listed(singles.into()));
        Self { singles, single_places, by_rows, components: corners.sites.components() }
    }

    fn at(&self, x: &[f64]) -> Vec<f64> {
        let mut gaps = vec![0.0; self.components];
        self.single_places.iter().zip(self.singles.values(x).iter()).for_each(|(&place, &gap)| gaps[place] = gap);
        for (rows, strand) in &self.by_rows {
            let places = gaps[strand.start..].iter_mut().step_by(strand.stride);
            places.zip(rows.values(x).iter()).for_each(|(place, &gap)| *place = gap);
        }
        gaps
    }
}

impl Corners {
    pub fn list(&self) -> &[Corner] {
        &self.sites.corners
    }

    /// The components of all gaps.
    pub fn gaps(&self, x: &[f64]) -> Vec<f64> {
        self.exact.get_or_init(|| Gaps::new(self, &self.unbent())).at(x)
    }

    /// For each corner, the length of its part of `components`.
    pub fn lengths(&self, components: &[f64]) -> Vec<f64> {
        let of_part = |part: &[f64]| if let [only] = part { only.abs() } else { length(part) };
        self.list().iter().map(|corner| of_part(&components[corner.components.clone()])).collect()
    }

    /// The objective that has these corners.
    pub fn objective(&self) -> Scalar {
        Scalar::new(&self.graph, self.root, self.parameters, self.engine)
    }

    /// The work of compiling it is charged to `problem`.
    pub fn bent(&self, problem: &ScaledProblem, bending: &Bending) -> Surrogate<'_> {
        let Self { graph, sites, .. } = self;
        problem.spend(2e4 + 500.0 * (graph.len() + 10 * sites.ids.len()) as f64 + 100.0 * sites.components() as f64);
        let bent = bend(graph, self.root, sites, bending, None);
        let objective = Scalar::new(&bent.graph, bent.root, self.parameters, self.engine);
        Surrogate { corners: self, objective, nested: sites.is_nested.then_some(bent) }
    }

    /// The objective with each long maximum or minimum cut down to the terms that lead at any of the `points`, of which
    /// the first is the start. `None` if it has none.
    pub fn thinned(&self, points: &[DVector<f64>]) -> Option<Self> {
        let contests = self.contests.get_or_init(|| long_contests(&self.graph, self.parameters, self.engine));
        let (graph, root) =
            (!contests.is_empty()).then(|| thinning::thinned(&self.graph, self.root, contests, points))?;
        Self::new(&graph, root, self.parameters, self.engine)
    }

    /// The derivative of the bent objective by each ‖z‖. A corner is convex where this is positive.
    pub fn weights(&self, bending: &Bending, x: &[f64]) -> Vec<f64> {
        let Bent { graph, root, .. } = bend(&self.graph, self.root, &self.sites, bending, Some(x.len()));
        let probed = [x, &vec![0.0; self.sites.corners.len()]].concat();
        let gradient =
            Scalar::new(&graph, root, probed.len(), Engine::Auto).evaluate(&probed, Order::Gradient).gradient;
        gradient.as_slice()[x.len()..].to_vec()
    }

    /// The parameters that move the gaps of the `chosen` corners, ascending. The gradient of a generic combination of
    /// those gaps is zero only where all of theirs are.
    pub fn parameters_in(&self, chosen: &[bool], x: &[f64]) -> Vec<usize> {
        let Bent { mut graph, gaps, .. } = self.unbent();
        let (mix, mut terms) = (generic_direction(self.sites.components(), 0), Vec::new());
        for (strand, gap) in self.strands().zip(gaps) {
            let share = |row| if chosen[strand.corner + row] { mix[strand.start + row * strand.stride] } else { 0.0 };
            let shares: Vec<f64> = (0..strand.rows.unwrap_or(1)).map(share).collect();
            if shares.iter().any(|&share| share != 0.0) {
                let share = if strand.rows.is_some() { graph.data(Arc::new(shares)) } else { graph.number(shares[0]) };
                let term = graph.apply(Op::Weighted, share, gap);
                terms.push(strand.rows.map_or(term, |rows| graph.reduce(Reduction::Sum, rows, term)));
            }
        }
        let root = graph.combine(Op::Add, &terms);
        let gradient = Scalar::new(&graph, root, x.len(), self.engine).evaluate(x, Order::Gradient).gradient;
        (0..x.len()).filter(|&index| gradient[index] != 0.0).collect()
    }
}

/// An objective with its corners bent.
pub(crate) struct Surrogate<'a> {
    corners: &'a Corners,
    pub objective: Scalar,
    /// Kept only where bending changes the gaps.
    nested: Option<Bent>,
}

impl Surrogate<'_> {
    /// The components of all gaps. They differ from the objective's own where one corner lies inside another.
    pub fn gaps(&self, x: &[f64]) -> Vec<f64> {
        self.nested.as_ref().map_or_else(|| self.corners.gaps(x), |bent| Gaps::new(self.corners, bent).at(x))
    }
}
