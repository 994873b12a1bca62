//! Finds points in every branch of a formula: well inside it, and just inside its edge.
//!
//! A branch that is narrow or far from the start escapes random points. Newton's method on its margin leads into it.
//! The points at the edge show a threshold that is in the wrong place.

use std::sync::Arc;

use nalgebra::DVector;

use super::definitions::Definitions;
use super::formula::call;
use super::sampling::{Domain, beside};
use super::switches::{Side, sides};
use crate::model::Model;
use crate::objective::{Parameters, VectorFunction};
use crate::syntax::Expr;

/// How many rows of data are each taken into a branch.
const MOST_ROWS: usize = 24;
/// Multiples of Newton's step to the edge. Those just above 1 enter a narrow branch, and none is a round number, so
/// that no step lands on another corner.
const STEPS: [f64; 14] =
    [3.71, 1.83, 1.31, 1.11, 1.013, 1.0013, 1.00013, 1.000013, 1.0000013, 0.97, 0.47, 0.19, 0.031, 0.0023];
const MOST_STEPS: usize = 40;
/// Fractions of the way from the edge to a point inside.
const DEPTHS: [f64; 3] = [1e-3, 0.41, 1e-6];

pub(super) struct Branch {
    /// Where it is taken. `None` is a corner with no branch of its own.
    pub condition: Option<Expr>,
    /// Tells it from the other branches.
    key: String,
    /// Positive in each row that takes it. `None` where it cannot be computed.
    margin: Option<Arc<dyn VectorFunction>>,
    /// Whether it is no wonder if no point takes it.
    pub is_optional: bool,
}

impl Branch {
    /// Whether any row takes it at `x`.
    pub fn is_taken(&self, x: &[f64]) -> bool {
        self.margin.as_ref().is_some_and(|margin| margin.values(x).iter().any(|&margin| margin > 0.0))
    }
}

pub(super) struct Branches {
    pub all: Vec<Branch>,
    is_complete: bool,
}

#[derive(Default, Clone)]
pub(super) struct Visit {
    pub points: Vec<Vec<f64>>,
    /// The branches that no point is in, in words.
    pub unreached: Vec<String>,
}

impl Branches {
    /// Those of `formulas` that are not `known` already.
    pub fn new(model: &Model, definitions: &Definitions<'_>, formulas: &[Expr], known: &[Branch]) -> Self {
        let (sides, is_complete) = sides(model, definitions, formulas);
        let mut all: Vec<Branch> = Vec::new();
        for Side { condition, margin, guard, is_written, loops } in sides {
            let is_optional = guard.is_some() && !is_written;
            let guarded = guard.map(|guard| call("pmin", [guard, margin.clone()]));
            // Loops that make no matrix are reduced to their best row. A guard of another length is let go.
            let forms = guarded.iter().chain([&margin]).flat_map(|margin| {
                let around = loops.iter().rev();
                [
                    around.clone().fold(margin.clone(), |body, around| around.around(body)),
                    around.fold(margin.clone(), |body, around| around.around(call("max", [body]))),
                ]
            });
            let forms: Vec<Expr> = forms.collect();
            let key = forms[0].to_string();
            if !known.iter().chain(&all).any(|branch| branch.key == key) {
                let margin = forms.iter().find_map(|form| model.quantity(form).ok()).map(|margin| margin.function);
                all.push(Branch { condition, key, margin, is_optional });
            }
        }
        Self { all, is_complete }
    }

    /// Whether `x` is on an edge that nearby points are not on. `abs(a*d)` with a datum d of 0 has none.
    pub fn has_corner_at(&self, parameters: &Parameters, x: &[f64]) -> bool {
        let nearby = beside(parameters, x, 1e-5);
        self.all.iter().filter_map(|branch| branch.margin.as_ref()).any(|margin| {
            margin.values(x).iter().zip(&margin.values(&nearby)).any(|(here, there)| here.abs() < 1e-7 * there.abs())
        })
    }

    /// Whether each row takes the same branches at both points.
    pub fn are_alike(&self, x: &[f64], y: &[f64]) -> bool {
        let mut margins = self.all.iter().filter_map(|branch| branch.condition.as_ref().and(branch.margin.as_ref()));
        margins.all(|margin| margin.values(x).iter().zip(&margin.values(y)).all(|(x, y)| (*x > 0.0) == (*y > 0.0)))
    }

    /// Points to add to those `known`. Each branch gets some, and further rows get theirs up to `most` in all.
    pub fn visit(&self, domain: Domain<'_>, known: &[&[f64]], far: &[&[f64]], most: usize) -> Visit {
        let mut visit = Visit::default();
        let share = most.div_ceil(self.all.len().max(1));
        for branch in &self.all {
            let Some(condition) = &branch.condition else { continue };
            let (mut points, mut is_settled) = (Vec::new(), branch.is_optional);
            if let Some(margin) = &branch.margin {
                let rows = rows(&**margin, domain, known);
                is_settled |= rows.is_empty();
                let mut is_ruled_out = true;
                for row in rows {
                    if points.len() >= share {
                        break;
                    }
                    match row.visit(known, far, if points.is_empty() { share } else { 1 }) {
                        Ok(found) => {
                            points.extend(found);
                            is_settled = true;
                        }
                        Err(obstacle) => is_ruled_out &= obstacle == Obstacle::Bounds,
                    }
                }
                is_settled |= is_ruled_out;
            }
            visit.points.extend(points);
            visit.unreached.extend((!is_settled).then(|| format!("`{condition}`")));
        }
        visit.unreached.extend((!self.is_complete).then(|| "the last of its very many branches is taken".to_owned()));
        visit
    }
}

/// The row that comes nearest to the branch, and then others from all over the data.
fn rows<'r>(margin: &'r dyn VectorFunction, domain: Domain<'r>, known: &[&[f64]]) -> Vec<Row<'r>> {
    let best = known.iter().map(|x| margin.values(x)).reduce(|best, values| best.zip_map(&values, f64::max));
    let best = best.unwrap_or_default().map(|margin| margin.max(f64::MIN));
    let nearest = (!best.is_empty()).then(|| best.imax());
    let others = (0..best.len()).step_by(best.len().div_ceil(MOST_ROWS).max(1)).filter(|&row| Some(row) != nearest);
    nearest.into_iter().chain(others).map(|row| Row { margin, row, domain }).collect()
}

/// What kept a search out of a branch.
#[derive(PartialEq)]
enum Obstacle {
    /// Only crossing a bound would bring it nearer.
    Bounds,
    Unknown,
}

/// One row's margin.
struct Row<'r> {
    margin: &'r dyn VectorFunction,
    row: usize,
    domain: Domain<'r>,
}

impl Row<'_> {
    fn with_gradient(&self, x: &[f64]) -> (f64, DVector<f64>) {
        let (values, jacobian) = self.margin.jacobian(x, self.row..self.row + 1);
        (values[0].max(f64::NEG_INFINITY), jacobian.row(0).transpose())
    }

    fn at(&self, x: &[f64]) -> f64 {
        self.with_gradient(x).0
    }

    /// A point inside, unless one is known, and up to `depths` between there and the edge.
    fn visit(&self, known: &[&[f64]], far: &[&[f64]], depths: usize) -> Result<Vec<Vec<f64>>, Obstacle> {
        let mut points = Vec::new();
        let inside = match known.iter().find(|x| self.at(x) > 0.0) {
            Some(inside) => inside.to_vec(),
            None => self.entered(known, far).inspect(|inside| points.push(inside.clone()))?,
        };
        if let Some(outside) = known.iter().chain(far).find(|x| self.at(x) < 0.0) {
            let along = |part: f64| inside.iter().zip(*outside).map(|(a, b)| a + part * (b - a)).collect::<Vec<f64>>();
            let halved = |(low, high): (f64, f64), _| {
                let middle = (low + high) / 2.0;
                if self.at(&along(middle)) > 0.0 { (middle, high) } else { (low, middle) }
            };
            let (edge, _) = (0..50).fold((0.0, 1.0), halved);
            let near = DEPTHS.iter().take(depths).map(|depth| along(edge * (1.0 - depth)));
            points.extend(near.filter(|x| self.domain.contains(x)));
        }
        Ok(points)
    }

    /// Climbs from the known points that are nearest, and last from a far one.
    fn entered(&self, known: &[&[f64]], far: &[&[f64]]) -> Result<Vec<f64>, Obstacle> {
        let nearest = |points: &[&[f64]], count: usize| {
            let mut ranked: Vec<(f64, Vec<f64>)> = points.iter().map(|x| (self.at(x), x.to_vec())).collect();
            ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
            ranked.into_iter().take(count).map(|(_, x)| x).collect::<Vec<_>>()
        };
        let mut obstacle = Obstacle::Bounds;
        for start in [nearest(known, 2), nearest(far, 1)].concat() {
            match self.climbed(start) {
                Ok(inside) => return Ok(inside),
                Err(Obstacle::Bounds) => {}
                Err(other) => obstacle = other,
            }
        }
        Err(obstacle)
    }

    fn climbed(&self, mut x: Vec<f64>) -> Result<Vec<f64>, Obstacle> {
        let bounds = self.domain.parameters.bounds();
        for _ in 0..MOST_STEPS {
            let (margin, mut gradient) = self.with_gradient(&x);
            if margin > 0.0 {
                return Ok(x);
            }
            let has_slope = gradient.amax() > 0.0;
            for ((slope, x), bounds) in gradient.iter_mut().zip(&x).zip(bounds) {
                let (bound, size) = (if *slope > 0.0 { bounds.high } else { bounds.low }, x.abs().max(1e-3));
                *slope *= f64::from((bound - x).abs() > 1e-9 * size);
            }
            if has_slope && gradient.amax() == 0.0 {
                return Err(Obstacle::Bounds);
            }
            let newton = &gradient * (-margin / gradient.norm_squared());
            let stepped = |multiple: &f64| {
                let moved = x.iter().zip(&newton).zip(bounds).map(|((&x, step), bounds)| match x + multiple * step {
                    moved if bounds.contains(moved) => moved,
                    _ => x + 0.999 * (if *step > 0.0 { bounds.high } else { bounds.low } - x),
                });
                let moved: Vec<f64> = moved.collect();
                (self.at(&moved), moved)
            };
            let mut gains: Vec<(f64, Vec<f64>)> = STEPS.iter().map(stepped).filter(|step| step.0 > margin).collect();
            gains.sort_by(|a, b| b.0.total_cmp(&a.0));
            x = gains.into_iter().map(|(_, x)| x).find(|x| self.domain.contains(x)).ok_or(Obstacle::Unknown)?;
        }
        Err(Obstacle::Unknown)
    }
}
