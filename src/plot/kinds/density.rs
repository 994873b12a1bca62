//! A fitted distribution: its density over a histogram, with the parts of a mixture.

use super::CURVE;
use crate::model::{FittedLaw, Observations};
use crate::plot::axis::{Axis, Span, extent, padded, round_step, spaced};
use crate::plot::colour::{BLUE, GREEN, GREY, GRID, ORANGE, PURPLE, SKY, VERMILION};
use crate::plot::figure::{Figure, Fill, Key, Mark, Marker, Panel, Pen, Point, Stroke, Symbol};
use crate::plot::study::Study;
use crate::report::counted;

const MOST_BARS: f64 = 80.0;

pub(super) fn density(study: &Study, own: &Observations, law: &FittedLaw) -> Figure {
    let weights = own.weights.iter().flatten().copied().chain(std::iter::repeat(1.0));
    let mut rows: Vec<(f64, f64)> = own.values.iter().copied().zip(weights).collect();
    rows.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (values, weights): (Vec<f64>, Vec<f64>) = rows.into_iter().unzip();
    let peaks = law.parts(&[]).len().max(1);
    let histogram = Histogram::new(&values, &weights, study.request.ranges[0], law.is_discrete(), peaks);
    let (span, tallest) = (histogram.span(), extent(histogram.heights.iter().copied())[1]);
    let x = Axis::new(&own.response_text, padded(span, 0.04)).within(study.request.ranges[0]);

    let (bar, outline) = (GRID, Pen::new(GREY, 0.7, Stroke::Ground));
    let bars = histogram.bars();
    let mut marks = vec![Mark::Area(bars.clone(), bar)];
    marks.extend(bars.into_iter().map(|corners| Mark::Line(corners, outline)));
    let mut legend = vec![study.request.detail(Key::line("data", outline), Key::area("data", Fill(bar, ' ')))];
    let is_dotted = law.is_discrete() && span[1] - span[0] <= MOST_BARS;
    let mut xs: Vec<f64> = spaced(x.span(), 400).collect();
    if law.is_discrete() {
        xs = xs.into_iter().map(f64::round).collect();
        xs.dedup();
    }
    let at: Vec<(usize, f64)> = xs.iter().map(|&x| (0, x)).collect();
    let points = |logarithms: Vec<f64>| -> Vec<Point> {
        xs.iter()
            .zip(logarithms)
            .map(|(&x, own)| [x, if own > f64::NEG_INFINITY { own.exp() } else { f64::NAN }])
            .collect()
    };
    let curve = points(law.log_densities(&at));
    for ((name, part), (place, colour)) in
        law.parts(&at).into_iter().zip((1..).zip([VERMILION, GREEN, PURPLE, ORANGE, SKY].into_iter().cycle()))
    {
        let pen = Pen::new(colour, 1.2, Stroke::Dashed);
        marks.push(Mark::Line(points(part), pen));
        legend.push(Key::line(format!("{place}: {name}"), pen));
    }
    // A density may have a pole at the edge of its support.
    let top = extent(curve.iter().map(|[_, density]| *density))[1].min(1.6 * tallest).max(tallest);
    if is_dotted {
        let marker = Marker::new(BLUE, Symbol::Disc, 3.2);
        marks.push(Mark::Dots(curve, marker));
        legend.push(Key::dot("fitted probability", marker));
    } else {
        marks.push(Mark::Line(curve, CURVE));
        legend.push(Key::line("fitted density", CURVE));
    }
    let (x, name) = if law.is_discrete() { (x.counting(), "probability") } else { (x, "density") };
    let x = if let Some(names) = &own.categories { x.naming(names.clone()) } else { x };
    let y = Axis::new(name, [0.0, 1.06 * top]).within(study.request.ranges[1]);
    let beyond = values.iter().filter(|value| !(span[0]..=span[1]).contains(value)).count();
    let notes = (beyond > 0)
        .then(|| format!("The histogram leaves out {}.", counted(beyond, "far value")))
        .into_iter()
        .collect();
    Figure { legend, notes, ..Figure::new("", vec![Panel::new(x, y, marks)], 1) }
}

struct Histogram {
    first_edge: f64,
    width: f64,
    /// Densities: the bars of all the data would have an area of 1.
    heights: Vec<f64>,
}

impl Histogram {
    /// Bars of about the width of Freedman and Diaconis (1981), at round numbers, without the farthest outliers.
    /// That width suits one peak, so it is shared among the `peaks`.
    fn new(sorted: &[f64], weights: &[f64], range: Option<Span>, are_counts: bool, peaks: usize) -> Self {
        let quantile = |share: f64| sorted[(share * (sorted.len() - 1) as f64).round() as usize];
        let spread = quantile(0.75) - quantile(0.25);
        let reach = if spread > 0.0 { 12.0 * spread } else { f64::INFINITY };
        let usual = extent(sorted.iter().copied().filter(|value| (value - quantile(0.5)).abs() <= reach));
        let [low, high] =
            if are_counts { range.unwrap_or(usual) } else { Axis::new("", range.unwrap_or(usual)).span() };
        let ideal = (2.0 * spread / (sorted.len() as f64).cbrt() / peaks as f64).min((high - low) / 6.0);
        let width = round_step((0.7 * ideal).max((high - low) / MOST_BARS).max(f64::from(are_counts)));
        let width = if are_counts && high - low <= 30.0 { 1.0 } else { width };
        let first_edge = (low / width).floor() * width - if are_counts { 0.5 } else { 0.0 };
        let mut heights = vec![0.0; (((high - first_edge) / width).ceil() as usize).clamp(1, 2 * MOST_BARS as usize)];
        let last = heights.len() - 1;
        let total: f64 = weights.iter().sum();
        for (place, weight) in sorted.iter().map(|value| (value - first_edge) / width).zip(weights) {
            if (0.0..=(last + 1) as f64).contains(&place) {
                heights[(place as usize).min(last)] += weight / (width * total);
            }
        }
        Self { first_edge, width, heights }
    }

    fn edge(&self, index: usize) -> f64 {
        self.first_edge + self.width * index as f64
    }

    fn span(&self) -> Span {
        [self.edge(0), self.edge(self.heights.len())]
    }

    fn bars(&self) -> Vec<Vec<Point>> {
        let bar = |(index, &top): (usize, &f64)| {
            let (left, right) = (self.edge(index), self.edge(index + 1));
            (top > 0.0).then(|| vec![[left, 0.0], [left, top], [right, top], [right, 0.0]])
        };
        self.heights.iter().enumerate().filter_map(bar).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_get_a_bar_each() {
        let histogram = Histogram::new(&[0.0, 1.0, 1.0, 3.0], &[1.0; 4], None, true, 1);
        assert_eq!((histogram.span(), histogram.heights), ([-0.5, 3.5], vec![0.25, 0.5, 0.0, 0.25]));
    }

    #[test]
    fn bars_have_the_area_of_the_data_that_they_hold() {
        let values: Vec<f64> = (0..99).map(f64::from).chain([1e9]).collect();
        let histogram = Histogram::new(&values, &[1.0; 100], None, false, 1);
        assert!((histogram.heights.iter().sum::<f64>() * histogram.width - 0.99).abs() < 1e-12);
    }
}
