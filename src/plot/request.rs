//! What to draw.

use super::axis::Span;
use crate::choices::{choices, either};
use crate::error::{Error, Result};
use crate::solve::{Method, Options};

choices! {
    /// What a picture shows.
    Kind, "kind of plot" {
        /// Two parameters, with the paths of methods.
        Contour = "contour",
        /// The same in perspective.
        Surface = "surface",
        /// Where a method ends from each start.
        Basins = "basins",
        /// The objective along each parameter, or along a step.
        Slice = "slice",
        /// The error by iteration.
        Convergence = "convergence",
        /// The data with what was fitted to them.
        Fit = "fit",
        /// Profile likelihoods.
        Profile = "profile",
        /// The quantiles of the data or the residuals, against those that the fit expects.
        Quantile = "quantile",
    }
}

choices! {
    /// How far an iterate is from the answer.
    Measure, "measure" {
        /// The error in the objective.
        Objective = "objective",
        /// The norm of the gradient.
        Gradient = "gradient",
        /// The distance between the points.
        Distance = "distance",
    }
}

/// A terminal has room for less detail than a page.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Medium {
    Terminal,
    Page,
}

/// Lists are empty, and options `None`, where the picture is to choose.
#[derive(Debug, Clone)]
pub(crate) struct Request {
    pub kind: Kind,
    pub medium: Medium,
    pub methods: Vec<Method>,
    /// For every method.
    pub options: Options,
    pub parameters: Vec<String>,
    pub ranges: [Option<Span>; 2],
    /// How many points to evaluate across the picture.
    pub grid: Option<usize>,
    /// Slices go through the start, not the optimum.
    pub here: bool,
    /// The slice follows the method's first step.
    pub direction: bool,
    pub zoom: bool,
    pub measure: Option<Measure>,
    /// The formula on the x axis of a fit.
    pub against: Option<String>,
    /// The column whose values each get a panel.
    pub by: Option<String>,
    pub level: Option<f64>,
    pub errordef: Option<f64>,
}

const GRID_SIZES: std::ops::RangeInclusive<usize> = 8..=2000;

impl Request {
    /// Refuses an option that the kind would ignore, and a value out of range.
    pub(super) fn check(&self) -> Result<()> {
        use Kind::*;
        let scopes: [(&str, bool, &[Kind]); 13] = [
            ("a list of methods", self.methods.len() > 1, &[Contour, Surface, Convergence]),
            ("`--params`", !self.parameters.is_empty(), &[Contour, Surface, Basins, Slice, Profile]),
            ("`--xrange`", self.ranges[0].is_some(), &[Contour, Surface, Basins, Slice, Convergence, Fit, Quantile]),
            ("`--yrange`", self.ranges[1].is_some(), &[Contour, Surface, Basins, Slice, Convergence, Fit, Quantile]),
            ("`--grid`", self.grid.is_some(), &[Contour, Surface, Basins, Slice]),
            ("`--starts`", self.options.starts.is_some(), &[Contour, Surface, Slice, Fit, Profile, Quantile]),
            ("`--here`, `--direction` or `--zoom`", self.here || self.direction || self.zoom, &[Slice]),
            ("`--measure`", self.measure.is_some(), &[Convergence]),
            ("`--against`", self.against.is_some(), &[Fit]),
            ("`--by`", self.by.is_some(), &[Fit, Quantile]),
            ("`--level`", self.level.is_some(), &[Fit, Profile]),
            ("`--errordef`", self.errordef.is_some(), &[Profile]),
            ("`--params` with `--direction`", self.direction && !self.parameters.is_empty(), &[]),
        ];
        if let Some((what, _, scope)) = scopes.iter().find(|(_, given, scope)| *given && !scope.contains(&self.kind)) {
            let names: Vec<&str> = scope.iter().map(|kind| kind.name()).collect();
            let advice = if names.is_empty() { "choose one".into() } else { format!("it is for {}", either(&names)) };
            return Err(Error::new(format!("{what} does not apply to `plot {}`", self.kind)).help(advice));
        }
        if self.zoom && self.ranges != [None; 2] {
            return Err(Error::new("`--zoom` chooses its own ranges").help("leave out `--xrange` and `--yrange`"));
        }
        if let Some([low, high]) = self.ranges.iter().flatten().find(|[a, b]| !(a < b && (b - a).is_finite())) {
            return Err(Error::new(format!("a range needs two finite numbers, the smaller first, not {low},{high}")));
        }
        if self.grid.is_some_and(|points| !GRID_SIZES.contains(&points)) {
            let (least, most) = GRID_SIZES.into_inner();
            return Err(Error::new(format!("`--grid` must be between {least} and {most}")));
        }
        Ok(())
    }

    /// The one that suits the medium.
    pub(super) fn detail<T>(&self, in_terminal: T, on_page: T) -> T {
        if self.medium == Medium::Terminal { in_terminal } else { on_page }
    }
}
