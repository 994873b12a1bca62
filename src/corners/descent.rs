//! One descent among corners, a stage at a time. Each stage minimises one bent objective.

use nalgebra::DVector;

use super::{Gauge, Ground};
use crate::numeric::dense::length;
use crate::objective::{Bend, Bending, Order, Point};
use crate::trust::{Halt, descend};

/// What is left of a width after a stage.
const NARROWING: f64 = 0.1;

/// A corner keeps its width while each stage leaves less than this share of its error.
const FAST_ENOUGH: f64 = 0.01;

/// A gap whose terms are all below this share of its width is on its way to 0 − 0.
const VANISHING: f64 = 1e-7;

const MOST_STAGES: usize = 60;
const STEPS_PER_STAGE: usize = 200;

/// How many stages may run out of steps before the descent gives up.
const MOST_UNFINISHED: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Phase {
    /// This many stages on hyperbolas are still to come.
    Rounding(usize),
    Multipliers,
    /// The point minimises envelopes that touch the objective there.
    Settled,
    RanOff,
    GaveUp,
}

#[derive(Clone)]
pub(crate) struct Descent<'a> {
    pub ground: Ground<'a>,
    pub x: DVector<f64>,
    pub gauge: Gauge,
    pub phase: Phase,
    /// For each component of each gap.
    pub slopes: Vec<f64>,
    /// For each corner.
    pub widths: Vec<f64>,
    /// For each corner, how far its envelope was from touching after the latest stage.
    errors: Vec<f64>,
    stages: usize,
    unfinished: usize,
}

impl<'a> Descent<'a> {
    /// The first widths are this `share` of the typical gaps, and the first `roundings` stages are on hyperbolas.
    pub fn new(ground: Ground<'a>, x: DVector<f64>, share: f64, roundings: usize) -> Self {
        let widths: Vec<f64> = ground.scales(&x).iter().map(|scale| share * scale).collect();
        let (gauge, errors) = (Gauge::new(&ground, &x), vec![0.0; widths.len()]);
        let phase = if roundings > 0 { Phase::Rounding(roundings) } else { Phase::Multipliers };
        let slopes = vec![0.0; gauge.gaps.len()];
        let mut descent = Self { ground, x, gauge, phase, slopes, widths, errors, stages: 0, unfinished: 0 };
        descent.update_slopes(&descent.gauge.gaps.clone());
        descent
    }

    /// A descent from a point near by, with the slopes found so far. Those of `released` corners are found afresh.
    pub fn again_from(&self, x: DVector<f64>, widths: Vec<f64>, released: &[bool]) -> Self {
        let gauge = Gauge::new(&self.ground, &x);
        let mut slopes = self.slopes.clone();
        for (corner, gap) in self
            .ground
            .corners
            .list()
            .iter()
            .zip(self.ground.lengths(&gauge.gaps))
            .zip(released)
            .filter_map(|(pair, &is_released)| is_released.then_some(pair))
        {
            if gap > 0.0 && gap.is_finite() {
                corner.components.clone().for_each(|at| slopes[at] = gauge.gaps[at] / gap);
            }
        }
        let errors = vec![0.0; widths.len()];
        Self { x, gauge, phase: Phase::Multipliers, slopes, widths, errors, stages: 0, unfinished: 0, ..*self }
    }

    pub fn is_over(&self) -> bool {
        !matches!(self.phase, Phase::Rounding(_) | Phase::Multipliers)
    }

    pub fn finished(mut self) -> Self {
        while !self.is_over() {
            self.stage();
        }
        self
    }

    /// The envelopes with these widths.
    pub fn envelopes(&self, widths: &[f64]) -> Bending {
        Bending { bends: widths.iter().copied().map(Bend::Envelope).collect(), slopes: self.slopes.clone() }
    }

    pub fn stage(&mut self) {
        let mut bending = self.envelopes(&self.widths);
        if let Phase::Rounding(_) = self.phase {
            bending.bends = self.widths.iter().copied().map(Bend::Hyperbola).collect();
        }
        // A hyperbola slopes for ever where the objective is level, so only the envelopes may run off.
        let is_real = |(.., halt): &(_, _, Halt)| *halt != Halt::RanOff || self.phase == Phase::Multipliers;
        let Some((x, gaps, halt)) = self.minimum_of(&bending).filter(is_real) else {
            self.phase = if self.phase == Phase::Multipliers { Phase::GaveUp } else { Phase::Multipliers };
            return;
        };
        (self.gauge, self.x) = (Gauge::new(&self.ground, &x), x);
        self.stages += 1;
        self.unfinished += usize::from(halt == Halt::OutOfSteps);
        self.phase = match self.phase {
            _ if halt == Halt::RanOff => Phase::RanOff,
            _ if self.stages >= MOST_STAGES || self.unfinished >= MOST_UNFINISHED => Phase::GaveUp,
            Phase::Rounding(left) => self.after_rounding(&gaps, left),
            _ => self.after_envelopes(&gaps, halt),
        };
        if self.phase == Phase::Settled {
            self.sharpen();
        }
    }

    /// The minimum of the bent objective, and its gaps there. `None` if it is not finite to begin with.
    fn minimum_of(&self, bending: &Bending) -> Option<(DVector<f64>, Vec<f64>, Halt)> {
        self.ground.on_bent(bending, |terrain, surrogate| {
            let (Point { x, value, .. }, halt) =
                descend(terrain, Point::new(self.x.clone(), f64::NAN), STEPS_PER_STAGE);
            let gaps = surrogate.gaps(x.as_slice());
            (value < f64::INFINITY).then_some((x, gaps, halt))
        })
    }

    fn after_rounding(&mut self, gaps: &[f64], left: usize) -> Phase {
        let lengths = self.ground.lengths(gaps);
        for (at, corner) in self.ground.corners.list().iter().enumerate().filter(|&(at, _)| lengths[at].is_finite()) {
            let size = lengths[at].hypot(self.widths[at]);
            corner.components.clone().for_each(|component| self.slopes[component] = gaps[component] / size);
        }
        // The start may have said little of how large the gaps would be.
        let scales = (self.stages == 1).then(|| self.ground.scales(&self.x));
        for (at, width) in self.widths.iter_mut().enumerate() {
            *width =
                scales.as_ref().map_or(*width, |scales| width.max(0.1_f64.powi(5 - left.min(4) as i32) * scales[at]));
            *width *= if left > 1 { NARROWING } else { 1.0 };
        }
        if left > 1 { Phase::Rounding(left - 1) } else { Phase::Multipliers }
    }

    fn after_envelopes(&mut self, gaps: &[f64], halt: Halt) -> Phase {
        let (before, was_inside) = (self.errors.clone(), self.inside());
        self.update_slopes(gaps);
        if halt == Halt::OutOfSteps {
            return Phase::Multipliers;
        }
        let snapped = self.snap();
        let is_off = |at: usize| self.errors[at] > self.gauge.noise[at] && !snapped[at];
        if !(0..before.len()).any(is_off) {
            return Phase::Settled;
        }
        let is_sorting = self.inside() != was_inside;
        for (at, before) in before.into_iter().enumerate() {
            if is_sorting || (self.errors[at] > self.gauge.noise[at] && self.errors[at] > FAST_ENOUGH * before) {
                self.widths[at] = (NARROWING * self.widths[at]).max(self.gauge.noise[at].min(self.widths[at]));
            }
        }
        Phase::Multipliers
    }

    /// Each slope becomes that of its envelope at the gap: s + z/μ, but no longer than 1.
    fn update_slopes(&mut self, gaps: &[f64]) {
        let mut scratch = Vec::new();
        for (at, corner) in self.ground.corners.list().iter().enumerate() {
            let (slope, gap) = (&mut self.slopes[corner.components.clone()], &gaps[corner.components.clone()]);
            let width = self.widths[at];
            scratch.clear();
            scratch.extend(slope.iter().zip(gap).map(|(slope, gap)| (slope + gap / width).clamp(-1e300, 1e300)));
            let size = length(&scratch);
            if scratch.iter().any(|part| part.is_nan()) {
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

    /// Which corners have a slope shorter than 1, and so hold the point.
    fn inside(&self) -> Vec<bool> {
        self.ground.lengths(&self.slopes).iter().map(|&slope| slope < 1.0 - 1e-12).collect()
    }

    /// A gap such as `b` or `x + y` is never small beside its terms as these go to zero. So those parameters are set
    /// to zero, unless that is measurably worse. Tells which corners have been reached in this way.
    fn snap(&mut self) -> Vec<bool> {
        let (Gauge { terms, .. }, lengths) = (&self.gauge, self.ground.lengths(&self.gauge.gaps));
        let is_vanishing = |at: usize| terms[at] > 0.0 && terms[at].max(lengths[at]) <= VANISHING * self.widths[at];
        let all: Vec<bool> = (0..terms.len()).map(is_vanishing).collect();
        let holding: Vec<bool> = all.iter().zip(self.inside()).map(|(&all, inside)| all && inside).collect();
        let mut choices = vec![all, holding];
        choices.dedup();
        for chosen in choices.into_iter().filter(|chosen| chosen.contains(&true)) {
            let (terrain, mut x) = (self.ground.terrain, self.x.clone());
            for index in self.ground.corners.parameters_in(&chosen, x.as_slice()) {
                if x[index].abs() <= 1e-6 * terrain.size(index, x[index]) && terrain.bounds[index].contains(0.0) {
                    x[index] = 0.0;
                }
            }
            if x != self.x && terrain.at(x.clone(), Order::Value).value <= self.gauge.value + self.gauge.margin {
                (self.gauge, self.x) = (Gauge::new(&self.ground, &x), x);
                let touching = self.gauge.touching(&self.ground);
                return chosen.into_iter().zip(touching).map(|(chosen, touches)| chosen && touches).collect();
            }
        }
        vec![false; self.widths.len()]
    }

    /// The slopes are right to rounding, which leaves each gap off by rounding times its width. Far narrower envelopes
    /// bring it to the nearest number, so that a median is one of the data.
    fn sharpen(&mut self) {
        let touching = self.gauge.touching(&self.ground);
        if !self.ground.lengths(&self.gauge.gaps).iter().zip(&touching).any(|(&gap, &touches)| touches && gap > 0.0) {
            return;
        }
        let widths: Vec<f64> = self.widths.iter().map(|width| 1e-3 * width).collect();
        let Some((mut x, ..)) = self.minimum_of(&self.envelopes(&widths)) else { return };
        x.iter_mut().zip(self.x.iter()).filter(|(_, before)| **before == 0.0).for_each(|(x, _)| *x = 0.0);
        let gauge = Gauge::new(&self.ground, &x);
        let still_touches = gauge.touching(&self.ground).iter().zip(touching).all(|(&now, before)| now || !before);
        if still_touches && !self.gauge.is_below(&gauge) {
            (self.gauge, self.x) = (gauge, x);
        }
    }
}
