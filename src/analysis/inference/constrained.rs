//! The covariance under constraints (Aitchison and Silvey, 1958).
//!
//! The active constraints are solved, to first order, for as many parameters as they can be. With Z the derivatives of
//! all parameters by the rest, and H the Hessian of the Lagrangian or JᵀJ, the covariance is Z·(ZᵀHZ)⁻¹·Zᵀ.

use nalgebra::{DMatrix, DVector};

use super::covariance::{Covariance, Role};
use super::information::blocks;
use crate::error::{Error, Result};
use crate::numeric::dense::{absorb, all_finite};
use crate::objective::{Order, VectorFunction};
use crate::problem::{Block, ConstraintRows, ScaledProblem};
use crate::solve::Solution;
use crate::status::names;

/// An entry below this, once its row and column have a largest entry of 1, is rounding error.
const NEGLIGIBLE: f64 = 1e-9;

/// The constraints other than bounds that hold the answer.
pub(super) struct ActiveConstraints<'a> {
    problem: &'a ScaledProblem<'a>,
    solution: &'a Solution,
    rows: &'a ConstraintRows,
    active: Vec<usize>,
}

impl<'a> ActiveConstraints<'a> {
    /// `None` if there are none.
    pub fn of(problem: &'a ScaledProblem<'a>, solution: &'a Solution) -> Option<Self> {
        let (rows, prices) = (&problem.constraints?.rows, &solution.multipliers.as_ref()?.rows);
        let values = rows.values(&solution.point);
        let tolerances = rows.tolerances(&solution.point, &values, |index| problem.typical(index));
        let is_active = |&row: &usize| {
            prices[row] != 0.0 || (values[row] - rows.low[row]).min(rows.high[row] - values[row]) <= tolerances[row]
        };
        let active: Vec<usize> = (0..rows.len()).filter(is_active).collect();
        (!active.is_empty()).then_some(Self { problem, solution, rows, active })
    }

    /// The inverse of the information. A parameter that the constraints leave no freedom becomes `Fixed`.
    pub fn covariance(&self, residuals: Option<&dyn VectorFunction>, roles: &mut [Role]) -> Result<Covariance> {
        let (x, budget) = (&self.solution.point, self.problem.budget);
        let (basis, independent) = self.tangents(roles);
        for (role, row) in roles.iter_mut().zip(basis.row_iter()) {
            *role = if role.varies() && row.iter().all(|&entry| entry == 0.0) { Role::Fixed } else { *role };
        }
        let own: Vec<Role> = independent.iter().map(|&index| roles[index]).collect();
        // Slopes in parameters that do not vary may be infinite.
        let along = |matrix: DMatrix<f64>| {
            matrix.map_with_location(|_, j, it| if roles[j].varies() { it } else { 0.0 }) * &basis
        };
        let mut square = DMatrix::zeros(own.len(), own.len());
        match residuals {
            Some(residuals) => blocks(residuals, x).for_each(|(_, jacobian)| absorb(&mut square, along(jacobian))),
            None => {
                square = along(
                    along(self.hessian().ok_or_else(|| Error::new("the Hessian is too large to hold"))?).transpose(),
                )
            }
        }
        if !all_finite(square.as_slice()) {
            return Err(Error::new("the derivatives at the optimum, or its shadow prices, are not finite"));
        }
        let invert = if residuals.is_some() { Covariance::of_jacobian } else { Covariance::inverting };
        Ok(invert(&square, &own, budget).along(&basis, &independent, roles))
    }

    /// Z, and the parameters that its columns belong to. By Gauss-Jordan elimination with complete pivoting.
    fn tangents(&self, roles: &[Role]) -> (DMatrix<f64>, Vec<usize>) {
        let (x, jacobian) = (&self.solution.point, self.rows.jacobian(&self.solution.point));
        let sizes = DVector::from_fn(x.len(), |index, _| self.problem.size(index, x[index]));
        let row_of = |&row: &usize| {
            let mut normal = DVector::zeros(x.len());
            jacobian
                .row(row)
                .filter(|it| roles[it.0].varies())
                .for_each(|(index, slope)| normal[index] = slope * sizes[index]);
            normal.try_normalize(0.0)
        };
        let mut open: Vec<DVector<f64>> = self.active.iter().filter_map(row_of).collect();
        let mut solved: Vec<(usize, DVector<f64>)> = Vec::new();
        while let Some(mut row) = open.pop() {
            let pivot = row.iamax();
            if row[pivot].abs() > NEGLIGIBLE {
                row /= row[pivot];
                for other in
                    open.iter_mut().chain(solved.iter_mut().map(|it| &mut it.1)).filter(|other| other[pivot] != 0.0)
                {
                    other.axpy(-other[pivot], &row, 1.0);
                }
                solved.push((pivot, row));
            }
        }
        let independent: Vec<usize> =
            (0..x.len()).filter(|&index| roles[index].varies() && solved.iter().all(|it| it.0 != index)).collect();
        let mut basis = DMatrix::zeros(x.len(), independent.len());
        for (column, &index) in independent.iter().enumerate() {
            basis[(index, column)] = 1.0;
            for (pivot, row) in solved.iter().filter(|it| it.1[index].abs() > 1e-4 * NEGLIGIBLE) {
                basis[(*pivot, column)] = -row[index] * sizes[*pivot] / sizes[index];
            }
        }
        (basis, independent)
    }

    /// Of the Lagrangian.
    fn hessian(&self) -> Option<DMatrix<f64>> {
        let (x, y) = (&self.solution.point, &self.solution.multipliers.as_ref()?.rows);
        let mut matrix = self.problem.evaluate(x, Order::Hessian).hessian?.to_dense();
        for (block, own) in self.rows.each_block() {
            matrix += match block {
                Block::Formulas(stack) => {
                    stack.hessian(x, &y.as_slice()[own])?.to_dense().resize(x.len(), x.len(), 0.0)
                }
                Block::Function(function, _) => function.evaluate(x, Order::Hessian).hessian?.to_dense() * y[own.start],
            };
        }
        Some(matrix)
    }

    pub fn has_inequality(&self) -> bool {
        self.active.iter().any(|&row| self.rows.low[row] < self.rows.high[row])
    }

    /// `roles` are as [`Self::covariance`] left them.
    pub fn notes(&self, roles: &[Role]) -> impl Iterator<Item = String> {
        let parameters = &self.solution.parameters;
        let settled: Vec<usize> =
            (0..roles.len()).filter(|&i| roles[i] == Role::Fixed && !parameters.bounds[i].is_fixed()).collect();
        let settled = (!settled.is_empty()).then(|| {
            format!("No standard error for {}, which the active constraints determine.", names(parameters, &settled))
        });
        let caveat =
            "The standard errors take the active inequalities as equations. A profile interval lets them go slack.";
        settled.into_iter().chain(self.has_inequality().then(|| caveat.to_owned()))
    }
}
