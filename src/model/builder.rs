//! A model's text, with the data and starts that come from outside it.

use std::path::PathBuf;
use std::sync::Arc;

use super::fit::Loss;
use super::resolve::{BEFORE_ALL, Scope, defined_twice};
use super::tables::{SourceCache, Table};
use crate::autodiff::Engine;
use crate::data::{DataOptions, Source};
use crate::error::{Diagnostic, Error, Result};
use crate::syntax::{ExprKind, Name, Program, StatementKind};

/// A model's text, with its data and starts, ready to be compiled. [`Model::builder`](crate::Model::builder) makes one.
#[derive(Clone)]
#[must_use]
pub struct ModelBuilder {
    pub(super) text: Arc<str>,
    pub(super) name: String,
    pub(super) engine: Engine,
    folder: PathBuf,
    data: Option<Data>,
    options: DataOptions,
    columns: Vec<(String, Arc<Vec<f64>>)>,
    pub(super) starts: Vec<Start>,
    pub(super) fixed: Vec<String>,
    pub(super) loss: Option<(Loss, f64)>,
    /// Whether a start stays where it is given although a constraint on its parameter alone fails there.
    pub(crate) keeps_start: bool,
    sources: SourceCache,
}

#[derive(Clone)]
enum Data {
    File(PathBuf),
    Bytes(String, Arc<Vec<u8>>),
}

#[derive(Clone)]
pub(super) enum Start {
    Written(String),
    Numbers(String, Vec<f64>),
}

impl ModelBuilder {
    pub(super) fn new(text: &str) -> Self {
        let (folder, data, options, columns, starts, sources) = Default::default();
        Self {
            text: text.into(),
            name: "model".to_owned(),
            engine: Engine::Auto,
            folder,
            data,
            options,
            columns,
            starts,
            fixed: Vec::new(),
            loss: None,
            keeps_start: false,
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

    /// Like [`Self::data_file`], for the content of a file in any of its formats. Messages call it `name`.
    pub fn data_bytes(mut self, name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        self.data = Some(Data::Bytes(name.into(), Arc::new(bytes.into())));
        self
    }

    /// Overrules the guesses about the file given to [`Self::data_file`], or else about that of the model's only `data`
    /// line. They come on top of the options of that line.
    pub fn data_options(mut self, options: DataOptions) -> Self {
        self.options = options;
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

    /// Holds parameters at values, written as for `--fix`: `"k=2, u[\"north\"]=0"`.
    pub fn fix(mut self, assignments: impl Into<String>) -> Self {
        self.fixed.push(assignments.into());
        self
    }

    /// Makes a least-squares fit robust: residuals beyond `scale` count for less than their squares.
    pub fn loss(mut self, loss: Loss, scale: f64) -> Self {
        self.loss = Some((loss, scale));
        self
    }

    /// Chooses what computes the derivatives.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.engine = engine;
        self
    }

    /// Shares opened files with other builders.
    #[cfg(any(feature = "cli", test))]
    pub(crate) fn sources(mut self, sources: SourceCache) -> Self {
        self.sources = sources;
        self
    }

    fn outside_data(&self, options: &DataOptions) -> Result<Option<Arc<Source>>> {
        match &self.data {
            None if self.columns.is_empty() => Ok(None),
            None if self.options != DataOptions::new() => Err(DataOptions::without_one_file()),
            None => {
                let columns = self.columns.iter().map(|(name, values)| (name.clone(), values.to_vec())).collect();
                Ok(Some(Arc::new(Source::from_columns(columns)?)))
            }
            Some(_) if !self.columns.is_empty() => {
                Err(Error::new("both a data file and columns were given").help("give one or the other"))
            }
            Some(Data::File(path)) => self.sources.open(path, options).map(Some),
            Some(Data::Bytes(name, bytes)) => Ok(Some(Arc::new(Source::from_bytes(name, bytes.clone(), options)?))),
        }
    }

    /// The data files that the model names or is given, whether or not it reads them.
    #[cfg(feature = "cli")]
    pub(super) fn files(&self, program: &Program) -> impl Iterator<Item = PathBuf> {
        let given = if let Some(Data::File(path)) = &self.data { Some(path.clone()) } else { None };
        data_lines(program).map(|line| self.folder.join(&line.path.text)).chain(given)
    }

    pub(super) fn open_tables(&self, program: &Program) -> Result<Scope> {
        let lines: Vec<DataLine> = data_lines(program).collect();
        let (mut scope, has_one) = (Scope::default(), lines.len() == 1);
        if !has_one {
            match self.outside_data(&self.options)? {
                Some(source) => scope.tables.0.push(Table::new(None, source, BEFORE_ALL)),
                None if self.options != DataOptions::new() => return Err(DataOptions::without_one_file()),
                None => {}
            }
        }
        for DataLine { statement, alias, path, options } in lines {
            if let Some(alias) =
                alias.filter(|alias| scope.tables.visible(Some(&alias.text), statement).next().is_some())
            {
                return Err(defined_twice(alias));
            }
            let own = DataOptions::of_line(options)?;
            let options = if has_one { own.overruled_by(&self.options) } else { own.clone() };
            let outside = if has_one { self.outside_data(&options)? } else { None };
            if outside.is_some() && self.data.is_some() && own.keeps_lines_under(&self.options) {
                let warning = Diagnostic::new("the `lines` of this statement apply to the file that takes its place");
                scope.warnings.push(warning.at(path.span).help("`--lines A:B` gives others, and `--lines :` none"));
            }
            let source = outside.map_or_else(|| self.sources.open(&self.folder.join(&path.text), &options), Ok);
            let source = source.map_err(|error| error.at(path.span))?;
            scope.tables.0.push(Table::new(alias.map(|alias| alias.text.clone()), source, statement));
        }
        if !counts_columns(program) {
            let is_open =
                |kind: &StatementKind| !matches!(kind, StatementKind::Report { .. } | StatementKind::Check { .. });
            let open = program.statements.iter().zip(1..).filter(|(own, _)| is_open(&own.kind)).map(|(_, at)| at);
            for table in scope.tables.0.iter_mut().filter(|table| table.alias.is_none()) {
                table.open_statements = open.clone().collect();
            }
        }
        Ok(scope)
    }
}

struct DataLine<'a> {
    statement: usize,
    alias: Option<&'a Name>,
    path: &'a Name,
    options: &'a [(Name, Name)],
}

fn data_lines(program: &Program) -> impl Iterator<Item = DataLine<'_>> {
    program.statements.iter().zip(1..).filter_map(|(own, statement)| match &own.kind {
        StatementKind::Data { alias, path, options } => {
            Some(DataLine { statement, alias: alias.as_ref(), path, options })
        }
        _ => None,
    })
}

/// Whether `col3` is a column by its place throughout. Where names are free it is a parameter, unless a fit's data are so named.
fn counts_columns(program: &Program) -> bool {
    program.statements.iter().any(|statement| match &statement.kind {
        StatementKind::Param { .. } => true,
        StatementKind::Fit { response, .. } => matches!(&response.kind, ExprKind::Name(name) if is_place(name)),
        _ => false,
    })
}

fn is_place(name: &str) -> bool {
    name.strip_prefix("col").is_some_and(|digits| digits.parse::<usize>().is_ok())
}
