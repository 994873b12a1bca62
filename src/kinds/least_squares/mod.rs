//! A sum of squares, with methods and optimality conditions that use its residuals.

mod gauss_newton;
mod linearization;
mod marquardt;
mod projection;
mod rank;
mod strategies;
#[cfg(test)]
mod tests;

pub(crate) use gauss_newton::GaussNewton;
pub(crate) use marquardt::{levenberg_marquardt, projected_descent};
pub(crate) use projection::{linear_parameters, solve_linear};
pub(crate) use strategies::LeastSquares;
