//! An objective with corners. It is minimised through a sequence of smooth objectives.
//!
//! First the corners are rounded into ever narrower hyperbolas, whose minima lead towards the answer. Then comes the
//! method of multipliers (Hestenes, 1969; Powell, 1969; Rockafellar, 1976): each corner is replaced by an envelope
//! from below that touches it with a chosen slope, its multiplier, and each minimum gives better multipliers. With the
//! right ones the minimum of the envelope is that of the objective, whatever the widths. So no width has to reach
//! zero, and ties and repeated rows need no special care.

mod active;
mod exchange;
mod formula;
mod gaps;
mod landing;
mod multipliers;
mod perturbation;
mod stage;
mod strategies;
mod verdict;

pub(crate) use formula::{Corners, exact_base, is_step, may_be_corner, respell, squares_in};
pub(crate) use strategies::Nonsmooth;
