//! Standard errors, intervals and measures of fit, as text and as JSON; and fitted values as CSV.

use std::fmt::Write;

use serde_json::{Value, json};

use super::number::{self, exact, short, significant};
use super::parameters::{Rows, ends, label};
use super::{Align, Style, Table, counted, json, plain};
use crate::analysis::{End, Estimate, Fitted, Inference, Interval, IntervalKind, Resamples};
use crate::model::Shape;
use crate::objective::Parameters;

const ERROR_DIGITS: usize = 4;

/// Smaller p-values rest on tails that no approximation can vouch for. R stops here too.
const LEAST_P: f64 = 2e-16;

/// A wider table of correlations would not fit on a screen.
const MOST_CORRELATED: usize = 12;

/// Up to this many parameters, JSON has the matrices without being asked.
const MOST_IN_MATRICES: usize = 100;

/// A longer `report` loses its middle.
const MOST_ELEMENTS: usize = 20;

/// Adds the columns that follow the parameters' estimates.
pub(super) fn parameter_columns(table: Table, inference: &Inference, rows: &Rows) -> Table {
    let estimates = rows.pick(&inference.estimates);
    let statistics = estimates.iter().map(|estimate| estimate.statistic().map(statistic).unwrap_or_default());
    let p_values = estimates.iter().map(|estimate| estimate.p_value.map(p_value).unwrap_or_default());
    let name = inference.statistic_name();
    let table = error_column(table, &estimates).column(&format!("{name} value"), Align::Point, statistics).column(
        &format!("Pr(>|{name}|)"),
        Align::Right,
        p_values,
    );
    interval_columns(table, &estimates, inference.options.level)
}

fn statistic(value: f64) -> String {
    match value.abs() {
        ..0.005 => "0.00".to_owned(),
        ..1e5 => format!("{value:.2}"),
        _ => significant(value, 3),
    }
}

pub(super) fn p_value(p: f64) -> String {
    if p < LEAST_P { format!("< {LEAST_P:e}") } else { significant(p, 3) }
}

fn error_column(table: Table, estimates: &[Estimate]) -> Table {
    let cell =
        |estimate: &Estimate| estimate.std_error.map(|error| significant(error, ERROR_DIGITS)).unwrap_or_default();
    table.column("std. error", Align::Point, estimates.iter().map(cell))
}

fn interval_columns(table: Table, estimates: &[Estimate], level: f64) -> Table {
    let heading = |sign: f64| format!("{} %", significant(50.0 + sign * 50.0 * level, 6));
    let cells = |pick: fn(Interval) -> (f64, End)| {
        estimates.iter().map(move |estimate| match estimate.interval.map(|interval| (pick(interval), interval)) {
            None => String::new(),
            Some(((_, End::Unknown), _)) => "?".to_owned(),
            Some(((value, _), interval)) => end_text(value, [interval.low, interval.high]),
        })
    };
    table.column(&heading(-1.0), Align::Point, cells(|interval| (interval.low, interval.low_end))).column(
        &heading(1.0),
        Align::Point,
        cells(|interval| (interval.high, interval.high_end)),
    )
}

/// An end with enough digits to show the interval's width to three.
pub(super) fn end_text(end: f64, [low, high]: [f64; 2]) -> String {
    let shared = (end / (high - low)).abs().log10().ceil();
    if end.is_nan() { "?".to_owned() } else { significant(end, (shared.clamp(0.0, 12.0) as usize + 3).max(5)) }
}

/// The lines that follow the objective, each a name and a value.
pub(super) fn measures(inference: &Inference) -> Vec<(&'static str, String)> {
    let summary = inference.summary;
    let mut lines = match (summary.degrees_of_freedom, summary.residual_std_error) {
        (Some(spare), Some(error)) => {
            let freedom = format!("on {} of freedom", counted(spare, "degree"));
            if inference.options.absolute_weights {
                vec![("reduced chi-square", format!("{} {freedom}", significant(error * error, ERROR_DIGITS)))]
            } else {
                vec![("residual standard error", format!("{} {freedom}", significant(error, ERROR_DIGITS)))]
            }
        }
        (Some(_), None) => Vec::new(),
        (None, _) => [("AIC", Some(summary.aic)), ("BIC", summary.bic)]
            .into_iter()
            .filter_map(|(name, value)| Some((name, short(value.filter(|value| !value.is_nan())?))))
            .collect(),
    };
    lines.extend(summary.chi_square_p.map(|p| ("p-value of the chi-square", p_value(p))));
    lines.extend(summary.r_squared.map(|share| ("R²", number::near_one(share))));
    lines
}

/// The `report` lines that have an error, with a row for each element.
pub(super) fn reports<'a>(
    shown: impl Iterator<Item = (&'a str, Shape, &'a [Estimate])>,
    level: f64,
    style: Style,
) -> String {
    let (mut names, mut estimates, mut gaps) = (Vec::new(), Vec::new(), Vec::new());
    for (name, shape, elements) in shown {
        let mut next = 0;
        for index in ends((0..elements.len()).collect(), MOST_ELEMENTS) {
            gaps.extend((index > next).then_some(names.len()));
            next = index + 1;
            names.push(plain(&match shape {
                Shape::Scalar => name.to_owned(),
                Shape::Vector(_) => format!("{name}[{next}]"),
                Shape::Matrix(_, columns) => format!("{name}[{}, {}]", index / columns + 1, index % columns + 1),
            }));
            estimates.push(elements[index]);
        }
    }
    let values: Vec<f64> = estimates.iter().map(|estimate| estimate.value).collect();
    let table =
        Table::default().column("report", Align::Left, names).column("estimate", Align::Point, number::column(&values));
    let mut table = interval_columns(error_column(table, &estimates), &estimates, level);
    gaps.into_iter().rev().for_each(|at| table.gap(at));
    table.render(style)
}

/// The lower triangle of the correlations.
pub(super) fn correlations(inference: &Inference, parameters: &Parameters, style: Style) -> String {
    let shown: Vec<usize> =
        (0..parameters.len()).filter(|&index| inference.correlation(index, index).is_some()).collect();
    if shown.len() > MOST_CORRELATED {
        return style.aside(&format!("--json gives the correlations of more than {MOST_CORRELATED} parameters."));
    }
    let rows = shown.get(1..).unwrap_or_default();
    let mut table =
        Table::default().column("correlation", Align::Left, rows.iter().map(|&index| label(parameters, index)));
    for &column in &shown {
        let cell = |&row: &usize| {
            inference.correlation(row, column).filter(|_| column < row).map(|value| format!("{value:.4}"))
        };
        table = table.column(
            &plain(&parameters.name(column)),
            Align::Point,
            rows.iter().map(|row| cell(row).unwrap_or_default()),
        );
    }
    table.render(style)
}

/// Where the errors and intervals come from, unless that goes without saying.
pub(super) fn method(inference: &Inference, is_fit: bool) -> Option<String> {
    let options = &inference.options;
    let scale =
        options.errordef.map(|rise| format!("One standard error is a change of {} in the objective.", exact(rise)));
    let resamples = inference.resamples.map(|own| {
        format!("Intervals are percentiles of {} of the rows.", counted(own.finished - own.failed, "resample"))
    });
    let sentences = [
        scale
            .as_deref()
            .or((!is_fit).then_some("The objective is read as a log-likelihood, or its negative if minimised.")),
        options.sandwich.then_some("Standard errors are sandwich errors (HC0)."),
        options.absolute_weights.then_some("Standard errors take the weights as 1/σ²."),
        options.intervals.filter(|_| inference.estimates.iter().any(|estimate| estimate.interval.is_some())).map(
            |kind| match kind {
                _ if let Some(sentence) = &resamples => sentence,
                _ if kind == IntervalKind::Wald || inference.profiles.is_empty() => "Intervals are Wald intervals.",
                _ if inference.reports.is_empty() => "Intervals are from the profile likelihood.",
                _ => "Intervals are from the profile likelihood; those of reports are Wald intervals.",
            },
        ),
    ];
    sentences.into_iter().flatten().map(str::to_owned).reduce(|text, sentence| text + " " + &sentence)
}

pub(super) fn optional(value: Option<f64>) -> Value {
    value.map_or(Value::Null, json::number)
}

pub(super) fn interval_json(estimate: &Estimate) -> Value {
    estimate.interval.map_or(Value::Null, |interval| json::numbers(&[interval.low, interval.high]))
}

pub(super) fn add_json(inference: &Inference, parameters: &Parameters, wants_matrices: bool, object: &mut Value) {
    let Inference { estimates, summary, options, .. } = inference;
    let each =
        |pick: fn(&Estimate) -> Option<f64>| json::by_name(parameters, |index| optional(pick(&estimates[index])));
    object["std_errors"] = each(|estimate| estimate.std_error);
    object[format!("{}_values", inference.statistic_name())] = each(Estimate::statistic);
    object["p_values"] = each(|estimate| estimate.p_value);
    if options.intervals.is_some() {
        let by_element = |entry: &dyn Fn(&Estimate) -> Value| {
            Value::Object(parameters.names().into_iter().zip(estimates.iter().map(entry)).collect())
        };
        let ends = |interval: Interval| json!([interval.low_end.name(), interval.high_end.name()]);
        object["intervals"] = by_element(&interval_json);
        object["interval_ends"] = by_element(&|estimate| estimate.interval.map_or(Value::Null, ends));
        object["level"] = options.level.into();
    }
    if wants_matrices || estimates.len() <= MOST_IN_MATRICES {
        let matrix = |entry: fn(&Inference, usize, usize) -> Option<f64>| -> Value {
            let row = |i: usize| (0..estimates.len()).map(|j| optional(entry(inference, i, j))).collect::<Value>();
            (0..estimates.len()).map(row).collect()
        };
        object["names"] = parameters.names().into();
        object["covariance"] = matrix(Inference::covariance);
        object["correlations"] = matrix(Inference::correlation);
    }
    if let Some(rise) = options.errordef {
        object["errordef"] = rise.into();
    }
    object["rank"] = summary.rank.into();
    if let Some(spare) = summary.degrees_of_freedom {
        object["degrees_of_freedom"] = spare.into();
        object["residual_std_error"] = optional(summary.residual_std_error);
    }
    if let Some(Resamples { finished, failed }) = inference.resamples {
        (object["resamples"], object["failed_resamples"]) = (finished.into(), failed.into());
    }
    if summary.degrees_of_freedom.is_some() || summary.r_squared.is_some() {
        object["r_squared"] = optional(summary.r_squared);
    }
    if let Some(chi_square) = summary.chi_square {
        (object["chi_square"], object["chi_square_p"]) = (json::number(chi_square), optional(summary.chi_square_p));
    }
    for (key, value) in
        [("log_likelihood", Some(summary.log_likelihood)), ("aic", Some(summary.aic)), ("bic", summary.bic)]
    {
        object[key] = optional(value.filter(|value| !value.is_nan()));
    }
}

pub(crate) fn fitted_csv(fitted: &Fitted) -> String {
    let (weight, line) =
        (fitted.weights.as_ref().map_or("", |_| ",weight"), fitted.lines.as_ref().map_or("", |_| ",line"));
    let mut text = format!("row,observed,fitted,residual{weight}{line}\n");
    for (at, residual) in fitted.residuals().enumerate() {
        let weight = fitted.weights.as_ref().map(|weights| format!(",{}", exact(weights[at]))).unwrap_or_default();
        let [observed, expected, residual] = [fitted.observed[at], fitted.fitted[at], residual].map(exact);
        let line = fitted.lines.as_ref().map(|lines| format!(",{}", lines[at])).unwrap_or_default();
        // Writing to a string cannot fail.
        let _ = writeln!(text, "{},{observed},{expected},{residual}{weight}{line}", fitted.rows[at]);
    }
    text
}
