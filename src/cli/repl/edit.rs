//! How typed statements change the model: what each replaces, and what has to follow from it.

use std::sync::Arc;

use super::entry::{Entry, Key};
use super::script::Script;
use super::state::{State, data_of};
use crate::error::{Error, Result};
use crate::model::{Model, Shape};
use crate::report::listed;
use crate::report::number::exact;
use crate::syntax::{ClauseWord, StatementKind, nearest, quoted_name};

/// A change to a copy of the script, which takes effect only if the model can then be built.
pub(super) struct Edit<'a> {
    state: &'a mut State,
    /// The model before the change.
    model: &'a Model,
    script: Script,
    /// What the user may not expect of it.
    notes: Vec<String>,
}

impl<'a> Edit<'a> {
    pub fn new(state: &'a mut State, model: &'a Model) -> Self {
        Self { script: Script::clone(&state.script), state, model, notes: Vec::new() }
    }

    /// Adds statements that were typed together.
    pub fn add(mut self, entries: &[Entry]) -> Result<(Model, Vec<String>)> {
        self.make_room_for_data(entries);
        let mut follows_fit = false;
        self.note_replaced_fit(entries);
        for entry in entries {
            let entry = self.with_old_value(entry)?;
            // `fit` lines that are typed or loaded together add up.
            let is_fit = matches!(entry.kind(), StatementKind::Fit { .. });
            if entry.key.is_goal() && std::mem::replace(&mut follows_fit, is_fit) && is_fit {
                self.script.entries.push(entry);
                continue;
            }
            if let Key::Value(name) = &entry.key {
                self.note_fixed_parameter(name, &entry);
                self.state.moved.remove(name);
            }
            self.script.put(entry);
        }
        self.keep_free_parameters()?;
        let is_new = |old: &Entry| entries.iter().any(|entry| entry.key == old.key);
        let model = match self.commit() {
            Err(error) if entries.iter().any(|entry| entry.key.is_goal()) => {
                self.without_old_extras(is_new).ok_or(error)?
            }
            model => model?,
        };
        let is_old_equation = |entry: &Entry| matches!(entry.key, Key::Equation(_)) && !is_new(entry);
        let adds_equation = entries.iter().any(|entry| matches!(entry.key, Key::Equation(_)));
        // An equation joins the others while the system has room for it, and else begins a new one.
        if adds_equation
            && self.script.entries.iter().any(is_old_equation)
            && count_equations(&model) > model.parameters().len()
        {
            self.script.entries.retain(|entry| !is_old_equation(entry));
            self.notes.push("This replaces the earlier equations.".to_owned());
            return Ok((self.commit()?, self.notes));
        }
        Ok((model, self.notes))
    }

    /// A fit of other values or rows may have been meant as a further line.
    fn note_replaced_fit(&mut self, entries: &[Entry]) {
        let subject = |entry: &Entry| {
            let StatementKind::Fit { response, clauses, .. } = entry.kind() else { return None };
            Some((
                response.to_string(),
                clauses.iter().find(|clause| clause.word == ClauseWord::Where).map(|clause| clause.value.to_string()),
            ))
        };
        let (old, new): (Vec<_>, Vec<_>) =
            (self.script.entries.iter().filter_map(subject).collect(), entries.iter().filter_map(subject).collect());
        if let ([(side, rows), ..], [(own_side, own_rows)]) = (&old[..], &new[..])
            && (old.len() > 1 || side != own_side || rows.is_some() && own_rows.is_some() && rows != own_rows)
        {
            self.notes.push(
                "This replaces the earlier fit. To fit several lines together, type them with `;` between.".to_owned(),
            );
        }
    }

    /// The model without the earlier `report` and `check` lines, which may not fit a new objective.
    fn without_old_extras(&mut self, is_new: impl Fn(&Entry) -> bool) -> Option<Model> {
        self.script.entries.retain(|entry| is_new(entry) || !matches!(entry.key, Key::Report(_) | Key::Check(_)));
        self.notes.push("The `report` and `check` lines of the old objective are dropped.".to_owned());
        self.commit().ok()
    }

    /// Removes what has one of these names.
    pub fn remove(mut self, names: &[String]) -> Result<Model> {
        for name in names {
            let name = name.trim_matches('`');
            let is_named = |entry: &Entry| {
                entry.key.name() == name
                    || (name == "data" && matches!(entry.kind(), StatementKind::Data { .. }))
                    || (name == "constraints" && matches!(entry.key, Key::Constraint(_)))
            };
            if !self.script.entries.iter().any(is_named) {
                let near = nearest(name, self.script.entries.iter().map(|entry| entry.key.name()));
                let advice =
                    near.map_or("`:show` prints the model".to_owned(), |near| format!("did you mean `{near}`?"));
                return Err(Error::new(format!("no statement defines `{name}`")).help(advice));
            }
            self.script.entries.retain(|entry| !is_named(entry));
            self.state.moved.remove(name);
        }
        let cannot =
            |error: Error| error.help("this statement needs what would be dropped, so change or drop it first");
        self.commit().map_err(cannot)
    }

    fn commit(&mut self) -> Result<Model> {
        let state = &*self.state;
        let sources = self.script.entries.iter().filter_map(data_of);
        let sources: Vec<_> = sources.filter_map(|(path, options)| state.sources.open(path, &options).ok()).collect();
        let has_column = |path: &str, name: &str| {
            sources.iter().filter(|source| source.path() == Some(path.as_ref())).any(|source| {
                source.headers().iter().any(|header| header.to_lowercase() == name.to_lowercase())
                    || source.alias(name).or(source.by_position(name)).is_some()
            })
        };
        self.script.sort(has_column)?;
        (self.state.script, self.state.solved_with) = (Arc::new(self.script.clone()), None);
        self.state.build()
    }

    /// A `data` statement replaces an earlier file with which it shares a column.
    fn make_room_for_data(&mut self, entries: &[Entry]) {
        for entry in entries.iter().filter(|entry| matches!(entry.key, Key::Columns(_))) {
            let headers = self.state.headers(entry);
            let clashes = |old: &Entry| {
                matches!(old.key, Key::Columns(_))
                    && old.key != entry.key
                    && self.state.headers(old).iter().any(|header| headers.contains(header))
            };
            let replaced: Vec<Entry> = self.script.entries.extract_if(.., |old| clashes(old)).collect();
            self.notes.extend(replaced.iter().map(|old| format!("It replaces {}.", old.key.name())));
        }
    }

    /// In `a = a + 1` the `a` on the right is the old one: its value if that is a plain number, or else its formula.
    fn with_old_value(&mut self, entry: &Entry) -> Result<Entry> {
        if !matches!(entry.kind(), StatementKind::Define { .. }) || !entry.uses.contains(&entry.key) {
            return Ok(entry.clone());
        }
        let name = entry.key.name();
        let Some((old, StatementKind::Define { value, .. })) =
            self.script.find(&entry.key).map(|old| (old, old.kind()))
        else {
            let advice = format!("give the new value another name, or, for an equation, type `solve {}`", entry.text());
            return Err(entry.error(format!("`{name}` is defined in terms of itself")).help(advice));
        };
        let number = old.uses.is_empty().then(|| crate::model::constant(&value.to_string()).ok()).flatten();
        let words = match number.filter(|number| !number.is_nan()) {
            Some(number) if number >= 0.0 => exact(number),
            Some(number) => format!("({})", exact(number)),
            None => format!("({value})"),
        };
        entry.rewritten(&entry.places_of_own_name(), &words)
    }

    fn note_fixed_parameter(&mut self, name: &str, entry: &Entry) {
        let was_parameter = self.model.parameters().declarations.iter().any(|declaration| declaration.name == name);
        if was_parameter && matches!(entry.kind(), StatementKind::Define { .. }) {
            self.notes.push(format!(
                "{name} is no longer a parameter. To give it a start instead, type `param {}`.",
                entry.text()
            ));
        }
    }

    /// With a first `param` line, the other free names would become errors, so they are declared too.
    fn keep_free_parameters(&mut self) -> Result<()> {
        if self.state.script.declares_parameters() || !self.script.declares_parameters() {
            return Ok(());
        }
        let mut names = Vec::new();
        for declaration in &self.model.parameters().declarations {
            let key = Key::Value(declaration.name.clone());
            if self.script.find(&key).is_none() && self.script.entries.iter().any(|entry| entry.uses.contains(&key)) {
                let levels =
                    self.model.levels_written(&declaration.name).map(|index| format!("[{index}]")).unwrap_or_default();
                self.script.put(Entry::written("input", &format!("param {}{levels}", quoted_name(&declaration.name)))?);
                names.push(&declaration.name);
            }
        }
        if !names.is_empty() {
            let verb = if names.len() == 1 { "stays a parameter" } else { "stay parameters" };
            self.notes.push(format!("{} {verb} too.", listed(&names)));
        }
        Ok(())
    }
}

/// How many scalar equations the `solve` lines make.
pub(super) fn count_equations(model: &Model) -> usize {
    let size = |side| match model.shape(side) {
        Ok(Shape::Vector(length)) => length,
        Ok(Shape::Matrix(rows, columns)) => rows * columns,
        _ => 1,
    };
    let equations = model.program().statements.iter().map(|statement| match &statement.kind {
        StatementKind::Solve { left, right } => right.iter().map(size).fold(size(left), usize::max),
        _ => 0,
    });
    equations.sum()
}
