//! The rows that a `fit` line takes: those where its condition holds and none of its columns misses a value.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::error::{Diagnostic, Error, Result, Span};
use crate::graph::{Axis, Graph, Vector};
use crate::model::lower::{Lowered, Lowerer};
use crate::model::resolve::shapes::Shape;
use crate::model::resolve::{FitLine, Form, Reach, Typed};
use crate::model::tables::ColumnId;
use crate::model::value::Value;
use crate::words::{counted, listed};

#[derive(Clone)]
pub(in crate::model) struct Selection {
    /// The length of the line's vectors.
    pub total: usize,
    /// The table that has so many rows, if the line reads one.
    pub table: Option<usize>,
    /// The positions that are taken, ascending; `None` for all.
    pub kept: Option<Arc<Vec<f64>>>,
    /// What follows `where`.
    pub condition: Option<Vector>,
}

/// The columns that some formulas read, directly or through definitions and functions.
pub(super) fn columns_of<'a>(reach: &Reach<'a>, formulas: impl IntoIterator<Item = &'a Typed>) -> BTreeSet<ColumnId> {
    let parts = formulas.into_iter().flat_map(|formula| reach.parts_of(formula));
    parts.filter_map(|part| if let Form::Column { id, .. } = part.form { Some(id) } else { None }).collect()
}

/// The columns of a line: those that a row needs, and those of `between`, where a missing value is an open end.
pub(super) struct LineColumns {
    pub needed: BTreeSet<ColumnId>,
    pub ends: BTreeSet<ColumnId>,
}

impl LineColumns {
    pub fn of<'a>(line: &'a FitLine, reach: &Reach<'a>) -> Self {
        let (sides, ends) = (line.formulas(), if line.high.is_some() { 2 } else { 0 });
        Self { needed: columns_of(reach, sides[ends..].to_vec()), ends: columns_of(reach, sides[..ends].to_vec()) }
    }
}

/// The elements of `vector` at these positions.
pub(in crate::model) fn gathered(graph: &mut Graph, vector: &Vector, positions: &Arc<Vec<f64>>) -> Vector {
    match *vector {
        Vector::Listed(ref elements) => Vector::Listed(positions.iter().map(|&at| elements[at as usize]).collect()),
        Vector::Rule { body, .. } => {
            let at = graph.data(positions.clone());
            Vector::Rule { length: positions.len(), body: graph.substitute(body, Axis::ROW, at) }
        }
    }
}

/// The numbers of a part of a `fit` line, which must be `rows` of them, or one that stretches.
pub(super) fn column(lowerer: &mut Lowerer, value: Value, rows: usize, span: Span) -> Lowered<Vector> {
    match (value.shape(), value) {
        (_, Value::Scalar(body)) => Ok(Vector::Rule { length: rows, body }),
        (Shape::Vector(length) | Shape::Matrix(length, 1), value) if length == rows => lowerer.flatten(value),
        (shape, _) => Err(Error::new(format!("this is {shape}, but the left side of `fit` has {rows} values"))
            .at(span)
            .help("give one value for each, or a single number")
            .into()),
    }
}

impl Selection {
    /// With a warning if the line leaves out rows for gaps that did not drop them from their table.
    pub(super) fn of(
        lowerer: &mut Lowerer,
        line: &FitLine,
        columns: &LineColumns,
        total: usize,
    ) -> Lowered<(Self, Option<Diagnostic>)> {
        let tables = &lowerer.scope.tables;
        let is_aligned = |id: &&ColumnId| tables.0[id.table].rows() == Some(total);
        let table = columns.needed.iter().chain(&columns.ends).find(is_aligned).map(|id| id.table);
        let incomplete =
            columns.needed.iter().filter(is_aligned).filter(|id| tables.0[id.table].is_incomplete(id.column));
        let incomplete: Vec<ColumnId> = incomplete.copied().collect();
        let mut this = Self { total, table, kept: None, condition: None };
        if line.condition.is_none() && incomplete.is_empty() {
            return Ok((this, None));
        }
        let gaps = this.gaps(lowerer, &incomplete)?;
        let mut missed = gaps.iter().filter(|&&gap| gap).count();
        this.keep(|row| !gaps[row]);
        if let Some(condition) = &line.condition {
            let (vector, holds) = this.truths(lowerer, condition, "`where`")?;
            missed = (0..total).filter(|&row| gaps[row] && holds[row] != 0.0).count();
            this.keep(|row| holds[row] == 1.0);
            this.condition = Some(vector);
            if this.len() == 0 && missed == 0 {
                let error =
                    Error::new(format!("`where` leaves no rows: this holds in none of the {}", counted(total, "row")));
                return Err(error.at(condition.span).help("`thalweg data FILE` shows what the columns hold").into());
            }
        }
        let names: Vec<_> = incomplete.iter().map(|&id| format!("`{}`", lowerer.scope.tables.header(id))).collect();
        let names = listed(&names).replace(" and `", " or `");
        if this.len() == 0 {
            return Err(Error::new(format!("every row of this fit misses a value in {names}")).into());
        }
        let warning = format!("this fit leaves out {} for a missing value in {names}", counted(missed, "row"));
        Ok((this, (missed > 0).then(|| Diagnostic::new(warning))))
    }

    /// Which rows miss a value in any of these columns.
    pub(super) fn gaps<'a>(
        &self,
        lowerer: &mut Lowerer,
        columns: impl IntoIterator<Item = &'a ColumnId>,
    ) -> Result<Vec<bool>> {
        let mut gaps = vec![false; self.total];
        for &id in columns {
            let values = lowerer.scope.tables.labels(id)?.values.iter();
            gaps.iter_mut().zip(values).for_each(|(gap, value)| *gap |= value.is_nan());
        }
        Ok(gaps)
    }

    /// A condition on the data, which is 0 or 1 in each row that is taken.
    pub(super) fn truths(&self, lowerer: &mut Lowerer, expr: &Typed, word: &str) -> Lowered<(Vector, Vec<f64>)> {
        let what = format!("the condition of {word}");
        let (vector, values) = self.data(lowerer, expr, &what, "it picks rows by their data; check the names in it")?;
        let help = "write a comparison, such as `status == 1`";
        self.require(lowerer, &values, |value| value == 0.0 || value == 1.0, &what)
            .map_err(|error| error.at(expr.span).help(help))?;
        Ok((vector, values))
    }

    /// A part of the line that must be data, with its value in every row.
    pub(super) fn data(
        &self,
        lowerer: &mut Lowerer,
        expr: &Typed,
        what: &str,
        help: &str,
    ) -> Lowered<(Vector, Vec<f64>)> {
        let value = lowerer.numbers(expr)?;
        if value.roots().iter().any(|&node| lowerer.graph.is_active(node)) {
            return Err(Error::new(format!("{what} cannot depend on a parameter")).at(expr.span).help(help).into());
        }
        let vector = column(lowerer, value, self.total, expr.span)?;
        Ok((vector.clone(), lowerer.evaluate(&vector)))
    }

    /// Refuses the first of `values` that is taken and is not good.
    pub(super) fn require(
        &self,
        lowerer: &Lowerer,
        values: &[f64],
        is_good: fn(f64) -> bool,
        what: &str,
    ) -> Result<()> {
        match self.positions().find(|&row| !is_good(values[row])) {
            Some(row) => Err(Error::new(format!("{what} in row {} is {}", self.number(lowerer, row), values[row]))),
            None => Ok(()),
        }
    }

    pub(super) fn keep(&mut self, is_kept: impl Fn(usize) -> bool) {
        let kept: Vec<f64> = self.positions().filter(|&row| is_kept(row)).map(|row| row as f64).collect();
        self.kept = (kept.len() < self.total).then(|| Arc::new(kept));
    }

    pub fn len(&self) -> usize {
        self.kept.as_ref().map_or(self.total, |kept| kept.len())
    }

    pub fn positions(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.len()).map(|row| self.kept.as_ref().map_or(row, |kept| kept[row] as usize))
    }

    /// The row of the file, from 1, at a position.
    pub fn number(&self, lowerer: &Lowerer, position: usize) -> usize {
        1 + self.table.map_or(position, |table| lowerer.scope.tables.0[table].row_in_file(position))
    }

    /// The rows of `vector` that are taken.
    pub fn pick(&self, graph: &mut Graph, vector: &Vector) -> Vector {
        self.kept.as_ref().map_or_else(|| vector.clone(), |kept| gathered(graph, vector, kept))
    }
}
