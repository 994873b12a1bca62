//! Functions of the parameters, with their derivatives.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::hessian::Hessian;

/// The highest derivative wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Order {
    /// The value alone.
    Value,
    /// The value and the gradient.
    Gradient,
    /// The value, the gradient and the Hessian.
    Hessian,
}

/// A function and its derivatives at one point. Where the value is not finite the derivatives mean nothing.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Evaluation {
    /// The value. It is NaN or infinite outside the function's domain.
    pub value: f64,
    /// The gradient; empty if it was not asked for.
    pub gradient: DVector<f64>,
    /// The Hessian; `None` if it was not asked for, or if the objective cannot give one.
    pub hessian: Option<Hessian>,
}

impl Evaluation {
    /// A value without derivatives.
    pub fn new(value: f64) -> Self {
        Self { value, gradient: DVector::zeros(0), hessian: None }
    }

    /// Adds the gradient.
    pub fn with_gradient(mut self, gradient: DVector<f64>) -> Self {
        self.gradient = gradient;
        self
    }

    /// Adds the Hessian.
    pub fn with_hessian(mut self, hessian: impl Into<Hessian>) -> Self {
        self.hessian = Some(hessian.into());
        self
    }
}

/// A scalar function of several parameters, as the user wrote it: one to be maximised is not negated.
pub trait Objective: Send + Sync {
    /// The value at `x`, and the derivatives up to `order`.
    fn evaluate(&self, x: &[f64], order: Order) -> Evaluation;

    /// Roughly how many arithmetic operations one value takes. Solvers try harder on cheap objectives.
    fn cost(&self) -> f64 {
        1e4
    }
}

/// A list of functions of the parameters: residuals, equations, or the terms of a likelihood.
pub(crate) trait VectorFunction: Send + Sync {
    fn rows(&self) -> usize;

    /// The values of all rows.
    fn values(&self, x: &[f64]) -> DVector<f64>;

    /// The values of some rows and their Jacobian. Asking in ranges keeps millions of rows out of memory.
    fn jacobian(&self, x: &[f64], rows: Range<usize>) -> (DVector<f64>, DMatrix<f64>);

    /// The likely size of the rounding error in each row's value.
    fn rounding(&self, x: &[f64]) -> DVector<f64>;
}

/// Whether to go down or up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sense {
    /// Look for a minimum.
    Minimize,
    /// Look for a maximum.
    Maximize,
}

impl Sense {
    /// The factor that makes the objective one to minimise.
    pub(crate) fn sign(self) -> f64 {
        match self {
            Sense::Minimize => 1.0,
            Sense::Maximize => -1.0,
        }
    }
}
