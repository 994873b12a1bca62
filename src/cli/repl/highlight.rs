//! Colours for the line being typed and for `:show`.

use std::ops::Range;

use super::input::is_command;
use crate::cli::scan::{Kind, Token, keyword, tokens};
use crate::functions;
use crate::report::{Style, Tone};

const INNER_WORDS: [&str; 8] = ["in", "for", "weights", "where", "censored", "and", "or", "not"];

/// `text` in colour. The bracket at `cursor`, or else just before it, is marked together with its partner.
pub(super) fn highlight(text: &str, cursor: Option<usize>, style: Style) -> String {
    let tokens: Vec<Token> = tokens(text).collect();
    let pair = cursor.and_then(|cursor| bracket_pair(&tokens, cursor));
    let (mut painted, mut done) = (String::new(), 0);
    for (index, token) in tokens.iter().enumerate() {
        let is_marked = pair.is_some_and(|pair| pair.contains(&index));
        if let Some(tone) = if is_marked { Some(Tone::Marked) } else { tone(text, &tokens, index) } {
            let Range { start, end } = token.range;
            painted += &text[done..start];
            painted += &style.paint(tone, &text[start..end]);
            done = end;
        }
    }
    painted + &text[done..]
}

fn tone(text: &str, tokens: &[Token], index: usize) -> Option<Tone> {
    let Token { kind, range, .. } = &tokens[index];
    let word = &text[range.clone()];
    let begins_statement = |at: usize| at == 0 || (tokens[at - 1].kind == Kind::Break && tokens[at].depth == 0);
    let is_colon = |at: usize| begins_statement(at) && is_command(&text[tokens[at].range.clone()]);
    match kind {
        Kind::Comment => Some(Tone::Faint),
        Kind::Number | Kind::Text => Some(Tone::Literal),
        _ if is_colon(index) || (index > 0 && is_colon(index - 1)) => Some(Tone::Keyword),
        Kind::Name if begins_statement(index) && keyword(&text[range.start..]).is_some() => Some(Tone::Keyword),
        Kind::Name if INNER_WORDS.contains(&word) => Some(Tone::Keyword),
        Kind::Name if text[range.end..].starts_with('(') && functions::find(word).is_some() => Some(Tone::Function),
        _ => None,
    }
}

/// Round and square brackets pair with each other, as in `[0, 1)`.
fn bracket_pair(tokens: &[Token], cursor: usize) -> Option<[usize; 2]> {
    let is_bracket = |token: &Token| matches!(token.kind, Kind::Open | Kind::Close);
    let at = tokens
        .iter()
        .rposition(|token| is_bracket(token) && (token.range.start..=token.range.end).contains(&cursor))?;
    let is_partner = |other: &usize| tokens[*other].depth == tokens[at].depth && is_bracket(&tokens[*other]);
    let partner = match tokens[at].kind {
        Kind::Open => (at + 1..tokens.len()).find(is_partner),
        _ => (0..at).rfind(is_partner).filter(|&other| tokens[other].kind == Kind::Open),
    };
    Some([at, partner?])
}

/// The signature of the built-in function whose brackets are open at the end of `text`.
pub(super) fn open_call(text: &str) -> Option<String> {
    let mut open = Vec::new();
    let mut previous = 0..0;
    for token in tokens(text) {
        match token.kind {
            Kind::Open => open.push(functions::find(&text[previous]).filter(|_| &text[token.range.clone()] == "(")),
            Kind::Close => drop(open.pop()),
            _ => {}
        }
        previous = token.range;
    }
    open.pop()?.filter(|function| function.arguments.len() > 1).map(|function| function.signature())
}

#[cfg(test)]
mod tests {
    use super::*;

    const COLOUR: Style = Style { colour: true, columns: None };

    #[test]
    fn words_get_their_tones() {
        let [word, call, number] = [(Tone::Keyword, "minimize"), (Tone::Function, "exp"), (Tone::Literal, "2")]
            .map(|(tone, text)| COLOUR.paint(tone, text));
        assert_eq!(highlight("minimize exp(2*fit)", None, COLOUR), format!("{word} {call}({number}*fit)"));
    }

    #[test]
    fn the_bracket_at_the_cursor_shows_its_partner() {
        let [open, close] = ["[", ")"].map(|text| COLOUR.paint(Tone::Marked, text));
        assert_eq!(highlight("[a, (b), c)", Some(11), COLOUR), format!("{open}a, (b), c{close}"));
        assert_eq!(highlight("a))", Some(3), COLOUR), "a))");
    }

    #[test]
    fn an_open_call_shows_its_arguments() {
        assert!(open_call("dnorm(exp(y), ").is_some_and(|signature| signature.contains("sd = 1")));
        assert_eq!(open_call("dnorm(y)"), None);
    }
}
