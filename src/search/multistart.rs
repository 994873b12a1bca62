//! Runs one strategy from many starts, and lists the distinct optima that they lead to.

use std::ops::ControlFlow;

use rayon::prelude::*;

use super::attempt::Attempt;
use super::starts::spread;
use super::strategy::Strategy;
use crate::error::{Diagnostic, Error};
use crate::limits::with_commas;
use crate::methods::run::Run;
use crate::methods::{Iterate, Method};
use crate::objective::{Order, Point};
use crate::status::Status;
use crate::tolerances::DEGENERATE;
use crate::words::counted;

/// Starts run in batches of this many, between which the observer is shown the start again.
const BATCH: usize = 16;

/// One of the distinct optima or roots that several starts led to.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Optimum {
    /// The parameters.
    pub point: Vec<f64>,
    /// The objective as written.
    pub objective: f64,
    /// The verdict on it.
    pub status: Status,
    /// How many starts led to it.
    pub count: usize,
}

/// The best attempt, the optima and any warnings, whatever the number of threads. The first start is the user's own,
/// and the `others` come before random ones.
pub(crate) fn multistart(
    mut run: Run,
    strategy: &Strategy,
    start: Point,
    others: Vec<Vec<f64>>,
    count: usize,
) -> (Attempt, Vec<Optimum>, Vec<Diagnostic>) {
    let Run { problem, options, optimality, .. } = run;
    let is_named = options.chosen_method() != Method::Auto;
    let name = if is_named { strategy.name.into() } else { format!("auto ({})", strategy.name) };
    let attempt = |start: Point| {
        let (own, mut observer) = (problem.with_own_ledger(), |_: &Iterate| ControlFlow::Continue(()));
        let mut run = Run::new(&own, options, optimality, &mut observer);
        let outcome = (strategy.descend)(&mut run, start);
        let attempt = Attempt::new(run, outcome, name.clone(), is_named);
        problem.absorb_ledger(&own);
        attempt
    };
    let is_above = |one: &Attempt, other: &Attempt| one.value() - other.value() > one.margin(problem, optimality);
    // A valley of optima is one.
    let is_same = |one: &Attempt, other: &Attempt| {
        let (x, y) = (&one.verdict.point.x, &other.verdict.point.x);
        let unpinned = [one, other].map(|attempt| attempt.verdict.finding.unpinned());
        let apart: Vec<usize> =
            (0..x.len()).filter(|&i| (x[i] - y[i]).abs() > DEGENERATE * problem.size(i, x[i])).collect();
        apart.iter().all(|index| unpinned.iter().any(|loose| loose.binary_search(index).is_ok()))
            && (apart.is_empty() || !(is_above(one, other) || is_above(other, one)))
    };
    run.begin_at(&start);
    let random = spread(problem, (count - 1).saturating_sub(others.len()), options.chosen_seed());
    let others = others.into_iter().map(|x| problem.at(x.into(), Order::Value));
    let mut starts = std::iter::once(start).chain(others).chain(random).take(count);
    let height = |attempt: &Attempt| {
        let value = if optimality.seeks_zero() { attempt.value().abs() } else { attempt.value() };
        (optimality.violation(problem, &attempt.verdict), value)
    };
    let (mut optima, mut failure, mut done) = (Vec::<(Attempt, usize)>::new(), None::<Attempt>, 0);
    while done == 0 || (done < count && !run.poll()) {
        let batch: Vec<Point> = starts.by_ref().take(BATCH).collect();
        done += batch.len();
        for found in batch.into_par_iter().map(attempt).collect::<Vec<_>>() {
            if !found.verdict.is_answer() {
                failure = failure.filter(|failure| height(failure) <= height(&found)).or(Some(found));
            } else if let Some((_, times)) = optima.iter_mut().find(|(known, _)| is_same(known, &found)) {
                *times += 1;
            } else {
                optima.push((found, 1));
            }
        }
    }
    let key = |attempt: &Attempt| if optimality.seeks_zero() { attempt.remoteness(problem) } else { attempt.value() };
    optima.sort_by(|a, b| key(&a.0).total_cmp(&key(&b.0)));
    let mut warnings = Vec::new();
    if done < count {
        warnings.push(Error::new(format!(
            "only {} of the {} were run",
            with_commas(done as u64),
            counted(count, "start")
        )));
    }
    if let (Some((best, _)), Some(failure)) = (optima.first(), &failure)
        && is_above(best, failure)
        && height(failure).0 == 0.0
    {
        let how = if failure.status() == Status::Diverged { "ran off" } else { "stopped short of an optimum" };
        let warning = Error::new(format!("some starts {how} with a better objective than any optimum listed"));
        warnings.push(warning.help("the best optimum is only a local one"));
    }
    let listed = |(found, count): &(Attempt, usize)| {
        let (point, objective) = (found.verdict.point.x.as_slice().to_vec(), found.value() * problem.sense.sign());
        Optimum { point, objective, status: found.status(), count: *count }
    };
    let list = optima.iter().map(listed).collect();
    let mut best = optima.into_iter().map(|(found, _)| found).next().or(failure).expect("at least one start has run");
    best.method += &format!(", best of {}", counted(done, "start"));
    (best, list, warnings)
}
