//! `x[i]`, `x[2:n]`, `u[group]`, `y[y > 0]`, `A[i, j]` and `X[:, j]`. Every position is checked here, once.

use std::sync::Arc;

use super::levels::Indexed;
use super::{Halt, Lowered, Lowerer};
use crate::autodiff::{first_row_where, value_at};
use crate::error::{Error, Result};
use crate::graph::primitives::FLOOR;
use crate::graph::{Axis, Node, NodeId, Op, Vector};
use crate::limits::{self, with_commas};
use crate::model::resolve::shapes::{Shape, mismatch};
use crate::model::resolve::{Form, Typed};
use crate::model::tables::ColumnId;
use crate::model::value::{Matrix, Value};
use crate::syntax::Operator;

/// A written-out vector up to this long is indexed by a chain of choices, rather than by writing out its users.
const MOST_CHOICES: usize = 32;

/// Checked positions, from 0.
enum Pick {
    All,
    One(NodeId),
    Many(Vector),
}

impl Lowerer {
    pub(super) fn index(&mut self, array: &Typed, name: &str, indices: &[Option<Typed>]) -> Lowered<Value> {
        let value = self.lower(array)?;
        let mut gaps = None;
        let picked = self.index_value(value, array, name, indices, &mut gaps)?;
        match gaps.filter(|gaps: &Value| gaps.shape() == picked.shape() && !matches!(picked, Value::Labels(..))) {
            Some(gaps) => self.operate(Operator::Add, picked, gaps),
            None => Ok(picked),
        }
    }

    /// `gaps` becomes NaN in the rows where a text column picks no element, and 0 in the others.
    fn index_value(
        &mut self,
        value: Value,
        array: &Typed,
        name: &str,
        indices: &[Option<Typed>],
        gaps: &mut Option<Value>,
    ) -> Lowered<Value> {
        match (value.clone(), indices) {
            (Value::Labels(codes, column), _) => {
                Ok(Value::Labels(Box::new(self.index_value(*codes, array, name, indices, gaps)?), column))
            }
            (Value::Vector(vector), [index]) => {
                let pick = self.pick(
                    index.as_ref(),
                    &vector,
                    (array, &value, 0),
                    &format!("`{name}` has {{}} elements"),
                    gaps,
                )?;
                self.take(&vector, &pick)
            }
            (Value::Matrix(matrix), [row, column]) => {
                let (across, along) = if matrix.by_rows { (row, column) } else { (column, row) };
                let sizes = ["rows", "columns"].map(|side| format!("`{name}` has {{}} {side}"));
                let lines = Vector::Rule { length: matrix.lines.len(), body: self.graph.index(Axis::ROW) };
                let [outer, inner] = [!matrix.by_rows, matrix.by_rows].map(usize::from);
                let across = self.pick(across.as_ref(), &lines, (array, &value, outer), &sizes[outer], gaps)?;
                let along = self.pick(along.as_ref(), &matrix.lines[0], (array, &value, inner), &sizes[inner], gaps)?;
                self.take_from_matrix(&matrix, &across, &along)
            }
            (value, _) => {
                let help = match (value.shape(), &array.form) {
                    (Shape::Vector(_), _) => format!("a vector takes one index, as in `{name}[i]`"),
                    (Shape::Matrix(..), _) => {
                        format!("a matrix takes two indices, as in `{name}[i, j]` or `{name}[i, :]`")
                    }
                    (Shape::Scalar, Form::Global(_))
                        if let [Some(Typed { form: Form::Column { written, .. }, .. })] = indices =>
                    {
                        format!(
                            "for one unknown for each value, write `{name}[factor({written})]`, or for text `{name}[{written}]`; a `param` line declares it in the same words"
                        )
                    }
                    (Shape::Scalar, Form::Global(_) | Form::Local(_)) => {
                        format!("for a vector of unknowns, declare its length: `param {name}[3]`")
                    }
                    (Shape::Scalar, _) => "only vectors and matrices take an index".to_owned(),
                };
                Err(Error::new(format!("`{name}` is {}, so it cannot be indexed like this", value.shape()))
                    .help(help)
                    .into())
            }
        }
    }

    /// `size` describes the indexed thing, with `{}` for its length.
    fn pick(
        &mut self,
        index: Option<&Typed>,
        into: &Vector,
        indexed: Indexed<'_>,
        size: &str,
        gaps: &mut Option<Value>,
    ) -> Lowered<Pick> {
        let Some(index) = index else { return Ok(Pick::All) };
        let value = match self.lower(index)? {
            Value::Vector(mask) if index.is_condition(&self.locals) => {
                return self.at(index.span, |this| this.chosen_by(&mask, into.len()));
            }
            Value::Labels(codes, column) => {
                self.index_by_levels(column, into, indexed, size).map_err(|error| error.at(index.span))?;
                self.note_index(&codes, into.len(), Some(column));
                let (places, own) = self.places(*codes, column, into.len())?;
                *gaps = own.or(gaps.take());
                places
            }
            Value::Text(level) => {
                let place = self.place_of_level(into, &level).map_err(|error| error.at(index.span))?;
                Value::Scalar(self.graph.number(place as f64))
            }
            value => {
                self.note_index(&value, into.len(), None);
                value
            }
        };
        self.refuse_shifted_rows(into)?;
        self.at(index.span, |this| {
            if value.roots().iter().any(|&node| this.graph.is_active(node)) {
                this.require_constant(&value.roots(), "an index")?;
            }
            let rows = match &value {
                Value::Matrix(_) => {
                    return Err(Error::new("an index cannot be a matrix").help("use a number or a vector").into());
                }
                Value::Vector(Vector::Rule { length, .. }) => *length,
                _ => 1,
            };
            value.roots().into_iter().try_for_each(|node| this.check_index(node, rows, into.len(), size))?;
            match this.map(&[value], &mut |graph, index| graph.apply_number(Op::Subtract, index[0], 1.0))? {
                Value::Scalar(position) => Ok(Pick::One(position)),
                positions => this.flatten(positions).map(Pick::Many),
            }
        })
    }

    fn note_index(&mut self, index: &Value, length: usize, column: Option<ColumnId>) {
        if let (Value::Vector(Vector::Rule { body, .. }), Some(_)) = (index, &self.asked_inputs) {
            self.indices.push((*body, length, column));
        }
    }

    fn chosen_by(&mut self, mask: &Vector, length: usize) -> Lowered<Pick> {
        if mask.len() != length {
            return Err(mismatch(Shape::Vector(length), Shape::Vector(mask.len())).into());
        }
        if mask.roots().iter().any(|&node| self.graph.is_active(node)) {
            let error = Error::new("a condition that picks elements cannot depend on a parameter");
            return Err(error.help("use `ifelse(condition, value, 0)` instead").into());
        }
        self.require_closed(mask.roots())?;
        limits::STORED.check(length as f64)?;
        let flags = self.evaluate(mask);
        if let Some(row) = flags.iter().position(|flag| flag.is_nan()) {
            return Err(Error::new(format!("this condition is not a number at element {}", row + 1)).into());
        }
        let rows = flags.iter().enumerate().filter(|(_, flag)| **flag != 0.0).map(|(row, _)| row as f64);
        Ok(Pick::Many(self.graph.constants(Arc::new(rows.collect()))))
    }

    /// Once rows are dropped, a position no longer means the row of the file, and neighbours are not neighbours.
    pub(super) fn refuse_shifted_rows(&self, vector: &Vector) -> Result<()> {
        let mut tables = self.scope.tables.0.iter().filter(|table| !table.dropped.is_empty()).peekable();
        if tables.peek().is_none() {
            return Ok(());
        }
        let nodes = self.graph.varying(vector.roots());
        let reads = |id: &NodeId| {
            if let Node::Datum { column, .. } = self.graph.node(*id) { Some(self.graph.column(column)) } else { None }
        };
        match tables.find(|table| nodes.iter().filter_map(reads).any(|column| table.header_of(column).is_some())) {
            None => Ok(()),
            Some(table) => Err(Error::new(format!(
                "data row {} of {} has a missing value, and dropping that row would shift the positions used here",
                table.dropped[0] + 1,
                table.source.name()
            ))
            .help("fill in the missing values, or remove those rows from the file if the order does not matter")),
        }
    }

    /// Checks that an index from 1 is whole and within `length`, in each of `rows` rows and for each open generator.
    fn check_index(&mut self, index: NodeId, rows: usize, length: usize, size: &str) -> Lowered<()> {
        let extent = |axis: Axis| if axis == Axis::ROW { rows } else { self.extent(axis) };
        let axes: Vec<Axis> = Axis::each_in(self.graph.axes(index)).collect();
        let Some(&shortest) =
            axes.iter().filter(|&&axis| axis != Axis::ROW || axes.len() == 1).min_by_key(|&&axis| extent(axis))
        else {
            return Ok(check_position(self.graph.known(index).unwrap_or(f64::NAN), length, size)?);
        };
        if rows == 0 {
            return Ok(());
        }
        let extremes = self.graph.affine(index).map(|(start, steps)| {
            let reaches = || axes.iter().map(|&axis| steps[axis.0 as usize] * (extent(axis) - 1) as f64);
            [f64::min, f64::max].map(|side| start + reaches().map(|reach| side(reach, 0.0)).sum::<f64>())
        });
        let count = extent(shortest);
        let suspects = match extremes {
            Some(extremes) => extremes.to_vec(),
            None if axes.len() > 1 => return Err(Halt::Unroll(shortest)),
            None => {
                limits::STORED.check(count as f64)?;
                self.first_bad_index(index, shortest, count, length).into_iter().collect()
            }
        };
        match suspects.into_iter().try_for_each(|suspect| check_position(suspect, length, size)) {
            // Written out, a branch that is not taken is not looked at, as in `ifelse(i > 1, x[i - 1], 0)`.
            Err(_) if self.branches > 0 && shortest != Axis::ROW => Err(Halt::Unroll(shortest)),
            checked => Ok(checked?),
        }
    }

    fn first_bad_index(&mut self, index: NodeId, axis: Axis, count: usize, length: usize) -> Option<f64> {
        let graph = &mut self.graph;
        let (row, one, last) = (graph.index(Axis::ROW), graph.number(1.0), graph.number(length as f64));
        let index = graph.substitute(index, axis, row);
        let whole = graph.call(FLOOR, index);
        let faults = [(Operator::Less, one), (Operator::Greater, last), (Operator::NotEqual, whole)];
        let faults = faults.map(|(operator, against)| graph.operator(operator, index, against));
        let is_bad = graph.combine(Op::Add, &faults);
        first_row_where(graph, count, is_bad).and_then(|row| value_at(graph, index, row, &[]))
    }

    fn take(&mut self, vector: &Vector, pick: &Pick) -> Lowered<Value> {
        Ok(match pick {
            Pick::All => Value::Vector(vector.clone()),
            Pick::One(position) => Value::Scalar(self.at_position(vector, *position)?),
            Pick::Many(Vector::Rule { length, body }) if *length > 0 && self.can_index_by_rule(vector) => {
                Value::Vector(Vector::Rule { length: *length, body: self.at_position(vector, *body)? })
            }
            Pick::Many(positions) => {
                let positions = self.graph.elements(positions)?;
                let elements =
                    positions.iter().map(|&position| self.at_position(vector, position)).collect::<Lowered<_>>()?;
                Value::Vector(self.graph.vector(elements))
            }
        })
    }

    fn can_index_by_rule(&self, vector: &Vector) -> bool {
        matches!(vector, Vector::Rule { .. }) || vector.len() <= MOST_CHOICES
    }

    fn at_position(&mut self, vector: &Vector, position: NodeId) -> Lowered<NodeId> {
        let graph = &mut self.graph;
        let elements = match (vector, graph.known(position)) {
            (_, Some(position)) => return Ok(graph.element(vector, position as usize)),
            (Vector::Rule { body, .. }, None) => return Ok(graph.substitute(*body, Axis::ROW, position)),
            (Vector::Listed(elements), None) => elements,
        };
        if let Some(values) = elements.iter().map(|&element| graph.known(element)).collect() {
            let column = graph.add_column(Arc::new(values));
            return Ok(graph.datum(column, position));
        }
        if elements.len() > MOST_CHOICES {
            self.require_closed(&[position])?;
        }
        let choose = |others: NodeId, (place, &element): (usize, &NodeId)| {
            let place = self.graph.number(place as f64);
            let is_here = self.graph.operator(Operator::Equal, position, place);
            self.graph.select(is_here, element, others)
        };
        Ok(elements.iter().enumerate().skip(1).fold(elements[0], choose))
    }

    /// `across` picks among the matrix's lines, and `along` within each.
    fn take_from_matrix(&mut self, matrix: &Matrix, across: &Pick, along: &Pick) -> Lowered<Value> {
        let chosen: Vec<NodeId> = match across {
            Pick::All => (0..matrix.lines.len()).map(|line| self.graph.number(line as f64)).collect(),
            Pick::One(line) => vec![*line],
            Pick::Many(lines) => self.graph.elements(lines)?.to_vec(),
        };
        self.require_closed(&chosen)?;
        let mut lines = Vec::new();
        for line in chosen {
            lines.push(self.take(&matrix.lines[self.graph.known(line).unwrap_or(0.0) as usize], along)?);
        }
        match (across, along) {
            (Pick::One(_), _) => Ok(lines.remove(0)),
            (_, Pick::One(_)) => self.list(lines),
            _ => self.bind(lines, matrix.by_rows),
        }
    }
}

fn check_position(index: f64, length: usize, size: &str) -> Result<()> {
    let size = size.replace("{}", &with_commas(length as u64));
    Err(if index.fract() != 0.0 {
        Error::new(format!("the index {index} is not a whole number")).help("round it with `floor`, `ceil` or `round`")
    } else if index == 0.0 {
        Error::new("the index is 0, but indices start at 1")
            .help("the first element is at 1, and a range over all is `1:n`")
    } else if index < 0.0 {
        Error::new(format!("the index is {index}, but indices start at 1"))
            .help("the last element is `x[length(x)]`; all but the first are `x[2:length(x)]`")
    } else if index > length as f64 {
        Error::new(format!("the index {index} is past the end: {size}"))
            .help(format!("keep the index between 1 and {length}"))
    } else {
        return Ok(());
    })
}
