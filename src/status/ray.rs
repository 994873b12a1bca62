//! The objective along the line by which some parameters came from their starts.
//!
//! Far out on a plateau that underflow has made, as with separated classes in a logistic regression, there are no
//! derivatives to re-optimise by, and profiles learn little. The way back still shows how the slope faded.

use nalgebra::{DMatrix, DVector};

use super::profile::{Profile, profile};
use super::verdict::Divergent;
use crate::objective::{Bounds, Evaluation, Objective, Order, Point, Sense};
use crate::problem::ScaledProblem;

/// Those of the `loose` parameters that run off, if the objective fades as they all go on as they came.
pub(super) fn divergent(problem: &ScaledProblem, point: &Point, loose: &[usize]) -> Option<Vec<Divergent>> {
    let mut direction = DVector::zeros(point.x.len());
    let mut divergent = Vec::new();
    for &index in loose {
        let (way, bounds) = (point.x[index] - problem.start[index], problem.bounds[index]);
        if way.abs() > problem.typical(index) && if way > 0.0 { bounds.high } else { bounds.low }.is_infinite() {
            direction[index] = way;
            divergent.push(Divergent { index, is_rising: way > 0.0 });
        }
    }
    if divergent.len() < 2 {
        return None;
    }
    let ray = Ray { problem, origin: &point.x - &direction, direction };
    let bounds = [Bounds::new(0.0, false, f64::INFINITY, true)];
    let line = ScaledProblem::new(&ray, Sense::Minimize, &bounds, &[1e-6], problem.budget);
    let found = profile(&line, &line.at(DVector::from_element(1, 1.0), Order::Hessian), 0);
    matches!(found, Profile::Fades(along) if along[0].is_rising).then_some(divergent)
}

struct Ray<'a> {
    problem: &'a ScaledProblem<'a>,
    origin: DVector<f64>,
    direction: DVector<f64>,
}

impl Objective for Ray<'_> {
    fn evaluate(&self, distance: &[f64], order: Order) -> Evaluation {
        let at = self.problem.at(&self.origin + &self.direction * distance[0], order);
        let mut along = Evaluation::new(at.value);
        if at.has_gradient() {
            along.gradient = DVector::from_element(1, at.free_gradient(self.problem.bounds).dot(&self.direction));
        }
        let bend = at.hessian.map(|hessian| hessian.times(&self.direction).dot(&self.direction));
        along.hessian = bend.map(|bend| DMatrix::from_element(1, 1, bend).into());
        along
    }

    fn cost(&self) -> f64 {
        self.problem.cost()
    }
}
