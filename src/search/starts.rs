//! Other points to start from. All are seeded, and placed by the parameters' own sizes.

use nalgebra::DVector;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::numeric::sampling::latin_hypercube;
use crate::objective::{Bounds, Order, Point};
use crate::problem::ScaledProblem;

/// Bounds further apart than this many typical sizes may only be there to keep a parameter sane.
const WIDE: f64 = 1e4;

/// The operations that a scan may take, the range of points that this may buy, and how many of its dips are kept.
const SCAN_WORK: f64 = 2e6;
const SCAN_POINTS: (f64, f64) = (24.0, 1_000.0);
const MOST_DIPS: usize = 6;

/// `count` starts that fill the space within the bounds, or around the user's start where there are none. One at which
/// the objective is not finite is drawn towards the user's start until it is.
pub(super) fn spread<'a>(problem: &'a ScaledProblem, count: usize, seed: u64) -> impl Iterator<Item = Point> + 'a {
    let start = DVector::from_column_slice(problem.start);
    latin_hypercube(count, start.len(), seed).into_iter().enumerate().map(move |(turn, shares)| {
        let x = DVector::from_fn(start.len(), |i, _| position(problem, i, shares[i], turn % 2 == 1));
        let mut drawn = (0..30).map(|halvings| problem.at(x.lerp(&start, 1.0 - 0.5_f64.powi(halvings)), Order::Value));
        drawn.find(|point| point.value.is_finite()).unwrap_or_else(|| problem.at(start.clone(), Order::Value))
    })
}

/// `count` starts whose sizes owe little to the user's. Later ones reach further, and most keep the user's signs.
pub(super) fn decades<'a>(problem: &'a ScaledProblem, count: usize, seed: u64) -> impl Iterator<Item = Point> + 'a {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let draw = move |turn: usize| {
        let reach = 2.0 + 4.0 * turn as f64 / count as f64;
        let x = DVector::from_fn(problem.dimension(), |index, _| {
            let sign = if random.random_bool(0.8) { 1_f64 } else { -1.0 } * problem.start[index].signum();
            let x = sign * problem.typical(index) * 10_f64.powf(reach * random.random_range(-1.0..1.0));
            if problem.bounds[index].contains(x) { x } else { position(problem, index, random.random(), true) }
        });
        problem.at(x, Order::Value)
    };
    (0..count).map(draw).filter(|point| point.value.is_finite())
}

/// Where a `share` between 0 and 1 puts a parameter.
fn position(problem: &ScaledProblem, index: usize, share: f64, fills_wide_bounds: bool) -> f64 {
    let (Bounds { low, high, .. }, start, size) = (problem.bounds[index], problem.start[index], problem.typical(index));
    if high - low <= WIDE * size || (fills_wide_bounds && (high - low).is_finite()) {
        return low + share * (high - low);
    }
    // Half the starts lie within about twice the size of the user's, and the rest up to ten times as far out.
    let offset = 2.0 * share - 1.0;
    let step = 2.5 * size * offset / (1.0 - 0.75 * offset.abs());
    match if step < 0.0 { start - low } else { high - start } {
        0.0 => (start - 0.1 * step).clamp(low, high),
        gap => start + step / (1.0 + step.abs() / gap),
    }
}

/// A jump into a neighbouring basin (Wales and Doye, 1997). It moves all the parameters, or a few, by up to somewhere
/// between a thirtieth of their sizes and twice their sizes.
pub(super) fn hop(problem: &ScaledProblem, point: &Point, seed: u64) -> Point {
    let (mut random, count) = (Pcg64Mcg::seed_from_u64(seed), point.x.len());
    let reach = 2.0 * 60_f64.powf(-random.random::<f64>().powi(2));
    let (chance, certain) = (if random.random() { 1.0 } else { 1.0 / count as f64 }, random.random_range(0..count));
    let step = problem.sizes(&point.x).map_with_location(|index, _, size| {
        let is_moved = random.random::<f64>() < chance || index == certain;
        if is_moved { size * reach * random.random_range(-1.0..1.0) } else { 0.0 }
    });
    problem.at(problem.moved_inwards(&point.x, step), Order::Value)
}

/// The lowest points of a scan that are lower than their neighbours, lowest first. There are none unless exactly one
/// parameter is free, and its interval is finite.
pub(crate) fn scan(problem: &ScaledProblem) -> Vec<Point> {
    let mut free = problem.bounds.iter().enumerate().filter(|(_, bounds)| !bounds.is_fixed());
    let (Some((index, bounds)), None) = (free.next(), free.next()) else { return Vec::new() };
    let count = (SCAN_WORK / problem.cost()).clamp(SCAN_POINTS.0, SCAN_POINTS.1) as usize;
    let at = |position: f64| {
        let mut x = problem.start.to_vec();
        x[index] = position;
        problem.at(x.into(), Order::Value)
    };
    let positions = (bounds.high - bounds.low).is_finite().then(|| grid(bounds, count)).into_iter().flatten();
    let points: Vec<Point> = positions.map(at).filter(|point| point.value.is_finite()).collect();
    let is_dip = |&at: &usize| {
        (at == 0 || points[at].value < points[at - 1].value)
            && points.get(at + 1).is_none_or(|next| points[at].value <= next.value)
    };
    let mut dips: Vec<Point> = (0..points.len()).filter(is_dip).map(|at| points[at].clone()).collect();
    dips.sort_by(|a, b| a.value.total_cmp(&b.value));
    dips.truncate(MOST_DIPS);
    dips
}

/// An even grid, and a geometric one towards zero or the end nearest to it, since a wide interval such as
/// [0, 1e6] says little of the scale.
fn grid(bounds: &Bounds, count: usize) -> Vec<f64> {
    let (width, centre) = (bounds.high - bounds.low, 0_f64.clamp(bounds.low, bounds.high));
    let even = (0..count).map(|step| bounds.low + width * (step as f64 / count as f64));
    let offsets = (1..=count / 4).map(|step| width * 1e-12_f64.powf(step as f64 / (count / 4) as f64));
    let geometric = offsets.flat_map(|offset| [centre - offset, centre + offset]);
    let mut positions: Vec<f64> = even.chain(geometric).chain([bounds.high]).filter(|&x| bounds.contains(x)).collect();
    positions.sort_by(f64::total_cmp);
    positions.dedup();
    positions
}
