//! A step that keeps to both the trust region and the bounds.
//!
//! As in Lin and Moré (1999), a projected search along the unbounded step may bring many parameters to their bounds at
//! once. They stay there while the subproblem is solved again for the rest.

use nalgebra::DVector;

use super::curvature::Curvature;
use super::factor::{Factor, without};
use super::metric::{inner, norm};
use super::subproblem::Subproblem;

const MOST_ROUNDS: usize = 12;

/// The quadratic model of the objective around a point, and where a step from it may go.
pub(super) struct Quadratic<'a> {
    pub curvature: &'a Curvature<'a>,
    /// With zeros where parameters are held.
    pub gradient: DVector<f64>,
    pub held: Vec<bool>,
    pub metric: DVector<f64>,
    pub lows: DVector<f64>,
    pub highs: DVector<f64>,
}

pub(super) struct Proposal<'a> {
    pub x: DVector<f64>,
    pub step: DVector<f64>,
    /// The fall that the model predicts.
    pub gain: f64,
    pub shift: f64,
    /// Whether the region played no part in the step.
    pub is_interior: bool,
    /// Whether a bound did.
    pub is_clipped: bool,
    pub factor: Option<Factor<'a>>,
}

impl<'a> Quadratic<'a> {
    /// `guess` is the shift of the previous proposal.
    pub fn propose(&self, radius: f64, guess: f64) -> Option<Proposal<'a>> {
        let origin = &self.curvature.point.x;
        let mut held = self.held.clone();
        let mut best: Option<Proposal> = None;
        for round in 0..MOST_ROUNDS {
            let taken = best.as_ref().map(|best| &best.step - without(best.step.clone(), &held));
            let (downhill, room) = match &taken {
                None => (-&self.gradient, radius),
                Some(taken) => (
                    without(-(self.curvature.times(taken) + &self.gradient), &held),
                    (radius * radius - inner(&self.metric, taken, taken)).max(0.01 * radius * radius).sqrt(),
                ),
            };
            let subproblem =
                Subproblem { curvature: self.curvature, metric: &self.metric, held: &held, downhill, radius: room };
            let Some(found) = subproblem.solve(best.as_ref().map_or(guess, |best| best.shift)) else { break };
            let (from, least_gain) = best.as_ref().map_or((origin, 0.0), |best| (&best.x, best.gain));
            let aim =
                DVector::from_fn(held.len(), |i, _| if held[i] { from[i] } else { sum(origin[i], found.step[i]) });
            let is_within = (0..held.len()).all(|i| self.lows[i] <= aim[i] && aim[i] <= self.highs[i]);
            let mut next = if is_within { self.proposal(aim.clone()) } else { self.search(from, &aim, least_gain) };
            if round > 0 && next.gain < least_gain {
                break;
            }
            (next.shift, next.is_interior, next.is_clipped) = (found.shift, found.is_interior, round > 0 || !is_within);
            next.factor = Some(found.factor);
            if !is_within {
                for (i, held) in held.iter_mut().enumerate() {
                    *held |= (aim[i] < next.x[i] && next.x[i] <= self.lows[i])
                        || (aim[i] > next.x[i] && next.x[i] >= self.highs[i]);
                }
            }
            best = Some(next);
            if is_within || held.iter().all(|&held| held) {
                break;
            }
        }
        match best {
            Some(best) if best.gain > 0.0 || !best.is_clipped => Some(best),
            _ => radius.is_finite().then(|| self.steepest(radius)),
        }
    }

    pub fn clamp(&self, x: DVector<f64>) -> DVector<f64> {
        x.zip_zip_map(&self.lows, &self.highs, |x, low, high| x.max(low).min(high))
    }

    fn proposal(&self, x: DVector<f64>) -> Proposal<'a> {
        let step = &x - &self.curvature.point.x;
        let gain = -self.gradient.dot(&step) - 0.5 * step.dot(&self.curvature.times(&step));
        Proposal { x, step, gain, shift: 0.0, is_interior: false, is_clipped: true, factor: None }
    }

    /// Backs along the projection of the line to `aim` until the model gains, at most to the first bound on it.
    fn search(&self, from: &DVector<f64>, aim: &DVector<f64>, least_gain: f64) -> Proposal<'a> {
        let (way, end) = (aim - from, self.clamp(aim.clone()));
        let share_to_bound = |i: usize| if end[i] == aim[i] { 1.0 } else { (end[i] - from[i]) / way[i] };
        let first = (0..way.len()).map(share_to_bound).fold(1.0, f64::min);
        let at =
            |share: f64| {
                let x = DVector::from_fn(way.len(), |i, _| {
                    if share >= share_to_bound(i) { end[i] } else { from[i] + share * way[i] }
                });
                self.proposal(self.clamp(x))
            };
        let nearest = at(first);
        let shares = (0..12).map(|halvings| 0.5_f64.powi(halvings)).take_while(|&share| share > first);
        shares.map(at).find(|further| further.gain > least_gain.max(nearest.gain)).unwrap_or(nearest)
    }

    /// The step along the projected gradient, which gains wherever anything does.
    fn steepest(&self, radius: f64) -> Proposal<'a> {
        let origin = &self.curvature.point.x;
        let direction = -self.gradient.component_div(&self.metric);
        let slope = norm(&self.metric, &direction);
        if !slope.is_normal() {
            return self.proposal(origin.clone());
        }
        let direction = direction / slope;
        let bend = direction.dot(&self.curvature.times(&direction));
        let length = if bend > 0.0 { radius.min(slope / bend) } else { radius };
        self.search(origin, &(origin + direction * length), 0.0)
    }
}

/// x + step, or exactly zero where nothing but rounding error is left.
fn sum(x: f64, step: f64) -> f64 {
    if (x + step).abs() <= 4.0 * f64::EPSILON * x.abs() { 0.0 } else { x + step }
}
