//! Looks inside a formula at one point, to tell a mistake from the limits of floating point.

use nalgebra::DVector;

use crate::functions;
use crate::model::Model;
use crate::syntax::{Expr, ExprKind, StatementKind};

const MOST_PARTS: usize = 200;

fn values(model: &Model, expr: &Expr, x: &[f64]) -> DVector<f64> {
    model.quantity(expr).map(|quantity| quantity.function.values(x)).unwrap_or_default()
}

/// Whether a part of `formula` is too large or too small for a float at `x`. The result may then be finite and false.
pub(super) fn overflows(model: &Model, formula: &Expr, x: &[f64]) -> bool {
    let is_huge = |value: &f64| value.abs() > 1e290;
    let is_tiny = |value: &f64| value.abs() < 1e-290;
    let mut pending = vec![formula.clone()];
    for _ in 0..MOST_PARTS {
        let Some(expr) = pending.pop() else { break };
        let (own, inner) = (values(model, &expr, x), parts(model, &expr));
        // An exact zero or a division by one is no overflow.
        let is_from_ordinary = || {
            !inner.is_empty() && inner.iter().all(|part| values(model, part, x).iter().all(|value| value.is_normal()))
        };
        let is_exponential = matches!(&expr.kind, ExprKind::Call { function, .. } if function.text == "exp");
        let underflows = own.iter().all(|value| is_tiny(value) && (is_exponential || *value != 0.0));
        if (own.iter().any(is_huge) || underflows && !own.is_empty()) && is_from_ordinary() {
            return true;
        }
        pending.extend(inner);
    }
    false
}

/// Whether `formula` is NaN at `x` because a function gets an argument outside its domain, and not by overflow.
pub(super) fn leaves_domain(model: &Model, formula: &Expr, x: &[f64]) -> bool {
    let values = |expr: &Expr| values(model, expr, x);
    let mut culprit = formula.clone();
    for _ in 0..MOST_PARTS {
        let parts = parts(model, &culprit);
        match parts.iter().find(|part| values(part).iter().any(|value| value.is_nan())) {
            Some(inner) => culprit = inner.clone(),
            None => {
                let inner = if let ExprKind::Generator { body, .. } = &culprit.kind { body } else { &culprit };
                let is_function = match &inner.kind {
                    ExprKind::Call { function, .. } => functions::find(&function.text).is_some(),
                    kind => matches!(kind, ExprKind::Power { .. }),
                };
                return is_function && parts.iter().all(|part| values(part).iter().all(|value| value.is_finite()));
            }
        }
    }
    false
}

/// What `expr` is computed from, each in a form that can be evaluated alone.
fn parts(model: &Model, expr: &Expr) -> Vec<Expr> {
    match &expr.kind {
        ExprKind::Name(_) => definition(model, expr).into_iter().cloned().collect(),
        ExprKind::Generator { body, variable, over } => {
            let kind =
                |part| ExprKind::Generator { body: Box::new(part), variable: variable.clone(), over: over.clone() };
            parts(model, body).into_iter().map(|part| Expr { kind: kind(part), span: expr.span }).collect()
        }
        _ => expr.children().into_iter().cloned().collect(),
    }
}

/// What `expr` is defined as, if it is a defined name.
pub(super) fn definition<'m>(model: &'m Model, expr: &Expr) -> Option<&'m Expr> {
    let ExprKind::Name(wanted) = &expr.kind else { return None };
    model.program().statements.iter().find_map(|statement| match &statement.kind {
        StatementKind::Define { name, value } if name.text == *wanted => Some(value),
        _ => None,
    })
}
