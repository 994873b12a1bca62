//! One strategy followed from one start to a verdict, and how such attempts are ranked.

use std::ops::ControlFlow;

use super::strategy::{Arrival, Strategy};
use crate::objective::Order;
use crate::solve::driver::{End, Found, Outcome, Run};
use crate::solve::solution::Iterate;
use crate::solve::target::{Point, Target};
use crate::status::{Status, Survey, Verdict, Wording, conclude, rounding_margin};
use crate::trust::Terrain;

pub(super) struct Attempt {
    pub strategy: Strategy,
    pub method: String,
    pub is_unbounded: bool,
    outcome: Outcome,
    /// `None` if the user's limit or stopping rule ended it.
    verdict: Option<Verdict>,
    is_plain_sailing: bool,
    /// Its count of steps and its trace, if it ran aside from the main run.
    history: Option<(usize, Vec<Iterate>)>,
}

/// What an attempt made aside came to.
pub(super) enum Rival {
    /// It ended no lower than an optimum that is already known, and was not examined.
    Same,
    Worse,
    Examined(Box<Attempt>),
}

impl Attempt {
    pub fn make(strategy: Strategy, target: &Target, terrain: &Terrain, run: &mut Run, start: Point) -> Self {
        let arrival = strategy.follow(target, terrain, run, start);
        Self::examined(strategy, arrival, target, terrain, run)
    }

    /// Makes an attempt that leaves no mark on `run`, unless it is adopted. Examining is the costly part, so it is
    /// spared where the attempt cannot beat `best`.
    pub fn make_aside(
        strategy: Strategy,
        target: &Target,
        terrain: &Terrain,
        run: &mut Run,
        start: Point,
        best: &Attempt,
    ) -> Rival {
        let setting = run.setting;
        let mut observer = |_: &Iterate| run.poll().map_or(ControlFlow::Continue(()), |_| ControlFlow::Break(()));
        let mut aside = Run::new(setting, &mut observer);
        aside.begin_at(&start);
        let arrival = strategy.follow(target, terrain, &mut aside, start);
        let excess = arrival.found.outcome.point.value - best.outcome.point.value;
        let margin = best.margin(terrain);
        match best.status() {
            Status::Optimum if excess > margin => return Rival::Worse,
            Status::Optimum | Status::Flat if excess.abs() <= margin => return Rival::Same,
            _ => {}
        }
        let attempt = Self::examined(strategy, arrival, target, terrain, &mut aside);
        Rival::Examined(Box::new(Self { history: Some((aside.iterations, aside.trace)), ..attempt }))
    }

    fn examined(strategy: Strategy, arrival: Arrival, target: &Target, terrain: &Terrain, run: &mut Run) -> Self {
        let Arrival { found: Found { mut outcome, method, mut verdict, .. }, mut is_plain_sailing } = arrival;
        let mut is_unbounded = false;
        if outcome.end == End::Rule || (outcome.end.is_limit() && run.limit().is_some()) {
            verdict = None;
        } else if !verdict.as_ref().is_some_and(|verdict| verdict.status.is_answer()) {
            let before = outcome.point.x.clone();
            let Survey { point, finding, .. } = conclude(terrain, outcome.point);
            if point.x != before {
                run.step_to(&point);
                is_plain_sailing = false;
            }
            let wording = Wording { parameters: target.parameters, sense: target.optimization.sense };
            let found = wording.verdict(&finding, &point.x);
            let end =
                if found.status == Status::Stalled && outcome.end.is_limit() { outcome.end } else { End::Converged };
            (outcome, verdict, is_unbounded) = (Outcome { point, end }, Some(found), finding.is_unbounded());
        } else {
            outcome.point = terrain.raise(outcome.point, Order::Hessian);
        }
        let method = method.unwrap_or_default();
        Self { strategy, method, is_unbounded, outcome, verdict, is_plain_sailing, history: None }
    }

    pub fn status(&self) -> Status {
        self.verdict.as_ref().map_or(Status::Limit, |verdict| verdict.status)
    }

    pub fn is_cut_short(&self) -> bool {
        self.verdict.is_none()
    }

    /// Whether it has an answer, or has shown that there is none.
    pub fn is_definite(&self) -> bool {
        self.status().is_answer() || self.is_unbounded
    }

    /// Whether any other strategy would only end at the same point.
    pub fn is_beyond_doubt(&self) -> bool {
        self.status() == Status::Optimum && self.is_plain_sailing
    }

    fn margin(&self, terrain: &Terrain) -> f64 {
        rounding_margin(terrain, &self.outcome.point)
    }

    pub fn differs_from(&self, other: &Attempt, terrain: &Terrain) -> bool {
        (self.outcome.point.value - other.outcome.point.value).abs() > self.margin(terrain).min(other.margin(terrain))
    }

    /// The lower wins, and at one height the better verdict. But an optimum beats a slope without end, as a likelihood
    /// has where one component of a mixture shrinks onto one observation.
    pub fn beats(&self, other: &Attempt, terrain: &Terrain) -> bool {
        let rank = |attempt: &Attempt| match attempt.status() {
            Status::Optimum => 3,
            Status::Diverged => 2,
            Status::Flat => 1,
            _ => 0,
        };
        if self.is_cut_short() || (self.is_unbounded && (other.is_unbounded || other.status() == Status::Optimum)) {
            false
        } else if other.is_unbounded {
            self.status() == Status::Optimum
        } else if (self.status(), other.status()) == (Status::Flat, Status::Diverged) {
            // Further down the same slope, there is nothing left to measure.
            let start = terrain.at(terrain.start.to_vec().into(), Order::Value).value;
            other.outcome.point.value - self.outcome.point.value > 1e-6 * (start - other.outcome.point.value).abs()
        } else if self.differs_from(other, terrain) {
            self.outcome.point.value < other.outcome.point.value
        } else {
            rank(other) == 0 && rank(self) > 0
        }
    }

    /// Makes this attempt the one that `run` reports.
    pub fn adopt(mut self, run: &mut Run) -> Found {
        if let Some(history) = self.history.take() {
            (run.iterations, run.trace) = history;
        }
        self.into()
    }
}

impl From<Attempt> for Found {
    fn from(Attempt { outcome, method, verdict, .. }: Attempt) -> Self {
        Found { method: Some(format!("auto ({method})")), verdict, ..outcome.into() }
    }
}
