//! Levenberg-Marquardt as a trust-region method (Moré 1978), with bounds.

use nalgebra::{DMatrix, DVector};

use super::linearization::Linearization;
use super::projection::solve_linear;
use crate::methods::descent::modified_solve;
use crate::methods::run::{Outcome, Run, Step, Stepper};
use crate::numeric::dense::{Svd, length, svd};
use crate::objective::Order;
use crate::objective::Point;
use crate::problem::ScaledProblem;
use crate::tolerances::{RANK_CUTOFF, ROUNDING};

pub(super) const USUAL_STEPS: usize = 5_000;
const MOST_TRIALS: usize = 100;

/// How often a step is solved again after running into bounds.
const MOST_BENDS: usize = 8;

/// The method as the textbook has it.
pub(crate) fn levenberg_marquardt(run: &mut Run, start: Point) -> Outcome {
    let mut method = Marquardt { is_free: false, ..Marquardt::new(run.problem, &[]) };
    run.drive(&mut method, run.problem.raise(start, Order::Gradient), run.most_steps(USUAL_STEPS))
}

/// So many steps with the `linear` parameters solved for, and the rounding error of the sum of squares at their end.
pub(crate) fn projected_descent(run: &mut Run, start: Point, linear: &[usize], steps: usize) -> (Outcome, f64) {
    let outcome = run.drive(&mut Marquardt::new(run.problem, linear), start, steps);
    let model = Linearization::at(run.problem, &outcome.point.x);
    let noise = model.map_or(0.0, |model| rounding_error(&outcome.point, &model));
    (outcome, noise)
}

pub(super) struct Marquardt<'a> {
    problem: &'a ScaledProblem<'a>,
    /// The parameters that are solved for after each step in the others.
    linear: &'a [usize],
    /// Whether it may go beyond the textbook: finish with Newton's steps, and bend steps away from open bounds.
    is_free: bool,
    /// The linearization at the present point.
    model: Option<Linearization>,
    scale: DVector<f64>,
    radius: f64,
}

impl<'a> Marquardt<'a> {
    pub fn new(problem: &'a ScaledProblem, linear: &'a [usize]) -> Self {
        let scale = DVector::zeros(problem.dimension());
        Self { problem, linear, is_free: true, model: None, scale, radius: f64::NAN }
    }

    /// Steps are measured by their effect on the residuals.
    fn rescale(&mut self, here: &Point, model: &Linearization) {
        let norms = model.column_norms();
        for index in 0..norms.len() {
            let scale = self.scale[index].max(norms[index]);
            self.scale[index] = if scale.is_normal() { scale } else { f64::MIN_POSITIVE };
        }
        if self.radius.is_nan() {
            let size = length(here.x.component_mul(&self.scale).as_slice());
            self.radius = if size > 1e-8 * here.value.sqrt() { size } else { here.value.sqrt() };
        }
    }

    /// The best step within the radius. A parameter that it would carry over a bound stops there, and the others adapt.
    fn propose(&self, here: &Point, model: &Linearization, free: &[usize]) -> Option<DVector<f64>> {
        let (solved, mut searched): (Vec<usize>, Vec<usize>) =
            free.iter().partition(|index| self.linear.contains(index));
        // Rounding in the step of a parameter without effect would be divided by a scale of nothing.
        searched.retain(|&index| self.scale[index] > f64::MIN_POSITIVE);
        let basis = range_of(model, &solved)?;
        let mut x = here.x.clone();
        for _ in 0..MOST_BENDS {
            // What the linear parameters can absorb is projected out (Kaufman 1975).
            let (columns, right) =
                (model.scaled_columns(&searched, &self.scale), &model.reduced + &model.factor * (&x - &here.x));
            let (columns, right) = (&columns - &basis * basis.tr_mul(&columns), &right - &basis * basis.tr_mul(&right));
            let parts = within_radius(&svd(&columns)?, &right, self.radius);
            let mut trial = x.clone();
            searched.iter().zip(parts.iter()).for_each(|(&index, part)| trial[index] -= part / self.scale[index]);
            let count = searched.len();
            searched.retain(|&index| {
                let stop = self.stop_for(index, here.x[index], trial[index]);
                x[index] = stop.unwrap_or(x[index]);
                stop.is_none()
            });
            if searched.len() == count {
                return Some(trial);
            }
        }
        Some(x)
    }

    /// Where a move in one parameter has to end, if it crosses a bound.
    fn stop_for(&self, index: usize, from: f64, to: f64) -> Option<f64> {
        let bounds = self.problem.bounds[index];
        let (end, is_open) = if to < from { (bounds.low, bounds.low_open) } else { (bounds.high, bounds.high_open) };
        match (bounds.contains(to) || end.is_infinite(), is_open) {
            (true, _) => None,
            (false, false) => Some(end),
            (false, true) => self.is_free.then_some(from + 0.9 * (end - from)),
        }
    }

    /// Newton's step on the exact Hessian. Gauss-Newton's only converges linearly where the residuals are large.
    fn newton(&self, here: &Point, free: &[usize]) -> Option<DVector<f64>> {
        let hessian = self.problem.at(here.x.clone(), Order::Hessian).hessian?.to_dense();
        let step = modified_solve(hessian.select_rows(free).select_columns(free), &here.gradient.select_rows(free))?;
        let mut x = here.x.clone();
        free.iter().zip(step.iter()).for_each(|(&index, part)| x[index] -= part);
        Some(self.problem.project(x))
    }

    /// Moves to `point`, if its derivatives are finite and `accepts` them.
    fn settle(&mut self, mut point: Point, accepts: impl Fn(&Point, &Linearization) -> bool) -> Option<Step> {
        let model = Linearization::at(self.problem, &point.x)?;
        point.gradient = model.gradient();
        accepts(&point, &model).then(|| {
            self.model = Some(model);
            Step::Moved(point)
        })
    }

    /// Moves to `x` if it gains some of what was predicted, and sets the radius by how much of it.
    fn advance(&mut self, here: &Point, x: DVector<f64>, predicted: f64, size: f64) -> Option<Step> {
        let point = self.problem.at(solve_linear(self.problem, x, self.linear)?, Order::Value);
        let ratio = Some((here.value - point.value) / predicted).filter(|&ratio| ratio > 1e-4 && predicted > 0.0)?;
        if ratio < 0.25 {
            self.radius = size / 2.0;
        } else if ratio > 0.75 {
            self.radius = self.radius.max(2.0 * size);
        }
        self.settle(point, |_, _| true)
    }

    /// Near the optimum, sums of squares differ by less than their rounding error, but what a full step would still
    /// gain is known to twice as many digits. Moves to `x` if that falls.
    fn refine(&mut self, x: DVector<f64>, ceiling: f64, remaining: f64) -> Option<Step> {
        let problem = self.problem;
        let point = Some(problem.at(x, Order::Value)).filter(|point| point.value <= ceiling)?;
        self.settle(point, |point, model| remaining_gain(model, &point.free(problem.bounds)) < 0.99 * remaining)
    }
}

impl Stepper for Marquardt<'_> {
    fn step(&mut self, here: &Point) -> Step {
        let Some(model) = self.model.take().or_else(|| Linearization::at(self.problem, &here.x)) else {
            return Step::Stuck("the Jacobian is not finite".into());
        };
        // A coefficient that is solved for may rightly be huge, as that of exp(−k·year) is.
        if !self.is_free && self.problem.has_run_off(here, 0.0) {
            return Step::ran_off();
        }
        let here = &Point { gradient: model.gradient(), ..Point::new(here.x.clone(), here.value) };
        self.rescale(here, &model);
        let free = here.free(self.problem.bounds);
        let (remaining, noise) = (remaining_gain(&model, &free), rounding_error(here, &model));
        if remaining == 0.0 {
            return Step::Converged;
        }
        if self.is_free
            && remaining < 1e-4 * here.value
            && let Some(moved) =
                self.newton(here, &free).and_then(|x| self.refine(x, here.value + noise, remaining / 4.0))
        {
            return moved;
        }
        let mut refinements = 0;
        for _ in 0..MOST_TRIALS {
            let Some(x) = self.propose(here, &model, &free).filter(|x| *x != here.x && refinements < 3) else { break };
            let mut step = &x - &here.x;
            let size = length(step.component_mul(&self.scale).as_slice()).min(self.radius);
            step += compensation(&model, &step, self.linear, &free);
            let predicted = model.predicted_gain(&step);
            let moved = if predicted.abs() <= noise {
                refinements += 1;
                self.refine(self.problem.project(&here.x + step), here.value + noise, remaining)
            } else {
                self.advance(here, x, predicted, size)
            };
            match moved {
                Some(moved) => return moved,
                None => self.radius = size / if predicted.abs() <= noise { 2.0 } else { 4.0 },
            }
        }
        Step::Converged
    }

    fn knows_when_to_stop(&self) -> bool {
        true
    }
}

/// An orthonormal basis of what some columns span.
fn range_of(model: &Linearization, columns: &[usize]) -> Option<DMatrix<f64>> {
    let norms = model.column_norms().map(|norm| norm.max(f64::MIN_POSITIVE));
    let Svd { left, values, .. } = svd(&model.scaled_columns(columns, &norms))?;
    Some(left.columns(0, values.iter().filter(|&&value| value > RANK_CUTOFF * values.amax()).count()).into_owned())
}

/// The change of the free linear parameters that best goes with a `step` in the others.
fn compensation(model: &Linearization, step: &DVector<f64>, linear: &[usize], free: &[usize]) -> DVector<f64> {
    let solved: Vec<usize> = linear.iter().copied().filter(|index| free.contains(index)).collect();
    let after = Linearization { factor: model.factor.clone(), reduced: &model.reduced + &model.factor * step };
    after.gauss_newton(&solved).unwrap_or_else(|| DVector::zeros(step.len()))
}

/// What a full Gauss-Newton step would gain.
pub(super) fn remaining_gain(model: &Linearization, free: &[usize]) -> f64 {
    range_of(model, free).map_or(f64::INFINITY, |basis| basis.tr_mul(&model.reduced).norm_squared())
}

/// The rounding error of the sum of squares. That of the residuals is taken from the size of the model's terms.
pub(super) fn rounding_error(point: &Point, model: &Linearization) -> f64 {
    let in_residuals = 8.0 * f64::EPSILON * model.column_norms().dot(&point.x.abs());
    ROUNDING * point.value + in_residuals * (2.0 * point.value.sqrt() + in_residuals)
}

/// The x no longer than about `radius` that minimises ‖A·x − right‖: it is (AᵀA + λI)⁻¹Aᵀ·right for some λ ≥ 0.
fn within_radius(matrix: &Svd, right: &DVector<f64>, radius: f64) -> DVector<f64> {
    let largest = matrix.values.amax();
    if largest == 0.0 {
        return DVector::zeros(matrix.right.nrows());
    }
    let (values, parts) = (&matrix.values / largest, matrix.left.tr_mul(right) / largest);
    let at = |damping: f64| {
        parts.zip_map(
            &values,
            |part, value| if value > RANK_CUTOFF { part * value / (value * value + damping) } else { 0.0 },
        )
    };
    // 1/‖x‖ is concave in λ and nearly linear, so Newton's method climbs to the root from below in a few steps.
    let (mut damping, mut x) = (0.0, at(0.0));
    for _ in 0..50 {
        let size = length(x.as_slice());
        if size <= 1.05 * radius {
            break;
        }
        let slope =
            x.zip_map(&values, |x, value| if x == 0.0 { 0.0 } else { (x / size).powi(2) / (value * value + damping) });
        damping += (size / radius - 1.0) / slope.sum();
        x = at(damping);
    }
    &matrix.right * x
}
