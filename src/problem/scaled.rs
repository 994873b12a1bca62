//! A problem as solvers see it: always minimised, infinite where it must not be evaluated, and with a size for each
//! parameter, in which all distances are measured.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, OnceLock};

use nalgebra::{DMatrix, DVector};

use super::constraints::Constraints;
use crate::autodiff::Scalar;
use crate::budget::Budget;
use crate::numeric::cholesky::Elimination;
use crate::numeric::dense::all_finite;
use crate::objective::{Bounds, Evaluation, Objective, Order, Pattern, Point, Sense, VectorFunction, is_within};
use crate::tolerances::FAR;

/// Up to this many parameters, a Hessian that the objective does not give is built from differences of gradients.
const MOST_DIFFERENCED: usize = 100;

/// The work of an evaluation or a factorisation that does not depend on its size.
const OVERHEAD: f64 = 500.0;

#[derive(Clone)]
pub(crate) struct ScaledProblem<'a> {
    objective: &'a dyn Objective,
    /// A maximum is found as the minimum of the negative.
    pub sense: Sense,
    /// The functions whose squares sum to the objective, if it is known to be such a sum.
    pub residuals: Option<&'a dyn VectorFunction>,
    /// The objective's graph, if it has one.
    pub formula: Option<&'a Scalar>,
    pub constraints: Option<&'a Constraints>,
    pub bounds: &'a [Bounds],
    /// The user's start.
    pub start: &'a [f64],
    pub budget: &'a Budget<'a>,
    typical: Arc<[f64]>,
    ledger: Arc<Ledger>,
    structure: Arc<Structure>,
}

/// What has been spent: evaluations of each order, and arithmetic operations.
#[derive(Default)]
struct Ledger {
    evaluations: [AtomicU64; 3],
    work: AtomicU64,
}

/// What has been learnt of an objective's Hessian.
#[derive(Default)]
struct Structure {
    is_absent: AtomicBool,
    elimination: OnceLock<Option<Elimination>>,
}

impl<'a> ScaledProblem<'a> {
    /// Each parameter's typical size is that of its start. For a start of 0 see [`Self::measured`].
    pub fn new(
        objective: &'a dyn Objective,
        sense: Sense,
        bounds: &'a [Bounds],
        start: &'a [f64],
        budget: &'a Budget<'a>,
    ) -> Self {
        let typical = |(start, &Bounds { low, high, .. }): (&f64, &Bounds)| match start.abs() {
            0.0 if low < high => (high - low).min(1.0),
            0.0 => 1.0,
            size => size,
        };
        let typical = start.iter().zip(bounds).map(typical).collect();
        let (residuals, formula, ledger, structure) = Default::default();
        Self {
            objective,
            sense,
            residuals,
            formula,
            constraints: None,
            bounds,
            start,
            budget,
            typical,
            ledger,
            structure,
        }
    }

    /// The minimisation of another objective of the same parameters. What it spends is entered in the same ledger.
    pub fn with_objective(&self, objective: &'a dyn Objective) -> Self {
        let (residuals, formula, structure) = Default::default();
        Self { objective, sense: Sense::Minimize, residuals, formula, structure, ..self.clone() }
    }

    pub fn with_bounds(&self, bounds: &'a [Bounds]) -> Self {
        Self { bounds, ..self.clone() }
    }

    pub fn with_typical(&self, typical: &[f64]) -> Self {
        Self { typical: typical.into(), ..self.clone() }
    }

    /// The same problem with an empty ledger: for another thread, or for work that is not to be counted.
    pub fn with_own_ledger(&self) -> Self {
        Self { ledger: Arc::default(), ..self.clone() }
    }

    /// How many values, gradients and Hessians have been evaluated. Each counts for the lower orders too.
    pub fn evaluations(&self) -> [usize; 3] {
        self.ledger.evaluations.each_ref().map(|count| count.load(Relaxed) as usize)
    }

    /// Adds the evaluations of `other` to this ledger.
    pub fn absorb_ledger(&self, other: &Self) {
        for (count, more) in self.ledger.evaluations.iter().zip(other.evaluations()) {
            count.fetch_add(more as u64, Relaxed);
        }
    }

    /// Enters one evaluation in the ledger.
    pub fn count(&self, order: Order) {
        for count in &self.ledger.evaluations[..=order as usize] {
            count.fetch_add(1, Relaxed);
        }
        let passes = [1.0, 3.0, 6.0 + self.dimension().min(50) as f64 / 4.0][order as usize];
        self.spend(passes * (self.cost() + 4.0 * self.dimension() as f64));
    }

    pub fn spend(&self, operations: f64) {
        self.ledger.work.fetch_add((operations + OVERHEAD) as u64, Relaxed);
    }

    /// Roughly how many operations have been spent. Effort is reckoned in these, so that results are repeatable.
    pub fn work(&self) -> f64 {
        self.ledger.work.load(Relaxed) as f64
    }

    /// The operations in one value.
    pub fn cost(&self) -> f64 {
        self.objective.cost()
    }

    pub fn dimension(&self) -> usize {
        self.bounds.len()
    }

    /// The parameter's size where it is near zero.
    pub fn typical(&self, index: usize) -> f64 {
        self.typical[index]
    }

    /// The parameter's size when it is at `x`.
    pub fn size(&self, index: usize, x: f64) -> f64 {
        self.scale(index, x, 1.0)
    }

    pub fn sizes(&self, x: &DVector<f64>) -> DVector<f64> {
        DVector::from_fn(x.len(), |index, _| self.size(index, x[index]))
    }

    /// |x|, but at least `share` of the typical size, and at most the distance to an open bound.
    pub fn scale(&self, index: usize, x: f64, share: f64) -> f64 {
        let Bounds { low, high, low_open, high_open, .. } = self.bounds[index];
        let below = if low_open { x - low } else { f64::INFINITY };
        let above = if high_open { high - x } else { f64::INFINITY };
        x.abs().max(share * self.typical(index)).min(below).min(above)
    }

    /// The nearest that a parameter comes to its lower and upper bound without touching them.
    pub fn innermost(&self, index: usize) -> (f64, f64) {
        let (Bounds { low, high, .. }, gap) = (self.bounds[index], self.typical(index) / FAR);
        ((low + gap).max(low.next_up()), (high - gap).min(high.next_down()))
    }

    /// Whether a parameter, or the value since it was `first_value`, is on its way to infinity.
    pub fn has_run_off(&self, point: &Point, first_value: f64) -> bool {
        point.value < -(FAR * FAR).max(first_value.abs() * 1e20).min(1e305)
            || point.x.iter().enumerate().any(|(i, x)| x.abs() > FAR && x.abs() > 1e20 * self.typical(i))
    }

    /// The objective to minimise, with no entry in the ledger: `+inf` outside the bounds and where it is not a number.
    pub fn evaluate(&self, x: &[f64], order: Order) -> Evaluation {
        let evaluation = is_within(x, self.bounds).then(|| self.objective.evaluate(x, order));
        let Some(mut evaluation) = evaluation.filter(|evaluation| !evaluation.value.is_nan()) else {
            let length = if order == Order::Value { 0 } else { x.len() };
            return Evaluation::new(f64::INFINITY).with_gradient(DVector::from_element(length, f64::NAN));
        };
        if self.sense == Sense::Maximize {
            evaluation.value = -evaluation.value;
            evaluation.gradient.neg_mut();
            evaluation.hessian.iter_mut().for_each(|hessian| hessian.scale(-1.0));
        }
        evaluation
    }

    /// As [`Self::evaluate`], counted, and with a Hessian that steps can be planned on.
    pub fn at(&self, x: DVector<f64>, order: Order) -> Point {
        let order = if self.structure.is_absent.load(Relaxed) { order.min(Order::Gradient) } else { order };
        if is_within(x.as_slice(), self.bounds) {
            self.count(order);
        }
        let Evaluation { value, gradient, hessian } = self.evaluate(x.as_slice(), order);
        let mut point = Point { x, value, gradient, hessian };
        if let Some(hessian) = &mut point.hessian {
            // Entries that are not finite, as on the edge of x^1.5, say nothing about a step of any length.
            hessian.replace_non_finite();
        } else if order == Order::Hessian && self.is_usable(&point) {
            point.hessian = (self.dimension() <= MOST_DIFFERENCED).then(|| self.differenced_hessian(&point).into());
            self.structure.is_absent.store(point.hessian.is_none(), Relaxed);
        }
        point
    }

    pub fn value(&self, x: DVector<f64>) -> f64 {
        self.at(x, Order::Value).value
    }

    /// `point` with its derivatives up to `order`, evaluated only if it lacks them.
    pub fn raise(&self, point: Point, order: Order) -> Point {
        let is_known = match order {
            Order::Value => true,
            Order::Gradient => point.has_gradient(),
            Order::Hessian => {
                point.hessian.is_some() || (point.has_gradient() && self.structure.is_absent.load(Relaxed))
            }
        };
        if is_known { point } else { self.at(point.x, order) }
    }

    /// Whether a step can be planned from `point`: its value is finite, and so is its projected gradient.
    pub fn is_usable(&self, point: &Point) -> bool {
        point.value.is_finite()
            && point.has_gradient()
            && (all_finite(point.gradient.as_slice()) || all_finite(point.free_gradient(self.bounds).as_slice()))
    }

    /// Moves `x` onto the closed bounds that it has crossed. Past an open one it stays, and so is no improvement.
    pub fn project(&self, x: DVector<f64>) -> DVector<f64> {
        crate::objective::project(x, self.bounds)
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

    /// As [`Self::moved`], with each entry of `step` that would leave the bounds turned round.
    pub fn moved_inwards(&self, x: &DVector<f64>, step: DVector<f64>) -> DVector<f64> {
        let turn = |i: usize, _, step: f64| if self.bounds[i].contains(x[i] + step) { step } else { -step };
        self.moved(x, &step.map_with_location(turn))
    }

    /// `point` with each parameter that is within its `reach` of a closed bound put onto it, if that is no worse. Most
    /// methods only approach a bound at which the slope vanishes.
    pub fn onto_bounds(&self, point: &Point, reach: impl Fn(usize) -> f64, order: Order) -> Option<Point> {
        let x = point.x.map_with_location(|i, _, x| {
            let bounds @ Bounds { low, high, .. } = self.bounds[i];
            [low, high].into_iter().find(|&end| bounds.contains(end) && (x - end).abs() <= reach(i)).unwrap_or(x)
        });
        let moved = (x != point.x).then(|| self.at(x, order));
        moved.filter(|moved| moved.value <= point.value + 4.0 * f64::EPSILON * point.value.abs())
    }

    /// H·vector by a forward difference of the gradient, turned backward for parameters that a bound is in the way of.
    pub fn differenced_product(&self, point: &Point, vector: &DVector<f64>) -> DVector<f64> {
        let reach = vector.component_div(&self.sizes(&point.x)).amax() / f64::EPSILON.sqrt();
        let mut product = DVector::zeros(vector.len());
        for sign in [1.0, -1.0] {
            let is_forward = |i: usize| self.bounds[i].contains(point.x[i] + vector[i] / reach);
            let part = vector.map_with_location(|i, _, entry| if is_forward(i) == (sign > 0.0) { entry } else { 0.0 });
            if part.amax() > 0.0 {
                let probe = self.at(self.moved(&point.x, &(part * (sign / reach))), Order::Gradient);
                let change = (probe.gradient - &point.gradient).map(|part| if part.is_finite() { part } else { 0.0 });
                product += change * (sign * reach);
            }
        }
        product
    }

    /// The Hessian from differences of the gradient, made symmetric.
    pub fn differenced_hessian(&self, point: &Point) -> DMatrix<f64> {
        let axis = |column: usize| DVector::from_fn(self.dimension(), |row, _| f64::from(row == column));
        let columns: Vec<_> =
            (0..self.dimension()).map(|column| self.differenced_product(point, &axis(column))).collect();
        let matrix = DMatrix::from_columns(&columns);
        (&matrix + matrix.transpose()) / 2.0
    }

    /// The ordering for sparse factors, found once.
    pub fn elimination(&self, pattern: &Arc<Pattern>) -> Option<&Elimination> {
        self.structure.elimination.get_or_init(|| Elimination::new(pattern)).as_ref()
    }
}
