//! The equations as root finders see them: counted, and not a number wherever they must not be evaluated.

use nalgebra::DVector;

use super::linear::Jacobian;
use crate::numeric::dense::length;
use crate::objective::{Order, Parameters, VectorFunction};
use crate::solve::scalar::Signal;
use crate::solve::target::{Counter, Point, is_within};
use crate::status::{Verdict, examine_root};

#[derive(Clone, Copy)]
pub(super) struct Equations<'a> {
    pub function: &'a dyn VectorFunction,
    pub parameters: &'a Parameters,
    pub counter: &'a Counter,
}

impl Equations<'_> {
    pub fn residuals(&self, x: &DVector<f64>) -> DVector<f64> {
        if !is_within(x.as_slice(), &self.parameters.bounds) {
            return DVector::from_element(x.len(), f64::NAN);
        }
        self.counter.add(Order::Value);
        self.function.values(x.as_slice())
    }

    /// The residuals and their Jacobian at a point within the bounds.
    pub fn linearize(&self, x: &DVector<f64>) -> (DVector<f64>, Jacobian) {
        self.counter.add(Order::Gradient);
        Jacobian::of(self.function, x.as_slice())
    }

    pub fn at(&self, x: DVector<f64>) -> Point {
        let residuals = self.residuals(&x);
        point_with(x, &residuals)
    }

    pub fn at_scalar(&self, x: f64) -> Point {
        self.at(DVector::from_element(1, x))
    }

    /// The one equation, evaluated through `at`.
    pub fn signal<'a>(&self, at: &'a dyn Fn(f64) -> Point) -> Signal<'a> {
        Signal { at, read: |point| point.value, bounds: self.parameters.bounds[0] }
    }

    /// The verdict on `point`. What it evaluates is not counted.
    pub fn examine(&self, point: &Point) -> Verdict {
        let newton = |x: &DVector<f64>| {
            let (residuals, jacobian) = Jacobian::of(self.function, x.as_slice());
            (jacobian.solve(&-residuals, x), jacobian.sensitivity(x))
        };
        examine_root(self.function, self.parameters, &point.x, &newton)
    }
}

/// The value of a point is the residual of one equation, or the norm of several.
pub(super) fn point_with(x: DVector<f64>, residuals: &DVector<f64>) -> Point {
    Point::new(x, if residuals.len() == 1 { residuals[0] } else { length(residuals.as_slice()) })
}
