//! The trust-region iteration: minimise the model, compare the actual reduction with the predicted one, and resize
//! the region.

use nalgebra::DVector;

use super::curvature::{Curvature, without};
use super::metric::{Scaling, inner, norm};
use super::model::{QuadraticModel, TrialStep};
use super::progress::Progress;
use crate::objective::{Bounds, Order, Point};
use crate::problem::ScaledProblem;

/// Thresholds on ρ, the actual reduction over the predicted one. A step is taken above the first; the region shrinks
/// below the second and grows above the third.
const ACCEPTABLE: f64 = 1e-3;
const POOR: f64 = 0.25;
const GOOD: f64 = 0.75;

const MOST_REJECTIONS: i32 = 50;

/// Why a descent ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Termination {
    /// No step gains anything that rounding does not hide.
    Converged,
    /// Every step that should have gained did not.
    Stuck,
    /// A parameter or the value is on its way to infinity.
    RanOff,
    OutOfSteps,
}

pub(crate) struct TrustRegion<'a> {
    problem: &'a ScaledProblem<'a>,
    scaling: Scaling,
    /// The first radius, in units of the parameters' own sizes. If infinite, the whole Newton step is tried.
    first_radius: f64,
    /// A parameter that is not to move.
    fixed: Option<usize>,
    /// The latest step, and the next radius as a multiple of its length. The metric may change in between.
    latest: Option<(DVector<f64>, f64)>,
    metric: Option<DVector<f64>>,
    shift: f64,
    /// The factor by which a good step on the boundary widens the region. It compounds while the model is exact.
    growth: f64,
    /// The share of its distance to an open bound that a parameter keeps in one step.
    fraction_to_boundary: f64,
    progress: Progress,
    /// Whether every step so far was Newton's own and gained as predicted.
    pub is_pure_newton: bool,
}

impl<'a> TrustRegion<'a> {
    /// A region shaped by the curvature, which begins with the whole Newton step.
    pub fn new(problem: &'a ScaledProblem<'a>) -> Self {
        Self {
            problem,
            scaling: Scaling::Curvature,
            first_radius: f64::INFINITY,
            fixed: None,
            latest: None,
            metric: None,
            shift: 0.0,
            growth: 2.0,
            fraction_to_boundary: 0.1,
            progress: Progress::default(),
            is_pure_newton: true,
        }
    }

    pub fn shaped(self, scaling: Scaling, first_radius: f64) -> Self {
        Self { scaling, first_radius, ..self }
    }

    pub fn fixing(self, index: usize) -> Self {
        Self { fixed: Some(index), ..self }
    }

    /// Minimises from `start` to full precision. The point that it ends at has its Hessian.
    pub fn descend(mut self, start: Point, most_steps: usize) -> (Point, Termination) {
        let (budget, mut here) = (self.problem.budget, self.problem.raise(start, Order::Hessian));
        for _ in (0..most_steps).take_while(|_| !budget.is_spent()) {
            match self.step(&here) {
                Ok(next) => here = next,
                Err(termination) => return (here, termination),
            }
        }
        (here, Termination::OutOfSteps)
    }

    /// The next iterate after `here`. Both have their Hessians.
    pub fn step(&mut self, here: &Point) -> Result<Point, Termination> {
        if self.progress.has_converged {
            return Err(Termination::Converged);
        } else if self.problem.has_run_off(here, self.progress.first_value(here)) {
            return Err(Termination::RanOff);
        } else if !self.problem.is_usable(here) {
            return self.step_off_edge(here).ok_or(Termination::Stuck);
        }
        let curvature = Curvature::new(self.problem, here);
        let model = self.model(&curvature);
        if !model.active.contains(&false) {
            return Err(Termination::Converged);
        }
        let mut radius = match &self.latest {
            Some((step, multiple)) => multiple * norm(&model.metric, step),
            None => self.first_radius * model.natural_radius(),
        };
        for rejections in 0..MOST_REJECTIONS {
            let Some(step) = model.minimize(radius, self.shift) else {
                radius = model.natural_radius();
                continue;
            };
            self.shift = step.shift;
            if step.is_lost_in_rounding(&curvature) {
                let has_converged = rejections == 0 || step.is_interior;
                return Err(if has_converged { Termination::Converged } else { Termination::Stuck });
            }
            let (trial, ratio) = self.evaluate(&model, &step, rejections);
            self.is_pure_newton &= step.shift == 0.0 && ratio >= POOR;
            if ratio >= ACCEPTABLE {
                return Ok(self.accept(model, step, trial, ratio, radius));
            }
            (self.progress.has_converged, self.growth) = (false, 2.0);
            let shrunk = norm(&model.metric, &step.step).min(radius) * 0.25_f64.powi(1 + rejections / 4);
            radius = if radius.is_finite() { shrunk } else { shrunk.min(model.natural_radius()) };
        }
        Err(Termination::Stuck)
    }

    /// The textbook's method is the one with a ball for its region. It neither corrects nor extrapolates its steps.
    fn is_textbook(&self) -> bool {
        self.scaling == Scaling::Plain
    }

    fn model<'b>(&mut self, curvature: &'b Curvature<'b>) -> QuadraticModel<'b> {
        let here = curvature.point;
        let (lows, highs) = self.limits(&here.x);
        let is_active = |i: usize| {
            let (x, slope) = (here.x[i], here.gradient[i]);
            (x <= lows[i] && slope > 0.0) || (x >= highs[i] && slope < 0.0) || lows[i] == highs[i]
        };
        let mut active: Vec<bool> = (0..here.x.len()).map(|i| is_active(i) || self.fixed == Some(i)).collect();
        curvature.fix_idle(&mut active);
        let gradient = without(here.gradient.clone(), &active);
        let mut metric = self.scaling.metric(curvature, &gradient);
        if let (Some(before), Scaling::Curvature) = (&self.metric, self.scaling) {
            // A parameter whose effect fades must not be set free at once: it would run out onto a plateau.
            metric = metric.zip_map(before, |now, before| now.max(0.5 * before));
        }
        QuadraticModel { curvature, gradient, active, metric, lows, highs }
    }

    /// How low and how high each parameter may go in one step from `x`.
    fn limits(&self, x: &DVector<f64>) -> (DVector<f64>, DVector<f64>) {
        let (mut lows, mut highs, kept) = (x.clone(), x.clone(), self.fraction_to_boundary);
        for (i, &Bounds { low, high, low_open, high_open, .. }) in self.problem.bounds.iter().enumerate() {
            (lows[i], highs[i]) = (low, high);
            if low.is_finite() && low_open {
                lows[i] = (low + kept * (x[i] - low)).max(self.problem.innermost(i).0).min(x[i]);
            }
            if high.is_finite() && high_open {
                highs[i] = (high - kept * (high - x[i])).min(self.problem.innermost(i).1).max(x[i]);
            }
        }
        (lows, highs)
    }

    /// The objective at the end of a step, and ρ.
    fn evaluate(&mut self, model: &QuadraticModel, step: &TrialStep, rejections: i32) -> (Point, f64) {
        let (problem, here) = (self.problem, model.curvature.point);
        let is_last = self.progress.is_last(problem, step);
        // The first trial is usually taken, and then its Hessian is needed. After the last, the old one serves.
        let order = if rejections == 0 && !is_last { Order::Hessian } else { Order::Gradient };
        let mut trial = problem.at(step.x.clone(), order);
        if is_last {
            (trial.hessian, self.progress.has_converged) = (here.hessian.clone(), true);
        }
        let ratio = |trial: &Point| self.progress.reduction(problem, here, trial) / step.predicted_reduction;
        let mut best = ratio(&trial);
        for _ in 0..if is_last || self.is_textbook() || self.is_pure_newton { 0 } else { 3 } {
            let is_wanted = best < GOOD && best.is_finite();
            let Some(corrected) = is_wanted.then(|| second_order_correction(model, step, &trial)).flatten() else {
                break;
            };
            (best, trial) = (ratio(&corrected), corrected);
        }
        (trial, best)
    }

    fn accept(&mut self, model: QuadraticModel, step: TrialStep, mut trial: Point, ratio: f64, radius: f64) -> Point {
        let room = (radius / norm(&model.metric, &step.step)).clamp(1.0, 100.0);
        let multiple = match ratio {
            ..POOR => 0.5,
            ..GOOD => room.min(2.0),
            _ => room.max(self.growth),
        };
        let (is_exact, is_hemmed_in) = (!step.is_interior && ratio > 0.97, step.is_clipped && ratio > GOOD);
        self.growth = if is_exact { (2.0 * self.growth).min(1e4) } else { 2.0 };
        self.fraction_to_boundary = if is_hemmed_in { (self.fraction_to_boundary * 0.3).max(1e-8) } else { 0.1 };
        if let Some(factor) = self.progress.extrapolation(&model.metric, &step).filter(|_| !self.is_textbook()) {
            let ahead = self.problem.at(model.clamp(&trial.x + &step.step * factor), Order::Gradient);
            let has_gained = self.progress.reduction(self.problem, &trial, &ahead) > 0.0;
            self.progress.note_extrapolation(has_gained);
            trial = if has_gained { ahead } else { trial };
        }
        self.progress.record(self.problem, model.curvature.point, &trial, &step, ratio);
        (self.latest, self.metric) = (Some((step.step, multiple)), Some(model.metric));
        self.problem.raise(trial, Order::Hessian)
    }

    /// Leaves a point whose slope is infinite or undefined, such as 0 for −√x, for a near one that is no worse.
    fn step_off_edge(&self, here: &Point) -> Option<Point> {
        let slopes = here.value.is_finite().then(|| here.free_gradient(self.problem.bounds))?;
        let direction = DVector::from_fn(slopes.len(), |i, _| {
            if slopes[i].is_finite() || self.fixed == Some(i) { 0.0 } else { self.problem.size(i, here.x[i]) }
        });
        [1e-3, -1e-3, 1e-8, -1e-8, 1e-14, -1e-14].into_iter().find_map(|share| {
            let trial = self.problem.at(self.problem.moved(&here.x, &(&direction * share)), Order::Hessian);
            (trial.value <= here.value && self.problem.is_usable(&trial)).then_some(trial)
        })
    }
}

/// A straight step leaves the floor of a curved valley. This goes back down to it, at right angles to the step.
fn second_order_correction(model: &QuadraticModel, step: &TrialStep, trial: &Point) -> Option<Point> {
    let (Curvature { problem, point: here, .. }, metric) = (model.curvature, &model.metric);
    let (factor, slope) = (step.factor.as_ref()?, without(trial.gradient.clone(), &model.active));
    let (down, along) = (factor.solve(&-&slope)?, factor.solve(&step.step.component_mul(metric))?);
    let across = &down - &along * (inner(metric, &step.step, &down) / inner(metric, &step.step, &along));
    let is_promising = norm(metric, &across) <= 0.5 * norm(metric, &step.step)
        && -slope.dot(&across) > 0.25 * (trial.value - here.value + step.predicted_reduction);
    let corrected = is_promising.then(|| problem.at(model.clamp(&trial.x + across), Order::Gradient))?;
    (corrected.value < trial.value && problem.is_usable(&corrected)).then_some(corrected)
}
