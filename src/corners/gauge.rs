//! How far a point is from each corner, and how much of that is rounding error.

use nalgebra::DVector;

use super::Ground;
use crate::numeric::dense::length;
use crate::numeric::sampling::generic_direction;
use crate::objective::Order;

/// The share of itself by which each parameter is moved to stir the rounding errors.
const JIGGLE: f64 = 1e-10;

/// A sum is zero if it is within this share of its terms.
const ROUNDING: f64 = 256.0 * f64::EPSILON;

/// The objective and its gaps at one point.
#[derive(Clone)]
pub(crate) struct Gauge {
    pub value: f64,
    /// By how much another value must differ to be measurably different.
    pub margin: f64,
    /// The components of all gaps.
    pub gaps: Vec<f64>,
    /// For each corner, the size of the terms in its gap that depend on parameters.
    pub terms: Vec<f64>,
    /// For each corner, the longest gap that counts as none.
    pub noise: Vec<f64>,
}

impl Gauge {
    /// Along a short line, first differences show the size of the terms, and second differences the rounding error.
    /// The line leaves out `x` itself, which may be on a corner.
    pub fn new(ground: &Ground, x: &DVector<f64>) -> Self {
        let mut gaps = ground.readings(x);
        let (mut terms, mut noise) = (vec![0.0_f64; gaps.len()], vec![0.0_f64; gaps.len()]);
        for seed in 0..2 {
            let step =
                ground.terrain.turned_inwards(x, generic_direction(x.len(), seed).component_mul(x) * 3.0 * JIGGLE);
            let [a, b, c] = [1.0, 2.0, 3.0].map(|k| ground.readings(&ground.terrain.moved(x, &(&step * (k / 3.0)))));
            for at in (0..gaps.len()).filter(|&at| (a[at] + b[at] + c[at]).is_finite()) {
                terms[at] = terms[at].max((c[at] - a[at]).abs() / (2.0 * JIGGLE));
                noise[at] = noise[at].max(ROUNDING * terms[at] + 4.0 * (a[at] - 2.0 * b[at] + c[at]).abs());
            }
        }
        let value = gaps.pop().unwrap_or(f64::INFINITY);
        let margin = noise[gaps.len()] + 16.0 * f64::EPSILON * value.abs();
        Self { value, margin, gaps, terms: ground.lengths(&terms), noise: ground.lengths(&noise) }
    }

    /// Which corners the point lies on.
    pub fn touching(&self, ground: &Ground) -> Vec<bool> {
        ground.lengths(&self.gaps).iter().zip(&self.noise).map(|(gap, noise)| *gap <= 4.0 * noise).collect()
    }

    pub fn is_below(&self, other: &Gauge) -> bool {
        self.value < other.value - self.margin.max(other.margin)
    }
}

impl Ground<'_> {
    /// The components of all gaps, and then the value.
    fn readings(&self, x: &DVector<f64>) -> Vec<f64> {
        let mut readings = self.corners.gaps(x.as_slice());
        readings.push(self.terrain.at(x.clone(), Order::Value).value);
        readings
    }

    /// For each corner, the length of its part of `components`.
    pub fn lengths(&self, components: &[f64]) -> Vec<f64> {
        let of_part = |part: &[f64]| if let [only] = part { only.abs() } else { length(part) };
        self.corners.list().iter().map(|corner| of_part(&components[corner.components.clone()])).collect()
    }

    /// For each corner: its gap, and how much that changes as the parameters move by their own sizes.
    fn gaps_and_rates(&self, x: &DVector<f64>) -> (Vec<f64>, Vec<f64>) {
        const SHARE: f64 = 1e-7;
        let gaps = self.corners.gaps(x.as_slice());
        let mut rates = vec![0.0_f64; gaps.len()];
        for seed in 0..2 {
            let step = generic_direction(x.len(), seed).component_mul(&self.terrain.sizes(x)) * SHARE;
            let moved = self.corners.gaps(self.terrain.moved(x, &self.terrain.turned_inwards(x, step)).as_slice());
            (0..gaps.len()).for_each(|at| rates[at] = rates[at].max((moved[at] - gaps[at]).abs() / SHARE));
        }
        (self.lengths(&gaps), self.lengths(&rates))
    }

    /// Whether moving the parameters by this `share` of their sizes may reach a corner.
    pub fn is_near_corner(&self, x: &DVector<f64>, share: f64) -> bool {
        let (gaps, rates) = self.gaps_and_rates(x);
        gaps.iter().zip(rates).any(|(&gap, rate)| gap <= share * rate)
    }

    /// For each corner, the typical size of a gap in its family. It changes with the units as the gap does.
    pub fn scales(&self, x: &DVector<f64>) -> Vec<f64> {
        let (corners, (gaps, rates)) = (self.corners.list(), self.gaps_and_rates(x));
        let families = corners.iter().map(|corner| corner.family + 1).max().unwrap_or(0);
        let (mut sums, mut counts) = (vec![0.0; families], vec![0.0; families]);
        for (at, corner) in corners.iter().enumerate().filter(|&(at, _)| (gaps[at] + rates[at]).is_finite()) {
            sums[corner.family] += gaps[at].max(0.01 * rates[at]);
            counts[corner.family] += 1.0;
        }
        let scale = |family: usize| if sums[family] > 0.0 { sums[family] / counts[family] } else { 1.0 };
        corners.iter().map(|corner| scale(corner.family)).collect()
    }
}
