//! The corners that a point lies on, and the proof that they hold it.

use nalgebra::DVector;

use crate::corners::Descent;
use crate::objective::{Bend, Bending, Order};
use crate::status::strict::{self, Test};
use crate::trust::Terrain;

/// A slope this near to length 1 leaves a one-sided derivative that may be zero.
const WEAK: f64 = 1e-8;

pub(super) struct Seat {
    /// For each corner, whether the point is on it and it is convex there.
    creases: Vec<bool>,
    /// For each corner, whether the point is on it and it is concave there, or of no weight.
    pub ridges: Vec<bool>,
    /// The side that the point is on, or a parabola for each corner that holds it.
    tangents: Bending,
    scales: Vec<f64>,
}

impl Seat {
    pub fn new(descent: &Descent) -> Self {
        let Descent { ground, gauge, x, .. } = descent;
        let (touching, gaps) = (gauge.touching(ground), ground.lengths(&gauge.gaps));
        let mut tangents = descent.envelopes(&descent.widths);
        for (at, (corner, slope)) in ground.corners.list().iter().zip(ground.lengths(&descent.slopes)).enumerate() {
            let components = corner.components.clone();
            tangents.bends[at] = if touching[at] && slope < 1.0 - WEAK {
                Bend::Parabola(descent.widths[at])
            } else if touching[at] {
                components.for_each(|component| tangents.slopes[component] /= slope);
                Bend::Side
            } else if components.len() == 1 && gaps[at].is_finite() {
                tangents.slopes[components.start] = gauge.gaps[components.start].signum();
                Bend::Side
            } else {
                Bend::Exact
            };
        }
        let (mut creases, mut ridges) = (touching.clone(), touching);
        if creases.contains(&true) {
            for (at, weight) in ground.corners.weights(&tangents, x.as_slice()).into_iter().enumerate() {
                creases[at] &= weight > 0.0;
                ridges[at] &= !creases[at];
            }
        }
        Self { creases, ridges, tangents, scales: ground.scales(x) }
    }

    pub fn has_ridges(&self) -> bool {
        self.ridges.contains(&true)
    }

    /// Whether the objective may be level on one side of a corner or a bound that the point is on, or very near.
    pub fn may_be_at_edge(&self, descent: &Descent) -> bool {
        let mut bounds = descent.ground.terrain.bounds.iter().zip(descent.x.iter());
        if bounds.any(|(bounds, x)| !bounds.is_fixed() && [bounds.low, bounds.high].contains(x)) {
            return true;
        }
        let Descent { ground, gauge, widths, .. } = descent;
        let (slopes, gaps) = (ground.lengths(&descent.slopes), ground.lengths(&gauge.gaps));
        let is_weak = |at: usize| slopes[at] > 1.0 - WEAK - gauge.noise[at] / widths[at];
        (0..slopes.len()).any(|at| !self.ridges[at] && gaps[at] <= widths[at] && is_weak(at))
    }

    pub fn parameters(&self, descent: &Descent) -> Vec<usize> {
        if !self.creases.contains(&true) {
            return Vec::new();
        }
        descent.ground.corners.parameters_in(&self.creases, descent.x.as_slice())
    }

    /// The descent's widths times `factor`, as far as they stay small beside typical gaps.
    pub fn widened(&self, descent: &Descent, factor: f64) -> Vec<f64> {
        descent
            .widths
            .iter()
            .zip(&self.scales)
            .map(|(&width, scale)| (factor * width).min(1e-3 * scale).max(width))
            .collect()
    }

    /// Whether the tangents have a strict minimum at the point. Narrow parabolas drown the curvature along the corners
    /// in rounding, and wide ones may not outweigh negative curvature across them, so several widths are tried.
    pub fn is_strict(&self, descent: &Descent) -> bool {
        let mut choices = [1e3, 1e9, 1.0].map(|factor| self.widened(descent, factor)).to_vec();
        choices.dedup();
        if !self.tangents.bends.iter().any(|bend| matches!(bend, Bend::Parabola(_))) {
            choices.truncate(1);
        }
        choices.iter().any(|widths| self.is_strict_with(descent, widths))
    }

    fn is_strict_with(&self, descent: &Descent, widths: &[f64]) -> bool {
        let (ground, mut tangents) = (&descent.ground, self.tangents.clone());
        for (bend, &width) in tangents.bends.iter_mut().zip(widths) {
            if let Bend::Parabola(_) = bend {
                *bend = Bend::Parabola(width);
            }
        }
        ground.on_bent(&tangents, |terrain, surrogate| {
            let Some(step) = strict_step(terrain, &descent.x, descent.gauge.margin) else { return false };
            // However short, the step must neither leave a side nor ask a corner for more slope than it has.
            let gaps = surrogate.gaps(terrain.moved(&descent.x, &step).as_slice());
            ground.corners.list().iter().enumerate().all(|(at, corner)| {
                let parts = corner.components.clone().map(|component| (tangents.slopes[component], gaps[component]));
                match tangents.bends[at] {
                    _ if self.ridges[at] => true,
                    Bend::Parabola(width) => {
                        let slope = parts.map(|(slope, gap)| (slope + gap / width).powi(2)).sum::<f64>().sqrt();
                        slope < 1.0 - WEAK - 0.1 * descent.gauge.noise[at] / width
                    }
                    Bend::Side if !self.creases[at] => parts.map(|(slope, gap)| slope * gap).sum::<f64>() > 0.0,
                    _ => true,
                }
            })
        })
    }
}

/// The step to a strict minimum, if it counts as none. `margin` is the least change of value that can be measured.
pub(super) fn strict_step(terrain: &Terrain, x: &DVector<f64>, margin: f64) -> Option<DVector<f64>> {
    let point = terrain.at(x.clone(), Order::Hessian);
    let Test::Passed(step) = strict::test(terrain, &point) else { return None };
    // With no curvature to compare it with, a slope that is rounding error can seem to press on a bound.
    let is_faint = |i: usize| point.gradient[i].abs() * terrain.size(i, x[i]) <= margin;
    let held = point.held(terrain.bounds);
    (!(0..x.len()).any(|i| held[i] && !terrain.bounds[i].is_fixed() && is_faint(i))).then_some(step)
}
