//! Text as numbers and numbers as text: dates, `factor`, and elements picked by their levels.

use std::sync::Arc;

use super::{Lowered, Lowerer};
use crate::data::{days_of, iso_days, stray_among_dates};
use crate::error::{Error, Result, shortened};
use crate::graph::primitives::{MAX, SHIFT};
use crate::graph::{Op, Vector};
use crate::limits;
use crate::model::resolve::{Form, Typed};
use crate::model::tables::ColumnId;
use crate::model::value::Value;

impl Lowerer {
    /// The numbers of a vector that must be known now. `what` names it in errors.
    pub fn data_of(&mut self, value: Value, what: &str) -> Lowered<Vec<f64>> {
        let vector = self.flatten(value)?;
        self.require_constant(vector.roots(), what)?;
        limits::STORED.check(vector.len() as f64)?;
        Ok(self.evaluate(&vector))
    }

    /// The days of each level of a column of dates.
    pub fn days_of_levels(&mut self, id: ColumnId) -> Result<Vec<f64>> {
        let (levels, tables) = (self.levels_of(id)?, &self.scope.tables);
        let header = tables.header(id);
        if id.is_factor() {
            return Err(Error::new(format!("`{header}` has levels, not numbers"))
                .help(format!("use it as an index, as in `u[{header}]`")));
        }
        let source = &tables.0[id.table].source;
        let in_column = |message: &str| Error::new(format!("{}, column `{header}`: {message}", source.name()));
        let (days, first) = match (days_of(&levels), stray_among_dates(&levels)) {
            (Some(Ok(read)), _) => read,
            (Some(Err(error)), _) => return Err(in_column(error.message()).help(error.advice().unwrap_or_default())),
            (None, Some(stray)) => {
                let error = in_column(&format!("`{}` is not a date", shortened(stray, 40)));
                return Err(error.help("correct it; if it marks a missing value, use `--missing`"));
            }
            (None, None) => return Err(source.expect_numbers(id.column)),
        };
        let order = first.map(|first| format!(", with the {first} first")).unwrap_or_default();
        let since = if levels[0].as_bytes().get(2) == Some(&b':') { "midnight" } else { "1970-01-01" };
        let note = format!("Took {header} as days since {since}{order}.");
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
        Ok(days)
    }

    /// Dates, which are the levels `codes` of a column, as days.
    pub(super) fn days(&mut self, codes: Value, id: ColumnId) -> Lowered<Value> {
        let is_whole =
            self.columns.get(&id).is_some_and(|whole| whole.roots() == codes.roots() && whole.shape() == codes.shape());
        if let Some(days) = self.dates.get(&id).filter(|_| is_whole) {
            return Ok(Value::Vector(days.clone()));
        }
        let table = self.days_of_levels(id)?;
        let day = |code: f64| if code.is_nan() { code } else { table[code as usize - 1] };
        let whole = self.scope.tables.labels(id)?.values.iter().copied().map(day).collect();
        let whole = self.dates.entry(id).or_insert_with(|| self.graph.constants(Arc::new(whole))).clone();
        if is_whole { Ok(Value::Vector(whole)) } else { self.looked_up(codes, table) }
    }

    /// The entry of `table` for each code from 1, and NaN for a missing one.
    fn looked_up(&mut self, codes: Value, table: Vec<f64>) -> Lowered<Value> {
        let table = self.graph.add_column(Arc::new([vec![f64::NAN], table].concat()));
        self.map(&[codes], &mut |graph, code| {
            let at = graph.call(SHIFT, code[0]);
            graph.datum(table, at)
        })
    }

    /// The elements that a text column picks from `length` of them. Where a row has none, since its text is missing or
    /// its level is in no row that is fitted, it picks the first, and the second value is NaN in place of 0.
    pub(super) fn places(&mut self, codes: Value, id: ColumnId, length: usize) -> Lowered<(Value, Option<Value>)> {
        let (levels, named) = (self.levels_of(id)?, self.levels_for(id, length)?);
        if named.len() == levels.len() && !self.scope.tables.labels(id)?.values.iter().any(|code| code.is_nan()) {
            return Ok((codes, None));
        }
        let mut next = named.iter().zip(1..).peekable();
        let place = |level| next.next_if(|(own, _)| *own == level).map_or(f64::NAN, |(_, place)| f64::from(place));
        let places = [self.looked_up(codes, levels.iter().map(place).collect())?];
        let safe = self.map(&places, &mut |graph, place| {
            let known = graph.call(SHIFT, place[0]);
            graph.apply_number(MAX, known, 1.0)
        })?;
        Ok((safe, Some(self.map(&places, &mut |graph, place| graph.apply_number(Op::Multiply, place[0], 0.0))?)))
    }

    /// The levels that name `length` elements: those in use if there are just so many, or else all.
    pub fn levels_for(&mut self, id: ColumnId, length: usize) -> Result<Arc<Vec<String>>> {
        let in_use = self.scope.tables.1.in_use.get(&id).filter(|levels| levels.len() == length).cloned();
        in_use.map_or_else(|| self.levels_of(id), Ok)
    }

    /// The codes of a text column among the levels that name `length` things.
    pub fn codes_among(&mut self, codes: Value, id: ColumnId, length: usize) -> Lowered<Value> {
        match self.places(codes, id, length)? {
            (places, Some(gaps)) => self.map(&[places, gaps], &mut |graph, x| graph.add(x[0], x[1])),
            (places, None) => Ok(places),
        }
    }

    pub(super) fn factor(&mut self, argument: &Typed) -> Lowered<Value> {
        let source = match self.lower(argument)? {
            labels @ Value::Labels(..) => return Ok(labels),
            numbers => self.flatten(numbers)?,
        };
        let name = match &argument.form {
            Form::Column { written, .. } => written.to_string(),
            Form::Global(place) => self.scope.globals[*place].name.clone(),
            _ => "…".to_owned(),
        };
        let values = self.data_of(Value::Vector(source.clone()), "a factor")?;
        let id = self.scope.tables.factor(format!("factor({name})"), values);
        let codes = self.graph.constants(self.scope.tables.labels(id)?.values.clone());
        self.factors.push((codes.roots()[0], source, id));
        Ok(Value::Labels(Box::new(Value::Vector(codes)), id))
    }

    pub(super) fn date(&mut self, argument: &Typed) -> Lowered<Value> {
        match self.lower(argument)? {
            Value::Text(text) => match iso_days(&text) {
                Some(days) => Ok(Value::Scalar(self.graph.number(days))),
                None => Err(Error::new(format!("\"{text}\" is not an ISO date or time"))
                    .help("write it as \"2020-03-01\" or \"2020-03-01 14:30\"")
                    .into()),
            },
            labels @ Value::Labels(..) => self.numeric(labels),
            _ => Err(Error::new("`date` takes a date in quotes").help("write `date(\"2020-03-01\")`").into()),
        }
    }

    /// The place, from 1, of the element of `vector` that has this level.
    pub fn place_of_level(&self, vector: &Vector, level: &str) -> Result<usize> {
        let nodes = self.graph.varying(vector.roots());
        let levels = nodes.into_iter().find_map(|node| {
            let levels = self.levels.of_parameters.get(&(self.parameters_along_rows(node)? as usize));
            levels.filter(|levels| levels.len() == vector.len())
        });
        let Some(levels) = levels else {
            return Err(Error::new(format!("no levels name the elements here, so none is \"{level}\""))
                .help("declare it by a text column, as in `param u[site]`"));
        };
        crate::model::tables::find_level(levels, level, "there is no level")
    }
}
