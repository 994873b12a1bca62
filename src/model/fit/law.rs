//! A distribution as nodes. Each gives the logarithm of its density and of the probability of an interval, and those
//! that are made of others ask their parts for the same.

use std::ops::Range;
use std::sync::Arc;

use crate::autodiff::{constant_values, fold};
use crate::functions::{Function, FunctionId, Group, Support};
use crate::graph::primitives::{CEIL, EXP, LOG, MAX, NON_NEGATIVE, SHIFT};
use crate::graph::{Graph, NodeId, Op, Vector};
use crate::syntax::Operator::{self, And, Equal, Greater, GreaterEqual, Less, LessEqual, Or};

#[derive(Clone)]
pub(crate) struct Law {
    pub function: &'static Function,
    /// The places of its own arguments among those of the whole distribution. Each weight counts as one.
    pub arguments: Range<usize>,
    pub parts: Vec<Law>,
}

/// One end of an interval.
#[derive(Clone, Copy)]
pub(super) struct End {
    pub at: NodeId,
    /// 1 if the end belongs to the interval, else 0.
    pub is_closed: NodeId,
}

/// The lower and the upper end. `None` is infinite.
pub(super) type Ends = [Option<End>; 2];

impl End {
    pub fn new(graph: &mut Graph, at: NodeId, is_closed: bool) -> Self {
        Self { at, is_closed: graph.number(f64::from(is_closed)) }
    }

    /// Whether `x` is on the inner side of the lower (0) or the upper (1) end.
    fn admits(self, graph: &mut Graph, side: usize, x: NodeId) -> NodeId {
        let tests = [[GreaterEqual, Greater], [LessEqual, Less]][side];
        let [closed, open] = tests.map(|test| graph.operator(test, x, self.at));
        graph.select(self.is_closed, closed, open)
    }
}

fn contains(graph: &mut Graph, ends: Ends, x: NodeId) -> NodeId {
    (0..2).fold(graph.number(1.0), |all, side| {
        ends[side].map_or(all, |end| {
            let admits = end.admits(graph, side, x);
            graph.operator(And, all, admits)
        })
    })
}

/// `logarithm` where the condition holds, and elsewhere that of 0.
fn only_if(graph: &mut Graph, condition: NodeId, logarithm: NodeId) -> NodeId {
    let impossible = graph.number(f64::NEG_INFINITY);
    graph.select(condition, logarithm, impossible)
}

fn test(graph: &mut Graph, a: NodeId, operator: Operator, b: f64) -> NodeId {
    let b = graph.number(b);
    graph.operator(operator, a, b)
}

/// log Σ wₖ·exp(lₖ). The weights stay outside the exponentials, so their slopes are right at 0 too.
fn mixed(graph: &mut Graph, shares: &[NodeId], logarithms: &[NodeId]) -> NodeId {
    let largest = graph.combine(MAX, logarithms);
    let shift = graph.call(SHIFT, largest);
    let term = |(&share, &logarithm): (&NodeId, &NodeId)| {
        let shifted = graph.subtract(logarithm, shift);
        let size = graph.call(EXP, shifted);
        graph.multiply(share, size)
    };
    let terms: Vec<NodeId> = shares.iter().zip(logarithms).map(term).collect();
    let sum = graph.combine(Op::Add, &terms);
    let logarithm = graph.apply_as_written(LOG, sum, sum);
    graph.add(shift, logarithm)
}

/// Whether a distribution has a density, probabilities of single values, or both.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Continuous,
    Discrete,
    WithAtom,
}

/// The scale on which an interval for a mean is symmetric, so that it keeps to possible values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Link {
    Identity,
    Log,
    Logit,
}

impl Link {
    pub fn interval(self, value: f64, reach: f64) -> [f64; 2] {
        [-reach, reach].map(|reach| match self {
            _ if reach == 0.0 => value,
            Link::Identity => value + reach,
            Link::Log => value * (reach / value).exp(),
            Link::Logit => value / (value + (1.0 - value) * (-reach / (value * (1.0 - value))).exp()),
        })
    }
}

impl Law {
    pub(super) fn kind(&self) -> Kind {
        match (self.function.name, self.parts.first().map(Law::kind)) {
            ("ZeroInflated", Some(Kind::Continuous)) => Kind::WithAtom,
            (_, Some(kind)) => kind,
            ("Categorical", _) => Kind::Discrete,
            _ if matches!(self.function.support, Support::Counts | Support::Successes) => Kind::Discrete,
            _ => Kind::Continuous,
        }
    }

    pub(super) fn link(&self) -> Link {
        match self.function.support {
            _ if self.function.name == "Shifted" => Link::Identity,
            _ if self.parts.iter().any(|part| part.link() == Link::Identity) => Link::Identity,
            _ if !self.parts.is_empty() => Link::Log,
            Support::Real => Link::Identity,
            Support::Positive | Support::Counts => Link::Log,
            Support::Fraction | Support::Successes => Link::Logit,
        }
    }

    fn own<'a>(&self, all: &'a [NodeId]) -> &'a [NodeId] {
        &all[self.arguments.clone()]
    }

    /// One of the table's formulas for this distribution, at `x`.
    fn formula(&self, graph: &mut Graph, all: &[NodeId], text: &'static str, x: NodeId) -> NodeId {
        graph.formula(FunctionId::named(self.function.name), text, &[&[x], self.own(all)].concat())
    }

    /// The probability of each part or category. They are NaN if a weight is negative.
    pub(super) fn shares(&self, graph: &mut Graph, all: &[NodeId]) -> Vec<NodeId> {
        let mut weights = self.own(all).to_vec();
        if self.function.name == "ZeroInflated" {
            weights.push(graph.complement(weights[0]));
        }
        let is_exponential = |graph: &Graph, weight| graph.operand_of(EXP, weight).is_some();
        let guard = |weight| if is_exponential(graph, weight) { weight } else { graph.call(NON_NEGATIVE, weight) };
        let weights: Vec<NodeId> = weights.into_iter().map(guard).collect();
        let total = graph.combine(Op::Add, &weights);
        weights.into_iter().map(|weight| graph.divide(weight, total)).collect()
    }

    /// The ends of a truncation.
    fn limits(&self, graph: &mut Graph, all: &[NodeId]) -> Ends {
        [(0, f64::NEG_INFINITY), (1, f64::INFINITY)].map(|(side, infinity)| {
            let at = self.own(all)[side];
            (graph.known(at) != Some(infinity)).then(|| End::new(graph, at, true))
        })
    }

    pub(super) fn log_density(&self, graph: &mut Graph, all: &[NodeId], x: NodeId) -> NodeId {
        let own = self.own(all);
        match self.function.name {
            "Mixture" => {
                let parts: Vec<NodeId> = self.parts.iter().map(|part| part.log_density(graph, all, x)).collect();
                let shares = self.shares(graph, all);
                mixed(graph, &shares, &parts)
            }
            "Truncated" => {
                let (limits, density) = (self.limits(graph, all), self.parts[0].log_density(graph, all, x));
                let (is_inside, mass) = (contains(graph, limits, x), self.parts[0].log_mass(graph, all, limits));
                let density = graph.subtract(density, mass);
                only_if(graph, is_inside, density)
            }
            "Shifted" => {
                let x = graph.subtract(x, own[0]);
                self.parts[0].log_density(graph, all, x)
            }
            "ZeroInflated" => {
                let (is_zero, shares) = (test(graph, x, Equal, 0.0), self.shares(graph, all));
                let [zero, one] = [0.0, 1.0].map(|value| graph.number(value));
                let [extra, rest] = [0, 1].map(|part| graph.call(LOG, shares[part]));
                // A density is not evaluated at 0, where it may have a pole.
                let (at_zero, x) = match self.parts[0].kind() {
                    Kind::Continuous => (extra, graph.select(is_zero, one, x)),
                    _ => {
                        let own = self.parts[0].log_density(graph, all, zero);
                        (mixed(graph, &shares, &[zero, own]), x)
                    }
                };
                let density = self.parts[0].log_density(graph, all, x);
                let elsewhere = graph.add(rest, density);
                graph.select(is_zero, at_zero, elsewhere)
            }
            "Categorical" => {
                let shares = self.shares(graph, all).into_iter().zip(1..);
                shares.fold(graph.number(f64::NEG_INFINITY), |others, (share, code)| {
                    let (is_own, logarithm) = (test(graph, x, Equal, f64::from(code)), graph.call(LOG, share));
                    graph.select(is_own, logarithm, others)
                })
            }
            name => graph.named(name, &[&[x], own].concat()),
        }
    }

    /// The interval as (a, b], in which only distribution functions are needed.
    fn half_open(&self, graph: &mut Graph, ends: Ends) -> [Option<NodeId>; 2] {
        [0, 1].map(|side| {
            let End { at, is_closed } = ends[side]?;
            if self.kind() == Kind::Continuous {
                return Some(at);
            }
            let whole = graph.call(CEIL, at);
            let below = graph.apply_number(Op::Subtract, whole, 1.0);
            Some(if side == 0 { graph.select(is_closed, below, at) } else { graph.select(is_closed, at, below) })
        })
    }

    fn shifted(&self, graph: &mut Graph, all: &[NodeId], ends: Ends) -> Ends {
        ends.map(|end| end.map(|end| End { at: graph.subtract(end.at, self.own(all)[0]), ..end }))
    }

    /// The part of an interval that a truncation leaves, and the logarithm of all that it leaves.
    fn truncated(&self, graph: &mut Graph, all: &[NodeId], ends: Ends) -> (Ends, NodeId) {
        let limits = self.limits(graph, all);
        let inner = [0, 1].map(|side| {
            let (Some(end), Some(limit)) = (ends[side], limits[side]) else { return ends[side].or(limits[side]) };
            let is_inside = limit.admits(graph, side, end.at);
            let is_closed = graph.select(is_inside, end.is_closed, limit.is_closed);
            Some(End { at: graph.select(is_inside, end.at, limit.at), is_closed })
        });
        (inner, self.parts[0].log_mass(graph, all, limits))
    }

    /// The logarithm of the probability of an interval.
    pub(super) fn log_mass(&self, graph: &mut Graph, all: &[NodeId], ends: Ends) -> NodeId {
        let zero = graph.number(0.0);
        match self.function.name {
            _ if ends.iter().all(Option::is_none) => zero,
            "Mixture" | "ZeroInflated" | "Categorical" => {
                let values = match self.function.name {
                    "Categorical" => 1..self.arguments.len() + 1,
                    "ZeroInflated" => 0..1,
                    _ => 0..0,
                };
                let atom = |value: usize| {
                    let value = graph.number(value as f64);
                    let is_inside = contains(graph, ends, value);
                    only_if(graph, is_inside, zero)
                };
                let mut parts: Vec<NodeId> = values.map(atom).collect();
                parts.extend(self.parts.iter().map(|part| part.log_mass(graph, all, ends)));
                let shares = self.shares(graph, all);
                mixed(graph, &shares, &parts)
            }
            "Shifted" => {
                let ends = self.shifted(graph, all, ends);
                self.parts[0].log_mass(graph, all, ends)
            }
            "Truncated" => {
                let (inner, whole) = self.truncated(graph, all, ends);
                let mass = self.parts[0].log_mass(graph, all, inner);
                graph.subtract(mass, whole)
            }
            _ => {
                let text = self.function.cumulative.expect("every distribution has a distribution function");
                let ends = self.half_open(graph, ends);
                let tails = ends.map(|end| {
                    let lower = self.formula(graph, all, text, end?);
                    Some([lower, graph.complement(lower)].map(|tail| graph.call(LOG, tail)))
                });
                let ([Some(a), Some(b)], [Some(low), Some(high)]) = (ends, tails) else {
                    return tails[0].map_or_else(|| tails[1].map_or(zero, |[lower, _]| lower), |[_, upper]| upper);
                };
                // Of the two ways to subtract, the one in the smaller tail keeps its digits.
                let is_low = test(graph, low[0], Less, -std::f64::consts::LN_2);
                let (larger, smaller) = (graph.select(is_low, high[0], low[1]), graph.select(is_low, low[0], high[1]));
                let mass = graph.named("log_difference", &[larger, smaller]);
                let (is_reversed, is_beyond) =
                    (graph.operator(GreaterEqual, a, b), test(graph, larger, Equal, f64::NEG_INFINITY));
                let is_empty = graph.operator(Or, is_reversed, is_beyond);
                let is_possible = graph.not(is_empty);
                only_if(graph, is_possible, mass)
            }
        }
    }

    /// The mean, or the location of a distribution that may have none. `None` where there is no formula for it.
    pub(super) fn mean(&self, graph: &mut Graph, all: &[NodeId]) -> Option<NodeId> {
        self.partial_mean(graph, all, [None; 2])
    }

    /// E[X; X lies in the interval].
    fn partial_mean(&self, graph: &mut Graph, all: &[NodeId], ends: Ends) -> Option<NodeId> {
        let zero = graph.number(0.0);
        Some(match self.function.name {
            "Categorical" => return None,
            "Mixture" | "ZeroInflated" => {
                let shares = self.shares(graph, all);
                self.parts.iter().rev().zip(shares.into_iter().rev()).try_fold(zero, |sum, (part, share)| {
                    let mean = part.partial_mean(graph, all, ends)?;
                    let term = graph.multiply(share, mean);
                    Some(graph.add(sum, term))
                })?
            }
            "Shifted" => {
                let inner = self.shifted(graph, all, ends);
                let (mean, mass) = (self.parts[0].partial_mean(graph, all, inner)?, self.log_mass(graph, all, ends));
                let mass = graph.call(EXP, mass);
                let shift = graph.multiply(self.own(all)[0], mass);
                graph.add(mean, shift)
            }
            "Truncated" => {
                let (inner, whole) = self.truncated(graph, all, ends);
                let (mean, whole) = (self.parts[0].partial_mean(graph, all, inner)?, graph.call(EXP, whole));
                graph.divide(mean, whole)
            }
            _ => {
                let [a, b] = self.half_open(graph, ends);
                let text = if a.is_some() { self.function.mean_above } else { self.function.mean };
                let above = self.formula(graph, all, text?, a.unwrap_or(zero));
                let Some(b) = b else { return Some(above) };
                let beyond = self.formula(graph, all, self.function.mean_above?, b);
                // Where nearly all lies beyond the interval, the difference would be rounding error.
                let [inside, from] = [ends, [ends[0], None]].map(|ends| self.log_mass(graph, all, ends));
                let share = graph.subtract(inside, from);
                let (is_lost, unknown) = (test(graph, share, Less, -20.0), graph.number(f64::NAN));
                let difference = graph.subtract(above, beyond);
                graph.select(is_lost, unknown, difference)
            }
        })
    }
}

/// A distribution with numbers for its arguments.
pub(crate) struct FittedLaw {
    pub(in crate::model) law: Law,
    /// Each has one value, or one for each row.
    pub(in crate::model) arguments: Vec<Vec<f64>>,
}

impl FittedLaw {
    pub fn is_discrete(&self) -> bool {
        self.law.kind() == Kind::Discrete
    }

    pub fn is_same_for_all_rows(&self) -> bool {
        self.arguments.iter().all(|values| values.iter().all(|value| *value == values[0]))
    }

    /// `formula` at each pair of a row and a value.
    fn evaluate(&self, at: &[(usize, f64)], formula: impl Fn(&mut Graph, &[NodeId], NodeId) -> NodeId) -> Vec<f64> {
        let mut graph = Graph::new(fold);
        let argument = |values: &Vec<f64>| match values[..] {
            [only] => graph.number(only),
            _ => graph.data(Arc::new(at.iter().map(|&(row, _)| values[row]).collect())),
        };
        let all: Vec<NodeId> = self.arguments.iter().map(argument).collect();
        let x = graph.data(Arc::new(at.iter().map(|&(_, x)| x).collect()));
        let body = formula(&mut graph, &all, x);
        constant_values(&graph, &Vector::Rule { length: at.len(), body })
    }

    pub fn log_densities(&self, at: &[(usize, f64)]) -> Vec<f64> {
        self.evaluate(at, |graph, all, x| self.law.log_density(graph, all, x))
    }

    /// log P(X > x) or log P(X < x), with x itself if `is_closed`.
    pub fn log_tails(&self, at: &[(usize, f64)], is_upper: bool, is_closed: bool) -> Vec<f64> {
        self.evaluate(at, |graph, all, x| {
            let end = Some(End::new(graph, x, is_closed));
            self.law.log_mass(graph, all, if is_upper { [end, None] } else { [None, end] })
        })
    }

    /// For a mixture, the name of each part and the logarithm of its share of the density.
    pub fn parts(&self, at: &[(usize, f64)]) -> Vec<(&'static str, Vec<f64>)> {
        let parts = self.law.parts.iter().enumerate().filter(|_| self.law.function.name == "Mixture");
        let weighted = |(place, part): (usize, &Law)| {
            let name = if part.function.group == Group::Distribution { part.function.name } else { "part" };
            let values = self.evaluate(at, |graph, all, x| {
                let (share, density) = (self.law.shares(graph, all)[place], part.log_density(graph, all, x));
                let share = graph.call(LOG, share);
                graph.add(share, density)
            });
            (name, values)
        };
        parts.map(weighted).collect()
    }
}
