//! The value and the derivatives at one point.

use std::hint::black_box;
use std::time::Instant;

use serde_json::json;

use super::report::Report;
use super::settings::settings;
use super::watcher::{UNWATCHED, Watcher};
use crate::analysis::analyse_point;
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::model::{Model, Shape};
use crate::numeric::differences::Scheme;
use crate::objective::{Objective, Order};
use crate::problem::{Goal, Problem};
use crate::report::{EvalReport, SystemReport, quantity};
use crate::syntax::{Expr, StatementKind};

const MOST_REPEATS: usize = 10_000_000;

settings! {
    /// `thalweg eval`: the value, the derivatives and the kind of point at the model's start.
    Eval {
        /// The highest derivative; the Hessian by default.
        order: Option<Order>,
        /// Finite differences in place of exact derivatives.
        fd: Option<Scheme>,
        /// The absolute step of the differences; by default it suits the scheme and each parameter.
        delta: Option<f64>,
        /// Gives the median time of this many evaluations of each order.
        repeat: Option<usize>,
    }
}

impl Eval {
    /// Evaluates the bare expression that the model ends in, or else its objective or equations.
    ///
    /// # Errors
    ///
    /// A model with none of these, or one that is not finite at its start.
    pub fn run<'a>(&self, model: &'a Model) -> Result<Report<'a>> {
        self.run_with(model, UNWATCHED)
    }

    /// As [`run`](Self::run). Once interrupted, it repeats no more.
    pub fn run_with<'a>(&self, model: &'a Model, watcher: &dyn Watcher) -> Result<Report<'a>> {
        self.report(model, watcher).map_err(|error| model.locate(error))
    }

    fn report<'a>(&self, model: &'a Model, watcher: &dyn Watcher) -> Result<Report<'a>> {
        if self.repeat.is_some_and(|count| !(1..=MOST_REPEATS).contains(&count)) {
            return Err(Error::new(format!("`--repeat` must be from 1 to the limit of {MOST_REPEATS}")));
        }
        if self.delta.is_some() && self.fd.is_none() {
            return Err(Error::new("`--delta` is the step of finite differences").help("name a scheme with `--fd`"));
        }
        let (statements, parameters) = (&model.program().statements, model.parameters());
        let order = self.order.unwrap_or(Order::Hessian);
        if let Some(StatementKind::Expression(last)) =
            statements.iter().map(|it| &it.kind).rfind(|it| !matches!(it, StatementKind::Constraint(_)))
        {
            if model.shape(last)? != Shape::Scalar {
                return Self::value_of(model, last, parameters.start());
            }
        } else if self.fd.is_none()
            && statements.iter().any(|statement| matches!(statement.kind, StatementKind::Solve { .. }))
            && let Ok(Problem { goal: Goal::Root(equations), .. }) = model.problem()
            && equations.rows() > 1
        {
            let system = SystemReport::new(&*equations, parameters, order);
            return Ok(Report::new(model, system, SystemReport::text, SystemReport::json));
        }
        let objective = model.evaluand()?;
        model.require_finite_constraints()?;
        let (differences, is_cancelled) = (self.fd.map(|scheme| (scheme, self.delta)), || watcher.is_interrupted());
        let analysis =
            analyse_point(&*objective, parameters, order, differences, &Budget::new(None, None, &is_cancelled))?;
        let timed = |count| {
            let orders = [Order::Value, Order::Gradient, Order::Hessian].into_iter().filter(|&lower| lower <= order);
            orders.map(|order| median_seconds(&*objective, parameters.start(), order, count, watcher)).collect()
        };
        let report =
            EvalReport { model, analysis, scheme: self.fd, seconds: self.repeat.map(timed).unwrap_or_default() };
        Ok(Report::new(model, report, EvalReport::text, EvalReport::json))
    }

    /// The value of any expression, of any shape, at `point`.
    pub(crate) fn value_of<'a>(model: &'a Model, expression: &Expr, point: &[f64]) -> Result<Report<'a>> {
        let compiled = model.quantity(expression)?;
        let shape = compiled.shape;
        // A solution is seldom right to more than ten digits, and lists of longer numbers are hard to read.
        let digits = if shape == Shape::Scalar && point.is_empty() { 15 } else { 10 };
        Ok(Report::new(
            model,
            compiled.function.values(point),
            move |values, style| quantity::text(shape, values.as_slice(), digits, style),
            move |values| json!({ "value": quantity::to_json(shape, values.as_slice()) }),
        ))
    }
}

fn median_seconds(objective: &dyn Objective, x: &[f64], order: Order, count: usize, watcher: &dyn Watcher) -> f64 {
    let once = |_| {
        let began = Instant::now();
        black_box(objective.evaluate(black_box(x), order));
        began.elapsed().as_secs_f64()
    };
    let mut times: Vec<f64> = (0..count).take_while(|&run| run == 0 || !watcher.is_interrupted()).map(once).collect();
    let middle = times.len() / 2;
    *times.select_nth_unstable_by(middle, f64::total_cmp).1
}
