//! A guard against printing a formula that means something other than the model does.

use super::model_language::model_text;
use crate::error::{Error, Result};
use crate::model::Quantity;
use crate::objective::Order;
use crate::symbolic::differentiator::Differentiator;
use crate::symbolic::naming::needed_by;
use crate::symbolic::scope::Scope;
use crate::symbolic::term::Term;
use crate::syntax::{Expr, parse_expression};

/// Terms leave out the edges of densities, so their values are compared with the model's before any is shown.
pub(in crate::symbolic) fn confirmed(mut differentiator: Differentiator<'_>) -> Result<Differentiator<'_>> {
    let Differentiator { scope, objective, rows, span, .. } = &mut differentiator;
    compare(scope, objective, rows.as_ref()).map_err(|error| error.at(*span))?;
    Ok(differentiator)
}

fn compare(scope: &mut Scope<'_>, objective: &Term, rows: Option<&Expr>) -> Result<()> {
    const MOST_DEFINITIONS: usize = 30;
    let (model, parameters) = (scope.model, scope.model.parameters());
    let moved = parameters.start().iter().zip(parameters.bounds()).enumerate().map(|(index, (&x, bounds))| {
        let step = 0.001 * (1.0 + (index as f64).sin().abs()) * if x == 0.0 { 1.0 } else { x.abs() };
        [x + step, x - step].into_iter().find(|&moved| bounds.contains(moved)).unwrap_or(x)
    });
    let x: Vec<f64> = moved.collect();
    let definitions = needed_by(scope, [objective]).1;
    let mut quantity = |term: &Term| model.quantity(&parse_expression(&model_text(scope, term)).ok()?).ok();
    let own = match rows {
        Some(rows) => model.quantity(rows)?.function.values(&x).data.into(),
        None => vec![model.evaluand()?.evaluate(&x, Order::Value).value],
    };
    let mut pairs = vec![(quantity(objective), own)];
    for definition in definitions.iter().take(MOST_DEFINITIONS) {
        let own = quantity(&definition.symbol).map(|own| own.function.values(&x).data.into());
        pairs.extend(own.map(|own| (quantity(&definition.body), own)));
    }
    let agrees = |(ours, theirs): &(Option<Quantity>, Vec<f64>)| {
        let Some(ours) = ours.as_ref().filter(|ours| ours.function.rows() == theirs.len()) else { return false };
        let values = ours.function.values(&x);
        let scale = theirs.iter().filter(|value| value.is_finite()).fold(0.0, |most, value| value.abs().max(most));
        let is_within = |slack: f64| {
            !values.iter().zip(theirs).any(|(a, b)| b.is_finite() && a.is_finite() && (a - b).abs() > slack)
        };
        is_within(1e-6 * scale) || is_within(1e-9 + 1e3 * ours.rounding(&x).amax())
    };
    if pairs.iter().all(agrees) {
        Ok(())
    } else {
        Err(Error::new("this objective cannot be written as a plain formula with the same value")
            .help("`thalweg eval` gives the derivatives as numbers"))
    }
}
