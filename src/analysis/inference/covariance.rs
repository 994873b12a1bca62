//! The inverse of an information matrix, and which combinations of parameters it says nothing about.
//!
//! Every parameter is scaled to unit information, so that no choice of units changes a decision. A factorisation with
//! pivoting then takes parameters one by one, and sets aside those that the ones taken already account for. Any
//! combination that is constant along the directions left over has the same variance whichever were set aside.

use nalgebra::{DMatrix, DVector};

use crate::budget::Budget;
use crate::numeric::dense::length;

/// The part a parameter plays.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Free,
    /// The verdict doubts it, so it gets no error; but the errors of the others allow for its moving.
    Unpinned,
    /// On a bound or a corner, where the information says nothing of its spread.
    Held,
    /// Its bounds leave it one value, so it is a constant.
    Fixed,
}

impl Role {
    pub fn varies(self) -> bool {
        matches!(self, Role::Free | Role::Unpinned)
    }
}

/// The share of a parameter's information that must be its own: to beat rounding error, and to beat the inexactness of
/// the final point, where the verdict doubts the parameter.
#[derive(Clone, Copy)]
struct Cutoffs {
    free: f64,
    unpinned: f64,
}

const IN_A_MATRIX: Cutoffs = Cutoffs { free: 1e-14, unpinned: 1e-8 };
const IN_A_JACOBIAN: Cutoffs = Cutoffs { free: 1e-26, unpinned: 1e-12 };

/// A change along a flat direction, as a share of the largest possible, that is taken for error in that direction.
const LEAK: f64 = 1e-6;

#[derive(Debug, Clone)]
pub(super) struct Covariance {
    /// W in W·Wᵀ. Variances are sums of squares, so nothing cancels in those of derived quantities.
    pub root: DMatrix<f64>,
    /// How many parameters the data determine.
    pub rank: usize,
    /// The smallest share of its information that a parameter taken had for its own.
    pub least_share: f64,
    /// The square root of each parameter's information, or 1 where it has none.
    pub scales: DVector<f64>,
    /// Directions of no information, in columns of unit length, in scaled parameters.
    flat: DMatrix<f64>,
    /// The parameters on which nothing with an error may depend at all.
    barred: Vec<bool>,
    roles: Vec<Role>,
}

impl Covariance {
    /// The inverse of `information`, by Cholesky's method. Entries of parameters that do not vary may be anything.
    pub fn inverting(information: &DMatrix<f64>, roles: &[Role], budget: &Budget) -> Self {
        let scales = information.diagonal().map(f64::sqrt);
        let mut factor = Pivoted::new(scales, roles, IN_A_MATRIX);
        while let Some(pivot) = factor.next_pivot().filter(|_| !budget.is_spent()) {
            let mut column = factor.scaled(|row| information[(row, pivot)] / factor.scales[pivot]);
            for earlier in factor.columns.iter().filter(|earlier| earlier[pivot] != 0.0) {
                column.axpy(-earlier[pivot], earlier, 1.0);
            }
            column /= factor.shares[pivot].sqrt();
            factor.shares -= column.component_mul(&column);
            factor.take(pivot, column);
        }
        factor.invert(budget)
    }

    /// The inverse of JᵀJ without forming it, by modified Gram-Schmidt. `jacobian` may be R of J = Q·R.
    pub fn of_jacobian(jacobian: &DMatrix<f64>, roles: &[Role], budget: &Budget) -> Self {
        let mut vectors: Vec<DVector<f64>> = jacobian.column_iter().map(|column| column.into_owned()).collect();
        let scales = DVector::from_iterator(roles.len(), vectors.iter().map(|vector| length(vector.as_slice())));
        let mut factor = Pivoted::new(scales, roles, IN_A_JACOBIAN);
        vectors.iter_mut().zip(factor.scales.iter()).for_each(|(vector, &scale)| *vector /= scale);
        while let Some(pivot) = factor.next_pivot().filter(|_| !budget.is_spent()) {
            let unit = vectors[pivot].normalize();
            let column =
                DVector::from_fn(roles.len(), |row, _| if factor.is_open[row] { unit.dot(&vectors[row]) } else { 0.0 });
            for (row, vector) in vectors.iter_mut().enumerate().filter(|&(row, _)| column[row] != 0.0) {
                vector.axpy(-column[row], &unit, 1.0);
                factor.shares[row] = vector.norm_squared();
            }
            factor.take(pivot, column);
        }
        factor.invert(budget)
    }

    /// That of all the parameters, which move along the columns of `basis` as the `independent` ones do.
    pub fn along(self, basis: &DMatrix<f64>, independent: &[usize], roles: &[Role]) -> Self {
        let scaled = basis.map_with_location(|_, column, entry| entry / self.scales[column]);
        let scales = DVector::from_fn(roles.len(), |row, _| {
            Some(scaled.row(row).norm().recip()).filter(|it| it.is_normal()).unwrap_or(1.0)
        });
        let mut flat = (&scaled * &self.flat).map_with_location(|row, _, entry| entry * scales[row]);
        flat.column_iter_mut().for_each(|mut direction| _ = direction.normalize_mut());
        let is_barred = |row: usize| {
            roles[row] == Role::Held || (0..independent.len()).any(|at| self.barred[at] && basis[(row, at)] != 0.0)
        };
        let barred = (0..roles.len()).map(is_barred).collect();
        Self { root: basis * &self.root, scales, flat, barred, roles: roles.to_vec(), ..self }
    }

    /// The standard error of a quantity with this gradient, if the data determine it.
    pub fn error(&self, gradient: &DVector<f64>) -> Option<f64> {
        if gradient.iter().zip(&self.barred).any(|(&slope, &barred)| barred && slope != 0.0) {
            return None;
        }
        let scaled = gradient.component_div(&self.scales);
        let size = length(scaled.as_slice());
        let is_determined = size > 0.0 && self.flat.tr_mul(&scaled).iter().all(|leak| leak.abs() <= LEAK * size);
        // What an active constraint holds constant has no error but that of rounding.
        let gross = || {
            gradient
                .iter()
                .enumerate()
                .filter(|it| *it.1 != 0.0)
                .map(|(row, slope)| slope.abs() * self.root.row(row).amax())
        };
        let cleaned = |error: f64| if error < 8.0 * f64::EPSILON * gross().sum::<f64>() { 0.0 } else { error };
        is_determined
            .then(|| length(self.root.tr_mul(gradient).as_slice()))
            .filter(|error| error.is_finite())
            .map(cleaned)
    }

    /// The standard error of one parameter, if the data determine it.
    pub fn parameter_error(&self, index: usize) -> Option<f64> {
        let has_error = !self.barred[index] && !self.slides(index) && self.roles[index] != Role::Fixed;
        has_error.then(|| length(self.root.row(index).transpose().as_slice())).filter(|error| error.is_finite())
    }

    /// Whether a parameter changes along a flat direction.
    pub fn slides(&self, index: usize) -> bool {
        self.flat.row(index).iter().any(|leak| leak.abs() > LEAK)
    }

    /// Puts `meat` between the two halves: W·meat·Wᵀ.
    pub fn sandwich(&mut self, meat: &DMatrix<f64>, budget: &Budget) {
        let roles = vec![Role::Free; meat.nrows()];
        // With V·Vᵀ a generalised inverse of M, M·V is a square root of M.
        self.root = &self.root * (meat * Self::inverting(meat, &roles, budget).root);
    }
}

/// L in L·Lᵀ, column by column, with its rows in the parameters' own order.
struct Pivoted<'a> {
    roles: &'a [Role],
    cutoffs: Cutoffs,
    scales: DVector<f64>,
    /// The share of each parameter's information that the pivots so far leave unexplained.
    shares: DVector<f64>,
    /// Whether a parameter has information and is not yet a pivot.
    is_open: Vec<bool>,
    pivots: Vec<usize>,
    columns: Vec<DVector<f64>>,
}

impl<'a> Pivoted<'a> {
    fn new(scales: DVector<f64>, roles: &'a [Role], cutoffs: Cutoffs) -> Self {
        let is_open: Vec<bool> =
            roles.iter().zip(scales.iter()).map(|(role, scale)| role.varies() && scale.is_normal()).collect();
        let scales = DVector::from_fn(roles.len(), |index, _| if is_open[index] { scales[index] } else { 1.0 });
        let shares = DVector::from_element(roles.len(), 1.0);
        Self { roles, cutoffs, scales, shares, is_open, pivots: Vec::new(), columns: Vec::new() }
    }

    fn scaled(&self, entry: impl Fn(usize) -> f64) -> DVector<f64> {
        DVector::from_fn(self.roles.len(), |row, _| if self.is_open[row] { entry(row) / self.scales[row] } else { 0.0 })
    }

    /// The parameter with most of its own to add. Doubted ones come last, so that it is they that are set aside.
    fn next_pivot(&self) -> Option<usize> {
        [(Role::Free, self.cutoffs.free), (Role::Unpinned, self.cutoffs.unpinned)].into_iter().find_map(
            |(role, cutoff)| {
                let candidates =
                    (0..self.roles.len()).filter(|&index| self.is_open[index] && self.roles[index] == role);
                candidates
                    .filter(|&index| self.shares[index] > cutoff)
                    .max_by(|&a, &b| self.shares[a].total_cmp(&self.shares[b]))
            },
        )
    }

    fn take(&mut self, pivot: usize, mut column: DVector<f64>) {
        self.pivots.iter().for_each(|&earlier| column[earlier] = 0.0);
        self.is_open[pivot] = false;
        self.pivots.push(pivot);
        self.columns.push(column);
    }

    /// The x that is zero outside the pivots and solves Lᵀ·x = `right`.
    fn back_substitute(&self, right: impl Fn(usize) -> f64, steps: usize) -> DVector<f64> {
        let mut x = DVector::zeros(self.roles.len());
        let mut filled: Vec<usize> = Vec::new();
        for step in (0..steps).rev() {
            let (column, pivot) = (&self.columns[step], self.pivots[step]);
            x[pivot] = (right(step) - filled.iter().map(|&row| column[row] * x[row]).sum::<f64>()) / column[pivot];
            filled.extend((x[pivot] != 0.0).then_some(pivot));
        }
        x
    }

    fn invert(self, budget: &Budget) -> Covariance {
        let (count, rank) = (self.roles.len(), self.pivots.len());
        let mut root = DMatrix::zeros(count, rank);
        for step in (0..rank).take_while(|_| !budget.is_spent()) {
            let column = self.back_substitute(|at| f64::from(at == step), step + 1);
            root.set_column(step, &column.component_div(&self.scales));
        }
        let aside: Vec<usize> = (0..count).filter(|&index| self.is_open[index]).collect();
        let mut flat = DMatrix::zeros(count, aside.len());
        for (place, &index) in aside.iter().enumerate().take_while(|_| !budget.is_spent()) {
            let mut direction = self.back_substitute(|step| -self.columns[step][index], rank);
            direction[index] = 1.0;
            flat.set_column(place, &direction.normalize());
        }
        let shares = self.columns.iter().zip(&self.pivots).map(|(column, &pivot)| column[pivot].powi(2));
        let least_share = shares.fold(1.0, f64::min);
        let mut covariance = Covariance {
            root,
            rank,
            least_share,
            scales: self.scales,
            flat,
            barred: Vec::new(),
            roles: self.roles.to_vec(),
        };
        let is_barred = |index: usize| match self.roles[index] {
            Role::Fixed => false,
            Role::Held => true,
            Role::Unpinned => !covariance.slides(index),
            Role::Free => !self.is_open[index] && !self.pivots.contains(&index),
        };
        covariance.barred = (0..count).map(is_barred).collect();
        covariance
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A straight line on x = 1..5, whose intercept is split between the first and the last parameter.
    fn both_ways(units: [f64; 3], roles: [Role; 3]) -> [Covariance; 2] {
        let jacobian =
            DMatrix::from_fn(5, 3, |row, column| units[column] * if column == 1 { row as f64 + 1.0 } else { 1.0 });
        [
            Covariance::of_jacobian(&jacobian, &roles, &Budget::unlimited()),
            Covariance::inverting(&jacobian.tr_mul(&jacobian), &roles, &Budget::unlimited()),
        ]
    }

    #[test]
    fn only_what_the_data_determine_has_an_error_in_any_units() {
        for units in [[1.0; 3], [1e-60, 3e40, 7.0]] {
            for covariance in both_ways(units, [Role::Free; 3]) {
                assert_eq!(
                    (covariance.rank, covariance.parameter_error(0), covariance.parameter_error(2)),
                    (2, None, None)
                );
                assert!((covariance.parameter_error(1).unwrap() * units[1] - 0.1f64.sqrt()).abs() < 1e-14);
                let intercept = covariance.error(&DVector::from_vec(vec![units[0], 0.0, units[2]]));
                assert!((intercept.unwrap() - 1.1f64.sqrt()).abs() < 1e-14);
            }
        }
    }

    #[test]
    fn a_fixed_parameter_is_a_constant_but_a_held_one_is_not() {
        let sum = DVector::from_vec(vec![1.0, 0.0, 1.0]);
        for (role, has_error) in [(Role::Fixed, true), (Role::Held, false)] {
            for covariance in both_ways([1.0; 3], [Role::Free, Role::Free, role]) {
                assert!((covariance.parameter_error(0).unwrap() - 1.1f64.sqrt()).abs() < 1e-14);
                assert_eq!((covariance.parameter_error(2), covariance.error(&sum).is_some()), (None, has_error));
            }
        }
    }
}
