//! The values of any node on chosen rows.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::graph::{Graph, Node, NodeId, Reduction, select};

/// One value for each row, or a single one that holds for all.
type Column<'a> = Cow<'a, [f64]>;

pub(super) struct Columns<'a> {
    graph: &'a Graph,
    rows: Vec<usize>,
    /// The nodes that are free of parameters and differ from row to row.
    data: FxHashMap<NodeId, Vec<f64>>,
}

impl<'a> Columns<'a> {
    /// For the nodes under `body`, the term of a sum.
    pub fn new(graph: &'a Graph, body: NodeId, rows: Vec<usize>) -> Self {
        let mut columns = Self { graph, rows, data: FxHashMap::default() };
        for id in graph.varying(&[body]).into_iter().filter(|&id| !graph.is_active(id)) {
            let values = columns.compute(id, &[], &FxHashMap::default());
            columns.data.insert(id, values);
        }
        columns
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// One value for each row.
    pub fn of(&self, node: NodeId, x: &[f64]) -> Vec<f64> {
        self.holding(node, x, &[])
    }

    /// The value of a node that is the same in every row.
    pub fn number(&self, node: NodeId, x: &[f64]) -> f64 {
        self.evaluate(node, x, &[])[0]
    }

    /// As [`Self::of`], with some nodes held at given values.
    pub fn holding(&self, node: NodeId, x: &[f64], held: &[(NodeId, f64)]) -> Vec<f64> {
        let values = self.evaluate(node, x, held);
        if values.len() == self.len() { values } else { vec![values[0]; self.len()] }
    }

    fn evaluate(&self, node: NodeId, x: &[f64], held: &[(NodeId, f64)]) -> Vec<f64> {
        let graph = self.graph;
        let mut known: FxHashMap<NodeId, Vec<f64>> = held.iter().map(|&(id, value)| (id, vec![value])).collect();
        let is_entered = |id: NodeId| graph.is_active(id) && !matches!(graph.node(id), Node::Reduce { .. });
        for id in graph.reachable(&[node], is_entered) {
            if graph.is_active(id) && !known.contains_key(&id) {
                let values = self.compute(id, x, &known);
                known.insert(id, values);
            }
        }
        known.remove(&node).unwrap_or_else(|| self.read(node, &known).into_owned())
    }

    fn read<'b>(&'b self, id: NodeId, known: &'b FxHashMap<NodeId, Vec<f64>>) -> Column<'b> {
        match known.get(&id).or_else(|| self.data.get(&id)) {
            Some(values) => Cow::Borrowed(values),
            None => Cow::Owned(vec![self.graph.known(id).unwrap_or(f64::NAN)]),
        }
    }

    fn compute(&self, id: NodeId, x: &[f64], known: &FxHashMap<NodeId, Vec<f64>>) -> Vec<f64> {
        let rows = 0..if self.graph.varies(id) { self.len() } else { 1 };
        let at = |column: &[f64], row: usize| column[row.min(column.len() - 1)];
        let pick = |from: &[f64], at: NodeId| {
            self.read(at, known).iter().map(|&at| from.get(at as usize).copied().unwrap_or(f64::NAN)).collect()
        };
        match self.graph.node(id) {
            Node::Number(bits) => vec![f64::from_bits(bits)],
            Node::Parameter(index) => vec![x[index as usize]],
            Node::Index(_) => self.rows.iter().map(|&row| row as f64).collect(),
            Node::Datum { column, at } => pick(self.graph.column(column), at),
            Node::ParameterAt { offset, at } => pick(&x[offset as usize..], at),
            Node::Apply(op, a, b) => {
                let (a, b) = (self.read(a, known), self.read(b, known));
                rows.map(|row| op.value(at(&a, row), at(&b, row))).collect()
            }
            Node::Select(test, yes, no) => {
                let [test, yes, no] = [test, yes, no].map(|operand| self.read(operand, known));
                rows.map(|row| select(at(&test, row), at(&yes, row), at(&no, row))).collect()
            }
            Node::Coefficient(coefficient, operands) => {
                let operands = operands.map(|operand| self.read(operand, known));
                rows.map(|row| coefficient.value(operands.each_ref().map(|column| at(column, row)))).collect()
            }
            Node::Reduce { kind, length, body } => {
                let terms = Columns::new(self.graph, body, (0..length as usize).collect()).of(body, x).into_iter();
                vec![if kind == Reduction::Sum { terms.sum() } else { terms.fold(f64::NEG_INFINITY, f64::max) }]
            }
            // Whatever depends on these gets no range from the data.
            Node::Matrix { .. } | Node::Entry(..) => vec![f64::NAN],
        }
    }
}
