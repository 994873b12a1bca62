//! `param` lines, and starts given from outside the model.

use super::lower::{Lowered, Lowerer};
use super::resolve::{self, Param, Typed, with_suggestion};
use super::tables::find_level;
use super::value::Value;
use crate::error::{Error, Result};
use crate::graph::{Axis, Vector};
use crate::limits;
use crate::objective::{Bounds, Declaration, Parameters};
use crate::syntax::{self, Expr, ExprKind};

/// Stands for a start that is still to be chosen.
pub(super) const UNSET: f64 = f64::NAN;

/// One number for all elements, or one for each.
enum Numbers {
    One(f64),
    Each(Vec<f64>),
}

impl Numbers {
    fn of(lowerer: &mut Lowerer, expr: &Typed, what: &str) -> Lowered<Self> {
        let value = lowerer.numbers(expr)?;
        lowerer.at(expr.span, |lowerer| {
            lowerer.require_constant(&value.roots(), what)?;
            let numbers = match &value {
                Value::Scalar(node) => Numbers::One(lowerer.graph.known(*node).unwrap_or(f64::NAN)),
                Value::Vector(vector) => {
                    limits::PARAMETERS.check(vector.len() as f64)?;
                    Numbers::Each(lowerer.evaluate(vector))
                }
                _ => {
                    return Err(Error::new(format!("{what} cannot be a matrix"))
                        .help("declare a vector and index it")
                        .into());
                }
            };
            if (0..numbers.length().unwrap_or(1)).any(|element| numbers.get(element).is_nan()) {
                return Err(Error::new(format!("{what} is not a number")).into());
            }
            Ok(numbers)
        })
    }

    fn length(&self) -> Option<usize> {
        match self {
            Numbers::One(_) => None,
            Numbers::Each(numbers) => Some(numbers.len()),
        }
    }

    fn get(&self, element: usize) -> f64 {
        match self {
            Numbers::One(number) => *number,
            Numbers::Each(numbers) => numbers[element],
        }
    }

    fn require_length(&self, name: &str, length: usize, expr: &Typed) -> Result<()> {
        match self.length() {
            Some(own) if own != length => {
                Err(Error::new(format!("this has {own} numbers, but `{name}` takes {length}"))
                    .at(expr.span)
                    .help("give one number for each element, or a single number for all"))
            }
            _ => Ok(()),
        }
    }
}

pub(super) fn declare(lowerer: &mut Lowerer, parameters: &mut Parameters, line: &Param) -> Lowered<()> {
    let (name, interval) = (&lowerer.scope.globals[line.global].name.clone(), line.bounds.as_ref());
    let given = [
        (line.start.as_ref(), "a start"),
        (interval.map(|ends| &ends.low), "a bound"),
        (interval.map(|ends| &ends.high), "a bound"),
    ];
    let mut parts = [UNSET, f64::NEG_INFINITY, f64::INFINITY].map(Numbers::One);
    for (part, (expr, what)) in parts.iter_mut().zip(given) {
        if let Some(expr) = expr {
            *part = Numbers::of(lowerer, expr, what)?;
        }
    }
    let column = lowerer.scope.tables.1.lengths.get(&line.global).copied();
    let in_use = |id| lowerer.scope.tables.1.in_use.get(&id).cloned().map_or_else(|| lowerer.levels_of(id), Ok);
    let levels = column.map(in_use).transpose()?;
    let length = match &line.length {
        _ if let Some(levels) = &levels => Some(levels.len()),
        Some(expr) => Some(declared_length(lowerer, expr)?),
        None => parts.iter().find_map(Numbers::length),
    };
    let (offset, count) = (parameters.len(), length.unwrap_or(1));
    limits::PARAMETERS.check((offset + count) as f64)?;
    if count == 0 {
        return Err(Error::new(format!("`{name}` has no elements")).help("give it a length of 1 or more").into());
    }
    for (part, (expr, _)) in parts.iter().zip(given) {
        expr.map_or(Ok(()), |expr| part.require_length(name, count, expr))?;
    }
    parameters.declarations.push(Declaration::new(name, offset, length));
    lowerer.levels.of_parameters.extend(levels.map(|levels| (offset, levels)));
    let [start, low, high] = parts;
    let (low_open, high_open) = interval.map_or((true, true), |bounds| (bounds.low_open, bounds.high_open));
    for element in 0..count {
        let bounds = Bounds::new(low.get(element), low_open, high.get(element), high_open);
        parameters.bounds.push(bounds);
        parameters.start.push(UNSET);
        if let Some(interval) = interval.filter(|_| bounds.is_empty()) {
            let error = Error::new(format!(
                "no number lies in {bounds}, the bounds of `{}`",
                parameters.name(offset + element)
            ));
            return Err(error
                .at(interval.low.span.to(interval.high.span))
                .help("put the lower end first; `[2, 2]` fixes a parameter")
                .into());
        }
        if let Some(expr) = &line.start {
            parameters.set_start(offset + element, start.get(element)).map_err(|error| error.at(expr.span))?;
        }
    }
    let row = lowerer.graph.index(Axis::ROW);
    let value = match length {
        Some(length) => Value::Vector(Vector::Rule { length, body: lowerer.graph.parameter_at(offset as u32, row) }),
        None => Value::Scalar(lowerer.graph.parameter(offset)),
    };
    lowerer.globals[line.global] = Some(Ok(value));
    Ok(())
}

fn declared_length(lowerer: &mut Lowerer, expr: &Typed) -> Lowered<usize> {
    let length = lowerer.constant(expr, "a length")?;
    limits::PARAMETERS.check(length).map_err(|error| error.at(expr.span))?;
    if length < 1.0 || length.fract() != 0.0 {
        return Err(Error::new(format!("a vector cannot have {length} elements"))
            .at(expr.span)
            .help("give a whole number from 1")
            .into());
    }
    Ok(length as usize)
}

/// Applies `x=1,b=[1,2],c[2]=3` as starts, or with `are_fixed` as the only values. Errors point into that text.
pub(super) fn assign_starts(
    lowerer: &mut Lowerer,
    parameters: &mut Parameters,
    text: &str,
    are_fixed: bool,
) -> Result<()> {
    let (option, what) = if are_fixed { ("--fix", "a fixed value") } else { ("--start", "a start") };
    let assign = |(target, value): (Expr, Expr)| {
        lowerer.afresh(value.span, |lowerer| {
            let (name, range) = lowerer.at(target.span, |lowerer| elements_of(lowerer, parameters, &target))?;
            let value = resolve::formula(&lowerer.scope, &value)?;
            let numbers = Numbers::of(lowerer, &value, what)?;
            numbers.require_length(&name, range.len(), &value)?;
            let set = if are_fixed { Parameters::fix } else { Parameters::set_start };
            Ok(range.enumerate().try_for_each(|(element, index)| set(parameters, index, numbers.get(element)))?)
        })
    };
    syntax::parse_assignments(text)
        .and_then(|pairs| pairs.into_iter().try_for_each(assign))
        .map_err(|error| error.located(option, text))
}

fn elements_of(
    lowerer: &mut Lowerer,
    parameters: &Parameters,
    target: &Expr,
) -> Lowered<(String, std::ops::Range<usize>)> {
    let (array, index) = match &target.kind {
        ExprKind::Index { array, indices } => (&**array, Some(indices)),
        _ => (target, None),
    };
    let name = if let ExprKind::Name(name) = &array.kind { name.clone() } else { array.to_string() };
    let declaration = declaration_named(parameters, &name)?;
    let range = declaration.range();
    match index.map(Vec::as_slice) {
        None => Ok((name, range)),
        Some([Some(Expr { kind: ExprKind::Text(level) | ExprKind::Name(level), .. })])
            if let Some(levels) =
                declaration.levels.as_ref().filter(|_| !lowerer.scope.globals.iter().any(|own| own.name == *level)) =>
        {
            let end = range.start + find_level(levels, level, "there is no level")?;
            Ok((target.to_string(), end - 1..end))
        }
        Some([Some(index)]) => match lowerer.constant(&resolve::formula(&lowerer.scope, index)?, "an index")? {
            at if at.fract() == 0.0 && at >= 1.0 && at <= range.len() as f64 => {
                Ok((target.to_string(), range.start + at as usize - 1..range.start + at as usize))
            }
            at => Err(Error::new(format!("`{name}` has no element {at}"))
                .help(format!("its indices run from 1 to {}", range.len()))
                .into()),
        },
        Some(_) => Err(Error::new("a start is for a whole parameter or for one element")
            .help(format!("write `{name}[1]=...`"))
            .into()),
    }
}

pub(super) fn assign_numbers(parameters: &mut Parameters, name: &str, values: &[f64]) -> Result<()> {
    let range = declaration_named(parameters, name)?.range();
    if values.len() != range.len() {
        return Err(Error::new(format!("`{name}` takes {} numbers as its start, not {}", range.len(), values.len())));
    }
    range.zip(values).try_for_each(|(index, &value)| parameters.set_start(index, value))
}

fn declaration_named<'a>(parameters: &'a Parameters, name: &str) -> Result<&'a Declaration> {
    parameters.declarations.iter().find(|declaration| declaration.name == name).ok_or_else(|| {
        let names = || parameters.declarations.iter().map(|declaration| &*declaration.name);
        let advice = match names().take(20).collect::<Vec<&str>>().join(", ") {
            listed if listed.is_empty() => "this model has no parameters".to_owned(),
            listed => format!("the parameters are {listed}"),
        };
        Error::new(format!("there is no parameter `{name}`")).help(with_suggestion(name, names(), advice))
    })
}
