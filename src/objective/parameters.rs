//! The unknowns: their names, starts and bounds.

use std::sync::Arc;

use crate::error::{Error, Result};

/// The interval that one parameter keeps to. A closed end may be reached; nothing is evaluated on an open one.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Bounds {
    /// The lower end, perhaps `-inf`.
    pub low: f64,
    /// The upper end, perhaps `inf`.
    pub high: f64,
    /// Whether `low` itself is excluded.
    pub low_open: bool,
    /// Whether `high` itself is excluded.
    pub high_open: bool,
}

impl Bounds {
    /// The whole real line.
    pub const FREE: Bounds = Bounds::open(f64::NEG_INFINITY, f64::INFINITY);

    /// `(low, high)`.
    pub const fn open(low: f64, high: f64) -> Self {
        Self::new(low, true, high, true)
    }

    /// `[low, high]`.
    pub const fn closed(low: f64, high: f64) -> Self {
        Self::new(low, false, high, false)
    }

    /// An infinite end is always open.
    pub(crate) const fn new(low: f64, low_open: bool, high: f64, high_open: bool) -> Self {
        Self { low, high, low_open: low_open || low.is_infinite(), high_open: high_open || high.is_infinite() }
    }

    /// Whether the objective may be evaluated at `x`.
    pub fn contains(&self, x: f64) -> bool {
        (x > self.low || (x == self.low && !self.low_open)) && (x < self.high || (x == self.high && !self.high_open))
    }

    /// Whether the interval is a single point.
    pub fn is_fixed(&self) -> bool {
        self.low == self.high
    }

    pub(crate) fn is_empty(&self) -> bool {
        ![self.low, self.low.next_up(), self.high].into_iter().any(|x| self.contains(x))
    }

    /// What it has in common with `other`.
    pub(crate) fn within(self, other: Self) -> Self {
        let (low, high) = (self.low.max(other.low), self.high.min(other.high));
        let low_open = [self, other].iter().any(|it| it.low == low && it.low_open);
        Self::new(low, low_open, high, [self, other].iter().any(|it| it.high == high && it.high_open))
    }
}

impl std::fmt::Display for Bounds {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (left, right) = (if self.low_open { '(' } else { '[' }, if self.high_open { ')' } else { ']' });
        write!(out, "{left}{}, {}{right}", self.low, self.high)
    }
}

/// One `param` line: a scalar, or a vector whose elements follow one another.
#[derive(Debug, Clone)]
pub(crate) struct Declaration {
    pub name: String,
    /// Where its first element stands among all the parameters.
    pub offset: usize,
    /// `None` for a scalar.
    pub length: Option<usize>,
    /// The levels of the text column that indexes it, one for each element.
    pub levels: Option<Arc<Vec<String>>>,
    /// False where thalweg chose the start.
    pub start_given: bool,
}

impl Declaration {
    pub fn new(name: &str, offset: usize, length: Option<usize>) -> Self {
        Self { name: name.to_owned(), offset, length, levels: None, start_given: true }
    }

    pub fn range(&self) -> std::ops::Range<usize> {
        self.offset..self.offset + self.length.unwrap_or(1)
    }
}

/// All the unknowns of a problem, as one flat list.
#[derive(Debug, Clone, Default)]
pub struct Parameters {
    pub(crate) declarations: Vec<Declaration>,
    pub(crate) start: Vec<f64>,
    pub(crate) bounds: Vec<Bounds>,
}

impl Parameters {
    /// How many unknowns there are, counting each element of a vector.
    pub fn len(&self) -> usize {
        self.start.len()
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.start.is_empty()
    }

    /// The name of the unknown at `index`, such as `k` or `b[2]`.
    pub(crate) fn name(&self, index: usize) -> String {
        let declaration = self.declaration_of(index);
        match declaration.length {
            None => declaration.name.clone(),
            Some(_) => format!("{}[{}]", declaration.name, index - declaration.offset + 1),
        }
    }

    pub(crate) fn declaration_of(&self, index: usize) -> &Declaration {
        &self.declarations[self.declarations.partition_point(|declaration| declaration.offset <= index) - 1]
    }

    pub(crate) fn set_start(&mut self, index: usize, start: f64) -> Result<()> {
        self.require_within("the start", index, start)?;
        self.start[index] = start;
        Ok(())
    }

    /// Leaves a parameter this one value.
    pub(crate) fn fix(&mut self, index: usize, value: f64) -> Result<()> {
        self.require_within("the value", index, value)?;
        (self.start[index], self.bounds[index]) = (value, Bounds::closed(value, value));
        Ok(())
    }

    /// Refuses a point at which nothing may be evaluated.
    pub(crate) fn require_inside(&self, x: &[f64]) -> Result<()> {
        self.require_one_each(x.len(), "coordinates")?;
        x.iter().enumerate().try_for_each(|(index, &value)| self.require_within("the value", index, value))
    }

    pub(crate) fn require_one_each(&self, count: usize, things: &str) -> Result<()> {
        if count == self.len() {
            return Ok(());
        }
        Err(Error::new(format!("{count} {things} were given for {} unknowns", self.len())).help("give one for each"))
    }

    fn require_within(&self, what: &str, index: usize, value: f64) -> Result<()> {
        let bounds = self.bounds[index];
        if bounds.contains(value) {
            return Ok(());
        }
        let help = if value.is_finite() && (value == bounds.low || value == bounds.high) {
            "a round bracket leaves its end out: stay inside it, or use a square bracket"
        } else {
            "stay inside the bounds"
        };
        Err(Error::new(format!("{what} {value} of `{}` is outside {bounds}", self.name(index))).help(help))
    }

    /// The names of all unknowns, in order.
    pub fn names(&self) -> Vec<String> {
        (0..self.len()).map(|index| self.name(index)).collect()
    }

    /// Where a solver begins.
    pub fn start(&self) -> &[f64] {
        &self.start
    }

    /// The bounds of each unknown.
    pub fn bounds(&self) -> &[Bounds] {
        &self.bounds
    }
}
