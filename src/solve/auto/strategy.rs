//! The ways in which `auto` goes down. They fail on different problems, and often end in different basins.

use super::attempt::Judged;
use super::{barrier, scan};
use crate::objective::{Bounds, Order};
use crate::solve::driver::{Found, Run};
use crate::solve::target::{Point, Target};
use crate::solve::trust_region::TrustRegion;
use crate::solve::{descent, least_squares, simplex};
use crate::status::Status;
use crate::trust::{Scaling, Tactics, Terrain};

/// The steps of a short run, with few parameters and with many.
const SHORT: usize = 200;
const SHORT_IF_LARGE: usize = 25;
const LARGE: usize = 300;

/// The operations that a long run may take, and the bounds that this may put on its steps.
const BUDGET: f64 = 3e8;
const LEAST_STEPS: f64 = 1_000.0;
const MOST_STEPS: f64 = 5_000.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Strategy {
    Region(Tactics),
    LeastSquares,
    Barrier,
    Lbfgs,
    /// Straight down the slope to the lowest point on that line, however many basins away.
    Leap,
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
    tactics: Tactics,
}

impl Strategy {
    pub const BOLD: Self = region(Scaling::Curvature, None);
    pub const CAUTIOUS: Self = region(Scaling::Curvature, Some(0.05));
    /// Those that are least like [`Self::BOLD`].
    const CHECKS: [Self; 3] = [Self::Lbfgs, Self::Leap, Self::Barrier];
    pub const ALL: [Self; 11] = [
        Self::BOLD,
        Self::LeastSquares,
        region(Scaling::Plain, Some(0.2)),
        Self::Lbfgs,
        Self::Leap,
        Self::Barrier,
        region(Scaling::Relative, Some(0.2)),
        Self::CAUTIOUS,
        region(Scaling::Plain, Some(0.01)),
        region(Scaling::Plain, Some(3.0)),
        Self::Simplex,
    ];

    /// Whether it has anything to add to `best`.
    pub fn applies(self, target: &Target, best: Option<&Judged>, is_easy: bool) -> bool {
        let status = best.map(Judged::status);
        match self {
            _ if is_easy && !Self::CHECKS.contains(&self) => false,
            Self::LeastSquares => least_squares::applies(target) && !status.is_some_and(Status::is_answer),
            Self::Barrier => barrier::applies(target.bounds()),
            Self::Simplex => status == Some(Status::Stalled) && target.parameters.len() <= 20,
            Self::Region(_) | Self::Lbfgs | Self::Leap => true,
        }
    }

    pub fn follow(self, target: &Target, terrain: &Terrain, run: &mut Run, start: Point) -> Arrival {
        let count = target.parameters.len() as f64;
        let gradient_work = 3.0 * terrain.objective.cost() + 100.0 * count + 500.0;
        let short = if target.parameters.len() > LARGE { SHORT_IF_LARGE } else { SHORT };
        let (name, from) = match self {
            Self::Region(tactics) => return descend(tactics, terrain, run, start, short),
            Self::LeastSquares => {
                let found = least_squares::solve(target, run, start);
                // It has tried several ways already.
                return Arrival { found, is_plain_sailing: true, tactics: Tactics::default() };
            }
            Self::Leap => {
                run.begin_at(&start);
                let from = scan::lowest_downhill(terrain, start);
                run.step_to(&from);
                ("a long step downhill", from)
            }
            Self::Barrier => {
                run.begin_at(&start);
                ("log barrier", barrier::follow_path(terrain, run, &start))
            }
            Self::Lbfgs | Self::Simplex => {
                let before = run.iterations;
                let (name, outcome) = match self {
                    Self::Lbfgs => ("lbfgs", descent::lbfgs(target, run, start, SHORT)),
                    _ => ("nelder-mead", simplex::nelder_mead(target, run, start, 10 * SHORT)),
                };
                terrain.spend(2.0 * gradient_work * (run.iterations - before) as f64);
                (name, outcome.point)
            }
        };
        let mut arrival = descend(Tactics::default(), terrain, run, from, short);
        arrival.found.method = Some(format!("{name}, then trust-region"));
        Arrival { is_plain_sailing: false, ..arrival }
    }
}

/// The long run of a strategy that has not arrived after its short one.
pub(super) fn persist(arrival: Arrival, terrain: &Terrain, run: &mut Run) -> Arrival {
    let Arrival { found: Found { outcome, mut method, .. }, tactics, .. } = arrival;
    let (count, mut from) = (terrain.dimension(), terrain.raise(outcome.point, Order::Hessian));
    run.begin_at(&from);
    // Projection frees only the parameters at the edge of those on a bound in each step, too few if there are many.
    let is_pressed = |(held, bounds): (bool, &Bounds)| held && !bounds.is_fixed();
    if count > LARGE
        && terrain.is_usable(&from)
        && from.held(terrain.bounds).into_iter().zip(terrain.bounds).any(is_pressed)
    {
        let inside = barrier::follow_path(terrain, run, &from);
        if inside.value < from.value {
            (from, method) = (inside, Some("log barrier, then trust-region".into()));
        }
    }
    let step_work = 30.0 * terrain.objective.cost() + 500.0 * count as f64;
    let steps = run.options.max_iter.unwrap_or((BUDGET / step_work).clamp(LEAST_STEPS, MOST_STEPS) as usize);
    let Arrival { found, .. } = descend(tactics, terrain, run, from, steps);
    let method =
        method.map(|name| if name.ends_with("trust-region") { name } else { format!("{name}, then trust-region") });
    Arrival { found: Found { method, ..found }, is_plain_sailing: false, tactics }
}

fn descend(tactics: Tactics, terrain: &Terrain, run: &mut Run, start: Point, steps: usize) -> Arrival {
    let mut method = TrustRegion::new(terrain, tactics);
    let outcome = run.drive(&mut method, terrain.raise(start, Order::Hessian), steps);
    let found = Found { method: Some("trust-region".into()), ..outcome.into() };
    Arrival { found, is_plain_sailing: method.region.is_plain_sailing, tactics }
}
