//! A smooth objective within bounds. Its strategies fail on different problems, and often end in different basins.

mod barrier;

use crate::methods::run::{End, Outcome, Run};
use crate::methods::{descent, trust_region};
use crate::objective::{Order, Point};
use crate::problem::ScaledProblem;
use crate::search::{Doubt, Kind, Starts, Strategy, scan};
use crate::status::Optimality;
use crate::trust::{Scaling, TrustRegion};

/// The steps of each strategy but the first. One that ends lowest is taken further by its verdict.
const STEPS: usize = 200;

/// The operations that the first strategy may take, and the range of steps that this may buy.
const FIRST_WORK: f64 = 3e8;
const FIRST_STEPS: (f64, f64) = (1_000.0, 5_000.0);

/// With more parameters than this, projection gets only so many steps to find the active bounds.
const LARGE: usize = 300;
const PROJECTED_STEPS: usize = 25;

/// How many terms that have underflowed are brought back, one after another.
const MOST_FACTORS: usize = 8;

pub(crate) struct Smooth;

impl Optimality for Smooth {}

impl Kind for Smooth {
    fn strategies<'a>(&'a self, problem: &'a ScaledProblem) -> Vec<Strategy<'a>> {
        vec![
            Strategy::new("trust-region", newton),
            self.local_strategy().from(Starts::Scan(Box::new(|| scan(problem)))),
            then_newton("off the plateau, then trust-region", off_plateau).at(Doubt::NoAnswer),
            region(Scaling::Typical, 0.2),
            then_newton("lbfgs, then trust-region", |run, start| descent::lbfgs(run, start, STEPS).point),
            then_newton("a long step downhill, then trust-region", lowest_downhill),
            self.local_strategy().from(Starts::Spread(16)).at(Doubt::OtherBasins),
            self.local_strategy().from(Starts::Hops(80)).at(Doubt::OtherBasins),
        ]
    }

    fn local_strategy(&self) -> Strategy<'_> {
        region(Scaling::Curvature, 0.05)
    }
}

/// Newton's method, beginning with its whole step.
fn newton(run: &mut Run, mut start: Point) -> Outcome {
    let problem = run.problem;
    if problem.dimension() > LARGE {
        let outcome = trust_region(run, TrustRegion::new(problem), start, PROJECTED_STEPS);
        if outcome.end != End::OutOfSteps {
            return outcome;
        }
        // Projection frees only the parameters at the edge of those on a bound in each step, too few if there are many.
        start = outcome.point;
        let mut active = start.active_set(problem.bounds).into_iter().zip(problem.bounds);
        if active.any(|(is_active, bounds)| is_active && !bounds.is_fixed()) {
            let inside = barrier::follow_path(problem, start.clone());
            start = if inside.value < start.value { inside } else { start };
        }
    }
    let step_work = 30.0 * problem.cost() + 500.0 * problem.dimension() as f64;
    let steps = run.most_steps((FIRST_WORK / step_work).clamp(FIRST_STEPS.0, FIRST_STEPS.1) as usize);
    trust_region(run, TrustRegion::new(problem), start, steps)
}

/// A trust region of this shape and first radius.
fn region(scaling: Scaling, radius: f64) -> Strategy<'static> {
    Strategy::new("trust-region", move |run, start| {
        trust_region(run, TrustRegion::new(run.problem).shaped(scaling, radius), start, STEPS)
    })
}

/// Newton's method from wherever the `first` stage leads.
fn then_newton(name: &'static str, first: fn(&mut Run, Point) -> Point) -> Strategy<'static> {
    Strategy::new(name, move |run, start| {
        run.begin_at(&start);
        let from = first(run, start);
        if run.latest.as_ref().is_some_and(|latest| latest.point != from.x.as_slice()) {
            run.step_to(&from);
        }
        Outcome { is_pure_newton: false, ..trust_region(run, TrustRegion::new(run.problem), from, STEPS) }
    })
}

/// The lowest point down the slope, from a hundredth of the sizes away to thirty times them, however many basins off.
fn lowest_downhill(run: &mut Run, start: Point) -> Point {
    let (problem, start) = (run.problem, run.problem.raise(start, Order::Gradient));
    let sizes = problem.sizes(&start.x);
    let slopes = start.free_gradient(problem.bounds).component_mul(&sizes);
    let step = -slopes.component_mul(&sizes) / slopes.amax();
    let trials = (-20..=15).map(|power| problem.moved(&start.x, &(&step * 10_f64.powf(0.1 * f64::from(power)))));
    let trials = trials.map(|x| problem.at(x, Order::Value)).filter(|trial| trial.value.is_finite());
    trials.min_by(|a, b| a.value.total_cmp(&b.value)).filter(|lowest| lowest.value < start.value).unwrap_or(start)
}

/// Where a term has underflowed, its exponent still has a slope. This follows that until the term is back in range, and
/// then the next, since a product is lost with any of its factors.
fn off_plateau(run: &mut Run, mut here: Point) -> Point {
    let problem = run.problem;
    for _ in 0..MOST_FACTORS {
        here = problem.raise(here, Order::Gradient);
        let idle: Vec<usize> = (0..here.x.len()).filter(|&index| here.gradient[index] == 0.0).collect();
        let Some(depth) = problem.formula.and_then(|it| it.hidden_gain(here.x.as_slice(), &idle, problem.sense)) else {
            break;
        };
        let climb = problem.with_objective(&depth);
        let mut region = TrustRegion::new(&climb);
        let way = std::iter::successors(Some(climb.at(here.x.clone(), Order::Hessian)), |at| {
            (at.value > 1.0).then(|| region.step(at).ok())?
        });
        here = way.take(STEPS).last().map_or(here, |end| problem.at(end.x, Order::Value));
    }
    here
}
