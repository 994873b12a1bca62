//! The baselines: value, gradient and Hessian derived by hand, in SIMD lanes and threads.

use pulp::Arch;
use rayon::prelude::*;

const CHUNK: usize = 8_000;
const BLOCK: usize = 160;

/// Row counts must be multiples of this.
pub const ROW_MULTIPLE: usize = CHUNK;

/// eˣ for |x| < 700, as 2ⁿ·eʳ with a Taylor polynomial for eʳ. It has no branch, so loops over it vectorise.
#[inline(always)]
fn exp(x: f64) -> f64 {
    const ROUNDER: f64 = 6_755_399_441_055_744.0;
    let rounded = x.mul_add(std::f64::consts::LOG2_E, ROUNDER);
    let n = rounded - ROUNDER;
    let r = n.mul_add(-1.908_214_929_270_587_7e-10, n.mul_add(-0.693_147_180_369_123_8, x));
    const FACTORIALS: [f64; 12] =
        [39916800.0, 3628800.0, 362880.0, 40320.0, 5040.0, 720.0, 120.0, 24.0, 6.0, 2.0, 1.0, 1.0];
    let mut series: f64 = 1.0 / 479001600.0;
    for factorial in FACTORIALS {
        series = series.mul_add(r, 1.0 / factorial);
    }
    f64::from_bits(series.to_bits().wrapping_add(rounded.to_bits() << 52))
}

/// log(1 + t) for t in [0, 1], as 2·atanh(t/(2 + t)).
#[inline(always)]
fn log1p(t: f64) -> f64 {
    let s = t / (2.0 + t);
    let mut series: f64 = 0.0;
    for k in (0..15).rev() {
        series = series.mul_add(s * s, 2.0 / f64::from(2 * k + 1));
    }
    s * series
}

fn add(mut sums: Vec<f64>, more: Vec<f64>) -> Vec<f64> {
    sums.iter_mut().zip(more).for_each(|(sum, term)| *sum += term);
    sums
}

/// The Weibull log-likelihood, its gradient and its Hessian's lower triangle, from the logs of the data and their sum.
pub fn weibull(logs: &[f64], sum_of_logs: f64, scale: f64, k: f64) -> Vec<f64> {
    let (n, log_scale) = (logs.len() as f64, scale.ln());
    let moments = |logs: &[f64]| Arch::new().dispatch(WeibullChunk { logs, log_scale, k });
    let s: Vec<f64> = logs.par_chunks(CHUNK).map(moments).reduce(|| vec![0.0; 3], add);
    vec![
        n * k.ln() - n * k * log_scale + (k - 1.0) * sum_of_logs - s[0],
        k / scale * (s[0] - n),
        n / k - n * log_scale + sum_of_logs - s[1],
        k / (scale * scale) * (n - (k + 1.0) * s[0]),
        (s[0] + k * s[1] - n) / scale,
        -n / (k * k) - s[2],
    ]
}

struct WeibullChunk<'a> {
    logs: &'a [f64],
    log_scale: f64,
    k: f64,
}

impl pulp::WithSimd for WeibullChunk<'_> {
    type Output = Vec<f64>;

    /// Σ t, Σ t·L and Σ t·L², with L = log(y/scale) and t = exp(k·L).
    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, simd: S) -> Vec<f64> {
        let mut sums = [simd.splat_f64s(0.0); 3];
        for block in self.logs.as_chunks::<BLOCK>().0 {
            let mut powers = [0.0; BLOCK];
            for (power, log) in powers.iter_mut().zip(block) {
                *power = exp(self.k * (log - self.log_scale));
            }
            for (&log, &power) in S::as_simd_f64s(block).0.iter().zip(S::as_simd_f64s(&powers).0) {
                let log = simd.sub_f64s(log, simd.splat_f64s(self.log_scale));
                let product = simd.mul_f64s(power, log);
                sums = [
                    simd.add_f64s(sums[0], power),
                    simd.add_f64s(sums[1], product),
                    simd.mul_add_e_f64s(product, log, sums[2]),
                ];
            }
        }
        vec![simd.reduce_sum_f64s(sums[0]), simd.reduce_sum_f64s(sums[1]), simd.reduce_sum_f64s(sums[2])]
    }
}

/// The logistic log-likelihood, its gradient and its Hessian's lower triangle. The columns are a multiple of 4.
pub fn logistic(columns: &[Vec<f64>], y: &[f64], beta: &[f64]) -> Vec<f64> {
    let p = beta.len();
    let chunk = |first: usize| Arch::new().dispatch(LogisticChunk { columns, y, beta, first: first * CHUNK });
    let sums = (0..y.len() / CHUNK).into_par_iter().map(chunk).reduce(|| vec![0.0; 1 + p + p * p], add);
    let triangle = (0..p).flat_map(|i| (0..=i).map(move |j| 1 + p + i * p + j));
    (0..=p).chain(triangle).map(|at| sums[at]).collect()
}

struct LogisticChunk<'a> {
    columns: &'a [Vec<f64>],
    y: &'a [f64],
    beta: &'a [f64],
    first: usize,
}

impl pulp::WithSimd for LogisticChunk<'_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, simd: S) -> Vec<f64> {
        let Self { columns, y, beta, first } = self;
        let p = beta.len();
        let mut sums = vec![simd.splat_f64s(0.0); 1 + p + p * p];
        for start in (first..first + CHUNK).step_by(BLOCK) {
            let [mut eta, mut terms, mut residuals, mut weights] = [[0.0; BLOCK]; 4];
            for (column, &coefficient) in columns.iter().zip(beta) {
                for (eta, x) in eta.iter_mut().zip(&column[start..][..BLOCK]) {
                    *eta = x.mul_add(coefficient, *eta);
                }
            }
            for (row, &y) in y[start..][..BLOCK].iter().enumerate() {
                let t = exp(-eta[row].abs());
                let larger = 1.0 / (1.0 + t);
                terms[row] = y * eta[row] - if eta[row] > 0.0 { eta[row] } else { 0.0 } - log1p(t);
                residuals[row] = y - if eta[row] > 0.0 { larger } else { t * larger };
                weights[row] = -t * larger * larger;
            }
            let lanes = |j: usize| S::as_simd_f64s(&columns[j][start..][..BLOCK]).0;
            for &term in S::as_simd_f64s(&terms).0 {
                sums[0] = simd.add_f64s(sums[0], term);
            }
            for (j, sum) in sums[1..=p].iter_mut().enumerate() {
                for (&x, &residual) in lanes(j).iter().zip(S::as_simd_f64s(&residuals).0) {
                    *sum = simd.mul_add_e_f64s(x, residual, *sum);
                }
            }
            for (i, j) in (0..p).step_by(4).flat_map(|i| (0..=i).step_by(4).map(move |j| (i, j))) {
                let left = [lanes(i), lanes(i + 1), lanes(i + 2), lanes(i + 3)];
                let right = [lanes(j), lanes(j + 1), lanes(j + 2), lanes(j + 3)];
                let mut tile = [[simd.splat_f64s(0.0); 4]; 4];
                for (k, &weight) in S::as_simd_f64s(&weights).0.iter().enumerate() {
                    for (line, left) in tile.iter_mut().zip(left) {
                        let weighted = simd.mul_f64s(weight, left[k]);
                        for (sum, right) in line.iter_mut().zip(right) {
                            *sum = simd.mul_add_e_f64s(weighted, right[k], *sum);
                        }
                    }
                }
                for (a, line) in tile.into_iter().enumerate() {
                    for (sum, term) in sums[1 + p + (i + a) * p + j..].iter_mut().zip(line) {
                        *sum = simd.add_f64s(*sum, term);
                    }
                }
            }
        }
        sums.into_iter().map(|sum| simd.reduce_sum_f64s(sum)).collect()
    }
}
