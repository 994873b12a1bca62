//! Lowering a `fit` line, and adding several up.

use std::sync::Arc;

use super::likelihood::{Likelihood, intervals, lower_law};
use super::rows::{LineColumns, Selection, column};
use super::sample::{Observed, Sample};
use super::squares::{Loss, Squares, known_errors};
use crate::error::{Diagnostic, Error, Span};
use crate::graph::{NodeId, Op, Vector};
use crate::limits;
use crate::model::lower::{Lowered, Lowerer};
use crate::model::resolve::shapes::Shape;
use crate::model::resolve::{FitLine, FitModel, Line, Reach, with_suggestion};
use crate::model::value::Value;
use crate::words::counted;

/// The picked rows of all the lines, end to end.
pub(in crate::model) enum FitValues {
    LeastSquares { response: Vector, fitted: Vector, weights: Option<Vector>, residuals: Vector },
    Likelihood { response: Vector, terms: Vector },
}

pub(in crate::model) fn lower_line(
    lowerer: &mut Lowerer,
    (line, span): (&FitLine, Span),
    lines: &[Line],
    loss: Option<(Loss, f64)>,
    warnings: &mut Vec<Diagnostic>,
) -> Lowered<Sample> {
    let columns = LineColumns::of(line, &Reach::new(lines, &lowerer.scope));
    let observed = left_side(lowerer, line)?;
    // A single number on the left, as in `fit 0 ~ residual`, takes its length from the other side or the other end.
    let other = match (&line.model, &line.high) {
        (FitModel::LeastSquares(other), _) | (_, Some(other)) => Some(lowerer.numbers(other)?),
        _ => None,
    };
    let total = match other.as_ref().filter(|_| observed.shape() == Shape::Scalar).unwrap_or(&observed).shape() {
        Shape::Scalar => 1,
        Shape::Vector(rows) | Shape::Matrix(rows, 1) if rows > 0 => rows,
        shape => {
            let error = Error::new(format!("there is nothing to fit in {shape}"));
            return Err(error.at(line.response.span).help("give a vector of data").into());
        }
    };
    limits::STORED.check(total as f64).map_err(|error| error.at(line.response.span))?;
    let (mut rows, warning) = Selection::of(lowerer, line, &columns, total)?;
    warnings.extend(warning.map(|warning| warning.at(span)));
    let ends = intervals(lowerer, line, &columns, &mut rows, warnings)?;
    let errors = line.errors.as_ref().map(|errors| known_errors(lowerer, &rows, errors, false)).transpose()?;
    let weights = weights(lowerer, line, &rows, errors.as_ref())?;
    let (response, terms, observed) = match (&line.model, other) {
        (FitModel::Distribution(distribution), _) => {
            let mut arguments = Vec::new();
            let law = lower_law(lowerer, distribution, total, &mut arguments)?;
            let (mut observed, mut categories) = (observed, None);
            if let Value::Labels(codes, id) = observed {
                let levels = lowerer.levels_for(id, arguments.len())?;
                if levels.len() != arguments.len() {
                    let (header, levels) = (lowerer.scope.tables.header(id), counted(levels.len(), "level"));
                    let error = Error::new(format!(
                        "`{header}` has {levels}, but there are probabilities for {}",
                        arguments.len()
                    ));
                    return Err(error.at(distribution.span).help("give one for each level, in sorted order").into());
                }
                (observed, categories) = (lowerer.codes_among(*codes, id, levels.len())?, Some(levels));
            }
            let middle = |&[low, high]: &[f64; 2]| {
                if low.is_infinite() {
                    high
                } else if high.is_infinite() {
                    low
                } else {
                    low.midpoint(high)
                }
            };
            let response = match ends.as_ref().filter(|_| line.high.is_some()) {
                Some(ends) => lowerer.graph.constants(Arc::new(ends.iter().map(middle).collect())),
                None => column(lowerer, observed, total, line.response.span)?,
            };
            let likelihood = Likelihood { law, arguments, rows: &rows, weights: weights.as_ref() };
            let terms =
                |lowerer: &mut Lowerer| likelihood.terms(lowerer, &response, ends.as_deref(), line.high.is_some());
            let terms = lowerer.at(distribution.span, terms)?;
            (response, terms, likelihood.into_observed(ends, categories))
        }
        (FitModel::LeastSquares(model), fitted) => {
            let response = column(lowerer, observed, total, line.response.span)?;
            let fitted = column(lowerer, fitted.expect("it is the other side"), total, model.span)?;
            let squares = Squares { line, rows: &rows, response: &response, weights: weights.as_ref(), errors, loss };
            let (terms, observed) = squares.lower(lowerer, fitted)?;
            (response, vec![terms], observed)
        }
    };
    Ok(Sample { span, response_text: line.response_text.clone(), rows, response, weights, terms, observed })
}

/// Numbers, or for `Categorical` perhaps text.
fn left_side(lowerer: &mut Lowerer, line: &FitLine) -> Lowered<Value> {
    let FitLine { response, response_text, .. } = line;
    let observed = match lowerer.lower(response)? {
        labels @ Value::Labels(..) if line.is_categorical() && line.high.is_none() => labels,
        value => lowerer.at(response.span, |lowerer| lowerer.numeric(value))?,
    };
    if !observed.roots().iter().any(|&node| lowerer.graph.is_active(node)) {
        return Ok(observed);
    }
    let mut help = "put the data on the left, from a `data` line, `--data` or `y = [...]`".to_owned();
    if let Some(table) = lowerer.scope.tables.0.first() {
        let advice = format!("put the data on the left; {}", table.describe_columns_without(response_text));
        help = with_suggestion(response_text, table.source.headers().iter().map(String::as_str), advice);
    }
    let error = Error::new("the left side of `fit` must be data, but this depends on a parameter");
    Err(error.at(response.span).help(help).into())
}

fn weights(
    lowerer: &mut Lowerer,
    line: &FitLine,
    rows: &Selection,
    errors: Option<&Vector>,
) -> Lowered<Option<Vector>> {
    if let Some(errors) = errors {
        let weights = lowerer.map_vector(&[Value::Vector(errors.clone())], &mut |graph, error| {
            let (one, square) = (graph.number(1.0), graph.call(Op::Square, error[0]));
            graph.divide(one, square)
        });
        return weights.map(Some);
    }
    let Some(expr) = &line.weights else { return Ok(None) };
    let help = "to estimate the spread, fit a distribution: `fit y ~ Normal(mean, sd)`";
    let (weights, values) = rows.data(lowerer, expr, "weights", help)?;
    rows.require(lowerer, &values, |weight| (0.0..f64::INFINITY).contains(&weight), "the weight")
        .map_err(|error| error.at(expr.span).help("weights are finite and not negative"))?;
    Ok(Some(weights))
}

/// Vectors end to end.
pub(in crate::model) fn joined(lowerer: &mut Lowerer, mut pieces: Vec<Vector>) -> Lowered<Vector> {
    if pieces.len() == 1 {
        Ok(pieces.remove(0))
    } else {
        lowerer.concatenate(pieces.into_iter().map(Value::Vector).collect())
    }
}

/// The sum of the lines' objectives, and their rows.
pub(in crate::model) fn pooled(lowerer: &mut Lowerer, samples: &[Sample]) -> Lowered<(NodeId, FitValues)> {
    let known = |sample: &Sample| match sample.observed {
        Observed::Squares { has_known_errors, .. } => Some(has_known_errors),
        Observed::Likelihood { .. } => None,
    };
    if let Some(other) = samples.iter().find(|sample| known(sample) != known(&samples[0])) {
        let error = match known(other).and(known(&samples[0])) {
            Some(_) => Error::new("only some of the `fit` lines have known errors")
                .help("give every line a `sigma`, or use `weights` in all"),
            None => Error::new("a sum of squares cannot be added to a log-likelihood")
                .help("give the curve a distribution too, as in `fit y ~ Normal(curve, s)`"),
        };
        return Err(error.at(other.span).into());
    }
    let terms: Vec<Vector> = samples.iter().flat_map(|sample| sample.terms.clone()).collect();
    let sums = terms.iter().map(|piece| lowerer.sum(Value::Vector(piece.clone()))).collect::<Lowered<Vec<_>>>()?;
    let (root, one) = (lowerer.graph.combine(Op::Add, &sums), lowerer.graph.number(1.0));
    let (mut responses, mut all_fitted, mut weights, mut all_residuals) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for Sample { rows, response, weights: own, observed, .. } in samples {
        responses.push(rows.pick(&mut lowerer.graph, response));
        if let Observed::Squares { fitted, residuals, .. } = observed {
            all_fitted.push(rows.pick(&mut lowerer.graph, fitted));
            all_residuals.push(residuals.clone());
            weights.push(
                rows.pick(&mut lowerer.graph, own.as_ref().unwrap_or(&Vector::Rule { length: rows.total, body: one })),
            );
        }
    }
    let response = joined(lowerer, responses)?;
    if all_fitted.is_empty() {
        return Ok((root, FitValues::Likelihood { response, terms: joined(lowerer, terms)? }));
    }
    let weights =
        samples.iter().any(|sample| sample.weights.is_some()).then(|| joined(lowerer, weights)).transpose()?;
    let (fitted, residuals) = (joined(lowerer, all_fitted)?, joined(lowerer, all_residuals)?);
    Ok((root, FitValues::LeastSquares { response, fitted, weights, residuals }))
}
