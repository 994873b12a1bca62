//! The minimum of one bent objective.
//!
//! Its curvature changes abruptly wherever a corner comes into play, so Newton's full step is often far too long. A
//! trust region would then damp the soft directions, which are many when corners tie parameters together. A line
//! search keeps the direction and stops where the first corners push back.

use nalgebra::DVector;

use super::formula::{Bend, Bending, Corners};
use crate::methods::line_search::StepRule;
use crate::methods::{LineSearch, Options};
use crate::objective::{Order, Point};
use crate::problem::ScaledProblem;
use crate::tolerances::FULL_RANK;
use crate::trust::{Termination, TrustRegion, newton_step};

const MOST_STEPS: usize = 300;

pub(super) struct Minimum {
    pub x: DVector<f64>,
    /// The gaps of the bent objective.
    pub gaps: Vec<f64>,
    pub termination: Termination,
}

/// `None` if the bent objective is not finite at `start`.
pub(super) fn minimum_of(
    problem: &ScaledProblem,
    corners: &Corners,
    bending: &Bending,
    start: &DVector<f64>,
) -> Option<Minimum> {
    let surrogate = corners.bent(problem, bending);
    let bent = problem.with_objective(&surrogate.objective);
    // Hyperbolas only lead the way. Their descent ends when its gains are nothing beside the error of the bending, or
    // are no gains in the true objective.
    let mut exact = matches!(bending.bends[0], Bend::Hyperbola(_)).then(|| problem.value(start.clone()));
    let mut idle_steps = 0;
    let is_enough = |here: &Point, next: &Point| {
        let Some(value) = &mut exact else { return false };
        let (gain, before) = (here.value - next.value, std::mem::replace(value, problem.value(next.x.clone())));
        let is_idle = gain < 1e-6 * (next.value - *value).abs() || (before - *value).abs() < 1e-3 * gain;
        idle_steps = if is_idle { idle_steps + 1 } else { 0 };
        idle_steps == 2
    };
    let (Point { x, value, .. }, termination) = descend(&bent, bent.at(start.clone(), Order::Hessian), is_enough);
    (value < f64::INFINITY).then(|| Minimum { gaps: surrogate.gaps(x.as_slice()), x, termination })
}

/// `is_enough` is shown each step's two ends.
fn descend(
    problem: &ScaledProblem,
    mut here: Point,
    mut is_enough: impl FnMut(&Point, &Point) -> bool,
) -> (Point, Termination) {
    let mut rule = StepRule::new(&Options::default().line_search(LineSearch::StrongWolfe).c2(0.1), Order::Hessian);
    let (mut region, first_value) = (None, here.value);
    for _ in (0..MOST_STEPS).take_while(|_| !problem.budget.is_spent()) {
        // Where too few corners are in play the Hessian is singular, and a slight shift makes the step run along the
        // level ways. Where the objective is not convex, or the gain would be hard to see, the trust region takes over.
        let is_sound = here.hessian.is_some() && problem.is_usable(&here) && !problem.has_run_off(&here, first_value);
        let step = is_sound.then(|| newton_step(problem, &here, &[0.0, FULL_RANK])).flatten();
        let step = step.filter(|step| -here.free_gradient(problem.bounds).dot(step) > 1e-13 * here.value.abs());
        let next =
            match step.and_then(|step| rule.along(problem, &here, &step, 1.0)).filter(|next| next.value < here.value) {
                Some(next) => {
                    region = None;
                    next
                }
                None => match region.get_or_insert_with(|| TrustRegion::new(problem)).step(&here) {
                    Ok(next) => next,
                    Err(termination) => return (here, termination),
                },
            };
        if is_enough(&here, &next) {
            return (next, Termination::Converged);
        }
        here = next;
    }
    (here, Termination::OutOfSteps)
}
