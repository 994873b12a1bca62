//! How a file is laid out: its separator, its header, and where its data begin.

use super::cell::{Decimal, Kind};
use super::encoding::{excerpt, label};
use super::header::{self, Heading};
use super::notice::Notice;
use super::sample::{self, Row, Sample};
use super::scanner::{Scanner, Separator};

/// The separators to try. The first wins a tie.
const SEPARATORS: [Separator; 7] = [
    Separator::Byte(b'\t'),
    Separator::Byte(b';'),
    Separator::Byte(b'|'),
    Separator::Byte(b','),
    Separator::Spaces,
    Separator::Gaps,
    Separator::None,
];

pub(super) struct Layout {
    pub separator: Separator,
    pub has_comments: bool,
    /// The mark that a `decimal=` line names.
    pub declared_decimal: Option<Decimal>,
    /// The mark that the first rows prove.
    pub proven_decimal: Option<Decimal>,
    pub headers: Vec<String>,
    /// The bytes and the lines that precede the data.
    pub data_offset: usize,
    pub data_line: usize,
    /// How many cells a row should have.
    pub width: usize,
    /// How many it must have: notes at the end of a row are often left off with their separators.
    pub least_width: usize,
    /// How many it may have, if those past `width` are empty.
    pub most_width: usize,
    /// Whether it comes from a workbook, where cells cannot slip into another column.
    pub is_sheet: bool,
    /// Lines above the data that were not taken as the header, each with its cells.
    pub passed_over: Vec<(usize, Vec<String>)>,
    pub header_line: Option<usize>,
    /// Whether the header is in some code page, and so perhaps misread.
    pub has_foreign_header: bool,
    pub warnings: Vec<Notice>,
}

impl Layout {
    /// Works the layout out from the beginning of a file.
    pub fn detect(head: &[u8], is_sheet: bool) -> Result<Self, Notice> {
        let text = &head[..sample::extent(head)];
        let declared = if is_sheet { Some(b'\t') } else { directive(text, "sep") };
        let (mut sample, mut heading) = best_sample(text, declared, true);
        if !sample.rows.iter().any(Row::has_values) && sample.rows.iter().any(|row| row.is_comment) {
            // Every row may begin with a label such as `#12`.
            let bare = best_sample(text, declared, false);
            if bare
                .1
                .header
                .is_some_and(|row| !sample.rows.iter().any(|own| own.is_comment && own.line == bare.0.rows[row].line))
            {
                (sample, heading) = bare;
            }
        }
        refuse_other_text(text, &sample, &heading)?;
        if !is_sheet {
            refuse_narrow_header(&sample, &heading)?;
        }
        let mut layout = Self::new(&sample, &heading, is_sheet);
        layout.declared_decimal = match directive(text, "decimal") {
            Some(b'.') => Some(Decimal::Point),
            Some(b',') => Some(Decimal::Comma),
            _ => None,
        };
        Ok(layout)
    }

    fn new(sample: &Sample, heading: &Heading, is_sheet: bool) -> Self {
        let (above, body) = sample.rows.split_at(heading.first_data);
        let filled = |column: usize| {
            body.iter()
                .filter(|row| !row.is_comment && row.cells.get(column).is_some_and(|cell| !cell.bytes.is_empty()))
                .count()
        };
        let name = |column: usize| heading.names.get(column).filter(|name| !name.is_empty());
        let usual = (0..sample.width).rfind(|&column| 2 * filled(column) > body.len()).map_or(0, |last| last + 1);
        let width = if heading.header.is_some() { heading.names.len().max(usual) } else { sample.width };
        let used =
            (0..width).rfind(|&column| name(column).is_some() || filled(column) > 0).map_or(width, |last| last + 1);
        let passed_over = above.iter().enumerate().filter(|&(row, _)| Some(row) != heading.header);
        Self {
            separator: sample.separator,
            has_comments: sample.has_comments,
            declared_decimal: None,
            proven_decimal: sample.decimal(heading.first_data),
            headers: (0..used)
                .map(|column| name(column).cloned().unwrap_or_else(|| format!("col{}", column + 1)))
                .collect(),
            data_offset: body[0].offset,
            data_line: body[0].line,
            width,
            least_width: if sample.separator.is_whitespace() { width } else { sample.numeric_width().min(width) },
            // Where the last column is mostly empty, one more empty cell may mean that a stray separator shifted the row.
            most_width: if usual == width { usize::MAX } else { width.max(sample.width) },
            is_sheet,
            passed_over: passed_over.map(|(_, row)| (row.line + 1, row.filled().map(label).collect())).collect(),
            header_line: heading.header.map(|row| sample.rows[row].line + 1),
            has_foreign_header: heading
                .header
                .is_some_and(|row| sample.rows[row].filled().any(|cell| str::from_utf8(cell).is_err())),
            warnings: doubts(sample, heading),
        }
    }

    /// The mark to read numbers with until their column shows otherwise.
    pub fn likely_decimal(&self) -> Decimal {
        self.declared_decimal.or(self.proven_decimal).unwrap_or(Decimal::Point)
    }
}

/// The character that a line such as `sep=;` or `# decimal=,` gives, among the first three.
fn directive(text: &[u8], key: &str) -> Option<u8> {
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

fn best_sample(text: &[u8], declared: Option<u8>, has_comments: bool) -> (Sample<'_>, Heading) {
    let occurs = |separator: &Separator| match *separator {
        Separator::Byte(byte) => text.contains(&byte),
        Separator::Spaces | Separator::Gaps => text.contains(&b' ') || memchr::memmem::find(text, b"\t\t").is_some(),
        Separator::None => true,
    };
    let separators: Vec<Separator> = match declared {
        Some(b' ') => vec![Separator::Spaces],
        Some(byte) => vec![Separator::Byte(byte)],
        None => SEPARATORS.into_iter().filter(occurs).collect(),
    };
    let scored = separators.into_iter().map(|separator| {
        let mut sample = Sample::new(text, separator, has_comments);
        sample.rows.retain(|row| !is_directive(&text[row.offset..]));
        let heading = header::find(&sample);
        (sample.score(heading.weight(&sample)), (sample, heading))
    });
    scored.reduce(|best, next| if next.0 > best.0 { next } else { best }).expect("there is always a separator to try").1
}

fn is_directive(text: &[u8]) -> bool {
    let line = Scanner::new(text, Separator::None).rest_of_line();
    ["sep", "decimal"].iter().any(|key| directive(line, key).is_some())
}

fn refuse_other_text(text: &[u8], sample: &Sample, heading: &Heading) -> Result<(), Notice> {
    let start: Vec<u8> =
        text.iter().filter(|byte| !byte.is_ascii_whitespace()).take(40).map(u8::to_ascii_lowercase).collect();
    let begins = |marks: &[&str]| marks.iter().any(|mark| start.starts_with(mark.as_bytes()));
    let (problem, advice) = match () {
        _ if begins(&["{\"", "[{", "[["]) => ("the file is JSON, not a table", "save it as CSV"),
        _ if begins(&["<!doctype", "<html", "<?xml", "<table"]) => {
            ("the file is HTML or XML, not a table", "save it as CSV")
        }
        _ if begins(&["versionhttps://git-lfs"]) => ("the file is a Git LFS pointer", "fetch it with `git lfs pull`"),
        _ if sample.rows.is_empty() => ("the file is empty", "check that it was saved completely"),
        _ if sample.rows[heading.first_data..].iter().all(|row| row.is_comment) => {
            ("the file has no rows of data", "check that it was saved completely")
        }
        _ => return Ok(()),
    };
    Err(Notice::new(problem, advice))
}

/// Refuses what looks like a header with too few cells for the rows below it.
fn refuse_narrow_header(sample: &Sample, heading: &Heading) -> Result<(), Notice> {
    let data = &sample.rows[heading.first_data];
    let Some(above) = sample.rows[..heading.first_data].iter().rfind(|row| !row.has_values()) else { return Ok(()) };
    let is_names = !above.is_comment && above.width() > 1 && above.count(|kind| kind == Kind::Text) == above.width();
    if heading.header.is_none()
        && is_names
        && !data.after_empty_row
        && above.width() < data.width()
        && !sample.separator.is_whitespace()
    {
        return Err(Notice::wrong_width(data.width(), above.width(), sample.separator).on_line(data.line + 1));
    }
    Ok(())
}

/// Warnings about choices that could be wrong and would not otherwise show.
fn doubts(sample: &Sample, heading: &Heading) -> Vec<Notice> {
    let rows = &sample.rows;
    let mut doubts = Vec::new();
    let is_numbers = |row: &Row| sample.is_data(row) || (row.has_values() && row.count(|kind| kind == Kind::Text) == 0);
    if let Some(row) = rows[..heading.header.unwrap_or(heading.first_data)].iter().find(|row| is_numbers(row)) {
        let message = format!(
            "skipped, because the table seems to begin on line {}",
            rows[heading.header.unwrap_or(heading.first_data)].line + 1
        );
        doubts.push(Notice::new(message, "if this is data, move it into the table").on_line(row.line + 1));
    }
    if let Some(units) = heading.units.map(|row| &rows[row]).filter(|row| !row.is_comment) {
        let message = format!("skipped as a row of units (`{}`)", excerpt(units.filled().next().unwrap_or_default()));
        doubts.push(Notice::new(message, "if it is the header, put an empty line above it").on_line(units.line + 1));
    }
    let first = &rows[heading.first_data];
    if heading.has_row_names && !first.cells[0].quoted {
        let message = "the header is one cell short, so the first column is taken as row names";
        doubts.push(Notice::new(message, "if it is data, give every column a name").on_line(first.line + 1));
    }
    let could_be_one_number = |row: &Row| row.kinds == [Kind::Unmarked; 2] && row.cells[1].bytes[0].is_ascii_digit();
    if heading.header.is_none()
        && sample.separator == Separator::Byte(b',')
        && rows[heading.first_data..].iter().all(could_be_one_number)
    {
        let advice = "a header of one name would make the comma a decimal mark";
        doubts.push(Notice::new("read as two columns of whole numbers", advice).on_line(first.line + 1));
    }
    doubts
}
