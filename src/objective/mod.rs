//! What solvers see of a problem: functions with derivatives, and parameters with bounds. Nothing of formulas.

mod closure;
mod function;
mod hessian;
mod parameters;
mod point;

pub use closure::DualObjective;
pub(crate) use function::VectorFunction;
pub use function::{Evaluation, Objective, Order, Sense};
pub use hessian::Hessian;
pub(crate) use hessian::{Pattern, SparseHessian, Storage};
pub(crate) use parameters::Declaration;
pub use parameters::{Bounds, Parameters};
pub(crate) use point::{Point, is_within, project};
