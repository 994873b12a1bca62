//! Constraints: as they were written, and as rows low ≤ c(x) ≤ high for the solvers.

use std::ops::Range;
use std::sync::Arc;

use nalgebra::DVector;

use crate::autodiff::Stack;
use crate::numeric::sparse::{Entry, SparseRows};
use crate::objective::{Objective, Order};
use crate::tolerances::{FEASIBLE, MARGIN};

#[derive(Clone, Default)]
pub(crate) struct Constraints {
    /// In the order written.
    pub stated: Vec<Constraint>,
    pub rows: ConstraintRows,
    /// Whether there is no objective, so that any feasible point is the answer.
    pub are_the_goal: bool,
}

/// One `subject to` line.
#[derive(Clone)]
pub(crate) struct Constraint {
    /// Its own, or else its text.
    pub name: String,
    /// `None` for a scalar.
    pub length: Option<usize>,
    /// One for each element, or two if it has two ends that are not both constant.
    pub conditions: Vec<Condition>,
}

/// low ≤ subject ≤ high.
#[derive(Clone, Copy)]
pub(crate) struct Condition {
    pub element: usize,
    pub subject: Subject,
    pub low: f64,
    pub high: f64,
    /// How far the limit moves when 1 is added to the right side: −1 where the subject stands on the right.
    pub sign: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Subject {
    Row(usize),
    /// The condition is among the bounds of this parameter.
    Parameter(usize),
    Constant(f64),
}

#[derive(Clone, Default)]
pub(crate) struct ConstraintRows {
    pub blocks: Vec<Block>,
    pub low: Vec<f64>,
    pub high: Vec<f64>,
}

/// Some consecutive rows. A point may have more coordinates than they read.
#[derive(Clone)]
pub(crate) enum Block {
    Formulas(Arc<Stack>),
    /// One row, which is a function of so many parameters.
    Function(Arc<dyn Objective>, usize),
}

impl Block {
    fn rows(&self) -> usize {
        match self {
            Block::Formulas(stack) => stack.rows(),
            Block::Function(..) => 1,
        }
    }
}

impl ConstraintRows {
    pub fn len(&self) -> usize {
        self.low.len()
    }

    pub fn is_empty(&self) -> bool {
        self.low.is_empty()
    }

    /// Each block with its rows.
    pub fn each_block(&self) -> impl Iterator<Item = (&Block, Range<usize>)> {
        self.blocks.iter().scan(0, |first, block| {
            *first += block.rows();
            Some((block, *first - block.rows()..*first))
        })
    }

    /// Roughly how many operations the values take.
    pub fn cost(&self) -> f64 {
        let cost = |block: &Block| match block {
            Block::Formulas(stack) => stack.cost(),
            Block::Function(function, _) => function.cost(),
        };
        self.blocks.iter().map(cost).sum()
    }

    pub fn are_linear(&self) -> bool {
        self.blocks.iter().all(|block| matches!(block, Block::Formulas(stack) if stack.is_linear()))
    }

    pub fn values(&self, x: &[f64]) -> DVector<f64> {
        let values = |block: &Block| match block {
            Block::Formulas(stack) => stack.values(&x[..stack.parameters]),
            Block::Function(function, count) => vec![function.evaluate(&x[..*count], Order::Value).value],
        };
        self.blocks.iter().flat_map(values).collect::<Vec<f64>>().into()
    }

    pub fn jacobian(&self, x: &[f64]) -> SparseRows {
        let mut entries: Vec<Entry> = Vec::new();
        for (block, rows) in self.each_block() {
            match block {
                Block::Formulas(stack) => stack.add_jacobian(&x[..stack.parameters], rows.start, &mut entries),
                Block::Function(function, count) => {
                    let gradient = function.evaluate(&x[..*count], Order::Gradient).gradient;
                    entries.extend((0..).zip(&gradient).map(|(column, &slope)| (rows.start as u32, column, slope)));
                }
            }
        }
        SparseRows::new(self.len(), x.len(), &entries)
    }

    /// By how much a row fails with this `value`.
    pub fn excess(&self, row: usize, value: f64) -> f64 {
        if value.is_finite() { (self.low[row] - value).max(value - self.high[row]).max(0.0) } else { f64::INFINITY }
    }

    /// The largest amount by which a row fails.
    pub fn violation(&self, values: &DVector<f64>) -> f64 {
        (0..self.len()).map(|row| self.excess(row, values[row])).fold(0.0, f64::max)
    }

    /// Each row's own scale: the sum of the sizes of its terms. `typical` gives each parameter's typical size, of which
    /// a small share counts even where the parameter is 0.
    pub fn scales(
        x: &[f64],
        values: &DVector<f64>,
        jacobian: &SparseRows,
        typical: impl Fn(usize) -> f64,
    ) -> DVector<f64> {
        DVector::from_fn(values.len(), |row, _| {
            // An infinite slope, as of a square root at 0, says nothing of rounding.
            let slopes = jacobian.row(row).filter(|entry| entry.1.abs() < 1e99);
            let terms = |size: &dyn Fn(usize) -> f64| {
                slopes.clone().map(|(index, slope)| slope.abs() * size(index)).sum::<f64>()
            };
            // Beside a pole, slopes are far steeper than the row is over that share.
            values[row].abs()
                + terms(&|index| x[index].abs())
                + (1e-3 * terms(&|index| typical(index).min(1.0))).min(1.0)
        })
    }

    /// For each row, the distance from its limit that may be nothing but rounding error.
    pub fn tolerances(&self, x: &[f64], values: &DVector<f64>, typical: impl Fn(usize) -> f64) -> DVector<f64> {
        let mut tolerances = Self::scales(x, values, &self.jacobian(x), typical) * FEASIBLE;
        // Terms that cancel inside a formula do not show in its slopes. Measuring them is slow, and seldom needed.
        for (block, rows) in self.each_block() {
            if let Block::Formulas(stack) = block
                && rows.clone().any(|row| self.excess(row, values[row]) > tolerances[row])
            {
                rows.zip(stack.rounding(&x[..stack.parameters]))
                    .for_each(|(row, noise)| tolerances[row] += MARGIN * noise);
            }
        }
        tolerances.map(|tolerance| if tolerance.is_finite() { tolerance } else { 0.0 })
    }
}

impl Constraint {
    /// Such as `budget`, or `budget[3]` for an element of a vector.
    pub fn label(&self, element: usize) -> String {
        element_label(&self.name, self.length.map(|_| element))
    }
}

/// A name that is a constraint's whole text is set apart from the index.
pub(crate) fn element_label(name: &str, element: Option<usize>) -> String {
    let gap = if name.contains(['=', '<', '>', '≤', '≥']) { " " } else { "" };
    element.map_or_else(|| name.to_owned(), |element| format!("{name}{gap}[{}]", element + 1))
}
