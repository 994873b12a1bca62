//! The warning that an objective which is read as a log-likelihood looks like least squares.

use crate::error::Diagnostic;
use crate::functions::{self, Group};
use crate::model::Model;
use crate::syntax::{Expr, ExprKind, StatementKind, with_stack};

/// A sum of squares is a negative log-likelihood only if its scale happens to be 1/2σ².
pub(super) fn on_sum_of_squares(model: &Model) -> Option<Diagnostic> {
    let (mut objective, mut is_likelihood) = (None, false);
    for statement in &model.program().statements {
        match &statement.kind {
            StatementKind::Minimize(value) | StatementKind::Maximize(value) => {
                objective = Some(value.span);
                is_likelihood |= names_a_density(value);
            }
            StatementKind::Define { value, .. } | StatementKind::Function { body: value, .. } => {
                is_likelihood |= names_a_density(value);
            }
            _ => {}
        }
    }
    let span = objective.filter(|_| !is_likelihood && model.is_sum_of_squares())?;
    let warning = Diagnostic::new(
        "this is a sum of squares, but the standard errors read it as a log-likelihood, so their size is probably wrong",
    );
    Some(model.locate(warning.at(span).help(
        "write `fit y ~ ...`, which takes the scatter from the residuals; \
         or add `--errordef 1` if it is a χ² with known errors, and `--errordef 0.5` if it is half of one",
    )))
}

/// Whether `expr` holds the log of a density, or the log(2π) of a normal one written out. With a known σ that is a sum
/// of squares too, but on the right scale.
fn names_a_density(expr: &Expr) -> bool {
    let is_density = |name: &str| functions::find(name).is_some_and(|function| function.group == Group::Density);
    let has_pi = |part: &Expr| matches!(&part.kind, ExprKind::Name(name) if name == "pi" || name == "π");
    let is_one = |part: &Expr| match &part.kind {
        ExprKind::Call { function, arguments } if is_density(&function.text) => {
            arguments.iter().any(|given| given.name.as_ref().is_some_and(|name| name.text == "log"))
                || arguments.len() > functions::find(&function.text).map_or(0, |entry| entry.arguments.len())
        }
        ExprKind::Call { function, .. } if matches!(&*function.text, "log" | "ln") => holds(part, &|inner| {
            has_pi(inner) || matches!(&inner.kind, ExprKind::Call { function, .. } if is_density(&function.text))
        }),
        _ => false,
    };
    holds(expr, &is_one)
}

fn holds(expr: &Expr, test: &dyn Fn(&Expr) -> bool) -> bool {
    test(expr) || with_stack(|| expr.children().into_iter().any(|child| holds(child, test)))
}
