//! Seeded points inside the bounds and the domain, near the start and far from it, on both sides of zero.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::objective::{Bounds, Parameters};

const SEED: u64 = 0x7468_616c;

/// The points inside the bounds at which a function is finite.
#[derive(Clone, Copy)]
pub(super) struct Domain<'a> {
    pub parameters: &'a Parameters,
    pub is_finite: &'a dyn Fn(&[f64]) -> bool,
}

impl Domain<'_> {
    pub fn contains(&self, x: &[f64]) -> bool {
        self.parameters.bounds().iter().zip(x).all(|(bounds, &x)| bounds.contains(x)) && (self.is_finite)(x)
    }
}

/// How one coordinate is drawn.
#[derive(Clone, Copy)]
enum Draw {
    /// Within this fraction of the start's own size.
    Near(f64),
    /// Either sign, within so many powers of ten of the start's size.
    Scaled(f64),
    /// Either sign, within so many powers of ten of 1.
    Plain(f64),
}

/// How to draw one chosen coordinate, and how the others. Moving one alone finds its other sign in a narrow domain.
const MODERATE: [(Draw, Draw); 4] = [
    (Draw::Near(0.5), Draw::Near(0.5)),
    (Draw::Scaled(0.5), Draw::Scaled(0.5)),
    (Draw::Scaled(0.5), Draw::Near(0.3)),
    (Draw::Plain(0.7), Draw::Plain(0.7)),
];
const EXTREME: [(Draw, Draw); 5] = [
    (Draw::Scaled(3.0), Draw::Near(0.3)),
    (Draw::Plain(3.0), Draw::Near(0.3)),
    (Draw::Plain(2.0), Draw::Plain(2.0)),
    (Draw::Near(1e-4), Draw::Near(1e-4)),
    (Draw::Scaled(1.5), Draw::Scaled(1.5)),
];

/// As many points as a moment's work allows, when one costs `work` operations.
pub(super) fn affordable_count(work: f64) -> usize {
    (2e8 / work).clamp(12.0, 160.0) as usize
}

/// Up to `count` moderate points and as many extreme ones, none of them the start.
pub(super) fn points(domain: Domain<'_>, count: usize) -> [Vec<Vec<f64>>; 2] {
    let mut random = Pcg64::seed_from_u64(SEED);
    let (start, bounds) = (domain.parameters.start(), domain.parameters.bounds());
    [&MODERATE[..], &EXTREME[..]].map(|plans| {
        let drawn = (0..count).filter_map(|serial| {
            let (chosen, others) = plans[serial % plans.len()];
            let turn = serial / plans.len() % start.len().max(1);
            let draw = |index: usize| {
                coordinate(if index == turn { chosen } else { others }, start[index], bounds[index], &mut random)
            };
            within(domain, (0..start.len()).map(draw).collect())
        });
        drawn.collect()
    })
}

fn coordinate(draw: Draw, start: f64, bounds: Bounds, random: &mut Pcg64) -> f64 {
    let size = if start == 0.0 { 1.0 } else { start.abs() };
    let (spread, fraction) = (random.random_range(-1.0..1.0), random.random::<f64>());
    let sign = if random.random() { 1.0 } else { -1.0 };
    let x = match draw {
        Draw::Near(reach) => start + reach * spread * size.min(bounds.high - bounds.low),
        Draw::Scaled(decades) => sign * size * 10_f64.powf(decades * spread),
        Draw::Plain(decades) => sign * 10_f64.powf(decades * spread),
    };
    match (bounds.low.is_finite(), bounds.high.is_finite()) {
        _ if bounds.contains(x) => x,
        (true, true) => bounds.low + fraction * (bounds.high - bounds.low),
        (true, false) => bounds.low + fraction * (bounds.low - x),
        (false, _) => bounds.high - fraction * (x - bounds.high),
    }
}

/// Draws `x` towards the start until it is in the domain.
fn within(domain: Domain<'_>, mut x: Vec<f64>) -> Option<Vec<f64>> {
    let start = domain.parameters.start();
    for attempt in 0..30 {
        if domain.contains(&x) {
            return Some(x);
        }
        let shrink = if attempt < 10 { 0.47 } else { 0.19 };
        x.iter_mut().zip(start).for_each(|(x, start)| *x = start + shrink * (*x - start));
    }
    None
}

/// Points very close to `x`. How much a difference varies among them shows how much of it is noise.
pub(super) fn neighbours<'a>(parameters: &'a Parameters, x: &'a [f64]) -> impl Iterator<Item = Vec<f64>> + 'a {
    let mut random = Pcg64::seed_from_u64(SEED);
    [1e-14, 1e-13, 1e-12, 1e-11, 1e-10, 1e-9].into_iter().map(move |reach| moved(parameters, x, reach, &mut random))
}

/// Points that stand for `x` as well as it does itself, at which the operations round differently.
pub(super) fn rounded_differently<'a>(parameters: &'a Parameters, x: &'a [f64]) -> impl Iterator<Item = Vec<f64>> + 'a {
    let mut random = Pcg64::seed_from_u64(SEED);
    (0..3).map(move |_| moved(parameters, x, 4.0 * f64::EPSILON, &mut random))
}

/// `x`, with each coordinate changed by up to `reach` of its size where the bounds allow.
fn moved(parameters: &Parameters, x: &[f64], reach: f64, random: &mut Pcg64) -> Vec<f64> {
    let step = |(&x, bounds): (&f64, &Bounds)| {
        let change = reach * random.random_range(-1.0..1.0) * if x == 0.0 { 1.0 } else { x.abs() };
        [x + change, x - change].into_iter().find(|&moved| bounds.contains(moved)).unwrap_or(x)
    };
    x.iter().zip(parameters.bounds()).map(step).collect()
}

/// A point beside `x`, and off any corner that `x` is on.
pub(super) fn beside(parameters: &Parameters, x: &[f64], reach: f64) -> Vec<f64> {
    moved(parameters, x, reach, &mut Pcg64::seed_from_u64(SEED))
}
