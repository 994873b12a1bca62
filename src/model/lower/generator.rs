//! Ranges, and `[body for i in range]`.

use super::{Halt, Lowered, Lowerer};
use crate::error::Error;
use crate::graph::{Axis, Op, Vector};
use crate::limits;
use crate::model::resolve::{Form, Local, Typed};
use crate::model::value::{Matrix, Value};

impl Lowerer {
    pub(super) fn range(&mut self, from: &Typed, to: &Typed) -> Lowered<Value> {
        let (first, last) = (self.constant(from, "the end of a range")?, self.constant(to, "the end of a range")?);
        if first.is_nan() || last.is_nan() || first.is_infinite() {
            return Err(Error::new(format!("a range cannot run from {first} to {last}"))
                .help("its ends must be finite")
                .into());
        }
        // The allowance keeps an end such as 0.3/0.1 from falling just short.
        let length = ((last - first + 1e-10).floor() + 1.0).max(0.0);
        limits::ELEMENTS.check(length)?;
        let row = self.graph.index(Axis::ROW);
        Ok(Value::Vector(Vector::Rule { length: length as usize, body: self.graph.apply_number(Op::Add, row, first) }))
    }

    /// With `is_added`, only the total matters, so a term that is a matrix is taken as a row of its entries.
    pub(super) fn generator(&mut self, body: &Typed, variable: &str, over: &Typed, is_added: bool) -> Lowered<Value> {
        let items = match self.numbers(over)? {
            Value::Vector(items) => items,
            other => {
                let error = Error::new(format!("`for` runs over a range or a vector, but this is {}", other.shape()));
                return Err(error.at(over.span).help(format!("write `for {variable} in 1:n`")).into());
            }
        };
        limits::ELEMENTS.check(self.extents.iter().fold(items.len() as f64, |count, &extent| count * extent as f64))?;
        if let Vector::Rule { length, body: item } = items
            && length > self.graph.short
            && self.extents.len() + 1 < Axis::COUNT
        {
            self.extents.push(length);
            let axis = Axis(self.extents.len() as u8);
            let counter = self.graph.index(axis);
            let item = Value::Scalar(self.graph.substitute(item, Axis::ROW, counter));
            let result = self.with_local(item, body, is_added).and_then(|value| self.along_rows(value, axis, length));
            self.extents.pop();
            if !matches!(result, Err(Halt::Unroll(unrolled)) if unrolled == axis) {
                return result;
            }
        }
        let items = self.graph.elements(&items)?;
        let outer = self.graph.origin;
        let mut elements = Vec::with_capacity(items.len());
        for (row, &item) in items.iter().enumerate() {
            // In `for i in 2:n`, a fault is in row i.
            let counter = self.graph.known(item).filter(|&i| matches!(over.form, Form::Range { .. }) && i >= 1.0);
            self.graph.origin.row = Some(counter.map_or(row as u32, |i| i as u32 - 1));
            elements.push(self.with_local(Value::Scalar(item), body, is_added)?);
        }
        self.graph.origin = outer;
        self.list(elements)
    }

    fn with_local(&mut self, item: Value, body: &Typed, is_added: bool) -> Lowered<Value> {
        self.locals.push(Local::plain(item));
        let value = self.numbers(body);
        self.locals.pop();
        match value? {
            matrix @ Value::Matrix(_) if is_added => self.flatten(matrix).map(Value::Vector),
            value => Ok(value),
        }
    }

    /// The vector, or the matrix by rows, whose elements are `value` as `axis` runs.
    fn along_rows(&mut self, value: Value, axis: Axis, length: usize) -> Lowered<Value> {
        let elements = match &value {
            Value::Scalar(node) => [*node].into(),
            Value::Vector(vector) if (1..=length).contains(&vector.len()) => self.graph.elements(vector)?,
            _ => return Err(Halt::Unroll(axis)),
        };
        let row = self.graph.index(Axis::ROW);
        let rule = |&element| Vector::Rule { length, body: self.graph.substitute(element, axis, row) };
        let mut lines: Vec<Vector> = elements.iter().map(rule).collect();
        Ok(match value {
            Value::Scalar(_) => Value::Vector(lines.remove(0)),
            _ => Value::Matrix(Matrix { lines: lines.into(), by_rows: false }),
        })
    }
}
