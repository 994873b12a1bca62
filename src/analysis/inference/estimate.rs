//! One estimated number, with what is known of its uncertainty.

use super::reference::Reference;

/// A parameter, or one element of a `report` line.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The value at the optimum.
    pub value: f64,
    /// `None` where there is no honest one; [`Inference::notes`](super::Inference::notes) says why.
    pub std_error: Option<f64>,
    /// The two-sided p-value of the hypothesis that it is zero.
    pub p_value: Option<f64>,
    /// The confidence interval, if intervals were asked for.
    pub interval: Option<Interval>,
}

impl Estimate {
    /// With `quantile`, it gets a Wald interval of that many standard errors each way.
    pub(super) fn new(value: f64, std_error: Option<f64>, reference: Reference, quantile: Option<f64>) -> Self {
        let std_error = std_error.filter(|_| value.is_finite());
        let interval = std_error.zip(quantile).map(|(error, quantile)| Interval::around(value, quantile * error));
        let untested = Self { value, std_error, p_value: None, interval };
        Self { p_value: untested.statistic().map(|statistic| reference.p_value(statistic)), ..untested }
    }

    pub(crate) fn bare(value: f64) -> Self {
        Self { value, std_error: None, p_value: None, interval: None }
    }

    /// The t or z value: the estimate over its standard error.
    pub fn statistic(&self) -> Option<f64> {
        self.std_error.filter(|&error| error > 0.0).map(|error| self.value / error)
    }
}

/// A confidence interval.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Interval {
    /// The lower end.
    pub low: f64,
    /// The upper end.
    pub high: f64,
    /// What ends it below.
    pub low_end: End,
    /// What ends it above.
    pub high_end: End,
}

impl Interval {
    pub(super) fn around(value: f64, reach: f64) -> Self {
        Self::between(value - reach, value + reach)
    }

    pub(super) fn between(low: f64, high: f64) -> Self {
        Self { low, high, low_end: End::Cutoff, high_end: End::Cutoff }
    }
}

/// What ends an interval on one side.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum End {
    /// Values beyond it fit significantly worse.
    Cutoff,
    /// The parameter's bound, or the edge of the objective's domain, comes first.
    Bound,
    /// The fit levels off before it is significantly worse. The end is infinite.
    Unbounded,
    /// The profile could not be followed far enough. The end is NaN.
    Unknown,
}

impl End {
    /// The name in JSON, such as `cutoff`.
    pub fn name(self) -> &'static str {
        match self {
            End::Cutoff => "cutoff",
            End::Bound => "bound",
            End::Unbounded => "unbounded",
            End::Unknown => "unknown",
        }
    }
}
