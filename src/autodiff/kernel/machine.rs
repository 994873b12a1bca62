//! Runs a program over one block of rows, one dispatch for each instruction.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::block::{
    Aligned, BLOCK, GROUP, LINE, LINES_IN_BLOCK, View, bounded_product, dot, prefetch, tile, zip, zip_rows,
};
use super::plan::{Moment, TILE};
use super::program::{Compute, Instruction, Operand, Program, STEPS_IN_TILE, Source, lanes};
use crate::functions::Lanes;
use crate::graph::primitives::{EXP, POW};
use crate::graph::{Comparison, Op, select};
use crate::numeric::dense::all_finite;

/// Up to this size of b·log a, exp(b·log a) is within a few ulps of aᵇ.
const LARGEST_QUICK_EXPONENT: f64 = 16.0;

/// The program's formulas may be NaN at an edge where the true derivative is not. A block that meets one is run twice
/// more: to find the rows, and to sum without them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Pass {
    Quick,
    FindFaults,
    SkipFaults,
}

pub(super) struct Machine<'a> {
    pub program: &'a Program,
    pub scalars: &'a [Aligned],
    pub parameters: &'a [f64],
    /// The registers, a padded copy of each stream for a short block, and three spare blocks.
    pub memory: &'a mut [f64],
    /// The block's sums.
    pub slots: &'a mut [f64],
    /// One run of `record_length` numbers for each recorded output, of which the first is for row `first_row`.
    pub records: &'a mut [f64],
    pub record_length: usize,
    pub first_row: usize,
    pub faults: [bool; BLOCK],
}

pub(super) fn memory_needed(program: &Program) -> usize {
    (program.registers + program.streams.len() + 3) * BLOCK
}

/// One pass over one block. It gives whether every sum and record is finite.
pub(super) struct Job<'m, 'a> {
    pub machine: &'m mut Machine<'a>,
    pub rows: Range<usize>,
    pub pass: Pass,
}

/// Everything that an instruction can read: all registers but the one that it fills.
#[derive(Clone, Copy)]
struct Reader<'a> {
    below: &'a [f64],
    above: &'a [f64],
    scalars: &'a [Aligned],
    streams: &'a [(Source, usize)],
    parameters: &'a [f64],
    /// The padded copies, if the block is short.
    padded: Option<&'a [f64]>,
    first_row: usize,
}

impl<'a> Reader<'a> {
    #[inline(always)]
    fn source(self, source: &'a Source) -> &'a [f64] {
        source.as_ref().map_or(self.parameters, |column| column)
    }

    #[inline(always)]
    fn view(self, operand: Operand) -> View<'a> {
        match (operand, self.padded) {
            (Operand::Scalar(scalar), _) => View::scalar(&self.scalars[scalar]),
            (Operand::Register(register), _) => {
                View::rows(match (register * BLOCK).checked_sub(self.below.len() + BLOCK) {
                    Some(start) => &self.above[start..][..BLOCK],
                    None => &self.below[register * BLOCK..][..BLOCK],
                })
            }
            (Operand::Stream(stream), Some(padded)) => View::rows(&padded[stream * BLOCK..][..BLOCK]),
            (Operand::Stream(stream), None) => {
                let (source, start) = &self.streams[stream];
                View::rows(&self.source(source)[start + self.first_row..][..BLOCK])
            }
        }
    }
}

/// Fetches the next block of every stream a little at a time, so that memory and arithmetic work at once.
struct Ahead<'a> {
    reader: Reader<'a>,
    /// How many cache lines have been asked for.
    line: usize,
    pace: usize,
}

impl Ahead<'_> {
    #[inline(always)]
    fn fetch(&mut self, steps: usize) {
        let end = (self.line + steps * self.pace).min(self.reader.streams.len() * LINES_IN_BLOCK);
        while self.line < end {
            let ((source, start), first) =
                (&self.reader.streams[self.line / LINES_IN_BLOCK], self.line % LINES_IN_BLOCK);
            let count = (LINES_IN_BLOCK - first).min(end - self.line);
            let next = self
                .reader
                .source(source)
                .get(start + self.reader.first_row + BLOCK + first * LINE..)
                .unwrap_or_default();
            next.iter().step_by(LINE).take(count).for_each(prefetch);
            self.line += count;
        }
    }
}

impl WithSimd for Job<'_, '_> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> bool {
        let Job { machine, rows, pass } = self;
        let (program, count) = (machine.program, rows.len());
        let (registers, rest) = machine.memory.split_at_mut(program.registers * BLOCK);
        let (padded, spare) = rest.split_at_mut(program.streams.len() * BLOCK);
        let (scalars, streams, parameters) = (machine.scalars, &program.streams[..], machine.parameters);
        let mut outside =
            Reader { below: &[], above: &[], scalars, streams, parameters, padded: None, first_row: rows.start };
        if count < BLOCK {
            for ((source, start), copy) in streams.iter().zip(padded.chunks_exact_mut(BLOCK)) {
                let values = &outside.source(source)[start + rows.start..][..count];
                copy[..count].copy_from_slice(values);
                copy[count..count.next_multiple_of(GROUP)].fill(values[0]);
            }
            outside.padded = Some(padded);
        }
        let mut finite = true;
        let mut ahead = Ahead { reader: outside, line: 0, pace: program.lines_per_step };
        for instruction in &program.instructions {
            ahead.fetch(1);
            match instruction {
                Instruction::Fill(register, compute) => {
                    let (below, rest) = registers.split_at_mut(register * BLOCK);
                    let (out, above) = rest.split_at_mut(BLOCK);
                    let out = &mut out[..count.next_multiple_of(GROUP)];
                    fill(simd, compute, Reader { below, above, ..outside }, out, spare, &rows);
                }
                Instruction::Sum(moment) => {
                    let reader = Reader { below: registers, ..outside };
                    if pass == Pass::FindFaults {
                        find_faults(moment, reader, &mut machine.faults[..count]);
                    } else {
                        let groups = if pass == Pass::Quick { count / GROUP } else { 0 };
                        let faults = (pass == Pass::SkipFaults).then_some(&machine.faults[..]);
                        sum(
                            simd,
                            moment,
                            reader,
                            machine.slots,
                            &mut ahead,
                            groups,
                            Rest { rows: groups * GROUP..count, faults },
                        );
                    }
                }
                Instruction::Record(output, operand) => {
                    let values = Reader { below: registers, ..outside }.view(*operand).spread(count, spare);
                    let start = output * machine.record_length + rows.start - machine.first_row;
                    machine.records[start..][..count].copy_from_slice(values);
                    finite &= all_finite(values);
                    if pass == Pass::FindFaults {
                        machine.faults.iter_mut().zip(values).for_each(|(fault, value)| *fault |= !value.is_finite());
                    }
                }
            }
        }
        finite && all_finite(machine.slots)
    }
}

#[inline(always)]
fn fill<S: Simd>(
    simd: S,
    compute: &Compute<Operand>,
    reader: Reader,
    out: &mut [f64],
    spare: &mut [f64],
    rows: &Range<usize>,
) {
    macro_rules! views {
        ($a:expr, $b:expr) => {{
            let b = reader.view($b);
            [reader.view($a), b, b]
        }};
        ($a:expr, $b:expr, $c:expr) => {
            [reader.view($a), reader.view($b), reader.view($c)]
        };
    }
    match *compute {
        Compute::Counter => {
            let first = rows.start as f64;
            out.iter_mut().zip(0..BLOCK as i32).for_each(|(out, row)| *out = first + f64::from(row));
        }
        Compute::Gather(ref source, ref positions) => {
            let source = reader.source(source);
            out.iter_mut().zip(rows.clone()).for_each(|(out, row)| *out = source[positions.at(row)]);
            let first = out[0];
            out[rows.len()..].fill(first);
        }
        Compute::Add(a, b) => zip::<S>(
            out,
            views!(a, b),
            #[inline(always)]
            |a, b, _| simd.add_f64s(a, b),
        ),
        Compute::Subtract(a, b) => zip::<S>(
            out,
            views!(a, b),
            #[inline(always)]
            |a, b, _| simd.sub_f64s(a, b),
        ),
        Compute::Multiply(a, b) => zip::<S>(
            out,
            views!(a, b),
            #[inline(always)]
            |a, b, _| simd.mul_f64s(a, b),
        ),
        Compute::Divide(a, b) => zip::<S>(
            out,
            views!(a, b),
            #[inline(always)]
            |a, b, _| simd.div_f64s(a, b),
        ),
        Compute::MultiplyAdd(a, b, c) => zip::<S>(
            out,
            views!(a, b, c),
            #[inline(always)]
            |a, b, c| simd.add_f64s(simd.mul_f64s(a, b), c),
        ),
        Compute::MultiplyTake(a, b, c) => zip::<S>(
            out,
            views!(a, b, c),
            #[inline(always)]
            |a, b, c| simd.sub_f64s(c, simd.mul_f64s(a, b)),
        ),
        Compute::Weighted(a, b) => zip_rows(out, views!(a, b), |a, b, _| Op::Weighted.value(a, b)),
        Compute::Compare(test, a, b) => match test {
            Comparison::Less => zip_rows(out, views!(a, b), |a, b, _| Comparison::Less.value(a, b)),
            Comparison::LessEqual => zip_rows(out, views!(a, b), |a, b, _| Comparison::LessEqual.value(a, b)),
            Comparison::Equal => zip_rows(out, views!(a, b), |a, b, _| Comparison::Equal.value(a, b)),
            Comparison::NotEqual => zip_rows(out, views!(a, b), |a, b, _| Comparison::NotEqual.value(a, b)),
        },
        Compute::Select(condition, yes, no) => zip_rows(out, views!(condition, yes, no), select),
        Compute::Power { base, join, exponent, logarithm } => {
            let (product, spare) = spare.split_at_mut(BLOCK);
            let product = &mut product[..out.len()];
            let all_quick =
                bounded_product(simd, product, reader.view(exponent), reader.view(logarithm), LARGEST_QUICK_EXPONENT);
            call(EXP, [View::rows(product); 2], out, spare);
            let is_quick = |product: &f64| product.abs() <= LARGEST_QUICK_EXPONENT;
            if !all_quick {
                let [a, b, exponent] = views!(base[0], base[1], exponent);
                for row in (0..out.len()).filter(|&row| !is_quick(&product[row])) {
                    out[row] = POW.value(join.value(a.row(row), b.row(row)), exponent.row(row));
                }
            }
        }
        Compute::Call(op, a, b) => call(op, [reader.view(a), reader.view(b)], out, spare),
        Compute::Coefficient(own, [a, b, c]) => {
            let views = views!(a, b, c);
            out.iter_mut().enumerate().for_each(|(row, out)| *out = own.value(views.map(|view| view.row(row))));
        }
    }
}

fn call(op: Op, [a, b]: [View; 2], out: &mut [f64], spare: &mut [f64]) {
    let (first, second) = spare.split_at_mut(BLOCK);
    match lanes(op) {
        Lanes::Unary(function) => function(a.spread(out.len(), first), out),
        // Powers of data are computed once and may be indices or compared, so they are taken exactly.
        Lanes::Binary(function) if op != POW => function(a.spread(out.len(), first), b.spread(out.len(), second), out),
        _ => out.iter_mut().enumerate().for_each(|(row, out)| *out = op.value(a.row(row), b.row(row))),
    }
}

/// The rows that are summed one at a time: those after the last whole group, or all but the faulty ones.
struct Rest<'a> {
    rows: Range<usize>,
    faults: Option<&'a [bool]>,
}

impl Rest<'_> {
    fn sum(&self, factors: [View; 2], weight: Option<View>) -> f64 {
        let rows = self.rows.clone().filter(|&row| !self.faults.is_some_and(|faults| faults[row]));
        rows.fold(0.0, |sum, row| {
            sum + weight.map_or(1.0, |weight| weight.row(row)) * factors[0].row(row) * factors[1].row(row)
        })
    }
}

#[inline(always)]
fn sum<S: Simd>(
    simd: S,
    moment: &Moment<Operand>,
    reader: Reader,
    slots: &mut [f64],
    ahead: &mut Ahead,
    groups: usize,
    rest: Rest,
) {
    match *moment {
        Moment::Dot { slot, a, b } => {
            let (a, b) = (reader.view(a), reader.view(b));
            slots[slot] = dot(simd, a, b, groups);
            if !rest.rows.is_empty() {
                slots[slot] += rest.sum([a, b], None);
            }
        }
        Moment::Gram { slot, weight, ref left, ref right, triangle } => {
            let weight = reader.view(weight);
            for (row, a) in left.as_chunks::<TILE>().0.iter().enumerate() {
                let a = a.map(|operand| reader.view(operand));
                let columns = right.as_chunks::<TILE>().0.iter().take(if triangle { row + 1 } else { usize::MAX });
                for (column, b) in columns.enumerate() {
                    ahead.fetch(STEPS_IN_TILE);
                    let b = b.map(|operand| reader.view(operand));
                    for (i, totals) in tile(simd, weight, a, b, groups).iter().enumerate() {
                        let line = &mut slots[slot + (row * TILE + i) * right.len() + column * TILE..][..TILE];
                        line.copy_from_slice(totals);
                        if !rest.rows.is_empty() {
                            line.iter_mut().zip(b).for_each(|(total, b)| *total += rest.sum([a[i], b], Some(weight)));
                        }
                    }
                }
            }
        }
    }
}

fn find_faults(moment: &Moment<Operand>, reader: Reader, faults: &mut [bool]) {
    for operand in moment.operands() {
        let view = reader.view(operand);
        faults.iter_mut().enumerate().for_each(|(row, fault)| *fault |= !view.row(row).is_finite());
    }
}
