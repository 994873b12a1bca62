//! Vectors that are free of parameters, computed while a model is compiled.

use super::kernel::Kernel;
use crate::graph::{Graph, NodeId, Vector};

pub(crate) fn constant_values(graph: &Graph, vector: &Vector) -> Vec<f64> {
    match *vector {
        Vector::Listed(ref elements) => {
            elements.iter().map(|&element| graph.known(element).unwrap_or(f64::NAN)).collect()
        }
        Vector::Rule { length, body } => Kernel::new(graph, length, body).values(&[], &[]),
    }
}

pub(crate) fn constant_product(graph: &Graph, length: usize, body: NodeId) -> f64 {
    let mut product = 1.0;
    Kernel::new(graph, length, body).each_run(&[], &[], |run| product *= run.iter().product::<f64>());
    product
}

/// The first row in which `condition` is not 0.
pub(crate) fn first_row_where(graph: &Graph, length: usize, condition: NodeId) -> Option<usize> {
    let (mut found, mut passed) = (None, 0);
    Kernel::new(graph, length, condition).each_run(&[], &[], |run| {
        found = found.or_else(|| run.iter().position(|&value| value != 0.0).map(|row| passed + row));
        passed += run.len();
    });
    found
}
