//! Descends from a point and probes where it ends, again and again, until the probes find nothing better.

use nalgebra::DVector;

use super::finding::{Finding, Runner};
use super::profile::{Profile, profile};
use super::station::rounding_margin;
use super::strict::{self, Test};
use super::verdict::Status;
use super::{ray, rough, runaway, units};
use crate::numeric::sampling::generic_direction;
use crate::objective::{Bounds, Order, Point};
use crate::trust::{Halt, Region, Tactics, Terrain, descend};

/// The operations that a survey may spend once it has done the least that it must.
const BUDGET: f64 = 5e8;
const LEAST_ROUNDS: usize = 3;
const MOST_ROUNDS: usize = 12;
const LEAST_PROFILES: usize = 3;

pub(crate) struct Survey {
    /// Where it ended. The finding holds of this point.
    pub point: Point,
    pub finding: Finding,
    /// Whether the first better point lay beyond a level stretch.
    pub(super) left_plateau: bool,
}

enum Probed {
    Better { point: Point, is_beyond_plateau: bool },
    Found(Finding),
}

/// Goes on from `start`, which has its Hessian, to a point of which something definite can be said.
pub(super) fn survey(terrain: &Terrain, start: Point) -> Survey {
    let deadline = terrain.work() + BUDGET;
    let step_cost = 10.0 * terrain.objective.cost() + 500.0 * terrain.dimension() as f64;
    let most_steps = (2.0 * BUDGET / step_cost).clamp(40.0, 500.0) as usize;
    let (mut point, mut left_plateau, mut first_rest) = (start, false, None);
    for round in 0..MOST_ROUNDS {
        if round >= LEAST_ROUNDS && terrain.work() > deadline {
            break;
        }
        let halt;
        (point, halt) = descend(terrain, point, most_steps);
        point = landed(terrain, &point).unwrap_or(point);
        if terrain.is_overdue() {
            return Survey { point, finding: Finding::Short(Vec::new()), left_plateau };
        }
        first_rest.get_or_insert_with(|| point.x.clone());
        match probe(terrain, &point, halt, deadline) {
            Probed::Found(finding) => {
                let finding = runaway::drowned(terrain, &point, &finding).unwrap_or(finding);
                return Survey { point, finding, left_plateau };
            }
            Probed::Better { point: better, is_beyond_plateau } => {
                left_plateau |= round == 0 && is_beyond_plateau;
                point = better;
            }
        }
    }
    let first_rest = first_rest.unwrap_or_else(|| point.x.clone());
    let finding = runaway::grown(terrain, &point, first_rest.as_slice(), 1e3)
        .or_else(|| runaway::grown(terrain, &point, terrain.start, 1e8))
        .unwrap_or_else(|| Finding::Short((0..point.x.len()).filter(|&i| point.x[i] != first_rest[i]).collect()));
    Survey { point, finding, left_plateau }
}

/// Like [`survey`], for the end of a descent, which is usually a strict optimum already.
pub(crate) fn conclude(terrain: &Terrain, point: Point) -> Survey {
    let point = terrain.raise(point, Order::Hessian);
    let point = landed(terrain, &point).unwrap_or(point);
    match strict::test(terrain, &point) {
        Test::Passed(_) => Survey { point, finding: Finding::Strict, left_plateau: false },
        _ => survey(terrain, point),
    }
}

/// Puts parameters that are all but on a closed bound onto it, if that is no worse. A descent only nears a bound at
/// which the slope vanishes.
fn landed(terrain: &Terrain, point: &Point) -> Option<Point> {
    let x = point.x.map_with_location(|i, _, x| {
        let bounds @ Bounds { low, high, .. } = terrain.bounds[i];
        let is_near = |&end: &f64| bounds.contains(end) && (x - end).abs() <= 1e-9 * terrain.size(i, x);
        [low, high].into_iter().find(is_near).unwrap_or(x)
    });
    let landed = (x != point.x).then(|| terrain.at(x, Order::Hessian)).filter(|landed| terrain.is_usable(landed))?;
    let slopes = landed.free_gradient(terrain.bounds);
    let stays = (0..slopes.len()).all(|i| landed.x[i] == point.x[i] || slopes[i] == 0.0);
    (stays && landed.value <= point.value + 4.0 * f64::EPSILON * point.value.abs()).then_some(landed)
}

fn probe(terrain: &Terrain, point: &Point, halt: Halt, deadline: f64) -> Probed {
    if point.value == f64::INFINITY || point.value.is_nan() {
        return Probed::Found(Finding::NotFinite);
    }
    if let Some(finding) = runaway::pressed(terrain, point) {
        return Probed::Found(finding);
    }
    if halt == Halt::RanOff {
        return Probed::Found(runaway::out_of_range(terrain, point));
    }
    let refined = units::refined(terrain, point);
    let terrain = refined.as_ref().unwrap_or(terrain);
    if matches!(strict::test(terrain, point), Test::Passed(_)) {
        return Probed::Found(Finding::Strict);
    }
    let rough = if halt == Halt::OutOfSteps { Vec::new() } else { rough::rough_parameters(terrain, point) };
    if let Some(finding) = rough::singularity(terrain, point, &rough) {
        return Probed::Found(finding);
    }
    if let [index] = rough[..] {
        // A corner in one parameter halts the descent before the others have settled.
        let (settled, _) = Region::new(terrain, Tactics::default()).freezing(index).descend(point.clone(), 100);
        if (&settled.x - &point.x).component_div(&terrain.sizes(&point.x)).amax() > 1e-10 {
            return Probed::Better { point: settled, is_beyond_plateau: false };
        }
    }
    let mut suspects = rough.clone();
    if terrain.is_usable(point) {
        suspects.extend(by_urgency(terrain, point, strict::suspects(terrain, point)));
    }
    match profiles(terrain, point, &suspects, deadline) {
        Probed::Found(finding)
            if finding.status() != Status::Diverged && !rough::is_harmless(terrain, point, &rough) =>
        {
            Probed::Found(Finding::Corner(rough))
        }
        Probed::Found(finding) if finding.status().is_answer() => match scatter(terrain, point, &suspects) {
            Some(point) => Probed::Better { point, is_beyond_plateau: false },
            None if halt == Halt::OutOfSteps => Probed::Better { point: point.clone(), is_beyond_plateau: false },
            None => Probed::Found(finding),
        },
        probed => probed,
    }
}

/// Profiles each suspect that no earlier profile has accounted for, as far as the budget allows.
fn profiles(terrain: &Terrain, point: &Point, suspects: &[usize], deadline: f64) -> Probed {
    let mut is_done = vec![false; point.x.len()];
    let (mut loose, mut unknown, mut runners) = (Vec::new(), Vec::new(), Vec::<Runner>::new());
    let mut count = 0;
    for &index in suspects {
        if std::mem::replace(&mut is_done[index], true) {
            continue;
        }
        if count >= LEAST_PROFILES && terrain.work() > deadline {
            // Once one suspect has proved loose, those left untried cannot be vouched for.
            loose.extend((!loose.is_empty()).then_some(index));
            continue;
        }
        if terrain.is_overdue() {
            return Probed::Found(Finding::Short(Vec::new()));
        }
        count += 1;
        match profile(terrain, point, index) {
            Profile::Falls { better, is_beyond_plateau } => return Probed::Better { point: better, is_beyond_plateau },
            Profile::Pinned => {}
            Profile::Level(indices) => {
                indices.iter().for_each(|&index| is_done[index] = true);
                loose.extend(indices);
            }
            Profile::Fades(found) => runners.extend(found),
            Profile::Unknown => unknown.push(index),
        }
    }
    runners.sort_by_key(|runner| runner.index);
    runners.dedup_by_key(|runner| runner.index);
    loose.sort_unstable();
    loose.dedup();
    unknown.sort_unstable();
    if runners.is_empty() {
        runners = ray::runners(terrain, point, &loose).unwrap_or_default();
    }
    Probed::Found(if !runners.is_empty() {
        Finding::RunsOff { runners, is_unbounded: false }
    } else if !loose.is_empty() {
        Finding::Flat(loose)
    } else if !unknown.is_empty() {
        Finding::Short(unknown)
    } else {
        Finding::Probed
    })
}

/// A step of about `share` of their sizes in the `suspects` alone.
fn step_among(terrain: &Terrain, point: &Point, suspects: &[usize], share: f64, seed: u64) -> DVector<f64> {
    let mut step = DVector::zeros(point.x.len());
    for (&index, part) in suspects.iter().zip(generic_direction(suspects.len(), seed).iter()) {
        step[index] = share * part * terrain.size(index, point.x[index]);
    }
    step
}

/// There may be too many suspects to profile. Those whose slope does not push back against a move of all of them, one
/// way or the other, go first.
fn by_urgency(terrain: &Terrain, point: &Point, mut suspects: Vec<usize>) -> Vec<usize> {
    if suspects.len() > LEAST_PROFILES {
        let step = step_among(terrain, point, &suspects, 1e-3, 0);
        let probes = [-&step, step].map(|step| terrain.at(terrain.moved(&point.x, &step), Order::Gradient));
        let pushes_back = |probe: &Point, i: usize| {
            !probe.value.is_finite() || probe.x[i] == point.x[i] || probe.gradient[i] * (probe.x[i] - point.x[i]) > 0.0
        };
        suspects.sort_by_key(|&index| probes.iter().all(|probe| pushes_back(probe, index)));
    }
    suspects
}

/// Looks for a better point by moving all suspects at once: w·x·y·z is level along every profile through the origin.
fn scatter(terrain: &Terrain, point: &Point, suspects: &[usize]) -> Option<Point> {
    if suspects.len() < 2 {
        return None;
    }
    let margin = rounding_margin(terrain, point);
    let steps = [1e-4, 1e-2, 0.3].into_iter().flat_map(|share| (0..8).map(move |seed| (share, seed)));
    steps.into_iter().find_map(|(share, seed)| {
        let step = terrain.turned_inwards(&point.x, step_among(terrain, point, suspects, share, seed));
        let probe = terrain.at(terrain.moved(&point.x, &step), Order::Value);
        let fall = point.value - probe.value;
        let probe = (fall.is_finite() && fall > margin).then(|| terrain.raise(probe, Order::Hessian))?;
        (fall > rounding_margin(terrain, &probe)).then_some(probe)
    })
}
