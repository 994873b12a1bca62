//! What `auto` does under constraints, and how a named method runs there.

use std::ops::ControlFlow;

use nalgebra::DVector;

use super::descent::{Descent, Scheme};
use super::lagrangian;
use super::landing::estimate_at;
use super::lifting::Lifted;
use super::program::Program;
use super::subproblem::Distance;
use super::survey::settle;
use super::verdict::{conclude, examine};
use crate::kinds::least_squares::LeastSquares;
use crate::methods::run::{End, Outcome, Run};
use crate::methods::{Method, Options};
use crate::objective::{Order, Point};
use crate::problem::{Multipliers, ScaledProblem};
use crate::search::{Doubt, Kind, Starts, Strategy, search};
use crate::status::{Finding, Optimality, Status, Verdict};

/// The steps of a named method or of the first strategy, and those of any other.
const FIRST_STEPS: usize = 1_500;
const STEPS: usize = 300;

pub(crate) struct Constrained {
    lifted: Lifted,
    is_small: bool,
}

/// Where a method takes the sizes of the unknowns from.
#[derive(Clone, Copy)]
enum Sizing {
    Start,
    /// All are 1, as the model was written.
    Plain,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Named,
    First,
    Later,
}

impl Constrained {
    pub fn new(problem: &ScaledProblem) -> Self {
        let lifted = Lifted::new(problem);
        Self { is_small: Program::new(problem, &lifted).is_small(), lifted }
    }

    /// The strategy of a named method. One for bounds alone is run by `unconstrained`.
    pub fn named(&self, method: Method, unconstrained: fn(&mut Run, Point) -> Outcome) -> Strategy<'_> {
        match method {
            Method::Sqp => self.strategy(Scheme::Sqp, Sizing::Start, Role::Named),
            Method::InteriorPoint => self.strategy(Scheme::InteriorPoint, Sizing::Start, Role::Named),
            _ => Strategy::new(method.name(), move |run, start| {
                let program = Program::new(run.problem, &self.lifted);
                let (outcome, halt) = lagrangian::descend(run, &program, start, unconstrained);
                let (own, is_cut_short) = (run.problem.with_own_ledger(), matches!(outcome.end, End::Limit(_)));
                let program = Program::new(&own, &self.lifted);
                run.best = None;
                let verdict = (!is_cut_short)
                    .then(|| examine(&program, estimate_at(&program, program.lift(&outcome.point.x)), halt));
                Outcome { verdict, ..outcome }
            }),
        }
    }

    fn strategy(&self, scheme: Scheme, sizing: Sizing, role: Role) -> Strategy<'_> {
        let name = match scheme {
            Scheme::Sqp => "sqp",
            Scheme::InteriorPoint => "interior-point",
            Scheme::Elastic => "elastic interior-point",
        };
        Strategy::new(name, move |run, start| self.descend(run, start, scheme, sizing, role))
    }

    fn descend(&self, run: &mut Run, start: Point, scheme: Scheme, sizing: Sizing, role: Role) -> Outcome {
        let program = Program::new(run.problem, &self.lifted);
        let (x, start) = (program.lift(&start.x), Point::new(start.x, start.value));
        let sizes = match sizing {
            Sizing::Start => program.sizes(&x),
            Sizing::Plain => x.map(|_| 1.0),
        };
        run.begin_at(&start);
        let is_done = program.seeks_feasibility() && program.is_feasible(&x);
        let Some(mut descent) = (!is_done).then(|| Descent::new(&program, &x, &sizes, scheme, Distance::Far)).flatten()
        else {
            return Outcome::new(start, End::Stuck("the slopes are not finite at the start".into()));
        };
        let outcome =
            run.drive(&mut descent, start, run.most_steps(if role == Role::Later { STEPS } else { FIRST_STEPS }));
        // The lowest iterate is seldom a feasible one.
        run.best = None;
        let is_pure_newton = descent.has_been_convex() && self.lifted.rows.are_linear() && !self.lifted.is_rough;
        let verdict = match outcome.end {
            End::Limit(_) | End::Failed(_) => Verdict::new(outcome.point.clone(), Finding::Short(Vec::new())),
            _ if role == Role::Named || outcome.end == End::Rule => {
                let own = run.problem.with_own_ledger();
                examine(&Program::new(&own, &self.lifted), descent.estimate(), descent.halt)
            }
            // The search judges a point only if it may be the best.
            _ if role == Role::Later && self.is_small => {
                let point =
                    settle(&program, descent.estimate()).map_or(outcome.point, |end| program.point(&end.local.here.at));
                run.step_to(&point);
                return Outcome::new(point, outcome.end);
            }
            _ => conclude(&program, descent.estimate()),
        };
        if verdict.point.x != outcome.point.x {
            run.step_to(&verdict.point);
        }
        Outcome { point: verdict.point.clone(), is_pure_newton, verdict: Some(verdict), end: outcome.end }
    }

    /// Least squares has its own ways out of a poor start, and the constraints seldom move the answer far.
    fn after_free_fit(&self, run: &mut Run, start: Point) -> Outcome {
        run.begin_at(&start);
        let mut free = run.problem.with_own_ledger();
        free.constraints = None;
        let (fit, _) = search(&free, &LeastSquares, &Options::default(), start, &mut |_| ControlFlow::Continue(()));
        run.problem.absorb_ledger(&free);
        run.step_to(&fit.verdict.point);
        self.descend(run, fit.verdict.point, Scheme::Sqp, Sizing::Start, Role::Later)
    }

    /// The best that the other parameters can do with one at `position`, from a point near by, and whether they reached
    /// it. Its gradient is that of the Lagrangian. `None` if no feasible point is found.
    pub fn profile_point(
        &self,
        problem: &ScaledProblem,
        from: &DVector<f64>,
        index: usize,
        position: f64,
    ) -> Option<(Point, bool)> {
        let mut program = Program::new(problem, &self.lifted);
        (program.bounds.low[index], program.bounds.high[index]) = (position, position);
        let (x, scheme) = (program.lift(from), if self.is_small { Scheme::Sqp } else { Scheme::InteriorPoint });
        let end = settle(
            &program,
            Descent::new(&program, &x, &program.sizes(&x), scheme, Distance::Near)?.finished(STEPS).estimate(),
        )?;
        let gradient = end.local.slopes.rows(0, program.parameters()).into_owned();
        Some((Point { gradient, ..program.point(&end.local.here.at) }, end.has_landed))
    }
}

/// The multipliers of an answer that another kind has found, because its constraints are all bounds. They are the slopes
/// of the objective, except in a parameter that is also on a corner.
pub(crate) fn prices_of_bounds(problem: &ScaledProblem, verdict: &Verdict) -> Option<Multipliers> {
    let (x, own) = (verdict.near.as_ref().unwrap_or(&verdict.point.x), problem.with_own_ledger());
    let is_on_bound = |&i: &usize| [problem.bounds[i].low, problem.bounds[i].high].contains(&x[i]);
    if verdict.on_corner.iter().flatten().any(is_on_bound) {
        return Constrained::new(&own).examine(&own, &Point::new(x.clone(), f64::NAN), f64::NAN).multipliers;
    }
    let slopes = own.evaluate(x.as_slice(), Order::Gradient).gradient;
    let bounds = slopes.map_with_location(|i, _, slope| if is_on_bound(&i) { slope } else { 0.0 });
    Some(Multipliers { rows: DVector::zeros(0), bounds, are_ambiguous: false })
}

impl Kind for Constrained {
    fn strategies<'a>(&'a self, problem: &'a ScaledProblem) -> Vec<Strategy<'a>> {
        let later = |scheme, sizing| self.strategy(scheme, sizing, Role::Later);
        if !self.is_small {
            return vec![
                self.strategy(Scheme::InteriorPoint, Sizing::Start, Role::First),
                later(Scheme::InteriorPoint, Sizing::Plain),
                later(Scheme::Elastic, Sizing::Start).at(Doubt::NoAnswer),
                self.local_strategy().from(Starts::Spread(8)).at(Doubt::OtherBasins),
            ];
        }
        vec![
            self.strategy(Scheme::Sqp, Sizing::Start, Role::First),
            Strategy::new("a fit without the constraints, then sqp", |run, start| self.after_free_fit(run, start))
                .only_if(|_| problem.residuals.is_some()),
            later(Scheme::InteriorPoint, Sizing::Start),
            later(Scheme::InteriorPoint, Sizing::Plain),
            later(Scheme::Sqp, Sizing::Plain),
            self.local_strategy().from(Starts::Spread(20)),
            later(Scheme::Elastic, Sizing::Start).at(Doubt::OtherBasins),
            later(Scheme::InteriorPoint, Sizing::Start).from(Starts::Spread(12)).at(Doubt::OtherBasins),
            self.local_strategy().from(Starts::Hops(50)).at(Doubt::OtherBasins),
        ]
    }

    fn local_strategy(&self) -> Strategy<'_> {
        self.strategy(if self.is_small { Scheme::Sqp } else { Scheme::InteriorPoint }, Sizing::Start, Role::Later)
    }
}

impl Optimality for Constrained {
    fn examine(&self, problem: &ScaledProblem, point: &Point, _: f64) -> Verdict {
        let program = Program::new(problem, &self.lifted);
        examine(&program, estimate_at(&program, program.lift(&point.x)), None)
    }

    fn conclude(&self, problem: &ScaledProblem, point: Point) -> Verdict {
        let program = Program::new(problem, &self.lifted);
        conclude(&program, estimate_at(&program, program.lift(&point.x)))
    }

    /// Rounding in the constraints moves the point, and so the objective by its slopes.
    fn margin(&self, problem: &ScaledProblem, point: &Point) -> f64 {
        let (at, sizes) = (problem.evaluate(point.x.as_slice(), Order::Hessian), problem.sizes(&point.x));
        let bends = at.hessian.map_or_else(|| &sizes * 0.0, |hessian| hessian.diagonal());
        let terms = (0..sizes.len()).map(|i| sizes[i] * (at.gradient[i].abs() + 1e-9 * sizes[i] * bends[i].abs()));
        1e-12 * (point.value.abs() + terms.filter(|term| term.is_finite()).sum::<f64>())
    }

    fn violation(&self, problem: &ScaledProblem, verdict: &Verdict) -> f64 {
        if verdict.is_answer() || verdict.status() == Status::Diverged {
            return 0.0;
        }
        let program = Program::new(problem, &self.lifted);
        let (x, rows) = (program.lift(&verdict.point.x), &self.lifted.rows);
        if program.is_plainly_feasible(&x) { 0.0 } else { rows.violation(&rows.values(x.as_slice())) }
    }
}
