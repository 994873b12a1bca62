//! Golden-section search (Kiefer 1953), and Brent's minimiser (1973), which adds parabolic steps to it.

use nalgebra::DVector;

use super::univariate::single;
use crate::methods::run::{Step, Stepper};
use crate::objective::Order;
use crate::objective::Point;
use crate::problem::ScaledProblem;
use crate::tolerances::RESOLUTION;

/// (3 − √5)/2: the smaller part of a golden section.
const GOLDEN: f64 = 0.381_966_011_250_105_1;

pub(super) struct Section<'a> {
    problem: &'a ScaledProblem<'a>,
    low: f64,
    high: f64,
    narrowest: f64,
    is_parabolic: bool,
    /// The three best points so far with their values, best first; empty before the first step.
    best: Vec<(f64, f64)>,
    /// The last step, and the one before it.
    steps: [f64; 2],
}

impl<'a> Section<'a> {
    pub fn new(
        problem: &'a ScaledProblem,
        (low, high): (f64, f64),
        inside: Option<Point>,
        narrowest: f64,
        is_parabolic: bool,
    ) -> Self {
        let best = inside.iter().map(|point| (point.x[0], point.value)).collect();
        Self { problem, low, high, narrowest, is_parabolic, best, steps: [0.0; 2] }
    }

    /// The step to the vertex of the parabola through the three best points, if it stays well inside the interval and
    /// is under half the step before last.
    fn parabolic_step(&self, least: f64) -> Option<f64> {
        let &[(x, fx), (w, fw), (v, fv)] = &self.best[..] else { return None };
        let (r, q) = ((x - w) * (fx - fv), (x - v) * (fx - fw));
        let step = ((x - w) * r - (x - v) * q) / (2.0 * (q - r));
        let is_inside = x + step > self.low + least && x + step < self.high - least;
        (is_inside && self.steps[1].abs() > least && step.abs() < self.steps[1].abs() / 2.0).then_some(step)
    }
}

impl Stepper for Section<'_> {
    fn step(&mut self, here: &Point) -> Step {
        if self.best.is_empty() {
            let first = self.problem.at(single(self.low + GOLDEN * (self.high - self.low)), Order::Value);
            let first = if first.value.is_finite() { &first } else { here };
            self.best.push((first.x[0], first.value));
        }
        let (x, value) = self.best[0];
        let least = RESOLUTION / 10.0 * x.abs() + self.narrowest;
        let larger_part = if x < self.low.midpoint(self.high) { self.high - x } else { self.low - x };
        if larger_part.abs() <= 2.0 * least {
            return if x == here.x[0] { Step::Converged } else { Step::Moved(Point::new(single(x), value)) };
        }
        self.steps = match self.parabolic_step(least).filter(|_| self.is_parabolic) {
            Some(step) => [step, self.steps[0]],
            None => [GOLDEN * larger_part, larger_part],
        };
        let trial = x + self.steps[0].abs().max(least).copysign(self.steps[0]);
        let tried = Some(self.problem.value(single(trial))).filter(|value| value.is_finite()).unwrap_or(f64::INFINITY);
        let (kept, dropped) = if tried < value { (trial, x) } else { (x, trial) };
        *(if dropped < kept { &mut self.low } else { &mut self.high }) = dropped;
        self.best.insert(self.best.partition_point(|&(_, value)| value <= tried), (trial, tried));
        self.best.truncate(3);
        Step::Moved(Point::new(single(self.best[0].0), self.best[0].1))
    }

    fn spread(&self) -> Option<DVector<f64>> {
        Some(single(if self.is_parabolic { self.steps[0] } else { self.high - self.low }))
    }
}
