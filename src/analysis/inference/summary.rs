//! How well the model fits, in the figures that R prints below a table of coefficients.

use std::f64::consts::TAU;

use nalgebra::DVector;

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
    /// The log-likelihood. For least squares it is that of normal errors.
    pub log_likelihood: f64,
    /// Akaike's information criterion. Parameters on a bound count, and so does an estimated residual variance.
    pub aic: f64,
    /// The Bayesian information criterion, if the number of observations is known.
    pub bic: Option<f64>,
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
            residual_std_error: (spare > 0).then(|| (rss / spare as f64).sqrt()),
            ..Self::of_likelihood(
                log_likelihood,
                Counts { held: counts.held + usize::from(!are_absolute), ..counts },
                Some(observations),
            )
        }
    }
}
