//! How far to go along a direction (Nocedal and Wright 2006, chapter 3).
//!
//! The path is the line projected onto the closed bounds. A trial where anything is not finite counts as too far.

use nalgebra::DVector;

use super::choices::LineSearch;
use super::options::Options;
use super::run::Step;
use crate::numeric::dense::all_finite;
use crate::objective::Order;
use crate::objective::Point;
use crate::problem::ScaledProblem;
use crate::tolerances::ROUNDING;

/// Enough halvings to cross the whole range of floating-point numbers, and as many again for a gentler `--shrink`.
const MOST_SHRINKS: usize = 5_000;
const MOST_WOLFE_TRIALS: usize = 200;
const MOST_EXPANSIONS: usize = 40;
const EXPANSION: f64 = 4.0;

/// The exact search ends when the slope has fallen to this part of what it was.
const EXACT_SLOPE: f64 = 1e-12;

/// The line search of every method, of equations and among corners too.
pub(crate) struct StepRule {
    pub kind: LineSearch,
    /// The highest derivative wanted at the point it finds.
    order: Order,
    shrink: f64,
    c1: f64,
    c2: f64,
    /// The measured rounding error of the objective, once a search has failed for want of knowing it.
    noise: f64,
}

/// One point on the path.
#[derive(Clone)]
struct Trial {
    step: f64,
    point: Point,
    /// The value less that at the origin: infinite if the point is of no use.
    rise: f64,
    /// The rise that the gradient at the origin predicts.
    predicted: f64,
    /// The derivative along the path; NaN if it was not evaluated.
    slope: f64,
}

impl Trial {
    fn gains(&self, c1: f64) -> bool {
        self.rise < 0.0 && self.rise <= c1 * self.predicted
    }
}

struct Path<'a> {
    problem: &'a ScaledProblem<'a>,
    origin: &'a Point,
    direction: &'a DVector<f64>,
    noise: f64,
}

impl Path<'_> {
    fn place(&self, step: f64) -> DVector<f64> {
        self.problem.project(&self.origin.x + step * self.direction)
    }

    fn start(&self) -> Trial {
        let point = Point::new(self.origin.x.clone(), self.origin.value);
        Trial { step: 0.0, point, rise: 0.0, predicted: 0.0, slope: self.slope_at(self.origin) }
    }

    fn slope_at(&self, point: &Point) -> f64 {
        let parts = self.direction.iter().zip(point.x.as_slice()).zip(point.gradient.as_slice());
        let moving = parts
            .zip(self.problem.bounds)
            .filter(|&(((&way, &x), _), bounds)| (way < 0.0 && x > bounds.low) || (way > 0.0 && x < bounds.high));
        moving.map(|(((way, _), slope), _)| way * slope).sum()
    }

    /// `None` if the step is too short to change the point.
    fn trial(&self, step: f64, order: Order) -> Option<Trial> {
        let x = self.place(step);
        let change = &x - &self.origin.x;
        if change.iter().all(|&part| part == 0.0) {
            return None;
        }
        let along = |gradient: &DVector<f64>| -> f64 {
            change.iter().zip(gradient.as_slice()).filter(|(part, _)| **part != 0.0).map(|(a, b)| a * b).sum()
        };
        let mut point = self.problem.at(x, order);
        let (mut rise, predicted) = (point.value - self.origin.value, along(&self.origin.gradient));
        // Where the values cannot tell, the slopes can: by the trapezoid rule (Hager and Zhang 2005).
        if rise.abs() <= self.noise && predicted.abs() <= 1e3 * self.noise {
            point = self.problem.raise(point, Order::Gradient);
            rise = if point.has_gradient() { (predicted + along(&point.gradient)) / 2.0 } else { rise };
        }
        let is_usable = rise.is_finite() && (!point.has_gradient() || self.problem.is_usable(&point));
        let slope = if is_usable && point.has_gradient() { self.slope_at(&point) } else { f64::NAN };
        Some(Trial { step, point, rise: if is_usable { rise } else { f64::INFINITY }, predicted, slope })
    }

    /// The step at which the path first meets a closed bound.
    fn first_bend(&self) -> f64 {
        let parts = self.direction.iter().zip(self.origin.x.as_slice()).zip(self.problem.bounds);
        let steps = parts.filter_map(|((&way, &x), bounds)| {
            let (end, is_open) =
                if way < 0.0 { (bounds.low, bounds.low_open) } else { (bounds.high, bounds.high_open) };
            (!is_open && x != end && way != 0.0).then(|| (end - x) / way)
        });
        steps.fold(f64::INFINITY, f64::min) * (1.0 + ROUNDING)
    }

    /// How far values a few units in the last place away stray from the origin's.
    fn measure_noise(&self) -> f64 {
        let strays = [-37.0, -5.0, 3.0, 29.0].map(|units| {
            let x = self.problem.project(&self.origin.x * (1.0 + units * f64::EPSILON));
            (self.problem.value(x) - self.origin.value).abs()
        });
        4.0 * strays.into_iter().filter(|stray| stray.is_finite()).fold(0.0, f64::max)
    }
}

impl StepRule {
    pub fn new(options: &Options, order: Order) -> Self {
        let (c1, c2) = options.wolfe_constants();
        Self { kind: options.chosen_line_search(), order, shrink: options.shrink.unwrap_or(0.5), c1, c2, noise: 0.0 }
    }

    /// The next point, with its derivatives, from a first trial of `first` times `direction`.
    pub fn along(
        &mut self,
        problem: &ScaledProblem,
        here: &Point,
        direction: &DVector<f64>,
        first: f64,
    ) -> Option<Point> {
        let noise = self.noise.max(ROUNDING * here.value.abs());
        let mut path = Path { problem, origin: here, direction, noise };
        if !all_finite(direction.as_slice()) {
            return None;
        } else if self.kind == LineSearch::None {
            return self.backtrack(&path, first, self.order, |_| true).map(|trial| trial.point);
        } else if path.slope_at(here) >= 0.0 {
            return None;
        }
        let found = self.search(&path, first).or_else(|| {
            self.noise = path.measure_noise();
            let is_noisier = self.noise > path.noise;
            path.noise = self.noise;
            is_noisier.then(|| self.search(&path, first))?
        })?;
        // Steps that always stop just short of a bound would never reach it.
        let bend = path.first_bend();
        let landed = (found.step < bend && bend <= found.step / self.shrink).then(|| path.trial(bend, Order::Gradient));
        Some(
            problem
                .raise(landed.flatten().filter(|landed| landed.rise < found.rise).unwrap_or(found).point, self.order),
        )
    }

    /// What to tell the driver when [`Self::along`] finds nothing.
    pub fn failure(&self) -> Step {
        let fixed = self.kind == LineSearch::None;
        Step::Stuck(
            if fixed { "its step no longer moved the point" } else { "the line search found no better point" }.into(),
        )
    }

    fn search(&self, path: &Path, first: f64) -> Option<Trial> {
        match self.kind {
            LineSearch::None | LineSearch::Halving => {
                self.backtrack(path, first, Order::Value, |trial| trial.gains(0.0))
            }
            LineSearch::Armijo => self.backtrack(path, first, Order::Value, |trial| trial.gains(self.c1)),
            LineSearch::Wolfe => bracket(path, first, self.c1, |slope| slope <= self.c2),
            LineSearch::StrongWolfe => bracket(path, first, self.c1, |slope| slope.abs() <= self.c2),
            LineSearch::Exact => bracket(path, first, 0.0, |slope| slope.abs() <= EXACT_SLOPE),
        }
    }

    fn backtrack(&self, path: &Path, first: f64, order: Order, accepts: impl Fn(&Trial) -> bool) -> Option<Trial> {
        let mut step = first;
        for _ in 0..MOST_SHRINKS {
            let mut trial = path.trial(step, order)?;
            if trial.rise.is_finite() && accepts(&trial) {
                trial.point = path.problem.raise(trial.point, self.order);
                if !trial.point.has_gradient() || path.problem.is_usable(&trial.point) {
                    return Some(trial);
                }
            }
            step *= self.shrink;
        }
        None
    }
}

/// Widens and then narrows an interval until a point gains enough and its slope, as a part of the slope at the origin,
/// `is_level`. Failing that, it gives the best point that gains enough.
fn bracket(path: &Path, first: f64, c1: f64, is_level: impl Fn(f64) -> bool) -> Option<Trial> {
    let mut best = path.start();
    let initial_slope = best.slope;
    let mut beyond: Option<Trial> = None;
    let (mut step, mut width) = (first, f64::INFINITY);
    for count in 0..MOST_WOLFE_TRIALS {
        let Some(trial) = path.trial(step, Order::Gradient) else {
            if beyond.is_some() {
                break;
            }
            step *= EXPANSION.powi(4);
            continue;
        };
        let is_repeat = trial.point.x == best.point.x;
        if !trial.gains(c1) || trial.rise > best.rise + path.noise {
            beyond = Some(trial);
        } else if is_level(trial.slope / initial_slope) || is_repeat {
            return Some(trial);
        } else {
            let has_overshot = trial.slope * (trial.step - best.step) > 0.0;
            let previous = std::mem::replace(&mut best, trial);
            beyond = if has_overshot { Some(previous) } else { beyond };
        }
        step = match &beyond {
            None if count >= MOST_EXPANSIONS => break,
            None => step * EXPANSION,
            Some(beyond) => {
                let last_width = std::mem::replace(&mut width, (beyond.step - best.step).abs());
                if width <= 1e-14 * best.step {
                    break;
                }
                let is_slow = width > 0.7 * last_width;
                best.step
                    + (beyond.step - best.step) * if is_slow { 0.5 } else { interpolate(&best, beyond, path.noise) }
            }
        };
    }
    (best.step > 0.0).then_some(best)
}

/// Where the cubic through two trials has its minimum, as a part of the way from `near` to `far`.
fn interpolate(near: &Trial, far: &Trial, noise: f64) -> f64 {
    let width = far.step - near.step;
    let unit = (near.slope * width).abs();
    let (start, end, rise) = (-1.0, far.slope * width / unit, (far.rise - near.rise) / unit);
    let part = if end > 0.0 && unit <= 1e6 * noise {
        start / (start - end)
    } else {
        let bend = start + end - 3.0 * rise;
        let root = (bend * bend - start * end).sqrt();
        1.0 - (end + root - bend) / (end - start + 2.0 * root)
    };
    if part > 0.0 && part < 1.0 {
        part.clamp(if near.step == 0.0 { 0.01 } else { 1e-6 }, 0.99)
    } else if near.step == 0.0 {
        0.1
    } else {
        0.5
    }
}
