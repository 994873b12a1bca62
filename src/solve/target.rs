//! The objective as methods see it: always minimised, counted, and infinite wherever it must not be evaluated.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use nalgebra::DVector;

use super::least_squares::is_pinned_down;
use super::solution::Evaluations;
use crate::corners::Ground;
use crate::objective::{Bounds, Evaluation, Objective, Optimization, Order, Parameters, Sense};
pub(crate) use crate::objective::{Point, is_within, project};
use crate::status::{Finding, Status, Verdict, Wording, examine, examine_among_corners};
use crate::trust::Terrain;

/// Counts of evaluations that threads can share.
#[derive(Debug, Default)]
pub(crate) struct Counter([AtomicUsize; 3]);

impl Counter {
    pub fn add(&self, order: Order) {
        for count in &self.0[..=order as usize] {
            count.fetch_add(1, Relaxed);
        }
    }

    pub fn total(&self) -> Evaluations {
        let [value, gradient, hessian] = self.0.each_ref().map(|count| count.load(Relaxed));
        Evaluations { value, gradient, hessian }
    }
}

/// The function to minimise. Methods evaluate the objective only through it.
pub(crate) struct Target<'a> {
    pub optimization: &'a Optimization,
    pub parameters: &'a Parameters,
    pub counter: Counter,
}

impl<'a> Target<'a> {
    pub fn new(optimization: &'a Optimization, parameters: &'a Parameters) -> Self {
        Self { optimization, parameters, counter: Counter::default() }
    }

    pub fn bounds(&self) -> &'a [Bounds] {
        &self.parameters.bounds
    }

    /// The same function, for a descent in a trust region.
    pub fn terrain(&self) -> Terrain<'_> {
        Terrain::new(self, self.bounds(), &self.parameters.start)
    }

    pub fn value(&self, x: &DVector<f64>) -> f64 {
        self.evaluate(x.as_slice(), Order::Value).value
    }

    pub fn at(&self, x: DVector<f64>, order: Order) -> Point {
        let Evaluation { value, gradient, hessian } = self.evaluate(x.as_slice(), order);
        Point { x, value, gradient, hessian }
    }

    /// `point` with its derivatives up to `order`, evaluated only if it lacks them.
    pub fn raise(&self, point: Point, order: Order) -> Point {
        let known = match order {
            Order::Value => true,
            Order::Gradient => point.has_gradient(),
            Order::Hessian => point.hessian.is_some(),
        };
        if known { point } else { self.at(point.x, order) }
    }

    pub fn project(&self, x: DVector<f64>) -> DVector<f64> {
        project(x, self.bounds())
    }

    pub fn uncounted(&self) -> Signed<'a> {
        Signed {
            objective: self.optimization.objective.as_ref(),
            sense: self.optimization.sense,
            bounds: self.bounds(),
        }
    }

    /// The verdict on `point`. What it evaluates is not counted.
    pub fn examine(&self, point: &Point) -> Verdict {
        let Some(corners) = self.optimization.corners() else { return self.examine_as_smooth(point) };
        let objective = self.uncounted();
        let terrain = Terrain::new(&objective, self.bounds(), &self.parameters.start);
        let ground = Ground { terrain: &terrain, corners, count: &|_| () };
        examine_among_corners(ground, self.wording(), &point.x, || self.examine_as_smooth(point))
    }

    pub fn wording(&self) -> Wording<'a> {
        Wording { parameters: self.parameters, sense: self.optimization.sense }
    }

    fn examine_as_smooth(&self, point: &Point) -> Verdict {
        let known = Evaluation { value: point.value, gradient: point.gradient.clone(), hessian: point.hessian.clone() };
        let (sense, parameters) = (self.optimization.sense, self.parameters);
        let verdict = examine(&self.uncounted(), sense, parameters, point.x.as_slice(), Some(known));
        if verdict.status == Status::Flat && is_pinned_down(self, &point.x) {
            return self.wording().verdict(&Finding::Probed, &point.x);
        }
        verdict
    }
}

impl Objective for Target<'_> {
    fn evaluate(&self, x: &[f64], order: Order) -> Evaluation {
        if is_within(x, self.bounds()) {
            self.counter.add(order);
        }
        self.uncounted().evaluate(x, order)
    }

    fn cost(&self) -> f64 {
        self.optimization.objective.cost()
    }
}

/// An objective turned into one to minimise. It is `+inf` outside the bounds and where it is not a number.
pub(crate) struct Signed<'a> {
    pub objective: &'a dyn Objective,
    pub sense: Sense,
    pub bounds: &'a [Bounds],
}

impl Objective for Signed<'_> {
    fn evaluate(&self, x: &[f64], order: Order) -> Evaluation {
        let nowhere = || {
            let length = if order == Order::Value { 0 } else { x.len() };
            Evaluation::new(f64::INFINITY).with_gradient(DVector::from_element(length, f64::NAN))
        };
        if !is_within(x, self.bounds) {
            return nowhere();
        }
        let mut evaluation = self.objective.evaluate(x, order);
        if evaluation.value.is_nan() {
            return nowhere();
        }
        let sign = self.sense.sign();
        if sign < 0.0 {
            evaluation.value *= sign;
            evaluation.gradient *= sign;
            evaluation.hessian.iter_mut().for_each(|hessian| hessian.scale(sign));
        }
        evaluation
    }

    fn cost(&self) -> f64 {
        self.objective.cost()
    }
}
