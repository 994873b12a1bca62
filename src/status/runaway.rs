//! Names the parameters that a descent has carried towards infinity or up against an open bound.

use nalgebra::DVector;

use super::finding::{Finding, Runner};
use super::station::rounding_margin;
use crate::objective::{Order, Point};
use crate::trust::Terrain;

/// At most this many runners are checked one by one.
const MOST_CHECKED: usize = 20;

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
        let is_out_of_reach = || {
            let mut x = point.x.clone();
            x[index] = if is_rising { bounds.high } else { bounds.low };
            !terrain.at(x, Order::Value).value.is_finite()
        };
        (is_pressed && is_out_of_reach()).then_some(Runner { index, is_rising })
    };
    let runners: Vec<Runner> = (0..point.gradient.len()).filter_map(runner).collect();
    (!runners.is_empty()).then(|| Finding::RunsOff { is_unbounded: is_bottomless(terrain, point, &runners), runners })
}

/// The parameters that have grown far beyond their `earlier` values, if any has by the factor `least`.
pub(super) fn grown(terrain: &Terrain, point: &Point, earlier: &[f64], least: f64) -> Option<Finding> {
    let growth = DVector::from_fn(earlier.len(), |i, _| point.x[i].abs() / earlier[i].abs().max(terrain.unit(i)));
    let most = growth.max();
    let runner = |index: usize| Runner { index, is_rising: point.x[index] > 0.0 };
    let is_free_to_run = |&Runner { index, is_rising }: &Runner| {
        if is_rising { terrain.bounds[index].high } else { terrain.bounds[index].low }.is_infinite()
    };
    let has_grown = |&index: &usize| growth[index] >= most.powf(0.25).max(least.min(most));
    let mut runners: Vec<Runner> = (0..growth.len()).filter(has_grown).map(runner).filter(is_free_to_run).collect();
    if most < least || runners.is_empty() {
        return None;
    }
    if (2..=MOST_CHECKED).contains(&runners.len()) {
        // Beside a huge gain the cost of another parameter is nothing, and long steps carry it anywhere.
        let matters = |runner: &Runner| {
            let mut x = point.x.clone();
            x[runner.index] = terrain.start[runner.index];
            terrain.at(x, Order::Value).value > point.value + 1e-9 * point.value.abs()
        };
        let needed: Vec<Runner> = runners.iter().copied().filter(matters).collect();
        runners = if needed.is_empty() { runners } else { needed };
    }
    // In a narrow valley the slopes far out are mostly noise, so the value itself must bear them out.
    let is_unbounded = is_bottomless(terrain, point, &runners) && gained(terrain, point) < -1.1 * point.value;
    Some(Finding::RunsOff { runners, is_unbounded })
}

/// Overrules a `finding` made so far out that the descent stopped only because arithmetic failed it: numbers
/// overflowed, or rounding error hid the slope.
pub(super) fn drowned(terrain: &Terrain, point: &Point, finding: &Finding) -> Option<Finding> {
    let involving = |indices: &[usize], least: f64| {
        let grown = grown(terrain, point, terrain.start, least)?;
        grown.unpinned().iter().any(|index| indices.contains(index)).then_some(grown)
    };
    match finding {
        Finding::Edge(indices) => involving(indices, 100.0),
        Finding::Short(indices) | Finding::Corner(indices) => involving(indices, 1e6),
        Finding::Flat(_) | Finding::Probed => {
            let (grown, gained) = (grown(terrain, point, terrain.start, 1e6)?, gained(terrain, point));
            (gained > 1e-6 * point.value.abs() && rounding_margin(terrain, point) > 1e-6 * gained).then_some(grown)
        }
        _ => None,
    }
}

/// How much lower `point` is than the start.
fn gained(terrain: &Terrain, point: &Point) -> f64 {
    terrain.at(DVector::from_column_slice(terrain.start), Order::Value).value - point.value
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
fn is_bottomless(terrain: &Terrain, point: &Point, runners: &[Runner]) -> bool {
    let gained = gained(terrain, point);
    let pull = |runner: &Runner| point.gradient[runner.index].abs() * terrain.size(runner.index, point.x[runner.index]);
    gained > 0.0 && runners.iter().map(pull).sum::<f64>() > 1e-4 * gained
}
