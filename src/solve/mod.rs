//! Solvers. One driver owns the loop; a method only says where to step next.

mod anneal;
mod applicability;
mod auto;
mod choices;
mod descent;
mod driver;
mod least_squares;
mod multistart;
mod optimize;
mod options;
mod roots;
mod scalar;
mod simplex;
mod solution;
mod spread;
mod stopping;
mod target;
#[cfg(test)]
mod testing;
mod trust_region;

use std::ops::ControlFlow;

pub(crate) use applicability::methods_for;
pub use choices::{Extend, FixHessian, HessianSource, InitialHessian, LineSearch, Method, Norm, Stop};
pub use options::Options;
pub use solution::{Evaluations, Iterate, Optimum, Solution};
pub(crate) use target::Signed;

use crate::error::Result;
use crate::objective::{Goal, Problem};

impl Problem {
    /// Solves the problem. The error is for options that do not fit it; a run that finds no answer says so in its status.
    pub fn solve(&self, options: &Options) -> Result<Solution> {
        self.solve_with(options, &mut |_| ControlFlow::Continue(()))
    }

    /// Solves the problem and shows `observer` the start and every iterate. It can end the run with the best point so
    /// far by returning `Break`. During long work between iterates it may be shown the latest one again.
    pub fn solve_with(
        &self,
        options: &Options,
        observer: &mut dyn FnMut(&Iterate) -> ControlFlow<()>,
    ) -> Result<Solution> {
        options.check(self)?;
        match &self.goal {
            Goal::Optimum(optimization) => optimize::solve(optimization, &self.parameters, options, observer),
            Goal::Root(equations) => roots::solve(equations.as_ref(), &self.parameters, options, observer),
        }
    }
}
