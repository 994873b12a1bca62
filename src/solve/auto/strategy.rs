//! The ways in which `auto` goes down. They fail on different problems, and often end in different basins.

use super::attempt::Attempt;
use super::barrier;
use crate::objective::Order;
use crate::solve::driver::{End, Found, Outcome, Run};
use crate::solve::target::{Point, Target};
use crate::solve::trust_region::TrustRegion;
use crate::solve::{descent, least_squares, simplex};
use crate::status::Status;
use crate::trust::{Scaling, Tactics, Terrain};

/// The operations that one descent may take, and the bounds that this may put on its steps.
const BUDGET: f64 = 2e8;
const LEAST_STEPS: f64 = 300.0;
const MOST_STEPS: f64 = 3_000.0;

/// Projection frees only the parameters at the edge of those on a bound in each step. A large problem that has not
/// found the right ones after this many steps turns to the barrier.
const PROJECTED_STEPS: usize = 20;
const LARGE: usize = 300;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Strategy {
    Region(Tactics),
    LeastSquares,
    Barrier,
    Lbfgs,
    Simplex,
}

const fn region(scaling: Scaling, reach: Option<f64>) -> Strategy {
    Strategy::Region(Tactics { scaling, reach, accelerates: true })
}

/// Where a strategy ended.
pub(super) struct Arrival {
    pub found: Found,
    /// Whether the objective was convex all the way, and Newton's own steps led there.
    pub is_plain_sailing: bool,
}

impl Strategy {
    pub const BOLD: Self = region(Scaling::Curvature, None);
    pub const CAUTIOUS: Self = region(Scaling::Curvature, Some(0.05));
    pub const ALL: [Self; 10] = [
        Self::BOLD,
        Self::LeastSquares,
        region(Scaling::Plain, Some(0.2)),
        Self::Barrier,
        Self::Lbfgs,
        region(Scaling::Relative, Some(0.2)),
        Self::CAUTIOUS,
        region(Scaling::Plain, Some(0.01)),
        region(Scaling::Plain, Some(3.0)),
        Self::Simplex,
    ];

    /// Whether it has anything to add to `best`.
    pub fn applies(self, target: &Target, best: &Attempt) -> bool {
        match self {
            Self::LeastSquares => {
                !least_squares::goes_first(target) && least_squares::applies(target) && !best.is_definite()
            }
            Self::Barrier => barrier::applies(target.bounds()),
            Self::Simplex => best.status() == Status::Stalled && target.parameters.len() <= 20,
            Self::Region(_) | Self::Lbfgs => true,
        }
    }

    pub fn follow(self, target: &Target, terrain: &Terrain, run: &mut Run, start: Point) -> Arrival {
        let count = target.parameters.len() as f64;
        let gradient_work = 3.0 * terrain.objective.cost() + 100.0 * count + 500.0;
        let (name, from) = match self {
            Self::Region(tactics) => return descend(tactics, terrain, run, start),
            Self::LeastSquares => {
                return Arrival { found: least_squares::solve(target, run, start), is_plain_sailing: false };
            }
            Self::Barrier => ("log barrier", barrier::follow_path(terrain, run, &start)),
            Self::Lbfgs | Self::Simplex => {
                let (before, steps) = (run.iterations, (0.1 * BUDGET / gradient_work).clamp(50.0, 500.0) as usize);
                let (name, outcome) = match self {
                    Self::Lbfgs => ("lbfgs", descent::lbfgs(target, run, start, steps)),
                    _ => ("nelder-mead", simplex::nelder_mead(target, run, start, 4 * steps)),
                };
                terrain.spend(2.0 * gradient_work * (run.iterations - before) as f64);
                (name, outcome.point)
            }
        };
        let mut arrival = descend(Tactics::default(), terrain, run, from);
        arrival.found.method = Some(format!("{name}, then trust-region"));
        Arrival { is_plain_sailing: false, ..arrival }
    }
}

fn descend(tactics: Tactics, terrain: &Terrain, run: &mut Run, start: Point) -> Arrival {
    let count = terrain.dimension();
    let step_work = 30.0 * terrain.objective.cost() + 500.0 * count as f64 + (count.min(LARGE) as f64).powi(3);
    let steps = run.options.max_iter.unwrap_or((BUDGET / step_work).clamp(LEAST_STEPS, MOST_STEPS) as usize);
    let mut method = TrustRegion::new(terrain, tactics);
    let mut name = "trust-region";
    let may_turn = count > LARGE && barrier::applies(terrain.bounds);
    let start = terrain.raise(start, Order::Hessian);
    let mut outcome: Outcome = run.drive(&mut method, start, if may_turn { PROJECTED_STEPS } else { steps });
    if may_turn && outcome.end == End::OutOfIterations && run.limit().is_none() {
        let mut from = outcome.point;
        if from.held(terrain.bounds).iter().zip(terrain.bounds).any(|(&held, bounds)| held && !bounds.is_fixed()) {
            from = terrain.raise(barrier::follow_path(terrain, run, &from), Order::Hessian);
            (method, name) = (TrustRegion::new(terrain, tactics), "log barrier, then trust-region");
            method.region.is_plain_sailing = false;
        }
        outcome = run.drive(&mut method, from, steps);
    }
    Arrival {
        found: Found { method: Some(name.into()), ..outcome.into() },
        is_plain_sailing: method.region.is_plain_sailing,
    }
}
