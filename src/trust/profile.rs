//! A profile: the best that the other parameters can do while one is fixed. It is followed by predictor and corrector.

use nalgebra::DVector;

use super::region::{Termination, TrustRegion};
use crate::objective::{Order, Point};
use crate::problem::ScaledProblem;

const MOST_CORRECTIONS: usize = 60;

/// The point of the profile at which the parameter `index` is at `position`, and whether the others reached their
/// best. `from` is a point near by, where they move along `tangent` for each unit of this one. `None` if the objective
/// is not finite there.
pub(crate) fn profile_point(
    problem: &ScaledProblem,
    from: &DVector<f64>,
    tangent: Option<&DVector<f64>>,
    index: usize,
    position: f64,
) -> Option<(Point, bool)> {
    // The others may stay where they are, follow the tangent, or follow the power law that has that tangent.
    let mut steps = vec![DVector::zeros(from.len())];
    if let Some(tangent) = tangent {
        let power = |x: f64, rate: f64| x * (rate * from[index] / x * (position / from[index]).ln()).exp_m1();
        steps.push(tangent * (position - from[index]));
        steps.push(from.zip_map(tangent, power).map(|step| if step.is_finite() { step } else { 0.0 }));
    }
    let mut predictions: Vec<_> = steps.iter().map(|step| problem.moved(from, step)).collect();
    predictions.iter_mut().for_each(|x| x[index] = position);
    predictions.dedup();
    let predictions = predictions.into_iter().map(|x| problem.at(x, Order::Value));
    let best = predictions.filter(|point| point.value.is_finite()).min_by(|a, b| a.value.total_cmp(&b.value))?;
    let (point, termination) = TrustRegion::new(problem).fixing(index).descend(best, MOST_CORRECTIONS);
    Some((point, termination != Termination::OutOfSteps))
}
