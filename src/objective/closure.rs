//! A Rust function in dual numbers as an [`Objective`].

use nalgebra::{DMatrix, DVector};
use num_dual::HyperDual64;

use super::function::{Evaluation, Objective, Order};

/// Gives a function written for any [`DualNum`](num_dual::DualNum) its exact gradient and Hessian.
///
/// For n unknowns a gradient takes n/2 calls and a Hessian n(n + 1)/2, so it suits tens of unknowns, not thousands.
///
/// ```
/// use thalweg::num_dual::DualNum;
/// use thalweg::{DualObjective, Options, Problem, Status};
///
/// fn rosenbrock<D: DualNum<Primitive = f64> + Copy>(x: &[D]) -> D {
///     (x[1] - x[0] * x[0]).powi(2) * 100.0 + (x[0] - 1.0).powi(2)
/// }
///
/// let solution = Problem::minimize(DualObjective::new(rosenbrock), &[-1.2, 1.0])?.solve(&Options::default())?;
/// assert_eq!(solution.status, Status::Optimum);
/// assert!((solution.point[0] - 1.0).abs() < 1e-10);
/// # Ok::<(), thalweg::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct DualObjective<F>(F);

impl<F: Fn(&[HyperDual64]) -> HyperDual64 + Send + Sync> DualObjective<F> {
    /// Takes a generic function, or a closure, which may hold data.
    pub fn new(function: F) -> Self {
        Self(function)
    }
}

impl<F: Fn(&[HyperDual64]) -> HyperDual64 + Send + Sync> Objective for DualObjective<F> {
    fn evaluate(&self, x: &[f64], order: Order) -> Evaluation {
        let n = x.len();
        let along = |i: usize, j: usize| {
            let seed = |(k, &x): (usize, &f64)| HyperDual64::new(x, f64::from(k == i), f64::from(k == j), 0.0);
            self.0(&x.iter().enumerate().map(seed).collect::<Vec<HyperDual64>>())
        };
        let mut evaluation = Evaluation::new(along(n, n).re);
        if order >= Order::Gradient {
            let pairs = (0..n).step_by(2).map(|i| along(i, i + 1));
            evaluation.gradient = DVector::from_iterator(n, pairs.flat_map(|pair| [pair.eps1, pair.eps2]).take(n));
        }
        if order == Order::Hessian {
            let mut hessian = DMatrix::from_fn(n, n, |i, j| if i < j { 0.0 } else { along(i, j).eps1eps2 });
            hessian.fill_upper_triangle_with_lower_triangle();
            evaluation.hessian = Some(hessian.into());
        }
        evaluation
    }
}
