//! The data with the fitted curves, their bands and the residuals.

use super::regression::{Curve, Group, Regression, Row};
use super::{CURVE, GUIDE};
use crate::plot::axis::{Axis, extent, label, padded, spaced};
use crate::plot::colour::{BLUE, Colour, GREY, INK, WASH, WHITE};
use crate::plot::figure::{Figure, Fill, Key, Mark, Marker, Panel, Pen, Point, Stroke, Symbol, series};
use crate::plot::study::Study;

/// More rows than this are thinned evenly, and more than the second get no error bars.
const MOST_DOTS: usize = 5000;
const MOST_BARS: usize = 500;
/// Outcomes of 0 and 1 say little one by one, so they are averaged over about this many stretches of the axis.
const STRETCHES: usize = 10;
/// The prediction bands of more curves would hide them.
const MOST_PREDICTED: usize = 2;

pub(super) struct Scatter<'a> {
    pub study: &'a Study<'a>,
    pub regression: Regression,
}

/// What the two panels hold, from the back to the front.
#[derive(Default)]
struct Layers {
    bands: Vec<Mark>,
    /// The edges of prediction bands.
    limits: Vec<Mark>,
    bars: Vec<Mark>,
    clouds: Vec<Mark>,
    curves: Vec<Mark>,
    dots: Vec<Mark>,
    residuals: Vec<Mark>,
    legend: Vec<Key>,
}

impl Scatter<'_> {
    fn rows(&self) -> impl Iterator<Item = &Row> {
        self.regression.groups.iter().flat_map(|group| &group.rows)
    }

    pub fn figure(&self) -> Figure {
        let Regression { groups, axis, response, residual_name, .. } = &self.regression;
        let (mut layers, request) = (Layers::default(), self.study.request);
        let (count, is_binary) =
            (self.rows().count(), self.rows().all(|row| row.observed == 0.0 || row.observed == 1.0));
        let stride = (!is_binary || count < 3 * STRETCHES).then(|| count.div_ceil(MOST_DOTS).max(1));
        groups.iter().enumerate().for_each(|(index, group)| self.draw_group(index, group, stride, &mut layers));
        let (colour, level) = (if groups.len() == 1 { BLUE } else { GREY }, label(100.0 * self.study.level(), 6));
        if !layers.bands.is_empty() {
            let name = format!("{level}% confidence band");
            let wash = Key::area(&name, Fill(WHITE.towards(colour, WASH), ' '));
            layers.legend.push(request.detail(Key::line(&name, band_edge(colour)), wash));
        }
        layers
            .legend
            .extend((!layers.limits.is_empty()).then(|| Key::line(format!("{level}% prediction band"), limit(colour))));
        layers.legend.extend(self.rows().any(|row| row.is_censored).then(|| Key::dot("censored", censored(INK))));
        // A band may widen the view, but only so far.
        let heights = extent(self.rows().flat_map(|row| [row.observed, row.fitted]));
        let [low, high] = padded(heights, 0.25);
        let reach = [&layers.bands, &layers.limits, &layers.bars].into_iter().flat_map(|marks| heights_of(marks));
        let y = Axis::around(response, reach.map(|height| height.max(low).min(high)).chain(heights))
            .within(request.ranges[1]);
        let Layers { bands, limits, bars, clouds, curves, dots, mut residuals, legend } = layers;
        let marks = [bands, limits, bars, clouds, curves, dots].into_iter().flatten().collect();
        let mut upper = Panel { weight: 2.5, ..Panel::new(axis.clone(), y, marks) };
        upper.x.title.clear();
        let sizes = heights_of(&residuals).into_iter().flat_map(|residual| [residual, -residual]);
        let y = Axis::new(*residual_name, padded(extent(sizes), 0.1));
        residuals.insert(0, Mark::Line(axis.span().map(|x| [x, 0.0]).to_vec(), GUIDE));
        let notes = match stride {
            None => vec!["Each dot is the mean of nearby rows.".to_owned()],
            Some(1) => Vec::new(),
            Some(stride) => vec![format!("One row in {stride} is drawn.")],
        };
        Figure { legend, notes, ..Figure::new("", vec![upper, Panel::new(axis.clone(), y, residuals)], 1) }
    }

    fn draw_group(&self, index: usize, group: &Group, stride: Option<usize>, layers: &mut Layers) {
        let (Regression { groups, axis, has_predictor, .. }, request) = (&self.regression, self.study.request);
        let rows =
            stride.map_or_else(|| averaged(&group.rows), |stride| group.rows.iter().copied().step_by(stride).collect());
        let dots = |y: fn(&Row) -> f64, is_censored: bool| -> Vec<Point> {
            rows.iter().filter(|row| row.is_censored == is_censored).map(|row| [row.x, y(row)]).collect()
        };
        let (colour, symbol) = if groups.len() == 1 { (INK, Symbol::Disc) } else { series(index) };
        let marker = match rows.len() * groups.len() {
            ..=80 => Marker::new(colour, symbol, 2.9),
            81..=400 => Marker::new(colour, request.detail(Symbol::Speck, symbol), 1.9),
            _ => Marker::new(colour.towards(WHITE, 0.4), Symbol::Speck, 1.0),
        };
        let layer = if marker.symbol == Symbol::Speck { &mut layers.clouds } else { &mut layers.dots };
        for (marker, is_censored) in [(marker, false), (censored(colour), true)] {
            if rows.iter().any(|row| row.is_censored == is_censored) {
                layer.push(Mark::Dots(dots(|row| row.observed, is_censored), marker));
                layers.residuals.push(Mark::Dots(dots(|row| row.residual, is_censored), marker));
            }
        }
        for &Row { x, observed: y, errors: [dx, dy], .. } in
            rows.iter().filter(|_| rows.len() * groups.len() <= MOST_BARS)
        {
            let bars = [(dx, [[x - dx, y], [x + dx, y]]), (dy, [[x, y - dy], [x, y + dy]])]
                .into_iter()
                .filter(|(size, _)| *size > 0.0);
            layers.bars.extend(
                bars.map(|(_, ends)| {
                    Mark::Line(ends.to_vec(), Pen::new(colour.towards(WHITE, 0.3), 0.9, Stroke::Ground))
                }),
            );
        }
        let pen = if groups.len() == 1 { CURVE } else { Pen { colour, ..CURVE } };
        let cross = Marker::new(pen.colour, Symbol::Cross, marker.radius);
        if let Some(curve) = &group.curve {
            layers.curves.push(Mark::Line(curve.points.clone(), pen));
            for [lower, upper] in edges(curve, 0) {
                let band = Mark::Band(lower.iter().chain(upper.iter().rev()).copied().collect(), pen.colour);
                layers.bands.extend(
                    request
                        .detail([lower, upper].map(|edge| Mark::Line(edge, band_edge(pen.colour))).into(), vec![band]),
                );
            }
            // In a terminal, a second pair of dashed lines could not be told from the first.
            let limits =
                edges(curve, 1).into_iter().flatten().filter(|_| groups.len() <= request.detail(0, MOST_PREDICTED));
            layers.limits.extend(limits.map(|edge| Mark::Line(edge, limit(pen.colour))));
        } else if *has_predictor {
            layers.dots.push(Mark::Dots(rows.iter().map(|row| [row.x, row.fitted]).collect(), cross));
        } else if index == 0 {
            layers.curves.push(Mark::Line(spaced(axis.span(), 100).map(|x| [x, x]).collect(), CURVE));
        }
        if groups.len() > 1 {
            return layers.legend.push(Key {
                marker: Some(marker),
                pen: group.curve.as_ref().map(|_| pen),
                ..Key::line(&group.label, pen)
            });
        }
        layers.legend.push(Key::dot(if layers.bars.is_empty() { "data" } else { "data, ± 1 error" }, marker));
        layers.legend.push(match (&group.curve, has_predictor) {
            (Some(_), _) => Key::line("fitted", pen),
            (None, true) => Key::dot("fitted", cross),
            (None, false) => Key::line("observed = fitted", pen),
        });
    }
}

/// The means of neighbouring rows. Rows at one place stay together.
fn averaged(rows: &[Row]) -> Vec<Row> {
    let mut sorted = rows.to_vec();
    sorted.sort_by(|a, b| a.x.total_cmp(&b.x));
    let mut batches: Vec<Vec<Row>> = Vec::new();
    for tied in sorted.chunk_by(|a, b| a.x == b.x) {
        match batches.last_mut().filter(|batch| batch.len() < (rows.len() / STRETCHES).max(4)) {
            Some(batch) => batch.extend(tied),
            None => batches.push(tied.to_vec()),
        }
    }
    let centre = |batch: Vec<Row>| {
        let mean = |of: fn(&Row) -> f64| batch.iter().map(of).sum::<f64>() / batch.len() as f64;
        let [x, observed, fitted, residual] =
            [mean(|row| row.x), mean(|row| row.observed), mean(|row| row.fitted), mean(|row| row.residual)];
        Row { x, observed, fitted, residual, errors: [0.0; 2], is_censored: false }
    };
    batches.into_iter().map(centre).collect()
}

/// The lower and the upper edge of each stretch of a band.
fn edges(curve: &Curve, band: usize) -> Vec<[Vec<Point>; 2]> {
    let ends: Vec<Option<[Point; 2]>> = curve.bands[band]
        .iter()
        .zip(&curve.points)
        .map(|(ends, &[x, _])| ends.map(|ends| ends.map(|end| [x, end])))
        .collect();
    let runs = ends.split(Option::is_none).filter(|run| run.len() > 1);
    runs.map(|run| [0, 1].map(|side| run.iter().flatten().map(|ends| ends[side]).collect())).collect()
}

fn band_edge(colour: Colour) -> Pen {
    Pen::new(colour.towards(WHITE, 0.3), 0.5, Stroke::Dashed)
}

fn limit(colour: Colour) -> Pen {
    Pen::new(colour.towards(WHITE, 0.2), 0.9, Stroke::Dashed)
}

fn censored(colour: Colour) -> Marker {
    Marker::new(colour, Symbol::Ring, 2.6)
}

fn heights_of(marks: &[Mark]) -> Vec<f64> {
    let points = marks.iter().flat_map(|mark| match mark {
        Mark::Line(points, _) | Mark::Dots(points, _) | Mark::Band(points, _) => points.as_slice(),
        _ => &[],
    });
    points.map(|[_, height]| *height).collect()
}
