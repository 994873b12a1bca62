//! The grammar of the REPL's `:` commands. Those on the model come from the command line's own definitions.

use std::path::PathBuf;

use clap::{Arg, ArgAction, Args, Command, Subcommand};

use crate::cli::data::ReadingArgs;
use crate::cli::solver::SolverArgs;
use crate::cli::task::{Task, extended};
use crate::cli::values;
use crate::error::{Error, Result};
use crate::report::{listed, plain};
use crate::syntax::nearest;

/// The commands that only the REPL has.
#[derive(Debug, Subcommand)]
pub(super) enum Own {
    /// Advance a method one iteration at a time
    Step(Box<StepArgs>),
    /// Test the latest fits against each other, by F or the likelihood ratio
    Anova {
        /// How many of the latest fits
        #[arg(default_value = "2", value_name = "N", value_parser = values::count)]
        count: usize,
        /// Answer with one JSON object
        #[arg(long)]
        json: bool,
    },
    /// Print the model so far
    Show,
    /// Show how the model's data files are read, or another file
    Data {
        file: Option<PathBuf>,
        /// Answer with one JSON object
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        reading: ReadingArgs,
    },
    /// Set default options, or list them
    Set {
        /// Options as on the command line; the dashes may be left out
        #[arg(allow_hyphen_values = true, value_name = "OPTION")]
        words: Vec<String>,
    },
    /// Forget default options: those named, or all
    Unset {
        #[arg(allow_hyphen_values = true, value_name = "OPTION")]
        names: Vec<String>,
    },
    /// Remove statements from the model
    Drop {
        /// What they define, or one of: objective, equations, constraints, checks, data
        #[arg(required = true, value_name = "NAME")]
        names: Vec<String>,
    },
    /// Replace the model with that of a file
    Load { file: PathBuf },
    /// Write the model to a file
    Save {
        file: PathBuf,
        /// Replace the file if it exists
        #[arg(long, short)]
        force: bool,
    },
    /// Take back the last change
    Undo,
    /// Start again with an empty model
    Reset,
    /// List the commands, or explain a command, a statement or a function
    #[command(aliases = ["h", "?"])]
    Help { topic: Option<String> },
    /// Leave (also Ctrl-D)
    #[command(aliases = ["q", "exit"])]
    Quit,
}

#[derive(Debug, Args)]
pub(super) struct StepArgs {
    /// How many iterations
    #[arg(default_value = "1", value_name = "N", value_parser = values::count)]
    pub count: usize,
    #[command(flatten)]
    pub solver: SolverArgs,
}

pub(super) const RESUME: &str = "resume";

pub(super) fn definition() -> Command {
    let resume = Arg::new(RESUME).long(RESUME).action(ArgAction::SetTrue).help_heading("Model and output");
    let resume = resume.help("Begin at the current point, not at the declared start");
    let tasks =
        Task::commands().into_iter().map(|task| if task.get_name() == "eval" { task } else { task.arg(&resume) });
    let own = Own::augment_subcommands(Command::new("own"))
        .mut_subcommand("step", |step| extended::<crate::cli::source::CommonArgs>(step).arg(&resume));
    let own_in_order =
        ["step", "anova", "show", "data", "set", "unset", "drop", "load", "save", "undo", "reset", "help", "quit"];
    let commands = tasks.chain(own_in_order.into_iter().filter_map(|name| own.find_subcommand(name).cloned()));
    Command::new(":")
        .no_binary_name(true)
        .disable_help_subcommand(true)
        .args_override_self(true)
        .max_term_width(110)
        .subcommands(commands.map(|command| {
            let name = format!(":{}", command.get_name());
            command.bin_name(name)
        }))
}

/// The command that `name` stands for: in full, by an alias or by a beginning that no other has.
pub(super) fn find<'a>(definition: &'a Command, name: &str) -> Result<&'a Command> {
    let begun: Vec<&Command> =
        definition.get_subcommands().filter(|command| command.get_name().starts_with(name)).collect();
    if let Some(command) = definition.find_subcommand(name).or(begun.first().copied().filter(|_| begun.len() == 1)) {
        return Ok(command);
    }
    let advice = match nearest(name, definition.get_subcommands().map(Command::get_name)) {
        _ if ["min", "max", "root", "minimize", "maximize", "fit", "param"].contains(&name) => {
            "statements have no colon: type `minimize FORMULA`, `maximize FORMULA` or `solve LEFT = RIGHT`, then `:solve`".into()
        }
        _ if !name.is_empty() && !begun.is_empty() => {
            format!("it begins {}", listed(&begun.iter().map(|command| format!("`:{}`", command.get_name())).collect::<Vec<_>>()))
        }
        Some(near) => format!("did you mean `:{near}`?"),
        None => "`:help` lists the commands".to_owned(),
    };
    Err(Error::new(format!("there is no command `:{}`", plain(name))).help(advice))
}

/// The option of `command` that is spelled `word`, with or without its dashes.
pub(super) fn option<'a>(command: &'a Command, word: &str) -> Option<&'a Arg> {
    let name = word.trim_start_matches('-');
    command.get_arguments().find(|argument| {
        argument.get_long_and_visible_aliases().is_some_and(|spellings| spellings.contains(&name))
            || argument.get_short().is_some_and(|short| word == format!("-{short}"))
    })
}

/// The words of a command line. As in a shell, quotes keep spaces; so do brackets, and a `,` or `=` beside them.
pub(super) fn words(line: &str) -> Result<Vec<String>> {
    let mut words: Vec<String> = Vec::new();
    let (mut quote, mut depth, mut after_space) = (None, 0_usize, true);
    for character in line.chars() {
        match (quote, character) {
            (Some(closer), _) if character == closer => quote = None,
            (Some(_), _) => words.last_mut().into_iter().for_each(|word| word.push(character)),
            (None, '#') if after_space => break,
            (None, _) if character.is_whitespace() && depth == 0 => after_space = true,
            (None, _) => {
                let joins = words.last().is_some_and(|word| word.ends_with([',', '=']) || ",=".contains(character));
                if std::mem::take(&mut after_space) && !joins {
                    words.push(String::new());
                }
                depth = (depth + usize::from("([".contains(character)))
                    .saturating_sub(usize::from(")]".contains(character)));
                match character {
                    '"' | '\'' => quote = Some(character),
                    _ => words.last_mut().into_iter().for_each(|word| word.push(character)),
                }
            }
        }
    }
    match quote {
        Some(quote) => Err(Error::new("a quote is never closed").help(format!("add the closing {quote}"))),
        None => Ok(words.into_iter().map(with_home).collect()),
    }
}

fn with_home(word: String) -> String {
    let path = word.strip_prefix("~/").and_then(|rest| Some(dirs::home_dir()?.join(rest)));
    path.map_or(word, |path| path.to_string_lossy().into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_definition_is_consistent_and_whole() {
        let definition = definition();
        let own = Own::augment_subcommands(Command::new("own"));
        assert!(own.get_subcommands().all(|command| definition.find_subcommand(command.get_name()).is_some()));
        definition.debug_assert();
    }

    #[test]
    fn values_need_no_quotes() {
        let found = words("solve --at x = -1, b=[1, 2] --trace-csv 'my #1.csv' # why").unwrap();
        assert_eq!(found, ["solve", "--at", "x=-1,b=[1, 2]", "--trace-csv", "my #1.csv"]);
    }
}
