//! A picture in the units of its data, before it has a size. Each kind of plot makes one, and each back end draws it.

use super::axis::Axis;
use super::colour::{BLUE, Colour, GREEN, INK, ORANGE, PURPLE, SKY, VERMILION};

pub(super) type Point = [f64; 2];

#[derive(Debug, Default)]
pub(crate) struct Figure {
    pub title: String,
    /// What the reader must know besides, such as where the other parameters are held.
    pub(super) notes: Vec<String>,
    pub(super) legend: Vec<Key>,
    /// Row by row.
    pub(super) panels: Vec<Panel>,
    pub(super) columns: usize,
    pub(super) colour_bar: Option<ColourBar>,
}

impl Figure {
    pub(super) fn new(title: impl Into<String>, panels: Vec<Panel>, columns: usize) -> Self {
        Self { title: title.into(), panels, columns, ..Self::default() }
    }

    pub(super) fn rows(&self) -> std::slice::Chunks<'_, Panel> {
        self.panels.chunks(self.columns)
    }

    /// Each row's part of the height.
    pub(super) fn row_shares(&self) -> Vec<f64> {
        let total: f64 = self.rows().map(|row| row[0].weight).sum();
        self.rows().map(|row| row[0].weight / total).collect()
    }
}

#[derive(Debug)]
pub(super) struct Panel {
    pub x: Axis,
    pub y: Axis,
    /// From the back to the front.
    pub marks: Vec<Mark>,
    /// Its height, beside that of other rows.
    pub weight: f64,
    /// False where the marks bring their own axes.
    pub is_framed: bool,
}

impl Panel {
    pub fn new(x: Axis, y: Axis, marks: Vec<Mark>) -> Self {
        Self { x, y, marks, weight: 1.0, is_framed: true }
    }

    /// Where a point lies, with (0, 0) at the lower left and (1, 1) at the upper right.
    pub fn place(&self, [x, y]: Point) -> Point {
        [self.x.fraction(x), self.y.fraction(y)]
    }

    /// The places of the points that are in view.
    pub fn place_points(&self, points: &[Point]) -> Vec<Point> {
        let is_inside = |place: &Point| place.iter().all(|fraction| (-1e-9..=1.0 + 1e-9).contains(fraction));
        points.iter().map(|&point| self.place(point)).filter(is_inside).collect()
    }

    /// The pieces of a line that are in view. It breaks at points that are not finite.
    pub fn place_line(&self, points: &[Point]) -> Vec<Vec<Point>> {
        let mut pieces: Vec<Vec<Point>> = Vec::new();
        let mut is_joined = false;
        for pair in points.windows(2) {
            let end = self.place(pair[1]);
            let clipped = clip(self.place(pair[0]), end);
            match (clipped, pieces.last_mut()) {
                (Some([_, to]), Some(piece)) if is_joined => piece.push(to),
                (Some(ends), _) => pieces.push(ends.to_vec()),
                (None, _) => {}
            }
            is_joined = clipped.is_some_and(|[_, to]| to == end);
        }
        pieces
    }
}

/// The part of a segment within the unit square.
fn clip(from: Point, to: Point) -> Option<[Point; 2]> {
    let mut ends = [from, to];
    for (axis, edge, outwards) in [(0, 0.0, -1.0), (0, 1.0, 1.0), (1, 0.0, -1.0), (1, 1.0, 1.0)] {
        let outside = ends.map(|end| (end[axis] - edge) * outwards > 1e-9);
        if outside == [true; 2] {
            return None;
        }
        if let Some(out) = outside.iter().position(|&is_outside| is_outside) {
            // Measured from the inner end, which keeps its digits however far off the other one is.
            let (inner, outer) = (ends[1 - out], ends[out]);
            ends[out] = between(inner, outer, (edge - inner[axis]) / (outer[axis] - inner[axis]));
        }
    }
    ends.as_flattened().iter().all(|fraction| fraction.is_finite()).then_some(ends)
}

pub(super) fn between<const N: usize>(from: [f64; N], to: [f64; N], share: f64) -> [f64; N] {
    std::array::from_fn(|axis| from[axis] + share * (to[axis] - from[axis]))
}

#[derive(Debug)]
pub(super) enum Mark {
    Line(Vec<Point>, Pen),
    Dots(Vec<Point>, Marker),
    /// Closed rings, filled by the even-odd rule. A terminal leaves them out, so what matters also needs a line.
    Area(Vec<Vec<Point>>, Colour),
    /// A ring in a thin wash of colour, through which others show. A terminal leaves it out.
    Band(Vec<Point>, Colour),
    /// An opaque piece of a surface, which must leave no seam beside the next. A terminal leaves it out.
    Facet([Point; 4], Colour),
    /// Equal cells over the whole panel, in rows from the bottom.
    Cells {
        columns: usize,
        fills: Vec<Option<Fill>>,
    },
    Label(Point, String, Anchor),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Pen {
    pub colour: Colour,
    pub width: f64,
    pub stroke: Stroke,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stroke {
    Solid,
    Dashed,
    /// With a white edge, to stand out from a coloured ground.
    Edged,
    /// Part of the ground: in a terminal it gives way to other lines.
    Ground,
}

impl Pen {
    pub const fn new(colour: Colour, width: f64, stroke: Stroke) -> Self {
        Self { colour, width, stroke }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Marker {
    pub colour: Colour,
    pub symbol: Symbol,
    pub radius: f64,
}

impl Marker {
    pub const fn new(colour: Colour, symbol: Symbol, radius: f64) -> Self {
        Self { colour, symbol, radius }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Symbol {
    Disc,
    Square,
    Triangle,
    Diamond,
    Wedge,
    Plus,
    Cross,
    Ring,
    Star,
    /// One of very many.
    Speck,
}

/// A colour, and the character that stands for it where there is none.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Fill(pub Colour, pub char);

/// Which part of a text stands at its point.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

impl Anchor {
    /// How much of the text lies before the point.
    pub fn share(self) -> f64 {
        match self {
            Anchor::Start => 0.0,
            Anchor::Middle => 0.5,
            Anchor::End => 1.0,
        }
    }
}

/// An entry of the legend.
#[derive(Debug, Default)]
pub(super) struct Key {
    pub label: String,
    pub pen: Option<Pen>,
    pub marker: Option<Marker>,
    pub fill: Option<Fill>,
}

impl Key {
    pub fn line(label: impl Into<String>, pen: Pen) -> Self {
        Self { label: label.into(), pen: Some(pen), ..Self::default() }
    }

    pub fn dot(label: impl Into<String>, marker: Marker) -> Self {
        Self { label: label.into(), marker: Some(marker), ..Self::default() }
    }

    pub fn area(label: impl Into<String>, fill: Fill) -> Self {
        Self { label: label.into(), fill: Some(fill), ..Self::default() }
    }
}

/// The look of one of several series. Symbols tell them apart without colour, and no pair repeats among the first 42.
pub(super) fn series(index: usize) -> (Colour, Symbol) {
    use Symbol::*;
    let colours = [VERMILION, BLUE, INK, PURPLE, ORANGE, GREEN, SKY];
    let symbols = [Disc, Square, Triangle, Diamond, Wedge, Plus];
    (colours[index % colours.len()], symbols[index % symbols.len()])
}

/// Bands of colour from the lowest values up, and the levels between them.
#[derive(Debug)]
pub(super) struct ColourBar {
    pub title: String,
    pub colours: Vec<Colour>,
    pub levels: Vec<String>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_cut_at_the_frame_and_at_gaps() {
        let panel = Panel::new(Axis::new("x", [0.0, 1.0]), Axis::new("y", [0.0, 1.0]), Vec::new());
        let line = [[0.0, 0.0], [0.5, 0.5], [0.5, 1e300], [0.25, 0.5], [0.3, f64::NAN], [0.5, 0.25], [1.5, 0.25]];
        let pieces =
            [vec![[0.0, 0.0], [0.5, 0.5], [0.5, 1.0]], vec![[0.25, 1.0], [0.25, 0.5]], vec![[0.5, 0.25], [1.0, 0.25]]];
        assert_eq!(panel.place_line(&line), pieces);
    }
}
