//! The order and rate of convergence, measured from a trace.

use crate::numeric::dense::length;
use crate::solve::Iterate;

/// Steps shorter than this, in proportion to the point, are mostly rounding error.
const ROUNDING: f64 = 1e-14;

/// Below this order, convergence is taken as linear.
const SUPERLINEAR: f64 = 1.1;

/// How fast the errors shrink: each is about `rate` times the one before to the power `order`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Convergence {
    pub order: f64,
    pub rate: f64,
}

/// Fits log stepₖ₊₁ = log rate + order·log stepₖ to the later half of the steps. They shrink as the errors do, and
/// need no knowledge of the limit. `None` if there are too few, or if they do not shrink.
pub(crate) fn convergence(trace: &[Iterate]) -> Option<Convergence> {
    let measurable = |iterate: &Iterate| {
        let step = iterate.step.filter(|&step| step.is_normal() && step > ROUNDING * length(&iterate.point))?;
        Some((iterate.iteration as f64, step.ln()))
    };
    let steps: Vec<(f64, f64)> = trace.iter().filter_map(measurable).collect();
    if steps.len() < 3 {
        return None;
    }
    let later = &steps[(steps.len() / 2).min(steps.len().saturating_sub(4))..];
    let (log_ratio, _) = fit_line(later);
    if log_ratio > -1e-9 {
        return None;
    }
    let (order, log_rate) = fit_line(&last_pairs(later, 4));
    let is_steady = later.windows(2).rev().take(3).all(|pair| pair[1].1 < pair[0].1 - 1.0);
    if order >= SUPERLINEAR && is_steady {
        return Some(Convergence { order, rate: log_rate.exp() });
    }
    // A zigzag hides the order from neighbouring steps, but not from steps far apart: with order q, the drop over the
    // second half of 2m steps is qᵐ times that over the first.
    let (first, second) = (&later[..=later.len() / 2], &later[later.len() / 2..]);
    let speedup = fit_line(second).0 / fit_line(first).0;
    // An order below 1 would mean that the steps do not tend to zero, so it only reflects their scatter.
    let order = if speedup > 1.0 { speedup.powf(2.0 / (later.len() - 1) as f64) } else { 1.0 };
    Some(Convergence { order, rate: log_ratio.exp() })
}

/// Each of the last logarithms with the one after it.
fn last_pairs(steps: &[(f64, f64)], count: usize) -> Vec<(f64, f64)> {
    steps.windows(2).rev().take(count).map(|pair| (pair[0].1, pair[1].1)).collect()
}

/// The slope and intercept of the least-squares line.
fn fit_line(points: &[(f64, f64)]) -> (f64, f64) {
    let mean = |of: &dyn Fn(f64, f64) -> f64| points.iter().map(|&(x, y)| of(x, y)).sum::<f64>() / points.len() as f64;
    let (mean_x, mean_y) = (mean(&|x, _| x), mean(&|_, y| y));
    let slope = mean(&|x, y| (x - mean_x) * (y - mean_y)) / mean(&|x, _| (x - mean_x).powi(2));
    (slope, mean_y - slope * mean_x)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn measure(count: usize, next: impl Fn(usize, f64) -> f64) -> Option<Convergence> {
        let mut step = 0.1;
        let iterate = |iteration| {
            step = next(iteration, step);
            Iterate { iteration, point: vec![0.0], objective: 0.0, gradient_norm: None, step: Some(step) }
        };
        convergence(&(1..=count).map(iterate).collect::<Vec<_>>())
    }

    #[test]
    fn recovers_a_quadratic_order_and_its_constant() {
        let found = measure(5, |_, step| 3.0 * step * step).unwrap();
        assert!((found.order - 2.0).abs() < 1e-9 && (found.rate - 3.0).abs() < 1e-6, "{found:?}");
    }

    #[test]
    fn a_zigzag_is_linear_at_its_mean_rate() {
        let found = measure(200, |count, step| step * if count % 2 == 0 { 2.0 } else { 0.32 }).unwrap();
        assert!((found.order - 1.0).abs() < 0.01 && (found.rate - 0.8).abs() < 0.01, "{found:?}");
    }

    #[test]
    fn steps_that_do_not_shrink_have_no_order() {
        assert_eq!(measure(30, |_, step| step), None);
        assert_eq!(measure(2, |_, step| step / 2.0), None);
    }
}
