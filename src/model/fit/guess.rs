//! What a distribution that is made of others says of parameters that stand alone as its arguments: the bounds of a
//! weight, and starts that tell a mixture's parts apart, which equal starts never would.

use super::law::Law;
use super::sample::{Observed, Sample};
use crate::graph::primitives::EXP;
use crate::graph::{Graph, Node, NodeId, Op};
use crate::model::lower::Lowerer;
use crate::model::value::Value;
use crate::objective::{Bounds, Parameters};

#[derive(Default)]
pub(in crate::model) struct Guesses {
    starts: Vec<(usize, f64)>,
    bounds: Vec<(usize, Bounds)>,
    /// Those of all elements of a vector, by its offset.
    bounds_by_level: Vec<(usize, Bounds)>,
}

/// The most rows that a guess looks at.
const MOST_ROWS: usize = 5_000;

impl Guesses {
    pub fn of(lowerer: &Lowerer, samples: &[Sample]) -> Self {
        let mut guesses = Self::default();
        for Sample { observed, response, rows, weights, .. } in samples {
            let Observed::Likelihood { law, arguments, ends, .. } = observed else { continue };
            if law.parts.is_empty() && !["Uniform", "Categorical"].contains(&law.function.name) {
                continue;
            }
            let (all, weights) =
                (lowerer.evaluate(response), weights.as_ref().map(|weights| lowerer.evaluate(weights)));
            let counts =
                |&row: &usize| all[row].is_finite() && weights.as_ref().is_none_or(|weights| weights[row] > 0.0);
            let mut sorted: Vec<f64> = rows.positions().filter(counts).map(|row| all[row]).collect();
            sorted.sort_by(f64::total_cmp);
            let Some(&last) = sorted.last() else { continue };
            let mut sample: Vec<f64> = sorted.iter().copied().step_by(sorted.len().div_ceil(MOST_ROWS)).collect();
            sample.extend((sample.last() != Some(&last)).then_some(last));
            let mut guesser = Guesser { graph: &lowerer.graph, arguments, guesses: &mut guesses };
            // The likelihood of a uniform distribution is highest just before it drops to 0.
            if law.function.name == "Uniform" && ends.is_none() {
                guesser.bound(0, f64::NEG_INFINITY, sorted[0]);
                guesser.bound(1, last, f64::INFINITY);
            }
            // So is that of a shifted exponential.
            if law.function.name == "Shifted" && law.parts[0].function.name == "Exponential" && ends.is_none() {
                guesser.bound(law.arguments.start, f64::NEG_INFINITY, sorted[0]);
            }
            guesser.visit(law, &sample);
        }
        guesses
    }

    /// Narrows bounds and fills in starts that are unset. Gives the parameters whose starts it chose.
    pub fn apply(&self, parameters: &mut Parameters) -> Vec<usize> {
        let by_level = self.bounds_by_level.iter().flat_map(|&(offset, implied)| {
            parameters.declaration_of(offset).range().map(move |index| (index, implied))
        });
        for (index, implied) in by_level.chain(self.bounds.iter().copied()).collect::<Vec<_>>() {
            let (mut bounds, start) = (parameters.bounds[index], parameters.start[index]);
            if implied.low > bounds.low {
                (bounds.low, bounds.low_open) = (implied.low, false);
            }
            if implied.high < bounds.high {
                (bounds.high, bounds.high_open) = (implied.high, false);
            }
            if bounds.contains(start) || start.is_nan() && bounds.low < bounds.high {
                parameters.bounds[index] = bounds;
            }
        }
        let chosen = |&(index, start): &(usize, f64)| {
            (parameters.start[index].is_nan() && parameters.set_start(index, start).is_ok()).then_some(index)
        };
        self.starts.iter().filter_map(chosen).collect()
    }
}

struct Guesser<'a> {
    graph: &'a Graph,
    arguments: &'a [Value],
    guesses: &'a mut Guesses,
}

impl Guesser<'_> {
    fn node(&self, place: usize) -> Option<Node> {
        if let Value::Scalar(node) = self.arguments[place] { Some(self.graph.node(node)) } else { None }
    }

    fn bound(&mut self, place: usize, low: f64, high: f64) {
        if let Some(Node::Parameter(index)) = self.node(place) {
            self.guesses.bounds.push((index as usize, Bounds::closed(low, high)));
        }
    }

    /// Keeps a weight from 0 to `high`, also where a column picks it.
    fn bound_weight(&mut self, place: usize, high: f64) {
        for root in self.arguments[place].roots() {
            match self.graph.node(root) {
                Node::Parameter(index) => self.guesses.bounds.push((index as usize, Bounds::closed(0.0, high))),
                Node::ParameterAt { offset, .. } => {
                    self.guesses.bounds_by_level.push((offset as usize, Bounds::closed(0.0, high)));
                }
                _ => {}
            }
        }
    }

    /// The 1 of a weight `1 - p - q`, or the 100 of `100 - p`.
    fn total(&self, place: usize) -> Option<f64> {
        let minuend =
            |&id: &NodeId| if let Node::Apply(Op::Subtract, from, _) = self.graph.node(id) { Some(from) } else { None };
        let first = minuend(self.arguments[place].roots().first()?)?;
        std::iter::successors(Some(first), minuend).find_map(|id| self.graph.known(id)).filter(|&total| total > 0.0)
    }

    /// Suggests `value` for an argument that is a parameter, or the exponential of one.
    fn start(&mut self, place: usize, value: f64) {
        let (node, start) = match self.node(place) {
            Some(Node::Apply(EXP, of, _)) => (Some(self.graph.node(of)), value.ln()),
            node => (node, value),
        };
        if let Some(Node::Parameter(index)) = node {
            self.guesses.starts.push((index as usize, start));
        }
    }

    fn visit(&mut self, law: &Law, sorted: &[f64]) {
        let (first, count) = (law.arguments.start, sorted.len() as f64);
        let (Some(&least), Some(&most)) = (sorted.first(), sorted.last()) else { return };
        let moments = |values: &mut dyn Iterator<Item = f64>| {
            let values: Vec<f64> = values.collect();
            let mean = values.iter().sum::<f64>() / count;
            let sd = (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt();
            (mean, if sd > 0.0 { sd } else { 1.0 })
        };
        let ((mean, sd), (log_mean, log_sd)) =
            (moments(&mut sorted.iter().copied()), moments(&mut sorted.iter().map(|x| x.ln())));
        let starts = match law.function.name {
            "Mixture" | "Categorical" => {
                let parts = law.arguments.len();
                let total = law.arguments.clone().filter_map(|place| self.total(place)).reduce(f64::max);
                law.arguments.clone().for_each(|place| self.bound_weight(place, total.unwrap_or(f64::INFINITY)));
                for (place, part) in law.parts.iter().enumerate() {
                    self.visit(part, &sorted[place * sorted.len() / parts..(place + 1) * sorted.len() / parts]);
                }
                vec![total.unwrap_or(1.0) / parts as f64; parts]
            }
            "ZeroInflated" => {
                let others: Vec<f64> = sorted.iter().copied().filter(|&value| value != 0.0).collect();
                self.bound_weight(first, 1.0);
                self.visit(&law.parts[0], &others);
                vec![(0.5 - 0.5 * others.len() as f64 / count).max(0.05)]
            }
            "Truncated" => return self.visit(&law.parts[0], sorted),
            "Shifted" => {
                let given = if let Value::Scalar(by) = self.arguments[first] { self.graph.known(by) } else { None };
                let by = given.unwrap_or(least - 0.25 * sd);
                self.visit(&law.parts[0], &sorted.iter().map(|value| value - by).collect::<Vec<_>>());
                vec![by]
            }
            "Normal" | "Cauchy" | "Logistic" | "Laplace" => vec![mean, sd],
            "StudentT" => vec![5.0, mean, sd],
            "GEV" => vec![mean, sd, 0.0],
            "LogNormal" => vec![log_mean, log_sd],
            "Weibull" => vec![1.28 / log_sd, (log_mean + 0.45 * log_sd).exp()],
            "Gamma" => vec![(mean / sd).powi(2), mean / (sd * sd)],
            "Exponential" => vec![1.0 / mean],
            "Beta" => [mean, 1.0 - mean].map(|share| share * (mean * (1.0 - mean) / (sd * sd) - 1.0).max(1.0)).into(),
            "Poisson" => vec![mean.max(0.1)],
            "NegBinomial" => vec![2.0, mean.max(0.1)],
            "Uniform" => vec![least - 0.1 * sd, most + 0.1 * sd],
            "Binomial" => {
                let size = if let Value::Scalar(size) = self.arguments[first] { self.graph.known(size) } else { None };
                vec![f64::NAN, (mean + 0.5) / (size.unwrap_or(most) + 1.0)]
            }
            _ => Vec::new(),
        };
        law.arguments.clone().zip(starts).for_each(|(place, start)| self.start(place, start));
    }
}
