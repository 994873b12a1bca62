//! The runs of several methods on one problem, side by side.

use serde_json::{Value, json};

use super::number::{DIGITS, seconds, significant};
use super::{Align, Style, Table, json};
use crate::analysis::{Convergence, convergence};
use crate::limits::with_commas;
use crate::solve::{Method, Solution};

/// One method's run.
pub(crate) struct Entry {
    method: Method,
    pub solution: Solution,
    convergence: Option<Convergence>,
}

impl Entry {
    /// Measures the convergence and lets the trace go, since it may be large.
    pub fn new(method: Method, mut solution: Solution) -> Self {
        let convergence = convergence(&std::mem::take(&mut solution.trace));
        Self { method, solution, convergence }
    }
}

pub(crate) fn text(entries: &[Entry], style: Style) -> String {
    let counts = ["iterations", "values", "gradients", "Hessians", "time"].map(|header| (header, Align::Right));
    let first =
        [("method", Align::Left), ("status", Align::Left), ("objective", Align::Point), ("violation", Align::Right)];
    let mut table = Table::new(first.into_iter().chain(counts).chain([("order", Align::Right)]));
    for Entry { method, solution, convergence } in entries {
        let used = solution.evaluations;
        let counts = [solution.iterations, used.value, used.gradient, used.hessian].map(|n| with_commas(n as u64));
        let order = convergence.map(|measured| format!("{:.1}", measured.order)).unwrap_or_default();
        let violation =
            if solution.constraints.is_empty() { String::new() } else { significant(solution.violation, 2) };
        let first =
            [method.to_string(), solution.status.to_string(), significant(solution.objective, DIGITS + 3), violation];
        table.row(first.into_iter().chain(counts).chain([seconds(solution.seconds), order]));
    }
    table.render(style)
}

pub(crate) fn json(entries: &[Entry]) -> Value {
    let entry = |Entry { method, solution, convergence }: &Entry| {
        let used = solution.evaluations;
        let mut entry = json!({
            "method": method.name(),
            "status": solution.status.name(),
            "message": solution.message,
            "objective": json::number(solution.objective),
            "params": json::point(&solution.parameters, &solution.point),
            "iterations": solution.iterations,
            "evaluations": { "value": used.value, "gradient": used.gradient, "hessian": used.hessian },
            "seconds": json::number(solution.seconds),
            "convergence": convergence.map(|c| json!({ "order": json::number(c.order), "rate": json::number(c.rate) })),
        });
        if !solution.constraints.is_empty() {
            entry["violation"] = json::number(solution.violation);
        }
        entry
    };
    json!({ "methods": entries.iter().map(entry).collect::<Value>() })
}
