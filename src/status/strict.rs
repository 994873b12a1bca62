//! The quick test for a strict optimum, and which parameters are to blame when it fails.
//!
//! A positive definite Hessian and a short Newton step are not enough: (x − 1)³ has both just right of 1. By
//! Kantorovich's theorem a minimum does lie near if, besides, the Hessian hardly changes over a few times the step.
//! The gradient at such a distance, on either side, shows whether it does.

use nalgebra::{DMatrix, DVector};

use crate::numeric::dense::symmetric_eigen;
use crate::numeric::sampling::generic_direction;
use crate::objective::{Order, Point};
use crate::problem::ScaledProblem;
use crate::tolerances::{CONSISTENT, FULL_RANK, JIGGLE, SIGNIFICANT, STATIONARY, UNDERFLOWING};
use crate::trust::{Curvature, Factor, without};

/// Up to this many parameters, stationarity is judged through eigenvalues.
const MOST_DECOMPOSED: usize = 300;

pub(super) enum Test {
    /// A strict optimum lies this step away, which counts as none.
    Passed(DVector<f64>),
    /// A strict optimum lies near, but these parameters are not there yet.
    Short(Vec<usize>),
    Doubtful,
}

pub(super) fn test(problem: &ScaledProblem, point: &Point) -> Test {
    let Some(step) = problem.is_usable(point).then(|| Conditions::new(problem, point).trusted_step()).flatten() else {
        return Test::Doubtful;
    };
    let is_long = |&i: &usize| step[i].abs() > STATIONARY * problem.size(i, point.x[i]);
    let indices: Vec<usize> = (0..step.len()).filter(is_long).collect();
    if indices.is_empty() { Test::Passed(step) } else { Test::Short(indices) }
}

/// The step from `point` to a strict minimum, if the conditions hold and the step counts as none.
pub(crate) fn certified_step(problem: &ScaledProblem, point: &Point) -> Option<DVector<f64>> {
    if let Test::Passed(step) = test(problem, point) { Some(step) } else { None }
}

/// Whether Newton's step to the stationary point of the quadratic model, of whatever kind, counts as none.
pub(super) fn is_stationary(problem: &ScaledProblem, point: &Point) -> bool {
    if !problem.is_usable(point) {
        return false;
    }
    let Conditions { curvature, sizes, strongly_active } = Conditions::new(problem, point);
    let slopes = without(point.gradient.clone(), &strongly_active).component_mul(&sizes);
    let Some(hessian) = point.hessian.as_ref().filter(|_| sizes.len() <= MOST_DECOMPOSED) else {
        let response =
            curvature.times(&without(generic_direction(sizes.len(), 0).component_mul(&sizes), &strongly_active));
        let reach = response.abs().sup(&curvature.diagonal.abs().component_mul(&sizes)).component_mul(&sizes);
        return slopes.iter().zip(reach.iter()).all(|(slope, reach)| slope.abs() <= STATIONARY * reach);
    };
    let scaling = DMatrix::from_diagonal(&without(sizes, &strongly_active));
    symmetric_eigen(&(&scaling * hessian.to_dense() * &scaling)).is_some_and(|eigen| {
        let least = (1e-9 * eigen.values.amax()).max(f64::MIN_POSITIVE);
        eigen.apply(&slopes, |value| 1.0 / value.abs().max(least)).amax() <= STATIONARY
    })
}

/// The parameters on which the Hessian cannot be trusted, the most doubtful first. Only where every bound is
/// active is there none.
pub(super) fn suspects(problem: &ScaledProblem, point: &Point) -> Vec<usize> {
    let conditions = Conditions::new(problem, point);
    let doubts = conditions.doubts();
    let threshold =
        CONSISTENT * doubts.iter().filter(|doubt| doubt.is_finite()).fold(0.0, |a: f64, &b| a.max(b)).min(1.0);
    let has_certain = doubts.iter().any(|doubt| doubt.is_infinite());
    let threshold = if has_certain { threshold.max(1e-3) } else { threshold };
    let mut indices: Vec<usize> =
        (0..doubts.len()).filter(|&i| !conditions.strongly_active[i] && doubts[i] >= threshold).collect();
    indices.sort_by(|&a, &b| doubts[b].total_cmp(&doubts[a]));
    indices
}

/// A move by which to test the Hessian, and the length that an error in each parameter is compared with.
struct Probe {
    step: DVector<f64>,
    lengths: DVector<f64>,
}

/// The optimality conditions at a point.
struct Conditions<'a> {
    curvature: Curvature<'a>,
    sizes: DVector<f64>,
    /// Which parameters are fixed, or pressed against a bound harder than rounding could explain.
    strongly_active: Vec<bool>,
}

impl<'a> Conditions<'a> {
    fn new(problem: &'a ScaledProblem<'a>, point: &'a Point) -> Self {
        let (curvature, sizes) = (Curvature::new(problem, point), problem.sizes(&point.x));
        let mut strongly_active = point.active_set(problem.bounds);
        if strongly_active.contains(&true) {
            let response =
                curvature.times(&without(generic_direction(sizes.len(), 0).component_mul(&sizes), &strongly_active));
            for (i, strongly_active) in strongly_active.iter_mut().enumerate() {
                let doubt = 1e-10 * response[i].abs().max(curvature.diagonal[i].abs() * sizes[i]);
                *strongly_active &= problem.bounds[i].is_fixed() || point.gradient[i].abs() > doubt;
            }
        }
        Self { curvature, sizes, strongly_active }
    }

    /// Newton's step, if a strict minimum certainly lies near its end.
    fn trusted_step(&self) -> Option<DVector<f64>> {
        let Self { curvature, sizes, strongly_active } = self;
        let (problem, point, count) = (curvature.problem, curvature.point, sizes.len());
        if !strongly_active.contains(&false) {
            return Some(DVector::zeros(count));
        }
        let factor = Factor::new(curvature, strongly_active, DVector::zeros(count))?;
        let step = factor.solve_fully(&-&point.gradient)?;
        let reach = step.component_div(sizes).amax();
        let is_within = |i: usize| problem.bounds[i].contains(point.x[i] + step[i]);
        if reach > SIGNIFICANT || (reach > 1e-3 * STATIONARY && !(0..count).all(is_within)) {
            return None;
        }
        // One inverse iteration from a generic vector is dominated by any eigenvalue near zero.
        let push = generic_direction(count, 1).zip_map(&curvature.diagonal, |z, entry| z * entry.abs().sqrt());
        let response = factor.solve_fully(&push)?;
        let is_definite = push.dot(&response) > FULL_RANK * curvature.gross(&response);
        // Too short a probe drowns in rounding, and too long a one leaves the quadratic.
        let shares = [1e-7, 1e-5, 1e-9, JIGGLE];
        let by_sizes = shares.into_iter().map(|share: f64| self.generic_probe(strongly_active, share.max(4.0 * reach)));
        let along_valley = shares.into_iter().map(|share| self.valley_probe(&response, &step, share));
        // Both ways, since Newton's method lands exactly on the edge of a level stretch like that of max(x, 0)².
        let is_consistent = |Probe { step, lengths }| {
            let errors = |sign: f64| {
                self.errors(&factor, strongly_active, Probe { step: &step * sign, lengths: lengths.clone() })
            };
            [1.0, -1.0].into_iter().all(|sign| errors(sign).iter().all(|&error| error <= CONSISTENT))
        };
        (is_definite && by_sizes.chain(along_valley).any(is_consistent)).then_some(step)
    }

    /// A move of each parameter by about `share` of its size.
    fn generic_probe(&self, active: &[bool], share: f64) -> Probe {
        let x = &self.curvature.point.x;
        let lengths = self.sizes.zip_map(x, |size, x| (share * size).max(16.0 * f64::EPSILON * x.abs()));
        Probe { step: without(generic_direction(x.len(), 2).component_mul(&lengths), active), lengths }
    }

    /// In a narrow curved valley, as calendar years under `exp` make, the change across it swamps that along it. This
    /// move follows the `softest` direction, and is longer than the `newton` step in the metric of the Hessian.
    fn valley_probe(&self, softest: &DVector<f64>, newton: &DVector<f64>, share: f64) -> Probe {
        let Curvature { point, diagonal, .. } = &self.curvature;
        let (stiffness, count) = (diagonal.map(|entry| entry.abs().sqrt()), softest.len() as f64);
        let energy = |step: &DVector<f64>| step.dot(&self.curvature.times(step)).abs();
        let by_share = share * stiffness.component_mul(&point.x).amax() / stiffness.component_mul(softest).amax();
        let step = softest * by_share.max(4.0 * (count * energy(newton) / energy(softest)).sqrt());
        let effect = stiffness.component_mul(&step).norm() / count.sqrt();
        Probe { lengths: stiffness.map(|stiffness| effect / stiffness), step }
    }

    /// Makes a move, and works it out again from the change of the gradient. Gives each error as a share of its length.
    fn errors(&self, factor: &Factor, active: &[bool], Probe { step, lengths }: Probe) -> DVector<f64> {
        let (problem, point, count) = (self.curvature.problem, self.curvature.point, self.sizes.len());
        let probe = problem.at(problem.moved_inwards(&point.x, step), Order::Gradient);
        let step = &probe.x - &point.x;
        // The value must agree too, or a periodic slope could pass by chance.
        let bend = step.dot(&self.curvature.times(&step));
        let remainder = probe.value - point.value - without(point.gradient.clone(), active).dot(&step) - 0.5 * bend;
        let is_plausible = remainder.abs() <= self.curvature.gross(&step) + 1e-12 * point.value.abs();
        match is_plausible.then(|| factor.solve_fully(&(&probe.gradient - &point.gradient))).flatten() {
            Some(recovered) => (recovered - step).abs().component_div(&lengths),
            None => DVector::from_element(count, f64::INFINITY),
        }
    }

    /// For each parameter, how badly a slightly stiffened Hessian describes it. The stiffening swallows directions of
    /// no curvature, so that they show as errors.
    fn doubts(&self) -> DVector<f64> {
        let Self { curvature, sizes, strongly_active } = self;
        let (bounds, point, count) = (curvature.problem.bounds, curvature.point, sizes.len());
        let is_on_bound = |i: usize| point.x[i] == bounds[i].low || point.x[i] == bounds[i].high;
        let active: Vec<bool> =
            (0..count).map(|i| strongly_active[i] || curvature.diagonal[i] < UNDERFLOWING).collect();
        let measured = [1e-10, 1e-6, 1e-2].into_iter().find_map(|shift| {
            let factor = Factor::new(curvature, &active, curvature.diagonal.abs() * shift)?;
            let step = factor.solve_fully(&point.gradient)?.abs().component_div(sizes);
            Some(
                self.errors(&factor, &active, self.generic_probe(&active, 1e-7))
                    .sup(&(step * (CONSISTENT / STATIONARY))),
            )
        });
        DVector::from_fn(count, |i, _| match &measured {
            _ if strongly_active[i] => 0.0,
            Some(measured) if !active[i] => measured[i].max(f64::from(is_on_bound(i))),
            _ => f64::INFINITY,
        })
    }
}
