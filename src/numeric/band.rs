//! L·D·Lᵀ for a narrow band, as chains and splines have. It needs no ordering and no analysis.

use crate::objective::Pattern;

/// The width of the band, diagonal included, if it is so narrow and so full that no reordering could pay.
pub(super) fn narrow_band(pattern: &Pattern) -> Option<usize> {
    let ends = &pattern.column_starts[1..];
    let width = ends.iter().enumerate().map(|(column, &end)| pattern.rows[end - 1] - column + 1).max()?;
    (width <= 16 && width * ends.len() <= 3 * pattern.rows.len()).then_some(width)
}

/// For each column, the reciprocal of its pivot and then the entries of L below it.
pub(crate) struct Band {
    columns: Vec<f64>,
    width: usize,
}

impl Band {
    /// `None` unless every pivot is positive, and more than rounding error.
    pub(super) fn factor(pattern: &Pattern, values: &[f64], width: usize) -> Option<Self> {
        let order = pattern.column_starts.len() - 1;
        // The padding takes the updates that fall past the last column.
        let mut columns = vec![0.0; (order + width) * width];
        for (column, ends) in pattern.column_starts.windows(2).enumerate() {
            (ends[0]..ends[1]).for_each(|at| columns[column * width + pattern.rows[at] - column] = values[at]);
        }
        for index in 0..order {
            let (column, later) = columns[index * width..].split_at_mut(width);
            if column[0].is_nan() || column[0] <= 4.0 * f64::EPSILON * values[pattern.column_starts[index]].abs() {
                return None;
            }
            column[0] = column[0].recip();
            for (offset, target) in (1..width).zip(later.chunks_exact_mut(width)) {
                let multiplier = column[offset] * column[0];
                target.iter_mut().zip(&column[offset..]).for_each(|(target, entry)| *target -= multiplier * entry);
                column[offset] = multiplier;
            }
        }
        Some(Self { columns, width })
    }

    pub(super) fn solve(&self, vector: &mut [f64]) {
        let columns = self.columns.chunks_exact(self.width).take(vector.len()).enumerate();
        for (index, column) in columns.clone() {
            let known = vector[index];
            vector[index + 1..].iter_mut().zip(&column[1..]).for_each(|(later, entry)| *later -= entry * known);
        }
        for (index, column) in columns.rev() {
            let later: f64 = vector[index + 1..].iter().zip(&column[1..]).map(|(later, entry)| later * entry).sum();
            vector[index] = vector[index] * column[0] - later;
        }
    }
}
