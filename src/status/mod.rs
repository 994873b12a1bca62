//! The verdict on a final point, whichever method reached it.

mod root;
mod verdict;

pub(crate) use root::examine_root;
pub use verdict::Status;
pub(crate) use verdict::Verdict;

use crate::objective::{Evaluation, Objective, Order, Parameters, Sense};

/// Judges `point`. The `objective` is one to minimise (a maximum is already negated): `sense` only picks the words.
/// `known` is its evaluation at `point`, of any order, which saves making it again.
pub(crate) fn examine(
    objective: &dyn Objective,
    _sense: Sense,
    parameters: &Parameters,
    point: &[f64],
    known: Option<Evaluation>,
) -> Verdict {
    let at = known.filter(|at| at.hessian.is_some()).unwrap_or_else(|| objective.evaluate(point, Order::Hessian));
    let step = at.hessian.and_then(|hessian| hessian.to_dense().cholesky()).map(|factor| factor.solve(&at.gradient));
    let scale = |index: usize| point[index].abs().max(parameters.start()[index].abs());
    if step.is_some_and(|step| (0..point.len()).all(|index| step[index].abs() <= 1e-6 * scale(index))) {
        Verdict::new(Status::Optimum, "The slope is zero and the objective worsens in every direction.")
    } else {
        Verdict::new(Status::Stalled, "The point is not a strict optimum.")
    }
}
