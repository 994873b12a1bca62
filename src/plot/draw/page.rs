//! Lays a figure out as shapes on a page.

use super::font;
use super::shape::{Rectangle, Shape};
use super::wrap::wrapped;
use crate::plot::axis::Ticks;
use crate::plot::colour::{Colour, GREY, GRID, INK, WHITE};
use crate::plot::figure::{Anchor, ColourBar, Figure, Fill, Key, Mark, Panel, Pen, Point, Stroke};
use crate::report::plain;

pub(super) const WIDTH: f64 = 640.0;
const MARGIN: f64 = 14.0;
const TITLE_SIZE: f64 = 14.5;
const TEXT_SIZE: f64 = 12.0;
const SMALL_SIZE: f64 = 10.5;
const LINE_HEIGHT: f64 = 17.0;
const TICK: f64 = 4.0;
const SAMPLE_WIDTH: f64 = 22.0;
const BAR_WIDTH: f64 = 13.0;

pub(super) struct Page {
    pub title: String,
    pub height: f64,
    /// From the back to the front.
    pub shapes: Vec<Shape>,
}

impl Page {
    /// Of `size`, only the proportions count.
    pub fn new(figure: &Figure, size: Option<[usize; 2]>) -> Self {
        let natural = match (figure.rows().len(), figure.columns) {
            (1, 1) => 500.0,
            (1, _) => 330.0,
            (rows, _) => f64::max(500.0, 80.0 + 180.0 * rows as f64),
        };
        let height = size.map_or(natural, |[width, height]| WIDTH * height as f64 / width as f64);
        let mut page = Self { title: plain(&figure.title), height, shapes: Vec::new() };
        let mut area = Rectangle { left: MARGIN, top: MARGIN, right: WIDTH - MARGIN, bottom: height - MARGIN / 2.0 };
        area.top = page.heading(figure, area);
        if let Some(bar) = &figure.colour_bar {
            area.right -= widest(&bar.levels) + BAR_WIDTH + 30.0;
        }
        let frames = frames(figure, area);
        for (panel, &frame) in figure.panels.iter().zip(&frames) {
            page.panel(panel, frame);
        }
        if let Some(bar) = &figure.colour_bar {
            let left = frames[0].right + 12.0;
            page.colour_bar(bar, Rectangle { left, right: left + BAR_WIDTH, ..frames[0] });
        }
        page
    }

    /// `at` is half-way up the digits.
    fn text(&mut self, [x, y]: Point, text: &str, size: f64, colour: Colour, anchor: Anchor) {
        let at = [x, y + 0.36 * size];
        self.shapes.push(Shape::Text { at, text: plain(text), size, colour, anchor, is_upright: false });
    }

    fn upright_text(&mut self, at: Point, text: &str) {
        let (size, anchor) = (TEXT_SIZE, Anchor::Middle);
        self.shapes.push(Shape::Text { at, text: plain(text), size, colour: INK, anchor, is_upright: true });
    }

    /// Writes the title, the notes and the legend, and returns where they end.
    fn heading(&mut self, figure: &Figure, area: Rectangle) -> f64 {
        let mut y = area.top + 5.0;
        let notes = figure.notes.join(" ");
        for (text, size, colour) in [(&figure.title, TITLE_SIZE, INK), (&notes, SMALL_SIZE, GREY)] {
            for line in wrapped(text.split_inclusive(' '), |word| font::width(word, size), area.width()) {
                self.text([area.left, y], line.concat().trim_end(), size, colour, Anchor::Start);
                y += size + 5.0;
            }
        }
        let key_width = |key: &&Key| sample_width(key) + font::width(&key.label, SMALL_SIZE) + 20.0;
        for line in wrapped(&figure.legend, key_width, area.width()) {
            let mut x = area.left;
            for key in line {
                self.key(key, [x, y + 3.0]);
                x += key_width(&key);
            }
            y += LINE_HEIGHT;
        }
        y
    }

    fn key(&mut self, key: &Key, [x, y]: Point) {
        let sample = Rectangle { left: x, top: y - 5.0, right: x + sample_width(key), bottom: y + 5.0 };
        if let Some(Fill(colour, _)) = key.fill {
            self.shapes.push(Shape::Polygons { rings: vec![sample.outline()], colour, edge: Some((GREY, 0.8)) });
        }
        if let Some(pen) = key.pen {
            self.lines(vec![vec![sample.at([0.0, 0.5]), sample.at([1.0, 0.5])]], pen);
        }
        self.shapes.extend(key.marker.map(|marker| Shape::marker(sample.at([0.5, 0.5]), marker)));
        self.text([sample.right + 5.0, y], &key.label, SMALL_SIZE, INK, Anchor::Start);
    }

    fn panel(&mut self, panel: &Panel, frame: Rectangle) {
        if !panel.is_framed {
            return panel.marks.iter().for_each(|mark| self.mark(mark, panel, frame));
        }
        let (across, up) = (x_ticks(panel, frame), y_ticks(panel, frame.height()));
        let xs = across.marks.iter().map(|(value, text)| (frame.at([panel.x.fraction(*value), 0.0])[0], text));
        let ys = up.marks.iter().map(|(value, text)| (frame.at([0.0, panel.y.fraction(*value)])[1], text));
        let rules = |[top, bottom]: [f64; 2], [left, right]: [f64; 2]| {
            let verticals = xs.clone().map(|(x, _)| vec![[x, top], [x, bottom]]);
            verticals.chain(ys.clone().map(|(y, _)| vec![[left, y], [right, y]])).collect::<Vec<_>>()
        };
        self.shapes.push(Shape::lines(rules([frame.top, frame.bottom], [frame.left, frame.right]), GRID, 0.6));
        panel.marks.iter().for_each(|mark| self.mark(mark, panel, frame));

        let mut lines = rules([frame.bottom, frame.bottom + TICK], [frame.left - TICK, frame.left]);
        lines.push(frame.outline());
        self.shapes.push(Shape::lines(lines, INK, 0.8));
        xs.for_each(|(x, text)| self.text([x, frame.bottom + 13.0], text, SMALL_SIZE, INK, Anchor::Middle));
        ys.for_each(|(y, text)| self.text([frame.left - TICK - 3.0, y], text, SMALL_SIZE, INK, Anchor::End));
        let [middle, height] = frame.at([0.5, 0.5]);
        if !panel.x.title.is_empty() {
            self.text([middle, frame.bottom + 30.0], &across.title, TEXT_SIZE, INK, Anchor::Middle);
        }
        self.upright_text([frame.left - widest_tick(&up) - TICK - 11.0, height], &up.title);
    }

    fn mark(&mut self, mark: &Mark, panel: &Panel, frame: Rectangle) {
        let on_page = |places: Vec<Point>| places.into_iter().map(|place| frame.at(place)).collect::<Vec<_>>();
        let clamped = |ring: &[Point]| {
            on_page(ring.iter().map(|&point| panel.place(point).map(|part| part.clamp(0.0, 1.0))).collect())
        };
        match mark {
            Mark::Line(points, pen) => self.lines(panel.place_line(points).into_iter().map(on_page).collect(), *pen),
            Mark::Dots(points, marker) => {
                let places = on_page(panel.place_points(points));
                self.shapes.extend(places.into_iter().map(|at| Shape::marker(at, *marker)));
            }
            Mark::Area(rings, colour) => {
                let rings = rings.iter().map(|ring| clamped(ring)).collect();
                self.shapes.push(Shape::Polygons { rings, colour: *colour, edge: None });
            }
            Mark::Band(ring, colour) => self.shapes.push(Shape::Wash { ring: clamped(ring), colour: *colour }),
            Mark::Facet(corners, colour) => self.seamless(vec![clamped(corners)], *colour),
            Mark::Cells { columns, fills } => self.cells(*columns, fills, frame),
            Mark::Label(at, text, anchor) => self.text(frame.at(panel.place(*at)), text, SMALL_SIZE, INK, *anchor),
        }
    }

    fn lines(&mut self, lines: Vec<Vec<Point>>, Pen { colour, width, stroke }: Pen) {
        if stroke == Stroke::Edged {
            self.shapes.push(Shape::lines(lines.clone(), WHITE, width + 1.2));
        }
        self.shapes.push(Shape::Lines { lines, colour, width, is_dashed: stroke == Stroke::Dashed });
    }

    /// An edge of their own colour closes the hairline that smoothing leaves between neighbours.
    fn seamless(&mut self, rings: Vec<Vec<Point>>, colour: Colour) {
        self.shapes.push(Shape::Polygons { rings, colour, edge: Some((colour, 0.7)) });
    }

    fn cells(&mut self, columns: usize, fills: &[Option<Fill>], frame: Rectangle) {
        let corner = |column: usize, row: usize| [column, row * columns].map(|count| count as f64);
        let place = |[across, up]: Point| [across / columns as f64, up / fills.len() as f64];
        for (row, fills) in fills.chunks(columns).enumerate() {
            let mut column = 0;
            for run in fills.chunk_by(|left, right| left == right) {
                if let Some(Fill(colour, _)) = run[0] {
                    let ring = frame.part(place(corner(column, row)), place(corner(column + run.len(), row + 1)));
                    self.seamless(vec![ring], colour);
                }
                column += run.len();
            }
        }
    }

    fn colour_bar(&mut self, bar: &ColourBar, frame: Rectangle) {
        let share = |band: usize| band as f64 / bar.colours.len() as f64;
        for (band, &colour) in bar.colours.iter().enumerate() {
            self.seamless(vec![frame.part([0.0, share(band)], [1.0, share(band + 1)])], colour);
        }
        let mut lines = vec![frame.outline()];
        for (band, level) in bar.levels.iter().enumerate() {
            let [_, y] = frame.at([0.0, share(band + 1)]);
            lines.push(vec![[frame.left, y], [frame.right + 2.0, y]]);
            self.text([frame.right + 5.0, y], level, SMALL_SIZE, INK, Anchor::Start);
        }
        self.shapes.push(Shape::lines(lines, INK, 0.6));
        self.upright_text([frame.right + widest(&bar.levels) + 20.0, frame.at([0.5, 0.5])[1]], &bar.title);
    }
}

/// The frame of each panel. Those of one column line up.
fn frames(figure: &Figure, area: Rectangle) -> Vec<Rectangle> {
    let below = |row: &[Panel]| match row[0].is_framed {
        true if row[0].x.title.is_empty() => 26.0,
        true => 46.0,
        false => 0.0,
    };
    let room = (area.height() - figure.rows().map(below).sum::<f64>()).max(20.0);
    let heights: Vec<f64> = figure.row_shares().iter().map(|share| share * room).collect();
    let beside = |column: usize| {
        let panels = figure.rows().zip(&heights).filter_map(|(row, &height)| Some((row.get(column)?, height)));
        let framed = panels.filter(|(panel, _)| panel.is_framed);
        framed.map(|(panel, height)| widest_tick(&y_ticks(panel, height)) + 26.0).fold(0.0, f64::max)
    };
    let width = area.width() / figure.columns as f64;
    let (mut frames, mut top) = (Vec::new(), area.top);
    for (row, height) in figure.rows().zip(&heights) {
        for column in 0..row.len() {
            let left = area.left + width * column as f64;
            frames.push(Rectangle {
                left: left + beside(column),
                top,
                right: left + width - 8.0,
                bottom: top + height,
            });
        }
        top += height + below(row);
    }
    frames
}

/// As many as have room for their labels.
fn x_ticks(panel: &Panel, frame: Rectangle) -> Ticks {
    let has_room = |ticks: &Ticks| ticks.marks.len() as f64 * (widest_tick(ticks) + 12.0) <= frame.width();
    let most = (frame.width() / 55.0) as usize + 1;
    (3..=most).rev().map(|count| panel.x.ticks(count)).find(has_room).unwrap_or_else(|| panel.x.ticks(2))
}

fn y_ticks(panel: &Panel, height: f64) -> Ticks {
    panel.y.ticks((height / 50.0) as usize + 3)
}

fn widest_tick(ticks: &Ticks) -> f64 {
    widest(ticks.marks.iter().map(|(_, text)| text))
}

fn widest<'a>(labels: impl IntoIterator<Item = &'a String>) -> f64 {
    labels.into_iter().map(|label| font::width(label, SMALL_SIZE)).fold(0.0, f64::max)
}

fn sample_width(key: &Key) -> f64 {
    if key.pen.is_some() { SAMPLE_WIDTH } else { SAMPLE_WIDTH / 2.0 + 1.0 }
}
