//! Methods that serve any kind of problem. [`Run`] owns the loop; a method only says where to step next.

pub(crate) mod anneal;
mod choices;
pub(crate) mod descent;
pub(crate) mod line_search;
pub(crate) mod monitor;
mod options;
pub(crate) mod run;
pub(crate) mod scalar;
pub(crate) mod simplex;
mod stopping;
mod trust_region;

pub use choices::{Extend, FixHessian, HessianSource, InitialHessian, LineSearch, Method, Norm, Stop};
pub use options::Options;
pub use run::Iterate;
pub(crate) use trust_region::{textbook_trust_region, trust_region};
