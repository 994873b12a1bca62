//! From the name of a method to its run, for minima and maxima.

use std::time::Instant;

use nalgebra::DVector;

use super::driver::{Found, Observer, Run, Setting};
use super::options::Options;
use super::solution::Solution;
use super::target::{Point, Target};
use crate::error::{Error, Result};
use crate::objective::{Optimization, Order, Parameters};
use crate::status::Status;

pub(super) fn solve(
    optimization: &Optimization,
    parameters: &Parameters,
    options: &Options,
    observer: Observer,
) -> Result<Solution> {
    let began = Instant::now();
    let target = Target::new(optimization, parameters);
    let verdict = |point: &Point| target.examine(point);
    let is_settled = |point: &Point| verdict(point).status != Status::Stalled;
    let setting = Setting { options, parameters, sense: Some(optimization.sense), is_settled: &is_settled, began };
    let mut run = Run::new(setting, observer);
    let start = target.at(DVector::from_column_slice(&parameters.start), Order::Value);
    let found = run_method(&target, &mut run, start)?;
    Ok(run.finish(found, target.counter.total(), verdict))
}

/// Runs the chosen method from `start`, whose value is known.
pub(super) fn run_method(_target: &Target, run: &mut Run, _start: Point) -> Result<Found> {
    match run.options.chosen_method() {
        method => Err(Error::new(format!("`{method}` is not available yet"))),
    }
}
