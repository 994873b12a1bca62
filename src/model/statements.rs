//! Statements, in order, to parameters, definitions and a goal.

use std::sync::Arc;

use super::lower::{Lowered, Lowerer, UserFunction};
use super::parameters::{ParamLine, declare};
use super::scope::BEFORE_ALL;
use super::survey::defined_twice;
use super::value::{Shape, Value};
use crate::error::{Error, Result, Span};
use crate::graph::primitives::SQRT;
use crate::graph::{NodeId, Op, Vector};
use crate::limits;
use crate::objective::{Parameters, Sense};
use crate::syntax::{Expr, Operator, Program, StatementKind};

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
    pub reports: Vec<(String, Value, Span)>,
    /// The bare expression that the model ends in.
    pub last: Option<(Value, Span)>,
}

pub(super) fn lower_statements(lowerer: &mut Lowerer, program: &Program, free: &[String]) -> Result<Statements> {
    let mut lowered = Statements::default();
    for name in free {
        lowerer.in_statement(BEFORE_ALL, Span::default(), |lowerer| {
            declare(lowerer, &mut lowered.parameters, name, &ParamLine::default())
        })?;
    }
    for (place, statement) in program.statements.iter().enumerate() {
        if let StatementKind::Function { name, arguments, body } = &statement.kind {
            let repeated = arguments
                .iter()
                .enumerate()
                .find(|(at, argument)| arguments[..*at].iter().any(|earlier| earlier.text == argument.text));
            repeated.map_or(Ok(()), |(_, argument)| Err(defined_twice(argument)))?;
            let function = UserFunction {
                name: name.clone(),
                arguments: arguments.clone(),
                body: body.clone(),
                statement: place + 1,
            };
            if lowerer.functions.insert(name.text.clone(), Arc::new(function)).is_some() {
                return Err(defined_twice(name));
            }
        }
    }
    for (place, statement) in program.statements.iter().enumerate() {
        lowered.last.take_if(|_| !matches!(statement.kind, StatementKind::Check { .. }));
        lowerer
            .in_statement(place + 1, statement.span, |lowerer| lowered.add(lowerer, &statement.kind, statement.span))?;
    }
    for declaration in &mut lowered.parameters.declarations {
        declaration.levels = lowerer.levels.remove(&declaration.offset);
    }
    Ok(lowered)
}

impl Statements {
    fn add(&mut self, lowerer: &mut Lowerer, statement: &StatementKind, span: Span) -> Lowered<()> {
        match statement {
            StatementKind::Data { .. } => {}
            StatementKind::Function { arguments, body, .. } => lowerer.check_function(arguments, body)?,
            StatementKind::Param { name, length, start, bounds } => {
                let line = ParamLine { length: length.as_ref(), start: start.as_ref(), bounds: bounds.as_ref() };
                declare(lowerer, &mut self.parameters, &name.text, &line)?;
            }
            StatementKind::Define { name, value } => {
                let value = lowerer.lower(value)?;
                lowerer.values.insert(name.text.clone(), value);
            }
            StatementKind::Minimize(expr) => self.set_aim(objective(lowerer, expr, Sense::Minimize)?, span)?,
            StatementKind::Maximize(expr) => self.set_aim(objective(lowerer, expr, Sense::Maximize)?, span)?,
            StatementKind::Fit { response, model, weights } => {
                self.set_aim(fit(lowerer, response, model, weights.as_ref())?, span)?
            }
            StatementKind::Solve { left, right } => {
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
            StatementKind::Report { name, value } => {
                if self.reports.iter().any(|(earlier, ..)| *earlier == name.text) {
                    return Err(defined_twice(name).into());
                }
                self.reports.push((name.text.clone(), lowerer.numbers(value)?, value.span));
            }
            StatementKind::Check { value, .. } => drop(lowerer.numbers(value)?),
            StatementKind::Expression(expr) => self.last = Some((lowerer.numbers(expr)?, expr.span)),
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

fn objective(lowerer: &mut Lowerer, expr: &Expr, sense: Sense) -> Lowered<Aim> {
    let value = lowerer.numbers(expr)?;
    let root = lowerer.single(&value).ok_or_else(|| {
        let error = Error::new(format!("the objective must be a single number, but this is {}", value.shape()));
        error.at(expr.span).help("add up its terms with `sum(...)`")
    })?;
    Ok(Aim::Optimum { root, sense, fit: None })
}

/// The numbers of a side of `fit`, which must be `rows` of them, or one that stretches.
fn column(lowerer: &mut Lowerer, value: Value, rows: usize, expr: &Expr) -> Lowered<Vector> {
    match (value.shape(), value) {
        (_, Value::Scalar(body)) => Ok(Vector::Rule { length: rows, body }),
        (Shape::Vector(length) | Shape::Matrix(length, 1), value) if length == rows => lowerer.flatten(value),
        (shape, _) => Err(Error::new(format!("this is {shape}, but the left side of `fit` has {rows} values"))
            .at(expr.span)
            .help("give one value for each, or a single number")
            .into()),
    }
}

fn fit(lowerer: &mut Lowerer, response: &Expr, model: &Expr, weights: Option<&Expr>) -> Lowered<Aim> {
    let observed = lowerer.numbers(response)?;
    if observed.roots().iter().any(|&node| lowerer.graph.is_active(node)) {
        let mut help = "put the data on the left, from a `data` line, `--data` or `y = [...]`".to_owned();
        if let Some(table) = lowerer.scope.tables.0.first() {
            help = format!("put the data on the left; {}", table.describe_columns_without(&response.to_string()));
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
    let response = column(lowerer, observed, rows, response)?;
    let observed = Value::Vector(response.clone());
    let weights = weights.map(|expr| checked_weights(lowerer, expr, rows)).transpose()?;
    let weigh = |lowerer: &mut Lowerer, terms: Value| match &weights {
        Some(weights) => lowerer.map_vector(&[Value::Vector(weights.clone()), terms], &mut |graph, x| {
            graph.apply(Op::Weighted, x[0], x[1])
        }),
        None => lowerer.flatten(terms),
    };
    if let Some(terms) = lowerer.log_likelihood(&observed, model)? {
        let terms = Value::Vector(column(lowerer, terms, rows, model)?);
        let terms = weigh(lowerer, terms)?;
        let root = lowerer.sum(Value::Vector(terms.clone()))?;
        return Ok(Aim::Optimum { root, sense: Sense::Maximize, fit: Some(FitValues::Likelihood { response, terms }) });
    }
    let fitted = lowerer.numbers(model)?;
    let fitted = column(lowerer, fitted, rows, model)?;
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

fn checked_weights(lowerer: &mut Lowerer, expr: &Expr, rows: usize) -> Lowered<Vector> {
    let value = lowerer.numbers(expr)?;
    if value.roots().iter().any(|&node| lowerer.graph.is_active(node)) {
        let help = "to estimate the spread, fit a distribution: `fit y ~ Normal(mean, sd)`";
        return Err(Error::new("weights cannot depend on a parameter").at(expr.span).help(help).into());
    }
    let weights = column(lowerer, value, rows, expr)?;
    match lowerer.evaluate(&weights).into_iter().enumerate().find(|(_, weight)| !(0.0..f64::INFINITY).contains(weight))
    {
        Some((row, weight)) => Err(Error::new(format!("the weight in row {} is {weight}", row + 1))
            .at(expr.span)
            .help("weights are finite and not negative")
            .into()),
        None => Ok(weights),
    }
}
