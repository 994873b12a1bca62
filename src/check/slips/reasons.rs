//! Says why a slip is one, where the model shows it.

use nalgebra::DVector;

use super::screen::Screen;
use crate::check::definitions::Definitions;
use crate::check::formula::{parts, size};
use crate::error::shortened;
use crate::syntax::{Expr, ExprKind};

const MOST_LINKS: usize = 60;

pub(super) fn quoted(formula: impl ToString) -> String {
    format!("`{}`", shortened(&formula.to_string(), 100))
}

/// What the chain rule knows a missing `factor` as, if it is an inner derivative or the slope of a function.
pub(super) fn link_of_chain(screen: &Screen<'_, '_>, factor: &Expr) -> Option<String> {
    let (truth, x) = (&screen.trial.truth, &screen.probes[0].x);
    let (model, definitions) = (truth.model, &truth.definitions);
    let values = model.quantity(factor).ok()?.function.values(x);
    let direction = screen.block.parameter_axes().last()?;
    let change = |expr: &Expr| {
        let function = model.quantity(expr).ok()?.function;
        let jacobian = function.jacobian(x, 0..function.rows()).1;
        Some(direction.iter().fold(DVector::zeros(function.rows()), |sum, &index| sum + jacobian.column(index)))
    };
    let is_factor_of = |outer: &DVector<f64>, inner: &DVector<f64>| {
        let at = |row: usize| values[row % values.len()] * inner[row % inner.len()];
        outer.amax() > 0.0
            && values.len() <= outer.len()
            && outer.iter().enumerate().all(|(row, outer)| (outer - at(row)).abs() <= 1e-9 * outer.abs())
    };
    let one = DVector::from_element(1, 1.0);
    let is_derivative_of = |expr: &Expr| change(expr).is_some_and(|change| is_factor_of(&change, &one));
    let is_slope =
        |outer: &Expr, inner: &Expr| change(outer).zip(change(inner)).is_some_and(|(o, i)| is_factor_of(&o, &i));
    let used: Vec<_> =
        definitions.needed_by(&truth.subject.formulas).into_iter().map(|at| definitions.all[at]).collect();
    let formulas = truth.subject.formulas.iter().chain(used.iter().map(|definition| definition.body));
    let links =
        formulas.flat_map(parts).filter(|part| matches!(part.kind, ExprKind::Call { .. } | ExprKind::Power { .. }));
    let links: Vec<&Expr> = links.filter(|link| definitions.varies(link)).take(MOST_LINKS).collect();
    let factor = quoted(factor);
    let mut named = used.iter().filter(|own| own.arguments.is_none() && definitions.varies(own.body)).take(MOST_LINKS);
    let line = |own: &crate::check::definitions::Definition<'_>| quoted(format!("{} = {}", own.name, own.body));
    None.or_else(|| {
        let own = named.clone().find(|own| is_derivative_of(own.body))?;
        Some(format!("the inner derivative {factor}, of {}", line(own)))
    })
    .or_else(|| {
        let mut inner = links.iter().flat_map(|link| link.children());
        inner.any(is_derivative_of).then(|| format!("the inner derivative {factor}"))
    })
    .or_else(|| {
        let link = links.iter().find(|link| link.children().first().is_some_and(|inner| is_slope(link, inner)))?;
        Some(format!("{factor}, the slope of {}", quoted(link)))
    })
    .or_else(|| {
        let has_slope = |body: &Expr| parts(body).skip(1).take(MOST_LINKS).any(|inner| is_slope(body, inner));
        let own = named.find(|own| size(own.body) > 3 && has_slope(own.body))?;
        Some(format!("{factor}, the slope of {}", line(own)))
    })
}

/// For a `call` that should be its argument alone: that the argument has been through the function already.
pub(super) fn applied_twice(definitions: &Definitions<'_>, call: &Expr, argument: &Expr) -> Option<String> {
    let function = |expr: &Expr| match &expr.kind {
        ExprKind::Call { function, .. } => {
            Some(crate::functions::find(&function.text).map_or(function.text.clone(), |entry| entry.name.to_owned()))
        }
        _ => None,
    };
    let named = if let ExprKind::Index { array, .. } = &argument.kind { array } else { argument };
    let inner = definitions.value(named).unwrap_or(argument);
    let ExprKind::Call { function: written, .. } = &call.kind else { return None };
    (function(inner) == function(call)).then(|| {
        let already = definitions.value(named).map(|body| format!(", which is {} already", quoted(body)));
        let (call, argument) = (quoted(call), quoted(argument));
        format!("`{written}` is applied twice: {call} should be {argument}{}", already.unwrap_or_default())
    })
}
