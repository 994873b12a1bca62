//! The rules for the sizes of vectors and matrices.
//!
//! A shape is a length for each axis. Lowering applies the rules to numbers, and `symbolic` to formulas such as
//! `length(y)`.

use std::fmt;

use crate::error::{Error, Result};
use crate::limits::with_commas;

/// The size of a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    Scalar,
    Vector(usize),
    /// Rows and columns.
    Matrix(usize, usize),
}

impl Shape {
    pub fn axes(self) -> Vec<usize> {
        match self {
            Shape::Scalar => Vec::new(),
            Shape::Vector(length) => vec![length],
            Shape::Matrix(rows, columns) => vec![rows, columns],
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Shape::Scalar => write!(out, "a single number"),
            Shape::Vector(length) => write!(out, "a vector of length {}", with_commas(length as u64)),
            Shape::Matrix(rows, columns) => write!(out, "a {rows} by {columns} matrix"),
        }
    }
}

/// The length of an axis.
pub(crate) trait Length: Clone {
    fn sum_of(parts: impl Iterator<Item = Self>) -> Self;
    fn product_of(parts: impl Iterator<Item = Self>) -> Self;
    fn less_one(self) -> Self;
    fn known(&self) -> Option<f64>;

    fn one() -> Self {
        Self::product_of(std::iter::empty())
    }

    fn is_one(&self) -> bool {
        self.known() == Some(1.0)
    }
}

impl Length for usize {
    fn sum_of(parts: impl Iterator<Item = Self>) -> Self {
        parts.sum()
    }

    fn product_of(parts: impl Iterator<Item = Self>) -> Self {
        parts.fold(1, usize::saturating_mul)
    }

    fn less_one(self) -> Self {
        self.saturating_sub(1)
    }

    fn known(&self) -> Option<f64> {
        Some(*self as f64)
    }
}

/// The number of elements.
pub(crate) fn count<L: Length>(shape: &[L]) -> L {
    L::product_of(shape.iter().cloned())
}

/// The value of `length`, `nrow` or `ncol`, if `function` is one of them. A vector counts as a column.
pub(crate) fn extent<L: Length>(function: &str, shape: &[L]) -> Option<L> {
    let along = |axis: usize| shape.get(axis).cloned().unwrap_or_else(L::one);
    match function {
        "length" => Some(count(shape)),
        "nrow" => Some(along(0)),
        "ncol" => Some(along(1)),
        _ => None,
    }
}

/// What a call comes to, where that depends on its operands' shapes. `"@"` is the matrix product.
pub(crate) fn specialised<L>(function: &'static str, operands: &[impl AsRef<[L]>]) -> &'static str {
    let rank = |place: usize| operands[place].as_ref().len();
    match function {
        "t" if rank(0) == 1 => "rbind",
        "dot" if rank(0) == 2 || rank(1) == 2 => "@",
        "solve" if operands.len() == 1 => "inv",
        _ => function,
    }
}

/// The shape of a function of whole arrays. `size` is the value of the last operand, for `rep` and `diag`.
pub(crate) fn of_call<L: Length>(function: &str, operands: &[impl AsRef<[L]>], size: impl FnOnce() -> L) -> Vec<L> {
    let shapes = || operands.iter().map(AsRef::as_ref);
    match (function, shapes().next().unwrap_or_default()) {
        ("c", _) => vec![L::sum_of(shapes().map(count))],
        ("rep", first) => vec![L::product_of([count(first), size()].into_iter())],
        ("cumsum", first) => vec![count(first)],
        ("diff", first) => vec![count(first).less_one()],
        ("t", first) => first.iter().rev().cloned().collect(),
        ("inv", []) => vec![L::one(); 2],
        ("inv", first) => first.to_vec(),
        ("solve", _) => shapes().next_back().unwrap_or_default().to_vec(),
        ("diag", []) => vec![size(); 2],
        ("diag", [length]) => vec![length.clone(); 2],
        ("diag", [rows, columns]) if columns.known().is_some() && columns.known() < rows.known() => {
            vec![columns.clone()]
        }
        ("diag", [rows, ..]) => vec![rows.clone()],
        ("cbind", _) => bound(shapes(), 1),
        ("rbind", _) => bound(shapes(), 0),
        _ => Vec::new(),
    }
}

/// Refuses an operand that a function of whole arrays cannot take.
pub(crate) fn require_operand(function: &str, operand: Shape) -> Result<()> {
    let fewest = match function {
        "var" | "sd" => 2,
        "mean" | "min" | "max" | "logsumexp" => 1,
        _ => 0,
    };
    let is_wide = matches!(operand, Shape::Matrix(rows, columns) if rows.min(columns) > 1);
    let is_square = operand == Shape::Scalar || matches!(operand, Shape::Matrix(rows, columns) if rows == columns);
    let not_a_vector = || Error::new(format!("`{function}` takes a vector, not a matrix"));
    Err(match function {
        "cumsum" | "diff" | "var" | "sd" if is_wide => not_a_vector().help("take one column with `A[:, j]`"),
        // R, NumPy, Julia and MATLAB each mean something else by it.
        "norm" if is_wide => not_a_vector().help("the Frobenius norm is `sqrt(sum(A^2))`"),
        "det" | "logdet" | "inv" | "solve" | "trace" if !is_square => {
            Error::new(format!("`{function}` needs a square matrix, but this is {operand}"))
        }
        _ if count(&operand.axes()) < fewest => {
            Error::new(format!("`{function}` needs {fewest} or more numbers, but this is {operand}"))
        }
        _ => return Ok(()),
    })
}

/// The length that a piece has across `axis`, when it is set beside others along it. A scalar stretches to any.
pub(crate) fn across<L>(piece: &[L], axis: usize) -> Option<&L> {
    piece.get(if piece.len() == 2 { 1 - axis } else { 0 })
}

fn bound<'a, L: Length + 'a>(pieces: impl Iterator<Item = &'a [L]> + Clone, axis: usize) -> Vec<L> {
    let mut shape = vec![pieces.clone().find_map(|piece| across(piece, axis)).cloned().unwrap_or_else(L::one)];
    shape.insert(axis, L::sum_of(pieces.map(|piece| if piece.len() == 2 { piece[axis].clone() } else { L::one() })));
    shape
}

/// Whether `[a, b, c]` joins its items end to end. Items of one rank are the elements, or the rows, of the result.
pub(crate) fn list_joins(mut are_scalars: impl Iterator<Item = bool>) -> bool {
    are_scalars.next().is_some_and(|first| are_scalars.any(|other| other != first))
}

/// Whether the left side of `@` is a vector to be read as a column: it is when a row follows, as in `v @ t(v)`.
pub(crate) fn is_column_times_row<L: Length>(left: &[L], right: &[L]) -> bool {
    matches!((left, right), ([length], [rows, _]) if rows.is_one() && !length.is_one())
}

/// Whether the result of `@` or `solve` is a plain number: it is when it has one entry, as `t(v) @ v` does.
pub(crate) fn is_single<L: Length>(product: &[L]) -> bool {
    product.iter().all(L::is_one)
}

pub(crate) fn mismatch(first: Shape, second: Shape) -> Error {
    let help = match (first, second) {
        (Shape::Vector(_), Shape::Vector(_)) => {
            "vectors are never recycled: make the lengths equal, perhaps with a slice such as `x[2:n]`"
        }
        _ => "operators work element by element on equal sizes; the matrix product is `@`",
    };
    Error::new(format!("the sizes do not match: {first} and {second}")).help(help)
}
