//! Lowered values as functions of the parameters.

use std::sync::Arc;

use super::fit::FitValues;
use super::lower::Lowerer;
use super::quantity::{Fit, Quantity};
use super::resolve::shapes::Shape;
use super::statements::Aim;
use super::value::Value;
use crate::autodiff::{Engine, Rows, Scalar};
use crate::error::{Result, Span};
use crate::graph::{NodeId, Vector};
use crate::limits;
use crate::objective::VectorFunction;
use crate::problem::Goal;

/// The compiled goal, with the nodes that it was made from.
pub(super) struct Target {
    pub goal: Goal,
    pub objective: Option<Arc<Scalar>>,
    pub nodes: Vector,
    pub span: Span,
}

/// Compiles lowered values for one model.
pub(super) struct Compiler<'a> {
    pub lowerer: &'a mut Lowerer,
    pub parameters: usize,
    pub engine: Engine,
}

impl Compiler<'_> {
    pub fn scalar(&self, root: NodeId) -> Arc<Scalar> {
        Arc::new(Scalar::new(&self.lowerer.graph, root, self.parameters, self.engine))
    }

    pub fn vector(&self, vector: &Vector) -> Quantity {
        Quantity::new(Shape::Vector(vector.len()), self.rows(vector))
    }

    fn rows(&self, vector: &Vector) -> Rows {
        Rows::new(&self.lowerer.graph, vector, self.parameters, self.engine)
    }

    pub fn value(&mut self, value: Value, span: Span) -> Result<Quantity> {
        let (shape, vector) = (value.shape(), self.lowerer.afresh(span, |lowerer| lowerer.flatten(value))?);
        limits::STORED.check(vector.len() as f64).map_err(|error| error.at(span))?;
        Ok(Quantity::new(shape, self.rows(&vector)))
    }

    pub fn target(&mut self, aim: Aim, span: Span) -> Result<(Target, Option<Fit>)> {
        let (root, sense, fit) = match aim {
            Aim::Optimum { root, sense, fit } => (root, sense, fit),
            Aim::Root(equations) => {
                let nodes = self.lowerer.afresh(span, |lowerer| lowerer.concatenate(equations))?;
                limits::PARAMETERS.check(nodes.len() as f64).map_err(|error| error.at(span))?;
                return Ok((
                    Target { goal: Goal::Root(self.vector(&nodes).function), objective: None, nodes, span },
                    None,
                ));
            }
        };
        let mut squared: Option<Arc<dyn VectorFunction>> = None;
        let fit = fit.map(|fit| match fit {
            FitValues::Likelihood { response, terms } => {
                Fit::Likelihood { response: self.vector(&response), terms: self.vector(&terms) }
            }
            FitValues::LeastSquares { response, fitted, weights, residuals } => {
                squared = Some(self.vector(&residuals).function);
                let weights = weights.map(|weights| self.vector(&weights));
                Fit::LeastSquares { response: self.vector(&response), fitted: self.vector(&fitted), weights }
            }
        });
        let objective = self.scalar(root);
        let goal =
            Goal::Optimum { objective: objective.clone(), sense, residuals: squared, formula: Some(objective.clone()) };
        Ok((Target { goal, objective: Some(objective), nodes: Vector::Listed([root].into()), span }, fit))
    }
}
