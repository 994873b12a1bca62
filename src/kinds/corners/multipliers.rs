//! The method of multipliers, a stage at a time. Each stage minimises one bent objective.

use nalgebra::DVector;

use super::formula::{Bend, Bending, Corners};
use super::gaps::{Proximity, typical_gaps};
use super::stage::{Minimum, minimum_of};
use crate::numeric::dense::length;
use crate::problem::ScaledProblem;
use crate::trust::Termination;

/// What is left of a width after a stage.
const NARROWING: f64 = 0.1;

/// A corner keeps its width while each stage leaves less than this share of its error.
const FAST_ENOUGH: f64 = 0.01;

const MOST_STAGES: usize = 60;

/// How many stages may fail to reach their minimum before the descent gives up.
const MOST_UNFINISHED: usize = 4;

/// How a descent begins.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Approach {
    /// The first widths, as a share of the typical gaps.
    share: f64,
    /// How many stages are on hyperbolas.
    roundings: usize,
}

/// Wide bends look past small hollows, and narrow ones keep to the basin of the start.
impl Approach {
    pub const WIDE: Self = Self { share: 1e-1, roundings: 4 };
    pub const NARROW: Self = Self { share: 1e-3, roundings: 0 };
    pub const NARROWEST: Self = Self { share: 1e-6, roundings: 0 };
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Phase {
    /// This many stages on hyperbolas are still to come.
    Rounding(usize),
    Multipliers,
    /// The point minimises envelopes that touch the objective there.
    Converged,
    /// It ran off, or used up its steps.
    GaveUp,
}

#[derive(Clone)]
pub(crate) struct AugmentedLagrangian<'a> {
    pub problem: &'a ScaledProblem<'a>,
    pub corners: &'a Corners,
    pub x: DVector<f64>,
    pub proximity: Proximity,
    pub phase: Phase,
    /// For each component of each gap.
    pub multipliers: Vec<f64>,
    /// For each corner.
    pub widths: Vec<f64>,
    /// For each corner, how far its envelope was from touching after the latest stage.
    errors: Vec<f64>,
    approach: Approach,
    stages: usize,
    unfinished: usize,
}

impl<'a> AugmentedLagrangian<'a> {
    pub fn new(problem: &'a ScaledProblem<'a>, corners: &'a Corners, x: DVector<f64>, approach: Approach) -> Self {
        let widths: Vec<f64> = typical_gaps(problem, corners, &x).iter().map(|scale| approach.share * scale).collect();
        let (proximity, errors) = (Proximity::new(problem, corners, &x), vec![0.0; widths.len()]);
        let phase = if approach.roundings > 0 { Phase::Rounding(approach.roundings) } else { Phase::Multipliers };
        let multipliers = vec![0.0; proximity.gaps.len()];
        let mut descent = Self {
            problem,
            corners,
            x,
            proximity,
            phase,
            multipliers,
            widths,
            errors,
            approach,
            stages: 0,
            unfinished: 0,
        };
        descent.update_multipliers(&descent.proximity.gaps.clone());
        descent
    }

    /// A descent from a point near by, with the multipliers found so far. Each `released` corner takes the side of `x`.
    pub fn again_from(&self, x: DVector<f64>, widths: Vec<f64>, released: &[bool]) -> Self {
        let (proximity, mut multipliers) = (Proximity::new(self.problem, self.corners, &x), self.multipliers.clone());
        for (at, (corner, gap)) in self.corners.list().iter().zip(self.corners.lengths(&proximity.gaps)).enumerate() {
            if released[at] && gap > 0.0 && gap.is_finite() {
                corner
                    .components
                    .clone()
                    .for_each(|component| multipliers[component] = proximity.gaps[component] / gap);
            }
        }
        let errors = vec![0.0; widths.len()];
        Self { x, proximity, phase: Phase::Multipliers, multipliers, widths, errors, stages: 0, unfinished: 0, ..*self }
    }

    pub fn is_over(&self) -> bool {
        matches!(self.phase, Phase::Converged | Phase::GaveUp)
    }

    pub fn finished(mut self) -> Self {
        while !self.is_over() {
            self.stage();
        }
        self
    }

    /// The envelopes with these widths.
    pub fn envelopes(&self, widths: &[f64]) -> Bending {
        Bending { bends: widths.iter().copied().map(Bend::Envelope).collect(), multipliers: self.multipliers.clone() }
    }

    pub fn stage(&mut self) {
        self.stages += 1;
        self.phase = match self.phase {
            _ if self.stages > MOST_STAGES || self.problem.budget.is_spent() || self.unfinished >= MOST_UNFINISHED => {
                Phase::GaveUp
            }
            Phase::Rounding(left) => self.on_hyperbolas(left),
            _ => self.on_envelopes(),
        };
    }

    pub(super) fn move_to(&mut self, x: DVector<f64>) {
        (self.proximity, self.x) = (Proximity::new(self.problem, self.corners, &x), x);
    }

    fn on_hyperbolas(&mut self, left: usize) -> Phase {
        let bending = Bending {
            bends: self.widths.iter().copied().map(Bend::Hyperbola).collect(),
            multipliers: self.multipliers.clone(),
        };
        // A hyperbola slopes for ever where the objective is level, so only the envelopes may run off.
        let minimum = minimum_of(self.problem, self.corners, &bending, &self.x)
            .filter(|minimum| minimum.termination != Termination::RanOff);
        let Some(Minimum { x, gaps, termination }) = minimum else { return Phase::Multipliers };
        self.move_to(x);
        let lengths = self.corners.lengths(&gaps);
        for (at, corner) in self.corners.list().iter().enumerate().filter(|&(at, _)| lengths[at].is_finite()) {
            let size = lengths[at].hypot(self.widths[at]);
            corner.components.clone().for_each(|component| self.multipliers[component] = gaps[component] / size);
        }
        self.unfinished += usize::from(termination == Termination::OutOfSteps && self.unfinished == 0);
        if left == 1 {
            return Phase::Multipliers;
        }
        if self.stages == 1 {
            // The start may have said little of how large the gaps would be.
            for (width, scale) in self.widths.iter_mut().zip(typical_gaps(self.problem, self.corners, &self.x)) {
                *width = width.max(self.approach.share * scale);
            }
        }
        self.widths.iter_mut().for_each(|width| *width *= NARROWING);
        Phase::Rounding(left - 1)
    }

    fn on_envelopes(&mut self) -> Phase {
        let Some(Minimum { x, gaps, termination }) =
            minimum_of(self.problem, self.corners, &self.envelopes(&self.widths), &self.x)
        else {
            return Phase::GaveUp;
        };
        let (proximity, is_unfinished) = (
            Proximity::new(self.problem, self.corners, &x),
            matches!(termination, Termination::RanOff | Termination::OutOfSteps),
        );
        self.unfinished += usize::from(is_unfinished);
        if is_unfinished && self.proximity.value < proximity.value {
            // Envelopes dip below zero, so their product can fall where the objective does not.
            self.widths.iter_mut().for_each(|width| *width *= NARROWING);
            return Phase::Multipliers;
        }
        (self.x, self.proximity) = (x, proximity);
        let (before, was_holding) = (self.errors.clone(), self.holding());
        self.update_multipliers(&gaps);
        if is_unfinished {
            return if termination == Termination::RanOff { Phase::GaveUp } else { Phase::Multipliers };
        }
        let snapped = self.snap();
        if (0..before.len()).all(|at| snapped[at] || self.errors[at] <= self.proximity.noise[at]) {
            return Phase::Converged;
        }
        let is_sorting = self.holding() != was_holding;
        for (at, before) in before.into_iter().enumerate() {
            let (width, noise) = (self.widths[at], self.proximity.noise[at]);
            if is_sorting || self.errors[at] > noise.max(FAST_ENOUGH * before) {
                self.widths[at] = (NARROWING * width).max(noise.min(width));
            }
        }
        Phase::Multipliers
    }

    /// Each multiplier becomes the slope of its envelope at the gap: s + z/μ, but no longer than 1.
    fn update_multipliers(&mut self, gaps: &[f64]) {
        let mut scratch = Vec::new();
        for (at, corner) in self.corners.list().iter().enumerate() {
            let (slope, gap) = (&mut self.multipliers[corner.components.clone()], &gaps[corner.components.clone()]);
            let width = self.widths[at];
            scratch.clear();
            scratch.extend(slope.iter().zip(gap).map(|(slope, gap)| (slope + gap / width).clamp(-1e300, 1e300)));
            let size = length(&scratch);
            // A gap in a branch that is not taken need not be a number.
            if size.is_nan() {
                self.errors[at] = 0.0;
                continue;
            }
            for (slope, part) in slope.iter_mut().zip(&mut scratch) {
                let new = *part / size.max(1.0);
                *part = new - std::mem::replace(slope, new);
            }
            self.errors[at] = if size > 1.0 { width * length(&scratch) } else { length(gap) };
        }
    }

    /// Which corners have a multiplier shorter than 1, and so hold the point.
    pub(super) fn holding(&self) -> Vec<bool> {
        self.corners.lengths(&self.multipliers).iter().map(|&slope| slope < 1.0 - 1e-12).collect()
    }
}
