//! Starts that fill the space within the bounds, or around the user's start where there are none.

use nalgebra::DVector;

use super::target::{Point, Target};
use crate::numeric::sampling::latin_hypercube;
use crate::objective::{Bounds, Order};

/// Bounds further apart than this many times the start's size only keep a parameter sane, and do not say where it is.
const LOOSE: f64 = 1e4;

/// `count` seeded starts. One at which the objective is not finite is drawn towards the user's start until it is.
pub(super) fn spread_starts<'a>(target: &'a Target, count: usize, seed: u64) -> impl Iterator<Item = Point> + 'a {
    let start = DVector::from_column_slice(&target.parameters.start);
    latin_hypercube(count, start.len(), seed).into_iter().map(move |shares| {
        let x = DVector::from_fn(start.len(), |i, _| position(&target.bounds()[i], start[i], shares[i]));
        let mut drawn = (0..30).map(|halvings| target.at(x.lerp(&start, 1.0 - 0.5_f64.powi(halvings)), Order::Value));
        drawn.find(|point| point.value.is_finite()).unwrap_or_else(|| target.at(start.clone(), Order::Value))
    })
}

/// Where a `share` between 0 and 1 puts a parameter.
fn position(bounds: &Bounds, start: f64, share: f64) -> f64 {
    let (Bounds { low, high, .. }, size) = (*bounds, if start == 0.0 { 1.0 } else { start.abs() });
    if high - low <= LOOSE * size.max(1.0) {
        return low + share * (high - low);
    }
    // Half the starts lie within about twice the size of the user's, and the rest up to ten times as far out.
    let offset = 2.0 * share - 1.0;
    let step = 2.5 * size * offset / (1.0 - 0.75 * offset.abs());
    let gap = if step < 0.0 { start - low } else { high - start };
    match gap {
        0.0 => (start - 0.1 * step).clamp(low, high),
        f64::INFINITY => start + step,
        _ => start + step / (1.0 + step.abs() / gap),
    }
}
