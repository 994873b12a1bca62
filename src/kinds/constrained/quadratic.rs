//! A convex quadratic programme, by the dual active-set method of Goldfarb and Idnani (1983).
//!
//! It begins at the unconstrained minimum, and takes in one violated constraint after another, dropping those whose
//! multipliers would change sign. With B = L·Lᵀ and the active normals N, it keeps J = L⁻ᵀ·Q and R of L⁻¹·N = Q·R.

use nalgebra::{DMatrix, DVector};

use super::estimate::Hold;
use super::program::Limits;
use crate::numeric::sparse::SparseRows;

/// A normal with less than this share outside the span of the active ones depends on them.
const DEPENDENT: f64 = 1e-10;

/// Violations below the first share of a constraint's terms are rounding error. Below the second, in a constraint that
/// depends on the active ones, they prove no conflict.
const HOLDS: f64 = 1e-13;
const NEARLY_HOLDS: f64 = 1e-8;

/// The least of gᵀd + ½·dᵀ·B·d within `bounds` on d and `limits` on A·d.
pub(super) struct Quadratic<'a> {
    /// L⁻ᵀ.
    pub root: &'a DMatrix<f64>,
    pub gradient: &'a DVector<f64>,
    pub jacobian: &'a SparseRows,
    pub bounds: &'a Limits,
    pub limits: &'a Limits,
}

/// The rows come first in `multipliers` and `holds`, and then the bounds.
#[derive(Clone)]
pub(super) struct Minimum {
    pub step: DVector<f64>,
    pub multipliers: DVector<f64>,
    pub holds: Vec<Hold>,
}

struct Active {
    index: usize,
    /// The constraint is sign·(normalᵀd − limit) ≥ 0.
    sign: f64,
    multiplier: f64,
}

struct Basis {
    j: DMatrix<f64>,
    r: DMatrix<f64>,
    active: Vec<Active>,
}

impl Quadratic<'_> {
    /// `None` if the constraints conflict. The second is the number of changes to the active set.
    pub fn solve(&self) -> (Option<Minimum>, usize) {
        let (unknowns, count) = (self.gradient.len(), self.gradient.len() + self.jacobian.rows());
        let mut basis = Basis { j: self.root.clone(), r: DMatrix::zeros(unknowns, unknowns), active: Vec::new() };
        let mut step = -(self.root * self.root.tr_mul(self.gradient));
        // The lengths of the normals. One that is active, or is passed over, has none.
        let length = |index: usize| self.normal(index).map(|(_, slope)| slope * slope).sum::<f64>().sqrt().max(1e-150);
        let (lengths, mut is_taken) = ((0..count).map(length).collect::<Vec<f64>>(), vec![false; count]);
        let (mut changes, mut longest) = (0, step.amax());
        while let Some((index, sign)) = self.most_violated(&step, &lengths, &is_taken) {
            let mut entering = Active { index, sign, multiplier: 0.0 };
            is_taken[index] = true;
            loop {
                changes += 1;
                let (taken, (shortfall, terms)) = (basis.active.len(), self.shortfall(index, sign, &step));
                let mut parts = DVector::zeros(unknowns);
                self.normal(index)
                    .for_each(|(column, slope)| parts.axpy(sign * slope, &basis.j.row(column).transpose(), 1.0));
                let outside = parts.rows(taken, unknowns - taken);
                let is_dependent = outside.norm() <= DEPENDENT * parts.norm();
                if is_dependent
                    && entering.multiplier == 0.0
                    && shortfall <= NEARLY_HOLDS * terms + 1e-14 * (1.0 + longest)
                {
                    break;
                }
                let rates = basis.r.view((0, 0), (taken, taken)).solve_upper_triangular(&parts.rows(0, taken));
                let Some(rates) = rates.filter(|_| changes < 20 * count + 100) else { return (None, changes) };
                let can_leave =
                    |&at: &usize| rates[at] > 1e-13 * rates.amax() && !self.is_equation(basis.active[at].index);
                let ratios =
                    (0..taken).filter(can_leave).map(|at| (basis.active[at].multiplier.max(0.0) / rates[at], at));
                let (partial, leaving) = ratios.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::INFINITY, 0));
                let full = if is_dependent { f64::INFINITY } else { shortfall.max(0.0) / outside.norm_squared() };
                let length = full.min(partial);
                if !length.is_finite() {
                    return (None, changes);
                } else if !is_dependent {
                    step.gemv(length, &basis.j.columns(taken, unknowns - taken), &outside, 1.0);
                    longest = longest.max(step.amax());
                }
                basis.active.iter_mut().zip(&rates).for_each(|(active, rate)| active.multiplier -= length * rate);
                entering.multiplier += length;
                if full <= partial {
                    basis.take(entering, parts);
                    break;
                }
                basis.release(leaving);
                is_taken.fill(false);
                basis.active.iter().chain([&entering]).for_each(|active| is_taken[active.index] = true);
            }
        }
        (Some(self.minimum(&basis, step)), changes)
    }

    /// A far unconstrained minimum leaves rounding error in the active constraints, which one more solve removes.
    fn minimum(&self, basis: &Basis, mut step: DVector<f64>) -> Minimum {
        let (taken, count) = (basis.active.len(), step.len() + self.jacobian.rows());
        let errors =
            DVector::from_iterator(taken, basis.active.iter().map(|it| self.shortfall(it.index, it.sign, &step).0));
        if let Some(parts) =
            basis.r.view((0, 0), (taken, taken)).tr_solve_upper_triangular(&errors).filter(|_| taken > 0)
        {
            step.gemv(1.0, &basis.j.columns(0, taken), &parts, 1.0);
        }
        let hold = |index: usize| if self.is_equation(index) { Hold::Both } else { Hold::Free };
        let (mut multipliers, mut holds) = (DVector::zeros(count), (0..count).map(hold).collect::<Vec<Hold>>());
        for &Active { index, sign, multiplier } in &basis.active {
            let (limits, at) = self.limits_of(index);
            (multipliers[index], holds[index]) = (-sign * multiplier, Hold::of(limits, at, sign > 0.0, sign < 0.0));
        }
        Minimum { step, multipliers, holds }
    }

    /// Equations come first, since they never leave.
    fn most_violated(&self, step: &DVector<f64>, lengths: &[f64], is_taken: &[bool]) -> Option<(usize, f64)> {
        let violation = |index: usize| {
            let (above, terms) = self.shortfall(index, -1.0, step);
            let (sign, (shortfall, terms)) =
                if above > 0.0 { (-1.0, (above, terms)) } else { (1.0, self.shortfall(index, 1.0, step)) };
            (shortfall > HOLDS * terms + 1e-17).then(|| (shortfall / lengths[index], index, sign))
        };
        let open = |is_equation: bool| {
            (0..lengths.len()).filter(move |&it| !is_taken[it] && self.is_equation(it) == is_equation)
        };
        let found = open(true)
            .find_map(violation)
            .or_else(|| open(false).filter_map(violation).max_by(|a, b| a.0.total_cmp(&b.0)));
        found.map(|(_, index, sign)| (index, sign))
    }

    /// By how much one side of a constraint fails, and the sum of the sizes of its terms.
    fn shortfall(&self, index: usize, sign: f64, step: &DVector<f64>) -> (f64, f64) {
        let (limits, at) = self.limits_of(index);
        let limit = if sign > 0.0 { limits.low[at] } else { limits.high[at] };
        let terms = self.normal(index).map(|(column, slope)| slope * step[column]);
        let (sum, gross) = terms.fold((-limit, limit.abs()), |(sum, gross), term| (sum + term, gross + term.abs()));
        (-sign * sum, gross)
    }

    fn normal(&self, index: usize) -> impl Iterator<Item = (usize, f64)> {
        let bound = index.checked_sub(self.jacobian.rows());
        bound.is_none().then(|| self.jacobian.row(index)).into_iter().flatten().chain(bound.map(|column| (column, 1.0)))
    }

    fn limits_of(&self, index: usize) -> (&Limits, usize) {
        index.checked_sub(self.jacobian.rows()).map_or((self.limits, index), |column| (self.bounds, column))
    }

    fn is_equation(&self, index: usize) -> bool {
        let (limits, at) = self.limits_of(index);
        limits.is_single(at)
    }
}

impl Basis {
    /// `parts` is Jᵀ times the normal.
    fn take(&mut self, entering: Active, mut parts: DVector<f64>) {
        let taken = self.active.len();
        for second in (taken + 1..parts.len()).rev() {
            if parts[second] != 0.0 {
                (parts[second - 1], parts[second]) = (self.rotate(second, parts[second - 1], parts[second]).0, 0.0);
            }
        }
        self.r.set_column(taken, &parts);
        self.active.push(entering);
    }

    fn release(&mut self, place: usize) {
        self.active.remove(place);
        for column in place..self.active.len() {
            self.r.swap_columns(column, column + 1);
        }
        for second in place + 1..=self.active.len() {
            let (_, cosine, sine) = self.rotate(second, self.r[(second - 1, second - 1)], self.r[(second, second - 1)]);
            for column in second - 1..self.active.len() {
                let (a, b) = (self.r[(second - 1, column)], self.r[(second, column)]);
                (self.r[(second - 1, column)], self.r[(second, column)]) =
                    (cosine * a + sine * b, cosine * b - sine * a);
            }
        }
    }

    /// Turns the column `second` of J and the one before as takes (a, b) to (length, 0). Gives the length, the cosine
    /// and the sine.
    fn rotate(&mut self, second: usize, a: f64, b: f64) -> (f64, f64, f64) {
        let (length, side) = (a.hypot(b), self.j.nrows());
        let (cosine, sine) = if length > 0.0 { (a / length, b / length) } else { (1.0, 0.0) };
        let (left, right) = self.j.as_mut_slice()[(second - 1) * side..][..2 * side].split_at_mut(side);
        left.iter_mut().zip(right).for_each(|(a, b)| (*a, *b) = (cosine * *a + sine * *b, cosine * *b - sine * *a));
        (length, cosine, sine)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::sampling::generic_direction;
    use crate::numeric::sparse::Entry;

    /// The optimality conditions of a convex programme prove its minimum.
    #[test]
    fn random_programmes_with_repeated_rows_meet_the_optimality_conditions() {
        for seed in 0..200 {
            let (unknowns, rows) = (2 + seed as usize % 5, 1 + seed as usize % 9);
            let random = |length: usize, turn: u64| generic_direction(length, 100 * seed + turn);
            let normals: Vec<DVector<f64>> = (0..rows).map(|row| random(unknowns, row as u64 % 6)).collect();
            let entries: Vec<Entry> = (0..rows)
                .flat_map(|i| (0..unknowns).map(move |j| (i, j)))
                .map(|(i, j)| (i as u32, j as u32, normals[i][j]))
                .collect();
            let (jacobian, inner) = (SparseRows::new(rows, unknowns, &entries), random(unknowns, 20));
            let room = DVector::from_fn(rows, |row, _| (row % 3) as f64 / 4.0);
            let limits = Limits { low: jacobian.times(&inner) - &room, high: jacobian.times(&inner) + &room };
            let bounds =
                Limits { low: DVector::repeat(unknowns, -1.0), high: DVector::repeat(unknowns, f64::INFINITY) };
            let (root, gradient) = (DMatrix::from_diagonal(&random(unknowns, 21)), 5.0 * random(unknowns, 22));
            let quadratic =
                Quadratic { root: &root, gradient: &gradient, jacobian: &jacobian, bounds: &bounds, limits: &limits };
            let Minimum { step, multipliers, holds } = quadratic.solve().0.unwrap();

            let pulls =
                jacobian.transposed_times(&multipliers.rows(0, rows).into_owned()) + multipliers.rows(rows, unknowns);
            assert!((step.component_div(&root.diagonal().map(|it| it * it)) + &gradient + pulls).amax() < 1e-9);
            assert!(limits.excess(&jacobian.times(&step)).amax() < 1e-10 && bounds.excess(&step).amax() < 1e-10);
            for (index, hold) in holds.into_iter().enumerate() {
                let ((limits, at), value) =
                    (quadratic.limits_of(index), quadratic.normal(index).map(|(j, a)| a * step[j]).sum::<f64>());
                assert!(hold.pressure(multipliers[index]) > -1e-10);
                assert!(
                    hold.limit(limits, at).map_or(multipliers[index] == 0.0, |limit| (value - limit).abs() < 1e-10)
                );
            }
        }
    }
}
