//! The rows of a fit along one axis, in groups that each have a curve.

use nalgebra::DMatrix;

use crate::error::{Error, Result};
use crate::model::{Fit, Quantity, Shape};
use crate::plot::axis::{Axis, extent, padded, spaced};
use crate::plot::figure::Point;
use crate::plot::predictor::RowFormula;
use crate::plot::study::Study;
use crate::report::counted;
use crate::syntax::{Expr, parse_expression};

const CURVE_POINTS: usize = 240;
const MOST_GROUPS: usize = 6;

pub(super) struct Regression<'a> {
    study: &'a Study<'a>,
    point: &'a [f64],
    pub observed: Vec<f64>,
    pub fitted: Vec<f64>,
    pub root_weights: Option<Vec<f64>>,
    /// Each row's place on the axis: its predictor, or without one its fitted value.
    pub xs: Vec<f64>,
    pub has_predictor: bool,
    pub axis: Axis,
    pub groups: Vec<Group>,
}

/// Rows that agree in every column but the predictor.
pub(super) struct Group {
    pub label: String,
    pub rows: Vec<usize>,
    pub curve: Option<Curve>,
}

pub(super) struct Curve {
    pub points: Vec<Point>,
    heights: Quantity,
}

/// A formula with its value in each row.
type Column = (Expr, Vec<f64>);

impl<'a> Regression<'a> {
    pub fn new(study: &'a Study<'a>, point: &'a [f64], rows: usize, response: &Expr, expected: &Expr) -> Result<Self> {
        let values = |expr: &Expr| {
            let quantity = study.model.quantity(expr)?;
            match quantity.function.values(point) {
                values if quantity.shape == Shape::Scalar => Ok(vec![values[0]; rows]),
                values if values.len() == rows => Ok(values.data.into()),
                values => {
                    let (has, needs) = (counted(values.len(), "value"), counted(rows, "row"));
                    Err(Error::new(format!("`{expr}` has {has}, but the fit has {needs}")))
                }
            }
        };
        let column = |expr: Expr| values(&expr).map(|values| (expr, values));
        let formula = RowFormula::new(study.model, expected, rows);
        let mut columns =
            formula.columns().into_iter().map(column).collect::<Result<Vec<Column>>>().unwrap_or_default();
        let predictor = match &study.request.against {
            Some(text) => {
                Some(parse_expression(text).and_then(column).map_err(|error| error.located("--against", text))?)
            }
            None => columns.iter().rev().max_by_key(|(_, values)| distinct(values)).cloned(),
        };
        columns.retain(|(expr, _)| predictor.as_ref().is_none_or(|(chosen, _)| chosen.to_string() != expr.to_string()));

        let root_weights = match study.model.fit() {
            Some(Fit::LeastSquares { weights: Some(weights), .. }) => {
                Some(weights.function.values(point).map(f64::sqrt).data.into())
            }
            _ => None,
        };
        let (observed, fitted) = (values(response)?, values(expected)?);
        let axis = |title: &str, xs: &[f64]| predictor_axis(title, xs).within(study.request.ranges[0]);
        let groups = vec![Group { label: String::new(), rows: (0..rows).collect(), curve: None }];
        let (xs, has_predictor, by_fitted) = (fitted.clone(), false, axis("fitted value", &fitted));
        let mut this =
            Self { study, point, observed, fitted, root_weights, xs, has_predictor, axis: by_fitted, groups };
        if let Some((predictor, xs)) = predictor {
            let axis = axis(&predictor.to_string(), &xs);
            let groups = this.with_curves(&formula, (&predictor, &xs), &axis, &columns);
            if groups.is_some() || columns.is_empty() || study.request.against.is_some() {
                this = Self { xs, axis, has_predictor: true, groups: groups.unwrap_or(this.groups), ..this };
            }
        }
        Ok(this)
    }

    /// `None` unless the other columns part the rows into a few groups, each with a curve.
    fn with_curves(
        &self,
        formula: &RowFormula,
        (predictor, xs): (&Expr, &[f64]),
        axis: &Axis,
        others: &[Column],
    ) -> Option<Vec<Group>> {
        let reach = self.study.request.ranges[0].unwrap_or(extent(xs.iter().copied())).map(|x| axis.fraction(x));
        let grid: Vec<f64> = spaced(reach, CURVE_POINTS).map(|fraction| axis.value(fraction)).collect();
        let [low, high] = extent(self.fitted.iter().copied());
        let group = |rows: Vec<usize>| {
            let held: Vec<(Expr, f64)> = others.iter().map(|(expr, values)| (expr.clone(), values[rows[0]])).collect();
            let compile = |xs: &[f64]| {
                let quantity = self.study.model.quantity(&formula.at(predictor, xs, &held)).ok()?;
                (quantity.shape == Shape::Vector(xs.len())).then(|| (quantity.function.values(self.point), quantity))
            };
            // The rewritten formula must give back fitted values. They are taken in reverse, so that a formula that
            // depends on the order of the rows is found out.
            let trial: Vec<usize> = rows.iter().copied().rev().step_by(rows.len().div_ceil(20)).collect();
            let (values, _) = compile(&trial.iter().map(|&row| xs[row]).collect::<Vec<_>>())?;
            let agrees = |(&row, value): (&usize, &f64)| {
                (value - self.fitted[row]).abs() <= 1e-6 * (high - low) + 1e-12 * value.abs()
            };
            let (values, heights) = trial.iter().zip(&values).all(agrees).then(|| compile(&grid))??;
            let points = grid.iter().zip(&values).map(|(&x, &y)| [x, y]).collect();
            let parts: Vec<String> = held.iter().map(|(column, value)| formula.describe(column, *value)).collect();
            Some(Group { label: parts.join(", "), rows, curve: Some(Curve { points, heights }) })
        };
        partition(xs.len(), others)?.into_iter().map(group).collect()
    }

    /// A column for each point of the curve.
    pub fn gradients(&self, curve: &Curve) -> DMatrix<f64> {
        curve.heights.function.jacobian(self.point, 0..curve.points.len()).1.transpose()
    }
}

/// The rows by their values in `columns`, in the order of those; `None` if there are many groups, or tiny ones.
fn partition(rows: usize, columns: &[Column]) -> Option<Vec<Vec<usize>>> {
    let compare = |a: usize, b: usize| {
        let orders = columns.iter().map(|(_, values)| values[a].total_cmp(&values[b]));
        orders.fold(std::cmp::Ordering::Equal, std::cmp::Ordering::then)
    };
    let mut sorted: Vec<usize> = (0..rows).collect();
    sorted.sort_by(|&a, &b| compare(a, b));
    let groups = sorted.chunk_by(|&a, &b| compare(a, b).is_eq()).take(MOST_GROUPS + 1);
    let groups: Vec<Vec<usize>> = groups.map(<[_]>::to_vec).collect();
    (groups.len() <= MOST_GROUPS.min(rows / 3).max(1)).then_some(groups)
}

/// How many values differ, in a sample of them.
fn distinct(values: &[f64]) -> usize {
    let mut sample: Vec<f64> = values.iter().copied().step_by(values.len().div_ceil(1000).max(1)).collect();
    sample.sort_by(f64::total_cmp);
    sample.dedup();
    sample.len()
}

/// Logarithmic for values such as doses, which span decades and would crowd at the left.
fn predictor_axis(title: &str, xs: &[f64]) -> Axis {
    let [low, high] = extent(xs.iter().copied());
    let is_crowded = 2 * xs.iter().filter(|&&x| x < high / 20.0).count() > xs.len();
    if low > 0.0 && high >= 300.0 * low && is_crowded {
        Axis::logarithmic(title, padded([low, high].map(f64::ln), 0.05).map(f64::exp))
    } else {
        Axis::around(title, [low, high])
    }
}
