//! What a method must supply: a step from a model of the problem.

use nalgebra::DVector;

use super::estimate::Estimate;
use super::program::{Expansion, Program};

/// Why there is no further step.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Halt {
    Converged,
    /// No step is acceptable, so feasibility has to be restored.
    Blocked,
    /// The violation is at a local minimum above zero.
    Infeasible,
    RanOff,
    /// The second derivatives are too many to hold.
    TooLarge,
}

/// How far from the optimum a start is taken to be.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Distance {
    Far,
    Near,
}

/// Points are in the units of the method's program.
pub(super) trait Subproblem {
    fn program(&self) -> &Program<'_>;

    fn here(&self) -> &Expansion;

    /// The gradient of the Lagrangian, with the bounds in it.
    fn slopes(&self) -> DVector<f64>;

    fn advance(&mut self) -> Result<(), Halt>;

    /// Goes on from another point. It is false if the program is not defined there.
    fn restart(&mut self, x: DVector<f64>) -> bool;

    fn estimate(&self) -> Estimate;

    /// Whether the Lagrangian has curved upward along the constraints at every step.
    fn has_been_convex(&self) -> bool;
}
