//! `thalweg plot`.

use std::io;
use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;

use super::console::{Console, Outcome};
use super::solver::TuningArgs;
use super::values::{choice, count, number, pair};
use super::{output, watch};
use crate::error::{Error, Result};
use crate::flow::{Measure, Plot, PlotKind};
use crate::model::Model;
use crate::solve::Method;

#[derive(Debug, Args)]
pub(super) struct PlotArgs {
    /// What to draw
    #[arg(value_parser = choice(PlotKind::ALL, PlotKind::name))]
    kind: PlotKind,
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
    /// fit and quantile: a fit and a panel for each value of this column
    #[arg(long, value_name = "COLUMN")]
    by: Option<String>,
    /// fit and profile: the confidence level [default: 0.95]
    #[arg(long, value_name = "L", value_parser = number)]
    level: Option<f64>,
    /// profile: the rise in the objective that is one standard error [default: 0.5]
    #[arg(long, value_name = "D", value_parser = number)]
    errordef: Option<f64>,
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
        let picture = self.settings().run_with(self.kind, model, &watch::Terminal::new())?;
        picture.warnings().iter().for_each(|warning| console.warn(warning));
        let kind = self.kind.name();
        if let Some((path, format)) = file {
            match format {
                Format::Svg => output::write(path, picture.svg())?,
                Format::Png => output::write(path, picture.png()?)?,
            }
            let name = output::name(path);
            console.show(|_| format!("Wrote {name}.\n"), || json!({ "kind": kind, "file": path.to_string_lossy() }))?;
        } else {
            console
                .show(|style| picture.text(style.colour), || json!({ "kind": kind, "text": picture.text(false) }))?;
        }
        Ok(Outcome::Answer)
    }

    fn settings(&self) -> Plot {
        let size = self.size.map(|(width, height)| [width, height].map(|side| side.round() as usize));
        Plot {
            methods: self.method.clone(),
            options: self.tuning.options(),
            params: self.params.clone(),
            xrange: self.xrange,
            yrange: self.yrange,
            pixels: size.filter(|_| self.output.is_some()),
            characters: self.output.is_none().then(|| size.unwrap_or_else(room_in_terminal)),
            title: self.title.clone(),
            grid: self.grid,
            here: self.here,
            direction: self.direction,
            zoom: self.zoom,
            measure: self.measure,
            against: self.against.clone(),
            by: self.by.clone(),
            level: self.level,
            errordef: self.errordef,
        }
    }
}

/// Also makes sure, before the work is done, that the file can be written.
fn format_for(path: &Path, model: &Model) -> Result<Format> {
    let format = match path.extension().map(|extension| extension.to_ascii_lowercase()) {
        None if path.as_os_str() == "-" || path.starts_with("/dev") => Format::Svg,
        Some(extension) if extension == "svg" => Format::Svg,
        Some(extension) if extension == "png" => Format::Png,
        _ => {
            let message = format!("cannot tell what kind of picture `{}` is to be", path.display());
            return Err(Error::new(message).help("end its name in .svg or .png"));
        }
    };
    output::check(path, model).map(|()| format)
}

/// With a line to spare for the command and one for the next prompt.
fn room_in_terminal() -> [usize; 2] {
    let Some((columns, rows)) = terminal_size::terminal_size_of(io::stdout()) else { return [80, 30] };
    let columns = usize::from(columns.0).clamp(12, 120);
    [columns, usize::from(rows.0).saturating_sub(2).clamp(12, 12 + columns / 4)]
}
