//! Calls of the functions that work on whole vectors and matrices, or choose between values.

use super::{Lowered, Lowerer};
use crate::error::Error;
use crate::graph::MatrixOp;
use crate::model::resolve::{Form, Typed, shapes};
use crate::model::value::Value;

impl Lowerer {
    /// R's `c` of one number would do nothing, so there `c` is surely a value that lacks its `*`.
    pub(super) fn singleton(&mut self, item: &Typed, written: &str) -> Lowered<Value> {
        match self.numbers(item)? {
            Value::Scalar(node) if self.graph.is_active(node) => {
                let error = Error::new("`c(...)` makes a vector of its arguments, and does not multiply");
                Err(error.help(format!("multiply with `c*({written})`")).into())
            }
            item => self.concatenate(vec![item]).map(Value::Vector),
        }
    }

    pub(super) fn structural(&mut self, name: &'static str, arguments: &[Typed]) -> Lowered<Value> {
        // `size` is an argument that must be known now.
        let (operands, size) = match (name, arguments) {
            ("ifelse", [condition, yes, no]) => return self.choose(condition, [yes, no]),
            ("sum" | "mean", [Typed { form: Form::Generator { body, variable, over }, span, .. }]) => {
                (vec![self.at(*span, |this| this.generator(body, variable, over, true))?], 0.0)
            }
            ("softmax", [only]) => return self.numbers(only).and_then(|value| self.softmax(value)),
            ("length", [only]) => (vec![self.lower(only)?], 0.0),
            ("norm", [x, power]) => (vec![self.numbers(x)?], self.constant(power, "the kind of norm")?),
            ("rep", [x, times]) => (vec![self.numbers(x)?], self.constant(times, "the number of repeats")?),
            _ => (self.each_as_numbers(arguments)?, 0.0),
        };
        operands.iter().take(1).try_for_each(|first| shapes::require_operand(name, first.shape()))?;
        let axes: Vec<Vec<usize>> = operands.iter().map(|operand| operand.shape().axes()).collect();
        if let Some(extent) = axes.first().and_then(|shape| shapes::extent(name, shape)) {
            return Ok(Value::Scalar(self.graph.number(extent as f64)));
        }
        let name = shapes::specialised(name, &axes);
        let value = self.of_arrays(name, operands, size)?;
        debug_assert!({
            let made = value.shape().axes();
            let ruled = shapes::of_call(name, &axes, || if name == "rep" { size as usize } else { made[0] });
            made == ruled || matches!(name, "@" | "solve")
        });
        Ok(value)
    }

    fn of_arrays(&mut self, name: &str, mut operands: Vec<Value>, size: f64) -> Lowered<Value> {
        let first = match name {
            "c" => return self.concatenate(operands).map(Value::Vector),
            "cbind" | "rbind" => return self.bind(operands, name == "rbind"),
            _ => operands.remove(0),
        };
        match name {
            "norm" => self.norm(first, size).map(Value::Scalar),
            "rep" => self.repeat(first, size).map(Value::Vector),
            "dot" => self.dot(first, operands.remove(0)).map(Value::Scalar),
            "@" => self.matrix_product(first, operands.remove(0)),
            "solve" => {
                let inverse = self.matrix_function(MatrixOp::Inverse, first)?;
                self.matrix_product(inverse, operands.remove(0))
            }
            "t" => Ok(if let Value::Matrix(matrix) = first { Value::Matrix(matrix.transposed()) } else { first }),
            "diag" => self.diag(first),
            "trace" => Ok(Value::Scalar(self.trace(first))),
            "det" => self.matrix_function(MatrixOp::Determinant, first),
            "logdet" => self.matrix_function(MatrixOp::LogDeterminant, first),
            "inv" => self.matrix_function(MatrixOp::Inverse, first),
            "cumsum" | "diff" => {
                let vector = self.flatten(first)?;
                if name == "diff" { self.differences(&vector) } else { self.running_sums(&vector) }.map(Value::Vector)
            }
            _ => self.reduction(name, first).map(Value::Scalar),
        }
    }

    fn choose(&mut self, condition: &Typed, branches: [&Typed; 2]) -> Lowered<Value> {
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
