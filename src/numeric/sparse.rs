//! A sparse matrix by rows, as the Jacobian of constraints is held.

use nalgebra::DVector;

/// Row, column and value.
pub(crate) type Entry = (u32, u32, f64);

#[derive(Debug, Clone)]
pub(crate) struct SparseRows {
    columns: usize,
    starts: Vec<usize>,
    /// Column and value. Within a row the columns ascend.
    entries: Vec<(u32, f64)>,
}

impl SparseRows {
    /// Entries of one place are added up.
    pub fn new(rows: usize, columns: usize, given: &[Entry]) -> Self {
        let mut ends = vec![0; rows + 1];
        given.iter().for_each(|entry| ends[entry.0 as usize + 1] += 1);
        (0..rows).for_each(|row| ends[row + 1] += ends[row]);
        let mut by_row = vec![(0, 0.0); given.len()];
        for &(row, column, value) in given {
            by_row[ends[row as usize]] = (column, value);
            ends[row as usize] += 1;
        }
        let (mut starts, mut entries, mut begin) = (vec![0], Vec::with_capacity(given.len()), 0);
        for &end in &ends[..rows] {
            let row = &mut by_row[std::mem::replace(&mut begin, end)..end];
            row.sort_by_key(|entry| entry.0);
            let places = row.chunk_by(|a, b| a.0 == b.0);
            entries.extend(places.map(|same| (same[0].0, same.iter().map(|entry| entry.1).sum::<f64>())));
            starts.push(entries.len());
        }
        Self { columns, starts, entries }
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    /// How many entries it holds.
    pub fn size(&self) -> usize {
        self.entries.len()
    }

    /// The columns and values of one row.
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.entries[self.starts[row]..self.starts[row + 1]].iter().map(|&(column, value)| (column as usize, value))
    }

    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        (0..self.rows()).flat_map(|row| self.row(row).map(move |(column, value)| (row, column, value)))
    }

    /// Shows `change` each entry's row, column and value.
    pub fn update(&mut self, mut change: impl FnMut(usize, usize, &mut f64)) {
        for (row, ends) in self.starts.windows(2).enumerate() {
            self.entries[ends[0]..ends[1]].iter_mut().for_each(|(column, value)| change(row, *column as usize, value));
        }
    }

    pub fn dot(&self, row: usize, vector: &DVector<f64>) -> f64 {
        self.row(row).map(|(column, value)| value * vector[column]).sum()
    }

    /// A·vector.
    pub fn times(&self, vector: &DVector<f64>) -> DVector<f64> {
        DVector::from_fn(self.rows(), |row, _| self.dot(row, vector))
    }

    /// Aᵀ·vector.
    pub fn transposed_times(&self, vector: &DVector<f64>) -> DVector<f64> {
        let mut product = DVector::zeros(self.columns);
        for row in (0..self.rows()).filter(|&row| vector[row] != 0.0) {
            self.row(row).for_each(|(column, value)| product[column] += value * vector[row]);
        }
        product
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, dvector};

    use super::*;

    #[test]
    fn entries_in_any_order_give_the_products_of_the_dense_matrix() {
        let sparse = SparseRows::new(3, 2, &[(2, 1, 4.0), (0, 1, 2.0), (0, 0, 1.0), (2, 1, 0.5)]);
        let dense = DMatrix::from_row_slice(3, 2, &[1.0, 2.0, 0.0, 0.0, 0.0, 4.5]);
        assert_eq!(sparse.size(), 3);
        assert_eq!(sparse.times(&dvector![3.0, 5.0]), &dense * dvector![3.0, 5.0]);
        assert_eq!(sparse.transposed_times(&dvector![1.0, 7.0, 2.0]), dense.tr_mul(&dvector![1.0, 7.0, 2.0]));
    }
}
