//! How far a point is from each corner, and how much of that is rounding error.

use nalgebra::DVector;

use super::formula::Corners;
use crate::numeric::sampling::generic_direction;
use crate::problem::ScaledProblem;
use crate::tolerances::{RESOLUTION, ROUNDING};

/// The objective and its gaps at one point.
#[derive(Clone)]
pub(crate) struct Proximity {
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

impl Proximity {
    /// Along a short line, first differences show the size of the terms, and second differences the rounding error.
    /// The line leaves out `x` itself, which may be on a corner.
    pub fn new(problem: &ScaledProblem, corners: &Corners, x: &DVector<f64>) -> Self {
        // The components of all gaps, and then the value.
        let readings = |x: DVector<f64>| [corners.gaps(x.as_slice()), vec![problem.value(x)]].concat();
        let mut gaps = readings(x.clone());
        let (mut terms, mut noise) = (vec![0.0_f64; gaps.len()], vec![0.0_f64; gaps.len()]);
        for seed in 0..2 {
            let end = problem.moved_inwards(x, generic_direction(x.len(), seed).component_mul(x) * 3.0 * RESOLUTION);
            let [a, b, c] = [1.0, 2.0, 3.0].map(|k| readings(x + (&end - x) * (k / 3.0)));
            for at in (0..gaps.len()).filter(|&at| (a[at] + b[at] + c[at]).is_finite()) {
                terms[at] = terms[at].max((c[at] - a[at]).abs() / (2.0 * RESOLUTION));
                noise[at] = noise[at].max(4.0 * ROUNDING * terms[at] + 4.0 * (a[at] - 2.0 * b[at] + c[at]).abs());
            }
        }
        let value = gaps.pop().unwrap_or(f64::INFINITY);
        let margin = noise[gaps.len()] + 16.0 * f64::EPSILON * value.abs();
        Self { value, margin, gaps, terms: corners.lengths(&terms), noise: corners.lengths(&noise) }
    }

    /// Which corners the point lies on.
    pub fn touching(&self, corners: &Corners) -> Vec<bool> {
        corners.lengths(&self.gaps).iter().zip(&self.noise).map(|(gap, noise)| *gap <= 4.0 * noise).collect()
    }

    pub fn is_below(&self, other: &Proximity) -> bool {
        self.value < other.value - self.margin.max(other.margin)
    }
}

/// For each corner: its gap, and how much that changes as the parameters move by their own sizes.
fn gaps_and_rates(problem: &ScaledProblem, corners: &Corners, x: &DVector<f64>) -> (Vec<f64>, Vec<f64>) {
    const SHARE: f64 = 1e-7;
    let gaps = corners.gaps(x.as_slice());
    let mut rates = vec![0.0_f64; gaps.len()];
    for seed in 0..2 {
        let step = generic_direction(x.len(), seed).component_mul(&problem.sizes(x)) * SHARE;
        let moved = corners.gaps(problem.moved_inwards(x, step).as_slice());
        (0..gaps.len()).for_each(|at| rates[at] = rates[at].max((moved[at] - gaps[at]).abs() / SHARE));
    }
    (corners.lengths(&gaps), corners.lengths(&rates))
}

/// Whether moving the parameters by this `share` of their sizes may reach a corner.
pub(super) fn is_near_corner(problem: &ScaledProblem, corners: &Corners, x: &DVector<f64>, share: f64) -> bool {
    let (gaps, rates) = gaps_and_rates(problem, corners, x);
    gaps.iter().zip(rates).any(|(&gap, rate)| gap <= share * rate)
}

/// For each corner, the typical size of a gap in its family. It changes with the units as the gap does.
pub(super) fn typical_gaps(problem: &ScaledProblem, corners: &Corners, x: &DVector<f64>) -> Vec<f64> {
    let (list, (gaps, rates)) = (corners.list(), gaps_and_rates(problem, corners, x));
    let families = list.iter().map(|corner| corner.family + 1).max().unwrap_or(0);
    let (mut sums, mut counts) = (vec![0.0; families], vec![0.0; families]);
    for (at, corner) in list.iter().enumerate().filter(|&(at, _)| (gaps[at] + rates[at]).is_finite()) {
        sums[corner.family] += gaps[at].max(0.01 * rates[at]);
        counts[corner.family] += 1.0;
    }
    let typical = |family: usize| if sums[family] > 0.0 { sums[family] / counts[family] } else { 1.0 };
    list.iter().map(|corner| typical(corner.family)).collect()
}
