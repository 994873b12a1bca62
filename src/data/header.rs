//! Which row names the columns, among titles, comments, group names and units.

use super::cell::Kind;
use super::encoding::label;
use super::sample::{Row, Sample};
use super::scanner::{Cell, Scanner, Separator};

/// The rows of a sample that matter, by their index in it.
pub(super) struct Heading {
    pub header: Option<usize>,
    /// A name for each column that has one.
    pub names: Vec<String>,
    pub units: Option<usize>,
    pub first_data: usize,
    /// Whether the first column is R's row names, for which the header has no cell.
    pub has_row_names: bool,
}

impl Heading {
    /// How strongly the header speaks for the sample's separator, from 0 to 1.
    pub fn weight(&self, sample: &Sample) -> f64 {
        match self.header {
            None => 0.0,
            Some(_) if self.has_row_names => 0.6,
            // A single name fits anything. One with a comma is more likely two, above rows such as `1,2`.
            Some(_) if sample.separator == Separator::None => 0.75 * f64::from(!self.names[0].contains(',')),
            Some(_) => 1.0,
        }
    }
}

const UNITS: &str = "- s ms us µs ns sec min h hr d day days yr years m mm cm km nm um µm ft in g kg mg µg ug lb l L ml mL \
    mol mM uM µM nM K C F degC deg rad V mV kV A mA W kW J kJ N kN Pa kPa hPa MPa bar mbar psi Hz kHz MHz dB ppm ppb rpm \
    eV keV ohm count counts a.u. au unit units USD EUR $ € TS RN";

pub(super) fn find(sample: &Sample) -> Heading {
    let rows = &sample.rows;
    let Some(data) = first_certain_data(sample) else { return without_values(sample) };
    let in_comments = || choose(sample, data, true);
    let Some((header, units)) = choose(sample, data, false).or_else(|| numbered(sample, data)).or_else(in_comments)
    else {
        // Rows with mistyped or missing cells are data too.
        let is_like_data =
            |row: &Row| row.has_values() || (!row.is_comment && row.count(|kind| kind == Kind::Text) == 0);
        let mistyped = rows[..data].iter().rev().take_while(|row| is_like_data(row) && sample.spans(row)).count();
        return Heading {
            header: None,
            names: Vec::new(),
            units: None,
            first_data: data - mistyped,
            has_row_names: false,
        };
    };
    let mut first_data = header + 1;
    while first_data < data && (rows[first_data].is_rule() || (units.is_some() && is_names(sample, &rows[first_data])))
    {
        first_data += 1;
    }
    let cells = header_cells(sample, &rows[header]);
    let has_row_names = has_row_names(sample, &rows[header]);
    let names = has_row_names.then(String::new).into_iter().chain(cells.iter().map(name));
    Heading { header: Some(header), names: names.collect(), units, first_data, has_row_names }
}

fn name(cell: &Cell) -> String {
    match &cell.unescaped()[..] {
        [b'\'', inside @ .., b'\''] => label(inside),
        bytes => label(bytes),
    }
}

/// A table of text alone begins with its header.
fn without_values(sample: &Sample) -> Heading {
    let header = sample.rows.iter().position(|row| !row.is_comment && row.width() == sample.width);
    let names = header.iter().flat_map(|&row| &sample.rows[row].cells).map(name).collect();
    Heading { header, names, units: None, first_data: header.map_or(0, |row| row + 1), has_row_names: false }
}

/// The first row of data, passing over details such as `Rows,5` that look like data but stand above the header.
fn first_certain_data(sample: &Sample) -> Option<usize> {
    let rows = &sample.rows;
    let data_from = |start: usize| (start..rows.len()).find(|&row| sample.is_data(&rows[row]));
    let first = data_from(0)?;
    let is_header = |row: &Row| !row.is_comment && is_names(sample, row);
    let later =
        (first..rows.len()).take_while(|&row| rows[row].kinds[0] == Kind::Text).find(|&row| is_header(&rows[row]));
    let below_details = later.filter(|&header| {
        let repeats = rows[..first].iter().any(|row| row.filled().eq(rows[header].filled()));
        !repeats && (rows[header].after_empty_row || !rows[..first].iter().any(is_header))
    });
    // Details are few beside the table. Otherwise the later header begins a footnote or a second table.
    let is_table =
        |&data: &usize| 2 * (rows.len() - data) >= rows[first..data].iter().filter(|row| sample.is_data(row)).count();
    Some(below_details.and_then(data_from).filter(is_table).unwrap_or(first))
}

/// The header above row `data` and its row of units: of the nearest block of rows of names, the fullest.
fn choose(sample: &Sample, data: usize, in_comments: bool) -> Option<(usize, Option<usize>)> {
    let rows = &sample.rows;
    let is_candidate = |row: usize| rows[row].is_comment == in_comments && is_names(sample, &rows[row]);
    let last = (0..data).rev().find(|&row| is_candidate(row))?;
    let first = (1..=last).rev().find(|&row| rows[row].after_empty_row || !is_candidate(row - 1)).unwrap_or(0);
    let filled = |row: usize| rows[row].filled().count();
    match (first + 1..=last).find(|&row| are_units(&rows[row], &rows[row - 1])) {
        Some(units) => Some((units - 1, Some(units))),
        None => (first..=last).max_by_key(|&row| filled(row)).map(|header| (header, None)),
    }
}

/// A header in which some names are numbers, such as `wavelength,400,500`, or the `,0,1` of pandas.
fn numbered(sample: &Sample, data: usize) -> Option<(usize, Option<usize>)> {
    let row = &sample.rows[data];
    let counts_columns = row.cells[1..].iter().enumerate().all(|(at, cell)| cell.bytes == at.to_string().as_bytes());
    if row.width() > 2 && row.cells[0].bytes.is_empty() && counts_columns {
        return Some((data, None));
    }
    let above = &sample.rows[data.checked_sub(1)?];
    let has_name = sample.in_numeric_columns(above).any(|(cell, kind)| is_name(cell, kind))
        || (above.width() > 1 && above.count(|kind| kind == Kind::Text) == above.width());
    (!above.is_comment && !row.after_empty_row && above.width() == sample.width && has_name).then_some((data - 1, None))
}

/// Text that is not just a mistyped number.
fn is_name(cell: &[u8], kind: Kind) -> bool {
    kind == Kind::Text && !cell.iter().find(|byte| !b"+-.<>~($ ".contains(byte)).is_some_and(u8::is_ascii_digit)
}

/// Whether a row could be the header: it fits the table, and has names where the table has numbers.
fn is_names(sample: &Sample, row: &Row) -> bool {
    if row.count(Kind::is_value) > 0 || row.is_rule() {
        return false;
    }
    let width = header_cells(sample, row).len();
    if width != row.width() || has_row_names(sample, row) {
        return true;
    }
    let fits = if row.is_comment {
        width == sample.width || row.filled().count() == sample.numeric_width()
    } else {
        sample.spans(row)
    };
    fits && sample.in_numeric_columns(row).any(|(cell, kind)| is_name(cell, kind))
}

/// A header's cells, without a leading `Data:`. In a comment they may be split by spaces whatever splits the data.
fn header_cells<'a>(sample: &Sample, row: &Row<'a>) -> Vec<Cell<'a>> {
    let mut cells = match row.cells[..] {
        [only] if row.is_comment && sample.width > 1 => Scanner::new(only.bytes, Separator::Spaces).row(),
        _ => row.cells.clone(),
    };
    if cells.len() == sample.width + 1 && cells[0].bytes.ends_with(b":") {
        cells.remove(0);
    }
    if cells.len() == sample.width { cells } else { row.cells.clone() }
}

/// Whether each row begins with a name of its own that `header` has no cell for, as R's `write.table` has it.
/// Bare numbers are not taken for names between commas: `1,2,5` may as well be 1 and 2.5.
fn has_row_names(sample: &Sample, header: &Row) -> bool {
    if header.is_comment || header.width() + 1 != sample.width {
        return false;
    }
    let below = || sample.rows.iter().filter(|row| row.line > header.line && !row.is_comment);
    let Some(next) = below().next() else { return false };
    // An empty column comes from a separator too many, not from a name.
    let is_empty = |column: usize| below().all(|row| row.cells.get(column).is_none_or(|cell| cell.bytes.is_empty()));
    if next.after_empty_row || !next.has_values() || (0..sample.width).any(is_empty) {
        return false;
    }
    let mut names: Vec<&[u8]> = below().map(|row| row.cells[0].bytes).collect();
    names.sort_unstable();
    let is_count =
        |row: &Row| row.kinds[0] == Kind::Unmarked && sample.separator != Separator::Byte(b',') && header.width() > 1;
    names.windows(2).all(|pair| pair[0] != pair[1])
        && below().all(|row| {
            row.cells[0].quoted
                || (row.kinds[0] == Kind::Text && sample.numeric_width() > header.width())
                || is_count(row)
        })
}

/// Whether `row` gives the units of the names `above` it.
fn are_units(row: &Row, above: &Row) -> bool {
    let texts: Vec<String> = row.filled().map(label).collect();
    let is_marked = |text: &String| text.starts_with(['(', '[', '°', '%']);
    let is_known = |text: &String| {
        let first = text.split(['/', '^', '*', '·', '²', '³']).next();
        UNITS.split(' ').any(|unit| Some(unit) == first)
    };
    // A bare `h` or `m` may be a name, below a title.
    let could_be_names = !texts.iter().any(|text| is_marked(text) || text.contains('/'));
    let could_be_title = above.width() == 1 || above.filled().any(|cell| cell.contains(&b' '));
    2 * texts.iter().filter(|text| is_marked(text) || is_known(text)).count() > texts.len()
        && above.filled().count() >= texts.len()
        && !(could_be_names && could_be_title)
}
