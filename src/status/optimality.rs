//! The optimality conditions of a kind of problem. The provided ones are those of a smooth objective.

use super::verdict::Verdict;
use super::{examination, noise, survey};
use crate::objective::Point;
use crate::problem::ScaledProblem;

pub(crate) trait Optimality: Sync {
    /// The verdict on `point` itself, to which a method has come down from the value `highest`.
    fn examine(&self, problem: &ScaledProblem, point: &Point, highest: f64) -> Verdict {
        examination::examine(problem, point, highest)
    }

    /// Goes on from `point`, if need be, to one of which something definite can be said.
    fn conclude(&self, problem: &ScaledProblem, point: Point) -> Verdict {
        survey::conclude(problem, point)
    }

    /// By how much another value must differ from that of `point` to be measurably better or worse.
    fn margin(&self, problem: &ScaledProblem, point: &Point) -> f64 {
        noise::rounding_margin(problem, point)
    }

    /// By how much the point of `verdict` fails its constraints: 0 if that is only rounding error.
    fn violation(&self, _problem: &ScaledProblem, _verdict: &Verdict) -> f64 {
        0.0
    }

    /// Whether a point's value is a residual, which is best at zero.
    fn seeks_zero(&self) -> bool {
        false
    }
}
