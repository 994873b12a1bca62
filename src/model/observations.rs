//! The rows of a fit: where they come from, and what the model expects of them.

use std::sync::Arc;

use super::fit::{FittedLaw, Loss, Observed, Sample, joined};
use super::lower::{Lowered, Lowerer};
use super::value::Value;
use super::{Model, Quantity};
use crate::error::{Diagnostic, Error, Result};
use crate::graph::Vector;
use crate::words::counted;

/// The rows of one `fit` line at a point.
pub(crate) struct Observations {
    pub response_text: String,
    /// For `between`, the middle of each interval, or its one finite end.
    pub values: Vec<f64>,
    pub weights: Option<Vec<f64>>,
    /// For least squares: the residuals whose squares are the objective.
    pub residuals: Option<Vec<f64>>,
    /// With errors in both variables: the predictor's values and its errors.
    pub predictor_errors: Option<[Vec<f64>; 2]>,
    pub law: Option<FittedLaw>,
    /// The interval that holds each value, unless all are exact.
    pub ends: Option<Arc<Vec<[f64; 2]>>>,
    pub categories: Option<Arc<Vec<String>>>,
}

impl Model {
    /// Compiles what `part` gives of each line, end to end.
    fn of_lines(&self, mut part: impl FnMut(&mut Lowerer, &Sample) -> Lowered<Vec<Vector>>) -> Result<Quantity> {
        let mut lowerer = self.lowerer();
        let span = self.samples.first().ok_or_else(|| Error::new("the model has no `fit` line"))?.span;
        let whole = lowerer.afresh(span, |lowerer| {
            let pieces = self.samples.iter().map(|sample| part(lowerer, sample)).collect::<Lowered<Vec<_>>>()?;
            joined(lowerer, pieces.concat())
        })?;
        Ok(self.compiler(&mut lowerer).vector(&whole))
    }

    /// The mean of the distribution on the right of `fit`, in each row.
    pub(crate) fn distribution_mean(&self) -> Result<Quantity> {
        self.of_lines(|lowerer, sample| match &sample.expected(lowerer)?[..] {
            [only] => Ok(vec![sample.rows.pick(&mut lowerer.graph, &only.mean)]),
            _ => Err(Error::new("categories have no mean, so they have no fitted values")
                .help("`--predict FILE` gives the probability of each, for the rows of any file")
                .into()),
        })
    }

    /// Each row's share of the objective of the `fit` lines.
    pub(super) fn terms_of_fit(&self) -> Option<Quantity> {
        self.of_lines(|_, sample| Ok(sample.terms.clone())).ok()
    }

    /// For each `fit` line, its left side as written and the places of its rows among those of their file, from 1.
    pub(crate) fn fit_rows(&self) -> Vec<(&str, Vec<usize>)> {
        let lowerer = self.lowerer();
        let numbers = |sample: &Sample| sample.rows.positions().map(|row| sample.rows.number(&lowerer, row)).collect();
        self.samples.iter().map(|sample| (&*sample.response_text, numbers(sample))).collect()
    }

    /// For each `fit` line, its left side as written and how many rows it takes.
    pub(crate) fn fit_sizes(&self) -> impl Iterator<Item = (&str, usize)> {
        self.samples.iter().map(|sample| (&*sample.response_text, sample.rows.len()))
    }

    /// The rows in use of each data file, from 1.
    pub(crate) fn table_rows(&self) -> Vec<usize> {
        let lowerer = self.lowerer();
        let tables = lowerer.scope.tables.0.iter();
        tables.flat_map(|table| (0..table.rows().unwrap_or(0)).map(|row| table.row_in_file(row) + 1)).collect()
    }

    /// Whether the `fit` lines have `sigma`.
    pub(crate) fn has_known_errors(&self) -> bool {
        self.samples.iter().any(|sample| matches!(sample.observed, Observed::Squares { has_known_errors: true, .. }))
    }

    /// Whether there is one `fit` line, and it leaves out no row.
    pub(crate) fn fits_all_rows_once(&self) -> bool {
        matches!(&self.samples[..], [only] if only.rows.kept.is_none())
    }

    /// Why the objective is more than the formulas of its lines say, if it is.
    pub(crate) fn beyond_formulas(&self) -> Option<&'static str> {
        let lowerer = self.lowerer();
        let has_gaps = |sample: &Sample| sample.rows.kept.is_some() && sample.rows.condition.is_none();
        match () {
            _ if self.loss().is_some() => Some("a robust loss"),
            _ if !lowerer.scope.tables.1.in_use.is_empty() => Some("levels that no fitted row has"),
            _ if self.samples.iter().any(has_gaps) => Some("lines that miss values in different rows"),
            _ => None,
        }
    }

    /// The robust loss, with its scale.
    pub(crate) fn loss(&self) -> Option<(Loss, f64)> {
        self.recipe.loss
    }

    /// Whether the objective is the sum of the squared vertical residuals, with their weights.
    pub(crate) fn is_plain_squares(&self) -> bool {
        self.loss().is_none()
            && self.samples.iter().all(|own| matches!(own.observed, Observed::Squares { orthogonal: None, .. }))
    }

    /// How many values are known only to lie in an interval.
    pub(crate) fn censored_rows(&self) -> usize {
        let count = |sample: &Sample| match &sample.observed {
            Observed::Likelihood { ends: Some(ends), .. } => ends.iter().filter(|[low, high]| low != high).count(),
            _ => 0,
        };
        self.samples.iter().map(count).sum()
    }

    /// Whether a likelihood has weights, which may stand for repeats of its rows.
    pub(crate) fn has_weighted_likelihood(&self) -> bool {
        self.samples.iter().any(|own| own.weights.is_some() && matches!(own.observed, Observed::Likelihood { .. }))
    }

    /// A warning if, with errors in both variables, some distances at `point` are not to the curve's nearest point.
    pub(crate) fn doubt_about_distances(&self, point: &[f64]) -> Option<Diagnostic> {
        self.samples.iter().find_map(|sample| {
            let Observed::Squares { orthogonal: Some(orthogonal), .. } = &sample.observed else { return None };
            let shortfalls = self.compiler(&mut self.lowerer()).vector(&orthogonal.shortfall).function.values(point);
            let count = shortfalls.iter().filter(|size| size.is_nan() || size.abs() > 1e-3).count();
            let message = format!(
                "for {} the nearest point of the curve was not found, so χ² is not exact",
                counted(count, "row")
            );
            let help = "the curve has a corner there, or bends sharply within the predictor's error";
            (count > 0).then(|| Diagnostic::new(message).at(sample.span).help(help))
        })
    }

    /// The rows of each `fit` line at `point`.
    pub(crate) fn observations(&self, point: &[f64]) -> Result<Vec<Observations>> {
        let lowerer = &mut *self.lowerer();
        let values = |lowerer: &mut Lowerer, vector: &Vector| -> Vec<f64> {
            self.compiler(lowerer).vector(vector).function.values(point).data.into()
        };
        let of_line = |Sample { response_text, rows, response, weights, observed, span, .. }: &Sample| {
            let picked = |lowerer: &mut Lowerer, vector: &Vector| {
                let vector = rows.pick(&mut lowerer.graph, vector);
                values(lowerer, &vector)
            };
            let (residuals, predictor_errors, law, ends, categories) = Default::default();
            let mut own = Observations {
                response_text: response_text.clone(),
                values: picked(lowerer, response),
                weights: weights.as_ref().map(|weights| picked(lowerer, weights)),
                residuals,
                predictor_errors,
                law,
                ends,
                categories,
            };
            match observed {
                Observed::Squares { residuals, orthogonal, .. } => {
                    own.residuals = Some(values(lowerer, residuals));
                    own.predictor_errors =
                        orthogonal.as_ref().map(|it| [&it.predictor, &it.errors].map(|part| picked(lowerer, part)));
                }
                Observed::Likelihood { law, arguments, ends, categories } => {
                    let argument = |value: &Value| {
                        let vector = lowerer.afresh(*span, |lowerer| lowerer.flatten(value.clone()))?;
                        Ok(if matches!(value, Value::Scalar(_)) {
                            values(lowerer, &vector)
                        } else {
                            picked(lowerer, &vector)
                        })
                    };
                    let arguments = arguments.iter().map(argument).collect::<Result<_>>()?;
                    own.law = Some(FittedLaw { law: law.clone(), arguments });
                    (own.ends, own.categories) = (ends.clone(), categories.clone());
                }
            }
            Ok(own)
        };
        self.samples.iter().map(of_line).collect()
    }

    /// What a `param` line would put in the brackets of a parameter that has an element for each level.
    #[cfg(feature = "cli")]
    pub(crate) fn levels_written(&self, name: &str) -> Option<String> {
        let scope = &self.lowerer().scope;
        let (_, &id) = scope.tables.1.lengths.iter().find(|(global, _)| scope.globals[**global].name == name)?;
        let header = scope.tables.header(id);
        if id.is_factor() {
            return Some(header.to_owned());
        }
        let alias = scope.tables.0[id.table].alias.as_ref().map(|alias| format!("{alias}.")).unwrap_or_default();
        Some(alias + &crate::syntax::quoted_name(header))
    }

    /// The data files that it names or was given.
    #[cfg(feature = "cli")]
    pub(crate) fn files(&self) -> impl Iterator<Item = std::path::PathBuf> {
        self.recipe.files(&self.program)
    }
}
