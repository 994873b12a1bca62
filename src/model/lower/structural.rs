//! Calls of the functions that work on whole vectors and matrices, or choose between values.

use super::arguments::{place, wrong_count};
use super::{Lowered, Lowerer};
use crate::error::Error;
use crate::functions::Function;
use crate::graph::MatrixOp;
use crate::graph::primitives::{MAX, MIN};
use crate::model::value::{Shape, Value};
use crate::syntax::{Argument, Expr};

impl Lowerer {
    fn unnamed(&mut self, name: &str, arguments: &[&Argument]) -> Lowered<Vec<Value>> {
        let value = |argument: &&Argument| match &argument.name {
            Some(given) if !name.ends_with("bind") => {
                Err(Error::new(format!("`{name}` has no argument `{}`", given.text)).at(given.span).into())
            }
            _ => self.numbers(&argument.value),
        };
        arguments.iter().map(value).collect()
    }

    /// R's `c`. Of one number it would do nothing, so there `c` is surely a value that lacks its `*`.
    fn combine(&mut self, arguments: &[&Argument]) -> Lowered<Value> {
        let items = self.unnamed("c", arguments)?;
        if let ([only], [Value::Scalar(node)]) = (arguments, items.as_slice())
            && self.graph.is_active(*node)
        {
            let help = format!("multiply with `c*({})`", crate::error::shortened(&only.value.to_string(), 40));
            return Err(Error::new("`c(...)` makes a vector of its arguments, and does not multiply")
                .help(help)
                .into());
        }
        self.concatenate(items).map(Value::Vector)
    }

    pub(super) fn extreme(&mut self, name: &str, arguments: &[&Argument]) -> Lowered<Value> {
        let (values, op) = (self.unnamed(name, arguments)?, if name.ends_with("max") { MAX } else { MIN });
        // Among plain constants `max` and `min` pass over NaN, as `meval` does. Anywhere else NaN marks a fault, and spreads.
        let constant = |value: &Value| if let Value::Scalar(node) = value { self.graph.known(*node) } else { None };
        let constants: Option<Vec<f64>> = values.iter().map(constant).collect();
        if let Some(constants) =
            constants.filter(|constants| !name.starts_with('p') && constants.iter().any(|c| c.is_nan()))
        {
            let (none, better) = if op == MAX {
                (f64::NEG_INFINITY, f64::max as fn(f64, f64) -> f64)
            } else {
                (f64::INFINITY, f64::min as _)
            };
            return Ok(Value::Scalar(self.graph.number(constants.into_iter().fold(none, better))));
        }
        self.map(&values, &mut |graph, x| graph.combine(op, x))
    }

    pub(super) fn structural(&mut self, function: &Function, arguments: &[&Argument]) -> Lowered<Value> {
        let (name, signature) = (function.name, function.signature());
        let placed = |names: &[&str]| place(&signature, names, arguments);
        let too_few = || wrong_count(&signature, "too few", arguments.len());
        match (name, arguments.len()) {
            ("c", _) => self.combine(arguments),
            (_, 0) => Err(too_few().into()),
            ("min" | "max", 2..) => self.extreme(name, arguments),
            ("cbind" | "rbind", _) => {
                let items = self.unnamed(name, arguments)?;
                self.bind(items, name == "rbind")
            }
            ("ifelse", _) => match placed(&["test", "yes", "no"])?[..] {
                [Some(condition), Some(yes), Some(no)] => self.choose(condition, [yes, no]),
                _ => Err(too_few().into()),
            },
            ("norm" | "rep" | "dot" | "solve", _) => {
                let names: Vec<&str> = function.arguments.iter().map(|argument| argument.name).collect();
                let placed = placed(&[names[0], names.get(1).copied().unwrap_or("p")])?;
                let first = self.numbers(placed[0].ok_or_else(too_few)?)?;
                self.of_two(name, first, placed[1])?.ok_or_else(|| too_few().into())
            }
            ("length", 1) => {
                let value = self.lower(&arguments[0].value)?;
                self.of_one(name, value)
            }
            (_, 1) => {
                let value = self.unnamed(name, arguments)?.remove(0);
                self.of_one(name, value)
            }
            (_, given) => {
                self.unnamed(name, arguments)?;
                Err(wrong_count(&signature, "too many", given).into())
            }
        }
    }

    /// `None` if the second argument is needed and missing.
    fn of_two(&mut self, name: &str, first: Value, second: Option<&Expr>) -> Lowered<Option<Value>> {
        Ok(Some(match (name, second) {
            ("norm", _) => {
                let power = second.map_or(Ok(2.0), |power| self.constant(power, "the kind of norm"))?;
                Value::Scalar(self.norm(first, power)?)
            }
            ("rep", Some(times)) => {
                let times = self.constant(times, "the number of repeats")?;
                Value::Vector(self.repeat(first, times)?)
            }
            ("dot", Some(second)) => match (first, self.numbers(second)?) {
                (first @ Value::Matrix(_), second) | (first, second @ Value::Matrix(_)) => {
                    self.matrix_product(first, second)?
                }
                (first, second) => Value::Scalar(self.dot(first, second)?),
            },
            ("solve", _) => {
                let inverse = self.matrix_function(name, MatrixOp::Inverse, first)?;
                let Some(right) = second else { return Ok(Some(inverse)) };
                let right = self.numbers(right)?;
                self.matrix_product(inverse, right)?
            }
            _ => return Ok(None),
        }))
    }

    fn of_one(&mut self, name: &str, value: Value) -> Lowered<Value> {
        let (rows, columns) = match value.shape() {
            Shape::Scalar => (1, 1),
            Shape::Vector(length) => (length, 1),
            Shape::Matrix(rows, columns) => (rows, columns),
        };
        match name {
            "nrow" => Ok(Value::Scalar(self.graph.number(rows as f64))),
            "ncol" => Ok(Value::Scalar(self.graph.number(columns as f64))),
            "t" => self.transpose(value),
            "diag" => self.diag(value),
            "trace" => self.trace(value).map(Value::Scalar),
            "det" => self.matrix_function(name, MatrixOp::Determinant, value),
            "logdet" => self.matrix_function(name, MatrixOp::LogDeterminant, value),
            "inv" => self.matrix_function(name, MatrixOp::Inverse, value),
            "cumsum" | "diff" | "var" | "sd" if rows.min(columns) > 1 => {
                Err(Error::new(format!("`{name}` takes a vector, not a matrix"))
                    .help("take one column with `A[:, j]`")
                    .into())
            }
            "cumsum" | "diff" => {
                let vector = self.flatten(value)?;
                if name == "diff" { self.differences(&vector) } else { self.running_sums(&vector) }.map(Value::Vector)
            }
            _ => self.reduction(name, value)?.map(Value::Scalar).ok_or_else(|| self.unknown_function(name).into()),
        }
    }

    fn choose(&mut self, condition: &Expr, branches: [&Expr; 2]) -> Lowered<Value> {
        let condition = self.numbers(condition)?;
        if let Value::Scalar(node) = condition
            && let Some(known) = self.graph.known(node).filter(|known| !known.is_nan())
        {
            return self.numbers(branches[usize::from(known == 0.0)]);
        }
        self.branches += 1;
        let values = self.numbers(branches[0]).and_then(|yes| Ok([condition, yes, self.numbers(branches[1])?]));
        self.branches -= 1;
        self.map(&values?, &mut |graph, x| graph.select(x[0], x[1], x[2]))
    }
}
