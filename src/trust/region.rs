//! The trust-region iteration: propose a step, compare its gain with the model's, and resize the region.

use nalgebra::DVector;

use super::curvature::Curvature;
use super::factor::without;
use super::metric::{Scaling, inner, norm};
use super::progress::{Progress, has_run_off};
use super::proposal::{Proposal, Quadratic};
use super::terrain::Terrain;
use crate::objective::{Bounds, Order, Point};

/// A step is taken if it gains this share of what the model predicts; the region shrinks below the second share
/// and grows above the third.
const ACCEPTABLE: f64 = 1e-3;
const POOR: f64 = 0.25;
const GOOD: f64 = 0.75;

const MOST_REJECTIONS: i32 = 50;

/// The choices that decide which way a descent goes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Tactics {
    pub scaling: Scaling,
    /// The first radius, in units of the parameters' own sizes. `None` tries the whole Newton step.
    pub reach: Option<f64>,
    /// Whether steps may bend along curved valleys and leap ahead where Newton's method crawls.
    pub accelerates: bool,
}

impl Default for Tactics {
    fn default() -> Self {
        Self { scaling: Scaling::Curvature, reach: None, accelerates: true }
    }
}

/// Why a descent ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Halt {
    /// No step gains anything that rounding does not hide.
    Settled,
    /// Every step that should have gained did not.
    Stuck,
    /// A parameter or the value is on its way to infinity.
    RanOff,
    OutOfSteps,
}

pub(crate) struct Region<'a> {
    terrain: &'a Terrain<'a>,
    tactics: Tactics,
    /// A parameter that is not to move.
    frozen: Option<usize>,
    /// The latest step, and the next radius as a multiple of its length. The metric may change in between.
    latest: Option<(DVector<f64>, f64)>,
    metric: Option<DVector<f64>>,
    shift: f64,
    /// The factor by which a good step on the boundary widens the region. It compounds while the model is exact.
    growth: f64,
    /// The share of its distance to an open bound that a parameter keeps in one step.
    keep: f64,
    /// For how many more steps closed bounds count as open, because the objective was not finite on one.
    shy_for: usize,
    progress: Progress,
    /// Whether every step so far was Newton's own and gained as predicted.
    pub is_plain_sailing: bool,
}

impl<'a> Region<'a> {
    pub fn new(terrain: &'a Terrain<'a>, tactics: Tactics) -> Self {
        Self {
            terrain,
            tactics,
            frozen: None,
            latest: None,
            metric: None,
            shift: 0.0,
            growth: 2.0,
            keep: 0.1,
            shy_for: 0,
            progress: Progress::default(),
            is_plain_sailing: true,
        }
    }

    pub fn freezing(mut self, index: usize) -> Self {
        self.frozen = Some(index);
        self
    }

    /// Steps from `here`, which has its Hessian, until the descent ends.
    pub fn descend(&mut self, mut here: Point, most_steps: usize) -> (Point, Halt) {
        let terrain = self.terrain;
        for _ in (0..most_steps).take_while(|_| !terrain.is_overdue()) {
            match self.step(&here) {
                Ok(next) => here = next,
                Err(halt) => return (here, halt),
            }
        }
        (here, Halt::OutOfSteps)
    }

    /// The next iterate after `here`. Both have their Hessians.
    pub fn step(&mut self, here: &Point) -> Result<Point, Halt> {
        if self.progress.is_over {
            return Err(Halt::Settled);
        }
        if has_run_off(self.terrain, here, self.progress.first_value(here)) {
            return Err(Halt::RanOff);
        }
        if !self.terrain.is_usable(here) {
            return self.step_off_edge(here).ok_or(Halt::Stuck);
        }
        let curvature = Curvature::new(self.terrain, here);
        let mut model = self.model(&curvature);
        if model.held.iter().all(|&held| held) {
            return Err(Halt::Settled);
        }
        let mut radius = match (&self.latest, self.tactics.reach) {
            (Some((step, multiple)), _) => multiple * norm(&model.metric, step),
            (None, reach) => reach.map_or(f64::INFINITY, |reach| reach * self.natural_radius(&model)),
        };
        for rejections in 0..MOST_REJECTIONS {
            let Some(proposal) = model.propose(radius, self.shift) else {
                radius = self.natural_radius(&model);
                continue;
            };
            self.shift = proposal.shift;
            let noise = (4.0 * f64::EPSILON * curvature.gross(&proposal.step)).max(f64::MIN_POSITIVE);
            if proposal.gain.is_nan() || proposal.gain <= noise || self.progress.is_negligible(self.terrain, &proposal)
            {
                return Err(if rejections == 0 || proposal.is_interior { Halt::Settled } else { Halt::Stuck });
            }
            let (trial, ratio) = self.try_out(&model, &proposal, rejections);
            self.is_plain_sailing &= proposal.shift == 0.0 && ratio >= POOR;
            if ratio >= ACCEPTABLE {
                return Ok(self.accept(model, proposal, trial, ratio, radius));
            }
            self.progress.is_over = false;
            self.growth = 2.0;
            if !self.terrain.is_usable(&trial) && self.shy_for == 0 && self.lands_on_bound(here, &proposal) {
                self.shy_for = 4;
                (model.lows, model.highs) = self.limits(&here.x);
            } else {
                let shrunk = norm(&model.metric, &proposal.step).min(radius) * 0.25_f64.powi(1 + rejections / 4);
                radius = if radius.is_finite() { shrunk } else { shrunk.min(self.natural_radius(&model)) };
            }
        }
        Err(Halt::Stuck)
    }

    fn model<'b>(&mut self, curvature: &'b Curvature<'b>) -> Quadratic<'b> {
        let here = curvature.point;
        let (lows, highs) = self.limits(&here.x);
        let is_held = |i: usize| {
            let (x, slope) = (here.x[i], here.gradient[i]);
            (x <= lows[i] && slope > 0.0) || (x >= highs[i] && slope < 0.0) || lows[i] == highs[i]
        };
        let mut held: Vec<bool> = (0..here.x.len()).map(is_held).collect();
        self.frozen.into_iter().for_each(|index| held[index] = true);
        curvature.hold_idle(&mut held);
        let gradient = without(here.gradient.clone(), &held);
        let mut metric = self.tactics.scaling.metric(curvature, &gradient);
        if let (Some(before), Scaling::Curvature) = (&self.metric, self.tactics.scaling) {
            // A parameter whose effect fades must not be set free at once: it would run out onto a plateau.
            metric = metric.zip_map(before, |now, before| now.max(0.5 * before));
        }
        Quadratic { curvature, gradient, held, metric, lows, highs }
    }

    /// How low and how high each parameter may go in one step from `x`.
    fn limits(&self, x: &DVector<f64>) -> (DVector<f64>, DVector<f64>) {
        let (mut lows, mut highs) = (x.clone(), x.clone());
        for (i, &Bounds { low, high, low_open, high_open, .. }) in self.terrain.bounds.iter().enumerate() {
            (lows[i], highs[i]) = (low, high);
            if low.is_finite() && (low_open || self.shy_for > 0) {
                lows[i] = (low + self.keep * (x[i] - low)).max(self.terrain.innermost(i).0).min(x[i]);
            }
            if high.is_finite() && (high_open || self.shy_for > 0) {
                highs[i] = (high - self.keep * (high - x[i])).min(self.terrain.innermost(i).1).max(x[i]);
            }
        }
        (lows, highs)
    }

    /// The length of a step that changes a typical free parameter by its own size.
    fn natural_radius(&self, model: &Quadratic) -> f64 {
        let sizes = without(self.terrain.sizes(&model.curvature.point.x), &model.held);
        norm(&model.metric, &sizes).clamp(1e-150, 1e150)
    }

    fn lands_on_bound(&self, here: &Point, proposal: &Proposal) -> bool {
        let bounds = self.terrain.bounds;
        (0..bounds.len())
            .any(|i| proposal.x[i] != here.x[i] && [bounds[i].low, bounds[i].high].contains(&proposal.x[i]))
    }

    /// The objective at the end of a step, and its gain as a share of the prediction.
    fn try_out(&mut self, model: &Quadratic, proposal: &Proposal, rejections: i32) -> (Point, f64) {
        let here = model.curvature.point;
        let is_last = self.progress.is_last(self.terrain, proposal);
        // The first trial is usually taken, and then its Hessian is needed. After the last, the old one serves.
        let order = if rejections == 0 && !is_last { Order::Hessian } else { Order::Gradient };
        let mut trial = self.terrain.at(proposal.x.clone(), order);
        let mut ratio = self.progress.gain(self.terrain, here, &trial) / proposal.gain;
        if is_last {
            (trial.hessian, self.progress.is_over) = (here.hessian.clone(), true);
        } else if self.tactics.accelerates && ratio < GOOD && ratio.is_finite() {
            for _ in 0..3 {
                let Some(bent) = self.bend(model, proposal, &trial) else { break };
                ratio = self.progress.gain(self.terrain, here, &bent) / proposal.gain;
                trial = bent;
                if ratio >= GOOD {
                    break;
                }
            }
        }
        (trial, ratio)
    }

    /// A straight step leaves the floor of a curved valley. This goes back down to it, at right angles to the step.
    fn bend(&self, model: &Quadratic, proposal: &Proposal, trial: &Point) -> Option<Point> {
        let factor = proposal.factor.as_ref().filter(|_| !self.is_plain_sailing && self.terrain.is_usable(trial))?;
        let slope = without(trial.gradient.clone(), &model.held);
        let (down, along) = (factor.solve(&-&slope)?, factor.solve(&proposal.step.component_mul(&model.metric))?);
        let share = inner(&model.metric, &proposal.step, &down) / inner(&model.metric, &proposal.step, &along);
        let across = down - along * share;
        let is_promising = norm(&model.metric, &across) <= 0.5 * norm(&model.metric, &proposal.step)
            && -slope.dot(&across) > 0.25 * (trial.value - model.curvature.point.value + proposal.gain);
        let bent = is_promising.then(|| self.terrain.at(model.clamp(&trial.x + across), Order::Gradient))?;
        (bent.value < trial.value && self.terrain.is_usable(&bent)).then_some(bent)
    }

    fn accept(&mut self, model: Quadratic, proposal: Proposal, mut trial: Point, ratio: f64, radius: f64) -> Point {
        let here = model.curvature.point;
        let room = (radius / norm(&model.metric, &proposal.step)).clamp(1.0, 100.0);
        let multiple = match ratio {
            ..POOR => 0.5,
            ..GOOD => room.min(2.0),
            _ => room.max(self.growth),
        };
        let is_exact = !proposal.is_interior && ratio > 0.97;
        self.growth = if is_exact { (2.0 * self.growth).min(1e4) } else { 2.0 };
        self.keep = if proposal.is_clipped && ratio > GOOD { (self.keep * 0.3).max(1e-8) } else { 0.1 };
        self.shy_for = self.shy_for.saturating_sub(1);
        if let Some(leap) = self.progress.leap(&model.metric, &proposal).filter(|_| self.tactics.accelerates) {
            let ahead = self.terrain.at(model.clamp(&trial.x + &proposal.step * leap), Order::Gradient);
            let has_gained = self.progress.gain(self.terrain, &trial, &ahead) > 0.0;
            self.progress.has_leapt(has_gained);
            if has_gained {
                trial = ahead;
            }
        }
        self.progress.record(self.terrain, here, &trial, &proposal, ratio);
        (self.latest, self.metric) = (Some((proposal.step, multiple)), Some(model.metric));
        self.terrain.raise(trial, Order::Hessian)
    }

    /// Leaves a point whose slope is infinite or undefined, such as 0 for −√x, for a near one that is no worse.
    fn step_off_edge(&self, here: &Point) -> Option<Point> {
        if !(here.value.is_finite() && here.has_gradient()) {
            return None;
        }
        let slopes = here.free_gradient(self.terrain.bounds);
        let direction = DVector::from_fn(slopes.len(), |i, _| {
            if slopes[i].is_finite() || self.frozen == Some(i) { 0.0 } else { self.terrain.size(i, here.x[i]) }
        });
        let shares = [1e-3, -1e-3, 1e-8, -1e-8, 1e-14, -1e-14].into_iter();
        let mut trials = shares.map(|share| self.terrain.moved(&here.x, &(&direction * share)));
        trials.find_map(|x| {
            let trial = self.terrain.at(x, Order::Hessian);
            (trial.value <= here.value && self.terrain.is_usable(&trial)).then_some(trial)
        })
    }
}
