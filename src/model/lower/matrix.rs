//! Making matrices, multiplying them, and functions of a square one.

use std::sync::Arc;

use super::{Lowered, Lowerer};
use crate::error::Error;
use crate::graph::{Axis, MatrixOp, NodeId, Op, Vector};
use crate::limits;
use crate::model::resolve::shapes::{self, Shape, mismatch};
use crate::model::value::{Matrix, Value};
use crate::syntax::Operator;

impl Lowerer {
    /// The same matrix, held by rows or by columns.
    pub fn oriented(&mut self, matrix: &Matrix, by_rows: bool) -> Lowered<Matrix> {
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
        let line_length = |item: &Value| shapes::across(&item.shape().axes(), usize::from(!by_rows)).copied();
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

    pub(super) fn matrix_product(&mut self, left: Value, right: Value) -> Lowered<Value> {
        let sides = (left.shape(), right.shape());
        let is_column = shapes::is_column_times_row(&sides.0.axes(), &sides.1.axes());
        let left = if is_column { self.bind(vec![left], false)? } else { left };
        let product = match (left, right) {
            (Value::Vector(a), Value::Vector(b)) if a.len() == b.len() => {
                Value::Scalar(self.dot(Value::Vector(a), Value::Vector(b))?)
            }
            (Value::Matrix(a), Value::Vector(b)) if a.columns() == b.len() => Value::Vector(self.times_vector(&a, &b)?),
            (Value::Vector(a), Value::Matrix(b)) if a.len() == b.rows() => {
                Value::Vector(self.times_vector(&b.transposed(), &a)?)
            }
            (Value::Matrix(a), Value::Matrix(b)) if a.columns() == b.rows() => {
                limits::ELEMENTS.check(a.rows() as f64 * b.columns() as f64)?;
                let columns = self.oriented(&b, false)?;
                let lines = columns.lines.iter().map(|column| self.times_vector(&a, column)).collect::<Lowered<_>>()?;
                Value::Matrix(Matrix { lines, by_rows: false })
            }
            _ => {
                let help = if sides.0 == Shape::Scalar || sides.1 == Shape::Scalar {
                    "multiply by a single number with `*`; a vector of unknowns is declared as `param b[3]`"
                } else {
                    "the left side needs as many columns as the right has rows; `t(A)` transposes"
                };
                return Err(Error::new(format!("`@` cannot multiply {} by {}", sides.0, sides.1)).help(help).into());
            }
        };
        Ok(if shapes::is_single(&product.shape().axes()) {
            self.single(&product).map_or(product, Value::Scalar)
        } else {
            product
        })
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

    pub(super) fn matrix_function(&mut self, op: MatrixOp, value: Value) -> Lowered<Value> {
        let matrix = square(value);
        let entries: Arc<[NodeId]> = self.entries(&matrix)?.into();
        self.require_closed(&entries)?;
        if op != MatrixOp::Inverse {
            return Ok(Value::Scalar(self.graph.matrix(op, entries)));
        }
        let inverse = self.graph.inverse(entries);
        let lines = inverse.chunks(matrix.rows()).map(|row| Vector::Listed(row.into())).collect();
        Ok(Value::Matrix(Matrix { lines, by_rows: true }))
    }

    pub(super) fn trace(&mut self, value: Value) -> NodeId {
        let diagonal = self.diagonal_of(&square(value));
        self.graph.combine(Op::Add, &diagonal)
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

/// A square matrix, or a number as a matrix of one entry.
fn square(value: Value) -> Matrix {
    match value {
        Value::Matrix(matrix) => matrix,
        number => Matrix { lines: [Vector::Listed(number.roots().into())].into(), by_rows: true },
    }
}
