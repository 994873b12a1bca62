//! A SIMD register of `f64` with the usual operators, for any instruction set that `pulp` knows.
//!
//! Everything here and in the kernels must be inlined, because only the function that `pulp` dispatches to is compiled
//! for the chosen instruction set.

use std::ops::{Add, BitAnd, Div, Mul, Neg, Sub};

use pulp::{Simd, bytemuck};

/// Adding this rounds a number to a whole one, which then stands in the low bits of the sum.
pub const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
/// log 2 in two parts. The first has 40 bits, so its product with an exponent is exact.
pub const LN_2_HIGH: f64 = (std::f64::consts::LN_2 * (1u64 << 40) as f64).round() / (1u64 << 40) as f64;
pub const LN_2_LOW: f64 = -1.723_944_452_561_483_5e-13;

#[derive(Clone, Copy)]
pub struct Wide<S: Simd>(pub S, pub S::f64s);

/// A truth value in each lane.
#[derive(Clone, Copy)]
pub struct Mask<S: Simd>(S, S::m64s);

/// A register, or one number for all its lanes.
pub trait Operand<S: Simd>: Copy {
    fn register(self, simd: S) -> S::f64s;
}

impl<S: Simd> Operand<S> for f64 {
    #[inline(always)]
    fn register(self, simd: S) -> S::f64s {
        simd.splat_f64s(self)
    }
}

impl<S: Simd> Operand<S> for Wide<S> {
    #[inline(always)]
    fn register(self, _: S) -> S::f64s {
        self.1
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident $instruction:ident),*) => {$(
        impl<S: Simd, T: Operand<S>> $trait<T> for Wide<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: T) -> Self {
                Wide(self.0, self.0.$instruction(self.1, other.register(self.0)))
            }
        }
        impl<S: Simd> $trait<Wide<S>> for f64 {
            type Output = Wide<S>;
            #[inline(always)]
            fn $method(self, other: Wide<S>) -> Wide<S> {
                other.splat(self).$method(other)
            }
        }
    )*};
}
operators!(Add add add_f64s, Sub sub sub_f64s, Mul mul mul_f64s, Div div div_f64s);

impl<S: Simd> Neg for Wide<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Wide(self.0, self.0.neg_f64s(self.1))
    }
}

impl<S: Simd> Wide<S> {
    #[inline(always)]
    pub fn splat(self, value: f64) -> Self {
        Wide(self.0, value.register(self.0))
    }

    /// `self * factor + term`, rounded once.
    #[inline(always)]
    pub fn mul_add(self, factor: impl Operand<S>, term: impl Operand<S>) -> Self {
        Wide(self.0, self.0.mul_add_f64s(self.1, factor.register(self.0), term.register(self.0)))
    }

    /// The rounded product and its rounding error.
    #[inline(always)]
    pub fn exact_product(self, factor: impl Operand<S>) -> (Self, Self) {
        let product = self * factor;
        (product, self.mul_add(factor, -product))
    }

    /// The rounded sum and its rounding error, provided that `self` is 0 or the larger (Dekker, 1971).
    #[inline(always)]
    pub fn exact_sum(self, smaller: Self) -> (Self, Self) {
        let sum = self + smaller;
        (sum, smaller - (sum - self))
    }

    /// Horner's rule on the even and the odd terms at once, which halves the chain of dependent instructions.
    #[inline(always)]
    pub fn polynomial<const N: usize>(self, coefficients: &[f64; N]) -> Self {
        let square = self * self;
        let mut chains = [self.splat(coefficients[N - 1]), self.splat(coefficients[N - 2])];
        for power in (0..N - 2).rev() {
            chains = [chains[1], chains[0].mul_add(square, coefficients[power])];
        }
        chains[0].mul_add(self, chains[1])
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Wide(self.0, self.0.abs_f64s(self.1))
    }

    /// Negated in the lanes where the sign bit of `other` is set.
    #[inline(always)]
    pub fn times_sign_of(self, other: Self) -> Self {
        let sign = other.keep_bits(1 << 63);
        Wide(self.0, self.0.xor_f64s(self.1, sign.1))
    }

    #[inline(always)]
    pub fn below(self, other: impl Operand<S>) -> Mask<S> {
        Mask(self.0, self.0.less_than_f64s(self.1, other.register(self.0)))
    }

    #[inline(always)]
    pub fn above(self, other: impl Operand<S>) -> Mask<S> {
        Mask(self.0, self.0.less_than_f64s(other.register(self.0), self.1))
    }

    #[inline(always)]
    pub fn between(self, low: f64, high: f64) -> Mask<S> {
        self.above(low) & self.below(high)
    }

    /// NaN in the other lanes, which leaves them to the scalar function.
    #[inline(always)]
    pub fn only_where(self, mask: Mask<S>) -> Self {
        mask.choose(self, f64::NAN)
    }

    #[inline(always)]
    pub fn keep_bits(self, bits: u64) -> Self {
        Wide(self.0, self.0.and_f64s(self.1, f64::from_bits(bits).register(self.0)))
    }

    /// Adds the bit patterns as integers.
    #[inline(always)]
    pub fn add_bits(self, other: impl Operand<S>) -> Self {
        let [left, right]: [S::u64s; 2] = bytemuck::cast([self.1, other.register(self.0)]);
        Wide(self.0, bytemuck::cast(self.0.add_u64s(left, right)))
    }

    #[inline(always)]
    pub fn sub_bits(self, other: impl Operand<S>) -> Self {
        let [left, right]: [S::u64s; 2] = bytemuck::cast([self.1, other.register(self.0)]);
        Wide(self.0, bytemuck::cast(self.0.sub_u64s(left, right)))
    }

    /// To the left, or to the right if negative. `pulp` has no shifts, but the compiler makes one instruction of this.
    #[inline(always)]
    pub fn shift_bits(mut self, places: i32) -> Self {
        for lane in bytemuck::cast_slice_mut::<_, u64>(std::slice::from_mut(&mut self.1)) {
            *lane = if places < 0 { *lane >> -places } else { *lane << places };
        }
        self
    }
}

impl<S: Simd> Mask<S> {
    #[inline(always)]
    pub fn choose(self, yes: impl Operand<S>, no: impl Operand<S>) -> Wide<S> {
        Wide(self.0, self.0.select_f64s(self.1, yes.register(self.0), no.register(self.0)))
    }
}

impl<S: Simd> BitAnd for Mask<S> {
    type Output = Self;
    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Mask(self.0, self.0.and_m64s(self.1, other.1))
    }
}
