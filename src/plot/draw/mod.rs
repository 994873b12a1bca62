//! The back ends. SVG and PNG show one laid-out page; the terminal lays a figure out in characters.

mod braille;
mod font;
mod page;
#[cfg(feature = "png")]
mod png;
mod shape;
mod svg;
mod terminal;
mod wrap;

use super::figure::Figure;
use page::Page;

impl Figure {
    /// `size` is in pixels.
    pub(crate) fn svg(&self, size: Option<[usize; 2]>) -> String {
        svg::write(&Page::new(self, size), size.map_or(1.0, |[width, _]| width as f64 / page::WIDTH))
    }

    /// By default it has 300 pixels to the inch at the width of a printed page.
    #[cfg(feature = "png")]
    pub(crate) fn png(&self, size: Option<[usize; 2]>) -> crate::Result<Vec<u8>> {
        png::write(&Page::new(self, size), size.map_or(3.0, |[width, _]| width as f64 / page::WIDTH))
    }

    /// `size` is in characters.
    pub(crate) fn text(&self, size: [usize; 2], colour: bool) -> String {
        terminal::write(self, size, colour)
    }
}
