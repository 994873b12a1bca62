//! The simplex method of Nelder and Mead (1965), with the coefficients of Gao and Han (2012) past two dimensions.
//!
//! A simplex can collapse short of the optimum, above all against a bound. It is then built afresh around its best
//! corner, until that brings nothing.

use nalgebra::DVector;

use super::descent::has_run_off;
use super::driver::{Outcome, Run, Step, Stepper};
use super::target::{Point, Target};
use crate::objective::Order;

pub(super) const USUAL_STEPS: usize = 100_000;

/// The edges of a new simplex, in proportion to each parameter.
const EDGE: f64 = 0.1;

/// A simplex has collapsed when it is this small in proportion to the one it began as.
const COLLAPSED: f64 = 1e-11;

pub(super) fn nelder_mead(target: &Target, run: &mut Run, start: Point, most_steps: usize) -> Outcome {
    let mut method = Simplex { target, corners: Vec::new(), edges: start.x.abs(), built_at: None, steps_since: 0 };
    run.drive(&mut method, Point::new(start.x, start.value), most_steps)
}

struct Simplex<'a> {
    target: &'a Target<'a>,
    /// Best first.
    corners: Vec<Point>,
    /// The edges with which it was last built, and the value there.
    edges: DVector<f64>,
    built_at: Option<f64>,
    steps_since: usize,
}

impl Simplex<'_> {
    fn at(&self, x: DVector<f64>) -> Point {
        let mut point = self.target.at(self.target.project(x), Order::Value);
        point.value = if point.value.is_finite() { point.value } else { f64::INFINITY };
        point
    }

    fn build(&mut self, centre: Point) {
        (self.built_at, self.steps_since) = (Some(centre.value), 0);
        self.corners.clear();
        for (index, bounds) in self.target.bounds().iter().enumerate().filter(|(_, bounds)| !bounds.is_fixed()) {
            let x = centre.x[index];
            let edge = (EDGE * x.abs()).max(EDGE * self.edges[index]);
            let edge = if edge > 0.0 { edge } else { EDGE }.min((bounds.high - bounds.low) / 4.0);
            let mut corner = centre.x.clone();
            corner[index] = if bounds.contains(x + edge) { x + edge } else { x - edge };
            self.edges[index] = edge;
            self.corners.push(self.at(corner));
        }
        self.corners.insert(0, centre);
    }

    /// Whether it has shrunk to a point, sees no differences, or has crawled for long enough to have gone flat.
    fn has_collapsed(&self) -> bool {
        let (best, worst) = (&self.corners[0], &self.corners[self.corners.len() - 1]);
        let is_narrow = |(index, width): (usize, &f64)| {
            *width <= (COLLAPSED * self.edges[index]).max(4.0 * f64::EPSILON * best.x[index].abs())
        };
        best.value == worst.value
            || self.widths().iter().enumerate().all(is_narrow)
            || self.steps_since > 200 * self.corners.len().pow(2)
    }

    fn widths(&self) -> DVector<f64> {
        let best = &self.corners[0].x;
        self.corners.iter().fold(DVector::zeros(best.len()), |widths, corner| widths.sup(&(&corner.x - best).abs()))
    }

    /// The best corner, put on any closed bound that it all but touches.
    fn landed(&self) -> Point {
        let best = &self.corners[0];
        let x = DVector::from_fn(best.x.len(), |index, _| {
            let bounds = self.target.bounds()[index];
            let is_near = |end: &f64| bounds.contains(*end) && (end - best.x[index]).abs() <= 1e-6 * self.edges[index];
            [bounds.low, bounds.high].into_iter().find(is_near).unwrap_or(best.x[index])
        });
        let landed = (x != best.x).then(|| self.at(x));
        landed
            .filter(|landed| landed.value <= best.value + 4.0 * f64::EPSILON * best.value.abs())
            .unwrap_or(best.clone())
    }

    fn replace_worst(&mut self) {
        let last = self.corners.len() - 1;
        let size = last.max(2) as f64;
        let (expansion, contraction, shrinkage) = (1.0 + 2.0 / size, 0.75 - 0.5 / size, 1.0 - 1.0 / size);
        let (best, worst) = (&self.corners[0], &self.corners[last]);
        // Summing offsets from the best corner leaves a parameter exactly on a bound that all corners share.
        let centroid =
            &best.x + self.corners[..last].iter().map(|c| &c.x - &best.x).sum::<DVector<f64>>() / last as f64;
        let along = |factor: f64| self.at(&centroid + factor * (&centroid - &worst.x));
        let reflected = along(1.0);
        let replacement = if reflected.value < best.value {
            Some(along(expansion)).filter(|expanded| expanded.value < reflected.value).or(Some(reflected))
        } else if reflected.value < self.corners[last - 1].value {
            Some(reflected)
        } else if reflected.value < worst.value {
            Some(along(contraction)).filter(|outside| outside.value <= reflected.value)
        } else {
            Some(along(-contraction)).filter(|inside| inside.value < worst.value)
        };
        match replacement {
            Some(corner) => self.corners[last] = corner,
            None => {
                for index in 1..=last {
                    let best = &self.corners[0].x;
                    self.corners[index] = self.at(best + shrinkage * (&self.corners[index].x - best));
                }
            }
        }
    }
}

impl Stepper for Simplex<'_> {
    fn step(&mut self, here: &Point) -> Step {
        if has_run_off(here) {
            return Step::Stuck("its iterates grew without bound".into());
        }
        match self.built_at {
            None => self.build(here.clone()),
            Some(_) if !self.has_collapsed() => self.replace_worst(),
            Some(before) => {
                let centre = self.landed();
                if centre.value >= before && centre.x == here.x {
                    return Step::Converged;
                }
                self.build(centre);
            }
        }
        self.steps_since += 1;
        self.corners.sort_by(|a, b| a.value.total_cmp(&b.value));
        Step::Moved(self.corners[0].clone())
    }

    fn spread(&self) -> Option<DVector<f64>> {
        Some(self.widths())
    }
}
