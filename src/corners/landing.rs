//! From very near a corner to exactly on it.

use nalgebra::DVector;

use super::stage::{Minimum, minimum_of};
use super::{Descent, Gauge};
use crate::objective::Order;

/// A gap whose terms are all below this share of its width is on its way to 0 − 0.
const VANISHING: f64 = 1e-7;

/// Only a parameter below this share of its size may be set to zero.
const SMALL: f64 = 1e-6;

/// A change of slope below this share of the jump at a corner is rounding error.
const NEGLIGIBLE: f64 = 1e-12;

impl Descent<'_> {
    /// A gap such as `b` or `x + y` is never small beside its terms as these go to zero. So those parameters are set
    /// to zero, unless that is measurably worse. Tells which corners have been reached in this way.
    pub(super) fn snap(&mut self) -> Vec<bool> {
        let (Gauge { terms, .. }, lengths) = (&self.gauge, self.ground.lengths(&self.gauge.gaps));
        let is_vanishing = |at: usize| terms[at] > 0.0 && terms[at].max(lengths[at]) <= VANISHING * self.widths[at];
        let all: Vec<bool> = (0..terms.len()).map(is_vanishing).collect();
        let holding: Vec<bool> = all.iter().zip(self.holding()).map(|(&vanishes, holds)| vanishes && holds).collect();
        let mut choices = vec![all, holding];
        choices.dedup();
        for chosen in choices.into_iter().filter(|chosen| chosen.contains(&true)) {
            let (terrain, mut x) = (self.ground.terrain, self.x.clone());
            for index in self.ground.corners.parameters_in(&chosen, x.as_slice()) {
                if x[index].abs() <= SMALL * terrain.size(index, x[index]) && terrain.bounds[index].contains(0.0) {
                    x[index] = 0.0;
                }
            }
            if x != self.x && terrain.at(x.clone(), Order::Value).value <= self.gauge.value + self.gauge.margin {
                self.move_to(x);
                let touching = self.gauge.touching(&self.ground);
                return chosen.into_iter().zip(touching).map(|(chosen, touches)| chosen && touches).collect();
            }
        }
        vec![false; self.widths.len()]
    }

    /// The slopes are right to rounding, which leaves each gap off by rounding times its width. Far narrower envelopes
    /// bring it to the nearest number, so that a median is one of the data.
    pub(super) fn sharpen(&mut self) {
        let touching = self.gauge.touching(&self.ground);
        if !self.ground.lengths(&self.gauge.gaps).iter().zip(&touching).any(|(&gap, &touches)| touches && gap > 0.0) {
            return;
        }
        let widths: Vec<f64> = self.widths.iter().map(|width| 1e-3 * width).collect();
        let Some(Minimum { mut x, .. }) = minimum_of(&self.ground, &self.envelopes(&widths), &self.x) else { return };
        x.iter_mut().zip(self.x.iter()).filter(|(_, before)| **before == 0.0).for_each(|(x, _)| *x = 0.0);
        let gauge = Gauge::new(&self.ground, &x);
        let still_touches = gauge.touching(&self.ground).iter().zip(touching).all(|(&now, before)| now || !before);
        if still_touches && !self.gauge.is_below(&gauge) {
            (self.gauge, self.x) = (gauge, x);
        }
    }

    /// Where a penalty is only just strong enough, rounding error may leave a coefficient beside 0 rather than on it.
    /// Its slope is then the same all the way to 0, where it jumps.
    pub(super) fn drop_negligible(&mut self) {
        let (terrain, x) = (self.ground.terrain, &self.x);
        let is_small = |i: usize| {
            x[i] != 0.0 && x[i].abs() <= SMALL * terrain.size(i, x[i]) && terrain.bounds[i].contains(-1e-3 * x[i])
        };
        if !(0..x.len()).any(is_small) {
            return;
        }
        let scaled = |by: f64| DVector::from_fn(x.len(), |i, _| if is_small(i) { by * x[i] } else { x[i] });
        let [own, near, across] = [1.0, 1e-3, -1e-3].map(|by| terrain.at(scaled(by), Order::Gradient).gradient);
        let is_negligible = |i: usize| (own[i] - near[i]).abs() < NEGLIGIBLE * (near[i] - across[i]).abs();
        let dropped = DVector::from_fn(x.len(), |i, _| if is_small(i) && is_negligible(i) { 0.0 } else { x[i] });
        if dropped != *x && terrain.at(dropped.clone(), Order::Value).value <= self.gauge.value + self.gauge.margin {
            self.move_to(dropped);
        }
    }
}
