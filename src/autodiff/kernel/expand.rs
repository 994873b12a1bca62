//! A term's gradient and Hessian, expanded once into sums of products.
//!
//! The gradient comes from one reverse sweep. The Hessian is Σ v̄·f″·∇a·∇bᵀ over the nonlinear nodes v = f(a, b), with v̄
//! the adjoint. Most nodes are functions of one earlier node, their *base*, so their gradients are multiples of its
//! gradient and their curvatures add up before any outer product is taken. For a regression the base is the linear
//! predictor, however it was written, and the one outer product left is XᵀWX.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::slopes::{PAIRS, Scaled, Slopes};
use super::term::{Term, Variable};
use crate::graph::primitives::POW;
use crate::graph::{Graph, Node, NodeId};

/// The gradient of a node, by variable.
pub(super) type Gradient = Vec<(Variable, Scaled)>;

/// weight·(left·rightᵀ + right·leftᵀ), or weight·left·leftᵀ where there is no `right`.
pub(super) struct OuterProduct {
    pub weight: Scaled,
    pub left: Gradient,
    pub right: Option<Gradient>,
}

pub(super) struct Expansion<'a> {
    pub graph: Graph,
    term: &'a Term,
    /// The nodes that depend on a variable, operands first, with their slopes.
    steps: Vec<(NodeId, Option<Slopes>)>,
    places: FxHashMap<NodeId, usize>,
    adjoints: Vec<Option<Scaled>>,
    /// The terms of the gradient: each is the product of its two parts.
    pub gradient: Vec<(Variable, Scaled, Scaled)>,
}

impl<'a> Expansion<'a> {
    pub fn new(term: &'a Term) -> Self {
        let (steps, places, adjoints, gradient) = Default::default();
        Self { graph: term.graph.clone(), term, steps, places, adjoints, gradient }
    }

    /// The reverse sweep.
    pub fn differentiate(&mut self) {
        for id in self.term.graph.reachable(&[self.term.body], |_| true) {
            self.add_step(id);
        }
        self.adjoints = vec![None; self.steps.len()];
        let one = Scaled::number(&mut self.graph, 1.0);
        self.pass_back(self.term.body, one, one);
        for place in (0..self.steps.len()).rev() {
            let (Some(adjoint), Some(slopes)) = (self.adjoints[place], self.steps[place].1) else { continue };
            for (operand, slope) in slopes.operands.into_iter().zip(slopes.first) {
                if let Some(slope) = slope {
                    self.pass_back(operand, adjoint, slope);
                }
            }
        }
    }

    fn add_step(&mut self, id: NodeId) {
        if self.graph.is_active(id) && !self.places.contains_key(&id) {
            let slopes = Slopes::of(&mut self.graph, id);
            // A power depends on the log of its base, which the term itself need not hold.
            if let (Node::Apply(POW, ..), Some(slopes)) = (self.graph.node(id), slopes) {
                self.add_step(slopes.operands[0]);
            }
            self.places.insert(id, self.steps.len());
            self.steps.push((id, slopes));
        }
    }

    fn pass_back(&mut self, to: NodeId, adjoint: Scaled, slope: Scaled) {
        if let Some(variable) = self.term.variable(to) {
            self.gradient.push((variable, adjoint, slope));
        } else if let Some(&place) = self.places.get(&to) {
            let product = adjoint.times(&mut self.graph, slope);
            self.adjoints[place] = Some(self.adjoints[place].map_or(product, |sum| sum.plus(&mut self.graph, product)));
        }
    }

    /// The Hessian, after [`Self::differentiate`].
    pub fn curvature(&mut self) -> Vec<OuterProduct> {
        let mut bases = Bases::new(self);
        let mut weights: BTreeMap<(usize, usize), Scaled> = BTreeMap::new();
        for place in 0..self.steps.len() {
            let (Some(adjoint), Some(slopes)) = (self.adjoints[place], self.steps[place].1) else { continue };
            for (curvature, (i, j)) in slopes.second.into_iter().zip(PAIRS) {
                let base = |k: usize| bases.of[*self.places.get(&slopes.operands[k])?];
                let (Some(curvature), Some((a, by_a)), Some((b, by_b))) = (curvature, base(i), base(j)) else {
                    continue;
                };
                let graph = &mut self.graph;
                let count = Scaled::number(graph, if i != j && a == b { 2.0 } else { 1.0 });
                let weight =
                    [curvature, by_a, by_b, count].into_iter().fold(adjoint, |product, by| product.times(graph, by));
                accumulate(graph, &mut weights, (a.min(b), a.max(b)), weight);
            }
        }
        let mut needed: Vec<usize> =
            weights.keys().flat_map(|&(a, b)| [a, b]).collect::<FxHashSet<_>>().into_iter().collect();
        needed.sort_unstable();
        needed.into_iter().for_each(|base| bases.find_gradient(self, base));
        let product = |((a, b), weight): ((usize, usize), Scaled)| OuterProduct {
            weight,
            left: bases.gradients[&a].clone(),
            right: (a != b).then(|| bases.gradients[&b].clone()),
        };
        weights.into_iter().map(product).collect()
    }
}

fn accumulate<K: Ord>(graph: &mut Graph, sums: &mut BTreeMap<K, Scaled>, key: K, term: Scaled) {
    sums.entry(key).and_modify(|sum| *sum = sum.plus(graph, term)).or_insert(term);
}

/// Steps are named by their places in [`Expansion::steps`].
struct Bases {
    /// Each step's base and its derivative by that base; `None` if it has no derivative.
    of: Vec<Option<(usize, Scaled)>>,
    /// For a base that joins two others, its derivatives by them.
    parents: FxHashMap<usize, Vec<(usize, Scaled)>>,
    gradients: FxHashMap<usize, Gradient>,
}

impl Bases {
    fn new(expansion: &mut Expansion) -> Self {
        let Expansion { graph, steps, places, .. } = expansion;
        let one = Scaled::number(graph, 1.0);
        let mut bases = Self { of: Vec::new(), parents: FxHashMap::default(), gradients: FxHashMap::default() };
        for (place, (_, slopes)) in steps.iter().enumerate() {
            let Some(slopes) = slopes else {
                bases.of.push(Some((place, one)));
                continue;
            };
            let mut parents = BTreeMap::new();
            for (operand, slope) in slopes.operands.iter().zip(slopes.first) {
                if let Some((slope, (base, by_base))) =
                    slope.and_then(|slope| Some((slope, bases.of[places[operand]]?)))
                {
                    let product = slope.times(graph, by_base);
                    accumulate(graph, &mut parents, base, product);
                }
            }
            if parents.len() < 2 {
                bases.of.push(parents.pop_first());
            } else {
                bases.of.push(Some((place, one)));
                bases.parents.insert(place, parents.into_iter().collect());
            }
        }
        bases
    }

    /// Sweeps back from a base, as far as the variables or the bases whose gradients are already known.
    fn find_gradient(&mut self, expansion: &mut Expansion, base: usize) {
        let graph = &mut expansion.graph;
        let mut pending = BTreeMap::from([(base, Scaled::number(graph, 1.0))]);
        let mut gradient = BTreeMap::new();
        while let Some((place, adjoint)) = pending.pop_last() {
            if let Some(variable) = expansion.term.variable(expansion.steps[place].0) {
                accumulate(graph, &mut gradient, variable, adjoint);
            } else if let Some(known) = self.gradients.get(&place) {
                for &(variable, slope) in known {
                    let product = adjoint.times(graph, slope);
                    accumulate(graph, &mut gradient, variable, product);
                }
            } else {
                for &(parent, slope) in &self.parents[&place] {
                    let product = adjoint.times(graph, slope);
                    accumulate(graph, &mut pending, parent, product);
                }
            }
        }
        self.gradients.insert(base, gradient.into_iter().collect());
    }
}
