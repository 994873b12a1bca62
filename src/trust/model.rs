//! A step that keeps to both the trust region and the bounds.
//!
//! As in Lin and Moré (1999), a projected search along the unbounded step may bring many parameters to their bounds at
//! once. They stay there while the subproblem is solved again for the rest.

use nalgebra::DVector;

use super::curvature::{Curvature, without};
use super::factor::Factor;
use super::metric::{inner, norm};
use super::subproblem::Subproblem;
use crate::problem::ScaledProblem;

const MOST_ROUNDS: usize = 12;

/// The quadratic model of the objective around a point, and where a step from it may go.
pub(super) struct QuadraticModel<'a> {
    pub curvature: &'a Curvature<'a>,
    /// With zeros in the active set.
    pub gradient: DVector<f64>,
    pub active: Vec<bool>,
    pub metric: DVector<f64>,
    pub lows: DVector<f64>,
    pub highs: DVector<f64>,
}

pub(super) struct TrialStep<'a> {
    pub x: DVector<f64>,
    pub step: DVector<f64>,
    pub predicted_reduction: f64,
    pub shift: f64,
    /// Whether the region played no part in the step.
    pub is_interior: bool,
    /// Whether a bound did.
    pub is_clipped: bool,
    pub factor: Option<Factor<'a>>,
}

impl TrialStep<'_> {
    /// Whether it is Newton's own step.
    pub fn is_newton(&self) -> bool {
        self.shift == 0.0 && self.is_interior && !self.is_clipped
    }

    /// Whether no parameter changes by more than `limit` times its size, which is at least `share` of its typical one.
    pub fn is_shorter_than(&self, problem: &ScaledProblem, limit: f64, share: f64) -> bool {
        let (x, step) = (self.x.as_slice(), self.step.as_slice());
        (0..x.len()).all(|i| step[i].abs() <= limit * problem.scale(i, x[i], share))
    }

    /// Whether the reduction is rounding error; or the step is, and takes no parameter to a bound or from zero.
    pub fn is_lost_in_rounding(&self, curvature: &Curvature) -> bool {
        let noise = (4.0 * f64::EPSILON * curvature.gross(&self.step)).max(f64::MIN_POSITIVE);
        let leaves_zero = self.step.iter().zip(&self.x).any(|(&step, &x)| step == x && x != 0.0);
        let resolution = if self.is_clipped || leaves_zero { 0.0 } else { f64::EPSILON };
        self.predicted_reduction.is_nan()
            || self.predicted_reduction <= noise
            || self.is_shorter_than(curvature.problem, 0.25 * f64::EPSILON, resolution)
    }
}

impl<'a> QuadraticModel<'a> {
    /// The length of a step that changes a typical free parameter by its own size.
    pub fn natural_radius(&self) -> f64 {
        let sizes = self.curvature.problem.sizes(&self.curvature.point.x);
        norm(&self.metric, &without(sizes, &self.active)).clamp(1e-150, 1e150)
    }

    /// The step that minimises the model within `radius`, or nearly. `guess` is the shift of the previous one.
    pub fn minimize(&self, radius: f64, guess: f64) -> Option<TrialStep<'a>> {
        let origin = &self.curvature.point.x;
        let mut active = self.active.clone();
        let mut best: Option<TrialStep> = None;
        for round in 0..MOST_ROUNDS {
            let taken = best.as_ref().map(|best| &best.step - without(best.step.clone(), &active));
            let (downhill, room) = match &taken {
                None => (-&self.gradient, radius),
                Some(taken) => (
                    without(-(self.curvature.times(taken) + &self.gradient), &active),
                    (radius * radius - inner(&self.metric, taken, taken)).max(0.01 * radius * radius).sqrt(),
                ),
            };
            let subproblem =
                Subproblem { curvature: self.curvature, metric: &self.metric, active: &active, downhill, radius: room };
            let Some(found) = subproblem.solve(best.as_ref().map_or(guess, |best| best.shift)) else { break };
            let (from, least) = best.as_ref().map_or((origin, 0.0), |best| (&best.x, best.predicted_reduction));
            let aim =
                DVector::from_fn(active.len(), |i, _| if active[i] { from[i] } else { sum(origin[i], found.step[i]) });
            let is_within = (0..active.len()).all(|i| self.lows[i] <= aim[i] && aim[i] <= self.highs[i]);
            let mut next = if is_within { self.step_to(aim.clone()) } else { self.projected_search(from, &aim, least) };
            if round > 0 && next.predicted_reduction < least {
                break;
            }
            (next.shift, next.is_interior, next.is_clipped) = (found.shift, found.is_interior, round > 0 || !is_within);
            next.factor = Some(found.factor);
            if !is_within {
                for (i, active) in active.iter_mut().enumerate() {
                    *active |= (aim[i] < next.x[i] && next.x[i] <= self.lows[i])
                        || (aim[i] > next.x[i] && next.x[i] >= self.highs[i]);
                }
            }
            best = Some(next);
            if is_within || active.iter().all(|&active| active) {
                break;
            }
        }
        match best {
            Some(best) if best.predicted_reduction > 0.0 || !best.is_clipped => Some(best),
            _ => radius.is_finite().then(|| self.cauchy_step(radius)),
        }
    }

    pub fn clamp(&self, x: DVector<f64>) -> DVector<f64> {
        x.zip_zip_map(&self.lows, &self.highs, |x, low, high| x.max(low).min(high))
    }

    fn step_to(&self, x: DVector<f64>) -> TrialStep<'a> {
        let step = &x - &self.curvature.point.x;
        let predicted_reduction = -self.gradient.dot(&step) - 0.5 * step.dot(&self.curvature.times(&step));
        TrialStep { x, step, predicted_reduction, shift: 0.0, is_interior: false, is_clipped: true, factor: None }
    }

    /// Backs along the projection of the line to `aim` until the model gains, at most to the first bound on it.
    fn projected_search(&self, from: &DVector<f64>, aim: &DVector<f64>, least: f64) -> TrialStep<'a> {
        let (way, end) = (aim - from, self.clamp(aim.clone()));
        let share_to_bound = |i: usize| if end[i] == aim[i] { 1.0 } else { (end[i] - from[i]) / way[i] };
        let first = (0..way.len()).map(share_to_bound).fold(1.0, f64::min);
        let at =
            |share: f64| {
                let x = DVector::from_fn(way.len(), |i, _| {
                    if share >= share_to_bound(i) { end[i] } else { from[i] + share * way[i] }
                });
                self.step_to(self.clamp(x))
            };
        let nearest = at(first);
        let shares = (0..12).map(|halvings| 0.5_f64.powi(halvings)).take_while(|&share| share > first);
        shares
            .map(at)
            .find(|further| further.predicted_reduction > least.max(nearest.predicted_reduction))
            .unwrap_or(nearest)
    }

    /// The step along the projected gradient, which gains wherever anything does.
    fn cauchy_step(&self, radius: f64) -> TrialStep<'a> {
        let origin = &self.curvature.point.x;
        let direction = -self.gradient.component_div(&self.metric);
        let slope = norm(&self.metric, &direction);
        if !slope.is_normal() {
            return self.step_to(origin.clone());
        }
        let direction = direction / slope;
        let bend = direction.dot(&self.curvature.times(&direction));
        let length = if bend > 0.0 { radius.min(slope / bend) } else { radius };
        self.projected_search(origin, &(origin + direction * length), 0.0)
    }
}

/// x + step, or exactly zero where nothing but rounding error is left.
fn sum(x: f64, step: f64) -> f64 {
    if (x + step).abs() <= 4.0 * f64::EPSILON * x.abs() { 0.0 } else { x + step }
}
