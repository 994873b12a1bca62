//! A function to optimise, or equations to solve, together with the unknowns.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::constraints::{Block, Condition, Constraint, Constraints, Subject};
use crate::autodiff::Scalar;
use crate::error::{Error, Result};
use crate::objective::{Bounds, Declaration, Evaluation, Objective, Order, Parameters, Sense, VectorFunction};

/// Something to solve: from [`Model::problem`](crate::Model::problem), or from an [`Objective`] of your own.
///
/// It is cheap to clone, and can be solved from several threads at once.
#[derive(Clone)]
pub struct Problem {
    pub(crate) parameters: Parameters,
    pub(crate) goal: Goal,
    pub(crate) constraints: Option<Arc<Constraints>>,
    pub(crate) over_data: Option<OverData>,
}

/// An objective as a graph in which each sum over rows is one node, however few the rows.
#[derive(Clone)]
pub(crate) struct OverData {
    pub formula: Arc<Scalar>,
    /// Whether it comes from a `fit` line.
    pub is_fit: bool,
}

/// What is asked for.
#[derive(Clone)]
pub(crate) enum Goal {
    Optimum {
        objective: Arc<dyn Objective>,
        sense: Sense,
        /// For least squares: √w·(y − f), whose squares sum to the objective.
        residuals: Option<Arc<dyn VectorFunction>>,
        /// The same objective as a graph, where it has one.
        formula: Option<Arc<Scalar>>,
    },
    /// As many equations as parameters, each to be zero.
    Root(Arc<dyn VectorFunction>),
}

impl Problem {
    /// The search for a minimum of `objective` from `start`. The unknowns are called `x[1]`, `x[2]`, … and are unbounded.
    ///
    /// # Errors
    ///
    /// A start that is empty or not finite, or at which the objective has no finite value or no gradient of that length.
    pub fn minimize(objective: impl Objective + 'static, start: &[f64]) -> Result<Self> {
        Self::new(Arc::new(objective), Sense::Minimize, start)
    }

    /// Like [`Self::minimize`], for a maximum.
    ///
    /// # Errors
    ///
    /// As for [`Self::minimize`].
    pub fn maximize(objective: impl Objective + 'static, start: &[f64]) -> Result<Self> {
        Self::new(Arc::new(objective), Sense::Maximize, start)
    }

    fn new(objective: Arc<dyn Objective>, sense: Sense, start: &[f64]) -> Result<Self> {
        let count = start.len();
        if count == 0 {
            return Err(Error::new("there is no unknown to solve for").help("give a start for each"));
        }
        let declarations = vec![Declaration::new("x", 0, Some(count))];
        let parameters = Parameters { declarations, start: start.to_vec(), bounds: vec![Bounds::FREE; count] };
        let goal = Goal::Optimum { objective, sense, residuals: None, formula: None };
        let problem = Self { parameters, goal, over_data: None, constraints: None }.with_start(start)?;
        let at_start = problem.evaluate(start, Order::Hessian)?;
        let sizes = [Some(at_start.gradient.len()), at_start.hessian.map(|hessian| hessian.side())];
        match sizes.into_iter().flatten().find(|&size| size != count) {
            Some(size) => Err(Error::new(format!(
                "the objective gives derivatives by {size} unknowns, but the start has {count}"
            ))),
            None => Ok(problem),
        }
    }

    /// The same problem from another start. Nothing is compiled again.
    ///
    /// # Errors
    ///
    /// A start of the wrong length, outside the bounds, or at which the objective is not finite.
    pub fn with_start(mut self, start: &[f64]) -> Result<Self> {
        self.parameters.require_one_each(start.len(), "starts")?;
        start.iter().enumerate().try_for_each(|(index, &start)| self.parameters.set_start(index, start))?;
        self.parameters.declarations.iter_mut().for_each(|declaration| declaration.start_given = true);
        if !self.goal.is_finite(start) {
            return Err(Error::new("the objective is not finite at the start").help("start where it is defined"));
        }
        if self.constraints.as_ref().is_some_and(|it| it.rows.values(start).iter().any(|value| !value.is_finite())) {
            return Err(Error::new("a constraint is not finite at the start").help("start where it is defined"));
        }
        Ok(self)
    }

    /// The same problem with one more constraint: that `function` lies within `limits`. Equal limits make an equation.
    /// The start need not satisfy it.
    ///
    /// # Errors
    ///
    /// Limits that hold no number, a function that is not finite at the start or has no gradient of that length, or a
    /// problem of equations.
    pub fn subject_to(
        mut self,
        name: &str,
        function: impl Objective + 'static,
        limits: RangeInclusive<f64>,
    ) -> Result<Self> {
        let (count, (low, high)) = (self.parameters.len(), limits.into_inner());
        let at_start = function.evaluate(&self.parameters.start, Order::Hessian);
        let fault = if matches!(self.goal, Goal::Root(_)) {
            "cannot go with a system of equations"
        } else if !(low <= high && low < f64::INFINITY && high > f64::NEG_INFINITY) {
            "has limits that hold no number"
        } else if !at_start.value.is_finite() {
            "is not finite at the start"
        } else if at_start.gradient.len() != count || at_start.hessian.is_some_and(|it| it.side() != count) {
            "does not give a derivative by each unknown"
        } else {
            let Constraints { stated, rows, .. } = Arc::make_mut(self.constraints.get_or_insert_default());
            let condition = Condition { element: 0, subject: Subject::Row(rows.len()), low, high, sign: 1.0 };
            stated.push(Constraint { name: name.to_owned(), length: None, conditions: vec![condition] });
            rows.blocks.push(Block::Function(Arc::new(function), count));
            rows.low.push(low);
            rows.high.push(high);
            return Ok(self);
        };
        Err(Error::new(format!("the constraint `{name}` {fault}")))
    }

    /// Whether it has constraints other than bounds, or nothing but constraints.
    pub(crate) fn is_constrained(&self) -> bool {
        self.constraints.as_ref().is_some_and(|constraints| constraints.are_the_goal || !constraints.rows.is_empty())
    }

    /// Whether it asks for any feasible point.
    pub(crate) fn seeks_feasibility(&self) -> bool {
        self.constraints.as_ref().is_some_and(|constraints| constraints.are_the_goal)
    }

    /// The same problem within other bounds, one for each unknown.
    ///
    /// # Errors
    ///
    /// The wrong number of bounds, or ones that leave the start outside.
    pub fn with_bounds(mut self, bounds: &[Bounds]) -> Result<Self> {
        self.parameters.require_one_each(bounds.len(), "bounds")?;
        self.parameters.bounds = bounds.to_vec();
        // Those that `subject to` lines set stay in force.
        for condition in self.constraints.iter().flat_map(|it| &it.stated).flat_map(|it| &it.conditions) {
            if let Subject::Parameter(index) = condition.subject {
                let own = &mut self.parameters.bounds[index];
                *own = own.within(Bounds::closed(condition.low, condition.high));
            }
        }
        (0..bounds.len()).try_for_each(|index| self.parameters.set_start(index, self.parameters.start[index]))?;
        Ok(self)
    }

    /// The same problem with these names for the unknowns, which messages then use.
    ///
    /// # Errors
    ///
    /// The wrong number of names.
    pub fn with_names(mut self, names: &[&str]) -> Result<Self> {
        self.parameters.require_one_each(names.len(), "names")?;
        self.parameters.declarations =
            names.iter().enumerate().map(|(offset, name)| Declaration::new(name, offset, None)).collect();
        Ok(self)
    }

    /// The same problem, for callers that show the way from its start.
    pub(crate) fn without_wider_search(self) -> Self {
        Self { over_data: None, ..self }
    }

    /// The unknowns, with their starts and bounds.
    pub fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    /// The objective at `x`, as it was written, and its derivatives up to `order`.
    ///
    /// # Errors
    ///
    /// A point of the wrong length or outside the bounds, or a problem of equations, which has no objective.
    pub fn evaluate(&self, x: &[f64], order: Order) -> Result<Evaluation> {
        self.parameters.require_inside(x)?;
        match &self.goal {
            Goal::Optimum { objective, .. } => Ok(objective.evaluate(x, order)),
            Goal::Root(_) => Err(Error::new("a system of equations has no objective to evaluate")),
        }
    }
}

impl std::fmt::Debug for Problem {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Problem").field("parameters", &self.parameters).finish_non_exhaustive()
    }
}

impl Goal {
    pub fn is_finite(&self, x: &[f64]) -> bool {
        match self {
            Goal::Optimum { objective, .. } => objective.evaluate(x, Order::Value).value.is_finite(),
            Goal::Root(equations) => equations.values(x).iter().all(|value| value.is_finite()),
        }
    }
}
