//! Where a model comes from, and the options that every command on a model takes.

use std::path::{Path, PathBuf};

use clap::Args;

use super::console::Console;
use super::data::ReadingArgs;
use super::formula::{self, Goal};
use super::{files, output, values};
use crate::data::decode_text;
use crate::error::{Error, Result};
use crate::limits::{DATA_FILE_BYTES, MODEL_FILE_BYTES};
use crate::model::{Engine, Loss, Model, ModelBuilder};

/// As much stack as a main thread has, for threads that build or solve a model.
pub(super) const STACK_BYTES: usize = 8 << 20;

const MOST_THREADS: usize = 1024;

#[derive(Debug, Args)]
#[command(next_help_heading = None)]
pub(super) struct ModelArgs {
    /// A model file, or - for standard input
    #[arg(value_name = "MODEL", conflicts_with = "text")]
    file: Option<PathBuf>,
    /// The text of the model, in place of a file
    #[arg(short = 'e', long = "expression", value_name = "TEXT")]
    text: Option<String>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = None)]
pub(super) struct FormulaArgs {
    /// The formula. Other statements may come before it, separated by `;`
    #[arg(index = 1)]
    formula: String,
}

#[derive(Debug, Args)]
#[command(next_help_heading = None)]
pub(super) struct TableArgs {
    /// The data file (- for standard input), whose columns the formula names
    #[arg(index = 2, value_name = "FILE", conflicts_with = "data")]
    pub table: Option<PathBuf>,
}

#[derive(Debug, Default, Args)]
#[command(next_help_heading = "Model and output")]
pub(super) struct CommonArgs {
    /// Starts in place of the model's own, as in x=1,b=[1,2]
    #[arg(long, visible_alias = "at", value_name = "VALUES")]
    pub start: Vec<String>,
    /// Hold parameters at these values, as in k=2
    #[arg(long, value_name = "VALUES")]
    fix: Vec<String>,
    /// A robust loss in place of the squares of a fit
    #[arg(long, value_parser = values::choice(Loss::ALL, Loss::name))]
    loss: Option<Loss>,
    /// The size of residual from which that loss counts for less [default: 1]
    #[arg(long, value_name = "S", value_parser = values::number, requires = "loss")]
    loss_scale: Option<f64>,
    /// A data file (- for standard input): it is added to the model, or replaces its only one
    #[arg(long, value_name = "FILE")]
    pub data: Option<PathBuf>,
    /// Write one JSON object, at full precision
    #[arg(long)]
    pub json: bool,
    /// How to evaluate; `dual` takes the whole tree in dual numbers [default: auto]
    #[arg(long, value_parser = values::choice(Engine::ALL, Engine::name))]
    engine: Option<Engine>,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = values::count)]
    threads: Option<usize>,
    #[command(flatten)]
    reading: ReadingArgs,
}

impl CommonArgs {
    pub fn build(&self, builder: ModelBuilder) -> Result<Model> {
        self.build_on(builder, self.piped_data()?)
    }

    /// The data, if they come from standard input, which can be read only once.
    pub fn piped_data(&self) -> Result<Option<Vec<u8>>> {
        self.data
            .as_deref()
            .filter(|path| files::is_stdin(path))
            .map(|path| files::read(path, DATA_FILE_BYTES))
            .transpose()
    }

    pub fn build_on(&self, mut builder: ModelBuilder, piped: Option<Vec<u8>>) -> Result<Model> {
        builder = self.fix.iter().fold(builder, ModelBuilder::fix);
        if let Some(loss) = self.loss {
            builder = builder.loss(loss, self.loss_scale.unwrap_or(1.0));
        }
        if !self.start.is_empty() {
            builder = builder.start(self.start.join(","));
        }
        if let Some(engine) = self.engine {
            builder = builder.engine(engine);
        }
        let builder = match &self.data {
            Some(path) if let Some(bytes) = piped => builder.data_bytes(files::name(path), bytes),
            Some(path) => builder.data_file(path),
            None => builder,
        };
        builder
            .data_options(self.reading.options()?)
            .build()
            .inspect(|model| keep_freed_memory(model.parameters().len()))
    }

    /// Does `work` on the threads asked for. By default none is started until a large model needs them.
    pub fn with_threads<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let Some(threads) = self.threads else { return work() };
        if !(1..=MOST_THREADS).contains(&threads) {
            return Err(Error::new(format!(
                "`--threads` must be from 1 to the limit of {MOST_THREADS}, not {threads}"
            )));
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build();
        pool.map_err(|error| Error::new(format!("cannot start {threads} threads: {error}")))?.install(work)
    }
}

/// With many parameters every evaluation allocates vectors that glibc would map afresh, and the page faults would cost
/// more than the arithmetic. Freeing one large block, never touched, raises its threshold for that (see `mallopt(3)`).
/// That holds for the whole process, so it is not for the library to do.
fn keep_freed_memory(parameters: usize) {
    if cfg!(target_env = "gnu") && parameters >= 10_000 {
        drop(std::hint::black_box(Vec::<u8>::with_capacity(31 << 20)));
    }
}

/// A model as the command line gives it.
pub(super) enum Input {
    Model(ModelArgs),
    Formula(Goal, FormulaArgs),
}

impl Input {
    pub fn read(&self, common: &CommonArgs, console: &mut Console) -> Result<ModelSource> {
        match self {
            Input::Formula(goal, FormulaArgs { formula }) => {
                let origin = console.origin.insert(formula::to_model(*goal, formula)?);
                Ok(ModelSource { name: origin.name().into(), text: origin.text().into(), folder: PathBuf::new() })
            }
            Input::Model(ModelArgs { text: Some(text), .. }) => {
                Ok(ModelSource { name: "-e".to_owned(), text: text.clone(), folder: PathBuf::new() })
            }
            Input::Model(ModelArgs { file: Some(path), .. }) => {
                if files::is_stdin(path) && common.data.as_deref().is_some_and(files::is_stdin) {
                    let error = Error::new("the model and its data cannot both come from standard input");
                    return Err(error.help("give the model as a file, or with -e 'TEXT'"));
                }
                ModelSource::read(path).map_err(|error| with_advice_on_formulas(error, path))
            }
            Input::Model(_) => {
                Err(Error::new("no model is given").help("name a model file, or give its text with -e 'TEXT'"))
            }
        }
    }
}

fn with_advice_on_formulas(error: Error, path: &Path) -> Error {
    if !path.exists() && path.to_string_lossy().contains(['^', '(', '*', '=', '+', '~']) {
        error.help("for a formula, write `thalweg min 'FORMULA'`, or put -e before the text of a model")
    } else {
        error
    }
}

/// The text of a model, what messages call it, and the folder that its data paths start from.
pub(super) struct ModelSource {
    pub name: String,
    pub text: String,
    pub folder: PathBuf,
}

impl ModelSource {
    pub fn read(path: &Path) -> Result<Self> {
        let name = files::name(path);
        let extension = path.extension().map(|extension| extension.to_ascii_lowercase()).unwrap_or_default();
        if ["csv", "tsv", "xlsx", "parquet", "gz"].iter().any(|data| extension == *data) {
            let advice = format!("give a model to go with it, as in `thalweg fit 'y ~ a + b*x' {name}`");
            return Err(Error::new(format!("{name} is a data file, not a model")).help(advice));
        }
        let text = decode_text(&files::read(path, MODEL_FILE_BYTES)?)
            .map_err(|error| Error::new(format!("cannot read {name}: {error}")))?;
        output::protect_model(path);
        Ok(Self { name, text, folder: path.parent().unwrap_or(Path::new("")).to_owned() })
    }

    pub fn builder(&self) -> ModelBuilder {
        Model::builder(&self.text).name(&self.name).folder(&self.folder)
    }
}
