//! Functions on blocks of rows, in SIMD lanes.
//!
//! A kernel covers the common range of its function without a branch, and gives NaN elsewhere. Those rows are then
//! mended by the scalar function, which so remains the one authority on edge cases. The kernels rely on fused
//! multiply-add, which AVX-512, AVX2 and NEON all have. The portable fallback is the scalar function.

#[cfg(target_arch = "x86_64")]
mod avx512;
mod coefficients;
pub(super) mod exponential;
pub(super) mod gamma;
pub(super) mod normal;
pub(super) mod trigonometric;
pub(super) mod wide;

use std::marker::PhantomData;
use std::sync::OnceLock;

use pulp::{Arch, Simd, WithSimd};

use wide::Wide;

/// The best instruction set of this processor. The environment variable `THALWEG_SIMD` (`portable`, `avx2` or
/// `avx512`) caps it.
pub(crate) fn arch() -> Arch {
    static CHOSEN: OnceLock<Arch> = OnceLock::new();
    *CHOSEN.get_or_init(|| capped_arch(&std::env::var("THALWEG_SIMD").unwrap_or_default()))
}

fn capped_arch(cap: &str) -> Arch {
    match cap {
        "portable" => Arch::Scalar,
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        "avx2" => pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3),
        _ => Arch::new(),
    }
}

/// The `Lanes` of a primitive, from its scalar function and its kernel. With no kernel, the scalar function must be
/// simple enough for the compiler to vectorise.
macro_rules! vectorised {
    ($variant:ident, $scalar:expr $(, $kernel:path)?) => {{
        use $crate::functions::lanes::{Kernel, vectorised};
        struct This;
        vectorised!(@$variant This, $scalar $(, $kernel)?)
    }};
    (@Unary $this:ident, $($rest:tt)*) => {{
        vectorised!(@implement $this, [x], 1, $($rest)*);
        Lanes::Unary(|x, out| $this::run([x], out))
    }};
    (@Binary $this:ident, $($rest:tt)*) => {{
        vectorised!(@implement $this, [x, y], 2, $($rest)*);
        Lanes::Binary(|x, y, out| $this::run([x, y], out))
    }};
    (@implement $this:ident, $names:tt, $count:literal, $scalar:expr $(, $kernel:path)?) => {
        impl Kernel<$count> for $this {
            #[inline(always)]
            fn scalar($names: [f64; $count]) -> f64 {
                vectorised!(@call $scalar, $names)
            }
            $(
                const IS_WIDE: bool = true;
                #[inline(always)]
                fn wide<S: pulp::Simd>(
                    $names: [$crate::functions::lanes::wide::Wide<S>; $count],
                ) -> $crate::functions::lanes::wide::Wide<S> {
                    vectorised!(@call $kernel, $names)
                }
            )?
        }
    };
    (@call $function:expr, [$($name:ident),*]) => {
        $function($($name),*)
    };
}
pub(super) use vectorised;

/// A function of `N` arguments, in its two forms.
pub(super) trait Kernel<const N: usize>: Sized {
    const IS_WIDE: bool = false;

    fn scalar(arguments: [f64; N]) -> f64;

    /// Unless it is overridden, this leaves every row to the scalar function.
    fn wide<S: Simd>(arguments: [Wide<S>; N]) -> Wide<S> {
        arguments[0].splat(f64::NAN)
    }

    fn run(inputs: [&[f64]; N], out: &mut [f64]) {
        assert!(out.len().is_multiple_of(8) && inputs.iter().all(|input| input.len() == out.len()));
        if arch().dispatch(Block::<Self, N> { inputs, out, kernel: PhantomData }) {
            for (row, out) in out.iter_mut().enumerate().filter(|(_, out)| out.is_nan()) {
                *out = Self::scalar(inputs.map(|input| input[row]));
            }
        }
    }
}

struct Block<'a, K, const N: usize> {
    inputs: [&'a [f64]; N],
    out: &'a mut [f64],
    kernel: PhantomData<K>,
}

impl<K: Kernel<N>, const N: usize> WithSimd for Block<'_, K, N> {
    /// Whether some rows may need mending.
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> bool {
        if const { S::IS_SCALAR || !K::IS_WIDE } {
            let (first, last) = (self.inputs[0], self.inputs[N - 1]);
            for ((out, &first), &last) in self.out.iter_mut().zip(first).zip(last) {
                *out = K::scalar(ends(first, last));
            }
            return false;
        }
        let first = S::as_simd_f64s(self.inputs[0]).0;
        let last = S::as_simd_f64s(self.inputs[N - 1]).0;
        let out = S::as_mut_simd_f64s(self.out).0;
        let mut total = simd.splat_f64s(0.0);
        for ((out, &first), &last) in out.iter_mut().zip(first).zip(last) {
            let result = K::wide(ends(Wide(simd, first), Wide(simd, last)));
            *out = result.1;
            total = simd.add_f64s(total, result.1);
        }
        simd.reduce_sum_f64s(total).is_nan()
    }
}

/// The arguments of a unary or a binary function.
#[inline(always)]
fn ends<T: Copy, const N: usize>(first: T, last: T) -> [T; N] {
    let mut arguments = [last; N];
    arguments[0] = first;
    arguments
}
