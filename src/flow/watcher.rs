//! How a front follows a long command, and stops it.

use std::ops::ControlFlow;

use crate::budget::Budget;
use crate::error::Result;
use crate::problem::Problem;
use crate::solve::{Iterate, Options, Solution};

/// Follows a command while it runs. A closure that says whether to stop is one.
pub trait Watcher: Sync {
    /// Whether to stop soon, with the best result so far. It is asked often, and from any thread.
    fn is_interrupted(&self) -> bool;

    /// Is shown the start and every iterate of a solve, and the latest one again during long work.
    fn reached(&self, _iterate: &Iterate) {}

    /// Is told, from any thread, that so many of all the `things`, such as "groups" or "resamples", are done.
    fn counted(&self, _done: usize, _all: usize, _things: &str) {}
}

impl<F: Fn() -> bool + Sync> Watcher for F {
    fn is_interrupted(&self) -> bool {
        self()
    }
}

pub(super) const UNWATCHED: &dyn Watcher = &|| false;

pub(super) fn solve_watched(
    problem: &Problem,
    options: &Options,
    budget: &Budget,
    watcher: &dyn Watcher,
) -> Result<Solution> {
    problem.solve_within(options, budget, &mut |iterate| {
        watcher.reached(iterate);
        ControlFlow::Continue(())
    })
}
