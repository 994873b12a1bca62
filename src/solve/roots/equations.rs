//! The equations as root finders see them: counted, and not a number wherever they must not be evaluated.

use nalgebra::DVector;

use super::linear::Jacobian;
use crate::numeric::dense::length;
use crate::objective::{Order, Parameters, VectorFunction};
use crate::solve::driver::{Outcome, Run};
use crate::solve::scalar::Signal;
use crate::solve::target::{Counter, Point, is_within};
use crate::status::{Linearized, Verdict, examine_root};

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

    /// Rounding can make an equation exactly 0 all around a root at 0, as it does `x - sin(x)`. This takes a last step
    /// from anywhere in that stretch to 0 itself.
    pub fn centred(&self, run: &mut Run, outcome: Outcome) -> Outcome {
        let (x, bounds) = (&outcome.point.x, self.parameters.bounds[0]);
        let width = Some(bounds.high - bounds.low).filter(|width| width.is_finite());
        let is_near = x.amax() > 0.0 && x.amax() < 0.05 * width.unwrap_or(self.parameters.start[0].abs());
        let is_zero_at = |part: f64| self.at(part * x).value == 0.0;
        if outcome.point.value != 0.0 || !is_near || run.limit().is_some() || ![0.0, 0.37].into_iter().all(is_zero_at) {
            return outcome;
        }
        let point = Point::new(DVector::zeros(x.len()), 0.0);
        run.step_to(&point);
        Outcome { point, ..outcome }
    }

    /// The one equation, evaluated through `at`.
    pub fn signal<'a>(&self, at: &'a dyn Fn(f64) -> Point) -> Signal<'a> {
        Signal { at, read: |point| point.value, bounds: self.parameters.bounds[0] }
    }

    /// The verdict on `point`. What it evaluates is not counted.
    pub fn examine(&self, point: &Point) -> Verdict {
        examine_root(self.function, self.parameters, &point.x, self)
    }
}

impl Linearized for Equations<'_> {
    fn newton_step(&self, x: &DVector<f64>) -> Option<DVector<f64>> {
        let (residuals, jacobian) = Jacobian::of(self.function, x.as_slice());
        jacobian.solve(&-residuals, x)
    }

    fn sensitivity(&self, x: &DVector<f64>) -> DVector<f64> {
        Jacobian::of(self.function, x.as_slice()).1.sensitivity(x)
    }
}

/// The value of a point is the residual of one equation, or the norm of several.
pub(super) fn point_with(x: DVector<f64>, residuals: &DVector<f64>) -> Point {
    Point::new(x, if residuals.len() == 1 { residuals[0] } else { length(residuals.as_slice()) })
}
