//! A scan of one equation for changes of sign, and for dips that may touch zero.

use crate::budget::Budget;
use crate::methods::scalar::{Sample, Univariate, crosses};

/// A finite interval is scanned at this many even steps.
const EVEN_STEPS: u32 = 1_024;

/// The way to a root that has been found is scanned at this many even steps, and the first of them at this many halvings.
const NEAR_STEPS: i32 = 64;
const NEAR_HALVINGS: i32 = 16;

/// How many changes of sign and dips of the residual are followed up.
const MOST_CROSSINGS: usize = 100;
const MOST_DIPS: usize = 20;

/// The equation at even steps across finite bounds, and at growing distances from the start, from 0 and from the bounds.
pub(super) fn scan(residual: Univariate, start: f64, budget: &Budget) -> Vec<Sample> {
    let (low, high) = (residual.bounds.low, residual.bounds.high);
    let near = (-120..=160).map(|power| 10_f64.powf(f64::from(power) / 20.0));
    let far = (-100..=100).map(|power| 10_f64.powi(3 * power));
    let distances: Vec<f64> = near.chain(far).collect();
    let around = |centre: f64| distances.iter().flat_map(move |distance| [centre - distance, centre + distance]);
    let even = (0..=EVEN_STEPS).map(|step| f64::from(step) / f64::from(EVEN_STEPS)).map(|t| (1.0 - t) * low + t * high);
    let ends = [(low, high), (high, low)].into_iter().filter(|(end, _)| end.is_finite());
    let mut points: Vec<f64> =
        [start, 0.0, low, high].into_iter().flat_map(around).chain(even).chain([start, 0.0]).collect();
    points.extend(ends.map(|(end, other)| residual.inner_end(end, other.clamp(end - 1.0, end + 1.0)).0));
    points.retain(|&x| residual.bounds.contains(x));
    points.sort_by(f64::total_cmp);
    points.dedup();
    let samples: Vec<Sample> =
        points.into_iter().take_while(|_| !budget.is_spent()).map(|x| (x, residual.height(x))).collect();
    let edges = samples.windows(2).filter(|pair| pair[0].1.is_nan() != pair[1].1.is_nan()).take(MOST_DIPS);
    let mut all: Vec<Sample> = edges.map(|pair| edge_of_domain(residual, pair[0], pair[1])).collect();
    all.extend(samples);
    all.sort_by(|a, b| a.0.total_cmp(&b.0));
    all
}

/// The equation at even and at halving distances from the `start`, on both sides and short of `reach`.
pub(super) fn scan_within(residual: Univariate, start: f64, reach: f64) -> Vec<Sample> {
    let even = (0..=NEAR_STEPS).map(|step| 0.99 * f64::from(step) / f64::from(NEAR_STEPS));
    let shares = even.chain((0..NEAR_HALVINGS).map(|halvings| 0.5_f64.powi(halvings) / f64::from(NEAR_STEPS + 1)));
    let mut points: Vec<f64> = shares.flat_map(|share| [start - share * reach, start + share * reach]).collect();
    points.retain(|&x| residual.bounds.contains(x));
    points.sort_by(f64::total_cmp);
    points.dedup();
    points.into_iter().map(|x| (x, residual.height(x))).collect()
}

/// The last point at which the equation is a number, between one where it is and one where it is not.
fn edge_of_domain(residual: Univariate, a: Sample, b: Sample) -> Sample {
    let (mut inside, mut outside) = if b.1.is_nan() { (a, b) } else { (b, a) };
    for _ in 0..64 {
        let x = inside.0.midpoint(outside.0);
        let middle = (x, residual.height(x));
        *(if middle.1.is_nan() { &mut outside } else { &mut inside }) = middle;
    }
    inside
}

/// The neighbours between which the sign changes, nearest to `start` first. A stretch of zeros counts at its edges.
pub(super) fn crossings(samples: &[Sample], start: f64) -> Vec<[Sample; 2]> {
    let pairs = samples.windows(2).map(|pair| [pair[0], pair[1]]);
    let mut found: Vec<[Sample; 2]> = pairs.filter(|&[a, b]| crosses([a, b]) && a.1 != b.1).collect();
    let distance = |[a, b]: &[Sample; 2]| (a.0 - start).abs().min((b.0 - start).abs());
    found.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
    found.truncate(MOST_CROSSINGS);
    found
}

/// The points where the residual is smaller than on both sides, smallest first.
pub(super) fn dips(samples: &[Sample]) -> Vec<Sample> {
    let is_dip = |three: &&[Sample]| three[1].1.abs() < three[0].1.abs() && three[1].1.abs() <= three[2].1.abs();
    let mut found: Vec<Sample> = samples.windows(3).filter(is_dip).map(|three| three[1]).collect();
    found.sort_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
    found.truncate(MOST_DIPS);
    found
}
