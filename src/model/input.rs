//! Data that a row's formula reads, and that a prediction replaces.

use super::tables::ColumnId;
use crate::graph::{NodeId, Vector};

/// A column, or a definition that lists data.
#[derive(Clone)]
pub(crate) struct Input {
    pub name: String,
    pub(super) vector: Vector,
    pub(super) column: Option<ColumnId>,
    /// Whether it is a column of dates, as days.
    pub is_dated: bool,
}

impl Input {
    pub(super) fn node(&self) -> NodeId {
        self.vector.roots()[0]
    }
}
