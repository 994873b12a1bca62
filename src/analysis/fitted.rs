//! What a fitted model predicts for each row of its data.

use nalgebra::DVector;

use crate::error::{Error, Result};
use crate::model::{Fit, Model};
use crate::solve::Solution;

/// The rows of a `fit` line at a solution.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Fitted {
    /// Each row's place among the data's rows, from 1. It skips those that `where` or a missing value leaves out.
    pub rows: Vec<usize>,
    /// The left side.
    pub observed: Vec<f64>,
    /// The right side, or the mean of its distribution. For `Cauchy` and `StudentT` it is the location.
    pub fitted: Vec<f64>,
    /// The weights of a weighted least-squares fit.
    pub weights: Option<Vec<f64>>,
    /// With several `fit` lines, the one that each row belongs to, from 1.
    pub lines: Option<Vec<usize>>,
}

impl Fitted {
    /// Observed less fitted, without weights.
    pub fn residuals(&self) -> impl Iterator<Item = f64> {
        self.observed.iter().zip(&self.fitted).map(|(observed, fitted)| observed - fitted)
    }
}

/// The `fit` line that fitted values need.
pub(crate) fn require_fit(model: &Model) -> Result<&Fit> {
    model.fit().ok_or_else(|| Error::new("fitted values need a `fit` line").help("write the model as `fit y ~ ...`"))
}

/// The fitted values of `model` at a solution of it.
///
/// # Errors
///
/// A model without a `fit` line.
pub fn fitted(model: &Model, solution: &Solution) -> Result<Fitted> {
    let (response, expected, weights) = match require_fit(model)? {
        Fit::LeastSquares { response, fitted, weights } => (response, fitted.clone(), weights.as_ref()),
        Fit::Likelihood { response, .. } => (response, model.distribution_mean()?, None),
    };
    if solution.point.len() != model.parameters().len() {
        return Err(Error::new("the solution belongs to another model"));
    }
    let (x, count) = (&solution.point, response.function.rows());
    // A mean that is the same for all rows is a single number.
    let each_row = |values: DVector<f64>| values.iter().copied().cycle().take(count).collect();
    Ok(Fitted {
        rows: model.fit_rows().into_iter().flat_map(|(_, rows)| rows).collect(),
        lines: (model.fit_sizes().count() > 1)
            .then(|| model.fit_sizes().zip(1..).flat_map(|((_, rows), line)| vec![line; rows]).collect()),
        observed: each_row(response.function.values(x)),
        fitted: each_row(expected.function.values(x)),
        weights: weights.map(|weights| each_row(weights.function.values(x))),
    })
}
