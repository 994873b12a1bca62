//! The objective with its sums over data kept whole, which is the form that starts are found from.

use std::sync::Arc;

use super::Model;
use super::lower::Lowerer;
use super::statements::{Aim, lower_statements};
use crate::autodiff::Scalar;
use crate::graph::Node;
use crate::problem::OverData;

/// A model whose graph is larger than this is not lowered a second time.
const MOST_NODES: usize = 20_000;

/// A pair of numbers is no table.
const PAIR: usize = 2;

impl Model {
    pub(super) fn over_data(&self, objective: &Arc<Scalar>) -> OverData {
        let graph = objective.graph().0;
        let has_sum = graph.ids().any(|id| matches!(graph.node(id), Node::Reduce { .. }));
        let formula = (!has_sum).then(|| self.with_short_sums_whole()).flatten().unwrap_or_else(|| objective.clone());
        OverData { formula, is_fit: self.fit.is_some() }
    }

    /// A sum over a few rows is written out, after which nothing tells its rows apart. So it is lowered again.
    fn with_short_sums_whole(&self) -> Option<Arc<Scalar>> {
        let mut own = self.lowerer();
        if own.graph.len() > MOST_NODES || own.sums.values().all(|terms| terms.len() <= PAIR) {
            return None;
        }
        let mut again = Lowerer::new(std::mem::take(&mut own.scope));
        (again.graph.short, again.levels.groups) = (PAIR, own.levels.groups.clone());
        again.asked_inputs.clone_from(&own.asked_inputs);
        let aim =
            lower_statements(&mut again, &self.lines, self.recipe.loss).ok().and_then(|statements| statements.aim);
        own.scope = std::mem::take(&mut again.scope);
        let Some((Aim::Optimum { root, .. }, _)) = aim else { return None };
        Some(self.compiler(&mut again).scalar(root))
    }
}
