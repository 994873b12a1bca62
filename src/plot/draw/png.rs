//! A page as PNG.

use ab_glyph::{Font, OutlineCurve};
use tiny_skia::{Color, FillRule, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, StrokeDash, Transform};

use super::font::{self, FONT};
use super::page::{Page, WIDTH};
use super::shape::{DASHES, Shape};
use crate::error::{Error, Result};
use crate::plot::colour::{Colour, WASH};
use crate::plot::figure::Point;

pub(super) fn write(page: &Page, scale: f64) -> Result<Vec<u8>> {
    let [width, height] = [WIDTH, page.height].map(|length| (length * scale).round() as u32);
    let mut pixels = Pixmap::new(width, height).ok_or_else(|| Error::new("a picture cannot have this size"))?;
    pixels.fill(Color::WHITE);
    for shape in &page.shapes {
        draw(&mut pixels, shape, Transform::from_scale(scale as f32, scale as f32));
    }
    pixels.encode_png().map_err(|error| Error::new(format!("cannot encode the picture: {error}")))
}

/// `None` if the shape is empty.
fn draw(pixels: &mut Pixmap, shape: &Shape, scale: Transform) -> Option<()> {
    let pen = |width: f64| Stroke { width: width as f32, line_join: LineJoin::Round, ..Stroke::default() };
    match shape {
        Shape::Lines { lines, colour, width, is_dashed } => {
            let dash = StrokeDash::new(DASHES.to_vec(), 0.0).filter(|_| *is_dashed);
            pixels.stroke_path(&path(lines, false)?, &paint(*colour), &Stroke { dash, ..pen(*width) }, scale, None);
        }
        Shape::Polygons { rings, colour, edge } => {
            let path = path(rings, true)?;
            if let Some((colour, width)) = edge {
                pixels.stroke_path(&path, &paint(*colour), &pen(*width), scale, None);
            }
            pixels.fill_path(&path, &paint(*colour), FillRule::EvenOdd, scale, None);
        }
        Shape::Wash { ring, colour } => {
            let mut paint = paint(*colour);
            paint.shader.apply_opacity(WASH as f32);
            pixels.fill_path(&path(std::slice::from_ref(ring), true)?, &paint, FillRule::EvenOdd, scale, None);
        }
        Shape::Text { at, text, size, colour, anchor, is_upright } => {
            let unit = font::unit(*size) as f32;
            let turned =
                scale.pre_translate(at[0] as f32, at[1] as f32).pre_rotate(if *is_upright { -90.0 } else { 0.0 });
            let lettering = lettering(text, anchor.share() as f32)?;
            pixels.fill_path(&lettering, &paint(*colour), FillRule::Winding, turned.pre_scale(unit, -unit), None);
        }
    }
    Some(())
}

fn paint(Colour([red, green, blue]): Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, 255);
    paint
}

fn path(lines: &[Vec<Point>], is_closed: bool) -> Option<Path> {
    let mut path = PathBuilder::new();
    for (&[x, y], rest) in lines.iter().filter_map(|line| line.split_first()) {
        path.move_to(x as f32, y as f32);
        rest.iter().for_each(|&[x, y]| path.line_to(x as f32, y as f32));
        if is_closed {
            path.close();
        }
    }
    path.finish()
}

/// The outlines of a text in the font's units, with a `share` of it to the left of the origin.
fn lettering(text: &str, share: f32) -> Option<Path> {
    let (glyphs, width) = font::set(text);
    let mut path = PathBuilder::new();
    for (glyph, offset) in glyphs {
        let (shift, mut pen) = (offset - share * width, None);
        for curve in FONT.outline(glyph).map(|outline| outline.curves).unwrap_or_default() {
            // Every curve is a cubic, or can be raised to one.
            let third = |from: ab_glyph::Point, to: ab_glyph::Point| {
                ab_glyph::point((from.x + 2.0 * to.x) / 3.0, (from.y + 2.0 * to.y) / 3.0)
            };
            let [start, first, second, end] = match curve {
                OutlineCurve::Line(start, end) => [start, start, end, end],
                OutlineCurve::Quad(start, middle, end) => [start, third(start, middle), third(end, middle), end],
                OutlineCurve::Cubic(start, first, second, end) => [start, first, second, end],
            };
            if pen != Some(start) {
                path.move_to(start.x + shift, start.y);
            }
            path.cubic_to(first.x + shift, first.y, second.x + shift, second.y, end.x + shift, end.y);
            pen = Some(end);
        }
    }
    path.finish()
}
