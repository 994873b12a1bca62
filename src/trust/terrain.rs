//! An objective to minimise, with its bounds, the scales of its parameters and a count of the work spent on it.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use nalgebra::{DMatrix, DVector};

use crate::numeric::cholesky::Elimination;
use crate::objective::{Bounds, Evaluation, Hessian, Objective, Order, Pattern, Point, Storage, is_within};

/// Up to this many parameters, a Hessian that the objective does not give is built from differences of gradients.
const MOST_DIFFERENCED: usize = 100;

/// How near an open bound a parameter may come, as a share of its scale. Nearer, second derivatives overflow.
const NEAREST_APPROACH: f64 = 1e-100;

/// The work of an evaluation or a factorisation that does not depend on its size.
const OVERHEAD: f64 = 500.0;

/// What a descent walks on. It belongs to one thread.
pub(crate) struct Terrain<'a> {
    pub objective: &'a dyn Objective,
    pub bounds: &'a [Bounds],
    /// The user's start.
    pub start: &'a [f64],
    /// Each parameter's scale where it is near zero. At first the start is the only hint of it.
    units: Vec<f64>,
    memory: Rc<Memory>,
    /// The user's limit on time, past which every descent ends at once.
    pub deadline: Option<Instant>,
}

/// What has been learnt of an objective, and spent on it.
#[derive(Default)]
struct Memory {
    work: Cell<f64>,
    lacks_hessian: Cell<bool>,
    elimination: OnceCell<Option<Elimination>>,
}

impl<'a> Terrain<'a> {
    pub fn new(objective: &'a dyn Objective, bounds: &'a [Bounds], start: &'a [f64]) -> Self {
        let unit = |(start, &Bounds { low, high, .. }): (&f64, &Bounds)| match start.abs() {
            0.0 if low < high => (high - low).min(1.0),
            0.0 => 1.0,
            size => size,
        };
        Self {
            objective,
            bounds,
            start,
            units: start.iter().zip(bounds).map(unit).collect(),
            memory: Rc::default(),
            deadline: None,
        }
    }

    pub fn with_units(&self, units: Vec<f64>) -> Self {
        Self { units, memory: self.memory.clone(), ..*self }
    }

    pub fn dimension(&self) -> usize {
        self.bounds.len()
    }

    /// Roughly how many arithmetic operations have been spent. Budgets count these, so that results are repeatable.
    pub fn work(&self) -> f64 {
        self.memory.work.get()
    }

    pub fn is_overdue(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    pub fn spend(&self, operations: f64) {
        self.memory.work.set(self.work() + operations + OVERHEAD);
    }

    pub fn unit(&self, index: usize) -> f64 {
        self.units[index]
    }

    /// The parameter's own scale when it is at `x`.
    pub fn size(&self, index: usize, x: f64) -> f64 {
        self.scale(index, x, 1.0)
    }

    pub fn sizes(&self, x: &DVector<f64>) -> DVector<f64> {
        DVector::from_fn(x.len(), |index, _| self.size(index, x[index]))
    }

    /// |x|, but at least `share` of the unit, and at most the distance to an open bound.
    pub fn scale(&self, index: usize, x: f64, share: f64) -> f64 {
        let Bounds { low, high, low_open, high_open, .. } = self.bounds[index];
        let below = if low_open { x - low } else { f64::INFINITY };
        let above = if high_open { high - x } else { f64::INFINITY };
        x.abs().max(share * self.unit(index)).min(below).min(above)
    }

    /// The nearest that a parameter comes to its lower and upper bound without touching them.
    pub fn innermost(&self, index: usize) -> (f64, f64) {
        let Bounds { low, high, .. } = self.bounds[index];
        let gap = NEAREST_APPROACH * self.unit(index);
        ((low + gap).max(low.next_up()), (high - gap).min(high.next_down()))
    }

    /// The objective at `x`: `+inf` outside the bounds and where it is not a number.
    pub fn at(&self, x: DVector<f64>, order: Order) -> Point {
        if !is_within(x.as_slice(), self.bounds) {
            return Point::new(x, f64::INFINITY);
        }
        let order = if self.memory.lacks_hessian.get() { order.min(Order::Gradient) } else { order };
        let Evaluation { value, gradient, hessian } = self.objective.evaluate(x.as_slice(), order);
        let passes = [1.0, 3.0, 6.0 + x.len().min(50) as f64 / 4.0][order as usize];
        self.spend(passes * (self.objective.cost() + 4.0 * x.len() as f64));
        let point = Point { x, value: if value.is_nan() { f64::INFINITY } else { value }, gradient, hessian };
        if order == Order::Hessian { self.complete(point) } else { point }
    }

    /// `point` with its derivatives up to `order`, evaluated only if it lacks them.
    pub fn raise(&self, point: Point, order: Order) -> Point {
        match order {
            Order::Hessian if point.hessian.is_some() => self.complete(point),
            Order::Hessian if self.memory.lacks_hessian.get() && point.has_gradient() => point,
            Order::Gradient if point.has_gradient() => point,
            Order::Value => point,
            _ => self.at(point.x, order),
        }
    }

    /// Whether a step can be planned from `point`: its value is finite, and so is every slope that no bound holds.
    pub fn is_usable(&self, point: &Point) -> bool {
        point.value.is_finite()
            && point.has_gradient()
            && (point.gradient.iter().all(|slope| slope.is_finite())
                || point.free_gradient(self.bounds).iter().all(|slope| slope.is_finite()))
    }

    /// `x + step`, kept within closed bounds, and at most half way to open ones.
    pub fn moved(&self, x: &DVector<f64>, step: &DVector<f64>) -> DVector<f64> {
        DVector::from_fn(x.len(), |index, _| {
            let (Bounds { low, high, low_open, high_open, .. }, x) = (self.bounds[index], x[index]);
            let moved = x + step[index];
            match (moved <= low, moved >= high) {
                (true, _) if low_open => (low + (x - low) / 2.0).max(low.next_up()),
                (_, true) if high_open => (high - (high - x) / 2.0).min(high.next_down()),
                _ => moved.clamp(low, high),
            }
        })
    }

    /// `step` with each entry that would leave the bounds turned round.
    pub fn turned_inwards(&self, x: &DVector<f64>, mut step: DVector<f64>) -> DVector<f64> {
        for (index, step) in step.iter_mut().enumerate() {
            if !self.bounds[index].contains(x[index] + *step) {
                *step = -*step;
            }
        }
        step
    }

    /// H·vector by a forward difference of the gradient, turned backward for parameters that a bound is in the way of.
    pub fn differenced_product(&self, point: &Point, vector: &DVector<f64>) -> DVector<f64> {
        let reach = vector.component_div(&self.sizes(&point.x)).amax() / f64::EPSILON.sqrt();
        let mut product = DVector::zeros(vector.len());
        if reach == 0.0 {
            return product;
        }
        let step = self.turned_inwards(&point.x, vector / reach);
        for sign in [1.0, -1.0] {
            let part = step.zip_map(vector, |step, entry| if step * entry.signum() * sign > 0.0 { step } else { 0.0 });
            if part.amax() > 0.0 {
                let probe = self.at(self.moved(&point.x, &part), Order::Gradient);
                if probe.value.is_finite() {
                    product += (probe.gradient - &point.gradient).map(finite_or_zero) * (sign * reach);
                }
            }
        }
        product
    }

    pub(super) fn elimination(&self, pattern: &Arc<Pattern>) -> Option<&Elimination> {
        self.memory.elimination.get_or_init(|| Elimination::new(pattern)).as_ref()
    }

    /// Supplies a small Hessian that the objective did not, and zeroes entries that are not finite, as on the edge of
    /// `x^1.5`. They say nothing about a step of any length.
    fn complete(&self, mut point: Point) -> Point {
        let clean = |entries: &mut [f64]| entries.iter_mut().for_each(|entry| *entry = finite_or_zero(*entry));
        let is_usable = point.hessian.is_none() && self.is_usable(&point);
        match &mut point.hessian {
            Some(Hessian(Storage::Dense(matrix))) => clean(matrix.as_mut_slice()),
            Some(Hessian(Storage::Sparse(sparse))) => {
                clean(&mut sparse.values);
                clean(sparse.factors.as_mut_slice());
                clean(sparse.core.as_mut_slice());
            }
            None if !is_usable => {}
            None if self.dimension() > MOST_DIFFERENCED => self.memory.lacks_hessian.set(true),
            None => point.hessian = Some(self.differenced_hessian(&point).into()),
        }
        point
    }

    fn differenced_hessian(&self, point: &Point) -> DMatrix<f64> {
        let order = self.dimension();
        let mut matrix = DMatrix::zeros(order, order);
        for column in 0..order {
            let axis = DVector::from_fn(order, |row, _| f64::from(row == column));
            matrix.set_column(column, &self.differenced_product(point, &axis));
        }
        (&matrix + matrix.transpose()) / 2.0
    }
}

fn finite_or_zero(value: f64) -> f64 {
    if value.is_finite() { value } else { 0.0 }
}
