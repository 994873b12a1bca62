//! The value of an expression, whether scalar, vector or matrix.

use serde_json::Value;

use super::number::{exact, significant};
use super::parameters::{ends, spread};
use super::{Align, Style, Table, json};
use crate::model::Shape;

/// Longer lists and rows lose their middle.
const MOST_SHOWN: usize = 12;
const MOST_IN_LIST: usize = 40;

/// `values`, by rows, on one line for a scalar or a vector and as a table for a matrix.
pub(crate) fn text(shape: Shape, values: &[f64], digits: usize, style: Style) -> String {
    let is_count = |value: f64| value.fract() == 0.0 && value.abs() < 1e15;
    let shown = |value: f64| if is_count(value) { exact(value) } else { significant(value, digits) };
    let cell = |index: Option<usize>| index.map_or("…".to_owned(), |index| shown(values[index]));
    match shape {
        Shape::Scalar => cell(Some(0)) + "\n",
        Shape::Vector(length) => {
            let cells: Vec<String> = with_gap(length, MOST_IN_LIST).into_iter().map(cell).collect();
            let summary = if length > MOST_IN_LIST { style.aside(&spread(values)) } else { String::new() };
            style.paragraph(&format!("[{}]", cells.join(", "))) + &summary
        }
        Shape::Matrix(rows, columns) => {
            let shown_rows = with_gap(rows, MOST_SHOWN);
            let table = with_gap(columns, MOST_SHOWN).into_iter().fold(Table::default(), |table, column| {
                table.column(
                    "",
                    Align::Point,
                    shown_rows.iter().map(|&row| cell(row.zip(column).map(|(i, j)| i * columns + j))),
                )
            });
            let is_whole = (1..=MOST_SHOWN).contains(&rows) && (1..=MOST_SHOWN).contains(&columns);
            table.render(style) + &if is_whole { String::new() } else { style.aside(&format!("{rows} by {columns}")) }
        }
    }
}

/// The indices to show of `length`, with `None` for those left out.
fn with_gap(length: usize, most: usize) -> Vec<Option<usize>> {
    let mut shown: Vec<Option<usize>> = ends((0..length).collect(), most).into_iter().map(Some).collect();
    if let Some(gap) = shown.iter().enumerate().position(|(place, &index)| index != Some(place)) {
        shown.insert(gap, None);
    }
    shown
}

/// A number, a list or a list of rows.
pub(crate) fn to_json(shape: Shape, values: &[f64]) -> Value {
    shaped(shape, values, |&value| json::number(value))
}

/// The `entry` of each element, alone, in a list or in a list of rows.
pub(super) fn shaped<T>(shape: Shape, elements: &[T], entry: fn(&T) -> Value) -> Value {
    let list = |elements: &[T]| elements.iter().map(entry).collect::<Value>();
    match shape {
        Shape::Scalar => entry(&elements[0]),
        Shape::Vector(_) => list(elements),
        Shape::Matrix(_, columns) => elements.chunks(columns.max(1)).map(list).collect(),
    }
}
