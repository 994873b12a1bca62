//! The way back from a model's text that the program put together to the text that the user wrote.

use std::ops::Range;
use std::sync::Arc;

use crate::error::{Diagnostic, Span};

/// Something that the user typed or loaded, and what messages call it.
#[derive(Debug)]
pub(super) struct Typed {
    pub name: String,
    pub text: String,
}

impl Typed {
    pub fn new(name: &str, text: &str) -> Arc<Self> {
        Arc::new(Self { name: name.to_owned(), text: text.to_owned() })
    }
}

/// A model's text, made of pieces of what was typed and of words put between them.
#[derive(Debug, Clone)]
pub(super) struct Origin {
    /// The name under which the model is built from the text.
    name: &'static str,
    text: String,
    pieces: Vec<Piece>,
}

#[derive(Debug, Clone)]
struct Piece {
    /// Where it begins in the model's text.
    at: usize,
    typed: Arc<Typed>,
    range: Range<usize>,
}

impl Origin {
    pub fn new(name: &'static str) -> Self {
        Self { name, text: String::new(), pieces: Vec::new() }
    }

    pub fn name(&self) -> &'static str {
        self.name
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Appends words of the program's own.
    pub fn insert(&mut self, words: &str) {
        self.text.push_str(words);
    }

    /// Appends a part of what was typed.
    pub fn copy(&mut self, typed: &Arc<Typed>, range: Range<usize>) {
        self.pieces.push(Piece { at: self.text.len(), typed: Arc::clone(typed), range: range.clone() });
        self.text.push_str(&typed.text[range]);
    }

    /// Makes a message about the model's text point at what was typed. Inserted words stand for what follows them.
    pub fn place(&self, diagnostic: Diagnostic) -> Diagnostic {
        let Some(span) = diagnostic.span().filter(|_| diagnostic.source_name().is_none_or(|name| name == self.name))
        else {
            return diagnostic;
        };
        let Range { start, end } = span.range();
        let holds = |piece: &&Piece| start < piece.at + piece.range.len() + usize::from(start == end);
        let Some(piece) = self.pieces.iter().find(holds).or(self.pieces.last()) else { return diagnostic };
        let moved = |at: usize| (piece.range.start + at.saturating_sub(piece.at)).min(piece.range.end);
        diagnostic.respan(Some(Span::new(moved(start), moved(end)))).located(&piece.typed.name, &piece.typed.text)
    }
}
