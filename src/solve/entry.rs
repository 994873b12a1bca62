//! The way from a [`Problem`] to its [`Solution`].

use std::ops::ControlFlow;

use super::named::find_optimum;
use super::solution::Solution;
use super::wider::{Begin, Fitting};
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::kinds::constrained::Constrained;
use crate::kinds::corners::{Corners, Nonsmooth};
use crate::kinds::equations::{Equations, SumOfSquares, find_root, with_residual};
use crate::kinds::least_squares::LeastSquares;
use crate::kinds::smooth::Smooth;
use crate::limits::STARTS;
use crate::methods::run::{Observer, Run};
use crate::methods::scalar::{bracketed, with_slope};
use crate::methods::{Extend, Iterate, Method, Options};
use crate::objective::{Order, Parameters, Sense};
use crate::problem::{Goal, Problem, ScaledProblem};
use crate::search::{Attempt, Kind, Strategy, multistart, search};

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
        self.solve_within(options, &options.budget(&|| false), observer)
    }

    /// As [`Self::solve_with`], within a `budget` that other work may share.
    pub(crate) fn solve_within(&self, options: &Options, budget: &Budget, observer: Observer) -> Result<Solution> {
        options.check(self)?;
        STARTS.check(options.starts.unwrap_or(0) as f64 * self.parameters.len().max(100) as f64)?;
        let Some(bracket) = options.bracket else {
            let is_wide = options.chosen_method() == Method::Auto && options.local != Some(true);
            if self.is_constrained() {
                let free_fit = is_wide.then(|| self.free_fit(options, budget)).flatten();
                let begin = free_fit.as_deref().map_or(Begin::AtStart, Begin::At);
                return self.solve_from(&self.parameters, options, begin, budget, observer);
            }
            return match is_wide.then(|| Fitting::of(self, options, budget)).flatten() {
                Some(fitting) => fitting.solve(observer),
                None => self.solve_from(&self.parameters, options, Begin::AtStart, budget, observer),
            };
        };
        let parameters = self.with_scaled(&self.parameters, budget, |whole| self.within(bracket, &whole, options))?;
        let mut solution = self.solve_from(&parameters, options, Begin::AtStart, budget, observer)?;
        let (given, taken) = (self.parameters.start[0], parameters.start[0]);
        if parameters.declarations[0].start_given && given != taken {
            let name = parameters.name(0);
            solution.warnings.push(Error::new(format!(
                "because of the bracket, the search began at {name} = {taken}, not at {given}"
            )));
        }
        let declared = [self.parameters.bounds[0].low, self.parameters.bounds[0].high];
        if !solution.at_bound.is_empty() && !declared.contains(&solution.point[0]) {
            let warning =
                Error::new("the best point is at an end of the bracket, and there may be better ones beyond it");
            solution.warnings.push(warning.help("add `--extend yes`"));
        }
        Ok(solution)
    }

    /// Where a fit that lacks starts begins: at the best fit without its constraints, of which the search for starts knows
    /// nothing.
    fn free_fit(&self, options: &Options, budget: &Budget) -> Option<Vec<f64>> {
        if options.starts.is_some() || self.parameters.declarations.iter().all(|declaration| declaration.start_given) {
            return None;
        }
        let free = Problem { constraints: None, ..self.clone() };
        let fit = Fitting::of(&free, options, budget)?.solve(&mut |_| ControlFlow::Continue(())).ok()?;
        let is_defined =
            self.constraints.as_ref()?.rows.violation(&self.constraints.as_ref()?.rows.values(&fit.point)).is_finite();
        (fit.status.is_answer() && is_defined).then_some(fit.point)
    }

    pub(super) fn solve_from(
        &self,
        parameters: &Parameters,
        options: &Options,
        begin: Begin,
        budget: &Budget,
        observer: Observer,
    ) -> Result<Solution> {
        let (method, is_root) = (options.chosen_method(), matches!(self.goal, Goal::Root(_)));
        self.with_scaled(parameters, budget, |problem| {
            // `auto` needs the Hessian at the start as much as the scaling does.
            let order = if method == Method::Auto && !is_root { Order::Hessian } else { Order::Value };
            let start = problem.at(parameters.start.clone().into(), order);
            let problem = &problem.measured(&start);
            let start = if let Begin::At(x) = begin { problem.at(x.to_vec().into(), order) } else { start };

            let equations = Equations::new(parameters);
            let smooth: &dyn Kind = if problem.residuals.is_some() { &LeastSquares } else { &Smooth };
            let is_constrained = self.is_constrained() || matches!(method, Method::Sqp | Method::InteriorPoint);
            let constrained = is_constrained.then(|| Constrained::new(problem));
            let corners =
                problem.formula.filter(|_| !is_constrained).and_then(|formula| Corners::of(formula, problem.sense));
            let nonsmooth = corners.map(|corners| Nonsmooth { corners, smooth });
            let kind = if is_root { &equations } else { nonsmooth.as_ref().map_or(smooth, |nonsmooth| nonsmooth as _) };
            let kind = constrained.as_ref().map_or(kind, |constrained| constrained as _);

            let alone = match method {
                Method::Auto => kind.local_strategy(),
                _ if let Some(constrained) = &constrained => constrained.named(method, find_optimum),
                _ if is_root => Strategy::new(method.name(), |run, start| find_root(&equations, run, start)),
                _ => Strategy::new(method.name(), find_optimum),
            };
            let (best, optima, warnings) = match options.starts {
                Some(count) => {
                    let others =
                        if let Begin::Among(others) = begin { others.to_vec() } else { kind.promising_starts(problem) };
                    multistart(Run::new(problem, options, kind, observer), &alone, start, others, count)
                }
                None if method == Method::Auto => {
                    let (best, warning) = search(problem, kind, options, start, observer);
                    (best, Vec::new(), warning.into_iter().collect())
                }
                None => {
                    let mut run = Run::new(problem, options, kind, observer);
                    let outcome = (alone.descend)(&mut run, start);
                    (Attempt::new(run, outcome, alone.name.into(), true), Vec::new(), Vec::new())
                }
            };
            Ok(Solution::new(problem, parameters, best, optima, warnings, is_root))
        })
    }

    /// Does `work` on the problem as solvers see it.
    pub(crate) fn with_scaled<T>(
        &self,
        parameters: &Parameters,
        budget: &Budget,
        work: impl FnOnce(ScaledProblem) -> T,
    ) -> T {
        let Parameters { bounds, start, .. } = parameters;
        match &self.goal {
            Goal::Optimum { objective, sense, residuals, formula } => {
                let mut problem = ScaledProblem::new(objective.as_ref(), *sense, bounds, start, budget);
                (problem.residuals, problem.formula) = (residuals.as_deref(), formula.as_deref());
                problem.constraints = self.constraints.as_deref();
                work(problem)
            }
            Goal::Root(equations) => {
                let objective = SumOfSquares(equations.as_ref());
                let mut problem = ScaledProblem::new(&objective, Sense::Minimize, bounds, start, budget);
                (problem.residuals, problem.constraints) = (Some(equations.as_ref()), self.constraints.as_deref());
                work(problem)
            }
        }
    }

    /// The parameters with the `bracket` for their bounds.
    fn within(&self, bracket: (f64, f64), whole: &ScaledProblem, options: &Options) -> Result<Parameters> {
        let (method, extend) = (options.chosen_method(), options.extend.unwrap_or(Extend::No));
        if matches!(self.goal, Goal::Root(_)) {
            return with_residual(whole, |residual| {
                bracketed(&self.parameters, residual, bracket, (method, extend), |given| given)
            });
        }
        let (wrong, reason) = match whole.sense {
            Sense::Minimize => (Extend::Down, "at a minimum the slope crosses zero upward"),
            Sense::Maximize => (Extend::Up, "at a maximum the slope crosses zero downward"),
        };
        if extend == wrong {
            return Err(Error::new(format!("`--extend {extend}` does not apply: {reason}")).help("use `--extend yes`"));
        }
        // Where no width is enough, an end of the bracket must not pass for the optimum.
        let extend = if extend == Extend::No { extend } else { Extend::Up };
        let parameters =
            with_slope(whole, |slope| bracketed(&self.parameters, slope, bracket, (method, extend), |_| slope.bounds))?;
        if !whole.value(parameters.start.clone().into()).is_finite() {
            return Err(Error::new(format!("the objective is not finite in the bracket {},{}", bracket.0, bracket.1)));
        }
        Ok(parameters)
    }
}
