//! Statements, in order, to parameters, definitions and a goal.

use super::constraints::LoweredConstraints;
use super::fit::{FitValues, Loss, Sample, lower_line, pooled};
use super::lower::{Lowered, Lowerer};
use super::parameters::declare;
use super::resolve::{Form, Line, LineKind, Reach, Scope, Typed, defined_twice};
use super::value::Value;
use crate::error::{Diagnostic, Error, Result, Span};
use crate::graph::NodeId;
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

#[derive(Default)]
pub(super) struct Statements {
    pub parameters: Parameters,
    pub aim: Option<(Aim, Span)>,
    pub constraints: LoweredConstraints,
    pub reports: Vec<(String, Value, Span)>,
    /// The bare expression that the model ends in.
    pub last: Option<(Value, Span)>,
    /// The `fit` lines.
    pub samples: Vec<Sample>,
    pub warnings: Vec<Diagnostic>,
}

pub(super) fn lower_statements(lowerer: &mut Lowerer, lines: &[Line], loss: Option<(Loss, f64)>) -> Result<Statements> {
    let mut lowered = Statements::default();
    for line in lines {
        match (lowerer.afresh(line.span, |lowerer| lowered.add(lowerer, line, lines, loss)), &line.kind) {
            // No rows were dropped for its sake, so it fails only where it is used.
            (Err(error), LineKind::Define { global, value }) if meets_gaps(value, lines, &lowerer.scope) => {
                lowerer.globals[*global] = Some(Err(error));
            }
            (done, _) => done?,
        }
    }
    if let Some(span) = lowered.samples.first().map(|first| first.span) {
        let (root, fit) = lowerer.afresh(span, |lowerer| pooled(lowerer, &lowered.samples))?;
        let sense = if matches!(fit, FitValues::Likelihood { .. }) { Sense::Maximize } else { Sense::Minimize };
        lowered.aim = Some((Aim::Optimum { root, sense, fit: Some(fit) }, span));
    }
    if loss.is_some()
        && !matches!(lowered.aim, Some((Aim::Optimum { fit: Some(FitValues::LeastSquares { .. }), .. }, _)))
    {
        let help = "write the model as `fit y ~ curve`; for a likelihood with heavy tails, use `StudentT` or `Laplace`";
        return Err(Error::new("`--loss` applies only to a least-squares `fit`").help(help));
    }
    for declaration in &mut lowered.parameters.declarations {
        declaration.levels = lowerer.levels.of_parameters.get(&declaration.offset).cloned();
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
    fn add(&mut self, lowerer: &mut Lowerer, line: &Line, lines: &[Line], loss: Option<(Loss, f64)>) -> Lowered<()> {
        let span = line.span;
        match &line.kind {
            LineKind::Param(line) => declare(lowerer, &mut self.parameters, line)?,
            LineKind::Define { global, value } => {
                let value = lowerer.lower(value)?;
                lowerer.globals[*global] = Some(Ok(lowerer.kept_as_input(*global, value)));
            }
            LineKind::Optimum { sense, objective } => self.set_aim(optimum(lowerer, objective, *sense)?, span)?,
            LineKind::Fit(_) if self.aim.is_some() => return Err(second_objective().into()),
            LineKind::Fit(line) => {
                self.samples.push(lower_line(lowerer, (line, span), lines, loss, &mut self.warnings)?)
            }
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
        if self.aim.replace((aim, span)).is_none() && self.samples.is_empty() {
            Ok(())
        } else {
            Err(second_objective())
        }
    }
}

fn second_objective() -> Error {
    Error::new("the model already has an objective")
        .help("keep one `minimize` or `maximize` line, or only `fit` lines, or only `solve` lines")
}

fn optimum(lowerer: &mut Lowerer, expr: &Typed, sense: Sense) -> Lowered<Aim> {
    let value = lowerer.numbers(expr)?;
    let root = lowerer.single(&value).ok_or_else(|| {
        let error = Error::new(format!("the objective must be a single number, but this is {}", value.shape()));
        error.at(expr.span).help("add up its terms with `sum(...)`")
    })?;
    Ok(Aim::Optimum { root, sense, fit: None })
}
