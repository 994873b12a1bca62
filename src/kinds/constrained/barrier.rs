//! The subproblem of the primal-dual interior-point method (Wächter and Biegler, 2006).
//!
//! Each inequality becomes an equation with a slack, and each bound a term −μ·log(distance) of the objective. One
//! Newton step is taken on the conditions of that problem, and μ falls whenever they nearly hold. A slack enters only
//! its own row, so it is eliminated and the system keeps the size of the problem.

use nalgebra::DVector;

use super::curvature::Curvature;
use super::estimate::{Estimate, Hold};
use super::filter::{Filter, Merit, Path, is_correction};
use super::kkt::{Kkt, KktFactor};
use super::program::{Expansion, Program, Sample};
use super::subproblem::{Distance, Halt, Subproblem};

/// The error at which the method ends, and one that will do if it lasts for so many steps.
const TOLERANCE: f64 = 1e-10;
const ACCEPTABLE: (f64, usize) = (1e-7, 8);

/// An inequality is widened by this much, so that two which meet leave room between them.
const RELAXATION: f64 = 1e-11;

/// Every equation may give this much for each unit of its multiplier's step, so that dependent ones do no harm.
const GIVE: f64 = 1e-13;

/// The pull, as a share of μ, that keeps an unknown with one bound from being pushed out for ever.
const TETHER: f64 = 1e-5;

/// A step longer than this many times the point is a sign that the curvature is too slight to trust.
const LONGEST: f64 = 10.0;

/// How often μ may be raised again, after a step that the walls cut short.
const MOST_RECENTRINGS: usize = 30;

/// What is minimised: the objective times `weight`, a `price` for each unit of violation if that is allowed, and the
/// distance from an `anchor`.
pub(super) struct Aim {
    pub weight: f64,
    pub price: Option<f64>,
    pub anchor: Option<DVector<f64>>,
}

impl Aim {
    pub const OPTIMUM: Aim = Aim { weight: 1.0, price: None, anchor: None };
}

/// An unknown that is added to one row, with this sign.
struct Slack {
    row: usize,
    sign: f64,
    cost: f64,
}

/// One finite bound. The distance to it is sign·(unknown − limit).
struct Wall {
    index: usize,
    limit: f64,
    sign: f64,
    is_alone: bool,
}

pub(super) struct Barrier<'a> {
    program: Program<'a>,
    aim: Aim,
    kkt: Kkt,
    slacks: Vec<Slack>,
    walls: Vec<Wall>,
    here: Expansion,
    /// The unknowns, and then the slacks.
    v: DVector<f64>,
    /// The multipliers of the rows and of the walls.
    pub y: DVector<f64>,
    z: DVector<f64>,
    mu: f64,
    filter: Filter,
    /// What was last added to the diagonal to make it curve upward.
    shift: f64,
    is_convex: bool,
    acceptable_steps: usize,
    /// The share of the latest step that was taken.
    share: f64,
    recentrings: usize,
}

/// Newton's equations at one point, factored.
struct Newton {
    factor: KktFactor,
    stiffness: DVector<f64>,
    /// The gradient of the barrier problem's Lagrangian.
    slopes: DVector<f64>,
}

struct Step {
    v: DVector<f64>,
    y: DVector<f64>,
}

struct Trial {
    v: DVector<f64>,
    at: Sample,
    share: f64,
}

impl<'a> Barrier<'a> {
    /// `mu` is the first weight of the barrier. `None` if the program is not defined just inside its bounds at `x`.
    pub fn new(program: Program<'a>, x: DVector<f64>, aim: Aim, mu: f64, distance: Distance) -> Option<Self> {
        let (bounds, limits) = (&program.bounds, &program.limits);
        let mut ends: Vec<(f64, f64)> = bounds.low.iter().copied().zip(bounds.high.iter().copied()).collect();
        let mut slacks = Vec::new();
        for row in (0..program.rows()).filter(|&row| !limits.is_single(row)) {
            let give = |limit: f64| RELAXATION + 1e-14 * limit.abs();
            slacks.push(Slack { row, sign: -1.0, cost: 0.0 });
            ends.push((limits.low[row] - give(limits.low[row]), limits.high[row] + give(limits.high[row])));
        }
        if let Some(cost) = aim.price {
            slacks.extend((0..program.rows()).flat_map(|row| [-1.0, 1.0].map(|sign| Slack { row, sign, cost })));
            ends.resize(program.unknowns() + slacks.len(), (0.0, f64::INFINITY));
        }
        let walls_of = |(index, &(low, high)): (usize, &(f64, f64))| {
            let wall = move |(limit, sign)| Wall { index, limit, sign, is_alone: (high - low).is_infinite() };
            [(low, 1.0), (high, -1.0)].into_iter().filter(move |end| end.0.is_finite() && low < high).map(wall)
        };
        let walls: Vec<Wall> = ends.iter().enumerate().flat_map(walls_of).collect();
        let push = if distance == Distance::Far { 1e-2 } else { mu.min(1e-4) };
        let (here, v) = inside(&program, &slacks, &ends, x, push, mu)?;
        let (y, z, filter) = (DVector::zeros(program.rows()), DVector::repeat(walls.len(), 1.0), Filter::new(0.0));
        let (kkt, shift, is_convex, acceptable_steps) = (Kkt::default(), 0.0, true, 0);
        let mut barrier = Self {
            program,
            aim,
            kkt,
            slacks,
            walls,
            here,
            v,
            y,
            z,
            mu,
            filter,
            shift,
            is_convex,
            acceptable_steps,
            share: 1.0,
            recentrings: 0,
        };
        if distance == Distance::Near {
            barrier.z = barrier.distances(&barrier.v).map(|distance| mu / distance);
        }
        barrier.filter = Filter::new(barrier.residuals(&barrier.v, &barrier.here.at).lp_norm(1));
        barrier.estimate_multipliers();
        Some(barrier)
    }

    /// By least squares. Large ones come of nearly dependent rows, and would only mislead.
    fn estimate_multipliers(&mut self) {
        if self.aim.price.is_some() || self.y.is_empty() {
            return;
        }
        let (slopes, flat) = (self.lagrangian_slopes(), Curvature::zero(self.program.unknowns()));
        if let Some(newton) = self.newton(&flat, DVector::repeat(self.v.len(), 1.0), slopes) {
            self.y = Some(self.solve(&newton, &self.y).y).filter(|y| y.amax() <= 1e3).unwrap_or_else(|| self.y.clone());
        }
    }

    fn distances(&self, v: &DVector<f64>) -> DVector<f64> {
        DVector::from_iterator(self.walls.len(), self.walls.iter().map(|wall| wall.sign * (v[wall.index] - wall.limit)))
    }

    fn residuals(&self, v: &DVector<f64>, at: &Sample) -> DVector<f64> {
        let limits = &self.program.limits;
        let mut residuals = at
            .rows
            .map_with_location(|row, _, value| if limits.is_single(row) { value - limits.low[row] } else { value });
        self.slacks
            .iter()
            .zip(&v.as_slice()[at.x.len()..])
            .for_each(|(slack, value)| residuals[slack.row] += slack.sign * value);
        residuals
    }

    /// The curvature of the pull towards the anchor, and how far from it the unknown is.
    fn spring(&self, v: &DVector<f64>, index: usize) -> (f64, f64) {
        let anchor = self.aim.anchor.as_ref().and_then(|anchor| anchor.get(index));
        anchor.map_or((0.0, 0.0), |anchor| (self.mu.sqrt() / anchor.abs().max(1.0).powi(2), v[index] - anchor))
    }

    fn merit(&self, v: &DVector<f64>, at: &Sample) -> Merit {
        let springs =
            (0..at.x.len()).map(|index| self.spring(v, index)).map(|(rate, offset)| 0.5 * rate * offset * offset);
        let costs = self.slacks.iter().zip(&v.as_slice()[at.x.len()..]).map(|(slack, value)| slack.cost * value);
        let distances = self.distances(v);
        let barriers = self
            .walls
            .iter()
            .zip(&distances)
            .map(|(wall, it)| self.mu * (TETHER * f64::from(wall.is_alone) * it - it.ln()));
        let value = self.aim.weight * at.value + springs.chain(costs).chain(barriers).sum::<f64>();
        Merit { violation: self.residuals(v, at).lp_norm(1), value }
    }

    /// The gradient of the aim plus yᵀ·rows, with each wall pushing back by its `force`.
    fn slopes_with(&self, y: &DVector<f64>, forces: &DVector<f64>) -> DVector<f64> {
        let own = &self.here.gradient * self.aim.weight + self.here.jacobian.transposed_times(y);
        let mut slopes = DVector::from_fn(self.v.len(), |index, _| match index.checked_sub(own.len()) {
            Some(place) => self.slacks[place].cost + self.slacks[place].sign * y[self.slacks[place].row],
            None if self.program.bounds.is_single(index) => 0.0,
            None => own[index] + self.spring(&self.v, index).0 * self.spring(&self.v, index).1,
        });
        for (wall, force) in self.walls.iter().zip(forces) {
            slopes[wall.index] += wall.sign * (self.mu * TETHER * f64::from(wall.is_alone) - force);
        }
        slopes
    }

    fn lagrangian_slopes(&self) -> DVector<f64> {
        self.slopes_with(&self.y, &self.z)
    }

    /// How far the conditions are from holding: without the products of distances and multipliers, and with them
    /// compared to `mu`.
    fn error(&self, mu: f64) -> f64 {
        let count = (self.y.len() + self.z.len()).max(1) as f64;
        let size = ((self.y.lp_norm(1) + self.z.lp_norm(1)) / (100.0 * count)).max(1.0);
        let gaps = self.distances(&self.v).zip_map(&self.z, |distance, z| distance * z - mu).amax();
        let residuals =
            self.residuals(&self.v, &self.here.at).zip_map(&self.here.at.rows, |it, row| it / (1.0 + 1e-4 * row.abs()));
        (self.lagrangian_slopes().amax().max(gaps) / size).max(residuals.amax())
    }

    fn lower_mu(&mut self) {
        let factor = if self.share > 0.9 { self.mu.sqrt().clamp(0.01, 0.2) } else { 0.2 };
        self.mu = (factor * self.mu).max(0.1 * TOLERANCE);
        self.filter.clear();
    }

    /// Aiming far below the present products of distances and multipliers jams the steps against the walls.
    fn recentre(&mut self) {
        let mean = self.distances(&self.v).dot(&self.z) / self.z.len() as f64;
        if self.share < 0.05 && self.mu < 0.1 * mean && mean < 1e-3 && self.recentrings < MOST_RECENTRINGS {
            (self.mu, self.recentrings) = (0.5 * mean, self.recentrings + 1);
            self.filter.clear();
        }
    }

    fn is_mu_least(&self) -> bool {
        self.mu <= 0.1 * TOLERANCE
    }

    fn newton(&mut self, curvature: &Curvature, mut stiffness: DVector<f64>, slopes: DVector<f64>) -> Option<Newton> {
        let (unknowns, mut softness) = (self.program.unknowns(), DVector::repeat(self.y.len(), GIVE));
        (0..unknowns)
            .filter(|&index| self.program.bounds.is_single(index))
            .for_each(|index| stiffness[index] = f64::INFINITY);
        for (slack, stiffness) in self.slacks.iter().zip(&mut stiffness.as_mut_slice()[unknowns..]) {
            *stiffness = stiffness.max(1e-20);
            softness[slack.row] += stiffness.recip();
        }
        let own = stiffness.rows(0, unknowns).into_owned();
        let factor = self.kkt.factor(self.program.problem, (curvature, &self.here.jacobian), &own, &softness)?;
        Some(Newton { factor, stiffness, slopes })
    }

    fn solve(&self, Newton { factor, stiffness, slopes }: &Newton, residuals: &DVector<f64>) -> Step {
        let (unknowns, mut right) = (self.program.unknowns(), -residuals);
        let slacks = || self.slacks.iter().zip(unknowns..);
        slacks().for_each(|(slack, index)| right[slack.row] += slack.sign * slopes[index] / stiffness[index]);
        let (x, y) = factor.solve(&-slopes.rows(0, unknowns), &right);
        let steps = slacks().map(|(slack, index)| -(slopes[index] + slack.sign * y[slack.row]) / stiffness[index]);
        Step { v: DVector::from_iterator(self.v.len(), x.iter().copied().chain(steps)), y }
    }

    /// Newton's step, with the least of a few shifts of the diagonal that makes it one towards a minimum.
    fn regularised_step(&mut self) -> Result<(Newton, Step), Halt> {
        let curvature = self.program.curvature(&self.here, self.aim.weight, &self.y).ok_or(Halt::TooLarge)?;
        let (distances, residuals) = (self.distances(&self.v), self.residuals(&self.v, &self.here.at));
        let slopes = self.slopes_with(&self.y, &distances.map(|distance| self.mu / distance));
        let mut stiffness = DVector::from_fn(self.v.len(), |index, _| self.spring(&self.v, index).0);
        (0..self.walls.len()).for_each(|at| stiffness[self.walls[at].index] += self.z[at] / distances[at]);
        let (mut shift, unknowns) = (0.0, self.program.unknowns());
        while shift < 1e30 && !self.program.problem.budget.is_spent() {
            if let Some(newton) = self.newton(&curvature, stiffness.add_scalar(shift), slopes.clone()) {
                let step = self.solve(&newton, &residuals);
                let length = self.longest_share(&step.v) * step.v.rows(0, unknowns).amax();
                if length <= LONGEST * (1.0 + self.here.at.x.amax()) || (shift > 1.0 && length.is_finite()) {
                    self.shift = if shift > 0.0 { shift } else { self.shift };
                    return Ok((newton, step));
                }
            }
            self.is_convex = false;
            shift = match (shift, self.shift) {
                (0.0, 0.0) => 1e-4,
                (0.0, last) => (last / 3.0).max(1e-20),
                (_, 0.0) => 100.0 * shift,
                _ => 8.0 * shift,
            };
        }
        Err(Halt::Blocked)
    }

    /// The share of each distance that one step may use up.
    fn reach(&self) -> f64 {
        (1.0 - self.mu).clamp(0.99, if self.share > 0.5 { 0.9999 } else { 0.99 })
    }

    fn longest_share(&self, step: &DVector<f64>) -> f64 {
        let rate = |wall: &Wall| -step[wall.index] / (self.v[wall.index] - wall.limit);
        (self.reach() / self.walls.iter().map(rate).fold(0.0, f64::max)).min(1.0)
    }

    fn trial(&self, step: &DVector<f64>, share: f64) -> Option<(Merit, Trial)> {
        let mut v = &self.v + step * share;
        for wall in &self.walls {
            if wall.sign * (v[wall.index] - wall.limit) <= 0.0 {
                v[wall.index] = self.v[wall.index];
            }
        }
        let at = self.program.sample(v.rows(0, self.program.unknowns()).into_owned())?;
        // A row with more room than its slack shows needs no violation to be counted against it.
        for wall in
            self.walls.iter().filter(|wall| wall.is_alone && wall.index >= at.x.len() && self.aim.price.is_none())
        {
            let value = at.rows[self.slacks[wall.index - at.x.len()].row];
            if wall.sign * (value - v[wall.index]) > 0.0 {
                v[wall.index] = value;
            }
        }
        Some((self.merit(&v, &at), Trial { v, at, share }))
    }

    fn accept(&mut self, trial: Trial, step: &Step) -> Result<(), Halt> {
        let (distances, mu) = (self.distances(&self.v), self.mu);
        let change = DVector::from_fn(self.z.len(), |at, _| {
            let (wall, z) = (&self.walls[at], self.z[at]);
            (mu - z * wall.sign * step.v[wall.index]) / distances[at] - z
        });
        let share =
            (self.reach() / change.iter().zip(&self.z).map(|(change, z)| -change / z).fold(0.0, f64::max)).min(1.0);
        self.here = self.program.expand(trial.at).ok_or(Halt::Blocked)?;
        self.z = (&self.z + change * share)
            .zip_map(&self.distances(&trial.v), |z, it| z.min(1e10 * mu / it).max(1e-10 * mu / it));
        // Equations that contradict each other to first order ask for multipliers without bound.
        if GIVE * step.y.amax() < 1e-4 {
            self.y.axpy(trial.share, &step.y, 1.0);
        }
        (self.v, self.share) = (trial.v, trial.share);
        Ok(())
    }
}

/// The point just inside the walls at `x`, with slacks that leave as little residual as they may.
fn inside(
    program: &Program,
    slacks: &[Slack],
    ends: &[(f64, f64)],
    x: DVector<f64>,
    push: f64,
    mu: f64,
) -> Option<(Expansion, DVector<f64>)> {
    let pushed = |index: usize, value: f64, push: f64| {
        let (low, high) = ends[index];
        let room = (push * (high - low).min(1.0)).max(1e-12 * value.max(low).min(high).abs()).min(0.25 * (high - low));
        value.max(low + room).min(high - room)
    };
    // A slope may be undefined at the start alone, as that of a norm is at 0.
    let tries = [(push, 0.0), (1e-4 * push, 0.0), (push, 1e-3)].into_iter();
    let starts = tries
        .map(|(push, reach)| program.aside(&x, &x.map(|_| reach), 1).map_with_location(|i, _, x| pushed(i, x, push)));
    let here = starts.filter_map(|x| program.expansion(x)).next()?;
    let mut v = here.at.x.clone().resize_vertically(ends.len(), 0.0);
    let mut targets = program.limits.low.clone();
    for (&Slack { row, sign, cost }, index) in slacks.iter().zip(x.len()..) {
        if cost == 0.0 {
            (v[index], targets[row]) = [pushed(index, here.at.rows[row], push); 2].into();
        } else {
            // The two that make up the residual at least cost, with the barrier counted.
            let (gap, spare) = (-sign * (here.at.rows[row] - targets[row]), mu / cost);
            v[index] = 0.5
                * (spare + if gap > 0.0 { gap + gap.hypot(spare) } else { spare * spare / (gap.hypot(spare) - gap) });
        }
    }
    Some((here, v))
}

struct Search<'b, 'a> {
    barrier: &'b Barrier<'a>,
    newton: &'b Newton,
    step: &'b Step,
    /// The residuals that the latest step was to remove.
    residuals: DVector<f64>,
}

impl Path for Search<'_, '_> {
    type Point = Trial;

    fn at(&mut self, share: f64) -> Option<(Merit, Trial)> {
        self.barrier.trial(&self.step.v, share)
    }

    fn corrected(&mut self, missed: &Trial) -> Option<(Merit, Trial)> {
        self.residuals = &self.residuals * missed.share + self.barrier.residuals(&missed.v, &missed.at);
        let step = self.barrier.solve(self.newton, &self.residuals).v;
        let (share, unknowns) = (self.barrier.longest_share(&step), missed.at.x.len());
        let [bent, straight] = [step.rows(0, unknowns) * share, &missed.at.x - &self.barrier.here.at.x];
        is_correction(&bent, &straight).then(|| self.barrier.trial(&step, share))?
    }
}

impl Subproblem for Barrier<'_> {
    fn program(&self) -> &Program<'_> {
        &self.program
    }

    fn here(&self) -> &Expansion {
        &self.here
    }

    fn slopes(&self) -> DVector<f64> {
        self.lagrangian_slopes().rows(0, self.program.unknowns()).into_owned()
    }

    fn advance(&mut self) -> Result<(), Halt> {
        let error = self.error(0.0);
        self.acceptable_steps = if error <= ACCEPTABLE.0 { self.acceptable_steps + 1 } else { 0 };
        if error <= TOLERANCE || self.acceptable_steps > ACCEPTABLE.1 {
            return Err(Halt::Converged);
        }
        while !self.is_mu_least() && self.share > 0.3 && self.error(self.mu) <= 10.0 * self.mu {
            self.lower_mu();
        }
        self.recentre();
        let (newton, step) = self.regularised_step()?;
        let (merit, longest) = (self.merit(&self.v, &self.here.at), self.longest_share(&step.v));
        let slope = self.slopes_with(&(&self.y * 0.0), &self.distances(&self.v).map(|it| self.mu / it)).dot(&step.v);
        let residuals = self.residuals(&self.v, &self.here.at);
        // Rounding hides what so short a step does, and it may still mend the multipliers.
        let is_tiny = residuals.amax() < 1e-9
            && step.v.iter().zip(&self.v).all(|(step, v)| step.abs() <= 1e-11 * (1.0 + v.abs()));
        let mut filter = std::mem::replace(&mut self.filter, Filter::new(0.0));
        let found = match is_tiny {
            true => self.trial(&step.v, longest).map(|(_, trial)| trial),
            false => filter
                .search(merit, slope, longest, &mut Search { barrier: self, newton: &newton, step: &step, residuals })
                .map(|it| it.0),
        };
        self.filter = filter;
        let Some(trial) = found else {
            return Err(if error <= ACCEPTABLE.0 { Halt::Converged } else { Halt::Blocked });
        };
        self.accept(trial, &step)?;
        match is_tiny {
            true if self.is_mu_least() => return Err(Halt::Converged),
            true => self.lower_mu(),
            false => {}
        }
        Ok(())
    }

    fn restart(&mut self, x: DVector<f64>) -> bool {
        let aim = Aim { anchor: self.aim.anchor.clone(), ..self.aim };
        let fresh = Self::new(self.program.clone(), x, aim, self.mu.max(1e-7), Distance::Near);
        fresh.map(|fresh| *self = Self { kkt: std::mem::take(&mut self.kkt), is_convex: false, ..fresh }).is_some()
    }

    fn estimate(&self) -> Estimate {
        let (Program { bounds, limits, .. }, unknowns) = (&self.program, self.program.unknowns());
        let Estimate { bounds: mut on_bounds, mut rows, .. } = Estimate::bare(&self.program, self.here.at.x.clone());
        for ((wall, distance), z) in self.walls.iter().zip(&self.distances(&self.v)).zip(&self.z) {
            let (is_low, is_high) = (wall.sign > 0.0, wall.sign < 0.0);
            match wall.index.checked_sub(unknowns).map(|place| &self.slacks[place]) {
                _ if z < distance => {}
                None => on_bounds[wall.index] = Hold::of(bounds, wall.index, is_low, is_high),
                Some(&Slack { row, cost: 0.0, .. }) => rows[row] = Hold::of(limits, row, is_low, is_high),
                Some(_) => {}
            }
        }
        Estimate::unscaled(&self.program, &self.here.at.x, &self.y, on_bounds, rows)
    }

    fn has_been_convex(&self) -> bool {
        self.is_convex
    }
}
