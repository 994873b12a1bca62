//! From lines to the pieces that the REPL runs: a command, or statements.

use std::collections::VecDeque;
use std::io::{BufRead, Read};

use crate::cli::output;
use crate::cli::scan::{Kind, tokens};
use crate::data::decode_text;
use crate::error::{Error, Result};
use crate::limits::MODEL_FILE_BYTES;
use crate::syntax::is_incomplete;

pub(super) fn is_command(line: &str) -> bool {
    line.trim_start().starts_with(':')
}

/// Splits what was typed or pasted at once into command lines and runs of other lines.
pub(super) fn pieces(text: &str) -> Vec<&str> {
    let (mut pieces, mut start, mut at) = (Vec::new(), 0, 0);
    for line in text.split_inclusive('\n') {
        if is_command(line) {
            pieces.extend([&text[start..at], line]);
            start = at + line.len();
        }
        at += line.len();
    }
    pieces.push(&text[start..]);
    pieces.into_iter().map(str::trim_end).filter(|piece| !piece.is_empty()).collect()
}

/// Whether Enter is to begin another line. On an empty line it never does, so that there is always a way out.
pub(super) fn goes_on(text: &str) -> bool {
    !text.ends_with('\n') && pieces(text).last().is_some_and(|last| !is_command(last) && is_incomplete(last))
}

/// The pieces of piped input. Each is given as soon as it is whole, so that another program can hold a dialogue.
pub(super) struct Piped<R> {
    reader: R,
    /// Lines that were read and put back.
    unread: VecDeque<String>,
}

impl<R: BufRead> Piped<R> {
    pub fn new(reader: R) -> Self {
        Self { reader, unread: VecDeque::new() }
    }

    fn line(&mut self) -> Result<Option<String>> {
        if self.unread.is_empty() {
            let mut bytes = Vec::new();
            let read = self.reader.by_ref().take(MODEL_FILE_BYTES.most + 1).read_until(b'\n', &mut bytes);
            read.map_err(|error| Error::new(format!("cannot read standard input: {}", output::reason(&error))))?;
            MODEL_FILE_BYTES.check(bytes.len() as f64)?;
            // In UTF-16 a line does not end at this byte, so the rest is decoded with it.
            if bytes.contains(&0) {
                let rest = self.reader.by_ref().take(MODEL_FILE_BYTES.most).read_to_end(&mut bytes);
                rest.map_err(|error| Error::new(format!("cannot read standard input: {}", output::reason(&error))))?;
            }
            self.unread.extend(decode_text(&bytes)?.lines().map(str::to_owned));
        }
        Ok(self.unread.pop_front())
    }

    pub fn next_piece(&mut self) -> Result<Option<String>> {
        let mut lines: Vec<String> = Vec::new();
        while let Some(line) = self.line()? {
            if is_command(&line) {
                if lines.is_empty() {
                    return Ok(Some(line));
                }
                self.unread.push_front(line);
                break;
            }
            // Looking at the last line first keeps a list of many lines from being scanned anew for each.
            let is_inside_list = !lines.is_empty() && line.trim_end().ends_with(',') && !line.contains([')', ']']);
            lines.push(line);
            if !is_inside_list && !is_incomplete(&lines.join("\n")) {
                return Ok(Some(lines.join("\n")));
            }
        }
        // A bracket was never closed. The statement most likely ended with its first line that could end one.
        let end = lines.iter().position(|line| could_end_statement(line)).map_or(lines.len(), |last| last + 1);
        lines.drain(end..).rev().for_each(|line| self.unread.push_front(line));
        Ok((!lines.is_empty()).then(|| lines.join("\n")))
    }
}

fn could_end_statement(line: &str) -> bool {
    let last = tokens(line).filter(|token| token.kind != Kind::Comment).last();
    last.is_some_and(|token| matches!(token.kind, Kind::Name | Kind::Number | Kind::Text | Kind::Close))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_paste_is_split_at_its_commands() {
        assert_eq!(pieces("a = 1\nb = 2\n:solve\n\n:show\nx"), ["a = 1\nb = 2", ":solve", ":show", "x"]);
    }

    #[test]
    fn a_bracket_left_open_does_not_swallow_the_lines_after_it() {
        let mut piped = Piped::new("a = [1,\r\n2]\n\nb = (1 +\n2\nc = 3\n:show\n".as_bytes());
        let found: Vec<String> = std::iter::from_fn(|| piped.next_piece().unwrap()).collect();
        assert_eq!(found, ["a = [1,\n2]", "", "b = (1 +\n2", "c = 3", ":show"]);
    }
}
