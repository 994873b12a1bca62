//! The one loop of every method. It owns the limits, the stopping rule, the trace, interruption and the best point.

use std::ops::ControlFlow;
use std::time::Instant;

use nalgebra::DVector;

use super::options::Options;
use super::solution::{Evaluations, Iterate, Optimum, Solution};
use super::stopping::Stopping;
use super::target::Point;
use crate::error::{Diagnostic, Error};
use crate::limits::with_commas;
use crate::numeric::dense::length;
use crate::objective::{Parameters, Sense};
use crate::status::{Status, Verdict};

/// A trace stops growing when it holds this many numbers.
const MOST_TRACED: usize = 20_000_000;

/// A method: from one iterate to the next. It holds its own reference to the function.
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
}

/// Why a method stopped. None of these says what kind of point it stopped at.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum End {
    Converged,
    /// The stopping rule that the user chose was met.
    Rule,
    Stuck(String),
    OutOfIterations,
    OutOfTime,
    Interrupted,
}

impl End {
    pub fn is_limit(&self) -> bool {
        matches!(self, End::OutOfIterations | End::OutOfTime | End::Interrupted)
    }
}

/// The last iterate of a method, and why it is the last.
#[derive(Debug, Clone)]
pub(crate) struct Outcome {
    pub point: Point,
    pub end: End,
}

/// What a method hands back.
pub(crate) struct Found {
    pub outcome: Outcome,
    /// What produced the point, where that says more than the name of the chosen method.
    pub method: Option<String>,
    /// The verdict on the point, if the method has examined it already.
    pub verdict: Option<Verdict>,
    pub optima: Vec<Optimum>,
}

impl From<Outcome> for Found {
    fn from(outcome: Outcome) -> Self {
        Self { outcome, method: None, verdict: None, optima: Vec::new() }
    }
}

pub(crate) type Observer<'a> = &'a mut dyn FnMut(&Iterate) -> ControlFlow<()>;

/// What all the runs on one problem share. Each thread of a multistart makes its own [`Run`] from a copy.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub options: &'a Options,
    pub parameters: &'a Parameters,
    /// `None` for a root, where a point's value is the residual and is best near zero.
    pub sense: Option<Sense>,
    /// Whether a point is stationary or hopeless, so that more steps are of no use.
    pub is_settled: &'a (dyn Fn(&Point) -> bool + Sync),
    pub began: Instant,
}

/// One budget, count and trace, under which any number of methods run in turn.
pub(crate) struct Run<'a> {
    pub setting: Setting<'a>,
    pub options: &'a Options,
    pub iterations: usize,
    pub warnings: Vec<Diagnostic>,
    pub trace: Vec<Iterate>,
    observer: Observer<'a>,
    latest: Option<Iterate>,
    best: Option<Point>,
    interrupted: bool,
}

impl<'a> Run<'a> {
    pub fn new(setting: Setting<'a>, observer: Observer<'a>) -> Self {
        let (options, warnings, trace) = (setting.options, Vec::new(), Vec::new());
        Self {
            setting,
            options,
            iterations: 0,
            warnings,
            trace,
            observer,
            latest: None,
            best: None,
            interrupted: false,
        }
    }

    /// Steps from `start` until the method ends, the stopping rule holds or a limit is met. The method gets at most
    /// `most_steps`, and all methods together at most the user's `max_iter`.
    pub fn drive(&mut self, method: &mut dyn Stepper, start: Point, most_steps: usize) -> Outcome {
        let Setting { parameters, is_settled, .. } = self.setting;
        let mut stopping = Stopping::new(self.options, &parameters.bounds, &start);
        let applies = stopping.is_explicit() || !method.knows_when_to_stop();
        let rule_met = if stopping.is_explicit() { End::Rule } else { End::Converged };
        let last_iteration = self.iterations.saturating_add(most_steps);
        let mut here = start;
        self.begin_at(&here);
        let end = loop {
            if stopping.holds_at(&here) {
                break End::Rule;
            }
            if let Some(limit) = self.limit().or((self.iterations >= last_iteration).then_some(End::OutOfIterations)) {
                break limit;
            }
            let next = match method.step(&here) {
                Step::Moved(next) => next,
                Step::Converged => break End::Converged,
                Step::Stuck(reason) => break End::Stuck(reason),
            };
            let change = method.spread().unwrap_or_else(|| &next.x - &here.x);
            here = next;
            self.step_to(&here);
            if applies && stopping.holds_after(&change, &here.x, || is_settled(&here)) {
                break rule_met;
            }
        };
        Outcome { point: here, end }
    }

    /// Drives the only method of a run: the user's `max_iter` replaces its `usual_steps`.
    pub fn drive_alone(&mut self, method: &mut dyn Stepper, start: Point, usual_steps: usize) -> Outcome {
        self.drive(method, start, self.options.max_iter.unwrap_or(usual_steps))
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

    /// The limit of the whole run that has been met, if any.
    pub fn limit(&self) -> Option<End> {
        if self.interrupted {
            Some(End::Interrupted)
        } else if self.options.max_iter.is_some_and(|most| self.iterations >= most) {
            Some(End::OutOfIterations)
        } else if self.options.max_time.is_some_and(|most| self.setting.began.elapsed().as_secs_f64() >= most) {
            Some(End::OutOfTime)
        } else {
            None
        }
    }

    /// Lets the observer interrupt long work between iterates, then gives [`Self::limit`].
    pub fn poll(&mut self) -> Option<End> {
        if let Some(latest) = &self.latest {
            self.interrupted |= (self.observer)(latest).is_break();
        }
        self.limit()
    }

    /// The best iterate of all methods so far, without derivatives.
    pub fn best(&self) -> Option<&Point> {
        self.best.as_ref()
    }

    fn is_better(&self, point: &Point, other: &Point) -> bool {
        if self.setting.sense.is_some() { point.value < other.value } else { point.value.abs() < other.value.abs() }
    }

    fn keep_if_best(&mut self, point: &Point) {
        if self.best.as_ref().is_none_or(|best| self.is_better(point, best) || best.value.is_nan()) {
            self.best = Some(Point::new(point.x.clone(), point.value));
        }
    }

    fn as_written(&self, value: f64) -> f64 {
        value * self.setting.sense.map_or(1.0, Sense::sign)
    }

    fn record(&mut self, point: &Point) {
        self.keep_if_best(point);
        let step = self.latest.take().map(|mut latest| {
            latest.point.iter_mut().zip(point.x.as_slice()).for_each(|(before, x)| *before -= x);
            length(&latest.point)
        });
        let bounds = &self.setting.parameters.bounds;
        let iterate = Iterate {
            iteration: self.iterations,
            point: point.x.as_slice().to_vec(),
            objective: self.as_written(point.value),
            gradient_norm: point.has_gradient().then(|| length(point.free_gradient(bounds).as_slice())),
            step,
        };
        if self.options.trace == Some(true) && self.trace.len() * (point.x.len() + 8) < MOST_TRACED {
            self.trace.push(iterate.clone());
        }
        self.latest = Some(iterate);
        self.poll();
    }

    /// Ends the run with the verdict of `examine` on its final point, or on the best point if a limit cut it short.
    pub fn finish(mut self, found: Found, evaluations: Evaluations, examine: impl Fn(&Point) -> Verdict) -> Solution {
        let Found { outcome: Outcome { mut point, end }, method, verdict, optima } = found;
        let mut verdict = verdict.unwrap_or_else(|| examine(&point));
        if end.is_limit() && !verdict.status.is_answer() {
            if let Some(best) = self.best.take().filter(|best| self.is_better(best, &point)) {
                point = best;
                verdict = examine(&point);
            }
            // A method that used up its own allowance on an unbounded problem has shown what there is to show.
            let has_run_off = verdict.status == Status::Diverged && self.limit().is_none();
            if !has_run_off {
                (verdict.status, verdict.message) = (Status::Limit, self.limit_message(&end));
            }
        } else if verdict.status == Status::Stalled {
            verdict.message = explain_stall(&end, verdict.message);
        }
        if self.options.trace == Some(true) && self.trace.last().is_some_and(|last| last.iteration < self.iterations) {
            let kept = with_commas(self.trace.len() as u64);
            self.warnings.push(Error::new(format!("the trace holds only the first {kept} iterates")));
        }
        Solution {
            status: verdict.status,
            message: verdict.message,
            method: method.unwrap_or_else(|| self.options.chosen_method().name().into()),
            objective: self.as_written(point.value),
            point: point.x.as_slice().to_vec(),
            parameters: self.setting.parameters.clone(),
            at_bound: verdict.at_bound,
            on_corner: verdict.on_corner,
            unpinned: verdict.unpinned,
            iterations: self.iterations,
            evaluations,
            trace: self.trace,
            optima,
            warnings: self.warnings,
            seconds: self.setting.began.elapsed().as_secs_f64(),
        }
    }

    fn limit_message(&self, end: &End) -> String {
        let steps =
            format!("{} iteration{}", with_commas(self.iterations as u64), if self.iterations == 1 { "" } else { "s" });
        match end {
            End::Interrupted => format!("Interrupted after {steps}. This is the best point so far."),
            End::OutOfTime => {
                format!("Out of time after {steps}. This is the best point so far; raise --max-time to go on.")
            }
            _ => format!("Stopped at the limit of {steps}. This is the best point so far; raise --max-iter to go on."),
        }
    }
}

/// Adds why the method stopped to what is wrong with the point.
fn explain_stall(end: &End, finding: String) -> String {
    match end {
        End::Rule => format!("The stopping rule was met too early; try a smaller --tol. {finding}"),
        End::Stuck(reason) => format!("The method stopped because {reason}. {finding}"),
        _ => finding,
    }
}
