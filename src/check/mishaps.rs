//! Looks inside a formula at one point, to tell a mistake from the limits of floating point.

use nalgebra::DVector;

use super::definitions::Definitions;
use crate::functions;
use crate::model::Model;
use crate::syntax::{Expr, ExprKind};

const MOST_PARTS: usize = 200;

fn values(model: &Model, expr: &Expr, x: &[f64]) -> DVector<f64> {
    model.quantity(expr).map(|quantity| quantity.function.values(x)).unwrap_or_default()
}

/// Whether a part of `formula` grows past `limit` at `x`, or shrinks below its reciprocal. Near the limits of a float,
/// the result may be finite and false.
pub(super) fn overflows(model: &Model, definitions: &Definitions<'_>, formula: &Expr, x: &[f64], limit: f64) -> bool {
    let is_huge = |value: &f64| value.abs() > limit;
    let is_tiny = |value: &f64| value.abs() < limit.recip();
    let mut pending = vec![formula.clone()];
    for _ in 0..MOST_PARTS {
        let Some(expr) = pending.pop() else { break };
        let (own, inner) = (values(model, &expr, x), parts(definitions, &expr));
        // An exact zero or a division by one is no overflow, and nor is a constant that was extreme to begin with.
        let is_ordinary = |value: &f64| value.is_normal() && !is_huge(value) && !is_tiny(value);
        let is_from_ordinary =
            || !inner.is_empty() && inner.iter().all(|part| values(model, part, x).iter().all(is_ordinary));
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
pub(super) fn leaves_domain(model: &Model, definitions: &Definitions<'_>, formula: &Expr, x: &[f64]) -> bool {
    let values = |expr: &Expr| values(model, expr, x);
    let mut culprit = formula.clone();
    for _ in 0..MOST_PARTS {
        let parts = parts(definitions, &culprit);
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
fn parts(definitions: &Definitions<'_>, expr: &Expr) -> Vec<Expr> {
    if let Some(definition) = definitions.of(expr) {
        return vec![definition.applied(definition.body, expr)];
    }
    match &expr.kind {
        ExprKind::Generator { body, variable, over } => {
            let kind =
                |part| ExprKind::Generator { body: Box::new(part), variable: variable.clone(), over: over.clone() };
            parts(definitions, body).into_iter().map(|part| Expr { kind: kind(part), span: expr.span }).collect()
        }
        _ => expr.children().into_iter().cloned().collect(),
    }
}
