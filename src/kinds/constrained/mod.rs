//! An objective under constraints.
//!
//! The two methods are put together from the same parts, as in Uno (Vanaret and Leyffer, 2024). A *subproblem* gives
//! the step (`barrier`, `sqp`), with its curvature *regularised* (`kkt`); a *filter* accepts it; and where none is
//! accepted, *restoration* regains feasibility. Wherever a method ends, `landing` solves the optimality conditions on
//! the active constraints to full precision, and the verdict rests on that point alone.

mod barrier;
mod certificate;
mod curvature;
mod descent;
mod estimate;
mod filter;
mod kkt;
mod lagrangian;
mod landing;
mod lifting;
mod local;
mod program;
mod quadratic;
mod restoration;
mod sqp;
mod strategies;
mod subproblem;
mod survey;
mod verdict;

pub(crate) use strategies::{Constrained, prices_of_bounds};
