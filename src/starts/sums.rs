//! The sums over data in an objective, and the same objective on a sample of their rows.

use std::ops::Range;
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::columns::Columns;
use crate::autodiff::{Engine, Rows, Scalar};
use crate::graph::primitives::{LOG, SQRT};
use crate::graph::{Axis, Graph, Node, NodeId, Op, Reduction, Vector};
use crate::objective::{Sense, VectorFunction};
use crate::problem::OverData;

/// Beyond these sizes a random start is of little use, and costs much.
const MOST_PARAMETERS: usize = 100;
const MOST_NODES: usize = 2_000;

/// Outside a `fit`, a sum is over data only with this many rows for each parameter. Shorter lists are coefficients.
const ROWS_PER_PARAMETER: usize = 3;

/// Where a model computes its data in place of reading a column, it needs this many rows.
const COMPUTED_ROWS: usize = 20;

/// The size of the observations is taken from this many rows.
const SIZED_ROWS: usize = 64;

pub(super) struct Sum {
    pub node: NodeId,
    pub length: usize,
    pub body: NodeId,
    /// In least squares: the residual as written, and with its weight.
    pub residual: Option<(NodeId, NodeId)>,
}

pub(crate) struct DataSums {
    pub(super) graph: Graph,
    pub(super) root: NodeId,
    pub(super) sense: Sense,
    pub(super) sums: Vec<Sum>,
    parameters: usize,
    /// A sum of squares below this is an exact fit, and no better than another.
    exact: f64,
    /// Whether it comes from a `fit` line, so that differences in the objective have a statistical scale.
    pub is_fit: bool,
}

impl DataSums {
    /// `None` unless the objective has sums over data.
    pub fn find(OverData { formula, is_fit }: &OverData, sense: Sense) -> Option<Self> {
        let ((graph, root), parameters) = (formula.graph(), formula.parameters);
        if parameters > MOST_PARAMETERS || graph.len() > MOST_NODES {
            return None;
        }
        let outer = graph.reachable(&[root], |id| !matches!(graph.node(id), Node::Reduce { .. }));
        let as_sum = |node: NodeId| match graph.node(node) {
            Node::Reduce { kind: Reduction::Sum, length, body } => {
                let length = length as usize;
                let is_data = *is_fit || (length >= ROWS_PER_PARAMETER * parameters && reads_data(graph, length, body));
                is_data.then_some(Sum { node, length, body, residual: None })
            }
            _ => None,
        };
        let sums: Vec<Sum> = outer.into_iter().filter_map(as_sum).collect();
        if sums.is_empty() {
            return None;
        }
        let mut found = Self { graph: graph.clone(), root, sense, sums, parameters, exact: 0.0, is_fit: *is_fit };
        if found.find_residuals(root, sense.sign(), true).is_none() {
            found.sums.iter_mut().for_each(|sum| sum.residual = None);
        }
        found.exact = found
            .sums
            .iter()
            .zip(found.columns(SIZED_ROWS))
            .filter_map(|(sum, columns)| {
                let (plain, weighted) = sum.residual?;
                let observed = *data_in(&found.graph, plain).0.first()?;
                let (weights, values) =
                    (columns.holding(weighted, &vec![0.0; parameters], &[(plain, 1.0)]), columns.of(observed, &[]));
                let squares: f64 =
                    weights.iter().zip(values).map(|(weight, value)| (1e-12 * weight * value).powi(2)).sum();
                Some(squares * sum.length as f64 / columns.len() as f64)
            })
            .sum();
        Some(found)
    }

    pub fn rows(&self) -> usize {
        self.sums.iter().map(|sum| sum.length).sum()
    }

    /// Whether the objective rises and falls with a sum of squared residuals.
    pub fn is_least_squares(&self) -> bool {
        self.sums.iter().all(|sum| sum.residual.is_some())
    }

    /// The change in the objective, near `value` on this many `rows`, that is worth one unit of log-likelihood. Where the
    /// objective is no `fit`, it is read as a sum of squares or of absolute errors.
    pub fn unit(&self, value: f64, rows: usize) -> f64 {
        match (self.is_least_squares(), self.is_fit) {
            (true, _) => 2.0 * value.abs().max(self.exact) / rows as f64,
            (false, true) => self.rows() as f64 / rows as f64,
            (false, false) => value.abs() / rows as f64,
        }
    }

    /// Notes the residuals under `node`, which enters the objective times `factor`. `None` if it is no sum of squares.
    fn find_residuals(&mut self, node: NodeId, factor: f64, is_whole: bool) -> Option<()> {
        let known = |id: NodeId| self.graph.known(id);
        match self.graph.node(node) {
            _ if !self.graph.is_active(node) => Some(()),
            Node::Apply(Op::Negate, a, _) => self.find_residuals(a, -factor, is_whole),
            Node::Apply(Op::Multiply | Op::Weighted, a, b) => {
                let (by, rest) = known(a).map(|by| (by, b)).or(known(b).map(|by| (by, a)))?;
                self.find_residuals(rest, factor * by, is_whole)
            }
            Node::Apply(Op::Divide, a, b) => self.find_residuals(a, factor / known(b)?, is_whole),
            Node::Apply(op @ (Op::Add | Op::Subtract), a, b) => {
                let is_whole = is_whole && (known(a).is_some() || known(b).is_some());
                self.find_residuals(a, factor, is_whole)?;
                self.find_residuals(b, if op == Op::Add { factor } else { -factor }, is_whole)
            }
            Node::Apply(SQRT | LOG, a, _) if is_whole => self.find_residuals(a, factor.signum(), true),
            Node::Reduce { body, .. } if factor > 0.0 => {
                let place = self.sums.iter().position(|sum| sum.node == node && sum.residual.is_none())?;
                let (plain, weighted) = square_root(&mut self.graph, body)?;
                let weighted = self.graph.apply_number(Op::Multiply, weighted, factor.sqrt());
                self.sums[place].residual = Some((plain, weighted));
                Some(())
            }
            _ => None,
        }
    }

    /// The columns of each sum, on about `most` rows in all.
    pub(super) fn columns(&self, most: usize) -> Vec<Columns<'_>> {
        self.sums.iter().map(|sum| Columns::new(&self.graph, sum.body, self.chosen_rows(sum, most))).collect()
    }

    /// One row at random from each of equal stretches. Even steps would alias a wave in the data.
    fn chosen_rows(&self, sum: &Sum, most: usize) -> Vec<usize> {
        let count = (sum.length as f64 * (most as f64 / self.rows() as f64)).ceil().min(sum.length as f64) as usize;
        let (mut random, edge) = (Pcg64Mcg::seed_from_u64(0), |place: usize| place * sum.length / count);
        (0..count).map(|place| random.random_range(edge(place)..edge(place + 1))).collect()
    }

    /// The objective on the rows of [`Self::columns`], weighted to stand for all.
    pub(super) fn sample(&self, most: usize) -> Sample {
        let mut graph = self.graph.clone();
        let (mut totals, mut residuals) = (Vec::new(), Vec::new());
        for sum in &self.sums {
            let rows = self.chosen_rows(sum, most);
            let (length, weight) = (rows.len(), sum.length as f64 / rows.len() as f64);
            let mut body = sum.residual.map_or(sum.body, |(_, weighted)| weighted);
            if length < sum.length {
                let position = graph.data(Arc::new(rows.into_iter().map(|row| row as f64).collect()));
                body = graph.substitute(body, Axis::ROW, position);
            }
            if sum.residual.is_some() {
                let residual = graph.apply_number(Op::Multiply, body, weight.sqrt());
                residuals.push(Vector::Rule { length, body: residual });
                body = graph.call(Op::Square, body);
            }
            let total = graph.reduce(Reduction::Sum, length, body);
            totals.push(graph.apply_number(Op::Multiply, total, weight));
        }
        let (root, sense) = if self.is_least_squares() {
            (graph.combine(Op::Add, &totals), Sense::Minimize)
        } else {
            let order = graph.reachable(&[self.root], |id| !matches!(self.graph.node(id), Node::Reduce { .. }));
            let replace =
                |_: &mut Graph, id: NodeId, _: Node| Some(totals[self.sums.iter().position(|it| it.node == id)?]);
            (graph.remake(&[self.root], &order, replace)[0], self.sense)
        };
        let compile = |vector: &Vector| Rows::new(&graph, vector, self.parameters, Engine::Auto);
        let residuals = self.is_least_squares().then(|| Stacked(residuals.iter().map(compile).collect()));
        Sample { objective: Scalar::new(&graph, root, self.parameters, Engine::Auto), sense, residuals }
    }
}

/// Whether a term reads data, and has no parameter of its own for each row.
fn reads_data(graph: &Graph, length: usize, body: NodeId) -> bool {
    let has_datum =
        |root: NodeId| graph.varying(&[root]).iter().any(|&id| matches!(graph.node(id), Node::Datum { .. }));
    let is_per_row = |id: NodeId| matches!(graph.node(id), Node::ParameterAt { at, .. } if !has_datum(at));
    (has_datum(body) || length >= COMPUTED_ROWS) && !graph.varying(&[body]).into_iter().any(is_per_row)
}

/// The data that are terms of a residual, and those that the parameters act on.
pub(super) fn data_in(graph: &Graph, residual: NodeId) -> (Vec<NodeId>, Vec<NodeId>) {
    let data = |is_entered: &dyn Fn(NodeId) -> bool| {
        let mut found = graph.reachable(&[residual], |id| graph.is_active(id) && graph.varies(id) && is_entered(id));
        found.retain(|&id| graph.varies(id) && !graph.is_active(id));
        found
    };
    // A residual may be divided by its error, which is often made from the observation too.
    let is_outer = |id: NodeId| match graph.node(id) {
        Node::Apply(Op::Add | Op::Subtract | Op::Negate, ..) => true,
        Node::Apply(Op::Divide | Op::Multiply, ..) => id == residual,
        _ => false,
    };
    let (observed, mut predictors) = (data(&is_outer), data(&|_| true));
    predictors.retain(|id| !observed.contains(id));
    (observed, predictors)
}

/// For a term w·r², the nodes r and √w·r.
fn square_root(graph: &mut Graph, term: NodeId) -> Option<(NodeId, NodeId)> {
    let (op, square, weight) = match graph.node(term) {
        Node::Apply(Op::Square, residual, _) => return Some((residual, residual)),
        Node::Apply(Op::Multiply | Op::Weighted, a, b) if !graph.is_active(a) => (Op::Weighted, b, a),
        Node::Apply(op @ (Op::Multiply | Op::Divide), a, b) if !graph.is_active(b) => (op, a, b),
        _ => return None,
    };
    let ((plain, weighted), root) = (square_root(graph, square)?, graph.call(SQRT, weight));
    Some((plain, if op == Op::Divide { graph.divide(weighted, root) } else { graph.apply(op, root, weighted) }))
}

pub(super) struct Sample {
    pub objective: Scalar,
    pub sense: Sense,
    pub residuals: Option<Stacked>,
}

/// The residuals of several sums, one after another.
pub(super) struct Stacked(Vec<Rows>);

impl Stacked {
    fn joined(&self, part: impl Fn(&Rows) -> DVector<f64>) -> DVector<f64> {
        self.0.iter().flat_map(|rows| Vec::from(part(rows).data)).collect::<Vec<f64>>().into()
    }
}

impl VectorFunction for Stacked {
    fn rows(&self) -> usize {
        self.0.iter().map(Rows::rows).sum()
    }

    fn values(&self, x: &[f64]) -> DVector<f64> {
        self.joined(|rows| rows.values(x))
    }

    fn rounding(&self, x: &[f64]) -> DVector<f64> {
        self.joined(|rows| rows.rounding(x))
    }

    fn jacobian(&self, x: &[f64], wanted: Range<usize>) -> (DVector<f64>, DMatrix<f64>) {
        let (mut values, mut jacobian) = (DVector::zeros(wanted.len()), DMatrix::zeros(wanted.len(), x.len()));
        let mut first = 0;
        for part in &self.0 {
            let (from, to) = (wanted.start.max(first), wanted.end.min(first + part.rows()));
            if from < to {
                let (own_values, own_jacobian) = part.jacobian(x, from - first..to - first);
                values.rows_mut(from - wanted.start, to - from).copy_from(&own_values);
                jacobian.rows_mut(from - wanted.start, to - from).copy_from(&own_jacobian);
            }
            first += part.rows();
        }
        (values, jacobian)
    }
}
