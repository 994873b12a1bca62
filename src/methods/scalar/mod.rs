//! Methods in one unknown. Those that look for a zero serve an equation and an objective's derivative alike.

mod bisection;
mod bracket;
mod brent;
mod golden;
mod minimum;
mod secant;
#[cfg(test)]
mod tests;
mod univariate;

pub(crate) use bisection::Bisection;
pub(crate) use bracket::{bracketed, crosses};
pub(crate) use brent::Brent;
pub(crate) use minimum::{minimize, with_slope};
pub(crate) use secant::secant;
pub(crate) use univariate::{Sample, USUAL_STEPS, Univariate, single};
