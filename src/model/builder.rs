//! A model's text, with the data and starts that come from outside it.

use std::path::PathBuf;
use std::sync::Arc;

use super::resolve::{BEFORE_ALL, Scope, defined_twice};
use super::tables::{SourceCache, Table};
use crate::autodiff::Engine;
use crate::data::Source;
use crate::error::{Error, Result};
use crate::syntax::{self, Program, StatementKind};

/// A model's text, with its data and starts, ready to be compiled. [`Model::builder`](crate::Model::builder) makes one.
#[derive(Clone)]
#[must_use]
pub struct ModelBuilder {
    pub(super) text: Arc<str>,
    pub(super) name: String,
    pub(super) engine: Engine,
    folder: PathBuf,
    data: Option<Data>,
    columns: Vec<(String, Arc<Vec<f64>>)>,
    pub(super) starts: Vec<Start>,
    sources: SourceCache,
}

#[derive(Clone)]
enum Data {
    File(PathBuf),
    Source(Arc<Source>),
}

#[derive(Clone)]
pub(super) enum Start {
    Written(String),
    Numbers(String, Vec<f64>),
}

impl ModelBuilder {
    pub(super) fn new(text: &str) -> Self {
        let (folder, data, columns, starts, sources) = Default::default();
        Self {
            text: text.into(),
            name: "model".to_owned(),
            engine: Engine::Auto,
            folder,
            data,
            columns,
            starts,
            sources,
        }
    }

    /// What errors call the model, such as the name of its file.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.name = name.into();
        self
    }

    /// The folder that the paths of `data` lines start from. By default it is the current one.
    pub fn folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.folder = folder.into();
        self
    }

    /// Reads a data file in place of the model's only `data` line, or as if such a line came first.
    pub fn data_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.data = Some(Data::File(path.into()));
        self
    }

    /// Like [`Self::data_file`], for data that is already open.
    pub(crate) fn data_source(mut self, source: Arc<Source>) -> Self {
        self.data = Some(Data::Source(source));
        self
    }

    /// Gives the model a column of data, or replaces one given before. NaN marks a missing value.
    ///
    /// The columns make one table, so they have one length. It takes the place of a data file, as in [`Self::data_file`].
    pub fn column(mut self, name: impl Into<String>, values: impl Into<Vec<f64>>) -> Self {
        let name = name.into();
        self.columns.retain(|(earlier, _)| *earlier != name);
        self.columns.push((name, Arc::new(values.into())));
        self
    }

    /// Overrides starts, written as for `--start`: `"x=1, b=[1, 2], c[2]=4/3"`.
    pub fn start(mut self, assignments: impl Into<String>) -> Self {
        self.starts.push(Start::Written(assignments.into()));
        self
    }

    /// Overrides the start of one parameter, with a number for each of its elements.
    pub fn start_at(mut self, name: impl Into<String>, values: impl Into<Vec<f64>>) -> Self {
        self.starts.push(Start::Numbers(name.into(), values.into()));
        self
    }

    /// Chooses what computes the derivatives.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.engine = engine;
        self
    }

    /// Shares opened files with other builders.
    pub(crate) fn sources(mut self, sources: SourceCache) -> Self {
        self.sources = sources;
        self
    }

    fn outside_data(&self) -> Result<Option<Arc<Source>>> {
        match &self.data {
            None if self.columns.is_empty() => Ok(None),
            None => {
                let columns = self.columns.iter().map(|(name, values)| (name.clone(), values.to_vec())).collect();
                Ok(Some(Arc::new(Source::from_columns(columns)?)))
            }
            Some(_) if !self.columns.is_empty() => {
                Err(Error::new("both a data file and columns were given").help("give one or the other"))
            }
            Some(Data::File(path)) => self.sources.open(path).map(Some),
            Some(Data::Source(source)) => Ok(Some(source.clone())),
        }
    }

    pub(super) fn open_tables(&self, program: &Program) -> Result<Scope> {
        let line = |(place, statement): (usize, &'_ syntax::Statement)| match &statement.kind {
            StatementKind::Data { alias, path } => Some((place + 1, alias.clone(), path.clone())),
            _ => None,
        };
        let lines: Vec<_> = program.statements.iter().enumerate().filter_map(line).collect();
        let (mut scope, mut outside) = (Scope::default(), self.outside_data()?);
        if let Some(source) = outside.take_if(|_| lines.len() != 1) {
            scope.tables.0.push(Table::new(None, source, BEFORE_ALL));
        }
        for (statement, alias, path) in lines {
            if let Some(alias) =
                alias.as_ref().filter(|alias| scope.tables.visible(Some(&alias.text), statement).next().is_some())
            {
                return Err(defined_twice(alias));
            }
            let source = outside.take().map_or_else(|| self.sources.open(&self.folder.join(&path.text)), Ok);
            scope.tables.0.push(Table::new(
                alias.map(|alias| alias.text),
                source.map_err(|error| error.at(path.span))?,
                statement,
            ));
        }
        Ok(scope)
    }
}
