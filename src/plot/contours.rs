//! The outline of the ground below a level, by marching squares.

use std::collections::BTreeMap;

use super::field::{Field, Height};
use super::figure::{Point, between};

/// A point of the grid, counted from a border of one that is added all round so that every outline closes.
type Node = [usize; 2];

/// A side of a square that an outline crosses: its end below the level, then its other end.
type Crossing = (Node, Node);

pub(super) struct Region {
    pub rings: Vec<Vec<Point>>,
    /// The contour line: the rings, broken by NaN where they only follow the frame or the edge of the domain.
    pub line: Vec<Point>,
}

pub(super) struct Tracer<'a> {
    field: &'a Field,
    height: Height<'a>,
    /// Where the domain ends on each side that crosses its edge. All levels share these.
    edges: BTreeMap<Crossing, Point>,
}

impl<'a> Tracer<'a> {
    pub fn new(field: &'a Field, height: Height<'a>) -> Self {
        Self { field, height, edges: BTreeMap::new() }
    }

    pub fn below(&mut self, level: f64) -> Region {
        let mut links = self.links(level);
        let mut region = Region { rings: Vec::new(), line: Vec::new() };
        while let Some((first, mut next)) = links.pop_first() {
            let mut crossings = vec![first, next];
            while let Some(following) = links.remove(&next) {
                crossings.push(following);
                next = following;
            }
            let ring: Vec<(Point, bool)> = crossings.into_iter().map(|side| self.locate(side, level)).collect();
            let line = ring.iter().map(|&(point, is_on_level)| if is_on_level { point } else { [f64::NAN; 2] });
            region.line.extend(line.chain([[f64::NAN; 2]]));
            region.rings.push(ring.into_iter().map(|(point, _)| point).collect());
        }
        region
    }

    /// Each crossing with the next along its outline. Going round a square, the outline runs from where the low
    /// ground ends to where it next begins. Low corners that face each other are so joined, as a valley should be.
    fn links(&self, level: f64) -> BTreeMap<Crossing, Crossing> {
        let mut links = BTreeMap::new();
        for (x, y) in (0..=self.field.ys.len()).flat_map(|y| (0..=self.field.xs.len()).map(move |x| (x, y))) {
            let corners = [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1]];
            let is_low = corners.map(|node| self.sample(node).is_some_and(|(_, height)| height <= level));
            for end in (0..4).filter(|&corner| is_low[corner] && !is_low[(corner + 1) % 4]) {
                let begin = (end + 2..end + 4).find(|corner| is_low[corner % 4]).unwrap_or(end + 4);
                links.insert((corners[end], corners[(end + 1) % 4]), (corners[begin % 4], corners[(begin - 1) % 4]));
            }
        }
        links
    }

    /// `None` on the border.
    fn sample(&self, [x, y]: Node) -> Option<(Point, f64)> {
        let (column, row) = (x.checked_sub(1)?, y.checked_sub(1)?);
        Some(([*self.field.xs.get(column)?, *self.field.ys.get(row)?], self.field.at([column, row])))
    }

    /// The point of a crossing, and whether it is at the level.
    fn locate(&mut self, crossing: Crossing, level: f64) -> (Point, bool) {
        let (inner, low) = self.sample(crossing.0).expect("low ground is on the grid");
        match self.sample(crossing.1) {
            None => (inner, false),
            Some((outer, high)) if high.is_nan() => {
                (*self.edges.entry(crossing).or_insert_with(|| edge_of_domain(self.height, inner, outer)), false)
            }
            Some((outer, high)) => (between(inner, outer, (level - low) / (high - low)), true),
        }
    }
}

fn edge_of_domain(height: Height, mut inner: Point, mut outer: Point) -> Point {
    for _ in 0..5 {
        let middle = between(inner, outer, 0.5);
        *(if height(middle).is_nan() { &mut outer } else { &mut inner }) = middle;
    }
    inner
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    fn region(height: Height, level: f64) -> Region {
        Tracer::new(&Field::sample(height, [[-2.0, 2.0]; 2], [60, 50]), height).below(level)
    }

    /// By the shoelace formula, in which a hole counts against its ring.
    fn area(region: &Region) -> f64 {
        let sides = region.rings.iter().flat_map(|ring| ring.windows(2));
        sides.map(|side| side[0][0] * side[1][1] - side[0][1] * side[1][0]).sum::<f64>() / 2.0
    }

    #[test]
    fn a_ring_shaped_valley_has_a_hole() {
        let region = region(&|[x, y]| (x.hypot(y) - 1.0).abs(), 0.5);
        assert_eq!(region.rings.len(), 2);
        assert!((area(&region) - 2.0 * PI).abs() < 0.01, "{}", area(&region));
    }

    #[test]
    fn the_frame_and_the_edge_of_the_domain_close_a_region_but_are_no_contour() {
        let region = region(&|[x, y]| if y < 0.3 { f64::NAN } else { x }, 1.0);
        assert!((area(&region) - 3.0 * 1.7).abs() < 0.02, "{}", area(&region));
        let drawn: Vec<_> = region.line.iter().filter(|point| !point[0].is_nan()).collect();
        assert!(drawn.len() > 10 && drawn.iter().all(|point| (point[0] - 1.0).abs() < 1e-12));
    }
}
