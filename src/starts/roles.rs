//! What each parameter does in the formula, which says where in the data its range is to be found.
//!
//! Two rules cover nearly all. The terms of a sum matter only where they are alike in size, so in `x - m` the m lies
//! among the x. And a function bends only where its argument is of size 1, so in `exp(-x/t)` the t is a length in x.
//! The innermost place at which a parameter meets one of these claims it.

use super::levers::{Lever, Levers, Shift, Unknown};
use super::sums::DataSums;
use crate::graph::primitives::{
    ABS, COS, EXP, HYPOT, LOG, LOG1P, LOG2, LOG10, LOGADDEXP, MAX, MIN, NON_NEGATIVE, POW, REMAINDER, SIGN, SIGNUM,
    SIN, SQRT, TAN,
};
use crate::graph::{Graph, Node, NodeId, Op};
use crate::objective::Parameters;

/// A group of up to this many parameters is drawn only as a whole.
const SMALL_GROUP: usize = 4;

/// What a node has to be like.
#[derive(Debug, Clone)]
pub(super) enum Aim {
    /// Alike in size to the `rest` of its sum, given with signs relative to its own. A sum that `keeps_sign` is under a
    /// logarithm, a root or a fraction bar.
    Balance { rest: Vec<(f64, NodeId)>, keeps_sign: bool },
    /// Of size 1 over anything from a few rows to all of them.
    Argument,
    /// An angle, which turns by anything up to half a turn from row to row.
    Angle,
    /// Near 1 in some row, as under a logarithm or a power.
    Unit,
    /// A modest power.
    Exponent,
    /// The base to which this exponent is raised, so near 1.
    Base(NodeId, Shift),
}

#[derive(Debug, Clone)]
pub(super) struct Rule {
    pub node: NodeId,
    /// The sum on whose rows it is evaluated.
    pub sum: usize,
    pub lever: Lever,
    pub aim: Aim,
}

/// The argument of sines and cosines.
pub(super) struct Wave {
    /// The place of the rule that gives its frequency.
    pub rule: usize,
    pub phase: Option<Shift>,
    /// The functions that are applied to it.
    pub functions: Vec<NodeId>,
}

/// In the order in which they best tell interchangeable terms apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    Location,
    Scale,
    Other,
    Linear,
    Weight,
    Phase,
}

pub(super) struct Roles {
    /// In the order in which they are to be applied.
    pub rules: Vec<Rule>,
    pub waves: Vec<Wave>,
    /// The weights of each mixture. Its last component has 1 less their sum.
    pub weights: Vec<Vec<usize>>,
    /// The parameters that are factors under each logarithm of a likelihood.
    pub factors: Vec<Vec<usize>>,
    pub of_parameters: Vec<Role>,
    /// The vectors from which a column picks. All elements of one are drawn alike.
    pub vectors: Vec<Unknown>,
    /// Parameters that can be drawn afresh while the others stay, such as those of one peak among several.
    pub groups: Vec<Vec<usize>>,
}

/// How a node is used by those above it.
#[derive(Clone, Copy, Default)]
struct Context {
    /// Otherwise than as a term of a sum or an argument.
    stands_alone: bool,
    /// As a pure number: the argument of a function, or a term of a log-likelihood.
    is_pure: bool,
    is_angle: bool,
    is_exponent: bool,
    keeps_sign: bool,
    /// As the logarithm in y·log(u).
    is_weighted: bool,
}

impl Roles {
    /// The `linear` parameters are solved for, and so get no rule.
    pub fn new(sums: &DataSums, parameters: &Parameters, linear: &[usize]) -> Self {
        let graph = &sums.graph;
        let role = |index: usize| if linear.contains(&index) { Role::Linear } else { Role::Other };
        let of_parameters: Vec<Role> = (0..parameters.len()).map(role).collect();
        let is_spent = (0..parameters.len()).map(|i| linear.contains(&i) || parameters.bounds[i].is_fixed()).collect();
        let (rules, waves, weights, factors, vectors, groups) = Default::default();
        let roles = Self { rules, waves, weights, factors, of_parameters, vectors, groups };
        let mut reader = Reader { levers: Levers::new(graph, parameters, is_spent), roles, sum: 0 };
        for (place, sum) in sums.sums.iter().enumerate() {
            let is_entered = |id: NodeId| graph.is_active(id) && !matches!(graph.node(id), Node::Reduce { .. });
            let mut order = graph.reachable(&[sum.body], is_entered);
            order.retain(|&id| is_entered(id));
            let contexts = contexts(graph, &order, sum.residual.is_none());
            reader.sum = place;
            if sum.residual.is_none() {
                order.iter().for_each(|&id| reader.read_logarithm(id));
            }
            order.iter().for_each(|&id| reader.read(id, contexts[id.index()], &order));
        }
        reader.finished()
    }

    /// Puts back, from `before`, all but one element of each vector that a column picks from.
    pub fn restore_other_levels(&self, x: &mut [f64], before: &[f64], level: usize) {
        for vector in &self.vectors {
            vector.clone().filter(|&index| index != vector.start + level).for_each(|index| x[index] = before[index]);
        }
    }

    pub fn is_nonlinear(&self, index: usize) -> bool {
        self.of_parameters[index] != Role::Linear
    }
}

/// The context of each node in `order`, whose last is the term of a sum.
fn contexts(graph: &Graph, order: &[NodeId], is_likelihood: bool) -> Vec<Context> {
    let mut contexts = vec![Context::default(); graph.len()];
    order.last().into_iter().for_each(|body| contexts[body.index()].is_pure = is_likelihood);
    let alone = Context { stands_alone: true, ..Context::default() };
    let (pure, positive) = (Context { is_pure: true, ..Context::default() }, Context { keeps_sign: true, ..alone });
    for &id in order.iter().rev() {
        let own = contexts[id.index()];
        let factor = Context { keeps_sign: own.keeps_sign, ..alone };
        let uses = match graph.node(id) {
            Node::Select(_, yes, no) => vec![(yes, own), (no, own)],
            Node::Apply(op, a, b) => match op {
                // A term that is no sum has no rule of its own, but may hold a branch or a weighted term that has.
                Op::Add | Op::Subtract | Op::Negate => {
                    let passes = |term| matches!(graph.node(term), Node::Select(..) | Node::Apply(Op::Weighted, ..));
                    let of = |term| Context {
                        is_pure: own.is_pure && (passes(term) || is_sum(graph, term)),
                        ..Context::default()
                    };
                    vec![(a, of(a)), (b, of(b))]
                }
                Op::Weighted => vec![(b, Context { is_weighted: graph.varies(a), is_pure: own.is_pure, ..alone })],
                Op::Multiply | NON_NEGATIVE => vec![(a, factor), (b, factor)],
                Op::Divide => vec![(a, factor), (b, positive)],
                LOG | LOG2 | LOG10 | SQRT => vec![(a, positive)],
                POW if graph.known(b).is_some_and(|power| power > 0.0 && power.fract() == 0.0) => vec![(a, alone)],
                POW => vec![(a, positive), (b, if graph.varies(b) { pure } else { alone })],
                SIN | COS | TAN => vec![(a, Context { is_angle: true, ..pure })],
                EXP => vec![(a, Context { is_exponent: true, ..pure })],
                ABS | SIGN | SIGNUM => vec![(a, alone)],
                Op::Unary(_) | LOGADDEXP => vec![(a, pure), (b, pure)],
                _ => vec![(a, alone), (b, alone)],
            },
            _ => Vec::new(),
        };
        for (operand, new) in uses {
            let old = &mut contexts[operand.index()];
            old.stands_alone |= new.stands_alone;
            old.is_pure |= new.is_pure;
            old.is_angle |= new.is_angle;
            old.is_exponent |= new.is_exponent;
            old.keeps_sign |= new.keeps_sign;
            old.is_weighted |= new.is_weighted;
        }
    }
    // A sum inside a sum is read with the outer one.
    let mut is_outermost = vec![false; graph.len()];
    order.last().into_iter().for_each(|body| is_outermost[body.index()] = true);
    for &id in order.iter().filter(|&&id| !is_sum(graph, id)) {
        graph.for_each_operand(graph.node(id), |operand| is_outermost[operand.index()] = true);
    }
    for &id in order.iter().filter(|&&id| is_sum(graph, id) && !is_outermost[id.index()]) {
        contexts[id.index()].is_pure = false;
    }
    contexts
}

fn is_sum(graph: &Graph, node: NodeId) -> bool {
    matches!(graph.node(node), Node::Apply(Op::Add | Op::Subtract | Op::Negate, ..))
}

struct Reader<'a> {
    levers: Levers<'a>,
    roles: Roles,
    sum: usize,
}

impl Reader<'_> {
    /// Whether a node depends on the data. An element picked by a column is a parameter like any other.
    fn follows_data(&self, node: NodeId) -> bool {
        let graph = self.levers.graph;
        let nodes = graph.reachable(&[node], |id| graph.is_active(id) && self.levers.unknown(id).is_none());
        nodes.into_iter().any(|id| graph.varies(id) && !graph.is_active(id))
    }

    fn read(&mut self, id: NodeId, context: Context, order: &[NodeId]) {
        let graph = self.levers.graph;
        match graph.node(id) {
            Node::ParameterAt { .. } => self.roles.vectors.extend(self.levers.unknown(id)),
            Node::Apply(LOG | LOG2 | LOG10, a, _) if !context.is_weighted && self.follows_data(a) => {
                self.claim(a, Aim::Unit)
            }
            Node::Apply(Op::Weighted, count, log) if graph.varies(count) => {
                let mean = graph.operand_of(LOG, log);
                mean.into_iter().for_each(|mean| self.balance(&[(1.0, count), (-1.0, mean)], false, false));
            }
            Node::Apply(POW, base, power) => self.read_power(base, power),
            Node::Apply(MAX | MIN | HYPOT | REMAINDER, a, b) => self.balance(&[(1.0, a), (-1.0, b)], false, false),
            Node::Apply(Op::Compare(_), a, b) => {
                let right = self.levers.terms(b).into_iter().map(|(sign, term)| (-sign, term));
                self.balance(&[self.levers.terms(a), right.collect()].concat(), false, true);
            }
            _ => {}
        }
        if context.stands_alone && is_sum(graph, id) {
            self.balance(&self.levers.terms(id), context.keeps_sign, false);
        }
        if context.is_pure {
            self.read_argument(id, context, order);
        }
    }

    fn read_power(&mut self, base: NodeId, power: NodeId) {
        match (self.follows_data(base), self.follows_data(power)) {
            (true, _) if self.levers.graph.is_active(power) => {
                self.claim(base, Aim::Unit);
                self.claim(power, Aim::Exponent);
            }
            (false, true) => {
                if let Some(shift) = self.levers.shift(base, &self.levers.is_spent) {
                    let lever = Lever::Own(shift.unknown.clone());
                    self.add(base, lever, Aim::Base(power, shift), Some(Role::Scale));
                }
            }
            _ => {}
        }
    }

    /// Each term that follows the data gets its length there, and the others then place the sum.
    fn read_argument(&mut self, id: NodeId, context: Context, order: &[NodeId]) {
        let (graph, terms) = (self.levers.graph, self.levers.terms(id));
        let first = self.roles.rules.len();
        for &(_, term) in &terms {
            if self.follows_data(term) {
                self.claim(term, if context.is_angle { Aim::Angle } else { Aim::Argument });
            }
        }
        let (angles, before) = (first..self.roles.rules.len(), self.levers.is_spent.clone());
        self.balance(&terms, false, true);
        if context.is_exponent {
            // The a of exp(a + b·x) is a factor as well as a place, and a sum further out may have more to say of it.
            self.levers.is_spent = before;
        }
        for rule in angles.filter(|_| context.is_angle) {
            let mut barred = vec![false; self.roles.of_parameters.len()];
            self.roles.rules[rule].lever.unknowns().into_iter().for_each(|index| barred[index] = true);
            let phase = self.levers.shift(id, &barred);
            phase
                .iter()
                .flat_map(|it| it.unknown.clone())
                .for_each(|index| self.roles.of_parameters[index] = Role::Phase);
            let applies =
                |&function: &NodeId| matches!(graph.node(function), Node::Apply(SIN | COS | TAN, a, _) if a == id);
            self.roles.waves.push(Wave { rule, phase, functions: order.iter().copied().filter(applies).collect() });
        }
    }

    /// Sizes each term that can be scaled by those before it. If all can, the sum as a whole is still free to be scaled.
    fn balance(&mut self, terms: &[(f64, NodeId)], keeps_sign: bool, only_constants: bool) {
        let follows: Vec<bool> = terms.iter().map(|&(_, term)| self.follows_data(term)).collect();
        if terms.len() < 2 || !follows.contains(&true) {
            return;
        }
        self.roles.groups.extend(terms.iter().map(|&(_, term)| self.levers.under(term)));
        let is_free =
            |&place: &usize| !(only_constants && follows[place]) && self.levers.lever(terms[place].1).is_some();
        let (mut free, mut settled): (Vec<usize>, Vec<usize>) = (0..terms.len()).partition(is_free);
        free.sort_by_key(|&place| follows[place]);
        let spent = settled.is_empty().then(|| self.levers.is_spent.clone());
        settled.extend(spent.as_ref().and_then(|_| free.pop()));
        for place in free {
            let (sign, term) = terms[place];
            if let Some(lever) = self.levers.lever(term) {
                let rest = settled.iter().map(|&other| (sign * terms[other].0, terms[other].1)).collect();
                let role = if follows[place] { Role::Other } else { Role::Location };
                self.add(term, lever, Aim::Balance { rest, keeps_sign }, Some(role));
            }
            settled.push(place);
        }
        self.levers.is_spent = spent.unwrap_or_else(|| self.levers.is_spent.clone());
    }

    fn claim(&mut self, node: NodeId, aim: Aim) {
        if let Some(lever) = self.levers.lever(node) {
            self.roles.groups.push(self.levers.under(node));
            let role = (!matches!(aim, Aim::Exponent)).then_some(Role::Scale);
            self.add(node, lever, aim, role);
        }
    }

    fn add(&mut self, node: NodeId, lever: Lever, aim: Aim, role: Option<Role>) {
        for index in lever.unknowns() {
            self.levers.is_spent[index] = true;
            self.roles.of_parameters[index] = self.roles.of_parameters[index].min(role.unwrap_or(Role::Other));
        }
        self.roles.rules.push(Rule { node, sum: self.sum, lever, aim });
    }

    /// Notes its factors, and any weights: the parameters of a factor 1 − p − q of one of its terms.
    fn read_logarithm(&mut self, id: NodeId) {
        let graph = self.levers.graph;
        let Node::Apply(op @ (LOG | LOG1P), argument, _) = graph.node(id) else { return };
        let is_product = |id: NodeId| matches!(graph.node(id), Node::Apply(Op::Multiply | Op::Divide, ..));
        let terms: Vec<NodeId> = self.levers.terms(argument).into_iter().map(|(_, term)| term).collect();
        let mut factors = graph.reachable(&terms, is_product);
        if terms.len() == 1 {
            self.roles.factors.push(factors.iter().filter_map(|&id| self.levers.unknown(id)).flatten().collect());
        }
        if !graph.varies(argument) {
            factors = vec![argument];
        }
        for remainder in factors {
            let (constants, parts): (Vec<_>, Vec<_>) =
                self.levers.terms(remainder).into_iter().partition(|&(_, term)| !graph.is_active(term));
            let constant: f64 =
                constants.iter().map(|&(sign, term)| sign * graph.known(term).unwrap_or(f64::NAN)).sum();
            let may_weigh = |index: usize| {
                let bounds = self.levers.parameters.bounds[index];
                !self.levers.is_spent[index] && bounds.low < 1.0 && bounds.high > 0.0
            };
            let as_weight = |&(sign, term): &(f64, NodeId)| match graph.node(term) {
                Node::Parameter(index) if sign < 0.0 && may_weigh(index as usize) => Some(index as usize),
                _ => None,
            };
            let indices: Option<Vec<usize>> = parts.iter().map(as_weight).collect();
            let is_remainder = constant == f64::from(op == LOG) && (op == LOG || remainder == argument);
            if let Some(indices) = indices.filter(|indices| is_remainder && !indices.is_empty()) {
                for &index in &indices {
                    (self.levers.is_spent[index], self.roles.of_parameters[index]) = (true, Role::Weight);
                }
                self.roles.weights.push(indices);
            }
        }
    }

    /// Keeps the groups that are neither the whole nor a piece of a small one. A new component needs a new weight.
    fn finished(self) -> Roles {
        let mut roles = self.roles;
        let mut groups = std::mem::take(&mut roles.groups);
        groups
            .iter_mut()
            .for_each(|group| group.retain(|&i| roles.is_nonlinear(i) && roles.of_parameters[i] != Role::Weight));
        let whole = roles.of_parameters.iter().filter(|role| ![Role::Linear, Role::Weight].contains(role)).count();
        groups.retain(|group| (1..whole).contains(&group.len()));
        groups.sort();
        groups.dedup();
        let is_piece = |group: &Vec<usize>| {
            let holds = |other: &Vec<usize>| group.iter().all(|index| other.contains(index));
            groups.iter().any(|other| (group.len() + 1..=SMALL_GROUP).contains(&other.len()) && holds(other))
        };
        let weights = roles.weights.concat();
        roles.groups =
            groups.iter().filter(|group| !is_piece(group)).map(|group| [&group[..], &weights].concat()).collect();
        roles
    }
}
