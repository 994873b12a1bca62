//! The grammar of the command line.

use std::ffi::OsString;
use std::path::Path;

use clap::error::ErrorKind;
use clap::{Arg, Command, FromArgMatches, Subcommand};

use super::formula::Goal;
use super::solve::SolveArgs;
use super::source::{CommonArgs, FormulaArgs, Input, ModelArgs, TableArgs};
use super::task::{Task, extended};
use crate::report::plain;
use crate::syntax::nearest;

const EXAMPLES: &str = "\
Examples:
  thalweg fit 'y ~ a*x^b' d.csv                   Fit a curve to the columns of a file
  thalweg min '100*(y - x^2)^2 + (1 - x)^2'       Minimise a formula
  thalweg root 'cos(x) = x'                       Solve an equation
  thalweg examples weibull --save                 Get a model to start from
  thalweg weibull.tw                              Solve a model file
  thalweg                                         Work step by step in the REPL";

const USAGE: &str = "thalweg FILE [OPTIONS]\n       thalweg COMMAND [OPTIONS]\n       thalweg [-i FILE]";

const CLOSING: &str = "\
`thalweg COMMAND --help` lists a command's options.
Exit status: 0 for an answer, 1 for none, 2 for bad input.";

/// What the command line asks for.
pub(super) enum Invocation {
    Task(Task, Input, CommonArgs),
    Tool(Tool),
}

/// The commands that take no model, or several.
#[derive(Debug, Subcommand)]
pub(super) enum Tool {
    /// Test nested models against each other, by F or the likelihood ratio
    Anova(Box<super::anova::AnovaArgs>),
    /// Show how a data file is read
    Data(super::data::DataArgs),
    /// Work step by step; also plain `thalweg`, and `thalweg -i FILE`
    Repl(super::repl::ReplArgs),
    /// List the bundled examples, or print or save one
    Examples(super::examples::ExamplesArgs),
    /// Print a completion script for a shell
    Completions(super::install::CompletionsArgs),
    /// Print the manual page
    Man,
}

/// The whole definition, from which help, completions and the man page come too.
pub(super) fn definition() -> Command {
    let mut commands: Vec<Command> = Task::commands().into_iter().map(extended::<ModelArgs>).collect();
    let one_liners = Goal::ALL.map(|goal| {
        let command = Command::new(goal.command()).about(goal.about());
        let command = extended::<FormulaArgs>(extended::<CommonArgs>(extended::<SolveArgs>(command)));
        if goal == Goal::Fit { extended::<TableArgs>(command) } else { command }
    });
    commands.splice(1..1, one_liners);
    commands.extend(Tool::augment_subcommands(Command::new("tools")).get_subcommands().cloned());
    Command::new("thalweg")
        .version(env!("CARGO_PKG_VERSION"))
        .about(env!("CARGO_PKG_DESCRIPTION"))
        .before_help(EXAMPLES)
        .override_usage(USAGE)
        .after_help(CLOSING)
        .max_term_width(110)
        .args_override_self(true)
        .subcommand_required(true)
        .subcommands(commands.into_iter().enumerate().map(|(place, command)| command.display_order(place)))
}

pub(super) fn parse(mut words: Vec<OsString>) -> Result<Invocation, clap::Error> {
    let mut definition = definition().no_binary_name(true).bin_name("thalweg");
    name_the_command(&mut words, &definition)?;
    if let Some(goal) = Goal::ALL.into_iter().find(|goal| words[0] == goal.command())
        && words.iter().any(|word| is_negated_formula(&word.to_string_lossy()))
    {
        // `mut_arg` would move the formula behind the file.
        let allow = |own: Arg| if own.get_id() == "formula" { own.allow_hyphen_values(true) } else { own };
        definition = definition.mut_subcommand(goal.command(), |command| command.mut_args(allow));
    }
    let matches = definition.try_get_matches_from_mut(words)?;
    let (name, own) = matches.subcommand().ok_or_else(|| clap::Error::new(ErrorKind::MissingSubcommand))?;
    if let Some(goal) = Goal::ALL.into_iter().find(|goal| goal.command() == name) {
        let task = Task::Solve(Box::new(SolveArgs::from_arg_matches(own)?));
        let input = Input::Formula(goal, FormulaArgs::from_arg_matches(own)?);
        let mut common = CommonArgs::from_arg_matches(own)?;
        if goal == Goal::Fit {
            common.data = common.data.or(TableArgs::from_arg_matches(own)?.table);
        }
        return Ok(Invocation::Task(task, input, common));
    }
    if Tool::has_subcommand(name) {
        return Tool::from_arg_matches(&matches).map(Invocation::Tool);
    }
    let input = Input::Model(ModelArgs::from_arg_matches(own)?);
    Ok(Invocation::Task(Task::from_arg_matches(&matches)?, input, CommonArgs::from_arg_matches(own)?))
}

/// Whether a word begins with a minus sign but looks like no long option. A misspelt option is then still told so.
fn is_negated_formula(word: &str) -> bool {
    let name = word.strip_prefix("--").and_then(|rest| rest.split('=').next());
    let is_option =
        name.is_some_and(|name| name.len() > 1 && name.chars().all(|own| own.is_ascii_alphanumeric() || own == '-'));
    word.starts_with('-') && !is_option && word != "-m"
}

/// Puts the command first, also where the user left it out: `thalweg FILE` solves, and `thalweg` is the REPL.
fn name_the_command(words: &mut Vec<OsString>, definition: &Command) -> Result<(), clap::Error> {
    if words.len() > 1 && words[0] == "--json" && definition.find_subcommand(&words[1]).is_some() {
        words[..].rotate_left(1);
    }
    let first = words.first().map(|word| word.to_string_lossy().into_owned()).unwrap_or_default();
    // A model file may have the name of a later command, which is itself followed by a file or a formula.
    let is_option = |word: &OsString| word.as_encoded_bytes().starts_with(b"--") && word != "--help";
    let is_model = ["anova", "data", "fit"].contains(&&*first)
        && Path::new(&first).is_file()
        && words.get(1).is_none_or(is_option);
    let is_command = definition.find_subcommand(&first).is_some() && !is_model;
    if is_command || ["help", "-h", "--help", "-V", "--version"].contains(&&*first) {
        return Ok(());
    }
    let is_bare_word = first.starts_with(char::is_alphabetic) && first.chars().all(char::is_alphabetic);
    if is_bare_word && !Path::new(&first).exists() {
        let names = || definition.get_subcommands().map(Command::get_name);
        let advice = match names().find(|name| first.starts_with(name)).or_else(|| nearest(&first, names())) {
            Some(name) => format!("did you mean `thalweg {name}`?"),
            None => "`thalweg --help` lists the commands".to_owned(),
        };
        let message = format!("`{}` is neither a command nor a file\n\n{advice}", plain(&first));
        return Err(clap::Error::raw(ErrorKind::InvalidSubcommand, message));
    }
    let length = words.len();
    words.retain(|word| word != "-i" && word != "--interactive");
    let is_repl = words.len() < length || words.iter().all(|word| word == "--json");
    words.insert(0, if is_repl { "repl" } else { "solve" }.into());
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_definition_is_consistent() {
        super::definition().debug_assert();
    }
}
