//! The data with the fitted curve, its confidence band and the residuals.

use super::density::{Distribution, Link, density};
use super::regression::{Curve, Group, Regression};
use super::{CURVE, GUIDE};
use crate::analysis::{Inference, InferenceOptions, require_fit};
use crate::error::{Error, Result, shortened};
use crate::model::Fit;
use crate::plot::axis::{Axis, extent, label, padded, spaced};
use crate::plot::colour::{BLUE, Colour, GREY, INK, WASH, WHITE};
use crate::plot::figure::{Figure, Fill, Key, Mark, Marker, Panel, Pen, Point, Stroke, Symbol, series};
use crate::plot::study::Study;
use crate::report::counted;
use crate::syntax::StatementKind;

/// More rows than this are thinned evenly.
const MOST_DOTS: usize = 5000;
/// Outcomes of 0 and 1 say little one by one, so they are averaged over about this many stretches of the axis.
const STRETCHES: usize = 10;

pub(in crate::plot) fn fit(study: &Study) -> Result<Figure> {
    let statement = study.model.program().statements.iter().rev().find_map(|statement| match &statement.kind {
        StatementKind::Fit { response, model, .. } => Some((response, model)),
        _ => None,
    });
    let (Some((response, formula)), Some(rows)) = (statement, study.model.rows()) else {
        let advice = "write it as `fit y ~ a*exp(b*x)` or `fit y ~ Weibull(k, s)`; `plot slice` draws any objective";
        return Err(Error::new("`plot fit` needs a model with a `fit` line").help(advice));
    };
    let options = InferenceOptions::default().level(study.level());
    options.check(study.model, &study.problem)?;
    let solution = &study.solve()?;
    let is_likelihood = matches!(require_fit(study.model)?, Fit::Likelihood { .. });
    let mut figure = match Distribution::of(formula).filter(|_| is_likelihood) {
        Some(distribution) if distribution.is_same_for_all_rows(study.model) && study.request.against.is_none() => {
            density(study, solution, response, &distribution)?
        }
        distribution => {
            let plain = || (response.clone(), formula.clone(), Link::Identity);
            let (response, expected, link) = distribution.map_or_else(plain, |it| it.regression(response));
            let regression = Regression::new(study, &solution.point, rows, &response, &expected)?;
            // Without an optimum, or with very many parameters, there is a curve but no band.
            let inference = study.infer(solution, &options).ok();
            Scatter { study, regression, inference, link }.figure(response.to_string())
        }
    };
    figure.title = shortened(&format!("{response} ~ {formula}"), 120);
    let estimates = study.describe(&solution.point, 0..solution.point.len());
    figure.notes.insert(0, format!("{}, with {estimates}.", counted(rows, "row")));
    figure.notes.extend((!solution.status.is_answer()).then(|| solution.message.clone()));
    Ok(figure)
}

struct Scatter<'a> {
    study: &'a Study<'a>,
    regression: Regression<'a>,
    inference: Option<Inference>,
    link: Link,
}

/// What the two panels hold, from the back to the front.
#[derive(Default)]
struct Layers {
    bands: Vec<Mark>,
    clouds: Vec<Mark>,
    curves: Vec<Mark>,
    dots: Vec<Mark>,
    residuals: Vec<Mark>,
    legend: Vec<Key>,
}

impl Scatter<'_> {
    fn figure(&self, response: String) -> Figure {
        let Regression { observed, fitted, groups, axis, .. } = &self.regression;
        let mut layers = Layers::default();
        groups.iter().enumerate().for_each(|(index, group)| self.draw_group(index, group, &mut layers));
        if !layers.bands.is_empty() {
            let name = format!("{}% confidence band", label(100.0 * self.study.level(), 6));
            let colour = if groups.len() == 1 { BLUE } else { GREY };
            let wash = Key::area(&name, Fill(WHITE.towards(colour, WASH), ' '));
            layers.legend.push(self.study.request.detail(Key::line(&name, band_edge(colour)), wash));
        }
        // A band may widen the view, but only so far.
        let heights = extent(observed.iter().chain(fitted).copied());
        let [low, high] = padded(heights, 0.25);
        let reach = heights_of(&layers.bands).into_iter().map(|height| height.max(low).min(high));
        let y = Axis::around(response, reach.chain(heights)).within(self.study.request.ranges[1]);
        let Layers { bands, clouds, curves, dots, mut residuals, legend } = layers;
        let marks = [bands, clouds, curves, dots].into_iter().flatten().collect();
        let mut upper = Panel { weight: 2.5, ..Panel::new(axis.clone(), y, marks) };
        upper.x.title.clear();

        let name = if self.regression.root_weights.is_some() { "residual × √weight" } else { "residual" };
        let sizes = heights_of(&residuals).into_iter().flat_map(|residual| [residual, -residual]);
        let y = Axis::new(name, padded(extent(sizes), 0.1));
        residuals.insert(0, Mark::Line(axis.span().map(|x| [x, 0.0]).to_vec(), GUIDE));
        let notes = match self.stride() {
            _ if self.is_binary() => vec!["Each dot is the mean of nearby rows.".to_owned()],
            1 => Vec::new(),
            stride => vec![format!("One row in {stride} is drawn.")],
        };
        Figure { legend, notes, ..Figure::new("", vec![upper, Panel::new(axis.clone(), y, residuals)], 1) }
    }

    fn stride(&self) -> usize {
        self.regression.observed.len().div_ceil(MOST_DOTS).max(1)
    }

    fn is_binary(&self) -> bool {
        let observed = &self.regression.observed;
        observed.len() >= 3 * STRETCHES && observed.iter().all(|&value| value == 0.0 || value == 1.0)
    }

    /// The rows that each dot stands for.
    fn batches(&self, group: &Group) -> Vec<Vec<usize>> {
        if !self.is_binary() {
            return group.rows.iter().step_by(self.stride()).map(|&row| vec![row]).collect();
        }
        let (xs, mut rows) = (&self.regression.xs, group.rows.clone());
        rows.sort_by(|&a, &b| xs[a].total_cmp(&xs[b]));
        let mut batches: Vec<Vec<usize>> = Vec::new();
        for tied in rows.chunk_by(|&a, &b| xs[a] == xs[b]) {
            match batches.last_mut().filter(|batch| batch.len() < (rows.len() / STRETCHES).max(4)) {
                Some(batch) => batch.extend(tied),
                None => batches.push(tied.to_vec()),
            }
        }
        batches
    }

    fn draw_group(&self, index: usize, group: &Group, layers: &mut Layers) {
        let Regression { xs, observed, fitted, root_weights, groups, axis, .. } = &self.regression;
        let batches = self.batches(group);
        let dots = |y: &dyn Fn(usize) -> f64| -> Vec<Point> {
            let mean = |batch: &[usize], of: &dyn Fn(usize) -> f64| {
                batch.iter().map(|&row| of(row)).sum::<f64>() / batch.len() as f64
            };
            batches.iter().map(|batch| [mean(batch, &|row| xs[row]), mean(batch, y)]).collect()
        };
        let (colour, symbol) = if groups.len() == 1 { (INK, Symbol::Disc) } else { series(index) };
        let marker = match batches.len() * groups.len() {
            ..=80 => Marker::new(colour, symbol, 2.9),
            81..=400 => Marker::new(colour, self.study.request.detail(Symbol::Speck, symbol), 1.9),
            _ => Marker::new(colour.towards(WHITE, 0.4), Symbol::Speck, 1.0),
        };
        let layer = if marker.symbol == Symbol::Speck { &mut layers.clouds } else { &mut layers.dots };
        layer.push(Mark::Dots(dots(&|row| observed[row]), marker));
        let weight = |row: usize| root_weights.as_ref().map_or(1.0, |roots| roots[row]);
        layers.residuals.push(Mark::Dots(dots(&|row| weight(row) * (observed[row] - fitted[row])), marker));

        let pen = if groups.len() == 1 { CURVE } else { Pen { colour, ..CURVE } };
        if let Some(curve) = &group.curve {
            layers.curves.push(Mark::Line(curve.points.clone(), pen));
            layers.bands.extend(self.band(curve, pen.colour));
        }
        if groups.len() > 1 {
            return layers.legend.push(Key { marker: Some(marker), ..Key::line(&group.label, pen) });
        }
        layers.legend.push(Key::dot("data", marker));
        layers.legend.push(if group.curve.is_some() {
            Key::line("fitted", pen)
        } else if self.regression.has_predictor {
            let cross = Marker::new(BLUE, Symbol::Cross, marker.radius);
            layers.dots.push(Mark::Dots(dots(&|row| fitted[row]), cross));
            Key::dot("fitted", cross)
        } else {
            layers.curves.push(Mark::Line(spaced(axis.span(), 100).map(|x| [x, x]).collect(), pen));
            Key::line("observed = fitted", pen)
        });
    }

    /// The delta method's interval around each point of the curve, wherever the data determine it.
    fn band(&self, curve: &Curve, colour: Colour) -> Vec<Mark> {
        let Some(inference) = &self.inference else { return Vec::new() };
        let (gradients, quantile) = (self.regression.gradients(curve), inference.quantile(self.study.level()));
        let ends = |(row, &[x, y]): (usize, &Point)| {
            let ends = self.link.interval(y, quantile * inference.delta_error(gradients.column(row).as_slice())?);
            ends.iter().all(|end| end.is_finite()).then(|| ends.map(|end| [x, end]))
        };
        let ends: Vec<Option<[Point; 2]>> = curve.points.iter().enumerate().map(ends).collect();
        let marks = |run: &[Option<[Point; 2]>]| {
            let [lower, upper] = [0, 1].map(|side| run.iter().flatten().map(|ends| ends[side]).collect::<Vec<_>>());
            let band = Mark::Band(lower.iter().chain(upper.iter().rev()).copied().collect(), colour);
            let edges = [lower, upper].map(|edge| Mark::Line(edge, band_edge(colour)));
            self.study.request.detail(edges.into(), vec![band])
        };
        ends.split(Option::is_none).filter(|run| run.len() > 1).flat_map(marks).collect()
    }
}

fn band_edge(colour: Colour) -> Pen {
    Pen::new(colour.towards(WHITE, 0.3), 0.5, Stroke::Dashed)
}

fn heights_of(marks: &[Mark]) -> Vec<f64> {
    let points = marks.iter().flat_map(|mark| match mark {
        Mark::Line(points, _) | Mark::Dots(points, _) | Mark::Band(points, _) => points.as_slice(),
        _ => &[],
    });
    points.map(|[_, height]| *height).collect()
}
