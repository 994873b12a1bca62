//! The line search of both methods. A step must lower either the violation or the objective, and may not return to a
//! pair of them that an earlier iterate has ruled out (Fletcher and Leyffer, 2002; Wächter and Biegler, 2006).

use nalgebra::DVector;

use crate::tolerances::ROUNDING;

/// The shares of the violation, and of the predicted fall of the objective, that count as progress.
const ENVELOPE: f64 = 1e-5;
const ARMIJO: f64 = 1e-8;

const MOST_CORRECTIONS: usize = 4;
const SHORTEST: f64 = 1e-12;

#[derive(Clone, Copy)]
pub(super) struct Merit {
    pub violation: f64,
    pub value: f64,
}

/// What a method offers the search.
pub(super) trait Path {
    type Point;

    /// The point at this share of the step, if it is defined.
    fn at(&mut self, share: f64) -> Option<(Merit, Self::Point)>;

    /// The step again, bent to make up for the curvature of the constraints that `missed` shows.
    fn corrected(&mut self, missed: &Self::Point) -> Option<(Merit, Self::Point)>;
}

/// Whether a `bent` step is still much the `straight` one. Any other would be judged by a slope that is not its own.
pub(super) fn is_correction(bent: &DVector<f64>, straight: &DVector<f64>) -> bool {
    (bent - straight).norm() <= 0.7 * straight.norm()
}

pub(super) struct Filter {
    pairs: Vec<Merit>,
    /// Below the first violation a step must lower the objective if it promises to. None may pass the second.
    slight: f64,
    most: f64,
}

impl Filter {
    pub fn new(violation: f64) -> Self {
        Self { pairs: Vec::new(), slight: 1e-4 * violation.max(1.0), most: 1e4 * violation.max(1.0) }
    }

    pub fn clear(&mut self) {
        self.pairs.clear();
    }

    /// Backs off from the `longest` share of a step along which the objective has this `slope`. Gives the point
    /// accepted, and its share.
    pub fn search<P: Path>(&mut self, here: Merit, slope: f64, longest: f64, path: &mut P) -> Option<(P::Point, f64)> {
        let mut shortest = ENVELOPE;
        if slope < 0.0 {
            shortest =
                shortest.min(ENVELOPE * here.violation / -slope).min(here.violation.powf(1.1) / (-slope).powf(2.3));
        }
        let mut share = longest;
        while share == longest || share >= (0.05 * shortest).max(SHORTEST) {
            let (mut trial, mut before) = (path.at(share), f64::INFINITY);
            for turn in 0..=MOST_CORRECTIONS {
                let Some((merit, point)) = trial else { break };
                if self.accepts(here, slope, share, merit) {
                    return Some((point, share));
                }
                let is_curved = share == longest
                    && merit.violation < 0.99 * before
                    && (turn > 0 || merit.violation >= here.violation);
                (trial, before) =
                    ((is_curved && merit.violation > 0.0).then(|| path.corrected(&point)).flatten(), merit.violation);
            }
            share = if share > 0.0 { 0.5 * share } else { return None };
        }
        None
    }

    fn accepts(&mut self, here: Merit, slope: f64, share: f64, trial: Merit) -> bool {
        let value = trial.value - ROUNDING * here.value.abs();
        let betters = |pair: &Merit| trial.violation < pair.violation || value <= pair.value;
        if !(trial.violation <= self.most && value.is_finite() && self.pairs.iter().all(betters)) {
            return false;
        }
        let promises = slope < 0.0 && share * (-slope).powf(2.3) > here.violation.powf(1.1);
        let delivers = value <= here.value + ARMIJO * share * slope;
        if promises && (delivers || here.violation <= self.slight) {
            return delivers;
        }
        let pair =
            Merit { violation: (1.0 - ENVELOPE) * here.violation, value: here.value - ENVELOPE * here.violation };
        betters(&pair).then(|| self.pairs.push(pair)).is_some()
    }
}
