//! `thalweg anova`.

use std::path::PathBuf;

use clap::Args;

use super::console::{Console, Outcome};
use super::solver::SolverArgs;
use super::source::{CommonArgs, ModelSource};
use super::{files, watch};
use crate::error::{Error, Result};
use crate::flow::Anova;
use crate::model::{Model, SourceCache};

#[derive(Debug, Args)]
pub(super) struct AnovaArgs {
    /// Model files, from the smallest model to the largest
    #[arg(value_name = "MODEL", conflicts_with = "texts")]
    files: Vec<PathBuf>,
    /// The text of a model, in place of a file; give it once for each
    #[arg(short = 'e', long = "expression", value_name = "TEXT")]
    texts: Vec<String>,
    #[command(flatten)]
    solver: SolverArgs,
    #[command(flatten)]
    common: CommonArgs,
}

impl AnovaArgs {
    pub fn run(&self, console: &mut Console) -> Result<Outcome> {
        if !self.common.start.is_empty() {
            return Err(
                Error::new("`--start` does not apply to `anova`").help("give each model its own, as in `param k = 2`")
            );
        }
        let written = self.texts.iter().zip(1..).map(|(text, place)| {
            Ok(ModelSource { name: format!("model {place}"), text: text.clone(), folder: PathBuf::new() })
        });
        let sources =
            self.files.iter().map(|path| ModelSource::read(path)).chain(written).collect::<Result<Vec<_>>>()?;
        if self.files.iter().chain(&self.common.data).filter(|path| files::is_stdin(path)).count() > 1 {
            return Err(
                Error::new("only one model or the data can come from standard input").help("name files for the others")
            );
        }
        self.common.with_threads(|| {
            let (shared, data) = (SourceCache::default(), self.common.piped_data()?);
            let build =
                |source: &ModelSource| self.common.build_on(source.builder().sources(shared.clone()), data.clone());
            let models = sources.iter().map(build).collect::<Result<Vec<Model>>>()?;
            models.iter().take(1).flat_map(Model::warnings).for_each(|warning| console.warn(warning));
            let tested = Anova { options: self.solver.options() }
                .run_with(&models.iter().collect::<Vec<_>>(), &watch::Terminal::new())?;
            console.report(&tested.report())
        })
    }
}
