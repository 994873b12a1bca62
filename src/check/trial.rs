//! Holds a formula to the truth at many points.

use std::rc::Rc;

use nalgebra::DVector;

use super::block::Block;
use super::branches::Branches;
use super::mishaps::{leaves_domain, overflows};
use super::rounded::Rounded;
use super::sampling;
use super::textbook;
use super::truth::{Exact, Truth};
use crate::error::Result;
use crate::model::Quantity;
use crate::solve::Options;
use crate::syntax::{Derivative, Expr};

/// The search for the optimum is given up after so many steps or seconds.
const MOST_ITERATIONS: usize = 300;
const MOST_SECONDS: f64 = 3.0;

/// The truth at the points that every formula is tried at.
pub(super) struct Trial<'a> {
    pub truth: Truth<'a>,
    pub start: Exact,
    /// Near the start, near the optimum and in each branch.
    moderate: Vec<Rc<Exact>>,
    extreme: Vec<Rc<Exact>>,
    unreached: Vec<String>,
    /// The definitions that the objective depends on.
    given: Vec<usize>,
}

/// A formula beside the truth. Both run through the block's entries for each sample in turn.
pub(super) struct Comparison {
    pub quantity: Quantity,
    /// Whether its sums were taken as sums of vectors or matrices.
    pub is_by_entries: bool,
    pub samples: Vec<Rc<Exact>>,
    /// How many of the samples, which come first, are not far off.
    pub moderate: usize,
    pub yours: Vec<Rounded>,
    pub exact: Vec<Rounded>,
    /// The places where they differ.
    pub wrong: Vec<usize>,
    /// The places where the truth is finite, but the formula has no value.
    pub undefined: Vec<usize>,
    /// The branches of the objective and of the formula that no sample is in.
    pub unreached: Vec<String>,
}

impl Comparison {
    pub fn passes(&self) -> bool {
        self.wrong.is_empty() && self.undefined.is_empty()
    }

    /// Where they differ most in proportion, among the first few wrong places, which are the most moderate.
    pub fn worst(&self, width: usize) -> Option<usize> {
        let gap = |&place: &usize| {
            let (yours, exact) = (self.yours[place].value, self.exact[place].value);
            (yours - exact).abs() / (yours.abs() + exact.abs())
        };
        let first_few = self.wrong.iter().take(8 * width).rev().copied();
        first_few.max_by(|a, b| gap(a).total_cmp(&gap(b))).or(self.undefined.first().copied())
    }
}

/// The truth for the block's entries at each sample in turn.
pub(super) fn exact(samples: &[Rc<Exact>], block: &Block) -> Vec<Rounded> {
    let entries: Vec<Vec<usize>> = (0..block.len()).map(|place| block.entry(place)).collect();
    samples.iter().flat_map(|sample| entries.iter().map(|entry| sample.at(entry))).collect()
}

impl<'a> Trial<'a> {
    pub fn new(truth: Truth<'a>) -> Self {
        let count = sampling::affordable_count(truth.work());
        let [mut moderate, extreme] = truth.in_domain(|domain| sampling::points(domain, count / 2));
        moderate.extend(around_optimum(&truth));
        let [moderate, extreme] =
            [moderate, extreme].map(|points| points.iter().map(|x| Rc::new(truth.exact(x))).collect());
        let (start, given) =
            (truth.exact(truth.parameters().start()), truth.definitions.needed_by(&truth.subject.formulas));
        let mut trial = Self { start, moderate, extreme, unreached: Vec::new(), given, truth };
        let (inside, unreached) = trial.visit(&trial.truth.branches);
        trial.moderate.extend(inside);
        Self { unreached, ..trial }
    }

    /// Further samples in the `branches`, and those that none was found in.
    fn visit(&self, branches: &Branches) -> (Vec<Rc<Exact>>, Vec<String>) {
        let [known, far] =
            [&self.moderate, &self.extreme].map(|samples| samples.iter().map(|at| &*at.x).collect::<Vec<_>>());
        let most = sampling::affordable_count(self.truth.work());
        let visit = self.truth.in_domain(|domain| branches.visit(domain, &known, &far, most));
        (visit.points.iter().map(|x| Rc::new(self.truth.exact(x))).collect(), visit.unreached)
    }

    /// The places of the definitions that only `formula` needs, which are part of the user's working.
    pub fn working(&self, formula: &Expr) -> Vec<usize> {
        let mut needed = self.truth.definitions.needed_by([formula]);
        needed.retain(|place| self.given.binary_search_by(|given| place.cmp(given)).is_err());
        needed
    }

    /// `formula` with its sums of vectors and matrices taken entry by entry, if it has any.
    pub fn by_entries(&self, formula: &Expr) -> Option<Expr> {
        textbook::by_entries(self.truth.model, &self.truth.definitions, &self.working(formula), formula)
    }

    /// Takes `formula` as it stands, or as a textbook means it if that makes more sense.
    pub fn compare(&self, block: &Block, formula: &Expr) -> Result<Comparison> {
        let literal = self.compare_as_written(block, formula);
        if literal.as_ref().is_ok_and(Comparison::passes) {
            return literal;
        }
        match self.by_entries(formula).map(|read| self.compare_as_written(block, &read)) {
            Some(Ok(comparison)) => Ok(Comparison { is_by_entries: true, ..comparison }),
            _ => literal,
        }
    }

    fn compare_as_written(&self, block: &Block, formula: &Expr) -> Result<Comparison> {
        let (truth, width) = (&self.truth, block.len());
        let quantity = truth.model.quantity(formula)?;
        if !block.fits(&quantity) {
            return Err(block.misfit(&quantity));
        }
        let own = Branches::new(truth.model, &truth.definitions, std::slice::from_ref(formula), &truth.branches.all);
        let (inside, mut unreached) = self.visit(&own);
        unreached.retain(|branch| !self.unreached.contains(branch));
        let samples = [&self.moderate[..], &inside, &self.extreme].concat();
        let evaluated = |sample: &Rc<Exact>| truth.evaluated(&quantity, &sample.x, width, truth.is_cheap());
        let mut comparison = Comparison {
            yours: samples.iter().flat_map(evaluated).collect(),
            exact: exact(&samples, block),
            is_by_entries: false,
            moderate: samples.len() - self.extreme.len(),
            wrong: Vec::new(),
            undefined: Vec::new(),
            unreached: [&self.unreached[..], &unreached].concat(),
            quantity,
            samples,
        };
        comparison.wrong = self.wrong(block, formula, &comparison);
        comparison.undefined = self.undefined(width, formula, &comparison);
        Ok(comparison)
    }

    fn wrong(&self, block: &Block, formula: &Expr, comparison: &Comparison) -> Vec<usize> {
        let (Comparison { yours, exact, .. }, width) = (comparison, block.len());
        let mut wrong: Vec<usize> = (0..yours.len()).filter(|&place| yours[place].differs_from(exact[place])).collect();
        let agrees_elsewhere = yours
            .iter()
            .zip(exact)
            .any(|(yours, exact)| yours.is_nonzero() && exact.is_finite() && !yours.differs_from(*exact));
        // One mismatch that survives a closer look condemns the formula.
        let mut by_sample = wrong.chunk_by(|a, b| a / width == b / width);
        let real =
            by_sample.find_map(|places| self.real_mismatch(block, formula, comparison, places, agrees_elsewhere));
        wrong.retain(|&place| real.is_some_and(|real| place >= real));
        wrong
    }

    fn undefined(&self, width: usize, formula: &Expr, comparison: &Comparison) -> Vec<usize> {
        let (Comparison { yours, exact, .. }, Truth { model, definitions, .. }) = (comparison, &self.truth);
        let mut undefined: Vec<usize> =
            (0..yours.len()).filter(|&place| exact[place].is_finite() && !yours[place].value.is_finite()).collect();
        let is_lost =
            |first: &usize| (first % width..yours.len()).step_by(width).all(|place| !yours[place].value.is_finite());
        if !undefined.iter().take(width).any(is_lost) {
            let mut samples: Vec<usize> = undefined.iter().map(|place| place / width).collect();
            samples.dedup();
            samples.truncate(12);
            samples.retain(|&sample| leaves_domain(model, definitions, formula, &comparison.samples[sample].x));
            // Rounding alone can take an argument just outside a domain, but hardly twice.
            undefined.retain(|place| samples.len() > 1 && samples.contains(&(place / width)));
        }
        undefined
    }

    /// Whether either side may have left the range of a float. The chain rule takes the objective's parts to the second
    /// power for a first derivative, and to the third for a second.
    fn is_out_of_range(&self, block: &Block, formula: &Expr, x: &[f64]) -> bool {
        let Truth { model, definitions, subject, .. } = &self.truth;
        let limit = if block.derivative == Derivative::Hessian { 1e95 } else { 1e145 };
        overflows(model, definitions, formula, x, 1e290)
            || subject.formulas.iter().any(|own| overflows(model, definitions, own, x, limit))
    }

    /// The first of some `places`, all of one sample, at which the mismatch is neither rounding nor overflow.
    fn real_mismatch(
        &self,
        block: &Block,
        formula: &Expr,
        Comparison { quantity, samples, .. }: &Comparison,
        places: &[usize],
        may_overflow: bool,
    ) -> Option<usize> {
        let (truth, width) = (&self.truth, block.len());
        let x = &samples[places[0] / width].x;
        let at = |x: &[f64]| (quantity.function.values(x), truth.bare(x));
        let (here, nearby): (_, Vec<_>) =
            (at(x), sampling::neighbours(truth.parameters(), x).map(|x| at(&x)).collect());
        // A mistake gives a steady difference, where rounding gives an erratic one.
        let is_steady = |&place: &usize| {
            let (element, entry) = (place % width, block.entry(place % width));
            let gap = |(values, exact): &(DVector<f64>, Exact)| values[element % values.len()] - exact.at(&entry).value;
            nearby.iter().all(|there| (gap(there) - gap(&here)).abs() < gap(&here).abs() / 4.0)
        };
        let mut steady = places.iter().copied().filter(is_steady).peekable();
        steady.peek()?;
        let (yours, exact) = (truth.evaluated(quantity, x, width, true), truth.exact_with(x, true));
        let is_real = |&place: &usize| {
            let entry = block.entry(place % width);
            let (yours, exact) = (yours[place % width], exact.at(&entry));
            yours.differs_from(exact)
                && !(may_overflow && truth.differences_favour(x, &entry, yours.value, exact.value))
        };
        steady.find(is_real).filter(|_| !(may_overflow && self.is_out_of_range(block, formula, x)))
    }
}

/// The optimum or root, where the derivative will be used most, and points around it. None is on a corner.
pub(super) fn around_optimum(truth: &Truth<'_>) -> Vec<Vec<f64>> {
    let options = Options::default().max_iter(MOST_ITERATIONS).max_time(MOST_SECONDS);
    let solution = truth.model.problem().and_then(|problem| problem.without_wider_search().solve(&options));
    let Some(optimum) = solution.ok().filter(|solution| solution.status.is_answer()) else { return Vec::new() };
    let around = [0.1, 0.01, 1e-4, 0.0].map(|reach| sampling::beside(truth.parameters(), &optimum.point, reach));
    truth.in_domain(|domain| around.into_iter().filter(|x| domain.contains(x) && !truth.is_corner(x)).collect())
}
