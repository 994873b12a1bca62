//! The least of a quadratic within an ellipsoid, by the method of Moré and Sorensen (1983).
//!
//! The minimiser of gᵀs + ½·sᵀHs over ‖s‖ ≤ Δ solves (H + λM)·s = −g, for a λ ≥ 0 that makes the matrix positive
//! semidefinite, with λ = 0 or ‖s‖ = Δ. Newton's method on 1/‖s(λ)‖ finds it. In the hard case no such λ reaches the
//! boundary, and a direction of negative curvature makes up the rest: this is what leads off a saddle.

use nalgebra::DVector;

use super::curvature::{Curvature, without};
use super::factor::Factor;
use super::metric::{inner, norm};
use crate::numeric::sampling::generic_direction;
use crate::tolerances::RANK_CUTOFF;

/// The share by which a step may miss the boundary, or the least value of the quadratic.
const SLACK: f64 = 0.1;

const MOST_FACTORISATIONS: usize = 60;

pub(super) struct Subproblem<'a, 'b> {
    pub curvature: &'a Curvature<'a>,
    pub metric: &'b DVector<f64>,
    pub active: &'b [bool],
    /// −g, with zeros in the active set.
    pub downhill: DVector<f64>,
    pub radius: f64,
}

pub(super) struct Minimiser<'a> {
    pub step: DVector<f64>,
    /// λ.
    pub shift: f64,
    /// Whether the step ends inside the region, so that a larger one would make no difference.
    pub is_interior: bool,
    pub factor: Factor<'a>,
}

impl<'a> Subproblem<'a, '_> {
    /// `guess` is the λ of a similar problem. With an infinite radius, only a positive definite H has a solution.
    pub fn solve(&self, guess: f64) -> Option<Minimiser<'a>> {
        let (mut low, mut high) = (self.least_shift(), f64::INFINITY);
        if low > 0.0 && self.radius.is_infinite() {
            return None;
        }
        let mut shift = if low > 0.0 { self.larger_shift(low, guess, 0) } else { 0.0 };
        let mut best = None;
        for attempt in 0..MOST_FACTORISATIONS {
            let mut next = f64::NAN;
            if let Some(mut found) = self.shifted(shift) {
                let length = norm(self.metric, &found.step);
                found.is_interior = shift == 0.0 || length < (1.0 - SLACK) * self.radius;
                if length <= (1.0 + SLACK) * self.radius && (shift == 0.0 || !found.is_interior) {
                    return Some(found);
                }
                next = self.newton_shift(&found, length);
                if length < self.radius {
                    let Some(least) = self.hard_case(&mut found) else { return Some(found) };
                    (low, high, best) = (low.max(least), shift, Some(found));
                    if least > 0.0 && (next.is_nan() || next <= low) {
                        next = low + 0.05 * (high - low);
                    }
                } else {
                    low = shift;
                }
            } else {
                low = shift;
            }
            if self.radius.is_infinite() || high - low <= 1e-12 * low {
                break;
            }
            shift = match (low < next && next < high, high.is_finite()) {
                (true, _) => next,
                (false, true) => (low.sqrt() * high.sqrt()).max(1e-4 * high),
                (false, false) => self.larger_shift(low, guess, attempt),
            };
        }
        best
    }

    fn shifted(&self, shift: f64) -> Option<Minimiser<'a>> {
        let factor = Factor::new(self.curvature, self.active, self.metric * shift)?;
        Some(Minimiser { step: factor.solve(&self.downhill)?, shift, is_interior: false, factor })
    }

    /// The diagonal of H + λM must not be negative.
    fn least_shift(&self) -> f64 {
        (-without(self.curvature.diagonal.component_div(self.metric), self.active).min()).max(0.0)
    }

    /// The next λ to try while none has been large enough.
    fn larger_shift(&self, low: f64, guess: f64, attempt: usize) -> f64 {
        // Were H zero, this λ would put the step on the boundary.
        let slope = norm(self.metric, &self.downhill.component_div(self.metric)) / self.radius;
        let grown = low * 2_f64.powi(1 + attempt as i32);
        match if guess > low { guess.min(grown + slope) } else { grown.max(0.1 * slope) } {
            shift if shift > 0.0 => shift,
            _ => {
                let direction = self.generic_step();
                let response = without(self.curvature.times(&direction), self.active).component_div(self.metric);
                (norm(self.metric, &response) / norm(self.metric, &direction)).max(f64::MIN_POSITIVE)
            }
        }
    }

    fn newton_shift(&self, found: &Minimiser, length: f64) -> f64 {
        let pull = (&found.step / length).component_mul(self.metric);
        let Some(response) = found.factor.solve(&pull) else { return f64::NAN };
        found.shift + (length / self.radius - 1.0) / pull.dot(&response)
    }

    fn generic_step(&self) -> DVector<f64> {
        without(
            generic_direction(self.active.len(), 0).zip_map(self.metric, |z, weight| z / weight.sqrt()),
            self.active,
        )
    }

    /// For a step that falls short of the boundary. If it is nearly the best, perhaps once negative curvature has
    /// carried it to the boundary, gives `None`; otherwise a lower bound on λ.
    fn hard_case(&self, found: &mut Minimiser) -> Option<f64> {
        let (gain, radius) = (self.downhill.dot(&found.step), self.radius);
        if found.shift * radius * radius <= 1e-3 * gain {
            return None;
        }
        // Inverse iteration finds the direction of least curvature.
        let mut softest = self.generic_step();
        for _ in 0..3 {
            softest = found.factor.solve(&(softest.component_mul(self.metric) * found.shift)).unwrap_or(softest);
            softest /= norm(self.metric, &softest);
        }
        let (curvature, noise) =
            (softest.dot(&self.curvature.times(&softest)), RANK_CUTOFF * self.curvature.gross(&softest));
        if curvature.is_nan() || found.shift <= 4.0 * noise {
            return None;
        }
        if curvature >= -noise {
            return Some(0.0);
        }
        let along = inner(self.metric, &found.step, &softest);
        let room = radius * radius - inner(self.metric, &found.step, &found.step);
        let length = room / (along + (along * along + room).sqrt().copysign(along));
        if length * length * (curvature + found.shift) > SLACK * (gain + found.shift * radius * radius) {
            return Some(-curvature);
        }
        found.step.axpy(length, &softest, 1.0);
        found.is_interior = false;
        None
    }
}
