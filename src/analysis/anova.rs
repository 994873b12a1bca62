//! Tests between nested models: F for least squares, and else the likelihood ratio.

use super::inference::Summary;
use crate::error::{Diagnostic, Error, Result};
use crate::functions::{chi_square_tail, f_tail};
use crate::model::{Fit, Model};
use crate::words::counted;

/// The test of one model against the one before it.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Test {
    /// F, or twice the rise in the log-likelihood. `None` where the two models cannot be nested.
    pub statistic: Option<f64>,
    /// How many parameters the larger of the two has more.
    pub df: usize,
    /// For an F test, the residual degrees of freedom of the larger.
    pub residual_df: Option<usize>,
    /// The chance of such a gain if the smaller model is right.
    pub p_value: Option<f64>,
}

/// What models must share to be compared.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Criterion {
    Squares,
    ChiSquare,
    Likelihood,
}

impl Criterion {
    pub fn of(model: &Model) -> Self {
        match model.fit() {
            Some(Fit::LeastSquares { .. }) if model.has_known_errors() => Self::ChiSquare,
            Some(Fit::LeastSquares { .. }) => Self::Squares,
            _ => Self::Likelihood,
        }
    }
}

/// Each row's number, then its value or interval, then its weight, in a fixed order.
fn rows_of(model: &Model) -> Result<Vec<[f64; 4]>> {
    let mut rows: Vec<[f64; 4]> = Vec::new();
    if model.fit().is_none() {
        rows.extend(model.table_rows().into_iter().map(|row| [row as f64, 0.0, 0.0, 1.0]));
    }
    for (own, (_, numbers)) in model.observations(model.parameters().start())?.into_iter().zip(model.fit_rows()) {
        rows.extend(numbers.into_iter().enumerate().map(|(at, row)| {
            let [low, high] = own.ends.as_ref().map_or([own.values[at]; 2], |ends| ends[at]);
            [row as f64, low, high, own.weights.as_ref().map_or(1.0, |weights| weights[at])]
        }));
    }
    rows.sort_by(|a, b| a.iter().zip(b).fold(std::cmp::Ordering::Equal, |order, (a, b)| order.then(a.total_cmp(b))));
    Ok(rows)
}

/// Refuses models that are not fitted to the same observations by the same criterion.
pub(crate) fn require_comparable(models: &[(String, &Model)]) -> Result<()> {
    let [(first_name, first), others @ ..] = models else { return Err(too_few()) };
    if let Some((name, _)) = models.iter().find(|(_, model)| model.loss().is_some()) {
        return Err(Error::new(format!("{name} has a robust loss, for which there is no F test"))
            .help("fit `StudentT` or `Laplace` errors, which have a likelihood"));
    }
    let own = rows_of(first)?;
    for (name, model) in others {
        let rows = rows_of(model)?;
        let differs = |part: std::ops::Range<usize>| {
            let is_apart = |(a, b): (&f64, &f64)| a != b && (a - b).abs() > 1e-12 * a.abs().min(b.abs());
            own.iter().zip(&rows).position(|(a, b)| a[part.clone()].iter().zip(&b[part.clone()]).any(is_apart))
        };
        let both_fit = first.fit().is_some() == model.fit().is_some();
        let (fault, help) = if Criterion::of(first) != Criterion::of(model) {
            (
                "are not fitted by the same criterion".to_owned(),
                "make both least squares, with or without `sigma`, or give both a distribution",
            )
        } else if (own.len() != rows.len() || differs(0..1).is_some()) && (both_fit || own.len().min(rows.len()) > 0) {
            let at = differs(0..1).unwrap_or(own.len().min(rows.len()));
            let row =
                [&own, &rows].iter().filter_map(|rows| rows.get(at)).map(|row| row[0]).fold(f64::INFINITY, f64::min);
            let fault = format!("use different rows: {} and {}, and only one has row {row}", own.len(), rows.len());
            (
                fault,
                "give both the same `where`; if only one uses a column z that misses values, add `where z == z` to the other",
            )
        } else if let Some(at) = differs(1..3).filter(|_| both_fit) {
            (
                format!("are fitted to different values, as in row {}", own[at][0]),
                "give both the same left side and the same data",
            )
        } else if differs(3..4).is_some() && both_fit {
            ("have different weights".to_owned(), "give both the same weights")
        } else {
            continue;
        };
        return Err(Error::new(format!("{first_name} and {name} {fault}")).help(help));
    }
    if others.is_empty() { Err(too_few()) } else { Ok(()) }
}

fn too_few() -> Error {
    Error::new("`anova` compares two or more models").help("write `thalweg anova small.tw large.tw`")
}

/// One model at its optimum.
pub(crate) struct Contender<'a> {
    pub name: &'a str,
    pub objective: f64,
    pub summary: Summary,
    pub is_on_bound: bool,
}

/// The test of two neighbours, in either order, with any doubt about it. Each F has the scatter of its larger model,
/// as for R's `nls`.
pub(crate) fn test(criterion: Criterion, pair: [&Contender; 2]) -> (Test, Option<Diagnostic>) {
    let [small, large] =
        if pair[0].summary.parameters <= pair[1].summary.parameters { pair } else { [pair[1], pair[0]] };
    let df = large.summary.parameters - small.summary.parameters;
    let residual_df = large.summary.degrees_of_freedom.filter(|_| criterion == Criterion::Squares);
    let gain = match criterion {
        Criterion::Likelihood => 2.0 * (large.summary.log_likelihood - small.summary.log_likelihood),
        _ => small.objective - large.objective,
    };
    let untested = |message: String, help: &str| {
        (Test { statistic: None, df, residual_df, p_value: None }, Some(Diagnostic::new(message).help(help)))
    };
    if df == 0 {
        let message = format!(
            "{} and {} both have {}, so neither is nested in the other",
            small.name,
            large.name,
            counted(small.summary.parameters, "parameter")
        );
        return untested(message, "compare their AIC, of which less is better");
    } else if gain < -1e-8 * small.objective.abs() {
        let message = format!("{} has more parameters than {} but fits worse", large.name, small.name);
        return untested(
            message,
            "either they are not nested, or it has stopped at a local optimum and needs other starts",
        );
    } else if residual_df == Some(0) {
        return untested(format!("{} has as many parameters as rows", large.name), "an F test needs rows to spare");
    }
    let (gain, extra) = (gain.max(0.0), df as f64);
    let (statistic, p_value) = match residual_df.map(|spare| spare as f64) {
        Some(spare) => {
            let ratio = gain / extra / (large.objective / spare);
            (ratio, f_tail(ratio, extra, spare))
        }
        None => (gain, chi_square_tail(gain, extra)),
    };
    let doubt = large
        .is_on_bound
        .then(|| Diagnostic::new(format!("{} has an estimate on a bound, so the p-value is only rough", large.name)));
    (Test { statistic: Some(statistic), df, residual_df, p_value: Some(p_value) }, doubt)
}
