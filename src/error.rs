//! Errors and warnings that point at a place in the model's text.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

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

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A message about the input, either an [`Error`] or a warning.
#[derive(Clone, PartialEq)]
pub struct Diagnostic(Box<Details>);

#[derive(Debug, Clone, PartialEq, Default)]
struct Details {
    message: String,
    help: Option<String>,
    span: Option<Span>,
    place: Option<Place>,
}

/// Where a span lies, with enough of its first line to show it.
#[derive(Debug, Clone, PartialEq)]
struct Place {
    file: String,
    line: usize,
    column: usize,
    excerpt: String,
    underlined: Range<usize>,
}

/// The most characters shown before a span, of it, and after it.
const EXCERPT_WIDTHS: [usize; 3] = [80, 100, 40];

impl Place {
    fn find(file: &str, text: &str, span: Span) -> Option<Self> {
        let (before, rest) = text.split_at_checked(span.start as usize)?;
        let left = before.rsplit('\n').next()?;
        let rest = rest.lines().next().unwrap_or_default();
        let (inside, right) = rest.split_at(rest.floor_char_boundary(span.range().len()));
        let column = left.chars().count() + 1;
        let shown_left = match left.char_indices().nth_back(EXCERPT_WIDTHS[0]) {
            Some((cut, _)) => printable(&format!("…{}", &left[cut..])),
            None => printable(left),
        };
        let inside = printable(&shortened(inside, EXCERPT_WIDTHS[1]));
        Some(Self {
            file: printable(file),
            line: before.matches('\n').count() + 1,
            column,
            underlined: shown_left.len()..shown_left.len() + inside.len(),
            excerpt: shown_left + &inside + &printable(&shortened(right, EXCERPT_WIDTHS[2])),
        })
    }
}

/// `text`, cut to `most` characters and an ellipsis if it is longer.
pub(crate) fn shortened(text: &str, most: usize) -> String {
    text.char_indices().nth(most).map_or_else(|| text.to_owned(), |(cut, _)| format!("{}…", &text[..cut]))
}

/// `text` with a visible stand-in for each character that a terminal would obey, other than tabs and line breaks.
fn printable(text: &str) -> String {
    let visible = |character: char| match character {
        '\t' | '\n' => character,
        // Unicode's Control Pictures are in the order of the controls themselves.
        '\0'..='\x1f' => char::from_u32(0x2400 + character as u32).unwrap_or(char::REPLACEMENT_CHARACTER),
        '\x7f'..='\u{9f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ => character,
    };
    text.chars().map(visible).collect()
}

impl Diagnostic {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details { message: printable(&message.into()), ..Details::default() }))
    }

    /// Points at `span`, unless the message already points at something more exact.
    pub(crate) fn at(mut self, span: Span) -> Self {
        self.0.span.get_or_insert(span);
        self
    }

    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub(crate) fn span(&self) -> Option<Span> {
        self.0.span
    }

    /// The name of the text that it has been located in.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub(crate) fn source_name(&self) -> Option<&str> {
        self.0.place.as_ref().map(|place| place.file.as_str())
    }

    /// Points at `span` of another text, in which it has yet to be located.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub(crate) fn respan(mut self, span: Option<Span>) -> Self {
        (self.0.span, self.0.place) = (span, None);
        self
    }

    /// Adds what to do about it.
    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(printable(&help.into()));
        self
    }

    /// Finds the span in `text`, which is called `name` in the readable form. A place found earlier stays.
    pub(crate) fn located(mut self, name: &str, text: &str) -> Self {
        if self.0.place.is_none() {
            self.0.place = self.0.span.and_then(|span| Place::find(name, text, span));
        }
        self
    }

    /// The readable form of an error, without a final line break.
    pub(crate) fn render_error(&self, colour: bool) -> String {
        self.render(Level::ERROR, colour)
    }

    /// The readable form of a warning, without a final line break.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub(crate) fn render_warning(&self, colour: bool) -> String {
        self.render(Level::WARNING, colour)
    }

    fn render(&self, level: Level<'static>, colour: bool) -> String {
        let mut group = Group::with_title(level.primary_title(self.message()));
        if let Some(place) = &self.0.place {
            let underline = AnnotationKind::Primary.span(place.underlined.clone());
            let snippet = Snippet::source(&place.excerpt).path(&place.file).line_start(place.line);
            group = group.element(snippet.annotation(underline));
        }
        let group = group.elements(self.advice().map(|advice| Level::HELP.message(advice)));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        // The excerpt is trimmed already.
        let text = renderer.term_width(1000).render(&[group]);
        let Some(Place { file, line, column, excerpt, underlined }) = &self.0.place else { return text };
        // The renderer counts columns in the excerpt, which may have lost its beginning.
        let counted = excerpt[..underlined.start].chars().count() + 1;
        text.replacen(&format!("{file}:{line}:{counted}"), &format!("{file}:{line}:{column}"), 1)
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
        self.0.place.as_ref().map(|place| place.line)
    }

    /// The column of the model that it points at, in characters from 1.
    pub fn column(&self) -> Option<usize> {
        self.0.place.as_ref().map(|place| place.column)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.message())?;
        self.advice().map_or(Ok(()), |advice| write!(out, "; {advice}"))
    }
}

/// The readable form, since this is what `unwrap` and a failing `main` print.
impl fmt::Debug for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.render(Level::ERROR.no_name(), false))
    }
}

impl std::error::Error for Diagnostic {}
