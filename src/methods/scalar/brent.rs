//! Brent's root finder (1973): inverse quadratic interpolation, with bisection whenever that does not pay.

use nalgebra::DVector;

use super::bisection::hugs_zero;
use super::univariate::{Sample, Univariate, single};
use crate::methods::run::{Step, Stepper};
use crate::objective::Point;

pub(crate) struct Brent<'a> {
    function: Univariate<'a>,
    best: Sample,
    /// The other end of the bracket.
    opposite: Sample,
    previous: Sample,
    /// The last step, and the one before it.
    steps: [f64; 2],
    first_width: f64,
}

impl<'a> Brent<'a> {
    /// The function must differ in sign at `a` and `b`.
    pub fn new(function: Univariate<'a>, a: Sample, b: Sample) -> Self {
        let width = (b.0 - a.0).abs();
        Self { function, best: b, opposite: a, previous: a, steps: [width; 2], first_width: width }
    }

    /// The end of the bracket that is nearer to zero, once the method has converged.
    pub fn nearest(&self) -> Sample {
        self.best
    }

    /// The step to the zero of the inverse parabola through the three points, or of the secant if two coincide.
    fn interpolation(&self) -> f64 {
        let ((a, fa), (b, fb), (c, fc)) = (self.previous, self.best, self.opposite);
        if a == c {
            return (a - b) * (fb / (fb - fa));
        }
        (a - b) * (fb / (fa - fb)) * (fc / (fa - fc)) + (c - b) * (fb / (fc - fb)) * (fa / (fc - fa))
    }
}

impl Stepper for Brent<'_> {
    fn step(&mut self, _: &Point) -> Step {
        if self.opposite.1.abs() < self.best.1.abs() {
            (self.previous, self.best, self.opposite) = (self.best, self.opposite, self.best);
        }
        let (x, other) = (self.best.0, self.opposite.0);
        let half = x.midpoint(other) - x;
        if self.best.1 == 0.0 || x + half == x || x + half == other {
            return Step::Converged;
        }
        let least = (f64::EPSILON * x.abs()).max(f64::MIN_POSITIVE).min(half.abs());
        let step = self.interpolation();
        let pays = self.steps[1].abs() >= least
            && self.previous.1.abs() > self.best.1.abs()
            && (0.0..1.5).contains(&(step / half))
            && step.abs() < self.steps[1].abs() / 2.0;
        self.steps = if pays { [step, self.steps[0]] } else { [half; 2] };
        let is_near_zero = hugs_zero(x, other, self.first_width);
        let next = if is_near_zero { 0.0 } else { x + self.steps[0].abs().max(least).copysign(half) };
        let point = (self.function.at)(next);
        let height = (self.function.read)(&point);
        if height.is_nan() {
            return Step::Stuck(format!("the equation is not a number at {next}, inside the bracket"));
        }
        self.previous = std::mem::replace(&mut self.best, (next, height));
        if (height > 0.0) == (self.opposite.1 > 0.0) {
            (self.opposite, self.steps) = (self.previous, [next - x; 2]);
        }
        Step::Moved(point)
    }

    fn spread(&self) -> Option<DVector<f64>> {
        Some(single(self.best.0 - self.previous.0))
    }
}
