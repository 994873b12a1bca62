//! One file for each kind of plot, and `map` for what those of two parameters share.

mod basins;
mod contour;
mod convergence;
mod density;
mod empirical;
mod feasible;
mod fit;
mod map;
mod profile;
mod quantile;
mod regression;
mod scatter;
mod slice;
mod surface;
mod survival;

pub(super) use basins::basins;
pub(super) use contour::contour;
pub(super) use convergence::convergence;
pub(super) use fit::{by_groups, fit};
pub(super) use profile::profile;
pub(super) use quantile::quantile;
pub(super) use slice::slice;
pub(super) use surface::surface;

use super::colour::{BLUE, GREY, INK, YELLOW};
use super::figure::{Marker, Pen, Stroke, Symbol};

const CURVE: Pen = Pen::new(BLUE, 1.8, Stroke::Solid);
const GUIDE: Pen = Pen::new(GREY, 0.9, Stroke::Dashed);
const START: Marker = Marker::new(INK, Symbol::Ring, 3.2);
const ANSWER: Marker = Marker::new(YELLOW, Symbol::Star, 4.6);
const SADDLE: Marker = Marker::new(INK, Symbol::Cross, 4.4);

/// How many panels of one size stand side by side.
fn columns_for(panels: usize) -> usize {
    if panels == 4 { 2 } else { panels.clamp(1, 3) }
}
