//! The simplex method of Nelder and Mead (1965), with the coefficients of Gao and Han (2012) past two dimensions.
//!
//! A simplex can collapse short of the optimum, above all against a bound. It is then built afresh around its best
//! vertex, until that brings nothing.

use nalgebra::DVector;

use super::run::{Outcome, Run, Step, Stepper};
use crate::objective::Order;
use crate::objective::Point;
use crate::problem::ScaledProblem;
use crate::tolerances::{RESOLUTION, STATIONARY};

pub(crate) const USUAL_STEPS: usize = 100_000;

/// The edges of a new simplex, in proportion to each parameter.
const EDGE: f64 = 0.1;

/// A simplex has collapsed when it is this small in proportion to the one it began as.
const COLLAPSED: f64 = RESOLUTION / 10.0;

pub(crate) fn nelder_mead(run: &mut Run, start: Point, most_steps: usize) -> Outcome {
    let problem = run.problem;
    let mut method = Simplex { problem, vertices: Vec::new(), edges: start.x.abs(), built_at: None, steps_since: 0 };
    run.drive(&mut method, Point::new(start.x, start.value), most_steps)
}

struct Simplex<'a> {
    problem: &'a ScaledProblem<'a>,
    /// Best first.
    vertices: Vec<Point>,
    /// The edges with which it was last built, and the value there.
    edges: DVector<f64>,
    built_at: Option<f64>,
    steps_since: usize,
}

impl Simplex<'_> {
    fn at(&self, x: DVector<f64>) -> Point {
        let mut point = self.problem.at(self.problem.project(x), Order::Value);
        point.value = if point.value.is_finite() { point.value } else { f64::INFINITY };
        point
    }

    fn build(&mut self, centre: Point) {
        (self.built_at, self.steps_since) = (Some(centre.value), 0);
        self.vertices.clear();
        for (index, bounds) in self.problem.bounds.iter().enumerate().filter(|(_, bounds)| !bounds.is_fixed()) {
            let x = centre.x[index];
            let edge = (EDGE * x.abs()).max(EDGE * self.edges[index]);
            let edge = if edge > 0.0 { edge } else { EDGE }.min((bounds.high - bounds.low) / 4.0);
            let mut vertex = centre.x.clone();
            vertex[index] = if bounds.contains(x + edge) { x + edge } else { x - edge };
            self.edges[index] = edge;
            self.vertices.push(self.at(vertex));
        }
        self.vertices.insert(0, centre);
    }

    /// Whether it has shrunk to a point, sees no differences, or has crawled for long enough to have gone flat.
    fn has_collapsed(&self) -> bool {
        let (best, worst) = (&self.vertices[0], &self.vertices[self.vertices.len() - 1]);
        let is_narrow = |(index, width): (usize, &f64)| {
            *width <= (COLLAPSED * self.edges[index]).max(4.0 * f64::EPSILON * best.x[index].abs())
        };
        best.value == worst.value
            || self.widths().iter().enumerate().all(is_narrow)
            || self.steps_since > 200 * self.vertices.len().pow(2)
    }

    fn widths(&self) -> DVector<f64> {
        let best = &self.vertices[0].x;
        self.vertices.iter().fold(DVector::zeros(best.len()), |widths, vertex| widths.sup(&(&vertex.x - best).abs()))
    }

    fn replace_worst(&mut self) {
        let last = self.vertices.len() - 1;
        let size = last.max(2) as f64;
        let (expansion, contraction, shrinkage) = (1.0 + 2.0 / size, 0.75 - 0.5 / size, 1.0 - 1.0 / size);
        let (best, worst) = (&self.vertices[0], &self.vertices[last]);
        // Summing offsets from the best vertex leaves a parameter exactly on a bound that all vertices share.
        let centroid =
            &best.x + self.vertices[..last].iter().map(|c| &c.x - &best.x).sum::<DVector<f64>>() / last as f64;
        let along = |factor: f64| self.at(&centroid + factor * (&centroid - &worst.x));
        let reflected = along(1.0);
        let replacement = if reflected.value < best.value {
            Some(along(expansion)).filter(|expanded| expanded.value < reflected.value).or(Some(reflected))
        } else if reflected.value < self.vertices[last - 1].value {
            Some(reflected)
        } else if reflected.value < worst.value {
            Some(along(contraction)).filter(|outside| outside.value <= reflected.value)
        } else {
            Some(along(-contraction)).filter(|inside| inside.value < worst.value)
        };
        match replacement {
            Some(vertex) => self.vertices[last] = vertex,
            None => {
                for index in 1..=last {
                    let best = &self.vertices[0].x;
                    self.vertices[index] = self.at(best + shrinkage * (&self.vertices[index].x - best));
                }
            }
        }
    }
}

impl Stepper for Simplex<'_> {
    fn step(&mut self, here: &Point) -> Step {
        if self.problem.has_run_off(here, 0.0) {
            return Step::ran_off();
        }
        match self.built_at {
            None => self.build(here.clone()),
            Some(_) if !self.has_collapsed() => self.replace_worst(),
            Some(before) => {
                let on_bounds =
                    self.problem.onto_bounds(&self.vertices[0], |i| STATIONARY * self.edges[i], Order::Value);
                let centre = on_bounds.unwrap_or_else(|| self.vertices[0].clone());
                if centre.value >= before && centre.x == here.x {
                    return Step::Converged;
                }
                self.build(centre);
            }
        }
        self.steps_since += 1;
        self.vertices.sort_by(|a, b| a.value.total_cmp(&b.value));
        Step::Moved(self.vertices[0].clone())
    }

    fn spread(&self) -> Option<DVector<f64>> {
        Some(self.widths())
    }
}
