//! Likelihoods that are high for a bad reason.

use super::explorer::Explorer;
use super::roles::{Aim, Role, Rule};
use crate::graph::{Node, NodeId};

/// A component is a spike if it covers so few distinct rows. It covers those where its argument is so small.
const SPIKE_ROWS: usize = 3;
const COVERED: f64 = 8.0;

impl Explorer<'_> {
    /// Whether a likelihood owes its height at `x` to a spike, or to a weight or scale that is none.
    pub fn is_degenerate(&self, x: &[f64]) -> bool {
        let is_no_mixture = |weights: &Vec<usize>| {
            weights.iter().any(|&index| x[index] < 0.0) || weights.iter().map(|&index| x[index]).sum::<f64>() > 1.0
        };
        // With both negative, the k/s of a density is positive still, but it is another family's.
        let has_turned = |&&index: &&usize| x[index] < 0.0 && self.parameters.start[index] >= 0.0;
        let is_mirrored = self.roles.factors.iter().any(|factors| factors.iter().filter(has_turned).count() > 1);
        let is_spike = |rule: &Rule| {
            matches!(rule.aim, Aim::Argument)
                && self.is_located(rule.node)
                && self.is_narrow(rule, x)
                && self.is_density(rule, x)
        };
        !self.sums.is_least_squares()
            && (is_mirrored || self.roles.weights.iter().any(is_no_mixture) || self.roles.rules.iter().any(is_spike))
    }

    fn is_located(&self, node: NodeId) -> bool {
        let graph = &self.sums.graph;
        graph.reachable(&[node], |id| graph.is_active(id)).into_iter().any(|id| match graph.node(id) {
            Node::Parameter(index) => self.roles.of_parameters[index as usize] == Role::Location,
            _ => false,
        })
    }

    fn is_narrow(&self, rule: &Rule, x: &[f64]) -> bool {
        let mut values = self.columns[rule.sum].of(rule.node, x);
        values.sort_unstable_by(f64::total_cmp);
        values.dedup();
        let covered = values.iter().filter(|value| value.abs() < COVERED).count();
        covered <= SPIKE_ROWS.min(values.len() / 4).max(1)
    }

    /// Whether a row at the centre of the rule's argument would gain from a smaller width. A density grows taller as it
    /// narrows; a peak in a mean, or a steep dose response, does not.
    fn is_density(&self, rule: &Rule, x: &[f64]) -> bool {
        let (sum, columns) = (&self.sums.sums[rule.sum], &self.columns[rule.sum]);
        let mut narrower = x.to_vec();
        rule.lever.scale(1e3, &mut narrower, columns);
        let [before, after] = [x, &narrower].map(|x| columns.holding(sum.body, x, &[(rule.node, 0.0)]));
        let objective = |total: f64| {
            let totals = self.sums.sums.iter().map(|it| (it.node, if it.node == sum.node { total } else { 1.0 }));
            self.sums.sense.sign() * columns.holding(self.sums.root, x, &totals.collect::<Vec<_>>())[0]
        };
        // The sum may enter with either sign, and beside far larger terms.
        let falls = objective(f64::MAX.sqrt()) < objective(1.0);
        let gains =
            before.iter().zip(after).filter(|(before, after)| (after - *before) * if falls { 1.0 } else { -1.0 } > 1.0);
        2 * gains.count() > columns.len()
    }
}
