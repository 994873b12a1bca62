//! DejaVu Sans, which is built into the program.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, GlyphId};

pub(super) static FONT: LazyLock<FontRef<'static>> =
    LazyLock::new(|| FontRef::try_from_slice(dejavu::sans::regular()).expect("the built-in font is sound"));

/// The size of one unit of the font's outlines, in text of this size.
pub(super) fn unit(size: f64) -> f64 {
    size / f64::from(FONT.units_per_em().unwrap_or(2048.0))
}

/// Each glyph with its distance from the start, and the whole width, in the font's units.
pub(super) fn set(text: &str) -> (Vec<(GlyphId, f32)>, f32) {
    let (mut glyphs, mut width): (Vec<(GlyphId, f32)>, f32) = (Vec::new(), 0.0);
    for glyph in text.chars().map(|character| FONT.glyph_id(character)) {
        width += glyphs.last().map_or(0.0, |&(previous, _)| FONT.kern_unscaled(previous, glyph));
        glyphs.push((glyph, width));
        width += FONT.h_advance_unscaled(glyph);
    }
    (glyphs, width)
}

pub(super) fn width(text: &str, size: f64) -> f64 {
    f64::from(set(text).1) * unit(size)
}
