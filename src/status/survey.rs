//! Descends from a point and probes where it ends, again and again, until the probes find nothing better.

use nalgebra::DVector;

use super::noise::rounding_margin;
use super::profile::{Profile, profile};
use super::strict;
use super::verdict::{Divergent, Finding, Status, Verdict};
use super::{ray, rescaling, rough, runaway};
use crate::numeric::sampling::generic_direction;
use crate::objective::{Order, Point};
use crate::problem::ScaledProblem;
use crate::tolerances::UNDERFLOWING;
use crate::trust::{Termination, TrustRegion};

/// The operations that a survey may spend once it has done the least that it must.
const ALLOWANCE: f64 = 5e8;
const LEAST_ROUNDS: usize = 3;
const MOST_ROUNDS: usize = 12;
const LEAST_PROFILES: usize = 3;

enum Probed {
    Better { point: Point, is_beyond_plateau: bool },
    Found(Finding),
}

/// The verdict at the end of a descent from `point`, which is usually a strict optimum already.
pub(crate) fn conclude(problem: &ScaledProblem, point: Point) -> Verdict {
    let point = onto_bounds(problem, problem.raise(point, Order::Hessian));
    match strict::certified_step(problem, &point) {
        Some(_) => Verdict::new(point, Finding::Strict),
        None => survey(problem, point),
    }
}

/// Goes on from `point` to one of which something definite can be said.
pub(super) fn survey(problem: &ScaledProblem, mut point: Point) -> Verdict {
    let deadline = problem.work() + ALLOWANCE;
    let step_cost = 10.0 * problem.cost() + 500.0 * problem.dimension() as f64;
    let most_steps = (2.0 * ALLOWANCE / step_cost).clamp(40.0, 500.0) as usize;
    let (mut began_on_plateau, mut first_rest) = (false, None);
    for round in (0..MOST_ROUNDS).take_while(|&round| round < LEAST_ROUNDS || problem.work() <= deadline) {
        let (end, termination) = TrustRegion::new(problem).descend(point, most_steps);
        point = onto_bounds(problem, end);
        if problem.budget.is_spent() {
            break;
        }
        first_rest.get_or_insert_with(|| point.x.clone());
        match probe(problem, &point, termination, deadline) {
            Probed::Found(finding) => {
                let overruled =
                    underflow(problem, &point, &finding).or_else(|| in_the_limit(problem, &point, &finding));
                return Verdict {
                    is_beyond_plateau: began_on_plateau,
                    ..Verdict::new(point, overruled.unwrap_or(finding))
                };
            }
            Probed::Better { point: better, is_beyond_plateau } => {
                (point, began_on_plateau) = (better, began_on_plateau || (round == 0 && is_beyond_plateau));
            }
        }
    }
    let first_rest = first_rest.unwrap_or_else(|| point.x.clone());
    let short = Finding::Short((0..point.x.len()).filter(|&i| point.x[i] != first_rest[i]).collect());
    let finding = runaway::grown(problem, &point, first_rest.as_slice(), 1e3)
        .or_else(|| runaway::grown(problem, &point, problem.start, 1e8))
        .or_else(|| in_the_limit(problem, &point, &short))
        .unwrap_or(short);
    Verdict { is_beyond_plateau: began_on_plateau, ..Verdict::new(point, finding) }
}

/// Puts parameters that are all but on a closed bound onto it, if they would stay there.
fn onto_bounds(problem: &ScaledProblem, point: Point) -> Point {
    let stays = |moved: &Point| {
        let slopes = moved.free_gradient(problem.bounds);
        problem.is_usable(moved) && (0..slopes.len()).all(|i| moved.x[i] == point.x[i] || slopes[i] == 0.0)
    };
    let moved = problem.onto_bounds(&point, |i| 1e-9 * problem.size(i, point.x[i]), Order::Hessian);
    moved.filter(stays).unwrap_or(point)
}

/// Those of the unpinned parameters whose curvature is nothing even beside rounding error in that of the others.
pub(crate) fn parameters_without_effect(point: &Point, finding: &Finding) -> Vec<usize> {
    let Some(diagonal) = point.hessian.as_ref().map(|hessian| hessian.diagonal()) else { return Vec::new() };
    let least = (f64::EPSILON * f64::EPSILON * diagonal.amax()).max(UNDERFLOWING);
    finding.unpinned().into_iter().filter(|&index| diagonal[index].abs() < least).collect()
}

/// Overrules a `finding` made so far out that the descent stopped only because arithmetic failed it.
fn in_the_limit(problem: &ScaledProblem, point: &Point, finding: &Finding) -> Option<Finding> {
    let (Finding::Flat(indices) | Finding::Short(indices) | Finding::Corner(indices) | Finding::Edge(indices)) =
        finding
    else {
        return None;
    };
    let overflowed =
        || runaway::grown(problem, point, problem.start, 100.0).filter(|_| matches!(finding, Finding::Edge(_)));
    overflowed().filter(|grown| grown.unpinned().iter().any(|index| indices.contains(index))).or_else(|| {
        runaway::run_to_limit(problem, point, indices, &|fixed, x| {
            let (best, _) = TrustRegion::new(fixed).descend(Point::new(x, f64::NAN), 200);
            (rounding_margin(fixed, &best), best)
        })
    })
}

/// No probe can tell a level stretch from a tail that has underflowed, but the formula can.
fn underflow(problem: &ScaledProblem, point: &Point, finding: &Finding) -> Option<Finding> {
    let idle = (finding.status() == Status::Flat).then(|| parameters_without_effect(point, finding))?;
    problem.formula?.hidden_gain(point.x.as_slice(), &idle, problem.sense).map(|_| Finding::Underflow(idle))
}

fn probe(problem: &ScaledProblem, point: &Point, termination: Termination, deadline: f64) -> Probed {
    if point.value == f64::INFINITY || point.value.is_nan() {
        return Probed::Found(Finding::NotFinite);
    }
    if let Some(finding) = runaway::pressed(problem, point) {
        return Probed::Found(finding);
    }
    if termination == Termination::RanOff {
        return Probed::Found(runaway::out_of_range(problem, point));
    }
    let refined = rescaling::refined(problem, point);
    let problem = refined.as_ref().unwrap_or(problem);
    if strict::certified_step(problem, point).is_some() {
        return Probed::Found(Finding::Strict);
    }
    let rough =
        if termination == Termination::OutOfSteps { Vec::new() } else { rough::rough_parameters(problem, point) };
    if let Some(finding) = rough::singularity(problem, point, &rough) {
        return Probed::Found(finding);
    }
    let mut suspects = rough.clone();
    if problem.is_usable(point) {
        suspects.extend(by_urgency(problem, point, strict::suspects(problem, point)));
    }
    match profiles(problem, point, &suspects, deadline) {
        Probed::Found(finding)
            if finding.status() != Status::Diverged && !rough::is_harmless(problem, point, &rough) =>
        {
            Probed::Found(Finding::Corner(rough))
        }
        Probed::Found(finding) if finding.status().is_answer() => match scatter(problem, point, &suspects) {
            Some(point) => Probed::Better { point, is_beyond_plateau: false },
            None if termination == Termination::OutOfSteps => {
                Probed::Better { point: point.clone(), is_beyond_plateau: false }
            }
            None => Probed::Found(finding),
        },
        probed => probed,
    }
}

/// Profiles each suspect that no earlier profile has accounted for, as far as the allowance goes.
fn profiles(problem: &ScaledProblem, point: &Point, suspects: &[usize], deadline: f64) -> Probed {
    let mut is_done = vec![false; point.x.len()];
    let (mut loose, mut unknown, mut divergent) = (Vec::new(), Vec::new(), Vec::<Divergent>::new());
    let mut count = 0;
    for &index in suspects {
        if std::mem::replace(&mut is_done[index], true) {
            continue;
        }
        if count >= LEAST_PROFILES && problem.work() > deadline {
            // Once one suspect has proved loose, those left untried cannot be vouched for.
            loose.extend((!loose.is_empty()).then_some(index));
            continue;
        }
        if problem.budget.is_spent() {
            return Probed::Found(Finding::Short(Vec::new()));
        }
        count += 1;
        match profile(problem, point, index) {
            Profile::Falls { better, is_beyond_plateau } => return Probed::Better { point: better, is_beyond_plateau },
            Profile::Pinned => {}
            Profile::Level(indices) => {
                indices.iter().for_each(|&index| is_done[index] = true);
                loose.extend(indices);
            }
            Profile::Fades(found) => divergent.extend(found),
            Profile::Unknown => unknown.push(index),
        }
    }
    divergent.sort_by_key(|parameter| parameter.index);
    divergent.dedup_by_key(|parameter| parameter.index);
    loose.sort_unstable();
    loose.dedup();
    unknown.sort_unstable();
    if divergent.is_empty() {
        divergent = ray::divergent(problem, point, &loose).unwrap_or_default();
    }
    Probed::Found(if !divergent.is_empty() {
        Finding::RunsOff { divergent, is_unbounded: false }
    } else if !loose.is_empty() {
        Finding::Flat(loose)
    } else if !unknown.is_empty() {
        Finding::Short(unknown)
    } else {
        Finding::Probed
    })
}

/// A step of about `share` of their sizes in the `suspects` alone.
fn step_among(problem: &ScaledProblem, point: &Point, suspects: &[usize], share: f64, seed: u64) -> DVector<f64> {
    let mut step = DVector::zeros(point.x.len());
    for (&index, part) in suspects.iter().zip(generic_direction(suspects.len(), seed).iter()) {
        step[index] = share * part * problem.size(index, point.x[index]);
    }
    step
}

/// There may be too many suspects to profile. Those whose slope does not push back against a move of all of them, one
/// way or the other, go first.
fn by_urgency(problem: &ScaledProblem, point: &Point, mut suspects: Vec<usize>) -> Vec<usize> {
    if suspects.len() > LEAST_PROFILES {
        let step = step_among(problem, point, &suspects, 1e-3, 0);
        let probes = [-&step, step].map(|step| problem.at(problem.moved(&point.x, &step), Order::Gradient));
        let pushes_back = |probe: &Point, i: usize| {
            !probe.value.is_finite() || probe.x[i] == point.x[i] || probe.gradient[i] * (probe.x[i] - point.x[i]) > 0.0
        };
        suspects.sort_by_key(|&index| probes.iter().all(|probe| pushes_back(probe, index)));
    }
    suspects
}

/// Looks for a better point by moving all suspects at once: w·x·y·z is level along every profile through the origin.
fn scatter(problem: &ScaledProblem, point: &Point, suspects: &[usize]) -> Option<Point> {
    if suspects.len() < 2 {
        return None;
    }
    let margin = rounding_margin(problem, point);
    let steps = [1e-4, 1e-2, 0.3].into_iter().flat_map(|share| (0..8).map(move |seed| (share, seed)));
    steps.into_iter().find_map(|(share, seed)| {
        let step = step_among(problem, point, suspects, share, seed);
        let probe = problem.at(problem.moved_inwards(&point.x, step), Order::Value);
        let fall = point.value - probe.value;
        let probe = (fall.is_finite() && fall > margin).then(|| problem.raise(probe, Order::Hessian))?;
        (fall > rounding_margin(problem, &probe)).then_some(probe)
    })
}
