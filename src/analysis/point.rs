//! What the derivatives say about one point: the eigenvalues of the Hessian, and the kind of point.

use nalgebra::DVector;

use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::limits::DECOMPOSED;
use crate::numeric::dense::{Eigen, symmetric_eigen};
use crate::numeric::differences::{Differences, Scheme};
use crate::objective::{Evaluation, Hessian, Objective, Order, Parameters, Point, Sense};
use crate::problem::ScaledProblem;
use crate::status::{Status, examine};
use crate::tolerances::{CONSISTENT, SIGNIFICANT};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum PointKind {
    Minimum,
    Maximum,
    Saddle,
    Flat,
    NotStationary,
}

impl PointKind {
    pub fn name(self) -> &'static str {
        match self {
            PointKind::Minimum => "minimum",
            PointKind::Maximum => "maximum",
            PointKind::Saddle => "saddle",
            PointKind::Flat => "flat",
            PointKind::NotStationary => "not_stationary",
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct PointAnalysis {
    pub value: f64,
    /// Empty if it was not asked for.
    pub gradient: DVector<f64>,
    pub hessian: Option<Hessian>,
    /// `None` if the Hessian is missing, not finite or too large. The largest entry of each vector is positive.
    pub eigen: Option<Eigen>,
    /// The largest eigenvalue over the smallest, in size.
    pub condition: Option<f64>,
    /// `None` below the second order, or if interrupted. It always comes from the exact derivatives.
    pub kind: Option<PointKind>,
}

/// Analyses the start of `parameters`. `differences` replaces exact derivatives by a scheme, perhaps with a given step.
pub(crate) fn analyse_point(
    objective: &dyn Objective,
    parameters: &Parameters,
    order: Order,
    differences: Option<(Scheme, Option<f64>)>,
    budget: &Budget,
) -> Result<PointAnalysis> {
    let Evaluation { value, gradient, hessian } = match differences {
        Some((scheme, delta)) => by_differences(objective, parameters, order, scheme, delta)?,
        None => objective.evaluate(&parameters.start, order),
    };
    let small = hessian.as_ref().filter(|_| parameters.len() as u64 <= DECOMPOSED.most);
    let eigen = small.and_then(|hessian| symmetric_eigen(&hessian.to_dense())).map(with_positive_vectors);
    let sizes = eigen.as_ref().map(|eigen| &eigen.values).filter(|values| !values.is_empty());
    let condition =
        sizes.map(|values| if values.amin() == 0.0 { f64::INFINITY } else { values.amax() / values.amin() });
    let has_kind = order == Order::Hessian && value.is_finite() && !parameters.is_empty();
    Ok(PointAnalysis {
        value,
        gradient,
        hessian,
        eigen,
        condition,
        kind: has_kind.then(|| kind_of(objective, parameters, budget)).filter(|_| !budget.is_spent()),
    })
}

fn by_differences(
    objective: &dyn Objective,
    parameters: &Parameters,
    order: Order,
    scheme: Scheme,
    delta: Option<f64>,
) -> Result<Evaluation> {
    if let Some(delta) = delta.filter(|delta| !(*delta > 0.0 && delta.is_finite())) {
        return Err(Error::new(format!("`--delta` must be a positive number, not {delta}")));
    } else if order == Order::Hessian {
        DECOMPOSED.check(parameters.len() as f64)?;
    }
    let function = |x: &[f64]| objective.evaluate(x, Order::Value).value;
    let differences =
        Differences { function: &function, x: &parameters.start, bounds: &parameters.bounds, scheme, delta };
    let evaluation = Evaluation::new(function(&parameters.start));
    Ok(match order {
        Order::Value => evaluation,
        Order::Gradient => evaluation.with_gradient(differences.gradient()),
        Order::Hessian => evaluation.with_gradient(differences.gradient()).with_hessian(differences.hessian()),
    })
}

fn with_positive_vectors(mut eigen: Eigen) -> Eigen {
    for mut vector in eigen.vectors.column_iter_mut() {
        vector *= vector[vector.iamax()].signum();
    }
    eigen
}

/// Asks for the verdict on the point as a minimum, then as a maximum.
fn kind_of(objective: &dyn Objective, parameters: &Parameters, budget: &Budget) -> PointKind {
    if is_on_a_slope(&ScaledProblem::new(objective, Sense::Minimize, &parameters.bounds, &parameters.start, budget)) {
        return PointKind::NotStationary;
    }
    let statuses = [Sense::Minimize, Sense::Maximize].map(|sense| {
        let problem = ScaledProblem::new(objective, sense, &parameters.bounds, &parameters.start, budget);
        examine(&problem, &Point::new(parameters.start.clone().into(), f64::NAN), f64::INFINITY).status()
    });
    match statuses {
        [Status::Optimum, _] => PointKind::Minimum,
        [_, Status::Optimum] => PointKind::Maximum,
        [Status::Flat, _] | [_, Status::Flat] => PointKind::Flat,
        [Status::Saddle, _] | [_, Status::Saddle] => PointKind::Saddle,
        _ => PointKind::NotStationary,
    }
}

/// Whether the objective follows its slope both ways in the steepest parameter, for further than any stationary point may
/// be. That spares two examinations, one of which would follow the objective a long way in the wrong direction.
fn is_on_a_slope(problem: &ScaledProblem) -> bool {
    let point = problem.at(problem.start.to_vec().into(), Order::Gradient);
    let changes = point.gradient.component_mul(&problem.sizes(&point.x)) * SIGNIFICANT;
    let index = changes.iamax();
    [1.0, -1.0].into_iter().all(|way: f64| {
        let mut x = point.x.clone();
        x[index] += way * SIGNIFICANT * problem.size(index, x[index]);
        ((problem.value(x) - point.value) / (way * changes[index]) - 1.0).abs() < CONSISTENT
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Model;

    fn analyse(formula: &str) -> PointAnalysis {
        let model = Model::parse(&format!("param x = 0; param y = 0; {formula}")).unwrap();
        analyse_point(
            model.evaluand().unwrap().as_ref(),
            model.parameters(),
            Order::Hessian,
            None,
            &Budget::unlimited(),
        )
        .unwrap()
    }

    #[test]
    fn the_kind_of_point_looks_past_the_hessian() {
        let kinds = [
            ("x^2 + y^4", PointKind::Minimum),
            ("-x^4 - y^4", PointKind::Maximum),
            ("x*y", PointKind::Saddle),
            ("x^2 + y^3", PointKind::Saddle),
            ("(x + y)^2", PointKind::Flat),
            ("1e-30*((x - 1)^2 + y^2)", PointKind::NotStationary),
        ];
        for (formula, kind) in kinds {
            assert_eq!(analyse(formula).kind, Some(kind), "{formula}");
        }
    }

    #[test]
    fn a_point_on_a_slope_takes_three_evaluations_to_tell() {
        let model = Model::parse("param x = 1; param y = 2; x^2 - y^4").unwrap();
        let (objective, parameters, budget) = (model.evaluand().unwrap(), model.parameters(), Budget::unlimited());
        let problem = ScaledProblem::new(&*objective, Sense::Minimize, &parameters.bounds, &parameters.start, &budget);
        assert!(is_on_a_slope(&problem) && problem.evaluations()[0] == 3);
    }

    #[test]
    fn the_first_eigenvector_goes_with_the_greatest_curvature() {
        let found = analyse("4*(3*x + 4*y)^2 + (4*x - 3*y)^2");
        let eigen = found.eigen.unwrap();
        assert!((eigen.values[0] - 200.0).abs() < 1e-12 && (found.condition.unwrap() - 4.0).abs() < 1e-13);
        assert!((eigen.vectors[(0, 0)] - 0.6).abs() < 1e-14 && (eigen.vectors[(1, 0)] - 0.8).abs() < 1e-14);
    }
}
