//! The limits that the user sets on a piece of work: time, iterations and Ctrl-C.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

/// The limit that has been met.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Exhausted {
    Iterations,
    Time,
    Interrupted,
}

/// Every long loop polls this, on whichever thread it runs: methods, the search, the verdict and inference.
pub(crate) struct Budget<'a> {
    began: Instant,
    max_time: Option<f64>,
    /// Of each run of a method.
    pub max_iter: Option<usize>,
    is_cancelled: &'a (dyn Fn() -> bool + Sync),
    was_interrupted: AtomicBool,
    on_count: &'a (dyn Fn(usize, usize, &str) + Sync),
}

impl<'a> Budget<'a> {
    /// The clock starts now.
    pub fn new(max_iter: Option<usize>, max_time: Option<f64>, is_cancelled: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Self {
            began: Instant::now(),
            max_time,
            max_iter,
            is_cancelled,
            was_interrupted: AtomicBool::new(false),
            on_count: &|_, _, _| {},
        }
    }

    /// `on_count` is told of work that has a known number of parts.
    pub fn counting(self, on_count: &'a (dyn Fn(usize, usize, &str) + Sync)) -> Self {
        Self { on_count, ..self }
    }

    /// Says that so many of all the `things` are done.
    pub fn count(&self, done: usize, all: usize, things: &str) {
        (self.on_count)(done, all, things);
    }

    pub fn unlimited() -> Self {
        Self::new(None, None, &|| false)
    }

    pub fn seconds_used(&self) -> f64 {
        self.began.elapsed().as_secs_f64()
    }

    /// Has the effect of Ctrl-C.
    pub fn interrupt(&self) {
        self.was_interrupted.store(true, Relaxed);
    }

    /// The limit that ends all work, if one has been met.
    pub fn exhausted(&self) -> Option<Exhausted> {
        if self.was_interrupted.load(Relaxed) || (self.is_cancelled)() {
            Some(Exhausted::Interrupted)
        } else {
            self.max_time.is_some_and(|most| self.seconds_used() >= most).then_some(Exhausted::Time)
        }
    }

    pub fn is_spent(&self) -> bool {
        self.exhausted().is_some()
    }

    /// The limit that ends a run which has taken this many steps.
    pub fn exhausted_after(&self, iterations: usize) -> Option<Exhausted> {
        self.exhausted().or(self.max_iter.is_some_and(|most| iterations >= most).then_some(Exhausted::Iterations))
    }
}
