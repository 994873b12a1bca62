//! Runs a method from many starts, and lists the distinct optima that they lead to.

use std::ops::ControlFlow;

use rayon::prelude::*;

use super::auto;
use super::choices::Method;
use super::driver::{End, Found, Outcome, Run, Setting};
use super::optimize::run_method;
use super::solution::{Iterate, Optimum};
use super::spread::spread_starts;
use super::target::{Point, Target};
use crate::error::{Error, Result};
use crate::limits::{STARTS, with_commas};
use crate::objective::Order;
use crate::status::{Status, Verdict, rounding_margin};
use crate::trust::Terrain;

/// Starts run in batches of this many, between which the user can interrupt.
const BATCH: usize = 16;

/// Optima are the same if no parameter differs by more than this share of its size.
const SAME: f64 = 1e-4;

/// Where one start led.
struct Ending {
    outcome: Outcome,
    method: Option<String>,
    verdict: Verdict,
    iterations: usize,
    trace: Vec<Iterate>,
    /// How many starts led to the same optimum.
    count: usize,
}

/// The first start is the user's own. The result is that of the best, whatever the number of threads.
pub(super) fn solve(target: &Target, run: &mut Run, start: Point, count: usize) -> Result<Found> {
    STARTS.check(count as f64 * start.x.len().max(100) as f64)?;
    run.begin_at(&start);
    let (terrain, setting) = (target.terrain(), run.setting);
    let mut starts = std::iter::once(start).chain(spread_starts(target, count - 1, run.options.chosen_seed()));
    let (mut optima, mut failure, mut done) = (Vec::new(), None::<Ending>, 0);
    while done == 0 || (done < count && run.poll().is_none_or(|end| end == End::OutOfIterations)) {
        let batch: Vec<Point> = starts.by_ref().take(BATCH).collect();
        done += batch.len();
        for ending in batch.into_par_iter().map(|start| run_one(target, setting, start)).collect::<Result<Vec<_>>>()? {
            if ending.verdict.status.is_answer() {
                tally(&terrain, &mut optima, ending);
            } else if failure.as_ref().is_none_or(|failure| ending.value() < failure.value()) {
                failure = Some(ending);
            }
        }
    }
    optima.sort_by(|a, b| a.value().total_cmp(&b.value()));
    warn(&terrain, run, &optima, failure.as_ref(), (done, count));
    let listed = optima.iter().map(|ending| ending.listed(target)).collect();
    let best = optima.into_iter().next().or(failure).expect("at least one start has run");
    (run.iterations, run.trace) = (best.iterations, best.trace);
    let method = best.method.unwrap_or_else(|| run.options.chosen_method().name().into());
    let method =
        Some(format!("{method}, best of {} start{}", with_commas(done as u64), if done == 1 { "" } else { "s" }));
    Ok(Found { outcome: best.outcome, method, verdict: Some(best.verdict), optima: listed })
}

fn run_one(target: &Target, setting: Setting, start: Point) -> Result<Ending> {
    let mut observer = |_: &Iterate| ControlFlow::Continue(());
    let mut run = Run::new(setting, &mut observer);
    let Found { outcome, method, verdict, .. } = match run.options.chosen_method() {
        Method::Auto => auto::solve_locally(target, &mut run, start),
        _ => run_method(target, &mut run, start)?,
    };
    let verdict = verdict.unwrap_or_else(|| target.examine(&outcome.point));
    Ok(Ending { outcome, method, verdict, iterations: run.iterations, trace: run.trace, count: 1 })
}

/// Counts `ending` with the optimum that it repeats, or adds it as a new one. A valley of optima is one.
fn tally(terrain: &Terrain, optima: &mut Vec<Ending>, ending: Ending) {
    let x = &ending.outcome.point.x;
    let is_same = |known: &&mut Ending| {
        let is_loose = |i: usize| [&ending, &**known].iter().any(|one| one.verdict.unpinned.binary_search(&i).is_ok());
        let is_near = |i: usize| (known.outcome.point.x[i] - x[i]).abs() <= SAME * terrain.size(i, x[i]);
        (0..x.len()).all(|i| is_near(i) || is_loose(i))
            && ((0..x.len()).all(is_near) || !known.is_above(&ending, terrain) && !ending.is_above(known, terrain))
    };
    match optima.iter_mut().find(is_same) {
        Some(known) => known.count += 1,
        None => optima.push(ending),
    }
}

fn warn(terrain: &Terrain, run: &mut Run, optima: &[Ending], failure: Option<&Ending>, (done, count): (usize, usize)) {
    if done < count {
        let (done, count) = (with_commas(done as u64), with_commas(count as u64));
        run.warnings.push(Error::new(format!("only {done} of the {count} starts were run")));
    }
    if let (Some(best), Some(failure)) = (optima.first(), failure)
        && best.is_above(failure, terrain)
    {
        let how = if failure.verdict.status == Status::Diverged { "ran off" } else { "stopped short of an optimum" };
        let warning = Error::new(format!("some starts {how} with a better objective than any optimum listed"));
        run.warnings.push(warning.help("the best optimum is only a local one"));
    }
}

impl Ending {
    fn value(&self) -> f64 {
        self.outcome.point.value
    }

    fn is_above(&self, other: &Ending, terrain: &Terrain) -> bool {
        self.value() - other.value()
            > rounding_margin(terrain, &terrain.raise(self.outcome.point.clone(), Order::Hessian))
    }

    fn listed(&self, target: &Target) -> Optimum {
        let (point, objective) =
            (self.outcome.point.x.as_slice().to_vec(), self.value() * target.optimization.sense.sign());
        Optimum { point, objective, status: self.verdict.status, count: self.count }
    }
}
