//! The SIMD loops over one block of rows.

use pulp::Simd;

use super::plan::TILE;

/// Rows in a block: enough to hide the dispatch of an instruction, few enough that its registers stay in cache.
pub(super) const BLOCK: usize = 256;

/// Numbers in a cache line.
pub(super) const LINE: usize = 8;
pub(super) const LINES_IN_BLOCK: usize = BLOCK / LINE;

/// Rows in one turn of a loop.
pub(super) const GROUP: usize = 32;

#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(super) struct Aligned(pub [f64; GROUP]);

pub(super) type Group = [f64; GROUP];

/// An operand's numbers. A scalar is one group with a mask of 0, so one loop serves both kinds.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    groups: &'a [Group],
    mask: usize,
}

impl<'a> View<'a> {
    #[inline(always)]
    pub fn rows(values: &'a [f64]) -> Self {
        Self { groups: values.as_chunks().0, mask: usize::MAX }
    }

    #[inline(always)]
    pub fn scalar(group: &'a Aligned) -> Self {
        Self { groups: std::slice::from_ref(&group.0), mask: 0 }
    }

    #[inline(always)]
    pub fn group(self, group: usize) -> &'a Group {
        &self.groups[group & self.mask]
    }

    #[inline(always)]
    pub fn row(self, row: usize) -> f64 {
        self.group(row / GROUP)[row % GROUP]
    }

    /// The first `count` rows as a slice. A scalar is spread over `spare` for it.
    #[inline(always)]
    pub fn spread(self, count: usize, spare: &'a mut [f64]) -> &'a [f64] {
        if self.mask == 0 {
            spare[..count].fill(self.groups[0][0]);
            &spare[..count]
        } else {
            &self.groups.as_flattened()[..count]
        }
    }
}

#[inline(always)]
fn vectors<S: Simd>(group: &Group) -> &[S::f64s] {
    S::as_simd_f64s(group).0
}

/// out = f(a, b, c), in explicit SIMD.
#[inline(always)]
pub(super) fn zip<S: Simd>(out: &mut [f64], [a, b, c]: [View; 3], f: impl Fn(S::f64s, S::f64s, S::f64s) -> S::f64s) {
    for (group, out) in out.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
        let (a, b, c) = (vectors::<S>(a.group(group)), vectors::<S>(b.group(group)), vectors::<S>(c.group(group)));
        for (k, out) in S::as_mut_simd_f64s(out).0.iter_mut().enumerate() {
            *out = f(a[k], b[k], c[k]);
        }
    }
}

/// out = f(a, b, c), for the compiler to vectorise.
#[inline(always)]
pub(super) fn zip_rows(out: &mut [f64], [a, b, c]: [View; 3], f: impl Fn(f64, f64, f64) -> f64) {
    for (group, out) in out.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
        let (a, b, c) = (a.group(group), b.group(group), c.group(group));
        for (k, out) in out.iter_mut().enumerate() {
            *out = f(a[k], b[k], c[k]);
        }
    }
}

/// out = a·b. It gives whether every product is within ±`limit`.
#[inline(always)]
pub(super) fn bounded_product<S: Simd>(simd: S, out: &mut [f64], a: View, b: View, limit: f64) -> bool {
    let (limit, zero) = (simd.splat_f64s(limit), simd.splat_f64s(0.0));
    let mut within = simd.less_than_or_equal_f64s(zero, limit);
    for (group, out) in out.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
        let (a, b) = (vectors::<S>(a.group(group)), vectors::<S>(b.group(group)));
        for (k, out) in S::as_mut_simd_f64s(out).0.iter_mut().enumerate() {
            *out = simd.mul_f64s(a[k], b[k]);
            within = simd.and_m64s(within, simd.less_than_or_equal_f64s(simd.abs_f64s(*out), limit));
        }
    }
    simd.reduce_sum_f64s(simd.select_f64s(within, zero, limit)) == 0.0
}

/// Asks the processor to fetch the cache line that holds a number.
#[inline(always)]
pub(super) fn prefetch(_number: &f64) {
    // SAFETY: a prefetch changes nothing, and every x86-64 processor has the instruction.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(_number).cast());
    }
}

/// Σ a·b over the first `groups` groups.
#[inline(always)]
pub(super) fn dot<S: Simd>(simd: S, a: View, b: View, groups: usize) -> f64 {
    let mut sums = [simd.splat_f64s(0.0); 4];
    let (a, b) = if a.mask == 0 { (b, a) } else { (a, b) };
    if b.mask == 0 {
        // Loads are what a dot product waits for, and a scalar needs only one.
        let b = simd.splat_f64s(b.row(0));
        for group in 0..groups {
            for a in vectors::<S>(a.group(group)).chunks_exact(4) {
                for k in 0..4 {
                    sums[k] = simd.mul_add_e_f64s(a[k], b, sums[k]);
                }
            }
        }
    } else {
        for (a, b) in a.groups[..groups].iter().zip(&b.groups[..groups]) {
            for (a, b) in vectors::<S>(a).chunks_exact(4).zip(vectors::<S>(b).chunks_exact(4)) {
                for k in 0..4 {
                    sums[k] = simd.mul_add_e_f64s(a[k], b[k], sums[k]);
                }
            }
        }
    }
    simd.reduce_sum_f64s(simd.add_f64s(simd.add_f64s(sums[0], sums[1]), simd.add_f64s(sums[2], sums[3])))
}

/// Σ weight·left[i]·right[j] over the first `groups` groups. Each number loaded serves a whole row of the tile.
#[inline(always)]
pub(super) fn tile<S: Simd>(
    simd: S,
    weight: View,
    left: [View; TILE],
    right: [View; TILE],
    groups: usize,
) -> [[f64; TILE]; TILE] {
    let mut sums = [[simd.splat_f64s(0.0); TILE]; TILE];
    for group in 0..groups {
        let (a, b) = (side::<S>(left, group), side::<S>(right, group));
        for (k, &weight) in vectors::<S>(weight.group(group)).iter().enumerate() {
            for i in 0..TILE {
                let weighted = simd.mul_f64s(weight, a[i][k]);
                for j in 0..TILE {
                    sums[i][j] = simd.mul_add_e_f64s(weighted, b[j][k], sums[i][j]);
                }
            }
        }
    }
    let mut totals = [[0.0; TILE]; TILE];
    for (total, &sum) in totals.as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
        *total = simd.reduce_sum_f64s(sum);
    }
    totals
}

#[inline(always)]
fn side<'a, S: Simd>([a, b, c, d]: [View<'a>; TILE], group: usize) -> [&'a [S::f64s]; TILE] {
    [
        vectors::<S>(a.group(group)),
        vectors::<S>(b.group(group)),
        vectors::<S>(c.group(group)),
        vectors::<S>(d.group(group)),
    ]
}
