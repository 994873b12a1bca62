//! The interval that `--bracket` gives, and its widening.

use super::Signal;
use crate::error::{Error, Result};
use crate::objective::{Bounds, Parameters};
use crate::solve::choices::Extend;

/// The part of the one unknown's bounds that lies in `bracket`. A start outside it moves to its middle.
pub(in crate::solve) fn narrowed(parameters: &Parameters, (a, b): (f64, f64)) -> Result<Parameters> {
    let declared = parameters.bounds[0];
    let bounds = clipped(a.min(b), a.max(b), declared);
    let middle = bounds.low.midpoint(bounds.high);
    if !bounds.contains(middle) {
        let message = format!("the bracket {a},{b} lies outside the bounds {declared} of `{}`", parameters.name(0));
        return Err(Error::new(message).help("change one of them"));
    }
    let is_kept = bounds.contains(parameters.start[0]) && parameters.declarations[0].start_given;
    let start = if is_kept { parameters.start[0] } else { middle };
    Ok(Parameters { declarations: parameters.declarations.clone(), start: vec![start], bounds: vec![bounds] })
}

fn clipped(low: f64, high: f64, to: Bounds) -> Bounds {
    Bounds::new(low.max(to.low), low <= to.low && to.low_open, high.min(to.high), high >= to.high && to.high_open)
}

/// The point nearest to `end`, on the way to `other`, at which the signal may be evaluated and is a number.
pub(in crate::solve) fn inner_end(signal: Signal, end: f64, other: f64) -> (f64, f64) {
    let nearest = if end < other { end.next_up() } else { end.next_down() };
    let inward = [1e-300, 1e-100, 1e-30, 1e-15, 1e-12, 1e-9, 1e-6].map(|part| end + part * (other - end));
    // Beside an open end, a zero is only the shadow of one on the end itself.
    let is_telling = |&(_, height): &(f64, f64)| !height.is_nan() && (height != 0.0 || signal.bounds.contains(end));
    let candidates = [end, nearest].into_iter().chain(inward).filter(|&x| signal.bounds.contains(x));
    candidates.map(|x| (x, signal.height(x))).find(is_telling).unwrap_or((end, f64::NAN))
}

/// Moves the ends of `bracket` apart, in doubling steps, until the signal crosses zero between them as `extend` asks.
pub(in crate::solve) fn widen(signal: Signal, bracket: Bounds, extend: Extend) -> Option<Bounds> {
    let width = bracket.high - bracket.low;
    let mut ends =
        [(bracket.low, bracket.high, -width), (bracket.high, bracket.low, width)].map(|(end, other, step)| {
            let (x, height) = inner_end(signal, end, other);
            MovingEnd { x, height, step: step / 2.0 }
        });
    // Both ends move by turns, so that neither passes over a crossing nearer than the one that the other would find.
    for turn in 0..2 * super::USUAL_STEPS {
        let [low, high] = ends.each_ref().map(|end| end.height);
        let is_wanting = match extend {
            Extend::Up => [low > 0.0 || low.is_nan(), high < 0.0 || high.is_nan()],
            Extend::Down => [low < 0.0 || low.is_nan(), high > 0.0 || high.is_nan()],
            Extend::Yes | Extend::No => [!((low <= 0.0 && high >= 0.0) || (low >= 0.0 && high <= 0.0)); 2],
        };
        if is_wanting == [false; 2] {
            return Some(Bounds::closed(ends[0].x, ends[1].x));
        } else if is_wanting[turn % 2] {
            ends[turn % 2].advance(signal);
        }
    }
    None
}

struct MovingEnd {
    x: f64,
    height: f64,
    step: f64,
}

impl MovingEnd {
    /// Steps outward. It holds back from where the signal is not a number, or has underflowed.
    fn advance(&mut self, signal: Signal) {
        let x = (self.x + self.step).clamp(signal.bounds.low, signal.bounds.high);
        if x == self.x {
            return;
        }
        let height = signal.height(x);
        let has_faded = height == 0.0 && signal.height(x + self.step / 16.0) == 0.0;
        if (height.is_nan() && !self.height.is_nan()) || has_faded {
            self.step /= 4.0;
        } else if (2.0 * self.step).is_finite() {
            *self = Self { x, height, step: 2.0 * self.step };
        }
    }
}
