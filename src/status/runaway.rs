//! Names the parameters that a descent has carried towards infinity or up against an open bound.

use nalgebra::DVector;

use super::verdict::{Divergent, Finding};
use crate::objective::{Bounds, Order, Point};
use crate::problem::ScaledProblem;

/// A run to a limit is followed again at this many points, and must have gone by this factor to show.
const STAGES: i32 = 8;
const LEAST_RUN: f64 = 100.0;

/// The parameters that are as near to an open bound as they may come, and are still pressed towards it.
pub(super) fn pressed(problem: &ScaledProblem, point: &Point) -> Option<Finding> {
    let parameter = |index: usize| {
        let (x, is_rising) = (point.x[index], point.gradient[index] < 0.0);
        let (bounds, (low, high)) = (problem.bounds[index], problem.innermost(index));
        let is_pressed = if is_rising {
            high <= x && x < bounds.high
        } else {
            point.gradient[index] > 0.0 && bounds.low < x && x <= low
        };
        let is_out_of_reach = || {
            let mut x = point.x.clone();
            x[index] = if is_rising { bounds.high } else { bounds.low };
            !problem.value(x).is_finite()
        };
        (is_pressed && is_out_of_reach()).then_some(Divergent { index, is_rising })
    };
    let divergent: Vec<Divergent> = (0..point.gradient.len()).filter_map(parameter).collect();
    (!divergent.is_empty())
        .then(|| Finding::RunsOff { is_unbounded: is_bottomless(problem, point, &divergent), divergent })
}

/// The parameters that have grown far beyond their `earlier` values, if any has by the factor `least`.
pub(super) fn grown(problem: &ScaledProblem, point: &Point, earlier: &[f64], least: f64) -> Option<Finding> {
    let growth = DVector::from_fn(earlier.len(), |i, _| point.x[i].abs() / earlier[i].abs().max(problem.typical(i)));
    let most = growth.max();
    let parameter = |index: usize| Divergent { index, is_rising: point.x[index] > 0.0 };
    let is_free_to_run = |&Divergent { index, is_rising }: &Divergent| {
        if is_rising { problem.bounds[index].high } else { problem.bounds[index].low }.is_infinite()
    };
    let has_grown = |&index: &usize| growth[index] >= most.powf(0.25).max(least.min(most));
    let divergent: Vec<Divergent> = (0..growth.len()).filter(has_grown).map(parameter).filter(is_free_to_run).collect();
    if most < least || divergent.is_empty() {
        return None;
    }
    // In a narrow valley the slopes far out are mostly noise, so the value itself must bear them out.
    let is_unbounded = is_bottomless(problem, point, &divergent) && gained(problem, point) < -1.1 * point.value;
    Some(Finding::RunsOff { divergent, is_unbounded })
}

/// Minimises from a point with one parameter fixed. Gives the least measurable change of the value, and the minimum.
type Minimize<'a> = &'a dyn Fn(&ScaledProblem, DVector<f64>) -> (f64, Point);

/// A run to a limit, such as that of a shape to infinity, ends where rounding error hides its gain, and may seem level
/// or rough there. On the way out arithmetic is still sound. So the profile of the one of the `suspects` that has gone
/// furthest is followed from the start, by equal ratios: in a run to a limit it keeps falling, by less and less.
pub(crate) fn run_to_limit(
    problem: &ScaledProblem,
    point: &Point,
    suspects: &[usize],
    minimize: Minimize,
) -> Option<Finding> {
    // For each parameter: the point from which its distance is reckoned, and the factor by which that has changed.
    let ways: Vec<(f64, f64)> = (0..point.x.len()).map(|index| way(problem, index, point.x[index])).collect();
    let extent = |index: usize| ways[index].1.ln().abs();
    let index = suspects.iter().copied().max_by(|&a, &b| extent(a).total_cmp(&extent(b)))?;
    if extent(index) <= LEAST_RUN.ln() {
        return None;
    }
    let along = |x: &DVector<f64>, stages: i32| {
        x.map_with_location(|i, _, x| {
            ways[i].0 + (x - ways[i].0) * ways[i].1.powf(f64::from(stages) / f64::from(STAGES))
        })
    };
    let (mut bounds, mut profile) = (problem.bounds.to_vec(), Vec::<(f64, Point)>::new());
    for stage in 1..STAGES {
        let between = along(&point.x, stage - STAGES);
        bounds[index] = Bounds::closed(between[index], between[index]);
        let fixed = problem.with_bounds(&bounds);
        let mut guesses = vec![between];
        guesses.extend(profile.last().map(|(_, before)| fixed.project(along(&before.x, 1))));
        let guess =
            guesses.into_iter().map(|x| fixed.at(x, Order::Value)).min_by(|a, b| a.value.total_cmp(&b.value))?;
        profile.push(minimize(&fixed, guess.x));
    }
    let goes_too = |&i: &usize| extent(i) >= 0.25 * extent(index);
    // Parameters that grow together may also gain alike from each ratio, until their difference is lost in rounding.
    let has_company = (0..ways.len()).filter(goes_too).count() > 1;
    let slows_down = |four: &[(f64, Point)]| {
        let [first, second, third] = [0, 1, 2].map(|at| four[at].1.value - four[at + 1].1.value);
        let is_steady = has_company && [first, second].iter().all(|fall| (fall / third - 1.0).abs() < 0.05);
        (is_steady || (first > 1.5 * second && second > 1.5 * third))
            && third > four[3].0
            && point.value <= four[3].1.value + four[3].0
    };
    let heading =
        |index: usize| Divergent { index, is_rising: (point.x[index] > ways[index].0) == (ways[index].1 > 1.0) };
    let divergent = (0..ways.len()).filter(goes_too).map(heading).collect();
    profile.windows(4).any(slows_down).then_some(Finding::RunsOff { divergent, is_unbounded: false })
}

/// An open bound that a parameter at `x` has come nearer to, or else 0, which it may have left behind with no bound
/// ahead; and its distance from that point as a multiple of the distance at the start.
fn way(problem: &ScaledProblem, index: usize, x: f64) -> (f64, f64) {
    let (bounds, start) = (problem.bounds[index], problem.start[index]);
    match if x > start { (bounds.high, bounds.high_open) } else { (bounds.low, bounds.low_open) } {
        (end, _) if end.is_infinite() => (0.0, (x.abs() / problem.typical(index)).max(1.0)),
        (end, true) => (end, (x - end) / (start - end)),
        (_, false) => (0.0, 1.0),
    }
}

/// How much lower `point` is than the start.
fn gained(problem: &ScaledProblem, point: &Point) -> f64 {
    problem.value(DVector::from_column_slice(problem.start)) - point.value
}

/// What to say where the value or a parameter has left all reasonable range.
pub(super) fn out_of_range(problem: &ScaledProblem, point: &Point) -> Finding {
    let steep = || {
        let pulls = point
            .free_gradient(problem.bounds)
            .component_mul(&problem.sizes(&point.x))
            .map(|pull| pull.abs().min(f64::MAX));
        let most = pulls.max();
        (0..pulls.len()).filter(|&i| pulls[i] >= 1e-3 * most).collect::<Vec<usize>>()
    };
    grown(problem, point, problem.start, 1e10).unwrap_or_else(|| {
        let steep = steep();
        // exp(x) overflows long before x is large. Only a look further on tells it from a pole.
        let divergent: Vec<Divergent> =
            steep.iter().map(|&index| Divergent { index, is_rising: point.gradient[index] < 0.0 }).collect();
        let mut step = DVector::zeros(point.x.len());
        steep.iter().for_each(|&i| step[i] = -point.gradient[i].signum() * problem.size(i, point.x[i]) * 0.01);
        if problem.value(problem.moved(&point.x, &step)) <= point.value {
            Finding::RunsOff { divergent, is_unbounded: true }
        } else {
            Finding::Pole(steep)
        }
    })
}

/// The objective has no bound if each further doubling of the way still gains a fair share of all that was gained.
fn is_bottomless(problem: &ScaledProblem, point: &Point, divergent: &[Divergent]) -> bool {
    let gained = gained(problem, point);
    let pull = |parameter: &Divergent| {
        point.gradient[parameter.index].abs() * problem.size(parameter.index, point.x[parameter.index])
    };
    gained > 0.0 && divergent.iter().map(pull).sum::<f64>() > 1e-4 * gained
}
