//! How much rounding error a formula carries at a point, found by disturbing every operation at random.
//!
//! This is stochastic arithmetic (Vignes, 1993). The disturbance is a few hundred ulps, so that it is not itself lost
//! in rounding, and its effect is scaled back to one ulp.

use nalgebra::{DMatrix, DVector};
use num_dual::{Dual64, HyperDual64};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::dual::{Frame, seed, seed_pair};
use super::{Rows, Scalar};
use crate::graph::NodeId;
use crate::objective::{Objective, Order, VectorFunction};

const ULPS: f64 = 256.0;
const RUNS: u64 = 4;

/// How many operations one run over the derivatives of an objective may take.
const BUDGET: f64 = 2e6;

fn disturbance(run: u64) -> impl FnMut(f64) -> f64 {
    let mut random = Pcg64::seed_from_u64(run);
    move |value| {
        // Small whole numbers are exact, and may be indices or conditions.
        let is_exact = value.fract() == 0.0 && value.abs() < 1e10;
        let size: f64 = random.random_range(-0.5..0.5);
        if is_exact { value } else { value * (1.0 + (size + size.signum() / 2.0) * ULPS * f64::EPSILON) }
    }
}

/// The error that a disturbed run shows, or nothing where the disturbance left the domain.
fn error(disturbed: f64, plain: f64) -> f64 {
    ((disturbed - plain).abs() / ULPS).max(0.0)
}

impl Rows {
    pub(super) fn errors_of_rows(&self, x: &[f64]) -> DVector<f64> {
        let parameter = |_: NodeId, index: usize| x[index];
        let plain = self.in_frame(Frame::new(&self.graph, &parameter), 0..self.rows());
        let mut errors: Vec<f64> = plain.iter().map(|value| value.abs() * f64::EPSILON).collect();
        for run in 0..RUNS {
            let disturbed =
                self.in_frame(Frame::disturbed(&self.graph, &parameter, Some(&mut disturbance(run))), 0..self.rows());
            for ((most, disturbed), &plain) in errors.iter_mut().zip(disturbed).zip(&plain) {
                *most = most.max(error(disturbed, plain));
            }
        }
        errors.into()
    }

    /// The likely size of the rounding error in each entry of the Jacobian.
    pub fn errors_of_jacobian(&self, x: &[f64]) -> DMatrix<f64> {
        let mut errors = DMatrix::<f64>::zeros(self.rows(), x.len());
        for (parameter, mut column) in errors.column_iter_mut().enumerate() {
            let seed = seed(x, parameter);
            let plain = self.in_frame(Frame::new(&self.graph, &seed), 0..self.rows());
            for run in 0..RUNS {
                let mut part = disturbance(run);
                let mut whole = |d: Dual64| Dual64::new(part(d.re), part(d.eps));
                let disturbed = self.in_frame(Frame::disturbed(&self.graph, &seed, Some(&mut whole)), 0..self.rows());
                for ((most, disturbed), plain) in column.iter_mut().zip(disturbed).zip(&plain) {
                    *most = most.max(error(disturbed.eps, plain.eps));
                }
            }
        }
        errors
    }
}

impl Scalar {
    /// The likely size of the rounding error in the gradient and, if `order` asks, in the Hessian.
    pub fn rounding(&self, x: &[f64], order: Order) -> (DVector<f64>, DMatrix<f64>) {
        let n = x.len();
        let side = if order == Order::Hessian { n } else { 0 };
        let (mut gradient, mut hessian) = (DVector::<f64>::zeros(n), DMatrix::<f64>::zeros(side, side));
        // Where there are too many entries to look at, some stand for those that follow them.
        let stride = (self.cost() * (n * side.max(1)) as f64 / BUDGET).ceil().max(1.0) as usize;
        let mut errors = [0.0; 2];
        for (count, (i, j)) in (0..n).flat_map(|i| (if side == 0 { i } else { 0 }..=i).map(move |j| (i, j))).enumerate()
        {
            if count % stride == 0 {
                errors = self.rounding_of_pair(x, i, j);
            }
            gradient[i] = gradient[i].max(errors[0]);
            if side > 0 {
                (hessian[(i, j)], hessian[(j, i)]) = (errors[1], errors[1]);
            }
        }
        (gradient, hessian)
    }

    /// In the derivative by `i`, and in that by `i` and `j`.
    fn rounding_of_pair(&self, x: &[f64], i: usize, j: usize) -> [f64; 2] {
        let ((graph, root), seed) = (self.graph(), seed_pair(x, i, j));
        let plain = Frame::new(graph, &seed).value(root);
        (0..RUNS).fold([0.0; 2], |[first, second], run| {
            let mut part = disturbance(run);
            let mut whole = |d: HyperDual64| HyperDual64::new(part(d.re), part(d.eps1), part(d.eps2), part(d.eps1eps2));
            let disturbed = Frame::disturbed(graph, &seed, Some(&mut whole)).value(root);
            [first.max(error(disturbed.eps1, plain.eps1)), second.max(error(disturbed.eps1eps2, plain.eps1eps2))]
        })
    }
}
