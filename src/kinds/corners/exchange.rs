//! Few terms of a long maximum matter. They are found as in the exchange method of Remez: solve with some of the
//! terms, add those that turn out to be largest there, and solve again.

use nalgebra::DVector;

use super::formula::Corners;
use super::gaps::Proximity;
use super::multipliers::{Approach, AugmentedLagrangian};
use crate::problem::ScaledProblem;

const MOST_ROUNDS: usize = 40;

/// The objective with only the terms that matter, and its minimum. `None` if it has no long maximum.
pub(super) fn thin_out(
    problem: &ScaledProblem,
    corners: &Corners,
    start: &DVector<f64>,
) -> Option<(Corners, DVector<f64>)> {
    let (mut points, mut x) = (vec![start.clone()], start.clone());
    let mut thin = corners.thinned(&points)?;
    for _ in (0..MOST_ROUNDS).take_while(|_| !problem.budget.is_spent()) {
        let objective = thin.objective();
        let end = AugmentedLagrangian::new(&problem.with_objective(&objective), &thin, x.clone(), Approach::WIDE)
            .finished()
            .x;
        let is_done = is_faithful(problem, &thin, &end);
        points.push(end.clone());
        thin = corners.thinned(&points)?;
        if is_done {
            return Some((thin, end));
        } else if problem.value(end.clone()) < problem.value(x.clone()) {
            x = end;
        }
    }
    None
}

/// Whether the objective that has been thinned out has the true value at `x`.
pub(super) fn is_faithful(problem: &ScaledProblem, thin: &Corners, x: &DVector<f64>) -> bool {
    let Proximity { value, margin, .. } = Proximity::new(&problem.with_objective(&thin.objective()), thin, x);
    (problem.value(x.clone()) - value).abs() <= margin
}
