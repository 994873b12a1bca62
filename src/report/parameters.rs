//! Which parameters a report lists, and what it calls them. A large model gets a summary.

use super::number::short;
use super::{Align, Style, Table, counted, plain};
use crate::limits::with_commas;
use crate::objective::Parameters;

/// A table of no more rows than this is shown whole.
const MOST_ROWS: usize = 60;
/// Of a long list, this many are shown at the head and at the tail.
const ENDS: (usize, usize) = (4, 2);

/// The rows of a table with one for each parameter, or for the ends of each long vector.
pub(crate) struct Rows<'a> {
    parameters: &'a Parameters,
    /// The parameters shown, ascending.
    pub indices: Vec<usize>,
}

impl<'a> Rows<'a> {
    pub fn new(parameters: &'a Parameters) -> Self {
        let mut indices: Vec<usize> = (0..parameters.len().min(MOST_ROWS)).collect();
        if parameters.len() > MOST_ROWS {
            let shown = parameters.declarations.iter().flat_map(|declaration| ends(declaration.range().collect(), 12));
            indices = ends(shown.collect(), MOST_ROWS);
        }
        Self { parameters, indices }
    }

    pub fn is_whole(&self) -> bool {
        self.indices.len() == self.parameters.len()
    }

    /// The entries of the rows shown, out of one for each parameter.
    pub fn pick<T: Copy>(&self, all: &[T]) -> Vec<T> {
        self.indices.iter().map(|&index| all[index]).collect()
    }

    /// A table whose first column names the rows. Add columns, then give it to [`Rows::render`].
    pub fn table(&self) -> Table {
        let labels = self.indices.iter().map(|&index| label(self.parameters, index));
        Table::default().column("parameter", Align::Left, labels)
    }

    /// The table, with marks where rows are left out.
    pub fn render(&self, mut table: Table, style: Style) -> String {
        for row in (1..self.indices.len()).rev().filter(|&row| self.indices[row] > self.indices[row - 1] + 1) {
            table.gap(row);
        }
        table.render(style)
    }

    /// What the rows left out of `point` are like; nothing if there are none.
    pub fn summary(&self, point: &[f64], style: Style) -> String {
        if self.is_whole() {
            return String::new();
        }
        let mut text = String::from("\n");
        let long = self.parameters.declarations.iter().filter(|declaration| declaration.range().len() > 12);
        for declaration in long.take(12) {
            text +=
                &style.paragraph(&format!("{} has {}.", plain(&declaration.name), spread(&point[declaration.range()])));
        }
        text + &style.aside(&format!("--json gives all {} parameters.", with_commas(point.len() as u64)))
    }
}

/// `items` if there are at most `most`, or else their two ends.
pub(super) fn ends<T>(mut items: Vec<T>, most: usize) -> Vec<T> {
    if items.len() > most {
        let head = ENDS.0.max(most / 3);
        items.drain(head..items.len() - ENDS.1);
    }
    items
}

/// `1,000 elements from -1 to 2, with mean 0.3`.
pub(super) fn spread(values: &[f64]) -> String {
    let [low, high] = [f64::min, f64::max].map(|pick| short(values.iter().copied().fold(f64::NAN, pick)));
    let count = counted(values.len(), "element");
    if values.iter().any(|value| value.is_nan()) {
        format!("{count}, not all of them numbers")
    } else if low == high {
        format!("{count}, all {low}")
    } else {
        format!("{count} from {low} to {high}, with mean {}", short(values.iter().sum::<f64>() / values.len() as f64))
    }
}

/// A parameter's name, with its level where a text column indexes it: `u[2] (north)`.
pub(crate) fn label(parameters: &Parameters, index: usize) -> String {
    let declaration = parameters.declaration_of(index);
    let level = declaration.levels.as_ref().and_then(|levels| levels.get(index - declaration.offset));
    plain(&(parameters.name(index) + &level.map(|level| format!(" ({level})")).unwrap_or_default()))
}
