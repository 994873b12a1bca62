//! Densities with R's switches, and distributions on the right side of `fit`.

use super::arguments::take_named;
use super::{Lowered, Lowerer};
use crate::functions::{self, Definition, Function, FunctionId, Group};
use crate::graph::primitives::{EXP, LOG};
use crate::model::value::Value;
use crate::syntax::{Argument, Expr, ExprKind, Name, Operator};

impl Lowerer {
    fn flag(&mut self, argument: Option<&Argument>, default: bool) -> Lowered<bool> {
        argument.map_or(Ok(default), |argument| Ok(self.constant(&argument.value, "this switch")? != 0.0))
    }

    /// A density or `pnorm`, with R's switches and its other ways to give a parameter.
    pub(super) fn density(&mut self, mut function: &'static Function, arguments: &[&Argument]) -> Lowered<Value> {
        let mut arguments = arguments.to_vec();
        let is_density = matches!(function.definition, Definition::LogDensity(_));
        let mut switch = take_named(&mut arguments, &["log", "log.p", "log_p"]);
        if is_density && switch.is_none() && arguments.len() == function.arguments.len() + 1 {
            switch = arguments.pop_if(|last| last.name.is_none() && matches!(last.value.kind, ExprKind::Name(ref name) if ["true", "false"].contains(&&*name.to_lowercase())));
        }
        let wants_log = self.flag(switch, false)?;
        let lower_tail = is_density || self.flag(take_named(&mut arguments, &["lower.tail", "lower_tail"]), true)?;
        let other_form = match function.name {
            "dgamma" => take_named(&mut arguments, &["scale"]),
            "dnbinom" => take_named(&mut arguments, &["mu"]),
            _ => None,
        };
        let renamed = other_form.map(|argument| Argument {
            name: Some(Name { text: function.arguments[2].name.to_owned(), span: argument.value.span }),
            value: argument.value.clone(),
        });
        arguments.extend(&renamed);
        let mut values = self.arguments_of(function, &arguments, 0)?;
        if renamed.is_some() && function.name == "dgamma" {
            let one = Value::Scalar(self.graph.number(1.0));
            values[2] = self.operate(Operator::Divide, one, values[2].clone())?;
        } else if renamed.is_some() {
            function = FunctionId::named("NegBinomial").entry();
        }
        if !lower_tail {
            // P(X > q) for the mean m is P(X < m) for the mean q.
            values.swap(0, 1);
        }
        let value = self.apply_entry(function, &values)?;
        match (is_density, wants_log) {
            (true, false) => self.map(&[value], &mut |graph, x| graph.call(EXP, x[0])),
            (false, true) => self.map(&[value], &mut |graph, x| graph.call(LOG, x[0])),
            _ => Ok(value),
        }
    }

    /// The log-likelihood of each element of `response`, if `model` is a distribution.
    pub fn log_likelihood(&mut self, response: &Value, model: &Expr) -> Lowered<Option<Value>> {
        let Some((function, arguments)) = self.distribution(model) else { return Ok(None) };
        self.at(model.span, |this| {
            let mut values = vec![response.clone()];
            values.extend(this.arguments_of(function, &arguments.iter().collect::<Vec<_>>(), 1)?);
            this.apply_entry(function, &values).map(Some)
        })
    }

    /// The mean of `model`, if it is a distribution.
    pub fn distribution_mean(&mut self, model: &Expr) -> Lowered<Option<Value>> {
        let Some((function, arguments)) = self.distribution(model) else { return Ok(None) };
        let Some((id, mean)) = FunctionId::lookup(function.name).zip(function.mean) else { return Ok(None) };
        let mut values = vec![Value::Scalar(self.graph.number(0.0))];
        values.extend(self.arguments_of(function, &arguments.iter().collect::<Vec<_>>(), 1)?);
        self.map(&values, &mut |graph, arguments| graph.formula(id, mean, arguments)).map(Some)
    }

    fn distribution<'a>(&self, model: &'a Expr) -> Option<(&'static Function, &'a [Argument])> {
        let ExprKind::Call { function: name, arguments } = &model.kind else { return None };
        let is_own = self.functions.contains_key(&name.text);
        Some((
            functions::find(&name.text).filter(|function| function.group == Group::Distribution && !is_own)?,
            arguments,
        ))
    }
}
