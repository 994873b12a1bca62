//! Functions of a whole vector.

use std::sync::Arc;

use super::{Halt, Lowered, Lowerer};
use crate::error::Error;
use crate::graph::primitives::{ABS, LOGADDEXP, MAX, MIN, POW, SHIFT, SQRT};
use crate::graph::{Axis, NodeId, Op, Reduction, Vector};
use crate::limits;
use crate::model::resolve::shapes;
use crate::model::value::Value;
use crate::syntax::Operator;

fn count(value: &Value) -> usize {
    shapes::count(&value.shape().axes())
}

impl Lowerer {
    /// A function of one array whose value is one number.
    pub(super) fn reduction(&mut self, name: &str, value: Value) -> Lowered<NodeId> {
        Ok(match name {
            "sum" => self.sum(value)?,
            "prod" => self.fold(Op::Multiply, value)?,
            "max" => self.fold(MAX, value)?,
            "min" => self.fold(MIN, value)?,
            "logsumexp" => self.fold(LOGADDEXP, value)?,
            "mean" => self.mean(value)?,
            "var" => self.variance(value)?,
            "sd" => {
                let sd = |this: &mut Self, value| this.variance(value).map(|variance| this.graph.call(SQRT, variance));
                self.within_range(value, 2.0, sd)?
            }
            _ => unreachable!("a test calls every function of the table"),
        })
    }

    pub fn sum(&mut self, value: Value) -> Lowered<NodeId> {
        let sum = self.fold(Op::Add, value.clone())?;
        if let Value::Vector(terms) = value {
            self.sums.insert(sum, terms);
        }
        Ok(sum)
    }

    /// All the numbers of a value, joined by an associative operation.
    fn fold(&mut self, op: Op, value: Value) -> Lowered<NodeId> {
        let lines = match value {
            Value::Matrix(matrix) => matrix.lines.to_vec(),
            value => vec![self.flatten(value)?],
        };
        let parts = lines.iter().map(|line| self.fold_vector(op, line)).collect::<Lowered<Vec<NodeId>>>()?;
        Ok(self.graph.combine(op, &parts))
    }

    fn fold_vector(&mut self, op: Op, vector: &Vector) -> Lowered<NodeId> {
        if let Vector::Rule { length, body } = *vector
            && length > self.graph.short
        {
            // Of a sum inside a generator, the longer stays a rule and the shorter is written out.
            let outer: f64 = self.open_axes(&[body]).map(|axis| self.extent(axis) as f64).product();
            let is_constant = !self.graph.is_active(body);
            let graph = &mut self.graph;
            match (Axis::each_in(graph.axes(body) & !Axis::ROW.bit()).last(), op) {
                (Some(axis), _) if length as f64 > outer => return Err(Halt::Unroll(axis)),
                (Some(_), _) => {}
                (None, Op::Add) => return Ok(graph.reduce(Reduction::Sum, length, body)),
                (None, LOGADDEXP) => return Ok(graph.log_sum_exp(length, body)),
                (None, MAX) if is_constant => return Ok(graph.reduce(Reduction::Peak, length, body)),
                (None, MIN) if is_constant => {
                    let negated = graph.negate(body);
                    let peak = graph.reduce(Reduction::Peak, length, negated);
                    return Ok(graph.negate(peak));
                }
                (None, _) if is_constant => {
                    let product = crate::autodiff::constant_product(graph, length, body);
                    return Ok(graph.number(product));
                }
                (None, _) => {}
            }
        }
        let elements = self.graph.elements(vector)?;
        Ok(self.graph.combine(op, &elements))
    }

    fn mean(&mut self, value: Value) -> Lowered<NodeId> {
        let (count, sum) = (count(&value), self.sum(value)?);
        Ok(self.graph.apply_number(Op::Divide, sum, count as f64))
    }

    fn variance(&mut self, value: Value) -> Lowered<NodeId> {
        let (count, mean) = (count(&value), self.mean(value.clone())?);
        let mut deviations = self.operate(Operator::Subtract, value, Value::Scalar(mean))?;
        if self.graph.known(mean).is_some() {
            // Far from zero, the rounding error of the mean is not small beside the spread.
            let error = self.mean(deviations.clone())?;
            deviations = self.operate(Operator::Subtract, deviations, Value::Scalar(error))?;
        }
        let squares = self.sum_of_squares(deviations)?;
        Ok(self.graph.apply_number(Op::Divide, squares, count as f64 - 1.0))
    }

    fn sum_of_squares(&mut self, value: Value) -> Lowered<NodeId> {
        let squares = self.map(&[value], &mut |graph, x| graph.call(Op::Square, x[0]))?;
        self.sum(squares)
    }

    pub(super) fn dot(&mut self, left: Value, right: Value) -> Lowered<NodeId> {
        let products = self.operate(Operator::Multiply, left, right)?;
        self.sum(products)
    }

    pub(super) fn norm(&mut self, value: Value, power: f64) -> Lowered<NodeId> {
        if power.is_nan() || power <= 0.0 {
            return Err(Error::new(format!("there is no {power}-norm"))
                .help("use 1, 2, `inf` or another positive number")
                .into());
        }
        self.within_range(value, power, |this, value| this.plain_norm(value, power))
    }

    /// A `norm` that raises the elements to `power`. Where that may overflow or underflow, they are first divided by
    /// the largest. Any divisor gives the same function, so it needs no derivative.
    fn within_range(
        &mut self,
        value: Value,
        power: f64,
        norm: impl Fn(&mut Self, Value) -> Lowered<NodeId>,
    ) -> Lowered<NodeId> {
        let plain = norm(self, value.clone())?;
        let is_safe = self.graph.known(plain).map_or(power <= 2.0, |size| (1e-290..1e290).contains(&size.powf(power)));
        if is_safe || power.is_infinite() || count(&value) == 0 {
            return Ok(plain);
        }
        let largest = match self.map(std::slice::from_ref(&value), &mut |graph, x| graph.call(ABS, x[0]))? {
            Value::Vector(Vector::Rule { length, body }) if self.graph.axes(body) == Axis::ROW.bit() => {
                self.graph.reduce(Reduction::Peak, length, body)
            }
            sizes => self.fold(MAX, sizes)?,
        };
        let (largest, one) = (self.graph.call(SHIFT, largest), self.graph.number(1.0));
        let scale = self.graph.select(largest, largest, one);
        let scaled = self.operate(Operator::Divide, value, Value::Scalar(scale))?;
        norm(self, scaled).map(|norm| self.graph.multiply(scale, norm))
    }

    fn plain_norm(&mut self, value: Value, power: f64) -> Lowered<NodeId> {
        if power == 2.0 || count(&value) == 0 {
            let squares = self.sum_of_squares(value)?;
            return Ok(self.graph.call(SQRT, squares));
        }
        let sizes = self.map(&[value], &mut |graph, x| graph.call(ABS, x[0]))?;
        if power == f64::INFINITY {
            return self.fold(MAX, sizes);
        }
        let powers = self.map(&[sizes], &mut |graph, x| graph.apply_number(POW, x[0], power))?;
        let sum = self.sum(powers)?;
        Ok(self.graph.apply_number(POW, sum, 1.0 / power))
    }

    pub(super) fn running_sums(&mut self, vector: &Vector) -> Lowered<Vector> {
        self.refuse_shifted_rows(vector)?;
        let is_constant = |&node: &NodeId| !self.graph.is_active(node) && self.open_axes(&[node]).next().is_none();
        if vector.roots().iter().all(is_constant) {
            limits::STORED.check(vector.len() as f64)?;
            let mut sums = self.evaluate(vector);
            (1..sums.len()).for_each(|row| sums[row] += sums[row - 1]);
            return Ok(self.graph.constants(Arc::new(sums)));
        }
        let mut sums = self.graph.elements(vector)?.to_vec();
        (1..sums.len()).for_each(|row| sums[row] = self.graph.add(sums[row - 1], sums[row]));
        Ok(Vector::Listed(sums.into()))
    }

    pub(super) fn differences(&mut self, vector: &Vector) -> Lowered<Vector> {
        self.refuse_shifted_rows(vector)?;
        let graph = &mut self.graph;
        Ok(match *vector {
            Vector::Listed(ref elements) => {
                Vector::Listed(elements.windows(2).map(|pair| graph.subtract(pair[1], pair[0])).collect())
            }
            Vector::Rule { length, body } => {
                let row = graph.index(Axis::ROW);
                let next_row = graph.apply_number(Op::Add, row, 1.0);
                let next = graph.substitute(body, Axis::ROW, next_row);
                Vector::Rule { length: length.saturating_sub(1), body: graph.subtract(next, body) }
            }
        })
    }

    pub(super) fn repeat(&mut self, value: Value, times: f64) -> Lowered<Vector> {
        if times < 0.0 || times.fract() != 0.0 {
            return Err(Error::new(format!("`rep` cannot repeat something {times} times"))
                .help("give a whole number")
                .into());
        }
        limits::ELEMENTS.check(times * count(&value) as f64)?;
        match self.single(&value) {
            Some(body) => Ok(Vector::Rule { length: times as usize, body }),
            None => {
                limits::NODES.check(times)?;
                self.concatenate(vec![value; times as usize])
            }
        }
    }
}
