//! The REPL. It keeps a list of statements and builds the model anew from their text after each change, so whatever
//! it shows, a saved file gives too.

mod answer;
mod commands;
mod complete;
mod defaults;
mod edit;
mod editor;
mod entry;
mod help;
mod highlight;
mod history;
mod input;
mod run;
mod save;
mod script;
mod state;
mod statements;
mod step;

use std::io::{self, IsTerminal};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use clap::{Args, Command};
use serde_json::json;

use super::console::{Console, Outcome};
use super::data::ReadingArgs;
use super::{files, output, watch};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::report::{Style, plain};
use crate::solve::Solution;
use editor::Editor;
use state::State;
use step::Stepping;

const MOST_UNDONE: usize = 200;

#[derive(Debug, Args)]
pub(super) struct ReplArgs {
    /// A model to begin with
    file: Option<PathBuf>,
    /// A data file to begin with
    #[arg(long, value_name = "FILE")]
    data: Option<PathBuf>,
    /// Answer with one JSON object a line
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: ReadingArgs,
}

impl ReplArgs {
    pub fn run(&self, console: &mut Console) -> Result<Outcome> {
        files::take_stdin();
        let is_typed = io::stdin().is_terminal();
        // Ctrl-C ends a script. A solve catches it for long enough to report its best point.
        let _catch = is_typed.then(watch::Catch::new);
        let mut repl = Repl::new(console)?;
        if is_typed {
            let greeting = format!("thalweg {}. Type :help for help, and Ctrl-D to leave.", env!("CARGO_PKG_VERSION"));
            let hint = self.file.is_none().then(|| "Try `minimize (x - 2)^2 + exp(x)`, then `:solve`.".to_owned());
            repl.say(&[greeting].into_iter().chain(hint).collect::<Vec<_>>())?;
        }
        if self.file.is_some() || self.data.is_some() || self.reading.words().next().is_some() {
            repl.attempt("the loading", |repl| repl.load(self.file.as_deref(), self.data.as_deref(), &self.reading));
        }
        if is_typed { repl.converse() } else { repl.follow_pipe() }
    }
}

struct Repl<'a> {
    console: &'a mut Console,
    definition: Command,
    state: State,
    /// The model of `state`.
    model: Model,
    /// The states before the latest changes, each with the input that changed it.
    past: Vec<(State, String)>,
    stepping: Option<Stepping>,
    /// The latest fits that have an answer, for `:anova`.
    fits: Vec<(Model, Solution)>,
    /// Whether the input being run has changed the state.
    has_changed: bool,
    has_failed: bool,
    has_quit: bool,
}

impl<'a> Repl<'a> {
    fn new(console: &'a mut Console) -> Result<Self> {
        let state = State::default();
        let (definition, model) = (commands::definition(), state.build()?);
        let (past, stepping) = (Vec::new(), None);
        Ok(Self {
            console,
            definition,
            state,
            model,
            past,
            stepping,
            fits: Vec::new(),
            has_changed: false,
            has_failed: false,
            has_quit: false,
        })
    }

    fn is_over(&self) -> bool {
        self.has_quit || self.console.is_closed()
    }

    fn converse(&mut self) -> Result<Outcome> {
        let mut editor = Editor::new(self.console.style())?;
        while !self.is_over()
            && let Some(text) = editor.read(self.state.vocabulary(self.model.parameters()), self.console)?
        {
            // The rest of a paste relies on what came before it.
            input::pieces(&text).into_iter().all(|piece| self.run(piece) && !watch::interrupted() && !self.is_over());
        }
        Ok(Outcome::Answer)
    }

    fn follow_pipe(&mut self) -> Result<Outcome> {
        let mut piped = input::Piped::new(io::stdin().lock());
        while !self.is_over()
            && let Some(piece) = piped.next_piece()?
        {
            self.run(&piece);
            if watch::interrupted() {
                return Ok(Outcome::Interrupted);
            }
        }
        Ok(if self.has_failed { Outcome::BadInput } else { Outcome::Answer })
    }

    /// Runs a command line or some statements, and says whether that went well.
    fn run(&mut self, piece: &str) -> bool {
        let label = format!("`{}`", crate::error::shortened(piece.trim().lines().next().unwrap_or_default(), 60));
        self.attempt(&label, |repl| match piece.trim().strip_prefix(':') {
            Some(line) => repl.run_command(line),
            None => repl.run_statements(piece),
        })
    }

    /// Does `work`, all or nothing. `label` is what `:undo` will call it.
    fn attempt(&mut self, label: &str, work: impl FnOnce(&mut Self) -> Result<()>) -> bool {
        let (before, was_json) = (self.state.clone(), self.console.json);
        watch::forget_interruption();
        output::begin_command();
        self.has_changed = false;
        // A fault in thalweg is not to cost the user their model as well.
        let result = catch_unwind(AssertUnwindSafe(|| work(self))).unwrap_or_else(|_| {
            Err(Error::new("thalweg itself has failed").help("the model is as it was, and `:save` keeps it"))
        });
        let went_well = result.is_ok();
        match result {
            Ok(()) if self.has_changed => {
                self.past.push((before, label.to_owned()));
                self.past.drain(..self.past.len().saturating_sub(MOST_UNDONE));
            }
            Ok(()) => {}
            Err(error) => {
                self.console.fail(error);
                self.has_failed = true;
                self.state = before;
                if self.has_changed
                    && let Ok(model) = self.state.build()
                {
                    self.model = model;
                }
            }
        }
        (self.console.json, self.console.origin) = (was_json, None);
        went_well
    }

    /// Takes the model of a state that has changed.
    fn adopt(&mut self, model: Model) {
        self.warn_of_news(&model);
        model.files().for_each(|path| output::protect(&path));
        (self.model, self.stepping, self.has_changed) = (model, None, true);
    }

    /// Shows the warnings of `model` that the current one did not have.
    fn warn_of_news(&mut self, model: &Model) {
        let is_new = |warning: &&Error| self.model.warnings().iter().all(|seen| seen.message() != warning.message());
        for warning in model.warnings().iter().filter(is_new) {
            self.console.warn(&self.state.script.origin().place(warning.clone()));
        }
    }

    fn undo(&mut self) -> Result<()> {
        let (state, label) = self.past.last().cloned().ok_or_else(|| Error::new("there is nothing to undo"))?;
        (self.model, self.state, self.stepping) = (state.build()?, state, None);
        self.past.pop();
        self.say(&[format!("Took back {label}.")])
    }

    /// Answers in words.
    fn say(&mut self, sentences: &[String]) -> Result<()> {
        if sentences.is_empty() {
            return Ok(());
        }
        let text = |style: Style| sentences.iter().map(|sentence| style.paragraph(&plain(sentence))).collect();
        self.console.show(text, || json!({ "message": sentences.join(" ") }))
    }
}
