//! Scans along a line for dips that a descent from the start would miss.

use crate::objective::{Bounds, Order, Point};
use crate::trust::Terrain;

/// The operations that a scan may take, and the bounds that this may put on its points.
const BUDGET: f64 = 2e6;
const LEAST_POINTS: f64 = 24.0;
const MOST_POINTS: f64 = 1_000.0;

/// How many dips are followed down.
const MOST_DIPS: usize = 6;

/// The lowest points of the scan that are lower than their neighbours, lowest first. There are none unless exactly
/// one parameter is free, and its interval is finite.
pub(super) fn promising_points(terrain: &Terrain) -> Vec<Point> {
    let mut free = terrain.bounds.iter().enumerate().filter(|(_, bounds)| !bounds.is_fixed());
    let (Some((index, bounds)), None) = (free.next(), free.next()) else { return Vec::new() };
    if !(bounds.high - bounds.low).is_finite() {
        return Vec::new();
    }
    let count = (BUDGET / terrain.objective.cost()).clamp(LEAST_POINTS, MOST_POINTS) as usize;
    let at = |position: f64| {
        let mut x = terrain.start.to_vec();
        x[index] = position;
        terrain.at(x.into(), Order::Value)
    };
    let points: Vec<Point> = positions(bounds, count).into_iter().map(at).filter(|at| at.value.is_finite()).collect();
    let is_dip = |&at: &usize| {
        (at == 0 || points[at].value < points[at - 1].value)
            && points.get(at + 1).is_none_or(|next| points[at].value <= next.value)
    };
    let mut dips: Vec<Point> = (0..points.len()).filter(is_dip).map(|at| points[at].clone()).collect();
    dips.sort_by(|a, b| a.value.total_cmp(&b.value));
    dips.truncate(MOST_DIPS);
    dips
}

/// The lowest of `start` and some points down its slope, from a hundredth of its size away to thirty times its size.
pub(super) fn lowest_downhill(terrain: &Terrain, start: Point) -> Point {
    let start = terrain.raise(start, Order::Gradient);
    if !terrain.is_usable(&start) {
        return start;
    }
    let slopes = start.free_gradient(terrain.bounds);
    let step = &slopes / slopes.amax().max(f64::MIN_POSITIVE) * -terrain.sizes(&start.x).amax();
    let trials = (-20..=15)
        .map(|power| terrain.at(terrain.moved(&start.x, &(&step * 10_f64.powf(0.1 * f64::from(power)))), Order::Value));
    let lowest = trials.filter(|trial| trial.value.is_finite()).min_by(|a, b| a.value.total_cmp(&b.value));
    lowest.filter(|lowest| lowest.value < start.value).unwrap_or(start)
}

/// An even grid, and a geometric one towards zero or the end nearest to it, since a wide interval such as
/// [0, 1e6] says little of the scale.
fn positions(bounds: &Bounds, count: usize) -> Vec<f64> {
    let (width, centre) = (bounds.high - bounds.low, 0_f64.clamp(bounds.low, bounds.high));
    let even = (0..count).map(|step| bounds.low + width * (step as f64 / count as f64));
    let offsets = (1..=count / 4).map(|step| width * 1e-12_f64.powf(step as f64 / (count / 4) as f64));
    let geometric = offsets.flat_map(|offset| [centre - offset, centre + offset]);
    let mut positions: Vec<f64> = even.chain(geometric).chain([bounds.high]).filter(|&x| bounds.contains(x)).collect();
    positions.sort_by(f64::total_cmp);
    positions.dedup();
    positions
}
