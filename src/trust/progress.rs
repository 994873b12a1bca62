//! Measures the progress of a descent, even when the value no longer changes, and knows when there will be no more.

use nalgebra::DVector;

use super::metric::{inner, norm};
use super::proposal::Proposal;
use super::terrain::Terrain;
use crate::objective::Point;

/// A parameter that has grown by this factor is on its way to infinity.
const FAR: f64 = 1e100;

/// The history of one descent.
#[derive(Default)]
pub(super) struct Progress {
    pub is_over: bool,
    first_value: Option<f64>,
    least_value: Option<f64>,
    /// The relative size of the latest step, if it was Newton's own.
    newton_size: Option<f64>,
    /// The smallest relative step since the value last fell, and a weighted count of the steps since that were no smaller.
    smallest_step: f64,
    idleness: usize,
    /// The latest Newton step, and how many in a row have gone the same way without shrinking fast.
    crawl: Option<(DVector<f64>, usize)>,
    /// How many leaps in a row have gained.
    leaps: i32,
}

/// The largest change of a parameter relative to its scale, which is at least `share` of its unit.
fn relative_size(terrain: &Terrain, x: &DVector<f64>, step: &DVector<f64>, share: f64) -> f64 {
    let (x, step) = (x.as_slice(), step.as_slice());
    (0..x.len()).map(|i| step[i].abs() / terrain.scale(i, x[i], share)).fold(0.0, f64::max)
}

/// Whether [`relative_size`] is at most `limit`. The first few parameters usually show that it is not.
fn is_below(terrain: &Terrain, proposal: &Proposal, share: f64, limit: f64) -> bool {
    let (x, step) = (proposal.x.as_slice(), proposal.step.as_slice());
    (0..x.len()).all(|i| step[i].abs() <= limit * terrain.scale(i, x[i], share))
}

pub(super) fn has_run_off(terrain: &Terrain, here: &Point, first_value: f64) -> bool {
    here.value < -(FAR * FAR).max(first_value.abs() * 1e20).min(1e305)
        || here.x.iter().enumerate().any(|(i, x)| x.abs() > FAR && x.abs() > 1e20 * terrain.unit(i))
}

impl Progress {
    pub fn first_value(&mut self, here: &Point) -> f64 {
        *self.first_value.get_or_insert(here.value)
    }

    /// How much lower `trial` is than `here`; −∞ if no step can be planned from it.
    ///
    /// Near an optimum the difference of two values is rounding error long before the parameters have all their
    /// digits. The trapezoid rule on the two gradients has no such loss.
    pub fn gain(&self, terrain: &Terrain, here: &Point, trial: &Point) -> f64 {
        if !terrain.is_usable(trial) {
            return f64::NEG_INFINITY;
        }
        let fall = here.value - trial.value;
        let so_far = self.first_value.map_or(0.0, |first| first - here.value);
        if fall.abs() > 1e-9 * here.value.abs().max(so_far) {
            return fall;
        }
        let step = &trial.x - &here.x;
        let doubt = match relative_size(terrain, &here.x, &step, 1e-3) {
            ..1e-6 => f64::INFINITY,
            ..1e-3 => 1e-10 * here.value.abs(),
            _ => 8.0 * f64::EPSILON * here.value.abs(),
        };
        let moved = (0..step.len()).filter(|&i| step[i] != 0.0);
        let by_slopes = -0.5 * moved.map(|i| (here.gradient[i] + trial.gradient[i]) * step[i]).sum::<f64>();
        if fall.abs() <= doubt && by_slopes.is_finite() { by_slopes } else { fall }
    }

    /// Whether a step is below the resolution of every parameter, and takes none of them to a bound or from zero.
    pub fn is_negligible(&self, terrain: &Terrain, proposal: &Proposal) -> bool {
        let leaves_zero = proposal.step.iter().zip(&proposal.x).any(|(&step, &x)| step == x && x != 0.0);
        let resolution = if proposal.is_clipped || leaves_zero { 0.0 } else { f64::EPSILON };
        is_below(terrain, proposal, resolution, 0.25 * f64::EPSILON)
    }

    /// Whether convergence is quadratic, and so far on that the step after this one would be lost in rounding.
    pub fn is_last(&self, terrain: &Terrain, proposal: &Proposal) -> bool {
        self.newton_size.filter(|_| is_newton(proposal)).is_some_and(|before| {
            // The step after one of size s has about the size s³/before².
            let limit = (f64::EPSILON * before * before).cbrt().min(1e-3 * before).min(1e-8);
            is_below(terrain, proposal, 1e-3, limit)
        })
    }

    /// Notes a step from `here` to `next`. Steps that neither lower the value nor shrink are led by noise.
    pub fn record(&mut self, terrain: &Terrain, here: &Point, next: &Point, proposal: &Proposal, ratio: f64) {
        let size = relative_size(terrain, &next.x, &proposal.step, 1e-3);
        self.newton_size = is_newton(proposal).then_some(size);
        let least = self.least_value.unwrap_or(here.value);
        let is_foreseen = size > 1e-6 && (0.7..1.5).contains(&ratio);
        if next.value < least - 1e-13 * least.abs() || size < 0.9 * self.smallest_step {
            (self.smallest_step, self.idleness) = (size, 0);
        } else {
            // Where a huge constant hides the value, steps still gain what the model foresees.
            self.idleness += if is_foreseen {
                1
            } else if size <= 1e-6 && is_newton(proposal) {
                20
            } else {
                5
            };
        }
        self.least_value = Some(least.min(next.value));
        self.is_over |= self.idleness >= 40;
    }

    /// By how many times the step to leap ahead, where Newton's method crawls along a line.
    ///
    /// Towards a minimum like that of x⁴ its steps shrink by a constant ratio q, so the rest of the way is q/(1 − q)
    /// steps long. Down a slope like that of exp(−x) they do not shrink at all, and the leaps double.
    pub fn leap(&mut self, metric: &DVector<f64>, proposal: &Proposal) -> Option<f64> {
        let before = self.crawl.take();
        if !proposal.is_interior || proposal.is_clipped {
            return None;
        }
        let length = norm(metric, &proposal.step);
        let (ratio, count) = before.map_or((0.0, 0), |(before, count)| {
            let before_length = norm(metric, &before);
            let is_parallel = inner(metric, &before, &proposal.step) > 0.995 * before_length * length;
            let ratio = length / before_length;
            (ratio, if is_parallel && ratio > 0.45 { count + 1 } else { 0 })
        });
        self.crawl = Some((proposal.step.clone(), count));
        (count >= 3).then(|| if ratio < 0.95 { ratio / (1.0 - ratio) } else { 2_f64.powi(1 + self.leaps.min(20)) })
    }

    pub fn has_leapt(&mut self, has_gained: bool) {
        self.leaps = if has_gained { self.leaps + 1 } else { 0 };
        self.crawl = None;
    }
}

fn is_newton(proposal: &Proposal) -> bool {
    proposal.shift == 0.0 && proposal.is_interior && !proposal.is_clipped
}
