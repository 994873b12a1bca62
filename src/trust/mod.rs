//! Newton's method in a trust region (Nocedal and Wright 2006, chapter 4), within bounds, for dense, sparse and absent
//! Hessians. It stands below its three users: the solvers, the verdict and profile intervals.

mod curvature;
mod factor;
mod metric;
mod model;
mod profile;
mod progress;
mod region;
mod subproblem;

pub(crate) use curvature::{Curvature, without};
pub(crate) use factor::{Factor, newton_step};
pub(crate) use metric::Scaling;
pub(crate) use profile::profile_point;
pub(crate) use region::{Termination, TrustRegion};
