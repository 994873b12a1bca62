//! The commands that work on a model, on the command line and in the REPL alike.

use clap::{Args, Command, Subcommand};

use super::console::{Console, Outcome};
use super::source::CommonArgs;
use crate::error::Result;
use crate::model::Model;

#[derive(Debug, Subcommand)]
pub(super) enum Task {
    /// Find the optimum or the root of a model
    Solve(Box<super::solve::SolveArgs>),
    /// Give the value, the derivatives and the kind of point
    Eval(super::eval::EvalArgs),
    /// Check derivatives worked out by hand, and say where they go wrong
    Check(super::check::CheckArgs),
    /// Print the derivatives as formulas, or as R or Python code
    Diff(super::diff::DiffArgs),
    /// Run several methods and print one table
    Compare(Box<super::compare::CompareArgs>),
    /// Draw the objective, the paths of methods or a fit, in the terminal or to a file
    Plot(Box<super::plot::PlotArgs>),
}

impl Task {
    pub fn run(&self, model: &Model, console: &mut Console) -> Result<Outcome> {
        let outcome = match self {
            Task::Solve(args) => args.run(model, console),
            Task::Eval(args) => args.run(model, console),
            Task::Check(args) => args.run(model, console),
            Task::Diff(args) => args.run(model, console),
            Task::Compare(args) => args.run(model, console),
            Task::Plot(args) => args.run(model, console),
        };
        outcome.map_err(|error| model.locate(error))
    }

    /// The definition of each task, with the options that all share.
    pub fn commands() -> Vec<Command> {
        let own = Self::augment_subcommands(Command::new("thalweg"));
        own.get_subcommands().cloned().map(extended::<CommonArgs>).collect()
    }
}

/// `command` with the arguments of `A` as well.
pub(super) fn extended<A: Args>(command: Command) -> Command {
    // Adding arguments would otherwise replace the command's description with that of their struct.
    let (about, long_about) = (command.get_about().cloned(), command.get_long_about().cloned());
    let command = A::augment_args(command).about(about.unwrap_or_default()).long_about(None);
    let command = long_about.into_iter().fold(command, Command::long_about);
    // Formulas and numbers may begin with a minus sign.
    command.mut_args(|argument| {
        let needs_value =
            argument.get_action().takes_values() && argument.get_num_args().is_none_or(|n| n.min_values() > 0);
        if needs_value && !argument.is_positional() { argument.allow_hyphen_values(true) } else { argument }
    })
}
