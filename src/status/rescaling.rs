//! Finds the scale of parameters that end far below their starts.
//!
//! A parameter that starts at 1 and ends at 10⁻¹⁰ is either a small quantity, whose scale is 10⁻¹⁰, or zero but for
//! rounding, and then only the start tells its scale. It is a quantity if the objective resolves its digits.

use nalgebra::DVector;

use super::strict::{Test, suspects, test};
use crate::numeric::sampling::generic_direction;
use crate::objective::{Order, Point};
use crate::problem::ScaledProblem;
use crate::tolerances::SIGNIFICANT;
use crate::trust::Curvature;

/// The same problem, with each small quantity as its own typical size. `point` is where a descent has settled.
pub(super) fn refined<'a>(problem: &ScaledProblem<'a>, point: &Point) -> Option<ScaledProblem<'a>> {
    let (x, count) = (&point.x, point.x.len());
    let is_small = |i: usize| x[i] != 0.0 && x[i].abs() < SIGNIFICANT * problem.size(i, x[i]);
    if !(problem.is_usable(point) && (0..count).any(is_small)) {
        return None;
    }
    let curvature = Curvature::new(problem, point);
    let is_candidate = |i: usize| is_small(i) && point.gradient[i].abs() < 1e-4 * curvature.diagonal[i] * x[i].abs();
    let direction = generic_direction(count, 0);
    let step = DVector::from_fn(count, |i, _| if is_candidate(i) { 1e-5 * direction[i] * x[i] } else { 0.0 });
    let probe = (step.amax() > 0.0).then(|| problem.at(problem.moved(x, &step), Order::Gradient))?;
    let expected = probe.value.is_finite().then(|| curvature.times(&(&probe.x - x)))?;
    let is_resolved = |i: usize| {
        let error = probe.gradient[i] - point.gradient[i] - expected[i];
        error.abs() < 0.01 * curvature.diagonal[i] * step[i].abs()
    };
    let mut typical: Vec<f64> =
        (0..count).map(|i| if is_resolved(i) { x[i].abs() } else { problem.typical(i) }).collect();
    // Along a direction of no curvature the digits are arbitrary, however well each parameter alone is resolved.
    for _ in 0..3 {
        let hopeful = problem.with_typical(&typical);
        let is_strict = matches!(test(&hopeful, point), Test::Passed(_));
        let mut doubtful = if is_strict { Vec::new() } else { suspects(&hopeful, point) };
        doubtful.retain(|&index| typical[index] != problem.typical(index));
        if doubtful.is_empty() {
            return Some(hopeful);
        }
        doubtful.into_iter().for_each(|index| typical[index] = problem.typical(index));
    }
    None
}
