//! The way to an optimum through the inside of the bounds (Fiacco and McCormick, 1968).
//!
//! It minimises f − μ·Σ log(distance to each bound) for ever smaller μ. No bound is active until the end, so it
//! needs no guess at which bounds are active, and does not get caught on a face of the box.

use nalgebra::DVector;

use crate::objective::{Bounds, Evaluation, Objective, Order, Point};
use crate::problem::ScaledProblem;
use crate::trust::TrustRegion;

const STAGES: i32 = 16;
const REDUCTION: f64 = 0.15;
const MOST_STEPS_PER_STAGE: usize = 15;

/// A start on a bound is moved in by this share of its size.
const PUSH: f64 = 0.01;

/// Follows the path from near `start` to near its end.
pub(super) fn follow_path(problem: &ScaledProblem, start: Point) -> Point {
    let opened = |bounds: &Bounds| if bounds.is_fixed() { *bounds } else { Bounds::open(bounds.low, bounds.high) };
    let bounds: Vec<Bounds> = problem.bounds.iter().map(opened).collect();
    let inside = problem.at(pushed_inside(problem, &start.x), Order::Gradient);
    if !problem.is_usable(&inside) {
        return start;
    }
    let pulls = inside.free_gradient(&bounds).abs().component_mul(&problem.sizes(&inside.x));
    let mut x = inside.x;
    for stage in (0..STAGES).take_while(|_| !problem.budget.is_spent()) {
        let barrier = Barrier { problem, weight: 0.1 * pulls.mean() * REDUCTION.powi(stage) };
        let interior = problem.with_objective(&barrier).with_bounds(&bounds);
        let (mut region, mut here) = (TrustRegion::new(&interior), interior.at(x, Order::Hessian));
        for _ in (0..MOST_STEPS_PER_STAGE).take_while(|_| !problem.budget.is_spent()) {
            let Ok(next) = region.step(&here) else { break };
            let gain = std::mem::replace(&mut here, next).value - here.value;
            if gain < 0.1 * barrier.weight * (bounds.len() as f64).sqrt() {
                break;
            }
        }
        x = here.x;
    }
    problem.at(x, Order::Hessian)
}

fn pushed_inside(problem: &ScaledProblem, x: &DVector<f64>) -> DVector<f64> {
    DVector::from_fn(x.len(), |index, _| {
        let Bounds { low, high, .. } = problem.bounds[index];
        let push = PUSH * problem.size(index, x[index]).min(high - low);
        x[index].max(low + push).min(high - push)
    })
}

struct Barrier<'a> {
    problem: &'a ScaledProblem<'a>,
    weight: f64,
}

impl Objective for Barrier<'_> {
    fn evaluate(&self, x: &[f64], order: Order) -> Evaluation {
        let mut evaluation = self.problem.evaluate(x, order);
        if !evaluation.value.is_finite() {
            return evaluation;
        }
        let mut logarithms = 0.0;
        for (index, bounds) in self.problem.bounds.iter().enumerate().filter(|(_, bounds)| !bounds.is_fixed()) {
            for offset in
                [x[index] - bounds.low, x[index] - bounds.high].into_iter().filter(|offset| offset.is_finite())
            {
                logarithms += offset.abs().ln();
                if order >= Order::Gradient {
                    evaluation.gradient[index] -= self.weight / offset;
                }
                if let Some(hessian) = &mut evaluation.hessian {
                    hessian.add_to_diagonal(index, self.weight / offset / offset);
                }
            }
        }
        evaluation.value -= self.weight * logarithms;
        evaluation
    }

    fn cost(&self) -> f64 {
        self.problem.cost()
    }
}
