//! The typed tree to the graph.
//!
//! A vector is lowered once, as a rule for its elements, and so is the body of a generator. Where that cannot be done,
//! as when an inner range ends at the generator's variable, the generator is written out instead.

mod call;
mod elementwise;
mod generator;
mod index;
mod inputs;
mod labels;
mod levels;
mod matrix;
mod reduction;
mod sides;
mod statistics;
mod structural;

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::input::Input;
use super::resolve::{self, Form, Local, Scope, Typed};
use super::tables::ColumnId;
use super::value::Value;
use crate::error::{Error, Result, Span};
use crate::functions::FunctionId;
use crate::graph::primitives::POW;
use crate::graph::{Axis, Graph, NodeId, Vector};
use crate::limits;
use crate::syntax::with_stack;

/// Which text columns index which vectors.
#[derive(Default)]
pub(super) struct Levels {
    /// The levels that name the elements of a vector of parameters, by the vector's offset.
    pub of_parameters: FxHashMap<usize, Arc<Vec<String>>>,
    /// The columns that index one vector, directly or by way of one another.
    pub groups: Vec<BTreeSet<ColumnId>>,
    /// Whether the model's own lines are done, so that no list can grow any more.
    pub are_settled: bool,
    /// The first column to index each vector, by what it is made of, its length and the axis.
    first: FxHashMap<(Identity, usize, usize), ColumnId>,
}

/// What makes two indexed values one vector.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Identity {
    /// Element by element, both come from the parameters at this offset.
    Parameters(u32),
    Global(usize),
    Nodes(Vec<NodeId>),
}

/// Why lowering an expression stopped.
pub(super) enum Halt {
    Error(Error),
    /// The generator of this axis must be written out.
    Unroll(Axis),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Halt::Error(error)
    }
}

pub(super) type Lowered<T> = Result<T, Halt>;

/// One use of an entry that stands for a formula.
pub(super) struct FormulaCall {
    pub span: Span,
    pub function: FunctionId,
    pub arguments: Vec<NodeId>,
    pub result: NodeId,
}

pub(super) struct Lowerer {
    pub graph: Graph,
    pub scope: Scope,
    /// The value of each global whose line has been lowered.
    pub globals: Vec<Option<Result<Value>>>,
    /// The terms of each sum.
    pub sums: FxHashMap<NodeId, Vector>,
    /// Calls of densities and other formulas, whose arguments an error may have to show.
    pub formula_calls: Vec<FormulaCall>,
    pub levels: Levels,
    /// How many expressions have been lowered, which bounds the expansion of functions.
    pub visited: u64,
    /// Sentences on how columns were read.
    pub notes: Vec<String>,
    /// With a list, definitions that list data are kept as inputs, and so are the ones in it.
    pub asked_inputs: Option<Vec<String>>,
    /// While inputs are kept: each index that differs from row to row, the length that it indexes, and its text column.
    pub indices: Vec<(NodeId, usize, Option<ColumnId>)>,
    /// The codes of each `factor`, with the numbers that they stand for.
    pub factors: Vec<(NodeId, Vector, ColumnId)>,
    /// The columns that were used as dates, in days.
    pub dates: FxHashMap<ColumnId, Vector>,
    listed_inputs: Vec<Input>,
    columns: FxHashMap<ColumnId, Value>,
    locals: Vec<Local<Value>>,
    /// The lengths of the generators being lowered as rules. The first has axis 1.
    extents: Vec<usize>,
    /// How many `ifelse` branches are open whose condition is not a constant.
    branches: usize,
}

impl Lowerer {
    pub fn new(scope: Scope) -> Self {
        let (sums, formula_calls, levels, columns, locals, extents) = Default::default();
        let (graph, globals) = (Graph::new(crate::autodiff::fold), vec![None; scope.globals.len()]);
        let (notes, asked_inputs, indices, factors, dates, listed_inputs) = Default::default();
        Self {
            graph,
            scope,
            globals,
            sums,
            formula_calls,
            levels,
            visited: 0,
            notes,
            asked_inputs,
            indices,
            factors,
            dates,
            listed_inputs,
            columns,
            locals,
            extents,
            branches: 0,
        }
    }

    /// Runs `work` on a statement, or on a formula of its own, that stands at `span`.
    pub fn afresh<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> Lowered<T>) -> Result<T> {
        (self.branches, self.graph.origin.span, self.graph.origin.row) = (0, span, None);
        self.locals.clear();
        self.extents.clear();
        work(self).map_err(|halt| match halt {
            Halt::Error(error) => error.at(span),
            Halt::Unroll(_) => unreachable!("only a generator that is being lowered has an axis"),
        })
    }

    pub fn lower(&mut self, expr: &Typed) -> Lowered<Value> {
        self.at(expr.span, |this| {
            this.visited += 1;
            limits::NODES.check(this.visited.max(this.graph.len() as u64) as f64)?;
            with_stack(|| this.lower_form(expr))
        })
    }

    /// Runs `work`, whose new nodes and errors belong to `span`.
    pub fn at<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        let outer = std::mem::replace(&mut self.graph.origin.span, span);
        let result = work(self);
        self.graph.origin.span = outer;
        result.map_err(|halt| match halt {
            Halt::Error(error) => Halt::Error(error.at(span)),
            unroll => unroll,
        })
    }

    fn lower_form(&mut self, expr: &Typed) -> Lowered<Value> {
        match &expr.form {
            Form::Number(value) => Ok(Value::Scalar(self.graph.number(*value))),
            Form::Text(text) => Ok(Value::Text(text.clone())),
            Form::Local(place) => Ok(self.locals[*place].value.clone()),
            Form::Global(place) => Ok(self.globals[*place].clone().expect("a name is resolved only after its line")?),
            Form::Column { id, .. } => self.column(*id),
            Form::WithText { value, .. } => self.lower_form(value),
            Form::Negate(operand) => {
                let operand = self.lower(operand)?;
                self.map(&[operand], &mut |graph, x| graph.negate(x[0]))
            }
            Form::Not(operand) => {
                let operand = self.lower(operand)?;
                self.map(&[operand], &mut |graph, x| graph.not(x[0]))
            }
            Form::Chain { first, rest } => {
                let mut left = self.lower(first)?;
                for (operator, operand) in rest {
                    let right = self.lower(operand)?;
                    left = self.at(first.span.to(operand.span), |this| this.operate(*operator, left, right))?;
                }
                Ok(left)
            }
            Form::Power { base, exponent } => {
                let operands = [self.lower(base)?, self.lower(exponent)?];
                self.map(&operands, &mut |graph, x| graph.apply(POW, x[0], x[1]))
            }
            Form::Range { from, to } => self.range(from, to),
            Form::Index { array, name, indices } => self.index(array, name, indices),
            Form::List(items) => {
                let items = self.each_as_numbers(items)?;
                self.list(items)
            }
            Form::Generator { body, variable, over } => self.generator(body, variable, over, false),
            Form::OwnCall { function, arguments } => {
                let (locals, function) = (self.locals_of(arguments)?, self.scope.functions[*function].clone());
                self.body(&function.body, locals)
            }
            Form::Shorthand { body, arguments, meaning } => {
                let locals = self.locals_of(arguments)?;
                self.body(body, locals).map_err(|halt| match halt {
                    Halt::Error(error) => error.help(meaning).into(),
                    unroll => unroll,
                })
            }
            Form::Call { function, arguments } => self.call(function, arguments),
            Form::Singleton { item, written } => self.singleton(item, written),
            Form::Extreme { pairwise, skips_nan, arguments } => self.extreme(pairwise, *skips_nan, arguments),
            Form::Density { function, arguments, log, lower_tail } => {
                self.density(function, arguments, log, lower_tail)
            }
            Form::Mistake(mistake) => Err(resolve::explain(&self.scope, mistake).into()),
        }
    }

    fn column(&mut self, id: ColumnId) -> Lowered<Value> {
        if let Some(value) = self.columns.get(&id) {
            return Ok(value.clone());
        }
        let column = self.scope.tables.0[id.table].column(id.column)?;
        let numbers = Value::Vector(self.graph.constants(column.values.clone()));
        let value = if column.levels.is_some() { Value::Labels(Box::new(numbers), id) } else { numbers };
        self.columns.insert(id, value.clone());
        Ok(value)
    }

    pub fn levels_of(&mut self, id: ColumnId) -> Result<Arc<Vec<String>>> {
        Ok(self.scope.tables.labels(id)?.levels.clone().unwrap_or_default())
    }

    /// A scalar, vector or matrix: dates are days, and other text is refused.
    pub fn numbers(&mut self, expr: &Typed) -> Lowered<Value> {
        let value = self.lower(expr)?;
        self.at(expr.span, |this| this.numeric(value))
    }

    fn each_as_numbers(&mut self, exprs: &[Typed]) -> Lowered<Vec<Value>> {
        exprs.iter().map(|expr| self.numbers(expr)).collect()
    }

    pub fn numeric(&mut self, value: Value) -> Lowered<Value> {
        match value {
            Value::Labels(codes, id) => self.days(*codes, id),
            Value::Text(_) => Err(Error::new("a string cannot be used as a number")
                .help("compare it with a text column, as in `site == \"north\"`; a column with an odd name goes in backticks")
                .into()),
            value => Ok(value),
        }
    }

    /// The one number of a scalar, or of a vector or matrix with one element.
    pub fn single(&mut self, value: &Value) -> Option<NodeId> {
        match value {
            Value::Scalar(node) => Some(*node),
            Value::Vector(vector) if vector.len() == 1 => Some(self.graph.element(vector, 0)),
            Value::Matrix(matrix) if matrix.rows() * matrix.columns() == 1 => {
                Some(self.graph.element(&matrix.lines[0], 0))
            }
            _ => None,
        }
    }

    /// A number that must be known now, such as a length. `what` names it in errors.
    pub fn constant(&mut self, expr: &Typed, what: &str) -> Lowered<f64> {
        let value = self.numbers(expr)?;
        self.at(expr.span, |this| {
            let not_single = || Error::new(format!("{what} must be a single number, but this is {}", value.shape()));
            let node = this.single(&value).ok_or_else(not_single)?;
            this.require_constant(&[node], what)?;
            Ok(this.graph.known(node).unwrap_or(f64::NAN))
        })
    }

    /// Refuses nodes that depend on a parameter, and has written out any generator that they depend on.
    pub fn require_constant(&self, nodes: &[NodeId], what: &str) -> Lowered<()> {
        if nodes.iter().any(|&node| self.graph.is_active(node)) {
            let help = "give each name in it a value with `name = ...` on an earlier line";
            return Err(Error::new(format!("{what} cannot depend on a parameter")).help(help).into());
        }
        self.require_closed(nodes)
    }

    fn require_closed(&self, nodes: &[NodeId]) -> Lowered<()> {
        self.open_axes(nodes).next().map_or(Ok(()), |axis| Err(Halt::Unroll(axis)))
    }

    /// The generators that the nodes depend on.
    fn open_axes(&self, nodes: &[NodeId]) -> impl Iterator<Item = Axis> + use<> {
        Axis::each_in(nodes.iter().fold(0, |axes, &node| axes | self.graph.axes(node)) & !Axis::ROW.bit())
    }

    fn extent(&self, axis: Axis) -> usize {
        self.extents[axis.0 as usize - 1]
    }

    /// The values of a vector that depends on no parameter and no generator.
    pub fn evaluate(&self, vector: &Vector) -> Vec<f64> {
        crate::autodiff::constant_values(&self.graph, vector)
    }
}
