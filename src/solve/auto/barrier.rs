//! The way to an optimum through the inside of the bounds (Fiacco and McCormick, 1968).
//!
//! It minimises f − μ·Σ log(distance to each bound) for ever smaller μ. No parameter is held until the end, so it
//! needs no guess at which bounds are active, and does not get caught on a face of the box.

use nalgebra::DVector;

use crate::objective::{Bounds, Evaluation, Objective, Order, Point};
use crate::solve::driver::Run;
use crate::trust::{Region, Tactics, Terrain};

const STAGES: i32 = 16;
const REDUCTION: f64 = 0.15;
const MOST_STEPS_PER_STAGE: usize = 15;

/// A start on a bound is moved in by this share of its size.
const PUSH: f64 = 0.01;

pub(super) fn applies(bounds: &[Bounds]) -> bool {
    bounds.iter().any(|bounds| !bounds.is_fixed() && (bounds.low.is_finite() || bounds.high.is_finite()))
}

/// Follows the path from near `start` to near its end. Only a limit of `run` can make it stop early.
pub(super) fn follow_path(terrain: &Terrain, run: &mut Run, start: &Point) -> Point {
    let opened = |bounds: &Bounds| if bounds.is_fixed() { *bounds } else { Bounds::open(bounds.low, bounds.high) };
    let bounds: Vec<Bounds> = terrain.bounds.iter().map(opened).collect();
    let inside = terrain.at(pushed_inside(terrain, &start.x), Order::Gradient);
    if !terrain.is_usable(&inside) {
        return start.clone();
    }
    let pulls = inside.free_gradient(&bounds).abs().component_mul(&terrain.sizes(&inside.x));
    let mut x = inside.x;
    for stage in 0..STAGES {
        let weight = 0.1 * pulls.mean() * REDUCTION.powi(stage);
        let barrier = Barrier { objective: terrain.objective, bounds: &bounds, weight };
        let walled = Terrain::new(&barrier, &bounds, terrain.start);
        let mut region = Region::new(&walled, Tactics::default());
        let mut here = walled.at(x, Order::Hessian);
        for _ in 0..MOST_STEPS_PER_STAGE {
            let Some(next) = run.poll().is_none().then(|| region.step(&here).ok()).flatten() else { break };
            let gain = here.value - next.value;
            here = next;
            if gain < 0.1 * weight * (bounds.len() as f64).sqrt() {
                break;
            }
        }
        terrain.spend(walled.work());
        x = here.x;
    }
    terrain.at(x, Order::Hessian)
}

fn pushed_inside(terrain: &Terrain, x: &DVector<f64>) -> DVector<f64> {
    DVector::from_fn(x.len(), |index, _| {
        let Bounds { low, high, .. } = terrain.bounds[index];
        let push = PUSH * terrain.size(index, x[index]).min(high - low);
        x[index].max(low + push).min(high - push)
    })
}

struct Barrier<'a> {
    objective: &'a dyn Objective,
    bounds: &'a [Bounds],
    weight: f64,
}

impl Objective for Barrier<'_> {
    fn evaluate(&self, x: &[f64], order: Order) -> Evaluation {
        let mut evaluation = self.objective.evaluate(x, order);
        if !evaluation.value.is_finite() {
            return evaluation;
        }
        let mut logarithms = 0.0;
        for (index, bounds) in self.bounds.iter().enumerate().filter(|(_, bounds)| !bounds.is_fixed()) {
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
        self.objective.cost()
    }
}
