//! What the names and functions in a model's formulas stand for.

use rustc_hash::{FxHashMap, FxHashSet};

use super::formula::{parts, substituted};
use crate::model::Model;
use crate::syntax::{Expr, ExprKind, Name, StatementKind};

/// A line `name = body` or `name(arguments) = body`.
#[derive(Clone, Copy)]
pub(super) struct Definition<'m> {
    pub name: &'m Name,
    pub arguments: Option<&'m [Name]>,
    pub body: &'m Expr,
    /// Whether the body depends on a parameter.
    varies: bool,
}

impl Definition<'_> {
    /// What `usage`, a name or a call, would come to if the definition had this `body`.
    pub fn applied(&self, body: &Expr, usage: &Expr) -> Expr {
        let (Some(names), ExprKind::Call { arguments, .. }) = (self.arguments, &usage.kind) else {
            return body.clone();
        };
        let mut by_position = arguments.iter().filter(|argument| argument.name.is_none());
        let values = names.iter().filter_map(|name| {
            let by_name = arguments.iter().find(|given| given.name.as_ref().is_some_and(|own| own.text == name.text));
            Some((name.text.as_str(), &by_name.or_else(|| by_position.next())?.value))
        });
        substituted(body, &values.collect::<Vec<_>>())
    }
}

pub(super) struct Definitions<'m> {
    /// In the order written.
    pub all: Vec<Definition<'m>>,
    /// By whether it is a function, and its name.
    places: FxHashMap<(bool, &'m str), usize>,
    parameters: FxHashSet<&'m str>,
}

impl<'m> Definitions<'m> {
    pub fn new(model: &'m Model) -> Self {
        let parameters = model.parameters().declarations.iter().map(|declared| declared.name.as_str()).collect();
        let mut found = Self { all: Vec::new(), places: FxHashMap::default(), parameters };
        for statement in &model.program().statements {
            let (name, arguments, body) = match &statement.kind {
                StatementKind::Define { name, value } => (name, None, value),
                StatementKind::Function { name, arguments, body } => (name, Some(arguments.as_slice()), body),
                _ => continue,
            };
            let varies = found.varies(body);
            found.places.insert((arguments.is_some(), &name.text), found.all.len());
            found.all.push(Definition { name, arguments, body, varies });
        }
        found
    }

    /// The place among them all of the definition that `expr` names or calls.
    pub fn place(&self, expr: &Expr) -> Option<usize> {
        match &expr.kind {
            ExprKind::Name(name) => self.places.get(&(false, name.as_str())).copied(),
            ExprKind::Call { function, .. } => self.places.get(&(true, function.text.as_str())).copied(),
            _ => None,
        }
    }

    pub fn of(&self, expr: &Expr) -> Option<Definition<'m>> {
        self.place(expr).map(|place| self.all[place])
    }

    /// What `expr` stands for, if it names a definition.
    pub fn value(&self, expr: &Expr) -> Option<&'m Expr> {
        self.of(expr).filter(|definition| definition.arguments.is_none()).map(|definition| definition.body)
    }

    /// Whether `expr` depends on a parameter.
    pub fn varies(&self, expr: &Expr) -> bool {
        parts(expr).any(|part| {
            matches!(&part.kind, ExprKind::Name(name) if self.parameters.contains(name.as_str()))
                || self.of(part).is_some_and(|definition| definition.varies)
        })
    }

    /// The places of the definitions that `formulas` depend on, the latest first.
    pub fn needed_by<'e>(&self, formulas: impl IntoIterator<Item = &'e Expr>) -> Vec<usize> {
        let mut is_needed = vec![false; self.all.len()];
        let mark = |formula: &Expr, is_needed: &mut [bool]| {
            parts(formula).filter_map(|part| self.place(part)).for_each(|place| is_needed[place] = true);
        };
        formulas.into_iter().for_each(|formula| mark(formula, &mut is_needed));
        let mut needed = Vec::new();
        for place in (0..self.all.len()).rev() {
            if is_needed[place] {
                mark(self.all[place].body, &mut is_needed);
                needed.push(place);
            }
        }
        needed
    }
}
