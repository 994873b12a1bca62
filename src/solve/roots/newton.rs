//! Newton's method for equations, safeguarded by a search on the norm of the weighted residuals.

use nalgebra::DVector;

use super::equations::{Equations, point_with};
use super::linear::Jacobian;
use crate::numeric::dense::{all_finite, length};
use crate::solve::choices::LineSearch;
use crate::solve::driver::{Step, Stepper};
use crate::solve::options::Options;
use crate::solve::target::{Point, project};

/// Where a system accepts less than this part of Newton's step, the Jacobian is nearly singular and misleads.
const SHORTEST_PART: f64 = 1e-3;

const MOST_SHRINKS: usize = 5_000;

/// It gives up after this many steps that lower the residuals by less than a hundredth.
const PATIENCE: usize = 60;

pub(super) struct Newton<'a> {
    equations: Equations<'a>,
    search: LineSearch,
    first: f64,
    shrink: f64,
    c1: f64,
    /// The largest size that each unknown has had.
    largest: DVector<f64>,
    record: f64,
    steps_since: usize,
}

/// The equations, linearised at one point.
struct Local<'a> {
    x: &'a DVector<f64>,
    residuals: DVector<f64>,
    jacobian: Jacobian,
    weights: DVector<f64>,
}

impl Local<'_> {
    fn merit(&self, residuals: &DVector<f64>) -> f64 {
        length(residuals.component_mul(&self.weights).as_slice())
    }
}

impl<'a> Newton<'a> {
    pub fn new(equations: Equations<'a>, options: &Options) -> Self {
        let search = options.line_search.unwrap_or(LineSearch::Armijo);
        Self {
            equations,
            search,
            first: options.step.unwrap_or(1.0),
            shrink: options.shrink.unwrap_or(0.5),
            c1: if search == LineSearch::Armijo { options.wolfe_constants().0 } else { 0.0 },
            largest: DVector::zeros(equations.parameters.len()),
            record: f64::INFINITY,
            steps_since: 0,
        }
    }

    /// The point that `step` leads to, if it lowers the merit by the part `gain`.
    fn attempt(&self, local: &Local, step: &DVector<f64>, gain: f64) -> Option<Point> {
        let x = Some(project(local.x + step, &self.equations.parameters.bounds)).filter(|x| x != local.x)?;
        let residuals = self.equations.residuals(&x);
        let is_better = local.merit(&residuals) < (1.0 - gain) * local.merit(&local.residuals);
        (all_finite(residuals.as_slice()) && (is_better || self.search == LineSearch::None))
            .then(|| point_with(x, &residuals))
    }

    fn backtrack(&self, local: &Local, step: &DVector<f64>, from: f64, until: f64) -> Option<Point> {
        let parts = std::iter::successors(Some(from), |part| Some(part * self.shrink)).take(MOST_SHRINKS);
        parts
            .take_while(|&part| part >= until && local.x + part * step != *local.x)
            .find_map(|part| self.attempt(local, &(part * step), self.c1 * part.min(1.0)))
    }

    /// Marquardt's steps, which turn from Newton's towards steepest descent as the damping grows.
    fn damped(&self, local: &Local) -> Option<Point> {
        let (svd, sizes) = local.jacobian.decompose(local.x)?;
        let parts = -svd.left.tr_mul(&local.residuals.component_mul(&local.weights));
        (-10..=8).find_map(|power| {
            let damping = 10_f64.powi(power);
            let step = &svd.right * parts.zip_map(&svd.values, |part, value| part * value / (value * value + damping));
            self.attempt(local, &step.component_mul(&sizes), 0.0)
        })
    }

    /// Unknowns that have all but vanished, put at 0. Steps towards a root there never get short beside the point.
    fn zeroed(&self, local: &Local) -> Option<Point> {
        let step = local.x.zip_map(&self.largest, |x, largest| if x.abs() < 1e-13 * largest { -x } else { 0.0 });
        self.attempt(local, &step, 0.5).filter(|point| point.value == 0.0)
    }
}

impl Stepper for Newton<'_> {
    fn step(&mut self, here: &Point) -> Step {
        if here.value == 0.0 {
            return Step::Converged;
        }
        let is_record = here.value.abs() < 0.99 * self.record;
        (self.record, self.steps_since) =
            if is_record { (here.value.abs(), 0) } else { (self.record, self.steps_since + 1) };
        if self.steps_since > PATIENCE && self.first >= 0.1 {
            return Step::Stuck("its steps came no nearer to a root".into());
        }
        self.largest = self.largest.sup(&here.x.abs());
        let (residuals, jacobian) = self.equations.linearize(&here.x);
        let local = Local { x: &here.x, weights: jacobian.row_weights(&here.x), residuals, jacobian };
        let Some(step) = local.jacobian.solve(&-&local.residuals, &here.x) else {
            return Step::Stuck("the derivatives are singular or not finite".into());
        };
        let is_system = step.len() > 1 && self.search != LineSearch::None;
        let shortest = if is_system { SHORTEST_PART * self.first } else { 0.0 };
        let next = self.zeroed(&local).or_else(|| self.backtrack(&local, &step, self.first, shortest)).or_else(|| {
            is_system.then(|| self.damped(&local).or_else(|| self.backtrack(&local, &step, shortest, 0.0)))?
        });
        match next {
            Some(next) => Step::Moved(next),
            None if step.amax() == 0.0 => Step::Stuck("the derivative is zero".into()),
            None => Step::Stuck("no step lowered the residual".into()),
        }
    }
}
