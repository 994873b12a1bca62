//! What can be learnt from a point or a finished run.

mod accuracy;
mod convergence;
mod point;

pub(crate) use accuracy::{Accuracy, accuracy};
pub(crate) use convergence::{Convergence, convergence};
pub(crate) use point::{PointAnalysis, PointKind, analyse_point};
