//! The stopping rules.

use nalgebra::DVector;

use super::choices::{Norm, Stop};
use super::options::Options;
use crate::objective::{Bounds, Point};
use crate::tolerances::STOPPING;

/// A parameter that tends to zero has no size of its own, so it counts as at least this part of the largest it had.
const LEAST_SIZE: f64 = 1e-2;

/// The stopping rule of one method's run.
pub(super) struct Stopping<'a> {
    rule: Stop,
    norm: Norm,
    tolerance: Option<f64>,
    bounds: &'a [Bounds],
    largest: DVector<f64>,
    steps: usize,
    /// The step before which the point is not examined again.
    next_look: usize,
}

impl<'a> Stopping<'a> {
    pub fn new(options: &Options, bounds: &'a [Bounds], start: &Point) -> Self {
        Self {
            rule: options.stop.unwrap_or(Stop::Auto),
            norm: options.norm.unwrap_or(Norm::Two),
            tolerance: options.tol,
            bounds,
            largest: start.x.abs(),
            steps: 0,
            next_look: 0,
        }
    }

    /// Whether the user chose the rule or its tolerance.
    pub fn is_explicit(&self) -> bool {
        self.rule != Stop::Auto || self.tolerance.is_some()
    }

    fn tolerance(&self) -> f64 {
        self.tolerance.unwrap_or(STOPPING)
    }

    /// Whether the rule on the gradient holds, which takes no step to tell.
    pub fn holds_at(&self, point: &Point) -> bool {
        self.rule == Stop::Gradient
            && point.has_gradient()
            && self.norm.of(point.free_gradient(self.bounds).as_slice()) < self.tolerance()
    }

    /// Whether the rule holds after a `change` that led to `x`.
    ///
    /// Short steps may only mean slow progress. So the default rule also asks `is_settled`, which is costly, and after
    /// each refusal waits until the run is a quarter longer.
    pub fn holds_after(&mut self, change: &DVector<f64>, x: &DVector<f64>, is_settled: impl FnOnce() -> bool) -> bool {
        let tolerance = self.tolerance();
        let size = |vector: &DVector<f64>| self.norm.of(vector.as_slice());
        match self.rule {
            Stop::Gradient => false,
            Stop::Absolute => size(change) < tolerance,
            Stop::Relative => size(change) < tolerance * size(x),
            Stop::ModifiedRelative => size(change) < tolerance * (size(x) + tolerance),
            Stop::Auto => {
                self.steps += 1;
                self.largest.zip_apply(x, |largest, x| *largest = largest.max(x.abs()));
                let is_short = |i: usize| change[i].abs() <= tolerance * x[i].abs().max(LEAST_SIZE * self.largest[i]);
                if self.steps < self.next_look || !(0..x.len()).all(is_short) {
                    return false;
                }
                self.next_look = self.steps + self.steps / 4;
                self.tolerance.is_some() || is_settled()
            }
        }
    }
}
