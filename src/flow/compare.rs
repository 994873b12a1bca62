//! Several methods on one model.

use super::report::Report;
use super::settings::settings;
use super::watcher::{UNWATCHED, Watcher, solve_watched};
use crate::error::Result;
use crate::model::Model;
use crate::problem::Problem;
use crate::report::comparison::{self, Entry};
use crate::solve::{Method, Options, methods_for};

/// Without a limit from the user, one slow method may hold up the table for no longer than this many seconds.
const USUAL_SECONDS: f64 = 10.0;

settings! {
    /// `thalweg compare`: a table of several methods.
    Compare {
        /// The methods; by default all that suit the model and the options.
        methods: Vec<Method>,
        /// The settings of every method.
        options: Options,
    }
}

impl Compare {
    /// Runs each method from the model's start.
    ///
    /// # Errors
    ///
    /// A model with nothing to solve, or options that a named method does not take.
    pub fn run<'a>(&self, model: &'a Model) -> Result<Report<'a>> {
        self.run_with(model, UNWATCHED)
    }

    /// As [`run`](Self::run). Once interrupted, it begins no further method.
    pub fn run_with<'a>(&self, model: &'a Model, watcher: &dyn Watcher) -> Result<Report<'a>> {
        let problem = model.problem()?;
        let mut entries = Vec::new();
        for options in self.runs(&problem)?.iter().take_while(|_| !watcher.is_interrupted()) {
            entries.push(Entry::new(
                options.chosen_method(),
                solve_watched(&problem, options, &options.budget(&|| watcher.is_interrupted()), watcher)?,
            ));
        }
        let is_answer = entries.iter().any(|entry| entry.solution.status.is_answer());
        let report =
            Report::new(model, entries, |all, style| comparison::text(all, style), |all| comparison::json(all));
        Ok(report.answer_if(is_answer))
    }

    /// The options of each run. A method that was named must accept them; of the others, those that do not are left out.
    fn runs(&self, problem: &Problem) -> Result<Vec<Options>> {
        let mut shared = self.options.clone().trace(true);
        if shared.max_iter.is_none() {
            shared.max_time.get_or_insert(USUAL_SECONDS);
        }
        let checked = |&method: &Method| {
            let options = shared.clone().method(method);
            options.check(problem).map(|()| options)
        };
        if !self.methods.is_empty() {
            return self.methods.iter().map(checked).collect();
        }
        let runs: Vec<Options> = methods_for(problem).iter().filter_map(|method| checked(method).ok()).collect();
        if runs.is_empty() { checked(&Method::Newton).map(|options| vec![options]) } else { Ok(runs) }
    }
}
