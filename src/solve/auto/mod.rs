//! The default method: Newton's in a trust region, and where that has trouble or work is cheap, several others too.
//!
//! Every budget is in counted operations, so the answer does not depend on the speed of the machine.

mod attempt;
mod barrier;
mod scan;
mod strategy;

use self::attempt::{Attempt, Rival};
use self::strategy::Strategy;
use super::driver::{Found, Run};
use super::least_squares;
use super::spread::spread_starts;
use super::target::{Point, Target};
use crate::status::Status;
use crate::trust::Terrain;

/// The operations to spend on bettering an optimum, and on finding one where there is none yet.
const BUDGET_TO_BETTER: f64 = 3e8;
const BUDGET_TO_FIND: f64 = 3e9;

const RESTARTS: usize = 24;

pub(super) fn solve(target: &Target, run: &mut Run, start: Point) -> Found {
    let terrain = target.terrain();
    let first = first_attempt(target, &terrain, run, start.clone());
    if first.is_cut_short() {
        return first.into();
    }
    let mut search = Search { target, terrain: &terrain, run, has_rivals: false, best: first };
    for from in scan::promising_points(&terrain) {
        search.try_from(Strategy::CAUTIOUS, from, Some("a scan of the interval"));
    }
    if !search.best.is_beyond_doubt() {
        search.try_strategies(&start);
        search.try_restarts(&start);
    }
    let Search { best, run, .. } = search;
    best.adopt(run)
}

/// One descent to the optimum nearest to `start`, for callers that try many starts themselves.
pub(super) fn solve_locally(target: &Target, run: &mut Run, start: Point) -> Found {
    Attempt::make(Strategy::CAUTIOUS, target, &target.terrain(), run, start).into()
}

fn first_attempt(target: &Target, terrain: &Terrain, run: &mut Run, start: Point) -> Attempt {
    let strategy = if least_squares::goes_first(target) { Strategy::LeastSquares } else { Strategy::BOLD };
    Attempt::make(strategy, target, terrain, run, start)
}

/// The attempts after the first.
struct Search<'a, 'b> {
    target: &'a Target<'a>,
    terrain: &'a Terrain<'a>,
    run: &'a mut Run<'b>,
    best: Attempt,
    /// Whether attempts have ended at different heights, so that there may be still other basins.
    has_rivals: bool,
}

impl Search<'_, '_> {
    fn try_strategies(&mut self, start: &Point) {
        for strategy in Strategy::ALL {
            if strategy != self.best.strategy && strategy.applies(self.target, &self.best) && self.can_go_on() {
                self.try_from(strategy, start.clone(), None);
            }
        }
    }

    /// An objective without bound stays so: an optimum in some other place is not what was asked for.
    fn try_restarts(&mut self, start: &Point) {
        if self.best.is_unbounded || !(self.has_rivals || self.best.status() != Status::Optimum) {
            return;
        }
        let seed = self.run.options.chosen_seed();
        let count = if self.can_go_on() && start.x.len() <= 1_000 { RESTARTS } else { 0 };
        for from in spread_starts(self.target, count, seed) {
            if self.can_go_on() {
                self.try_from(Strategy::CAUTIOUS, from, Some("another start"));
            }
        }
    }

    fn can_go_on(&self) -> bool {
        let budget = if self.best.status() == Status::Stalled { BUDGET_TO_FIND } else { BUDGET_TO_BETTER };
        self.terrain.work() < budget && self.run.limit().is_none()
    }

    /// `origin` says where `from` came from, if it is not the user's start.
    fn try_from(&mut self, strategy: Strategy, from: Point, origin: Option<&str>) {
        let (target, terrain) = (self.target, self.terrain);
        let mut attempt = match Attempt::make_aside(strategy, target, terrain, self.run, from, &self.best) {
            Rival::Same => return,
            Rival::Worse => return self.has_rivals = true,
            Rival::Examined(attempt) => *attempt,
        };
        self.has_rivals |= attempt.differs_from(&self.best, terrain);
        if attempt.beats(&self.best, terrain) && (origin.is_none() || !attempt.is_unbounded || self.best.is_unbounded) {
            if let Some(origin) = origin {
                attempt.method = format!("{} from {origin}", attempt.method);
            }
            self.best = attempt;
        }
    }
}
