//! The default method: Newton's in a trust region, and where that has trouble or work is cheap, several others too.
//!
//! Each strategy first gets a short run, so that one that crawls does not starve the rest. Every budget is in counted
//! operations, so the answer does not depend on the speed of the machine.

mod attempt;
mod barrier;
mod corners;
mod hops;
mod scan;
mod strategy;

use std::time::Duration;

use self::attempt::{Attempt, Judged};
use self::hops::Hops;
use self::strategy::Strategy;
use super::driver::{Found, Run};
use super::least_squares;
use super::spread::spread_starts;
use super::target::{Point, Target};
use crate::error::Error;
use crate::status::Status;
use crate::trust::Terrain;

/// The operations to spend on checking an optimum that came easily, on bettering any other result, and on finding
/// one where there is none yet.
const BUDGET_TO_CHECK: f64 = 2e6;
const BUDGET_TO_BETTER: f64 = 5e8;
const BUDGET_TO_FIND: f64 = 2e9;

/// How many starts are spread around the user's, and how many hops from the best point may fail in a row.
const RESTARTS: usize = 16;
const PATIENCE: usize = 24;

/// With more parameters than this, a random start is of no use.
const MOST_RESTARTED: usize = 1_000;

/// A first attempt that reaches an optimum in more operations than this is the only one.
const COSTLY: f64 = 3e7;

/// When this many attempts in a row end at the same optimum, the rest would too.
const ENOUGH_AGREEING: usize = 5;

const SCAN: &str = "a scan of the interval";

pub(super) fn solve(target: &Target, run: &mut Run, start: Point) -> Found {
    match target.optimization.corners() {
        Some(found) => corners::solve(target, found, run, start, solve_smooth),
        None => solve_smooth(target, run, start),
    }
}

fn solve_smooth(target: &Target, run: &mut Run, start: Point) -> Found {
    let mut terrain = target.terrain();
    let allowed = run.options.max_time.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    terrain.deadline = allowed.and_then(|allowed| run.setting.began.checked_add(allowed));
    let strategy = if least_squares::goes_first(target) { Strategy::LeastSquares } else { Strategy::BOLD };
    let first = Attempt::make(strategy, target, &terrain, run, start.clone());
    if first.is_cut_short(run) {
        return first.into();
    }
    let mut search = Search {
        target,
        terrain: &terrain,
        run,
        best: None,
        crawlers: Vec::new(),
        rivals: 0,
        is_unbounded_elsewhere: false,
    };
    search.weigh(first);
    let is_costly = terrain.work() > COSTLY;
    for from in scan::promising_points(&terrain) {
        search.try_from(Strategy::CAUTIOUS, from, Some(SCAN));
    }
    // A start within the bowl of an optimum asks for that one, unless finite bounds say where else to look.
    let is_settled = search.has_optimum() && (is_costly || (search.is_easy() && !search.is_boxed()));
    if !is_settled {
        search.try_strategies(strategy, &start);
        search.finish_crawlers();
        search.try_other_starts();
    }
    if search.is_unbounded_elsewhere && search.has_optimum() {
        let warning = Error::new("this optimum is only a local one: elsewhere the objective improves without limit");
        search.run.warnings.push(warning);
    }
    search.best.expect("the first attempt has been judged").adopt(search.run)
}

/// One descent to the optimum nearest to `start`, for callers that try many starts themselves.
pub(super) fn solve_locally(target: &Target, run: &mut Run, start: Point) -> Found {
    if let Some(found) = target.optimization.corners() {
        return corners::solve_locally(target, found, run, start);
    }
    let terrain = target.terrain();
    let attempt = Attempt::make(Strategy::CAUTIOUS, target, &terrain, run, start).finish(&terrain, run);
    attempt.judge(target, &terrain, run).adopt(run)
}

struct Search<'a, 'b> {
    target: &'a Target<'a>,
    terrain: &'a Terrain<'a>,
    run: &'a mut Run<'b>,
    best: Option<Judged>,
    /// The attempts that were still on their way at the end of their short run.
    crawlers: Vec<Attempt>,
    /// How many attempts have ended at another height than the best before them: a sign of still other basins.
    rivals: usize,
    is_unbounded_elsewhere: bool,
}

impl Search<'_, '_> {
    /// Tries the strategies other than the `first` from the user's start.
    fn try_strategies(&mut self, first: Strategy, start: &Point) {
        let mut tried = 1;
        for strategy in Strategy::ALL.into_iter().filter(|&strategy| strategy != first) {
            let is_agreed =
                tried >= ENOUGH_AGREEING && self.rivals == 0 && self.crawlers.is_empty() && self.has_optimum();
            if !is_agreed && strategy.applies(self.target, self.best.as_ref(), self.is_easy()) && self.can_go_on() {
                self.try_from(strategy, start.clone(), None);
                tried += 1;
            }
        }
    }

    fn has_optimum(&self) -> bool {
        self.best.as_ref().is_some_and(|best| best.status() == Status::Optimum)
    }

    /// Whether the attempt is the new best. `origin` says where `from` came from, if it is not the user's start.
    fn try_from(&mut self, strategy: Strategy, from: Point, origin: Option<&'static str>) -> bool {
        let attempt = Attempt::make_aside(strategy, self.target, self.terrain, self.run, from, origin);
        self.weigh(attempt)
    }

    fn weigh(&mut self, attempt: Attempt) -> bool {
        if attempt.is_crawling() {
            self.crawlers.push(attempt);
            return false;
        }
        self.consider(attempt)
    }

    /// Makes `attempt` the best if it is. Judging is the costly part, and is spared where it could change nothing.
    fn consider(&mut self, attempt: Attempt) -> bool {
        if let Some(best) = &self.best {
            let excess = attempt.value() - best.value();
            self.rivals += usize::from(excess.abs() > best.margin);
            if !best.may_lose_to(excess) {
                return false;
            }
        }
        let judged = attempt.judge(self.target, self.terrain, self.run);
        self.is_unbounded_elsewhere |= judged.is_unbounded;
        let is_best = self.best.as_ref().is_none_or(|best| judged.beats(best, self.terrain));
        if is_best {
            self.best = Some(judged);
        }
        is_best
    }

    /// Gives a long run to the lowest crawler if it leads, and to the next lowest if there is work to spare.
    fn finish_crawlers(&mut self) {
        let mut crawlers = std::mem::take(&mut self.crawlers);
        crawlers.sort_by(|a, b| a.value().total_cmp(&b.value()));
        for (place, crawler) in crawlers.into_iter().take(2).enumerate() {
            let is_leading = self.best.as_ref().is_none_or(|best| crawler.value() < best.value() - best.margin);
            if (place == 0 && is_leading) || self.can_go_on() {
                let attempt = crawler.finish(self.terrain, self.run);
                self.consider(attempt);
            }
        }
    }

    /// An objective without bound stays so: an optimum in some other place is not what was asked for.
    fn try_other_starts(&mut self) {
        let is_in_doubt = |best: &Judged| !best.is_unbounded && (self.rivals >= 2 || best.is_unconvincing());

        let is_in_doubt = self.best.as_ref().is_some_and(is_in_doubt);
        if !(is_in_doubt || (self.is_boxed() && !self.is_easy())) || self.terrain.dimension() > MOST_RESTARTED {
            return;
        }
        let seed = self.run.options.chosen_seed();
        for (tried, from) in spread_starts(self.target, RESTARTS, seed).enumerate() {
            if !self.can_go_on() || (tried >= ENOUGH_AGREEING && self.rivals == 0 && !is_in_doubt) {
                break;
            }
            self.try_from(Strategy::CAUTIOUS, from, Some("another start"));
        }
        let (mut hops, mut failures) = (Hops::new(seed), 0);
        while failures < PATIENCE && self.rivals > 0 && self.can_go_on() {
            let Some(best) = self.best.as_ref().filter(|best| best.status().is_answer()) else { break };
            let from = hops.from(self.terrain, best.point());
            let has_gained = from.value.is_finite() && self.try_from(Strategy::CAUTIOUS, from, Some("another start"));
            failures = if has_gained { 0 } else { failures + 1 };
        }
        self.finish_crawlers();
    }

    fn is_boxed(&self) -> bool {
        self.terrain.bounds.iter().all(|bounds| (bounds.high - bounds.low).is_finite())
    }

    fn is_easy(&self) -> bool {
        self.rivals == 0 && self.best.as_ref().is_some_and(Judged::came_easily)
    }

    fn can_go_on(&self) -> bool {
        let budget = match &self.best {
            _ if self.is_easy() => BUDGET_TO_CHECK,
            Some(best) if best.status() == Status::Stalled || best.is_unconvincing() => BUDGET_TO_FIND,
            _ => BUDGET_TO_BETTER,
        };
        self.terrain.work() < budget && self.run.limit().is_none()
    }
}
