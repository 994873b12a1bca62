//! A grid of characters to draw on, each with the two by four dots of braille.

use unicode_width::UnicodeWidthChar;

use crate::plot::colour::{BLUE, Colour, INK};
use crate::plot::figure::{Anchor, Point, between};
use crate::report::plain;

/// A character holds one colour, so what is in front takes the whole of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Layer {
    Ground,
    Line,
    Glyph,
}

#[derive(Clone, Copy)]
struct Cell {
    glyph: char,
    layer: Layer,
    colour: Colour,
    background: Option<Colour>,
}

/// Stands in the second cell of a wide character.
const COVERED: char = '\0';
const BRAILLE: u32 = 0x2800;

pub(super) struct Canvas {
    rows: Vec<Vec<Cell>>,
}

impl Canvas {
    pub fn new(columns: usize, rows: usize) -> Self {
        let blank = Cell { glyph: ' ', layer: Layer::Ground, colour: INK, background: None };
        Self { rows: vec![vec![blank; columns]; rows] }
    }

    fn cell(&mut self, [column, row]: [usize; 2]) -> Option<&mut Cell> {
        self.rows.get_mut(row)?.get_mut(column)
    }

    pub fn put(&mut self, at: [usize; 2], glyph: char, colour: Colour, background: Option<Colour>) {
        if let Some(cell) = self.cell(at) {
            *cell = Cell { glyph, layer: Layer::Glyph, colour, background: background.or(cell.background) };
        }
    }

    /// Text that would cross an edge is moved in.
    pub fn write(&mut self, [column, row]: [usize; 2], text: &str, colour: Colour, anchor: Anchor) {
        let (room, width) = (self.rows[0].len(), width(text));
        let before = ((width.max(1) - 1) as f64 * anchor.share()).round() as usize;
        let mut column = column.saturating_sub(before).min(room.saturating_sub(width));
        for glyph in plain(text).chars() {
            for part in [glyph, COVERED].into_iter().take(glyph.width().unwrap_or(0)) {
                self.put([column, row], part, colour, None);
                column += 1;
            }
        }
    }

    /// `at` counts dots from the upper left.
    pub fn dot(&mut self, at: Point, colour: Colour, layer: Layer) {
        const BITS: [[u32; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];
        let [x, y] = at.map(|dots| dots.round() as usize);
        if let Some(cell) = self.cell([x / 2, y / 4]).filter(|cell| cell.layer <= layer) {
            let kept = if cell.layer == layer { u32::from(cell.glyph).saturating_sub(BRAILLE) } else { 0 };
            let glyph = char::from_u32(BRAILLE | kept | BITS[y % 4][x % 2]).unwrap_or(' ');
            *cell = Cell { glyph, layer, colour, ..*cell };
        }
    }

    /// Sets one dot in every `spacing` along the line.
    pub fn line(&mut self, points: &[Point], colour: Colour, layer: Layer, spacing: usize) {
        let mut dots = Vec::new();
        for pair in points.windows(2) {
            let ends = [pair[0], pair[1]].map(|end| end.map(f64::round));
            let steps = (ends[1][0] - ends[0][0]).abs().max((ends[1][1] - ends[0][1]).abs()).max(1.0);
            dots.extend(
                (0..=steps as usize).map(|step| between(ends[0], ends[1], step as f64 / steps).map(f64::round)),
            );
        }
        dots.dedup();
        // A dot in the corner of a staircase only thickens the line.
        let mut kept: Vec<Point> = Vec::new();
        for (index, &dot) in dots.iter().enumerate() {
            let touch = |a: &Point, b: &Point| (a[0] - b[0]).abs() == 1.0 && (a[1] - b[1]).abs() == 1.0;
            if !kept.last().zip(dots.get(index + 1)).is_some_and(|(before, after)| touch(before, after)) {
                kept.push(dot);
            }
        }
        kept.into_iter().step_by(spacing).for_each(|dot| self.dot(dot, colour, layer));
    }

    pub fn text(&self, has_colour: bool) -> String {
        let mut text = String::new();
        for row in &self.rows {
            let used = row.iter().rposition(|cell| cell.glyph != ' ').map_or(0, |last| last + 1);
            for run in row[..used].chunk_by(|a, b| (a.colour, a.background) == (b.colour, b.background)) {
                let glyphs: String = run.iter().map(|cell| cell.glyph).filter(|&glyph| glyph != COVERED).collect();
                text += &if has_colour { painted(&glyphs, run[0].colour, run[0].background) } else { glyphs };
            }
            text.push('\n');
        }
        text
    }
}

pub(super) fn width(text: &str) -> usize {
    plain(text).chars().filter_map(UnicodeWidthChar::width).sum()
}

fn painted(text: &str, colour: Colour, background: Option<Colour>) -> String {
    match background {
        Some(background) => format!("\x1b[38;5;{};48;5;{}m{text}\x1b[0m", code(colour), code(background)),
        None if colour == INK => text.to_owned(),
        None => format!("\x1b[38;5;{}m{text}\x1b[0m", code(colour)),
    }
}

/// The nearest in the cube of 216 colours that terminals share. Blue is made lighter, to show on black.
fn code(colour: Colour) -> usize {
    let Colour(channels) = if colour == BLUE { Colour([0, 135, 215]) } else { colour };
    const LEVELS: [u8; 6] = [0, 95, 135, 175, 215, 255];
    let nearest = |channel: u8| (0..6).min_by_key(|&level| LEVELS[level].abs_diff(channel)).unwrap_or(0);
    16 + channels.into_iter().fold(0, |code, channel| 6 * code + nearest(channel))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plot::colour::VERMILION;

    #[test]
    fn a_line_clears_the_ground_beneath_it() {
        let mut canvas = Canvas::new(3, 1);
        canvas.line(&[[0.0, 3.0], [5.0, 3.0]], INK, Layer::Ground, 1);
        canvas.line(&[[2.0, 0.0], [3.0, 0.0]], VERMILION, Layer::Line, 1);
        assert_eq!(canvas.text(false), "⣀⠉⣀\n");
        assert_eq!(canvas.text(true), "⣀\x1b[38;5;166m⠉\x1b[0m⣀\n");
    }

    #[test]
    fn text_keeps_to_its_columns() {
        let mut canvas = Canvas::new(6, 1);
        canvas.write([5, 0], "風x", INK, Anchor::Start);
        assert_eq!(canvas.text(false), "   風x\n");
    }
}
