//! Statements, in order, to parameters, definitions and a goal.

use super::constraints::LoweredConstraints;
use super::lower::{Lowered, Lowerer};
use super::parameters::declare;
use super::resolve::shapes::Shape;
use super::resolve::{FitLine, FitModel, Form, Line, LineKind, Reach, Scope, Typed, defined_twice, with_suggestion};
use super::value::Value;
use crate::error::{Error, Result, Span};
use crate::graph::primitives::SQRT;
use crate::graph::{NodeId, Op, Vector};
use crate::limits;
use crate::objective::{Parameters, Sense};
use crate::syntax::Operator;

/// What the model asks for.
pub(super) enum Aim {
    Optimum {
        root: NodeId,
        sense: Sense,
        fit: Option<FitValues>,
    },
    /// Each `solve` line's left side less its right.
    Root(Vec<Value>),
}

pub(super) enum FitValues {
    LeastSquares { response: Vector, fitted: Vector, weights: Option<Vector>, residuals: Vector },
    Likelihood { response: Vector, terms: Vector },
}

#[derive(Default)]
pub(super) struct Statements {
    pub parameters: Parameters,
    pub aim: Option<(Aim, Span)>,
    pub constraints: LoweredConstraints,
    pub reports: Vec<(String, Value, Span)>,
    /// The bare expression that the model ends in.
    pub last: Option<(Value, Span)>,
}

pub(super) fn lower_statements(lowerer: &mut Lowerer, lines: &[Line]) -> Result<Statements> {
    let mut lowered = Statements::default();
    for line in lines {
        match (lowerer.afresh(line.span, |lowerer| lowered.add(lowerer, &line.kind, line.span)), &line.kind) {
            // No rows were dropped for its sake, so it fails only where it is used.
            (Err(error), LineKind::Define { global, value }) if meets_gaps(value, lines, &lowerer.scope) => {
                lowerer.globals[*global] = Some(Err(error));
            }
            (done, _) => done?,
        }
    }
    for declaration in &mut lowered.parameters.declarations {
        declaration.levels = lowerer.levels.of_parameters.remove(&declaration.offset);
    }
    match (&lowered.aim, lowered.constraints.vectors.first()) {
        (Some((Aim::Root(_), _)), Some(&(_, span))) => {
            let error = Error::new("`solve` lines take bounds, but no other constraints").at(span);
            Err(error.help("write the equations as `subject to` lines too, which asks for a feasible point"))
        }
        _ => Ok(lowered),
    }
}

/// Whether a formula with no mistake in its names reads a column that still misses values.
fn meets_gaps(expr: &Typed, lines: &[Line], scope: &Scope) -> bool {
    let parts = Reach::new(lines, scope).parts_of(expr);
    let has_gaps = |part: &&Typed| matches!(part.form, Form::Column { id, .. } if scope.tables.0[id.table].is_incomplete(id.column));
    parts.iter().any(has_gaps) && !parts.iter().any(|part| matches!(part.form, Form::Mistake(_)))
}

impl Statements {
    fn add(&mut self, lowerer: &mut Lowerer, line: &LineKind, span: Span) -> Lowered<()> {
        match line {
            LineKind::Param(line) => declare(lowerer, &mut self.parameters, line)?,
            LineKind::Define { global, value } => lowerer.globals[*global] = Some(Ok(lowerer.lower(value)?)),
            LineKind::Optimum { sense, objective } => self.set_aim(optimum(lowerer, objective, *sense)?, span)?,
            LineKind::Fit(line) => self.set_aim(fit(lowerer, line)?, span)?,
            LineKind::Equation { left, right } => {
                let mut equation = lowerer.numbers(left)?;
                if let Some(right) = right {
                    let right = lowerer.numbers(right)?;
                    equation = lowerer.operate(Operator::Subtract, equation, right)?;
                }
                match &mut self.aim {
                    Some((Aim::Root(equations), _)) => equations.push(equation),
                    _ => self.set_aim(Aim::Root(vec![equation]), span)?,
                }
            }
            LineKind::Report { name, value } => {
                if self.reports.iter().any(|(earlier, ..)| *earlier == name.text) {
                    return Err(defined_twice(name).into());
                }
                self.reports.push((name.text.clone(), lowerer.numbers(value)?, value.span));
            }
            LineKind::Constraint(line) => self.constraints.add(lowerer, &self.parameters, line, span)?,
            LineKind::Aside(value) => drop(lowerer.numbers(value)?),
            LineKind::Last(expr) => self.last = Some((lowerer.numbers(expr)?, expr.span)),
        }
        Ok(())
    }

    fn set_aim(&mut self, aim: Aim, span: Span) -> Result<()> {
        if self.aim.replace((aim, span)).is_none() {
            return Ok(());
        }
        Err(Error::new("the model already has an objective")
            .help("keep one `minimize`, `maximize` or `fit` line, or only `solve` lines"))
    }
}

fn optimum(lowerer: &mut Lowerer, expr: &Typed, sense: Sense) -> Lowered<Aim> {
    let value = lowerer.numbers(expr)?;
    let root = lowerer.single(&value).ok_or_else(|| {
        let error = Error::new(format!("the objective must be a single number, but this is {}", value.shape()));
        error.at(expr.span).help("add up its terms with `sum(...)`")
    })?;
    Ok(Aim::Optimum { root, sense, fit: None })
}

/// The numbers of a side of `fit`, which must be `rows` of them, or one that stretches.
fn column(lowerer: &mut Lowerer, value: Value, rows: usize, span: Span) -> Lowered<Vector> {
    match (value.shape(), value) {
        (_, Value::Scalar(body)) => Ok(Vector::Rule { length: rows, body }),
        (Shape::Vector(length) | Shape::Matrix(length, 1), value) if length == rows => lowerer.flatten(value),
        (shape, _) => Err(Error::new(format!("this is {shape}, but the left side of `fit` has {rows} values"))
            .at(span)
            .help("give one value for each, or a single number")
            .into()),
    }
}

fn fit(lowerer: &mut Lowerer, line: &FitLine) -> Lowered<Aim> {
    let FitLine { response, response_text, model, weights } = line;
    let observed = lowerer.numbers(response)?;
    if observed.roots().iter().any(|&node| lowerer.graph.is_active(node)) {
        let mut help = "put the data on the left, from a `data` line, `--data` or `y = [...]`".to_owned();
        if let Some(table) = lowerer.scope.tables.0.first() {
            let advice = format!("put the data on the left; {}", table.describe_columns_without(response_text));
            help = with_suggestion(response_text, table.source.headers().iter().map(String::as_str), advice);
        }
        return Err(Error::new("the left side of `fit` must be data, but this depends on a parameter")
            .at(response.span)
            .help(help)
            .into());
    }
    let rows = match observed.shape() {
        Shape::Scalar => 1,
        Shape::Vector(rows) | Shape::Matrix(rows, 1) if rows > 0 => rows,
        shape => {
            return Err(Error::new(format!("there is nothing to fit in {shape}"))
                .at(response.span)
                .help("give a vector of data")
                .into());
        }
    };
    limits::STORED.check(rows as f64).map_err(|error| error.at(response.span))?;
    let response = column(lowerer, observed, rows, response.span)?;
    let observed = Value::Vector(response.clone());
    let weights = weights.as_ref().map(|expr| checked_weights(lowerer, expr, rows)).transpose()?;
    let weigh = |lowerer: &mut Lowerer, terms: Value| match &weights {
        Some(weights) => lowerer.map_vector(&[Value::Vector(weights.clone()), terms], &mut |graph, x| {
            graph.apply(Op::Weighted, x[0], x[1])
        }),
        None => lowerer.flatten(terms),
    };
    let model = match model {
        FitModel::LeastSquares(model) => model,
        FitModel::Distribution { function, arguments, span } => {
            let terms = lowerer.at(*span, |lowerer| lowerer.log_likelihood(observed, function, arguments))?;
            let terms = Value::Vector(column(lowerer, terms, rows, *span)?);
            let terms = weigh(lowerer, terms)?;
            let root = lowerer.sum(Value::Vector(terms.clone()))?;
            let fit = Some(FitValues::Likelihood { response, terms });
            return Ok(Aim::Optimum { root, sense: Sense::Maximize, fit });
        }
    };
    let fitted = lowerer.numbers(model)?;
    let fitted = column(lowerer, fitted, rows, model.span)?;
    let mut residuals = lowerer.operate(Operator::Subtract, observed, Value::Vector(fitted.clone()))?;
    let squares = lowerer.map(&[residuals.clone()], &mut |graph, x| graph.call(Op::Square, x[0]))?;
    let squares = weigh(lowerer, squares)?;
    let root = lowerer.sum(Value::Vector(squares))?;
    if let Some(weights) = &weights {
        residuals = lowerer.map(&[Value::Vector(weights.clone()), residuals], &mut |graph, x| {
            let scale = graph.call(SQRT, x[0]);
            graph.apply(Op::Weighted, scale, x[1])
        })?;
    }
    let residuals = lowerer.flatten(residuals)?;
    Ok(Aim::Optimum {
        root,
        sense: Sense::Minimize,
        fit: Some(FitValues::LeastSquares { response, fitted, weights, residuals }),
    })
}

fn checked_weights(lowerer: &mut Lowerer, expr: &Typed, rows: usize) -> Lowered<Vector> {
    let value = lowerer.numbers(expr)?;
    if value.roots().iter().any(|&node| lowerer.graph.is_active(node)) {
        let help = "to estimate the spread, fit a distribution: `fit y ~ Normal(mean, sd)`";
        return Err(Error::new("weights cannot depend on a parameter").at(expr.span).help(help).into());
    }
    let weights = column(lowerer, value, rows, expr.span)?;
    match lowerer.evaluate(&weights).into_iter().enumerate().find(|(_, weight)| !(0.0..f64::INFINITY).contains(weight))
    {
        Some((row, weight)) => {
            let table = lowerer.scope.tables.0.iter().find(|table| table.rows() == Some(rows));
            let row = table.map_or(row, |table| table.row_in_file(row)) + 1;
            let error = Error::new(format!("the weight in row {row} is {weight}"));
            Err(error.at(expr.span).help("weights are finite and not negative").into())
        }
        None => Ok(weights),
    }
}
