//! A strategy is data: a way down, the points to take it from, and when it is worth trying.

use crate::methods::run::{Outcome, Run};
use crate::objective::Point;
use crate::problem::ScaledProblem;
use crate::status::{Optimality, Verdict};

/// A kind of problem.
pub(crate) trait Kind: Optimality {
    /// In the order in which they are tried. The first always runs, from the user's start.
    fn strategies<'a>(&'a self, problem: &'a ScaledProblem) -> Vec<Strategy<'a>>;

    /// One descent that keeps to the basin of its start, for callers that try many starts themselves.
    fn local_strategy(&self) -> Strategy<'_>;

    /// The starts that such callers should try before random ones.
    fn promising_starts(&self, _: &ScaledProblem) -> Vec<Vec<f64>> {
        Vec::new()
    }
}

/// How much reason there is to look further.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Doubt {
    /// A root, or an optimum in whose bowl the start lay, or one that took much work and has no rival.
    None,
    /// There is a result, but another way down might end lower.
    Slight,
    /// There are signs of other basins, or finite bounds that say where to look for them.
    OtherBasins,
    /// There is no answer, or one in which some parameter has lost all effect.
    NoAnswer,
}

pub(crate) enum Starts<'a> {
    /// The user's.
    Given,
    /// Points that a scan of the whole domain picks out.
    Scan(Box<dyn Fn() -> Vec<Point> + Sync + 'a>),
    /// This many, spread around the user's.
    Spread(usize),
    /// This many, of any size from a millionth of the user's to a million times it.
    Decades(usize),
    /// Points from which a root nearer to the user's start than this one may be reached.
    Nearer(Nearer<'a>),
    /// Jumps from the best point, until this many in a row have gained nothing.
    Hops(usize),
}

type Nearer<'a> = Box<dyn Fn(&Point) -> Vec<Point> + Sync + 'a>;

type Descend<'a> = Box<dyn Fn(&mut Run, Point) -> Outcome + Sync + 'a>;

pub(crate) struct Strategy<'a> {
    /// As the report gives it.
    pub name: &'static str,
    pub descend: Descend<'a>,
    pub starts: Starts<'a>,
    /// The least doubt at which it is tried.
    pub doubt: Doubt,
    /// Whether it has anything to add to the best verdict so far.
    pub applies: Box<dyn Fn(&Verdict) -> bool + Sync + 'a>,
}

impl<'a> Strategy<'a> {
    /// One that is tried from the user's start at the slightest doubt.
    pub fn new(name: &'static str, descend: impl Fn(&mut Run, Point) -> Outcome + Sync + 'a) -> Self {
        Self {
            name,
            descend: Box::new(descend),
            starts: Starts::Given,
            doubt: Doubt::Slight,
            applies: Box::new(|_| true),
        }
    }

    pub fn from(self, starts: Starts<'a>) -> Self {
        let doubt = if matches!(starts, Starts::Nearer(_)) { Doubt::None } else { self.doubt };
        Self { starts, doubt, ..self }
    }

    pub fn at(self, doubt: Doubt) -> Self {
        Self { doubt: doubt.max(self.doubt), ..self }
    }

    pub fn only_if(self, condition: impl Fn(&Verdict) -> bool + Sync + 'a) -> Self {
        Self { applies: Box::new(move |best| condition(best) && (self.applies)(best)), ..self }
    }
}
