//! Profile intervals: one parameter is moved while the others are optimised again, until the fit is significantly worse.
//!
//! The loss of fit is measured by τ, the signed square root of the likelihood-ratio or F statistic, which is close to
//! linear in the parameter (Bates and Watts, 1988). Newton's method on τ then needs few steps, and its slope is free:
//! at a constrained optimum the profile's derivative is the objective's own.

use nalgebra::DVector;

use super::estimate::{End, Interval};
use crate::kinds::constrained::Constrained;
use crate::problem::ScaledProblem;
use crate::trust::profile_point;

/// The most points tried in search of one end.
const MOST_POINTS: usize = 120;

/// An end is found when τ is within this share of the cutoff; or within the second, if rounding lets it come no closer.
const ACCURACY: (f64, f64) = (1e-8, 1e-3);

/// An objective of fewer operations than this is followed in short steps, which keep to its valley and draw a smooth curve.
const CHEAP: f64 = 1e6;

/// One parameter's profile.
#[derive(Debug, Clone)]
pub(crate) struct Profile {
    pub parameter: usize,
    /// The interval is where |τ| is below this.
    pub cutoff: f64,
    /// Values of the parameter, ascending, each with its τ.
    pub points: Vec<(f64, f64)>,
}

/// What all the profiles of one fit share.
pub(super) struct Profiler<'a> {
    pub problem: &'a ScaledProblem<'a>,
    /// The way to the best feasible point, if there are constraints other than bounds.
    pub constrained: Option<Constrained>,
    pub optimum: &'a [f64],
    pub least: f64,
    /// The rise of the objective at which τ is 1.
    pub unit_rise: f64,
    pub cutoff: f64,
}

/// A point better than the optimum, which makes intervals around that meaningless.
pub(super) struct BetterPoint(pub f64);

/// A point of a profile.
#[derive(Clone)]
struct ProfilePoint {
    x: DVector<f64>,
    /// How far the parameter is from its estimate.
    distance: f64,
    tau: f64,
    /// The derivative of τ by the distance.
    slope: f64,
    is_settled: bool,
}

impl Profiler<'_> {
    /// A cautious first step for a parameter that has no standard error. The search lengthens it as needed.
    pub fn tangent_without_error(&self, index: usize) -> DVector<f64> {
        let size = self.problem.size(index, self.optimum[index]);
        DVector::from_fn(self.optimum.len(), |row, _| if row == index { 0.01 * size } else { 0.0 })
    }

    /// `tangent` is how all parameters move when this one moves by about one standard error.
    pub fn profile(&self, index: usize, tangent: &DVector<f64>) -> Result<(Interval, Profile), BetterPoint> {
        let mut points = vec![(self.optimum[index], 0.0)];
        let mut follow = |sign: f64| Walk::new(self, index, sign, tangent).find_end(&mut points);
        let ((low, low_end), (high, high_end)) = (follow(-1.0)?, follow(1.0)?);
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points.dedup_by(|a, b| (a.0 - b.0).abs() < 1e-4 * tangent[index]);
        Ok((Interval { low, high, low_end, high_end }, Profile { parameter: index, cutoff: self.cutoff, points }))
    }
}

/// The search for one end.
struct Walk<'a> {
    profiler: &'a Profiler<'a>,
    index: usize,
    sign: f64,
    /// The parameter's rough standard error.
    scale: f64,
    /// The bound that lies ahead, whether it is open, and its distance from the estimate.
    bound: f64,
    is_open: bool,
    room: f64,
    /// The farthest point inside the interval, and the nearest beyond it.
    inner: ProfilePoint,
    outer: Option<ProfilePoint>,
    /// How all parameters change with the distance.
    heading: DVector<f64>,
    longest_step: f64,
}

impl<'a> Walk<'a> {
    fn new(profiler: &'a Profiler<'a>, index: usize, sign: f64, tangent: &DVector<f64>) -> Self {
        let (bounds, scale) = (profiler.problem.bounds[index], tangent[index]);
        let (bound, is_open) = if sign < 0.0 { (bounds.low, bounds.low_open) } else { (bounds.high, bounds.high_open) };
        let x = DVector::from_column_slice(profiler.optimum);
        let room = (bound - x[index]).abs();
        let inner = ProfilePoint { x, distance: 0.0, tau: 0.0, slope: 1.0 / scale, is_settled: true };
        let (heading, longest_step) = (tangent * (sign / scale), scale * profiler.cutoff);
        Self { profiler, index, sign, scale, bound, is_open, room, inner, outer: None, heading, longest_step }
    }

    fn find_end(mut self, points: &mut Vec<(f64, f64)>) -> Result<(f64, End), BetterPoint> {
        let cutoff = self.profiler.cutoff;
        for _ in (0..MOST_POINTS).take_while(|_| !self.profiler.problem.budget.is_spent()) {
            if self.inner.distance >= self.room {
                return Ok((self.bound, End::Bound));
            }
            let distance = self.next_distance();
            let step = distance - self.inner.distance;
            let is_tiny = step
                <= 1e-10 * distance.min(self.room - distance) + 4.0 * f64::EPSILON * self.inner.x[self.index].abs();
            let Some(found) = self.visit(distance)? else {
                if is_tiny {
                    return Ok((self.inner.x[self.index], End::Bound));
                }
                self.longest_step = step / 4.0;
                continue;
            };
            points.push((found.x[self.index], self.sign * found.tau));
            if (found.tau / cutoff - 1.0).abs() < if is_tiny { ACCURACY.1 } else { ACCURACY.0 } {
                return Ok(if found.is_settled { self.finish(found, points) } else { (f64::NAN, End::Unknown) });
            } else if found.tau > cutoff {
                self.outer = Some(found);
                continue;
            }
            let rise = found.tau - self.inner.tau;
            self.advance(found);
            // A jump in τ comes from an optimisation that went astray. From close by it may not.
            self.outer.take_if(|outer| outer.distance - distance < 1e-3 * distance && outer.tau > 1.05 * cutoff);
            if self.outer.is_none() && self.has_levelled_off(step, rise) {
                return Ok((self.bound, if self.bound.is_finite() { End::Bound } else { End::Unbounded }));
            }
        }
        Ok((f64::NAN, End::Unknown))
    }

    /// Whether τ has all but stopped rising, very far out or very near an open bound.
    fn has_levelled_off(&self, step: f64, rise: f64) -> bool {
        let ProfilePoint { distance, tau, .. } = self.inner;
        let left = self.room - distance;
        let is_far = if left.is_finite() {
            left < 1e-6 * self.room && step > left
        } else {
            distance > 1e3 * self.scale && step > distance / 4.0
        };
        is_far && rise < 1e-3 * (self.profiler.cutoff - tau)
    }

    /// Newton's step to the cutoff, kept within the bracket if there is one, and otherwise to a cautious length.
    fn next_distance(&self) -> f64 {
        let (inner, cutoff) = (&self.inner, self.profiler.cutoff);
        if let Some(outer) = &self.outer {
            let nearer = if outer.tau - cutoff < cutoff - inner.tau { outer } else { inner };
            let newton = nearer.distance + (cutoff - nearer.tau) / nearer.slope;
            let is_inside = inner.distance < newton && newton < outer.distance;
            return if is_inside { newton } else { inner.distance.midpoint(outer.distance) };
        }
        let rise = (cutoff - inner.tau).min(if self.profiler.problem.cost() < CHEAP { cutoff / 5.0 } else { cutoff });
        let step = if inner.slope > 0.0 { (rise / inner.slope).min(self.longest_step) } else { self.longest_step };
        (inner.distance + step).min(if self.is_open {
            inner.distance + 0.9 * (self.room - inner.distance)
        } else {
            self.room
        })
    }

    fn advance(&mut self, found: ProfilePoint) {
        let step = found.distance - self.inner.distance;
        if step > 1e-6 * found.distance {
            self.heading = (&found.x - &self.inner.x) / step;
        }
        self.longest_step = (3.0 * step).max(self.longest_step);
        self.inner = found;
    }

    /// Gives the end, after adding a point past it, so that a picture shows the curve cross the cutoff.
    fn finish(mut self, end: ProfilePoint, points: &mut Vec<(f64, f64)>) -> (f64, End) {
        let (value, beyond) = (end.x[self.index], end.distance + (0.2 * end.tau / end.slope).min(0.5 * end.distance));
        self.advance(end);
        if self.profiler.problem.cost() < CHEAP
            && let Ok(Some(found)) = self.visit(beyond.min(self.inner.distance.midpoint(self.room)))
        {
            points.push((found.x[self.index], self.sign * found.tau));
        }
        (value, End::Cutoff)
    }

    /// Optimises the other parameters with this one at `distance`; `None` if the objective is not finite there.
    fn visit(&self, distance: f64) -> Result<Option<ProfilePoint>, BetterPoint> {
        let Profiler { problem, optimum, least, unit_rise, .. } = *self.profiler;
        let value = if distance >= self.room { self.bound } else { optimum[self.index] + self.sign * distance };
        let tangent = self.sign * &self.heading;
        let found = match &self.profiler.constrained {
            Some(constrained) => constrained.profile_point(problem, &self.inner.x, self.index, value),
            None => profile_point(problem, &self.inner.x, Some(&tangent), self.index, value),
        };
        let Some((point, is_settled)) = found else {
            return Ok(None);
        };
        if least - point.value > 1e-3 * unit_rise + 1e-10 * least.abs() {
            return Err(BetterPoint(value));
        }
        let tau = ((point.value - least) / unit_rise).max(0.0).sqrt();
        let slope = if point.has_gradient() && tau > 0.0 {
            self.sign * point.gradient[self.index] / (2.0 * tau * unit_rise)
        } else {
            0.0
        };
        let slope = if slope.is_finite() { slope } else { 0.0 };
        Ok(Some(ProfilePoint { x: point.x, distance, tau, slope, is_settled }))
    }
}
