//! The one loop of every method. It polls the budget, and owns the stopping rule, the trace and the best point.

use std::ops::ControlFlow;

use nalgebra::DVector;

use super::options::Options;
use super::stopping::Stopping;
use crate::budget::Exhausted;
use crate::numeric::dense::length;
use crate::objective::Point;
use crate::problem::ScaledProblem;
use crate::status::{Optimality, Status, Verdict};

/// A trace stops growing when it holds this many numbers.
const MOST_TRACED: usize = 20_000_000;

/// A method: from one iterate to the next. It holds its own reference to the problem.
pub(crate) trait Stepper {
    fn step(&mut self, here: &Point) -> Step;

    /// Whether it says [`Step::Converged`] by itself, so that only a stopping rule that the user chose applies to it.
    fn knows_when_to_stop(&self) -> bool {
        false
    }

    /// What stopping rules take as Δx, where that is not the step: the size of a simplex or of a bracket.
    fn spread(&self) -> Option<DVector<f64>> {
        None
    }
}

pub(crate) enum Step {
    /// The next iterate.
    Moved(Point),
    /// There is nothing left to gain.
    Converged,
    /// It cannot go on, for this reason: a clause such as "the line search found no better point".
    Stuck(String),
    /// The method, and not the problem, is at fault. These sentences say how, and what to do.
    Failed(String),
}

impl Step {
    pub fn ran_off() -> Self {
        Step::Stuck("its iterates grew without bound".into())
    }
}

/// Why a method stopped. None of these says what kind of point it stopped at.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum End {
    Converged,
    /// The stopping rule that the user chose was met.
    Rule,
    Stuck(String),
    Failed(String),
    /// It took all the steps that it was given.
    OutOfSteps,
    /// A limit that the user set was met.
    Limit(Exhausted),
}

/// The last iterate of a method, and why it is the last.
pub(crate) struct Outcome {
    pub point: Point,
    pub end: End,
    /// Whether the objective was convex all the way, and Newton's own steps led there.
    pub is_pure_newton: bool,
    /// The verdict, where the method knows more than the point alone tells.
    pub verdict: Option<Verdict>,
}

impl Outcome {
    pub fn new(point: Point, end: End) -> Self {
        Self { point, end, is_pure_newton: false, verdict: None }
    }
}

pub(crate) type Observer<'a> = &'a mut dyn FnMut(&Iterate) -> ControlFlow<()>;

/// One count and one trace, under which any number of methods run in turn.
pub(crate) struct Run<'a> {
    pub problem: &'a ScaledProblem<'a>,
    pub options: &'a Options,
    pub optimality: &'a dyn Optimality,
    pub iterations: usize,
    pub trace: Vec<Iterate>,
    pub latest: Option<Iterate>,
    /// The best iterate so far, without derivatives.
    pub best: Option<Point>,
    /// The highest finite value among the iterates.
    pub highest: f64,
    pub first_value: f64,
    /// Whether the latest iterate is better than the one before.
    pub is_returning: bool,
    observer: Observer<'a>,
}

impl<'a> Run<'a> {
    pub fn new(
        problem: &'a ScaledProblem<'a>,
        options: &'a Options,
        optimality: &'a dyn Optimality,
        observer: Observer<'a>,
    ) -> Self {
        let (iterations, trace, latest, best, first_value, is_returning) = Default::default();
        Self {
            problem,
            options,
            optimality,
            iterations,
            trace,
            latest,
            best,
            highest: f64::MIN,
            first_value,
            is_returning,
            observer,
        }
    }

    /// Steps from `start` until the method ends, the stopping rule holds, a limit is met or `most_steps` are taken.
    pub fn drive(&mut self, method: &mut dyn Stepper, start: Point, most_steps: usize) -> Outcome {
        let mut stopping = Stopping::new(self.options, self.problem.bounds, &start);
        let applies = stopping.is_explicit() || !method.knows_when_to_stop();
        let last_iteration = self.iterations.saturating_add(most_steps);
        let mut here = start;
        self.begin_at(&here);
        let end = loop {
            if stopping.holds_at(&here) {
                break End::Rule;
            } else if let Some(limit) = self.limit() {
                break End::Limit(limit);
            } else if self.iterations >= last_iteration {
                break End::OutOfSteps;
            }
            let next = match method.step(&here) {
                Step::Moved(next) => next,
                Step::Converged => break End::Converged,
                Step::Stuck(reason) => break End::Stuck(reason),
                Step::Failed(account) => break End::Failed(account),
            };
            let change = method.spread().unwrap_or_else(|| &next.x - &here.x);
            here = next;
            self.step_to(&here);
            if applies && stopping.holds_after(&change, &here.x, || self.is_settled(&here)) {
                break if stopping.is_explicit() { End::Rule } else { End::Converged };
            }
        };
        Outcome::new(here, end)
    }

    /// The steps that a method gets: as many as the user allows, or else its `usual` number.
    pub fn most_steps(&self, usual: usize) -> usize {
        self.problem.budget.max_iter.unwrap_or(usual)
    }

    pub fn limit(&self) -> Option<Exhausted> {
        self.problem.budget.exhausted_after(self.iterations)
    }

    /// The verdict on `point`. What it evaluates is not counted.
    pub fn examine(&self, point: &Point) -> Verdict {
        self.optimality.examine(&self.problem.with_own_ledger(), point, self.highest)
    }

    /// Whether `point` is stationary or hopeless, so that more steps are of no use. Root finders go on to full
    /// precision, which this would cut short.
    pub fn is_settled(&self, point: &Point) -> bool {
        !self.optimality.seeks_zero() && self.examine(point).status() != Status::Stalled
    }

    /// Whether the first value is better than the second. Any number is better than none.
    pub fn is_better(&self, value: f64, other: f64) -> bool {
        other.is_nan() || if self.optimality.seeks_zero() { value.abs() < other.abs() } else { value < other }
    }

    /// Notes a point that a method starts from. The first of all is iterate 0.
    pub fn begin_at(&mut self, point: &Point) {
        if self.latest.is_none() { self.record(point) } else { self.keep_if_best(point) }
    }

    /// Counts a step to `point`.
    pub fn step_to(&mut self, point: &Point) {
        self.iterations += 1;
        self.record(point);
    }

    /// Shows the observer the latest iterate, and tells whether all work is to end.
    pub fn poll(&mut self) -> bool {
        if self.latest.as_ref().is_some_and(|latest| (self.observer)(latest).is_break()) {
            self.problem.budget.interrupt();
        }
        self.problem.budget.is_spent()
    }

    fn keep_if_best(&mut self, point: &Point) {
        if self.best.as_ref().is_none_or(|best| self.is_better(point.value, best.value)) {
            self.best = Some(Point::new(point.x.clone(), point.value));
        }
    }

    fn record(&mut self, point: &Point) {
        self.keep_if_best(point);
        self.highest = if point.value.is_finite() { self.highest.max(point.value) } else { self.highest };
        match &self.latest {
            Some(latest) => {
                self.is_returning = self.is_better(point.value, latest.objective * self.problem.sense.sign())
            }
            None => self.first_value = point.value,
        }
        let step = self.latest.take().map(|mut latest| {
            latest.point.iter_mut().zip(point.x.as_slice()).for_each(|(before, x)| *before -= x);
            length(&latest.point)
        });
        let iterate = Iterate {
            iteration: self.iterations,
            point: point.x.as_slice().to_vec(),
            objective: point.value * self.problem.sense.sign(),
            gradient_norm: point.has_gradient().then(|| length(point.free_gradient(self.problem.bounds).as_slice())),
            step,
        };
        if self.options.trace == Some(true) && self.trace.len() * (point.x.len() + 8) < MOST_TRACED {
            self.trace.push(iterate.clone());
        }
        self.latest = Some(iterate);
        self.poll();
    }
}

/// One point on a method's way.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Iterate {
    /// How many steps led here: 0 at the start.
    pub iteration: usize,
    /// The parameters.
    pub point: Vec<f64>,
    /// The objective, as in [`Solution::objective`](crate::Solution::objective).
    pub objective: f64,
    /// The 2-norm of the gradient in the parameters that no bound holds; `None` if the method has no gradient.
    pub gradient_norm: Option<f64>,
    /// The 2-norm of the step that led here; `None` at the start.
    pub step: Option<f64>,
}
