//! The quick test for a strict optimum, and which parameters are to blame when it fails.
//!
//! A positive definite Hessian and a short Newton step are not enough: (x − 1)³ has both just right of 1. By
//! Kantorovich's theorem a minimum does lie near if, besides, the Hessian hardly changes over a few times the step.
//! One gradient at such a distance shows whether it does.

use nalgebra::{DMatrix, DVector};

use crate::numeric::dense::symmetric_eigen;
use crate::numeric::sampling::generic_direction;
use crate::objective::{Order, Point};
use crate::trust::{Curvature, Factor, Terrain, without};

/// A Newton step below this share of each parameter's scale counts as none.
pub(super) const STATIONARY: f64 = 1e-6;

/// The share of a probe by which the Hessian may mispredict it.
const CONSISTENT: f64 = 0.1;

/// Where the Hessian, scaled to a unit diagonal, has an eigenvalue below this, it may be singular.
const SOFTEST: f64 = 1e-12;

/// Up to this many parameters, stationarity is judged through eigenvalues.
const MOST_DECOMPOSED: usize = 300;

pub(super) enum Test {
    /// A strict optimum lies this step away, which counts as none.
    Passed(DVector<f64>),
    /// A strict optimum lies near, but these parameters are not there yet.
    Short(Vec<usize>),
    Doubtful,
}

pub(super) fn test(terrain: &Terrain, point: &Point) -> Test {
    let Some(step) = terrain.is_usable(point).then(|| Local::new(terrain, point).trusted_step()).flatten() else {
        return Test::Doubtful;
    };
    match unresolved(terrain, point, &step) {
        indices if indices.is_empty() => Test::Passed(step),
        indices => Test::Short(indices),
    }
}

/// The parameters in which `step` is too long to count as none.
///
/// One that starts at zero and stays near it has shown no scale of its own. It is given the distance that would
/// change the objective as much as the others' travel has, but no more than its unit.
pub(super) fn unresolved(terrain: &Terrain, point: &Point, step: &DVector<f64>) -> Vec<usize> {
    let is_long = |i: usize, share: f64| step[i].abs() > STATIONARY * terrain.scale(i, point.x[i], share);
    let is_suspect = |&i: &usize| is_long(i, if terrain.start[i] == 0.0 { 0.0 } else { 1.0 });
    let mut indices: Vec<usize> = (0..step.len()).filter(is_suspect).collect();
    if !indices.is_empty() {
        let stiffness = Curvature::new(terrain, point).diagonal.map(|entry| entry.abs().sqrt());
        let travel = (&point.x - DVector::from_column_slice(terrain.start)).component_mul(&stiffness).amax();
        indices.retain(|&i| terrain.start[i] != 0.0 || is_long(i, (travel / stiffness[i] / terrain.unit(i)).min(1.0)));
    }
    indices
}

/// Whether Newton's step to the stationary point of the quadratic model, of whatever kind, counts as none.
pub(super) fn is_stationary(terrain: &Terrain, point: &Point) -> bool {
    if !terrain.is_usable(point) {
        return false;
    }
    let Local { curvature, sizes, firm } = Local::new(terrain, point);
    let slopes = without(point.gradient.clone(), &firm).component_mul(&sizes);
    let Some(hessian) = point.hessian.as_ref().filter(|_| sizes.len() <= MOST_DECOMPOSED) else {
        let response = curvature.times(&without(generic_direction(sizes.len(), 0).component_mul(&sizes), &firm));
        let reach = response.abs().sup(&curvature.diagonal.abs().component_mul(&sizes)).component_mul(&sizes);
        return slopes.iter().zip(reach.iter()).all(|(slope, reach)| slope.abs() <= STATIONARY * reach);
    };
    let scaling = DMatrix::from_diagonal(&without(sizes, &firm));
    symmetric_eigen(&(&scaling * hessian.to_dense() * &scaling)).is_some_and(|eigen| {
        let least = (1e-9 * eigen.values.amax()).max(f64::MIN_POSITIVE);
        eigen.apply(&slopes, |value| 1.0 / value.abs().max(least)).amax() <= STATIONARY
    })
}

/// The parameters on which the Hessian cannot be trusted, the most doubtful first. Only where bounds hold every
/// parameter is there none.
pub(super) fn suspects(terrain: &Terrain, point: &Point) -> Vec<usize> {
    let local = Local::new(terrain, point);
    let doubts = local.doubts();
    let threshold =
        CONSISTENT * doubts.iter().filter(|doubt| doubt.is_finite()).fold(0.0, |a: f64, &b| a.max(b)).min(1.0);
    let has_certain = doubts.iter().any(|doubt| doubt.is_infinite());
    let threshold = if has_certain { threshold.max(1e-3) } else { threshold };
    let mut indices: Vec<usize> = (0..doubts.len()).filter(|&i| !local.firm[i] && doubts[i] >= threshold).collect();
    indices.sort_by(|&a, &b| doubts[b].total_cmp(&doubts[a]));
    indices
}

/// The quadratic model at a point.
struct Local<'a> {
    curvature: Curvature<'a>,
    sizes: DVector<f64>,
    /// Which parameters are fixed, or pressed against a bound harder than rounding could explain.
    firm: Vec<bool>,
}

impl<'a> Local<'a> {
    fn new(terrain: &'a Terrain<'a>, point: &'a Point) -> Self {
        let (curvature, sizes) = (Curvature::new(terrain, point), terrain.sizes(&point.x));
        let mut firm = point.held(terrain.bounds);
        if firm.contains(&true) {
            let response = curvature.times(&without(generic_direction(sizes.len(), 0).component_mul(&sizes), &firm));
            for (i, firm) in firm.iter_mut().enumerate() {
                let doubt = 1e-10 * response[i].abs().max(curvature.diagonal[i].abs() * sizes[i]);
                *firm &= terrain.bounds[i].is_fixed() || point.gradient[i].abs() > doubt;
            }
        }
        Self { curvature, sizes, firm }
    }

    /// Newton's step, if a strict minimum certainly lies near its end.
    fn trusted_step(&self) -> Option<DVector<f64>> {
        let Self { curvature, sizes, firm } = self;
        let (terrain, point, count) = (curvature.terrain, curvature.point, sizes.len());
        if !firm.contains(&false) {
            return Some(DVector::zeros(count));
        }
        let factor = Factor::new(curvature, firm, DVector::zeros(count))?;
        let step = factor.solve_fully(&-&point.gradient)?;
        let reach = step.component_div(sizes).amax();
        let is_within = |i: usize| terrain.bounds[i].contains(point.x[i] + step[i]);
        if reach > 1e-3 || (reach > 1e-3 * STATIONARY && !(0..count).all(is_within)) || self.is_released_by(&step) {
            return None;
        }
        // One inverse iteration from a generic vector is dominated by any eigenvalue near zero.
        let push = generic_direction(count, 1).zip_map(&curvature.diagonal, |z, entry| z * entry.abs().sqrt());
        let response = factor.solve_fully(&push)?;
        let is_definite = push.dot(&response) > SOFTEST * curvature.gross(&response);
        // Too short a probe drowns in rounding, and too long a one leaves the quadratic.
        let mut shares = [1e-7, 1e-5, 1e-9].into_iter().map(|share: f64| share.max(4.0 * reach));
        let is_consistent = |share| self.errors(&factor, firm, share).iter().all(|&error| error <= CONSISTENT);
        (is_definite && shares.any(is_consistent)).then_some(step)
    }

    /// Whether `step` would take the pressure off some parameter on a bound.
    fn is_released_by(&self, step: &DVector<f64>) -> bool {
        let (bounds, gradient) = (self.curvature.terrain.bounds, &self.curvature.point.gradient);
        self.firm.contains(&true) && {
            let change = self.curvature.times(step);
            (0..step.len()).any(|i| self.firm[i] && !bounds[i].is_fixed() && change[i] / gradient[i] < -0.5)
        }
    }

    /// Moves each parameter by about `share` of its size, and works the move out again from the change of the
    /// gradient. Gives each error as a share of the move.
    fn errors(&self, factor: &Factor, held: &[bool], share: f64) -> DVector<f64> {
        let (terrain, point, count) = (self.curvature.terrain, self.curvature.point, self.sizes.len());
        let lengths = self.sizes.zip_map(&point.x, |size, x| (share * size).max(16.0 * f64::EPSILON * x.abs()));
        let step = terrain.turned_inwards(&point.x, without(generic_direction(count, 2).component_mul(&lengths), held));
        let probe = terrain.at(terrain.moved(&point.x, &step), Order::Gradient);
        let step = &probe.x - &point.x;
        // The value must agree too, or a periodic slope could pass by chance.
        let bend = step.dot(&self.curvature.times(&step));
        let remainder = probe.value - point.value - without(point.gradient.clone(), held).dot(&step) - 0.5 * bend;
        let is_plausible = remainder.abs() <= self.curvature.gross(&step) + 1e-12 * point.value.abs();
        match is_plausible.then(|| factor.solve_fully(&(&probe.gradient - &point.gradient))).flatten() {
            Some(recovered) => (recovered - step).abs().component_div(&lengths),
            None => DVector::from_element(count, f64::INFINITY),
        }
    }

    /// For each parameter, how badly a slightly stiffened Hessian describes it. The stiffening swallows directions of
    /// no curvature, so that they show as errors.
    fn doubts(&self) -> DVector<f64> {
        let Self { curvature, sizes, firm } = self;
        let (bounds, point, count) = (curvature.terrain.bounds, curvature.point, sizes.len());
        let is_on_bound = |i: usize| point.x[i] == bounds[i].low || point.x[i] == bounds[i].high;
        let held: Vec<bool> = (0..count).map(|i| firm[i] || curvature.diagonal[i] < 1e-290).collect();
        let measured = [1e-10, 1e-6, 1e-2].into_iter().find_map(|shift| {
            let factor = Factor::new(curvature, &held, curvature.diagonal.abs() * shift)?;
            let step = factor.solve_fully(&point.gradient)?.abs().component_div(sizes);
            Some(self.errors(&factor, &held, 1e-7).sup(&(step * (CONSISTENT / STATIONARY))))
        });
        DVector::from_fn(count, |i, _| match &measured {
            _ if firm[i] => 0.0,
            Some(measured) if !held[i] => measured[i].max(f64::from(is_on_bound(i))),
            _ => f64::INFINITY,
        })
    }
}
