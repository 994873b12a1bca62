//! Predictions as a table, as JSON and as CSV.

use serde_json::{Value, json};

use super::inference::optional;
use super::number::{self, exact, significant};
use super::parameters::ends;
use super::{Align, Style, Table, csv_field, json, plain};
use crate::analysis::{Prediction, Predictions, cell_text};
use crate::limits::with_commas;

/// A longer table loses its middle.
const MOST_ROWS: usize = 40;

/// The columns that say what each prediction is of, with whether they hold text.
fn labels(all: &Predictions, shown: &[&Prediction]) -> Vec<(String, bool, Vec<String>)> {
    let each = |cell: &dyn Fn(&Prediction) -> String| shown.iter().map(|own| cell(own)).collect::<Vec<_>>();
    let inputs = all
        .inputs
        .iter()
        .map(|(name, column)| (name.clone(), column.levels.is_some(), each(&|own| cell_text(column, own.row - 1))));
    let line = all.has_several_lines.then(|| ("line".to_owned(), false, each(&|own| own.line.to_string())));
    let has_categories = all.values.iter().any(|own| own.category.is_some());
    let category =
        has_categories.then(|| ("category".to_owned(), true, each(&|own| own.category.clone().unwrap_or_default())));
    inputs.chain(line).chain(category).collect()
}

pub(crate) fn text(all: &Predictions, level: f64, style: Style) -> String {
    let places = ends((0..all.values.len()).collect(), MOST_ROWS);
    let shown: Vec<&Prediction> = places.iter().map(|&place| &all.values[place]).collect();
    let mut table = Table::default();
    for (name, is_text, cells) in labels(all, &shown) {
        let tidy = |cell: &String| cell.parse().ok().filter(|_| !is_text).map_or_else(|| plain(cell), number::short);
        table = table.column(&plain(&name), if is_text { Align::Left } else { Align::Point }, cells.iter().map(tidy));
    }
    let fitted = number::column(&shown.iter().map(|own| own.fitted).collect::<Vec<_>>());
    let errors = shown.iter().map(|own| own.std_error.map(|error| significant(error, 4)).unwrap_or_default());
    table = table.column("predicted", Align::Point, fitted).column("std. error", Align::Point, errors);
    for (name, is_new) in [("mean", false), ("new", true)] {
        for (side, sign) in [(0, -1.0), (1, 1.0)] {
            let end = |own: &&Prediction| {
                if is_new { own.prediction_interval } else { own.interval }
                    .map(|ends| super::inference::end_text(ends[side], ends))
            };
            let header = format!("{name} {} %", significant(50.0 + sign * 50.0 * level, 6));
            table = table.column(&header, Align::Point, shown.iter().map(|own| end(own).unwrap_or_default()));
        }
    }
    let Some(gap) = (1..places.len()).find(|&at| places[at] > places[at - 1] + 1) else { return table.render(style) };
    table.gap(gap);
    table.render(style)
        + &style.aside(&format!("--predictions FILE writes all {} predictions.", with_commas(all.values.len() as u64)))
}

pub(super) fn to_json(all: &Predictions) -> Value {
    let each = |entry: &dyn Fn(&Prediction) -> Value| all.values.iter().map(entry).collect::<Value>();
    let pair =
        |ends: Option<[f64; 2]>| ends.filter(|ends| !ends[0].is_nan()).map_or(Value::Null, |ends| json::numbers(&ends));
    let mut object = json!({
        "row": each(&|own| own.row.into()),
        "fitted": each(&|own| optional(Some(own.fitted).filter(|fitted| !fitted.is_nan()))),
        "std_error": each(&|own| optional(own.std_error)),
        "interval": each(&|own| pair(own.interval)),
    });
    if all.is_least_squares {
        object["prediction_interval"] = each(&|own| pair(own.prediction_interval));
    }
    if all.has_several_lines {
        object["line"] = each(&|own| own.line.into());
    }
    if all.values.iter().any(|own| own.category.is_some()) {
        object["category"] = each(&|own| own.category.clone().into());
    }
    object
}

pub(crate) fn csv(all: &Predictions) -> String {
    let labels = labels(all, &all.values.iter().collect::<Vec<_>>());
    let names: String = labels.iter().map(|(name, ..)| csv_field(name) + ",").collect();
    let mut text = format!(
        "row,{names}fitted,std_error,low,high{}\n",
        if all.is_least_squares { ",prediction_low,prediction_high" } else { "" }
    );
    for (at, own) in all.values.iter().enumerate() {
        let mut cells = vec![own.row.to_string()];
        cells.extend(
            labels.iter().map(|(_, is_text, cells)| if *is_text { csv_field(&cells[at]) } else { cells[at].clone() }),
        );
        let intervals = [own.interval, own.prediction_interval].into_iter().take(1 + usize::from(all.is_least_squares));
        let numbers = [own.fitted, own.std_error.unwrap_or(f64::NAN)]
            .into_iter()
            .chain(intervals.flat_map(|ends| ends.unwrap_or([f64::NAN; 2])));
        cells.extend(numbers.map(|value| if value.is_nan() { String::new() } else { exact(value) }));
        text += &(cells.join(",") + "\n");
    }
    text
}
