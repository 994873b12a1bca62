//! Methods in one unknown. Those that look for a zero serve an equation and an objective's derivative alike.

mod bisection;
mod bracket;
mod brent;
mod golden;
mod secant;
#[cfg(test)]
mod tests;

use nalgebra::DVector;

pub(super) use bisection::Bisection;
pub(super) use bracket::{inner_end, narrowed, widen};
pub(super) use brent::Brent;
pub(super) use secant::Secant;

use self::golden::Section;
use super::choices::{Extend, Method};
use super::descent::has_run_off;
use super::driver::{End, Outcome, Run};
use super::options::Options;
use super::target::{Point, Target};
use crate::error::{Error, Result};
use crate::objective::{Bounds, Order, Parameters, Sense};

/// Enough halvings to narrow any interval to neighbouring numbers.
pub(super) const USUAL_STEPS: usize = 5_000;

/// An interval that closes in on 0 never gets narrow beside its ends, so a search also ends at this part of its width.
const NARROWEST: f64 = 1e-30;

/// A function of one unknown whose zero is sought.
#[derive(Clone, Copy)]
pub(super) struct Signal<'a> {
    pub at: &'a dyn Fn(f64) -> Point,
    /// Reads the function from a point: its value for an equation, its slope for an objective.
    pub read: fn(&Point) -> f64,
    pub bounds: Bounds,
}

impl Signal<'_> {
    pub fn height(&self, x: f64) -> f64 {
        (self.read)(&(self.at)(x))
    }
}

fn single(x: f64) -> DVector<f64> {
    DVector::from_element(1, x)
}

fn slope(point: &Point) -> f64 {
    point.gradient[0]
}

/// The parameters with `--bracket` for their bounds, widened first if that was asked for; `None` without a bracket.
pub(super) fn within_bracket(target: &Target, options: &Options) -> Result<Option<Parameters>> {
    let Some(bracket) = options.bracket else { return Ok(None) };
    let mut parameters = narrowed(target.parameters, bracket)?;
    let extend = options.extend.unwrap_or(Extend::No);
    let (wrong, kind) = match target.optimization.sense {
        Sense::Minimize => (Extend::Down, "at a minimum the slope crosses zero upward"),
        Sense::Maximize => (Extend::Up, "at a maximum the slope crosses zero downward"),
    };
    if extend == wrong {
        return Err(Error::new(format!("`--extend {extend}` does not apply: {kind}")).help("use `--extend yes`"));
    } else if extend != Extend::No {
        let at = |x| target.at(single(x), Order::Gradient);
        let signal = Signal { at: &at, read: slope, bounds: target.bounds()[0] };
        // Where no width is enough, an end of the bracket must not pass for the optimum.
        parameters.bounds[0] = widen(signal, parameters.bounds[0], Extend::Up).unwrap_or(signal.bounds);
    }
    let is_finite = |x: f64| target.value(&single(x)).is_finite();
    if !is_finite(parameters.start[0]) {
        let (a, b) = bracket;
        let mut inside = (0..=64).map(|part| a + (b - a) * f64::from(part) / 64.0);
        parameters.start[0] = inside
            .find(|&x| parameters.bounds[0].contains(x) && is_finite(x))
            .ok_or_else(|| Error::new(format!("the objective is not finite in the bracket {a},{b}")))?;
    }
    Ok(Some(parameters))
}

/// Runs one of the four methods for an optimum in one unknown.
pub(super) fn optimize(target: &Target, run: &mut Run, start: Point) -> Outcome {
    let at = |x| target.at(single(x), Order::Gradient);
    let signal = Signal { at: &at, read: slope, bounds: target.bounds()[0] };
    let method = run.options.chosen_method();
    if method == Method::Secant {
        let start = target.raise(start, Order::Gradient);
        return run.drive_alone(&mut Secant::new(signal, run.options.bracket.is_some()), start, USUAL_STEPS);
    }
    run.begin_at(&start);
    let (low, high, inside) = match enclose(target, &start) {
        Ok(enclosure) => enclosure,
        Err(point) => {
            run.step_to(&point);
            return Outcome {
                point: *point,
                end: End::Stuck("the objective kept improving as the interval widened".into()),
            };
        }
    };
    let narrowest = NARROWEST * (high - low);
    let outcome = if method == Method::Bisection {
        run.drive_alone(&mut Bisection::new(signal, low, high, narrowest), start, USUAL_STEPS)
    } else {
        let mut section = Section::new(target, (low, high), inside, narrowest, method == Method::Brent);
        run.drive_alone(&mut section, start, USUAL_STEPS)
    };
    land(target, run, outcome, high - low)
}

/// An interval that holds a minimum, and the best point known in it: the bounds if they are finite, or else one found
/// by walking downhill in growing steps. The error is the point at which that walk ran off.
fn enclose(target: &Target, start: &Point) -> Result<(f64, f64, Option<Point>), Box<Point>> {
    let Bounds { low, high, .. } = target.bounds()[0];
    if (high - low).is_finite() {
        return Ok((low, high, None));
    }
    let at = |x: f64| target.at(single(x.clamp(low, high)), Order::Value);
    let first = 0.1 * start.x[0].abs().max(1.0);
    let (left, right) = (at(start.x[0] - first), at(start.x[0] + first));
    let (mut behind, mut ahead, mut step) =
        if left.value < right.value { (right, left, -first) } else { (left, right, first) };
    let mut best = start.clone();
    while ahead.value < best.value && ahead.value.is_finite() {
        if has_run_off(&ahead) {
            return Err(Box::new(ahead));
        }
        step *= 2.0;
        let further = at(ahead.x[0] + step);
        behind = std::mem::replace(&mut best, std::mem::replace(&mut ahead, further));
    }
    Ok((behind.x[0].min(ahead.x[0]), behind.x[0].max(ahead.x[0]), Some(best)))
}

/// Narrowing an interval only approaches its end. This takes the last step onto a closed bound.
fn land(target: &Target, run: &mut Run, outcome: Outcome, width: f64) -> Outcome {
    let (bounds, best) = (target.bounds()[0], &outcome.point);
    let is_near = |end: &f64| bounds.contains(*end) && *end != best.x[0] && (end - best.x[0]).abs() <= 1e-6 * width;
    let end = [bounds.low, bounds.high].into_iter().find(is_near).filter(|_| run.limit().is_none());
    match end.map(|end| target.at(single(end), Order::Value)) {
        Some(point) if point.value <= best.value + 4.0 * f64::EPSILON * best.value.abs() => {
            run.step_to(&point);
            Outcome { point, ..outcome }
        }
        _ => outcome,
    }
}
