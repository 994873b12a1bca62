//! A whole method: the steps of a subproblem, and restoration wherever they are blocked.

use nalgebra::DVector;

use super::barrier::{Aim, Barrier};
use super::estimate::Estimate;
use super::program::Program;
use super::restoration::{restore, violation};
use super::sqp::Sqp;
use super::subproblem::{Distance, Halt, Subproblem};
use crate::methods::run::{Step, Stepper};
use crate::objective::Point;

const MOST_RESTORATIONS: usize = 20;

/// A method counts as blocked if this many steps have not halved a violation that is not slight.
const PATIENCE: usize = 30;

/// How often a method may be blocked at a point that is feasible, where restoration has nothing to offer.
const MOST_RESTARTS: usize = 2;

/// In a method's units, an unknown or a fall beyond this is out of the range that the units were chosen for.
const FAR_OUT: f64 = 1e10;

/// The cost of violation in the elastic method. The objective's slopes are about 10.
const ELASTIC_PRICE: f64 = 1e3;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scheme {
    Sqp,
    InteriorPoint,
    /// The interior-point method on an ℓ₁ penalty, whose constraints are never dependent.
    Elastic,
}

pub(super) struct Descent<'a> {
    subproblem: Box<dyn Subproblem + 'a>,
    /// The least violation at which it has been blocked, which each restoration must better.
    least_blocked: f64,
    restorations: usize,
    restarts: usize,
    first_value: f64,
    /// The violation to be halved, and the steps since it was.
    watched: (f64, usize),
    /// Why it has ended, if it has.
    pub halt: Option<Halt>,
}

impl<'a> Descent<'a> {
    /// `program`, `x` and `sizes` are in the user's units. `None` if no step can be planned from `x`.
    pub fn new(
        program: &Program<'a>,
        x: &DVector<f64>,
        sizes: &DVector<f64>,
        scheme: Scheme,
        distance: Distance,
    ) -> Option<Self> {
        let (program, mu) = (program.scaled(x, sizes), if distance == Distance::Far { 0.1 } else { 1e-5 });
        let x = x.component_div(&program.units.x);
        let subproblem: Box<dyn Subproblem> = match scheme {
            Scheme::Sqp => Box::new(Sqp::new(program, x, distance)?),
            Scheme::InteriorPoint => Box::new(Barrier::new(program, x, Aim::OPTIMUM, mu, distance)?),
            Scheme::Elastic => {
                Box::new(Barrier::new(program, x, Aim { price: Some(ELASTIC_PRICE), ..Aim::OPTIMUM }, mu, distance)?)
            }
        };
        let first_value = subproblem.here().at.value;
        Some(Self {
            subproblem,
            least_blocked: f64::INFINITY,
            restorations: 0,
            restarts: 0,
            first_value,
            watched: (f64::INFINITY, 0),
            halt: None,
        })
    }

    /// After at most `steps` further steps.
    pub fn finished(mut self, steps: usize) -> Self {
        for _ in 0..steps {
            if self.subproblem.program().problem.budget.is_spent() || !self.advance() {
                break;
            }
        }
        self
    }

    pub fn estimate(&self) -> Estimate {
        self.subproblem.estimate()
    }

    pub fn has_been_convex(&self) -> bool {
        self.subproblem.has_been_convex()
    }

    /// Whether it took a step.
    fn advance(&mut self) -> bool {
        let at = &self.subproblem.here().at;
        let left = violation(self.subproblem.program(), at);
        self.watched =
            if left < (0.5 * self.watched.0).max(1e-3) { (left, 0) } else { (self.watched.0, self.watched.1 + 1) };
        let step = match () {
            _ if at.x.amax() > FAR_OUT || at.value < self.first_value - FAR_OUT * FAR_OUT => Err(Halt::RanOff),
            _ if self.watched.1 > PATIENCE << (self.restorations / 2) => Err(Halt::Blocked),
            _ => self.subproblem.advance(),
        };
        self.halt = if step == Err(Halt::Blocked) { self.unblock() } else { step }.err();
        self.halt.is_none()
    }

    fn unblock(&mut self) -> Result<(), Halt> {
        let (program, at) = (self.subproblem.program(), &self.subproblem.here().at);
        let (mut x, mut result, blocked) = (at.x.clone(), Ok(()), violation(program, at));
        self.watched = (f64::INFINITY, 0);
        if blocked > 1e-9 && self.restorations < MOST_RESTORATIONS {
            (self.least_blocked, self.restorations) = (self.least_blocked.min(blocked), self.restorations + 1);
            let restored = restore(program, at, (0.1 * self.least_blocked).max(1e-10)).ok_or(Halt::Blocked)?;
            (x, result) = (restored.at.x, if restored.halt == Halt::Converged { Ok(()) } else { Err(restored.halt) });
        } else {
            self.restarts += 1;
        }
        if self.restarts <= MOST_RESTARTS && self.subproblem.restart(x) {
            result
        } else {
            result.and(Err(Halt::Blocked))
        }
    }
}

impl Stepper for Descent<'_> {
    fn step(&mut self, _: &Point) -> Step {
        self.advance();
        match self.halt {
            None => {
                let program = self.subproblem.program();
                let slopes = self.subproblem.slopes().component_div(&program.units.x) * program.units.value;
                let gradient = slopes.rows(0, program.parameters()).into_owned();
                Step::Moved(Point { gradient, ..program.point(&self.subproblem.here().at) })
            }
            Some(Halt::Converged | Halt::Infeasible) => Step::Converged,
            Some(Halt::RanOff) => Step::ran_off(),
            Some(Halt::Blocked) => Step::Stuck("no step lowered either the objective or the violation".into()),
            Some(Halt::TooLarge) => Step::Failed(
                "The second derivatives are too many to hold. Give long sums and running totals parameters of their own, tied to them by constraints."
                    .into(),
            ),
        }
    }

    fn knows_when_to_stop(&self) -> bool {
        true
    }
}
