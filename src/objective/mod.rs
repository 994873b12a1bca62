//! What solvers see of a problem: functions with derivatives, and parameters with bounds. Nothing of formulas.

mod closure;
mod corners;
mod hessian;
mod parameters;
mod point;
mod problem;

use std::ops::Range;
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

pub use closure::DualObjective;
pub(crate) use corners::{Bend, Bending, Corner, Corners, LazyCorners, Surrogate};
pub use hessian::Hessian;
pub(crate) use hessian::{Pattern, SparseHessian, Storage};
pub(crate) use parameters::Declaration;
pub use parameters::{Bounds, Parameters};
pub(crate) use point::{Point, is_within, project};
pub use problem::Problem;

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

/// An objective to optimise, with whatever is known of its structure.
#[derive(Clone)]
pub(crate) struct Optimization {
    pub objective: Arc<dyn Objective>,
    pub sense: Sense,
    /// For least squares: √w·(y − f), whose squares sum to the objective.
    pub residuals: Option<Arc<dyn VectorFunction>>,
    /// `None` where there is no formula to look for them in.
    pub corners: Option<Arc<LazyCorners>>,
    /// `None` where there is no formula to look into.
    pub lost_sign: Option<Arc<LostSign>>,
}

/// The true sign of an objective that is zero at a point only by underflow: NaN if unknown, and 0 for any other value.
pub(crate) type LostSign = dyn Fn(&[f64]) -> f64 + Send + Sync;

impl Optimization {
    pub fn corners(&self) -> Option<&dyn Corners> {
        LazyCorners::force(self.corners.as_ref()?).as_deref()
    }

    /// Whether the objective is zero at `x` only by underflow, and may truly be better than zero.
    pub fn hides_gain(&self, x: &[f64]) -> bool {
        let sign = self.lost_sign.as_ref().map_or(0.0, |lost_sign| lost_sign(x));
        sign.is_nan() || sign * self.sense.sign() < 0.0
    }

    /// An objective of which nothing more is known.
    pub fn new(objective: Arc<dyn Objective>, sense: Sense) -> Self {
        Self { objective, sense, residuals: None, corners: None, lost_sign: None }
    }
}

#[derive(Clone)]
pub(crate) enum Goal {
    Optimum(Optimization),
    /// As many equations as parameters, each to be zero.
    Root(Arc<dyn VectorFunction>),
}
