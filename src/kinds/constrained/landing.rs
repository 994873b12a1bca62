//! From near an optimum to exactly on it: Newton's method on the constraints that are active, which it corrects as it
//! goes. Both the unknowns and the multipliers are kept near their last values (Wright, 1998), so level directions and
//! dependent constraints do no harm.

use nalgebra::DVector;

use super::curvature::Curvature;
use super::estimate::{Estimate, Hold};
use super::kkt::Kkt;
use super::local::{Local, to_open_bound};
use super::program::{Limits, Program};
use crate::objective::Bounds;
use crate::tolerances::STATIONARY;

/// The error of a point that has landed, and one below which the multipliers' signs can be believed.
const LANDED: f64 = 1e-9;
const SIGNS_KNOWN: f64 = 1e-6;

/// A pressure below this is taken for none.
const NO_PRESSURE: f64 = 1e-11;

/// The first and the least regularisation. It is lowered only while it holds up convergence, since it also keeps
/// rounding error from moving the point along level directions.
const REGULARISATION: (f64, f64) = (1e-9, 1e-16);

/// A step up to the first share of the sizes takes in all the limits that it crosses, and a longer one only the first
/// that it meets. None is longer than the second.
const SHORT: f64 = 0.05;
const LONGEST: f64 = 4.0;

/// An unknown drifts if this many steps in a row have taken it outward, and have not shrunk.
const DRIFT: usize = 8;

pub(super) struct Landing {
    /// The point at which the conditions hold, or else the last.
    pub local: Local,
    pub has_landed: bool,
    /// The unknowns that drifted on the way, or that still do if it has not landed.
    pub drifting: Vec<usize>,
    /// Whether the objective's latest fall was no smaller than the one before.
    pub is_falling_freely: bool,
}

/// `None` if the program is not defined at the estimate.
pub(super) fn land(program: &Program, mut estimate: Estimate) -> Option<Landing> {
    let unknowns = program.unknowns();
    // An optimum may lie very near an open bound, where a method cannot tell it from one on the bound.
    (0..unknowns)
        .filter(|&i| is_open(program, i, estimate.bounds[i]))
        .collect::<Vec<_>>()
        .into_iter()
        .for_each(|i| estimate.bounds[i] = Hold::Free);
    let on_bounds = Estimate { x: onto_bounds(program, &estimate), ..estimate.clone() };
    let mut local = Local::new(program, on_bounds).or_else(|| {
        Local::new(program, Estimate { bounds: Estimate::bare(program, estimate.x.clone()).bounds, ..estimate })
    })?;
    let (mut kkt, mut best, mut returns) = (Kkt::default(), None::<(f64, Local)>, local.estimate.x.clone());
    let (mut shift, mut give, mut before) = (REGULARISATION.0, REGULARISATION.0, (f64::INFINITY, f64::INFINITY));
    let (mut streaks, mut has_drifted, mut last_step) =
        (vec![0; unknowns], vec![false; unknowns], DVector::zeros(unknowns));
    let (mut idle_steps, mut changes, mut is_moving_on, mut falls) = (0, 0, true, [0.0; 2]);
    for _ in (0..if program.is_small() { 200 } else { 80 }).take_while(|_| !program.problem.budget.is_spent()) {
        let (primal, dual) = local.errors(program);
        if let Some(revised) = revised(program, &local, primal.max(dual) <= SIGNS_KNOWN || idle_steps > 1, &returns) {
            changes += 1;
            let same = (revised.x == local.estimate.x)
                .then(|| local.here.clone())
                .or_else(|| program.expansion(revised.x.clone()));
            let Some(next) = same.filter(|_| changes <= 30).and_then(|here| Local::at(program, revised, here)) else {
                break;
            };
            (local, before, idle_steps) = (next, (f64::INFINITY, f64::INFINITY), 0);
        }
        let (primal, dual) = local.errors(program);
        let error = primal.max(dual);
        if error <= best.as_ref().map_or(LANDED, |best| best.0) && revised(program, &local, true, &returns).is_none() {
            best = Some((error, local.clone()));
        }
        let has_gained = error < 0.9 * before.0.max(before.1) || is_moving_on;
        idle_steps = if has_gained { 0 } else { idle_steps + 1 };
        if best
            .as_ref()
            .map_or(idle_steps > 5, |best| best.0 <= f64::EPSILON || idle_steps > usize::from(best.0 > 1e-14) * 2)
        {
            break;
        }
        let lowered = |now: f64, error: f64, before: f64| match error > 1e-14 {
            true if error > 0.03 * before => (0.03 * now).max(REGULARISATION.1),
            true => now,
            false => REGULARISATION.0,
        };
        (shift, give, before) = (lowered(shift, dual, before.1), lowered(give, primal, before.0), (primal, dual));
        let mut shifts = std::iter::successors(Some(shift), |&it| (it < 1e3).then_some(30.0 * it.max(1e-12)));
        let Some(factor) = shifts.find_map(|shift| local.factor(program, &mut kkt, &local.curvature, shift, give))
        else {
            break;
        };
        let (step, change) = factor.solve(&-&local.slopes, &-local.residuals(program));
        let Some(next) = stepped(program, &local, &step, &change, &mut returns) else { break };

        let step = &next.estimate.x - &local.estimate.x;
        for (i, (&x, &step)) in next.estimate.x.iter().zip(&step).enumerate() {
            let is_outward = step * x > 1e-4 * x * x && step.abs() >= 0.9 * f64::abs(last_step[i]);
            streaks[i] = if is_outward { streaks[i] + 1 } else { 0 };
            has_drifted[i] |= streaks[i] >= DRIFT;
        }
        let length = |step: &DVector<f64>| step.component_div(&next.sizes).amax();
        let is_converging = (1e-13..0.9 * length(&last_step)).contains(&length(&step));
        is_moving_on = is_converging
            || (error > LANDED && streaks.iter().any(|&streak| streak > 1))
            || next.estimate.bounds != local.estimate.bounds;
        (falls, last_step, local) = ([falls[1], local.here.at.value - next.here.at.value], step, next);
        if has_run_off(program, &local.estimate.x) {
            best = None;
            break;
        }
    }
    let landed = best
        .map(|(error, best)| with_zeros(program, &best, error).unwrap_or(best))
        .filter(|it| program.is_feasible(&it.estimate.x));
    let is_out = |i: usize| local.estimate.x[i].abs() > 4.0 * program.typical[i];
    let is_drifting = |&i: &usize| {
        is_out(i) && if landed.is_some() { has_drifted[i] } else { streaks[i] >= DRIFT && falls[1] >= 0.0 }
    };
    let drifting = (0..program.parameters()).filter(is_drifting).collect();
    let is_falling_freely = falls[1] > 0.0 && falls[1] >= 0.99 * falls[0];
    Some(Landing { has_landed: landed.is_some(), local: landed.unwrap_or(local), drifting, is_falling_freely })
}

pub(super) fn has_run_off(program: &Program, x: &DVector<f64>) -> bool {
    (0..program.parameters()).any(|index| x[index].abs() > 1e30 * program.typical[index].max(1.0))
}

pub(super) fn is_open(program: &Program, index: usize, hold: Hold) -> bool {
    program
        .problem
        .bounds
        .get(index)
        .is_some_and(|it| (hold == Hold::Low && it.low_open) || (hold == Hold::High && it.high_open))
}

fn onto_bounds(program: &Program, estimate: &Estimate) -> DVector<f64> {
    program
        .bounds
        .clamped(estimate.x.map_with_location(|i, _, x| estimate.bounds[i].limit(&program.bounds, i).unwrap_or(x)))
}

/// The estimate with the rows that fail held, and if `lets_go` with whatever pulls away from its limit let go. `None`
/// if that changes nothing. An unknown leaves an open bound for its place in `returns`.
fn revised(program: &Program, local: &Local, lets_go: bool, returns: &DVector<f64>) -> Option<Estimate> {
    let (old, excess) = (&local.estimate, program.limits.excess(&local.here.at.rows));
    let mut new = old.clone();
    for row in 0..program.rows() {
        if old.rows[row] == Hold::Free && excess[row].abs() > 1e-14 * local.row_scales[row] {
            new.rows[row] = Hold::of(&program.limits, row, excess[row] < 0.0, excess[row] > 0.0);
        } else if lets_go && local.row_pressure(row) < -NO_PRESSURE {
            (new.rows[row], new.y[row]) = (Hold::Free, 0.0);
        }
    }
    for index in (0..program.unknowns()).filter(|&index| lets_go && local.bound_pressure(index) < -NO_PRESSURE) {
        new.bounds[index] = Hold::Free;
        if is_open(program, index, old.bounds[index]) {
            new.x[index] = returns[index];
        }
    }
    (new.rows != old.rows || new.bounds != old.bounds).then_some(new)
}

fn stepped(
    program: &Program,
    local: &Local,
    step: &DVector<f64>,
    change: &DVector<f64>,
    returns: &mut DVector<f64>,
) -> Option<Local> {
    // An unknown very near an open bound hardly moves the others. It takes its step alone, in the logarithm of its
    // distance, which is exact for p·log(p).
    let old = &local.estimate;
    let gap = |i: usize| to_open_bound(program, i, old.x[i]);
    let is_alone =
        |&i: &usize| gap(i) < 1e-7 * program.typical[i] && step[i].abs() > 0.5 * gap(i) && step[i].abs() < 1e2 * gap(i);
    let (mut from, mut step) = (old.x.clone(), step.clone());
    for i in (0..from.len()).filter(is_alone) {
        let Bounds { low, high, .. } = program.problem.bounds[i];
        let wall = if old.x[i] - low < high - old.x[i] { low } else { high };
        from[i] = wall + (old.x[i] - wall) * (std::mem::take(&mut step[i]) / (old.x[i] - wall)).min(3.0).exp();
    }
    let (step, rates) = (&step, local.here.jacobian.times(&step));
    let room = |limits: &Limits, index: usize, value: f64, rate: f64| match rate {
        0.0 => f64::INFINITY,
        _ => ((if rate < 0.0 { limits.low[index] } else { limits.high[index] } - value) / rate).max(0.0),
    };
    let bound_room = |i: usize| room(&program.bounds, i, old.x[i], step[i]);
    let row_room = |row: usize| {
        if old.rows[row] == Hold::Free {
            room(&program.limits, row, local.here.at.rows[row], rates[row])
        } else {
            f64::INFINITY
        }
    };
    let length = step.component_div(&local.sizes).amax();
    let mut share = (LONGEST / length).min(1.0);
    if length > SHORT {
        share = (0..step.len()).map(bound_room).chain((0..rates.len()).map(row_room)).fold(share, f64::min);
    }
    (0..8).map(|halvings| share / f64::from(1 << halvings)).find_map(|share| {
        let mut new = Estimate { x: &from + step * share, y: &old.y + change * share, ..old.clone() };
        for i in (0..step.len()).filter(|&i| bound_room(i) <= share) {
            new.bounds[i] = Hold::of(&program.bounds, i, step[i] < 0.0, step[i] > 0.0);
            returns[i] = program.bounds.nearest(i, old.x[i] + 0.999 * bound_room(i) * step[i]);
        }
        for row in (0..rates.len()).filter(|&row| length > SHORT && row_room(row) <= share) {
            new.rows[row] = Hold::of(&program.limits, row, rates[row] < 0.0, rates[row] > 0.0);
        }
        for i in (0..step.len()).filter(|&i| from[i] != old.x[i]) {
            new.bounds[i] =
                Hold::of(&program.bounds, i, from[i] <= program.bounds.low[i], from[i] >= program.bounds.high[i]);
            returns[i] = old.x[i];
        }
        new.x = onto_bounds(program, &new);
        Local::new(program, new)
    })
}

/// The point with what is only rounding error made 0, if the conditions hold as well there.
fn with_zeros(program: &Program, local: &Local, error: f64) -> Option<Local> {
    let (wide, old) = (local.wide_sizes(program), &local.estimate);
    let is_nil = |i: usize, x: f64| x.abs() <= 1e-14 * wide[i] && program.bounds.nearest(i, 0.0) == 0.0;
    let x = old.x.map_with_location(|i, _, x| if is_nil(i, x) { 0.0 } else { x });
    let new = (x != old.x).then(|| Local::new(program, Estimate { x, ..old.clone() }))??;
    let (primal, dual) = new.errors(program);
    (primal.max(dual) <= error.max(1e-14) && revised(program, &new, true, &old.x).is_none()).then_some(new)
}

/// The nearest feasible point to first order, by Newton's method on the rows that fail. `None` if that finds none.
pub(super) fn project(program: &Program, x: &DVector<f64>) -> Option<DVector<f64>> {
    let (mut kkt, flat, zeros) = (Kkt::default(), Curvature::zero(x.len()), DVector::zeros(x.len()));
    let (mut estimate, mut least, mut idle_steps) = (Estimate::bare(program, x.clone()), f64::INFINITY, 0);
    for _ in (0..100).take_while(|_| !program.problem.budget.is_spent()) {
        let mut local = Local::new(program, estimate)?;
        local.estimate = revised(program, &local, false, x).unwrap_or(local.estimate);
        local.metric = local.wide_sizes(program).map(|size| size.powi(-2));
        let error = local.errors(program).0;
        (idle_steps, least) = (if error < 0.9 * least { 0 } else { idle_steps + 1 }, least.min(error));
        if error <= 4.0 * f64::EPSILON || idle_steps > if error < 1e-13 { 0 } else { 4 } {
            return program.is_feasible(&local.estimate.x).then_some(local.estimate.x);
        }
        let step = local.factor(program, &mut kkt, &flat, 1.0, 1e-12)?.solve(&zeros, &-local.residuals(program)).0;
        estimate = local.estimate;
        for (i, x) in estimate.x.iter_mut().enumerate() {
            let (aim, room) = (*x + step[i], 0.9 * to_open_bound(program, i, *x));
            let hold = Hold::of(&program.bounds, i, aim < program.bounds.low[i], aim > program.bounds.high[i]);
            match is_open(program, i, hold) {
                true => *x += room.copysign(step[i]),
                false if hold == Hold::Free => *x = aim,
                false => (*x, estimate.bounds[i]) = (program.bounds.nearest(i, aim), hold),
            }
        }
    }
    None
}

/// An estimate from the point alone: what is all but on its limit is held, and the multipliers are by least squares.
pub(super) fn estimate_at(program: &Program, x: DVector<f64>) -> Estimate {
    let Some(mut local) = Local::new(program, Estimate::bare(program, x.clone())) else {
        return Estimate::bare(program, x);
    };
    let hold = |limits: &Limits, index: usize, value: f64, scale: f64| {
        Hold::of(
            limits,
            index,
            value - limits.low[index] <= STATIONARY * scale,
            limits.high[index] - value <= STATIONARY * scale,
        )
    };
    local.estimate.bounds = (0..x.len()).map(|i| hold(&program.bounds, i, x[i], 1e-3 * local.sizes[i])).collect();
    local.estimate.rows = (0..program.rows())
        .map(|row| hold(&program.limits, row, local.here.at.rows[row], local.row_scales[row]))
        .collect();
    local.metric = local.wide_sizes(program).map(|size| size.powi(-2));
    if let Some(factor) = local.factor(program, &mut Kkt::default(), &Curvature::zero(x.len()), 1.0, 1e-10) {
        local.estimate.y = factor.solve(&-&local.slopes, &local.estimate.y).1;
    }
    local.estimate
}
