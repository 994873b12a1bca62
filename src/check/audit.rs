//! For a model with no `check` lines: the exact derivatives beside finite differences, and the objective's noise.

use super::rounded::point_in_words;
use super::subject::has_only_jacobian;
use super::truth::Truth;
use crate::error::Result;
use crate::model::Model;
use crate::numeric::differences::Scheme;
use crate::syntax::Derivative;

const MOST_GRADIENT_ENTRIES: usize = 20;
const MOST_MATRIX_SIDE: usize = 4;
/// The Hessian is left out of larger problems, where it would have to be held in full.
const MOST_FOR_HESSIAN: usize = 300;
/// Differences can vouch for about this much of a derivative.
const AGREEMENT: f64 = 1e-5;

pub(crate) struct Audit {
    /// The point, in words.
    pub place: String,
    /// What the value is of: the objective, or the first row of a Jacobian.
    pub subject: &'static str,
    /// `gradient` or `Jacobian`.
    pub first_derivative: &'static str,
    pub value: f64,
    /// The standard deviation of the objective's rounding error.
    pub noise: f64,
    pub is_corner: bool,
    pub entries: Vec<AuditedEntry>,
    pub steps: Vec<StepErrors>,
}

pub(crate) struct AuditedEntry {
    pub target: String,
    pub exact: f64,
    /// By each of `Scheme::ALL`.
    pub differences: Vec<f64>,
    /// `None` where differences cannot judge: at a corner, or where nothing is finite.
    pub agrees: Option<bool>,
}

/// The largest error in the gradient at one step, which is relative to each parameter's size.
pub(crate) struct StepErrors {
    pub step: f64,
    pub forward: f64,
    pub central: f64,
}

impl Audit {
    pub fn is_ok(&self) -> bool {
        self.entries.iter().all(|entry| entry.agrees != Some(false))
    }
}

pub(crate) fn audit(model: &Model) -> Result<Audit> {
    let (parameters, x) = (model.parameters(), model.parameters().start());
    let derivative = match parameters.len() {
        _ if has_only_jacobian(model) => Derivative::Jacobian,
        ..=MOST_FOR_HESSIAN => Derivative::Hessian,
        _ => Derivative::Gradient,
    };
    let (truth, is_system) = (Truth::new(model, derivative)?, derivative == Derivative::Jacobian);
    let (exact, noise, is_corner) = (truth.exact(x), noise(&truth), truth.is_corner(x));
    let free: Vec<usize> = (0..x.len()).filter(|&index| !parameters.bounds()[index].is_fixed()).collect();
    let spread = |most: usize| free.iter().copied().step_by(free.len().div_ceil(most).max(1)).collect::<Vec<usize>>();
    let rows = (0..truth.subject.rows()).step_by(truth.subject.rows().div_ceil(MOST_MATRIX_SIDE).max(1));
    let firsts: Vec<Vec<usize>> = match is_system {
        true => rows.flat_map(|row| spread(MOST_MATRIX_SIDE).into_iter().map(move |index| vec![row, index])).collect(),
        false => spread(MOST_GRADIENT_ENTRIES).into_iter().map(|index| vec![index]).collect(),
    };
    let side = if derivative == Derivative::Hessian { spread(MOST_MATRIX_SIDE) } else { Vec::new() };
    let seconds = side
        .iter()
        .flat_map(|&row| side.iter().filter(move |&&column| column >= row).map(move |&column| vec![row, column]));
    let size = |index: usize| if x[index] == 0.0 { 1.0 } else { x[index].abs() };
    let error = |entry: &[usize], scheme, step: f64| {
        (truth.difference(x, entry, scheme, Some(step * size(entry[usize::from(is_system)]))).value
            - exact.at(entry).value)
            .abs()
    };
    let steps = || (1..=13).map(|decade| 10_f64.powi(-decade));
    let entries = firsts.iter().cloned().chain(seconds).map(|entry| {
        let (own, best) = (exact.at(&entry), truth.difference(x, &entry, Scheme::Richardson, None));
        let allowed = AGREEMENT * own.value.abs() + own.tolerance;
        // Richardson's first step may be too long for a function that varies quickly.
        let agrees = (best.value - own.value).abs() <= allowed + 10.0 * best.error
            || steps().any(|step| error(&entry, Scheme::Central, step) <= 100.0 * allowed);
        let can_judge =
            own.is_finite() && best.value.is_finite() && (agrees || !is_corner && is_smooth(&truth, &entry));
        AuditedEntry {
            target: truth.block(&entry).name(parameters),
            exact: own.value,
            differences: Scheme::ALL.iter().map(|&scheme| truth.difference(x, &entry, scheme, None).value).collect(),
            agrees: can_judge.then_some(agrees),
        }
    });
    let worst = |scheme, step| firsts.iter().map(|entry| error(entry, scheme, step)).fold(f64::NAN, f64::max);
    Ok(Audit {
        place: point_in_words(parameters, x),
        subject: if is_system { "first row" } else { "objective" },
        first_derivative: if is_system { "Jacobian" } else { "gradient" },
        value: truth.subject.value(x, 0),
        noise,
        is_corner,
        entries: entries.collect(),
        steps: steps()
            .map(|step| StepErrors {
                step,
                forward: worst(Scheme::Forward, step),
                central: worst(Scheme::Central, step),
            })
            .collect(),
    })
}

/// Whether differences settle at all as the step shrinks. They do not at a cusp such as that of `sqrt(abs(x))`.
fn is_smooth(truth: &Truth<'_>, entry: &[usize]) -> bool {
    let best = truth.difference(truth.parameters().start(), entry, Scheme::Richardson, None);
    best.error <= AGREEMENT * best.value.abs()
}

/// After Hamming, and Moré and Wild (2011): along a short line the k-th differences of a smooth function vanish, and
/// those of independent noise have the variance σ²·(2k)!/(k!)².
fn noise(truth: &Truth<'_>) -> f64 {
    const POINTS: usize = 24;
    const ORDER: usize = 4;
    const AMPLIFICATION: f64 = 70.0;
    let parameters = truth.parameters();
    let steps = parameters.start().iter().zip(parameters.bounds()).map(|(&x, bounds)| {
        // A whole number of units in the last place keeps the points equally spaced.
        let unit = if x == 0.0 { f64::EPSILON } else { x.abs().next_up() - x.abs() };
        let step = 2.0 * 123_456_789.0 * unit;
        [step, -step].into_iter().find(|step| bounds.contains(x + POINTS as f64 * step)).unwrap_or(0.0)
    });
    let steps: Vec<f64> = steps.collect();
    let value = |place: usize| {
        let x: Vec<f64> = parameters.start().iter().zip(&steps).map(|(x, step)| x + place as f64 * step).collect();
        truth.subject.value(&x, 0)
    };
    let mut differences: Vec<f64> = (1..=POINTS).map(value).collect();
    for _ in 0..ORDER {
        differences = differences.windows(2).map(|pair| pair[1] - pair[0]).collect();
    }
    crate::numeric::dense::length(&differences) / (AMPLIFICATION * differences.len() as f64).sqrt()
}
