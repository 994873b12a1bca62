//! The corners that a point lies on, and the proof that they hold it.

use nalgebra::DVector;

use super::formula::{Bend, Bending};
use super::gaps::typical_gaps;
use super::multipliers::AugmentedLagrangian;
use crate::objective::Order;
use crate::problem::ScaledProblem;
use crate::status::certified_step;
use crate::tolerances::WEAKLY_ACTIVE;

pub(super) struct ActiveCorners {
    /// For each corner, whether the point is on it and it is convex there.
    convex: Vec<bool>,
    /// For each corner, whether the point is on it and it is concave there, or of no weight.
    pub concave: Vec<bool>,
    /// The side that the point is on, or a parabola for each corner that holds it.
    tangents: Bending,
    typical_gaps: Vec<f64>,
}

impl ActiveCorners {
    pub fn new(descent: &AugmentedLagrangian) -> Self {
        let AugmentedLagrangian { problem, corners, proximity, x, .. } = descent;
        let (touching, gaps) = (proximity.touching(corners), corners.lengths(&proximity.gaps));
        let mut tangents = descent.envelopes(&descent.widths);
        for (at, (corner, slope)) in corners.list().iter().zip(corners.lengths(&descent.multipliers)).enumerate() {
            let components = corner.components.clone();
            tangents.bends[at] = if touching[at] && slope < 1.0 - WEAKLY_ACTIVE {
                Bend::Parabola(descent.widths[at])
            } else if touching[at] {
                components.for_each(|component| tangents.multipliers[component] /= slope);
                Bend::Side
            } else if components.len() == 1 && gaps[at].is_finite() {
                tangents.multipliers[components.start] = proximity.gaps[components.start].signum();
                Bend::Side
            } else {
                Bend::Exact
            };
        }
        let (mut convex, mut concave) = (touching.clone(), touching);
        if convex.contains(&true) {
            for (at, weight) in corners.weights(&tangents, x.as_slice()).into_iter().enumerate() {
                convex[at] &= weight > 0.0;
                concave[at] &= !convex[at];
            }
        }
        Self { convex, concave, tangents, typical_gaps: typical_gaps(problem, corners, x) }
    }

    pub fn any_concave(&self) -> bool {
        self.concave.contains(&true)
    }

    /// Whether the objective may be level on one side of a corner or a bound that the point is on, or very near.
    pub fn may_be_at_edge(&self, descent: &AugmentedLagrangian) -> bool {
        let mut bounds = descent.problem.bounds.iter().zip(descent.x.iter());
        if bounds.any(|(bounds, x)| !bounds.is_fixed() && [bounds.low, bounds.high].contains(x)) {
            return true;
        }
        let AugmentedLagrangian { corners, proximity, widths, .. } = descent;
        let (multipliers, gaps) = (corners.lengths(&descent.multipliers), corners.lengths(&proximity.gaps));
        let is_weak = |at: usize| multipliers[at] > 1.0 - WEAKLY_ACTIVE - proximity.noise[at] / widths[at];
        (0..multipliers.len()).any(|at| !self.concave[at] && gaps[at] <= widths[at] && is_weak(at))
    }

    pub fn parameters(&self, descent: &AugmentedLagrangian) -> Vec<usize> {
        if !self.convex.contains(&true) {
            return Vec::new();
        }
        descent.corners.parameters_in(&self.convex, descent.x.as_slice())
    }

    /// The descent's widths times `factor`, as far as they stay small beside typical gaps.
    pub fn widened(&self, descent: &AugmentedLagrangian, factor: f64) -> Vec<f64> {
        descent
            .widths
            .iter()
            .zip(&self.typical_gaps)
            .map(|(&width, scale)| (factor * width).min(1e-3 * scale).max(width))
            .collect()
    }

    /// Whether the tangents have a strict minimum at the point. Narrow parabolas drown the curvature along the corners
    /// in rounding, and wide ones may not outweigh negative curvature across them, so several widths are tried.
    pub fn is_strict(&self, descent: &AugmentedLagrangian) -> bool {
        let mut choices = [1e3, 1e9, 1.0].map(|factor| self.widened(descent, factor)).to_vec();
        choices.dedup();
        if !self.tangents.bends.iter().any(|bend| matches!(bend, Bend::Parabola(_))) {
            choices.truncate(1);
        }
        choices.iter().any(|widths| self.is_strict_with(descent, widths))
    }

    fn is_strict_with(&self, descent: &AugmentedLagrangian, widths: &[f64]) -> bool {
        let (corners, mut tangents) = (descent.corners, self.tangents.clone());
        for (bend, &width) in tangents.bends.iter_mut().zip(widths) {
            if let Bend::Parabola(_) = bend {
                *bend = Bend::Parabola(width);
            }
        }
        let surrogate = corners.bent(descent.problem, &tangents);
        let problem = &descent.problem.with_objective(&surrogate.objective);
        let Some(step) = step_to_strict_minimum(problem, &descent.x, descent.proximity.margin) else { return false };
        // However short, the step must neither leave a side nor ask a corner for more slope than it has.
        let gaps = surrogate.gaps(problem.moved(&descent.x, &step).as_slice());
        corners.list().iter().enumerate().all(|(at, corner)| {
            let parts = corner.components.clone().map(|component| (tangents.multipliers[component], gaps[component]));
            match tangents.bends[at] {
                _ if self.concave[at] => true,
                Bend::Parabola(width) => {
                    let slope = parts.map(|(slope, gap)| (slope + gap / width).powi(2)).sum::<f64>().sqrt();
                    slope < 1.0 - WEAKLY_ACTIVE - 0.1 * descent.proximity.noise[at] / width
                }
                Bend::Side if !self.convex[at] => parts.map(|(slope, gap)| slope * gap).sum::<f64>() > 0.0,
                _ => true,
            }
        })
    }
}

/// The step to a strict minimum, if it counts as none. `margin` is the least change of value that can be measured.
fn step_to_strict_minimum(problem: &ScaledProblem, x: &DVector<f64>, margin: f64) -> Option<DVector<f64>> {
    let point = problem.at(x.clone(), Order::Hessian);
    let step = certified_step(problem, &point)?;
    // With no curvature to compare it with, a slope that is rounding error can seem to press on a bound.
    let is_faint = |i: usize| point.gradient[i].abs() * problem.size(i, x[i]) <= margin;
    let active = point.active_set(problem.bounds);
    (!(0..x.len()).any(|i| active[i] && !problem.bounds[i].is_fixed() && is_faint(i))).then_some(step)
}
