//! The pass before the grammar: matches brackets and quotes, and finds where statements end.

use crate::error::{Error, Result, Span};
use crate::limits;

pub(super) struct Layout {
    /// The text with comments, unusual spaces and continuing line breaks blanked. Every byte keeps its offset.
    pub text: String,
    /// The deepest nesting of brackets.
    pub depth: usize,
    /// Why the last statement is not finished, if more lines could finish it.
    pub unfinished: Option<Error>,
    /// Where each line break or `;` that ends a statement stands.
    pub breaks: Vec<usize>,
}

struct Opener {
    bracket: char,
    span: Span,
    /// Bounds such as `in [0, 1)` may close with the other kind of bracket.
    starts_bounds: bool,
}

struct Scanner<'a> {
    source: &'a str,
    out: String,
    open: Vec<Opener>,
    depth: usize,
    /// Where the last thing that is not blank ends.
    code_end: usize,
    breaks: Vec<usize>,
}

pub(super) fn scan(source: &str) -> Result<Layout> {
    limits::MODEL_FILE_BYTES.check(source.len() as f64)?;
    let out = String::with_capacity(source.len());
    let mut scanner = Scanner { source, out, open: Vec::new(), depth: 0, code_end: 0, breaks: Vec::new() };
    while let Some(character) = source[scanner.out.len()..].chars().next() {
        scanner.step(character)?;
    }
    Ok(Layout { unfinished: scanner.unfinished(), depth: scanner.depth, breaks: scanner.breaks, text: scanner.out })
}

impl Scanner<'_> {
    fn step(&mut self, character: char) -> Result<()> {
        let start = self.out.len();
        let span = Span::new(start, start + character.len_utf8());
        match character {
            '\n' if self.open.is_empty() && self.trailing_operator().is_none() => {
                self.breaks.push(start);
                self.out.push('\n');
            }
            ';' if self.open.is_empty() => {
                self.breaks.push(start);
                self.keep(1);
            }
            '#' => self.blank(self.rest_of_line(start).len()),
            _ if is_blank(character) => self.blank(character.len_utf8()),
            '(' | '[' => self.open(character, span)?,
            ')' | ']' => self.close(character, span)?,
            '"' | '`' => self.quote(character, span)?,
            '“' | '”' => self.quote('”', span)?,
            '‘' => self.quote('’', span)?,
            // Straight after a value it is a transpose or an apostrophe, which the grammar refuses.
            '\'' if !self.out.ends_with(|last| is_word_part(last) || ")].'".contains(last)) => {
                self.quote('\'', span)?
            }
            _ => self.keep(character.len_utf8()),
        }
        Ok(())
    }

    fn keep(&mut self, bytes: usize) {
        self.code_end = self.out.len() + bytes;
        self.out.push_str(&self.source[self.out.len()..self.code_end]);
    }

    fn blank(&mut self, bytes: usize) {
        self.out.extend(std::iter::repeat_n(' ', bytes));
    }

    fn rest_of_line(&self, start: usize) -> &str {
        self.source[start..].split('\n').next().unwrap_or_default()
    }

    fn open(&mut self, bracket: char, span: Span) -> Result<()> {
        let starts_bounds = self.open.is_empty() && (self.last_word() == "in" || self.code().ends_with('∈'));
        self.open.push(Opener { bracket, span, starts_bounds });
        self.depth = self.depth.max(self.open.len());
        limits::NESTING.check(self.depth as f64).map_err(|error| error.at(span))?;
        self.keep(1);
        Ok(())
    }

    fn close(&mut self, bracket: char, span: Span) -> Result<()> {
        let Some(opener) = self.open.pop() else {
            let partner = if bracket == ')' { '(' } else { '[' };
            let help = format!("remove it, or add the `{partner}` that it should close");
            return Err(Error::new(format!("this `{bracket}` closes nothing")).at(span).help(help));
        };
        if opener.closer() != bracket && !opener.starts_bounds {
            let message = format!("this `{}` is closed by `{bracket}`", opener.bracket);
            let help = format!("close it with `{}`", opener.closer());
            return Err(Error::new(message).at(opener.span.to(span)).help(help));
        }
        self.keep(1);
        Ok(())
    }

    fn quote(&mut self, closer: char, opener: Span) -> Result<()> {
        let rest = &self.source[opener.end as usize..];
        let Some(length) = rest.find([closer, '\n']).filter(|&at| rest[at..].starts_with(closer)) else {
            let what = if closer == '`' { "backtick" } else { "quote" };
            let help = format!("add the closing {closer} on the same line");
            return Err(Error::new(format!("this {what} is never closed")).at(opener).help(help));
        };
        self.keep(opener.range().len() + length + closer.len_utf8());
        Ok(())
    }

    fn code(&self) -> &str {
        &self.out[..self.code_end]
    }

    /// The word that the code ends in, cut short where it is too long to be one of ours.
    fn last_word(&self) -> &str {
        let letters = self.code().chars().rev().take(4).take_while(|&letter| is_word_part(letter));
        &self.code()[self.code_end - letters.map(char::len_utf8).sum::<usize>()..]
    }

    fn trailing_operator(&self) -> Option<Span> {
        const OPERATORS: [&str; 9] = ["%*%", "**", "&&", "||", "<-", "<=", ">=", "==", "!="];
        let code = self.code();
        let last = code.chars().next_back().filter(|_| !ends_in_open_lines(code))?;
        let length = match self.last_word() {
            word @ ("and" | "or" | "not" | "in") => word.len(),
            _ => match OPERATORS.iter().find(|operator| code.ends_with(**operator)) {
                Some(operator) => operator.len(),
                None => "+-*/%@^<>=:~−–×·⋅∗≤≥≠∼∈".contains(last).then_some(last.len_utf8())?,
            },
        };
        Some(Span::new(self.code_end - length, self.code_end))
    }

    fn unfinished(&self) -> Option<Error> {
        if let Some(opener) = self.open.last() {
            let message = format!("this `{}` is never closed", opener.bracket);
            return Some(Error::new(message).at(opener.span).help(format!("add the missing `{}`", opener.closer())));
        }
        let span = self.trailing_operator()?;
        let message = format!("nothing follows this `{}`", &self.source[span.range()]);
        Some(Error::new(message).at(span).help("finish the formula, or remove it"))
    }
}

impl Opener {
    fn closer(&self) -> char {
        if self.bracket == '(' { ')' } else { ']' }
    }
}

/// Whether the code ends as `data "f.csv" lines 5:` does, which is complete.
fn ends_in_open_lines(code: &str) -> bool {
    let before = code.strip_suffix(':').map(|code| (code.trim_end_matches(|last: char| last.is_ascii_digit()), code));
    before.is_some_and(|(word, code)| {
        word.len() < code.len() && word.ends_with(' ') && word.trim_end().ends_with(" lines")
    })
}

/// Spaces of every kind, with the invisible characters that come along when text is pasted.
fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200b}' | '\u{2060}' | '\u{2061}' | '\u{feff}')
}

fn is_word_part(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}
