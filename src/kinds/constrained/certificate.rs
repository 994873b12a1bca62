//! The second-order sufficient conditions (McCormick, 1967): the Lagrangian curves upward along the constraints that
//! press. They need no independence of those constraints.
//!
//! A point is only ever near the optimum, so the conditions must also be firm: Newton's next step changes neither the
//! point nor the multipliers, and the curvature keeps its sign a little way off along the softest direction.

use nalgebra::DVector;

use super::curvature::Curvature;
use super::estimate::{Estimate, Hold};
use super::kkt::{Kkt, KktFactor};
use super::local::Local;
use super::program::{Program, STEEP};
use crate::numeric::sampling::generic_direction;
use crate::tolerances::{STATIONARY, WEAKLY_ACTIVE};

/// Curvature below this share of the metric is not told from none. The shift and the give are well below it.
const LEAST_CURVATURE: f64 = 1e-9;
const SHIFT: f64 = 1e-11;
const GIVE: f64 = 1e-11;

/// A multiplier that Newton's next step would change by this share is on its way to infinity.
const UNSETTLED: f64 = 0.05;

pub(super) struct Certificate {
    /// Whether the point is an isolated minimum.
    pub is_strict: bool,
    /// Whether no direction along the constraints curves downward.
    pub is_convex: bool,
    /// The estimate, held only by what presses.
    pub pressing: Estimate,
    /// The directions along the constraints in which the Lagrangian curves least.
    pub softest: Vec<DVector<f64>>,
    /// The rows that have no finite multiplier.
    pub unsettled: Vec<usize>,
    /// Whether the active rows depend on one another, so that their multipliers can trade off.
    pub is_dependent: bool,
}

pub(super) fn certify(program: &Program, landed: &Local) -> Certificate {
    let (mut local, mut kkt) = (landed.clone(), Kkt::default());
    (0..program.rows())
        .filter(|&row| landed.row_pressure(row) <= WEAKLY_ACTIVE)
        .for_each(|row| local.estimate.rows[row] = Hold::Free);
    (0..program.unknowns())
        .filter(|&i| landed.bound_pressure(i) <= WEAKLY_ACTIVE)
        .for_each(|i| local.estimate.bounds[i] = Hold::Free);
    let mut shifts = std::iter::successors(Some(SHIFT), |&shift| (shift < 1e3).then_some(10.0 * shift));
    let found = shifts.find_map(|shift| Some((local.factor(program, &mut kkt, &local.curvature, shift, GIVE)?, shift)));
    let (pressing, is_convex) = (local.estimate.clone(), found.as_ref().is_some_and(|found| found.1 == SHIFT));
    let mut certificate = Certificate {
        is_strict: false,
        is_convex,
        pressing,
        softest: Vec::new(),
        unsettled: Vec::new(),
        is_dependent: false,
    };
    let Some((factor, _)) = found else { return certificate };
    let (direction, curvature) = softest(program, &local, &factor, 0);
    certificate.softest = vec![direction];

    let (step, change) = factor.solve(&-&local.slopes, &-local.residuals(program));
    certificate.is_dependent = is_dependent(program, landed, &mut kkt);
    certificate.unsettled = unsettled(program, &local, &change, certificate.is_dependent && program.is_small());

    let stays_convex = |sign: &f64| {
        let direction = &certificate.softest[0];
        let x = &local.estimate.x
            + direction * (sign * STATIONARY / direction.component_div(&local.wide_sizes(program)).amax().max(1e-300));
        let there =
            program.expansion(program.bounds.clamped(x)).and_then(|it| program.curvature(&it, 1.0, &local.estimate.y));
        there.is_some_and(|there| local.factor(program, &mut kkt, &there, 1e-3 * SHIFT, GIVE).is_some())
    };
    certificate.is_strict = is_convex
        && curvature > LEAST_CURVATURE
        && certificate.unsettled.is_empty()
        && step.component_div(&local.sizes).amax() <= STATIONARY
        && [1.0, -1.0].iter().all(stays_convex);
    if !certificate.is_strict {
        certificate.softest.push(softest(program, &local, &factor, 1).0);
    }
    certificate
}

/// The rows whose multipliers are on their way to infinity: Newton's next `change` of them is not small, or they
/// dwarf the objective and cancel only because the rows are all but dependent.
fn unsettled(program: &Program, local: &Local, change: &DVector<f64>, is_dependent: bool) -> Vec<usize> {
    let (Estimate { y, bounds, .. }, jacobian, sizes) =
        (&local.estimate, &local.here.jacobian, local.wide_sizes(program));
    let largest = |slopes: DVector<f64>| {
        slopes.component_mul(&sizes).iter().map(|it| it.abs()).filter(|&it| it < STEEP).fold(0.0, f64::max)
    };
    let (pull, own) = (largest(local.here.gradient.clone()), program.curvature(&local.here, 1.0, &(y * 0.0)));
    if own.is_some_and(|own| pull <= 1e-9 * largest(own.gross(&sizes))) {
        return Vec::new();
    }
    let forces = jacobian.transposed_times(change);
    let is_upset = |i: usize| {
        forces[i].abs() > UNSETTLED * local.gross_slopes[i] && local.gross_slopes[i] * sizes[i] > 1e-7 * pull
    };
    let is_unsettled = |&row: &usize| {
        let mut free = jacobian.row(row).filter(|&(i, _)| bounds[i] == Hold::Free);
        free.any(|(i, slope)| {
            (is_upset(i) && change[row].abs() > UNSETTLED * y[row].abs())
                || (is_dependent && (y[row] * slope).abs() * sizes[i] > 1e5 * pull)
        })
    };
    (0..program.rows()).filter(is_unsettled).collect()
}

/// By inverse iteration, with its curvature as a share of the metric. A height that is loose leaves the parameters firm,
/// so only they are pushed.
fn softest(program: &Program, local: &Local, factor: &KktFactor, seed: u64) -> (DVector<f64>, f64) {
    let weights =
        local.metric.map_with_location(|i, _, metric| if i < program.parameters() { metric.sqrt() } else { 0.0 });
    let (mut direction, mut growth) =
        (generic_direction(weights.len(), seed).component_div(&local.metric.map(f64::sqrt)), 0.0);
    for _ in 0..3 {
        let Some(unit) = direction.component_mul(&weights).try_normalize(0.0) else { break };
        direction = factor.solve(&unit.component_mul(&weights), &DVector::zeros(program.rows())).0;
        growth = direction.component_mul(&weights).norm();
    }
    (direction, growth.recip())
}

/// Rows that depend on one another cannot all be moved at will. Those that hold up heights are not the user's concern.
fn is_dependent(program: &Program, local: &Local, kkt: &mut Kkt) -> bool {
    let stated = program.problem.constraints.map_or(0, |constraints| constraints.rows.len());
    let is_held = |row: usize| row < stated && local.estimate.rows[row] != Hold::Free;
    let size =
        |row: usize| local.here.jacobian.row(row).map(|(i, slope)| slope * slope / local.metric[i]).sum::<f64>().sqrt();
    let push = generic_direction(program.rows(), 0)
        .map_with_location(|row, _, it| if is_held(row) { it * size(row) } else { 0.0 });
    if !program.is_small() {
        // Long chains of rows are too ill-conditioned for anything but a count.
        let free = local.estimate.bounds.iter().filter(|&&hold| hold == Hold::Free).count();
        return (0..stated).filter(|&row| is_held(row)).count() > free;
    }
    let flat = Curvature::zero(program.unknowns());
    let Some(factor) = (push.amax() > 0.0).then(|| local.factor(program, kkt, &flat, 1.0, 1e-13)).flatten() else {
        return false;
    };
    let moved = local.here.jacobian.times(&factor.solve(&DVector::zeros(program.unknowns()), &push).0);
    (0..stated).any(|row| is_held(row) && (moved[row] - push[row]).abs() > 0.01 * size(row))
}
