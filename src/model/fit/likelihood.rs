//! A `fit` line with a distribution: each row's log-likelihood, whether its value is exact or lies in an interval.

use std::sync::Arc;

use super::law::{End, Kind, Law};
use super::rows::{LineColumns, Selection, column};
use super::sample::Observed;
use crate::error::{Diagnostic, Error};
use crate::functions::Group;
use crate::graph::{Op, Vector};
use crate::model::lower::{Lowered, Lowerer};
use crate::model::resolve::{Distribution, FitLine, Typed};
use crate::model::value::Value;
use crate::words::counted;

/// Adds the arguments of `distribution` and of its parts to `all`.
pub(super) fn lower_law(
    lowerer: &mut Lowerer,
    distribution: &Distribution,
    rows: usize,
    all: &mut Vec<Value>,
) -> Lowered<Law> {
    let Distribution { function, arguments, parts, span } = distribution;
    let first = all.len();
    for argument in arguments {
        let value = lowerer.numbers(argument)?;
        match function.name {
            "Mixture" | "Categorical" => {
                all.extend(lowerer.at(argument.span, |lowerer| weights(lowerer, value, rows))?)
            }
            _ => all.push(value),
        }
    }
    let arguments = first..all.len();
    let parts = parts.iter().map(|part| lower_law(lowerer, part, rows, all)).collect::<Lowered<Vec<Law>>>()?;
    let error = if function.name == "Mixture" && parts.len() != arguments.len() {
        let sizes = format!("{} and {}", counted(arguments.len(), "weight"), counted(parts.len(), "distribution"));
        Error::new(format!("this mixture has {sizes}")).help("give a weight for each, as in `[p, 1 - p]`")
    } else if parts.iter().any(|part| part.kind() != parts[0].kind()) {
        Error::new("this mixes probabilities of single values with a density")
            .help("make all parts discrete or all continuous; `ZeroInflated` adds a mass at 0 to either")
    } else if function.name == "ZeroInflated" && parts[0].kind() == Kind::WithAtom {
        Error::new("this distribution has a mass at one value already").help("use `ZeroInflated` once")
    } else {
        return Ok(Law { function, arguments, parts });
    };
    Err(error.at(*span).into())
}

/// A list of weights: one for all rows, or a matrix that has one for each row.
fn weights(lowerer: &mut Lowerer, value: Value, rows: usize) -> Lowered<Vec<Value>> {
    match value {
        // `[p, 1 - p]`, where p differs from row to row, has a row for each weight.
        Value::Matrix(matrix) if matrix.rows() == rows || matrix.columns() == rows => {
            Ok(lowerer.oriented(&matrix, matrix.rows() != rows)?.lines.iter().cloned().map(Value::Vector).collect())
        }
        Value::Vector(vector) if vector.len() > 1 => {
            Ok(lowerer.graph.elements(&vector)?.iter().copied().map(Value::Scalar).collect())
        }
        other => Err(Error::new(format!("this is {}, where a probability is needed for each choice", other.shape()))
            .help(format!("give a vector such as `[p, 1 - p]`, or a matrix with {}", counted(rows, "row")))
            .into()),
    }
}

/// The interval that holds the value of each row, for a line with `between` or `censored`. Rows with no end are left out.
pub(super) fn intervals(
    lowerer: &mut Lowerer,
    line: &FitLine,
    columns: &LineColumns,
    rows: &mut Selection,
    warnings: &mut Vec<Diagnostic>,
) -> Lowered<Option<Vec<[f64; 2]>>> {
    let end = |lowerer: &mut Lowerer, expr: &Typed| {
        rows.data(lowerer, expr, "an end of `between`", "give the data").map(|end| end.1)
    };
    let high = match (&line.high, &line.censored) {
        (Some(high), _) => high,
        (None, Some(censored)) => {
            let (values, (_, is_above)) =
                (end(lowerer, &line.response)?, rows.truths(lowerer, censored, "`censored`")?);
            rows.require(lowerer, &values, f64::is_finite, "the value")
                .map_err(|error| error.at(line.response.span))?;
            if rows.positions().all(|row| is_above[row] == 1.0) {
                let help = "`censored` marks the rows where the event was not seen, as in `censored dead == 0`";
                warnings.push(Diagnostic::new("every row is censored").at(censored.span).help(help));
            }
            let ends = |(value, is_above): (f64, f64)| [value, if is_above == 1.0 { f64::INFINITY } else { value }];
            return Ok(Some(values.into_iter().zip(is_above).map(ends).collect()));
        }
        (None, None) => return Ok(None),
    };
    let (lows, highs, gaps) = (end(lowerer, &line.response)?, end(lowerer, high)?, rows.gaps(lowerer, &columns.ends)?);
    let span = line.response.span.to(high.span);
    let is_wrong = |&row: &usize| {
        let (low, high) = (lows[row], highs[row]);
        let is_undefined = (low.is_nan() || high.is_nan()) && !gaps[row] && !columns.ends.is_empty();
        is_undefined || low > high || low == f64::INFINITY || high == f64::NEG_INFINITY
    };
    if let Some(row) = rows.positions().find(is_wrong) {
        let message =
            format!("in row {}, no number lies between {} and {}", rows.number(lowerer, row), lows[row], highs[row]);
        return Err(Error::new(message).at(span).help("put the lower end first; a missing end is open").into());
    }
    let ends = lows.into_iter().zip(highs).map(|(low, high)| [low.max(f64::NEG_INFINITY), high.min(f64::INFINITY)]);
    let (ends, before): (Vec<[f64; 2]>, _) = (ends.collect(), rows.len());
    rows.keep(|row| ends[row].iter().any(|end| end.is_finite()));
    match before - rows.len() {
        0 => {}
        _ if rows.len() == 0 => return Err(Error::new("no row has either end").at(span).into()),
        open => warnings
            .push(Diagnostic::new(format!("this fit leaves out {} with neither end", counted(open, "row"))).at(span)),
    }
    Ok(Some(ends))
}

pub(super) struct Likelihood<'a> {
    pub law: Law,
    pub arguments: Vec<Value>,
    pub rows: &'a Selection,
    pub weights: Option<&'a Vector>,
}

impl Likelihood<'_> {
    /// The terms, in one piece for each kind of observation, so that no row computes a formula that it does not need.
    /// With `is_closed`, an interval holds its ends.
    pub fn terms(
        &self,
        lowerer: &mut Lowerer,
        response: &Vector,
        ends: Option<&[[f64; 2]]>,
        is_closed: bool,
    ) -> Lowered<Vec<Vector>> {
        let Self { law, arguments, .. } = self;
        let with = |data: &[&Vector]| {
            [arguments.clone(), data.iter().map(|&own| Value::Vector(own.clone())).collect()].concat()
        };
        let mut pieces = Vec::new();
        // Which ends are finite, and last the exact values.
        for kind in [Some([true, false]), Some([false, true]), Some([true, true]), None] {
            let mut rows = self.rows.clone();
            match ends {
                Some(ends) => {
                    rows.keep(|row| kind == (ends[row][0] != ends[row][1]).then(|| ends[row].map(f64::is_finite)))
                }
                None if kind.is_some() => continue,
                None => {}
            }
            let terms = match kind.zip(ends) {
                _ if rows.len() == 0 => continue,
                Some((is_finite, ends)) => {
                    let [low, high] = [0, 1]
                        .map(|side| lowerer.graph.constants(Arc::new(ends.iter().map(|own| own[side]).collect())));
                    lowerer.map(&with(&[&low, &high]), &mut |graph, nodes| {
                        let ends = [0, 1].map(|side| {
                            is_finite[side].then(|| End::new(graph, nodes[arguments.len() + side], is_closed))
                        });
                        law.log_mass(graph, nodes, ends)
                    })?
                }
                None if law.function.group == Group::Distribution => lowerer
                    .apply_entry(law.function, &[vec![Value::Vector(response.clone())], arguments.clone()].concat())?,
                None => lowerer.map(&with(&[response]), &mut |graph, nodes| {
                    law.log_density(graph, nodes, nodes[arguments.len()])
                })?,
            };
            let mut terms = column(lowerer, terms, rows.total, lowerer.graph.origin.span)?;
            if let Some(weights) = self.weights {
                let factors = [weights.clone(), terms].map(Value::Vector);
                terms = lowerer.map_vector(&factors, &mut |graph, x| graph.apply(Op::Weighted, x[0], x[1]))?;
            }
            pieces.push(rows.pick(&mut lowerer.graph, &terms));
        }
        Ok(pieces)
    }

    pub fn into_observed(self, ends: Option<Vec<[f64; 2]>>, categories: Option<Arc<Vec<String>>>) -> Observed {
        let ends = ends.map(|ends| Arc::new(self.rows.positions().map(|row| ends[row]).collect()));
        Observed::Likelihood { law: self.law, arguments: self.arguments, ends, categories }
    }
}
