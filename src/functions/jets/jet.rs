//! A number with its first and second derivatives by three arguments.
//!
//! Unlike in `num-dual`, an exact zero cancels an infinite factor, as it does everywhere in the engines.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::functions::scalar::{self, times};

pub(crate) const TERMS: usize = 10;
const PAIRS: [(usize, usize); 6] = [(0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (2, 2)];

/// The value, the gradient, and the lower triangle of the Hessian by rows.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Jet(pub [f64; TERMS]);

/// Where the derivative by argument `i`, and then by an earlier or the same one, stands in a [`Jet`].
pub(crate) fn place_of(i: usize, j: Option<usize>) -> usize {
    j.map_or(1 + i, |j| 4 + i * (i + 1) / 2 + j)
}

impl Jet {
    pub(super) const NAN: Jet = Jet([f64::NAN; TERMS]);

    pub(super) fn constant(value: f64) -> Self {
        Self(from_fn(|term| if term == 0 { value } else { 0.0 }))
    }

    pub(super) fn variable(value: f64, place: usize) -> Self {
        Self(from_fn(|term| if term == 0 { value } else { f64::from(term == 1 + place) }))
    }

    pub(super) fn value(self) -> f64 {
        self.0[0]
    }

    /// The same derivatives with a value that is known more exactly.
    pub(super) fn with_value(mut self, value: f64) -> Self {
        self.0[0] = value;
        self
    }

    /// f of this number, from f, f′ and f″ at its value.
    pub(super) fn chain(self, value: f64, slope: f64, curvature: f64) -> Self {
        let mut result = Self(self.0.map(|part| times(part, slope))).with_value(value);
        for (place, (i, j)) in PAIRS.into_iter().enumerate() {
            result.0[4 + place] += times(self.0[1 + i], times(self.0[1 + j], curvature));
        }
        result
    }

    /// Whether adding this to `sum` changes neither its value nor any derivative.
    pub(super) fn is_lost_in(self, sum: Jet) -> bool {
        !self.0.iter().zip(sum.0).any(|(part, total)| part.abs() > 0.1 * f64::EPSILON * total.abs() + 1e-305)
    }

    pub(super) fn exp(self) -> Self {
        let value = self.value().exp();
        self.chain(value, value, value)
    }

    pub(super) fn ln(self) -> Self {
        // Relative changes stay in range where the square of the reciprocal would not.
        Self(self.0.map(|part| if part == 0.0 { 0.0 } else { part / self.value() })).chain(self.value().ln(), 1.0, -1.0)
    }

    pub(super) fn ln_1p(self) -> Self {
        (self + 1.0).ln().with_value(self.value().ln_1p())
    }

    /// log(1 − eˣ).
    pub(super) fn log1mexp(self) -> Self {
        let x = self.value();
        if x > -std::f64::consts::LN_2 { (-self.exp().with_value(x.exp_m1())).ln() } else { (-self.exp()).ln_1p() }
    }

    pub(super) fn lgamma(self) -> Self {
        let [slope, curvature] = scalar::lgamma_derivatives(self.value());
        self.chain(libm::lgamma(self.value()), slope, curvature)
    }

    pub(super) fn cos(self) -> Self {
        let (sin, cos) = self.value().sin_cos();
        self.chain(cos, -sin, -cos)
    }
}

impl Neg for Jet {
    type Output = Jet;
    fn neg(self) -> Jet {
        self * -1.0
    }
}

impl Add for Jet {
    type Output = Jet;
    fn add(self, other: Jet) -> Jet {
        Jet(from_fn(|term| self.0[term] + other.0[term]))
    }
}

impl Sub for Jet {
    type Output = Jet;
    fn sub(self, other: Jet) -> Jet {
        Jet(from_fn(|term| self.0[term] - other.0[term]))
    }
}

impl Mul for Jet {
    type Output = Jet;
    fn mul(self, Jet(b): Jet) -> Jet {
        let a = self.0;
        let mut product = Jet(from_fn(|term| a[0] * b[term] + a[term] * b[0])).with_value(a[0] * b[0]);
        for (place, (i, j)) in PAIRS.into_iter().enumerate() {
            product.0[4 + place] += a[1 + i] * b[1 + j] + a[1 + j] * b[1 + i];
        }
        product
    }
}

impl Div for Jet {
    type Output = Jet;
    /// Solves quotient·b = a for one order after another.
    fn div(self, Jet(b): Jet) -> Jet {
        let (a, over) = (self.0, b[0].recip());
        let mut q = [a[0] / b[0]; TERMS];
        for term in 1..4 {
            q[term] = (a[term] - q[0] * b[term]) * over;
        }
        for (term, (i, j)) in (4..).zip(PAIRS) {
            q[term] = (a[term] - q[0] * b[term] - q[1 + i] * b[1 + j] - q[1 + j] * b[1 + i]) * over;
        }
        Jet(q)
    }
}

impl Add<f64> for Jet {
    type Output = Jet;
    fn add(self, number: f64) -> Jet {
        self.with_value(self.value() + number)
    }
}

impl Sub<f64> for Jet {
    type Output = Jet;
    fn sub(self, number: f64) -> Jet {
        self.with_value(self.value() - number)
    }
}

impl Mul<f64> for Jet {
    type Output = Jet;
    fn mul(self, number: f64) -> Jet {
        Jet(self.0.map(|part| part * number))
    }
}

impl Div<f64> for Jet {
    type Output = Jet;
    fn div(self, number: f64) -> Jet {
        Jet(self.0.map(|part| part / number))
    }
}

impl Div<Jet> for f64 {
    type Output = Jet;
    fn div(self, jet: Jet) -> Jet {
        Jet::constant(self) / jet
    }
}
