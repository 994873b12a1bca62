//! `auto` for roots: one attempt after another, until the verdict accepts one.

use nalgebra::DVector;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::equations::Equations;
use super::newton::Newton;
use super::{close_in, crosses, finite_ends, no_crossing};
use crate::solve::choices::{LineSearch, Method};
use crate::solve::driver::{End, Found, Outcome, Run};
use crate::solve::options::Options;
use crate::solve::scalar::{Signal, inner_end};
use crate::solve::target::{Point, project};
use crate::status::Status;

const NEWTON_STEPS: usize = 2_000;

/// A finite interval is scanned at this many even steps.
const EVEN_STEPS: u32 = 1_024;

/// How many changes of sign, dips of the residual and other starts are tried.
const MOST_CROSSINGS: usize = 100;
const MOST_DIPS: usize = 20;
const MOST_RESTARTS: usize = 60;

/// A point and the equation's value there.
type Sample = (f64, f64);

/// The attempts so far.
struct Attempts<'a> {
    equations: Equations<'a>,
    /// The root, or else the failure that tells most.
    kept: Option<Found>,
}

impl Attempts<'_> {
    /// Judges an attempt, and says whether the search is over. A failure is kept if it `is_telling` and the first such.
    fn judge(&mut self, run: &mut Run, outcome: Outcome, method: &str, is_telling: bool) -> bool {
        let outcome = self.equations.centred(run, outcome);
        let verdict = self.equations.examine(&outcome.point);
        let is_over = verdict.status == Status::Root || outcome.end == End::Rule || run.limit().is_some();
        if is_over || ((is_telling || verdict.status == Status::Diverged) && self.kept.is_none()) {
            let method = Some(format!("auto ({method})"));
            self.kept = Some(Found { method, verdict: Some(verdict), ..outcome.into() });
        }
        is_over
    }

    fn newton(&self, run: &mut Run, start: Point, search: LineSearch) -> Outcome {
        let mut method = Newton::new(self.equations, &Options::default().line_search(search));
        let outcome = run.drive(&mut method, start, NEWTON_STEPS);
        // Using up one attempt's steps is no limit that the user could raise.
        if outcome.end.is_limit() && run.limit().is_none() {
            Outcome { end: End::Converged, ..outcome }
        } else {
            outcome
        }
    }
}

pub(super) fn one_unknown(equations: Equations, run: &mut Run, start: Point) -> Found {
    let mut attempts = Attempts { equations, kept: None };
    try_one_unknown(&mut attempts, run, &start);
    attempts.kept.unwrap_or_else(|| no_crossing(equations, run, run.best().cloned().unwrap_or(start), ""))
}

fn try_one_unknown(attempts: &mut Attempts, run: &mut Run, start: &Point) {
    let equations = attempts.equations;
    let at = |x| equations.at_scalar(x);
    let signal = equations.signal(&at);
    let by_brent = |attempts: &mut Attempts, run: &mut Run, ends| {
        let outcome = close_in(signal, run, start.clone(), ends, Method::Brent);
        attempts.judge(run, outcome, "brent", true)
    };
    let by_newton = |attempts: &mut Attempts, run: &mut Run, from: Point| {
        let outcome = attempts.newton(run, from, LineSearch::Armijo);
        attempts.judge(run, outcome, "newton", false)
    };
    let is_over = match finite_ends(signal) {
        Some(ends) => crosses(ends) && by_brent(attempts, run, ends),
        None => by_newton(attempts, run, start.clone()),
    };
    if is_over {
        return;
    }
    let samples = scan(signal, start.x[0]);
    if !crossings(&samples, start.x[0]).into_iter().take(MOST_CROSSINGS).any(|ends| by_brent(attempts, run, ends)) {
        // A root that only touches zero, or two close together, show as a dip. Newton's steps cannot leap out of it.
        let _ = dips(&samples).into_iter().take(MOST_DIPS).any(|x| by_newton(attempts, run, at(x)));
    }
}

/// The equation at even steps across finite bounds, and at growing distances from the start, from 0 and from the bounds.
fn scan(signal: Signal, start: f64) -> Vec<Sample> {
    let (low, high) = (signal.bounds.low, signal.bounds.high);
    let near = (-120..=160).map(|power| 10_f64.powf(f64::from(power) / 20.0));
    let far = (-100..=100).map(|power| 10_f64.powi(3 * power));
    let distances: Vec<f64> = near.chain(far).collect();
    let around = |centre: f64| distances.iter().flat_map(move |distance| [centre - distance, centre + distance]);
    let even = (0..=EVEN_STEPS).map(|step| f64::from(step) / f64::from(EVEN_STEPS)).map(|t| (1.0 - t) * low + t * high);
    let ends = [(low, high), (high, low)].into_iter().filter(|(end, _)| end.is_finite());
    let mut points: Vec<f64> =
        [start, 0.0, low, high].into_iter().flat_map(around).chain(even).chain([start, 0.0]).collect();
    points.extend(ends.map(|(end, other)| inner_end(signal, end, other.clamp(end - 1.0, end + 1.0)).0));
    points.retain(|&x| signal.bounds.contains(x));
    points.sort_by(f64::total_cmp);
    points.dedup();
    let samples: Vec<Sample> = points.into_iter().map(|x| (x, signal.height(x))).collect();
    let edges = samples.windows(2).filter(|pair| pair[0].1.is_nan() != pair[1].1.is_nan()).take(MOST_DIPS);
    let mut all: Vec<Sample> = edges.map(|pair| edge_of_domain(signal, pair[0], pair[1])).collect();
    all.extend(samples);
    all.sort_by(|a, b| a.0.total_cmp(&b.0));
    all
}

/// The last point at which the equation is a number, between one where it is and one where it is not.
fn edge_of_domain(signal: Signal, a: Sample, b: Sample) -> Sample {
    let (mut inside, mut outside) = if b.1.is_nan() { (a, b) } else { (b, a) };
    for _ in 0..64 {
        let x = inside.0.midpoint(outside.0);
        let middle = (x, signal.height(x));
        *(if middle.1.is_nan() { &mut outside } else { &mut inside }) = middle;
    }
    inside
}

/// The neighbours between which the sign changes, nearest to `start` first. A stretch of zeros counts at its edges.
fn crossings(samples: &[Sample], start: f64) -> Vec<[Sample; 2]> {
    let pairs = samples.windows(2).map(|pair| [pair[0], pair[1]]);
    let mut found: Vec<[Sample; 2]> = pairs.filter(|&[a, b]| crosses([a, b]) && a.1 != b.1).collect();
    let distance = |[a, b]: &[Sample; 2]| (a.0 - start).abs().min((b.0 - start).abs());
    found.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
    found
}

pub(super) fn nearest_crossing(signal: Signal, start: f64) -> Option<[Sample; 2]> {
    crossings(&scan(signal, start), start).first().copied()
}

/// The points where the residual is smaller than on both sides, smallest first.
fn dips(samples: &[Sample]) -> Vec<f64> {
    let is_dip = |three: &&[Sample]| three[1].1.abs() < three[0].1.abs() && three[1].1.abs() <= three[2].1.abs();
    let mut found: Vec<Sample> = samples.windows(3).filter(is_dip).map(|three| three[1]).collect();
    found.sort_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
    found.into_iter().map(|(x, _)| x).collect()
}

/// Safeguarded Newton; then plain Newton, which can leap out of a hollow of the residuals; then both from other starts.
pub(super) fn system(equations: Equations, run: &mut Run, start: Point) -> Found {
    let mut attempts = Attempts { equations, kept: None };
    let mut random = Pcg64::seed_from_u64(run.options.chosen_seed());
    let restarts = (MOST_RESTARTS * 10 / start.x.len().max(10)).min(MOST_RESTARTS);
    for turn in 0..=restarts {
        let from = if turn == 0 { start.clone() } else { equations.at(scattered(equations, turn, &mut random)) };
        let origin = if turn == 0 { "" } else { ", from another start" };
        let mut searches = [(LineSearch::Armijo, "newton"), (LineSearch::None, "newton, full steps")].into_iter();
        let is_over = searches.any(|(search, name)| {
            (from.value.is_finite() || attempts.kept.is_none()) && {
                let outcome = attempts.newton(run, from.clone(), search);
                attempts.judge(run, outcome, &format!("{name}{origin}"), true)
            }
        });
        if is_over {
            break;
        }
    }
    attempts.kept.unwrap_or_else(|| Outcome { point: start, end: End::Converged }.into())
}

/// A random point around the start, further out with each `turn`; anywhere within bounds that are finite.
fn scattered(equations: Equations, turn: usize, random: &mut Pcg64) -> DVector<f64> {
    let (start, bounds) = (&equations.parameters.start, &equations.parameters.bounds);
    let reach = 0.3 * 1.12_f64.powi(turn as i32);
    let x = DVector::from_fn(start.len(), |index, _| {
        let (part, bounds) = (random.random::<f64>(), bounds[index]);
        if (bounds.high - bounds.low).is_finite() {
            return bounds.low + part * (bounds.high - bounds.low);
        }
        let step = (2.0 * part - 1.0) * reach * start[index].abs().max(1.0);
        if bounds.contains(start[index] + step) { start[index] + step } else { start[index] - step }
    });
    project(x, bounds)
}
