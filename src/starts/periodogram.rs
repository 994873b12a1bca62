//! The frequencies at which a signal has the most power, on any spacing of its rows.

use std::f64::consts::{PI, TAU};

use nalgebra::Complex;

use super::draw::extremes;

/// Rows are put on a grid of this many cells to their usual spacing, and peaks are sampled this many times across.
const CELLS_PER_SPACING: f64 = 2.0;
const OVERSAMPLING: usize = 4;

/// The grid has at most this many cells for each row, and the transform at most this many in all.
const MOST_CELLS_PER_ROW: f64 = 64.0;
const LONGEST: usize = 1 << 23;

/// The median gap between distinct values.
pub(super) fn spacing(values: &[f64]) -> Option<f64> {
    let mut sorted: Vec<f64> = values.iter().copied().filter(|value| value.is_finite()).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    let mut gaps: Vec<f64> = sorted.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0.0).collect();
    let middle = gaps.len().checked_sub(1)? / 2;
    Some(*gaps.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// The angular frequencies in `times` of the highest peaks, highest first, up to Nyquist's limit for the usual spacing.
pub(super) fn peaks(times: &[f64], signal: &[f64], count: usize) -> Option<Vec<f64>> {
    let rows: Vec<(f64, f64)> =
        times.iter().copied().zip(signal.iter().copied()).filter(|(t, s)| t.is_finite() && s.is_finite()).collect();
    let ((first, last), spacing) = (extremes(times)?, spacing(times)?);
    let most_cells = (MOST_CELLS_PER_ROW * rows.len() as f64).min((LONGEST / 2) as f64);
    let cell = (spacing / CELLS_PER_SPACING).max((last - first) / most_cells);
    let mean = rows.iter().map(|row| row.1).sum::<f64>() / rows.len() as f64;
    let size = rows.iter().map(|row| (row.1 - mean).abs()).fold(0.0, f64::max);
    if !(cell.is_normal() && size.is_normal()) {
        return None;
    }
    let length = (OVERSAMPLING * (((last - first) / cell) as usize + 2)).next_power_of_two().min(LONGEST);
    let mut grid = vec![Complex::new(0.0, 0.0); length];
    rows.iter().for_each(|(t, s)| grid[((t - first) / cell).round() as usize].re += ((s - mean) / size) as f32);
    transform(&mut grid);

    let step = TAU / (length as f64 * cell);
    let highest = ((PI / spacing / step) as usize).min(length / 2);
    let power = |place: usize| f64::from(grid[place].norm_sqr());
    let is_peak = |&place: &usize| power(place) > power(place - 1) && power(place) >= power(place + 1);
    let mut places: Vec<usize> = (1..=highest).filter(is_peak).collect();
    places.sort_by(|&a, &b| power(b).total_cmp(&power(a)));
    // The vertex of the parabola through a peak and its neighbours.
    let refined = |place: usize| {
        let [before, at, after] = [place - 1, place, place + 1].map(power);
        step * (place as f64 + 0.5 * (before - after) / (before - 2.0 * at + after))
    };
    Some(places.into_iter().take(count).map(refined).collect())
}

/// The discrete Fourier transform in place (Cooley and Tukey 1965). The length is a power of 2, and at least 2.
fn transform(values: &mut [Complex<f32>]) {
    let length = values.len();
    for place in 0..length {
        let mirrored = place.reverse_bits() >> (usize::BITS - length.ilog2());
        if place < mirrored {
            values.swap(place, mirrored);
        }
    }
    for half in (0..length.ilog2()).map(|level| 1_usize << level) {
        let (sine, cosine) = (-PI / half as f64).sin_cos();
        let powers =
            std::iter::successors(Some(Complex::new(1.0, 0.0)), |power| Some(power * Complex::new(cosine, sine)));
        let turns: Vec<Complex<f32>> = powers.take(half).map(|it| Complex::new(it.re as f32, it.im as f32)).collect();
        for (even, odd) in values.chunks_exact_mut(2 * half).map(|block| block.split_at_mut(half)) {
            for ((even, odd), turn) in even.iter_mut().zip(odd).zip(&turns) {
                let turned = *odd * turn;
                (*even, *odd) = (*even + turned, *even - turned);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_tones_are_found_on_uneven_rows_far_from_zero() {
        let times: Vec<f64> = (0..400).map(f64::from).map(|row| 1e6 + row + 0.4 * (row * row).sin()).collect();
        let signal: Vec<f64> = times.iter().map(|t| 7.0 + (2.6 * t).sin() + 0.4 * (0.31 * t + 1.0).cos()).collect();
        let found = peaks(&times, &signal, 2).unwrap();
        // The peaks of the direct sums, which each tone's leakage moves a little from 2.6 and 0.31.
        assert!((found[0] - 2.599_56).abs() < 1e-3 && (found[1] - 0.308_52).abs() < 1e-3, "{found:?}");
    }
}
