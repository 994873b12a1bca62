//! The smooth problem that methods and the verdict work on: min f(x) with low ≤ c(x) ≤ high and bounds on x.
//!
//! Its unknowns are the parameters and then the heights of corners. A method sees it in units of its own choice.

use nalgebra::DVector;

use super::curvature::Curvature;
use super::lifting::Lifted;
use crate::numeric::dense::all_finite;
use crate::numeric::sampling::generic_direction;
use crate::numeric::sparse::SparseRows;
use crate::objective::{Evaluation, Hessian, Objective, Order, Point};
use crate::problem::{Block, ConstraintRows, ScaledProblem};
use crate::tolerances::STATIONARY;

/// Nothing comes nearer to an open bound, and no norm nearer to 0, than these shares of the typical size.
const GAP_TO_OPEN_BOUND: f64 = 1e-30;
const LEAST_NORM: f64 = 1e-12;

/// It stands for an infinite slope at a bound. Anything above the second is too steep to set a scale.
const INFINITE_SLOPE: f64 = 1e150;
pub(super) const STEEP: f64 = 1e99;

/// Up to this many parameters, a Hessian that a function does not give is built from differences of gradients.
const MOST_DIFFERENCED: usize = 2_000;

/// The largest slope of the objective in a method's units. Those of each constraint are 1.
const OBJECTIVE_SLOPE: f64 = 10.0;

#[derive(Clone)]
pub(super) struct Program<'a> {
    pub problem: &'a ScaledProblem<'a>,
    pub lifted: &'a Lifted,
    /// Each unknown's typical size, in the user's units.
    pub typical: DVector<f64>,
    /// The objective at the start, and how much it changes over those sizes there.
    pub first_value: f64,
    pub span: f64,
    /// The limits of the unknowns and of the rows, in the program's units.
    pub bounds: Limits,
    pub limits: Limits,
    pub units: Units,
}

#[derive(Clone)]
pub(super) struct Limits {
    pub low: DVector<f64>,
    pub high: DVector<f64>,
}

/// What 1 stands for. Those of the unknowns are powers of two, so that a bound stays exact.
#[derive(Clone)]
pub(super) struct Units {
    pub x: DVector<f64>,
    pub rows: DVector<f64>,
    pub value: f64,
}

#[derive(Clone)]
pub(super) struct Sample {
    pub x: DVector<f64>,
    pub value: f64,
    pub rows: DVector<f64>,
}

/// A sample with its derivatives.
#[derive(Clone)]
pub(super) struct Expansion {
    pub at: Sample,
    pub gradient: DVector<f64>,
    pub jacobian: SparseRows,
    /// The objective's.
    hessian: Option<Hessian>,
}

impl Limits {
    pub fn is_single(&self, index: usize) -> bool {
        self.low[index] == self.high[index]
    }

    pub fn nearest(&self, index: usize, value: f64) -> f64 {
        value.max(self.low[index]).min(self.high[index])
    }

    pub fn clamped(&self, values: DVector<f64>) -> DVector<f64> {
        values.map_with_location(|index, _, value| self.nearest(index, value))
    }

    /// How far each value is beyond its limits.
    pub fn excess(&self, values: &DVector<f64>) -> DVector<f64> {
        values.map_with_location(|index, _, value| value - self.nearest(index, value))
    }

    fn in_units(&self, units: &DVector<f64>) -> Self {
        Self { low: self.low.component_div(units), high: self.high.component_div(units) }
    }
}

impl<'a> Program<'a> {
    /// In the user's units.
    pub fn new(problem: &'a ScaledProblem<'a>, lifted: &'a Lifted) -> Self {
        let (count, start) = (problem.dimension(), DVector::from_column_slice(problem.start));
        let aside = problem.moved_inwards(&start, problem.sizes(&start).component_mul(&generic_direction(count, 0)));
        let heights = with_heights(lifted, &start).zip_map(&with_heights(lifted, &aside), |a, b| a.abs().max(b.abs()));
        let typical = heights.map_with_location(|index, _, height| match index < count {
            true => problem.typical(index),
            false => {
                if height.is_normal() {
                    height
                } else {
                    1.0
                }
            }
        });
        let ends = |index: usize| match problem.bounds.get(index) {
            Some(own) => {
                let gap = GAP_TO_OPEN_BOUND * typical[index];
                let low =
                    if own.low_open && own.low.is_finite() { (own.low + gap).max(own.low.next_up()) } else { own.low };
                (
                    low,
                    if own.high_open && own.high.is_finite() {
                        (own.high - gap).min(own.high.next_down())
                    } else {
                        own.high
                    },
                )
            }
            None if lifted.is_norm[index - count] => (LEAST_NORM * typical[index], f64::INFINITY),
            None => (f64::NEG_INFINITY, f64::INFINITY),
        };
        let (low, high): (Vec<f64>, Vec<f64>) = (0..typical.len()).map(ends).unzip();
        let units = Units { x: typical.map(|_| 1.0), rows: DVector::repeat(lifted.rows.len(), 1.0), value: 1.0 };
        let limits = Limits { low: lifted.rows.low.clone().into(), high: lifted.rows.high.clone().into() };
        let [first, second] = [&start, &aside].map(|x| problem.evaluate(x.as_slice(), Order::Gradient));
        let changes = [&first, &second]
            .into_iter()
            .flat_map(|at| at.gradient.iter().zip(&typical).map(|(slope, size)| (slope * size).abs()));
        let span = changes.filter(|change| change.is_normal()).reduce(f64::max).unwrap_or(1.0);
        Self {
            problem,
            lifted,
            typical,
            first_value: first.value,
            span,
            bounds: Limits { low: low.into(), high: high.into() },
            limits,
            units,
        }
    }

    pub fn unknowns(&self) -> usize {
        self.typical.len()
    }

    pub fn rows(&self) -> usize {
        self.lifted.rows.len()
    }

    pub fn parameters(&self) -> usize {
        self.problem.dimension()
    }

    /// Whether dense linear algebra is quick on it.
    pub fn is_small(&self) -> bool {
        self.unknowns() <= 120 && self.unknowns() * self.rows() <= 50_000
    }

    /// Whether the objective has fallen from the start by more than `factor` times its span.
    pub fn has_fallen(&self, value: f64, factor: f64) -> bool {
        value < self.first_value - factor * self.span
    }

    pub fn seeks_feasibility(&self) -> bool {
        self.problem.constraints.is_some_and(|constraints| constraints.are_the_goal)
    }

    /// The parameters among `x`, within their bounds, and then the true heights at them.
    pub fn lift(&self, x: &DVector<f64>) -> DVector<f64> {
        self.bounds.clamped(with_heights(
            self.lifted,
            &DVector::from_fn(self.parameters(), |i, _| self.bounds.nearest(i, x[i])),
        ))
    }

    /// The parameters of a sample, with the objective as the search ranks it.
    pub fn point(&self, at: &Sample) -> Point {
        let x = at.x.component_mul(&self.units.x).rows(0, self.parameters()).into_owned();
        let is_own = self.lifted.objective.is_none() && !self.seeks_feasibility();
        let value =
            if is_own { at.value * self.units.value } else { self.problem.evaluate(x.as_slice(), Order::Value).value };
        Point::new(x, value)
    }

    /// `None` where something is not finite.
    pub fn sample(&self, x: DVector<f64>) -> Option<Sample> {
        let raw = all_finite(x.as_slice()).then(|| x.component_mul(&self.units.x))?;
        self.problem.spend(self.lifted.rows.cost());
        let value =
            Some(self.objective(&raw, Order::Value).value / self.units.value).filter(|value| value.is_finite())?;
        let rows = self.lifted.rows.values(raw.as_slice()).component_div(&self.units.rows);
        all_finite(rows.as_slice()).then_some(Sample { x, value, rows })
    }

    /// `None` where a slope is not finite, except in an unknown that is on a bound.
    pub fn expand(&self, at: Sample) -> Option<Expansion> {
        let (raw, Units { x: units, rows, value }) = (at.x.component_mul(&self.units.x), &self.units);
        let Evaluation { mut gradient, hessian, .. } = self.objective(&raw, Order::Hessian);
        let (mut jacobian, mut is_sound) = (self.lifted.rows.jacobian(raw.as_slice()), true);
        self.problem.spend(4.0 * self.lifted.rows.cost() + 10.0 * jacobian.size() as f64);
        let mut mend = |index: usize, slope: &mut f64, unit: f64| {
            *slope *= units[index] / unit;
            if !slope.is_finite() {
                is_sound &= [self.bounds.low[index], self.bounds.high[index]].contains(&at.x[index]);
                *slope =
                    if slope.is_nan() || self.bounds.is_single(index) { 0.0 } else { INFINITE_SLOPE.copysign(*slope) };
            }
        };
        gradient.resize_vertically_mut(units.len(), 0.0);
        gradient.iter_mut().enumerate().for_each(|(index, slope)| mend(index, slope, *value));
        jacobian.update(|row, index, slope| mend(index, slope, rows[row]));
        is_sound.then_some(Expansion { at, gradient, jacobian, hessian })
    }

    pub fn expansion(&self, x: DVector<f64>) -> Option<Expansion> {
        self.expand(self.sample(x)?)
    }

    fn objective(&self, x: &DVector<f64>, order: Order) -> Evaluation {
        let (problem, own) = (self.problem, &x.as_slice()[..self.parameters()]);
        problem.count(order);
        if let Some(objective) = &self.lifted.objective {
            return objective.evaluate(x.as_slice(), order);
        } else if !self.seeks_feasibility() {
            return with_hessian(problem, own, order);
        }
        // Of all feasible points, one near the start.
        let offsets = DVector::from_fn(own.len(), |i, _| (own[i] - problem.start[i]) / self.typical[i]);
        Evaluation::new(0.5 * offsets.norm_squared())
            .with_gradient(offsets.component_div(&self.typical.rows(0, own.len())))
    }

    /// The Hessian of weight·f + yᵀc. `None` if it is too large to hold.
    pub fn curvature(&self, here: &Expansion, weight: f64, y: &DVector<f64>) -> Option<Curvature> {
        let (mut curvature, Units { x: units, rows, value }) = (Curvature::zero(self.unknowns()), &self.units);
        if self.seeks_feasibility() {
            (0..self.parameters())
                .for_each(|i| curvature.diagonal[i] = weight / value * (units[i] / self.typical[i]).powi(2));
        } else if weight != 0.0 {
            let hessian = here.hessian.clone()?;
            let side = hessian.side();
            curvature.add(hessian, weight / value, side, units);
        }
        let (x, y) = (here.at.x.component_mul(units), y.component_div(rows));
        for (block, own) in
            self.lifted.rows.each_block().filter(|(_, own)| y.as_slice()[own.clone()].iter().any(|&y| y != 0.0))
        {
            match block {
                Block::Formulas(stack) if stack.is_linear() => {}
                Block::Formulas(stack) => {
                    self.problem.spend(12.0 * stack.cost());
                    let hessian = stack.hessian(&x.as_slice()[..stack.parameters], &y.as_slice()[own])?;
                    curvature.add(hessian, 1.0, stack.parameters, units);
                }
                Block::Function(function, count) => {
                    let alone = self.problem.with_objective(function.as_ref()).with_own_ledger();
                    curvature.add(
                        with_hessian(&alone, &x.as_slice()[..*count], Order::Hessian).hessian?,
                        y[own.start],
                        *count,
                        units,
                    );
                }
            }
        }
        Some(curvature)
    }

    /// The user's start, lifted.
    pub fn start(&self) -> DVector<f64> {
        self.lift(&DVector::from_column_slice(self.problem.start))
    }

    /// Whether every row holds to rounding error. The program is in the user's units.
    pub fn is_feasible(&self, x: &DVector<f64>) -> bool {
        let (rows, values) = (&self.lifted.rows, self.lifted.rows.values(x.as_slice()));
        rows.violation(&values) == 0.0 || {
            let tolerances = rows.tolerances(x.as_slice(), &values, |index| self.typical[index]);
            (0..rows.len()).all(|row| rows.excess(row, values[row]) <= tolerances[row])
        }
    }

    /// Beside a pole, or where huge terms cancel, rounding error can be any size and excuses anything. So an answer must
    /// also hold fairly well on the scale that each row had at the start, grown as all of its unknowns have.
    pub fn is_plainly_feasible(&self, x: &DVector<f64>) -> bool {
        let (rows, values) = (&self.lifted.rows, self.lifted.rows.values(x.as_slice()));
        rows.violation(&values) == 0.0 || {
            let start = self.aside(&self.start(), &self.typical, 0);
            let (first, slopes) = (rows.values(start.as_slice()), rows.jacobian(start.as_slice()));
            let scales = ConstraintRows::scales(start.as_slice(), &first, &slopes, |index| self.typical[index]);
            let growth =
                |row: usize| slopes.row(row).map(|(i, _)| (x[i].abs() / self.typical[i]).max(1.0)).reduce(f64::min);
            let fails = |row: usize| {
                let scale =
                    scales[row] * growth(row).unwrap_or(1.0).powi(2) + self.limits.nearest(row, values[row]).abs();
                rows.excess(row, values[row]) > STATIONARY * scale
            };
            !(0..rows.len()).any(fails) && self.is_feasible(x)
        }
    }

    pub fn row_scales(&self, here: &Expansion) -> DVector<f64> {
        ConstraintRows::scales(here.at.x.as_slice(), &here.at.rows, &here.jacobian, |index| self.typical[index])
    }

    /// Each unknown's size at `x`, unless that is small and has no effect to speak of, as a start of 1e-8 may have.
    pub fn sizes(&self, x: &DVector<f64>) -> DVector<f64> {
        let sizes = x.abs().sup(&self.typical);
        let mut reaches = DVector::from_fn(x.len(), |i, _| (self.bounds.high[i] - self.bounds.low[i]).min(1.0));
        for here in self.near(x, &sizes) {
            let (value, rows) = self.spans(&here, &sizes);
            let (value, rows) = (value.max(here.at.value.abs()), rows.sup(&self.limits.excess(&here.at.rows).abs()));
            let slopes = here.gradient.iter().enumerate().map(|(index, &slope)| (index, value, slope));
            for (index, span, slope) in
                slopes.chain(here.jacobian.entries().map(|(row, index, slope)| (index, rows[row], slope)))
            {
                reaches[index] = reaches[index].min(0.1 * span / slope.abs());
            }
        }
        sizes.sup(&reaches)
    }

    /// The same program in units in which these `sizes` are about 1, and so are the slopes of the rows near `x`.
    /// Multiplying a constraint or the objective by a constant leaves it as it is.
    pub fn scaled(&self, x: &DVector<f64>, sizes: &DVector<f64>) -> Self {
        let sizes = sizes.map(|size| if size.is_normal() { size.log2().round().exp2() } else { 1.0 });
        let (mut value, mut rows) = (0_f64, DVector::zeros(self.rows()));
        for here in self.near(x, &sizes) {
            let spans = self.spans(&here, &sizes);
            (value, rows) =
                (value.max(spans.0), rows.sup(&spans.1).sup(&(self.limits.excess(&here.at.rows).abs() * 1e-3)));
        }
        let or_one = |unit: f64| if unit.is_normal() { unit } else { 1.0 };
        let units = Units { x: sizes, rows: rows.map(or_one), value: or_one(value / OBJECTIVE_SLOPE) };
        Self {
            bounds: self.bounds.in_units(&units.x),
            limits: self.limits.in_units(&units.rows),
            units,
            ..self.clone()
        }
    }

    /// `x`, and a point beside it, since a slope may happen to vanish at `x` itself.
    fn near(&self, x: &DVector<f64>, sizes: &DVector<f64>) -> impl Iterator<Item = Expansion> {
        [x.clone(), self.aside(x, &(sizes * 0.02), 0)].into_iter().filter_map(|x| self.expansion(x))
    }

    /// `x` with each unknown moved by up to its `reach`, and away from a bound that is in the way.
    pub fn aside(&self, x: &DVector<f64>, reach: &DVector<f64>, seed: u64) -> DVector<f64> {
        self.bounds.clamped(generic_direction(x.len(), seed).map_with_location(|i, _, share| {
            let step = share * reach[i].min(0.25 * (self.bounds.high[i] - self.bounds.low[i]));
            if self.bounds.nearest(i, x[i] + step) == x[i] + step { x[i] + step } else { x[i] - step }
        }))
    }

    /// The most that the objective, and each row, changes as one unknown moves by its size.
    fn spans(&self, here: &Expansion, sizes: &DVector<f64>) -> (f64, DVector<f64>) {
        let span = |most: f64, (index, slope): (usize, f64)| match slope.abs() < STEEP && !self.bounds.is_single(index)
        {
            true => most.max(slope.abs() * sizes[index]),
            false => most,
        };
        let rows = DVector::from_fn(self.rows(), |row, _| here.jacobian.row(row).fold(0.0, span));
        (here.gradient.iter().copied().enumerate().fold(0.0, span), rows)
    }
}

fn with_heights(lifted: &Lifted, x: &DVector<f64>) -> DVector<f64> {
    let heights = lifted.heights.iter().flat_map(|stack| stack.values(x.as_slice()));
    x.iter().copied().chain(heights).collect::<Vec<f64>>().into()
}

fn with_hessian(problem: &ScaledProblem, x: &[f64], order: Order) -> Evaluation {
    let mut evaluation = problem.evaluate(x, order);
    if order == Order::Hessian && evaluation.hessian.is_none() && x.len() <= MOST_DIFFERENCED {
        let point = Point {
            gradient: evaluation.gradient.clone(),
            ..Point::new(DVector::from_column_slice(x), evaluation.value)
        };
        evaluation.hessian = Some(problem.differenced_hessian(&point).into());
    }
    evaluation
}
