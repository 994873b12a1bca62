//! Tries candidate formulas cheaply at a few points, and the survivors in full.

use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

use crate::check::block::Block;
use crate::check::formula::size;
use crate::check::trial::{Comparison, Trial};
use crate::model::{Engine, Model, Quantity};
use crate::numeric::ratio::Ratio;
use crate::syntax::Expr;

const MOST_PROBES: usize = 40;
const MOST_CANDIDATES: f64 = 40_000.0;
/// The count of candidates is meant to end the search, so that it is repeatable. This ends one that is unduly slow.
const MOST_TIME: Duration = Duration::from_secs(12);
/// A model keeps all that was compiled in it, so a copy takes the candidates and is renewed after this many.
const CANDIDATES_PER_COPY: usize = 1000;
/// Up to this cost, compiling a candidate for the tuned engine takes longer than evaluating it plainly.
const PLAIN_COST: f64 = 2e4;

/// One element at one sample, where the user's formula is wrong.
pub(super) struct Probe {
    pub x: Vec<f64>,
    element: usize,
    pub yours: f64,
    pub exact: f64,
    pub tolerance: f64,
}

impl Probe {
    fn new(comparison: &Comparison, width: usize, place: usize) -> Self {
        let (yours, exact) = (comparison.yours[place], comparison.exact[place]);
        let (x, element) = (comparison.samples[place / width].x.clone(), place % width);
        let tolerance = exact.tolerance + if yours.is_finite() { yours.tolerance } else { 0.0 };
        Probe { x, element, yours: yours.value, exact: exact.value, tolerance }
    }

    /// How far from the truth a value must be to count as wrong, at the least.
    fn scale(&self) -> f64 {
        let gap = (self.yours - self.exact).abs();
        if self.exact == 0.0 { gap } else { gap.min(self.exact.abs()) }
    }

    pub fn is_met_by(&self, value: f64) -> bool {
        (value - self.exact).abs() <= 1e-6 * self.scale() + 16.0 * self.tolerance
    }

    pub fn value(&self, quantity: &Quantity) -> f64 {
        let values = quantity.function.values(&self.x);
        values[self.element % values.len()]
    }
}

pub(super) struct Screen<'t, 'a> {
    pub trial: &'t Trial<'a>,
    pub block: &'t Block,
    /// At least one. The first are those where the mistake shows best.
    pub probes: Vec<Probe>,
    /// Points from all over the moderate ones, which tell formulas apart.
    pub spots: Vec<Vec<f64>>,
    /// Where earlier candidates failed the whole check.
    pitfalls: RefCell<Vec<Probe>>,
    is_by_entries: bool,
    copy: RefCell<Option<Model>>,
    used: Cell<usize>,
    budget: Cell<usize>,
    began: Instant,
}

impl<'t, 'a> Screen<'t, 'a> {
    pub fn new(trial: &'t Trial<'a>, block: &'t Block, formula: &Expr, comparison: &Comparison) -> Self {
        let width = block.len();
        let places = if comparison.wrong.is_empty() { &comparison.undefined } else { &comparison.wrong };
        let by_sample = places.chunk_by(|a, b| a / width == b / width).take(MOST_PROBES).enumerate();
        let mut probes: Vec<Probe> =
            by_sample.map(|(turn, places)| Probe::new(comparison, width, places[turn % places.len()])).collect();
        // Past nine digits all are clear enough, and keep their order, which has the most moderate first.
        let clarity = |probe: &Probe| (probe.scale() / probe.tolerance).min(1e9);
        probes.sort_by(|a, b| clarity(b).total_cmp(&clarity(a)));
        let budget = (3e10 / (trial.truth.work() + 1e4 * size(formula) as f64)).clamp(300.0, MOST_CANDIDATES) as usize;
        let (copy, used, is_by_entries) = (RefCell::new(None), Cell::new(0), comparison.is_by_entries);
        let moderate =
            comparison.samples[..comparison.moderate].iter().rev().step_by(comparison.moderate.div_ceil(12).max(1));
        let spots = [probes[0].x.clone()].into_iter().chain(moderate.map(|sample| sample.x.clone())).collect();
        Self {
            trial,
            block,
            probes,
            spots,
            pitfalls: RefCell::default(),
            is_by_entries,
            copy,
            used,
            budget: Cell::new(budget),
            began: Instant::now(),
        }
    }

    pub fn is_spent(&self) -> bool {
        self.used.get() >= self.budget.get() || self.began.elapsed() > MOST_TIME
    }

    /// Any formula in the model's names, while the budget lasts.
    pub fn quantity(&self, expr: &Expr) -> Option<Quantity> {
        if self.is_spent() {
            return None;
        }
        let (truth, mut copy) = (&self.trial.truth, self.copy.borrow_mut());
        if self.used.replace(self.used.get() + 1).is_multiple_of(CANDIDATES_PER_COPY) {
            let engine = if truth.subject.cost() < PLAIN_COST { Engine::Dual } else { Engine::Auto };
            *copy = truth.model.to_builder().engine(engine).build().ok();
        }
        copy.as_ref().unwrap_or(truth.model).quantity(expr).ok().filter(|quantity| quantity.function.rows() > 0)
    }

    /// A formula for the block, read as the user's was.
    pub fn candidate(&self, formula: &Expr) -> Option<Quantity> {
        let read = self.is_by_entries.then(|| self.trial.by_entries(formula)).flatten();
        self.quantity(read.as_ref().unwrap_or(formula)).filter(|quantity| self.block.fits(quantity))
    }

    /// Its values at the first `count` probes.
    pub fn values(&self, formula: &Expr, count: usize) -> Option<Vec<f64>> {
        let quantity = self.candidate(formula)?;
        Some(self.probes.iter().take(count).map(|probe| probe.value(&quantity)).collect())
    }

    pub fn is_met_by(&self, values: impl IntoIterator<Item = f64>) -> bool {
        self.probes.iter().zip(values).all(|(probe, value)| probe.is_met_by(value))
    }

    /// Whether `formula`, compiled as `quantity`, is right at a few probes and then passes the whole check.
    pub fn confirms(&self, formula: &Expr, quantity: &Quantity) -> bool {
        let is_met = |probe: &Probe| probe.is_met_by(probe.value(quantity));
        if !self.probes.iter().take(6).chain(self.pitfalls.borrow().iter()).all(is_met) {
            return false;
        }
        // A full comparison costs as much as a great many candidates.
        self.budget.set(self.budget.get().saturating_sub(100));
        let Ok(comparison) = self.trial.compare(self.block, formula) else { return false };
        let first = comparison.wrong.first().filter(|&place| place / self.block.len() < comparison.moderate);
        self.pitfalls.borrow_mut().extend(first.map(|&place| Probe::new(&comparison, self.block.len(), place)));
        comparison.passes()
    }

    pub fn passes(&self, formula: &Expr) -> bool {
        self.candidate(formula).is_some_and(|quantity| self.confirms(formula, &quantity))
    }

    /// The number near `start` that makes `formula` right at the first probe, by the secant method.
    pub fn solved(&self, start: f64, formula: impl Fn(f64) -> Expr) -> Option<Ratio> {
        let probe = &self.probes[0];
        let miss = |number: f64| Some(probe.value(&self.candidate(&formula(number))?) - probe.exact);
        let (mut earlier, mut latest) = ((start + 0.125, miss(start + 0.125)?), (start, probe.yours - probe.exact));
        let mut damping = 1.0;
        for _ in 0..14 {
            let slope = (latest.1 - earlier.1) / (latest.0 - earlier.0);
            let step = Some(-latest.1 / slope).filter(|step| step.is_finite())?;
            let doubt = (probe.tolerance / slope).abs() + 1e-12 * latest.0.abs();
            if step.abs() <= doubt.max(1e-9 * (latest.0 - start).abs()) {
                return Some(Ratio::within(latest.0 + step, doubt * (1.0 + latest.0.abs())));
            }
            let next = latest.0 + damping * step;
            match miss(next)? {
                smaller if smaller.abs() < latest.1.abs() => {
                    (earlier, latest, damping) = (latest, (next, smaller), 1.0)
                }
                _ if damping < 0.02 => return None,
                _ => damping /= 4.0,
            }
        }
        None
    }
}
