//! `thalweg plot`.

use std::io;
use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;

use super::console::Console;
use super::solver::TuningArgs;
use super::task::Outcome;
use super::values::{choice, count, number, pair};
use super::{files, watch};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::plot::{Figure, Kind, Measure, Medium, Request, plot};
use crate::solve::Method;

/// The least and the most of each side of a picture, in characters and in pixels.
const CHARACTERS: [usize; 2] = [12, 1000];
const PIXELS: [usize; 2] = [100, 8000];
/// No side of a picture in a file may be more than this many times the other.
const PROPORTION: usize = 3;

#[derive(Debug, Args)]
pub(super) struct PlotArgs {
    /// What to draw
    #[arg(value_parser = choice(Kind::ALL, Kind::name))]
    kind: Kind,
    /// Write an SVG or PNG file, in place of drawing in the terminal
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The methods to draw, as in newton,bfgs
    #[arg(long, short, alias = "methods", value_delimiter = ',', value_parser = choice(Method::ALL, Method::name))]
    method: Vec<Method>,
    /// The parameters to draw, as in a,b[2] [default: the first ones]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    params: Vec<String>,
    /// The ends of the x axis
    #[arg(long, value_name = "A,B", value_parser = pair)]
    xrange: Option<(f64, f64)>,
    /// The ends of the y axis
    #[arg(long, value_name = "A,B", value_parser = pair)]
    yrange: Option<(f64, f64)>,
    /// Width and height: pixels for a file, characters for the terminal
    #[arg(long, value_name = "W,H", value_parser = pair)]
    size: Option<(f64, f64)>,
    /// The title, in place of the usual one
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// How many points to evaluate across the picture [default: fewer for a costly objective]
    #[arg(long, value_name = "N", value_parser = count)]
    grid: Option<usize>,
    /// slice: go through the start, not the optimum
    #[arg(long)]
    here: bool,
    /// slice: follow the method's first step from the start
    #[arg(long)]
    direction: bool,
    /// slice: show three scales, down to rounding error
    #[arg(long)]
    zoom: bool,
    /// convergence: what to draw [default: objective]
    #[arg(long, value_parser = choice(Measure::ALL, Measure::name))]
    measure: Option<Measure>,
    /// fit: the column or formula on the x axis
    #[arg(long, value_name = "FORMULA")]
    against: Option<String>,
    /// fit and profile: the confidence level [default: 0.95]
    #[arg(long, value_name = "L", value_parser = number)]
    level: Option<f64>,
    #[command(flatten)]
    tuning: TuningArgs,
}

#[derive(Clone, Copy)]
enum Format {
    Svg,
    Png,
}

impl PlotArgs {
    pub fn run(&self, model: &Model, console: &mut Console) -> Result<Outcome> {
        let file = self.output.as_deref().map(|path| Ok::<_, Error>((path, format_for(path, model)?))).transpose()?;
        let size = self.size()?;
        let figure = self.figure(model, console)?;
        let kind = self.kind.name();
        if let Some((path, format)) = file {
            match format {
                Format::Svg => files::write(path, figure.svg(size))?,
                Format::Png => files::write(path, figure.png(size)?)?,
            }
            let name = files::name(path);
            console.show(|_| format!("Wrote {name}.\n"), || json!({ "kind": kind, "file": path.to_string_lossy() }))?;
        } else {
            let size = size.unwrap_or_else(room_in_terminal);
            let as_json = || json!({ "kind": kind, "text": figure.text(size, false) });
            console.show(|style| figure.text(size, style.colour), as_json)?;
        }
        Ok(Outcome::Answer)
    }

    fn figure(&self, model: &Model, console: &mut Console) -> Result<Figure> {
        let request = Request {
            kind: self.kind,
            medium: if self.output.is_some() { Medium::Page } else { Medium::Terminal },
            methods: self.method.clone(),
            options: self.tuning.options(),
            parameters: self.params.clone(),
            ranges: [self.xrange, self.yrange].map(|range| range.map(Into::into)),
            grid: self.grid,
            here: self.here,
            direction: self.direction,
            zoom: self.zoom,
            measure: self.measure,
            against: self.against.clone(),
            level: self.level,
        };
        let _catch = watch::Catch::new();
        let mut plot = plot(model, &request, &watch::interrupted)?;
        plot.warnings.into_iter().for_each(|warning| console.warn(&model.locate(warning)));
        if let Some(title) = &self.title {
            plot.figure.title.clone_from(title);
        }
        Ok(plot.figure)
    }

    fn size(&self) -> Result<Option<[usize; 2]>> {
        let Some((width, height)) = self.size else { return Ok(None) };
        let ([least, most], unit) = if self.output.is_some() { (PIXELS, "pixels") } else { (CHARACTERS, "characters") };
        let [width, height] = [width, height].map(|side| side.round() as usize);
        if width.min(height) < least || width.max(height) > most {
            return Err(Error::new(format!("each side in `--size` must be from {least} to {most} {unit}")));
        }
        if self.output.is_some() && width.max(height) > PROPORTION * width.min(height) {
            return Err(Error::new(format!("one side in `--size` may be at most {PROPORTION} times the other")));
        }
        Ok(Some([width, height]))
    }
}

/// Also makes sure, before the work is done, that the file can be written.
fn format_for(path: &Path, model: &Model) -> Result<Format> {
    let format = match path.extension().map(|extension| extension.to_ascii_lowercase()) {
        Some(extension) if extension == "svg" => Format::Svg,
        Some(extension) if extension == "png" => Format::Png,
        _ => {
            let message = format!("cannot tell what kind of picture `{}` is to be", path.display());
            return Err(Error::new(message).help("end its name in .svg or .png"));
        }
    };
    files::check_output(path, model).map(|()| format)
}

/// With a line to spare for the command and one for the next prompt.
fn room_in_terminal() -> [usize; 2] {
    let Some((columns, rows)) = terminal_size::terminal_size_of(io::stdout()) else { return [80, 30] };
    let columns = usize::from(columns.0).clamp(CHARACTERS[0], 120);
    [columns, usize::from(rows.0).saturating_sub(2).clamp(CHARACTERS[0], 12 + columns / 4)]
}
