//! Starts for the parameters that were given none.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::objective::{Bounds, Declaration, Parameters};
use crate::syntax::number_text;
use crate::words::listed;

/// Tried in turn for all unknowns alike, before random points.
const ROUND_NUMBERS: [f64; 14] = [1.0, 0.5, 0.1, 0.0, 2.0, 10.0, -1.0, 0.01, 100.0, 1e-3, 1e3, -10.0, 1e-6, 1e6];

/// How many operations the search may spend, and the most random points that it tries.
const BUDGET: f64 = 2e9;
const MOST_DRAWS: usize = 5_000;

/// How well a point serves as a start.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Footing {
    Undefined,
    ValueOnly,
    WithGradient,
}

/// Fills in the unset starts with a point of the best footing found. One trial costs about `cost` operations.
pub(super) fn choose_starts(parameters: &mut Parameters, cost: f64, footing: impl Fn(&[f64]) -> Footing) {
    let unset: Vec<usize> = (0..parameters.len()).filter(|&index| parameters.start[index].is_nan()).collect();
    for declaration in &mut parameters.declarations {
        declaration.start_given = !parameters.start[declaration.range()].iter().any(|start| start.is_nan());
    }
    if unset.is_empty() {
        return;
    }
    let mut random = Pcg64::seed_from_u64(0);
    let draws = ((BUDGET / (cost + parameters.len() as f64)) as usize).min(MOST_DRAWS);
    let (mut point, mut best) = (parameters.start.clone(), None);
    for trial in 0..=ROUND_NUMBERS.len() + draws {
        for &index in &unset {
            let wanted = match trial {
                // Coefficients start best at 0, and a lone unknown, often a scale or a rate, at 1.
                0 => {
                    f64::from(parameters.declaration_of(index).length.is_none() || parameters.bounds[index].low >= 0.0)
                }
                _ => ROUND_NUMBERS.get(trial - 1).copied().unwrap_or_else(|| {
                    let decades = 1.0 + 11.0 * trial as f64 / MOST_DRAWS as f64;
                    10f64.powf(random.random_range(-decades..decades))
                        * if random.random_bool(0.7) { 1.0 } else { -1.0 }
                }),
            };
            point[index] = inside(parameters.bounds[index], wanted, trial == 0);
        }
        let found = Some(footing(&point));
        if found > best {
            (best, parameters.start) = (found, point.clone());
        }
        if best == Some(Footing::WithGradient) {
            return;
        }
    }
}

/// `wanted` if it lies strictly inside the bounds, or else a point there that differs for each `wanted`.
pub(super) fn inside(bounds: Bounds, wanted: f64, prefers_middle: bool) -> f64 {
    let Bounds { low, high, .. } = bounds;
    let size = if wanted == 0.0 { 0.25 } else { wanted.abs() };
    // Very wide bounds only rule out nonsense, so their middle says nothing about the answer.
    let is_narrow = high - low <= 1e3;
    let point = match (low.is_finite(), high.is_finite()) {
        _ if low < wanted && wanted < high && !(prefers_middle && is_narrow) => wanted,
        (true, true) if prefers_middle => low.midpoint(high),
        (true, true) => low + (high - low) * (size / (1.0 + size)),
        (true, false) => low + size * low.abs().max(1.0),
        _ => high - size * high.abs().max(1.0),
    };
    [point, low.midpoint(high), low, low.next_up(), high]
        .into_iter()
        .find(|&point| bounds.contains(point))
        .unwrap_or(point)
}

/// Sentences that say which free names became parameters, and which starts were chosen.
pub(super) fn notes(parameters: &Parameters, free: &[String], was_searched_for: bool) -> Vec<String> {
    let describe = |declaration: &Declaration| match &parameters.start[declaration.range()] {
        [first, rest @ ..] if rest.iter().all(|other| other == first) => {
            format!("{} = {}", declaration.name, number_text(format!("{first:.3e}").parse().unwrap_or(*first)))
        }
        _ => format!("{} = [...]", declaration.name),
    };
    let chosen: Vec<String> =
        parameters.declarations.iter().filter(|declaration| !declaration.start_given).map(describe).collect();
    let mut notes = Vec::new();
    if !free.is_empty() {
        let noun = if free.len() == 1 { "the parameter" } else { "parameters" };
        notes.push(format!("Took {} as {noun}.", listed(free)));
    }
    if was_searched_for {
        let unset = parameters.declarations.iter().filter(|declaration| !declaration.start_given);
        let names: Vec<String> = unset.map(|declaration| declaration.name.clone()).collect();
        let whose = if names.len() < parameters.declarations.len() {
            format!(" for {}", listed(&names))
        } else {
            String::new()
        };
        notes.extend(
            (!names.is_empty()).then(|| format!("No start was given{whose}, so starts were found from the data.")),
        );
    } else if !chosen.is_empty() {
        notes.push(format!("No start was given, so it began at {}.", listed(&chosen)));
    }
    notes
}
