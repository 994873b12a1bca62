//! How well the model fits, in the figures that R prints below a table of coefficients.

use std::f64::consts::TAU;

use nalgebra::DVector;

use crate::functions::chi_square_tail;
use crate::model::{Fit, Model};
use crate::solve::Solution;

/// Measures of a whole fit.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// How many parameters the data determine. Those that are fixed, redundant, or on a bound or corner do not count.
    pub rank: usize,
    /// How many observations there are, if the model shows it. Those of weight zero do not count.
    pub observations: Option<usize>,
    /// For least squares: the observations less the rank.
    pub degrees_of_freedom: Option<usize>,
    /// For least squares with a degree of freedom to spare: √(RSS / degrees of freedom).
    pub residual_std_error: Option<f64>,
    /// The log-likelihood. For least squares it is that of normal errors. A robust loss has none, and so NaN, as in AIC.
    pub log_likelihood: f64,
    /// Akaike's information criterion. Parameters on a bound count, and so does an estimated residual variance.
    pub aic: f64,
    /// The Bayesian information criterion, if the number of observations is known.
    pub bic: Option<f64>,
    /// How many parameters were estimated: the rank, and those on a bound or a corner.
    pub parameters: usize,
    /// For least squares: the share of the weighted variance about the mean that the fit explains.
    pub r_squared: Option<f64>,
    /// With known errors: the objective.
    pub chi_square: Option<f64>,
    /// With known errors and a degree of freedom to spare: the chance of a χ² so large if the model and the errors are right.
    pub chi_square_p: Option<f64>,
}

/// How many parameters were estimated: with an error, and on a bound or a corner.
#[derive(Clone, Copy)]
pub(super) struct Counts {
    pub rank: usize,
    pub held: usize,
}

impl Summary {
    pub(super) fn of_likelihood(
        log_likelihood: f64,
        Counts { rank, held }: Counts,
        observations: Option<usize>,
    ) -> Self {
        let penalised = |each: f64| each * (rank + held) as f64 - 2.0 * log_likelihood;
        let bic = observations.map(|count| penalised((count as f64).ln()));
        Self {
            rank,
            observations,
            degrees_of_freedom: None,
            residual_std_error: None,
            log_likelihood,
            aic: penalised(2.0),
            bic,
            parameters: rank + held,
            r_squared: None,
            chi_square: None,
            chi_square_p: None,
        }
    }

    pub(super) fn of_least_squares(
        rss: f64,
        counts: Counts,
        rows: usize,
        weights: Option<DVector<f64>>,
        are_absolute: bool,
    ) -> Self {
        let (observations, log_weights) = weights.map_or((rows, 0.0), |weights| {
            let used = weights.iter().filter(|&&weight| weight > 0.0);
            used.fold((0, 0.0), |(count, sum), weight| (count + 1, sum + weight.ln()))
        });
        let n = observations as f64;
        let misfit = if are_absolute { rss } else { n * (1.0 + (rss / n).ln()) };
        let log_likelihood = 0.5 * (log_weights - n * TAU.ln() - misfit);
        let spare = observations.saturating_sub(counts.rank);
        Self {
            degrees_of_freedom: Some(spare),
            parameters: counts.rank + counts.held,
            chi_square: are_absolute.then_some(rss),
            chi_square_p: (are_absolute && spare > 0).then(|| chi_square_tail(rss, spare as f64)),
            residual_std_error: (spare > 0).then(|| (rss / spare as f64).sqrt()),
            ..Self::of_likelihood(
                log_likelihood,
                Counts { held: counts.held + usize::from(!are_absolute), ..counts },
                Some(observations),
            )
        }
    }
}

/// 1 − RSS/TSS. Lines with the same left side share a mean. `None` unless that side varies.
pub(super) fn r_squared(model: &Model, solution: &Solution) -> Option<f64> {
    let (Fit::LeastSquares { response, fitted, weights }, x) = (model.fit()?, &solution.point) else { return None };
    let (observed, weights) = (response.function.values(x), weights.as_ref().map(|weights| weights.function.values(x)));
    let weight = |row: usize| weights.as_ref().map_or(1.0, |weights| weights[row]);
    let (mut sides, mut first) = (std::collections::BTreeMap::<&str, Vec<_>>::new(), 0);
    for (side, rows) in model.fit_sizes() {
        sides.entry(side).or_default().push(first..first + rows);
        first += rows;
    }
    let spread = |ranges: &Vec<std::ops::Range<usize>>| {
        let sum = |term: &dyn Fn(f64) -> f64| {
            ranges.iter().cloned().flatten().map(|row| weight(row) * term(observed[row])).sum::<f64>()
        };
        let origin = observed[ranges[0].start];
        let mean = origin + sum(&|y| y - origin) / sum(&|_| 1.0);
        sum(&|y| (y - mean).powi(2))
    };
    let total: f64 = sides.values().map(spread).sum();
    let vertical = || {
        fitted.function.values(x).iter().enumerate().map(|(row, own)| weight(row) * (observed[row] - own).powi(2)).sum()
    };
    (total > 0.0).then(|| 1.0 - if model.is_plain_squares() { solution.objective } else { vertical() } / total)
}
