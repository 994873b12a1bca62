//! Functions of data alone, which are computed while the model is compiled; and `softmax`.

use std::sync::Arc;

use super::{Lowered, Lowerer};
use crate::error::Error;
use crate::graph::primitives::{EXP, LOGADDEXP};
use crate::graph::{Axis, Op, Vector};
use crate::limits;
use crate::model::resolve::Typed;
use crate::model::resolve::shapes::mismatch;
use crate::model::value::{Matrix, Value};
use crate::numeric::sampling::quantile;

impl Lowerer {
    pub(super) fn of_data(&mut self, name: &str, arguments: &[Typed]) -> Lowered<Value> {
        let what = format!("`{name}`");
        match (name, arguments) {
            ("factor", [x]) => return self.factor(x),
            ("date", [text]) => return self.date(text),
            ("seq", _) => return self.sequence(arguments),
            ("cov" | "cor", _) => return self.covariance(&what, arguments),
            _ => {}
        }
        let values = self.each_as_numbers(arguments)?;
        let mut sorted = self.data_of(values[0].clone(), &what)?;
        if sorted.is_empty() && name != "sort" {
            return Err(Error::new(format!("{what} needs 1 or more numbers, but this has none")).into());
        }
        if sorted.iter().any(|value| value.is_nan()) {
            sorted.fill(f64::NAN);
        }
        sorted.sort_by(f64::total_cmp);
        let shares = match (name, values.get(1)) {
            ("sort", _) => return Ok(Value::Vector(self.graph.constants(Arc::new(sorted)))),
            (_, Some(shares)) => self.data_of(shares.clone(), &what)?,
            _ => vec![0.5],
        };
        if let Some(share) = shares.iter().find(|share| !(0.0..=1.0).contains(*share)) {
            let error = Error::new(format!("there is no quantile at {share}"));
            return Err(error.help("give a probability from 0 to 1").into());
        }
        let found: Vec<_> = shares.iter().map(|&share| self.graph.number(quantile(&sorted, share))).collect();
        Ok(match values.get(1) {
            None | Some(Value::Scalar(_)) => Value::Scalar(found[0]),
            Some(_) => Value::Vector(self.graph.vector(found)),
        })
    }

    /// From, to and the step; or, as a fourth argument, the length.
    fn sequence(&mut self, arguments: &[Typed]) -> Lowered<Value> {
        let known = |argument| self.constant(argument, "an argument of `seq`");
        let given = arguments.iter().map(known).collect::<Lowered<Vec<f64>>>()?;
        let (from, to) = (given[0], given[1]);
        let (step, length) = match given[2..] {
            [_, length] => ((to - from) / (length - 1.0).max(1.0), length),
            _ if from == to => (0.0, 1.0),
            _ => (given[2], ((to - from) / given[2] + 1e-10).floor() + 1.0),
        };
        if !(step.is_finite() && length >= 1.0 && length.fract() == 0.0) {
            let help = "give a step with the sign of `to - from`, or a whole `length.out`";
            return Err(Error::new(format!("this `seq` does not get from {from} to {to}")).help(help).into());
        }
        limits::ELEMENTS.check(length)?;
        let graph = &mut self.graph;
        let row = graph.index(Axis::ROW);
        // As in R, the last element is `to` itself where rounding would take it past or leave it short.
        let (distance, end) = (graph.apply_number(Op::Multiply, row, step), graph.number(to));
        let mut body = graph.apply_number(Op::Add, distance, from);
        if (from + step * (length - 1.0) - to).abs() <= 1e-9 * step.abs() {
            let last = graph.number(length - 1.0);
            let is_last = graph.operator(crate::syntax::Operator::Equal, row, last);
            body = graph.select(is_last, end, body);
        }
        Ok(Value::Vector(Vector::Rule { length: length as usize, body }))
    }

    fn covariance(&mut self, what: &str, arguments: &[Typed]) -> Lowered<Value> {
        let values = self.each_as_numbers(arguments)?;
        let columns = match &values[..] {
            [Value::Matrix(matrix)] => self.oriented(matrix, false)?.lines.to_vec(),
            [Value::Vector(x), Value::Vector(y)] if x.len() == y.len() => vec![x.clone(), y.clone()],
            [x @ Value::Vector(_), y @ Value::Vector(_)] => return Err(mismatch(x.shape(), y.shape()).into()),
            _ => return Err(Error::new(format!("{what} takes two vectors, or one matrix")).into()),
        };
        limits::NODES.check((columns.len() as f64).powi(2))?;
        let mut centred = Vec::new();
        for column in columns {
            let mut own = self.data_of(Value::Vector(column), what)?;
            // The second pass takes out the rounding error of the first mean.
            for _ in 0..2 {
                let mean = own.iter().sum::<f64>() / own.len() as f64;
                own.iter_mut().for_each(|value| *value -= mean);
            }
            let scale = match what {
                "`cor`" => crate::numeric::dense::length(&own),
                _ => (own.len() as f64 - 1.0).sqrt(),
            };
            centred.push(own.into_iter().map(|value| value / scale).collect::<Vec<f64>>());
        }
        let mut entry = |a: &[f64], b: &[f64]| self.graph.number(a.iter().zip(b).map(|(a, b)| a * b).sum());
        if values.len() == 2 {
            return Ok(Value::Scalar(entry(&centred[0], &centred[1])));
        }
        let lines = centred.iter().map(|a| Vector::Listed(centred.iter().map(|b| entry(a, b)).collect())).collect();
        Ok(Value::Matrix(Matrix { lines, by_rows: true }))
    }

    /// exp(x − log Σ exp x), so that its logarithm is the difference itself.
    pub(super) fn softmax(&mut self, value: Value) -> Lowered<Value> {
        let (columns, total) = match &value {
            Value::Matrix(matrix) => {
                let columns: Vec<Value> =
                    self.oriented(matrix, false)?.lines.iter().cloned().map(Value::Vector).collect();
                let total = self.map(&columns, &mut |graph, row| graph.combine(LOGADDEXP, row))?;
                (columns, total)
            }
            _ => (vec![value.clone()], Value::Scalar(self.reduction("logsumexp", value.clone())?)),
        };
        let share = |column| {
            self.map(&[column, total.clone()], &mut |graph, x| {
                let difference = graph.subtract(x[0], x[1]);
                graph.call(EXP, difference)
            })
        };
        let mut shares = columns.into_iter().map(share).collect::<Lowered<Vec<Value>>>()?;
        if matches!(value, Value::Matrix(_)) { self.bind(shares, false) } else { Ok(shares.remove(0)) }
    }
}
