//! The interval that `--bracket` gives, and its widening.

use super::univariate::{Sample, USUAL_STEPS, Univariate};
use crate::error::{Error, Result};
use crate::methods::choices::{Extend, Method};
use crate::objective::{Bounds, Parameters};

/// The one unknown with the `bracket` for its bounds, widened first as `extend` asks, and with a start inside at which
/// the objective is finite, if there is one. Where no width is enough, `fallback` gives the bounds.
pub(crate) fn bracketed(
    declared: &Parameters,
    function: Univariate,
    (a, b): (f64, f64),
    (method, extend): (Method, Extend),
    fallback: impl FnOnce(Bounds) -> Bounds,
) -> Result<Parameters> {
    let (Bounds { low, high, low_open, high_open, .. }, ends) = (function.bounds, (a.min(b), a.max(b)));
    let given = Bounds::new(ends.0.max(low), ends.0 <= low && low_open, ends.1.min(high), ends.1 >= high && high_open);
    let middle = given.low.midpoint(given.high);
    if !given.contains(middle) {
        let (bounds, name) = (function.bounds, declared.name(0));
        let message = format!("the bracket {a},{b} lies outside the bounds {bounds} of `{name}`");
        return Err(Error::new(message).help("change one of them"));
    }
    if method == Method::Secant && extend != Extend::No && given.contains(a) && given.contains(b) {
        // Its two points need enclose nothing, so they stay, and only its iterates are let go.
        return Ok(Parameters { start: vec![b], ..declared.clone() });
    }
    let bounds =
        if extend == Extend::No { given } else { widen(function, given, extend).unwrap_or_else(|| fallback(given)) };
    let second_end = (method == Method::Secant).then(|| function.ends(bounds)[usize::from(a < b)].0);
    let own = declared.declarations[0].start_given.then_some(declared.start[0]).filter(|&x| given.contains(x));
    let inside = (0..=64).map(|part| a + (b - a) * f64::from(part) / 64.0);
    let mut starts = second_end.into_iter().chain(own).chain([middle]).chain(inside);
    let start = starts.find(|&x| bounds.contains(x) && (function.at)(x).value.is_finite()).unwrap_or(middle);
    Ok(Parameters { declarations: declared.declarations.clone(), start: vec![start], bounds: vec![bounds] })
}

/// Whether a zero lies between two samples.
pub(crate) fn crosses([(_, a), (_, b)]: [Sample; 2]) -> bool {
    (a <= 0.0 && b >= 0.0) || (a >= 0.0 && b <= 0.0)
}

/// Moves the ends of `bracket` apart, in doubling steps, until the function crosses zero between them as `extend` asks.
fn widen(function: Univariate, bracket: Bounds, extend: Extend) -> Option<Bounds> {
    let width = bracket.high - bracket.low;
    let mut ends =
        [(bracket.low, bracket.high, -width), (bracket.high, bracket.low, width)].map(|(end, other, step)| {
            let (x, height) = function.inner_end(end, other);
            MovingEnd { x, height, step: step / 2.0 }
        });
    // Both ends move by turns, so that neither passes over a crossing nearer than the one that the other would find.
    for turn in 0..2 * USUAL_STEPS {
        let [low, high] = ends.each_ref().map(|end| end.height);
        let is_wanting = match extend {
            Extend::Up => [low > 0.0 || low.is_nan(), high < 0.0 || high.is_nan()],
            Extend::Down => [low < 0.0 || low.is_nan(), high > 0.0 || high.is_nan()],
            Extend::Yes | Extend::No => [!crosses([(0.0, low), (0.0, high)]); 2],
        };
        if is_wanting == [false; 2] {
            return Some(Bounds::closed(ends[0].x, ends[1].x));
        } else if is_wanting[turn % 2] {
            ends[turn % 2].advance(function);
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
    /// Steps outward. It holds back from where the function is not a number, or has underflowed.
    fn advance(&mut self, function: Univariate) {
        let x = (self.x + self.step).clamp(function.bounds.low, function.bounds.high);
        if x == self.x {
            return;
        }
        let height = function.height(x);
        let has_faded = height == 0.0 && function.height(x + self.step / 16.0) == 0.0;
        if (height.is_nan() && !self.height.is_nan()) || has_faded {
            self.step /= 4.0;
        } else if (2.0 * self.step).is_finite() {
            *self = Self { x, height, step: 2.0 * self.step };
        }
    }
}
