//! From very near a corner to exactly on it.

use super::gaps::Proximity;
use super::multipliers::AugmentedLagrangian;
use crate::tolerances::STATIONARY;

/// A gap whose terms are all below this share of its width is on its way to 0 − 0.
const VANISHING: f64 = 1e-7;

impl AugmentedLagrangian<'_> {
    /// A gap such as `b` or `x + y` is never small beside its terms as these go to zero. So those parameters are set
    /// to zero, unless that is measurably worse. Tells which corners have been reached in this way.
    pub(super) fn snap(&mut self) -> Vec<bool> {
        let (Proximity { terms, .. }, lengths) = (&self.proximity, self.corners.lengths(&self.proximity.gaps));
        let is_vanishing = |at: usize| terms[at] > 0.0 && terms[at].max(lengths[at]) <= VANISHING * self.widths[at];
        let all: Vec<bool> = (0..terms.len()).map(is_vanishing).collect();
        let holding: Vec<bool> = all.iter().zip(self.holding()).map(|(&vanishes, holds)| vanishes && holds).collect();
        let mut choices = vec![all, holding];
        choices.dedup();
        for chosen in choices.into_iter().filter(|chosen| chosen.contains(&true)) {
            let (problem, mut x) = (self.problem, self.x.clone());
            for index in self.corners.parameters_in(&chosen, x.as_slice()) {
                if x[index].abs() <= STATIONARY * problem.size(index, x[index]) && problem.bounds[index].contains(0.0) {
                    x[index] = 0.0;
                }
            }
            if x != self.x && problem.value(x.clone()) <= self.proximity.value + self.proximity.margin {
                self.move_to(x);
                let touching = self.proximity.touching(self.corners);
                return chosen.into_iter().zip(touching).map(|(chosen, touches)| chosen && touches).collect();
            }
        }
        vec![false; self.widths.len()]
    }
}
