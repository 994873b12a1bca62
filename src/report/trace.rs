//! The iterates of a run: as a table, as JSON and as CSV.

use serde_json::{Value, json};

use super::number::{DIGITS, exact, significant};
use super::{Align, Style, Table, csv_field, json, plain};
use crate::analysis::convergence;
use crate::objective::Parameters;
use crate::solve::{Iterate, Solution};

/// More parameters than this would not fit on a line.
const MOST_COLUMNS: usize = 6;

/// The table, and the order of convergence if it can be measured.
pub(super) fn text(solution: &Solution, objective: &str, style: Style) -> String {
    let mut text = table(&solution.parameters, &solution.trace, objective).render(style);
    if solution.parameters.len() > MOST_COLUMNS {
        text +=
            &style.aside(&format!("Only the first {MOST_COLUMNS} parameters are shown; --trace-csv FILE writes all."));
    }
    if let Some(measured) = convergence(&solution.trace) {
        let (order, rate) = (significant(measured.order, 3), significant(measured.rate, 3));
        text += &format!("\nThe order of convergence is about {order}, and the rate {rate}.\n");
    }
    text
}

pub(crate) fn table(parameters: &Parameters, iterates: &[Iterate], objective: &str) -> Table {
    let cells = |digits: usize, entry: &dyn Fn(&Iterate) -> Option<f64>| -> Vec<String> {
        iterates.iter().map(|at| entry(at).map(|value| significant(value, digits)).unwrap_or_default()).collect()
    };
    let mut table =
        Table::default().column("iteration", Align::Right, iterates.iter().map(|at| at.iteration.to_string()));
    for index in 0..parameters.len().min(MOST_COLUMNS) {
        table = table.column(&plain(&parameters.name(index)), Align::Point, cells(DIGITS, &|at| Some(at.point[index])));
    }
    table
        .column(objective, Align::Point, cells(DIGITS + 3, &|at| Some(at.objective)))
        .column("gradient norm", Align::Point, cells(3, &|at| at.gradient_norm))
        .column("step", Align::Point, cells(3, &|at| at.step))
}

/// Adds `trace` and `convergence` to a solution's JSON.
pub(super) fn add_json(solution: &Solution, object: &mut Value) {
    object["trace"] = solution.trace.iter().map(|at| iterate_json(&solution.parameters, at)).collect();
    object["convergence"] = convergence(&solution.trace)
        .map(|measured| json!({ "order": json::number(measured.order), "rate": json::number(measured.rate) }))
        .into();
}

pub(crate) fn iterate_json(parameters: &Parameters, at: &Iterate) -> Value {
    json!({
        "iteration": at.iteration,
        "params": json::point(parameters, &at.point),
        "objective": json::number(at.objective),
        "gradient_norm": at.gradient_norm.map(json::number),
        "step": at.step.map(json::number),
    })
}

/// A row for each iterate, at full precision.
pub(crate) fn csv(solution: &Solution) -> String {
    let names = solution.parameters.names();
    // A parameter may be called `step`, and readers need distinct headers.
    let own = |header: &str| format!("{header}{}", if names.iter().any(|name| name == header) { " (run)" } else { "" });
    let mut headers = vec![own("iteration")];
    headers.extend(names.iter().map(|name| csv_field(name)));
    headers.extend(["objective", "gradient_norm", "step"].map(own));
    let mut text = headers.join(",") + "\n";
    for at in &solution.trace {
        let mut fields = vec![at.iteration.to_string()];
        fields.extend(at.point.iter().copied().map(exact));
        fields
            .extend([Some(at.objective), at.gradient_norm, at.step].map(|value| value.map(exact).unwrap_or_default()));
        text += &(fields.join(",") + "\n");
    }
    text
}
