//! The positions at which a parameter's profile is probed: ever further from the point, on one side.

use crate::objective::Bounds;
use crate::problem::ScaledProblem;

/// The first point, as a share of the parameter's size.
const NEAREST: f64 = 1e-8;

/// The last point is this many times the parameter's size away, or this many times nearer to an open bound.
const FURTHEST: f64 = 1e3;

pub(super) struct Grid {
    origin: f64,
    position: f64,
    direction: f64,
    size: f64,
    typical: f64,
    /// The bound ahead, and the nearest that may be come to it.
    bound: f64,
    last: f64,
    stride: f64,
    /// The share of the distance to zero or to an open bound that the next point keeps.
    keep: f64,
}

impl Grid {
    pub fn new(problem: &ScaledProblem, index: usize, origin: f64, is_rising: bool) -> Self {
        let (Bounds { low, high, low_open, high_open, .. }, inner) = (problem.bounds[index], problem.innermost(index));
        let (direction, bound, last) = match is_rising {
            true => (1.0, high, if high_open { inner.1 } else { high }),
            false => (-1.0, low, if low_open { inner.0 } else { low }),
        };
        let (size, typical) = (problem.size(index, origin), problem.typical(index));
        let stride = (NEAREST * size).max(4.0 * f64::EPSILON * origin.abs());
        Self { origin, position: origin, direction, size, typical, bound, last, stride, keep: 0.3 }
    }

    /// Whether the latest point is on a closed bound.
    pub fn is_on_bound(&self) -> bool {
        self.position == self.bound
    }

    fn is_bound_open(&self) -> bool {
        self.bound.is_finite() && self.bound != self.last
    }

    fn is_finished(&self) -> bool {
        let distance = (self.position - self.origin).abs();
        (self.last - self.position) * self.direction <= 0.0
            || distance > FURTHEST * self.origin.abs().max(self.typical)
            || (self.is_bound_open()
                && FURTHEST * (self.bound - self.position).abs() < (self.bound - self.origin).abs().min(self.typical))
    }

    /// What lies ahead that is approached by ratios and not by strides: zero from far above the start's scale, or an
    /// open bound.
    fn attractor(&self) -> Option<f64> {
        let is_zero_ahead = self.position * self.direction < -0.1 * self.typical && self.bound * self.direction >= 0.0;
        if is_zero_ahead { Some(0.0) } else { self.is_bound_open().then_some(self.bound) }
    }
}

impl Iterator for Grid {
    type Item = f64;

    fn next(&mut self) -> Option<f64> {
        if self.is_finished() {
            return None;
        }
        let mut next = self.position + self.direction * self.stride;
        if let Some(attractor) = self.attractor() {
            let gap = self.position - attractor;
            if self.stride > (1.0 - self.keep.max(0.3)) * gap.abs() {
                let keep = self.keep.max((0.05 * self.typical / gap.abs()).min(0.1));
                (next, self.keep) = (attractor + keep * gap, (keep * keep).max(1e-6));
            }
        }
        next = if self.direction > 0.0 { next.min(self.last) } else { next.max(self.last) };
        let distance = (next - self.origin).abs();
        self.stride = match distance / self.size {
            _ if self.keep < 0.3 => 3.0 * (next - self.position).abs().min(next.abs().max(self.typical)),
            ..5e-5 => 99.0 * distance,
            0.05..2.0 => 2.0 * distance,
            FURTHEST.. => (1e5 * distance).min(self.typical).max(9.0 * distance),
            _ => 9.0 * distance,
        };
        self.position = next;
        Some(next)
    }
}
