//! Making matrices, multiplying them, and functions of a square one.

use std::sync::Arc;

use super::elementwise::mismatch;
use super::{Lowered, Lowerer};
use crate::error::Error;
use crate::graph::{Axis, MatrixOp, NodeId, Op, Vector};
use crate::limits;
use crate::model::value::{Matrix, Shape, Value};
use crate::syntax::Operator;

impl Lowerer {
    /// The same matrix, held by rows or by columns.
    pub(super) fn oriented(&mut self, matrix: &Matrix, by_rows: bool) -> Lowered<Matrix> {
        if matrix.by_rows == by_rows {
            return Ok(matrix.clone());
        }
        let lists = self.written_out(matrix)?;
        let across = |at: usize| self.graph.vector(lists.iter().map(|list| list[at]).collect());
        Ok(Matrix { lines: (0..matrix.lines[0].len()).map(across).collect(), by_rows })
    }

    fn written_out(&mut self, matrix: &Matrix) -> Lowered<Vec<Arc<[NodeId]>>> {
        limits::NODES.check(matrix.rows() as f64 * matrix.columns() as f64)?;
        matrix.lines.iter().map(|line| Ok(self.graph.elements(line)?)).collect()
    }

    /// Every entry, by rows.
    pub(super) fn entries(&mut self, matrix: &Matrix) -> Lowered<Vec<NodeId>> {
        let lists = self.written_out(matrix)?;
        let places = (0..matrix.rows()).flat_map(|row| (0..matrix.columns()).map(move |column| (row, column)));
        Ok(places.map(|(row, column)| if matrix.by_rows { lists[row][column] } else { lists[column][row] }).collect())
    }

    /// `rbind` or `cbind`. Scalars stretch.
    pub(super) fn bind(&mut self, items: Vec<Value>, by_rows: bool) -> Lowered<Value> {
        let line_length = |item: &Value| match item.shape() {
            Shape::Scalar => None,
            Shape::Vector(length) => Some(length),
            Shape::Matrix(rows, columns) => Some(if by_rows { columns } else { rows }),
        };
        let (first, length) =
            items.iter().find_map(|item| Some((item.shape(), line_length(item)?))).unwrap_or((Shape::Scalar, 1));
        let mut lines = Vec::new();
        for item in items {
            match self.numeric(item)? {
                item if line_length(&item).is_some_and(|own| own != length) => {
                    let help = if by_rows {
                        "the rows of a matrix need one length; `c(a, b)` joins vectors end to end"
                    } else {
                        "the columns of a matrix need one length"
                    };
                    return Err(mismatch(first, item.shape()).help(help).into());
                }
                Value::Scalar(body) => lines.push(Vector::Rule { length, body }),
                Value::Matrix(matrix) => lines.extend_from_slice(&self.oriented(&matrix, by_rows)?.lines),
                item => lines.push(self.flatten(item)?),
            }
        }
        if lines.is_empty() || length == 0 {
            return Err(Error::new("a matrix needs at least one row and one column").into());
        }
        limits::ELEMENTS.check(lines.len() as f64 * length as f64)?;
        limits::NODES.check(lines.len() as f64)?;
        Ok(Value::Matrix(Matrix { lines: lines.into(), by_rows }))
    }

    pub(super) fn transpose(&mut self, value: Value) -> Lowered<Value> {
        match value {
            Value::Matrix(matrix) => Ok(Value::Matrix(matrix.transposed())),
            Value::Vector(_) => self.bind(vec![value], true),
            scalar => Ok(scalar),
        }
    }

    pub(super) fn matrix_product(&mut self, left: Value, right: Value) -> Lowered<Value> {
        let shapes = (left.shape(), right.shape());
        match (left, right) {
            (Value::Vector(a), Value::Vector(b)) if a.len() == b.len() => {
                self.dot(Value::Vector(a), Value::Vector(b)).map(Value::Scalar)
            }
            (Value::Matrix(a), Value::Vector(b)) if a.columns() == b.len() => {
                self.times_vector(&a, &b).map(|v| self.vector_or_single(v))
            }
            (Value::Vector(a), Value::Matrix(b)) if a.len() == b.rows() => {
                self.times_vector(&b.transposed(), &a).map(|v| self.vector_or_single(v))
            }
            (left @ Value::Vector(_), Value::Matrix(b)) if b.rows() == 1 => {
                let column = self.bind(vec![left], false)?;
                self.matrix_product(column, Value::Matrix(b))
            }
            (Value::Matrix(a), Value::Matrix(b)) if a.columns() == b.rows() => {
                limits::ELEMENTS.check(a.rows() as f64 * b.columns() as f64)?;
                let columns = self.oriented(&b, false)?;
                let lines = columns.lines.iter().map(|column| self.times_vector(&a, column)).collect::<Lowered<_>>()?;
                let product = Value::Matrix(Matrix { lines, by_rows: false });
                Ok(self.single(&product).map_or(product, Value::Scalar))
            }
            _ => {
                let help = if shapes.0 == Shape::Scalar || shapes.1 == Shape::Scalar {
                    "multiply by a single number with `*`; a vector of unknowns is declared as `param b[3]`"
                } else {
                    "the left side needs as many columns as the right has rows; `t(A)` transposes"
                };
                Err(Error::new(format!("`@` cannot multiply {} by {}", shapes.0, shapes.1)).help(help).into())
            }
        }
    }

    fn vector_or_single(&mut self, vector: Vector) -> Value {
        let value = Value::Vector(vector);
        self.single(&value).map_or(value, Value::Scalar)
    }

    fn times_vector(&mut self, matrix: &Matrix, vector: &Vector) -> Lowered<Vector> {
        let lines = matrix.lines.iter().map(|line| Value::Vector(line.clone()));
        if matrix.by_rows {
            let elements = lines.map(|row| self.dot(row, Value::Vector(vector.clone()))).collect::<Lowered<_>>()?;
            self.graph.check_size()?;
            return Ok(self.graph.vector(elements));
        }
        let weights = self.graph.elements(vector)?;
        let product = self.map_vector(&lines.collect::<Vec<Value>>(), &mut |graph, row| {
            let zero = graph.number(0.0);
            row.iter().zip(weights.iter()).fold(zero, |sum, (&entry, &weight)| {
                let product = graph.multiply(entry, weight);
                graph.add(sum, product)
            })
        })?;
        self.graph.check_size()?;
        Ok(product)
    }

    fn square(&mut self, name: &str, value: Value) -> Lowered<Matrix> {
        match value {
            Value::Matrix(matrix) if matrix.rows() == matrix.columns() => Ok(matrix),
            Value::Scalar(node) => Ok(Matrix { lines: [Vector::Listed([node].into())].into(), by_rows: true }),
            other => Err(Error::new(format!("`{name}` needs a square matrix, but this is {}", other.shape())).into()),
        }
    }

    pub(super) fn matrix_function(&mut self, name: &str, op: MatrixOp, value: Value) -> Lowered<Value> {
        let matrix = self.square(name, value)?;
        let entries: Arc<[NodeId]> = self.entries(&matrix)?.into();
        self.require_closed(&entries)?;
        if op != MatrixOp::Inverse {
            return Ok(Value::Scalar(self.graph.matrix(op, entries)));
        }
        let inverse = self.graph.inverse(entries);
        let lines = inverse.chunks(matrix.rows()).map(|row| Vector::Listed(row.into())).collect();
        Ok(Value::Matrix(Matrix { lines, by_rows: true }))
    }

    pub(super) fn trace(&mut self, value: Value) -> Lowered<NodeId> {
        let matrix = self.square("trace", value)?;
        let diagonal = self.diagonal_of(&matrix);
        Ok(self.graph.combine(Op::Add, &diagonal))
    }

    fn diagonal_of(&mut self, matrix: &Matrix) -> Vec<NodeId> {
        (0..matrix.rows().min(matrix.columns())).map(|at| self.graph.element(&matrix.lines[at], at)).collect()
    }

    /// As in R: a matrix's diagonal, the matrix with a vector on its diagonal, or the identity of a size.
    pub(super) fn diag(&mut self, value: Value) -> Lowered<Value> {
        let diagonal = match value {
            Value::Matrix(matrix) => {
                let diagonal = self.diagonal_of(&matrix);
                return Ok(Value::Vector(self.graph.vector(diagonal)));
            }
            Value::Scalar(size) => {
                self.require_constant(&[size], "the size of an identity matrix")?;
                let one = Value::Scalar(self.graph.number(1.0));
                self.repeat(one, self.graph.known(size).unwrap_or(f64::NAN))
                    .map_err(|_| Error::new("`diag` of a number is the identity of that size, so it must be a whole number within the limit"))?
            }
            vector => self.flatten(vector)?,
        };
        let length = diagonal.len();
        limits::ELEMENTS.check(length as f64 * length as f64)?;
        let (row, zero) = (self.graph.index(Axis::ROW), self.graph.number(0.0));
        let column = |at: usize| {
            let (place, entry) = (self.graph.number(at as f64), self.graph.element(&diagonal, at));
            let is_diagonal = self.graph.operator(Operator::Equal, row, place);
            Value::Vector(Vector::Rule { length, body: self.graph.select(is_diagonal, entry, zero) })
        };
        let columns = (0..length).map(column).collect();
        self.bind(columns, false)
    }
}
