//! What can be said of a final point.

/// How a solve ended. It comes from examining the final point, not from the solver's own test.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// An isolated local optimum of the kind asked for, perhaps on a closed bound or a kink.
    Optimum,
    /// No nearby point is better, but along some direction the objective does not measurably change.
    Flat,
    /// The equations hold.
    Root,
    /// Stationary, but not an optimum of the kind asked for.
    Saddle,
    /// The objective is unbounded, or keeps improving as parameters run off to infinity or to an open bound.
    Diverged,
    /// Out of iterations or time, or interrupted.
    Limit,
    /// Stopped at a point that is none of the others.
    Stalled,
}

impl Status {
    /// The name in reports, such as `optimum`.
    pub fn name(self) -> &'static str {
        match self {
            Status::Optimum => "optimum",
            Status::Flat => "flat",
            Status::Root => "root",
            Status::Saddle => "saddle",
            Status::Diverged => "diverged",
            Status::Limit => "limit",
            Status::Stalled => "stalled",
        }
    }

    /// Whether the point answers the question: `Optimum`, `Flat` or `Root`.
    pub fn is_answer(self) -> bool {
        matches!(self, Status::Optimum | Status::Flat | Status::Root)
    }
}

impl std::fmt::Display for Status {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.pad(self.name())
    }
}

/// A status with its reasons.
#[derive(Debug, Clone)]
pub(crate) struct Verdict {
    pub status: Status,
    /// Whole sentences: the reason, the parameters concerned and what to try.
    pub message: String,
    /// The parameters that lie on a closed bound, ascending.
    pub at_bound: Vec<usize>,
    /// The parameters that enter a corner which holds the point, ascending.
    pub on_corner: Vec<usize>,
    /// The parameters that are not pinned down (`Flat`) or that run off (`Diverged`), ascending.
    pub unpinned: Vec<usize>,
}

impl Verdict {
    pub fn new(status: Status, message: impl Into<String>) -> Self {
        Self { status, message: message.into(), at_bound: Vec::new(), on_corner: Vec::new(), unpinned: Vec::new() }
    }
}
