//! `thalweg eval`: the value and the derivatives at one point.

use clap::Args;

use super::console::{Console, Outcome};
use super::{values, watch};
use crate::error::Result;
use crate::flow::{Eval, Scheme};
use crate::model::Model;
use crate::objective::Order;

const ORDERS: &[Order] = &[Order::Value, Order::Gradient, Order::Hessian];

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
        let repeat = self.repeat.or((console.json && self.fd.is_none()).then_some(1));
        let eval = Eval { order: Some(self.order), fd: self.fd, delta: self.delta, repeat };
        console.report(&eval.run_with(model, &watch::interrupted)?)
    }
}
