//! What an examination can find, before it is put into words.

use super::verdict::Status;

/// Each list of parameters ascends.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Finding {
    /// The Hessian is positive definite and can be trusted, or bounds hold everything.
    Strict,
    /// The Hessian does not settle it, but the objective worsens whichever way each doubtful parameter moves.
    Probed,
    /// These parameters can move without a measurable change.
    Flat(Vec<usize>),
    /// The objective keeps improving as these run off, without limit if `is_unbounded`.
    RunsOff { runners: Vec<Runner>, is_unbounded: bool },
    /// The objective improves without limit as these approach their present values.
    Pole(Vec<usize>),
    /// Stationary, but a move in these improves the objective.
    Saddle(Vec<usize>),
    /// Level nearby, but better further along these.
    Plateau(Vec<usize>),
    /// Not stationary: these have further to go.
    Short(Vec<usize>),
    /// The slopes in these jump.
    Corner(Vec<usize>),
    /// The search among corners ran out of steps.
    Unsettled,
    /// The objective is not finite just beyond the point in these.
    Edge(Vec<usize>),
    /// The objective is not finite at the point itself.
    NotFinite,
    /// Level only because the objective has underflowed to zero.
    Underflow,
}

/// A parameter on its way to infinity or to an open bound.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Runner {
    pub index: usize,
    pub is_rising: bool,
}

impl Finding {
    pub fn status(&self) -> Status {
        match self {
            Self::Strict | Self::Probed => Status::Optimum,
            Self::Flat(_) => Status::Flat,
            Self::RunsOff { .. } | Self::Pole(_) => Status::Diverged,
            Self::Saddle(_) => Status::Saddle,
            Self::Plateau(_)
            | Self::Short(_)
            | Self::Corner(_)
            | Self::Unsettled
            | Self::Edge(_)
            | Self::NotFinite
            | Self::Underflow => Status::Stalled,
        }
    }

    pub fn is_unbounded(&self) -> bool {
        matches!(self, Self::RunsOff { is_unbounded: true, .. } | Self::Pole(_))
    }

    /// The parameters that the objective does not pin down.
    pub fn unpinned(&self) -> Vec<usize> {
        match self {
            Self::Flat(indices) | Self::Pole(indices) => indices.clone(),
            Self::RunsOff { runners, .. } => runners.iter().map(|runner| runner.index).collect(),
            _ => Vec::new(),
        }
    }
}
