//! The part of a file from which its layout is judged.

use super::row::{Dialect, Row, Splitter};
use super::scanner::{Scanner, Separator};

/// A sample ends after this many lines of numbers, or sooner if they are long, or after this many lines of any kind.
const ROWS: usize = 200;
const BYTES: usize = 1 << 15;
const LINES: usize = 2000;

/// So many lines are sampled above a first line that the user gives, in case the header is among them.
const LINES_ABOVE: usize = 30;

/// Some whole lines, with the bytes and the lines that precede them.
pub(super) struct Part<'a> {
    pub text: &'a [u8],
    offset: usize,
    lines: usize,
}

/// The top of the text, and the lines around `first_line`. They are the same for every separator, so that scores compare.
pub(super) fn parts(text: &[u8], first_line: usize) -> Vec<Part<'_>> {
    let mut scanner = Scanner::new(text, Separator::None);
    let mut reach = |line: usize| {
        while scanner.line + 1 < line && !scanner.rest().is_empty() {
            scanner.skip_line();
        }
        (scanner.position, scanner.line)
    };
    let (offset, lines) = reach(first_line.saturating_sub(LINES_ABOVE));
    let first = reach(first_line).0;
    let end = first + extent(&text[first..]);
    let top = Part { text: &text[..extent(&text[..offset])], offset: 0, lines: 0 };
    vec![top, Part { text: &text[offset..end], offset, lines }]
}

pub(super) fn rows<'a>(parts: &[Part<'a>], dialect: &Dialect) -> Vec<Row<'a>> {
    let mut rows = Vec::new();
    for part in parts {
        let is_directive = |row: &Row| ["sep", "decimal"].iter().any(|key| directive(row.text, key).is_some());
        rows.extend(Splitter::new(dialect, part.offset, part.lines).rows(part.text).filter(|row| !is_directive(row)));
    }
    rows
}

fn extent(text: &[u8]) -> usize {
    let mut scanner = Scanner::new(text, Separator::None);
    let (mut lines, mut rows, mut bytes) = (0, 0, 0);
    while !scanner.rest().is_empty() && lines < LINES && rows < ROWS && (rows < 20 || bytes < BYTES) {
        let line = scanner.rest_of_line();
        if scanner.comment().is_none() && !line.is_empty() {
            lines += 1;
            if line.iter().filter(|byte| byte.is_ascii_digit()).count() * 4 > line.len() {
                rows += 1;
                bytes += line.len();
            }
        }
        scanner.skip_line();
    }
    scanner.position
}

/// The character that a line such as `sep=;` or `# decimal=,` gives, among the first three.
pub(super) fn directive(text: &[u8], key: &str) -> Option<u8> {
    let lines = text.split(|byte| b"\r\n".contains(byte)).filter(|line| !line.is_empty());
    lines.take(3).find_map(|line| {
        let start = line.iter().position(|byte| !b"#\" ".contains(byte))?;
        let (found, rest) = line[start..].split_at_checked(key.len())?;
        match rest {
            _ if !found.eq_ignore_ascii_case(key.as_bytes()) => None,
            [b'=', b'\\', b't', ..] => Some(b'\t'),
            [b'=', byte, ..] if b",.;:|~^\t ".contains(byte) => Some(*byte),
            _ => None,
        }
    })
}
