//! The examination of a point that derivatives do not settle: it is pushed aside in several directions, and optimised
//! again from there. Only feasible points are compared, so this needs no multipliers.

use nalgebra::DVector;

use super::certificate::Certificate;
use super::descent::{Descent, Scheme};
use super::estimate::Estimate;
use super::landing::{Landing, estimate_at, land, project};
use super::local::Local;
use super::program::{Program, STEEP};
use super::subproblem::Distance;
use crate::numeric::sampling::generic_direction;
use crate::tolerances::LOOSE;

/// The length of a push, as a share of the sizes.
const PUSH: f64 = 1e-2;

/// Multipliers without bound would make a margin without bound. But where constraints only touch, their rounding
/// errors are worth no more than this share of the objective.
const SLIVER: f64 = 3e-8;

const MOST_STEPS: usize = 150;

pub(super) enum Survey {
    Better(Box<Landing>),
    /// No probe ended lower. These parameters ended elsewhere at the same height.
    Level(Vec<usize>),
    /// Too few probes came to rest for anything to be said.
    Inconclusive,
}

/// A feasible point, as near to an optimum as `estimate` leads. If it has not landed, it is merely feasible.
pub(super) fn settle(program: &Program, estimate: Estimate) -> Option<Landing> {
    let x = estimate.x.clone();
    let (x, drift) = match land(program, estimate) {
        Some(landing) if landing.has_landed => return Some(landing),
        Some(landing) if !landing.drifting.is_empty() => (landing.local.estimate.x.clone(), Some(landing)),
        _ => (x, None),
    };
    let local = Local::new(program, estimate_at(program, project(program, &x)?))?;
    let (drifting, is_falling_freely) = drift.map(|it| (it.drifting, it.is_falling_freely)).unwrap_or_default();
    Some(Landing { local, has_landed: false, drifting, is_falling_freely })
}

pub(super) fn survey(program: &Program, centre: &Landing, certificate: &Certificate) -> Survey {
    let (local, sizes) = (&centre.local, centre.local.wide_sizes(program));
    let (x, value) = (&local.estimate.x, local.here.at.value);
    let pulls = local.here.gradient.component_mul(&sizes).map(|pull| if pull.abs() < STEEP { pull } else { 0.0 });
    let sliver = SLIVER * (value.abs() + pulls.amax());
    let margin = local.margin(program).min(if centre.has_landed && certificate.unsettled.is_empty() {
        f64::INFINITY
    } else {
        sliver.max(f64::EPSILON * program.span)
    });
    let count = if program.is_small() { 2 } else { 1 };
    let generic = (0..count).map(|seed| generic_direction(x.len(), seed as u64 + 7).component_mul(&sizes));
    let (mut is_loose, mut tried, mut rested) = (vec![false; program.parameters()], 0, 0);
    for direction in certificate.softest.iter().take(count).cloned().chain(generic) {
        let length = direction.component_div(&sizes).rows(0, program.parameters()).amax();
        for sign in [1.0, -1.0].into_iter().filter(|_| length.is_normal() && !program.problem.budget.is_spent()) {
            tried += 1;
            let pushed = program.lift(&(x + &direction * (sign * PUSH / length)));
            let Some(end) = probe(program, certificate, &sizes, pushed.clone()) else { continue };
            let rise = end.local.here.at.value - value;
            let own = if end.has_landed { end.local.margin(program).min(margin + sliver) } else { margin };
            if rise < -(margin + own) {
                return Survey::Better(Box::new(end));
            }
            let moved: Vec<usize> =
                (0..is_loose.len()).filter(|&i| (end.local.estimate.x[i] - x[i]).abs() > LOOSE * sizes[i]).collect();
            let is_level = rise <= margin + own;
            // Without the optimality conditions, only coming back to the same height shows that there is a bottom.
            let is_back = || {
                moved.is_empty()
                    && program.sample(pushed).is_some_and(|there| rise <= LOOSE * (there.value - value).abs())
            };
            rested += usize::from(is_level || (centre.has_landed && (end.has_landed || moved.is_empty())) || is_back());
            moved.into_iter().for_each(|index| is_loose[index] |= is_level);
        }
    }
    match rested >= if centre.has_landed { 1 } else { (3 * tried / 4).max(1) } {
        true => Survey::Level((0..is_loose.len()).filter(|&index| is_loose[index]).collect()),
        false => Survey::Inconclusive,
    }
}

/// A barrier would take every probe to the middle of a level face, so a large problem is first tried by landing alone.
fn probe(program: &Program, certificate: &Certificate, sizes: &DVector<f64>, x: DVector<f64>) -> Option<Landing> {
    let direct = (!program.is_small())
        .then(|| land(program, Estimate { x: x.clone(), ..certificate.pressing.clone() }))
        .flatten();
    direct.filter(|landing| landing.has_landed).or_else(|| {
        let scheme = if program.is_small() { Scheme::Sqp } else { Scheme::InteriorPoint };
        settle(program, Descent::new(program, &x, sizes, scheme, Distance::Near)?.finished(MOST_STEPS).estimate())
    })
}
