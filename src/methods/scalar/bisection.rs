//! Bisection.

use nalgebra::DVector;

use super::univariate::{Univariate, single};
use crate::methods::run::{Step, Stepper};
use crate::objective::Point;

/// Keeps the function negative at one end of an interval and positive at the other.
pub(crate) struct Bisection<'a> {
    function: Univariate<'a>,
    negative: f64,
    positive: f64,
    first_width: f64,
    narrowest: f64,
}

impl<'a> Bisection<'a> {
    pub fn new(function: Univariate<'a>, negative: f64, positive: f64, narrowest: f64) -> Self {
        Self { function, negative, positive, first_width: (positive - negative).abs(), narrowest }
    }
}

/// Whether an interval has closed in on 0. Halving would take a thousand steps more to get there, so 0 is tried.
pub(super) fn hugs_zero(a: f64, b: f64, first_width: f64) -> bool {
    a.min(b) < 0.0 && a.max(b) > 0.0 && (a - b).abs() < 1e-14 * first_width
}

impl Stepper for Bisection<'_> {
    fn step(&mut self, here: &Point) -> Step {
        let (a, b) = (self.negative, self.positive);
        let middle = if hugs_zero(a, b, self.first_width) { 0.0 } else { a.midpoint(b) };
        if middle == a || middle == b || (a - b).abs() <= self.narrowest {
            return Step::Converged;
        }
        let point = (self.function.at)(middle);
        let height = (self.function.read)(&point);
        if height.is_nan() {
            // Keep the half that holds the last point at which the function was a number.
            let keeps_negative = (here.x[0] - a).abs() < (here.x[0] - b).abs();
            *(if keeps_negative { &mut self.positive } else { &mut self.negative }) = middle;
            return Step::Moved(here.clone());
        }
        self.negative = if height <= 0.0 { middle } else { a };
        self.positive = if height >= 0.0 { middle } else { b };
        Step::Moved(point)
    }

    fn spread(&self) -> Option<DVector<f64>> {
        Some(single(self.positive - self.negative))
    }
}
