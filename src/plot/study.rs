//! A model as every kind of plot sees it: a landscape of heights, and methods to run on it.

use std::ops::ControlFlow;
use std::sync::Mutex;

use super::axis::label;
use super::request::Request;
use crate::analysis::{self, Inference, InferenceOptions};
use crate::budget::Budget;
use crate::error::{Diagnostic, Error, Result};
use crate::model::{Fit, Model};
use crate::numeric::dense::length;
use crate::objective::{Order, Sense, is_within};
use crate::problem::{Goal, Problem};
use crate::report::{counted, listed, plain};
use crate::solve::{Iterate, Method, Options, Solution};
use crate::sync::lock;
use crate::syntax::nearest;

/// About how many nanoseconds a picture may spend on evaluations before its grid is made coarser.
const BUDGET: f64 = 5e9;

pub(super) struct Study<'a> {
    pub model: &'a Model,
    pub problem: Problem,
    pub request: &'a Request,
    pub is_interrupted: &'a (dyn Fn() -> bool + Sync),
    warnings: Mutex<Vec<Diagnostic>>,
}

impl<'a> Study<'a> {
    pub fn new(model: &'a Model, request: &'a Request, is_interrupted: &'a (dyn Fn() -> bool + Sync)) -> Result<Self> {
        Ok(Self { model, problem: model.problem()?, request, is_interrupted, warnings: Mutex::default() })
    }

    pub fn warn(&self, warning: Diagnostic) {
        lock(&self.warnings).push(warning);
    }

    pub fn into_warnings(self) -> Vec<Diagnostic> {
        std::mem::take(&mut lock(&self.warnings))
    }

    pub fn check_interruption(&self) -> Result<()> {
        if (self.is_interrupted)() { Err(Error::new("interrupted, so nothing is drawn")) } else { Ok(()) }
    }

    /// The objective as written; for one equation its residual, and for several the norm of theirs. It is NaN outside
    /// the bounds and wherever it is not finite.
    pub fn value(&self, x: &[f64]) -> f64 {
        if !is_within(x, self.problem.parameters.bounds()) || (self.is_interrupted)() {
            return f64::NAN;
        }
        let value = match &self.problem.goal {
            Goal::Optimum { objective, .. } => objective.evaluate(x, Order::Value).value,
            Goal::Root(equations) if x.len() == 1 => equations.values(x)[0],
            Goal::Root(equations) => length(equations.values(x).as_slice()),
        };
        if value.is_finite() { value } else { f64::NAN }
    }

    /// The factor that turns a value into a height, of which less is better, and back.
    pub fn sign(&self) -> f64 {
        match &self.problem.goal {
            Goal::Optimum { sense, .. } => sense.sign(),
            Goal::Root(_) => 1.0,
        }
    }

    pub fn seeks_root(&self) -> bool {
        matches!(self.problem.goal, Goal::Root(_))
    }

    pub fn value_name(&self) -> &'static str {
        match self.model.fit() {
            Some(Fit::LeastSquares { .. }) => "residual sum of squares",
            Some(Fit::Likelihood { .. }) => "log-likelihood",
            None if !self.seeks_root() => "objective",
            None if self.problem.parameters.len() == 1 => "residual",
            None => "norm of the residuals",
        }
    }

    pub fn answer_name(&self) -> &'static str {
        match &self.problem.goal {
            _ if self.problem.seeks_feasibility() => "feasible point",
            Goal::Optimum { sense: Sense::Maximize, .. } => "maximum",
            Goal::Optimum { .. } => "minimum",
            Goal::Root(_) => "root",
        }
    }

    pub fn name(&self, index: usize) -> String {
        self.problem.parameters.name(index)
    }

    /// How many times the budget allows so many `evaluations`.
    fn affordable(&self, evaluations: f64) -> f64 {
        let cost = match &self.problem.goal {
            Goal::Optimum { objective, .. } => objective.cost(),
            Goal::Root(equations) => 100.0 * equations.rows() as f64,
        };
        BUDGET / ((cost + self.problem.constraints.as_ref().map_or(0.0, |it| it.rows.cost())) * evaluations)
    }

    /// The points across a picture: `wanted`, or fewer if that many would take long. The picture has so many
    /// `dimensions`, and each point takes so many `evaluations`.
    pub fn affordable_grid(&self, wanted: usize, dimensions: i32, evaluations: f64) -> usize {
        let affordable = self.affordable(evaluations).powf(1.0 / f64::from(dimensions)) as usize;
        affordable.max(if evaluations > 10.0 { 6 } else { 32 }).min(wanted)
    }

    /// The same, unless the user chose.
    pub fn grid(&self, wanted: usize, dimensions: i32, evaluations: f64) -> usize {
        self.request.grid.unwrap_or_else(|| self.affordable_grid(wanted, dimensions, evaluations))
    }

    /// The parameters that the request names, or else all that are not fixed. A vector stands for its elements.
    pub fn chosen_parameters(&self) -> Result<Vec<usize>> {
        let parameters = &self.problem.parameters;
        if self.request.parameters.is_empty() {
            return Ok((0..parameters.len()).filter(|&index| !parameters.bounds()[index].is_fixed()).collect());
        }
        let mut chosen = Vec::new();
        for name in self.request.parameters.iter().map(|name| name.trim()) {
            let stem = name.split('[').next().unwrap_or(name);
            let declared = parameters.declarations.iter().filter(|declaration| declaration.name == stem);
            let elements = declared.flat_map(|declaration| declaration.range());
            let known = chosen.len();
            chosen.extend(elements.filter(|&index| name == stem || self.name(index) == name));
            if chosen.len() == known {
                return Err(self.unknown_parameter(name));
            }
        }
        match chosen.iter().find(|&&index| parameters.bounds()[index].is_fixed()) {
            Some(&index) => {
                Err(Error::new(format!("`{}` is fixed by its bounds, so it has no axis", self.name(index))))
            }
            None => Ok(chosen),
        }
    }

    fn unknown_parameter(&self, name: &str) -> Error {
        let names: Vec<String> = (0..self.problem.parameters.len().min(1000)).map(|index| self.name(index)).collect();
        let advice = match nearest(name, names.iter().map(String::as_str)) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("the parameters are {}", listed(&names)),
        };
        Error::new(format!("there is no parameter `{}`", plain(name))).help(advice)
    }

    /// The two parameters on the axes of a map.
    pub fn plane(&self) -> Result<[usize; 2]> {
        match (&self.chosen_parameters()?[..], self.request.parameters.is_empty()) {
            (&[x, y], _) | (&[x, y, ..], true) if x != y => Ok([x, y]),
            (few, true) => {
                let free = counted(few.len(), "free parameter");
                let message = format!("`plot {}` needs two parameters, and this model has {free}", self.request.kind);
                Err(Error::new(message).help("`plot slice` draws one"))
            }
            _ => Err(Error::new("`--params` must name two different parameters").help("as in `--params 'a,b[2]'`")),
        }
    }

    /// The first of `indices` that one figure has room for, with a note if some are left out.
    pub fn first_few(&self, mut indices: Vec<usize>, most: usize) -> (Vec<usize>, Option<String>) {
        let note = format!("The first {most} of {} parameters; --params chooses others.", indices.len());
        let note = (indices.len() > most).then_some(note);
        indices.truncate(most);
        (indices, note)
    }

    /// `a = 1 and b = 2`.
    pub fn describe(&self, point: &[f64], indices: impl IntoIterator<Item = usize>) -> String {
        let part = |index: usize| format!("{} = {}", self.name(index), label(point[index], 4));
        listed(&indices.into_iter().map(part).collect::<Vec<_>>())
    }

    /// The methods asked for, or else `usual`.
    pub fn methods(&self, usual: &[Method]) -> Vec<Method> {
        if self.request.methods.is_empty() { usual.to_vec() } else { self.request.methods.clone() }
    }

    /// Runs one method from the model's start, and shows `record` each iterate once.
    pub fn follow(&self, method: Method, mut record: impl FnMut(&Iterate)) -> Result<Solution> {
        let mut options = Options { starts: None, ..self.request.options.clone() }.method(method);
        // A slow method on a costly objective would keep the picture waiting.
        let steps = self.affordable(10.0) as usize;
        if method != Method::Auto && steps < 10_000 {
            options.max_iter.get_or_insert(steps.max(200));
        }
        if self.problem.is_constrained() {
            options.trace = Some(true);
        }
        let mut last = None;
        self.run(&self.problem.clone().without_wider_search(), &options, |iterate| {
            if last.replace(iterate.iteration) != Some(iterate.iteration) {
                record(iterate);
            }
        })
    }

    /// Solves the model as `thalweg solve` would, and warns if that finds no answer.
    pub fn solve(&self) -> Result<Solution> {
        let options = Options { method: self.request.methods.first().copied(), ..self.request.options.clone() };
        let solution = self.run(&self.problem, &options, |_| {})?;
        solution.warnings.iter().for_each(|warning| self.warn(warning.clone()));
        if !solution.status.is_answer() {
            self.warn(Diagnostic::new(format!("the status is `{}`. {}", solution.status, solution.message)));
        }
        Ok(solution)
    }

    pub fn level(&self) -> f64 {
        self.request.level.unwrap_or(InferenceOptions::default().level)
    }

    pub fn infer(&self, solution: &Solution, options: &InferenceOptions) -> Result<Inference> {
        analysis::infer_within(self.model, solution, options, &Budget::new(None, None, self.is_interrupted))
    }

    pub fn solve_from(&self, start: Vec<f64>, options: &Options) -> Result<Solution> {
        let mut problem = self.problem.clone().without_wider_search();
        problem.parameters.start = start;
        self.run(&problem, options, |_| {})
    }

    fn run(&self, problem: &Problem, options: &Options, mut record: impl FnMut(&Iterate)) -> Result<Solution> {
        self.check_interruption()?;
        problem.solve_within(options, &options.budget(self.is_interrupted), &mut |iterate| {
            record(iterate);
            ControlFlow::Continue(())
        })
    }
}

/// `bfgs (34 steps)`, with the status if it is no answer.
pub(super) fn run_label(method: Method, solution: &Solution) -> String {
    let status = if solution.status.is_answer() { String::new() } else { format!(", {}", solution.status) };
    format!("{method} ({}{status})", counted(solution.iterations, "step"))
}
