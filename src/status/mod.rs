//! The verdict on a final point, whichever method reached it.
//!
//! Most points are plainly strict optima, which one more gradient confirms (`strict`). Any other is surveyed: a
//! descent settles from it, and each doubtful parameter is then moved both ways while the rest are re-optimised
//! (`profile`). Every comparison is against rounding noise measured on the spot, and every distance is in the
//! parameter's own scale, so no change of units changes the verdict.

mod corners;
mod finding;
mod ladder;
mod profile;
mod ray;
mod root;
mod rough;
mod runaway;
mod stairs;
mod station;
mod strict;
mod survey;
mod units;
mod verdict;
mod wording;

pub(crate) use corners::{Conclusion, conclude_among_corners, examine_among_corners, second_opinion};
pub(crate) use finding::Finding;
pub(crate) use root::{Linearized, examine_root};
pub(crate) use station::rounding_margin;
pub(crate) use survey::{Survey, conclude};
pub use verdict::Status;
pub(crate) use verdict::Verdict;
pub(crate) use wording::Wording;

use nalgebra::DVector;

use crate::objective::{Evaluation, Objective, Order, Parameters, Point, Sense};
use crate::trust::Terrain;
use strict::{STATIONARY, Test};
use survey::survey;

/// An optimum without curvature, like that of x⁴, is reached only slowly; within this share of its scale will do.
const NEAR_DEGENERATE: f64 = 1e-4;

/// However far below its start a parameter ends, it must be right to this share of itself, unless it is zero.
const SIGNIFICANT: f64 = 1e-3;

/// Judges `point`. The `objective` is one to minimise (a maximum is already negated): `sense` only picks the words.
/// `known` is its evaluation at `point`, of any order, which saves making it again.
pub(crate) fn examine(
    objective: &dyn Objective,
    sense: Sense,
    parameters: &Parameters,
    point: &[f64],
    known: Option<Evaluation>,
) -> Verdict {
    let terrain = Terrain::new(objective, &parameters.bounds, &parameters.start);
    let Evaluation { value, gradient, hessian } = known.unwrap_or(Evaluation::new(f64::NAN));
    let point = terrain.raise(Point { x: DVector::from_column_slice(point), value, gradient, hessian }, Order::Hessian);
    let wording = Wording { parameters, sense };
    match strict::test(&terrain, &point) {
        Test::Passed(step) if step.iter().zip(&point.x).all(|(step, x)| step.abs() <= SIGNIFICANT * x.abs()) => {
            wording.verdict(&Finding::Strict, &point.x)
        }
        Test::Short(indices) => wording.verdict(&Finding::Short(indices), &point.x),
        test => {
            let survey = survey(&terrain, point.clone());
            match shortfall(&terrain, &point, &survey) {
                Some(Finding::Saddle(indices)) if matches!(test, Test::Passed(_)) => {
                    wording.verdict(&Finding::Short(indices), &point.x)
                }
                Some(finding) => wording.verdict(&finding, &point.x),
                None if survey.finding.status().is_answer() => wording.verdict(&survey.finding, &survey.point.x),
                None => wording.verdict(&survey.finding, &point.x),
            }
        }
    }
}

/// What is wrong with `point`, if what a survey from it found does not hold of `point` itself.
fn shortfall(terrain: &Terrain, point: &Point, survey: &Survey) -> Option<Finding> {
    if !point.value.is_finite() {
        return None;
    }
    let mut sizes = terrain.sizes(&point.x);
    if let Some(refined) = units::refined(terrain, &survey.point) {
        sizes = sizes.inf(&(refined.sizes(&survey.point.x) * (SIGNIFICANT / STATIONARY)));
    }
    let shares = (&survey.point.x - &point.x).abs().component_div(&sizes);
    let tolerance = if survey.finding == Finding::Strict { STATIONARY } else { NEAR_DEGENERATE };
    let unpinned = survey.finding.unpinned();
    // From the edge of a stair, the least move may be a real gain.
    let has_stepped =
        |i: usize| shares[i] > 0.0 && unpinned.binary_search(&i).is_ok() && stairs::is_still(terrain, point, i);
    let mut moved: Vec<usize> = (0..shares.len()).filter(|&i| shares[i] > tolerance || has_stepped(i)).collect();
    let has_strayed = moved.iter().any(|index| unpinned.binary_search(index).is_err());
    if survey.finding == Finding::Strict && moved.is_empty() {
        moved = strict::unresolved(terrain, point, &(&survey.point.x - &point.x));
        return (!moved.is_empty()).then_some(Finding::Short(moved));
    }

    // A stationary point may lose as much as its slopes can over the distance that counts as none.
    let slopes = point.free_gradient(terrain.bounds).abs();
    let allowance = tolerance * slopes.dot(&sizes) + rounding_margin(terrain, point);
    let has_fallen = !moved.is_empty() && point.value - survey.point.value > allowance;
    let falls_short = survey.finding.status().is_answer() && (has_strayed || has_fallen);
    if has_fallen && survey.left_plateau {
        Some(Finding::Plateau(moved))
    } else if (has_fallen || falls_short) && strict::is_stationary(terrain, point) {
        Some(Finding::Saddle(if survey.finding.is_unbounded() { unpinned } else { moved }))
    } else {
        falls_short.then_some(Finding::Short(moved))
    }
}
