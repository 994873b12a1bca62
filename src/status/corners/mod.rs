//! The verdict on a point of an objective with corners.
//!
//! Each corner ‖z‖ through the point is at least s·z + ‖z‖²/2μ near by, for any slope ‖s‖ < 1. So where all these
//! corners are convex, such parabolas make a smooth objective that touches the true one from below. If it has a strict
//! minimum at the point, then so has the objective: its one-sided derivatives are positive across every corner, and it
//! curves upward along them. Any other point is surveyed on the envelopes, and nudged to see whether it comes back.

mod nudge;
mod seat;
mod units;

use std::cell::LazyCell;

use nalgebra::DVector;

use self::seat::{Seat, strict_step};
use super::finding::Finding;
use super::strict::STATIONARY;
use super::survey::{Survey, conclude};
use super::verdict::{Status, Verdict};
use super::wording::Wording;
use super::{NEAR_DEGENERATE, SIGNIFICANT};
use crate::corners::{Approach, Descent, Gauge, Ground, Phase};
use crate::numeric::sampling::generic_direction;
use crate::objective::{Order, Point};

/// How often the examination may come upon a better point and go on from there.
const MOST_ROUNDS: usize = 8;

/// A point within this share of its size from a corner cannot be judged as a smooth one.
const NEAR: f64 = 1e-4;

/// Where a descent among corners has led.
pub(crate) struct Conclusion {
    pub x: DVector<f64>,
    pub gauge: Gauge,
    pub finding: Finding,
    /// The parameters that enter a corner which holds the point.
    pub on_corner: Vec<usize>,
}

impl Conclusion {
    pub fn verdict(&self, wording: Wording) -> Verdict {
        self.verdict_at(wording, &self.x)
    }

    fn verdict_at(&self, wording: Wording, x: &DVector<f64>) -> Verdict {
        let mut verdict = wording.verdict(&self.finding, x);
        if verdict.status == Status::Flat {
            verdict.message = format!(
                "No nearby point is better, but the answer is not unique: {} can change without changing the objective. \
                 A small penalty on squares would single one out.",
                wording.names(&verdict.unpinned)
            );
        }
        if !self.on_corner.is_empty() {
            verdict.message += &format!(" The point is on a corner in {}.", wording.names(&self.on_corner));
            verdict.on_corner = self.on_corner.clone();
        }
        verdict
    }
}

enum Judged<'a> {
    Better(Box<Descent<'a>>),
    /// There is no optimum, and this point is further along the way that shows it.
    Diverged(DVector<f64>, Finding),
    Found(Finding),
}

/// Goes on with `descent` to a point of which something definite can be said.
pub(crate) fn conclude_among_corners(descent: Descent) -> Conclusion {
    let descent = descent.finished();
    let terrain = descent.ground.terrain.with_units(units::learnt(&descent));
    let mut descent = descent;
    descent.ground.terrain = &terrain;
    let mut seat = Seat::new(&descent);
    let mut finding = Finding::Unsettled;
    for _ in 0..MOST_ROUNDS {
        match judge(&descent, &seat) {
            Judged::Better(better) => (seat, descent) = (Seat::new(&better), *better),
            Judged::Diverged(x, finding) => {
                return Conclusion { gauge: Gauge::new(&descent.ground, &x), x, finding, on_corner: Vec::new() };
            }
            Judged::Found(found) => {
                finding = found;
                break;
            }
        }
    }
    let on_corner = if finding.status().is_answer() { seat.parameters(&descent) } else { Vec::new() };
    Conclusion { x: descent.x, gauge: descent.gauge, finding, on_corner }
}

fn judge<'a>(descent: &Descent<'a>, seat: &Seat) -> Judged<'a> {
    let is_settled = descent.phase == Phase::Settled;
    let is_strict = is_settled && seat.is_strict(descent);
    let finding = match if is_strict { Judged::Found(Finding::Strict) } else { survey(descent, seat) } {
        Judged::Found(finding) if finding.status().is_answer() => finding,
        other => return other,
    };
    if !is_settled {
        return Judged::Found(Finding::Unsettled);
    }
    if is_strict && !seat.has_ridges() {
        return Judged::Found(finding);
    }
    match nudge::all_round(descent, seat) {
        Err(better) => Judged::Better(better),
        Ok(mut loose) => {
            loose.extend(finding.unpinned());
            loose.sort_unstable();
            loose.dedup();
            Judged::Found(if loose.is_empty() { finding } else { Finding::Flat(loose) })
        }
    }
}

/// Examines the envelopes as any smooth objective. They lie below the true one, so a fall in them proves nothing.
fn survey<'a>(descent: &Descent<'a>, seat: &Seat) -> Judged<'a> {
    let ground = &descent.ground;
    let widths = seat.widened(descent, 1e3);
    let Survey { point, finding, .. } = ground
        .on_bent(&descent.envelopes(&widths), |terrain, _| conclude(terrain, Point::new(descent.x.clone(), f64::NAN)));
    if point.x == descent.x {
        return Judged::Found(finding);
    }
    if finding.status() == Status::Diverged && !descent.gauge.is_below(&Gauge::new(ground, &point.x)) {
        return Judged::Diverged(point.x, finding);
    }
    let further = descent.again_from(point.x, widths, &seat.ridges).finished();
    let has_settled = further.phase == Phase::Settled && descent.phase != Phase::Settled;
    if further.gauge.is_below(&descent.gauge) || (has_settled && !descent.gauge.is_below(&further.gauge)) {
        Judged::Better(Box::new(further))
    } else if finding.status() == Status::Diverged || descent.gauge.is_below(&further.gauge) {
        // The survey has left the point's own basin. The nudges will have to decide.
        Judged::Found(Finding::Probed)
    } else if matches!(finding, Finding::Short(_)) && further.phase == Phase::Settled {
        // It wandered in the rounding error of narrow envelopes, and gained nothing.
        Judged::Found(Finding::Probed)
    } else {
        Judged::Found(finding)
    }
}

/// What holds near `x`, unless the status that a `smooth` examination gives can be believed.
pub(crate) fn second_opinion(ground: Ground, x: &DVector<f64>, smooth: impl FnOnce() -> Status) -> Option<Conclusion> {
    let own = || conclude_among_corners(descent_near(ground, x));
    let is_strict = || strict_step(ground.terrain, x, Gauge::new(&ground, x).margin).is_some();
    match (!ground.is_near_corner(x, NEAR)).then(smooth) {
        None | Some(Status::Stalled) => Some(own()),
        // Its probes can step right over a short level stretch between two corners.
        Some(Status::Optimum) if ground.is_near_corner(x, 0.3) && !is_strict() => {
            Some(own()).filter(|own| own.finding.status() == Status::Flat)
        }
        Some(_) => None,
    }
}

/// A descent that stays as near to `x` as it can.
fn descent_near<'a>(ground: Ground<'a>, x: &DVector<f64>) -> Descent<'a> {
    let mut descent = Descent::new(ground, x.clone(), Approach::NARROW);
    let before = descent.gauge.clone();
    descent = descent.finished();
    if before.is_below(&descent.gauge) { Descent::new(ground, x.clone(), Approach::NARROWEST) } else { descent }
}

/// Judges the point `x` that some method ended at. `smooth` gives the verdict that holds away from corners.
pub(crate) fn examine_among_corners(
    ground: Ground,
    wording: Wording,
    x: &DVector<f64>,
    smooth: impl FnOnce() -> Verdict,
) -> Verdict {
    let point = ground.terrain.at(x.clone(), Order::Gradient);
    let smooth = LazyCell::new(smooth);
    let Some(end) = point.value.is_finite().then(|| second_opinion(ground, x, || smooth.status)).flatten() else {
        return smooth.clone();
    };
    let moved = moved_between(&ground, x, &end);
    let is_level = point.free_gradient(ground.terrain.bounds).iter().all(|&slope| slope == 0.0);
    let has_fallen = !moved.is_empty() && point.value - end.gauge.value > allowance(&ground, &end);
    let unpinned = end.finding.unpinned();
    let has_strayed = moved.iter().any(|index| unpinned.binary_search(index).is_err());
    match end.finding.status() {
        _ if has_fallen && is_level => wording.verdict(&Finding::Saddle(moved), x),
        Status::Optimum | Status::Flat if has_fallen || has_strayed => wording.verdict(&Finding::Short(moved), x),
        Status::Optimum | Status::Flat => end.verdict(wording),
        _ => end.verdict_at(wording, x),
    }
}

/// The parameters in which `x` is measurably away from the end of the descent.
fn moved_between(ground: &Ground, x: &DVector<f64>, end: &Conclusion) -> Vec<usize> {
    let (sizes, share) =
        (ground.terrain.sizes(x), if end.finding == Finding::Strict { STATIONARY } else { NEAR_DEGENERATE });
    let has_moved = |&index: &usize| {
        let (distance, own) = ((x[index] - end.x[index]).abs(), end.x[index].abs());
        let is_quantity = end.finding == Finding::Strict && own > 1e-13 * sizes[index];
        distance > share * sizes[index] || (is_quantity && distance > SIGNIFICANT * own)
    };
    (0..x.len()).filter(has_moved).collect()
}

/// How much the objective changes over a distance that counts as none.
fn allowance(ground: &Ground, end: &Conclusion) -> f64 {
    let terrain = ground.terrain;
    let step = generic_direction(end.x.len(), 0).component_mul(&terrain.sizes(&end.x)) * STATIONARY;
    let rises =
        [-&step, step].map(|step| terrain.at(terrain.moved(&end.x, &step), Order::Value).value - end.gauge.value);
    rises.into_iter().filter(|rise| rise.is_finite()).fold(0.0, f64::max) + end.gauge.margin
}
