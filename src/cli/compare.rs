//! `thalweg compare`: several methods on one model.

use clap::Args;

use super::console::{Console, Outcome};
use super::solver::TuningArgs;
use super::values::choice;
use super::watch;
use crate::error::Result;
use crate::flow::Compare;
use crate::model::Model;
use crate::solve::Method;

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
        let compare = Compare { methods: self.methods.clone(), options: self.tuning.options() };
        let report = compare.run_with(model, &watch::Terminal::new())?;
        console.report(&report)
    }
}
