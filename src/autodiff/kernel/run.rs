//! Shares a run out among threads in fixed chunks, and puts the results together in a fixed order.

use std::cell::Cell;
use std::ops::Range;
use std::sync::Mutex;

use num_dual::{Dual64, HyperDual64};

use super::block::{Aligned, BLOCK, GROUP};
use super::machine::{Job, Machine, Pass, memory_needed};
use super::plan::Output;
use super::program::{Program, Summed};
use super::term::{Term, Variable};
use crate::autodiff::dual::{Frame, Number};
use crate::functions::lanes;
use crate::graph::NodeId;
use crate::sync::lock;

/// Rows that one thread takes at a time.
const CHUNK: usize = 16 * BLOCK;

/// How many numbers the chunks that run side by side may hold between them.
const WAVE_NUMBERS: usize = 1 << 19;

/// Instructions times rows below which waking other threads costs more than it saves.
const LEAST_PARALLEL_WORK: usize = 400_000;

thread_local! {
    /// Buffers kept between runs, since fresh pages cost as much as the arithmetic done in them.
    static MEMORY: Cell<Vec<f64>> = const { Cell::new(Vec::new()) };
    static RESULTS: Cell<Vec<f64>> = const { Cell::new(Vec::new()) };
}

/// One recorded output over consecutive rows.
pub(crate) struct Record<'a> {
    pub output: Output,
    pub first_row: usize,
    pub values: &'a [f64],
}

pub(super) struct Run<'a> {
    term: &'a Term,
    program: &'a Program,
    inputs: &'a [f64],
    parameters: &'a [f64],
    scalars: Vec<Aligned>,
    coefficients: Vec<f64>,
    /// An infinite coefficient may be cancelled by a zero in some rows only, so no row can take the quick way.
    all_careful: bool,
}

impl<'a> Run<'a> {
    pub fn new(term: &'a Term, program: &'a Program, inputs: &'a [f64], parameters: &'a [f64]) -> Self {
        let input = |_: NodeId, input: usize| inputs[input];
        let prologue = Frame::new(&program.prologue, &input);
        let scalars = program.scalars.iter().map(|&id| Aligned([prologue.value(id); GROUP])).collect();
        let terms = program.summed.iter().flat_map(|(_, terms)| terms);
        let coefficients: Vec<f64> = terms.map(|&(coefficient, _)| prologue.value(coefficient)).collect();
        let all_careful = coefficients.iter().any(|coefficient| !coefficient.is_finite());
        Self { term, program, inputs, parameters, scalars, coefficients, all_careful }
    }

    /// The summed outputs. `consume` is shown the records, in the order of the rows.
    pub fn over(&self, rows: Range<usize>, consume: &mut dyn FnMut(Record)) -> Vec<(Output, f64)> {
        let program = self.program;
        // A chunk's results: its slots, what is added to each summed output directly, and its records.
        let (sum_count, record_length) = (program.slots + program.summed.len(), CHUNK.min(rows.len()));
        let size = (sum_count + program.recorded.len() * record_length).max(1);
        let wave_chunks = (WAVE_NUMBERS / size).max(4).min(rows.len().div_ceil(CHUNK)).max(1);
        let parallel =
            rows.len() > CHUNK && rows.len() * (program.instructions.len() + program.slots) >= LEAST_PARALLEL_WORK;
        let mut results = RESULTS.take();
        results.resize(results.len().max(wave_chunks * size), 0.0);
        let mut totals = vec![Total::default(); sum_count];
        for first in rows.clone().step_by(wave_chunks * CHUNK) {
            let chunk_rows = |chunk: usize| first + chunk * CHUNK..rows.end.min(first + (chunk + 1) * CHUNK);
            let wave = &mut results[..wave_chunks.min((rows.end - first).div_ceil(CHUNK)) * size];
            let work = |(chunk, results): (usize, &mut [f64])| self.chunk(chunk_rows(chunk), results, record_length);
            if parallel {
                share_out(wave, size, work);
            } else {
                wave.chunks_mut(size).enumerate().for_each(work);
            }
            for (chunk, results) in wave.chunks(size).enumerate() {
                let (rows, (sums, records)) = (chunk_rows(chunk), results.split_at(sum_count));
                totals.iter_mut().zip(sums).for_each(|(total, &sum)| total.add(sum));
                for (&output, values) in program.recorded.iter().zip(records.chunks(record_length)) {
                    consume(Record { output, first_row: rows.start, values: &values[..rows.len()] });
                }
            }
        }
        RESULTS.set(results);
        self.outputs(&totals)
    }

    fn outputs(&self, totals: &[Total]) -> Vec<(Output, f64)> {
        let (slots, careful) = totals.split_at(self.program.slots);
        let mut coefficients = self.coefficients.iter();
        let output = |((output, terms), careful): (&Summed, &Total)| {
            let terms =
                terms.iter().zip(&mut coefficients).map(|(&(_, slot), coefficient)| coefficient * slots[slot].get());
            let quick: f64 = terms.sum();
            (*output, if self.all_careful || *output == Output::Value { careful.get() } else { quick + careful.get() })
        };
        self.program.summed.iter().zip(careful).map(output).collect()
    }

    fn chunk(&self, rows: Range<usize>, results: &mut [f64], record_length: usize) {
        let program = self.program;
        let (sums, records) = results.split_at_mut(program.slots + program.summed.len());
        sums.fill(0.0);
        let (sums, careful) = sums.split_at_mut(program.slots);
        let mut buffer = MEMORY.take();
        buffer.resize(buffer.len().max(memory_needed(program) + program.slots + 8), 0.0);
        let to_cache_line = buffer.as_ptr().align_offset(64).min(8);
        let (memory, slots) = buffer[to_cache_line..].split_at_mut(memory_needed(program));
        let slots = &mut slots[..program.slots];
        slots.fill(0.0);
        let (scalars, parameters, first_row, faults) = (&self.scalars[..], self.parameters, rows.start, [false; BLOCK]);
        let mut machine =
            Machine { program, scalars, parameters, memory, slots, records, record_length, first_row, faults };
        for start in rows.clone().step_by(BLOCK) {
            self.block(&mut machine, start..rows.end.min(start + BLOCK), careful);
            sums.iter_mut().zip(&*machine.slots).for_each(|(sum, slot)| *sum += slot);
        }
        MEMORY.set(buffer);
    }

    fn block(&self, machine: &mut Machine, rows: Range<usize>, careful: &mut [f64]) {
        let pass =
            |machine: &mut Machine, pass: Pass| lanes::arch().dispatch(Job { machine, rows: rows.clone(), pass });
        let is_finite = pass(machine, Pass::Quick);
        // The value is right in every row, so it is taken before any is left out. It is the first summed output.
        let value = self.program.summed.first().map(|(_, terms)| {
            terms
                .iter()
                .zip(&self.coefficients)
                .map(|(&(_, slot), coefficient)| coefficient * machine.slots[slot])
                .sum::<f64>()
        });
        careful.iter_mut().zip(value).for_each(|(sum, value)| *sum += value);
        // Values need no second look, and where the sum is not finite its derivatives mean nothing.
        let has_derivatives = self.program.summed.len() + self.program.recorded.len() > 1;
        if (is_finite && !self.all_careful) || !has_derivatives || value.is_some_and(|value| !value.is_finite()) {
            return;
        }
        machine.faults.fill(self.all_careful);
        pass(machine, Pass::FindFaults);
        pass(machine, Pass::SkipFaults);
        let faulty: Vec<usize> = rows.clone().filter(|row| machine.faults[row - rows.start]).collect();
        for (sum, (output, _)) in careful.iter_mut().zip(&self.program.summed) {
            self.carefully(*output, &faulty, |_, value| *sum += value);
        }
        for (output, record) in self.program.recorded.iter().zip(machine.records.chunks_mut(machine.record_length)) {
            self.carefully(*output, &faulty, |row, value| record[row - machine.first_row] = value);
        }
    }

    /// One derivative in some rows, by dual numbers, which are right at every edge.
    fn carefully(&self, output: Output, rows: &[usize], emit: impl FnMut(usize, f64)) {
        let is = |id: NodeId, variable: Variable| f64::from(self.term.variable(id) == Some(variable));
        let at = |id: NodeId, index: usize| {
            if self.term.graph.varies(id) { self.parameters[index] } else { self.inputs[index] }
        };
        match output {
            Output::Value => {}
            Output::Gradient(u) => {
                self.each_row(&|id, index| Dual64::new(at(id, index), is(id, u)), rows, |d| d.eps, emit)
            }
            Output::Hessian(u, v) => {
                let seed = |id: NodeId, index: usize| HyperDual64::new(at(id, index), is(id, u), is(id, v), 0.0);
                self.each_row(&seed, rows, |d| d.eps1eps2, emit);
            }
        }
    }

    fn each_row<T: Number>(
        &self,
        seed: &dyn Fn(NodeId, usize) -> T,
        rows: &[usize],
        part: fn(T) -> f64,
        mut emit: impl FnMut(usize, f64),
    ) {
        let mut frame = Frame::new(&self.term.graph, seed);
        for &row in rows {
            frame.move_to(&self.term.order, row);
            emit(row, part(frame.value(self.term.body)));
        }
    }
}

/// Runs `work` on each numbered part of `size` numbers. The caller works too, so it never waits for a thread to wake.
fn share_out(results: &mut [f64], size: usize, work: impl Fn((usize, &mut [f64])) + Sync) {
    let threads = rayon::current_num_threads();
    let batch = (results.len() / size).div_ceil(16 * threads);
    let batches = Mutex::new(results.chunks_mut(batch * size).enumerate());
    let next = || lock(&batches).next();
    let drain = || {
        while let Some((number, parts)) = next() {
            (number * batch..).zip(parts.chunks_mut(size)).for_each(&work);
        }
    };
    rayon::in_place_scope(|scope| {
        (1..threads).for_each(|_| scope.spawn(|_| drain()));
        drain();
    });
}

/// A sum that carries its own rounding error (Neumaier, 1974).
#[derive(Debug, Clone, Copy, Default)]
struct Total {
    sum: f64,
    lost: f64,
}

impl Total {
    fn add(&mut self, term: f64) {
        let sum = self.sum + term;
        self.lost += if self.sum.abs() >= term.abs() { self.sum - sum + term } else { term - sum + self.sum };
        self.sum = sum;
    }

    fn get(self) -> f64 {
        if self.sum.is_finite() { self.sum + self.lost } else { self.sum }
    }
}
