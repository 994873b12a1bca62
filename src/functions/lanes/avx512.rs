//! exp with two instructions that only AVX-512 has: a look-up in a table held in registers, and scaling by a power
//! of two that overflows and underflows properly. That takes little more than half the instructions.

use std::any::Any;
use std::f64::consts::LOG2_E;

use pulp::Simd;
use pulp::bytemuck::cast;
use pulp::x86::V4;

use super::coefficients::sixteenths::{EXP, POWERS};
use super::wide::{LN_2_HIGH, LN_2_LOW, ROUNDER, Wide};

/// `None` on other instruction sets, which the compiler knows beforehand.
#[inline(always)]
pub fn exp<S: Simd>(x: Wide<S>) -> Option<Wide<S>> {
    let avx512 = (&x.0 as &dyn Any).downcast_ref::<V4>()?.avx512f;
    // Given a NaN, min and max return their second operand.
    let clamped = avx512._mm512_min_pd(cast([800.0; 8]), avx512._mm512_max_pd(cast([-800.0; 8]), cast(x.1)));
    let x = Wide(x.0, cast(clamped));
    // x = n log 2 + r, where n is a multiple of 1/16 whose fraction stands in the low four bits of `rounded`.
    let rounded = x.mul_add(LOG2_E, ROUNDER / 16.0);
    let n = rounded - ROUNDER / 16.0;
    let r = n.mul_add(-LN_2_LOW, n.mul_add(-LN_2_HIGH, x));
    let [low, high] = cast(POWERS);
    let power = Wide(x.0, cast(avx512._mm512_permutex2var_pd(low, cast(rounded.1), high)));
    let series = r.mul_add(EXP[4], EXP[3]).mul_add(r, EXP[2]).mul_add(r, EXP[1]).mul_add(r, EXP[0]).mul_add(r, 1.0);
    let mantissa = series.mul_add(r * power, power);
    Some(Wide(x.0, cast(avx512._mm512_scalef_pd(cast(mantissa.1), cast(n.1)))))
}
