//! Lays a figure out in characters.

use super::braille::{Canvas, Layer, width};
use super::wrap::wrapped;
use crate::plot::axis::Ticks;
use crate::plot::colour::{Colour, GREY, INK};
use crate::plot::figure::{Anchor, Figure, Fill, Key, Mark, Marker, Panel, Pen, Point, Stroke, Symbol};

/// Above each panel stands the title of its y axis, and below it the x axis with its labels and title.
const TRIMMINGS: usize = 4;
const LEAST_HEIGHT: usize = 5;

/// Pieces of text, each with its colour.
type Phrase = Vec<(String, Colour)>;

pub(super) fn write(figure: &Figure, [columns, rows]: [usize; 2], has_colour: bool) -> String {
    let words = |text: &str, colour| text.split_inclusive(' ').map(|word| vec![(word.to_owned(), colour)]).collect();
    let keys = figure.legend.iter().map(|key| legend_entry(key, has_colour)).collect();
    let above = paragraphs([words(&figure.title, INK), words(&figure.notes.join(" "), INK)], columns);
    let below = paragraphs([keys, levels(figure)], columns);
    let room = rows.saturating_sub(above.len() + below.len() + TRIMMINGS * figure.rows().len());
    let heights = figure.row_shares().into_iter().map(|share| ((share * room as f64) as usize).max(LEAST_HEIGHT));
    let heights: Vec<usize> = heights.collect();

    let total = above.len() + heights.iter().map(|height| height + TRIMMINGS).sum::<usize>() + below.len();
    let mut canvas = Canvas::new(columns, total);
    write_lines(&mut canvas, &above, 0);
    write_lines(&mut canvas, &below, total - below.len());
    let (mut top, cell_width) = (above.len() + 1, columns / figure.columns);
    for (row, &height) in figure.rows().zip(&heights) {
        for (column, panel) in row.iter().enumerate() {
            let left = column * cell_width;
            let frame = if panel.is_framed {
                let stacked = figure.rows().zip(&heights).filter_map(|(row, &rows)| Some((row.get(column)?, rows)));
                let margin = stacked.map(|(panel, rows)| widest(&y_ticks(panel, rows))).max().unwrap_or(0) + 2;
                let frame = Frame {
                    left: left + margin,
                    top,
                    columns: cell_width.saturating_sub(margin + 2).max(4),
                    rows: height,
                };
                draw_axes(&mut canvas, panel, frame, left);
                frame
            } else {
                Frame { left, top: top - 1, columns: cell_width, rows: height + TRIMMINGS }
            };
            panel.marks.iter().for_each(|mark| draw_mark(&mut canvas, mark, panel, frame, has_colour));
        }
        top += height + TRIMMINGS;
    }
    canvas.text(has_colour)
}

/// The characters inside a panel's axes.
#[derive(Clone, Copy)]
struct Frame {
    left: usize,
    top: usize,
    columns: usize,
    rows: usize,
}

impl Frame {
    fn dot(self, [x, y]: Point) -> Point {
        let across = (2 * self.left) as f64 + x * (2 * self.columns - 1) as f64;
        [across, (4 * self.top) as f64 + (1.0 - y) * (4 * self.rows - 1) as f64]
    }

    fn cell(self, place: Point) -> [usize; 2] {
        let [x, y] = self.dot(place.map(|fraction| fraction.clamp(0.0, 1.0))).map(|dots| dots.round() as usize);
        [x / 2, y / 4]
    }
}

fn draw_axes(canvas: &mut Canvas, panel: &Panel, frame: Frame, left_edge: usize) {
    let (axis, bottom) = (frame.left - 1, frame.top + frame.rows);
    (frame.top..bottom).for_each(|row| canvas.put([axis, row], '│', INK, None));
    (frame.left..frame.left + frame.columns).for_each(|column| canvas.put([column, bottom], '─', INK, None));
    canvas.put([axis, bottom], '└', INK, None);

    let up = y_ticks(panel, frame.rows);
    canvas.write([left_edge, frame.top - 1], &up.title, INK, Anchor::Start);
    for (value, text) in &up.marks {
        let [_, row] = frame.cell([0.0, panel.y.fraction(*value)]);
        canvas.write([axis, row], &format!("{text} ┤"), INK, Anchor::End);
    }
    let has_room = |ticks: &Ticks| ticks.marks.len() * (widest(ticks) + 3) <= frame.columns;
    let across = (3..=8).rev().map(|count| panel.x.ticks(count)).find(has_room).unwrap_or_else(|| panel.x.ticks(2));
    for (value, text) in &across.marks {
        let [column, _] = frame.cell([panel.x.fraction(*value), 0.0]);
        canvas.put([column, bottom], '┬', INK, None);
        canvas.write([column, bottom + 1], text, INK, Anchor::Middle);
    }
    canvas.write([frame.left + frame.columns / 2, bottom + 2], &across.title, INK, Anchor::Middle);
}

fn draw_mark(canvas: &mut Canvas, mark: &Mark, panel: &Panel, frame: Frame, has_colour: bool) {
    match mark {
        Mark::Line(points, Pen { colour, stroke, .. }) => {
            let (layer, spacing) = match stroke {
                Stroke::Solid | Stroke::Edged => (Layer::Line, 1),
                Stroke::Dashed => (Layer::Ground, 2),
                Stroke::Ground => (Layer::Ground, 1),
            };
            for piece in panel.place_line(points) {
                let dots: Vec<Point> = piece.into_iter().map(|place| frame.dot(place)).collect();
                canvas.line(&dots, *colour, layer, spacing);
            }
        }
        Mark::Dots(points, marker) => {
            for place in panel.place_points(points) {
                match marker.symbol {
                    Symbol::Speck => canvas.dot(frame.dot(place), marker.colour, Layer::Ground),
                    symbol => canvas.put(frame.cell(place), glyph(symbol), ink(*marker), None),
                }
            }
        }
        Mark::Cells { columns, fills } => draw_cells(canvas, *columns, fills, frame, has_colour),
        Mark::Label(at, text, anchor) => canvas.write(frame.cell(panel.place(*at)), text, INK, *anchor),
        Mark::Area(..) | Mark::Band(..) | Mark::Facet(..) => {}
    }
}

/// With colour, each character shows two cells as half blocks.
fn draw_cells(canvas: &mut Canvas, columns: usize, fills: &[Option<Fill>], frame: Frame, has_colour: bool) {
    let rows = fills.len() / columns;
    for (row, column) in (0..frame.rows).flat_map(|row| (0..frame.columns).map(move |column| (row, column))) {
        let across = (2 * column + 1) * columns / (2 * frame.columns);
        let fill =
            |quarters: usize| fills[(rows - 1 - (4 * row + quarters) * rows / (4 * frame.rows)) * columns + across];
        let at = [frame.left + column, frame.top + row];
        match (fill(1), fill(2), fill(3)) {
            (_, Some(Fill(_, pattern)), _) if !has_colour => canvas.put(at, pattern, INK, None),
            _ if !has_colour => {}
            (Some(upper), _, lower) => canvas.put(at, '▀', upper.0, lower.map(|fill| fill.0)),
            (None, _, Some(lower)) => canvas.put(at, '▄', lower.0, None),
            (None, _, None) => {}
        }
    }
}

/// A star is pale and has no outline here, so it would vanish on a light ground.
fn ink(marker: Marker) -> Colour {
    if marker.symbol == Symbol::Star { INK } else { marker.colour }
}

fn glyph(symbol: Symbol) -> char {
    match symbol {
        Symbol::Disc => '●',
        Symbol::Square => '■',
        Symbol::Triangle => '▲',
        Symbol::Diamond => '◆',
        Symbol::Wedge => '▼',
        Symbol::Plus => '+',
        Symbol::Cross => '×',
        Symbol::Ring => '○',
        Symbol::Star => '★',
        Symbol::Speck => '⠂',
    }
}

fn legend_entry(key: &Key, has_colour: bool) -> Phrase {
    let sample = match (key.marker, key.pen, key.fill) {
        (Some(marker), ..) => (glyph(marker.symbol).to_string(), ink(marker)),
        (_, Some(pen), _) => ((if pen.stroke == Stroke::Dashed { "⠂⠂⠂" } else { "⠒⠒⠒" }).to_owned(), pen.colour),
        (.., Some(Fill(colour, pattern))) if has_colour && pattern != ' ' => ("██".to_owned(), colour),
        (.., Some(Fill(_, pattern))) => (format!("[{pattern}{pattern}]"), INK),
        _ => (String::new(), GREY),
    };
    vec![sample, (format!(" {}   ", key.label), INK)]
}

/// The colour bar, as a list of the contour lines.
fn levels(figure: &Figure) -> Vec<Phrase> {
    let Some(bar) = figure.colour_bar.as_ref().filter(|bar| !bar.levels.is_empty()) else { return Vec::new() };
    let levels = bar.levels.iter().zip(&bar.colours).map(|(level, &colour)| vec![(format!("  {level}"), colour)]);
    std::iter::once(vec![(format!("contours of {} at", bar.title), INK)]).chain(levels).collect()
}

fn paragraphs(paragraphs: [Vec<Phrase>; 2], columns: usize) -> Vec<Phrase> {
    let length = |phrase: &Phrase| phrase.iter().map(|(text, _)| width(text) as f64).sum();
    paragraphs
        .into_iter()
        .flat_map(|phrases| wrapped(phrases, length, columns as f64))
        .map(|line| line.concat())
        .collect()
}

fn write_lines(canvas: &mut Canvas, lines: &[Phrase], top: usize) {
    for (row, line) in lines.iter().enumerate() {
        let mut column = 0;
        for (text, colour) in line {
            canvas.write([column, top + row], text, *colour, Anchor::Start);
            column += width(text);
        }
    }
}

fn y_ticks(panel: &Panel, rows: usize) -> Ticks {
    panel.y.ticks(rows / 4 + 2)
}

fn widest(ticks: &Ticks) -> usize {
    ticks.marks.iter().map(|(_, text)| width(text)).max().unwrap_or(0)
}
