//! Following a formula into the definitions and functions that it uses.

use rustc_hash::{FxHashMap, FxHashSet};

use super::scope::Scope;
use super::tree::{Form, Line, LineKind, Typed};

pub(crate) struct Reach<'a> {
    definitions: FxHashMap<usize, &'a Typed>,
    scope: &'a Scope,
}

impl<'a> Reach<'a> {
    pub fn new(lines: &'a [Line], scope: &'a Scope) -> Self {
        let definitions = lines.iter().filter_map(|line| match &line.kind {
            LineKind::Define { global, value } => Some((*global, value)),
            _ => None,
        });
        Self { definitions: definitions.collect(), scope }
    }

    /// What `expr` stands for, if it is the name of a definition.
    pub fn definition(&self, expr: &Typed) -> Option<&'a Typed> {
        let Form::Global(place) = &expr.form else { return None };
        self.definitions.get(place).copied()
    }

    /// Everything in `expr`, and in the definitions and functions that it uses.
    pub fn parts_of(&self, expr: &'a Typed) -> Vec<&'a Typed> {
        let (mut found, mut entered, mut next) = (vec![expr], FxHashSet::default(), 0);
        while let Some(&part) = found.get(next) {
            next += 1;
            found.extend(part.parts());
            let body = match &part.form {
                Form::OwnCall { function, .. } => Some(&self.scope.functions[*function].body),
                _ => self.definition(part),
            };
            found.extend(body.filter(|body| entered.insert(body.span)));
        }
        found
    }
}
