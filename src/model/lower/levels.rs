//! Text columns as indices. All that index one vector share one sorted list of levels.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Identity, Lowerer};
use crate::error::{Error, Result};
use crate::graph::{Axis, Node, NodeId, Vector};
use crate::model::resolve::{Form, Typed};
use crate::model::tables::ColumnId;
use crate::model::value::Value;

/// An array as it was written, its value, and the axis along which it is indexed.
pub(super) type Indexed<'a> = (&'a Typed, &'a Value, usize);

impl Lowerer {
    /// Records that a text column picks elements of `into`, which `size` describes with `{}` for its length.
    pub(super) fn index_by_levels(
        &mut self,
        column: ColumnId,
        into: &Vector,
        indexed: Indexed<'_>,
        size: &str,
    ) -> Result<()> {
        let levels = self.levels_for(column, into.len())?;
        if levels.len() > into.len() {
            return Err(self.too_many_levels(column, levels.len(), &size.replace("{}", &into.len().to_string())));
        }
        for identity in self.identities(indexed) {
            let key = (identity, into.len(), indexed.2);
            let first = self.levels.first.get(&key).copied().unwrap_or(column);
            if !self.levels.are_settled {
                self.levels.first.insert(key, first);
                self.join(first, column);
            } else if first != column && self.levels_for(first, into.len())? != levels {
                let [own, other] = [column, first].map(|id| self.scope.tables.header(id));
                return Err(Error::new(format!(
                    "`{own}` has other levels than `{other}`, which indexes this in the model"
                ))
                .help("give this formula a name in the model, and the two will share their levels"));
            }
        }
        if let Vector::Rule { length, body } = *into
            && let Some(offset) = self.parameters_along_rows(body).filter(|_| length == levels.len())
        {
            self.levels.of_parameters.insert(offset as usize, levels);
        }
        Ok(())
    }

    fn too_many_levels(&self, column: ColumnId, count: usize, size: &str) -> Error {
        let group = self.levels.groups.iter().find(|group| group.contains(&column));
        let headers = group.into_iter().flatten().map(|&id| format!("`{}`", self.scope.tables.header(id)));
        let owner = match group {
            Some(_) => format!("the columns {} share", headers.collect::<Vec<_>>().join(" and ")),
            None => format!("the column `{}` has", self.scope.tables.header(column)),
        };
        Error::new(format!("{owner} {count} different values, but {size}"))
            .help(format!("give it {count} elements, one for each"))
    }

    pub(super) fn parameters_along_rows(&self, node: NodeId) -> Option<u32> {
        let Node::ParameterAt { offset, at } = self.graph.node(node) else { return None };
        (self.graph.node(at) == Node::Index(Axis::ROW)).then_some(offset)
    }

    fn identities(&self, (array, value, _): Indexed<'_>) -> Vec<Identity> {
        let roots = value.roots();
        let along_rows = self.graph.varying(&roots).into_iter().filter_map(|node| self.parameters_along_rows(node));
        let parameters: Vec<Identity> = along_rows.map(Identity::Parameters).collect();
        match array.form {
            _ if !parameters.is_empty() && matches!(value, Value::Vector(_)) => parameters,
            _ if roots.iter().any(|&root| self.graph.is_active(root)) => vec![Identity::Nodes(roots)],
            // Constants may be equal by chance, so there the name decides. `(1:n)[site]` has none.
            Form::Global(place) => vec![Identity::Global(place)],
            Form::Local(_) => vec![Identity::Nodes(roots)],
            _ => Vec::new(),
        }
    }

    pub fn join(&mut self, first: ColumnId, second: ColumnId) {
        if first != second {
            let touched = self.levels.groups.extract_if(.., |group| group.contains(&first) || group.contains(&second));
            let joined = touched.flatten().chain([first, second]).collect();
            self.levels.groups.push(joined);
        }
    }

    /// Gives the columns of each group one list of levels, and says whether any column has changed.
    pub fn share_levels(&mut self) -> Result<bool> {
        let mut has_changed = false;
        for group in self.levels.groups.clone() {
            let lists = group.iter().map(|&id| self.levels_of(id)).collect::<Result<Vec<_>>>()?;
            let all: BTreeSet<&String> = lists.iter().flat_map(|list| list.iter()).collect();
            let mut shared: Vec<String> = all.into_iter().cloned().collect();
            if group.iter().all(|id| id.is_factor()) {
                let number = |level: &String| level.parse().unwrap_or(f64::NAN);
                shared.sort_by(|a, b| f64::total_cmp(&number(a), &number(b)));
            }
            let shared = Arc::new(shared);
            for (id, _) in group.iter().zip(&lists).filter(|(_, own)| **own != shared) {
                self.scope.tables.adopt_levels(*id, &shared)?;
                has_changed = true;
            }
        }
        Ok(has_changed)
    }
}
