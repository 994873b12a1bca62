//! Derivatives by finite differences, to compare with the exact ones.

use nalgebra::{DMatrix, DVector};

use crate::choices::choices;
use crate::objective::Bounds;

choices! {
    /// A finite-difference formula.
    Scheme, "difference scheme" {
        /// (f(x + δ) − f(x))/δ, with an error of order δ.
        Forward = "forward",
        /// (f(x + δ) − f(x − δ))/2δ, with an error of order δ².
        Central = "central",
        /// Central differences at shrinking steps, extrapolated to δ = 0.
        Richardson = "richardson",
    }
}

/// A derivative, and how wrong it may be. Only Richardson's scheme knows; the others give NaN.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Estimate {
    pub value: f64,
    pub error: f64,
}

/// Differences of one function around one point. Beside a bound they turn one-sided, so as never to cross it.
pub(crate) struct Differences<'a> {
    pub function: &'a dyn Fn(&[f64]) -> f64,
    pub x: &'a [f64],
    pub bounds: &'a [Bounds],
    pub scheme: Scheme,
    /// An absolute step; without it the step suits the scheme and the size of each parameter.
    pub delta: Option<f64>,
}

/// A first difference in one parameter, between the offsets `behind·step` and `ahead·step`.
#[derive(Clone, Copy)]
struct Stencil {
    index: usize,
    behind: f64,
    ahead: f64,
}

/// Richardson's scheme halves its step at most this often.
const LEVELS: usize = 24;

impl Differences<'_> {
    pub fn gradient(&self) -> DVector<f64> {
        DVector::from_fn(self.x.len(), |index, _| self.derivative(&[index]).value)
    }

    pub fn hessian(&self) -> DMatrix<f64> {
        let size = self.x.len();
        let mut hessian =
            DMatrix::from_fn(size, size, |i, j| if i >= j { self.derivative(&[i, j]).value } else { 0.0 });
        hessian.fill_upper_triangle_with_lower_triangle();
        hessian
    }

    /// The derivative in one parameter, or the second derivative in two.
    pub fn derivative(&self, indices: &[usize]) -> Estimate {
        let stencils: Vec<Stencil> = indices.iter().map(|&index| self.stencil(index, indices.len())).collect();
        let at = |shrink: f64| self.nested(&stencils, shrink, &mut self.x.to_vec());
        if self.scheme != Scheme::Richardson {
            return Estimate { value: at(1.0).value, error: f64::NAN };
        }
        let symmetric = stencils.iter().all(|stencil| stencil.behind == -stencil.ahead);
        extrapolate(at, if symmetric { 4.0 } else { 2.0 })
    }

    fn stencil(&self, index: usize, order: usize) -> Stencil {
        let (x, bounds, order) = (self.x[index], self.bounds[index], order as f64);
        // These steps balance the formula's own error against rounding.
        let relative = match self.scheme {
            Scheme::Forward => f64::EPSILON.powf(1.0 / (order + 1.0)),
            Scheme::Central => f64::EPSILON.powf(1.0 / (order + 2.0)),
            Scheme::Richardson => 0.0625,
        };
        let step = self.delta.unwrap_or(relative * if x == 0.0 { 1.0 } else { x.abs() });
        let fits = |step: f64| bounds.contains(x + order * step);
        let (behind, ahead) = if self.scheme != Scheme::Forward && fits(step) && fits(-step) {
            (-step, step)
        } else if fits(step) {
            (0.0, step)
        } else if fits(-step) {
            (-step, 0.0)
        } else if bounds.high - x >= x - bounds.low {
            (0.0, (bounds.high - x) / (2.0 * order))
        } else {
            ((bounds.low - x) / (2.0 * order), 0.0)
        };
        Stencil { index, behind, ahead }
    }

    /// The difference of differences, and its rounding error.
    fn nested(&self, stencils: &[Stencil], shrink: f64, x: &mut [f64]) -> Estimate {
        let Some((stencil, rest)) = stencils.split_first() else {
            let value = (self.function)(x);
            return Estimate { value, error: f64::EPSILON * value.abs() };
        };
        let centre = x[stencil.index];
        let ends = [centre + shrink * stencil.behind, centre + shrink * stencil.ahead];
        let [behind, ahead] = ends.map(|end| {
            x[stencil.index] = end;
            self.nested(rest, shrink, x)
        });
        x[stencil.index] = centre;
        let width = ends[1] - ends[0];
        Estimate { value: (ahead.value - behind.value) / width, error: (ahead.error + behind.error) / width }
    }
}

/// Neville's tableau over halved steps (Ridders 1982): the entry that agrees best with its neighbours.
/// The formula's leading error shrinks by `ratio` with each halving.
fn extrapolate(at: impl Fn(f64) -> Estimate, ratio: f64) -> Estimate {
    let mut best = Estimate { value: f64::NAN, error: f64::INFINITY };
    let mut above: Vec<f64> = Vec::new();
    for level in 0..LEVELS {
        let plain = at(0.5_f64.powi(level as i32));
        if !plain.value.is_finite() {
            above.clear();
            continue;
        }
        if plain.error >= best.error {
            break;
        }
        let mut row = vec![plain.value];
        for (column, &earlier) in above.iter().enumerate().take(6) {
            let value = row[column] + (row[column] - earlier) / (ratio.powi(column as i32 + 1) - 1.0);
            let error = (value - row[column]).abs().max((value - earlier).abs()) + plain.error;
            if error < best.error {
                best = Estimate { value, error };
            }
            row.push(value);
        }
        above = row;
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wave(x: &[f64]) -> f64 {
        x[0].exp() * x[1].sin()
    }

    #[test]
    fn each_scheme_reaches_its_accuracy() {
        let x = [0.7, 1.3];
        let (sine, cosine) = (wave(&x), 0.7_f64.exp() * 1.3_f64.cos());
        for (scheme, first, second) in
            [(Scheme::Forward, 1e-7, 1e-4), (Scheme::Central, 1e-9, 1e-6), (Scheme::Richardson, 1e-12, 1e-9)]
        {
            let differences = Differences { function: &wave, x: &x, bounds: &[Bounds::FREE; 2], scheme, delta: None };
            assert!((differences.gradient() - DVector::from_vec(vec![sine, cosine])).amax() < first, "{scheme}");
            let exact = DMatrix::from_row_slice(2, 2, &[sine, cosine, cosine, -sine]);
            assert!((differences.hessian() - exact).amax() < second, "{scheme}");
        }
    }

    #[test]
    fn a_bound_is_never_crossed() {
        let bounds = [Bounds::closed(0.0, 1.0)];
        let function = |x: &[f64]| {
            assert!(bounds[0].contains(x[0]));
            x[0].exp()
        };
        for &scheme in Scheme::ALL {
            let differences = Differences { function: &function, x: &[1.0], bounds: &bounds, scheme, delta: None };
            assert!((differences.gradient()[0] - 1.0_f64.exp()).abs() < 1e-4);
            assert!((differences.hessian()[0] - 1.0_f64.exp()).abs() < 1e-3);
        }
    }
}
