//! A function of one unknown whose zero is sought.

use nalgebra::DVector;

use crate::objective::{Bounds, Point};

/// Enough halvings to narrow any interval to neighbouring numbers.
pub(crate) const USUAL_STEPS: usize = 5_000;

/// A point and the function's value there.
pub(crate) type Sample = (f64, f64);

#[derive(Clone, Copy)]
pub(crate) struct Univariate<'a> {
    pub at: &'a dyn Fn(f64) -> Point,
    /// Reads the function from a point: its value for an equation, its slope for an objective.
    pub read: fn(&Point) -> f64,
    pub bounds: Bounds,
}

impl Univariate<'_> {
    pub fn height(&self, x: f64) -> f64 {
        (self.read)(&(self.at)(x))
    }

    /// The point nearest to `end`, on the way to `other`, at which the function may be evaluated and is a number.
    pub fn inner_end(&self, end: f64, other: f64) -> Sample {
        let nearest = if end < other { end.next_up() } else { end.next_down() };
        let inward = [1e-300, 1e-100, 1e-30, 1e-15, 1e-12, 1e-9, 1e-6].map(|part| end + part * (other - end));
        // Beside an open end, a zero is only the shadow of one on the end itself.
        let is_telling = |&(_, height): &Sample| !height.is_nan() && (height != 0.0 || self.bounds.contains(end));
        let candidates = [end, nearest].into_iter().chain(inward).filter(|&x| self.bounds.contains(x));
        candidates.map(|x| (x, self.height(x))).find(is_telling).unwrap_or((end, f64::NAN))
    }

    /// The function at both ends of `interval`.
    pub fn ends(&self, Bounds { low, high, .. }: Bounds) -> [Sample; 2] {
        [self.inner_end(low, high), self.inner_end(high, low)]
    }
}

pub(crate) fn single(x: f64) -> DVector<f64> {
    DVector::from_element(1, x)
}
