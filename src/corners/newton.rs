//! Newton's step with a line search.
//!
//! A bent objective changes its curvature abruptly wherever a corner comes into play, so the full step is often far
//! too long. A trust region would then damp the soft directions, which are many when corners tie parameters together.
//! A search keeps the direction and stops where the first corners push back.

use nalgebra::DVector;

use crate::objective::{Order, Point};
use crate::trust::{Curvature, Factor, Terrain};

/// The search ends where the slope is down to this share of its first size.
const LEVEL: f64 = 0.1;
const MOST_TRIALS: usize = 40;

/// The next point, with its Hessian, and whether it is the full step away. `None` leaves the matter to the trust
/// region: where the objective is not convex, where nothing stops the step, and where its gain would be hard to see.
pub(super) fn searched_step(terrain: &Terrain, here: &Point) -> Option<(Point, bool)> {
    let step = direction(terrain, here)?;
    let first_slope = slope(terrain, here, &here.x, &step, 0.0);
    if first_slope.is_nan() || -first_slope <= 1e-13 * here.value.abs() {
        return None;
    }
    let (mut low, mut high): ((f64, f64, Option<Point>), _) = ((0.0, first_slope, None), (1.0, f64::INFINITY));
    let mut length = 1.0;
    for trial in 0..MOST_TRIALS {
        let point = terrain.at(terrain.moved(&here.x, &(&step * length)), Order::Gradient);
        let is_usable = terrain.is_usable(&point);
        let slope = if is_usable { slope(terrain, &point, &here.x, &step, length) } else { f64::INFINITY };
        let has_fallen = is_usable && point.value < here.value;
        if trial == 0 && slope < 0.9 * first_slope {
            return None;
        } else if has_fallen && (slope.abs() <= -LEVEL * first_slope || (trial == 0 && slope < 0.0)) {
            return Some((terrain.raise(point, Order::Hessian), trial == 0));
        } else if has_fallen && slope < 0.0 {
            low = (length, slope, Some(point));
        } else {
            high = (length, if slope > 0.0 { slope } else { f64::INFINITY });
        }
        length = next_length((low.0, low.1), high, trial);
    }
    low.2.map(|point| (terrain.raise(point, Order::Hessian), false))
}

/// Where too few corners are in play the Hessian is singular. A slight shift makes the step run along the level ways.
fn direction(terrain: &Terrain, here: &Point) -> Option<DVector<f64>> {
    here.hessian.as_ref().filter(|_| terrain.is_usable(here))?;
    let (curvature, mut held) = (Curvature::new(terrain, here), here.held(terrain.bounds));
    curvature.hold_idle(&mut held);
    let solve = |shift: f64| Factor::new(&curvature, &held, &curvature.diagonal * shift)?.solve(&-&here.gradient);
    [0.0, 1e-12].into_iter().find_map(solve)
}

/// The slope at `point`, which is `length` times `step` from `origin`, in the parameters that no bound has stopped.
fn slope(terrain: &Terrain, point: &Point, origin: &DVector<f64>, step: &DVector<f64>, length: f64) -> f64 {
    let moves = |&i: &usize| step[i] != 0.0 && terrain.bounds[i].contains(origin[i] + length.max(1e-12) * step[i]);
    (0..step.len()).filter(moves).map(|i| point.gradient[i] * step[i]).sum()
}

/// Between two pairs of length and slope: first the order of magnitude, then the secant and the midpoint in turn.
fn next_length((low, low_slope): (f64, f64), (high, high_slope): (f64, f64), trial: usize) -> f64 {
    let share = (low_slope / (low_slope - high_slope)).clamp(0.05, 0.95);
    if low == 0.0 {
        high * if trial < 2 { share } else { 0.05 }
    } else if trial.is_multiple_of(2) && high < 4.0 * low {
        low + share * (high - low)
    } else {
        (low * high).sqrt()
    }
}
