//! What a run gives back.

use crate::error::Diagnostic;
use crate::objective::Parameters;
use crate::status::Status;

/// The end of a run: where it stopped, and what kind of point that is.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Solution {
    /// The verdict on the final point.
    pub status: Status,
    /// The reason for the status, in plain words.
    pub message: String,
    /// What produced the answer.
    pub method: String,
    /// The objective as written. For one equation it is left side minus right; for several, the norm of those.
    pub objective: f64,
    /// The final point, in the order of [`Parameters::names`].
    pub point: Vec<f64>,
    /// The names, starts and bounds.
    pub parameters: Parameters,
    /// The indices of the parameters that lie on a bound.
    pub at_bound: Vec<usize>,
    /// The indices of the parameters that enter a corner of `abs`, `max`, `min` or a norm on which the answer lies.
    pub on_corner: Vec<usize>,
    /// The indices of the parameters that the objective does not pin down.
    pub unpinned: Vec<usize>,
    /// How many steps were taken.
    pub iterations: usize,
    /// How often the method evaluated the objective. Examining the final point is not counted.
    pub evaluations: Evaluations,
    /// The start and every iterate, if [`Options::trace`](super::Options::trace) asked for them.
    pub trace: Vec<Iterate>,
    /// The distinct optima, best first, if [`Options::starts`](super::Options::starts) asked for several starts.
    pub optima: Vec<Optimum>,
    /// Anything doubtful about the run.
    pub warnings: Vec<Diagnostic>,
    /// The time that solving took.
    pub seconds: f64,
}

impl Solution {
    /// The final value of the parameter with this name, such as `k` or `b[2]`.
    pub fn get(&self, name: &str) -> Option<f64> {
        (0..self.point.len()).find(|&index| self.parameters.name(index) == name).map(|index| self.point[index])
    }
}

/// Counts of evaluations. One that gives a derivative also counts for the lower orders; a Jacobian is a gradient.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Evaluations {
    /// Of the value.
    pub value: usize,
    /// Of the gradient.
    pub gradient: usize,
    /// Of the Hessian.
    pub hessian: usize,
}

/// One point on a method's way.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Iterate {
    /// How many steps led here: 0 at the start.
    pub iteration: usize,
    /// The parameters.
    pub point: Vec<f64>,
    /// The objective, as in [`Solution::objective`].
    pub objective: f64,
    /// The 2-norm of the gradient in the parameters that no bound holds; `None` if the method has no gradient.
    pub gradient_norm: Option<f64>,
    /// The 2-norm of the step that led here; `None` at the start.
    pub step: Option<f64>,
}

/// One of the distinct optima that several starts led to.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Optimum {
    /// The parameters.
    pub point: Vec<f64>,
    /// The objective as written.
    pub objective: f64,
    /// [`Status::Optimum`] or [`Status::Flat`].
    pub status: Status,
    /// How many starts led to it.
    pub count: usize,
}
