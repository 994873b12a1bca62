//! One start of the wider search, from its draw to the bottom of its basin, on a sample of the rows.

use std::f64::consts::FRAC_PI_2;
use std::ops::ControlFlow;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::columns::Columns;
use super::draw::Draw;
use super::periodogram::peaks;
use super::roles::Roles;
use super::sums::{DataSums, Sample};
use crate::budget::Budget;
use crate::kinds::corners::{Corners, Nonsmooth};
use crate::kinds::least_squares::{linear_parameters, projected_descent, solve_linear};
use crate::kinds::smooth::Smooth;
use crate::methods::run::{End, Run};
use crate::methods::{Iterate, Options, trust_region};
use crate::objective::{Bounds, Order, Parameters, Point, VectorFunction};
use crate::problem::ScaledProblem;
use crate::search::Kind;
use crate::trust::TrustRegion;

/// Fits whose log-likelihoods differ by less than this are counted as one.
pub(crate) const SAME_FIT: f64 = 1e-3;

/// The steps of one descent. The best are taken further on all rows.
const STEPS: usize = 80;

/// How many peaks of a periodogram are looked at.
const PEAKS: usize = 6;

/// Where a descent ended.
#[derive(Debug, Clone)]
pub(crate) struct Basin {
    pub x: Vec<f64>,
    /// Where each parameter was first drawn or given.
    pub origin: Vec<f64>,
    /// On the sample, and to be minimised. It includes its rounding error, lest cancellation pass for a good fit.
    pub value: f64,
    /// The rounding error of the value.
    pub noise: f64,
    pub has_converged: bool,
    /// See [`Explorer::is_degenerate`].
    pub is_degenerate: bool,
    /// Whether the first start of the search led to it.
    pub holds_first: bool,
    /// How many starts led to it.
    pub count: usize,
}

/// A way to make a start out of a point.
#[derive(Debug, Clone, Copy)]
pub(super) enum Move<'a> {
    /// The point as it is.
    Stay,
    /// The best of this many draws of these parameters. Waves among them are then tuned.
    Draw(&'a [usize], usize),
    /// A frequency from the periodogram of what the other terms leave; on all rows, or only on the sample.
    Tune(usize, bool),
    /// A small jump, for minima as close together as a corner makes them between rows.
    Hop,
}

/// The point that a move is made from.
#[derive(Clone, Copy)]
pub(super) struct Base<'a> {
    pub x: &'a [f64],
    /// Whether it is the end of a descent, so that its residuals mean something.
    pub is_fitted: bool,
    /// If only one element is to move in each vector that a column picks from: which.
    pub level: Option<usize>,
}

impl<'a> Base<'a> {
    pub fn at(x: &'a [f64]) -> Self {
        Self { x, is_fitted: false, level: None }
    }
}

pub(crate) struct Explorer<'a> {
    pub(super) sums: &'a DataSums,
    pub(super) parameters: &'a Parameters,
    pub(super) roles: Roles,
    pub(super) columns: Vec<Columns<'a>>,
    pub(super) budget: &'a Budget<'a>,
    sample: Sample,
    linear: Vec<usize>,
    /// The user's, with weights kept between 0 and 1.
    bounds: Vec<Bounds>,
}

impl<'a> Explorer<'a> {
    /// One that works on about `rows` rows.
    pub fn new(sums: &'a DataSums, parameters: &'a Parameters, budget: &'a Budget<'a>, rows: usize) -> Self {
        let (sample, columns, roles) = (sums.sample(rows), sums.columns(rows), Roles::new(sums, parameters, &[]));
        let mut bounds = parameters.bounds.clone();
        for index in roles.weights.concat() {
            bounds[index] = bounds[index].within(Bounds::closed(0.0, 1.0));
        }
        let mut explorer = Self { sums, parameters, roles, columns, budget, sample, linear: Vec::new(), bounds };
        if sums.is_least_squares() {
            // Linearity shows only where every term has some effect, which at an arbitrary start it may not have.
            let (all, start) = (explorer.free(), &parameters.start);
            let problem = explorer.problem(start);
            let best = explorer.best_draw(&problem, Base::at(start), &all, 8, &mut Pcg64Mcg::seed_from_u64(0));
            explorer.linear = linear_parameters(&explorer.problem(best.as_ref().map_or(start, |it| it.x.as_slice())));
            explorer.roles = Roles::new(sums, parameters, &explorer.linear);
        }
        explorer
    }

    pub fn rows(&self) -> usize {
        self.columns.iter().map(Columns::len).sum()
    }

    pub fn has_all_rows(&self) -> bool {
        self.rows() == self.sums.rows()
    }

    /// The parameters that are not fixed.
    pub fn free(&self) -> Vec<usize> {
        (0..self.bounds.len()).filter(|&index| !self.bounds[index].is_fixed()).collect()
    }

    /// By how much log-likelihood `basin` is worse than `best`, beyond rounding error.
    pub fn shortfall(&self, basin: &Basin, best: &Basin) -> f64 {
        let excess = basin.value - best.value;
        let clear = excess.abs() - 8.0 * basin.noise.min(best.noise);
        if clear > 0.0 {
            clear.copysign(excess) / self.sums.unit(basin.value.min(best.value), self.rows())
        } else {
            0.0
        }
    }

    /// The sum of the squared differences between two fits' log-likelihoods of each row (Vuong 1989). For least squares
    /// that is the squared distance between the curves, in units of the noise.
    pub fn distance(&self, one: &Basin, other: &Basin) -> f64 {
        let [left, right] = [one, other].map(|basin| self.terms(&basin.x).concat());
        let unit = if self.sums.is_least_squares() { self.sums.unit(left.iter().sum(), left.len()) } else { 1.0 };
        left.iter().zip(right).map(|(left, right)| ((left - right) / unit).powi(2)).sum()
    }

    pub(super) fn problem<'b>(&'b self, start: &'b [f64]) -> ScaledProblem<'b> {
        let Sample { objective, sense, residuals } = &self.sample;
        let mut problem = ScaledProblem::new(objective, *sense, &self.bounds, start, self.budget);
        (problem.residuals, problem.formula) =
            (residuals.as_ref().map(|it| it as &dyn VectorFunction), Some(objective));
        problem
    }

    /// The point with its linear parameters solved for, if it has a finite value.
    pub(super) fn screened(&self, problem: &ScaledProblem, mut x: Vec<f64>) -> Option<Point> {
        for &index in self.linear.iter().filter(|&&index| !self.bounds[index].contains(0.0)) {
            x[index] = if self.bounds[index].contains(x[index]) { x[index] } else { self.parameters.start[index] };
        }
        Some(problem.at(solve_linear(problem, x.into(), &self.linear)?, Order::Value)).filter(|it| it.value.is_finite())
    }

    /// The basin that a move leads to, and what that cost.
    pub(super) fn follow(&self, how: Move, base: Base, seed: u64) -> (Option<Basin>, Cost) {
        let (problem, random) = (&self.problem(base.x), &mut Pcg64Mcg::seed_from_u64(seed));
        let start = match how {
            Move::Stay => self.screened(problem, base.x.to_vec()),
            Move::Draw(group, draws) => self.best_draw(problem, base, group, draws, random).map(|drawn| {
                self.waves_in(group).fold(drawn, |point, wave| {
                    let base = Base { x: point.x.as_slice(), ..base };
                    let tuned = random.random_bool(0.8).then(|| self.tuned(problem, base, wave, false, random));
                    tuned.flatten().filter(|tuned| tuned.value < point.value).unwrap_or(point)
                })
            }),
            Move::Tune(wave, on_all_rows) => self.tuned(problem, base, wave, on_all_rows, random),
            Move::Hop => {
                let (x, reach) = (base.x.to_vec().into(), 0.3 * 0.01_f64.powf(random.random()));
                let step = problem.sizes(&x).map(|size| size * reach * random.random_range(-1.0..1.0));
                self.screened(problem, problem.moved_inwards(&x, step).data.into())
            }
        };
        let Some(start) = start else { return (None, Cost::of(problem)) };
        let (basin, cost) = self.descend(start);
        (Some(basin), cost + Cost::of(problem))
    }

    /// The waves whose frequencies are among these parameters.
    pub(super) fn waves_in(&self, group: &[usize]) -> impl Iterator<Item = usize> {
        let is_drawn = |wave: &usize| {
            self.roles.rules[self.roles.waves[*wave].rule].lever.unknowns().iter().all(|index| group.contains(index))
        };
        (0..self.roles.waves.len()).filter(is_drawn)
    }

    /// As [`Self::screened`], with the levels that are not to move put back.
    fn trial(&self, problem: &ScaledProblem, base: Base, mut x: Vec<f64>) -> Option<Point> {
        base.level.into_iter().for_each(|level| self.roles.restore_other_levels(&mut x, base.x, level));
        self.screened(problem, x)
    }

    fn best_draw(
        &self,
        problem: &ScaledProblem,
        base: Base,
        group: &[usize],
        draws: usize,
        random: &mut Pcg64Mcg,
    ) -> Option<Point> {
        let mut misfits = if base.is_fitted { self.terms(base.x) } else { Vec::new() };
        for terms in &mut misfits {
            let mean = terms.iter().sum::<f64>() / terms.len() as f64;
            terms.iter_mut().for_each(|term| *term = (*term - mean).abs());
        }
        let mut draw =
            Draw { roles: &self.roles, parameters: self.parameters, columns: &self.columns, misfits: &misfits, random };
        // Draws at which the objective is not finite do not count, up to a point.
        let points =
            (0..4 * draws + 16).take_while(|_| !self.budget.is_spent()).map(|_| draw.point(base.x.to_vec(), group));
        points.filter_map(|x| self.trial(problem, base, x)).take(draws).min_by(|a, b| a.value.total_cmp(&b.value))
    }

    /// The best of some peaks, each at four phases. The signal is each row's response to the wave where that is 0: in
    /// least squares, the residual without the wave times the wave's envelope.
    fn tuned(
        &self,
        problem: &ScaledProblem,
        base: Base,
        wave: usize,
        on_all_rows: bool,
        random: &mut Pcg64Mcg,
    ) -> Option<Point> {
        let (x, wave) = (base.x, &self.roles.waves[wave]);
        let rule = &self.roles.rules[wave.rule];
        let (sum, sample) = (&self.sums.sums[rule.sum], &self.columns[rule.sum]);
        let whole = on_all_rows.then(|| Columns::new(&self.sums.graph, sum.body, (0..sum.length).collect()));
        let columns = whole.as_ref().unwrap_or(sample);
        problem.spend(problem.cost() * 20.0 * columns.len() as f64 / sample.len() as f64);
        let [without, with] = [0.0, 1e-3].map(|height| {
            columns.holding(sum.body, x, &wave.functions.iter().map(|&function| (function, height)).collect::<Vec<_>>())
        });
        let signal: Vec<f64> = with.iter().zip(without).map(|(with, without)| with - without).collect();
        let mut factors = peaks(&columns.of(rule.node, x), &signal, PEAKS)?;
        factors.retain(|_| on_all_rows || random.random_bool(0.7));
        // The square or the size of a wave has twice its frequency.
        factors.extend(factors.first().map(|factor| factor / 2.0));
        let phases = if wave.phase.is_some() { 4 } else { 1 };
        let trials = factors.into_iter().flat_map(|factor| (0..phases).map(move |turn| (factor, turn)));
        let screened = trials.filter_map(|(factor, turn)| {
            let mut x = x.to_vec();
            rule.lever.scale(factor, &mut x, sample);
            wave.phase.iter().for_each(|phase| phase.add(FRAC_PI_2 * f64::from(turn), &mut x, sample));
            self.trial(problem, base, x)
        });
        screened.min_by(|a, b| a.value.total_cmp(&b.value))
    }

    /// Each sum's terms.
    fn terms(&self, x: &[f64]) -> Vec<Vec<f64>> {
        self.sums.sums.iter().zip(&self.columns).map(|(sum, columns)| columns.of(sum.body, x)).collect()
    }

    fn descend(&self, start: Point) -> (Basin, Cost) {
        let from = start.x.as_slice().to_vec();
        let (problem, options, observer) =
            (self.problem(&from), Options::default(), &mut |_: &Iterate| ControlFlow::Continue(()));
        let corners = problem.residuals.is_none().then(|| Corners::of(&self.sample.objective, problem.sense)).flatten();
        let nonsmooth = corners.map(|corners| Nonsmooth { corners, smooth: &Smooth });
        let kind = nonsmooth.as_ref().map_or(&Smooth as &dyn Kind, |it| it);
        let run = &mut Run::new(&problem, &options, kind, observer);
        let (outcome, noise) = if self.sums.is_least_squares() {
            projected_descent(run, start, &self.linear, STEPS)
        } else if nonsmooth.is_some() {
            ((kind.local_strategy().descend)(run, start), 0.0)
        } else {
            (trust_region(run, TrustRegion::new(&problem), start, STEPS), 0.0)
        };
        let (value, x) = (outcome.point.value, Vec::from(outcome.point.x.data));
        let (has_converged, is_degenerate) =
            (outcome.end == End::Converged, !value.is_finite() || self.is_degenerate(&x));
        let noise = noise.max(1e-12 * value.abs());
        (
            Basin {
                x,
                origin: from.clone(),
                value: value + noise,
                noise,
                has_converged,
                is_degenerate,
                holds_first: false,
                count: 1,
            },
            Cost::of(&problem),
        )
    }
}

/// Evaluations of each order, and arithmetic operations.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Cost {
    pub evaluations: [usize; 3],
    pub work: f64,
}

impl Cost {
    fn of(problem: &ScaledProblem) -> Self {
        Self { evaluations: problem.evaluations(), work: problem.work() }
    }
}

impl std::ops::Add for Cost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let evaluations = [0, 1, 2].map(|order| self.evaluations[order] + other.evaluations[order]);
        Self { evaluations, work: self.work + other.work }
    }
}
