//! The data that a row's formula reads, so that other values can be put in their place.
//!
//! A column is one node, read along the rows. A list that the model defines is made into such a node too, on request.
//! Sums over the data, such as `mean(x)`, are other nodes, and so stay those of the data.

use std::sync::Arc;

use super::Lowerer;
use crate::graph::{Axis, Node, NodeId, Vector};
use crate::model::input::Input;
use crate::model::tables::ColumnId;
use crate::model::value::Value;

impl Lowerer {
    /// The value of a definition. If inputs are kept, data that derive from none, or that are asked for, become one.
    pub fn kept_as_input(&mut self, global: usize, value: Value) -> Value {
        let name = &self.scope.globals[global].name;
        let (Some(asked), Value::Vector(vector)) = (&self.asked_inputs, &value) else { return value };
        let is_data = !vector.roots().iter().any(|&node| self.graph.is_active(node));
        let is_storable = crate::limits::STORED.check(vector.len() as f64).is_ok();
        if !is_data || !is_storable || !asked.contains(name) && self.inputs_of(vector).is_some() {
            return value;
        }
        let (name, values) = (name.clone(), self.evaluate(vector));
        let vector = self.graph.constants(Arc::new(values));
        self.listed_inputs.push(Input { name, vector: vector.clone(), column: None, is_dated: false });
        Value::Vector(vector)
    }

    fn input_at(&self, node: NodeId) -> Option<Input> {
        let of_column = |id: ColumnId, vector: &Vector, is_dated| {
            let name = self.scope.tables.header(id).to_owned();
            Input { name, vector: vector.clone(), column: Some(id), is_dated }
        };
        let plain = self.columns.iter().filter(|(_, value)| value.roots() == [node]).find_map(|(&id, value)| {
            let numbers = if let Value::Labels(codes, _) = value { codes } else { value };
            if let Value::Vector(vector) = numbers { Some(of_column(id, vector, false)) } else { None }
        });
        let dated =
            || self.dates.iter().find(|(_, days)| days.roots() == [node]).map(|(&id, days)| of_column(id, days, true));
        plain.or_else(dated).or_else(|| self.listed_inputs.iter().find(|input| input.node() == node).cloned())
    }

    /// The inputs of which each row of `vector` is a function. `None` if a row also depends on its position.
    pub fn inputs_of(&self, vector: &Vector) -> Option<Vec<Input>> {
        let Vector::Rule { body, .. } = *vector else { return None };
        let is_read = |id: NodeId| matches!(self.graph.node(id), Node::Datum { at, .. } if self.graph.node(at) == Node::Index(Axis::ROW));
        let mut found: Vec<Input> = Vec::new();
        for id in self.graph.reachable(&[body], |id| self.graph.varies(id) && !is_read(id)) {
            match self.factors.iter().find(|(codes, ..)| *codes == id) {
                Some((_, source, _)) => found.extend(self.inputs_of(source)?),
                None if is_read(id) => found.push(self.input_at(id)?),
                None if matches!(self.graph.node(id), Node::Index(_)) => return None,
                None => {}
            }
        }
        found.sort_by_key(Input::node);
        found.dedup_by_key(|input| input.node());
        Some(found)
    }

    /// `body` with the second of each pair of nodes in place of the first.
    pub fn exchanged(&mut self, body: NodeId, pairs: &[(NodeId, NodeId)]) -> NodeId {
        let order = self.graph.along(body, Axis::ROW);
        self.graph.remake(&[body], &order, |_, id, _| pairs.iter().find(|(old, _)| *old == id).map(|(_, new)| *new))[0]
    }
}
