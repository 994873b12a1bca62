//! A point with its derivatives, and how it stands to the bounds.

use nalgebra::DVector;

use super::hessian::Hessian;
use super::parameters::Bounds;

/// A point, and what is known of the function there.
#[derive(Debug, Clone)]
pub(crate) struct Point {
    pub x: DVector<f64>,
    /// The value to minimise: `+inf` outside the bounds and where the objective is not a number.
    pub value: f64,
    /// Empty if it was not asked for.
    pub gradient: DVector<f64>,
    pub hessian: Option<Hessian>,
}

impl Point {
    /// A point without derivatives.
    pub fn new(x: DVector<f64>, value: f64) -> Self {
        Self { x, value, gradient: DVector::zeros(0), hessian: None }
    }

    pub fn has_gradient(&self) -> bool {
        self.gradient.len() == self.x.len()
    }

    /// Which parameters are fixed, or lie on a bound that the gradient presses them against.
    pub fn active_set(&self, bounds: &[Bounds]) -> Vec<bool> {
        (0..self.x.len()).map(|i| is_active(&bounds[i], self.x[i], self.gradient[i])).collect()
    }

    /// The indices of the parameters outside the active set.
    pub fn free(&self, bounds: &[Bounds]) -> Vec<usize> {
        (0..self.x.len()).filter(|&i| !is_active(&bounds[i], self.x[i], self.gradient[i])).collect()
    }

    /// The projected gradient: zero in the active set.
    pub fn free_gradient(&self, bounds: &[Bounds]) -> DVector<f64> {
        let mut gradient = self.gradient.clone();
        for ((slope, &x), bounds) in gradient.iter_mut().zip(self.x.as_slice()).zip(bounds) {
            if is_active(bounds, x, *slope) {
                *slope = 0.0;
            }
        }
        gradient
    }
}

fn is_active(bounds: &Bounds, x: f64, slope: f64) -> bool {
    (x <= bounds.low && slope > 0.0) || (x >= bounds.high && slope < 0.0) || bounds.is_fixed()
}

/// Moves `x` onto the closed bounds that it has crossed. Past an open one it stays, and so is no improvement.
pub(crate) fn project(mut x: DVector<f64>, bounds: &[Bounds]) -> DVector<f64> {
    for (x, bounds) in x.iter_mut().zip(bounds) {
        if *x < bounds.low && !bounds.low_open {
            *x = bounds.low;
        } else if *x > bounds.high && !bounds.high_open {
            *x = bounds.high;
        }
    }
    x
}

pub(crate) fn is_within(x: &[f64], bounds: &[Bounds]) -> bool {
    x.iter().zip(bounds).all(|(&x, bounds)| bounds.contains(x))
}
