//! Names the parameters that a descent has carried towards infinity or up against an open bound.

use nalgebra::DVector;

use super::finding::{Finding, Runner};
use crate::objective::{Order, Point};
use crate::trust::Terrain;

/// The parameters that are as near to an open bound as they may come, and are still pressed towards it.
pub(super) fn pressed(terrain: &Terrain, point: &Point) -> Option<Finding> {
    let runner = |index: usize| {
        let (x, is_rising) = (point.x[index], point.gradient[index] < 0.0);
        let (bounds, (low, high)) = (terrain.bounds[index], terrain.innermost(index));
        let is_pressed = if is_rising {
            high <= x && x < bounds.high
        } else {
            point.gradient[index] > 0.0 && bounds.low < x && x <= low
        };
        is_pressed.then_some(Runner { index, is_rising })
    };
    let runners: Vec<Runner> = (0..point.gradient.len()).filter_map(runner).collect();
    (!runners.is_empty()).then(|| runs_off(terrain, point, runners))
}

/// The parameters that have grown far beyond their `earlier` values, if any has by the factor `least`.
pub(super) fn grown(terrain: &Terrain, point: &Point, earlier: &[f64], least: f64) -> Option<Finding> {
    let growth = DVector::from_fn(earlier.len(), |i, _| point.x[i].abs() / earlier[i].abs().max(terrain.unit(i)));
    let most = growth.max();
    let runner = |index: usize| Runner { index, is_rising: point.x[index] > 0.0 };
    let is_free_to_run = |&Runner { index, is_rising }: &Runner| {
        if is_rising { terrain.bounds[index].high } else { terrain.bounds[index].low }.is_infinite()
    };
    let runners: Vec<Runner> = (0..growth.len())
        .filter(|&i| growth[i] >= most.powf(0.25).max(least.min(most)))
        .map(runner)
        .filter(is_free_to_run)
        .collect();
    (most >= least && !runners.is_empty()).then(|| runs_off(terrain, point, runners))
}

/// What to say where the value or a parameter has left all reasonable range.
pub(super) fn out_of_range(terrain: &Terrain, point: &Point) -> Finding {
    let steep = || {
        let pulls = point
            .free_gradient(terrain.bounds)
            .component_mul(&terrain.sizes(&point.x))
            .map(|pull| pull.abs().min(f64::MAX));
        let most = pulls.max();
        (0..pulls.len()).filter(|&i| pulls[i] >= 1e-3 * most).collect::<Vec<usize>>()
    };
    grown(terrain, point, terrain.start, 1e10).unwrap_or_else(|| {
        let steep = steep();
        // exp(x) overflows long before x is large. Only a look further on tells it from a pole.
        let runners: Vec<Runner> =
            steep.iter().map(|&index| Runner { index, is_rising: point.gradient[index] < 0.0 }).collect();
        let mut step = DVector::zeros(point.x.len());
        steep.iter().for_each(|&i| step[i] = -point.gradient[i].signum() * terrain.size(i, point.x[i]) * 0.01);
        if terrain.at(terrain.moved(&point.x, &step), Order::Value).value <= point.value {
            Finding::RunsOff { runners, is_unbounded: true }
        } else {
            Finding::Pole(steep)
        }
    })
}

/// The objective has no bound if each further doubling of the way still gains a fair share of all that was gained.
fn runs_off(terrain: &Terrain, point: &Point, runners: Vec<Runner>) -> Finding {
    let gained = terrain.at(DVector::from_column_slice(terrain.start), Order::Value).value - point.value;
    let pull = |runner: &Runner| point.gradient[runner.index].abs() * terrain.size(runner.index, point.x[runner.index]);
    let is_unbounded = gained > 0.0 && runners.iter().map(pull).sum::<f64>() > 1e-4 * gained;
    Finding::RunsOff { runners, is_unbounded }
}
