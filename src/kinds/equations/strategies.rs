//! The ways to a root: those that the user may name, and those that `auto` takes in turn.

use std::sync::OnceLock;

use nalgebra::DVector;

use super::newton::newton;
use super::scan::{crossings, dips, scan, scan_within};
use super::system::{point_at, with_residual};
use super::verdict::examine_root;
use crate::methods::run::{End, Outcome, Run};
use crate::methods::scalar::{Bisection, Brent, Sample, USUAL_STEPS, crosses, secant, single};
use crate::methods::{Extend, LineSearch, Method, Options};
use crate::numeric::sampling::latin_hypercube;
use crate::objective::{Parameters, Point};
use crate::problem::ScaledProblem;
use crate::search::{Kind, Starts, Strategy};
use crate::status::{Finding, Optimality, Verdict};
use crate::trust::{Scaling, TrustRegion};

const NEWTON_STEPS: usize = 2_000;
const DESCENT_STEPS: usize = 200;

/// How many other starts a system of up to ten equations gets. Larger ones get fewer, in proportion.
const RESTARTS: usize = 60;

/// In systems of up to this many equations, this many starts look for a root nearer than the first.
const SMALL: usize = 10;
const NEARER_STARTS: usize = 16;

pub(crate) struct Equations<'a> {
    parameters: &'a Parameters,
    samples: OnceLock<Vec<Sample>>,
    /// Those between the start and the first root, and as far the other way.
    near_samples: OnceLock<Vec<Sample>>,
}

impl<'a> Equations<'a> {
    pub fn new(parameters: &'a Parameters) -> Self {
        Self { parameters, samples: OnceLock::new(), near_samples: OnceLock::new() }
    }

    fn samples(&self, problem: &ScaledProblem) -> &[Sample] {
        self.samples.get_or_init(|| with_residual(problem, |residual| scan(residual, problem.start[0], problem.budget)))
    }

    /// Narrows the interval if its ends differ in sign, or else the change of sign that is nearest to the start.
    fn enclosing(&self, run: &mut Run, start: Point, method: Method) -> Outcome {
        let (problem, bounds) = (run.problem, run.problem.bounds[0]);
        let ends =
            (bounds.high - bounds.low).is_finite().then(|| with_residual(problem, |residual| residual.ends(bounds)));
        let is_given = ends.is_some() && run.options.chosen_method() != Method::Auto;
        let nearest = || crossings(self.samples(problem), start.x[0]).first().copied().filter(|_| !is_given);
        run.begin_at(&start);
        match ends.filter(|&ends| crosses(ends)).or_else(nearest) {
            Some(ends) => close_in(run, start, ends, method),
            None => self.without_crossing(run, Outcome::new(start, End::Converged)),
        }
    }

    /// Judges the end of a search that met no change of sign.
    fn without_crossing(&self, run: &Run, outcome: Outcome) -> Outcome {
        let (name, bounds) = (self.parameters.name(0), run.problem.bounds[0]);
        let widening = match run.options.extend {
            Some(extend) if extend != Extend::No => format!("`--extend {extend}` found none outside it"),
            _ if run.options.bracket.is_some() => "Add `--extend yes` to widen the bracket".into(),
            _ if (bounds.high - bounds.low).is_infinite() => {
                "There may be no real root; if you know of one, give a `--bracket`".into()
            }
            _ => "Widen the bounds, or give a `--bracket` and `--extend yes` in their place".into(),
        };
        let is_auto = run.options.chosen_method() == Method::Auto;
        let remedy = if is_auto { "" } else { " `--method auto` also looks for roots that the ends do not show." };
        let mut verdict = run.examine(&outcome.point);
        if !verdict.finding.is_definite() {
            let message = format!("No change of sign was found for {name} in {bounds}. {widening}.{remedy}");
            verdict.finding = Finding::Unfinished(message);
        }
        Outcome { verdict: Some(verdict), ..outcome }
    }

    fn in_one_unknown<'b>(&'b self, problem: &'b ScaledProblem) -> Vec<Strategy<'b>> {
        let by_newton = || {
            Strategy::new("newton", |run, start| {
                let outcome = newton_by(run, start, LineSearch::Armijo);
                self.without_crossing(run, outcome)
            })
        };
        let first = match (problem.bounds[0].high - problem.bounds[0].low).is_finite() {
            true => Strategy::new("brent", |run, start| self.enclosing(run, point_at(problem, start.x), Method::Brent)),
            false => by_newton(),
        };
        let as_start = |(x, residual): Sample| Point::new(single(x), residual);
        let left_ends =
            move || crossings(self.samples(problem), problem.start[0]).iter().map(|it| as_start(it[0])).collect();
        let from_left_end = |samples: &'b OnceLock<Vec<Sample>>| {
            Strategy::new("brent", move |run, start| {
                let (ends, samples) = ((start.x[0], start.value), samples.get().map_or(&[][..], Vec::as_slice));
                let next = samples.iter().find(|sample| sample.0 > ends.0).copied().unwrap_or(ends);
                close_in(run, start, [ends, next], Method::Brent)
            })
        };
        // Within an interval, a start that thalweg chose is nothing to be near to.
        let has_start = self.parameters.declarations[0].start_given
            || (problem.bounds[0].high - problem.bounds[0].low).is_infinite();
        let nearer = move |root: &Point| {
            let (start, reach) = (problem.start[0], (root.x[0] - problem.start[0]).abs());
            let scanned = || with_residual(problem, |residual| scan_within(residual, start, reach));
            let found = has_start.then(|| crossings(self.near_samples.get_or_init(scanned), start));
            found.iter().flatten().take(NEARER_STARTS).map(|it| as_start(it[0])).collect()
        };
        // A root that only touches zero, or two close together, show as a dip. Newton's steps cannot leap out of it.
        let bottoms = move || dips(self.samples(problem)).into_iter().map(as_start).collect();
        vec![
            first,
            from_left_end(&self.samples).from(Starts::Scan(Box::new(left_ends))),
            by_newton().from(Starts::Scan(Box::new(bottoms))),
            from_left_end(&self.near_samples).from(Starts::Nearer(Box::new(nearer))),
            by_newton().from(Starts::Nearer(Box::new(move |_| {
                self.near_samples.get().into_iter().flat_map(|samples| dips(samples)).map(as_start).collect()
            }))),
        ]
    }
}

impl Kind for Equations<'_> {
    fn strategies<'a>(&'a self, problem: &'a ScaledProblem) -> Vec<Strategy<'a>> {
        if problem.dimension() == 1 {
            return self.in_one_unknown(problem);
        }
        let restarts = (RESTARTS * SMALL / problem.dimension().max(SMALL)).max(1);
        // Full steps can leap out of a hollow of the residuals.
        let full_steps = || Strategy::new("newton, full steps", |run, start| newton_by(run, start, LineSearch::None));
        let is_small = problem.dimension() <= SMALL;
        vec![
            self.local_strategy(),
            full_steps(),
            self.local_strategy().from(Starts::Spread(restarts)),
            full_steps().from(Starts::Spread(restarts)),
            Strategy::new("least squares, then newton", by_least_squares)
                .from(Starts::Decades(2 * restarts))
                .only_if(move |_| is_small),
            self.local_strategy()
                .from(Starts::Nearer(Box::new(|root| within_reach(problem, root))))
                .only_if(move |_| is_small),
        ]
    }

    fn promising_starts(&self, problem: &ScaledProblem) -> Vec<Vec<f64>> {
        let samples = if problem.dimension() == 1 { self.samples(problem) } else { &[] };
        let ends =
            crossings(samples, problem.start[0]).into_iter().map(|[a, b]| if a.1.abs() < b.1.abs() { a } else { b });
        ends.map(|(x, _)| vec![x]).collect()
    }

    fn local_strategy(&self) -> Strategy<'_> {
        Strategy::new("newton", |run, start| newton_by(run, start, LineSearch::Armijo))
    }
}

impl Optimality for Equations<'_> {
    fn examine(&self, problem: &ScaledProblem, point: &Point, _: f64) -> Verdict {
        Verdict::new(point.clone(), examine_root(problem, &point.x))
    }

    fn conclude(&self, problem: &ScaledProblem, point: Point) -> Verdict {
        self.examine(&problem.with_own_ledger(), &point, f64::NAN)
    }

    /// Where one equation has no root, why it has none says more than how small it gets.
    fn margin(&self, problem: &ScaledProblem, _: &Point) -> f64 {
        if problem.dimension() == 1 { f64::INFINITY } else { 0.0 }
    }

    fn seeks_zero(&self) -> bool {
        true
    }
}

/// Starts that are no further from the user's, in any unknown, than the `root` is in all.
fn within_reach(problem: &ScaledProblem, root: &Point) -> Vec<Point> {
    let start = DVector::from_column_slice(problem.start);
    let sizes = DVector::from_fn(start.len(), |index, _| problem.typical(index));
    let reach = (&root.x - &start).component_div(&sizes).norm();
    let place = |shares: Vec<f64>| {
        let step = sizes.zip_map(&shares.into(), |size, share: f64| size * reach * (2.0 * share - 1.0));
        point_at(problem, problem.moved(&start, &step))
    };
    let starts = latin_hypercube(NEARER_STARTS, start.len(), 0).into_iter().map(place);
    starts.filter(|point| reach > 0.0 && point.value.is_finite()).collect()
}

/// Runs the method that the user named.
pub(crate) fn find_root(equations: &Equations, run: &mut Run, start: Point) -> Outcome {
    let (problem, start) = (run.problem, point_at(run.problem, start.x));
    match run.options.chosen_method() {
        Method::Newton => newton(run, start, run.options, run.most_steps(USUAL_STEPS)),
        Method::Secant => {
            let outcome = with_residual(problem, |residual| secant(run, residual, start));
            // Rounding may carry it past its best point. One that a rule stopped stays where the rule held.
            let best = run.best.clone().filter(|best| outcome.end != End::Rule && run.examine(best).is_answer());
            Outcome { point: best.unwrap_or(outcome.point), ..outcome }
        }
        method => equations.enclosing(run, start, method),
    }
}

/// Newton's method as a part of `auto`. Why one attempt of many ended is nothing that the user could mend.
fn newton_by(run: &mut Run, start: Point, search: LineSearch) -> Outcome {
    let (options, start) =
        (Options::default().method(Method::Newton).line_search(search), point_at(run.problem, start.x));
    let Outcome { point, end, .. } = newton(run, start, &options, NEWTON_STEPS);
    centred(run, point, if matches!(end, End::Rule | End::Limit(_)) { end } else { End::Converged })
}

/// Far from a root, steps that are short beside each unknown follow valleys that Newton's leap out of.
fn by_least_squares(run: &mut Run, start: Point) -> Outcome {
    let sizes: Vec<f64> = start.x.iter().map(|x| x.abs().max(f64::MIN_POSITIVE)).collect();
    let problem = run.problem.with_typical(&sizes);
    let (lowest, _) = TrustRegion::new(&problem).shaped(Scaling::Typical, 0.2).descend(start, DESCENT_STEPS);
    newton_by(run, lowest, LineSearch::Armijo)
}

/// Narrows a bracket whose ends differ in sign.
fn close_in(run: &mut Run, start: Point, [a, b]: [Sample; 2], method: Method) -> Outcome {
    let steps = run.most_steps(USUAL_STEPS);
    run.begin_at(&start);
    if let Some((x, _)) = [a, b].into_iter().find(|&(_, height)| height == 0.0) {
        let point = Point::new(single(x), 0.0);
        if point.x != start.x {
            run.step_to(&point);
        }
        return centred(run, point, End::Converged);
    }
    let Outcome { point, end, .. } = with_residual(run.problem, |residual| {
        if method == Method::Bisection {
            let (negative, positive) = if a.1 < 0.0 { (a.0, b.0) } else { (b.0, a.0) };
            return run.drive(&mut Bisection::new(residual, negative, positive, 0.0), start, steps);
        }
        let mut brent = Brent::new(residual, a, b);
        let outcome = run.drive(&mut brent, start, steps);
        let (x, value) = brent.nearest();
        if outcome.end == End::Converged { Outcome::new(Point::new(single(x), value), End::Converged) } else { outcome }
    });
    centred(run, point, end)
}

/// Rounding can make an equation exactly 0 all around a root at 0, as it does `x - sin(x)`. This takes a last step from
/// anywhere in that stretch to 0 itself.
fn centred(run: &mut Run, mut point: Point, end: End) -> Outcome {
    let (problem, x) = (run.problem, &point.x);
    let is_near = x.amax() > 0.0 && (0..x.len()).all(|i| x[i].abs() < 0.1 * problem.typical(i));
    let is_zero_at = |part: f64| point_at(problem, part * x).value == 0.0;
    if point.value == 0.0 && is_near && run.limit().is_none() && [0.0, 0.37].into_iter().all(is_zero_at) {
        point.x.fill(0.0);
        run.step_to(&point);
    }
    Outcome::new(point, end)
}
