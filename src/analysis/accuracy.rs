//! How many digits of an answer are right, judged by the step that Newton's method would still take.

use nalgebra::{DMatrix, DVector};

use crate::numeric::dense::all_finite;
use crate::objective::{Goal, Optimization, Order, Problem, VectorFunction};
use crate::solve::Solution;
use crate::status::Status;

/// With more parameters the estimate would cost more than it is worth.
const MOST_PARAMETERS: usize = 300;

/// Near a multiple root or a quartic minimum, Newton's step is only a half or a third of the way left.
const SAFETY: f64 = 4.0;

/// Estimated errors; 0 where nothing is known.
pub(crate) struct Accuracy {
    pub point: Vec<f64>,
    pub objective: f64,
}

pub(crate) fn accuracy(problem: &Problem, solution: &Solution) -> Accuracy {
    let is_isolated = matches!(solution.status, Status::Optimum | Status::Root);
    let estimate = match &problem.goal {
        _ if !is_isolated || solution.point.len() > MOST_PARAMETERS => None,
        Goal::Optimum(optimization) => of_optimum(optimization, solution),
        Goal::Root(equations) => of_root(&**equations, solution),
    };
    estimate.unwrap_or_else(|| Accuracy { point: vec![0.0; solution.point.len()], objective: 0.0 })
}

fn of_optimum(optimization: &Optimization, solution: &Solution) -> Option<Accuracy> {
    let (objective, sign) = (&optimization.objective, optimization.sense.sign());
    let is_free = |index: &usize| !solution.at_bound.contains(index) && !solution.parameters.bounds[*index].is_fixed();
    let free: Vec<usize> = (0..solution.point.len()).filter(is_free).collect();
    let at = objective.evaluate(&solution.point, Order::Hessian);
    let (gradient, hessian) =
        (at.gradient.select_rows(&free), at.hessian?.to_dense().select_rows(&free).select_columns(&free));
    let step = Step::new(solution, &free, &hessian, &gradient)?;
    // At a corner the slope does not vanish, and the step leads to a worse point, not to a truer one.
    let gain = gradient.dot(&step.newton).abs();
    let loss = sign * (objective.evaluate(&step.target, Order::Value).value - at.value);
    if !(..=0.25 * gain + 8.0 * f64::EPSILON * at.value.abs()).contains(&loss) {
        return None;
    }
    let noise = step.rounding.dot(&(hessian * &step.rounding)).abs();
    let is_noise = at.value.abs() <= noise;
    Some(Accuracy { point: step.errors, objective: gain + if is_noise { noise } else { 0.0 } })
}

fn of_root(equations: &dyn VectorFunction, solution: &Solution) -> Option<Accuracy> {
    let (residuals, jacobian) = equations.jacobian(&solution.point, 0..equations.rows());
    let all: Vec<usize> = (0..solution.point.len()).collect();
    Some(Accuracy { point: Step::new(solution, &all, &jacobian, &residuals)?.errors, objective: 0.0 })
}

/// Newton's step towards a zero of some residuals, in the `free` parameters.
struct Step {
    newton: DVector<f64>,
    /// How far rounding in the residuals can move the answer: ε·|A⁻¹|·|A|·|x| (Skeel, 1979).
    rounding: DVector<f64>,
    /// Where the step leads, and the error of each parameter, free or not.
    target: Vec<f64>,
    errors: Vec<f64>,
}

impl Step {
    fn new(solution: &Solution, free: &[usize], matrix: &DMatrix<f64>, residuals: &DVector<f64>) -> Option<Self> {
        let inverse = all_finite(matrix.as_slice()).then(|| matrix.clone().lu().try_inverse())??;
        let sizes = DVector::from_column_slice(&solution.point).select_rows(free).abs();
        let (newton, rounding) = (&inverse * residuals, inverse.abs() * (matrix.abs() * sizes) * f64::EPSILON);
        let (mut target, mut errors) = (solution.point.clone(), vec![0.0; solution.point.len()]);
        for (place, &index) in free.iter().enumerate() {
            target[index] -= newton[place];
            // The bound on rounding is a worst case, so it only decides whether a value differs from zero at all.
            let is_noise = solution.point[index].abs() <= rounding[place].min(1e-12 * largest(&solution.point));
            errors[index] = SAFETY * newton[place].abs() + if is_noise { rounding[place] } else { 0.0 };
        }
        let is_inside = target.iter().zip(&solution.parameters.bounds).all(|(&x, bounds)| bounds.contains(x));
        (is_inside && all_finite(&errors)).then_some(Self { newton, rounding, target, errors })
    }
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |largest, value| value.abs().max(largest))
}
