//! What can be said of a final point.

use nalgebra::DVector;

use crate::objective::Point;
use crate::problem::Multipliers;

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
    /// No point was found that satisfies the constraints, and their violation is at a local minimum.
    Infeasible,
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
            Status::Infeasible => "infeasible",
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

/// A point, and what holds of it.
#[derive(Debug, Clone)]
pub(crate) struct Verdict {
    pub point: Point,
    pub finding: Finding,
    /// If it was judged among corners, the parameters that enter a corner which holds it, ascending.
    pub on_corner: Option<Vec<usize>>,
    /// The answer near by, if the point is only near enough to count as that.
    pub near: Option<DVector<f64>>,
    /// Whether the way to it began on a level stretch.
    pub is_beyond_plateau: bool,
    /// Of an answer that was judged under constraints.
    pub multipliers: Option<Multipliers>,
}

impl Verdict {
    pub fn new(point: Point, finding: Finding) -> Self {
        Self { point, finding, on_corner: None, near: None, is_beyond_plateau: false, multipliers: None }
    }

    pub fn status(&self) -> Status {
        self.finding.status()
    }

    pub fn is_answer(&self) -> bool {
        self.status().is_answer()
    }
}

/// What an examination can find, before it is put into words. Each list of parameters ascends.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Finding {
    /// The Hessian is positive definite and can be trusted, or bounds hold everything.
    Strict,
    /// The Hessian does not settle it, but the objective worsens whichever way each doubtful parameter moves.
    Probed,
    /// These parameters can move without a measurable change.
    Flat(Vec<usize>),
    /// The objective keeps improving as these run off, without limit if `is_unbounded`.
    RunsOff { divergent: Vec<Divergent>, is_unbounded: bool },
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
    /// The objective is not finite just beyond the point in these.
    Edge(Vec<usize>),
    /// The objective is not finite at the point itself.
    NotFinite,
    /// Level in these only because their effect has underflowed.
    Underflow(Vec<usize>),
    /// These constraints are in conflict, given the bounds of these parameters.
    Infeasible { constraints: Vec<String>, bounded: Vec<usize> },
    /// A kind of problem, or a method, gives the status and the reason in its own words.
    Explained(Status, String),
    /// Likewise, where all that can be said is that the point is no answer yet.
    Unfinished(String),
}

/// A parameter on its way to infinity or to an open bound.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Divergent {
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
            Self::Infeasible { .. } => Status::Infeasible,
            Self::Explained(status, _) => *status,
            Self::Plateau(_)
            | Self::Short(_)
            | Self::Corner(_)
            | Self::Unfinished(_)
            | Self::Edge(_)
            | Self::NotFinite
            | Self::Underflow(_) => Status::Stalled,
        }
    }

    /// Whether it says more than that the method has not arrived.
    pub fn is_definite(&self) -> bool {
        !matches!(self, Self::Short(_) | Self::Unfinished(_) | Self::NotFinite) && self.status() != Status::Limit
    }

    pub fn is_unbounded(&self) -> bool {
        matches!(self, Self::RunsOff { is_unbounded: true, .. } | Self::Pole(_))
    }

    /// The parameters that the objective does not pin down.
    pub fn unpinned(&self) -> Vec<usize> {
        match self {
            Self::Flat(indices) | Self::Pole(indices) => indices.clone(),
            Self::RunsOff { divergent, .. } => divergent.iter().map(|parameter| parameter.index).collect(),
            _ => Vec::new(),
        }
    }
}
