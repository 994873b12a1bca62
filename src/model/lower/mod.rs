//! Expressions to the graph.
//!
//! A vector is lowered once, as a rule for its elements, and so is the body of a generator. Where that cannot be done,
//! as when an inner range ends at the generator's variable, the generator is written out instead.

mod arguments;
mod call;
mod density;
mod elementwise;
mod generator;
mod index;
mod matrix;
mod reduction;
mod structural;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::scope::{Meaning, Scope};
use super::tables::ColumnId;
use super::value::Value;
use crate::error::{Error, Result, Span};
use crate::graph::primitives::POW;
use crate::graph::{Axis, Graph, NodeId, Vector};
use crate::limits;
use crate::syntax::{Expr, ExprKind, Name, with_stack};

pub(super) use call::FormulaCall;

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

pub(super) struct UserFunction {
    pub name: Name,
    pub arguments: Vec<Name>,
    pub body: Expr,
    pub statement: usize,
}

pub(super) struct Lowerer {
    pub graph: Graph,
    pub scope: Scope,
    pub values: FxHashMap<String, Value>,
    pub functions: FxHashMap<String, Arc<UserFunction>>,
    /// The terms of each sum.
    pub sums: FxHashMap<NodeId, Vector>,
    /// Calls of densities and other formulas, whose arguments an error may have to show.
    pub formula_calls: Vec<FormulaCall>,
    /// The levels of the text column that indexes a vector of parameters, by the vector's offset.
    pub levels: FxHashMap<usize, Arc<Vec<String>>>,
    /// How many expressions have been lowered, which bounds the expansion of functions.
    pub visited: u64,
    columns: FxHashMap<ColumnId, Value>,
    /// The statement whose names are in force.
    statement: usize,
    locals: Vec<(String, Value)>,
    /// The lengths of the generators being lowered as rules. The first has axis 1.
    extents: Vec<usize>,
    /// How many `ifelse` branches are open whose condition is not a constant.
    branches: usize,
}

impl Lowerer {
    pub fn new(scope: Scope) -> Self {
        let (values, functions, sums, formula_calls, levels, columns, locals, extents) = Default::default();
        let graph = Graph::new(crate::autodiff::fold);
        Self {
            graph,
            scope,
            values,
            functions,
            sums,
            formula_calls,
            levels,
            visited: 0,
            columns,
            statement: 0,
            locals,
            extents,
            branches: 0,
        }
    }

    /// Runs `work` with the names of a statement in force.
    pub fn in_statement<T>(
        &mut self,
        statement: usize,
        span: Span,
        work: impl FnOnce(&mut Self) -> Lowered<T>,
    ) -> Result<T> {
        (self.statement, self.branches, self.graph.origin.span, self.graph.origin.row) = (statement, 0, span, None);
        self.locals.clear();
        self.extents.clear();
        work(self).map_err(|halt| match halt {
            Halt::Error(error) => error.at(span),
            Halt::Unroll(_) => unreachable!("only a generator that is being lowered has an axis"),
        })
    }

    pub fn lower(&mut self, expr: &Expr) -> Lowered<Value> {
        self.at(expr.span, |this| {
            this.visited += 1;
            limits::NODES.check(this.visited.max(this.graph.len() as u64) as f64)?;
            with_stack(|| this.lower_kind(expr))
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

    fn lower_kind(&mut self, expr: &Expr) -> Lowered<Value> {
        match &expr.kind {
            ExprKind::Number(value) => Ok(Value::Scalar(self.graph.number(*value))),
            ExprKind::Text(text) => Ok(Value::Text(text.clone())),
            ExprKind::Name(name) => self.name(name),
            ExprKind::Field { table, column } => self.column(self.scope.field(table, column, self.statement)?),
            ExprKind::Negate(operand) => {
                let operand = self.lower(operand)?;
                self.map(&[operand], &mut |graph, x| graph.negate(x[0]))
            }
            ExprKind::Not(operand) => {
                let operand = self.lower(operand)?;
                self.map(&[operand], &mut |graph, x| graph.not(x[0])).map(elementwise::as_mask)
            }
            ExprKind::Chain { first, rest } => {
                let mut left = self.lower(first)?;
                for (operator, operand) in rest {
                    let right = self.lower(operand)?;
                    left = self.at(first.span.to(operand.span), |this| this.operate(*operator, left, right))?;
                }
                Ok(left)
            }
            ExprKind::Power { base, exponent } => {
                let operands = [self.lower(base)?, self.lower(exponent)?];
                self.map(&operands, &mut |graph, x| graph.apply(POW, x[0], x[1]))
            }
            ExprKind::Range { from, to } => self.range(from, to),
            ExprKind::Call { function, arguments } => self.call(function, arguments),
            ExprKind::Index { array, indices } => self.index(array, indices),
            ExprKind::List(items) => {
                let values = items.iter().map(|item| self.numbers(item)).collect::<Lowered<Vec<Value>>>()?;
                self.list(values)
            }
            ExprKind::Generator { body, variable, over } => self.generator(body, variable, over),
        }
    }

    fn name(&mut self, name: &str) -> Lowered<Value> {
        if let Some((_, value)) = self.locals.iter().rev().find(|(local, _)| local == name) {
            return Ok(value.clone());
        }
        match self.scope.meaning(name, self.statement)? {
            Some(Meaning::Defined) => Ok(self.values[name].clone()),
            Some(Meaning::Column(column)) => self.column(column),
            Some(Meaning::Constant(value)) => Ok(Value::Scalar(self.graph.number(value))),
            None => {
                let locals: Vec<&str> = self.locals.iter().map(|(local, _)| &**local).collect();
                Err(self.scope.unknown(name, self.statement, &locals).into())
            }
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

    fn levels_of(&mut self, id: ColumnId) -> Result<Arc<Vec<String>>> {
        Ok(self.scope.tables.0[id.table].column(id.column)?.levels.clone().unwrap_or_default())
    }

    /// A scalar, vector or matrix: text is refused, and a mask is its 1s and 0s.
    pub fn numbers(&mut self, expr: &Expr) -> Lowered<Value> {
        let value = self.lower(expr)?;
        self.at(expr.span, |this| this.numeric(value))
    }

    pub fn numeric(&self, value: Value) -> Lowered<Value> {
        match value {
            Value::Mask(vector) => Ok(Value::Vector(vector)),
            Value::Labels(_, id) => Err(self.scope.tables.0[id.table].source.expect_numbers(id.column).into()),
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
    pub fn constant(&mut self, expr: &Expr, what: &str) -> Lowered<f64> {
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
