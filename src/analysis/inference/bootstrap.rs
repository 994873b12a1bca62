//! Percentile intervals from fits to rows that are drawn with replacement (Efron, 1979).

use std::ops::ControlFlow;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;

use super::estimate::Interval;
use super::options::InferenceOptions;
use crate::budget::Budget;
use crate::error::Result;
use crate::limits::{self, with_commas};
use crate::model::Model;
use crate::numeric::sampling::{quantile, seed_of_task};
use crate::problem::Problem;
use crate::solve::{Options, Solution};
use crate::words::listed;

/// How the resamples of a bootstrap ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Resamples {
    /// How many were solved to the end. They are fewer than were asked for only if time ran out, or after Ctrl-C.
    pub finished: usize,
    /// How many of those had no answer. The intervals leave them out.
    pub failed: usize,
}

pub(super) struct Bootstrap {
    /// For each parameter, and then each element of each report.
    pub intervals: Vec<Option<Interval>>,
    pub resamples: Resamples,
    pub notes: Vec<String>,
}

/// Every resample starts at the optimum and keeps to its basin, so that interchangeable parameters keep their roles.
pub(super) fn bootstrap(
    model: &Model,
    mut problem: Problem,
    solution: &Solution,
    options: &InferenceOptions,
    budget: &Budget,
) -> Result<Bootstrap> {
    let (asked, reports) = (options.resample_count(), model.reports());
    let width = solution.point.len() + reports.iter().map(|(_, report)| report.function.rows()).sum::<usize>();
    limits::STORED.check(asked as f64 * width as f64).map_err(|error| error.help("ask for fewer resamples"))?;
    problem.parameters = solution.parameters.clone();
    problem.parameters.start.clone_from(&solution.point);
    problem.parameters.declarations.iter_mut().for_each(|declaration| declaration.start_given = true);
    let (resampler, solver, done) = (model.resampler(problem)?, Options::default().local(true), AtomicUsize::new(0));
    // `None` if it was cut short, and empty without an answer. What a resample does not determine is NaN.
    let draw = |index: usize| -> Option<Vec<f64>> {
        let mut random = Pcg64::seed_from_u64(seed_of_task(options.seed, index));
        let problem = (!budget.is_spent()).then(|| resampler.problem(|rows| random.random_range(0..rows)))?;
        let found = problem.solve_within(&solver, budget, &mut |_| ControlFlow::Continue(())).ok();
        budget.count(done.fetch_add(1, Relaxed) + 1, asked, "resamples");
        let Some(Solution { point, unpinned, .. }) = found.filter(|found| found.status.is_answer()) else {
            return (!budget.is_spent()).then(Vec::new);
        };
        let is_as_pinned = unpinned.iter().all(|index| solution.unpinned.contains(index));
        let mut values = point.clone();
        unpinned.iter().for_each(|&index| values[index] = f64::NAN);
        for (_, report) in reports {
            values.extend(
                report.function.values(&point).iter().map(|&value| if is_as_pinned { value } else { f64::NAN }),
            );
        }
        Some(values)
    };
    let draws: Vec<Vec<f64>> = (0..asked).into_par_iter().filter_map(draw).collect();
    let resamples = Resamples { finished: draws.len(), failed: draws.iter().filter(|draw| draw.is_empty()).count() };
    let (tail, mut fewest) = ((1.0 - options.level) / 2.0, usize::MAX);
    let mut stuck = Vec::new();
    let interval = |place: usize| {
        let mut values: Vec<f64> =
            draws.iter().filter_map(|draw| draw.get(place).copied()).filter(|value| !value.is_nan()).collect();
        values.sort_by(f64::total_cmp);
        if !values.is_empty() {
            fewest = fewest.min(values.len());
        }
        // An estimate that is held on a bound, as an end of the data is, tells nothing of its spread by staying there.
        if solution.at_bound.contains(&place)
            && !solution.parameters.bounds[place].is_fixed()
            && values.first() == values.last()
        {
            stuck.push(solution.parameters.name(place));
            return None;
        }
        (values.len() >= options.fewest_resamples())
            .then(|| Interval::between(percentile(&values, tail), percentile(&values, 1.0 - tail)))
    };
    let intervals = (0..width).map(interval).collect();
    let mut notes = notes(model, options, resamples, fewest);
    notes.extend((!stuck.is_empty()).then(|| {
        format!("No resample moved {} off a bound, so there is no interval. Use `--intervals profile`.", listed(&stuck))
    }));
    Ok(Bootstrap { intervals, resamples, notes })
}

/// The value of rank (n + 1)·share, below which one more draw falls with just that probability.
fn percentile(sorted: &[f64], share: f64) -> f64 {
    let count = sorted.len() as f64;
    quantile(sorted, (((count + 1.0) * share - 1.0) / (count - 1.0).max(1.0)).clamp(0.0, 1.0))
}

/// `fewest` is the least number of resamples that gave a value to one quantity.
fn notes(
    model: &Model,
    options: &InferenceOptions,
    Resamples { finished, failed }: Resamples,
    fewest: usize,
) -> Vec<String> {
    let [asked, done, lost, least] =
        [options.resample_count(), finished, failed, fewest].map(|count| with_commas(count as u64));
    let bias = if 20 * failed > finished {
        " They are the unusual ones, so the intervals are probably too narrow."
    } else {
        ""
    };
    let notes = [
        (finished < options.resample_count())
            .then(|| format!("The bootstrap was stopped after {done} of {asked} resamples.")),
        (failed > 0).then(|| format!("Of {done} resamples, {lost} had no answer and are left out.{bias}")),
        (finished - failed < options.fewest_resamples()).then(|| "That leaves too few for intervals.".to_owned()),
        (fewest < finished - failed).then(|| {
            format!("Some resamples do not determine every estimate, so an interval may rest on as few as {least}.")
        }),
        model.has_weighted_likelihood().then(|| {
            "The bootstrap draws rows with their weights. If a weight counts repeats, its intervals are too wide."
                .to_owned()
        }),
    ];
    notes.into_iter().flatten().collect()
}
