//! `:step`: a solve on a thread of its own, held at each iterate, so that the method keeps its memory between steps.

use std::ops::ControlFlow;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;
use std::time::Instant;

use crate::cli::source::{CommonArgs, STACK_BYTES};
use crate::cli::watch;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::problem::Problem;
use crate::solve::{Iterate, Options, Solution};

enum Event {
    Reached(Iterate),
    Ended(Box<Result<Solution>>),
}

/// A run that waits to be advanced. Dropping it ends the run.
pub(super) struct Stepping {
    pub model: Model,
    pub problem: Problem,
    /// The options as typed, by which a later `:step` is known to mean the same run.
    pub words: Vec<String>,
    events: Receiver<Event>,
    permits: Sender<()>,
    has_begun: bool,
    /// The time spent working, without that spent waiting for the user.
    seconds: f64,
}

impl Stepping {
    pub fn begin(model: Model, options: Options, common: CommonArgs, words: Vec<String>) -> Result<Self> {
        let problem = model.problem()?;
        let ((report, events), (permits, permitted)) = (channel(), channel());
        let own = problem.clone().without_wider_search();
        let run = move || {
            let (mut reported, sender) = (None, report.clone());
            let mut observer = move |iterate: &Iterate| {
                // During long work the latest iterate is shown again.
                let goes_on = if reported.replace(iterate.iteration) == Some(iterate.iteration) {
                    !watch::interrupted()
                } else {
                    sender.send(Event::Reached(iterate.clone())).is_ok() && permitted.recv().is_ok()
                };
                if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            };
            let solution = common.with_threads(|| own.solve_with(&options, &mut observer));
            // Nobody listens to a run that was given up.
            let _ = report.send(Event::Ended(Box::new(solution)));
        };
        let spawned = thread::Builder::new().stack_size(STACK_BYTES).spawn(run);
        spawned.map_err(|error| Error::new(format!("cannot start a thread: {error}")))?;
        Ok(Self { model, problem, words, events, permits, has_begun: false, seconds: 0.0 })
    }

    pub fn has_begun(&self) -> bool {
        self.has_begun
    }

    /// The next `count` iterates, after the start if the run is new, and the solution if it ends among them.
    pub fn advance(&mut self, count: usize) -> Result<(Vec<Iterate>, Option<Solution>)> {
        let wanted = count.saturating_add(usize::from(!self.has_begun));
        let (mut iterates, began) = (Vec::new(), Instant::now());
        let before = self.seconds;
        while iterates.len() < wanted && !watch::interrupted() {
            if std::mem::replace(&mut self.has_begun, true) {
                let _ = self.permits.send(());
            }
            let event = self.events.recv().map_err(|_| Error::new("the run has ended unexpectedly"))?;
            self.seconds = before + began.elapsed().as_secs_f64();
            match event {
                Event::Reached(iterate) => iterates.push(iterate),
                Event::Ended(solution) => {
                    return Ok((iterates, Some(Solution { seconds: self.seconds, ..(*solution)? })));
                }
            }
        }
        Ok((iterates, None))
    }
}
