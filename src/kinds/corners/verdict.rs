//! The verdict on a point of an objective with corners.
//!
//! Each corner ‖z‖ through the point is at least s·z + ‖z‖²/2μ near by, for any slope ‖s‖ < 1. So where all these
//! corners are convex, such parabolas make a smooth objective that touches the true one from below. If it has a strict
//! minimum at the point, then so has the objective: its one-sided derivatives are positive across every corner, and it
//! curves upward along them. Any other point is surveyed on the envelopes, and perturbed to see whether it comes back.

use super::active::ActiveCorners;
use super::multipliers::{Approach, AugmentedLagrangian, Phase};
use super::perturbation::all_round;
use crate::objective::Point;
use crate::status::{self, Finding, Status, Verdict};

/// How often the examination may come upon a better point and go on from there.
const MOST_ROUNDS: usize = 8;

/// A verdict, or a descent to a better point.
type Judged<'a> = Result<Verdict, Box<AugmentedLagrangian<'a>>>;

/// Goes on with `descent` to a point of which something definite can be said.
pub(super) fn conclude(descent: AugmentedLagrangian) -> Verdict {
    let (mut descent, mut rounds) = (descent.finished(), 0..MOST_ROUNDS);
    let (verdict, active) = loop {
        let active = ActiveCorners::new(&descent);
        match judge(&descent, &active) {
            Ok(verdict) => break (verdict, active),
            Err(better) if rounds.next().is_some() => descent = *better,
            Err(_) => break (unsettled(&descent), active),
        }
    };
    let suspects = match verdict.finding {
        Finding::Unfinished(_) | Finding::Short(_) => (0..descent.x.len()).collect(),
        Finding::Flat(ref indices) => indices.clone(),
        _ => Vec::new(),
    };
    let run = status::run_to_limit(descent.problem, &verdict.point, &suspects, &|fixed, x| {
        let end = AugmentedLagrangian::new(fixed, descent.corners, x, Approach::WIDE).finished();
        (end.proximity.margin, Point::new(end.x, end.proximity.value))
    });
    let verdict = run.map_or(verdict, |run| at_end(&descent, run));
    Verdict { on_corner: Some(if verdict.is_answer() { active.parameters(&descent) } else { Vec::new() }), ..verdict }
}

fn at_end(descent: &AugmentedLagrangian, finding: Finding) -> Verdict {
    Verdict::new(Point::new(descent.x.clone(), descent.proximity.value), finding)
}

fn unsettled(descent: &AugmentedLagrangian) -> Verdict {
    let message = "The search among the corners did not settle, so this may be no optimum. Start again from here, or \
                   smooth the corners.";
    at_end(descent, Finding::Unfinished(message.into()))
}

fn judge<'a>(descent: &AugmentedLagrangian<'a>, active: &ActiveCorners) -> Judged<'a> {
    let has_converged = descent.phase == Phase::Converged;
    let is_strict = has_converged && active.is_strict(descent);
    let verdict = if is_strict { at_end(descent, Finding::Strict) } else { survey(descent, active)? };
    if !verdict.is_answer() || (is_strict && !active.any_concave()) {
        return Ok(verdict);
    } else if !has_converged {
        return Ok(unsettled(descent));
    }
    let mut loose = [all_round(descent, active)?, verdict.finding.unpinned()].concat();
    loose.sort_unstable();
    loose.dedup();
    Ok(if loose.is_empty() { verdict } else { at_end(descent, Finding::Flat(loose)) })
}

/// Examines the envelopes as any smooth objective. They lie below the true one, so a fall in them proves nothing.
fn survey<'a>(descent: &AugmentedLagrangian<'a>, active: &ActiveCorners) -> Judged<'a> {
    let (problem, widths) = (descent.problem, active.widened(descent, 1e3));
    let envelopes = descent.corners.bent(problem, &descent.envelopes(&widths));
    let start = Point::new(descent.x.clone(), f64::NAN);
    let mut bent = problem.with_objective(&envelopes.objective);
    bent.formula = Some(&envelopes.objective);
    let Verdict { point, finding, .. } = status::conclude(&bent, start);
    if point.x == descent.x {
        return Ok(at_end(descent, finding));
    }
    let further = descent.again_from(point.x, widths, &active.concave);
    if finding.status() == Status::Diverged && !descent.proximity.is_below(&further.proximity) {
        return Ok(at_end(&further, finding));
    }
    let further = further.finished();
    let has_risen = descent.proximity.is_below(&further.proximity);
    let has_converged = further.phase == Phase::Converged;
    if further.proximity.is_below(&descent.proximity)
        || (has_converged && descent.phase != Phase::Converged && !has_risen)
    {
        return Err(Box::new(further));
    }
    // If the survey left the point's own basin, or only wandered in the rounding error of narrow envelopes, the
    // perturbations will have to decide.
    let is_void =
        finding.status() == Status::Diverged || has_risen || (matches!(finding, Finding::Short(_)) && has_converged);
    Ok(at_end(descent, if is_void { Finding::Probed } else { finding }))
}
