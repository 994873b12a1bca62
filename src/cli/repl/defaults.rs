//! The options that `:set` gives to every command that takes them.

use std::collections::BTreeMap;

use clap::Command;
use clap::error::ErrorKind;

use super::commands;
use crate::cli::task::Task;
use crate::cli::usage::usage_error;
use crate::error::{Error, Result};
use crate::syntax::nearest;

/// The options that have no default, each with a statement that does its work.
const OF_THE_MODEL: [(&str, &str); 6] = [
    ("start", "param x = 1"),
    ("data", "data \"file.csv\""),
    ("header", "data \"file.csv\" header 3"),
    ("lines", "data \"file.csv\" lines 5:90"),
    ("sheet", "data \"file.xlsx\" sheet \"Run 2\""),
    ("missing", "data \"file.csv\" missing \"-999\""),
];

/// Each option's long name, with its value unless it is a flag.
#[derive(Debug, Clone, Default)]
pub(super) struct Defaults(BTreeMap<String, Option<String>>);

impl Defaults {
    pub fn set(&mut self, words: &[String]) -> Result<()> {
        let tasks = Task::commands();
        let mut words = words.iter();
        while let Some(word) = words.next() {
            let (name, attached) = word.split_once('=').map_or((&**word, None), |(name, value)| (name, Some(value)));
            let found = tasks.iter().find_map(|task| Some((task, commands::option(task, name)?)));
            let (task, option) = found.ok_or_else(|| unknown(name, &tasks))?;
            let long = option.get_long().unwrap_or(name);
            if let Some((_, statement)) = OF_THE_MODEL.iter().find(|(own, _)| *own == long) {
                let error = Error::new(format!("`--{long}` belongs to the model, so it has no default"));
                return Err(error.help(format!("type a statement such as `{statement}`")));
            }
            let value =
                attached.or_else(|| option.get_action().takes_values().then(|| words.next())?.map(|word| &**word));
            if !tasks.iter().any(|task| try_on(task, long, value).is_ok()) {
                try_on(task, long, value)?;
            }
            self.0.insert(long.to_owned(), value.map(str::to_owned));
        }
        Ok(())
    }

    pub fn unset(&mut self, names: &[String]) -> Result<()> {
        if names.is_empty() {
            self.0.clear();
        }
        names.iter().try_for_each(|name| match self.0.remove(name.trim_start_matches('-')) {
            Some(_) => Ok(()),
            None => Err(Error::new(format!("`{name}` is not set")).help("`:set` lists what is")),
        })
    }

    /// The defaults that `command` takes and that the words `typed` do not override.
    pub fn words_for(&self, command: &Command, typed: &[String]) -> Vec<String> {
        let option = |word: &String| commands::option(command, word.split('=').next()?)?.get_long();
        let given: Vec<&str> = typed.iter().filter(|word| word.starts_with('-')).filter_map(option).collect();
        let takes = |long: &str, value| {
            // One default method would leave nothing to compare.
            let is_pointless = command.get_name() == "compare" && long == "method";
            let is_open = commands::option(command, long).is_some() && !given.contains(&long);
            is_open && !is_pointless && try_on(command, long, value).is_ok()
        };
        let options = self.0.iter().map(|(long, value)| (long, value.as_deref()));
        options.filter(|&(long, value)| takes(long, value)).map(|(long, value)| spelled(long, value)).collect()
    }

    /// Says so if `error` is about a default, which the user may have forgotten.
    pub fn explain(&self, error: Error, typed: &[String]) -> Error {
        let is_culprit = |long: &&String| {
            let flag = format!("--{long}");
            error.message().contains(&flag) && !typed.iter().any(|word| word.starts_with(&flag))
        };
        match self.0.keys().find(is_culprit) {
            Some(long) => error.help(format!("it comes from `:set`; `:unset {long}` forgets it")),
            None => error,
        }
    }

    pub fn describe(&self) -> String {
        let options = self
            .0
            .iter()
            .map(|(long, value)| value.iter().fold(format!("--{long}"), |flag, value| format!("{flag} {value}")));
        match options.collect::<Vec<_>>().join(" ") {
            options if options.is_empty() => "No default options are set.".to_owned(),
            options => format!("Default options: {options}"),
        }
    }
}

/// Whether `command` accepts an option. One name may mean different things to two commands, as `--hessian` does.
fn try_on(command: &Command, long: &str, value: Option<&str>) -> Result<()> {
    match command.clone().no_binary_name(true).try_get_matches_from([spelled(long, value)]) {
        Err(usage) if usage.kind() != ErrorKind::MissingRequiredArgument => Err(usage_error(&usage)),
        _ => Ok(()),
    }
}

fn spelled(long: &str, value: Option<&str>) -> String {
    value.map_or_else(|| format!("--{long}"), |value| format!("--{long}={value}"))
}

fn unknown(name: &str, tasks: &[Command]) -> Error {
    let longs = tasks.iter().flat_map(Command::get_arguments).filter_map(|option| option.get_long());
    let advice = match nearest(name.trim_start_matches('-'), longs) {
        Some(near) => format!("did you mean `--{near}`?"),
        None => "`:help solve` lists the options; to give a name a value, type `a = 1`".to_owned(),
    };
    Error::new(format!("there is no option `{name}`")).help(advice)
}
