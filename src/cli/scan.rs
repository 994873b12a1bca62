//! A forgiving split of text into tokens, for text that need not parse: a line half typed, or an
//! equation without its `solve`.

use std::ops::Range;

/// The words that begin a statement.
pub(super) const STATEMENT_WORDS: [&str; 11] =
    ["param", "data", "minimize", "maximize", "minimise", "maximise", "fit", "solve", "report", "check", "subject"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    Number,
    /// Text in quotes, perhaps not closed.
    Text,
    Comment,
    Open,
    Close,
    Comma,
    /// `;` or a line break.
    Break,
    Other,
}

#[derive(Debug, Clone)]
pub(super) struct Token {
    pub kind: Kind,
    pub range: Range<usize>,
    /// How many brackets are open around it. A bracket does not count itself.
    pub depth: usize,
}

pub(super) fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

pub(super) fn tokens(text: &str) -> impl Iterator<Item = Token> {
    let (mut at, mut open) = (0, 0_usize);
    std::iter::from_fn(move || {
        at += text[at..].find(|character: char| character == '\n' || !character.is_whitespace())?;
        let (kind, length) = first_token(&text[at..])?;
        open = open.saturating_sub(usize::from(kind == Kind::Close));
        let token = Token { kind, range: at..at + length, depth: open };
        open += usize::from(kind == Kind::Open);
        at += length;
        Some(token)
    })
}

fn first_token(text: &str) -> Option<(Kind, usize)> {
    let first = text.chars().next()?;
    let until = |ends: &dyn Fn(char) -> bool| text.find(ends).unwrap_or(text.len());
    let quoted = |closers: &[char]| {
        let mut rest = text.char_indices().skip(1).take_while(|&(_, character)| character != '\n');
        let closer = rest.find(|(_, character)| closers.contains(character));
        closer.map_or_else(|| until(&|character| character == '\n'), |(at, closer)| at + closer.len_utf8())
    };
    Some(match first {
        '#' => (Kind::Comment, until(&|character| character == '\n')),
        '"' | '“' | '”' => (Kind::Text, quoted(&['"', '“', '”'])),
        '\'' | '‘' => (Kind::Text, quoted(&['\'', '’'])),
        '`' => (Kind::Name, quoted(&['`'])),
        '(' | '[' => (Kind::Open, 1),
        ')' | ']' => (Kind::Close, 1),
        ',' => (Kind::Comma, 1),
        ';' | '\n' => (Kind::Break, 1),
        '0'..='9' => (Kind::Number, until(&|character| !is_name_character(character) && character != '.')),
        _ if is_name_character(first) => (Kind::Name, until(&|character| !is_name_character(character))),
        _ => (Kind::Other, first.len_utf8()),
    })
}

/// The statement word that `statement` begins with, unless it is a name being defined.
pub(super) fn keyword(statement: &str) -> Option<&str> {
    let first = tokens(statement).next()?;
    let (word, rest) = (&statement[first.range.clone()], statement[first.range.end..].trim_start());
    let is_whole = word != "subject" || tokens(rest).next().is_some_and(|second| &rest[second.range] == "to");
    (STATEMENT_WORDS.contains(&word) && is_whole && !rest.starts_with('=') && !rest.starts_with("<-")).then_some(word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unfinished_text_has_tokens() {
        let found: Vec<_> = tokens("f(λ2, \"a;#b").map(|token| (token.kind, token.depth)).collect();
        assert_eq!(found, [(Kind::Name, 0), (Kind::Open, 0), (Kind::Name, 1), (Kind::Comma, 1), (Kind::Text, 1)]);
    }

    #[test]
    fn a_statement_word_can_be_a_name() {
        assert_eq!(keyword("fit y ~ a"), Some("fit"));
        assert_eq!(keyword("data <- 3"), None);
    }
}
