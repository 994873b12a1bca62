//! A picture of a model.

use super::settings::settings;
use super::watcher::{UNWATCHED, Watcher};
use crate::error::{Diagnostic, Error, Result};
use crate::model::Model;
use crate::plot::{Figure, Kind, Measure, Medium, Request, plot};
use crate::solve::{Method, Options};

/// The least and the most of each side of a picture, in characters and in pixels.
const CHARACTERS: [usize; 2] = [12, 1000];
const PIXELS: [usize; 2] = [100, 8000];
/// No side of a picture in pixels may be more than this many times the other.
const PROPORTION: usize = 3;

settings! {
    /// `thalweg plot`: the objective, the paths of methods, or a fit. Running refuses what the kind would ignore.
    Plot {
        /// The methods to draw.
        methods: Vec<Method>,
        /// The settings of every method.
        options: Options,
        /// The parameters to draw, such as `a` or `b[2]`; by default the first ones.
        params: Vec<String>,
        /// The ends of the x axis.
        xrange: Option<(f64, f64)>,
        /// The ends of the y axis.
        yrange: Option<(f64, f64)>,
        /// The width and height of the SVG or PNG.
        pixels: Option<[usize; 2]>,
        /// The width and height of [`Picture::text`]. It also chooses the lesser detail that suits a terminal.
        characters: Option<[usize; 2]>,
        /// The title, in place of the usual one.
        title: Option<String>,
        /// How many points to evaluate across the picture; by default fewer for a costly objective.
        grid: Option<usize>,
        /// Whether a slice goes through the start, not the optimum.
        here: bool,
        /// Whether a slice follows the method's first step from the start.
        direction: bool,
        /// Whether a slice shows three scales, down to rounding error.
        zoom: bool,
        /// What a plot of convergence draws; the objective by default.
        measure: Option<Measure>,
        /// The column or formula on the x axis of a fit.
        against: Option<String>,
        /// The column whose values each get a fit and a panel of their own.
        by: Option<String>,
        /// The confidence level of a fit or a profile; 0.95 by default.
        level: Option<f64>,
        /// For a profile, the rise in the objective that is one standard error; 0.5 by default.
        errordef: Option<f64>,
    }
}

/// What a [`Plot`] drew.
pub struct Picture {
    figure: Figure,
    pixels: Option<[usize; 2]>,
    characters: [usize; 2],
    warnings: Vec<Diagnostic>,
}

impl Plot {
    /// Solves the model as far as the picture needs, and draws it.
    ///
    /// # Errors
    ///
    /// A kind that does not suit the model, or a setting that does not suit the kind.
    pub fn run(&self, kind: Kind, model: &Model) -> Result<Picture> {
        self.run_with(kind, model, UNWATCHED)
    }

    /// As [`run`](Self::run). Being interrupted is an error, since half a picture would mislead.
    pub fn run_with(&self, kind: Kind, model: &Model, watcher: &dyn Watcher) -> Result<Picture> {
        self.check_sizes()?;
        let request = Request {
            kind,
            medium: if self.characters.is_some() { Medium::Terminal } else { Medium::Page },
            methods: self.methods.clone(),
            options: self.options.clone(),
            parameters: self.params.clone(),
            ranges: [self.xrange, self.yrange].map(|range| range.map(Into::into)),
            grid: self.grid,
            here: self.here,
            direction: self.direction,
            zoom: self.zoom,
            measure: self.measure,
            against: self.against.clone(),
            by: self.by.clone(),
            level: self.level,
            errordef: self.errordef,
        };
        let drawn = plot(model, &request, &|| watcher.is_interrupted()).map_err(|error| model.locate(error))?;
        let mut figure = drawn.figure;
        if let Some(title) = &self.title {
            figure.title.clone_from(title);
        }
        let warnings = drawn.warnings.into_iter().map(|warning| model.locate(warning)).collect();
        Ok(Picture { figure, pixels: self.pixels, characters: self.characters.unwrap_or([80, 30]), warnings })
    }

    fn check_sizes(&self) -> Result<()> {
        for (size, [least, most], unit) in
            [(self.pixels, PIXELS, "pixels"), (self.characters, CHARACTERS, "characters")]
        {
            if size.is_some_and(|size| size.iter().any(|side| !(least..=most).contains(side))) {
                return Err(Error::new(format!("each side in `--size` must be from {least} to {most} {unit}")));
            }
        }
        if self.pixels.is_some_and(|[width, height]| width.max(height) > PROPORTION * width.min(height)) {
            return Err(Error::new(format!("one side in `--size` may be at most {PROPORTION} times the other")));
        }
        Ok(())
    }
}

impl Picture {
    /// The picture as an SVG document.
    pub fn svg(&self) -> String {
        self.figure.svg(self.pixels)
    }

    /// The picture as the bytes of a PNG file. It needs the feature `png`.
    ///
    /// # Errors
    ///
    /// A failure of the encoder.
    #[cfg(feature = "png")]
    pub fn png(&self) -> Result<Vec<u8>> {
        self.figure.png(self.pixels)
    }

    /// The picture in Braille characters, with a terminal's colour codes if `colour` asks.
    pub fn text(&self, colour: bool) -> String {
        self.figure.text(self.characters, colour)
    }

    /// What is doubtful about the picture, such as a solve that found no answer. The model's own are not among them.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}
