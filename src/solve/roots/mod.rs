//! Roots of one equation or of a square system.

mod equations;
mod linear;
mod newton;
mod search;
#[cfg(test)]
mod tests;

use std::time::Instant;

use nalgebra::DVector;

use self::equations::Equations;
use self::newton::Newton;
use super::choices::{Extend, Method};
use super::driver::{End, Found, Observer, Outcome, Run, Setting};
use super::options::Options;
use super::scalar::{Bisection, Brent, Secant, Signal, USUAL_STEPS, inner_end, narrowed, widen};
use super::solution::Solution;
use super::target::{Counter, Point};
use crate::error::Result;
use crate::objective::{Parameters, VectorFunction};
use crate::status::{Status, Verdict};

pub(super) fn solve(
    function: &dyn VectorFunction,
    declared: &Parameters,
    options: &Options,
    observer: Observer,
) -> Result<Solution> {
    let (began, counter) = (Instant::now(), Counter::default());
    let whole = Equations { function, parameters: declared, counter: &counter };
    let bracketed = options.bracket.map(|bracket| within_bracket(whole, bracket, options)).transpose()?;
    let parameters = bracketed.as_ref().unwrap_or(declared);
    let equations = Equations { parameters, ..whole };
    // Root finders go on to full precision, which a test of the point would cut short.
    let setting = Setting { options, parameters, sense: None, is_settled: &|_| false, began };
    let mut run = Run::new(setting, observer);
    let start = equations.at(DVector::from_column_slice(&parameters.start));
    run.begin_at(&start);
    let found = match options.chosen_method() {
        Method::Auto if parameters.len() == 1 => search::one_unknown(equations, &mut run, start),
        Method::Auto => search::system(equations, &mut run, start),
        Method::Newton => run.drive_alone(&mut Newton::new(equations, options), start, USUAL_STEPS).into(),
        method => in_one_unknown(equations, &mut run, start, method),
    };
    Ok(run.finish(found, counter.total(), |point| equations.examine(point)))
}

fn within_bracket(equations: Equations, bracket: (f64, f64), options: &Options) -> Result<Parameters> {
    let mut parameters = narrowed(equations.parameters, bracket)?;
    if let Some(extend) = options.extend.filter(|&extend| extend != Extend::No) {
        let at = |x| equations.at_scalar(x);
        let given = parameters.bounds[0];
        parameters.bounds[0] = widen(equations.signal(&at), given, extend).unwrap_or(given);
    }
    Ok(parameters)
}

/// Runs Brent's method, bisection or the secant method.
fn in_one_unknown(equations: Equations, run: &mut Run, start: Point, method: Method) -> Found {
    let at = |x| equations.at_scalar(x);
    let signal = equations.signal(&at);
    if method == Method::Secant {
        let outcome = run.drive_alone(&mut Secant::new(signal, run.options.bracket.is_some()), start, USUAL_STEPS);
        return at_best(run, outcome).into();
    }
    let ends = finite_ends(signal).or_else(|| search::nearest_crossing(signal, start.x[0]));
    match ends {
        Some(ends) if crosses(ends) => {
            let outcome = close_in(signal, run, start, ends, method);
            equations.centred(run, outcome).into()
        }
        _ => no_crossing(equations, run, start, "`--method auto` also looks for roots that the ends do not show"),
    }
}

/// Both ends of the bounds with the equation's value there, if they are finite.
fn finite_ends(signal: Signal) -> Option<[(f64, f64); 2]> {
    let (low, high) = (signal.bounds.low, signal.bounds.high);
    (low.is_finite() && high.is_finite()).then(|| [inner_end(signal, low, high), inner_end(signal, high, low)])
}

fn crosses([(_, a), (_, b)]: [(f64, f64); 2]) -> bool {
    (a <= 0.0 && b >= 0.0) || (a >= 0.0 && b <= 0.0)
}

/// Narrows a bracket whose ends differ in sign.
fn close_in(signal: Signal, run: &mut Run, start: Point, [a, b]: [(f64, f64); 2], method: Method) -> Outcome {
    if let Some((x, _)) = [a, b].into_iter().find(|&(_, height)| height == 0.0) {
        let point = Point::new(DVector::from_element(1, x), 0.0);
        if point.x != start.x {
            run.step_to(&point);
        }
        return Outcome { point, end: End::Converged };
    }
    if method == Method::Bisection {
        let (negative, positive) = if a.1 < 0.0 { (a.0, b.0) } else { (b.0, a.0) };
        return run.drive_alone(&mut Bisection::new(signal, negative, positive, 0.0), start, USUAL_STEPS);
    }
    let mut brent = Brent::new(signal, a, b);
    let outcome = run.drive_alone(&mut brent, start, USUAL_STEPS);
    let (x, value) = brent.nearest();
    if outcome.end == End::Converged {
        Outcome { point: Point::new(DVector::from_element(1, x), value), ..outcome }
    } else {
        outcome
    }
}

/// Rounding may carry a method past its best point. One that a rule stopped stays where the rule held.
fn at_best(run: &Run, outcome: Outcome) -> Outcome {
    match run.best() {
        Some(best) if outcome.end != End::Rule => Outcome { point: best.clone(), ..outcome },
        _ => outcome,
    }
}

/// The end of a search that met no change of sign. `remedy` is a sentence without its full stop, or empty.
fn no_crossing(equations: Equations, run: &Run, point: Point, remedy: &str) -> Found {
    let (name, bounds) = (equations.parameters.name(0), equations.parameters.bounds[0]);
    let widening = match run.options.extend {
        Some(extend) if extend != Extend::No => format!("`--extend {extend}` found none outside it"),
        _ if run.options.bracket.is_some() => "Add `--extend yes` to widen the bracket".into(),
        _ if (bounds.high - bounds.low).is_infinite() => {
            "There may be no real root; if you know of one, give a `--bracket`".into()
        }
        _ => "Widen the bounds, or give a `--bracket` and `--extend yes` in their place".into(),
    };
    let remedy = if remedy.is_empty() { String::new() } else { format!(" {remedy}.") };
    let message = format!("No change of sign was found for {name} in {bounds}. {widening}.{remedy}");
    let verdict = Some(equations.examine(&point)).filter(|verdict| verdict.status == Status::Root);
    let verdict = verdict.unwrap_or_else(|| Verdict::new(Status::Stalled, message));
    Found { verdict: Some(verdict), ..Outcome { point, end: run.limit().unwrap_or(End::Converged) }.into() }
}
