//! From the name of a method to its run, for minima and maxima.

use std::time::Instant;

use nalgebra::DVector;

use super::choices::Method;
use super::descent::{Conjugate, Lbfgs, Momentum, Newton, QuasiNewton, Scheme, Steepest, Update, descend};
use super::driver::{End, Found, Observer, Run, Setting};
use super::least_squares::{GaussNewton, levenberg_marquardt};
use super::options::Options;
use super::solution::Solution;
use super::target::{Point, Target};
use super::{anneal, auto, multistart, scalar, simplex, trust_region};
use crate::error::{Error, Result};
use crate::objective::{Optimization, Order, Parameters};
use crate::status::{Finding, Status, Wording};

pub(super) fn solve(
    optimization: &Optimization,
    declared: &Parameters,
    options: &Options,
    observer: Observer,
) -> Result<Solution> {
    let began = Instant::now();
    let whole = Target::new(optimization, declared);
    let bracketed = scalar::within_bracket(&whole, options)?;
    let parameters = bracketed.as_ref().unwrap_or(declared);
    let target = Target { parameters, ..whole };
    let verdict = |point: &Point| target.examine(point);
    let is_settled = |point: &Point| verdict(point).status != Status::Stalled;
    let setting = Setting { options, parameters, sense: Some(optimization.sense), is_settled: &is_settled, began };
    let mut run = Run::new(setting, observer);
    let start = target.at(DVector::from_column_slice(&parameters.start), Order::Value);
    let found = match options.starts {
        Some(count) => multistart::solve(&target, &mut run, start, count)?,
        None => run_method(&target, &mut run, start)?,
    };
    // An examination can take as long as a solve, and whoever set a time limit or interrupted will not wait for it.
    let is_hurried = matches!(found.outcome.end, End::OutOfTime | End::Interrupted);
    let unexamined = |point: &Point| {
        Wording { parameters, sense: optimization.sense }.verdict(&Finding::Short(Vec::new()), &point.x)
    };
    let mut solution =
        run.finish(found, target.counter.total(), |point| if is_hurried { unexamined(point) } else { verdict(point) });
    if solution.status == Status::Flat && optimization.hides_gain(&solution.point) {
        let verdict = target.wording().verdict(&Finding::Underflow, &DVector::from_column_slice(&solution.point));
        (solution.status, solution.message, solution.unpinned) = (verdict.status, verdict.message, verdict.unpinned);
    }
    if bracketed.is_some()
        && !solution.at_bound.is_empty()
        && ![declared.bounds[0].low, declared.bounds[0].high].contains(&solution.point[0])
    {
        let warning = Error::new("the best point is at an end of the bracket, and there may be better ones beyond it");
        solution.warnings.push(warning.help("add `--extend yes`"));
    }
    Ok(solution)
}

/// Runs the chosen method from `start`, whose value is known.
pub(super) fn run_method(target: &Target, run: &mut Run, start: Point) -> Result<Found> {
    let options = run.options;
    let outcome = match options.chosen_method() {
        Method::Auto => return Ok(auto::solve(target, run, start)),
        Method::TrustRegion => trust_region::solve(target, run, start),
        Method::Newton => descend(target, run, start, &mut Newton::new(options)),
        Method::Bfgs => descend(target, run, start, &mut QuasiNewton::new(Update::Bfgs, options)),
        Method::Dfp => descend(target, run, start, &mut QuasiNewton::new(Update::Dfp, options)),
        Method::Lbfgs => descend(target, run, start, &mut Lbfgs::default()),
        Method::Cg => descend(target, run, start, &mut Conjugate::default()),
        Method::Steepest => descend(target, run, start, &mut Steepest { normalize: options.normalize == Some(true) }),
        Method::Polyak => Momentum::run(target, run, start, Scheme::Polyak),
        Method::Nesterov => Momentum::run(target, run, start, Scheme::Nesterov),
        Method::NelderMead => {
            simplex::nelder_mead(target, run, start, options.max_iter.unwrap_or(simplex::USUAL_STEPS))
        }
        Method::Anneal => anneal::solve(target, run, start),
        Method::GaussNewton => descend(target, run, start, &mut GaussNewton),
        Method::Lm => levenberg_marquardt(target, run, start),
        Method::Brent | Method::Golden | Method::Bisection | Method::Secant => scalar::optimize(target, run, start),
    };
    Ok(outcome.into())
}
