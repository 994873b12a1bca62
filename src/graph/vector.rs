//! Vectors of nodes: written out, or one rule for every element.

use std::sync::Arc;

use super::{Axis, Graph, NodeId};
use crate::error::Result;
use crate::limits;

#[derive(Debug, Clone)]
pub(crate) enum Vector {
    Listed(Arc<[NodeId]>),
    /// Element k is `body` with k for the counter of [`Axis::ROW`].
    Rule {
        length: usize,
        body: NodeId,
    },
}

impl Vector {
    pub fn len(&self) -> usize {
        match self {
            Vector::Listed(elements) => elements.len(),
            Vector::Rule { length, .. } => *length,
        }
    }

    /// The nodes that it is made of.
    pub fn roots(&self) -> &[NodeId] {
        match self {
            Vector::Listed(elements) => elements,
            Vector::Rule { body, .. } => std::slice::from_ref(body),
        }
    }

    /// The same form over other nodes, one for each of [`Self::roots`].
    pub fn with_roots(&self, roots: Vec<NodeId>) -> Vector {
        match *self {
            Vector::Listed(_) => Vector::Listed(roots.into()),
            Vector::Rule { length, .. } => Vector::Rule { length, body: roots[0] },
        }
    }
}

impl Graph {
    pub fn check_size(&self) -> Result<()> {
        limits::NODES.check(self.len() as f64)
    }

    /// A vector of these elements. A long list of finite constants becomes a column.
    pub fn vector(&mut self, elements: Vec<NodeId>) -> Vector {
        let finite = |&element: &NodeId| self.known(element).filter(|value| value.is_finite());
        match (elements.len() > self.short).then(|| elements.iter().map(finite).collect()).flatten() {
            Some(values) => self.constants(Arc::new(values)),
            None => Vector::Listed(elements.into()),
        }
    }

    pub fn constants(&mut self, values: Arc<Vec<f64>>) -> Vector {
        Vector::Rule { length: values.len(), body: self.data(values) }
    }

    /// The element at a position from 0.
    pub fn element(&mut self, vector: &Vector, position: usize) -> NodeId {
        match *vector {
            Vector::Listed(ref elements) => elements[position],
            Vector::Rule { body, .. } => {
                let position = self.number(position as f64);
                self.substitute(body, Axis::ROW, position)
            }
        }
    }

    /// Every element, written out.
    pub fn elements(&mut self, vector: &Vector) -> Result<Arc<[NodeId]>> {
        let (length, body) = match *vector {
            Vector::Listed(ref elements) => return Ok(elements.clone()),
            Vector::Rule { length, body } => (length, body),
        };
        limits::NODES.check(length as f64)?;
        let order = self.along(body, Axis::ROW);
        let element = |position: usize| {
            self.check_size()?;
            let position = self.number(position as f64);
            Ok(self.substitute_in(body, &order, Axis::ROW, position))
        };
        (0..length).map(element).collect()
    }
}
