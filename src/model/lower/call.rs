//! Calls of the model's own functions, and of the table's that work element by element.

use super::{FormulaCall, Lowered, Lowerer};
use crate::functions::{Definition, Function, FunctionId, Group};
use crate::graph::Op;
use crate::graph::primitives::{EXP, LOG, MAX};
use crate::model::resolve::{Local, Typed};
use crate::model::value::Value;

/// How many calls of formulas are remembered for error messages.
const MOST_REMEMBERED: usize = 100_000;

fn id_of(function: &Function) -> FunctionId {
    FunctionId::named(function.name)
}

impl Lowerer {
    pub(super) fn locals_of(&mut self, arguments: &[Typed]) -> Lowered<Vec<Local<Value>>> {
        let local = |argument: &Typed| {
            Ok(Local { is_condition: argument.is_condition(&self.locals), value: self.lower(argument)? })
        };
        arguments.iter().map(local).collect()
    }

    pub(super) fn body(&mut self, body: &Typed, locals: Vec<Local<Value>>) -> Lowered<Value> {
        let outer = std::mem::replace(&mut self.locals, locals);
        let value = self.lower(body);
        self.locals = outer;
        value
    }

    pub(super) fn call(&mut self, function: &'static Function, arguments: &[Typed]) -> Lowered<Value> {
        if function.group == Group::Data {
            return self.of_data(function.name, arguments);
        }
        if matches!(function.definition, Definition::Structural) {
            return self.structural(function.name, arguments);
        }
        let values = self.each_as_numbers(arguments)?;
        self.apply_entry(function, &values)
    }

    pub(super) fn extreme(&mut self, pairwise: &Function, skips_nan: bool, arguments: &[Typed]) -> Lowered<Value> {
        let (values, op) = (self.each_as_numbers(arguments)?, Op::Binary(id_of(pairwise)));
        // Among plain constants `max` and `min` pass over NaN, as `meval` does. Anywhere else NaN marks a fault, and spreads.
        let constant = |value: &Value| if let Value::Scalar(node) = value { self.graph.known(*node) } else { None };
        let constants: Option<Vec<f64>> = values.iter().map(constant).collect();
        if let Some(constants) = constants.filter(|constants| skips_nan && constants.iter().any(|c| c.is_nan())) {
            let best = match op {
                MAX => constants.into_iter().fold(f64::NEG_INFINITY, f64::max),
                _ => constants.into_iter().fold(f64::INFINITY, f64::min),
            };
            return Ok(Value::Scalar(self.graph.number(best)));
        }
        self.map(&values, &mut |graph, x| graph.combine(op, x))
    }

    pub(super) fn density(
        &mut self,
        function: &Function,
        arguments: &[Typed],
        log: &Typed,
        lower_tail: &Typed,
    ) -> Lowered<Value> {
        let mut is_on = |switch| self.constant(switch, "this switch").map(|value| value != 0.0);
        let (wants_log, lower_tail) = (is_on(log)?, is_on(lower_tail)?);
        let values = self.each_as_numbers(arguments)?;
        let mut value = self.apply_entry(function, &values)?;
        if !lower_tail {
            value = self.map(&[value], &mut |graph, p| graph.complement(p[0]))?;
        }
        match (matches!(function.definition, Definition::LogDensity(_)), wants_log) {
            (true, false) => self.map(&[value], &mut |graph, x| graph.call(EXP, x[0])),
            (false, true) => self.map(&[value], &mut |graph, x| graph.call(LOG, x[0])),
            _ => Ok(value),
        }
    }

    pub fn apply_entry(&mut self, function: &Function, values: &[Value]) -> Lowered<Value> {
        let id = id_of(function);
        let is_formula = matches!(function.definition, Definition::Formula(_) | Definition::LogDensity(_));
        let mut calls = std::mem::take(&mut self.formula_calls);
        let value = self.map(values, &mut |graph, arguments| {
            let result = graph.function(id, arguments);
            if is_formula && calls.len() < MOST_REMEMBERED {
                calls.push(FormulaCall {
                    span: graph.origin.span,
                    function: id,
                    arguments: arguments.to_vec(),
                    result,
                });
            }
            result
        });
        self.formula_calls = calls;
        value
    }
}
