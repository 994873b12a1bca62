//! A least-squares `fit` line: its residuals and their losses.

use super::orthogonal::distances;
use super::rows::Selection;
use super::sample::Observed;
use crate::choices::choices;
use crate::graph::primitives::SQRT;
use crate::graph::{Op, Vector};
use crate::model::lower::{Lowered, Lowerer};
use crate::model::resolve::{FitLine, Typed};
use crate::model::value::Value;

choices! {
    /// A loss that grows more slowly than the square, so that outliers count for less. With z = (r/S)², the objective
    /// is S²·Σρ(z).
    Loss, "loss" {
        /// ρ is z up to 1, and 2√z − 1 beyond.
        Huber = "huber",
        /// ρ is 2(√(1 + z) − 1).
        SoftL1 = "soft-l1",
        /// ρ is log(1 + z).
        Cauchy = "cauchy",
    }
}

/// The line's known errors, or those of its predictor, which may be 0.
pub(super) fn known_errors(
    lowerer: &mut Lowerer,
    rows: &Selection,
    expr: &Typed,
    may_be_zero: bool,
) -> Lowered<Vector> {
    let help = "to estimate the spread, fit a distribution: `fit y ~ Normal(mean, sd)`";
    let (errors, values) = rows.data(lowerer, expr, "known errors", help)?;
    let is_good: fn(f64) -> bool = match may_be_zero {
        true => |error| (0.0..f64::INFINITY).contains(&error),
        false => |error| error > 0.0 && (error * error).is_normal(),
    };
    let help = "known errors are positive and finite; `where` leaves rows out";
    rows.require(lowerer, &values, is_good, "the error").map_err(|error| error.at(expr.span).help(help))?;
    Ok(errors)
}

pub(super) struct Squares<'a> {
    pub line: &'a FitLine,
    pub rows: &'a Selection,
    pub response: &'a Vector,
    pub weights: Option<&'a Vector>,
    pub errors: Option<Vector>,
    pub loss: Option<(Loss, f64)>,
}

impl Squares<'_> {
    /// The picked terms, and the rest.
    pub fn lower(self, lowerer: &mut Lowerer, fitted: Vector) -> Lowered<(Vector, Observed)> {
        let values = |vectors: &[&Vector]| vectors.iter().map(|&own| Value::Vector(own.clone())).collect::<Vec<_>>();
        let (mut residuals, mut weights, mut orthogonal) = (None, self.weights, None);
        if let (Some(predictor), Some(errors)) = (&self.line.predictor_errors, &self.errors) {
            let sizes = known_errors(lowerer, self.rows, &predictor.size, true)?;
            let (own, rest) = distances(lowerer, self.rows, predictor, [self.response, errors, &fitted, &sizes])?;
            (residuals, weights, orthogonal) = (Some(own), None, Some(rest));
        }
        let mut residuals = match residuals {
            Some(residuals) => residuals,
            None => {
                lowerer.map_vector(&values(&[self.response, &fitted]), &mut |graph, x| graph.subtract(x[0], x[1]))?
            }
        };
        let mut terms = lowerer.map_vector(&values(&[&residuals]), &mut |graph, x| graph.call(Op::Square, x[0]))?;
        if let Some(weights) = weights {
            terms = lowerer
                .map_vector(&values(&[weights, &terms]), &mut |graph, x| graph.apply(Op::Weighted, x[0], x[1]))?;
            residuals = lowerer.map_vector(&values(&[weights, &residuals]), &mut |graph, x| {
                let scale = graph.call(SQRT, x[0]);
                graph.apply(Op::Weighted, scale, x[1])
            })?;
        }
        if let Some((loss, scale)) = self.loss {
            let mut through = |function: &str, factor: f64| {
                lowerer.map_vector(&values(&[&residuals]), &mut |graph, x| {
                    let scaled = graph.apply_number(Op::Divide, x[0], scale);
                    let value = graph.named(function, &[scaled]);
                    graph.apply_number(Op::Multiply, value, factor)
                })
            };
            let (rho, root) = match loss {
                Loss::Huber => ("huber", "huber_root"),
                Loss::SoftL1 => ("soft_l1", "soft_l1_root"),
                Loss::Cauchy => ("log1p_square", "cauchy_root"),
            };
            (terms, residuals) = (through(rho, scale * scale)?, through(root, scale)?);
        }
        let [terms, residuals] = [terms, residuals].map(|vector| self.rows.pick(&mut lowerer.graph, &vector));
        Ok((terms, Observed::Squares { fitted, residuals, has_known_errors: self.errors.is_some(), orthogonal }))
    }
}
