//! Where commands write: results to standard output, and everything else to standard error.

use std::io::{self, ErrorKind, IsTerminal, Write};

use serde_json::Value;

use super::origin::Origin;
use super::output;
use crate::error::{Diagnostic, Error, Result};
use crate::flow::Report;
use crate::report::{Style, json};

/// How a command ended, which gives the exit status.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    Answer,
    NoAnswer,
    /// The error has been written already.
    BadInput,
    /// Ctrl-C ended a script.
    Interrupted,
}

pub(super) struct Console {
    /// Whether results and errors are written as JSON.
    pub json: bool,
    /// What the user typed, where the model's text was made from it.
    pub origin: Option<Origin>,
    /// The warnings since the last result, which its JSON repeats.
    warnings: Vec<String>,
    closed: bool,
}

impl Console {
    pub fn new(json: bool) -> Self {
        Self { json, origin: None, warnings: Vec::new(), closed: false }
    }

    /// How text on standard output is to look.
    pub fn style(&self) -> Style {
        let columns = terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| usize::from(width.0));
        Style { colour: takes_colour(&io::stdout()), columns }
    }

    /// Writes a result in the form asked for. `json` is an object; the warnings so far are added to it.
    /// If standard output has been given a file's content, the result goes to standard error, so the two do not mix.
    pub fn show(&mut self, text: impl FnOnce(Style) -> String, json: impl FnOnce() -> Value) -> Result<()> {
        let warnings = std::mem::take(&mut self.warnings);
        let style = if output::has_taken_stdout() { Style::default() } else { self.style() };
        let result = if self.json { format!("{}\n", json::with_warnings(json(), warnings)) } else { text(style) };
        if output::has_taken_stdout() {
            self.remark(&result);
            return Ok(());
        }
        self.print(result)
    }

    /// Writes a command's warnings and its result.
    pub fn report(&mut self, report: &Report) -> Result<Outcome> {
        report.own_warnings.iter().for_each(|warning| self.warn(warning));
        self.show(&report.styled, &report.object)?;
        Ok(if report.is_answer() { Outcome::Answer } else { Outcome::NoAnswer })
    }

    /// Writes to standard output. A reader that has gone, as `head` does, is no error.
    pub fn print(&mut self, text: impl AsRef<[u8]>) -> Result<()> {
        let mut out = io::stdout().lock();
        match out.write_all(text.as_ref()).and_then(|()| out.flush()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(Error::new(format!("cannot write the output: {}", output::reason(&error))))
            }
            written => {
                self.closed |= written.is_err();
                Ok(())
            }
        }
    }

    /// Whether nobody reads standard output any more.
    pub fn is_closed(&self) -> bool {
        self.closed
    }

    pub fn warn(&mut self, warning: &Diagnostic) {
        self.warnings.push(warning.to_string());
        self.remark(&self.placed(warning.clone()).render_warning(takes_colour(&io::stderr())));
    }

    pub fn fail(&mut self, error: Error) {
        let error = self.placed(error);
        self.remark(&error.render_error(takes_colour(&io::stderr())));
        self.warnings.clear();
        if self.json {
            // If standard output fails too, standard error has told the first cause.
            let _ = self.print(format!("{}\n", json::error(&error)));
        }
    }

    /// Writes a line to standard error, whose own failure there is nowhere to report.
    pub fn remark(&self, text: &str) {
        let _ = writeln!(io::stderr(), "{}", text.trim_end());
    }

    fn placed(&self, diagnostic: Diagnostic) -> Diagnostic {
        match &self.origin {
            Some(origin) => origin.place(diagnostic),
            None => diagnostic,
        }
    }
}

/// Whether `stream` is a terminal on which the cursor can be moved.
pub(super) fn is_screen(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

fn takes_colour(stream: &impl IsTerminal) -> bool {
    is_screen(stream) && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}
