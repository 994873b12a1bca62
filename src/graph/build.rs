//! Making nodes: constants are folded and identities dropped on the way in.

use std::sync::Arc;

use super::primitives::{
    ABS, EXP, GAMMA, LOG, LOG1P, LOG2, LOG10, LOGISTIC, MAX, PNORM, POW, PROBABILITY, WITH_LOGARITHM,
};
use super::{Axis, Coefficient, Graph, MatrixOp, Node, NodeId, Op, Reduction, invert, matrix_function};

impl Graph {
    pub fn number(&mut self, value: f64) -> NodeId {
        self.intern(Node::Number(value.to_bits()), value)
    }

    pub fn parameter(&mut self, index: usize) -> NodeId {
        self.intern(Node::Parameter(index as u32), f64::NAN)
    }

    pub fn index(&mut self, axis: Axis) -> NodeId {
        self.intern(Node::Index(axis), f64::NAN)
    }

    /// The caller has checked that `at` is always inside the column.
    pub fn datum(&mut self, column: u32, at: NodeId) -> NodeId {
        match self.known(at) {
            Some(at) => self.number(self.column(column)[at as usize]),
            None => self.intern(Node::Datum { column, at }, f64::NAN),
        }
    }

    /// A new column, read along the rows.
    pub fn data(&mut self, values: Arc<Vec<f64>>) -> NodeId {
        let (column, row) = (self.add_column(values), self.index(Axis::ROW));
        self.datum(column, row)
    }

    pub fn parameter_at(&mut self, offset: u32, at: NodeId) -> NodeId {
        match self.known(at) {
            Some(at) => self.parameter(offset as usize + at as usize),
            None => self.intern(Node::ParameterAt { offset, at }, f64::NAN),
        }
    }

    pub fn add(&mut self, a: NodeId, b: NodeId) -> NodeId {
        self.apply(Op::Add, a, b)
    }

    pub fn subtract(&mut self, a: NodeId, b: NodeId) -> NodeId {
        self.apply(Op::Subtract, a, b)
    }

    pub fn multiply(&mut self, a: NodeId, b: NodeId) -> NodeId {
        self.apply(Op::Multiply, a, b)
    }

    pub fn divide(&mut self, a: NodeId, b: NodeId) -> NodeId {
        self.apply(Op::Divide, a, b)
    }

    pub fn negate(&mut self, a: NodeId) -> NodeId {
        self.call(Op::Negate, a)
    }

    /// A binary operation whose right operand is a number.
    pub fn apply_number(&mut self, op: Op, a: NodeId, b: f64) -> NodeId {
        let b = self.number(b);
        self.apply(op, a, b)
    }

    /// A unary operation.
    pub fn call(&mut self, op: Op, a: NodeId) -> NodeId {
        self.apply(op, a, a)
    }

    pub fn apply(&mut self, op: Op, a: NodeId, b: NodeId) -> NodeId {
        let id = match self.without_identity(op, a, b).or_else(|| self.stable_form(op, a, b)) {
            Some(id) => id,
            None => self.apply_as_written(op, a, b),
        };
        if matches!(op, LOG | LOG1P | LOG2 | LOG10) {
            self.logarithms.insert(id);
        }
        id
    }

    /// An operation with no rewrite, folded if it is constant.
    pub fn apply_as_written(&mut self, op: Op, a: NodeId, b: NodeId) -> NodeId {
        let (Some(x), Some(y)) = (self.known(a), self.known(b)) else {
            return self.intern(Node::Apply(op, a, b), f64::NAN);
        };
        let value = op.value(x, y);
        // A constant keeps its form where a later `log` may rewrite it, or where an error may have to point at it.
        let has_form = |id: NodeId| !matches!(self.node(id), Node::Number(_));
        let keeps_form = !value.is_finite()
            || [EXP, LOGISTIC, PNORM, GAMMA, PROBABILITY, WITH_LOGARITHM].contains(&op)
            || (matches!(op, Op::Add | Op::Subtract | Op::Divide | Op::Negate) && (has_form(a) || has_form(b)));
        if keeps_form { self.intern(Node::Apply(op, a, b), value) } else { self.number(value) }
    }

    /// Rewrites that hold for every value, NaN and infinity included.
    fn without_identity(&mut self, op: Op, a: NodeId, b: NodeId) -> Option<NodeId> {
        let is = |id: NodeId, number: f64| self.node(id) == Node::Number(number.to_bits());
        match op {
            Op::Add | Op::Subtract if is(b, 0.0) && self.known(a).is_none() => Some(a),
            Op::Add if is(a, 0.0) && self.known(b).is_none() => Some(b),
            Op::Multiply | Op::Divide | POW if is(b, 1.0) => Some(a),
            Op::Multiply | Op::Weighted if is(a, 1.0) => Some(b),
            Op::Weighted if self.known(a) == Some(0.0) => Some(self.number(0.0)),
            Op::Multiply if a == b => Some(self.call(Op::Square, a)),
            POW if is(b, 2.0) => Some(self.call(Op::Square, a)),
            POW if is(b, 0.0) => Some(self.number(1.0)),
            Op::Negate => self.operand_of(Op::Negate, a),
            ABS => self.operand_of(Op::Negate, a).map(|a| self.call(ABS, a)),
            _ => None,
        }
    }

    /// The operand of `id`, if `id` applies the unary `op`.
    pub fn operand_of(&self, op: Op, id: NodeId) -> Option<NodeId> {
        match self.node(id) {
            Node::Apply(found, a, _) if found == op => Some(a),
            _ => None,
        }
    }

    pub fn select(&mut self, condition: NodeId, yes: NodeId, no: NodeId) -> NodeId {
        match self.known(condition) {
            Some(value) if value.is_nan() => condition,
            Some(value) => {
                let chosen = if value != 0.0 { yes } else { no };
                match self.node(chosen) {
                    // A bare number is shared, so it cannot tell an error where it was chosen. The choice can.
                    Node::Number(bits) if !f64::from_bits(bits).is_finite() => {
                        self.intern(Node::Select(condition, yes, no), f64::from_bits(bits))
                    }
                    _ => chosen,
                }
            }
            None => self.intern(Node::Select(condition, yes, no), f64::NAN),
        }
    }

    pub fn coefficient(&mut self, coefficient: Coefficient, operands: [NodeId; 3]) -> NodeId {
        let known = operands.map(|operand| self.known(operand));
        match known.iter().all(Option::is_some).then(|| coefficient.value(known.map(Option::unwrap_or_default))) {
            Some(value) if value.is_finite() => self.number(value),
            value => self.intern(Node::Coefficient(coefficient, operands), value.unwrap_or(f64::NAN)),
        }
    }

    /// `body` depends on no axis but the rows.
    pub fn reduce(&mut self, kind: Reduction, length: usize, body: NodeId) -> NodeId {
        match kind {
            Reduction::Sum if !self.varies(body) => return self.apply_number(Op::Multiply, body, length as f64),
            Reduction::Peak if !self.varies(body) => return body,
            _ => {}
        }
        let node = Node::Reduce { kind, length: length as u32, body };
        let is_new_constant = !self.is_active(body) && !self.ids.contains_key(&node);
        let value = if is_new_constant { (self.fold)(self, kind, length, body) } else { f64::NAN };
        self.intern(node, value)
    }

    /// Combines neighbours, then pairs of them, and so on: a shallow tree that rounds less than a chain.
    pub fn combine(&mut self, op: Op, items: &[NodeId]) -> NodeId {
        match items {
            [] => self.number(match op {
                Op::Multiply => 1.0,
                MAX => f64::NEG_INFINITY,
                _ => 0.0,
            }),
            [only] => *only,
            _ => {
                let (left, right) = items.split_at(items.len().div_ceil(2));
                let (left, right) = (self.combine(op, left), self.combine(op, right));
                self.apply(op, left, right)
            }
        }
    }

    /// A function of the square matrix whose entries, by rows, depend on no axis.
    pub fn matrix(&mut self, op: MatrixOp, entries: Arc<[NodeId]>) -> NodeId {
        let known: Option<Vec<f64>> = entries.iter().map(|&entry| self.known(entry)).collect();
        let value = known.map_or(f64::NAN, |known| matrix_function(op, known)[0]);
        let list = self.add_list(entries);
        self.intern(Node::Matrix { op, list }, value)
    }

    /// The entries of the inverse, by rows.
    pub fn inverse(&mut self, entries: Arc<[NodeId]>) -> Vec<NodeId> {
        let known: Option<Vec<f64>> = entries.iter().map(|&entry| self.known(entry)).collect();
        let values = known.map(invert);
        if let Some(values) = values.filter(|values| values.iter().all(|value| value.is_finite())) {
            return values.into_iter().map(|value| self.number(value)).collect();
        }
        let count = entries.len() as u32;
        let inverse = self.matrix(MatrixOp::Inverse, entries);
        (0..count).map(|entry| self.intern(Node::Entry(inverse, entry), f64::NAN)).collect()
    }
}
