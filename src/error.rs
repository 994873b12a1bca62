//! Errors and warnings that point at a place in the model's text.

use std::fmt;

/// The result of anything that can meet bad input.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Bad input: what is wrong, where, and what to do about it.
pub type Error = Diagnostic;

/// A range of bytes in the model's text.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// From the start of `self` to the end of `last`.
    pub fn to(self, last: Span) -> Self {
        Self { start: self.start, end: last.end }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A message about the input, either an [`Error`] or a warning.
#[derive(Debug, Clone, PartialEq)]
pub struct Diagnostic(Box<Details>);

#[derive(Debug, Clone, PartialEq, Default)]
struct Details {
    message: String,
    help: Option<String>,
    span: Option<Span>,
    position: Option<(usize, usize)>,
}

impl Diagnostic {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details { message: message.into(), ..Details::default() }))
    }

    /// Points at `span`, unless the message already points at something more exact.
    pub(crate) fn at(mut self, span: Span) -> Self {
        self.0.span.get_or_insert(span);
        self
    }

    /// Adds what to do about it.
    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Turns the span into a line and a column of `text`, which is called `name` in the readable form.
    pub(crate) fn located(mut self, _name: &str, text: &str) -> Self {
        if let Some(before) = self.0.span.and_then(|span| text.get(..span.start as usize)) {
            let line_start = before.rfind('\n').map_or(0, |at| at + 1);
            self.0.position = Some((before.matches('\n').count() + 1, before[line_start..].chars().count() + 1));
        }
        self
    }

    /// The readable form of an error.
    pub(crate) fn render_error(&self, _colour: bool) -> String {
        format!("error: {self}")
    }

    /// The readable form of a warning.
    pub(crate) fn render_warning(&self, _colour: bool) -> String {
        format!("warning: {self}")
    }

    /// What is wrong, in one sentence.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What to do about it.
    pub fn advice(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The line of the model that it points at, from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.position.map(|(line, _)| line)
    }

    /// The column of the model that it points at, in characters from 1.
    pub fn column(&self) -> Option<usize> {
        self.0.position.map(|(_, column)| column)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.message())?;
        self.advice().map_or(Ok(()), |advice| write!(out, "; {advice}"))
    }
}

impl std::error::Error for Diagnostic {}
