//! What is differentiated: an objective, or the rows of a Jacobian.

use std::sync::Arc;

use super::formula::{binary, call, node};
use crate::error::{Error, Result};
use crate::model::{Fit, Model, Quantity, Shape};
use crate::objective::{Objective, Order};
use crate::syntax::{Derivative, Expr, ExprKind, Operator, Statement, StatementKind};

pub(super) enum Function {
    Objective(Arc<dyn Objective>),
    Rows(Quantity),
}

pub(super) struct Subject {
    pub function: Function,
    /// What it is made of. For a Jacobian, one formula for each line.
    pub formulas: Vec<Expr>,
    /// What one of its values is called.
    pub noun: &'static str,
}

impl Subject {
    pub fn new(model: &Model, derivative: Derivative) -> Result<Self> {
        let formulas = formulas(model);
        if derivative != Derivative::Jacobian {
            if has_only_jacobian(model) {
                let help = "write `check jacobian = [[...], [...]]`, or `check jacobian[x] = [...]` for one column";
                return Err(Error::new("several values have a Jacobian, not a gradient or a Hessian").help(help));
            }
            return Ok(Self { function: Function::Objective(model.evaluand()?), formulas, noun: "objective" });
        }
        let (formula, noun) = rows_formula(model)?;
        Ok(Self { function: Function::Rows(model.quantity(&formula)?), formulas, noun })
    }

    pub fn rows(&self) -> usize {
        match &self.function {
            Function::Objective(_) => 1,
            Function::Rows(rows) => rows.function.rows(),
        }
    }

    pub fn value(&self, x: &[f64], row: usize) -> f64 {
        match &self.function {
            Function::Objective(objective) => objective.evaluate(x, Order::Value).value,
            Function::Rows(rows) => rows.function.values(x)[row],
        }
    }

    pub fn is_finite(&self, x: &[f64]) -> bool {
        match &self.function {
            Function::Objective(_) => self.value(x, 0).is_finite(),
            Function::Rows(rows) => rows.function.values(x).iter().all(|value| value.is_finite()),
        }
    }

    /// Roughly how many operations its values take.
    pub fn cost(&self) -> f64 {
        match &self.function {
            Function::Objective(objective) => objective.cost(),
            Function::Rows(rows) => 30.0 * rows.function.rows() as f64,
        }
    }
}

/// The vector whose derivatives are the Jacobian, and what one of its elements is called.
pub(crate) fn rows_formula(model: &Model) -> Result<(Expr, &'static str)> {
    match (lines(model).first(), model.fit()) {
        (Some(StatementKind::Solve { .. }), _) => Ok((joined(model, formulas(model))?, "equation")),
        (Some(StatementKind::Expression(last)), _) => Ok((joined(model, vec![last.clone()])?, "formula")),
        (Some(StatementKind::Fit { .. }), Some(Fit::LeastSquares { .. })) if !model.fits_all_rows_once() => {
            Err(Error::new("the Jacobian of a fit needs one `fit` line that takes all the rows")
                .help("use the objective's gradient, or end the model with the vector to differentiate"))
        }
        (Some(StatementKind::Fit { model: fitted, response, .. }), Some(Fit::LeastSquares { .. })) => {
            let stretched = || call("rep", [fitted.clone(), call("length", [response.clone()])]);
            Ok((if model.shape(fitted)? == Shape::Scalar { stretched() } else { fitted.clone() }, "model"))
        }
        _ => Err(Error::new("only equations, a least-squares fit and a vector have a Jacobian")
            .help("use the objective's gradient, or end the model with the vector to differentiate")),
    }
}

/// The elements of all the `formulas` as one vector.
fn joined(model: &Model, mut formulas: Vec<Expr>) -> Result<Expr> {
    let shapes = formulas.iter().map(|formula| model.shape(formula)).collect::<Result<Vec<Shape>>>()?;
    let has_matrix = shapes.iter().any(|shape| matches!(shape, Shape::Matrix(..)));
    let is_c =
        |statement: &Statement| matches!(&statement.kind, StatementKind::Function { name, .. } if name.text == "c");
    match shapes.as_slice() {
        [Shape::Vector(_)] => Ok(formulas.remove(0)),
        // A list of nothing but vectors would be a matrix.
        _ if shapes.contains(&Shape::Scalar) && !has_matrix => Ok(node(ExprKind::List(formulas))),
        _ if model.program().statements.iter().any(is_c) => {
            Err(Error::new("the Jacobian needs the built-in `c`, which the model's own `c` hides").help("rename yours"))
        }
        _ => Ok(call("c", formulas)),
    }
}

/// Whether the model is a system of several equations, or ends in a vector.
pub(super) fn has_only_jacobian(model: &Model) -> bool {
    matches!(lines(model).first(), Some(StatementKind::Solve { .. } | StatementKind::Expression(_)))
        && joined(model, formulas(model))
            .and_then(|rows| model.shape(&rows))
            .is_ok_and(|shape| shape != Shape::Vector(1))
}

/// Whether the model has one number to minimise or to evaluate, and not equations or a vector.
pub(crate) fn has_objective(model: &Model) -> bool {
    !matches!(lines(model).first(), Some(StatementKind::Solve { .. })) && !has_only_jacobian(model)
}

/// The bare formula that the model ends in, or else its objective or equations.
fn lines(model: &Model) -> Vec<&StatementKind> {
    use StatementKind::*;
    let kinds = model.program().statements.iter().map(|statement| &statement.kind);
    match kinds.clone().rfind(|kind| !kind.is_postscript()) {
        Some(last @ Expression(_)) => vec![last],
        _ => kinds.filter(|kind| matches!(kind, Minimize(_) | Maximize(_) | Fit { .. } | Solve { .. })).collect(),
    }
}

fn formulas(model: &Model) -> Vec<Expr> {
    use StatementKind::*;
    let of_line = |line: &StatementKind| match line {
        Solve { left, right: Some(right) } => vec![binary(left.clone(), Operator::Subtract, right.clone())],
        Solve { left: only, .. } | Minimize(only) | Maximize(only) | Expression(only) => vec![only.clone()],
        Fit { response, model, clauses } => {
            [model, response].into_iter().chain(clauses.iter().map(|clause| &clause.value)).cloned().collect()
        }
        _ => Vec::new(),
    };
    lines(model).into_iter().flat_map(of_line).collect()
}
