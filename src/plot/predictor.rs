//! The data that a fitted formula depends on, and the formula at other values of them.

use std::cell::Cell;

use super::axis::label;
use crate::error::Span;
use crate::functions::{self, Group};
use crate::model::{Model, Shape};
use crate::syntax::{Expr, ExprKind, StatementKind, with_stack};

/// Definitions that use one another can make a formula grow exponentially when they are written out.
const MOST_NODES: usize = 20_000;

/// A copy of `expr` in which `replacement` has had its way with each part, from the outside in.
pub(super) fn rewritten(expr: &Expr, replacement: &dyn Fn(&Expr) -> Option<Expr>) -> Expr {
    fn visit(expr: &mut Expr, replacement: &dyn Fn(&Expr) -> Option<Expr>) {
        if let Some(new) = replacement(expr) {
            return *expr = new;
        }
        let parts: Vec<&mut Expr> = match &mut expr.kind {
            ExprKind::Negate(operand) | ExprKind::Not(operand) => vec![operand],
            ExprKind::Power { base, exponent } => vec![base, exponent],
            ExprKind::Chain { first, rest } => rest.iter_mut().map(|(_, part)| part).chain([&mut **first]).collect(),
            ExprKind::Call { arguments, .. } => arguments.iter_mut().map(|argument| &mut argument.value).collect(),
            ExprKind::Index { indices, .. } => indices.iter_mut().flatten().collect(),
            _ => Vec::new(),
        };
        parts.into_iter().for_each(|part| with_stack(|| visit(part, replacement)));
    }
    let mut copy = expr.clone();
    visit(&mut copy, replacement);
    copy
}

/// A formula that has one value for each row of data.
pub(super) struct RowFormula<'a> {
    model: &'a Model,
    rows: usize,
    /// With the definitions that it uses written out.
    expr: Expr,
}

impl<'a> RowFormula<'a> {
    pub fn new(model: &'a Model, expr: &Expr, rows: usize) -> Self {
        Self { model, rows, expr: written_out(model, expr, &Cell::new(MOST_NODES)) }
    }

    /// The columns that it depends on; none if it also depends on something else with a value for each row.
    pub fn columns(&self) -> Vec<Expr> {
        let mut found = Vec::new();
        self.collect(&self.expr, &mut found);
        found.sort_by_cached_key(|column| column.to_string());
        found.dedup_by_key(|column| column.to_string());
        if found.iter().all(|column| is_name(column)) { found.into_iter().cloned().collect() } else { Vec::new() }
    }

    fn collect<'e>(&self, expr: &'e Expr, found: &mut Vec<&'e Expr>) {
        use ExprKind::*;
        let parts = match &expr.kind {
            _ if is_reduction(expr) => return,
            Negate(_) | Not(_) | Power { .. } | Chain { .. } | Call { .. } => expr.children(),
            Index { indices, .. } => indices.iter().flatten().collect(),
            _ => {
                let has_rows = self.model.shape(expr).is_ok_and(|shape| shape == Shape::Vector(self.rows));
                return found.extend(has_rows.then_some(expr));
            }
        };
        parts.into_iter().for_each(|part| with_stack(|| self.collect(part, found)));
    }

    /// How a legend calls one value of a column: by its level, if the column is text that picks a parameter.
    pub fn describe(&self, column: &Expr, value: f64) -> String {
        let text = self.expr.to_string();
        let mut declarations = self.model.parameters().declarations.iter();
        let picked = declarations.find(|declaration| text.contains(&format!("{}[{column}]", declaration.name)));
        let level = picked.and_then(|picked| picked.levels.as_ref()?.get((value as usize).checked_sub(1)?).cloned());
        format!("{column} = {}", level.unwrap_or_else(|| label(value, 4)))
    }

    /// The formula with `values` in place of `predictor`, and other columns `held`. Summaries such as `mean(x)` keep
    /// to the data.
    pub fn at(&self, predictor: &Expr, values: &[f64], held: &[(Expr, f64)]) -> Expr {
        let span = Span::new(0, 0);
        let number = |value: f64| Expr { kind: ExprKind::Number(value), span };
        let list = Expr { kind: ExprKind::List(values.iter().copied().map(number).collect()), span };
        let mut changes = vec![(predictor.to_string(), list)];
        changes.extend(held.iter().map(|(column, value)| (column.to_string(), number(*value))));
        rewritten(&self.expr, &|part| {
            if is_reduction(part) {
                return Some(part.clone());
            }
            let name = is_name(part).then(|| part.to_string())?;
            changes.iter().find(|(column, _)| *column == name).map(|(_, new)| new.clone())
        })
    }
}

/// Definitions that only list data, such as `x = [1, 2, 3]` or `x = 0.1*(1:20)`, keep their names.
fn written_out(model: &Model, expr: &Expr, budget: &Cell<usize>) -> Expr {
    rewritten(expr, &|part| {
        budget.set(budget.get().checked_sub(1)?);
        let ExprKind::Name(name) = &part.kind else { return None };
        let definition = model.program().statements.iter().find_map(|statement| match &statement.kind {
            StatementKind::Define { name: defined, value } if defined.text == *name => Some(value),
            _ => None,
        })?;
        uses_names(definition).then(|| with_stack(|| written_out(model, definition, budget)))
    })
}

fn uses_names(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Range { .. } | ExprKind::List(_) | ExprKind::Generator { .. } => false,
        _ => is_name(expr) || expr.children().into_iter().any(|part| with_stack(|| uses_names(part))),
    }
}

fn is_name(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Name(_) | ExprKind::Field { .. })
}

fn is_reduction(expr: &Expr) -> bool {
    let ExprKind::Call { function, arguments } = &expr.kind else { return false };
    let reduces = |group| group == Group::Reduction || group == Group::Extreme && arguments.len() == 1;
    functions::find(&function.text).is_some_and(|function| reduces(function.group))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::parse_expression;

    #[test]
    fn a_formula_is_followed_through_definitions_but_not_into_summaries() {
        let text = "x = [1, 2, 6]; w = [0, 1, 0]; param a = 2; z = x - mean(x); mu = a*z; fit w ~ mu";
        let model = Model::parse(text).unwrap();
        let formula = |text: &str| RowFormula::new(&model, &parse_expression(text).unwrap(), 3);
        let line = formula("mu + z + w");
        let [w, x] = line.columns().try_into().unwrap();
        assert_eq!(format!("{w} {x}"), "w x");
        let elsewhere = model.quantity(&line.at(&x, &[3.0, 13.0], &[(w, 0.5)])).unwrap();
        assert_eq!(elsewhere.function.values(&[2.0]).as_slice(), [0.5, 30.5]);
        assert!(formula("a*[1, 2, 3] + x").columns().is_empty() && formula("a").columns().is_empty());
    }
}
