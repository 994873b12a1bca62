//! The wanted columns of some consecutive rows, with a tally of what their cells held.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cell::{Decimal, Kind, classify};
use super::encoding::excerpt;
use super::layout::Layout;
use super::notice::Notice;
use super::row::Dialect;
use super::scanner::{Cell, Scanner};
use super::words;

/// How to read a column.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Reading {
    Numbers(Decimal),
    Labels,
}

/// A cell to point at in a message.
#[derive(Debug, Clone)]
pub(super) struct Example {
    pub line: usize,
    pub text: String,
}

/// The cells of one column.
#[derive(Debug, Clone)]
pub(super) struct Cells {
    pub column: usize,
    pub reading: Reading,
    /// Numbers, or the codes of labels.
    pub values: Vec<f64>,
    pub codes: FxHashMap<Vec<u8>, usize>,
    counts: [usize; Kind::COUNT],
    firsts: [Option<Example>; Kind::COUNT],
}

impl Cells {
    pub fn new(column: usize, reading: Reading) -> Self {
        let (values, codes, counts, firsts) = Default::default();
        Self { column, reading, values, codes, counts, firsts }
    }

    pub fn count(&self, kind: Kind) -> usize {
        self.counts[kind as usize]
    }

    pub fn first(&self, kind: Kind) -> Option<&Example> {
        self.firsts[kind as usize].as_ref()
    }

    #[inline(always)]
    fn push_value<'a>(&mut self, kind: Kind, value: f64, line: usize, text: impl FnOnce() -> &'a [u8]) {
        if self.counts[kind as usize] == 0 {
            self.keep_example(kind, line, text());
        }
        self.counts[kind as usize] += 1;
        self.values.push(value);
    }

    #[cold]
    fn keep_example(&mut self, kind: Kind, line: usize, text: &[u8]) {
        self.firsts[kind as usize] = Some(Example { line: line + 1, text: excerpt(text) });
    }

    fn push(&mut self, cell: Cell, line: usize, dialect: &Dialect) {
        match self.reading {
            Reading::Numbers(decimal) => {
                let (kind, value) = dialect.classify(cell.bytes, decimal);
                self.push_value(kind, value, line, || cell.bytes);
            }
            Reading::Labels => self.push_label(&cell.unescaped()),
        }
    }

    pub fn push_label(&mut self, label: &[u8]) {
        let code = self.code(label);
        self.values.push(code as f64);
    }

    fn code(&mut self, label: &[u8]) -> usize {
        self.codes.get(label).copied().unwrap_or_else(|| {
            self.codes.insert(label.to_vec(), self.codes.len());
            self.codes.len() - 1
        })
    }

    /// Moves the cells of `next`, whose lines count from `lines`, to the end of these.
    fn take(&mut self, next: &mut Cells, lines: usize) {
        if self.reading == Reading::Labels {
            let mut recoded = vec![0.0; next.codes.len()];
            next.codes.drain().for_each(|(label, code)| recoded[code] = self.code(&label) as f64);
            next.values.iter_mut().for_each(|code| *code = recoded[*code as usize]);
        }
        self.values.append(&mut next.values);
        for kind in 0..Kind::COUNT {
            self.counts[kind] += std::mem::take(&mut next.counts[kind]);
            if let Some(example) = next.firsts[kind].take() {
                self.firsts[kind].get_or_insert(Example { line: example.line + lines, ..example });
            }
        }
    }
}

/// Rows that were read in a way their author may not have meant. The first of each sort is reported.
#[derive(Debug, Clone, Copy)]
enum Doubt {
    ShortRow,
    RowsInsideQuotes,
}

impl Doubt {
    fn notice(self) -> Notice {
        let (message, advice) = match self {
            Doubt::ShortRow => {
                ("the row ends early, so its last cells are taken as empty", "check that none is missing before them")
            }
            Doubt::RowsInsideQuotes => ("a quoted cell runs on over what look like rows", "check for a stray `\"`"),
        };
        Notice::new(message, advice)
    }
}

/// A quick test of how a line begins, which every row of most files passes, and no comment, summary or header does.
pub(super) struct Strays {
    /// The first three bytes of the labels of summaries and of the header, in lower case.
    beginnings: FxHashSet<[u8; 3]>,
}

impl Strays {
    pub fn new(layout: &Layout) -> Self {
        let labels = words::SUMMARIES.split(' ').map(str::as_bytes);
        Self { beginnings: labels.chain(layout.outline.header.first().map(Vec::as_slice)).map(beginning).collect() }
    }

    fn include(&self, scanner: &Scanner, layout: &Layout) -> bool {
        let (rest, outline) = (scanner.rest(), &layout.outline);
        let text = &rest[rest.iter().position(|byte| !b" \"".contains(byte)).unwrap_or(0)..];
        let is_numeric = outline.shape.is_numeric(0);
        match text[0] {
            b'0'..=b'9' | b'-' | b'+' | b'.' => false,
            b'a'..=b'z' | b'A'..=b'Z' if !is_numeric && !self.beginnings.contains(&beginning(text)) => false,
            _ if scanner.at_empty_row() || (layout.dialect.has_comments && scanner.comment().is_some()) => true,
            _ => {
                let mut cells = *scanner;
                let mut lead = cells.cell();
                while lead.is_some_and(|lead| lead.bytes.is_empty()) && !cells.row_ended {
                    lead = cells.cell();
                }
                lead.is_none_or(|Cell { bytes, .. }| {
                    outline.header.first().is_some_and(|first| first == bytes)
                        || words::is_summary(bytes)
                        || (is_numeric && layout.dialect.classify(bytes, Decimal::Point).0 == Kind::Text)
                })
            }
        }
    }
}

/// Up to three letters, in lower case.
fn beginning(text: &[u8]) -> [u8; 3] {
    let mut beginning = [0; 3];
    let letters = text.iter().take_while(|byte| byte.is_ascii_alphabetic());
    beginning.iter_mut().zip(letters).for_each(|(own, letter)| *own = letter.to_ascii_lowercase());
    beginning
}

#[derive(Debug, Clone)]
pub(super) struct Piece {
    /// In the order of the file.
    pub columns: Vec<Cells>,
    pub lines: usize,
    pub doubts: [Option<Notice>; 2],
}

impl Piece {
    pub fn new(columns: Vec<Cells>) -> Self {
        Self { columns, lines: 0, doubts: Default::default() }
    }

    /// Moves the rows of `next` to the end of these, and leaves it ready for another chunk.
    pub fn take(&mut self, next: &mut Piece) {
        let lines = self.lines;
        self.columns.iter_mut().zip(&mut next.columns).for_each(|(own, next)| own.take(next, lines));
        for (own, next) in self.doubts.iter_mut().zip(&mut next.doubts) {
            *own = own.take().or(next.take().map(|notice| notice.below(lines)));
        }
        self.lines += next.lines;
    }

    /// Reads whole rows of text, which follow those read before. With `strays`, a line that may not be a row is an error.
    pub fn parse(&mut self, text: &[u8], layout: &Layout, strays: Option<&Strays>) -> Result<(), Notice> {
        let mut scanner = Scanner::new(text, layout.dialect.separator);
        scanner.line = self.lines;
        while let Some(&first) = scanner.rest().first() {
            // `|` in place of `||`: a sign is as likely as not, and a branch on it would be mispredicted.
            if !(first.is_ascii_digit() | (first == b'-')) {
                match strays {
                    Some(strays) if strays.include(&scanner, layout) => return Err(Notice::new("not a row", "")),
                    None if scanner.at_empty_row() => {
                        scanner.skip_line();
                        continue;
                    }
                    _ => {}
                }
            }
            self.parse_row(&mut scanner, layout)?;
        }
        self.lines = scanner.line;
        Ok(())
    }

    #[inline(always)]
    fn parse_row(&mut self, scanner: &mut Scanner, layout: &Layout) -> Result<(), Notice> {
        let first_line = scanner.line;
        let start = scanner.rest();
        let mut width = 0;
        scanner.row_ended = false;
        for cells in &mut self.columns {
            while width < cells.column && !scanner.row_ended {
                next_cell(scanner, width)?;
                width += 1;
            }
            if scanner.row_ended {
                cells.push(Cell { bytes: b"", quoted: false }, first_line, &layout.dialect);
                continue;
            }
            let (text, line) = (scanner.rest(), scanner.line);
            if let Reading::Numbers(decimal) = cells.reading
                && let Some((kind, value, length)) = scanner.plain_number(decimal)
            {
                cells.push_value(kind, value, line, || &text[..length]);
            } else {
                cells.push(next_cell(scanner, width)?, line, &layout.dialect);
            }
            width += 1;
        }
        if !scanner.row_ended || width != layout.outline.width {
            self.finish_row(scanner, width, first_line, layout)?;
        }
        if scanner.line > first_line + 1 {
            self.check_quoted_lines(&start[..start.len() - scanner.rest().len()], first_line, layout);
        }
        Ok(())
    }

    /// Passes over the cells after the last wanted one, and checks that the row has as many as it should.
    fn finish_row(
        &mut self,
        scanner: &mut Scanner,
        mut width: usize,
        line: usize,
        layout: &Layout,
    ) -> Result<(), Notice> {
        let mut overflows = false;
        while !scanner.row_ended {
            overflows |= !next_cell(scanner, width)?.bytes.is_empty() && width >= layout.outline.width;
            width += 1;
        }
        if layout.dialect.is_sheet {
            return Ok(());
        }
        if overflows || !(layout.least_width..=layout.most_width).contains(&width) {
            return Err(Notice::wrong_width(width, layout.outline.width, layout.dialect.separator).on_line(line + 1));
        }
        if width < layout.headers.len() {
            self.doubt(Doubt::ShortRow, line);
        }
        Ok(())
    }

    /// Two stray quotes, such as ditto marks, hide the rows between them in one cell.
    fn check_quoted_lines(&mut self, row: &[u8], line: usize, layout: &Layout) {
        let row: Vec<u8> = row.iter().copied().filter(|&byte| byte != b'"').collect();
        let lines = row.split(|byte| b"\r\n".contains(byte));
        if lines.filter(|line| looks_like_data(&Scanner::new(line, layout.dialect.separator), layout)).count() > 1 {
            self.doubt(Doubt::RowsInsideQuotes, line);
        }
    }

    fn doubt(&mut self, doubt: Doubt, line: usize) {
        self.doubts[doubt as usize].get_or_insert_with(|| doubt.notice().on_line(line + 1));
    }
}

#[inline]
fn next_cell<'a>(scanner: &mut Scanner<'a>, column: usize) -> Result<Cell<'a>, Notice> {
    scanner.cell().ok_or_else(|| {
        Notice::new(
            "the quote that opens this cell is never closed",
            "close it or remove it; `--lines A:B` leaves lines out",
        )
        .on_line(scanner.line + 1)
        .in_column(column)
    })
}

fn looks_like_data(line: &Scanner, layout: &Layout) -> bool {
    let cells = line.line_as_row();
    cells.len() == layout.outline.width && cells.iter().any(|cell| classify(cell.bytes, Decimal::Point).0.is_value())
}
