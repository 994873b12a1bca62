//! Goes through the strategies for as long as there is doubt, and work to spare.

use std::ops::ControlFlow;

use super::attempt::{Attempt, Origin};
use super::starts::{decades, hop, spread};
use super::strategy::{Doubt, Kind, Starts, Strategy};
use crate::error::{Diagnostic, Error};
use crate::methods::run::{End, Observer, Run};
use crate::methods::{Iterate, Options};
use crate::objective::Point;
use crate::problem::ScaledProblem;
use crate::status::Status;

/// The operations after which an optimum without a rival is accepted, and those to spend in all on bettering a result
/// and on finding one.
const TO_CHECK: f64 = 3e7;
const TO_BETTER: f64 = 5e8;
const TO_FIND: f64 = 2e9;

/// With more parameters than this, a random start is of no use.
const MOST_RESTARTED: usize = 1_000;

/// The best attempt. The `observer` sees the iterates of the first, and during the others the last of those again.
pub(crate) fn search(
    problem: &ScaledProblem,
    kind: &dyn Kind,
    options: &Options,
    start: Point,
    observer: Observer,
) -> (Attempt, Option<Diagnostic>) {
    let mut strategies = kind.strategies(problem);
    let first = strategies.remove(0);
    let mut run = Run::new(problem, options, kind, &mut *observer);
    let outcome = (first.descend)(&mut run, start.clone());
    let latest = run.latest.clone();
    let best = Attempt::new(run, outcome, format!("auto ({})", first.name), false);
    if best.was_stopped() {
        return (best, None);
    }
    let observer = &mut |_: &Iterate| latest.as_ref().map_or(ControlFlow::Continue(()), &mut *observer);
    let has_met_unbounded = best.is_unbounded();
    let mut search = Search { problem, kind, options, observer, best, rivals: 0, has_met_unbounded };
    strategies.iter().for_each(|strategy| search.follow(strategy, &start));
    let is_local = search.has_met_unbounded && search.best.status() == Status::Optimum;
    let warning = "this optimum is only a local one: elsewhere the objective improves without limit";
    (search.best, is_local.then(|| Error::new(warning)))
}

struct Search<'a> {
    problem: &'a ScaledProblem<'a>,
    kind: &'a dyn Kind,
    options: &'a Options,
    observer: Observer<'a>,
    best: Attempt,
    /// How many attempts have ended at another height than the best before them.
    rivals: usize,
    has_met_unbounded: bool,
}

impl Search<'_> {
    fn follow(&mut self, strategy: &Strategy, start: &Point) {
        if !self.wants(strategy) || !(strategy.applies)(&self.best.verdict) {
            return;
        }
        let (problem, seed) = (self.problem, self.options.chosen_seed());
        match &strategy.starts {
            Starts::Given => _ = self.attempt(strategy, start.clone(), Origin::Given),
            Starts::Scan(scan) => self.attempt_each(strategy, scan().into_iter(), Origin::Scan),
            Starts::Spread(count) => self.attempt_each(strategy, spread(problem, *count, seed), Origin::Elsewhere),
            Starts::Decades(count) => self.attempt_each(strategy, decades(problem, *count, seed), Origin::Elsewhere),
            Starts::Nearer(_) if self.best.status() != Status::Root => {}
            Starts::Nearer(nearer) => {
                self.attempt_each(strategy, nearer(&self.best.verdict.point).into_iter(), Origin::Elsewhere)
            }
            Starts::Hops(patience) => {
                let (mut turn, mut failures) = (0, 0);
                while failures < *patience && self.rivals > 0 && self.best.verdict.is_answer() && self.wants(strategy) {
                    let from = hop(problem, &self.best.verdict.point, seed.wrapping_add(turn));
                    let has_gained = from.value.is_finite() && self.attempt(strategy, from, Origin::Elsewhere);
                    (turn, failures) = (turn + 1, if has_gained { 0 } else { failures + 1 });
                }
            }
        }
    }

    fn wants(&self, strategy: &Strategy) -> bool {
        let (doubt, work) = (self.doubt(), self.problem.work());
        // A flat end may be that of a run to a limit, which another way down shows for what it is.
        let is_open = doubt == Doubt::NoAnswer || self.best.status() == Status::Flat;
        let is_kept_local = self.options.local == Some(true) && !(is_open && matches!(strategy.starts, Starts::Given));
        let is_affordable = match strategy.starts {
            _ if is_kept_local => false,
            Starts::Scan(_) | Starts::Nearer(_) => true,
            Starts::Spread(_) | Starts::Decades(_) | Starts::Hops(_) if self.problem.dimension() > MOST_RESTARTED => {
                false
            }
            _ if self.rivals == 0 && self.best.status() == Status::Optimum => work < TO_CHECK,
            _ => work < if doubt == Doubt::NoAnswer { TO_FIND } else { TO_BETTER },
        };
        doubt >= strategy.doubt && is_affordable && !self.problem.budget.is_spent()
    }

    fn doubt(&self) -> Doubt {
        let is_boxed = self.problem.bounds.iter().all(|bounds| (bounds.high - bounds.low).is_finite());
        let came_easily = self.rivals == 0 && self.best.is_pure_newton && self.best.status() == Status::Optimum;
        match self.best.status() {
            Status::Root => Doubt::None,
            _ if came_easily && !is_boxed => Doubt::None,
            // An objective without bound stays so: an optimum in some other place is not what was asked for.
            _ if came_easily || self.best.is_unbounded() => Doubt::Slight,
            _ if !self.best.is_convincing() => Doubt::NoAnswer,
            _ if is_boxed || self.rivals > 0 => Doubt::OtherBasins,
            _ => Doubt::Slight,
        }
    }

    fn attempt_each(&mut self, strategy: &Strategy, mut starts: impl Iterator<Item = Point>, origin: Origin) {
        while let Some(start) = self.wants(strategy).then(|| starts.next()).flatten() {
            self.attempt(strategy, start, origin);
        }
    }

    /// Whether the attempt is the new best.
    fn attempt(&mut self, strategy: &Strategy, start: Point, origin: Origin) -> bool {
        let (problem, kind, best) = (self.problem, self.kind, &self.best);
        let mut run = Run::new(problem, self.options, kind, &mut *self.observer);
        let outcome = (strategy.descend)(&mut run, start);
        let (excess, margin) = (outcome.point.value - best.value(), best.margin(problem, kind));
        self.rivals += usize::from(excess.abs() > margin && outcome.end != End::OutOfSteps);
        // Judging is the costly part, and is spared where it could change nothing.
        let is_beaten = if best.status() == Status::Optimum { excess >= -margin } else { excess > margin };
        if is_beaten && !best.is_unbounded() && !kind.seeks_zero() && kind.violation(problem, &best.verdict) == 0.0 {
            return false;
        }
        let from = ["", " from a scan of the interval", " from another start"][origin as usize];
        let mut attempt = Attempt::new(run, outcome, format!("auto ({}{from})", strategy.name), false);
        attempt.origin = origin;
        self.has_met_unbounded |= attempt.is_unbounded();
        let is_best = attempt.beats(best, problem, kind);
        if is_best {
            self.best = attempt;
        }
        is_best
    }
}
