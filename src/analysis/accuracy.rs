//! How many digits of an answer are right, judged by the step that Newton's method would still take.

use nalgebra::{DMatrix, DVector};

use crate::numeric::dense::{all_finite, length};
use crate::objective::Order;
use crate::problem::{Goal, Problem};
use crate::status::Status;

/// With more parameters the estimate would cost more than it is worth.
const MOST_PARAMETERS: usize = 300;

/// Near a multiple root or a quartic minimum, Newton's step is only a half or a third of the way left.
const SAFETY: f64 = 4.0;

/// A value that has shrunk to this part of its start, or of 1, may be a zero that the method came close to.
const NEARLY_ZERO: f64 = 1e-7;

/// Estimated errors; 0 where nothing is known.
pub(crate) struct Accuracy {
    pub point: Vec<f64>,
    pub objective: f64,
}

/// The accuracy of `point`, which has been given this `status`.
pub(crate) fn accuracy(problem: &Problem, status: Status, point: &[f64]) -> Accuracy {
    let mut accuracy = Accuracy { point: vec![0.0; point.len()], objective: 0.0 };
    if !status.is_answer() || point.len() > MOST_PARAMETERS {
        return accuracy;
    }
    let here = Local::at(problem, point, Order::Hessian);
    if here.value.abs() <= here.rounding() {
        accuracy.objective = here.value.abs();
    }
    // Under constraints the slopes do not vanish, and an answer has been polished to full precision.
    if problem.is_constrained() {
        return accuracy;
    }
    let newton = (status != Status::Flat).then(|| newton_target(problem, &here)).flatten();
    for (truer, safety) in [(newton, SAFETY), (with_zeros(problem, &here), 1.0)] {
        let Some(truer) = truer else { continue };
        for (error, change) in accuracy.point.iter_mut().zip(&(&truer.x - &here.x)) {
            *error = error.max(safety * change.abs());
        }
        accuracy.objective = accuracy.objective.max(2.0 * (truer.value - here.value).abs());
    }
    accuracy
}

/// A point, with a value that is least at the answer and residuals that vanish there: the objective and its gradient,
/// or the length of the equations' residuals and those.
struct Local {
    x: DVector<f64>,
    value: f64,
    residuals: DVector<f64>,
    /// The derivatives of the residuals, if they were asked for.
    slopes: Option<DMatrix<f64>>,
}

impl Local {
    fn at(problem: &Problem, x: &[f64], order: Order) -> Self {
        let (value, residuals, slopes) = match &problem.goal {
            Goal::Optimum { objective, sense, .. } => {
                let at = objective.evaluate(x, order);
                (sense.sign() * at.value, at.gradient, at.hessian.map(|hessian| hessian.to_dense()))
            }
            Goal::Root(equations) => {
                let (residuals, jacobian) = equations.jacobian(x, 0..equations.rows());
                (length(residuals.as_slice()), residuals, Some(jacobian))
            }
        };
        Self { x: DVector::from_column_slice(x), value, residuals, slopes }
    }

    /// The point `x`, if it is allowed and no worse than this one.
    fn no_worse(&self, problem: &Problem, x: &[f64]) -> Option<Self> {
        let is_inside = x.iter().zip(&problem.parameters.bounds).all(|(&x, bounds)| bounds.contains(x));
        let there = is_inside.then(|| Self::at(problem, x, Order::Gradient))?;
        (there.value <= self.value + 8.0 * f64::EPSILON * self.value.abs()).then_some(there)
    }

    /// What the curvature makes of the parameters' last bits. An objective below this is zero as nearly as can be told.
    fn rounding(&self) -> f64 {
        let bits = self.x.abs() * f64::EPSILON;
        let size = self.slopes.as_ref().map_or(0.0, |slopes| bits.dot(&(slopes.abs() * &bits)));
        if size.is_finite() { size } else { 0.0 }
    }
}

/// Where Newton's step leads. At a corner the slope does not vanish, and it leads to a worse point, not a truer one.
fn newton_target(problem: &Problem, here: &Local) -> Option<Local> {
    let slopes = here.slopes.as_ref()?;
    let is_free = |&index: &usize| {
        let bounds = problem.parameters.bounds[index];
        let is_held = here.x[index] == bounds.low || here.x[index] == bounds.high;
        !is_held && slopes.column(index).iter().any(|&slope| slope != 0.0)
    };
    let free: Vec<usize> = (0..here.x.len()).filter(is_free).collect();
    let matrix = slopes.select_rows(&free).select_columns(&free);
    if free.is_empty() || !all_finite(matrix.as_slice()) {
        return None;
    }
    let step = matrix.lu().solve(&here.residuals.select_rows(&free))?;
    let mut x = here.x.as_slice().to_vec();
    free.iter().zip(&step).for_each(|(&index, step)| x[index] -= step);
    here.no_worse(problem, &x)
}

/// The point with its tiny values made zero, if their residuals say that it is as good.
fn with_zeros(problem: &Problem, here: &Local) -> Option<Local> {
    let start = &problem.parameters.start;
    let is_tiny =
        |&index: &usize| here.x[index] != 0.0 && here.x[index].abs() <= NEARLY_ZERO * start[index].abs().max(1.0);
    let tiny: Vec<usize> = (0..here.x.len()).filter(is_tiny).collect();
    let mut x = here.x.as_slice().to_vec();
    tiny.iter().for_each(|&index| x[index] = 0.0);
    let there = (!tiny.is_empty()).then(|| here.no_worse(problem, &x))??;
    tiny.iter().all(|&index| there.residuals[index].abs() <= here.residuals[index].abs()).then_some(there)
}
