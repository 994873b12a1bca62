//! The typical size of a parameter that starts at 0, where the start says nothing of its units.
//!
//! It is the distance over which the parameter changes the objective by as much as there is to gain. Multiplying a
//! parameter or the objective by a constant multiplies these distances in step, so the search goes the same way.

use nalgebra::DVector;

use super::scaled::ScaledProblem;
use crate::numeric::sampling::generic_direction;
use crate::objective::{Order, Point};

/// A distance is right if slope times distance at its end is within this factor of what there is to gain.
const SLACK: f64 = 100.0;

const MOST_SHRINKS: usize = 40;

/// A parameter may have no effect until others have moved, as b in a·exp(b·x) at a = 0. So those that are left are
/// measured again, further on.
const ROUNDS: usize = 3;

impl ScaledProblem<'_> {
    /// The same problem, with measured sizes for the parameters that start at 0. Those with no effect keep theirs.
    pub fn measured(&self, start: &Point) -> Self {
        let is_unknown = |i: usize| self.start[i] == 0.0 && !self.bounds[i].is_fixed();
        let mut is_unknown: Vec<bool> = (0..self.dimension()).map(is_unknown).collect();
        let mut typical: Vec<f64> = (0..self.dimension()).map(|index| self.typical(index)).collect();
        let mut point = start.clone();
        for _ in 0..ROUNDS {
            if !is_unknown.contains(&true) || self.budget.is_spent() {
                break;
            }
            let problem = self.with_typical(&typical).with_own_ledger();
            point = problem.raise(point, Order::Hessian);
            for (index, distance) in distances(&problem, &point, &is_unknown) {
                (typical[index], is_unknown[index]) = (distance, false);
            }
            let step = generic_direction(typical.len(), 0)
                .map_with_location(|i, _, part| if is_unknown[i] { 0.0 } else { 0.1 * part * typical[i] });
            point = Point::new(problem.moved_inwards(&point.x, step), f64::NAN);
        }
        self.with_typical(&typical)
    }
}

/// The distances of those unknown parameters for which the derivatives at `point` give one, and a probe bears it out.
fn distances(problem: &ScaledProblem, point: &Point, is_unknown: &[bool]) -> Vec<(usize, f64)> {
    let Some(hessian) = point.hessian.as_ref().filter(|_| point.value.is_finite()) else { return Vec::new() };
    let (slopes, curvatures) = (point.gradient.abs(), hessian.diagonal().abs());
    // The objective's own size, or what one parameter can gain: by Newton's step, or by moving its own size.
    let reach = |i: usize| if is_unknown[i] { f64::INFINITY } else { problem.size(i, point.x[i]) };
    let gains = (0..slopes.len()).map(|i| slopes[i] * (slopes[i] / curvatures[i]).min(reach(i)));
    let gain = gains.filter(|gain| gain.is_normal()).fold(point.value.abs(), f64::max);
    let guess = |i: usize| {
        let distance = (gain / curvatures[i]).sqrt().min(gain / slopes[i]);
        distance.is_normal().then(|| (i, distance.min(problem.bounds[i].high - problem.bounds[i].low)))
    };
    let mut distances: Vec<(usize, f64)> = (0..slopes.len()).filter(|&i| is_unknown[i]).filter_map(guess).collect();
    let mut is_borne_out = vec![false; slopes.len()];
    for _ in 0..MOST_SHRINKS {
        let mut step = DVector::zeros(slopes.len());
        distances.iter().for_each(|&(i, distance)| step[i] = distance);
        if distances.is_empty() || problem.budget.is_spent() {
            break;
        }
        let x = problem.moved_inwards(&point.x, step.component_mul(&generic_direction(slopes.len(), 1)));
        let loads =
            (problem.at(x, Order::Gradient).gradient.abs().component_mul(&step) / gain).map(|load| load.min(f64::MAX));
        let worst = distances.iter().map(|&(i, _)| loads[i]).fold(0.0, f64::max);
        for (i, distance) in &mut distances {
            is_borne_out[*i] |=
                loads[*i] * SLACK * SLACK >= 1.0 || *distance == problem.bounds[*i].high - problem.bounds[*i].low;
            if loads[*i] > SLACK.max(0.1 * worst) {
                *distance *= loads[*i].powf(-0.5).max(if worst < f64::MAX { 1e-3 } else { 0.1 });
            }
        }
        if worst <= SLACK {
            break;
        }
    }
    distances.retain(|&(i, _)| is_borne_out[i]);
    distances
}
