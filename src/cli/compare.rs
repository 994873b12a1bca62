//! `thalweg compare`: several methods on one model.

use clap::Args;

use super::console::Console;
use super::solver::TuningArgs;
use super::task::Outcome;
use super::values::choice;
use super::watch;
use crate::error::Result;
use crate::model::Model;
use crate::objective::Problem;
use crate::report::comparison::{self, Entry};
use crate::solve::{Method, Options, methods_for};

/// Without a limit from the user, one slow method may hold up the table for no longer than this many seconds.
const USUAL_SECONDS: f64 = 10.0;

#[derive(Debug, Args)]
pub(super) struct CompareArgs {
    /// The methods, separated by commas [default: all that suit the model and the options]
    #[arg(long = "method", short, visible_alias = "methods", value_name = "M,M", value_delimiter = ',')]
    #[arg(value_parser = choice(Method::ALL, Method::name), help_heading = "Method")]
    methods: Vec<Method>,
    #[command(flatten)]
    tuning: TuningArgs,
}

impl CompareArgs {
    pub fn run(&self, model: &Model, console: &mut Console) -> Result<Outcome> {
        let problem = model.problem()?;
        let _catch = watch::Catch::new();
        let mut entries = Vec::new();
        for options in self.runs(&problem)?.iter().take_while(|_| !watch::interrupted()) {
            entries.push(Entry::new(options.chosen_method(), watch::solve(&problem, options)?));
        }
        console.show(|style| comparison::text(&entries, style), || comparison::json(&entries))?;
        Ok(Outcome::answer_if(entries.iter().any(|entry| entry.solution.status.is_answer())))
    }

    /// The options of each run. A method that was named must accept them; of the others, those that do not are left out.
    fn runs(&self, problem: &Problem) -> Result<Vec<Options>> {
        let mut shared = self.tuning.options().trace(true);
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
