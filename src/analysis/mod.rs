//! What can be learnt from a point or a finished run.

mod accuracy;
mod convergence;
mod fitted;
mod inference;
mod point;

pub(crate) use accuracy::{Accuracy, accuracy};
pub(crate) use convergence::{Convergence, convergence};
pub(crate) use fitted::require_fit;
pub use fitted::{Fitted, fitted};
pub use inference::{End, Estimate, Inference, InferenceOptions, Interval, IntervalKind, Summary, infer};
pub(crate) use inference::{Profile, infer_within};
pub(crate) use point::{PointAnalysis, PointKind, analyse_point};
