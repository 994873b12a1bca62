//! The secant method.

use super::{Signal, inner_end};
use crate::solve::driver::{Step, Stepper};
use crate::solve::target::Point;

/// It gives up after this many steps that come no nearer to zero.
const PATIENCE: usize = 50;

pub(in crate::solve) struct Secant<'a> {
    signal: Signal<'a>,
    /// Whether the first secant joins the ends of the bounds, and not the start and a point beside it.
    from_ends: bool,
    /// The point before the present one, and the signal there.
    previous: Option<(f64, f64)>,
    least: f64,
    steps_since: usize,
}

impl<'a> Secant<'a> {
    pub fn new(signal: Signal<'a>, from_ends: bool) -> Self {
        Self { signal, from_ends, previous: None, least: f64::INFINITY, steps_since: 0 }
    }

    fn first_pair(&self, (x, height): (f64, f64)) -> [(f64, f64); 2] {
        let bounds = self.signal.bounds;
        if self.from_ends {
            let ends =
                [(bounds.low, bounds.high), (bounds.high, bounds.low)].map(|(a, b)| inner_end(self.signal, a, b));
            if ends.iter().all(|(_, height)| height.is_finite()) && ends[0].1 != ends[1].1 {
                return ends;
            }
        }
        let size = if x == 0.0 { 1.0 } else { x.abs() };
        let beside = [1e-4 * size, -1e-4 * size, 0.1, -0.1].map(|step| (x + step, self.signal.height(x + step)));
        let differs = |&(_, other): &(f64, f64)| other.is_finite() && other != height;
        [beside.into_iter().find(differs).unwrap_or((x, height)), (x, height)]
    }
}

impl Stepper for Secant<'_> {
    fn step(&mut self, here: &Point) -> Step {
        let present = (here.x[0], (self.signal.read)(here));
        if present.1 == 0.0 {
            return Step::Converged;
        }
        self.steps_since = if present.1.abs() < self.least { 0 } else { self.steps_since + 1 };
        self.least = self.least.min(present.1.abs());
        if self.steps_since > PATIENCE {
            return Step::Stuck("its steps came no nearer to a zero".into());
        }
        let [(before, was), (x, is)] = self.previous.map_or_else(|| self.first_pair(present), |last| [last, present]);
        self.previous = Some((x, is));
        let mut step = -(x - before) * (is / (is - was));
        while step.is_finite() {
            let next = (x + step).clamp(self.signal.bounds.low, self.signal.bounds.high);
            if next == x && x == present.0 {
                return Step::Converged;
            }
            let point = (self.signal.at)(next);
            if (self.signal.read)(&point).is_finite() {
                return Step::Moved(point);
            }
            step /= 2.0;
        }
        Step::Stuck("the secant is level".into())
    }
}
