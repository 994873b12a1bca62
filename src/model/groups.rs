//! The model on the rows of one group. The text is parsed and resolved, and the data are read, once for all groups.
//! Each is lowered on its own, since constants such as `mean(x)` and the levels in use are the group's.

use super::Model;
use super::assemble::compile;
use super::resolve::{AFTER_ALL, Scope, with_suggestion};
use super::tables::as_levels;
use crate::error::{Diagnostic, Error, Result};
use crate::words::counted;

/// The rows of a model's data, parted by the values of one column.
pub(crate) struct Partition<'a> {
    model: &'a Model,
    scope: Scope,
    table: usize,
    pub header: String,
    /// The distinct values, ascending.
    pub levels: Vec<String>,
    pub is_numeric: bool,
    /// For each level, its rows of the file.
    rows: Vec<Vec<usize>>,
    /// For each level, whether `where` leaves it no row when the model is put to all the data.
    pub is_passed_over: Vec<bool>,
    pub warning: Option<Diagnostic>,
}

impl Model {
    pub(crate) fn partition(&self, name: &str) -> Result<Partition<'_>> {
        let (scope, name) = (self.lowerer().scope.clone(), name.trim().trim_matches('`'));
        let tables = &scope.tables;
        let qualified = name.split_once(['.', '$']).map(|(alias, header)| (Some(alias), header));
        let aliased = tables.0.iter().map(|table| (table.alias.as_deref(), name));
        let mut found = None;
        for (alias, header) in [(None, name)].into_iter().chain(qualified).chain(aliased) {
            for exactly in [true, false] {
                found = if found.is_none() { tables.find(alias, header, AFTER_ALL, exactly)? } else { found };
            }
        }
        let id = found.ok_or_else(|| {
            let error = Error::new(format!("there is no column `{name}` to group by"));
            error.help(match tables.0.first() {
                Some(table) => {
                    with_suggestion(name, table.source.headers().iter().map(String::as_str), table.describe_columns())
                }
                None => "`--by` takes a column of a data file".to_owned(),
            })
        })?;
        let source = &tables.0[id.table].source;
        let column = source.read(&[id.column])?.remove(0);
        let (is_numeric, header) = (column.levels.is_none(), tables.header(id).to_owned());
        let column = if is_numeric { as_levels(&column.values) } else { column };
        let levels = column.levels.as_deref().cloned().unwrap_or_default();
        let (mut rows, mut missing) = (vec![Vec::new(); levels.len()], 0);
        for (row, code) in column.values.iter().enumerate() {
            if code.is_nan() { missing += 1 } else { rows[*code as usize - 1].push(row) }
        }
        if levels.is_empty() {
            return Err(Error::new(format!("every row of {} misses a value in `{header}`", source.name())));
        }
        if tables.0[id.table].rows().is_none() {
            return Err(Error::new(format!(
                "the model uses no column of {}, so all groups would be alike",
                source.name()
            )));
        }
        let warning = format!("no group takes the {} with a missing value in `{header}`", counted(missing, "row"));
        let warning = (missing > 0).then(|| Diagnostic::new(warning));
        let picked = self.picked_rows(id.table, column.values.len());
        let is_passed_over = rows
            .iter()
            .map(|rows| picked.as_ref().is_some_and(|picked| !rows.iter().any(|&row| picked[row])))
            .collect();
        Ok(Partition { model: self, table: id.table, scope, header, levels, is_numeric, rows, is_passed_over, warning })
    }

    /// Which of a file's `count` rows some `fit` line takes, if all the lines on that table have a `where`.
    fn picked_rows(&self, table: usize, count: usize) -> Option<Vec<bool>> {
        let (lowerer, mut picked) = (self.lowerer(), None);
        for rows in self.samples.iter().map(|sample| &sample.rows).filter(|rows| rows.table == Some(table)) {
            rows.condition.as_ref()?;
            let picked = picked.get_or_insert_with(|| vec![false; count]);
            rows.positions().for_each(|position| picked[rows.number(&lowerer, position) - 1] = true);
        }
        picked
    }
}

impl Partition<'_> {
    /// The model of one group. Its warnings are only those of its own rows.
    pub fn model(&self, group: usize) -> Result<Model> {
        let mut scope = self.scope.without_tables();
        for (place, table) in self.scope.tables.0.iter().enumerate() {
            scope.tables.0.push(table.afresh((place == self.table).then_some(&self.rows[group]))?);
        }
        compile(self.model.front(), scope).map_err(|error| self.model.locate(error))
    }
}
