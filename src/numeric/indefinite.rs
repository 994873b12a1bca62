//! Symmetric indefinite systems, solved only if they have the expected number of negative eigenvalues.
//!
//! The matrix is equilibrated (Ruiz, 2001), and each diagonal entry is moved a little towards its expected sign. A small
//! one is then factored with the pivots of Bunch and Kaufman. A sparse one needs none, being quasi-definite (Vanderbei,
//! 1995). Refinement against the matrix as it was given takes the shift out again.

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::solvers::{Lblt, Solve};
use faer::sparse::linalg::cholesky::{
    LdltRef, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, Mat, MatMut, Par, Side};
use nalgebra::DVector;

use super::dense::all_finite;
use super::sparse::{Entry, SparseRows};

/// Up to this order a matrix is factored as a dense one.
const ALWAYS_DENSE: usize = 260;

/// The shifts of the equilibrated diagonal. Without pivots, their inverse is how far rounding errors can grow.
const DENSE_SHIFT: f64 = 1e-14;
const SPARSE_SHIFT: f64 = 1e-10;

const EQUILIBRATIONS: usize = 4;
const MOST_REFINEMENTS: usize = 12;

/// The most numbers in a sparse factor.
const MOST_FILL: usize = 300_000_000;

pub(crate) struct Symmetric {
    /// An infinite entry leaves its row and column out, and its unknown at 0.
    pub diagonal: Vec<f64>,
    /// The entries below the diagonal. Those of one place add up.
    pub below: Vec<Entry>,
    /// For each unknown, whether it is to bring a negative eigenvalue.
    pub is_negative: Vec<bool>,
}

/// Keeps the ordering of a sparse matrix for the next one of the same pattern.
#[derive(Default)]
pub(crate) struct Factoriser {
    analysis: Option<Arc<Analysis>>,
}

struct Analysis {
    places: Vec<(u32, u32)>,
    /// Where each of the places lies among the compressed columns, which begin with their diagonal entries.
    slots: Vec<usize>,
    column_starts: Vec<usize>,
    rows: Vec<usize>,
    symbolic: SymbolicCholesky<usize>,
}

pub(crate) struct Factor {
    /// Equilibrated.
    matrix: Symmetric,
    /// 0 for an unknown that is left out.
    scales: DVector<f64>,
    parts: Parts,
}

enum Parts {
    Dense(Lblt<f64>, Vec<usize>),
    Sparse(Arc<Analysis>, Vec<f64>),
}

impl Factoriser {
    /// The factor, unless the signs of the eigenvalues are not those expected; and the operations that it took.
    pub fn factor(&mut self, mut matrix: Symmetric) -> (Option<Factor>, f64) {
        let scales = matrix.equilibrate();
        let present: Vec<usize> = (0..scales.len()).filter(|&index| scales[index] > 0.0).collect();
        let (order, passes) = (present.len(), 20.0 * (matrix.below.len() + scales.len()) as f64);
        if !all_finite(&matrix.diagonal) || matrix.below.iter().any(|entry| !entry.2.is_finite()) {
            return (None, passes);
        }
        let (parts, operations) = if order <= ALWAYS_DENSE || matrix.below.len() > order * order / 8 {
            (matrix.dense_factor(present), (order as f64).powi(3) / 3.0)
        } else {
            let Some(analysis) = self.analysis_of(&matrix) else { return (None, passes) };
            let operations = (analysis.symbolic.len_val() as f64).powi(2) / order as f64;
            (analysis.factor(&matrix), operations)
        };
        // Blocked arithmetic is about ten times as fast as the operations of a formula.
        (parts.map(|parts| Factor { matrix, scales, parts }), passes + 0.1 * operations)
    }

    fn analysis_of(&mut self, matrix: &Symmetric) -> Option<Arc<Analysis>> {
        let places = || matrix.below.iter().map(|entry| (entry.0, entry.1));
        let fits = |known: &&Arc<Analysis>| {
            known.column_starts.len() == matrix.diagonal.len() + 1 && known.places.iter().copied().eq(places())
        };
        if self.analysis.as_ref().filter(fits).is_none() {
            self.analysis = Analysis::new(matrix.diagonal.len(), places().collect()).map(Arc::new);
        }
        self.analysis.clone()
    }
}

impl Symmetric {
    /// Scales rows and columns alike, until the largest entry of each is about 1. Gives the scales.
    fn equilibrate(&mut self) -> DVector<f64> {
        let mut scales =
            DVector::from_iterator(self.diagonal.len(), self.diagonal.iter().map(|it| f64::from(!it.is_infinite())));
        for (entry, &is_negative) in self.diagonal.iter_mut().zip(&self.is_negative).filter(|it| it.0.is_infinite()) {
            *entry = if is_negative { -1.0 } else { 1.0 };
        }
        let is_absent = |entry: &&mut Entry| scales[entry.0 as usize] * scales[entry.1 as usize] == 0.0;
        self.below.iter_mut().filter(is_absent).for_each(|entry| entry.2 = 0.0);
        for _ in 0..EQUILIBRATIONS {
            let mut factors: Vec<f64> = self.diagonal.iter().map(|entry| entry.abs()).collect();
            for &(row, column, value) in &self.below {
                [row, column].into_iter().for_each(|at| factors[at as usize] = factors[at as usize].max(value.abs()));
            }
            for ((factor, entry), scale) in factors.iter_mut().zip(&mut self.diagonal).zip(&mut scales) {
                *factor = if factor.is_normal() { factor.sqrt().recip() } else { 1.0 };
                (*entry, *scale) = (*entry * *factor * *factor, *scale * *factor);
            }
            self.below.iter_mut().for_each(|it| it.2 = it.2 * factors[it.0 as usize] * factors[it.1 as usize]);
        }
        scales
    }

    fn shifted(&self, index: usize, shift: f64) -> f64 {
        self.diagonal[index] + if self.is_negative[index] { -shift } else { shift }
    }

    fn times(&self, vector: &DVector<f64>) -> DVector<f64> {
        let vector = vector.as_slice();
        let mut product: Vec<f64> = vector.iter().zip(&self.diagonal).map(|(a, b)| a * b).collect();
        for &(row, column, value) in &self.below {
            product[row as usize] += value * vector[column as usize];
            product[column as usize] += value * vector[row as usize];
        }
        product.into()
    }

    fn dense_factor(&self, present: Vec<usize>) -> Option<Parts> {
        let (mut dense, mut places) = (Mat::zeros(present.len(), present.len()), vec![0; self.diagonal.len()]);
        for (place, &index) in present.iter().enumerate() {
            (dense[(place, place)], places[index]) = (self.shifted(index, DENSE_SHIFT), place);
        }
        for &(row, column, value) in self.below.iter().filter(|entry| entry.2 != 0.0) {
            dense[(places[row as usize], places[column as usize])] += value;
        }
        let factor = Lblt::new(dense.as_ref(), Side::Lower);
        let (mut negatives, mut place) = (0, 0);
        while place < present.len() {
            // A pivot of two rows has one eigenvalue of each sign.
            let (pivot, is_pair) = (factor.B_diag()[place], factor.B_subdiag()[place] != 0.0);
            if !pivot.is_finite() || (pivot == 0.0 && !is_pair) {
                return None;
            }
            negatives += usize::from(is_pair || pivot < 0.0);
            place += 1 + usize::from(is_pair);
        }
        let expected = present.iter().filter(|&&index| self.is_negative[index]).count();
        (negatives == expected).then_some(Parts::Dense(factor, present))
    }
}

impl Analysis {
    fn new(order: usize, places: Vec<(u32, u32)>) -> Option<Self> {
        let diagonal = (0..order as u32).map(|index| (index, index));
        let transposed: Vec<Entry> =
            diagonal.chain(places.iter().copied()).map(|(row, column)| (column, row, 0.0)).collect();
        let (columns, mut column_starts, mut rows) = (SparseRows::new(order, order, &transposed), vec![0], Vec::new());
        for column in 0..order {
            rows.extend(columns.row(column).map(|(row, _)| row));
            column_starts.push(rows.len());
        }
        let slot = |&(row, column): &(u32, u32)| {
            let (start, end) = (column_starts[column as usize], column_starts[column as usize + 1]);
            start + rows[start..end].partition_point(|&other| other < row as usize)
        };
        let slots = places.iter().map(slot).collect();
        let shape = SymbolicSparseColMatRef::new_checked(order, order, &column_starts, None, &rows);
        let symbolic =
            factorize_symbolic_cholesky(shape, Side::Lower, SymmetricOrdering::Amd, Default::default()).ok()?;
        (symbolic.len_val() <= MOST_FILL).then_some(Self { places, slots, column_starts, rows, symbolic })
    }

    fn factor(self: Arc<Self>, matrix: &Symmetric) -> Option<Parts> {
        let (order, symbolic) = (matrix.diagonal.len(), &self.symbolic);
        let mut values = vec![0.0; self.rows.len()];
        (0..order).for_each(|index| values[self.column_starts[index]] = matrix.shifted(index, SPARSE_SHIFT));
        self.slots.iter().zip(&matrix.below).for_each(|(&slot, entry)| values[slot] += entry.2);
        let shape = SymbolicSparseColMatRef::new_checked(order, order, &self.column_starts, None, &self.rows);
        let mut factor = vec![0.0; symbolic.len_val()];
        let mut memory = MemBuffer::new(symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default()));
        let (lower, stack) = (SparseColMatRef::new(shape, &values), MemStack::new(&mut memory));
        symbolic
            .factorize_numeric_ldlt(
                &mut factor,
                lower,
                Side::Lower,
                Default::default(),
                Par::Seq,
                stack,
                Default::default(),
            )
            .ok()?;
        let pivots = self.pivots(&factor);
        let negatives = pivots.iter().filter(|&&pivot| pivot < 0.0).count();
        let is_as_expected = all_finite(&pivots) && negatives == matrix.is_negative.iter().filter(|&&it| it).count();
        is_as_expected.then_some(Parts::Sparse(self, factor))
    }

    /// D of L·D·Lᵀ, which is kept in place of the diagonal of L.
    fn pivots(&self, factor: &[f64]) -> Vec<f64> {
        match self.symbolic.raw() {
            SymbolicCholeskyRaw::Simplicial(shape) => {
                shape.col_ptr()[..shape.ncols()].iter().map(|&at| factor[at]).collect()
            }
            SymbolicCholeskyRaw::Supernodal(shape) => {
                let of_block = |block: usize| {
                    let width = shape.supernode_end()[block] - shape.supernode_begin()[block];
                    let (start, height) =
                        (shape.col_ptr_for_val()[block], width + shape.supernode(block).pattern().len());
                    (0..width).map(move |column| factor[start + column * (height + 1)])
                };
                (0..shape.n_supernodes()).flat_map(of_block).collect()
            }
        }
    }
}

impl Factor {
    /// Refines by conjugate residuals (Eisenstat, Elman and Schultz, 1983), which converge even where a few
    /// eigenvalues are smaller than the shift.
    pub fn solve(&self, right: &DVector<f64>) -> DVector<f64> {
        let right = right.zip_map(&self.scales, |entry, scale| if scale > 0.0 { entry * scale } else { 0.0 });
        let mut x = self.substitute(right.clone());
        let mut residual = &right - self.matrix.times(&x);
        let mut earlier: Vec<(DVector<f64>, DVector<f64>)> = Vec::new();
        for _ in 0..MOST_REFINEMENTS {
            let before = residual.norm();
            if before <= 8.0 * f64::EPSILON * (right.norm() + x.norm()) {
                break;
            }
            let mut direction = self.substitute(residual.clone());
            let mut image = self.matrix.times(&direction);
            for (old_direction, old_image) in &earlier {
                let overlap = image.dot(old_image);
                direction.axpy(-overlap, old_direction, 1.0);
                image.axpy(-overlap, old_image, 1.0);
            }
            let (length, part) = (image.norm(), image.dot(&residual) / image.norm());
            // What is left lies outside the range of a singular matrix.
            if !part.is_finite() || part.abs() < 0.03 * before {
                break;
            }
            x.axpy(part / length, &direction, 1.0);
            residual.axpy(-part / length, &image, 1.0);
            earlier.push((direction / length, image / length));
        }
        x.component_mul(&self.scales)
    }

    fn substitute(&self, mut vector: DVector<f64>) -> DVector<f64> {
        let order = vector.len();
        match &self.parts {
            Parts::Dense(factor, present) => {
                let mut part = Mat::from_fn(present.len(), 1, |place, _| vector[present[place]]);
                factor.solve_in_place(part.as_mut());
                present.iter().enumerate().for_each(|(place, &index)| vector[index] = part[(place, 0)]);
            }
            Parts::Sparse(analysis, values) => {
                let mut memory = MemBuffer::new(analysis.symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
                let column = MatMut::from_column_major_slice_mut(vector.as_mut_slice(), order, 1);
                let factor = LdltRef::new(&analysis.symbolic, values);
                factor.solve_in_place_with_conj(Conj::No, column, Par::Seq, MemStack::new(&mut memory));
            }
        }
        vector
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Unknowns of this `curvature`, half as many equations that each tie `width` of them, and one unknown left out.
    fn saddle(unknowns: usize, width: usize, curvature: f64) -> Symmetric {
        let order = unknowns + unknowns / 2;
        let mut diagonal: Vec<f64> = (0..order).map(|index| if index < unknowns { curvature } else { 0.0 }).collect();
        diagonal[1] = f64::INFINITY;
        let tie = |row: usize, k: usize| {
            ((unknowns + row) as u32, ((2 * row + k * k) % unknowns) as u32, 0.3_f64.powi(k as i32))
        };
        let below = (0..unknowns / 2).flat_map(|row| (0..width).map(move |k| tie(row, k))).collect();
        Symmetric { diagonal, below, is_negative: (0..order).map(|index| index >= unknowns).collect() }
    }

    #[test]
    fn dense_simplicial_and_supernodal_factors_solve_and_refuse_the_wrong_inertia() {
        for (unknowns, width) in [(10, 3), (600, 3), (600, 25)] {
            let matrix = saddle(unknowns, width, 2.0);
            let x =
                DVector::from_fn(matrix.diagonal.len(), |index, _| if index == 1 { 0.0 } else { (index as f64).cos() });
            let right = matrix.times(&x);
            let solved = Factoriser::default().factor(matrix).0.unwrap().solve(&right);
            assert!((solved - x).amax() < 1e-12, "{unknowns} {width}");
            assert!(Factoriser::default().factor(saddle(unknowns, width, -2.0)).0.is_none());
        }
    }
}
