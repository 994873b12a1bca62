//! The tokens of the statement in which the parser stopped.

use crate::error::{Error, Span, shortened};
use crate::syntax::grammar::{self, Rule};

/// The most characters of the user's text that a message quotes in one piece.
pub(super) const QUOTED: usize = 40;

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub rule: Rule,
    pub text: &'a str,
    pub span: Span,
}

impl Token<'_> {
    pub fn is_name(self) -> bool {
        self.rule == Rule::name
    }

    pub fn is_number(self) -> bool {
        self.rule == Rule::number
    }

    /// Past either end of the statement.
    pub fn is_end(self) -> bool {
        self.rule == Rule::EOI
    }

    pub fn is_operator(self) -> bool {
        !matches!(self.rule, Rule::name | Rule::number | Rule::reserved | Rule::stray | Rule::EOI)
    }

    pub fn starts_value(self) -> bool {
        self.is_name() || self.is_number() || self.text == "("
    }

    pub fn ends_value(self) -> bool {
        self.is_name() || self.is_number() || matches!(self.text, ")" | "]")
    }

    pub fn touches(self, next: Self) -> bool {
        self.span.end == next.span.start
    }

    /// 1 for an opening bracket, −1 for a closing one.
    fn nesting(self) -> isize {
        isize::from(matches!(self.text, "(" | "[")) - isize::from(matches!(self.text, ")" | "]"))
    }
}

/// Tokens are counted from the one that the parser refused, so −1 is the last that it accepted.
pub(super) struct Scene<'a> {
    /// What was being parsed: a program, one formula or option values.
    pub goal: Rule,
    pub source: &'a str,
    laid_out: &'a str,
    tokens: Vec<Token<'a>>,
    refused: usize,
    offset: usize,
}

impl<'a> Scene<'a> {
    pub fn new(goal: Rule, source: &'a str, laid_out: &'a str, offset: usize) -> Self {
        let start = laid_out[..offset].rfind('\n').map_or(0, |at| at + 1);
        let line = laid_out[start..].split('\n').next().unwrap_or_default();
        let (mut tokens, mut depth) = (Vec::new(), 0);
        for pair in grammar::tokens(line) {
            let span = Span::new(start + pair.as_span().start(), start + pair.as_span().end());
            let token = Token { rule: pair.as_rule(), text: pair.as_str(), span };
            depth += token.nesting();
            match token.text {
                ";" if depth == 0 && goal == Rule::program && span.end as usize > offset => break,
                ";" if depth == 0 && goal == Rule::program => tokens.clear(),
                _ => tokens.push(token),
            }
        }
        let refused = tokens.partition_point(|token| token.span.end as usize <= offset);
        Self { goal, source, laid_out, tokens, refused, offset }
    }

    pub fn token(&self, place: isize) -> Token<'a> {
        let found = self.refused.checked_add_signed(place).and_then(|index| self.tokens.get(index));
        found.copied().unwrap_or_else(|| {
            let end = self.tokens.last().map_or(self.offset, |last| last.span.end as usize);
            Token { rule: Rule::EOI, text: "", span: Span::new(end, end) }
        })
    }

    pub fn text(&self, place: isize) -> &'a str {
        self.token(place).text
    }

    /// The place of the statement's first token.
    pub fn first(&self) -> isize {
        -(self.refused as isize)
    }

    /// The place of the statement's last token.
    pub fn last(&self) -> isize {
        self.first() + self.tokens.len() as isize - 1
    }

    /// The statement word that begins the statement, if it is used as one.
    pub fn keyword(&self) -> Option<&'a str> {
        let (word, after) = (self.text(self.first()), self.text(self.first() + 1));
        let is_keyword = self.goal == Rule::program && grammar::is(Rule::statement_word, word);
        (is_keyword && !matches!(after, "=" | "<")).then_some(word)
    }

    /// The first place, up to the refused token, that holds `text`.
    pub fn find(&self, text: &str) -> Option<isize> {
        (self.first()..=0).find(|&place| self.text(place) == text)
    }

    pub fn span(&self, from: isize, to: isize) -> Span {
        self.token(from).span.to(self.token(to.max(from)).span)
    }

    /// The text of the tokens `from..=to`, short enough to quote, or `...` if there are none.
    pub fn quote(&self, from: isize, to: isize) -> String {
        if from > to {
            return "...".to_owned();
        }
        shortened(&self.laid_out[self.span(from, to).range()], QUOTED)
    }

    /// The innermost bracket that is open just before `place`.
    pub fn opener(&self, place: isize) -> Option<isize> {
        let mut depth = 0;
        (self.first()..place).rev().find(|&earlier| {
            depth += self.token(earlier).nesting();
            depth > 0
        })
    }

    /// Whether the bracket at `place` is a call's or an index's.
    pub fn follows_value(&self, place: isize) -> bool {
        self.token(place - 1).ends_value() && !(self.keyword().is_some() && place - 1 == self.first())
    }

    /// The first token of the name, call or bracket that ends at `place`.
    pub fn value_start(&self, place: isize) -> isize {
        match self.opener(place).filter(|_| self.token(place).nesting() < 0) {
            Some(opener) if self.follows_value(opener) && self.token(opener - 1).is_name() => opener - 1,
            Some(opener) => opener,
            None => place,
        }
    }

    /// The last token of the name, call or bracket that starts at `place`.
    pub fn value_end(&self, place: isize) -> isize {
        let has_arguments = self.token(place).is_name() && self.token(place + 1).nesting() > 0;
        let mut depth = 0;
        let closed = (place + isize::from(has_arguments)..=self.last()).find(|&later| {
            depth += self.token(later).nesting();
            depth <= 0
        });
        closed.unwrap_or(place)
    }

    /// The value that ends just before the refused token.
    pub fn value_before(&self) -> String {
        self.quote(self.value_start(-1), -1)
    }
}

pub(super) fn mistake(message: impl Into<String>, help: impl Into<String>) -> Option<Error> {
    Some(Error::new(message).help(help))
}
