//! `auto` for an objective with corners.

use std::ops::ControlFlow;

use nalgebra::DVector;

use super::scan;
use crate::corners::{Approach, Descent, Gauge, Ground, thin_out};
use crate::objective::{Corners, Order};
use crate::solve::driver::{End, Found, Outcome, Run, Step, Stepper};
use crate::solve::solution::Iterate;
use crate::solve::spread::spread_starts;
use crate::solve::target::{Point, Target};
use crate::status::{Conclusion, Status, Verdict, conclude_among_corners, second_opinion};

/// The operations to spend on checking an optimum, on bettering one that has rivals, and on finding one.
const BUDGET_TO_CHECK: f64 = 1e7;
const BUDGET_TO_BETTER: f64 = 2e8;
const BUDGET_TO_FIND: f64 = 3e9;

const RESTARTS: usize = 12;

const NAME: &str = "smoothing, then multipliers";

/// `smooth` is `auto` without regard to corners, which does better where none of them matters.
pub(super) fn solve(
    target: &Target,
    corners: &dyn Corners,
    run: &mut Run,
    start: Point,
    smooth: fn(&Target, &mut Run, Point) -> Found,
) -> Found {
    let (terrain, count) = (target.terrain(), |order| target.counter.add(order));
    let ground = Ground { terrain: &terrain, corners, count: &count };
    run.begin_at(&target.raise(start.clone(), Order::Gradient));
    if let Some(found) = solve_thinned(target, ground, run, &start) {
        return found;
    }
    let first = match attempt(target, ground, run, &start, Approach::WIDE) {
        Ok(first) => first,
        Err(cut_short) => return named(*cut_short),
    };
    let mut search = Search { target, ground, run, best: first, has_rivals: false };
    for from in scan::promising_points(&terrain) {
        search.try_from(&from, Approach::NARROW);
    }
    for approach in [Approach::NARROW, Approach::NARROWEST] {
        if search.can_go_on() {
            search.try_from(&start, approach);
        }
    }
    search.try_restarts();
    if search.best.verdict.on_corner.is_empty() && !search.best.is_unbounded {
        search.try_smooth(start, smooth);
    }
    let Search { best, run, .. } = search;
    best.adopt(run)
}

/// `None` if the objective has no long maximum, or its leading terms do not settle the matter.
fn solve_thinned(target: &Target, ground: Ground, run: &mut Run, start: &Point) -> Option<Found> {
    let (thin, x) = thin_out(&ground, &start.x, || run.poll().is_some())?;
    let ground = Ground { corners: thin.as_ref(), ..ground };
    match attempt(target, ground, run, &target.at(x, Order::Value), Approach::NARROW) {
        Ok(made) => ground.is_faithful_at(&made.x).then(|| made.adopt(run)),
        Err(cut_short) => Some(named(*cut_short)),
    }
}

/// One descent to the optimum nearest to `start`.
pub(super) fn solve_locally(target: &Target, corners: &dyn Corners, run: &mut Run, start: Point) -> Found {
    let (terrain, count) = (target.terrain(), |order| target.counter.add(order));
    let ground = Ground { terrain: &terrain, corners, count: &count };
    attempt(target, ground, run, &start, Approach::NARROW)
        .map_or_else(|cut_short| named(*cut_short), |made| made.adopt(run))
}

fn named(outcome: Outcome) -> Found {
    Found { method: Some(format!("auto ({NAME})")), ..outcome.into() }
}

/// Each stage is an iteration.
impl Stepper for Descent<'_> {
    fn step(&mut self, _: &Point) -> Step {
        if self.is_over() {
            return Step::Converged;
        }
        self.stage();
        Step::Moved(self.ground.terrain.at(self.x.clone(), Order::Gradient))
    }

    fn knows_when_to_stop(&self) -> bool {
        true
    }
}

/// Where one way down has led.
struct Attempt {
    x: DVector<f64>,
    gauge: Gauge,
    verdict: Verdict,
    is_unbounded: bool,
    method: Option<String>,
    /// Its count of steps and its trace, if it ran aside from the main run.
    history: Option<(usize, Vec<Iterate>)>,
}

/// Fails if the user's limit or stopping rule ends it.
fn attempt(
    target: &Target,
    ground: Ground,
    run: &mut Run,
    start: &Point,
    approach: Approach,
) -> Result<Attempt, Box<Outcome>> {
    let mut descent = Descent::new(ground, start.x.clone(), approach);
    let outcome = run.drive(&mut descent, target.raise(start.clone(), Order::Gradient), usize::MAX);
    if outcome.end != End::Converged {
        return Err(Box::new(outcome));
    }
    Ok(Attempt::concluding(target, run, &outcome.point.x, conclude_among_corners(descent)))
}

impl Attempt {
    /// `latest` is the last iterate that `run` has seen.
    fn concluding(target: &Target, run: &mut Run, latest: &DVector<f64>, conclusion: Conclusion) -> Self {
        let (verdict, is_unbounded) = (conclusion.verdict(target.wording()), conclusion.finding.is_unbounded());
        let Conclusion { x, gauge, .. } = conclusion;
        if x != *latest {
            run.step_to(&Point::new(x.clone(), gauge.value));
        }
        Self { x, gauge, verdict, is_unbounded, method: None, history: None }
    }

    fn is_level_with(&self, other: &Attempt) -> bool {
        !self.gauge.is_below(&other.gauge) && !other.gauge.is_below(&self.gauge)
    }

    /// The lower wins, but an answer beats a slope without end. At one height the better verdict wins.
    fn beats(&self, other: &Attempt, start: &[f64]) -> bool {
        let rank = |attempt: &Attempt| match attempt.verdict.status {
            Status::Flat => 3,
            Status::Optimum => 2,
            Status::Diverged => 1,
            _ => 0,
        };
        let travel = |attempt: &Attempt| (&attempt.x - DVector::from_column_slice(start)).amax();
        if self.is_unbounded || other.is_unbounded {
            if self.is_unbounded { rank(other) == 0 } else { self.verdict.status == Status::Optimum }
        } else if !self.is_level_with(other) {
            self.gauge.value < other.gauge.value
        } else if rank(self) == 3 && rank(other) % 2 == 1 {
            // On level ground that has no end, a hyperbola slides a long way.
            travel(self) < 0.1 * travel(other)
        } else {
            rank(other) == 0 && rank(self) > 0
        }
    }

    /// Makes this attempt the one that `run` reports.
    fn adopt(self, run: &mut Run) -> Found {
        if let Some(history) = self.history {
            (run.iterations, run.trace) = history;
        }
        let found = named(Outcome { point: Point::new(self.x, self.gauge.value), end: End::Converged });
        Found { verdict: Some(self.verdict), method: self.method.or(found.method), ..found }
    }
}

/// The attempts after the first.
struct Search<'a, 'b> {
    target: &'a Target<'a>,
    ground: Ground<'a>,
    run: &'a mut Run<'b>,
    best: Attempt,
    /// Whether attempts have ended at different heights, so that there may be still other basins.
    has_rivals: bool,
}

impl Search<'_, '_> {
    fn can_go_on(&self) -> bool {
        let budget = match self.best.verdict.status {
            Status::Stalled => BUDGET_TO_FIND,
            Status::Optimum if !self.has_rivals => BUDGET_TO_CHECK,
            _ => BUDGET_TO_BETTER,
        };
        self.ground.terrain.work() < budget && self.run.limit().is_none()
    }

    /// Makes an attempt that leaves no mark on the main run, unless it is adopted.
    fn aside(&mut self, start: &Point, make: impl FnOnce(&mut Run) -> Option<Attempt>) -> Option<Attempt> {
        let setting = self.run.setting;
        let mut observer = |_: &Iterate| self.run.poll().map_or(ControlFlow::Continue(()), |_| ControlFlow::Break(()));
        let mut aside = Run::new(setting, &mut observer);
        aside.begin_at(start);
        make(&mut aside).map(|made| Attempt { history: Some((aside.iterations, aside.trace)), ..made })
    }

    fn try_from(&mut self, start: &Point, approach: Approach) {
        let (target, ground) = (self.target, self.ground);
        let Some(rival) = self.aside(start, |run| attempt(target, ground, run, start, approach).ok()) else { return };
        self.has_rivals |= !rival.is_level_with(&self.best);
        // From another start, only an answer replaces an answer: the user's own start did lead to one.
        let is_answer = |attempt: &Attempt| attempt.verdict.status.is_answer();
        let is_eligible = start.x.as_slice() == ground.terrain.start || is_answer(&rival) || !is_answer(&self.best);
        if is_eligible && rival.beats(&self.best, ground.terrain.start) {
            self.best = rival;
        }
    }

    fn try_restarts(&mut self) {
        let is_in_doubt = self.has_rivals || self.best.verdict.status == Status::Stalled;
        if self.best.is_unbounded || !is_in_doubt || !self.can_go_on() {
            return;
        }
        for from in spread_starts(self.target, RESTARTS, self.run.options.chosen_seed()) {
            if self.can_go_on() {
                self.try_from(&from, Approach::NARROW);
            }
        }
    }

    /// No corner holds the best point, so the objective may be smooth wherever it matters. What `smooth` finds stands
    /// unless it is worse, but near a corner its verdict is not taken on trust.
    fn try_smooth(&mut self, start: Point, smooth: fn(&Target, &mut Run, Point) -> Found) {
        let (target, ground) = (self.target, self.ground);
        let rival = self.aside(&start, |run| {
            let Found { outcome: Outcome { point: Point { x, .. }, .. }, verdict, method, .. } =
                smooth(target, run, start.clone());
            let verdict = verdict?;
            if let Some(conclusion) = second_opinion(ground, &x, || verdict.status) {
                return Some(Attempt::concluding(target, run, &x, conclusion));
            }
            Some(Attempt { gauge: Gauge::new(&ground, &x), x, verdict, is_unbounded: false, method, history: None })
        });
        let Some(rival) = rival else { return };
        let statuses = [rival.verdict.status, self.best.verdict.status];
        let is_as_good =
            rival.method.is_some() && rival.is_level_with(&self.best) && rival.verdict.status != Status::Flat;
        let is_eligible = statuses != [Status::Diverged, Status::Optimum];
        if is_eligible && (is_as_good || rival.beats(&self.best, ground.terrain.start)) {
            self.best = rival;
        }
    }
}
