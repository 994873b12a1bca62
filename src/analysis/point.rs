//! What the derivatives say about one point: the eigenvalues of the Hessian, and the kind of point.

use nalgebra::DVector;

use crate::error::{Error, Result};
use crate::numeric::dense::{Eigen, symmetric_eigen};
use crate::numeric::differences::{Differences, Scheme};
use crate::objective::{Evaluation, Hessian, Objective, Order, Parameters, Sense};
use crate::solve::Signed;
use crate::status::{Status, examine};

/// Past this many parameters the eigenvalues are left out, and differences are refused.
const MOST_DENSE: usize = 1_000;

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
    /// `None` below the second order. It always comes from the exact derivatives.
    pub kind: Option<PointKind>,
}

/// Analyses the start of `parameters`. `differences` replaces exact derivatives by a scheme, perhaps with a given step.
pub(crate) fn analyse_point(
    objective: &dyn Objective,
    parameters: &Parameters,
    order: Order,
    differences: Option<(Scheme, Option<f64>)>,
) -> Result<PointAnalysis> {
    let Evaluation { value, gradient, hessian } = match differences {
        Some((scheme, delta)) => by_differences(objective, parameters, order, scheme, delta)?,
        None => objective.evaluate(&parameters.start, order),
    };
    let small = hessian.as_ref().filter(|_| parameters.len() <= MOST_DENSE);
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
        kind: has_kind.then(|| kind_of(objective, parameters)),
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
    } else if order == Order::Hessian && parameters.len() > MOST_DENSE {
        let message = format!("a Hessian by finite differences has a limit of {MOST_DENSE} parameters");
        return Err(Error::new(message).help("add `--order 1`, or leave out `--fd`"));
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
fn kind_of(objective: &dyn Objective, parameters: &Parameters) -> PointKind {
    let statuses = [Sense::Minimize, Sense::Maximize].map(|sense| {
        let signed = Signed { objective, sense, bounds: &parameters.bounds };
        examine(&signed, sense, parameters, &parameters.start, None).status
    });
    match statuses {
        [Status::Optimum, _] => PointKind::Minimum,
        [_, Status::Optimum] => PointKind::Maximum,
        [Status::Flat, _] | [_, Status::Flat] => PointKind::Flat,
        [Status::Saddle, _] | [_, Status::Saddle] => PointKind::Saddle,
        _ => PointKind::NotStationary,
    }
}
