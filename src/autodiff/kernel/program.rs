//! A plan as a straight-line program over blocks of rows, with as few live registers as it can manage.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::block::LINES_IN_BLOCK;
use super::plan::{Moment, Output, Plan, TILE};
use super::term::{Positions, Term};
use crate::functions::Lanes;
use crate::graph::primitives::{LOG, POW};
use crate::graph::{Coefficient, Comparison, Graph, Node, NodeId, Op, binary, unary};

/// A tile of a Gram matrix takes about as long as this many other instructions.
pub(super) const STEPS_IN_TILE: usize = 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Operand {
    Register(usize),
    /// The same number in every row.
    Scalar(usize),
    /// Read in place from a column or from the parameters.
    Stream(usize),
}

/// Numbers that rows read: a column, or the parameters if `None`.
pub(super) type Source = Option<Arc<Vec<f64>>>;

/// What fills a register. Products are rounded before they are added, so a term has the same bits in every program.
#[derive(Debug, Clone)]
pub(super) enum Compute<T> {
    Counter,
    Gather(Source, Positions),
    Add(T, T),
    Subtract(T, T),
    Multiply(T, T),
    Divide(T, T),
    /// a·b + c
    MultiplyAdd(T, T, T),
    /// c − a·b
    MultiplyTake(T, T, T),
    Weighted(T, T),
    Compare(Comparison, T, T),
    Select(T, T, T),
    /// exp(exponent·logarithm). The base, `join` of two operands, is computed only for rows where that is not accurate.
    Power {
        base: [T; 2],
        join: Op,
        exponent: T,
        logarithm: T,
    },
    Call(Op, T, T),
    Coefficient(Coefficient, [T; 3]),
}

impl<T: Copy> Compute<T> {
    fn map<U>(&self, mut new: impl FnMut(T) -> U) -> Compute<U> {
        match *self {
            Compute::Counter => Compute::Counter,
            Compute::Gather(ref source, ref positions) => Compute::Gather(source.clone(), positions.clone()),
            Compute::Add(a, b) => Compute::Add(new(a), new(b)),
            Compute::Subtract(a, b) => Compute::Subtract(new(a), new(b)),
            Compute::Multiply(a, b) => Compute::Multiply(new(a), new(b)),
            Compute::Divide(a, b) => Compute::Divide(new(a), new(b)),
            Compute::MultiplyAdd(a, b, c) => Compute::MultiplyAdd(new(a), new(b), new(c)),
            Compute::MultiplyTake(a, b, c) => Compute::MultiplyTake(new(a), new(b), new(c)),
            Compute::Weighted(a, b) => Compute::Weighted(new(a), new(b)),
            Compute::Compare(test, a, b) => Compute::Compare(test, new(a), new(b)),
            Compute::Select(a, b, c) => Compute::Select(new(a), new(b), new(c)),
            Compute::Power { base, join, exponent, logarithm } => {
                Compute::Power { base: base.map(&mut new), join, exponent: new(exponent), logarithm: new(logarithm) }
            }
            Compute::Call(op, a, b) => Compute::Call(op, new(a), new(b)),
            Compute::Coefficient(own, operands) => Compute::Coefficient(own, operands.map(new)),
        }
    }
}

#[derive(Debug, Clone)]
pub(super) enum Instruction<T, R> {
    Fill(R, Compute<T>),
    Sum(Moment<T>),
    Record(usize, T),
}

/// An output that is Σ coefficient·slot, with the coefficients in the prologue.
pub(super) type Summed = (Output, Vec<(NodeId, usize)>);

#[derive(Debug)]
pub(super) struct Program {
    pub instructions: Vec<Instruction<Operand, usize>>,
    pub registers: usize,
    /// How many cache lines to fetch ahead for each instruction, to have all of the next block by the end of this one.
    pub lines_per_step: usize,
    /// Each stream's source, and where row 0 reads.
    pub streams: Vec<(Source, usize)>,
    /// Computes the scalar operands and the coefficients from the kernel's inputs.
    pub prologue: Graph,
    pub scalars: Vec<NodeId>,
    pub slots: usize,
    pub summed: Vec<Summed>,
    pub recorded: Vec<Output>,
}

impl Program {
    pub fn new(term: &Term, plan: Plan) -> Self {
        let Plan { mut graph, moments, slots, summed, recorded, .. } = plan;
        let mut roots: Vec<NodeId> =
            moments.iter().flat_map(Moment::operands).chain(recorded.values().copied()).collect();
        roots.sort_unstable();
        roots.dedup();
        let spelled: FxHashMap<NodeId, NodeId> =
            roots.iter().copied().zip(spell_out(&mut graph, term, roots.clone())).collect();
        let sums = moments.iter().map(|moment| Instruction::Sum(moment.map(|id| spelled[&id])));
        let records = recorded.values().enumerate().map(|(place, id)| Instruction::Record(place, spelled[id]));
        let steps = schedule(&mut graph, term, sums.chain(records).collect());

        let mut allocator = Allocator::new(&graph, term, &steps);
        let instructions: Vec<_> =
            steps.iter().enumerate().map(|(place, step)| allocator.allocate(place, step)).collect();
        let Allocator { registers, streams, scalars, .. } = allocator;

        let coefficients = summed.values().flatten().map(|&(coefficient, _)| coefficient);
        let (prologue, mut copies) = graph.extract(&scalars.iter().copied().chain(coefficients).collect::<Vec<_>>());
        let mut coefficients = copies.split_off(scalars.len()).into_iter();
        let mut renumber = |terms: Vec<(NodeId, usize)>| {
            terms.into_iter().zip(&mut coefficients).map(|((_, slot), coefficient)| (coefficient, slot)).collect()
        };
        let summed = summed.into_iter().map(|(output, terms)| (output, renumber(terms))).collect();
        let recorded = recorded.into_keys().collect();
        let tiles = |instruction: &Instruction<Operand, usize>| match instruction {
            Instruction::Sum(Moment::Gram { left, right, triangle, .. }) => {
                left.len() * right.len() / (TILE * TILE) / (1 + usize::from(*triangle))
            }
            _ => 0,
        };
        let steps = instructions.len() + STEPS_IN_TILE * instructions.iter().map(tiles).sum::<usize>();
        let lines_per_step = (streams.len() * LINES_IN_BLOCK).div_ceil(steps);
        Self { instructions, lines_per_step, registers, streams, prologue, scalars: copies, slots, summed, recorded }
    }
}

pub(super) fn lanes(op: Op) -> Lanes {
    match op {
        Op::Unary(function) => unary(function).lanes,
        Op::Binary(function) => binary(function).lanes,
        _ => Lanes::Scalar,
    }
}

/// Writes composite functions in the primitives that have SIMD code, so that their common parts are computed once.
fn spell_out(graph: &mut Graph, term: &Term, mut roots: Vec<NodeId>) -> Vec<NodeId> {
    loop {
        let order = graph.varying(&roots);
        let spelled = graph.remake(&roots, &order, |graph, _, node| {
            let Node::Apply(op @ (Op::Unary(function) | Op::Binary(function)), a, b) = node else { return None };
            if op == LOG {
                return term.logarithms.get(&a).copied();
            }
            let Lanes::Formula(text) = lanes(op) else { return None };
            Some(graph.formula(function, text, &[a, b]))
        });
        if spelled == roots {
            return roots;
        }
        roots = spelled;
    }
}

type Step = Instruction<NodeId, NodeId>;

fn operands(step: &Step) -> Vec<NodeId> {
    let mut found = Vec::new();
    match step {
        Instruction::Fill(_, compute) => drop(compute.map(|operand| found.push(operand))),
        Instruction::Sum(moment) => found = moment.operands(),
        Instruction::Record(_, operand) => found.push(*operand),
    }
    found
}

/// The source of a node that reads consecutive numbers, and where row 0 reads.
fn stream(graph: &Graph, term: &Term, id: NodeId) -> Option<(Source, usize)> {
    match term.positions.get(&id)? {
        &Positions::Stride { start, step: 1 } => Some((source(graph, id), start as usize)),
        _ => None,
    }
}

fn source(graph: &Graph, id: NodeId) -> Source {
    match graph.node(id) {
        Node::Datum { column, .. } => Some(graph.column(column).clone()),
        _ => None,
    }
}

/// Puts before each output the nodes that it needs, depth first, so that most are used soon after they are made.
fn schedule(graph: &mut Graph, term: &Term, mut outputs: Vec<Step>) -> Vec<Step> {
    let roots: Vec<NodeId> = outputs.iter().flat_map(operands).collect();
    let mut uses: FxHashMap<NodeId, usize> = FxHashMap::default();
    let mut count = |id: NodeId| *uses.entry(id).or_default() += 1;
    roots.iter().copied().for_each(&mut count);
    graph.varying(&roots).into_iter().for_each(|id| graph.for_each_operand(graph.node(id), &mut count));
    outputs.sort_by_cached_key(|output| operands(output).into_iter().max());

    let mut done: FxHashSet<NodeId> = FxHashSet::default();
    let mut steps = Vec::new();
    let mut pending: Vec<Step> = outputs.into_iter().rev().collect();
    while let Some(step) = pending.pop() {
        let is_waiting = |id: &NodeId| graph.varies(*id) && !done.contains(id) && stream(graph, term, *id).is_none();
        match operands(&step).into_iter().find(is_waiting) {
            Some(operand) => {
                let compute = compute(graph, term, operand, &uses);
                pending.extend([step, Instruction::Fill(operand, compute)]);
                done.insert(operand);
            }
            None => steps.push(step),
        }
    }
    steps
}

fn compute(graph: &mut Graph, term: &Term, id: NodeId, uses: &FxHashMap<NodeId, usize>) -> Compute<NodeId> {
    let product = |id: NodeId| match graph.node(id) {
        Node::Apply(Op::Multiply | Op::Square, a, b) if graph.varies(id) && uses.get(&id) == Some(&1) => Some((a, b)),
        _ => None,
    };
    match graph.node(id) {
        Node::Apply(Op::Add, a, b) => match (product(a), product(b)) {
            (_, Some((p, q))) => Compute::MultiplyAdd(p, q, a),
            (Some((p, q)), _) => Compute::MultiplyAdd(p, q, b),
            _ => Compute::Add(a, b),
        },
        Node::Apply(Op::Subtract, a, b) => {
            product(b).map_or(Compute::Subtract(a, b), |(p, q)| Compute::MultiplyTake(p, q, a))
        }
        Node::Apply(Op::Multiply | Op::Square, a, b) => Compute::Multiply(a, b),
        Node::Apply(Op::Negate, a, _) => Compute::Multiply(a, graph.number(-1.0)),
        Node::Apply(Op::Divide, a, b) => Compute::Divide(a, b),
        Node::Apply(Op::Weighted, a, b) => Compute::Weighted(a, b),
        Node::Apply(Op::Compare(test), a, b) => Compute::Compare(test, a, b),
        Node::Apply(POW, base, exponent) if graph.is_active(id) => match (term.logarithms.get(&base), graph.node(base))
        {
            (Some(&logarithm), Node::Apply(join @ (Op::Multiply | Op::Divide), a, b)) => {
                Compute::Power { base: [a, b], join, exponent, logarithm }
            }
            (hoisted, _) => {
                let logarithm = hoisted.copied().unwrap_or_else(|| graph.call(LOG, base));
                Compute::Power { base: [base, graph.number(1.0)], join: Op::Multiply, exponent, logarithm }
            }
        },
        Node::Apply(op, a, b) => Compute::Call(op, a, b),
        Node::Coefficient(own, operands) => Compute::Coefficient(own, operands),
        Node::Select(condition, yes, no) => Compute::Select(condition, yes, no),
        Node::Datum { .. } | Node::ParameterAt { .. } => {
            Compute::Gather(source(graph, id), term.positions[&id].clone())
        }
        _ => Compute::Counter,
    }
}

/// Gives each node a register, and takes it back after the node's last use.
struct Allocator<'a> {
    graph: &'a Graph,
    term: &'a Term,
    last_use: FxHashMap<NodeId, usize>,
    homes: FxHashMap<NodeId, Operand>,
    free: Vec<usize>,
    registers: usize,
    streams: Vec<(Source, usize)>,
    scalars: Vec<NodeId>,
}

impl<'a> Allocator<'a> {
    fn new(graph: &'a Graph, term: &'a Term, steps: &[Step]) -> Self {
        let uses =
            steps.iter().enumerate().flat_map(|(place, step)| operands(step).into_iter().map(move |id| (id, place)));
        let (homes, free, streams, scalars) = Default::default();
        Self { graph, term, last_use: uses.collect(), homes, free, registers: 0, streams, scalars }
    }

    fn home(&mut self, id: NodeId) -> Operand {
        *self.homes.entry(id).or_insert_with(|| match stream(self.graph, self.term, id) {
            Some(stream) => {
                self.streams.push(stream);
                Operand::Stream(self.streams.len() - 1)
            }
            None => {
                self.scalars.push(id);
                Operand::Scalar(self.scalars.len() - 1)
            }
        })
    }

    fn allocate(&mut self, place: usize, step: &Step) -> Instruction<Operand, usize> {
        let instruction = match step {
            Instruction::Fill(id, compute) => {
                let register = self.free.pop().unwrap_or(self.registers);
                self.registers = self.registers.max(register + 1);
                self.homes.insert(*id, Operand::Register(register));
                Instruction::Fill(register, compute.map(|operand| self.home(operand)))
            }
            Instruction::Sum(moment) => Instruction::Sum(moment.map(|operand| self.home(operand))),
            Instruction::Record(output, operand) => Instruction::Record(*output, self.home(*operand)),
        };
        for id in operands(step) {
            if let (Operand::Register(register), true) = (self.homes[&id], self.last_use.get(&id) == Some(&place)) {
                self.last_use.remove(&id);
                self.free.push(register);
            }
        }
        instruction
    }
}
