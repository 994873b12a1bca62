//! Columns of text, aligned.

use super::style::{Style, Tone, width};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Align {
    Left,
    Right,
    /// Numbers, with their decimal points under one another.
    Point,
}

/// A table, indented by two spaces. Cells may be painted; users' text must have been through [`super::plain`].
#[derive(Debug, Default)]
pub(crate) struct Table {
    columns: Vec<Column>,
}

#[derive(Debug)]
struct Column {
    header: String,
    align: Align,
    cells: Vec<String>,
}

impl Table {
    /// An empty table with these columns, to be filled by [`Table::row`].
    pub fn new<'a>(columns: impl IntoIterator<Item = (&'a str, Align)>) -> Self {
        columns.into_iter().fold(Self::default(), |table, (header, align)| table.column(header, align, Vec::new()))
    }

    /// Adds a whole column on the right.
    pub fn column(mut self, header: &str, align: Align, cells: impl IntoIterator<Item = String>) -> Self {
        self.columns.push(Column { header: header.to_owned(), align, cells: cells.into_iter().collect() });
        self
    }

    /// Adds a row at the bottom. Cells left out at its end are blank.
    pub fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.insert(self.rows(), cells);
    }

    /// Marks that rows are left out before row `at`.
    pub fn gap(&mut self, at: usize) {
        self.insert(at, ["…".to_owned()]);
    }

    fn insert(&mut self, at: usize, cells: impl IntoIterator<Item = String>) {
        let (rows, mut cells) = (self.rows(), cells.into_iter());
        for column in &mut self.columns {
            column.cells.resize(rows, String::new());
            column.cells.insert(at, cells.next().unwrap_or_default());
        }
    }

    fn rows(&self) -> usize {
        self.columns.iter().map(|column| column.cells.len()).max().unwrap_or(0)
    }

    /// The lines of the table. A column with no cell filled is left out, and so is a header line with no words.
    pub fn render(&self, style: Style) -> String {
        let rows = self.rows();
        let mut lines = vec![String::new(); rows + 1];
        for column in self.columns.iter().filter(|column| column.cells.iter().any(|cell| !cell.is_empty())) {
            for (line, cell) in lines.iter_mut().zip(column.padded(rows, style)) {
                line.push_str("  ");
                line.push_str(&cell);
            }
        }
        let skipped = usize::from(lines[0].trim().is_empty());
        lines[skipped..].iter().map(|line| format!("{}\n", line.trim_end())).collect()
    }
}

impl Column {
    /// The header and `rows` cells, all of one width.
    fn padded(&self, rows: usize, style: Style) -> Vec<String> {
        let mut cells = vec![style.paint(Tone::Faint, &self.header)];
        cells.extend(self.cells.iter().cloned());
        cells.resize(rows + 1, String::new());
        if self.align == Align::Point {
            let longest = cells[1..].iter().filter_map(|cell| fraction_width(cell)).max().unwrap_or(0);
            for cell in &mut cells[1..] {
                let room = fraction_width(cell).map_or(0, |own| longest - own);
                cell.push_str(&" ".repeat(room));
            }
        }
        let widest = cells.iter().map(|cell| width(cell)).max().unwrap_or(0);
        for cell in &mut cells {
            let room = " ".repeat(widest - width(cell));
            cell.insert_str(if self.align == Align::Left { cell.len() } else { 0 }, &room);
        }
        cells
    }
}

/// The width of what follows a number's whole part; `None` for a cell that holds no number.
fn fraction_width(cell: &str) -> Option<usize> {
    let number = cell.strip_prefix('\x1b').and_then(|code| code.split_once('m')).map_or(cell, |(_, rest)| rest);
    let digits = &number[number.find(|character: char| character.is_ascii_digit())?..];
    Some(width(digits.trim_start_matches(|character: char| character.is_ascii_digit() || character == ',')))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_line_up_and_blank_columns_vanish() {
        let mut table = Table::new([("name", Align::Left), ("note", Align::Left), ("value", Align::Point)]);
        for (name, value) in [("λ", "-12.5"), ("beta", "3"), ("c", "1e-9")] {
            table.row([name, "", value].map(String::from));
        }
        table.gap(2);
        let lines = ["  name   value", "  λ     -12.5", "  beta    3", "  …", "  c       1e-9", ""];
        assert_eq!(table.render(Style::default()), lines.join("\n"));
    }
}
