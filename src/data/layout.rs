//! How a text file is laid out: its separator, its header, and where its data begin.

use super::cell::Decimal;
use super::encoding::label;
use super::notice::Notice;
use super::options::DataOptions;
use super::outline::Outline;
use super::row::{Class, Dialect, Row};
use super::sample::{self, directive};
use super::scanner::Separator;
use super::skip::{self, CHOOSE_THE_HEADER, CHOOSE_THE_LINES, Skip};
use super::sniff::{self, Candidate, Sample, usual_width};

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

/// A reading with this share of the best score is worth a warning.
const CLOSE: f64 = 0.97;

pub(super) struct Layout {
    pub dialect: Dialect,
    pub outline: Outline,
    /// The mark that a `decimal=` line names.
    pub declared_decimal: Option<Decimal>,
    /// The mark that the first rows prove.
    pub proven_decimal: Option<Decimal>,
    pub headers: Vec<String>,
    /// Further names, each with its column.
    pub aliases: Vec<(String, usize)>,
    pub header_line: Option<usize>,
    /// The bytes and the lines that precede the data.
    pub data_offset: usize,
    pub data_line: usize,
    /// How many cells a row must have: notes at the end of a row are often left off with their separators.
    pub least_width: usize,
    /// How many it may have, if those past the outline's width are empty.
    pub most_width: usize,
    /// The lines above the data, but for the header.
    pub skipped: Vec<Skip>,
    /// The same, each with its cells.
    pub passed_over: Vec<(usize, Vec<String>)>,
    /// Whether the header is in some code page, and so perhaps misread.
    pub has_foreign_header: bool,
    /// Whether every line of the sample, from the first row on, is plainly a row.
    pub is_regular: bool,
    pub warnings: Vec<Notice>,
}

impl Layout {
    /// Works the layout out from the beginning of a file.
    pub fn detect(head: &[u8], is_sheet: bool, options: &DataOptions) -> Result<Self, Notice> {
        refuse_other_text(head)?;
        let parts = sample::parts(head, sniff::first_line(options));
        let declared = if is_sheet { Some(b'\t') } else { directive(head, "sep") };
        let samples = |has_comments: bool| {
            let (is_declared, missing) = (declared.is_some(), &options.missing);
            let sample = |separator| {
                let dialect = Dialect { separator, is_declared, has_comments, is_sheet, missing: missing.clone() };
                let mut rows = sample::rows(&parts, &dialect);
                rows.retain(|row| options.last_line.is_none_or(|last| row.line <= last));
                Sample { dialect, rows }
            };
            separators(&parts, declared).into_iter().map(sample).collect::<Vec<_>>()
        };
        let mut all = samples(!is_sheet);
        let mut ranked = rank(&all, options);
        if ranked.is_empty() && all[0].rows.iter().any(Row::is_comment) {
            // Every row may begin with a label such as `#12`.
            let bare = samples(false);
            let found = rank(&bare, options);
            let is_plain = |line: usize| all[0].rows.iter().any(|row| row.line == line && !row.is_comment());
            let is_headed = |(at, best): &(usize, Candidate)| {
                best.heading.header.is_some_and(|header| is_plain(bare[*at].rows[header].line))
            };
            if found.first().is_some_and(|best| is_headed(best) || options.has_lines()) {
                (all, ranked) = (bare, found);
            }
        }
        let of_text = || {
            let tables = all.iter().enumerate().filter_map(|(at, sample)| Some((at, sample.without_numbers(options)?)));
            let best = tables.reduce(|best, next| if next.1.1 > best.1.1 { next } else { best });
            best.map(|(at, (candidate, _))| (at, candidate))
        };
        let mut ranked = ranked.into_iter();
        let (at, best) = ranked.next().or_else(of_text).ok_or_else(|| no_rows(head, options))?;
        let sample = &all[at];
        if let Some(line) = options.header_line().filter(|_| best.heading.header.is_none()) {
            return Err(Notice::new("there are no names here", CHOOSE_THE_HEADER).on_line(line));
        }
        if !is_sheet && options.header.is_none() && options.first_line.is_none() {
            refuse_narrow_header(sample, &best)?;
        }
        let width = best.outline.shape.width();
        let rival = ranked.find(|(_, next)| next.score > CLOSE * best.score && next.outline.shape.width() != width);
        let mut layout = Self::new(sample, best, options);
        if let Some((_, rival)) = rival.filter(|_| layout.header_line.is_none()) {
            let message = format!("read as {width} columns, but it could be {}", rival.outline.shape.width());
            let advice = "a header would settle it, or a first line such as `sep=;`";
            layout.warnings.push(Notice::new(message, advice).on_line(layout.data_line + 1));
        }
        layout.declared_decimal = match directive(head, "decimal") {
            Some(b'.') => Some(Decimal::Point),
            Some(b',') => Some(Decimal::Comma),
            _ => None,
        };
        Ok(layout)
    }

    fn new(sample: &Sample, best: Candidate, options: &DataOptions) -> Self {
        let Candidate { seed, mut outline, heading, body, .. } = best;
        let (shape, names, block) = (&outline.shape, &heading.names.names, sample.block(&heading, &body));
        let (mut aliases, [above, between], doubts) = sample.search(seed, shape, options, |search| {
            (search.aliases(&heading), search.skipped(&heading), search.doubts(&heading))
        });
        let is_filled = |row: &Row, column: usize| row.entries.get(column).is_some_and(|entry| !entry.is_empty());
        let filled = |column: usize| block.iter().filter(|row| is_filled(row, column)).count();
        let name = |column: usize| names.get(column).filter(|name| !name.is_empty());
        let cells = if shape.is_sheet || shape.is_spaced { shape.width() } else { usual_width(block.iter().copied()) };
        let usual = (0..cells).rfind(|&column| 2 * filled(column) > block.len()).map_or(0, |last| last + 1);
        let width = match heading.header {
            Some(_) if shape.is_spaced => cells,
            Some(_) => names.len().max(if shape.is_sheet { cells } else { usual }),
            None => cells,
        };
        let used =
            (0..width).rfind(|&column| name(column).is_some() || filled(column) > 0).map_or(width, |last| last + 1);
        aliases.retain(|&(_, column)| column < used);
        let (header, first) = (heading.header.map(|header| &sample.rows[header]), &sample.rows[heading.first_data]);
        let passed_over =
            sample.rows[..heading.first_data].iter().filter(|row| header.is_none_or(|own| own.line != row.line));
        let cells_of = |row: &Row| row.filled().map(|entry| label(entry.cell.bytes)).collect();
        let (proven_decimal, least_width) = (shape.decimal(&block), shape.least_width.min(width));
        outline.width = width;
        Self {
            dialect: sample.dialect.clone(),
            outline,
            declared_decimal: None,
            proven_decimal,
            headers: (0..used).map(|at| name(at).cloned().unwrap_or_else(|| format!("col{}", at + 1))).collect(),
            aliases,
            header_line: header.map(|header| header.line),
            data_offset: first.bytes.start,
            data_line: first.line - 1,
            least_width,
            // Where the last column is mostly empty, one more empty cell may mean that a stray separator shifted the row.
            most_width: if usual == width { usize::MAX } else { width.max(cells) },
            passed_over: passed_over.map(|row| (row.line, cells_of(row))).collect(),
            has_foreign_header: header.is_some_and(|header| str::from_utf8(header.text).is_err()),
            is_regular: body.skipped.is_empty() && body.doubts.is_empty() && options.last_line.is_none(),
            warnings: skip::warnings(&between).into_iter().chain(doubts).collect(),
            skipped: [above, between].concat(),
        }
    }

    /// The mark to read numbers with until their column shows otherwise.
    pub fn likely_decimal(&self) -> Decimal {
        self.declared_decimal.or(self.proven_decimal).unwrap_or(Decimal::Point)
    }
}

fn separators(parts: &[sample::Part], declared: Option<u8>) -> Vec<Separator> {
    let holds = |bytes: &[u8]| parts.iter().any(|part| memchr::memmem::find(part.text, bytes).is_some());
    let occurs = |separator: &Separator| match *separator {
        Separator::Byte(byte) => holds(&[byte]),
        Separator::Spaces | Separator::Gaps => holds(b" ") || holds(b"\t\t"),
        Separator::None => true,
    };
    match declared {
        Some(b' ') => vec![Separator::Spaces],
        Some(byte) => vec![Separator::Byte(byte)],
        None => SEPARATORS.into_iter().filter(occurs).collect(),
    }
}

/// The best table of each sample, the best first. Text alone competes with numbers only if it is plainly a table.
fn rank(samples: &[Sample], options: &DataOptions) -> Vec<(usize, Candidate)> {
    let best = |sample: &Sample| {
        let is_plain = matches!(sample.dialect.separator, Separator::Byte(_)) && !sample.dialect.is_declared;
        let of_text = || sample.without_numbers(options).filter(|&(_, alike)| alike > 0.9).map(|(table, _)| table);
        sample.best(options).or_else(|| is_plain.then(of_text).flatten())
    };
    let mut ranked: Vec<_> = samples.iter().enumerate().filter_map(|(at, sample)| Some((at, best(sample)?))).collect();
    ranked.sort_by(|a, b| b.1.score.total_cmp(&a.1.score));
    ranked
}

pub(super) fn no_rows(head: &[u8], options: &DataOptions) -> Notice {
    match sniff::first_line(options) {
        _ if head.trim_ascii().is_empty() => Notice::new("the file is empty", "check that it was saved completely"),
        1 if options.last_line.is_none() => Notice::new(
            "the file has no rows of data",
            "check that it was saved completely; if its first line is data, use `--header none`",
        ),
        first => Notice::new(format!("no rows of data begin at line {first}"), CHOOSE_THE_LINES),
    }
}

fn refuse_other_text(text: &[u8]) -> Result<(), Notice> {
    let start: Vec<u8> =
        text.iter().filter(|byte| !byte.is_ascii_whitespace()).take(40).map(u8::to_ascii_lowercase).collect();
    let begins = |marks: &[&str]| marks.iter().any(|mark| start.starts_with(mark.as_bytes()));
    let (problem, advice) = match () {
        _ if begins(&["{\"", "[{", "[["]) => ("the file is JSON, not a table", "save it as CSV"),
        _ if begins(&["<!doctype", "<html", "<?xml", "<table"]) => {
            ("the file is HTML or XML, not a table", "save it as CSV")
        }
        _ if begins(&["versionhttps://git-lfs"]) => ("the file is a Git LFS pointer", "fetch it with `git lfs pull`"),
        _ => return Ok(()),
    };
    Err(Notice::new(problem, advice))
}

/// Refuses what looks like a header with too few cells for the rows below it.
fn refuse_narrow_header(sample: &Sample, best: &Candidate) -> Result<(), Notice> {
    let (above, below) = sample.rows.split_at(best.heading.first_data);
    let Some(at) = above.iter().rposition(|row| !row.has_values()) else { return Ok(()) };
    let (names, data, separator) = (&above[at], &below[0], sample.dialect.separator);
    let is_names = !names.is_comment() && names.width() > 1 && names.count(Class::Name) == names.width();
    // Prose has a space after each comma, and settings have more than one line.
    let is_prose = separator == Separator::Byte(b',')
        && names.text.windows(2).any(|two| two == b", ")
        && !data.text.windows(2).any(|two| two == b", ");
    let is_setting = names.is_setting() || (names.gap.is_none() && at > 0 && above[at - 1].width() == names.width());
    if best.heading.header.is_none()
        && (is_names && !is_prose && !is_setting)
        && sample.rows[at + 1..=best.heading.first_data].iter().all(|row| row.gap.is_none())
        && names.width() < data.width()
        && !separator.is_whitespace()
    {
        let refusal = Notice::wrong_width(data.width(), names.width(), separator).on_line(data.line);
        return Err(refusal.advised(&format!("if line {} is a title, use `--header none`", names.line)));
    }
    Ok(())
}
