//! The exact derivatives at a set of points.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::finding::Sighting;
use super::rounded::{Rounded, point_in_words};
use super::sampling;
use crate::error::{Error, Result};
use crate::model::{Model, Quantity};
use crate::numeric::differences::{Differences, Estimate, Scheme};
use crate::objective::{Objective, Order, Parameters};
use crate::syntax::quoted_name;

/// Rounding errors are estimated from a few disturbed evaluations, so they get this margin.
const MARGIN: f64 = 32.0;

/// A Hessian is held in full at every point.
const LARGEST_HESSIAN: usize = 1000;

/// Some entries of the gradient (one axis) or of the Hessian (two): the parameters along each axis.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Block(pub Vec<Vec<usize>>);

impl Block {
    pub fn single(entry: &[usize]) -> Self {
        Self(entry.iter().map(|&index| vec![index]).collect())
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(Vec::len).product()
    }

    /// The parameters of the entry at `place`, counting by rows.
    pub fn entry(&self, place: usize) -> Vec<usize> {
        match self.0.as_slice() {
            [rows, columns] => vec![rows[place / columns.len()], columns[place % columns.len()]],
            axes => vec![axes[0][place]],
        }
    }

    /// The blocks that the elements of a list would stand for.
    pub fn slices(&self) -> Vec<Block> {
        let axis = self.0.iter().position(|axis| axis.len() > 1).unwrap_or(0);
        let slice = |&index: &usize| {
            let mut slice = self.clone();
            slice.0[axis] = vec![index];
            slice
        };
        self.0[axis].iter().map(slice).collect()
    }

    /// The names along each axis: a parameter, an element, or `:` for anything else.
    pub fn axis_names(&self, parameters: &Parameters) -> Vec<String> {
        let name = |axis: &Vec<usize>| {
            let declaration = parameters.declaration_of(axis[0]);
            let name = quoted_name(&declaration.name);
            match axis.as_slice() {
                _ if declaration.range().eq(axis.iter().copied()) => name.into_owned(),
                [index] => format!("{name}[{}]", index - declaration.offset + 1),
                _ => ":".to_owned(),
            }
        };
        self.0.iter().map(name).collect()
    }

    pub fn name(&self, parameters: &Parameters) -> String {
        format!("{}[{}]", ["gradient", "hessian"][self.0.len() - 1], self.axis_names(parameters).join(", "))
    }
}

/// The derivatives at one point, and bounds on their rounding errors.
pub(super) struct Exact {
    pub x: Vec<f64>,
    gradient: [DVector<f64>; 2],
    hessian: [DMatrix<f64>; 2],
}

impl Exact {
    pub fn at(&self, entry: &[usize]) -> Rounded {
        let [value, error] = [0, 1].map(|side| match *entry {
            [row, column] => self.hessian[side][(row, column)],
            _ => self.gradient[side][entry[0]],
        });
        // Underflow leaves no relative accuracy.
        Rounded { value, tolerance: MARGIN * error + 1e-290 }
    }
}

pub(super) struct Truth<'a> {
    pub model: &'a Model,
    pub objective: Arc<dyn Objective>,
    order: Order,
}

impl<'a> Truth<'a> {
    /// For derivatives up to the `highest` order.
    pub fn new(model: &'a Model, highest: usize) -> Result<Self> {
        let (objective, parameters) = (model.evaluand()?, model.parameters());
        if parameters.is_empty() {
            return Err(Error::new("the model has no parameter, so there is no derivative to check")
                .help("declare one with `param x`"));
        }
        if highest > 1 && parameters.len() > LARGEST_HESSIAN {
            let message = format!("checking a Hessian is past the limit of {LARGEST_HESSIAN} parameters");
            return Err(Error::new(message).help("check the same formulas on a smaller instance"));
        }
        if !objective.evaluate(parameters.start(), Order::Value).value.is_finite() {
            let plain = || Error::new("the objective is not finite at the start").help("choose another with `--at`");
            return Err(model.problem().err().filter(|cause| cause.span().is_some()).unwrap_or_else(plain));
        }
        Ok(Self { model, objective, order: if highest > 1 { Order::Hessian } else { Order::Gradient } })
    }

    pub fn parameters(&self) -> &'a Parameters {
        self.model.parameters()
    }

    /// Roughly the operations that one point takes.
    pub fn work(&self) -> f64 {
        let size = self.parameters().len() as f64;
        20.0 * self.objective.cost() + 100.0 * if self.order == Order::Hessian { size * size } else { size }
    }

    /// Whether the model's own rounding analysis is affordable at every point.
    pub fn is_cheap(&self) -> bool {
        self.objective.cost() * (self.parameters().len() as f64).powi(2) < 5e3
    }

    /// The gradient and the Hessian, which is empty if it is not wanted. Both are NaN outside the domain.
    fn derivatives(&self, x: &[f64]) -> (DVector<f64>, DMatrix<f64>) {
        let evaluation = self.objective.evaluate(x, self.order);
        let side = if self.order == Order::Hessian { x.len() } else { 0 };
        let unknown = || DMatrix::from_element(side, side, f64::NAN);
        match evaluation.value.is_finite() {
            true => (evaluation.gradient, evaluation.hessian.map_or_else(unknown, |hessian| hessian.to_dense())),
            false => (DVector::from_element(x.len(), f64::NAN), unknown()),
        }
    }

    pub fn exact(&self, x: &[f64]) -> Exact {
        self.exact_with(x, self.is_cheap())
    }

    /// The errors are what a few roundings in `x` do and, if `is_thorough`, what one in each operation does.
    pub fn exact_with(&self, x: &[f64], is_thorough: bool) -> Exact {
        let mut exact = self.bare(x);
        let Exact { gradient: [gradient, gradient_error], hessian: [hessian, hessian_error], .. } = &mut exact;
        for nearby in sampling::rounded_differently(self.parameters(), x) {
            let (other_gradient, other_hessian) = self.derivatives(&nearby);
            widen(gradient_error.as_mut_slice(), (other_gradient - &*gradient).as_slice());
            widen(hessian_error.as_mut_slice(), (other_hessian - &*hessian).as_slice());
        }
        if is_thorough {
            let (in_gradient, in_hessian) = self.model.gradient_rounding(x, self.order);
            widen(gradient_error.as_mut_slice(), in_gradient.as_slice());
            widen(hessian_error.as_mut_slice(), in_hessian.as_slice());
        }
        exact
    }

    /// The derivatives at `x`, with no estimate of their errors.
    pub fn bare(&self, x: &[f64]) -> Exact {
        let (gradient, hessian) = self.derivatives(x);
        let errors = (gradient.abs() * f64::EPSILON, hessian.abs() * f64::EPSILON);
        Exact { x: x.to_vec(), gradient: [gradient, errors.0], hessian: [hessian, errors.1] }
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

    /// Whether `x` is on a corner that nearby points are not on. `abs(a*d)` with a datum d of 0 is none.
    pub fn is_corner(&self, x: &[f64]) -> bool {
        let is_on = |x: &[f64]| self.model.corner_distance(x).is_some_and(|distance| distance < 1e-12);
        is_on(x) && !is_on(&sampling::beside(self.parameters(), x))
    }

    pub fn difference(&self, x: &[f64], entry: &[usize], scheme: Scheme, delta: Option<f64>) -> Estimate {
        let function = |x: &[f64]| self.objective.evaluate(x, Order::Value).value;
        Differences { function: &function, x, bounds: self.parameters().bounds(), scheme, delta }.derivative(entry)
    }

    /// Whether finite differences clearly side with `yours`, as they do where the exact derivative itself overflows.
    pub fn differences_favour(&self, x: &[f64], entry: &[usize], yours: f64, exact: f64) -> bool {
        let estimate = self.difference(x, entry, Scheme::Richardson, None);
        (estimate.value - yours).abs() + estimate.error < 1e-3 * (exact - yours).abs()
    }

    pub fn sighting(&self, exact: &Exact, entry: &[usize], yours: f64) -> Sighting {
        Sighting {
            entry: Block::single(entry).name(self.parameters()),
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
