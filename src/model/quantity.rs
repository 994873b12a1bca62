//! Compiled expressions other than the objective.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::resolve::shapes::Shape;
use crate::autodiff::Rows;
use crate::objective::VectorFunction;

/// An expression as a function of the parameters. A matrix's entries come by rows.
#[derive(Clone)]
pub(crate) struct Quantity {
    pub shape: Shape,
    pub function: Arc<dyn VectorFunction>,
    rows: Arc<Rows>,
}

impl Quantity {
    pub(super) fn new(shape: Shape, rows: Rows) -> Self {
        let rows = Arc::new(rows);
        Self { shape, function: rows.clone(), rows }
    }

    /// The likely size of the rounding error in each element's value.
    pub fn rounding(&self, x: &[f64]) -> DVector<f64> {
        self.function.rounding(x)
    }

    /// The same for each entry of its Jacobian.
    pub fn jacobian_rounding(&self, x: &[f64]) -> DMatrix<f64> {
        self.rows.errors_of_jacobian(x)
    }
}

/// The parts of a `fit` line, each with one element for each row.
#[derive(Clone)]
pub(crate) enum Fit {
    LeastSquares {
        response: Quantity,
        fitted: Quantity,
        weights: Option<Quantity>,
    },
    /// `terms` are the rows' log-likelihoods, times their weights.
    Likelihood {
        response: Quantity,
        terms: Quantity,
    },
}
