//! Running what is not a command: statements, which change the model, and expressions, which are evaluated.

use std::path::Path;

use super::answer::{answer, parameters_of};
use super::edit::Edit;
use super::entry::{Entry, Key, entries};
use super::{Repl, save};
use crate::cli::data::ReadingArgs;
use crate::cli::files;
use crate::data::DataOptions;
use crate::error::{Error, Result};
use crate::flow::Eval;
use crate::report::number::short;
use crate::report::{counted, listed};
use crate::syntax::{StatementKind, parse_expression};

impl Repl<'_> {
    pub(super) fn run_statements(&mut self, text: &str) -> Result<()> {
        let word = text.trim().trim_end_matches("()");
        if ["help", "?", "quit", "exit"].contains(&word) && self.state.script.find(&Key::Value(word.into())).is_none() {
            return self.run_command(word);
        }
        let result = entries("input", text).and_then(|(entries, warnings)| {
            // The model repeats those about its own statements.
            if entries.iter().all(|entry| entry.key == Key::Nothing) {
                warnings.iter().for_each(|warning| self.console.warn(warning));
            }
            self.run_entries(&entries)
        });
        result.map_err(|error| self.with_advice_on_commands(error, text))
    }

    /// An error in what looks like a command without its colon says so.
    fn with_advice_on_commands(&self, error: Error, text: &str) -> Error {
        let (word, rest) = text.trim().split_once(' ').unwrap_or((text.trim(), ""));
        let is_statement = ["solve", "check"].contains(&word) && !rest.is_empty() && !rest.starts_with("--");
        match word {
            _ if is_statement || rest.starts_with(['=', '<']) => error,
            "min" | "max" => error.help(format!("for an objective, type `{word}imize {rest}`")),
            "root" => error.help(format!("for an equation, type `solve {rest}`")),
            _ if self.definition.find_subcommand(word).is_some_and(|command| command.get_name() == word) => {
                error.help(format!("a command begins with a colon: `:{}`", text.trim()))
            }
            _ => error,
        }
    }

    fn run_entries(&mut self, entries: &[Entry]) -> Result<()> {
        for group in entries.chunk_by(|a, b| a.key != Key::Nothing && b.key != Key::Nothing) {
            if group[0].key == Key::Nothing {
                self.evaluate(&group[0])?;
                continue;
            }
            let (model, notes) = Edit::new(&mut self.state, &self.model).add(group)?;
            self.adopt(model);
            self.say(&[answer(group, &self.state, &self.model), notes].concat())?;
        }
        Ok(())
    }

    fn evaluate(&mut self, entry: &Entry) -> Result<()> {
        // Parsed as if it followed the model's text, so that an error finds its way back to either.
        let mut origin = self.state.script.origin();
        let padded = " ".repeat(origin.text().len()) + entry.text();
        origin.copy(&entry.typed, entry.range());
        let parameters = self.model.parameters();
        let point = self.state.point(parameters);
        let value = parse_expression(&padded).and_then(|formula| Eval::value_of(&self.model, &formula, &point));
        self.console.report(&value.map_err(|error| origin.place(error))?)?;
        let mut unmoved = parameters_of(entry, &self.state, parameters);
        unmoved.retain(|declaration| !declaration.start_given && !self.state.moved.contains_key(&declaration.name));
        if unmoved.is_empty() || self.console.json {
            return Ok(());
        }
        let starts =
            unmoved.iter().map(|own| format!("{} = {}", parameters.name(own.offset), short(point[own.offset])));
        self.say(&[format!("Nothing is solved yet, so this is at {}.", listed(&starts.collect::<Vec<_>>()))])
    }

    /// Replaces the model with that of a file, to which a data file is added as `--data` does.
    pub(super) fn load(&mut self, file: Option<&Path>, data: Option<&Path>, reading: &ReadingArgs) -> Result<()> {
        let mut entries = file.map(save::read).transpose()?.unwrap_or_default();
        let reads_data = |entry: &Entry| matches!(entry.kind(), StatementKind::Data { .. });
        let only = entries.iter().position(reads_data).filter(|&at| Some(at) == entries.iter().rposition(reads_data));
        for entry in &entries {
            if let StatementKind::Data { path, .. } = entry.kind() {
                crate::cli::output::protect(Path::new(&path.text));
            }
        }
        match (only, data) {
            (Some(only), Some(path)) => entries[only] = save::with_data_path(&entries[only], |_| path.to_owned())?,
            (None, Some(path)) => entries.insert(0, save::data_entry(path)?),
            (None, None) if reading.words().next().is_some() => return Err(DataOptions::without_one_file()),
            (_, None) => {}
        }
        if reading.words().next().is_some() {
            let entry = &mut entries[only.unwrap_or(0)];
            *entry = save::with_options(entry, reading)?;
        }
        self.clear()?;
        let (expressions, statements): (Vec<Entry>, Vec<Entry>) =
            entries.into_iter().partition(|entry| entry.key == Key::Nothing);
        let (model, _) = Edit::new(&mut self.state, &self.model).add(&statements)?;
        self.adopt(model);
        let loaded =
            file.map(|file| format!("Loaded {} from {}.", counted(statements.len(), "statement"), files::name(file)));
        self.say(&loaded.into_iter().chain(answer(&statements, &self.state, &self.model)).collect::<Vec<_>>())?;
        expressions.iter().try_for_each(|entry| self.evaluate(entry))
    }

    /// Forgets the model and the current point.
    pub(super) fn clear(&mut self) -> Result<()> {
        let defaults = std::mem::take(&mut self.state).defaults;
        self.state.defaults = defaults;
        let model = self.state.build()?;
        self.adopt(model);
        Ok(())
    }
}
