//! Files to columns.

use std::sync::Arc;

/// One column of a data file.
#[derive(Debug, Clone)]
pub(crate) struct Column {
    /// NaN marks a missing value. In a text column these are positions in `levels`, from 1.
    pub values: Arc<Vec<f64>>,
    /// The distinct texts of a text column, sorted.
    pub levels: Option<Arc<Vec<String>>>,
}
