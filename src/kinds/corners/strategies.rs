//! What `auto` does for an objective with corners, and how any method's point is judged on one.

use nalgebra::DVector;

use super::exchange::{is_faithful, thin_out};
use super::formula::Corners;
use super::gaps::{Proximity, is_near_corner};
use super::multipliers::{Approach, AugmentedLagrangian};
use super::verdict::conclude;
use crate::methods::run::{End, Outcome, Run, Step, Stepper};
use crate::objective::{Order, Point};
use crate::problem::ScaledProblem;
use crate::search::{Doubt, Kind, Starts, Strategy, scan};
use crate::status::{Optimality, Status, Verdict, compare};
use crate::tolerances::DEGENERATE;

const NAME: &str = "smoothing, then multipliers";

pub(crate) struct Nonsmooth<'a> {
    pub corners: Corners,
    /// The kind that the problem is away from its corners.
    pub smooth: &'a dyn Kind,
}

impl Nonsmooth<'_> {
    fn strategy(&self, approach: Approach) -> Strategy<'_> {
        Strategy::new(NAME, move |run, start| descend(run, &self.corners, start, approach))
    }

    /// A long maximum is first cut down to its leading terms, which usually settle the matter.
    fn thinned(&self, run: &mut Run, start: Point) -> Outcome {
        run.begin_at(&start);
        if let Some((thin, x)) = thin_out(run.problem, &self.corners, &start.x) {
            let outcome = descend(run, &thin, Point::new(x, f64::NAN), Approach::NARROW);
            if outcome.end != End::Converged || is_faithful(run.problem, &thin, &outcome.point.x) {
                return outcome;
            }
        }
        descend(run, &self.corners, start, Approach::WIDE)
    }

    /// What holds near `x`. The `smooth` verdict is only believed away from corners; `seen` adapts that among them.
    fn judge(
        &self,
        problem: &ScaledProblem,
        x: &DVector<f64>,
        smooth: impl FnOnce() -> Verdict,
        seen: impl Fn(Verdict) -> Verdict,
    ) -> Verdict {
        let corners = &self.corners;
        let is_smooth = !is_near_corner(problem, corners, x, DEGENERATE);
        let believed =
            is_smooth.then(smooth).filter(|it| it.status() != Status::Stalled || !it.point.value.is_finite());
        believed
            .unwrap_or_else(|| seen(conclude(AugmentedLagrangian::new(problem, corners, x.clone(), Approach::NARROW))))
    }
}

impl Kind for Nonsmooth<'_> {
    fn strategies<'a>(&'a self, problem: &'a ScaledProblem) -> Vec<Strategy<'a>> {
        let own = [
            Strategy::new(NAME, |run, start| self.thinned(run, start)),
            self.local_strategy().from(Starts::Scan(Box::new(|| scan(problem)))),
            self.local_strategy(),
            self.strategy(Approach::NARROWEST),
            self.local_strategy().from(Starts::Spread(12)).at(Doubt::OtherBasins),
        ];
        // Where no corner holds the best point, the objective may be smooth wherever it matters.
        let is_smooth =
            |best: &Verdict| best.on_corner.as_ref().is_none_or(Vec::is_empty) && !best.finding.is_unbounded();
        own.into_iter().chain(self.smooth.strategies(problem).into_iter().map(|it| it.only_if(is_smooth))).collect()
    }

    fn local_strategy(&self) -> Strategy<'_> {
        self.strategy(Approach::NARROW)
    }
}

impl Optimality for Nonsmooth<'_> {
    fn examine(&self, problem: &ScaledProblem, point: &Point, highest: f64) -> Verdict {
        let smooth = || self.smooth.examine(problem, point, highest);
        self.judge(problem, &point.x, smooth, |end| compare(problem, point.clone(), end, highest))
    }

    fn conclude(&self, problem: &ScaledProblem, point: Point) -> Verdict {
        let smooth = self.smooth.conclude(problem, point);
        self.judge(problem, &smooth.point.x.clone(), || smooth, |end| end)
    }

    fn margin(&self, problem: &ScaledProblem, point: &Point) -> f64 {
        Proximity::new(problem, &self.corners, &point.x).margin
    }
}

/// The multipliers that a descent has found go into its verdict.
fn descend(run: &mut Run, corners: &Corners, start: Point, approach: Approach) -> Outcome {
    let mut descent = AugmentedLagrangian::new(run.problem, corners, start.x.clone(), approach);
    let outcome = run.drive(&mut descent, run.problem.raise(start, Order::Gradient), usize::MAX);
    Outcome { verdict: (outcome.end == End::Converged).then(|| conclude(descent)), ..outcome }
}

/// Each stage is an iteration.
impl Stepper for AugmentedLagrangian<'_> {
    fn step(&mut self, _: &Point) -> Step {
        if self.is_over() {
            return Step::Converged;
        }
        self.stage();
        Step::Moved(self.problem.at(self.x.clone(), Order::Gradient))
    }

    fn knows_when_to_stop(&self) -> bool {
        true
    }
}
