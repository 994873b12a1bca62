//! Gradient steps with momentum: Polyak's heavy ball (1964) and Nesterov's accelerated gradient (1983).

use nalgebra::DVector;

use super::direction::cautious_step;
use super::iteration::Guard;
use crate::methods::choices::LineSearch;
use crate::methods::line_search::StepRule;
use crate::methods::run::{Outcome, Run, Step, Stepper};
use crate::numeric::dense::symmetric_eigen;
use crate::numeric::lanczos::extreme_eigenvalues;
use crate::objective::Order;
use crate::objective::Point;
use crate::problem::ScaledProblem;
use crate::tolerances::ROUNDING;
use crate::trust::{Curvature, without};

const USUAL_STEPS: usize = 100_000;
const MOST_RESTARTS: usize = 60;

/// Past this many parameters the extreme eigenvalues are estimated.
const MOST_FOR_EIGENVALUES: usize = 100;

/// The curvature is measured again after this many steps, or a quarter of the run so far if that is more.
const SHORTEST_EPOCH: usize = 10;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scheme {
    /// Takes the gradient at the present point.
    Polyak,
    /// Takes it where the momentum alone would lead.
    Nesterov,
}

pub(crate) struct Momentum<'a> {
    problem: &'a ScaledProblem<'a>,
    scheme: Scheme,
    rule: StepRule,
    given_step: Option<f64>,
    given_momentum: Option<f64>,
    /// The last step.
    velocity: DVector<f64>,
    tuning: Tuning,
    guard: Guard,
}

/// What a self-tuned run knows of the curvature.
#[derive(Default)]
struct Tuning {
    least: f64,
    greatest: f64,
    /// How far above `greatest` the curvature is assumed to go. It is 1 until a step goes wrong.
    margin: f64,
    steps: usize,
    next_measure: usize,
    /// Momentum may climb, but not above the highest value of the epoch before.
    ceiling: f64,
    highest: f64,
}

impl<'a> Momentum<'a> {
    pub fn run(run: &mut Run<'a>, start: Point, scheme: Scheme) -> Outcome {
        let problem = run.problem;
        let mut method = Self {
            problem,
            scheme,
            rule: StepRule::new(run.options, Order::Gradient),
            given_step: run.options.step,
            given_momentum: run.options.momentum,
            velocity: DVector::zeros(start.x.len()),
            tuning: Tuning { margin: 1.0, highest: start.value, ..Tuning::default() },
            guard: Guard::new(run.options, &start),
        };
        run.drive(&mut method, problem.raise(start, Order::Gradient), run.most_steps(USUAL_STEPS))
    }

    fn measure_curvature(&mut self, here: &Point, slope: &DVector<f64>) {
        let (low, high) = extreme_curvatures(self.problem, here).unwrap_or((0.0, 0.0));
        let greatest = Some(high.max(-low)).filter(|&greatest| greatest > 0.0 && greatest.is_finite());
        let tuning = &mut self.tuning;
        tuning.greatest = greatest.unwrap_or_else(|| 1.0 / cautious_step(here, slope));
        // Where the function is not convex the theory says nothing, and moderate momentum serves.
        tuning.least = if low > 1e-10 * tuning.greatest { low } else { 1e-3 * tuning.greatest };
        tuning.next_measure = tuning.steps + SHORTEST_EPOCH.max(tuning.steps / 4);
    }

    /// The step α and the momentum β: as given, or the best for a quadratic with the measured curvatures.
    fn coefficients(&self) -> (f64, f64) {
        let (least, greatest) = (self.tuning.least, self.tuning.greatest * self.tuning.margin);
        let step = self.given_step.unwrap_or_else(|| match self.scheme {
            Scheme::Nesterov => 1.0 / greatest,
            Scheme::Polyak => {
                let root_condition = (greatest / least).sqrt();
                let rate = self.given_momentum.map_or((root_condition - 1.0) / (root_condition + 1.0), f64::sqrt);
                (1.0 + rate).powi(2) / greatest
            }
        });
        let damping = (step * least).sqrt().min(1.0);
        let momentum = self.given_momentum.unwrap_or(match self.scheme {
            Scheme::Polyak => (1.0 - damping).powi(2),
            Scheme::Nesterov => (1.0 - damping) / (1.0 + damping),
        });
        (step, momentum)
    }

    fn attempt(&mut self, here: &Point, slope: &DVector<f64>) -> Option<Point> {
        let (step, momentum) = self.coefficients();
        let coast = momentum * &self.velocity;
        let displacement = if self.scheme == Scheme::Nesterov && coast.amax() > 0.0 {
            let ahead = self.problem.at(self.problem.project(&here.x + coast), Order::Gradient);
            &ahead.x - &here.x - step * ahead.free_gradient(self.problem.bounds)
        } else {
            coast - step * slope
        };
        self.rule.along(self.problem, here, &displacement, 1.0)
    }

    /// Whether the step met more curvature than it was tuned for, or climbed in a way that no quadratic explains.
    fn went_wrong(&self, here: &Point, next: &Point) -> bool {
        let step = &next.x - &here.x;
        let [before, after] = [here, next].map(|point| point.free_gradient(self.problem.bounds).dot(&step));
        let (rise, noise) = (next.value - here.value, ROUNDING * here.value.abs());
        let is_quadratic = (rise - (before + after) / 2.0).abs() <= 1e-9 * rise.abs() + noise;
        let is_too_curved = after - before > 1.05 * self.tuning.greatest * self.tuning.margin * step.norm_squared();
        (is_too_curved && after > 0.0) || (next.value > self.tuning.ceiling + noise && !is_quadratic)
    }

    fn begin_epoch(&mut self, here: &Point, slope: &DVector<f64>) {
        self.measure_curvature(here, slope);
        let tuning = &mut self.tuning;
        tuning.ceiling = std::mem::replace(&mut tuning.highest, here.value);
        tuning.margin = if tuning.margin > 1.0 { (tuning.margin / 2.0).max(1.5) } else { 1.0 };
    }
}

impl Stepper for Momentum<'_> {
    fn step(&mut self, here: &Point) -> Step {
        let slope = here.free_gradient(self.problem.bounds);
        if let Some(end) = self.guard.obstacle(self.problem, here, &slope) {
            return end;
        }
        let is_fixed = self.rule.kind == LineSearch::None;
        if (self.given_step.is_none() || self.given_momentum.is_none()) && self.tuning.steps >= self.tuning.next_measure
        {
            self.begin_epoch(here, &slope);
        }
        self.tuning.steps += 1;
        for restart in 0..MOST_RESTARTS {
            match self.attempt(here, &slope) {
                Some(next) if is_fixed && self.given_step.is_none() && self.went_wrong(here, &next) => {
                    if restart == 0 {
                        self.measure_curvature(here, &slope);
                    }
                    self.tuning.margin *= 2.0;
                }
                Some(next) => {
                    self.velocity = &next.x - &here.x;
                    self.tuning.highest = self.tuning.highest.max(next.value);
                    return Step::Moved(next);
                }
                None if self.velocity.amax() == 0.0 => break,
                None => {}
            }
            self.velocity.fill(0.0);
        }
        self.rule.failure()
    }
}

/// The least and the greatest eigenvalue of the Hessian in the parameters that are free.
fn extreme_curvatures(problem: &ScaledProblem, here: &Point) -> Option<(f64, f64)> {
    let here = &problem.at(here.x.clone(), Order::Hessian);
    if let Some(hessian) = here.hessian.as_ref().filter(|_| here.x.len() <= MOST_FOR_EIGENVALUES) {
        let free = here.free(problem.bounds);
        let values = symmetric_eigen(&hessian.to_dense().select_rows(&free).select_columns(&free))?.values;
        return Some((values.min(), values.max()));
    }
    let (curvature, active) = (Curvature::new(problem, here), here.active_set(problem.bounds));
    let times = |vector: &DVector<f64>| without(curvature.times(vector), &active);
    let irregular = DVector::from_fn(active.len(), |index, _| ((index * index + 1) as f64).sin());
    let (low, high) = extreme_eigenvalues(&times, &without(irregular, &active))?;
    // The estimate of the greatest falls a little short, and Polyak's step has no room for that.
    Some((low, 1.05 * high))
}
