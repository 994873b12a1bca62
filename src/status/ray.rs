//! The objective along the line by which some parameters came from their starts.
//!
//! Far out on a plateau that underflow has made, as with separated classes in a logistic regression, there are no
//! derivatives to re-optimise by, and profiles learn little. The way back still shows how the slope faded.

use nalgebra::{DMatrix, DVector};

use super::finding::Runner;
use super::profile::{Profile, profile};
use crate::objective::{Bounds, Evaluation, Objective, Order, Point};
use crate::trust::Terrain;

/// Those of the `loose` parameters that run off, if the objective fades as they all go on as they came.
pub(super) fn runners(terrain: &Terrain, point: &Point, loose: &[usize]) -> Option<Vec<Runner>> {
    let mut direction = DVector::zeros(point.x.len());
    let mut runners = Vec::new();
    for &index in loose {
        let (way, bounds) = (point.x[index] - terrain.start[index], terrain.bounds[index]);
        if way.abs() > terrain.unit(index) && if way > 0.0 { bounds.high } else { bounds.low }.is_infinite() {
            direction[index] = way;
            runners.push(Runner { index, is_rising: way > 0.0 });
        }
    }
    if runners.len() < 2 {
        return None;
    }
    let ray = Ray { objective: terrain.objective, origin: &point.x - &direction, direction, bounds: terrain.bounds };
    let bounds = [Bounds::new(0.0, false, f64::INFINITY, true)];
    let line = Terrain::new(&ray, &bounds, &[1e-6]);
    let found = profile(&line, &line.at(DVector::from_element(1, 1.0), Order::Hessian), 0);
    terrain.spend(line.work());
    matches!(found, Profile::Fades(along) if along[0].is_rising).then_some(runners)
}

struct Ray<'a> {
    objective: &'a dyn Objective,
    bounds: &'a [Bounds],
    origin: DVector<f64>,
    direction: DVector<f64>,
}

impl Objective for Ray<'_> {
    fn evaluate(&self, distance: &[f64], order: Order) -> Evaluation {
        let terrain = Terrain::new(self.objective, self.bounds, self.origin.as_slice());
        let at = terrain.at(&self.origin + &self.direction * distance[0], order);
        let mut along = Evaluation::new(at.value);
        if at.has_gradient() {
            along.gradient = DVector::from_element(1, at.free_gradient(self.bounds).dot(&self.direction));
        }
        let bend = at.hessian.map(|hessian| hessian.times(&self.direction).dot(&self.direction));
        along.hessian = bend.map(|bend| DMatrix::from_element(1, 1, bend).into());
        along
    }

    fn cost(&self) -> f64 {
        self.objective.cost()
    }
}
