//! Notices when a method's iterates lead nowhere: they go round in a cycle, or wander.

use nalgebra::DVector;

use super::run::Step;
use crate::syntax::number_text;
use crate::tolerances::RESOLUTION;

/// A method wanders if this many steps since its last record have been no improvement on the step before.
const PATIENCE: usize = 60;

#[derive(Default)]
pub(crate) struct Monitor {
    /// The share by which a measure must fall to count as an improvement.
    least_gain: f64,
    /// The least of each measure so far, and the latest.
    records: Vec<(f64, f64)>,
    setbacks: usize,
    steps: usize,
    /// An earlier iterate, its number and the iterate after it. It is renewed as the number doubles (Brent, 1980).
    anchor: Option<(DVector<f64>, usize, Option<DVector<f64>>)>,
}

impl Monitor {
    pub fn new(least_gain: f64) -> Self {
        Self { least_gain, ..Self::default() }
    }

    /// Notes some `measures` that fall as the method converges. One that is far above its record, and coming back,
    /// is still converging.
    pub fn is_wandering(&mut self, measures: &[f64]) -> bool {
        self.records.resize(measures.len(), (f64::MAX, f64::MAX));
        let (mut is_record, mut is_returning) = (false, true);
        for (&measure, (least, latest)) in measures.iter().zip(&mut self.records) {
            let beats = |other: f64| measure < other - self.least_gain * other.abs();
            is_returning &= beats(std::mem::replace(latest, measure));
            if beats(*least) {
                (*least, is_record) = (measure, true);
            }
        }
        self.setbacks = if is_record { 0 } else { self.setbacks + usize::from(!is_returning) };
        self.setbacks > PATIENCE
    }

    /// Notes the iterate `x`, and ends the method if it has been there before. `remedy` is a sentence.
    pub fn cycle(&mut self, x: &DVector<f64>, remedy: &str) -> Option<Step> {
        self.steps += 1;
        match &mut self.anchor {
            Some((first, since, Some(second))) if (x - &*first).amax() < RESOLUTION * (&*second - &*first).amax() => {
                let (points, period) = (format!("{} and {}", place(first), place(second)), self.steps - *since);
                let how = if period == 2 { "between".into() } else { format!("through {period} points, among them") };
                return Some(Step::Failed(format!(
                    "The method cycles {how} {points}, so more steps will not help. {remedy}"
                )));
            }
            Some((_, _, second @ None)) => *second = Some(x.clone()),
            Some((_, since, _)) if self.steps <= 2 * *since => {}
            _ => self.anchor = Some((x.clone(), self.steps, None)),
        }
        None
    }
}

/// The end of a method whose step leads beyond the bounds that it is on.
pub(crate) fn left_the_interval(aim: &DVector<f64>, is_bracket: bool) -> Step {
    let (interval, remedy) = match is_bracket {
        true => ("bracket", "Choose a --bracket that encloses the answer, or add `--extend yes`"),
        false => ("bounds", "Widen them, or try another --start"),
    };
    Step::Failed(format!("The method left the {interval}: its next point would be {}. {remedy}.", place(aim)))
}

/// Such as "1.5" or "(1.5, -2)".
fn place(x: &DVector<f64>) -> String {
    const SHOWN: usize = 4;
    let short = |&x: &f64| number_text(format!("{x:.5e}").parse().unwrap_or(x));
    let shown = x.iter().take(SHOWN).map(short).collect::<Vec<_>>().join(", ");
    match x.len() {
        1 => shown,
        ..=SHOWN => format!("({shown})"),
        _ => format!("({shown}, …)"),
    }
}
