//! Whether the residuals of a fit are more than noise.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64Mcg;

use super::sums::{DataSums, data_in};
use crate::graph::{Node, NodeId};

const ROWS: usize = 2_048;
const MOST_PREDICTORS: usize = 8;

/// A pattern is obvious if neighbouring residuals are correlated this much, which is this many standard errors.
const CORRELATION: f64 = 0.5;
const STANDARD_ERRORS: f64 = 3.5;

/// A wave of any frequency shows within this many rows.
const LAGS: usize = 3;

/// Residuals that are this small beside the data are rounding error, which has patterns of its own.
const EXACT: f64 = 1e-9;

/// Whether, in the order of some predictor within each group, the residuals at `x` follow one another or alternate (Durbin and Watson).
pub(crate) fn has_pattern(sums: &DataSums, x: &[f64]) -> bool {
    sums.sums.iter().zip(sums.columns(ROWS)).any(|(sum, columns)| {
        let Some((plain, weighted)) = sum.residual else { return false };
        let (observed, predictors) = data_in(&sums.graph, plain);
        let largest = |node: NodeId| columns.of(node, x).iter().fold(0.0, |most: f64, value| most.max(value.abs()));
        let (residuals, size) = (columns.of(weighted, x), observed.into_iter().map(largest).fold(0.0, f64::max));
        let limit = CORRELATION.max(STANDARD_ERRORS / (columns.len() as f64).sqrt());
        let level = |id: NodeId| if let Node::ParameterAt { at, .. } = sums.graph.node(id) { Some(at) } else { None };
        let levels = sums.graph.varying(&[plain]).into_iter().find_map(level);
        let levels = levels.map_or_else(|| vec![0.0; columns.len()], |at| columns.of(at, x));
        let is_ordered_by =
            |predictor: NodeId| serial_correlation(&residuals, &levels, &columns.of(predictor, x)) > limit;
        largest(plain) > EXACT * size && predictors.into_iter().take(MOST_PREDICTORS).any(is_ordered_by)
    })
}

fn serial_correlation(residuals: &[f64], levels: &[f64], predictor: &[f64]) -> f64 {
    // Replicates may have been saved in the order of their results.
    let mut order: Vec<usize> = (0..residuals.len()).collect();
    order.shuffle(&mut Pcg64Mcg::seed_from_u64(0));
    order.sort_by(|&a, &b| levels[a].total_cmp(&levels[b]).then(predictor[a].total_cmp(&predictor[b])));
    let at_lag =
        |lag: usize| order.windows(lag + 1).map(|run| residuals[run[0]] * residuals[run[lag]]).sum::<f64>().abs();
    (1..=LAGS).map(at_lag).fold(0.0, f64::max) / residuals.iter().map(|residual| residual * residual).sum::<f64>()
}
