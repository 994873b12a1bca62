//! Starts for a fit, from the formula and the data alone.
//!
//! How each parameter meets the data gives its range ([`roles`]). Seeded draws from those ranges are screened, with
//! the linear parameters solved for, and the best are followed downhill on a sample of the rows ([`explorer`]).

mod canonical;
mod columns;
mod convexity;
mod degenerate;
mod draw;
mod explorer;
mod levers;
mod pattern;
mod periodogram;
mod roles;
mod schedule;
mod sums;

pub(crate) use convexity::is_convex;
pub(crate) use explorer::{Basin, Explorer, SAME_FIT};
pub(crate) use pattern::has_pattern;
pub(crate) use schedule::{Basins, Effort};
pub(crate) use sums::DataSums;
