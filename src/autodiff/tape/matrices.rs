//! Derivatives of `det`, `logdet` and `inv`. With Y = A⁻¹ and Mₚ = Y·∂ₚA:
//!
//! | | ∂ₚ | ∂ₚ∂q, for A linear in p and q |
//! | --- | --- | --- |
//! | log det A | tr Mₚ | −tr(Mₚ·Mq) |
//! | det A | det A·tr Mₚ | det A·(tr Mₚ·tr Mq − tr(Mₚ·Mq)) |
//! | Y | −Mₚ·Y | (Mₚ·Mq + Mq·Mₚ)·Y |

use nalgebra::DMatrix;

use super::sparse::Sparse;
use crate::graph::{MatrixOp, invert, matrix_function, side};
use crate::objective::Order;

/// Past this condition number the formulas for a determinant cancel badly. They then give NaN, which the dual engine mends.
const WORST_CONDITION: f64 = 1e5;

pub(super) struct MatrixState {
    op: MatrixOp,
    pub value: f64,
    inverse: DMatrix<f64>,
    /// The adjoints of an inverse's entries.
    adjoints: DMatrix<f64>,
}

/// For each variable p that the matrix depends on: Mₚ, and for an inverse ∂ₚY.
pub(super) struct Directions {
    relative: Vec<DMatrix<f64>>,
    of_inverse: Vec<DMatrix<f64>>,
}

impl Directions {
    pub fn entry_slopes(&self, entry: u32, slopes: &mut [f64]) {
        slopes
            .iter_mut()
            .zip(&self.of_inverse)
            .for_each(|(slope, change)| *slope = change[place(change, entry as usize)]);
    }
}

fn place(matrix: &DMatrix<f64>, entry: usize) -> (usize, usize) {
    (entry / matrix.nrows(), entry % matrix.nrows())
}

impl MatrixState {
    pub fn new(op: MatrixOp, entries: Vec<f64>, order: Order) -> Self {
        let n = side(entries.len());
        let mut state = Self { op, value: 0.0, inverse: DMatrix::zeros(0, 0), adjoints: DMatrix::zeros(0, 0) };
        let largest = entries.iter().fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
        if op == MatrixOp::Inverse {
            state.adjoints = DMatrix::zeros(n, n);
        } else {
            state.value = matrix_function(op, entries.clone())[0];
        }
        if op == MatrixOp::Inverse || order > Order::Value {
            state.inverse = DMatrix::from_row_slice(n, n, &invert(entries));
            if op == MatrixOp::Determinant && largest * state.inverse.amax() > WORST_CONDITION {
                state.inverse.fill(f64::NAN);
            }
        }
        state
    }

    pub fn entry(&self, entry: u32) -> f64 {
        self.inverse[place(&self.inverse, entry as usize)]
    }

    pub fn set_adjoint(&mut self, entry: u32, adjoint: f64) {
        let place = place(&self.inverse, entry as usize);
        self.adjoints[place] = adjoint;
    }

    /// The derivatives of a determinant by the entries of A, by rows: a multiple of Y by columns.
    pub fn slopes(&self) -> impl Iterator<Item = f64> {
        let factor = if self.op == MatrixOp::Determinant { self.value } else { 1.0 };
        self.inverse.iter().map(move |entry| factor * entry).take(if self.op == MatrixOp::Inverse {
            0
        } else {
            usize::MAX
        })
    }

    /// What an inverse passes back to the entries of A, by rows: −Y·Wᵀ·Y by columns.
    pub fn entry_adjoints(&self) -> Vec<f64> {
        if self.adjoints.iter().all(|&adjoint| adjoint == 0.0) {
            return Vec::new();
        }
        (-(&self.inverse * self.adjoints.transpose()) * &self.inverse).data.into()
    }

    pub fn directions<'a>(&self, variables: &[u32], entries: impl Iterator<Item = Sparse<'a>>) -> Directions {
        let n = self.inverse.nrows();
        let mut changes = vec![DMatrix::<f64>::zeros(n, n); variables.len()];
        for (entry, gradient) in entries.enumerate() {
            for (variable, slope) in gradient.iter() {
                changes[variables.partition_point(|&other| (other as usize) < variable)][(entry / n, entry % n)] =
                    slope;
            }
        }
        let relative: Vec<DMatrix<f64>> = changes.into_iter().map(|change| &self.inverse * change).collect();
        let inverses = relative.iter().filter(|_| self.op == MatrixOp::Inverse);
        Directions { of_inverse: inverses.map(|relative| -(relative * &self.inverse)).collect(), relative }
    }

    /// Calls `add` with the weighted second derivative for each pair p ≥ q of the directions.
    pub fn curvature(&self, directions: &Directions, adjoint: f64, mut add: impl FnMut(usize, usize, f64)) {
        let is_used =
            if self.op == MatrixOp::Inverse { self.adjoints.iter().any(|&w| w != 0.0) } else { adjoint != 0.0 };
        let Directions { relative, of_inverse } = directions;
        let turn = |m: &DMatrix<f64>| {
            if self.op == MatrixOp::Inverse { m.transpose() * &self.adjoints } else { m.transpose() }
        };
        let turned: Vec<DMatrix<f64>> = relative.iter().map(turn).collect();
        for p in 0..relative.len() {
            for q in 0..=p {
                let second = match self.op {
                    _ if !is_used => 0.0,
                    MatrixOp::Inverse => -turned[p].dot(&of_inverse[q]) - turned[q].dot(&of_inverse[p]),
                    MatrixOp::LogDeterminant => -adjoint * turned[p].dot(&relative[q]),
                    MatrixOp::Determinant => {
                        adjoint * self.value * (relative[p].trace() * relative[q].trace() - turned[p].dot(&relative[q]))
                    }
                };
                add(p, q, second);
            }
        }
    }
}
