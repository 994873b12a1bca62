//! The equations as root finders see them: counted, and not a number wherever they must not be evaluated.

use nalgebra::DVector;

use super::linear::Jacobian;
use crate::methods::scalar::{Univariate, single};
use crate::numeric::dense::length;
use crate::objective::{Evaluation, Objective, Order, Point, VectorFunction, is_within};
use crate::problem::ScaledProblem;

/// Up to this many equations a Hessian is held in full.
const MOST_DENSE: usize = 300;

/// The objective of a problem of equations, by which their unknowns are scaled and other starts are drawn.
/// Its Hessian is that of Gauss and Newton, which is exact at a root.
pub(crate) struct SumOfSquares<'a>(pub &'a dyn VectorFunction);

impl Objective for SumOfSquares<'_> {
    fn evaluate(&self, x: &[f64], order: Order) -> Evaluation {
        if order == Order::Value {
            return Evaluation::new(self.0.values(x).norm_squared());
        }
        let (values, jacobian) = Jacobian::of(self.0, x);
        let dense = (order == Order::Hessian && x.len() <= MOST_DENSE).then(|| jacobian.to_dense());
        let hessian = dense.map(|dense| (2.0 * dense.tr_mul(&dense)).into());
        Evaluation { value: values.norm_squared(), gradient: 2.0 * jacobian.transpose_times(&values), hessian }
    }
}

pub(super) fn function<'a>(problem: &ScaledProblem<'a>) -> &'a dyn VectorFunction {
    problem.residuals.expect("the equations are the residuals of their sum of squares")
}

pub(super) fn residuals(problem: &ScaledProblem, x: &DVector<f64>) -> DVector<f64> {
    if !is_within(x.as_slice(), problem.bounds) {
        return DVector::from_element(x.len(), f64::NAN);
    }
    problem.count(Order::Value);
    function(problem).values(x.as_slice())
}

/// The residuals and their Jacobian at a point within the bounds.
pub(super) fn linearize(problem: &ScaledProblem, x: &DVector<f64>) -> (DVector<f64>, Jacobian) {
    problem.count(Order::Gradient);
    Jacobian::of(function(problem), x.as_slice())
}

/// The value of a point is the residual of one equation, or the norm of several.
pub(super) fn point_at(problem: &ScaledProblem, x: DVector<f64>) -> Point {
    let residuals = residuals(problem, &x);
    Point::new(x, if residuals.len() == 1 { residuals[0] } else { length(residuals.as_slice()) })
}

/// Does `work` on the one equation.
pub(crate) fn with_residual<T>(problem: &ScaledProblem, work: impl FnOnce(Univariate) -> T) -> T {
    work(Univariate { at: &|x| point_at(problem, single(x)), read: |point| point.value, bounds: problem.bounds[0] })
}
