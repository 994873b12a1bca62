//! The verdict on a claimed root. It does not depend on the units of the equations or of the unknowns.
//!
//! A small residual proves nothing: `exp(-x)` is small at 700 and has no root. Nor does a change of sign, which poles
//! and jumps have too. A root is a point where each residual is lost in rounding error and grows clear of it nearby.

use nalgebra::DVector;

use super::system::{function, linearize, residuals};
use crate::numeric::sampling::generic_direction;
use crate::objective::Bounds;
use crate::problem::ScaledProblem;
use crate::status::{Finding, Status};
use crate::tolerances::{CLEAR_IF_TOUCHING, CLEAR_OF_NOISE, SIGNIFICANT, STATIONARY, UNDERFLOWING};

/// The distances, in proportion, at which residuals must have grown.
const RADII: [f64; 5] = [1e-10, 1e-7, 1e-5, 1e-3, 3e-2];

/// Newton's method gains a fixed part of the distance to a multiple root with each step, so it may need many.
const MOST_REFINEMENTS: usize = 400;

enum Fault {
    NotFinite,
    NotZero,
    Pole,
    Jump,
    Underflow,
    NoEffect,
    Cancelled,
}

pub(super) fn examine_root(problem: &ScaledProblem, x: &DVector<f64>) -> Finding {
    let probe = Probe { problem };
    let fault = probe.fault(x).filter(|_| probe.refined(x).is_none_or(|refined| probe.fault(&refined).is_some()));
    let is_system = x.len() > 1;
    let Some((row, fault)) = fault else {
        return Finding::Explained(
            Status::Root,
            if is_system { "The equations hold." } else { "The equation holds." }.into(),
        );
    };
    let subject = if is_system { format!("Equation {}", row + 1) } else { "The equation".into() };
    let remedy = if is_system { "Try another start." } else { "Try another start or bracket." };
    let residual = probe.residuals(x)[row];
    let (status, finding) = match fault {
        Fault::NotFinite if residual.is_nan() => (Status::Stalled, "is not a number here".into()),
        Fault::NotZero => (Status::Stalled, format!("does not hold here: its sides differ by {residual:.3e}")),
        Fault::Pole | Fault::NotFinite => (Status::Stalled, "has a pole here, not a root".into()),
        Fault::Jump => (Status::Stalled, "jumps across zero here without taking that value".into()),
        Fault::Underflow => {
            (Status::Diverged, "only tends to zero: what is left of it here is lost in rounding".into())
        }
        Fault::Cancelled => (Status::Stalled, "holds here only through rounding error".into()),
        Fault::NoEffect => (Status::Stalled, "is zero wherever it was tried, so it singles out no root".into()),
    };
    let message = format!("{subject} {finding}. {remedy}");
    if matches!(fault, Fault::NotZero) || residual.is_nan() {
        Finding::Unfinished(message)
    } else {
        Finding::Explained(status, message)
    }
}

struct Probe<'a> {
    problem: &'a ScaledProblem<'a>,
}

impl Probe<'_> {
    fn residuals(&self, x: &DVector<f64>) -> DVector<f64> {
        residuals(self.problem, x)
    }

    /// A direction in which every unknown moves by about its own size, in unrelated amounts and away from its bounds.
    fn direction(&self, x: &DVector<f64>, least_part: f64) -> DVector<f64> {
        DVector::from_fn(x.len(), |index, _| {
            let bounds = self.problem.bounds[index];
            let size = if x[index] == 0.0 {
                self.problem.typical(index)
            } else {
                x[index].abs().max(least_part * self.problem.typical(index))
            };
            let amount = 0.5 + 0.5 * (((index + 1) as f64).sqrt() * 1e3 * std::f64::consts::E).fract();
            let way = if bounds.high - x[index] < x[index] - bounds.low { -1.0 } else { 1.0 };
            // A root on an open bound is one that the user has excluded, and the points beside it must not pass for it.
            let ends = [(bounds.low, bounds.low_open), (bounds.high, bounds.high_open)];
            let gaps = ends.into_iter().filter(|&(_, is_open)| is_open).map(|(end, _)| 1e3 * (x[index] - end).abs());
            way * amount * gaps.fold(size.min(bounds.high - bounds.low), f64::min)
        })
    }

    /// The first equation that does not hold at `x`, and why.
    fn fault(&self, x: &DVector<f64>) -> Option<(usize, Fault)> {
        let residuals = self.residuals(x);
        if let Some(row) = residuals.iter().position(|residual| !residual.is_finite()) {
            return Some((row, Fault::NotFinite));
        }
        if self.problem.bounds.iter().all(Bounds::is_fixed) {
            return residuals.iter().position(|&residual| residual != 0.0).map(|row| (row, Fault::NotZero));
        }
        let cancelled = || self.cancelled_row(x).or_else(|| self.swamped_row(x, &residuals));
        self.fault_in_shape(x, &residuals)
            .or_else(|| self.steep_row(x, &residuals).map(|row| (row, Fault::NotZero)))
            .or_else(|| cancelled().map(|row| (row, Fault::Cancelled)))
    }

    /// An equation that is steep in an unknown near 0 passes through zero within rounding of it, whatever the other
    /// unknowns are. So there a residual must also be small beside those at the start, or lost in its own rounding.
    fn steep_row(&self, x: &DVector<f64>, residuals: &DVector<f64>) -> Option<usize> {
        let has_tiny = x.len() > 1 && (0..x.len()).any(|i| x[i].abs() < STATIONARY * self.problem.typical(i));
        let small = has_tiny.then(|| STATIONARY * self.residuals(&self.problem.start.to_vec().into()).amax())?;
        (residuals.amax() > small).then_some(())?;
        let errors =
            function(self.problem).rounding(x.as_slice()) + linearize(self.problem, x).1.sensitivity(x) * f64::EPSILON;
        (0..x.len()).find(|&row| residuals[row].abs() > small.max(CLEAR_OF_NOISE * errors[row]))
    }

    /// Far out, rounding error can swamp what keeps a system from holding. So where it is no longer nothing beside the
    /// residuals at the start, a point is a root only if such errors would hardly move it. If not, gives the worst row.
    fn swamped_row(&self, x: &DVector<f64>, residuals: &DVector<f64>) -> Option<usize> {
        let is_far_out = x.len() > 1 && (0..x.len()).any(|i| x[i].abs() * SIGNIFICANT > self.problem.typical(i));
        let jacobian = is_far_out.then(|| linearize(self.problem, x).1)?;
        let errors = (jacobian.sensitivity(x) * f64::EPSILON).component_mul(&generic_direction(x.len(), 0));
        (errors.amax() > STATIONARY * self.residuals(&self.problem.start.to_vec().into()).amax()).then_some(())?;
        let shift = jacobian.newton_step(&errors, &jacobian.row_weights(self.problem, x), false);
        let is_firm = shift.is_some_and(|shift| shift.component_div(&self.problem.sizes(x)).amax() <= STATIONARY);
        (!is_firm).then(|| residuals.iamax())
    }

    /// The first equation that never grows clear of its formula's rounding error on one side of `x`. Cancellation
    /// makes stretches of exact zeros that no probe can tell from true ones, as in `(exp(x) - 1)/x` at 1e-18.
    fn cancelled_row(&self, x: &DVector<f64>) -> Option<usize> {
        let errors = function(self.problem).rounding(x.as_slice());
        let sides = [0.0, 1.0].map(|least_part| {
            let direction = self.direction(x, least_part);
            [-1.0, 1.0].map(|way| [1e-5, 3e-2, 0.9].map(|radius| self.residuals(&(x + way * radius * &direction))))
        });
        (0..x.len()).find(|&row| {
            let clears = |side: &[DVector<f64>; 3]| {
                side.iter().any(|at| at[row].is_nan() || at[row].abs() > CLEAR_OF_NOISE * errors[row])
            };
            errors[row] > 0.0 && !sides.iter().any(|both| both.iter().all(clears))
        })
    }

    fn fault_in_shape(&self, x: &DVector<f64>, residuals: &DVector<f64>) -> Option<(usize, Fault)> {
        // An unknown near 0 may be 0 but for rounding, or truly tiny. The equations may hold on either scale.
        let own = self.faults_along(x, residuals, &self.direction(x, 0.0));
        own.iter().any(Option::is_some).then_some(())?;
        let is_tiny = (0..x.len()).any(|index| x[index].abs() < STATIONARY * self.problem.typical(index));
        let typical = is_tiny.then(|| self.faults_along(x, residuals, &self.direction(x, 1.0)));
        let fails_again = |row: usize| typical.as_ref().is_none_or(|faults| faults[row].is_some());
        own.into_iter().enumerate().find_map(|(row, fault)| Some((row, fault.filter(|_| fails_again(row))?)))
    }

    fn faults_along(&self, x: &DVector<f64>, residuals: &DVector<f64>, direction: &DVector<f64>) -> Vec<Option<Fault>> {
        let line = |distance: f64| self.residuals(&(x + distance * direction));
        let noise = noise(&line, x.len());
        let from_unknowns = linearize(self.problem, x)
            .1
            .sensitivity(x)
            .map(|sum| if sum.is_finite() { 16.0 * f64::EPSILON * sum } else { 0.0 });
        let sides = RADII.map(|radius| [line(-radius), line(radius)]);
        let judge = |row: usize| {
            let size = residuals[row].abs();
            let around = sides.each_ref().map(|pair| pair.each_ref().map(|side| side[row]));
            let clears = |pair: &[f64; 2], level: f64| {
                pair.iter().all(|side| side.is_nan() || side.abs() > level) && !pair.iter().all(|side| side.is_nan())
            };
            let (Noise { fine, coarse }, [before, after]) = (noise[row], around[1]);
            let crosses = before.signum() == -after.signum();
            let growth = if crosses || size == 0.0 { CLEAR_OF_NOISE } else { CLEAR_IF_TOUCHING };
            let outgrows = |noise: f64| around.iter().any(|pair| clears(pair, growth * size.max(noise)));
            let is_lost_in = |noise: f64| size <= from_unknowns[row] + 2.0 * noise && outgrows(noise);
            if size == 0.0 && !(outgrows(fine) && clears(&around[1], 0.0)) {
                plateau_fault(&|distance| line(distance)[row])
            } else if before.abs().max(after.abs()) < size / 2.0 {
                Some(Fault::Pole)
            } else if is_lost_in(fine) || (crosses && is_lost_in(coarse)) {
                None
            } else if size < f64::MIN_POSITIVE {
                Some(Fault::Underflow)
            } else if around[0][0].signum() == -around[0][1].signum() {
                Some(Fault::Jump)
            } else {
                Some(Fault::NotZero)
            }
        };
        (0..x.len()).map(judge).collect()
    }

    /// Where Newton's method leads from `x`, if that is another point and near enough to count as the same.
    fn refined(&self, x: &DVector<f64>) -> Option<DVector<f64>> {
        let is_zero = |index: usize| x[index].abs() <= STATIONARY * self.problem.typical(index);
        let reach = DVector::from_fn(x.len(), |i, _| {
            STATIONARY * if is_zero(i) { self.problem.typical(i) } else { x[i].abs() }
        });
        let zeroed = |y: &DVector<f64>| DVector::from_fn(x.len(), |i, _| if is_zero(i) { 0.0 } else { y[i] });
        let (mut here, mut last_length) = (x.clone(), f64::INFINITY);
        for _ in 0..MOST_REFINEMENTS {
            if self.residuals(&zeroed(&here)).iter().all(|&residual| residual == 0.0) {
                here = zeroed(&here);
                break;
            }
            let linear = self.residuals(&here).iter().all(|it| it.is_finite()).then(|| linearize(self.problem, &here));
            let step =
                linear.and_then(|(values, it)| it.newton_step(&values, &it.row_weights(self.problem, &here), true));
            let Some(step) = step.filter(|_| !self.problem.budget.is_spent()) else { break };
            let length = step.component_div(&reach).amax();
            if length >= last_length || &here + &step == here {
                break;
            }
            (here, last_length) = (here + step, length);
            if (&here - x).component_div(&reach).amax() > 1.0 {
                return None;
            }
        }
        (here != *x).then_some(here)
    }
}

/// The rounding error of one row along a line: the median third difference, which passes over a single jump.
#[derive(Clone, Copy, Default)]
struct Noise {
    /// At the finest spacing that shows any.
    fine: f64,
    /// The most at any spacing. `1 + r` keeps few digits of a small r, so that what depends on it moves in wide stairs.
    coarse: f64,
}

fn noise(line: &dyn Fn(f64) -> DVector<f64>, rows: usize) -> Vec<Noise> {
    let mut noises = vec![Noise::default(); rows];
    for spacing in [1.3e-15, 1.7e-13, 1.9e-11, 2.3e-9, 2.9e-8] {
        let values: Vec<DVector<f64>> = (0..14).map(|step| line(f64::from(step) * spacing)).collect();
        for (row, noise) in noises.iter_mut().enumerate() {
            let third = |v: &[DVector<f64>]| ((v[3][row] - v[0][row]) - 3.0 * (v[2][row] - v[1][row])).abs();
            let mut differences: Vec<f64> = values.windows(4).map(third).filter(|value| value.is_finite()).collect();
            differences.sort_by(f64::total_cmp);
            let median = differences.get(differences.len() / 2).copied().unwrap_or(0.0);
            *noise =
                Noise { fine: if noise.fine > 0.0 { noise.fine } else { median }, coarse: noise.coarse.max(median) };
        }
    }
    noises
}

/// Where a stretch of exact zeros ends.
struct Edge {
    distance: f64,
    /// The first value that is not zero.
    value: f64,
    /// How far beyond the edge the value has grown to several times that; `None` if it stays level.
    rise: Option<f64>,
}

/// Judges a residual that is exactly zero over a stretch, by how it leaves zero at the edges.
///
/// Around a multiple root it grows as a power of the distance, over a length like the stretch's own. `max(x, 0)` leaves
/// at once, and `floor(x)` by a step. A tail that has underflowed is a long way from where it began to fade.
fn plateau_fault(line: &dyn Fn(f64) -> f64) -> Option<Fault> {
    let is_exact = |edge: &Edge| {
        edge.value.abs() > UNDERFLOWING && edge.rise.is_none_or(|rise| rise <= 1e-9 * edge.distance.max(1.0))
    };
    let is_root = match [-1.0, 1.0].map(|way| find_edge(&|distance| line(way * distance))) {
        [None, None] => return Some(Fault::NoEffect),
        [Some(a), Some(b)] => {
            let width = a.distance + b.distance;
            let is_power = |edge: &Edge| edge.rise.is_some_and(|rise| rise >= width / 100.0);
            width <= 1e-3
                || (width <= 0.3 && a.value.signum() != b.value.signum())
                || [a, b].iter().all(|edge| is_exact(edge) || is_power(edge))
        }
        // The stretch may also end at a bound, or at the edge of the domain.
        [Some(edge), None] => is_exact(&edge) || (edge.distance <= 1e-3 && line(1e-3).is_nan()),
        [None, Some(edge)] => is_exact(&edge) || (edge.distance <= 1e-3 && line(-1e-3).is_nan()),
    };
    (!is_root).then_some(Fault::Underflow)
}

fn find_edge(ray: &dyn Fn(f64) -> f64) -> Option<Edge> {
    let distances = || std::iter::successors(Some(1e-15), |distance| Some(distance * 1.5)).take(130);
    let mut outside = distances().find(|&distance| ray(distance) != 0.0)?;
    let mut inside = outside / 1.5;
    for _ in 0..60 {
        let middle = inside.midpoint(outside);
        *(if ray(middle) == 0.0 { &mut inside } else { &mut outside }) = middle;
    }
    let value = Some(ray(outside)).filter(|value| !value.is_nan())?;
    // Rounding also makes steps, but the next of them is close behind, and far smaller than any that a user writes.
    let is_step = value.abs() > 1e-9 && ray(outside * (1.0 + 1e-6) + 1e-9) == value;
    let rise = distances().find(|beyond| ray(outside + beyond).abs() >= 4.0 * value.abs()).filter(|_| !is_step);
    Some(Edge { distance: outside, value, rise })
}
