//! The verdict on where a method ended. Only a feasible point can be an optimum, or a run to infinity.

use nalgebra::DVector;

use super::certificate::{Certificate, certify};
use super::descent::{Descent, Scheme};
use super::estimate::{Estimate, Hold};
use super::landing::{Landing, estimate_at, has_run_off, is_open};
use super::local::Local;
use super::program::{Program, STEEP};
use super::restoration::{Restored, restore};
use super::subproblem::{Distance, Halt};
use super::survey::{Survey, settle, survey};
use crate::kinds::smooth::Smooth;
use crate::numeric::sampling::generic_direction;
use crate::objective::{Order, Point};
use crate::problem::{Multipliers, Subject};
use crate::status::{Divergent, Finding, Optimality, Status, Verdict};
use crate::tolerances::{ROUNDING, SIGNIFICANT, STATIONARY, WEAKLY_ACTIVE};
use crate::words::{counted, listed};

/// How often the examination may go on to a better point, and the steps that it has for each descent.
const MOST_ROUNDS: usize = 6;
const MOST_STEPS: usize = 300;

/// Goes on from `estimate`, if need be, to a point of which something definite can be said.
pub(super) fn conclude(program: &Program, estimate: Estimate) -> Verdict {
    let mut x = estimate.x.clone();
    let mut found = settle(program, estimate);
    for round in (0..MOST_ROUNDS).take_while(|_| !program.problem.budget.is_spent()) {
        let Some(landing) = &found else {
            match least_violation(program, &x) {
                Some(least) if least.halt == Halt::Infeasible => return infeasible(program, &least.estimate),
                Some(least) if round < 2 => x = least.estimate.x,
                _ => break,
            }
            found = descend(program, &x, &program.sizes(&x), round)
                .or_else(|| settle(program, estimate_at(program, x.clone())));
            continue;
        };
        if !landing.has_landed && plain_verdict(program, landing).is_none() {
            // The method's units were chosen for its start, and may not suit where it has got to.
            let (local, margin) = (&landing.local, landing.local.margin(program));
            let is_gain = |next: &Landing| {
                let fall = local.here.at.value - next.local.here.at.value;
                if next.has_landed { fall > -1e3 * margin } else { fall > 1e3 * margin }
            };
            if let Some(next) = (round..round + 2)
                .find_map(|turn| descend(program, &local.estimate.x, &local.wide_sizes(program), turn).filter(is_gain))
            {
                found = Some(next);
                continue;
            }
        }
        match judge(program, landing) {
            Ok(verdict) => return verdict,
            Err((better, _)) => found = Some(*better),
        }
    }
    found.map_or_else(
        || not_feasible(program, &x),
        |last| judge(program, &last).unwrap_or_else(|_| unsettled(program, &last.local)),
    )
}

/// The verdict on `estimate` itself, or on the point that it lands on if that is all but the same.
pub(super) fn examine(program: &Program, estimate: Estimate, halt: Option<Halt>) -> Verdict {
    let x = estimate.x.clone();
    let Some(landing) = settle(program, estimate) else {
        let least = (halt == Some(Halt::Infeasible)).then(|| least_violation(program, &x)).flatten();
        return least
            .filter(|least| least.halt == Halt::Infeasible)
            .map_or_else(|| not_feasible(program, &x), |least| infeasible(program, &least.estimate));
    };
    let (sizes, landed) = (landing.local.wide_sizes(program), &landing.local.estimate.x);
    let moved = |to: &DVector<f64>| {
        (0..program.parameters()).filter(|&i| (to[i] - x[i]).abs() > SIGNIFICANT * sizes[i]).collect::<Vec<usize>>()
    };
    // For the methods that are made for constraints, landing is the last stage.
    let is_same = halt == Some(Halt::Converged) || moved(landed).is_empty();
    let short = |to: &DVector<f64>| match () {
        _ if is_same => at(program, landed, Finding::Short(moved(to))),
        _ if program.is_feasible(&x) => at(program, &x, Finding::Short(moved(to))),
        _ => not_feasible(program, &x),
    };
    match judge(program, &landing) {
        Ok(verdict) if is_same || verdict.status() == Status::Diverged => verdict,
        Ok(_) => short(landed),
        Err((better, false)) if landing.has_landed && is_same => {
            at(program, landed, Finding::Saddle(moved(&better.local.estimate.x)))
        }
        Err((better, _)) => {
            let further = (halt == Some(Halt::RanOff)).then(|| conclude(program, better.local.estimate.clone()));
            further.filter(|it| it.status() == Status::Diverged).unwrap_or_else(|| short(&better.local.estimate.x))
        }
    }
}

/// A fresh descent, by each method in turn.
fn descend(program: &Program, x: &DVector<f64>, sizes: &DVector<f64>, turn: usize) -> Option<Landing> {
    let scheme = match (turn.is_multiple_of(2), program.is_small()) {
        (true, true) => Scheme::Sqp,
        (false, false) => Scheme::Elastic,
        _ => Scheme::InteriorPoint,
    };
    settle(program, Descent::new(program, x, sizes, scheme, Distance::Near)?.finished(MOST_STEPS).estimate())
}

/// The verdict on a feasible point that needs no curvature: it is all that was asked for, or is on its way to infinity.
fn plain_verdict(
    program: &Program,
    Landing { local, has_landed, drifting, is_falling_freely }: &Landing,
) -> Option<Verdict> {
    let x = &local.estimate.x;
    // Far out, rounding hides any conflict. Among linear constraints one that shows at the start holds everywhere.
    let is_far_out = (0..x.len()).any(|i| STATIONARY * x[i].abs() > program.typical[i]);
    let least = (is_far_out && program.lifted.rows.are_linear()).then(|| least_violation(program, &program.start()));
    if let Some(least) = least.flatten().filter(|least| least.halt == Halt::Infeasible) {
        return Some(infeasible(program, &least.estimate));
    }
    let finding = if program.seeks_feasibility() && !program.is_plainly_feasible(x) {
        return None;
    } else if program.seeks_feasibility() {
        Finding::Explained(Status::Root, "Every constraint holds. Other points may satisfy them too.".into())
    } else if !program.has_fallen(local.here.at.value, -1e3) {
        return None;
    } else if has_run_off(program, x) || (!has_landed && !drifting.is_empty()) {
        let is_far = |&i: &usize| drifting.contains(&i) || x[i].abs() > 1e15 * program.typical[i].max(1.0);
        let is_unbounded = *is_falling_freely || program.has_fallen(local.here.at.value, 1e12);
        Finding::RunsOff { divergent: outward(x, (0..program.parameters()).filter(is_far)), is_unbounded }
    } else if !has_landed
        && program.has_fallen(local.here.at.value, 1e15)
        && (0..x.len()).all(|i| x[i].abs() < 1e3 * program.typical[i])
    {
        let steepest =
            (0..program.parameters()).map(|i| local.here.gradient[i].abs() * program.typical[i]).fold(0.0, f64::max);
        Finding::Pole(
            (0..program.parameters())
                .filter(|&i| local.here.gradient[i].abs() * program.typical[i] >= 1e-6 * steepest)
                .collect(),
        )
    } else {
        return None;
    };
    Some(at(program, x, finding))
}

/// A verdict; or a better point, and whether this one curves upward.
fn judge(program: &Program, landing: &Landing) -> Result<Verdict, (Box<Landing>, bool)> {
    if let Some(verdict) = plain_verdict(program, landing) {
        return Ok(verdict);
    }
    if !is_credible(program, &landing.local) {
        let message = "Rounding error in the constraints is so large here that they may not hold. Add bounds, or try another \
                       --start.";
        return Ok(at(program, &landing.local.estimate.x, Finding::Unfinished(message.into())));
    }
    let (local, certificate) = (&landing.local, certify(program, &landing.local));
    let Estimate { x, bounds, .. } = &local.estimate;
    let is_strict = landing.has_landed && certificate.is_strict;
    // An objective that tends to 0 takes a parameter with it, and its slopes never become small beside it.
    let has_faded = (f64::MIN_POSITIVE..ROUNDING * program.span).contains(&local.here.at.value.abs())
        && (0..program.parameters()).any(|i| x[i] != 0.0 && x[i].abs() < 1e-12 * program.typical[i]);
    let is_far = |&i: &usize| {
        landing.drifting.contains(&i)
            || (x[i].abs() > 1e12 * program.typical[i].max(1.0)
                && bounds[i] == Hold::Free
                && (local.gross_slopes[i] * x[i].abs() < 1e-9 * local.here.at.value.abs() || has_faded))
    };
    let mut finding = Finding::Strict;
    if !is_strict || program.lifted.is_rough {
        finding = match survey(program, landing, &certificate) {
            Survey::Better(better) => return Err((better, certificate.is_convex && certificate.unsettled.is_empty())),
            _ if is_strict => Finding::Strict,
            Survey::Inconclusive => return Ok(unsettled(program, local)),
            Survey::Level(loose) if loose.is_empty() => Finding::Probed,
            // The ground is level only because the slope has faded on the way out.
            Survey::Level(loose) if loose.iter().any(is_far) => {
                let divergent = outward(x, (0..program.parameters()).filter(is_far));
                return Ok(at(program, x, Finding::RunsOff { divergent, is_unbounded: false }));
            }
            Survey::Level(_) if let Some(run) = free_run(program, local) => return Ok(run),
            Survey::Level(loose) => Finding::Flat(loose),
        };
    }
    let presses = |&i: &usize| {
        // The slope of p·log(p) goes on falling however small p is, so it turns before the bound.
        let turns = || local.curvature.diagonal[i] * local.sizes[i] * program.typical[i] > WEAKLY_ACTIVE * program.span;
        is_open(program, i, bounds[i])
            && bounds[i].pressure(-local.slopes[i]) > WEAKLY_ACTIVE * local.gross_slopes[i]
            && !turns()
    };
    let divergent: Vec<Divergent> =
        (0..x.len()).filter(presses).map(|index| Divergent { index, is_rising: bounds[index] == Hold::High }).collect();
    if !divergent.is_empty() {
        return Ok(at(program, x, Finding::RunsOff { divergent, is_unbounded: false }));
    }
    let multipliers = multipliers(program, landing, &certificate);
    Ok(Verdict { multipliers: Some(multipliers), on_corner: on_corner(program, local), ..at(program, x, finding) })
}

/// Where no constraint holds the point, the profiles of a smooth objective can tell a slow run from a level valley.
fn free_run(program: &Program, local: &Local) -> Option<Verdict> {
    let is_free = program.unknowns() == program.parameters() && local.estimate.rows.iter().all(|&it| it == Hold::Free);
    let mut free = is_free.then(|| program.problem.with_own_ledger())?;
    free.constraints = None;
    let end = Smooth.conclude(&free, free.at(local.estimate.x.clone(), Order::Hessian));
    (end.status() == Status::Diverged && program.is_feasible(&end.point.x)).then_some(end)
}

/// Whether what rounding leaves of the violation is slight, and has bought nothing to speak of.
fn is_credible(program: &Program, local: &Local) -> bool {
    let gain = local.estimate.y.abs().dot(&program.limits.excess(&local.here.at.rows).abs());
    gain <= STATIONARY * (local.here.at.value.abs() + program.span) && program.is_plainly_feasible(&local.estimate.x)
}

fn multipliers(
    program: &Program,
    Landing { local, has_landed, .. }: &Landing,
    certificate: &Certificate,
) -> Multipliers {
    let (Estimate { y, bounds, rows, .. }, count) = (&local.estimate, program.parameters());
    // Where the conditions have no solution, the optimum moves infinitely fast with the limits.
    let mut row_prices = y.map_with_location(|row, _, y| match () {
        _ if certificate.unsettled.contains(&row) => f64::INFINITY.copysign(y),
        _ if local.row_pressure(row) > 0.0 && local.row_force(row).abs() > ROUNDING => y,
        _ => 0.0,
    });
    let mut bound_prices = DVector::from_fn(count, |i, _| match local.slopes[i] {
        slope if local.bound_pressure(i) <= 0.0 || local.share(i, slope.abs()) <= ROUNDING => 0.0,
        slope if slope.abs() >= STEEP => f64::INFINITY.copysign(slope),
        slope => slope,
    });
    for &row in &certificate.unsettled {
        let held = local.here.jacobian.row(row).filter(|&(i, _)| i < count && bounds[i] != Hold::Free);
        held.for_each(|(i, _)| bound_prices[i] = f64::INFINITY.copysign(local.slopes[i]));
    }
    // A slope that no priced row can balance is held back by a row whose own slope vanishes, and so has no multiplier.
    let reach = local.here.jacobian.transposed_times(
        &row_prices.map(|price| f64::from(price != 0.0)).component_mul(&generic_direction(rows.len(), 0)),
    );
    let is_unbalanced = |i: usize| {
        bounds[i] == Hold::Free
            && reach[i] == 0.0
            && local.here.gradient[i].abs() * program.typical[i] > SIGNIFICANT * program.span
    };
    if (0..count).any(is_unbalanced) {
        let (values, scales) = (&local.here.at.rows, program.row_scales(&local.here));
        let is_at_limit = |row: usize| {
            let gap = (values[row] - program.limits.low[row]).abs().min((values[row] - program.limits.high[row]).abs());
            rows[row] != Hold::Free || gap <= STATIONARY * scales[row]
        };
        row_prices
            .iter_mut()
            .enumerate()
            .filter(|(row, price)| **price == 0.0 && is_at_limit(*row))
            .for_each(|it| *it.1 = f64::NAN);
    }
    if !has_landed {
        row_prices
            .iter_mut()
            .chain(&mut bound_prices)
            .filter(|price| **price != 0.0)
            .for_each(|price| *price = f64::NAN);
        (0..rows.len()).filter(|&row| rows[row] != Hold::Free).for_each(|row| row_prices[row] = f64::NAN);
    }
    Multipliers {
        rows: row_prices,
        bounds: bound_prices,
        are_ambiguous: certificate.is_dependent && certificate.unsettled.is_empty(),
    }
}

/// The parameters under a height that is pressed on from two sides, or is a norm at 0.
fn on_corner(program: &Program, local: &Local) -> Option<Vec<usize>> {
    let (count, jacobian) = (program.parameters(), &local.here.jacobian);
    let stated = program.problem.constraints.map_or(0, |constraints| constraints.rows.len());
    // The last unknown of a supporting row is its own height.
    let pressing = (stated..program.rows()).filter(|&row| local.row_pressure(row) > WEAKLY_ACTIVE);
    let supports: Vec<(usize, usize)> = pressing.filter_map(|row| Some((jacobian.row(row).last()?.0, row))).collect();
    let mut presses: Vec<usize> = local.estimate.bounds.iter().map(|&hold| usize::from(hold != Hold::Free)).collect();
    supports.iter().for_each(|&(height, _)| presses[height] += 1);
    let under = supports.iter().filter(|it| presses[it.0] > 1).flat_map(|&(_, row)| jacobian.row(row));
    let indices: std::collections::BTreeSet<usize> =
        under.map(|(index, _)| index).filter(|&index| index < count).collect();
    (!indices.is_empty()).then(|| indices.into_iter().collect())
}

fn outward(x: &DVector<f64>, indices: impl Iterator<Item = usize>) -> Vec<Divergent> {
    indices.map(|index| Divergent { index, is_rising: x[index] > 0.0 }).collect()
}

fn least_violation(program: &Program, x: &DVector<f64>) -> Option<Restored> {
    let scaled = program.scaled(x, &program.sizes(x));
    restore(&scaled, &scaled.sample(x.component_div(&scaled.units.x))?, 1e-12)
}

fn infeasible(program: &Program, Estimate { x, y, bounds, .. }: &Estimate) -> Verdict {
    let Some(constraints) = program.problem.constraints else { return not_feasible(program, x) };
    let start = program.start();
    if program.is_feasible(&start) {
        let message = "The start is feasible, but the search left the feasible points and found no way back. If a constraint \
                       jumps, as `floor` and `ifelse` do, write it without the jump.";
        return at(program, &start, Finding::Unfinished(message.into()));
    }
    let jacobian = program.lifted.rows.jacobian(x.as_slice());
    let mut is_in_the_way = vec![false; x.len()];
    jacobian
        .entries()
        .filter(|it| y[it.0] != 0.0)
        .for_each(|(_, index, _)| is_in_the_way[index] = bounds[index] != Hold::Free);
    let is_at = |index: usize, limit: f64| bounds[index].limit(&program.bounds, index) == Some(limit);
    let mut is_declared = is_in_the_way.clone();
    for condition in constraints.stated.iter().flat_map(|constraint| &constraint.conditions) {
        if let Subject::Parameter(index) = condition.subject {
            is_declared[index] &= !is_at(index, condition.low) && !is_at(index, condition.high);
        }
    }
    let names = constraints.names(|condition| match condition.subject {
        Subject::Row(row) => y[row] != 0.0,
        Subject::Parameter(index) => {
            is_in_the_way[index] && (is_at(index, condition.low) || is_at(index, condition.high))
        }
        Subject::Constant(_) => false,
    });
    let bounded = (0..program.parameters()).filter(|&index| is_declared[index]).collect();
    at(program, x, Finding::Infeasible { constraints: names, bounded })
}

fn not_feasible(program: &Program, x: &DVector<f64>) -> Verdict {
    let own = &x.as_slice()[..program.parameters()];
    let names = program.problem.constraints.map(|constraints| {
        let values = constraints.rows.values(own);
        let tolerances = constraints.rows.tolerances(own, &values, |index| program.typical[index]);
        constraints.names(
            |it| matches!(it.subject, Subject::Row(row) if constraints.rows.excess(row, values[row]) > tolerances[row]),
        )
    });
    let message = match names.unwrap_or_default() {
        names if names.is_empty() => return at(program, x, Finding::Short(Vec::new())),
        names if names.len() > 3 => counted(names.len(), "constraint"),
        names => listed(&names),
    };
    let message =
        format!("This point does not satisfy {message}, though another may. Try another --start or --method.");
    at(program, x, Finding::Unfinished(message))
}

fn unsettled(program: &Program, local: &Local) -> Verdict {
    let message = "This point is feasible, but the search along the constraints did not settle, so it may be no optimum. Start \
                   again from here, or try another --method.";
    at(program, &local.estimate.x, Finding::Unfinished(message.into()))
}

fn at(program: &Program, x: &DVector<f64>, finding: Finding) -> Verdict {
    let x = x.rows(0, program.parameters()).into_owned();
    let value = program.problem.evaluate(x.as_slice(), Order::Value).value;
    Verdict::new(Point::new(x, value), finding)
}
