//! The corners of a formula. They are found in its graph, and each bent objective is compiled like any other.

mod bend;
mod bending;
mod corners;
mod sites;
mod spelling;
mod thinning;

pub(super) use bending::{Bend, Bending};
pub(crate) use corners::{Corners, may_be_corner};
pub(crate) use sites::{exact_base, is_step};
pub(crate) use spelling::{respell, squares_in};
