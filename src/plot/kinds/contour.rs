//! Contours of two parameters, with the paths of methods.

use super::feasible::feasible_region;
use super::map::{Map, band_colours};
use crate::error::Result;
use crate::plot::colour::{BLUE, Colour, GREEN, GREY};
use crate::plot::contours::Tracer;
use crate::plot::figure::{Figure, Mark, Pen, Stroke};
use crate::plot::request::Medium;
use crate::plot::study::Study;
use crate::solve::Method;

pub(in crate::plot) fn contour(study: &Study) -> Result<Figure> {
    let map = Map::new(study, &study.methods(&[Method::Auto]))?;
    let across = study.grid(study.request.detail(200, 360), 2, 1.0);
    let field = map.field([across, across * 5 / 6])?;
    let levels = field.levels(study.request.detail(6, 12));
    let height = |point| map.height(point);
    let mut tracer = Tracer::new(&field, &height);

    // A terminal has no bands, so there the lines carry the colour.
    let in_terminal = study.request.medium == Medium::Terminal;
    let colours = if in_terminal { line_colours(levels.len()) } else { band_colours(&levels) };
    let (mut marks, mut lines) = (Vec::new(), Vec::new());
    for (band, &colour) in colours.iter().enumerate().rev() {
        let region = tracer.below(levels.get(band).copied().unwrap_or(f64::INFINITY));
        let pen = match in_terminal {
            true => Pen::new(colour, 0.5, Stroke::Dashed),
            false => Pen::new(colour.towards(GREY, 0.45), 0.5, Stroke::Ground),
        };
        marks.push(Mark::Area(region.rings, colour));
        lines.push(Mark::Line(region.line, pen));
    }
    let (region, keys) = feasible_region(study, &map, [across, across * 5 / 6]);
    let (routes, mut legend) = map.routes(|points, pen| vec![Mark::Line(points.to_vec(), pen)], <[_]>::to_vec);
    marks.extend(lines.into_iter().chain(region).chain(routes));
    legend.extend(keys);
    let figure = map.figure("Contours", map.panel(marks), legend, &field);
    Ok(Figure { colour_bar: Some(map.colour_bar(&levels, &colours)), ..figure })
}

/// From green to grey, all of which show on a dark and on a light ground.
fn line_colours(count: usize) -> Vec<Colour> {
    let (best, worst) = (GREEN.towards(BLUE, 0.2), Colour([135; 3]));
    (0..count).map(|index| best.towards(worst, index as f64 / (count - 1).max(1) as f64)).collect()
}
