//! What a page is made of. Lengths are in points, from the upper left corner.

use std::f64::consts::TAU;

use crate::plot::colour::{Colour, INK, WHITE};
use crate::plot::figure::{Anchor, Marker, Point, Symbol};

pub(super) const DASHES: [f32; 2] = [4.0, 3.5];

pub(super) enum Shape {
    Lines {
        lines: Vec<Vec<Point>>,
        colour: Colour,
        width: f64,
        is_dashed: bool,
    },
    /// Filled by the even-odd rule, over an edge of some colour and width.
    Polygons {
        rings: Vec<Vec<Point>>,
        colour: Colour,
        edge: Option<(Colour, f64)>,
    },
    /// A ring filled with a thin wash.
    Wash {
        ring: Vec<Point>,
        colour: Colour,
    },
    /// `at` is on the baseline. Upright text reads from the bottom up.
    Text {
        at: Point,
        text: String,
        size: f64,
        colour: Colour,
        anchor: Anchor,
        is_upright: bool,
    },
}

impl Shape {
    pub fn lines(lines: Vec<Vec<Point>>, colour: Colour, width: f64) -> Self {
        Shape::Lines { lines, colour, width, is_dashed: false }
    }

    pub fn marker([x, y]: Point, Marker { colour, symbol, radius }: Marker) -> Self {
        let ring = outline(symbol).into_iter().map(|[right, up]| [x + radius * right, y - radius * up]).collect();
        let (colour, edge) = match symbol {
            Symbol::Ring => (WHITE, Some((colour, 2.6))),
            Symbol::Star => (colour, Some((INK, 1.6))),
            Symbol::Speck => (colour, None),
            _ => (colour, Some((WHITE, 1.0))),
        };
        Shape::Polygons { rings: vec![ring], colour, edge }
    }
}

/// The corners of a symbol whose area is about that of the unit disc.
fn outline(symbol: Symbol) -> Vec<Point> {
    let round = |corners: usize, turn: f64, radii: &[f64]| {
        let corner = |index: usize| {
            let (right, up) = (TAU * (index as f64 / corners as f64 + turn)).sin_cos();
            [right, up].map(|part| part * radii[index % radii.len()])
        };
        (0..corners).map(corner).collect()
    };
    let plus = |turn: f64| {
        let arm = |quarter: u8| {
            let (sin, cos) = (TAU * (f64::from(quarter) / 4.0 + turn)).sin_cos();
            [[-0.36, 1.3], [0.36, 1.3], [0.36, 0.36]].map(|[x, y]| [x * cos + y * sin, y * cos - x * sin])
        };
        (0..4).flat_map(arm).collect()
    };
    match symbol {
        Symbol::Disc | Symbol::Ring => round(20, 0.0, &[1.0]),
        Symbol::Speck => round(6, 0.0, &[1.0]),
        Symbol::Square => round(4, 0.125, &[1.25]),
        Symbol::Diamond => round(4, 0.0, &[1.3]),
        Symbol::Triangle => round(3, 0.0, &[1.4]),
        Symbol::Wedge => round(3, 0.5, &[1.4]),
        Symbol::Star => round(10, 0.0, &[1.4, 0.58]),
        Symbol::Plus => plus(0.0),
        Symbol::Cross => plus(0.125),
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Rectangle {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Rectangle {
    pub fn width(self) -> f64 {
        self.right - self.left
    }

    pub fn height(self) -> f64 {
        self.bottom - self.top
    }

    /// The point at these fractions of the way from the lower left corner.
    pub fn at(self, [x, y]: Point) -> Point {
        [self.left + x * self.width(), self.bottom - y * self.height()]
    }

    /// The part between two such points, as a closed line.
    pub fn part(self, [left, low]: Point, [right, high]: Point) -> Vec<Point> {
        [[left, low], [right, low], [right, high], [left, high], [left, low]].map(|corner| self.at(corner)).to_vec()
    }

    pub fn outline(self) -> Vec<Point> {
        self.part([0.0, 0.0], [1.0, 1.0])
    }
}
