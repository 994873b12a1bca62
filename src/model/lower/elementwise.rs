//! Operators and functions element by element, and joining values into vectors.

use super::{Lowered, Lowerer};
use crate::data::iso_days;
use crate::error::Error;
use crate::graph::primitives::{MAX, MIN};
use crate::graph::{Axis, Graph, NodeId, Op, Vector};
use crate::limits;
use crate::model::resolve::shapes::{self, Shape, mismatch};
use crate::model::resolve::with_suggestion;
use crate::model::value::{Matrix, Value};
use crate::syntax::Operator;

/// Makes one element from the operands' elements.
pub(super) type Each<'a> = &'a mut dyn FnMut(&mut Graph, &[NodeId]) -> NodeId;

impl Lowerer {
    pub fn operate(&mut self, operator: Operator, left: Value, right: Value) -> Lowered<Value> {
        use Operator::*;
        let operands = match (operator, left, right) {
            (MatrixProduct, left, right) => {
                let (left, right) = (self.numeric(left)?, self.numeric(right)?);
                return self.matrix_product(left, right);
            }
            (Less | LessEqual | Greater | GreaterEqual, dates @ Value::Labels(..), Value::Text(text))
                if let Some(days) = iso_days(&text) =>
            {
                [dates, Value::Scalar(self.graph.number(days))]
            }
            (Equal | NotEqual, Value::Labels(codes, column), Value::Text(text))
            | (Equal | NotEqual, Value::Text(text), Value::Labels(codes, column)) => {
                let levels = self.levels_of(column)?;
                let level = levels.iter().position(|level| *level == text).ok_or_else(|| {
                    let shown: Vec<String> = levels.iter().take(12).map(|level| format!("\"{level}\"")).collect();
                    let advice =
                        format!("its values are {}{}", shown.join(", "), if levels.len() > 12 { ", ..." } else { "" });
                    Error::new(format!("the column `{}` never holds \"{text}\"", self.scope.tables.header(column)))
                        .help(with_suggestion(&text, levels.iter().map(String::as_str), advice))
                })?;
                [*codes, Value::Scalar(self.graph.number(level as f64 + 1.0))]
            }
            (Equal | NotEqual, Value::Labels(left, a), Value::Labels(right, b)) if a == b => [*left, *right],
            (_, left, right) => [left, right],
        };
        self.map(&operands, &mut |graph, x| graph.operator(operator, x[0], x[1]))
    }

    /// Applies `each` to the elements of values of one size. Scalars stretch.
    pub fn map(&mut self, values: &[Value], each: Each) -> Lowered<Value> {
        let values = values.iter().map(|value| self.numeric(value.clone())).collect::<Lowered<Vec<Value>>>()?;
        let matrix =
            values.iter().find_map(|value| if let Value::Matrix(matrix) = value { Some(matrix.clone()) } else { None });
        let Some(like) = matrix else { return self.map_line(&values, each) };
        let shape = Shape::Matrix(like.rows(), like.columns());
        // A matrix of one row or column is worked along its length, where a vector can join it.
        let by_rows = if like.columns() == 1 { false } else { like.by_rows || like.rows() == 1 };
        let like = self.oriented(&like, by_rows)?;
        let mut lines: Vec<Vec<Value>> = vec![Vec::new(); like.lines.len()];
        for value in values {
            match value {
                Value::Matrix(matrix) if value.shape() == shape => {
                    let matrix = self.oriented(&matrix, by_rows)?;
                    lines
                        .iter_mut()
                        .zip(matrix.lines.iter())
                        .for_each(|(line, own)| line.push(Value::Vector(own.clone())));
                }
                Value::Vector(ref vector) if lines.len() == 1 && vector.len() == like.lines[0].len() => {
                    lines[0].push(value)
                }
                Value::Scalar(_) => lines.iter_mut().for_each(|line| line.push(value.clone())),
                _ => return Err(mismatch(shape, value.shape()).into()),
            }
        }
        let lines = lines.iter().map(|line| self.map_vector(line, each)).collect::<Lowered<_>>()?;
        Ok(Value::Matrix(Matrix { lines, by_rows }))
    }

    /// [`Self::map`] where the result is a vector.
    pub fn map_vector(&mut self, values: &[Value], each: Each) -> Lowered<Vector> {
        let value = self.map_line(values, each)?;
        self.flatten(value)
    }

    fn map_line(&mut self, values: &[Value], each: Each) -> Lowered<Value> {
        let vectors =
            || values.iter().filter_map(|value| if let Value::Vector(vector) = value { Some(vector) } else { None });
        let Some(length) = vectors().next().map(Vector::len) else {
            return Ok(Value::Scalar(each(&mut self.graph, &values.iter().flat_map(Value::roots).collect::<Vec<_>>())));
        };
        if let Some(other) = vectors().find(|vector| vector.len() != length) {
            return Err(mismatch(Shape::Vector(length), Shape::Vector(other.len())).into());
        }
        if vectors().all(|vector| matches!(vector, Vector::Rule { .. })) {
            let body = each(&mut self.graph, &values.iter().flat_map(Value::roots).collect::<Vec<_>>());
            return Ok(Value::Vector(Vector::Rule { length, body }));
        }
        // Elements that already exist add no nodes, but they take time all the same.
        self.visited += length as u64;
        let mut lists = Vec::new();
        for value in values {
            lists.push(match value {
                Value::Vector(vector) => self.graph.elements(vector)?,
                scalar => scalar.roots().repeat(length).into(),
            });
        }
        let outer = self.graph.origin;
        let mut elements = Vec::with_capacity(length);
        for row in 0..length {
            self.graph.check_size()?;
            self.graph.origin.row = Some(row as u32);
            elements.push(each(&mut self.graph, &lists.iter().map(|list| list[row]).collect::<Vec<_>>()));
        }
        self.graph.origin = outer;
        Ok(Value::Vector(self.graph.vector(elements)))
    }

    /// All the numbers of a value as one vector; those of a matrix by rows.
    pub fn flatten(&mut self, value: Value) -> Lowered<Vector> {
        match self.numeric(value)? {
            Value::Vector(vector) => Ok(vector),
            Value::Matrix(matrix) if matrix.lines.len() == 1 => Ok(matrix.lines[0].clone()),
            Value::Matrix(matrix) => Ok(Vector::Listed(self.entries(&matrix)?.into())),
            scalar => Ok(Vector::Listed(scalar.roots().into())),
        }
    }

    /// `[a, b, c]`: the rows of a matrix if all are vectors, and otherwise one vector, joined end to end.
    pub(super) fn list(&mut self, items: Vec<Value>) -> Lowered<Value> {
        if items.iter().any(|item| matches!(item, Value::Matrix(_))) {
            return Err(Error::new("a matrix cannot be an element of a list")
                .help("join matrices with `rbind` or `cbind`")
                .into());
        }
        match items.first() {
            _ if shapes::list_joins(items.iter().map(|item| matches!(item, Value::Scalar(_)))) => {
                self.concatenate(items).map(Value::Vector)
            }
            Some(Value::Vector(_)) => self.bind(items, true),
            _ => Ok(Value::Vector(self.graph.vector(items.iter().flat_map(Value::roots).collect()))),
        }
    }

    pub fn concatenate(&mut self, items: Vec<Value>) -> Lowered<Vector> {
        let mut pieces = items.into_iter().map(|item| self.flatten(item)).collect::<Lowered<Vec<Vector>>>()?;
        pieces.retain(|piece| piece.len() > 0);
        let length: usize = pieces.iter().map(Vector::len).sum();
        limits::ELEMENTS.check(length as f64)?;
        let is_rule = |piece: &Vector| piece.len() == 1 || matches!(piece, Vector::Rule { .. });
        if length <= self.graph.short || pieces.len() > self.graph.short || !pieces.iter().all(is_rule) {
            let mut elements = Vec::new();
            for piece in &pieces {
                elements.extend_from_slice(&self.graph.elements(piece)?);
                limits::NODES.check(elements.len() as f64)?;
            }
            return Ok(self.graph.vector(elements));
        }
        // A few long pieces stay one rule, which chooses a piece by the row. Each piece is read only inside itself.
        let (graph, mut start, mut body) = (&mut self.graph, 0.0, None);
        let row = graph.index(Axis::ROW);
        for piece in &pieces {
            let own = graph.apply_number(Op::Subtract, row, start);
            let inside = graph.apply_number(MAX, own, 0.0);
            let inside = graph.apply_number(MIN, inside, piece.len() as f64 - 1.0);
            let element = graph.substitute(piece.roots()[0], Axis::ROW, inside);
            let first = graph.number(start);
            let is_earlier = graph.operator(Operator::Less, row, first);
            body = Some(body.map_or(element, |earlier| graph.select(is_earlier, earlier, element)));
            start += piece.len() as f64;
        }
        Ok(Vector::Rule { length, body: body.unwrap_or(row) })
    }
}
