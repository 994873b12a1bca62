//! Seeded directions and space-filling samples.

use nalgebra::DVector;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// The seed of one of many tasks, so that each draws the same numbers on whichever thread it runs.
pub(crate) fn seed_of_task(seed: u64, task: usize) -> u64 {
    seed.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(task as u64)
}

/// A direction in general position: each entry has a random sign and a size between ½ and 1.
pub(crate) fn generic_direction(length: usize, seed: u64) -> DVector<f64> {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    DVector::from_fn(length, |_, _| {
        let offset = random.random::<f64>() - 0.5;
        offset + 0.5_f64.copysign(offset)
    })
}

/// `count` points inside the unit cube, one in each of `count` equal slices of every axis (McKay, Beckman and
/// Conover, 1979).
pub(crate) fn latin_hypercube(count: usize, dimensions: usize, seed: u64) -> Vec<Vec<f64>> {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let mut points = vec![Vec::with_capacity(dimensions); count];
    let mut slices: Vec<usize> = (0..count).collect();
    for _ in 0..dimensions {
        slices.shuffle(&mut random);
        for (point, &slice) in points.iter_mut().zip(&slices) {
            point.push((slice as f64 + random.random_range(0.01..0.99)) / count as f64);
        }
    }
    points
}

/// A quantile of ascending values, interpolated as R does by default.
pub(crate) fn quantile(sorted: &[f64], share: f64) -> f64 {
    let place = share * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
    if below == above { below } else { (1.0 - place.fract()) * below + place.fract() * above }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_slice_of_every_axis_holds_one_point() {
        let points = latin_hypercube(7, 3, 1);
        for axis in 0..3 {
            let mut slices: Vec<usize> = points.iter().map(|point| (point[axis] * 7.0) as usize).collect();
            slices.sort_unstable();
            assert_eq!(slices, [0, 1, 2, 3, 4, 5, 6]);
        }
        assert_eq!(points, latin_hypercube(7, 3, 1));
        assert_ne!(points, latin_hypercube(7, 3, 2));
    }
}
