//! The line editor: rustyline, with completion, highlighting, hints and a history that lasts.

use std::borrow::Cow;
use std::cell::Cell;

use clap::Command;
use rustyline::completion::{Completer, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hint, Hinter};
use rustyline::history::MemHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Helper};

use super::complete::{Vocabulary, complete};
use super::highlight::{highlight, open_call};
use super::history::{History, MOST_ENTRIES};
use super::{commands, input};
use crate::cli::console::Console;
use crate::error::{Error, Result};
use crate::report::{Style, Tone};

const PROMPT: &str = "> ";

pub(super) struct Editor {
    inner: rustyline::Editor<Assistant, MemHistory>,
    history: History,
    style: Style,
}

impl Editor {
    pub fn new(style: Style) -> Result<Self> {
        let config = Config::builder().completion_type(CompletionType::List).max_history_size(MOST_ENTRIES);
        let config = config.map_err(failure)?.build();
        let entries = MemHistory::with_config(&config);
        let mut inner = rustyline::Editor::with_history(config, entries).map_err(failure)?;
        let (definition, vocabulary) = (commands::definition(), Vocabulary::default());
        inner.set_helper(Some(Assistant { definition, vocabulary, style, is_final: Cell::new(false) }));
        let history = History::in_usual_place();
        for entry in history.load() {
            inner.add_history_entry(entry).map_err(failure)?;
        }
        Ok(Self { inner, history, style })
    }

    /// What the user types next, which may be several lines; `None` at Ctrl-D. Ctrl-C gives an empty line.
    pub fn read(&mut self, vocabulary: Vocabulary, console: &Console) -> Result<Option<String>> {
        if let Some(assistant) = self.inner.helper_mut() {
            assistant.vocabulary = vocabulary;
        }
        let text = match self.inner.readline(&(PROMPT, self.style.paint(Tone::Good, PROMPT))) {
            Ok(text) => text,
            Err(ReadlineError::Interrupted) => String::new(),
            Err(ReadlineError::Eof) => return Ok(None),
            Err(ReadlineError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => {
                console.remark(&Error::new("the line is dropped: it is not UTF-8").render_warning(self.style.colour));
                String::new()
            }
            Err(error) => return Err(failure(error)),
        };
        if self.inner.add_history_entry(text.trim_end()).map_err(failure)?
            && let Err(reason) = self.history.append(text.trim_end())
        {
            console.remark(&Error::new(reason).render_warning(self.style.colour));
        }
        Ok(Some(text))
    }
}

fn failure(error: ReadlineError) -> Error {
    Error::new(format!("cannot use the terminal: {error}"))
}

struct Assistant {
    definition: Command,
    vocabulary: Vocabulary,
    style: Style,
    /// Whether the line is being drawn for the last time, when no bracket is to stay marked.
    is_final: Cell<bool>,
}

impl Helper for Assistant {}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(&self, line: &str, cursor: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<Pair>)> {
        Ok(complete(&line[..cursor], &self.definition, &self.vocabulary))
    }
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext<'_>) -> rustyline::Result<ValidationResult> {
        Ok(if input::goes_on(context.input()) { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, cursor: usize) -> Cow<'l, str> {
        highlight(line, (!self.is_final.get()).then_some(cursor), self.style).into()
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        self.style.paint(Tone::Faint, hint).into()
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        self.is_final.set(kind == CmdKind::ForcedRefresh);
        self.style.colour
    }
}

/// A reminder to the right of the cursor, which no key inserts.
struct Reminder(String);

impl Hint for Reminder {
    fn display(&self) -> &str {
        &self.0
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Hinter for Assistant {
    type Hint = Reminder;

    fn hint(&self, line: &str, cursor: usize, _: &Context<'_>) -> Option<Reminder> {
        // Without colour it would look like typed text.
        (self.style.colour && cursor == line.len())
            .then(|| open_call(line))?
            .map(|signature| Reminder(format!("    {signature}")))
    }
}
