//! Heights on a grid, and the levels that show them best.

use rayon::prelude::*;

use super::axis::{Span, roundest, spaced};
use super::figure::{Point, between};

/// A function of two numbers, which is NaN where it is undefined.
pub(super) type Height<'a> = &'a (dyn Fn(Point) -> f64 + Sync);

pub(super) struct Field {
    pub xs: Vec<f64>,
    pub ys: Vec<f64>,
    /// In rows from the bottom.
    heights: Vec<f64>,
    /// Those that are defined, ascending.
    sorted: Vec<f64>,
}

impl Field {
    pub fn sample(height: Height, window: [Span; 2], [columns, rows]: [usize; 2]) -> Self {
        let (xs, ys): (Vec<f64>, Vec<f64>) = (spaced(window[0], columns).collect(), spaced(window[1], rows).collect());
        let sample = |index: usize| height([xs[index % columns], ys[index / columns]]);
        let heights: Vec<f64> = (0..columns * rows).into_par_iter().map(sample).collect();
        let mut sorted: Vec<f64> = heights.iter().copied().filter(|height| !height.is_nan()).collect();
        sorted.sort_by(f64::total_cmp);
        Self { xs, ys, heights, sorted }
    }

    pub fn at(&self, [column, row]: [usize; 2]) -> f64 {
        self.heights[row * self.xs.len() + column]
    }

    pub fn has_gaps(&self) -> bool {
        self.sorted.len() < self.heights.len()
    }

    pub fn is_empty(&self) -> bool {
        self.sorted.is_empty()
    }

    /// The height below which this share of the area lies.
    pub fn quantile(&self, share: f64) -> f64 {
        let index = share.clamp(0.0, 1.0) * self.sorted.len().saturating_sub(1) as f64;
        self.sorted.get(index as usize).copied().unwrap_or(f64::NAN)
    }

    /// Between the points of the grid, at fractions of its width and height.
    pub fn interpolated(&self, place: Point) -> f64 {
        let split = |fraction: f64, count: usize| {
            let index = ((fraction * (count - 1) as f64) as usize).min(count - 2);
            (index, fraction * (count - 1) as f64 - index as f64)
        };
        let ((column, right), (row, up)) = (split(place[0], self.xs.len()), split(place[1], self.ys.len()));
        let side = |column: usize| [self.at([column, row]), self.at([column, row + 1])];
        let [low, high] = between(side(column), side(column + 1), right);
        low + up * (high - low)
    }

    /// Up to `count` round levels, ascending. The area below the kth grows as k², so they are evenly spaced rings in
    /// a round bowl, and crowd into a narrow valley however steep its walls are.
    pub fn levels(&self, count: usize) -> Vec<f64> {
        let height = |rank: f64| self.quantile((rank / (count as f64 + 0.7)).powi(2));
        let near = |rank: f64| roundest([height(rank - 0.2), height(rank + 0.2)]);
        let mut levels: Vec<f64> = (1..=count).map(|rank| near(rank as f64 - 0.15)).collect();
        levels.dedup();
        levels.retain(|&level| level < self.quantile(1.0));
        levels
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn levels_reach_into_a_narrow_valley() {
        let rosenbrock = |[x, y]: Point| 100.0 * (y - x * x).powi(2) + (1.0 - x).powi(2);
        let levels = Field::sample(&rosenbrock, [[-2.0, 2.0], [-1.0, 3.0]], [101, 101]).levels(10);
        assert!(levels.len() == 10 && levels.is_sorted() && levels[0] < 1.0 && levels[9] > 500.0, "{levels:?}");
    }

    #[test]
    fn flat_or_undefined_ground_has_no_levels() {
        for height in [3.0, f64::NAN] {
            assert!(Field::sample(&|_| height, [[0.0, 1.0]; 2], [9, 9]).levels(5).is_empty());
        }
    }

    #[test]
    fn a_plane_is_interpolated_exactly() {
        let field = Field::sample(&|[x, y]| x + 2.0 * y, [[0.0, 4.0]; 2], [5, 3]);
        assert_eq!([[0.125, 0.75], [1.0, 1.0]].map(|place| field.interpolated(place)), [6.5, 12.0]);
    }
}
