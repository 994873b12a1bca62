//! Exact derivatives of a graph: plainly in dual numbers, or tuned, with a tape and kernels for the large sums.

mod constant;
mod dual;
mod inspect;
mod kernel;
mod rounding;
mod rows;
mod scalar;
mod squares;
mod stack;
mod tape;
#[cfg(test)]
mod tests;
mod underflow;

pub(crate) use constant::{constant_product, constant_values, first_row_where};
pub(crate) use inspect::{Fault, corner_distance, find_fault, value_at};
pub(crate) use kernel::{derivative, fold};
pub(crate) use rows::Rows;
pub(crate) use scalar::Scalar;
pub(crate) use squares::is_sum_of_squares;
pub(crate) use stack::Stack;

crate::choices::choices! {
    /// What computes values and derivatives. Both engines are exact.
    Engine, "engine" {
        /// The tuned engine, which is vectorised and threaded on large sums.
        Auto = "auto",
        /// The whole formula in `num-dual` numbers: slow, plain, and the reference for the other.
        Dual = "dual",
    }
}
