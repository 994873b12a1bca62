//! What can be learnt from a point or a finished run.

mod accuracy;
pub(crate) mod anova;
mod convergence;
mod fitted;
mod inference;
mod new_data;
mod point;
mod prediction;

pub(crate) use accuracy::{Accuracy, accuracy};
pub use anova::Test;
pub(crate) use convergence::{Convergence, convergence};
pub(crate) use fitted::require_fit;
pub use fitted::{Fitted, fitted};
pub use inference::{End, Estimate, Inference, InferenceOptions, Interval, IntervalKind, Resamples, Summary, infer};
pub(crate) use inference::{Profile, infer_within};
pub use new_data::NewData;
pub(crate) use new_data::NewRows;
pub(crate) use point::{PointAnalysis, PointKind, analyse_point};
pub(crate) use prediction::{Forecast, GroupRows, cell_text};
pub use prediction::{Prediction, Predictions, predict};
