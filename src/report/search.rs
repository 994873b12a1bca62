//! How the wider search of a fit went, as text and as JSON.

use serde_json::{Value, json};

use super::number::{self, short};
use super::parameters::Rows;
use super::{Align, Style, counted, json};
use crate::objective::Parameters;
use crate::solve::{Optimum, Solution, WiderSearch};

pub(super) fn note(search: &WiderSearch) -> String {
    let tried = counted(search.starts, "start");
    match search.reached {
        reached if reached == search.starts => format!("Tried {tried}, and all reached this fit."),
        reached => format!("Tried {tried}, and {reached} reached this fit."),
    }
}

/// The other fits that the user should know of, beside the one that is given.
pub(super) fn others(solution: &Solution, style: Style) -> String {
    let Some(search) = &solution.search else { return String::new() };
    let others = [("from your start", &search.from_start), ("almost as good", &search.runner_up)];
    let others: Vec<(&str, &Optimum)> =
        others.into_iter().filter_map(|(name, it)| Some((name, it.as_ref()?))).collect();
    if others.is_empty() {
        return String::new();
    }
    let rows = Rows::new(&solution.parameters);
    let column =
        |point: &[f64]| rows.pick(point).into_iter().map(|value| number::significant(value, 5)).collect::<Vec<_>>();
    let table = rows.table().column("this fit", Align::Point, column(&solution.point));
    let table =
        others.iter().fold(table, |table, (name, other)| table.column(name, Align::Point, column(&other.point)));
    let sentence = |(name, other): &(&str, &Optimum)| {
        let status = if other.status.is_answer() { String::new() } else { format!(" ({})", other.status) };
        let which = if *name == "from your start" { "Your start led to" } else { "Another fit has" };
        format!("{which} an objective of {}{status}.", short(other.objective))
    };
    let lead = others.iter().map(sentence).collect::<Vec<_>>().join(" ");
    format!("{}\n{}", style.paragraph(&lead), rows.render(table, style))
}

pub(super) fn to_json(search: &WiderSearch, parameters: &Parameters) -> Value {
    let [from_start, runner_up] = [&search.from_start, &search.runner_up]
        .map(|other| other.as_ref().map(|other| optimum_json(other, parameters)));
    json!({ "starts": search.starts, "reached": search.reached, "from_start": from_start, "runner_up": runner_up })
}

pub(super) fn optimum_json(optimum: &Optimum, parameters: &Parameters) -> Value {
    let (objective, params) = (json::number(optimum.objective), json::point(parameters, &optimum.point));
    json!({ "status": optimum.status.name(), "objective": objective, "params": params, "count": optimum.count })
}
