//! A fit at new values of its predictors, with errors by the delta method.

use std::collections::BTreeMap;

use super::inference::{Inference, blocks};
use super::new_data::{NewData, NewRows};
use crate::data::Column;
use crate::error::{Diagnostic, Error, Result};
use crate::model::{Fit, Input, Link, Model, Predictor, Quantity, RowFormula};
use crate::solve::Solution;
use crate::syntax::number_text;
use crate::words::{counted, listed};

/// The fit in one row of the new data.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The row of the new data, from 1.
    pub row: usize,
    /// Which `fit` line predicts it, from 1.
    pub line: usize,
    /// For `Categorical`, the category whose probability this is.
    pub category: Option<String>,
    /// The curve, or the mean of the distribution. NaN where the row misses a value.
    pub fitted: f64,
    /// The standard error of that, if the data determine it.
    pub std_error: Option<f64>,
    /// The confidence interval for the mean. That of a positive mean is symmetric in its logarithm, and that of a
    /// probability in its logit.
    pub interval: Option<[f64; 2]>,
    /// For least squares, the interval for a new observation.
    pub prediction_interval: Option<[f64; 2]>,
}

/// A fit at new values.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Predictions {
    /// By row. With several `fit` lines, or categories, a row has one for each.
    pub values: Vec<Prediction>,
    /// What was assumed or left out.
    pub warnings: Vec<Diagnostic>,
    /// The new data that were used.
    pub(crate) inputs: Vec<(String, Column)>,
    pub(crate) is_least_squares: bool,
    pub(crate) has_several_lines: bool,
}

/// The predictions of `model` at a solution of it. Errors and intervals come with an `inference`, at its level.
///
/// ```
/// use thalweg::{InferenceOptions, Model, NewData, Options, infer, predict};
///
/// let model = Model::parse("x = 1:4; fit [2.1, 3.9, 6.2, 7.8] ~ a + b*x")?;
/// let solution = model.problem()?.solve(&Options::default())?;
/// let inference = infer(&model, &solution, &InferenceOptions::default())?;
/// let predictions = predict(&model, &solution, Some(&inference), &NewData::columns([("x", [2.5])]))?;
/// assert!((predictions.values[0].fitted - 5.0).abs() < 1e-12);
/// # Ok::<(), thalweg::Error>(())
/// ```
///
/// # Errors
///
/// A model without a `fit` line, or new data that lack a predictor or have a level that was not fitted.
pub fn predict(
    model: &Model,
    solution: &Solution,
    inference: Option<&Inference>,
    new: &NewData,
) -> Result<Predictions> {
    if solution.point.len() != model.parameters().len() {
        return Err(Error::new("the solution belongs to another model"));
    }
    Ok(Forecast::new(model, &new.open(model)?, None)?.at(&solution.point, inference))
}

/// Predictions as functions of the parameters. It is made before the search, so a mistake in the new data costs no time.
pub(crate) struct Forecast {
    series: Vec<Series>,
    blank: Predictions,
}

/// What one line predicts, of one category.
struct Series {
    line: usize,
    category: Option<String>,
    /// The rows that have all their values, and the others.
    rows: Vec<usize>,
    incomplete: Vec<usize>,
    mean: Quantity,
    link: Link,
    trials: Option<Quantity>,
    /// The weight of a new observation; `None` if it is not known.
    weights: Option<Vec<f64>>,
}

/// The rows of the new data that belong to one group, and the column that says so.
pub(crate) type GroupRows<'a> = (usize, &'a [usize]);

impl Forecast {
    pub fn new(model: &Model, new: &NewRows, group: Option<GroupRows>) -> Result<Self> {
        if model.fit().is_none() {
            return Err(Error::new("predictions need a `fit` line")
                .help("write the model as `fit y ~ ...`; a `report` line gives any other quantity"));
        }
        // A name is the data's own first. Only failing that is it a definition, such as `lx = log(x)`.
        let attempt =
            |asked| Binder { model, predictor: model.predictor(asked)?, new, used: BTreeMap::new() }.forecast(group);
        attempt(Vec::new()).or_else(|error| attempt(new.names()).map_err(|_| error))
    }

    pub fn at(&self, point: &[f64], inference: Option<&Inference>) -> Predictions {
        let mut all = self.blank.clone();
        let quantile = inference.map_or(f64::NAN, |inference| inference.quantile(inference.options.level));
        let scatter = inference.and_then(Inference::scatter);
        for Series { line, category, rows, incomplete, mean, link, trials, weights } in &self.series {
            let blank = |row: usize| Prediction {
                row: row + 1,
                line: line + 1,
                category: category.clone(),
                fitted: f64::NAN,
                std_error: None,
                interval: None,
                prediction_interval: None,
            };
            all.values.extend(incomplete.iter().copied().map(blank));
            let (trials, mut at) = (trials.as_ref().map(|trials| trials.function.values(point)), 0);
            for (values, jacobian) in blocks(mean.function.as_ref(), point) {
                for (&fitted, gradient) in values.iter().zip(jacobian.transpose().as_slice().chunks(point.len())) {
                    let is_certain = gradient.iter().all(|&slope| slope == 0.0);
                    let std_error = inference
                        .and_then(|own| if is_certain { Some(0.0) } else { own.delta_error(gradient) })
                        .filter(|_| fitted.is_finite());
                    let size = trials.as_ref().map_or(1.0, |trials| trials[at].max(1.0));
                    let interval = std_error
                        .map(|error| link.interval(fitted / size, quantile * error / size).map(|end| end * size));
                    let spread = std_error
                        .zip(scatter)
                        .zip(weights.as_ref())
                        .map(|((error, scatter), weights)| error.hypot(scatter / weights[at].sqrt()));
                    let prediction_interval = spread.map(|spread| Link::Identity.interval(fitted, quantile * spread));
                    all.values.push(Prediction { fitted, std_error, interval, prediction_interval, ..blank(rows[at]) });
                    at += 1;
                }
            }
        }
        all.values.sort_by_key(|prediction| prediction.row);
        let incomplete: usize = self.series.iter().map(|series| series.incomplete.len()).sum();
        let undefined = all.values.iter().filter(|own| !own.fitted.is_finite()).count() - incomplete;
        for (count, cause) in
            [(incomplete, "the new data miss a value"), (undefined, "the model has no finite value there")]
        {
            all.warnings.extend(
                (count > 0)
                    .then(|| Diagnostic::new(format!("{} cannot be made: {cause}", counted(count, "prediction")))),
            );
        }
        let unpinned = all.values.iter().filter(|own| own.fitted.is_finite() && own.std_error.is_none()).count();
        if unpinned > 0 && inference.is_some() {
            let message = format!(
                "there is no error for {}: the data may not determine the value",
                counted(unpinned, "prediction")
            );
            all.warnings.push(Diagnostic::new(message));
        }
        all
    }
}

/// Gives the model's inputs their new values.
struct Binder<'a> {
    model: &'a Model,
    predictor: Predictor<'a>,
    new: &'a NewRows,
    /// The columns of the new data that have been read.
    used: BTreeMap<usize, Column>,
}

impl Binder<'_> {
    fn forecast(mut self, group: Option<GroupRows>) -> Result<Forecast> {
        let (is_least_squares, lines) =
            (matches!(self.model.fit(), Some(Fit::LeastSquares { .. })), self.predictor.lines());
        let all: Vec<usize> =
            group.map_or_else(|| Ok::<_, Error>((0..self.new.len()?).collect()), |(_, rows)| Ok(rows.to_vec()))?;
        let (mut series, mut warnings, point) = (Vec::new(), Vec::new(), self.model.parameters().start());
        for line in 0..lines {
            // Of several lines, each predicts the rows that its condition picks, if the new data can tell.
            let mut own = all.clone();
            if let Some(condition) = self.predictor.condition(line).filter(|condition| self.has_inputs(condition)) {
                let (rows, holds) = if lines > 1 {
                    self.bound(&condition, &own).map(|(rows, holds)| (rows, Some(holds)))?
                } else {
                    (Vec::new(), None)
                };
                self.note_inputs(&condition)?;
                if let Some(holds) = holds {
                    own = rows
                        .into_iter()
                        .zip(&holds.function.values(point))
                        .filter(|(_, holds)| **holds == 1.0)
                        .map(|(row, _)| row)
                        .collect();
                }
            }
            for expected in self.predictor.expectations(line).map_err(|error| self.model.locate(error))? {
                if expected.mean.inputs.is_none() {
                    let error = Error::new(
                        "this fit depends on the order of its rows, or on a matrix, so it cannot predict at new values",
                    );
                    let help = "write it as a formula of columns or vectors, without positions such as `x[i]`; `--fitted FILE` gives its own rows";
                    return Err(self.model.locate(error.at(self.predictor.span(line)).help(help)));
                }
                let (rows, mean) = self.bound(&expected.mean, &own)?;
                let trials = expected
                    .binomial
                    .map(|[_, trials]| self.bound(&trials, &rows))
                    .transpose()?
                    .map(|(_, trials)| trials);
                let weights = if is_least_squares { self.weights(line, &rows, &mut warnings)? } else { None };
                let incomplete = own.iter().copied().filter(|row| rows.binary_search(row).is_err()).collect();
                series.push(Series {
                    line,
                    category: expected.category,
                    rows,
                    incomplete,
                    mean,
                    link: expected.link,
                    trials,
                    weights,
                });
            }
        }
        let names = self.new.names();
        let is_idle =
            |place: &usize| !self.used.contains_key(place) && group.is_none_or(|(column, _)| column != *place);
        if let (Some(idle), NewRows::Written(_)) = ((0..names.len()).find(is_idle), self.new) {
            let used: Vec<&String> = self.used.keys().map(|&place| &names[place]).collect();
            let help = if used.is_empty() {
                "it has no predictor; a `report` line gives any quantity".to_owned()
            } else {
                format!("it depends on {}", listed(&used))
            };
            return Err(Error::new(format!("the prediction does not depend on `{}`", names[idle])).help(help));
        }
        let unclaimed = all
            .iter()
            .filter(|row| {
                series
                    .iter()
                    .all(|own| own.rows.binary_search(row).is_err() && own.incomplete.binary_search(row).is_err())
            })
            .count();
        warnings.extend((unclaimed > 0).then(|| {
            Diagnostic::new(format!(
                "no `fit` line has a `where` that takes {} of the new data",
                counted(unclaimed, "row")
            ))
        }));
        if let NewRows::Table(source) = self.new {
            warnings.extend(source.warnings());
        }
        warnings.dedup();
        let inputs = self.used.into_iter().map(|(place, column)| (names[place].clone(), column)).collect();
        Ok(Forecast {
            series,
            blank: Predictions { values: Vec::new(), warnings, inputs, is_least_squares, has_several_lines: lines > 1 },
        })
    }

    /// The weights of new observations in these rows.
    fn weights(&mut self, line: usize, rows: &[usize], warnings: &mut Vec<Diagnostic>) -> Result<Option<Vec<f64>>> {
        let weights = match self.predictor.weights(line) {
            Some(weights) if self.has_inputs(&weights) => weights,
            None => return Ok(Some(vec![1.0; rows.len()])),
            Some(weights) => {
                let names: Vec<&String> = weights.inputs.iter().flatten().map(|input| &input.name).collect();
                let (is_known, help) =
                    (self.model.has_known_errors(), format!("give {} with the new values", listed(&names)));
                let message = if is_known {
                    "there are no prediction intervals, since the errors of new observations are not given"
                } else {
                    "the prediction intervals are for observations of weight 1"
                };
                warnings.push(if names.is_empty() {
                    Diagnostic::new(message)
                } else {
                    Diagnostic::new(message).help(help)
                });
                return Ok((!is_known).then(|| vec![1.0; rows.len()]));
            }
        };
        let (complete, weights) = self.bound(&weights, rows)?;
        let weights = weights.function.values(self.model.parameters().start());
        Ok(Some(rows.iter().map(|row| complete.binary_search(row).map_or(f64::NAN, |at| weights[at])).collect()))
    }

    fn has_inputs(&self, formula: &RowFormula) -> bool {
        formula.inputs.as_ref().is_some_and(|inputs| inputs.iter().all(|input| self.new.find(&input.name).is_some()))
    }

    fn column(&mut self, input: &Input) -> Result<Column> {
        let place = self.new.find(&input.name).ok_or_else(|| self.new.lacks(&input.name))?;
        let column = self.new.column(place)?;
        self.used.insert(place, column.clone());
        Ok(column)
    }

    fn note_inputs(&mut self, formula: &RowFormula) -> Result<()> {
        formula.inputs.iter().flatten().try_for_each(|input| self.column(input).map(drop))
    }

    /// Those of `rows` that have every input of `formula`, and the formula in them.
    fn bound(&mut self, formula: &RowFormula, rows: &[usize]) -> Result<(Vec<usize>, Quantity)> {
        let mut given = Vec::new();
        for input in formula.inputs.iter().flatten() {
            let column = self.column(input)?;
            let own =
                Column { values: rows.iter().map(|&row| column.values[row]).collect::<Vec<_>>().into(), ..column };
            given.push((input, self.predictor.encoded(input, &own)?));
        }
        let complete: Vec<usize> =
            (0..rows.len()).filter(|&at| given.iter().all(|(_, values)| !values[at].is_nan())).collect();
        given.iter_mut().for_each(|(_, values)| *values = complete.iter().map(|&at| values[at]).collect());
        let quantity = self.predictor.at(formula, &given, complete.len())?;
        Ok((complete.into_iter().map(|at| rows[at]).collect(), quantity))
    }
}

/// The text of one cell of new data; nothing where it is missing.
pub(crate) fn cell_text(column: &Column, row: usize) -> String {
    match (column.values[row], &column.levels) {
        (value, _) if value.is_nan() => String::new(),
        (code, Some(levels)) => levels[code as usize - 1].clone(),
        (value, None) => number_text(value),
    }
}
