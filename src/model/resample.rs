//! The objective on rows drawn with replacement. Only its terms are drawn: what the model computes from all the data,
//! such as the centre of a predictor, stays as it is, so the parameters keep their meaning.

use std::sync::Arc;

use super::Model;
use super::fit::{Observed, gathered};
use crate::autodiff::{Engine, Rows, Scalar};
use crate::error::{Error, Result};
use crate::graph::{Graph, NodeId, Op, Reduction, Vector};
use crate::objective::VectorFunction;
use crate::problem::{Goal, Problem};

pub(crate) struct Resampler {
    graph: Graph,
    /// For each `fit` line, the pieces of its terms. Each line keeps its number of rows.
    strata: Vec<Vec<Vector>>,
    /// For least squares, the residuals of all lines, end to end.
    residuals: Option<Vector>,
    problem: Problem,
    engine: Engine,
}

impl Model {
    /// `problem` is the model's own, with the start that each resample is to have.
    pub(crate) fn resampler(&self, problem: Problem) -> Result<Resampler> {
        let mut strata: Vec<Vec<Vector>> = self.samples.iter().map(|sample| sample.terms.clone()).collect();
        if strata.is_empty() {
            strata.push(vec![self.terms_of_sum().ok_or_else(|| Error::new("the objective is not one sum"))?]);
        }
        let mut lowerer = self.lowerer();
        let pieces = self.samples.iter().filter_map(|sample| match &sample.observed {
            Observed::Squares { residuals, .. } => Some(residuals.clone()),
            Observed::Likelihood { .. } => None,
        });
        let pieces: Vec<Vector> = pieces.collect();
        let join = |lowerer: &mut _| (!pieces.is_empty()).then(|| super::fit::joined(lowerer, pieces)).transpose();
        let mut residuals = lowerer.afresh(Default::default(), join)?;
        let roots: Vec<NodeId> = strata.iter().flatten().chain(&residuals).flat_map(Vector::roots).copied().collect();
        let (graph, copies) = lowerer.graph.extract(&roots);
        let mut copies = copies.into_iter();
        for vector in strata.iter_mut().flatten().chain(&mut residuals) {
            *vector = vector.with_roots(copies.by_ref().take(vector.roots().len()).collect());
        }
        Ok(Resampler { graph, strata, residuals, problem, engine: self.recipe.engine })
    }
}

impl Resampler {
    /// `draw` gives a random position below its argument.
    pub fn problem(&self, mut draw: impl FnMut(usize) -> usize) -> Problem {
        let (mut graph, mut sums, mut all) = (self.graph.clone(), Vec::new(), Vec::new());
        for pieces in &self.strata {
            let (rows, earlier) = (pieces.iter().map(Vector::len).sum(), all.len());
            let mut counts = vec![0; rows];
            (0..rows).for_each(|_| counts[draw(rows)] += 1);
            let mut counts = counts.into_iter();
            for piece in pieces {
                let own = counts.by_ref().take(piece.len()).enumerate();
                let positions: Vec<f64> = own.flat_map(|(row, count)| std::iter::repeat_n(row as f64, count)).collect();
                all.extend(positions.iter().map(|position| position + earlier as f64));
                match gathered(&mut graph, piece, &Arc::new(positions)) {
                    Vector::Listed(elements) => sums.extend_from_slice(&elements),
                    Vector::Rule { length: 0, .. } => {}
                    Vector::Rule { length, body } => sums.push(graph.reduce(Reduction::Sum, length, body)),
                }
            }
        }
        let (root, count) = (graph.combine(Op::Add, &sums), self.problem.parameters.len());
        let scalar = Arc::new(Scalar::new(&graph, root, count, self.engine));
        let mut problem = self.problem.clone();
        if let Goal::Optimum { objective, residuals, formula, .. } = &mut problem.goal {
            (*objective, *formula) = (scalar.clone(), Some(scalar));
            *residuals = self.residuals.as_ref().map(|vector| {
                let vector = gathered(&mut graph, vector, &Arc::new(all));
                Arc::new(Rows::new(&graph, &vector, count, self.engine)) as Arc<dyn VectorFunction>
            });
        }
        problem
    }
}
