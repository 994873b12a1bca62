//! The exact derivatives at a set of points.

use nalgebra::{DMatrix, DVector};

use super::block::Block;
use super::branches::Branches;
use super::definitions::Definitions;
use super::finding::Sighting;
use super::rounded::{Rounded, point_in_words};
use super::sampling::{self, Domain};
use super::subject::{Function, Subject};
use crate::error::{Error, Result};
use crate::limits::with_commas;
use crate::model::{Model, Quantity};
use crate::numeric::differences::{Differences, Estimate, Scheme};
use crate::objective::{Order, Parameters};
use crate::syntax::Derivative;

/// Rounding errors are estimated from a few disturbed evaluations, so they get this margin.
const MARGIN: f64 = 32.0;

/// A Hessian or a Jacobian is held in full at every point.
pub(crate) const MOST_ENTRIES: usize = 1_000_000;

/// The derivatives at one point, and bounds on their rounding errors.
pub(super) struct Exact {
    pub x: Vec<f64>,
    gradient: [DVector<f64>; 2],
    /// The Hessian or the Jacobian.
    matrix: [DMatrix<f64>; 2],
}

impl Exact {
    pub fn at(&self, entry: &[usize]) -> Rounded {
        let [value, error] = [0, 1].map(|side| match *entry {
            [row, column] => self.matrix[side][(row, column)],
            _ => self.gradient[side][entry[0]],
        });
        // Underflow leaves no relative accuracy.
        Rounded { value, tolerance: MARGIN * error + 1e-290 }
    }
}

pub(super) struct Truth<'a> {
    pub model: &'a Model,
    pub definitions: Definitions<'a>,
    pub subject: Subject,
    pub branches: Branches,
    /// The derivative that is held. The Hessian comes with the gradient.
    pub derivative: Derivative,
}

impl<'a> Truth<'a> {
    pub fn new(model: &'a Model, derivative: Derivative) -> Result<Self> {
        let (subject, parameters) = (Subject::new(model, derivative)?, model.parameters());
        if parameters.is_empty() {
            return Err(Error::new("the model has no parameter, so there is no derivative to check")
                .help("declare one with `param x`"));
        }
        if !subject.is_finite(parameters.start()) {
            let plain = Error::new(format!("the {} is not finite at the start", subject.noun));
            let cause = model.problem().err().filter(|cause| cause.message().contains("finite"));
            return Err(cause.unwrap_or(plain.help("choose another with `--at`")));
        }
        let definitions = Definitions::new(model);
        let branches = Branches::new(model, &definitions, &subject.formulas, &[]);
        let truth = Self { model, definitions, subject, branches, derivative };
        if truth.matrix_rows() * parameters.len() > MOST_ENTRIES {
            let most = with_commas(MOST_ENTRIES as u64);
            return Err(Error::new(format!("checking a matrix of derivatives is past the limit of {most} entries"))
                .help("check the same formulas on a smaller instance"));
        }
        Ok(truth)
    }

    pub fn parameters(&self) -> &'a Parameters {
        self.model.parameters()
    }

    pub fn in_domain<T>(&self, work: impl FnOnce(Domain<'_>) -> T) -> T {
        work(Domain { parameters: self.parameters(), is_finite: &|x| self.subject.is_finite(x) })
    }

    fn matrix_rows(&self) -> usize {
        match self.derivative {
            Derivative::Gradient => 0,
            Derivative::Hessian => self.parameters().len(),
            Derivative::Jacobian => self.subject.rows(),
        }
    }

    /// Roughly the operations that one point takes.
    pub fn work(&self) -> f64 {
        20.0 * self.subject.cost() + 100.0 * (self.parameters().len() * self.matrix_rows().max(1)) as f64
    }

    /// Whether the model's own rounding analysis is affordable at every point.
    pub fn is_cheap(&self) -> bool {
        self.subject.cost() * (self.parameters().len() as f64).powi(2) < 5e3
    }

    fn order(&self) -> Order {
        if self.derivative == Derivative::Hessian { Order::Hessian } else { Order::Gradient }
    }

    /// The gradient and the matrix, either of which may be empty. Both are NaN outside the domain.
    fn derivatives(&self, x: &[f64]) -> (DVector<f64>, DMatrix<f64>) {
        let unknown = || DMatrix::from_element(self.matrix_rows(), x.len(), f64::NAN);
        match &self.subject.function {
            Function::Objective(objective) => match objective.evaluate(x, self.order()) {
                at if at.value.is_finite() => {
                    let hessian = at.hessian.filter(|_| self.order() == Order::Hessian);
                    (at.gradient, hessian.map_or_else(unknown, |hessian| hessian.to_dense()))
                }
                _ => (DVector::from_element(x.len(), f64::NAN), unknown()),
            },
            Function::Rows(rows) => {
                let (values, jacobian) = rows.function.jacobian(x, 0..rows.function.rows());
                (DVector::zeros(0), if values.iter().all(|value| value.is_finite()) { jacobian } else { unknown() })
            }
        }
    }

    pub fn exact(&self, x: &[f64]) -> Exact {
        self.exact_with(x, self.is_cheap())
    }

    /// The errors are what a few roundings in `x` do and, if `is_thorough`, what one in each operation does.
    pub fn exact_with(&self, x: &[f64], is_thorough: bool) -> Exact {
        let mut exact = self.bare(x);
        let Exact { gradient: [gradient, gradient_error], matrix: [matrix, matrix_error], .. } = &mut exact;
        for nearby in sampling::rounded_differently(self.parameters(), x) {
            let (other_gradient, other_matrix) = self.derivatives(&nearby);
            widen(gradient_error.as_mut_slice(), (other_gradient - &*gradient).as_slice());
            widen(matrix_error.as_mut_slice(), (other_matrix - &*matrix).as_slice());
        }
        if is_thorough {
            let (in_gradient, in_matrix) = match &self.subject.function {
                Function::Objective(_) => self.model.gradient_rounding(x, self.order()),
                Function::Rows(rows) => (DVector::zeros(0), rows.jacobian_rounding(x)),
            };
            widen(gradient_error.as_mut_slice(), in_gradient.as_slice());
            widen(matrix_error.as_mut_slice(), in_matrix.as_slice());
        }
        exact
    }

    /// The derivatives at `x`, with no estimate of their errors.
    pub fn bare(&self, x: &[f64]) -> Exact {
        let (gradient, matrix) = self.derivatives(x);
        let errors = (gradient.abs() * f64::EPSILON, matrix.abs() * f64::EPSILON);
        Exact { x: x.to_vec(), gradient: [gradient, errors.0], matrix: [matrix, errors.1] }
    }

    /// The formula's `width` elements at `x`. A scalar stretches.
    pub fn evaluated(&self, quantity: &Quantity, x: &[f64], width: usize, is_thorough: bool) -> Vec<Rounded> {
        let values = quantity.function.values(x);
        let mut errors = if is_thorough { quantity.rounding(x) } else { values.abs() * f64::EPSILON };
        for nearby in sampling::rounded_differently(self.parameters(), x) {
            widen(errors.as_mut_slice(), (quantity.function.values(&nearby) - &values).as_slice());
        }
        let rounded = values.iter().zip(&errors).map(|(&value, error)| Rounded { value, tolerance: MARGIN * error });
        rounded.cycle().take(width).collect()
    }

    /// Whether `x` is on a corner that the user wrote. A built-in function's branches join smoothly.
    pub fn is_corner(&self, x: &[f64]) -> bool {
        // The compiled objective knows that a square takes the corner off `abs`.
        let remains = || self.model.corner_distance(x).is_some_and(|distance| distance < 1e-9);
        self.branches.has_corner_at(self.parameters(), x) && (self.derivative == Derivative::Jacobian || remains())
    }

    pub fn difference(&self, x: &[f64], entry: &[usize], scheme: Scheme, delta: Option<f64>) -> Estimate {
        let (row, indices) = if self.derivative == Derivative::Jacobian { (entry[0], &entry[1..]) } else { (0, entry) };
        let function = |x: &[f64]| self.subject.value(x, row);
        let delta = delta.or_else(|| (scheme == Scheme::Richardson).then(|| self.step_within_branch(x, indices))?);
        Differences { function: &function, x, bounds: self.parameters().bounds(), scheme, delta }.derivative(indices)
    }

    /// A step that stays in the branches of `x`, where the usual one would leave them.
    fn step_within_branch(&self, x: &[f64], indices: &[usize]) -> Option<f64> {
        let size = indices.iter().map(|&index| if x[index] == 0.0 { 1.0 } else { x[index].abs() }).fold(0.0, f64::max);
        let stays = |step: f64| {
            let moved = |(&index, by): (&usize, f64)| {
                let mut moved = x.to_vec();
                moved[index] += by;
                moved
            };
            let mut ends = indices.iter().flat_map(|index| [(index, step), (index, -step)]).map(moved);
            ends.all(|end| {
                !self.parameters().bounds().iter().zip(&end).all(|(bounds, &x)| bounds.contains(x))
                    || self.branches.are_alike(x, &end)
            })
        };
        let steps = (0..12).map(|shrinking| size / 8_f64.powi(shrinking + 1));
        steps
            .enumerate()
            .find(|&(_, step)| stays(step))
            .filter(|&(shrinking, _)| shrinking > 0)
            .map(|(_, step)| step / 2.0)
    }

    pub fn block(&self, entry: &[usize]) -> Block {
        Block::single(if entry.len() == 1 { Derivative::Gradient } else { self.derivative }, entry)
    }

    /// Whether finite differences clearly side with `yours`, as they do where the exact derivative itself overflows.
    pub fn differences_favour(&self, x: &[f64], entry: &[usize], yours: f64, exact: f64) -> bool {
        let estimate = self.difference(x, entry, Scheme::Richardson, None);
        (estimate.value - yours).abs() + estimate.error < 1e-3 * (exact - yours).abs()
    }

    pub fn sighting(&self, exact: &Exact, entry: &[usize], yours: f64) -> Sighting {
        Sighting {
            entry: self.block(entry).name(self.parameters()),
            point: exact.x.clone(),
            place: point_in_words(self.parameters(), &exact.x),
            yours,
            exact: exact.at(entry).value,
            finite_difference: self.difference(&exact.x, entry, Scheme::Richardson, None).value,
        }
    }
}

fn widen(errors: &mut [f64], changes: &[f64]) {
    errors.iter_mut().zip(changes).for_each(|(error, change)| *error = error.max(change.abs()));
}
