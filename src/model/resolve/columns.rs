//! What a model does with its columns.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::formulas::Referent;
use super::free::Reading;
use crate::error::Span;
use crate::model::tables::ColumnId;
use crate::syntax::{ExprKind, Statement, StatementKind};

pub(crate) struct ColumnUse {
    pub named: BTreeSet<ColumnId>,
    /// Those that drop a row of their table for a missing value: the problem depends on them, and if through `fit` lines,
    /// then through all that read the table. A line leaves out the rows that only it misses.
    pub essential: BTreeSet<ColumnId>,
    /// Those that a report or a check depends on.
    pub shown: BTreeSet<ColumnId>,
}

impl Reading<'_> {
    pub fn column_use(&self) -> ColumnUse {
        use StatementKind::*;
        let last = self.statements.iter().rposition(|statement| !statement.kind.is_postscript());
        let is_problem = |place: usize| match self.statements[place].kind {
            Param { .. } | Minimize(_) | Maximize(_) | Solve { .. } | Constraint(_) => true,
            Expression(_) => Some(place) == last,
            _ => false,
        };
        let is_shown = |place: usize, _: Span| matches!(self.statements[place].kind, Report { .. } | Check { .. });
        let of_fit = |(own, statement): (usize, &Statement)| {
            let Fit { response, .. } = &statement.kind else { return None };
            // A missing end of `between` is an open one.
            let has_ends = matches!(&response.kind, ExprKind::Call { function, .. } if function.text == "between" && self.scope.function("between", own + 1).is_none());
            let needed = self.columns_of(|place, span| place == own && !(has_ends && span.end <= response.span.end));
            Some((self.columns_of(|place, _| place == own), needed))
        };
        let fits: Vec<_> = self.statements.iter().enumerate().filter_map(of_fit).collect();
        let all_need = |id: &&ColumnId| {
            fits.iter().all(|(read, needed)| needed.contains(id) || read.iter().all(|other| other.table != id.table))
        };
        let mut essential = self.columns_of(|place, _| is_problem(place));
        essential.extend(fits.iter().flat_map(|(_, needed)| needed).filter(all_need));
        ColumnUse { named: self.columns_of(|_, _| true), essential, shown: self.columns_of(is_shown) }
    }

    /// The columns that the chosen names of some statements depend on, directly or through definitions and functions.
    fn columns_of(&self, is_chosen: impl Fn(usize, Span) -> bool) -> BTreeSet<ColumnId> {
        let mut reached = FxHashSet::default();
        for (place, statement) in self.statements.iter().enumerate().rev() {
            let defined = match &statement.kind {
                StatementKind::Define { name, .. } => Some(Referent::Global(self.scope.global_places[&name.text])),
                StatementKind::Function { name, .. } => {
                    Some(Referent::Function(self.scope.function_places[&name.text].0))
                }
                _ => None,
            };
            let is_reached = defined.is_some_and(|defined| reached.contains(&defined));
            let chosen = self.mentions[place].iter().filter(|mention| is_reached || is_chosen(place, mention.span));
            reached.extend(chosen.map(|mention| mention.referent));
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
