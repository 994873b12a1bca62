//! A vector of nodes as a [`VectorFunction`].

use std::ops::Range;
use std::sync::OnceLock;

use nalgebra::{DMatrix, DVector};

use super::Engine;
use super::dual::{Frame, Number, seed};
use super::kernel::{Kernel, Output, Record, Variable};
use super::tape::{JacobianPlan, Tape};
use crate::graph::{Graph, NodeId, Vector, chain_product};
use crate::numeric::sparse::Entry;
use crate::objective::{Order, VectorFunction};

pub(crate) struct Rows {
    pub(super) graph: Graph,
    vector: Vector,
    parameters: usize,
    engine: Engine,
    /// The tape's roots are the elements of a listed vector, or the inputs of a rule's kernel.
    tuned: OnceLock<(Tape, Option<Kernel>)>,
    plan: JacobianPlan,
}

impl Rows {
    pub fn new(graph: &Graph, vector: &Vector, parameters: usize, engine: Engine) -> Self {
        let (graph, roots) = graph.extract(vector.roots());
        Self {
            graph,
            vector: vector.with_roots(roots),
            parameters,
            engine,
            tuned: OnceLock::new(),
            plan: JacobianPlan::default(),
        }
    }

    fn tuned(&self) -> &(Tape, Option<Kernel>) {
        if let Some(tuned) = self.tuned.get() {
            return tuned;
        }
        // Compiling may use the thread pool, so it is done outside the lock that the pool's threads would wait on.
        let kernel = match self.vector {
            Vector::Listed(_) => None,
            Vector::Rule { length, body } => Some(Kernel::new(&self.graph, length, body)),
        };
        let (graph, roots) = self.graph.extract(kernel.as_ref().map_or(self.vector.roots(), |kernel| &kernel.inputs));
        let tape = Tape::new(graph, roots, self.parameters);
        self.tuned.get_or_init(|| (tape, kernel))
    }

    /// Some rows in the numbers of the dual engine.
    pub(super) fn in_frame<T: Number>(&self, mut frame: Frame<T>, rows: Range<usize>) -> Vec<T> {
        match self.vector {
            Vector::Listed(ref elements) => elements[rows].iter().map(|&element| frame.value(element)).collect(),
            Vector::Rule { body, .. } => {
                let order = self.graph.varying(&[body]);
                let row = |row: usize| {
                    frame.move_to(&order, row);
                    frame.value(body)
                };
                rows.map(row).collect()
            }
        }
    }

    fn dual_values(&self, x: &[f64], rows: Range<usize>) -> DVector<f64> {
        self.in_frame(Frame::new(&self.graph, &|_: NodeId, index: usize| x[index]), rows).into()
    }

    fn dual_column(&self, x: &[f64], rows: Range<usize>, parameter: usize, jacobian: &mut DMatrix<f64>) {
        let column = self.in_frame(Frame::new(&self.graph, &seed(x, parameter)), rows);
        jacobian.column_mut(parameter).iter_mut().zip(column).for_each(|(entry, dual)| *entry = dual.eps);
    }

    fn tuned_jacobian(&self, x: &[f64], rows: Range<usize>, jacobian: &mut DMatrix<f64>) -> Option<DVector<f64>> {
        let (tape, kernel) = self.tuned();
        let state = tape.forward(x, Order::Gradient);
        let Some(kernel) = kernel else {
            for (row, gradient) in tape.gradients(&state, rows.clone(), &self.plan)?.into_iter().enumerate() {
                gradient.into_iter().for_each(|(parameter, slope)| jacobian[(row, parameter)] += slope);
            }
            return Some(state.values_of(&tape.roots()[rows]).into());
        };
        let of_inputs = tape.gradients(&state, 0..kernel.inputs.len(), &self.plan)?;
        let (mut all_values, entries) = (vec![0.0; rows.len()], jacobian.as_mut_slice());
        kernel.gradients(
            rows.clone(),
            &state.values_of(tape.roots()),
            x,
            &mut |Record { output, first_row, values }| {
                let start = first_row - rows.start;
                match output {
                    Output::Gradient(Variable::Input(input)) => {
                        for &(parameter, by) in &of_inputs[input] {
                            let column = entries[parameter * rows.len() + start..].iter_mut();
                            column.zip(values).for_each(|(entry, &slope)| *entry += chain_product(by, slope));
                        }
                    }
                    Output::Gradient(Variable::Indexed(indexed)) => {
                        for (k, slope) in values.iter().enumerate() {
                            entries[kernel.positions(indexed).at(first_row + k) * rows.len() + start + k] += slope;
                        }
                    }
                    _ => all_values[start..][..values.len()].copy_from_slice(values),
                }
            },
        );
        Some(all_values.into())
    }

    /// Roughly how many operations the values take.
    pub(super) fn cost(&self) -> f64 {
        let (tape, kernel) = self.tuned();
        tape.cost() + kernel.as_ref().map_or(0.0, Kernel::cost)
    }

    /// Adds the entries of the Jacobian that are not 0. A place may come more than once.
    pub(super) fn add_jacobian(&self, x: &[f64], entries: &mut Vec<Entry>) {
        let mut add = |row: usize, parameter: usize, slope: f64| {
            entries.extend((slope != 0.0).then_some((row as u32, parameter as u32, slope)));
        };
        let (tape, kernel) = self.tuned();
        let state = tape.forward(x, Order::Gradient);
        let of_roots = (self.engine != Engine::Dual).then(|| tape.gradients(&state, 0..tape.roots().len(), &self.plan));
        match (of_roots.flatten(), kernel) {
            (None, _) => {
                for parameter in 0..self.parameters {
                    let column = self.in_frame(Frame::new(&self.graph, &seed(x, parameter)), 0..self.rows());
                    column.into_iter().enumerate().for_each(|(row, dual)| add(row, parameter, dual.eps));
                }
            }
            (Some(gradients), None) => {
                for (row, gradient) in gradients.into_iter().enumerate() {
                    gradient.into_iter().for_each(|(parameter, slope)| add(row, parameter, slope));
                }
            }
            (Some(of_inputs), Some(kernel)) => {
                kernel.gradients(0..self.rows(), &state.values_of(tape.roots()), x, &mut |record| {
                    let rows = (record.first_row..).zip(record.values);
                    match record.output {
                        Output::Gradient(Variable::Input(input)) => {
                            for &(parameter, by) in of_inputs[input].iter().filter(|pair| pair.1 != 0.0) {
                                rows.clone().for_each(|(row, &slope)| add(row, parameter, chain_product(by, slope)));
                            }
                        }
                        Output::Gradient(Variable::Indexed(indexed)) => {
                            let positions = kernel.positions(indexed);
                            rows.for_each(|(row, &slope)| add(row, positions.at(row), slope));
                        }
                        _ => {}
                    }
                });
            }
        }
    }
}

impl VectorFunction for Rows {
    fn rows(&self) -> usize {
        self.vector.len()
    }

    fn values(&self, x: &[f64]) -> DVector<f64> {
        if self.engine == Engine::Dual {
            return self.dual_values(x, 0..self.rows());
        }
        let (tape, kernel) = self.tuned();
        let roots = tape.forward(x, Order::Value).values_of(tape.roots());
        match kernel {
            Some(kernel) => kernel.values(&roots, x).into(),
            None => roots.into(),
        }
    }

    fn rounding(&self, x: &[f64]) -> DVector<f64> {
        self.errors_of_rows(x)
    }

    fn jacobian(&self, x: &[f64], rows: Range<usize>) -> (DVector<f64>, DMatrix<f64>) {
        let mut jacobian = DMatrix::zeros(rows.len(), self.parameters);
        let tuned =
            (self.engine != Engine::Dual).then(|| self.tuned_jacobian(x, rows.clone(), &mut jacobian)).flatten();
        let is_done = tuned.is_some();
        let values = tuned.unwrap_or_else(|| self.dual_values(x, rows.clone()));
        let is_defined = values.iter().all(|value| value.is_finite());
        for parameter in 0..self.parameters {
            // The tape leaves the derivatives of a nearly singular determinant undefined.
            if !is_done || (is_defined && jacobian.column(parameter).iter().any(|slope| slope.is_nan())) {
                self.dual_column(x, rows.clone(), parameter, &mut jacobian);
            }
        }
        (values, jacobian)
    }
}
