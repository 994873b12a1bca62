//! Any method for bounds, made one for constraints by the augmented Lagrangian (Hestenes, 1969; Powell, 1969;
//! Rockafellar, 1974).
//!
//! It minimises f + Σ ½·ρ·(how far c + y/ρ is beyond its limits)². Each minimum gives better multipliers y, and the
//! weights ρ grow only while the violation is slow to fall.

use std::ops::{ControlFlow, Range};

use nalgebra::{DMatrix, DVector};

use super::program::Program;
use super::subproblem::Halt;
use crate::kinds::smooth::Smooth;
use crate::limits::FULL_MATRIX;
use crate::methods::Iterate;
use crate::methods::run::{End, Outcome, Run};
use crate::objective::{Evaluation, Objective, Order, Point, VectorFunction};
use crate::problem::{Block, ConstraintRows, ScaledProblem};

const MOST_STAGES: usize = 40;

/// In the units of the other methods: the first weight, the weight at which a violation that stays is taken to be the
/// least, and the violation at which landing takes over.
const FIRST_WEIGHT: f64 = 100.0;
const MOST_WEIGHT: f64 = 1e13;
const TOLERANCE: f64 = 1e-8;

struct Augmented<'a> {
    problem: &'a ScaledProblem<'a>,
    rows: &'a ConstraintRows,
    y: DVector<f64>,
    weights: DVector<f64>,
}

/// Runs `method` stage after stage. Gives where it ended, and why.
pub(super) fn descend(
    run: &mut Run,
    program: &Program,
    start: Point,
    method: fn(&mut Run, Point) -> Outcome,
) -> (Outcome, Option<Halt>) {
    let (problem, options, none) = (run.problem, run.options, ConstraintRows::default());
    let (rows, x) = (problem.constraints.map_or(&none, |constraints| &constraints.rows), program.lift(&start.x));
    let units = program.scaled(&x, &program.sizes(&x)).units;
    let row_units = units.rows.rows(0, rows.len()).into_owned();
    let (mut here, mut y, mut weight, mut before) = (start, DVector::zeros(rows.len()), FIRST_WEIGHT, f64::INFINITY);
    run.begin_at(&here);
    for _ in 0..MOST_STAGES {
        let augmented = Augmented {
            problem,
            rows,
            y: y.clone(),
            weights: row_units.map(|unit| weight * units.value / unit / unit),
        };
        let mut inner = problem.with_objective(&augmented);
        (inner.constraints, inner.residuals) = (None, problem.residuals.map(|_| &augmented as _));
        let first = run.iterations;
        let mut forward = |iterate: &Iterate| {
            if iterate.iteration > run.iterations {
                run.step_to(&Point::new(
                    iterate.point.clone().into(),
                    problem.evaluate(&iterate.point, Order::Value).value,
                ));
            }
            ControlFlow::Continue(())
        };
        let mut stage = Run::new(&inner, options, &Smooth, &mut forward);
        stage.iterations = first;
        let Outcome { point, end, .. } = method(&mut stage, inner.at(here.x.clone(), Order::Value));
        let (forces, reached) = (augmented.forces(point.x.as_slice()), problem.at(point.x, Order::Value));
        let is_lost = !reached.value.is_finite()
            || (0..x.len().min(reached.x.len())).any(|i| reached.x[i].abs() > 1e8 * units.x[i]);
        let error = (&forces - &y).component_div(&augmented.weights).component_div(&row_units).amax();
        match end {
            End::Limit(_) => return (Outcome::new(reached, end), None),
            _ if is_lost && weight >= 1e4 * FIRST_WEIGHT => return (Outcome::new(reached, end), Some(Halt::RanOff)),
            // Too light a weight may leave the sum with no minimum.
            _ if is_lost => weight *= 100.0,
            End::Failed(_) => return (Outcome::new(reached, end), None),
            _ if error <= TOLERANCE => return (Outcome::new(reached, end), None),
            _ if weight >= MOST_WEIGHT => return (Outcome::new(reached, End::Converged), Some(Halt::Infeasible)),
            _ => {
                (here, y, weight, before) =
                    (reached, forces, if error > 0.1 * before { 10.0 * weight } else { weight }, error)
            }
        }
    }
    (Outcome::new(here, End::Stuck("its multipliers did not settle".into())), None)
}

impl Augmented<'_> {
    /// The slope of the penalty by each row, which is that row's next multiplier.
    fn forces(&self, x: &[f64]) -> DVector<f64> {
        self.rows.values(x).map_with_location(|row, _, value| {
            let shifted = value + self.y[row] / self.weights[row];
            self.weights[row] * (shifted - shifted.clamp(self.rows.low[row], self.rows.high[row]))
        })
    }

    fn is_in_play(&self, row: usize, force: f64) -> bool {
        force != 0.0 || self.rows.low[row] == self.rows.high[row]
    }

    fn hessian(&self, x: &[f64], forces: &DVector<f64>) -> Option<DMatrix<f64>> {
        let (mut matrix, jacobian) = (DMatrix::zeros(x.len(), x.len()), self.rows.jacobian(x));
        for (block, own) in self.rows.each_block() {
            matrix += match block {
                Block::Formulas(stack) => {
                    stack.hessian(x, &forces.as_slice()[own])?.to_dense().resize(x.len(), x.len(), 0.0)
                }
                Block::Function(function, _) => {
                    function.evaluate(x, Order::Hessian).hessian?.to_dense() * forces[own.start]
                }
            };
        }
        for (row, i, slope) in jacobian.entries().filter(|&(row, ..)| self.is_in_play(row, forces[row])) {
            jacobian.row(row).for_each(|(j, other)| matrix[(j, i)] += self.weights[row] * slope * other);
        }
        Some(matrix)
    }
}

impl Objective for Augmented<'_> {
    fn evaluate(&self, x: &[f64], order: Order) -> Evaluation {
        let (mut evaluation, forces) = (self.problem.evaluate(x, order), self.forces(x));
        evaluation.value += 0.5 * forces.component_div(&self.weights).dot(&forces);
        if order >= Order::Gradient {
            evaluation.gradient += self.rows.jacobian(x).transposed_times(&forces);
        }
        // Without a Hessian, methods go by differences of the gradient.
        let own =
            evaluation.hessian.take().filter(|_| FULL_MATRIX.check(5.0 * (x.len() + forces.len()) as f64).is_ok());
        evaluation.hessian = own.and_then(|own| Some((own.to_dense() + self.hessian(x, &forces)?).into()));
        evaluation
    }

    fn cost(&self) -> f64 {
        self.problem.cost() + self.rows.cost()
    }
}

/// For least squares, each row's penalty is the square of one more residual.
impl VectorFunction for Augmented<'_> {
    fn rows(&self) -> usize {
        self.problem.residuals.map_or(0, VectorFunction::rows) + self.y.len()
    }

    fn values(&self, x: &[f64]) -> DVector<f64> {
        let own = self.problem.residuals.map(|residuals| residuals.values(x)).unwrap_or_default();
        let penalties = self.forces(x).zip_map(&self.weights, |force, weight| force / (2.0 * weight).sqrt());
        DVector::from_iterator(self.rows(), own.iter().chain(&penalties).copied())
    }

    fn jacobian(&self, x: &[f64], rows: Range<usize>) -> (DVector<f64>, DMatrix<f64>) {
        let count = self.rows() - self.y.len();
        let own = self
            .problem
            .residuals
            .filter(|_| rows.start < count)
            .map(|it| it.jacobian(x, rows.start..rows.end.min(count)));
        let (values, jacobian) = own.unwrap_or_else(|| (DVector::zeros(0), DMatrix::zeros(0, x.len())));
        let (mut values, mut jacobian) =
            (values.resize_vertically(rows.len(), 0.0), jacobian.resize_vertically(rows.len(), 0.0));
        if rows.end > count {
            let (forces, slopes) = (self.forces(x), self.rows.jacobian(x));
            for row in
                (rows.start.max(count) - count..rows.end - count).filter(|&row| self.is_in_play(row, forces[row]))
            {
                let (place, root) = (count + row - rows.start, (0.5 * self.weights[row]).sqrt());
                values[place] = root * forces[row] / self.weights[row];
                slopes.row(row).for_each(|(column, slope)| jacobian[(place, column)] = root * slope);
            }
        }
        (values, jacobian)
    }

    fn rounding(&self, x: &[f64]) -> DVector<f64> {
        let own = self.problem.residuals.map(|residuals| residuals.rounding(x)).unwrap_or_default();
        let scales = ConstraintRows::scales(x, &self.rows.values(x), &self.rows.jacobian(x), |index| {
            self.problem.typical(index)
        });
        let penalties = scales.zip_map(&self.weights, |scale, weight| f64::EPSILON * scale * weight.sqrt());
        DVector::from_iterator(self.rows(), own.iter().chain(&penalties).copied())
    }
}
