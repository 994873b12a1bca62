//! A fit to data: from the user's start if there is one, and from the best starts that the data suggest.

use std::ops::ControlFlow;

use super::solution::{Solution, WiderSearch};
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::methods::run::Observer;
use crate::methods::{Iterate, Options};
use crate::objective::Parameters;
use crate::problem::{Goal, Problem};
use crate::search::Optimum;
use crate::starts::{Basin, Basins, DataSums, Effort, Explorer, SAME_FIT, has_pattern, is_convex};
use crate::status::Status;

/// The rows on which a fit is searched for, and on which it is searched for again if those leave it in doubt.
const ROWS_TO_SEARCH: [usize; 2] = [2_048, 32_768];

/// The rows and the starts that check an optimum from the user's start. Past [`LARGE`] rows a solve is expected to be
/// lean, and residuals without a pattern say enough.
const CHECK: (usize, usize) = (512, 24);
const LEAN_CHECK: (usize, usize) = (128, 4);
const LARGE: usize = 100_000;

/// A difference in log-likelihood that is clear, as it is to Akaike's criterion; and one that a sample may have made up.
const CLEAR: f64 = 2.0;
const CHANCE: f64 = 6.0;

/// Fits at least this far apart, by [`Explorer::distance`], are different ones.
const APART: f64 = 8.0;

/// A parameter that has moved by so many powers of ten may have been on its way to a limit.
const DECADES_OF_A_RUN: f64 = 4.0;

/// How many of the lowest basins may be solved on all rows, and how many more of those in which a descent converged.
const SHORTLIST: (usize, usize) = (3, 2);

/// Where a solve begins.
#[derive(Clone, Copy)]
pub(super) enum Begin<'a> {
    AtStart,
    /// At a point that has been reached from the start.
    At(&'a [f64]),
    /// At the start and at these others, if the options ask for several.
    Among(&'a [Vec<f64>]),
}

/// A solve on all rows.
struct Fit {
    solution: Solution,
    /// The objective, to be minimised.
    value: f64,
    /// Whether it is no fit at all, however good its objective: a spike of a likelihood, or the way to one.
    is_spurious: bool,
}

pub(super) struct Fitting<'a> {
    problem: &'a Problem,
    sums: DataSums,
    options: Options,
    budget: &'a Budget<'a>,
}

impl<'a> Fitting<'a> {
    /// `None` unless the objective is a sum over data that may have several optima.
    pub fn of(problem: &'a Problem, options: &Options, budget: &'a Budget<'a>) -> Option<Self> {
        let Goal::Optimum { sense, .. } = problem.goal else { return None };
        let sums = DataSums::find(problem.over_data.as_ref()?, sense).filter(|sums| !is_convex(sums))?;
        Some(Self { problem, sums, options: options.clone().local(true), budget })
    }

    pub fn solve(&self, observer: Observer) -> Result<Solution> {
        let parameters = &self.problem.parameters;
        let is_unset = |&index: &usize| !parameters.declaration_of(index).start_given;
        let (unset, free): (Vec<usize>, Vec<usize>) = {
            let free: Vec<usize> =
                (0..parameters.len()).filter(|&index| !parameters.bounds[index].is_fixed()).collect();
            (free.iter().copied().filter(is_unset).collect(), free)
        };
        match self.options.starts {
            Some(count) => self.list_optima(count, unset.len() < free.len(), observer),
            None if unset.is_empty() => {
                let own = self.problem.solve_from(parameters, &self.options, Begin::AtStart, self.budget, observer)?;
                self.look_beyond(own, &free)
            }
            None if unset.len() < free.len() => self.look_beyond(self.find(&unset, false, observer)?, &free),
            None => self.find(&free, true, observer),
        }
    }

    fn explorer(&self, rows: usize) -> Explorer<'_> {
        let parameters = &self.problem.parameters;
        Explorer::new(&self.sums, parameters, self.budget, rows.max(20 * parameters.len()))
    }

    fn list_optima(&self, count: usize, has_start: bool, observer: Observer) -> Result<Solution> {
        let mut parameters = self.problem.parameters.clone();
        let mut starts =
            self.explorer(ROWS_TO_SEARCH[0]).ends(count - usize::from(has_start), self.options.chosen_seed());
        starts.retain(|start| self.problem.goal.is_finite(start));
        if !has_start && !starts.is_empty() {
            parameters.start = starts.remove(0);
        }
        self.problem.solve_from(&parameters, &self.options, Begin::Among(&starts), self.budget, observer)
    }

    /// The best fit, with starts for the parameters in `group` taken from the data. It accounts for its search if that `is_last`.
    fn find(&self, group: &[usize], is_last: bool, observer: Observer) -> Result<Solution> {
        let (parameters, seed) = (&self.problem.parameters, self.options.chosen_seed());
        let mut found: Option<Fit> = None;
        for rows in ROWS_TO_SEARCH {
            let explorer = self.explorer(rows);
            let first = found.as_ref().map_or(&parameters.start, |fit| &fit.solution.point);
            let basins = explorer.explore(first, group, Effort::Thorough, seed);
            let Some((mut fit, basin)) = self.best_of(&explorer, &basins.found, true, observer)? else { continue };
            if is_last {
                self.account_for(&mut fit, &explorer, &basins, basin);
            }
            let is_sure = fit.solution.status == Status::Optimum && !fit.is_spurious && basin.count > 1;
            found = Some(found.filter(|earlier| self.beats(earlier, &fit)).unwrap_or(fit));
            if is_sure || explorer.has_all_rows() || self.budget.is_spent() {
                break;
            }
        }
        match found {
            Some(fit) => Ok(fit.solution),
            None => self.problem.solve_from(
                parameters,
                &self.options.clone().local(false),
                Begin::AtStart,
                self.budget,
                observer,
            ),
        }
    }

    /// What the user's start led to, unless a wider search finds a clearly better fit.
    fn look_beyond(&self, own: Solution, free: &[usize]) -> Result<Solution> {
        if own.was_stopped {
            return Ok(own);
        }
        let is_plausible = own.status == Status::Optimum && !has_pattern(&self.sums, &own.point);
        let is_large = self.sums.rows() > LARGE;
        if is_plausible && is_large && self.sums.is_least_squares() {
            return Ok(own);
        }
        let (rows, starts) = if is_large { LEAN_CHECK } else { CHECK };
        let (rows, effort) =
            if is_plausible { (rows, Effort::Check(starts)) } else { (ROWS_TO_SEARCH[0], Effort::Thorough) };
        let explorer = self.explorer(rows);
        let basins = explorer.explore(&own.point, free, effort, self.options.chosen_seed());
        let mut own = self.judged(&explorer, own);

        let home = basins.found.iter().find(|basin| basin.holds_first);
        let is_sound = own.solution.status.is_answer();
        let is_better = |basin: &&Basin| {
            !basin.is_degenerate && home.is_none_or(|home| !is_sound || explorer.shortfall(home, basin) > SAME_FIT)
        };
        let better: Vec<Basin> = basins.found.iter().filter(is_better).cloned().collect();
        let rival = self.best_of(&explorer, &better, false, &mut |_: &Iterate| ControlFlow::Continue(()))?;
        let is_worth =
            |rival: &Fit| !rival.is_spurious && ((own.is_spurious && !is_sound) || self.gain(rival, &own) > -SAME_FIT);
        if let Some((mut rival, basin)) = rival.filter(|(rival, _)| is_worth(rival)) {
            let (gain, is_answer) = (self.gain(&rival, &own), rival.solution.status.is_answer());
            let is_apart = home.is_none_or(|home| explorer.distance(home, basin) > APART);
            let is_clear = gain > if self.sums.is_fit && is_apart { CLEAR } else { SAME_FIT };
            // A flat fit is as likely the far end of the same run, unless it is a clearly smaller sum of squares.
            let is_same_run = (own.solution.status, rival.solution.status) == (Status::Diverged, Status::Flat)
                && !(self.sums.is_least_squares() && gain > CLEAR);
            if is_answer && !is_same_run && (is_clear || !is_sound) {
                self.account_for(&mut rival, &explorer, &basins, basin);
                return Ok(displace(own.solution, rival.solution, gain > CLEAR || is_apart || !is_sound));
            } else if !is_answer && gain > CLEAR && is_sound {
                let warning =
                    "this optimum is only a local one: elsewhere the fit goes on improving as parameters run off";
                own.solution.warnings.push(Error::new(warning).help("the model may not suit the data"));
            }
        }
        home.into_iter().for_each(|home| self.account_for(&mut own, &explorer, &basins, home));
        if self.budget.is_spent() {
            own.solution.warnings.push(Error::new("the search for a better fit was cut short"));
        }
        own.solution.seconds = self.budget.seconds_used();
        Ok(own.solution)
    }

    /// The best of the solves from the most promising `basins`. The `observer` is shown the first.
    fn best_of<'b>(
        &self,
        explorer: &Explorer,
        basins: &'b [Basin],
        keeps_given: bool,
        observer: Observer,
    ) -> Result<Option<(Fit, &'b Basin)>> {
        let (lowest, others) = basins.split_at(basins.len().min(SHORTLIST.0));
        let converged = others.iter().filter(|basin| basin.has_converged).take(SHORTLIST.1);
        let mut best: Option<(Fit, &Basin)> = None;
        for basin in lowest.iter().chain(converged) {
            let is_settled = best.as_ref().is_some_and(|(fit, leader)| {
                let may_lead =
                    !explorer.has_all_rows() && !basin.is_degenerate && explorer.shortfall(basin, leader) < CHANCE;
                fit.solution.was_stopped || (fit.solution.status.is_answer() && !fit.is_spurious && !may_lead)
            });
            let parameters =
                || Parameters { start: explorer.canonical(basin, keeps_given), ..self.problem.parameters.clone() };
            let Some(parameters) = (!is_settled).then(parameters).filter(|it| self.problem.goal.is_finite(&it.start))
            else {
                continue;
            };
            let observer: Observer = if best.is_none() { &mut *observer } else { &mut |_| ControlFlow::Continue(()) };
            let fit = self.judged(explorer, self.finish(basin, parameters, observer)?);
            best = best.filter(|(best, _)| !self.beats(&fit, best)).or(Some((fit, basin)));
        }
        Ok(best)
    }

    /// Solves from the start of the `parameters`, which lies at the bottom of `basin`. From there alone, the end of a run to
    /// a limit looks flat or like a pole, and a parameter that is 0 but for rounding looks loose. The basin's origin tells.
    fn finish(&self, basin: &Basin, parameters: Parameters, observer: Observer) -> Result<Solution> {
        let found = self.problem.solve_from(&parameters, &self.options, Begin::AtStart, self.budget, observer)?;
        if found.was_stopped || (found.status == Status::Optimum && !basin.is_degenerate) {
            return Ok(found);
        }
        let again = |start: Vec<f64>, begin| {
            let (parameters, quiet) =
                (Parameters { start, ..parameters.clone() }, &mut |_: &Iterate| ControlFlow::Continue(()));
            self.problem.solve_from(&parameters, &self.options, begin, self.budget, quiet)
        };
        let origin = &basin.origin;
        let decades = |&index: &usize| (found.point[index] / origin[index]).abs().log10();
        let has_run = found.unpinned.iter().any(|index| decades(index).abs() > DECADES_OF_A_RUN);
        let may_have_run = has_run || found.status == Status::Diverged || basin.is_degenerate;
        for origin in [origin, &self.problem.parameters.start]
            .into_iter()
            .filter(|it| may_have_run && self.problem.goal.is_finite(it))
        {
            let whole = again(origin.clone(), Begin::AtStart)?;
            let lag = (whole.objective - found.objective).abs() / self.sums.unit(found.objective, self.sums.rows());
            // A likelihood without bound is as high as the run was long.
            let goes_along = |&index: &usize| (whole.point[index] > origin[index]) == (basin.x[index] > origin[index]);
            let is_same_run = lag < CLEAR || (!self.sums.is_least_squares() && whole.unpinned.iter().all(goes_along));
            if whole.status == Status::Diverged && is_same_run {
                return Ok(whole);
            }
        }
        let sized = |index: usize| {
            let signed = origin[index].copysign(found.point[index]);
            if parameters.bounds[index].contains(signed) { signed } else { origin[index] }
        };
        let resumed = again((0..origin.len()).map(sized).collect(), Begin::At(&found.point))?;
        let has_shrunk = found.status == Status::Diverged && found.unpinned.iter().all(|index| decades(index) < 0.0);
        let is_truer = has_shrunk || matches!(resumed.status, Status::Optimum | Status::Diverged);
        Ok(if is_truer && !found.is_unbounded { resumed } else { found })
    }

    fn judged(&self, explorer: &Explorer, solution: Solution) -> Fit {
        let Goal::Optimum { sense, .. } = self.problem.goal else { unreachable!("equations are not fitted") };
        let is_lost =
            !self.sums.is_least_squares() && !solution.status.is_answer() && solution.status != Status::Diverged;
        let is_spurious = solution.is_unbounded || is_lost || explorer.is_degenerate(&solution.point);
        Fit { value: sense.sign() * solution.objective, is_spurious, solution }
    }

    /// By how much log-likelihood `fit` is the better.
    fn gain(&self, fit: &Fit, other: &Fit) -> f64 {
        let excess = other.value - fit.value;
        if excess == 0.0 { 0.0 } else { excess / self.sums.unit(fit.value.min(other.value), self.sums.rows()) }
    }

    /// An optimum is preferred to a run without end, unless that is clearly the better fit.
    fn beats(&self, fit: &Fit, other: &Fit) -> bool {
        let [own, others] = [fit, other].map(|it| it.solution.status);
        let lead = match (own, others) {
            (Status::Flat, Status::Diverged) | (Status::Diverged, Status::Flat) => 0.0,
            _ => f64::from(others.is_answer()) - f64::from(own.is_answer()),
        };
        match (fit.is_spurious, other.is_spurious) {
            // Where there is no answer, the further a run got the more it tells.
            _ if !own.is_answer() && !others.is_answer() => self.gain(fit, other) > CLEAR,
            (false, false) => self.gain(fit, other) > SAME_FIT + CLEAR * lead,
            (true, true) => own == Status::Diverged && others != Status::Diverged,
            (_, is_other_spurious) => is_other_spurious,
        }
    }

    /// Says how the search went, and what speaks against the `fit`, which lies in `basin`.
    fn account_for(
        &self,
        Fit { solution, is_spurious, .. }: &mut Fit,
        explorer: &Explorer,
        basins: &Basins,
        basin: &Basin,
    ) {
        let is_close = |other: &&Basin| {
            let gap = explorer.shortfall(other, basin).abs();
            other.has_converged
                && !other.is_degenerate
                && SAME_FIT < gap
                && gap < CLEAR
                && explorer.distance(other, basin) > APART
        };
        let is_comparable = self.sums.is_fit && explorer.has_all_rows() && solution.status.is_answer();
        let runner_up = basins.found.iter().filter(|_| is_comparable).find(is_close).and_then(|other| {
            let parameters = Parameters { start: explorer.canonical(other, false), ..self.problem.parameters.clone() };
            let quiet: Observer = &mut |_| ControlFlow::Continue(());
            let found = self.problem.solve_from(&parameters, &self.options, Begin::AtStart, self.budget, quiet).ok()?;
            let gap = (found.objective - solution.objective).abs() / self.sums.unit(found.objective, self.sums.rows());
            (found.status == Status::Optimum && gap > SAME_FIT).then(|| listed(&found, other.count))
        });
        let has_start = self.problem.parameters.declarations.iter().any(|declaration| declaration.start_given);
        let is_once = basin.count == 1 && !(has_start && basin.holds_first);
        let doubts = [
            (
                is_once,
                "only one start reached this fit, so there may be a better one",
                "try another `--seed`, or `--starts 200`",
            ),
            (
                runner_up.is_some(),
                "a different fit is almost as good",
                "the data can hardly tell them apart; bounds can rule one out",
            ),
            (
                has_pattern(&self.sums, &solution.point),
                "the residuals have an obvious pattern",
                "the model may not suit the data, or there is a better fit; `--fitted FILE` lists them",
            ),
            (
                *is_spurious,
                "a component of this fit rests on very few rows, or has a weight or scale out of range",
                "try fewer components, or bounds",
            ),
        ];
        for (_, doubt, advice) in doubts.into_iter().filter(|(holds, ..)| *holds && solution.status.is_answer()) {
            solution.warnings.push(Error::new(doubt).help(advice));
        }
        solution.evaluations.add(basins.cost.evaluations);
        solution.search =
            Some(WiderSearch { starts: basins.starts, reached: basin.count, from_start: None, runner_up });
        solution.seconds = self.budget.seconds_used();
    }
}

fn listed(solution: &Solution, count: usize) -> Optimum {
    Optimum { point: solution.point.clone(), objective: solution.objective, status: solution.status, count }
}

/// The `better` fit, with the user's `own` beside it if it `is_another` and not the same one taken a little further.
fn displace(own: Solution, mut better: Solution, is_another: bool) -> Solution {
    better.evaluations.add([own.evaluations.value, own.evaluations.gradient, own.evaluations.hessian]);
    better.method = better.method.replace(')', " from another start)");
    if let Some(search) = better.search.as_mut().filter(|_| is_another) {
        search.from_start = Some(listed(&own, 1));
        let end = if own.status.is_answer() { "a poorer fit" } else { "no answer" };
        let warning = Error::new(format!("your start led to {end}, so this is the best fit of a wider search"));
        better.warnings.insert(0, warning.help("`--local` keeps to where your start leads"));
    }
    Solution { parameters: own.parameters, ..better }
}
