//! What an expression lowers to.

use std::sync::Arc;

use super::resolve::shapes::Shape;
use super::tables::ColumnId;
use crate::graph::{NodeId, Vector};

#[derive(Debug, Clone)]
pub(super) enum Value {
    Scalar(NodeId),
    Vector(Vector),
    Matrix(Matrix),
    /// A string in quotes.
    Text(String),
    /// A text column, or some of it, as the numbers of its levels.
    Labels(Box<Value>, ColumnId),
}

impl Value {
    pub fn shape(&self) -> Shape {
        match self {
            Value::Scalar(_) | Value::Text(_) => Shape::Scalar,
            Value::Vector(vector) => Shape::Vector(vector.len()),
            Value::Matrix(matrix) => Shape::Matrix(matrix.rows(), matrix.columns()),
            Value::Labels(codes, _) => codes.shape(),
        }
    }

    /// The nodes that it is made of.
    pub fn roots(&self) -> Vec<NodeId> {
        match self {
            Value::Scalar(node) => vec![*node],
            Value::Vector(vector) => vector.roots().to_vec(),
            Value::Matrix(matrix) => matrix.lines.iter().flat_map(Vector::roots).copied().collect(),
            Value::Text(_) => Vec::new(),
            Value::Labels(codes, _) => codes.roots(),
        }
    }
}

/// Rows or columns, whichever it was made from, so that a long column stays one rule.
#[derive(Debug, Clone)]
pub(super) struct Matrix {
    /// At least one, all of one length.
    pub lines: Arc<[Vector]>,
    pub by_rows: bool,
}

impl Matrix {
    pub fn rows(&self) -> usize {
        if self.by_rows { self.lines.len() } else { self.lines[0].len() }
    }

    pub fn columns(&self) -> usize {
        if self.by_rows { self.lines[0].len() } else { self.lines.len() }
    }

    pub fn transposed(&self) -> Matrix {
        Matrix { lines: self.lines.clone(), by_rows: !self.by_rows }
    }
}
