//! A fitted distribution: its density over a histogram, or else what it expects of each row.

use super::CURVE;
use crate::error::{Error, Result};
use crate::functions::{self, Function, Group, formula};
use crate::model::{Fit, Model, Shape};
use crate::plot::axis::{Axis, Span, extent, padded, round_step, spaced};
use crate::plot::colour::{BLUE, GREY, GRID};
use crate::plot::figure::{Figure, Fill, Key, Mark, Marker, Panel, Pen, Point, Stroke, Symbol};
use crate::plot::predictor::rewritten;
use crate::plot::study::Study;
use crate::report::counted;
use crate::solve::Solution;
use crate::syntax::{Expr, ExprKind};

const MOST_BARS: f64 = 80.0;

/// The scale on which a confidence band is symmetric, so that it keeps to possible values.
#[derive(Clone, Copy)]
pub(super) enum Link {
    Identity,
    Log,
    Logit,
}

impl Link {
    pub fn interval(self, value: f64, reach: f64) -> Span {
        [-reach, reach].map(|reach| match self {
            Link::Identity => value + reach,
            Link::Log => value * (reach / value).exp(),
            Link::Logit => value / (value + (1.0 - value) * (-reach / (value * (1.0 - value))).exp()),
        })
    }
}

/// The right side of `fit y ~ Weibull(k, lambda)`.
pub(super) struct Distribution {
    function: &'static Function,
    /// All but the observation, in the order of the table.
    arguments: Vec<Expr>,
}

impl Distribution {
    pub fn of(call: &Expr) -> Option<Self> {
        let ExprKind::Call { function, arguments } = &call.kind else { return None };
        let function = functions::find(&function.text).filter(|function| function.group == Group::Distribution)?;
        let mut unnamed = arguments.iter().filter(|argument| argument.name.is_none());
        let value = |wanted: &functions::Argument| {
            let named = arguments.iter().find(|given| given.name.as_ref().is_some_and(|name| name.text == wanted.name));
            let default = || Some(Expr { kind: ExprKind::Number(wanted.default?), span: call.span });
            named.or_else(|| unnamed.next()).map(|given| given.value.clone()).or_else(default)
        };
        Some(Self { function, arguments: function.arguments[1..].iter().map(value).collect::<Option<_>>()? })
    }

    pub fn is_same_for_all_rows(&self, model: &Model) -> bool {
        self.arguments.iter().all(|argument| model.shape(argument).is_ok_and(|shape| shape == Shape::Scalar))
    }

    /// What to draw of the response, and its mean.
    pub fn regression(&self, response: &Expr) -> (Expr, Expr, Link) {
        let mean = self.function.mean.expect("every distribution has a mean in the table");
        let (observed, expected, link) = match self.function.name {
            "Binomial" => ("x/size", "p", Link::Logit),
            "Bernoulli" | "Beta" => ("x", mean, Link::Logit),
            "Normal" | "StudentT" | "Cauchy" | "Logistic" | "GEV" => ("x", mean, Link::Identity),
            _ => ("x", mean, Link::Log),
        };
        let argument = |part: &Expr| {
            let ExprKind::Name(name) = &part.kind else { return None };
            let place = self.function.arguments.iter().position(|argument| argument.name == name)?;
            Some(place.checked_sub(1).map_or(response, |place| &self.arguments[place]).clone())
        };
        (rewritten(formula(observed), &argument), rewritten(formula(expected), &argument), link)
    }

    fn counts(&self) -> bool {
        matches!(self.function.name, "Poisson" | "NegBinomial" | "Bernoulli" | "Binomial")
    }

    /// The density at each of `xs`, from a small model in which they are the data.
    fn densities(&self, model: &Model, point: &[f64], xs: &[f64]) -> Result<Vec<Point>> {
        let value = |argument: &Expr| Ok(model.quantity(argument)?.function.values(point)[0]);
        let values = self.arguments.iter().map(value).collect::<Result<Vec<f64>>>()?;
        let names = ["a", "b", "c"][..values.len()].join(", ");
        let text = format!("fit x ~ {}({names})", self.function.name);
        let small = Model::builder(&text).column("x", xs.to_vec()).build()?;
        let Some(Fit::Likelihood { terms, .. }) = small.fit() else { return Err(Error::new("there is no density")) };
        Ok(xs.iter().zip(&terms.function.values(&values)).map(|(&x, term)| [x, term.exp()]).collect())
    }
}

pub(super) fn density(
    study: &Study,
    solution: &Solution,
    response: &Expr,
    distribution: &Distribution,
) -> Result<Figure> {
    let mut values: Vec<f64> = study.model.quantity(response)?.function.values(&solution.point).data.into();
    values.sort_by(f64::total_cmp);
    let histogram = Histogram::new(&values, study.request.ranges[0], distribution.counts());
    let (span, tallest) = (histogram.span(), extent(histogram.heights.iter().copied())[1]);
    let x = Axis::new(response.to_string(), padded(span, 0.04)).within(study.request.ranges[0]);

    let (bar, outline) = (GRID, Pen::new(GREY, 0.7, Stroke::Ground));
    let bars = histogram.bars();
    let mut marks = vec![Mark::Area(bars.clone(), bar)];
    marks.extend(bars.into_iter().map(|corners| Mark::Line(corners, outline)));
    let mut legend = vec![study.request.detail(Key::line("data", outline), Key::area("data", Fill(bar, ' ')))];
    let is_dotted = distribution.counts() && span[1] - span[0] <= MOST_BARS;
    let mut xs: Vec<f64> = spaced(x.span(), 400).collect();
    if distribution.counts() {
        xs = xs.into_iter().map(f64::round).filter(|&count| count >= 0.0).collect();
        xs.dedup();
    }
    let curve = distribution.densities(study.model, &solution.point, &xs)?;
    // A density may have a pole at the edge of its support.
    let top = extent(curve.iter().map(|[_, density]| *density))[1].min(1.6 * tallest).max(tallest);
    if is_dotted {
        let marker = Marker::new(BLUE, Symbol::Disc, 3.2);
        marks.push(Mark::Dots(curve, marker));
        legend.push(Key::dot("fitted probability", marker));
    } else {
        let within_support = |[x, density]: Point| [x, if density > 0.0 { density } else { f64::NAN }];
        marks.push(Mark::Line(curve.into_iter().map(within_support).collect(), CURVE));
        legend.push(Key::line("fitted density", CURVE));
    }
    let (x, name) = if distribution.counts() { (x.counting(), "probability") } else { (x, "density") };
    let y = Axis::new(name, [0.0, 1.06 * top]).within(study.request.ranges[1]);
    let beyond = values.iter().filter(|value| !(span[0]..=span[1]).contains(value)).count();
    let notes = (beyond > 0)
        .then(|| format!("The histogram leaves out {}.", counted(beyond, "far value")))
        .into_iter()
        .collect();
    Ok(Figure { legend, notes, ..Figure::new("", vec![Panel::new(x, y, marks)], 1) })
}

struct Histogram {
    first_edge: f64,
    width: f64,
    /// Densities: the bars of all the data would have an area of 1.
    heights: Vec<f64>,
}

impl Histogram {
    /// Bars of about the width of Freedman and Diaconis (1981), at round numbers, without the farthest outliers.
    fn new(sorted: &[f64], range: Option<Span>, are_counts: bool) -> Self {
        let quantile = |share: f64| sorted[(share * (sorted.len() - 1) as f64).round() as usize];
        let spread = quantile(0.75) - quantile(0.25);
        let reach = if spread > 0.0 { 12.0 * spread } else { f64::INFINITY };
        let usual = extent(sorted.iter().copied().filter(|value| (value - quantile(0.5)).abs() <= reach));
        let [low, high] =
            if are_counts { range.unwrap_or(usual) } else { Axis::new("", range.unwrap_or(usual)).span() };
        let ideal = (2.0 * spread / (sorted.len() as f64).cbrt()).min((high - low) / 6.0);
        let width = round_step((0.7 * ideal).max((high - low) / MOST_BARS).max(f64::from(are_counts)));
        let width = if are_counts && high - low <= 30.0 { 1.0 } else { width };
        let first_edge = (low / width).floor() * width - if are_counts { 0.5 } else { 0.0 };
        let mut heights = vec![0.0; (((high - first_edge) / width).ceil() as usize).clamp(1, 2 * MOST_BARS as usize)];
        let last = heights.len() - 1;
        for place in sorted.iter().map(|value| (value - first_edge) / width) {
            if (0.0..=(last + 1) as f64).contains(&place) {
                heights[(place as usize).min(last)] += 1.0 / (width * sorted.len() as f64);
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
    use crate::syntax::parse_expression;

    #[test]
    fn counts_get_a_bar_each() {
        let histogram = Histogram::new(&[0.0, 1.0, 1.0, 3.0], None, true);
        assert_eq!((histogram.span(), histogram.heights), ([-0.5, 3.5], vec![0.25, 0.5, 0.0, 0.25]));
    }

    #[test]
    fn bars_have_the_area_of_the_data_that_they_hold() {
        let values: Vec<f64> = (0..99).map(f64::from).chain([1e9]).collect();
        let histogram = Histogram::new(&values, None, false);
        assert!((histogram.heights.iter().sum::<f64>() * histogram.width - 0.99).abs() < 1e-12);
    }

    #[test]
    fn every_distribution_says_what_it_expects_in_its_own_arguments() {
        for function in functions::all().filter(|function| function.group == Group::Distribution) {
            let numbers = vec!["0.5"; function.arguments.len() - 1].join(", ");
            let call = parse_expression(&format!("{}({numbers})", function.name)).unwrap();
            let (_, expected, _) = Distribution::of(&call).unwrap().regression(&call);
            assert!(crate::model::constant(&expected.to_string()).unwrap().is_finite(), "{expected}");
        }
    }
}
