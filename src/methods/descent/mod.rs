//! Methods that pair a direction with a line search. Any direction runs with any search, and with bounds.

mod conjugate;
mod direction;
mod iteration;
mod lbfgs;
mod momentum;
mod newton;
mod quasi_newton;
mod steepest;
#[cfg(test)]
mod tests;

pub(crate) use conjugate::Conjugate;
pub(crate) use direction::Direction;
pub(crate) use iteration::{descend, lbfgs};
pub(crate) use lbfgs::Lbfgs;
pub(crate) use momentum::{Momentum, Scheme};
pub(crate) use newton::{Newton, modified_solve};
pub(crate) use quasi_newton::{QuasiNewton, Update};
pub(crate) use steepest::Steepest;
