//! Which errors and intervals to compute.

use crate::choices::choices;
use crate::error::{Error, Result};
use crate::model::{Fit, Model};
use crate::problem::{Goal, Problem};

choices! {
    /// How confidence intervals are found.
    IntervalKind, "kind of interval" {
        /// The estimate, plus and minus a multiple of its standard error.
        Wald = "wald",
        /// Where the likelihood, maximised over the other parameters, is significantly lower.
        Profile = "profile",
        /// The percentiles of the estimates from rows that are drawn with replacement.
        Bootstrap = "bootstrap",
    }
}

/// What [`infer`](super::infer) computes. The default is standard errors without intervals.
#[derive(Debug, Clone, PartialEq)]
pub struct InferenceOptions {
    pub(crate) intervals: Option<IntervalKind>,
    pub(crate) level: f64,
    pub(crate) sandwich: bool,
    pub(crate) absolute_weights: bool,
    pub(crate) errordef: Option<f64>,
    pub(crate) resamples: Option<usize>,
    pub(crate) seed: u64,
}

impl Default for InferenceOptions {
    fn default() -> Self {
        Self {
            intervals: None,
            level: 0.95,
            sandwich: false,
            absolute_weights: false,
            errordef: None,
            resamples: None,
            seed: 1,
        }
    }
}

impl InferenceOptions {
    /// Adds confidence intervals.
    #[must_use]
    pub fn intervals(self, kind: IntervalKind) -> Self {
        Self { intervals: Some(kind), ..self }
    }

    /// The coverage of the intervals; 0.95 by default.
    #[must_use]
    pub fn level(self, level: f64) -> Self {
        Self { level, ..self }
    }

    /// Whether to use sandwich errors (HC0), which hold for independent rows even if their variance is modelled wrongly.
    #[must_use]
    pub fn sandwich(self, sandwich: bool) -> Self {
        Self { sandwich, ..self }
    }

    /// Whether the weights of a least-squares fit are 1/σ² for known σ, so that no scale is estimated from the residuals.
    #[must_use]
    pub fn absolute_weights(self, absolute_weights: bool) -> Self {
        Self { absolute_weights, ..self }
    }

    /// The rise in the objective that is one standard error: 0.5 by default, as for a log-likelihood, and 1 for a χ².
    #[must_use]
    pub fn errordef(self, rise: f64) -> Self {
        Self { errordef: Some(rise), ..self }
    }

    /// How many resamples bootstrap intervals take; 2,000 by default.
    #[must_use]
    pub fn resamples(self, count: usize) -> Self {
        Self { resamples: Some(count), ..self }
    }

    /// The seed of those resamples; 1 by default.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    pub(super) fn resample_count(&self) -> usize {
        self.resamples.unwrap_or(2_000)
    }

    /// With fewer, an end of the interval would lie beyond the most extreme resample.
    pub(super) fn fewest_resamples(&self) -> usize {
        (2.0 / (1.0 - self.level) - 1.0).round() as usize
    }

    /// With what the model implies: known errors are absolute weights, and a robust loss has sandwich errors.
    pub(super) fn for_model(&self, model: &Model) -> Self {
        let sandwich = self.sandwich || model.loss().is_some();
        Self {
            sandwich,
            absolute_weights: self.absolute_weights || (model.has_known_errors() && !sandwich),
            ..self.clone()
        }
    }

    /// How many times a log-likelihood the objective is.
    pub(super) fn dispersion(&self) -> f64 {
        self.errordef.map_or(1.0, |rise| 2.0 * rise)
    }

    /// Refuses what does not fit the model. It needs no solution, so it can come before a long run.
    pub(crate) fn check(&self, model: &Model, problem: &Problem) -> Result<()> {
        let is_least_squares = matches!(model.fit(), Some(Fit::LeastSquares { .. }));
        let (message, advice) = if matches!(problem.goal, Goal::Root(_)) || problem.seeks_feasibility() {
            ("a root has no standard errors", "they need `fit`, or a log-likelihood to maximize")
        } else if !(self.level > 0.0 && self.level < 1.0) {
            ("the level must lie between 0 and 1", "for 95% intervals it is 0.95")
        } else if !(self.dispersion() > 0.0 && self.dispersion().is_finite()) {
            ("`--errordef` must be a positive number", "it is 0.5 for a log-likelihood, and 1 for a χ²")
        } else if self.resamples.is_some() && self.intervals != Some(IntervalKind::Bootstrap) {
            ("`--resamples` applies only to bootstrap intervals", "add `--intervals bootstrap`")
        } else if self.intervals == Some(IntervalKind::Bootstrap) && self.resample_count() < self.fewest_resamples() {
            (
                "there are too few resamples for intervals of this level",
                "ask for at least 2/(1 - level), and better for some thousands",
            )
        } else if self.intervals == Some(IntervalKind::Bootstrap) && model.terms().is_none() {
            (
                "the bootstrap needs each row's share of the objective",
                "write it as one `sum(...)` over the rows, or use `fit`",
            )
        } else if model.loss().is_some() && (self.absolute_weights || self.intervals == Some(IntervalKind::Profile)) {
            (
                "a robust loss is no likelihood, so it has neither profile intervals nor absolute weights",
                "use `--intervals wald` or `bootstrap`",
            )
        } else if self.errordef.is_some() && is_least_squares {
            (
                "`--errordef` does not apply to a least-squares `fit`, which takes the scatter from the residuals",
                "for known errors, write `sigma dy`, or `weights 1/dy^2` with `--absolute-weights`",
            )
        } else if self.errordef.is_some() && self.sandwich {
            ("sandwich errors find their own size, so `--errordef` would change nothing", "choose one of the two")
        } else if self.absolute_weights && !is_least_squares {
            ("absolute weights apply only to least squares", "write the model as `fit y ~ ... weights 1/sigma^2`")
        } else if self.sandwich && self.absolute_weights {
            (
                "sandwich errors take their size from the residuals, so the weights cannot be absolute",
                "choose one of the two",
            )
        } else if self.sandwich && self.intervals == Some(IntervalKind::Profile) {
            (
                "profile intervals trust the likelihood, which sandwich errors do not",
                "use Wald intervals with sandwich errors",
            )
        } else if self.sandwich && model.fit().is_none() && model.terms().is_none() {
            (
                "sandwich errors need each row's share of the objective",
                "write it as one `sum(...)` over the rows, or use `fit`",
            )
        } else {
            return Ok(());
        };
        Err(Error::new(message).help(advice))
    }
}
