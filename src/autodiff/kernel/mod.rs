//! Large sums: one term, differentiated once, then run over blocks of rows in SIMD lanes and threads.

mod block;
mod expand;
mod logarithms;
mod machine;
mod plan;
mod precompute;
mod program;
mod run;
mod slopes;
mod term;

use std::ops::Range;
use std::sync::OnceLock;

use plan::Plan;
use precompute::Precomputer;
use program::Program;
use run::Run;
use term::Term;

use super::dual::higher;
use crate::graph::{Graph, NodeId, Reduction};
use crate::objective::Order;

pub(super) use plan::Output;
pub(super) use run::Record;
pub(crate) use slopes::derivative;
pub(super) use term::{Positions, Variable};

#[derive(Debug)]
pub(super) struct Kernel {
    pub length: usize,
    /// The model's nodes that the term reads, which depend on parameters but are the same in every row.
    pub inputs: Vec<NodeId>,
    whole: Version,
    /// The inputs that choose a branch for all rows, as a large shape does in the gamma density.
    switches: Vec<usize>,
    /// For each setting of the switches, as bits: the term with only the branches that are then taken.
    switched: Vec<OnceLock<Box<Version>>>,
}

/// A term with more switches computes all its branches.
const MOST_SWITCHES: usize = 4;

#[derive(Debug)]
struct Version {
    term: Term,
    /// Summed and row by row, for each order. Each is compiled when it is first needed.
    programs: [[OnceLock<Program>; 3]; 2],
}

impl Version {
    fn new(term: Term) -> Self {
        Self { term, programs: Default::default() }
    }

    fn program(&self, order: Order, by_row: bool) -> &Program {
        self.programs[usize::from(by_row)][order as usize]
            .get_or_init(|| Program::new(&self.term, Plan::new(&self.term, order, by_row)))
    }
}

impl Kernel {
    pub fn new(graph: &Graph, length: usize, body: NodeId) -> Self {
        let data = Precomputer {
            length,
            evaluate: |graph, length, node, consume| Kernel::new(graph, length, node).each_run(&[], &[], consume),
        };
        let (term, inputs) = Term::new(graph, data, body);
        // The records of indexed parameters must be the same in every run, since they give the Hessian its layout.
        let switches = Some(term.switches()).filter(|all| all.len() <= MOST_SWITCHES && term.indexed.is_empty());
        let switches = switches.unwrap_or_default();
        let switched = (0..1 << switches.len()).map(|_| OnceLock::new()).collect();
        Self { length, inputs, whole: Version::new(term), switches, switched }
    }

    /// The version for these values of the inputs.
    fn version(&self, value: impl Fn(usize) -> f64) -> &Version {
        if self.switches.is_empty() || self.switches.iter().any(|&input| value(input).is_nan()) {
            return &self.whole;
        }
        let setting = |input: usize| self.switches.contains(&input).then(|| value(input) != 0.0);
        let bits = self.switches.iter().fold(0, |bits, &input| 2 * bits + usize::from(value(input) != 0.0));
        self.switched[bits].get_or_init(|| Box::new(Version::new(self.whole.term.switched(setting))))
    }

    /// Roughly how many operations one value takes.
    pub fn cost(&self) -> f64 {
        let term = &self.version(|_| 1.0).term;
        self.length as f64 * term.order.iter().map(|&id| term.graph.node(id).cost()).sum::<f64>().max(1.0)
    }

    /// Whether the term reads parameters by index.
    pub fn is_indexed(&self) -> bool {
        !self.whole.term.indexed.is_empty()
    }

    /// Which parameter [`Variable::Indexed`] is in each row.
    pub fn positions(&self, indexed: usize) -> &Positions {
        &self.whole.term.positions[&self.whole.term.indexed[indexed]]
    }

    /// The parameters from the first to the last that the term reads by index.
    pub fn window(&self) -> Range<usize> {
        let read = (0..self.whole.term.indexed.len()).flat_map(|indexed| {
            let positions = self.positions(indexed);
            let step = if matches!(positions, Positions::Stride { .. }) { (self.length - 1).max(1) } else { 1 };
            (0..self.length).step_by(step).map(|row| positions.at(row))
        });
        read.map(|at| at..at + 1).reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(0..0)
    }

    fn run<'a>(&'a self, order: Order, by_row: bool, inputs: &'a [f64], x: &'a [f64]) -> Run<'a> {
        let version = self.version(|input| inputs[input]);
        Run::new(&version.term, version.program(order, by_row), inputs, x)
    }

    /// The sum and its derivatives by the inputs, the value first. Derivatives by indexed parameters go to `consume`.
    pub fn sum(&self, order: Order, inputs: &[f64], x: &[f64], consume: &mut dyn FnMut(Record)) -> Vec<(Output, f64)> {
        let found = self.run(order, false, inputs, x).over(0..self.length, consume);
        if self.switches.is_empty() {
            return found;
        }
        // The Hessian's layout is found once, so every version has to list the same outputs.
        let value = |output: Output| found.binary_search_by_key(&output, |(own, _)| *own).map_or(0.0, |at| found[at].1);
        self.whole.program(order, false).summed.iter().map(|&(output, _)| (output, value(output))).collect()
    }

    /// The values and gradients of some rows.
    pub fn gradients(&self, rows: Range<usize>, inputs: &[f64], x: &[f64], consume: &mut dyn FnMut(Record)) {
        self.run(Order::Gradient, true, inputs, x).over(rows, consume);
    }

    /// Shows `consume` the values of all rows, a run at a time.
    pub fn each_run(&self, inputs: &[f64], x: &[f64], mut consume: impl FnMut(&[f64])) {
        self.run(Order::Value, true, inputs, x).over(0..self.length, &mut |record| consume(record.values));
    }

    pub fn values(&self, inputs: &[f64], x: &[f64]) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.length);
        self.each_run(inputs, x, |run| values.extend_from_slice(run));
        values
    }

    pub fn peak(&self, inputs: &[f64], x: &[f64]) -> f64 {
        let mut peak = f64::NEG_INFINITY;
        self.each_run(inputs, x, |run| peak = run.iter().fold(peak, |peak, &value| higher(peak, value)));
        peak
    }
}

/// A reduction that is free of parameters.
pub(crate) fn fold(graph: &Graph, kind: Reduction, length: usize, body: NodeId) -> f64 {
    let kernel = Kernel::new(graph, length, body);
    match kind {
        Reduction::Sum => kernel.sum(Order::Value, &[], &[], &mut |_| {})[0].1,
        Reduction::Peak => kernel.peak(&[], &[]),
    }
}
