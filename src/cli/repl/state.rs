//! All that the REPL remembers: the statements, the model built from them, the current point and the defaults.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::complete::Vocabulary;
use super::defaults::Defaults;
use super::entry::{Entry, Key};
use super::script::Script;
use crate::data::DataOptions;
use crate::error::Result;
use crate::model::{Model, ModelBuilder, SourceCache};
use crate::objective::{Declaration, Parameters};
use crate::syntax::{StatementKind, quoted_name};

/// Cheap to copy, which is how an error and `:undo` go back.
#[derive(Clone, Default)]
pub(super) struct State {
    pub script: Arc<Script>,
    pub defaults: Defaults,
    /// The options of the last `:solve` of this script.
    pub solved_with: Option<Vec<String>>,
    pub sources: SourceCache,
    /// Where the last solve or step left each parameter. One that is not here stands at its start.
    pub moved: BTreeMap<String, Arc<[f64]>>,
}

/// The file that `entry` reads and how, if it is a `data` statement.
pub(super) fn data_of(entry: &Entry) -> Option<(&Path, DataOptions)> {
    let StatementKind::Data { path, options, .. } = entry.kind() else { return None };
    Some((Path::new(&path.text), DataOptions::of_line(options).ok()?))
}

impl State {
    pub fn builder(&self) -> ModelBuilder {
        let origin = self.script.origin();
        Model::builder(origin.text()).name(origin.name()).sources(self.sources.clone())
    }

    /// The model of the script. Errors point at what was typed.
    pub fn build(&self) -> Result<Model> {
        self.builder().build().map_err(|error| self.script.origin().place(error))
    }

    /// The headers of the file that `entry` reads, if it is a `data` statement.
    pub fn headers(&self, entry: &Entry) -> Vec<String> {
        let source = data_of(entry).and_then(|(path, options)| self.sources.open(path, &options).ok());
        source.map(|source| source.headers().to_vec()).unwrap_or_default()
    }

    pub fn move_to(&mut self, parameters: &Parameters, point: &[f64]) {
        let values = |declaration: &Declaration| (declaration.name.clone(), point[declaration.range()].into());
        self.moved = parameters.declarations.iter().map(values).collect();
    }

    /// The values that a parameter was moved to, if they still fit its length and bounds.
    fn moved_values(&self, parameters: &Parameters, declaration: &Declaration) -> Option<&[f64]> {
        let (values, bounds) = (self.moved.get(&declaration.name)?, &parameters.bounds[declaration.range()]);
        (values.len() == bounds.len() && values.iter().zip(bounds).all(|(&x, bounds)| bounds.contains(x)))
            .then_some(values)
    }

    pub fn point(&self, parameters: &Parameters) -> Vec<f64> {
        let own =
            |declaration| self.moved_values(parameters, declaration).unwrap_or(&parameters.start[declaration.range()]);
        parameters.declarations.iter().flat_map(own).copied().collect()
    }

    /// A builder of the model that starts at the current point.
    pub fn resumed(&self, parameters: &Parameters) -> ModelBuilder {
        parameters.declarations.iter().fold(self.builder(), |builder, declaration| {
            match self.moved_values(parameters, declaration) {
                Some(values) => builder.start_at(&declaration.name, values),
                None => builder,
            }
        })
    }

    pub fn vocabulary(&self, parameters: &Parameters) -> Vocabulary {
        let mut others = Vec::new();
        for entry in &self.script.entries {
            let columns = self.headers(entry).into_iter().filter(|header| !header.contains(char::is_control));
            match &entry.key {
                Key::Function(name) => others.push(format!("{}(", quoted_name(name))),
                Key::Columns(_) => others.extend(columns.map(|header| quoted_name(&header).to_string())),
                Key::Value(name) if matches!(entry.kind(), StatementKind::Data { .. }) => {
                    others.extend(columns.map(|header| format!("{}.{}", quoted_name(name), quoted_name(&header))));
                }
                Key::Value(name) => others.push(quoted_name(name).to_string()),
                _ => {}
            }
        }
        let parameters = parameters.declarations.iter().map(|declaration| quoted_name(&declaration.name).to_string());
        Vocabulary { parameters: parameters.collect(), others }
    }
}
