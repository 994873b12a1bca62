//! The wanted columns of some consecutive rows, with a tally of what their cells held.

use rustc_hash::FxHashMap;

use super::cell::{Decimal, Kind, classify};
use super::encoding::excerpt;
use super::layout::Layout;
use super::notice::Notice;
use super::scanner::{Cell, Scanner, Separator};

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

    fn push(&mut self, cell: Cell, line: usize) {
        match self.reading {
            Reading::Numbers(decimal) => {
                let (kind, value) = classify(cell.bytes, decimal);
                self.push_value(kind, value, line, || cell.bytes);
            }
            Reading::Labels => {
                let code = self.code(&cell.unescaped());
                self.values.push(code as f64);
            }
        }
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
    EmptyLine,
    CommentedRow,
    ShortRow,
    RowsInsideQuotes,
}

impl Doubt {
    fn notice(self) -> Notice {
        let (message, advice) = match self {
            Doubt::EmptyLine => ("empty lines among the values are skipped", "write NA where a value is missing"),
            Doubt::CommentedRow => ("skipped as a comment", "if it is data, put its first cell in quotes"),
            Doubt::ShortRow => {
                ("the row ends early, so its last cells are taken as empty", "check that none is missing before them")
            }
            Doubt::RowsInsideQuotes => ("a quoted cell runs on over what look like rows", "check for a stray `\"`"),
        };
        Notice::new(message, advice)
    }
}

#[derive(Debug, Clone)]
pub(super) struct Piece {
    /// In the order of the file.
    pub columns: Vec<Cells>,
    pub lines: usize,
    pub doubts: [Option<Notice>; 4],
    pub footer: Vec<Notice>,
}

impl Piece {
    pub fn new(columns: Vec<Cells>) -> Self {
        Self { columns, lines: 0, doubts: Default::default(), footer: Vec::new() }
    }

    /// Moves the rows of `next` to the end of these, and leaves it ready for another chunk.
    pub fn take(&mut self, next: &mut Piece) {
        let lines = self.lines;
        self.columns.iter_mut().zip(&mut next.columns).for_each(|(own, next)| own.take(next, lines));
        for (own, next) in self.doubts.iter_mut().zip(&mut next.doubts) {
            *own = own.take().or(next.take().map(|notice| notice.below(lines)));
        }
        self.footer.extend(next.footer.drain(..).map(|notice| notice.below(lines)));
        self.lines += next.lines;
    }

    /// Reads whole rows of text.
    pub fn parse(&mut self, text: &[u8], layout: &Layout) -> Result<(), Notice> {
        let mut scanner = Scanner::new(text, layout.separator);
        while let Some(&first) = scanner.rest().first() {
            // `|` in place of `||`: a sign is as likely as not, and a branch on it would be mispredicted.
            if first.is_ascii_alphanumeric() | (first == b'-') || !self.skip_if_not_data(&mut scanner, layout) {
                self.parse_row(&mut scanner, layout)?;
            }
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
                cells.push(Cell { bytes: b"", quoted: false }, first_line);
                continue;
            }
            let (text, line) = (scanner.rest(), scanner.line);
            if let Reading::Numbers(decimal) = cells.reading
                && let Some((kind, value, length)) = scanner.plain_number(decimal)
            {
                cells.push_value(kind, value, line, || &text[..length]);
            } else {
                cells.push(next_cell(scanner, width)?, line);
            }
            width += 1;
        }
        if !scanner.row_ended || width != layout.width {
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
            overflows |= !next_cell(scanner, width)?.bytes.is_empty() && width >= layout.width;
            width += 1;
        }
        if layout.is_sheet {
            return Ok(());
        }
        if overflows || !(layout.least_width..=layout.most_width).contains(&width) {
            return Err(Notice::wrong_width(width, layout.width, layout.separator).on_line(line + 1));
        }
        if width < layout.headers.len() {
            self.doubt(Doubt::ShortRow, line);
        }
        Ok(())
    }

    /// Two stray quotes, such as ditto marks, hide the rows between them in one cell.
    fn check_quoted_lines(&mut self, row: &[u8], line: usize, layout: &Layout) {
        let lines = row.split(|byte| b"\r\n".contains(byte));
        if lines.filter(|line| looks_like_data(&Scanner::new(line, layout.separator), layout)).count() > 1 {
            self.doubt(Doubt::RowsInsideQuotes, line);
        }
    }

    fn skip_if_not_data(&mut self, scanner: &mut Scanner, layout: &Layout) -> bool {
        if scanner.at_empty_row() {
            if layout.width == 1 {
                self.doubt(Doubt::EmptyLine, scanner.line);
            }
        } else if let Some(inside) = scanner.comment().filter(|_| layout.has_comments) {
            if layout.separator != Separator::None
                && !inside.rest().starts_with(b" ")
                && looks_like_data(&inside, layout)
            {
                self.doubt(Doubt::CommentedRow, scanner.line);
            }
        } else {
            return false;
        }
        scanner.skip_line();
        true
    }

    fn doubt(&mut self, doubt: Doubt, line: usize) {
        self.doubts[doubt as usize].get_or_insert_with(|| doubt.notice().on_line(line + 1));
    }
}

#[inline]
fn next_cell<'a>(scanner: &mut Scanner<'a>, column: usize) -> Result<Cell<'a>, Notice> {
    scanner.cell().ok_or_else(|| {
        Notice::new("the quote that opens this cell is never closed", "close it, or remove it")
            .on_line(scanner.line + 1)
            .in_column(column)
    })
}

fn looks_like_data(line: &Scanner, layout: &Layout) -> bool {
    let cells = line.line_as_row();
    cells.len() == layout.width && cells.iter().any(|cell| classify(cell.bytes, Decimal::Point).0.is_value())
}
