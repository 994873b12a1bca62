//! Few terms of a long maximum matter. They are found as in the exchange method of Remez: solve with some of the
//! terms, add those that turn out to be largest there, and solve again.

use nalgebra::DVector;

use super::{Approach, Descent, Gauge, Ground};
use crate::objective::{Bend, Bending, Corners, Order};
use crate::trust::Terrain;

const MOST_ROUNDS: usize = 40;

/// The objective with only the terms that matter, and its minimum. `None` if it has no long maximum, or if
/// `must_stop` says so between rounds.
pub(crate) fn thin_out(
    ground: &Ground,
    start: &DVector<f64>,
    mut must_stop: impl FnMut() -> bool,
) -> Option<(Box<dyn Corners>, DVector<f64>)> {
    let (mut points, mut x) = (vec![start.clone()], start.clone());
    let mut thin = ground.corners.thinned(&points)?;
    for _ in 0..MOST_ROUNDS {
        let end = as_it_is(&Ground { corners: thin.as_ref(), ..*ground }, |thin| {
            Descent::new(*thin, x.clone(), Approach::WIDE).finished().x
        });
        let is_done = Ground { corners: thin.as_ref(), ..*ground }.is_faithful_at(&end);
        points.push(end.clone());
        thin = ground.corners.thinned(&points).filter(|_| !must_stop())?;
        if is_done {
            return Some((thin, end));
        }
        let value = |x: &DVector<f64>| ground.terrain.at(x.clone(), Order::Value).value;
        if value(&end) < value(&x) {
            x = end;
        }
    }
    None
}

/// Does `work` on the objective that the corners of `ground` belong to, in place of its terrain.
fn as_it_is<T>(ground: &Ground, work: impl FnOnce(&Ground) -> T) -> T {
    let list = ground.corners.list();
    let components = list.last().map_or(0, |corner| corner.components.end);
    let exact = Bending { bends: vec![Bend::Exact; list.len()], slopes: vec![0.0; components] };
    ground
        .on_bent(&exact, |terrain: &Terrain, _| work(&Ground { terrain, corners: ground.corners, count: ground.count }))
}

impl Ground<'_> {
    /// Whether corners that have been thinned out give the terrain's value at `x`.
    pub fn is_faithful_at(&self, x: &DVector<f64>) -> bool {
        let thin = as_it_is(self, |thin| Gauge::new(thin, x));
        (self.terrain.at(x.clone(), Order::Value).value - thin.value).abs() <= thin.margin
    }
}
