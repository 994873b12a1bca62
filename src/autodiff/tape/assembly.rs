//! Collects second derivatives into a dense or a sparse Hessian.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::sparse::Sparse;
use crate::graph::chain_product;
use crate::objective::{Hessian, Pattern, SparseHessian, Storage};

/// Up to this many parameters a Hessian is always dense.
pub(super) const ALWAYS_DENSE: usize = 300;

/// Up to this many it is dense if a quarter of its entries are there anyway.
const SOMETIMES_DENSE: usize = 3_000;

/// The most entries of a sparse Hessian.
const MOST_ENTRIES: usize = 30_000_000;

pub(super) enum Layout {
    Dense,
    Sparse(Arc<Pattern>),
}

enum Store {
    /// The lower triangle.
    Dense(DMatrix<f64>),
    Sparse(Arc<Pattern>, Vec<f64>),
    /// Only notes the column and row of each entry below the diagonal, and drops repeats when it holds `room`.
    Survey {
        places: Vec<(u32, u32)>,
        room: usize,
    },
    TooLarge,
}

/// The Hessian by the parameters and the lifted sums: [[S, B], [Bᵀ, C]].
pub(super) struct Assembly {
    parameters: usize,
    store: Store,
    /// B, once it has an entry.
    coupling: Option<DMatrix<f64>>,
    /// The lower triangle of C.
    core: DMatrix<f64>,
}

impl Layout {
    /// `add_all` adds every entry that the Hessian can have. `None` if they are too many.
    pub fn find(parameters: usize, lifted: usize, add_all: impl Fn(&mut Assembly)) -> Option<Layout> {
        if parameters <= ALWAYS_DENSE {
            return Some(Layout::Dense);
        }
        let mut survey = Assembly::with_store(Store::Survey { places: Vec::new(), room: 1 << 20 }, parameters, lifted);
        add_all(&mut survey);
        let Store::Survey { mut places, .. } = survey.store else { return None };
        places.extend((0..parameters as u32).map(|diagonal| (diagonal, diagonal)));
        places.sort();
        places.dedup();
        if parameters <= SOMETIMES_DENSE && places.len() > parameters * parameters / 8 {
            return Some(Layout::Dense);
        }
        let diagonals = places.iter().enumerate().filter(|(_, (column, row))| column == row);
        let column_starts = diagonals.map(|(at, _)| at).chain([places.len()]).collect();
        let rows = places.into_iter().map(|(_, row)| row as usize).collect();
        Some(Layout::Sparse(Arc::new(Pattern { column_starts, rows })))
    }
}

impl Assembly {
    pub fn new(layout: &Layout, parameters: usize, lifted: usize) -> Self {
        let store = match layout {
            Layout::Dense => Store::Dense(DMatrix::zeros(parameters, parameters)),
            Layout::Sparse(pattern) => Store::Sparse(pattern.clone(), vec![0.0; pattern.rows.len()]),
        };
        Self::with_store(store, parameters, lifted)
    }

    fn with_store(store: Store, parameters: usize, lifted: usize) -> Self {
        Self { parameters, store, coupling: None, core: DMatrix::zeros(lifted, lifted) }
    }

    /// Adds to the entry (i, j), which is also (j, i).
    #[inline(always)]
    pub fn add(&mut self, i: usize, j: usize, second: f64) {
        let (row, column) = (i.max(j), i.min(j));
        match &mut self.store {
            _ if row >= self.parameters => self.add_lifted(row - self.parameters, column, second),
            Store::Dense(matrix) => matrix[(row, column)] += second,
            Store::Sparse(pattern, values) => {
                let start = pattern.column_starts[column];
                let below = if row == column { &[] } else { &pattern.rows[start..pattern.column_starts[column + 1]] };
                values[start + below.partition_point(|&other| other < row)] += second;
            }
            _ if row != column => self.note(row, column),
            _ => {}
        }
    }

    fn add_lifted(&mut self, sum: usize, column: usize, second: f64) {
        match column.checked_sub(self.parameters) {
            Some(other) => self.core[(sum, other)] += second,
            None => {
                self.coupling.get_or_insert_with(|| DMatrix::zeros(self.parameters, self.core.nrows()))
                    [(column, sum)] += second
            }
        }
    }

    fn note(&mut self, row: usize, column: usize) {
        let Store::Survey { places, room } = &mut self.store else { return };
        places.push((column as u32, row as u32));
        if places.len() >= *room {
            places.sort_unstable();
            places.dedup();
            *room = (*room).max(2 * places.len());
            if places.len() > MOST_ENTRIES {
                self.store = Store::TooLarge;
            }
        }
    }

    /// Adds to (i, j) and to (j, i), so twice to the diagonal.
    #[inline(always)]
    pub fn add_both_ways(&mut self, i: usize, j: usize, second: f64) {
        self.add(i, j, if i == j { 2.0 * second } else { second });
    }

    /// Whether `count` more entries make the Hessian too large, so that they need not be visited.
    fn overflows(&mut self, count: usize) -> bool {
        if matches!(self.store, Store::Survey { .. }) && count > MOST_ENTRIES {
            self.store = Store::TooLarge;
        }
        matches!(self.store, Store::TooLarge)
    }

    /// Adds weight·a·aᵀ.
    pub fn add_square(&mut self, a: Sparse, weight: f64) {
        if self.overflows(a.variables.len().pow(2) / 2) {
            return;
        }
        for (place, (i, by_i)) in a.iter().enumerate() {
            let weighted = chain_product(weight, by_i);
            a.iter().skip(place).for_each(|(j, by_j)| self.add(i, j, chain_product(weighted, by_j)));
        }
    }

    /// Adds weight·(a·bᵀ + b·aᵀ).
    pub fn add_cross(&mut self, a: Sparse, b: Sparse, weight: f64) {
        if self.overflows(a.variables.len() * b.variables.len() / 2) {
            return;
        }
        for (i, by_i) in a.iter() {
            let weighted = chain_product(weight, by_i);
            b.iter().for_each(|(j, by_j)| self.add_both_ways(i, j, chain_product(weighted, by_j)));
        }
    }

    /// S + B·Tᵀ + T·Bᵀ + T·C·Tᵀ, where the columns of T are the gradients of the lifted sums.
    pub fn finish(mut self, lifted: DMatrix<f64>) -> Hessian {
        self.core.fill_upper_triangle_with_lower_triangle();
        let (mut factors, mut core, count) = (lifted, self.core, self.coupling.as_ref().map_or(0, DMatrix::ncols));
        if let Some(coupling) = self.coupling {
            factors = factors.resize_horizontally(2 * count, 0.0);
            factors.columns_mut(count, count).copy_from(&coupling);
            core = core.resize(2 * count, 2 * count, 0.0);
            (0..2 * count).for_each(|k| core[(k, (k + count) % (2 * count))] = 1.0);
        }
        match self.store {
            Store::Sparse(pattern, values) => {
                Hessian(Storage::Sparse(SparseHessian { pattern, values, factors, core }))
            }
            Store::Dense(mut matrix) => {
                if !core.is_empty() {
                    matrix += &factors * core * factors.transpose();
                }
                matrix.fill_upper_triangle_with_lower_triangle();
                matrix.into()
            }
            Store::Survey { .. } | Store::TooLarge => unreachable!("a survey ends in `Layout::find`"),
        }
    }
}
