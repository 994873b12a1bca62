//! Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983), with a step for each parameter that adapts so that about
//! half of the moves are taken (Corana and others 1987). One iteration is one temperature.

use nalgebra::DVector;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::descent::lbfgs;
use super::run::{End, Outcome, Run, Step, Stepper};
use super::simplex::nelder_mead;
use crate::objective::Order;
use crate::objective::Point;
use crate::problem::ScaledProblem;

const TEMPERATURES: usize = 60;
const COOLING: f64 = 0.85;

/// About how many operations one temperature may take, and the range of moves that this may buy.
const WORK: f64 = 2e7;
const MOVES: (f64, f64) = (50.0, 200.0);

/// A step widens to at most this many times its first size. Without a limit the walk gets lost on a plateau.
const WIDEST: f64 = 2.0;

const POLISH_STEPS: usize = 10_000;

pub(crate) fn anneal(run: &mut Run, start: Point) -> Outcome {
    let mut method = Annealing::new(run.problem, &start, run.options.chosen_seed());
    let mut outcome = run.drive(&mut method, start, usize::MAX);
    if run.limit().is_none() {
        outcome = lbfgs(run, outcome.point, POLISH_STEPS);
    }
    if matches!(outcome.end, End::Stuck(_)) && !run.is_settled(&outcome.point) {
        outcome = nelder_mead(run, outcome.point, POLISH_STEPS);
    }
    outcome
}

struct Annealing<'a> {
    problem: &'a ScaledProblem<'a>,
    random: Pcg64,
    walker: Point,
    free: Vec<usize>,
    first_steps: DVector<f64>,
    steps: DVector<f64>,
    temperature: f64,
    stage: usize,
}

impl<'a> Annealing<'a> {
    fn new(problem: &'a ScaledProblem, start: &Point, seed: u64) -> Self {
        let bounds = problem.bounds;
        let steps = DVector::from_fn(bounds.len(), |index, _| match bounds[index].high - bounds[index].low {
            width if width.is_finite() => width / 4.0,
            _ => start.x[index].abs().max(1.0),
        });
        let free = (0..bounds.len()).filter(|&index| !bounds[index].is_fixed()).collect();
        let (random, walker, first_steps) = (Pcg64::seed_from_u64(seed), start.clone(), steps.clone());
        Self { problem, random, walker, free, first_steps, steps, temperature: 0.0, stage: 0 }
    }

    /// A move in one parameter. Cauchy's heavy tails allow a leap to another valley at any temperature.
    fn propose(&mut self, index: usize) -> Point {
        let mut x = self.walker.x.clone();
        x[index] += self.steps[index] * (3.0 * (self.random.random::<f64>() - 0.5)).tan();
        self.problem.at(self.problem.project(x), Order::Value)
    }

    /// The median change of a move, at which temperature most moves uphill are taken.
    fn first_temperature(&mut self) -> f64 {
        let origin = self.walker.value;
        let mut changes: Vec<f64> = (0..41)
            .map(|turn| (self.propose(self.free[turn % self.free.len()]).value - origin).abs())
            .filter(|&change| change > 0.0 && change.is_finite())
            .collect();
        changes.sort_by(f64::total_cmp);
        changes.get(changes.len() / 2).copied().unwrap_or(0.0)
    }
}

impl Stepper for Annealing<'_> {
    fn step(&mut self, here: &Point) -> Step {
        if self.stage == TEMPERATURES || self.free.is_empty() || self.problem.has_run_off(here, 0.0) {
            return Step::Converged;
        }
        self.temperature = if self.stage == 0 { self.first_temperature() } else { COOLING * self.temperature };
        self.stage += 1;
        let mut best = here.clone();
        let moves = (WORK / self.problem.cost()).clamp(MOVES.0, MOVES.1 * self.free.len() as f64);
        for _ in 0..moves as usize {
            let index = self.free[self.random.random_range(0..self.free.len())];
            let trial = self.propose(index);
            // Metropolis's rule: a rise of Δ is taken with probability exp(−Δ/T).
            let allowance = -self.temperature * (1.0 - self.random.random::<f64>()).ln();
            let is_taken = trial.value.is_finite() && trial.value - self.walker.value <= allowance;
            let step = self.steps[index] * if is_taken { 1.03 } else { 0.98 };
            self.steps[index] = step.min(WIDEST * self.first_steps[index]);
            if is_taken {
                if trial.value < best.value {
                    best = trial.clone();
                }
                self.walker = trial;
            }
        }
        // Late in the run the walker goes back to the best point, in case it has frozen in a worse valley.
        if self.stage.is_multiple_of(TEMPERATURES / 4) {
            self.walker = best.clone();
        }
        Step::Moved(best)
    }

    /// The best point may rest for many temperatures, which is no reason to stop.
    fn spread(&self) -> Option<DVector<f64>> {
        Some(DVector::from_element(self.steps.len(), f64::INFINITY))
    }
}
