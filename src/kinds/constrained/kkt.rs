//! Newton's equations for the optimality conditions:
//!
//! ```text
//! (H + D)·dx + Jᵀ·dy = a
//!      J·dx − S·dy = b
//! ```
//!
//! They are solved only if H + D curves upward along the constraints, which the inertia shows (Gould, 1985).

use nalgebra::DVector;

use super::curvature::Curvature;
use crate::numeric::indefinite::{Factor, Factoriser, Symmetric};
use crate::numeric::sparse::SparseRows;
use crate::problem::ScaledProblem;

#[derive(Default)]
pub(super) struct Kkt(Factoriser);

pub(super) struct KktFactor {
    factor: Factor,
    order: usize,
}

impl Kkt {
    /// D is `stiffness` and S is `softness`. An infinite entry holds an unknown in place, or leaves a row out.
    pub fn factor(
        &mut self,
        problem: &ScaledProblem,
        (curvature, jacobian): (&Curvature, &SparseRows),
        stiffness: &DVector<f64>,
        softness: &DVector<f64>,
    ) -> Option<KktFactor> {
        let (unknowns, rows) = (stiffness.len(), softness.len());
        let mut diagonal: Vec<f64> =
            (&curvature.diagonal + stiffness).iter().copied().chain(softness.iter().map(|it| -it)).collect();
        let mut is_negative: Vec<bool> = (0..unknowns + rows).map(|index| index >= unknowns).collect();
        let mut below = curvature.below.clone();
        below.extend(jacobian.entries().map(|(row, column, slope)| ((unknowns + row) as u32, column as u32, slope)));
        // Each term sign·v·vᵀ is one more unknown, equal to sign·vᵀdx.
        for (sign, vector) in &curvature.outer {
            let row = diagonal.len() as u32;
            below.extend((0..).zip(vector).filter(|pair| *pair.1 != 0.0).map(|(column, &entry)| (row, column, entry)));
            diagonal.push(-sign);
            is_negative.push(*sign > 0.0);
        }
        let order = diagonal.len();
        let (factor, operations) = self.0.factor(Symmetric { diagonal, below, is_negative });
        problem.spend(operations);
        factor.map(|factor| KktFactor { factor, order })
    }
}

impl KktFactor {
    /// dx and dy.
    pub fn solve(&self, a: &DVector<f64>, b: &DVector<f64>) -> (DVector<f64>, DVector<f64>) {
        let right = DVector::from_iterator(
            self.order,
            a.iter().chain(b).copied().chain(std::iter::repeat(0.0)).take(self.order),
        );
        let solution = self.factor.solve(&right);
        (solution.rows(0, a.len()).into_owned(), solution.rows(a.len(), b.len()).into_owned())
    }
}
