//! Pictures of an objective, of methods at work on it, and of a fit.
//!
//! A file in `kinds` turns a [`Request`] into a [`Figure`] in the units of the data, and `draw` shows that as SVG, as
//! PNG or in a terminal.

mod axis;
mod colour;
mod contours;
mod draw;
mod field;
mod figure;
mod kinds;

mod request;
mod study;
mod window;

pub(crate) use figure::Figure;
pub use request::{Kind, Measure};
pub(crate) use request::{Medium, Request};

use crate::error::{Diagnostic, Result};
use crate::model::Model;
use study::Study;

pub(crate) struct Plot {
    pub figure: Figure,
    pub warnings: Vec<Diagnostic>,
}

/// Solves the model as far as the picture needs, and makes the figure.
pub(crate) fn plot(model: &Model, request: &Request, is_interrupted: &(dyn Fn() -> bool + Sync)) -> Result<Plot> {
    request.check()?;
    if let Some(column) = &request.by {
        let draw = if request.kind == Kind::Fit { kinds::fit } else { kinds::quantile };
        let (figure, warnings) = kinds::by_groups(model, (request, column), is_interrupted, draw)?;
        return Ok(Plot { figure, warnings });
    }
    let study = Study::new(model, request, is_interrupted)?;
    let figure = match request.kind {
        Kind::Contour => kinds::contour(&study),
        Kind::Surface => kinds::surface(&study),
        Kind::Basins => kinds::basins(&study),
        Kind::Slice => kinds::slice(&study),
        Kind::Convergence => kinds::convergence(&study),
        Kind::Fit => kinds::fit(&study),
        Kind::Quantile => kinds::quantile(&study),
        Kind::Profile => kinds::profile(&study),
    };
    study.check_interruption()?;
    let mut figure = figure?;
    if study.problem.is_constrained() && matches!(request.kind, Kind::Slice | Kind::Surface) {
        figure.notes.push("The constraints are not drawn here; `plot contour` shows them.".to_owned());
    }
    Ok(Plot { figure, warnings: study.into_warnings() })
}
