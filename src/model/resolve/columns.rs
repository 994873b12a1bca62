//! What a model does with its columns.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::formulas::Referent;
use super::free::Reading;
use crate::model::tables::ColumnId;
use crate::syntax::StatementKind;

pub(crate) struct ColumnUse {
    pub named: BTreeSet<ColumnId>,
    /// Those that the problem depends on. No others drop a row for a missing value.
    pub essential: BTreeSet<ColumnId>,
    /// Those that the problem, a report or a check depends on.
    pub shown: BTreeSet<ColumnId>,
}

impl Reading<'_> {
    pub fn column_use(&self) -> ColumnUse {
        use StatementKind::*;
        let last = self.statements.iter().rposition(|statement| !statement.kind.is_postscript());
        let is_problem = |place: usize| match self.statements[place].kind {
            Param { .. } | Minimize(_) | Maximize(_) | Fit { .. } | Solve { .. } | Constraint(_) => true,
            Expression(_) => Some(place) == last,
            _ => false,
        };
        let is_shown = |place| is_problem(place) || matches!(self.statements[place].kind, Report { .. } | Check { .. });
        ColumnUse {
            named: self.columns_of(|_| true),
            essential: self.columns_of(is_problem),
            shown: self.columns_of(is_shown),
        }
    }

    /// The columns that some statements depend on, directly or through definitions and functions.
    fn columns_of(&self, is_chosen: impl Fn(usize) -> bool) -> BTreeSet<ColumnId> {
        let mut reached = FxHashSet::default();
        for (place, statement) in self.statements.iter().enumerate().rev() {
            let defined = match &statement.kind {
                StatementKind::Define { name, .. } => Some(Referent::Global(self.scope.global_places[&name.text])),
                StatementKind::Function { name, .. } => {
                    Some(Referent::Function(self.scope.function_places[&name.text].0))
                }
                _ => None,
            };
            if is_chosen(place) || defined.is_some_and(|defined| reached.contains(&defined)) {
                reached.extend(self.mentions[place].iter().map(|mention| mention.referent));
            }
        }
        reached.into_iter().filter_map(|found| if let Referent::Column(id) = found { Some(id) } else { None }).collect()
    }

    /// A sentence for each name that found its column in another letter case.
    pub fn notes_on_case(&self) -> Vec<String> {
        let mut seen = FxHashSet::default();
        let notes = self.mentions.iter().flatten().filter_map(|mention| {
            let id = mention.column()?;
            let (header, has_alias) = (self.scope.tables.header(id), self.scope.tables.0[id.table].alias.is_some());
            // Without an alias, the whole of `Sepal.Length` is the header.
            let written = match mention.is_field && !has_alias {
                true => {
                    self.text[mention.span.range()].trim_matches(['(', ')', ' ']).replace('$', ".").replace('`', "")
                }
                false => mention.name.to_owned(),
            };
            (written != header && seen.insert(written.clone()))
                .then(|| format!("Took {written} as the column {header}."))
        });
        notes.collect()
    }
}
