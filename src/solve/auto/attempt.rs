//! One strategy followed from one start, its verdict, and how such attempts are ranked.

use std::ops::ControlFlow;

use super::strategy::{self, Arrival, Strategy};
use crate::objective::{Hessian, Order};
use crate::solve::driver::{End, Found, Run};
use crate::solve::solution::Iterate;
use crate::solve::target::{Point, Target};
use crate::status::{Finding, Status, Survey, Wording, conclude, rounding_margin};
use crate::trust::Terrain;

pub(super) struct Attempt {
    arrival: Arrival,
    /// Where it began, if not at the user's start.
    origin: Option<&'static str>,
    /// Its count of steps and its trace, if it runs aside from the main run.
    history: Option<(usize, Vec<Iterate>)>,
}

/// An attempt with its verdict, unless the user's limit or stopping rule ended it.
pub(super) struct Judged {
    attempt: Attempt,
    pub is_unbounded: bool,
    pub is_pole: bool,
    /// By how much another value must differ to be measurably different.
    pub margin: f64,
}

/// Does `work` under `run`, or if there is a `history`, aside: then only the limits of `run` apply, and it is unmarked.
fn under<T>(run: &mut Run, history: &mut Option<(usize, Vec<Iterate>)>, work: impl FnOnce(&mut Run) -> T) -> T {
    let Some((iterations, trace)) = history.take() else { return work(run) };
    let setting = run.setting;
    let mut observer = |_: &Iterate| run.poll().map_or(ControlFlow::Continue(()), |_| ControlFlow::Break(()));
    let mut aside = Run::new(setting, &mut observer);
    aside.iterations = iterations;
    let result = work(&mut aside);
    let mut whole = trace;
    whole.extend(aside.trace.into_iter().filter(|iterate| iterations == 0 || iterate.iteration > iterations));
    *history = Some((aside.iterations, whole));
    result
}

impl Attempt {
    /// Gives `strategy` a short run.
    pub fn make(strategy: Strategy, target: &Target, terrain: &Terrain, run: &mut Run, start: Point) -> Self {
        Self { arrival: strategy.follow(target, terrain, run, start), origin: None, history: None }
    }

    /// Makes an attempt that leaves no mark on `run` unless it is adopted.
    pub fn make_aside(
        strategy: Strategy,
        target: &Target,
        terrain: &Terrain,
        run: &mut Run,
        start: Point,
        origin: Option<&'static str>,
    ) -> Self {
        let mut history = Some((0, Vec::new()));
        let arrival = under(run, &mut history, |run| strategy.follow(target, terrain, run, start));
        Self { arrival, origin, history }
    }

    pub fn value(&self) -> f64 {
        self.arrival.found.outcome.point.value
    }

    /// Whether the user's limit or stopping rule ended it.
    pub fn is_cut_short(&self, run: &Run) -> bool {
        let iterations = self.history.as_ref().map_or(run.iterations, |history| history.0);
        match self.arrival.found.outcome.end {
            End::Rule | End::OutOfTime | End::Interrupted => true,
            End::OutOfIterations => run.options.max_iter.is_some_and(|most| iterations >= most),
            End::Converged | End::Stuck(_) => false,
        }
    }

    pub fn is_crawling(&self) -> bool {
        self.arrival.found.outcome.end == End::OutOfIterations
    }

    /// Gives a crawler its long run.
    pub fn finish(mut self, terrain: &Terrain, run: &mut Run) -> Self {
        if self.is_crawling() {
            self.arrival = under(run, &mut self.history, |run| strategy::persist(self.arrival, terrain, run));
        }
        self
    }

    pub fn judge(mut self, target: &Target, terrain: &Terrain, run: &mut Run) -> Judged {
        let is_cut_short = self.is_cut_short(run);
        let Arrival { found, is_plain_sailing, .. } = &mut self.arrival;
        let mut point = std::mem::replace(&mut found.outcome.point, Point::new(Default::default(), f64::NAN));
        let (mut is_unbounded, mut is_pole) = (false, false);
        if !is_cut_short && !found.verdict.as_ref().is_some_and(|verdict| verdict.status.is_answer()) {
            let before = point.x.clone();
            let Survey { point: end, finding, .. } = conclude(terrain, point);
            if end.x != before {
                under(run, &mut self.history, |run| run.step_to(&end));
                *is_plain_sailing = false;
            }
            is_pole = matches!(finding, Finding::Pole(_));
            if terrain.is_overdue() && finding.status() == Status::Stalled {
                found.outcome.end = End::OutOfTime;
            } else if finding.status() != Status::Stalled || !found.outcome.end.is_limit() {
                found.outcome.end = End::Converged;
            }
            let wording = Wording { parameters: target.parameters, sense: target.optimization.sense };
            (found.verdict, is_unbounded, point) =
                (Some(wording.verdict(&finding, &end.x)), finding.is_unbounded(), end);
        }
        // Measuring the noise takes three gradients, which an objective that gets no second attempt is spared.
        let is_optimum = found.verdict.as_ref().is_some_and(|verdict| verdict.status == Status::Optimum);
        let margin = if is_cut_short || (is_optimum && self.history.is_none() && terrain.work() > super::COSTLY) {
            1e-12 * point.value.abs()
        } else {
            point = terrain.raise(point, Order::Hessian);
            rounding_margin(terrain, &point)
        };
        found.outcome.point = point;
        Judged { attempt: self, is_unbounded, is_pole, margin }
    }
}

impl From<Attempt> for Found {
    fn from(Attempt { arrival: Arrival { found, .. }, origin, .. }: Attempt) -> Self {
        let origin = origin.map_or(String::new(), |origin| format!(" from {origin}"));
        Found { method: Some(format!("auto ({}{origin})", found.method.unwrap_or_default())), ..found }
    }
}

impl Judged {
    pub fn status(&self) -> Status {
        self.attempt.arrival.found.verdict.as_ref().map_or(Status::Limit, |verdict| verdict.status)
    }

    pub fn point(&self) -> &Point {
        &self.attempt.arrival.found.outcome.point
    }

    pub fn value(&self) -> f64 {
        self.point().value
    }

    /// Whether it is an optimum that Newton's own steps led to.
    pub fn came_easily(&self) -> bool {
        self.status() == Status::Optimum && self.attempt.arrival.is_plain_sailing
    }

    /// Whether a poor start may be to blame for it: it is no answer, or some parameter has lost all effect, as when
    /// a peak starts far from the data that it is to fit.
    pub fn is_unconvincing(&self) -> bool {
        let Some(verdict) = self.attempt.arrival.found.verdict.as_ref().filter(|_| !self.is_unbounded) else {
            return false;
        };
        let has_no_effect = |diagonal: nalgebra::DVector<f64>| {
            let least = 1e-30 * diagonal.amax().max(1e-250);
            verdict.unpinned.iter().any(|&index| diagonal[index].abs() < least)
        };
        !verdict.status.is_answer() || self.point().hessian.as_ref().map(Hessian::diagonal).is_some_and(has_no_effect)
    }

    /// Whether an attempt that ends higher by `excess` could turn out the better.
    pub fn may_lose_to(&self, excess: f64) -> bool {
        match self.status() {
            _ if self.is_unbounded => !self.is_pole || self.attempt.origin.is_none(),
            Status::Stalled | Status::Limit => excess <= self.margin,
            _ => excess < -self.margin,
        }
    }

    /// The lower wins, and at one height the one with a definite verdict. But an optimum beats a slope without end,
    /// such as a likelihood has where one component of a mixture shrinks onto one observation.
    pub fn beats(&self, other: &Judged, terrain: &Terrain) -> bool {
        let (status, fall) = (self.status(), other.value() - self.value());
        let is_from_elsewhere = self.attempt.origin.is_some();
        // A scan answers for the whole interval, and that has no optimum if a pole lies inside it.
        let is_scanned_pole = |judged: &Judged| judged.is_pole && judged.attempt.origin == Some(super::SCAN);
        if is_scanned_pole(self) || is_scanned_pole(other) {
            return !is_scanned_pole(other);
        }
        if other.is_unbounded {
            return status == Status::Optimum;
        }

        match (status, other.status()) {
            (Status::Limit, _) => fall > other.margin && !other.status().is_answer(),
            (Status::Stalled | Status::Diverged, Status::Optimum)
                if self.is_unbounded || other.attempt.history.is_none() =>
            {
                false
            }
            (Status::Stalled | Status::Diverged, Status::Optimum | Status::Flat)
                if is_from_elsewhere && !other.is_unconvincing() =>
            {
                false
            }
            // Further down the same slope there is nothing left to measure.
            (Status::Flat, Status::Diverged) => {
                fall > 1e-6 * (terrain.at(terrain.start.to_vec().into(), Order::Value).value - other.value()).abs()
            }
            (Status::Stalled, _) => fall > self.margin.max(other.margin),
            (_, Status::Stalled | Status::Limit) => fall >= -other.margin,
            _ => fall > self.margin.min(other.margin),
        }
    }

    /// Makes this attempt the one that `run` reports.
    pub fn adopt(mut self, run: &mut Run) -> Found {
        if let Some(history) = self.attempt.history.take() {
            (run.iterations, run.trace) = history;
        }
        self.attempt.into()
    }
}
