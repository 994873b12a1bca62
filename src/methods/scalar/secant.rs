//! The secant method.

use super::univariate::{Sample, USUAL_STEPS, Univariate, single};
use crate::methods::monitor::{Monitor, left_the_interval};
use crate::methods::options::Options;
use crate::methods::run::{Outcome, Run, Step, Stepper};
use crate::objective::Point;

/// With `--bracket A,B` the start is B, and the first secant joins it to A. Otherwise it joins it to a point beside it.
pub(crate) fn secant(run: &mut Run, function: Univariate, start: Point) -> Outcome {
    let (x, height) = (start.x[0], (function.read)(&start));
    let first_end = run.options.bracket.map(|(a, b)| {
        if x == b && function.height(a).is_finite() {
            (a, function.height(a))
        } else {
            function.ends(function.bounds)[usize::from(a > b)]
        }
    });
    let size = if x == 0.0 { 1.0 } else { x.abs() };
    let beside = [1e-4 * size, -1e-4 * size, 0.1, -0.1].into_iter().map(|step| (x + step, function.height(x + step)));
    let previous = first_end.into_iter().chain(beside).find(|&(_, other)| other.is_finite() && other != height);
    let (previous, options) = (previous.unwrap_or((x, height)), run.options);
    run.drive(
        &mut Secant { function, options, previous, monitor: Monitor::default() },
        start,
        run.most_steps(USUAL_STEPS),
    )
}

struct Secant<'a> {
    function: Univariate<'a>,
    options: &'a Options,
    /// The point before the present one.
    previous: Sample,
    monitor: Monitor,
}

impl Stepper for Secant<'_> {
    fn step(&mut self, here: &Point) -> Step {
        let (x, height) = (here.x[0], (self.function.read)(here));
        if height == 0.0 {
            return Step::Converged;
        } else if let Some(cycle) = self.options.remedy_for_full_steps().and_then(|it| self.monitor.cycle(&here.x, it))
        {
            return cycle;
        } else if self.monitor.is_wandering(&[height.abs()]) {
            return Step::Stuck("its steps came no nearer to a zero".into());
        }
        let (before, earlier_height) = std::mem::replace(&mut self.previous, (x, height));
        let mut step = -(x - before) * (height / (height - earlier_height));
        while step.is_finite() {
            let next = (x + step).clamp(self.function.bounds.low, self.function.bounds.high);
            if x + step == x {
                return Step::Converged;
            } else if next == x {
                return left_the_interval(&single(x + step), self.options.bracket.is_some());
            }
            let point = (self.function.at)(next);
            if (self.function.read)(&point).is_finite() {
                return Step::Moved(point);
            }
            step /= 2.0;
        }
        Step::Stuck("the secant is level".into())
    }
}
