//! The error for an objective that is not finite at the start.

use super::lower::{FormulaCall, Lowerer};
use crate::autodiff::{Fault, find_fault, value_at};
use crate::error::{Error, shortened};
use crate::functions::{self, Definition};
use crate::graph::primitives::POW;
use crate::graph::{Node, NodeId, Op, Vector};

/// Explains why some element of `culprit` is not finite at `x`. `what` names it, as in "the objective".
pub(super) fn not_finite(lowerer: &Lowerer, culprit: &Vector, x: &[f64], what: &str, text: &str) -> Error {
    let Some(fault) = find_fault(&lowerer.graph, culprit.roots(), culprit.len(), x) else {
        return Error::new(format!("{what} is not finite at the start")).help("try another start");
    };
    let written = shortened(text.get(fault.origin.span.range()).unwrap_or_default(), 50);
    let cause = formula_call(lowerer, &fault, x).or_else(|| operation(&fault));
    let cause = cause.map_or_else(String::new, |cause| format!("{cause}, which is "));
    let table = lowerer.scope.tables.0.iter().find(|table| table.rows().is_some());
    let place = fault.origin.row.map_or_else(String::new, |row| match table {
        Some(table) => format!(" in data row {}", table.row_in_file(row as usize) + 1),
        None => format!(" in row {}", row + 1),
    });
    let help = if fault.is_constant {
        "no parameter can change this: check the data, or guard it with `ifelse`"
    } else {
        "start where it is defined, and keep it there with bounds such as `param s = 1 in (0, inf)`"
    };
    let message = format!("{what} is not finite at the start: `{written}`{place} is {cause}{}", number(fault.value));
    Error::new(message).at(fault.origin.span).help(help)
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
