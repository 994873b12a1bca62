//! What the `fit` lines expect at other values of their data.

use std::sync::Arc;

use super::assemble::lower;
use super::fit::{Expected, Link, Sample};
use super::input::Input;
use super::lower::Lowerer;
use super::tables::{as_levels, find_level};
use super::{Model, Quantity};
use crate::data::{Column, days_of, iso_date};
use crate::error::{Error, Result, Span};
use crate::graph::{Axis, NodeId, Vector};
use crate::syntax::number_text;

/// The model lowered once more, with every list of data kept apart as an input.
pub(crate) struct Predictor<'a> {
    model: &'a Model,
    lowerer: Lowerer,
    samples: Vec<Sample>,
}

/// A formula with a value in each row of a line.
#[derive(Clone)]
pub(crate) struct RowFormula {
    vector: Vector,
    line: usize,
    /// The data of which it is a function. `None` if it depends on the position of a row too.
    pub inputs: Option<Vec<Input>>,
}

/// What one line expects: its mean, or the probability of one category.
pub(crate) struct Expectation {
    pub category: Option<String>,
    pub mean: RowFormula,
    pub link: Link,
    /// For a binomial count, the probability and the number of trials.
    pub binomial: Option<[RowFormula; 2]>,
}

impl Model {
    /// The definitions that are `asked` for are inputs even if they derive from others.
    pub(crate) fn predictor(&self, asked: Vec<String>) -> Result<Predictor<'_>> {
        let scope = self.lowerer().scope.clone();
        let (lowerer, statements) = lower(scope, &self.lines, self.recipe.loss, Some(asked))?;
        Ok(Predictor { model: self, lowerer, samples: statements.samples })
    }
}

impl Predictor<'_> {
    pub fn lines(&self) -> usize {
        self.samples.len()
    }

    pub fn span(&self, line: usize) -> Span {
        self.samples[line].span
    }

    fn formula(&self, line: usize, vector: &Vector) -> RowFormula {
        RowFormula { vector: vector.clone(), line, inputs: self.lowerer.inputs_of(vector) }
    }

    pub fn expectations(&mut self, line: usize) -> Result<Vec<Expectation>> {
        let sample = &self.samples[line];
        let expected = self.lowerer.afresh(sample.span, |lowerer| sample.expected(lowerer))?;
        let own = |Expected { category, mean, link, binomial }| {
            let binomial = binomial.map(|parts: [Vector; 2]| parts.map(|part| self.formula(line, &part)));
            Expectation { category, mean: self.formula(line, &mean), link, binomial }
        };
        Ok(expected.into_iter().map(own).collect())
    }

    pub fn weights(&self, line: usize) -> Option<RowFormula> {
        self.samples[line].weights.as_ref().map(|weights| self.formula(line, weights))
    }

    pub fn condition(&self, line: usize) -> Option<RowFormula> {
        self.samples[line].rows.condition.as_ref().map(|condition| self.formula(line, condition))
    }

    /// The inputs of a line's distribution.
    pub fn inputs_of_law(&self, line: usize) -> Vec<Input> {
        let super::fit::Observed::Likelihood { arguments, .. } = &self.samples[line].observed else {
            return Vec::new();
        };
        let length = self.samples[line].rows.total;
        let bodies = arguments.iter().flat_map(|value| value.roots()).filter(|&body| self.lowerer.graph.varies(body));
        let mut inputs: Vec<Input> =
            bodies.filter_map(|body| self.lowerer.inputs_of(&Vector::Rule { length, body })).flatten().collect();
        inputs.sort_by_key(Input::node);
        inputs.dedup_by_key(|input| input.node());
        inputs
    }

    /// Any formula in the model's names that has a value in each row of a line.
    pub fn written(&mut self, line: usize, expr: &crate::syntax::Expr) -> Result<RowFormula> {
        let (value, rows) = (Model::lower(&mut self.lowerer, expr)?, self.samples[line].rows.total);
        let vector = self.lowerer.afresh(expr.span, |lowerer| lowerer.flatten(value))?;
        if vector.len() != rows {
            let (has, needs) = (crate::words::counted(vector.len(), "value"), crate::words::counted(rows, "row"));
            return Err(Error::new(format!("`{expr}` has {has}, but the fit has {needs}")));
        }
        Ok(self.formula(line, &vector))
    }

    /// A formula in the rows that its line takes.
    pub fn fitted(&mut self, formula: &RowFormula, point: &[f64]) -> Vec<f64> {
        let picked = self.samples[formula.line].rows.pick(&mut self.lowerer.graph, &formula.vector);
        self.model.compiler(&mut self.lowerer).vector(&picked).function.values(point).data.into()
    }

    /// An input in the rows that a line takes. Text is the numbers of its levels.
    pub fn observed(&self, line: usize, input: &Input) -> Vec<f64> {
        let all = self.lowerer.evaluate(&input.vector);
        self.samples[line].rows.positions().map(|row| all.get(row).copied().unwrap_or(f64::NAN)).collect()
    }

    pub fn levels(&mut self, input: &Input) -> Option<Arc<Vec<String>>> {
        self.lowerer.scope.tables.labels(input.column.filter(|_| !input.is_dated)?).ok()?.levels.clone()
    }

    /// One value of an input, as the data have it.
    pub fn text_of(&mut self, input: &Input, value: f64) -> String {
        match self.levels(input) {
            Some(levels) => levels.get((value as usize).wrapping_sub(1)).cloned().unwrap_or_default(),
            None if input.is_dated => iso_date(value),
            None => number_text(value),
        }
    }

    /// New values of an input as the numbers that the model knows: days, or the numbers of its own levels.
    pub fn encoded(&mut self, input: &Input, given: &Column) -> Result<Vec<f64>> {
        let name = &input.name;
        let by_level = |given: &Column, table: Vec<f64>| {
            given.values.iter().map(|&code| if code.is_nan() { code } else { table[code as usize - 1] }).collect()
        };
        if let Some(levels) = self.levels(input) {
            let given = if given.levels.is_some() { given.clone() } else { as_levels(&given.values) };
            let (texts, lead) = (given.levels.clone().unwrap_or_default(), format!("`{name}` has the new level"));
            let mut table = vec![f64::NAN; texts.len()];
            for code in given.values.iter().filter(|code| !code.is_nan()).map(|&code| code as usize - 1) {
                if table[code].is_nan() {
                    table[code] = find_level(&levels, &texts[code], &lead)? as f64;
                }
            }
            return Ok(by_level(&given, table));
        }
        let Some(texts) = &given.levels else { return Ok(given.values.to_vec()) };
        let Some(id) = input.column.filter(|_| input.is_dated) else {
            let text =
                texts.iter().find(|text| text.parse::<f64>().is_err()).or(texts.first()).map_or("", String::as_str);
            return Err(Error::new(format!("`{name}` takes numbers, but is given \"{text}\"")));
        };
        // The fitted dates help to settle the order of day and month.
        match days_of(&[&texts[..], &self.lowerer.levels_of(id)?].concat()) {
            Some(days) => Ok(by_level(given, days?.0)),
            None => Err(Error::new(format!("`{name}` takes dates")).help("write them as \"2020-03-01\"")),
        }
    }

    /// `formula` on `count` rows in which its inputs have these values, of which none is missing.
    pub fn at(&mut self, formula: &RowFormula, given: &[(&Input, Vec<f64>)], count: usize) -> Result<Quantity> {
        let (lowerer, body) = (&mut self.lowerer, formula.vector.roots()[0]);
        let new = |(input, values): &(&Input, Vec<f64>)| (input.node(), lowerer.graph.data(Arc::new(values.clone())));
        let mut pairs: Vec<(NodeId, NodeId)> = given.iter().map(new).collect();
        let mut used = lowerer.graph.along(body, Axis::ROW);
        for (codes, source, _) in lowerer.factors.iter().rev() {
            if used.contains(codes) {
                used.extend(lowerer.graph.along(source.roots()[0], Axis::ROW));
            }
        }
        let values = |lowerer: &mut Lowerer, node: NodeId, pairs: &[_]| {
            let body = lowerer.exchanged(node, pairs);
            lowerer.evaluate(&Vector::Rule { length: count, body })
        };
        // Inner indices come first, so nothing is read before its position is checked.
        let mut steps: Vec<NodeId> =
            lowerer.factors.iter().map(|factor| factor.0).chain(lowerer.indices.iter().map(|index| index.0)).collect();
        steps.retain(|node| used.contains(node));
        steps.sort_unstable();
        steps.dedup();
        for node in steps {
            if let Some((_, source, id)) = lowerer.factors.iter().find(|factor| factor.0 == node).cloned() {
                let own = as_levels(&values(lowerer, source.roots()[0], &pairs));
                let (levels, what) =
                    (lowerer.levels_of(id)?, format!("`{}` has the new level", lowerer.scope.tables.header(id)));
                let table = own.levels.iter().flat_map(|own| own.iter()).map(|level| find_level(&levels, level, &what));
                let table = table.collect::<Result<Vec<usize>>>()?;
                let codes =
                    own.values.iter().map(|&code| if code.is_nan() { code } else { table[code as usize - 1] as f64 });
                pairs.push((node, lowerer.graph.data(Arc::new(codes.collect()))));
            }
            for (_, length, column) in lowerer.indices.clone().into_iter().filter(|index| index.0 == node) {
                let indices = values(lowerer, node, &pairs);
                let Some(id) = column else {
                    match indices.iter().find(|&&index| index.fract() != 0.0 || !(1.0..=length as f64).contains(&index))
                    {
                        Some(index) => {
                            return Err(Error::new(format!(
                                "the new data give the index {index}, where 1 to {length} were fitted"
                            )));
                        }
                        None => continue,
                    }
                };
                let (all, fitted) = (lowerer.levels_of(id)?, lowerer.levels_for(id, length)?);
                let what = format!("`{}` has the new level", lowerer.scope.tables.header(id));
                for code in indices.into_iter().filter(|_| fitted.len() < all.len()).filter(|code| !code.is_nan()) {
                    find_level(&fitted, &all[code as usize - 1], &what)?;
                }
            }
        }
        let body = lowerer.exchanged(body, &pairs);
        Ok(self.model.compiler(lowerer).vector(&Vector::Rule { length: count, body }))
    }
}
