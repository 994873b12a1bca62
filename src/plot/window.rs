//! How much of the landscape to show.

use super::axis::{Span, extent, padded};
use super::figure::Point;
use super::study::Study;
use crate::model::Fit;
use crate::objective::Bounds;

/// The fall of a log-likelihood at 1.2 standard errors.
const LIKELY_FALL: f64 = 0.72;
/// Times the distance to a telling rise, this gives three standard errors, or three widths of a bell-shaped peak.
const SPREAD: f64 = 2.5;

/// A point and the objective's value there.
pub(super) struct Centre<'a> {
    study: &'a Study<'a>,
    pub point: Vec<f64>,
    pub value: f64,
}

impl<'a> Centre<'a> {
    pub fn new(study: &'a Study<'a>, point: Vec<f64>) -> Self {
        Self { study, value: study.value(&point), point }
    }

    /// The point with some parameters replaced.
    pub fn with<const N: usize>(&self, indices: [usize; N], values: [f64; N]) -> Vec<f64> {
        let mut point = self.point.clone();
        indices.into_iter().zip(values).for_each(|(index, value)| point[index] = value);
        point
    }

    /// A change of the objective that matters: in a fit a significant one, and otherwise one in proportion to it.
    /// An optimum of 0 has none.
    fn telling_change(&self) -> Option<f64> {
        let size = self.value.abs();
        let change = match (self.study.model.fit(), self.study.model.rows()) {
            (Some(Fit::LeastSquares { .. }), rows) => 2.0 * LIKELY_FALL * size / rows.unwrap_or(10).max(1) as f64,
            (Some(Fit::Likelihood { .. }), _) => LIKELY_FALL,
            (None, _) => LIKELY_FALL.min(size / 2.0),
        };
        match self.travelled() {
            travelled if size.max(travelled) < 1e-20 => Some(LIKELY_FALL),
            travelled => (change > 1e-9 * travelled).then_some(change.max(1e-12 * size)),
        }
    }

    /// How much the objective has changed since the start.
    fn travelled(&self) -> f64 {
        (self.study.value(self.study.problem.parameters.start()) - self.value).abs()
    }

    /// How far one parameter moves, on its gentler side, before the objective has changed by `change`.
    fn reach(&self, index: usize, change: f64) -> f64 {
        let x = self.point[index];
        let usual = if x == 0.0 { 1.0 } else { x.abs() };
        distance_to_change(|step| self.study.value(&self.with([index], [x + step])) - self.value, change, usual)
    }

    /// Half the width of a view of one parameter that shows the shape of the objective around this point.
    pub fn radius(&self, index: usize) -> f64 {
        SPREAD * self.reach(index, self.telling_change().unwrap_or_else(|| self.travelled() / 50.0))
    }

    /// The same for two, which is more where a valley runs askew.
    fn radii(&self, plane: [usize; 2]) -> Point {
        let radii = plane.map(|index| self.radius(index));
        let rise = |shares: Point| {
            let moved = [0, 1].map(|axis| self.point[plane[axis]] + 0.01 * shares[axis] * radii[axis]);
            self.study.value(&self.with(plane, moved)) - self.value
        };
        let (along, across) = (rise([1.0, 1.0]) + rise([-1.0, -1.0]), rise([1.0, -1.0]) + rise([-1.0, 1.0]));
        // For a quadratic this is 1/√(1 − ρ²), with ρ the correlation.
        let stretch = (along + across).abs() / (2.0 * (along * across).sqrt());
        radii.map(|radius| if stretch.is_finite() { radius * stretch.clamp(1.0, 12.0) } else { radius })
    }

    /// A view of this point, of the `landmarks`, and of the `wanderings` that do not stray far beyond those.
    pub fn window(&self, plane: [usize; 2], landmarks: &[Point], wanderings: &[Point]) -> [Span; 2] {
        let centre = plane.map(|index| self.point[index]);
        let (radii, has_scale) = (self.radii(plane), self.telling_change().is_some());
        let distance = |point: &Point| [0, 1].map(|axis| (point[axis] - centre[axis]).abs() / radii[axis]);
        let farthest = landmarks.iter().flat_map(distance).fold(0.0, f64::max);
        [0, 1].map(|axis| {
            let near = extent(landmarks.iter().map(|point| point[axis]).chain([centre[axis]]));
            let (way, size) = (near[1] - near[0], centre[axis].abs().max(1.0));
            // A long way in is balanced by room beyond the optimum. Along an axis on which the way is too short to
            // go by, that room follows the shape of the contours, up to the size of the number itself.
            let by_shape = 0.5 * farthest * radii[axis];
            let balance = by_shape.min(if way > 0.05 * by_shape { 0.5 * way } else { way.max(size) });
            let least = if has_scale || farthest < 1e-3 { radii[axis].min(3.0 * way.max(size)) } else { 0.0 };
            let radius = balance.max(least);
            let core = extent(padded(near, 0.2).into_iter().chain([centre[axis] - radius, centre[axis] + radius]));
            let [low, high] = padded(core, 2.0);
            let kept = wanderings.iter().map(|point| point[axis]).filter(|value| (low..high).contains(value));
            let span = extent(core.into_iter().chain(padded(extent(kept), 0.06)));
            self.study.request.ranges[axis].unwrap_or(within(span, self.study.problem.parameters.bounds()[plane[axis]]))
        })
    }
}

/// The distance along a line at which `rise` has the size `change`, on the side where that is farther, unless it is
/// very much farther. `usual` stands in where the line is flat.
pub(super) fn distance_to_change(rise: impl Fn(f64) -> f64, change: f64, usual: f64) -> f64 {
    let search = |sign: f64| {
        let is_small = |step: f64| rise(sign * step).abs() < change;
        let mut outer = (-25..25).map(|power| usual * 4f64.powi(power)).find(|&step| !is_small(step))?;
        let mut inner = outer / 4.0;
        for _ in 0..6 {
            let middle = (inner * outer).sqrt();
            *(if is_small(middle) { &mut inner } else { &mut outer }) = middle;
        }
        rise(sign * outer).is_finite().then_some(outer)
    };
    match [search(-1.0), search(1.0)] {
        [Some(left), Some(right)] => left.max(right).min(2.0 * left.min(right)),
        [Some(only), None] | [None, Some(only)] => only,
        [None, None] => usual,
    }
}

/// The part of a span that the bounds allow. A strip stays beyond a closed one, since a point may lie on it.
pub(super) fn within([low, high]: Span, bounds: Bounds) -> Span {
    let width = high.min(bounds.high) - low.max(bounds.low);
    let margin = |is_open: bool| if is_open { -1e-3 * width } else { 0.04 * width };
    [low.max(bounds.low - margin(bounds.low_open)), high.min(bounds.high + margin(bounds.high_open))]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_distance_to_a_change_is_found_at_any_scale() {
        for width in [1e-9, 1.0, 1e9] {
            let distance = distance_to_change(|step| (step / width).powi(2), 4.0, 1.0);
            assert!((2.0..2.05).contains(&(distance / width)), "{distance}");
        }
        assert_eq!(distance_to_change(|_| 0.0, 1.0, 7.0), 7.0);
    }

    #[test]
    fn the_edge_of_the_domain_is_no_change() {
        let distance = distance_to_change(|step| if step < 0.0 { f64::NAN } else { step }, 3.0, 1.0);
        assert!((3.0..3.1).contains(&distance), "{distance}");
    }
}
