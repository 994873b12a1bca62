//! The error for an objective that is not finite at the start, through a fault of the start or of the data.

use super::lower::{FormulaCall, Lowerer};
use crate::autodiff::{Fault, find_fault, value_at};
use crate::error::{Error, shortened};
use crate::functions::{self, Definition};
use crate::graph::primitives::POW;
use crate::graph::{Axis, Node, NodeId, Op, Vector};

/// How many sums are searched for the row of a fault.
const MOST_SUMS: usize = 100;

/// Explains why some element of `culprit` is not finite at `x`. `what` names it, as in "the objective".
pub(super) fn not_finite(lowerer: &Lowerer, culprit: &Vector, x: &[f64], what: &str, text: &str) -> Error {
    let Some(fault) = find_fault(&lowerer.graph, culprit.roots(), culprit.len(), x) else {
        return Error::new(format!("{what} is not finite at the start")).help("try another start");
    };
    let written = shortened(text.get(fault.origin.span.range()).unwrap_or_default(), 50);
    let cause = formula_call(lowerer, &fault, x).or_else(|| operation(&fault));
    let cause = cause.map_or_else(String::new, |cause| format!("{cause}, which is "));
    let (place, infinite) = place_in_data(lowerer, culprit, &fault, x);
    let (when, help) = match infinite {
        Some(header) => {
            ("", format!("the column `{header}` is infinite there: mend that cell, or write `NA` to drop the row"))
        }
        None if fault.is_constant => {
            ("", "no parameter can change this: check the data, or guard it with `ifelse`".to_owned())
        }
        None => (
            " at the start",
            "start where it is defined, and keep it there with bounds such as `param s = 1 in (0, inf)`".to_owned(),
        ),
    };
    let message = format!("{what} is not finite{when}: `{written}`{place} is {cause}{}", number(fault.value));
    Error::new(message).at(fault.origin.span).help(help)
}

/// " in data row 3", or nothing; and the header of a column that is infinite there.
fn place_in_data<'a>(lowerer: &'a Lowerer, culprit: &Vector, fault: &Fault, x: &[f64]) -> (String, Option<&'a str>) {
    let Lowerer { graph, sums, scope, .. } = lowerer;
    // A sum may be written out, or folded to one number, but its terms still know where they read their data.
    let rules = || {
        let terms = graph.reachable(culprit.roots(), |_| true).into_iter().filter_map(|node| sums.get(&node));
        let is_rule =
            |terms: &&Vector| matches!(terms, Vector::Rule { body, .. } if graph.axes(*body) == Axis::ROW.bit());
        terms.filter(is_rule).take(MOST_SUMS)
    };
    let data = match fault.origin.row {
        Some(_) if !fault.data.is_empty() => Some(fault.data.clone()),
        Some(_) => {
            let mut faults = rules().filter_map(|terms| find_fault(graph, terms.roots(), terms.len(), x));
            faults.find(|other| other.origin.span == fault.origin.span).map(|other| other.data)
        }
        // A sum of bare data, as in `mean(y)`, has no operation in any row.
        None => rules().filter(|_| fault.is_constant).find_map(|terms| {
            let Node::Datum { column, at } = graph.node(terms.roots()[0]) else { return None };
            let row = lowerer.evaluate(terms).iter().position(|value| value.is_infinite())?;
            Some(vec![(graph.column(column).clone(), value_at(graph, at, row, x)? as usize)])
        }),
    };
    let tables = || scope.tables.0.iter();
    let cells = data.iter().flatten().filter_map(|(values, at)| {
        tables().find_map(|table| Some((table, table.header_of(values)?, values.get(*at)?, *at)))
    });
    // Of several cells, the one that is infinite or 0 is the likely cause.
    let (table, row, infinite) = match cells.min_by_key(|(_, _, value, _)| (value.is_finite(), **value != 0.0)) {
        Some((table, header, value, at)) => (Some(table), at, value.is_infinite().then_some(header)),
        None => match fault.origin.row {
            Some(row) => (tables().find(|table| data.is_none() && table.rows().is_some()), row as usize, None),
            None => return (String::new(), None),
        },
    };
    let file = table
        .filter(|_| tables().count() > 1 || infinite.is_some())
        .map_or_else(String::new, |table| format!(" of {}", table.source.name()));
    match table {
        Some(table) => (format!(" in data row {}{file}", table.row_in_file(row) + 1), infinite),
        None => (format!(" in row {}", row + 1), None),
    }
}

fn number(value: f64) -> String {
    match value {
        _ if value.is_nan() => "not a number".to_owned(),
        _ if value.is_infinite() => value.to_string(),
        _ => crate::syntax::number_text(format!("{value:.5e}").parse().unwrap_or(value)),
    }
}

/// The faulty operation on its operands' values, such as `log(0)`.
fn operation(fault: &Fault) -> Option<String> {
    let operands: Vec<String> = fault.operands.iter().map(|&operand| number(operand)).collect();
    let Node::Apply(op, ..) = fault.node else { return None };
    Some(match op {
        Op::Add => operands.join(" + "),
        Op::Subtract => operands.join(" - "),
        Op::Multiply | Op::Weighted => operands.join(" * "),
        Op::Divide => operands.join(" / "),
        Op::Square => format!("({})^2", operands[0]),
        POW => format!("({})^{}", operands[0], operands[1]),
        Op::Unary(function) | Op::Binary(function) => {
            format!("{}({})", functions::find(function.entry().name)?.name, operands.join(", "))
        }
        Op::Negate | Op::Compare(_) => return None,
    })
}

/// The call of a density or another formula that the fault lies inside, on its arguments' values.
fn formula_call(lowerer: &Lowerer, fault: &Fault, x: &[f64]) -> Option<String> {
    let Lowerer { graph, formula_calls, .. } = lowerer;
    let value = |node: NodeId| value_at(graph, node, fault.origin.row.unwrap_or(0) as usize, x);
    let mut calls = formula_calls.iter().filter(|call| call.span == fault.origin.span);
    let FormulaCall { function, arguments, .. } =
        calls.find(|call| value(call.result).is_some_and(|result| !result.is_finite()))?;
    let arguments = function.entry().arguments.iter().zip(arguments);
    let shown: Option<Vec<String>> =
        arguments.map(|(own, &node)| Some(format!("{} = {}", own.name, number(value(node)?)))).collect();
    let is_density = matches!(function.entry().definition, Definition::LogDensity(_));
    Some(format!(
        "{}{}({})",
        if is_density { "the log density of " } else { "" },
        function.entry().name,
        shown?.join(", ")
    ))
}
