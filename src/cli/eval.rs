//! `thalweg eval`: the value and the derivatives at one point.

use std::hint::black_box;
use std::time::Instant;

use clap::Args;
use serde_json::json;

use super::console::Console;
use super::task::Outcome;
use super::{values, watch};
use crate::analysis::analyse_point;
use crate::error::{Error, Result};
use crate::model::{Model, Shape};
use crate::numeric::differences::Scheme;
use crate::objective::{Goal, Objective, Order, Problem};
use crate::report::{EvalReport, SystemReport, quantity};
use crate::syntax::{Expr, StatementKind};

const ORDERS: &[Order] = &[Order::Value, Order::Gradient, Order::Hessian];
const MOST_REPEATS: usize = 10_000_000;

#[derive(Debug, Args)]
pub(super) struct EvalArgs {
    /// The highest derivative
    #[arg(long, default_value = "2", value_parser = values::choice(ORDERS, |order| ["0", "1", "2"][order as usize]))]
    order: Order,
    /// Finite differences in place of exact derivatives
    #[arg(long, value_name = "SCHEME", value_parser = values::choice(Scheme::ALL, Scheme::name))]
    fd: Option<Scheme>,
    /// The absolute step of the differences [default: suits the scheme and each parameter]
    #[arg(long, value_name = "D", requires = "fd", value_parser = values::number)]
    delta: Option<f64>,
    /// Give the median time of this many evaluations of each order
    #[arg(long, value_name = "N", conflicts_with = "fd", value_parser = values::count)]
    repeat: Option<usize>,
}

impl EvalArgs {
    pub fn run(&self, model: &Model, console: &mut Console) -> Result<Outcome> {
        if self.repeat.is_some_and(|count| !(1..=MOST_REPEATS).contains(&count)) {
            return Err(Error::new(format!("`--repeat` must be from 1 to the limit of {MOST_REPEATS}")));
        }
        let statements = &model.program().statements;
        if let Some(StatementKind::Expression(last)) = statements.last().map(|last| &last.kind) {
            if model.shape(last)? != Shape::Scalar {
                return show_value(model, last, model.parameters().start(), console).map(|()| Outcome::Answer);
            }
        } else if self.fd.is_none()
            && statements.iter().any(|statement| matches!(statement.kind, StatementKind::Solve { .. }))
            && let Ok(Problem { goal: Goal::Root(equations), parameters }) = model.problem()
            && equations.rows() > 1
        {
            let report = SystemReport::new(&*equations, &parameters, self.order);
            return console.show(|style| report.text(style), || report.json()).map(|()| Outcome::Answer);
        }
        let (objective, parameters) = (model.evaluand()?, model.parameters());
        let analysis = analyse_point(&*objective, parameters, self.order, self.fd.map(|scheme| (scheme, self.delta)))?;
        let repeats = self.repeat.or((console.json && self.fd.is_none()).then_some(1));
        let timed = |count| {
            ORDERS[..=self.order as usize]
                .iter()
                .map(|&order| median_seconds(&*objective, parameters.start(), order, count))
                .collect()
        };
        let report =
            EvalReport { model, analysis: &analysis, scheme: self.fd, seconds: repeats.map(timed).unwrap_or_default() };
        console.show(|style| report.text(style), || report.json())?;
        Ok(Outcome::Answer)
    }
}

/// Shows the value of any expression, of any shape, at `point`.
pub(super) fn show_value(model: &Model, expression: &Expr, point: &[f64], console: &mut Console) -> Result<()> {
    let compiled = model.quantity(expression)?;
    // A solution is seldom right to more than ten digits, and lists of longer numbers are hard to read.
    let digits = if compiled.shape == Shape::Scalar && point.is_empty() { 15 } else { 10 };
    let values = compiled.function.values(point);
    console.show(
        |style| quantity::text(compiled.shape, values.as_slice(), digits, style),
        || json!({ "value": quantity::to_json(compiled.shape, values.as_slice()) }),
    )
}

fn median_seconds(objective: &dyn Objective, x: &[f64], order: Order, count: usize) -> f64 {
    let once = |_| {
        let began = Instant::now();
        black_box(objective.evaluate(black_box(x), order));
        began.elapsed().as_secs_f64()
    };
    let mut times: Vec<f64> = (0..count).take_while(|&run| run == 0 || !watch::interrupted()).map(once).collect();
    let middle = times.len() / 2;
    *times.select_nth_unstable_by(middle, f64::total_cmp).1
}
