//! Newton's method for equations, with a line search on a merit function (Nocedal and Wright 2006, chapter 11).

use nalgebra::DVector;

use super::system::{function, linearize, point_at};
use crate::methods::Options;
use crate::methods::line_search::StepRule;
use crate::methods::monitor::{Monitor, left_the_interval};
use crate::methods::run::{Outcome, Run, Step, Stepper};
use crate::numeric::dense::length;
use crate::objective::{Evaluation, Objective, Order, Point, VectorFunction};
use crate::problem::ScaledProblem;

/// `options` choose the line search.
pub(super) fn newton(run: &mut Run, start: Point, options: &Options, most_steps: usize) -> Outcome {
    // A full step that lowers the residual by less than a hundredth is no progress.
    let monitor = Monitor::new(0.01 * options.step.unwrap_or(1.0).min(1.0));
    let (rule, largest) = (StepRule::new(options, Order::Value), start.x.abs());
    run.drive(&mut Newton { problem: run.problem, options, rule, monitor, largest }, start, most_steps)
}

struct Newton<'a> {
    problem: &'a ScaledProblem<'a>,
    options: &'a Options,
    rule: StepRule,
    monitor: Monitor,
    /// The largest size that each unknown has had.
    largest: DVector<f64>,
}

/// The norm of the weighted residuals. The line search needs only its values.
struct Merit<'a> {
    function: &'a dyn VectorFunction,
    weights: &'a DVector<f64>,
}

impl Objective for Merit<'_> {
    fn evaluate(&self, x: &[f64], _: Order) -> Evaluation {
        Evaluation::new(length(self.function.values(x).component_mul(self.weights).as_slice()))
    }
}

impl Stepper for Newton<'_> {
    fn step(&mut self, here: &Point) -> Step {
        let problem = self.problem;
        if here.value == 0.0 {
            return Step::Converged;
        } else if let Some(cycle) = self.options.remedy_for_full_steps().and_then(|it| self.monitor.cycle(&here.x, it))
        {
            return cycle;
        } else if self.monitor.is_wandering(&[here.value.abs()]) {
            return Step::Stuck("its steps came no nearer to a root".into());
        }
        // Steps towards a root at 0 never get short beside the point, so unknowns that have all but vanished are put there.
        self.largest = self.largest.sup(&here.x.abs());
        let zeroed = here.x.zip_map(&self.largest, |x, largest| if x.abs() < 1e-13 * largest { 0.0 } else { x });
        if let Some(root) = (zeroed != here.x).then(|| point_at(problem, zeroed)).filter(|point| point.value == 0.0) {
            return Step::Moved(root);
        }
        let (residuals, jacobian) = linearize(problem, &here.x);
        let weights = jacobian.row_weights(problem, &here.x);
        let Some(step) = jacobian.newton_step(&residuals, &weights, true) else {
            return Step::Stuck("the derivatives are singular or not finite".into());
        };
        let weighted = residuals.component_mul(&weights);
        let value = length(weighted.as_slice());
        let gradient = jacobian.transpose_times(&(weighted / value).component_mul(&weights));
        let (merit, origin) =
            (Merit { function: function(problem), weights: &weights }, Point::new(here.x.clone(), value));
        let (origin, first) = (Point { gradient, ..origin }, self.options.step.unwrap_or(1.0));
        let aim = &here.x + &step;
        match self.rule.along(&problem.with_objective(&merit), &origin, &step, first) {
            Some(next) => Step::Moved(point_at(problem, next.x)),
            None if step.amax() == 0.0 => Step::Stuck("the derivative is zero".into()),
            None if aim != here.x && problem.project(aim.clone()) == here.x => {
                left_the_interval(&aim, self.options.bracket.is_some())
            }
            None => Step::Stuck("no step lowered the residual".into()),
        }
    }
}
