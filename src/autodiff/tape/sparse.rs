//! A sparse vector.

#[derive(Clone, Copy)]
pub(super) struct Sparse<'a> {
    pub variables: &'a [u32],
    pub slopes: &'a [f64],
}

impl Sparse<'_> {
    pub fn iter(self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.variables.iter().zip(self.slopes).map(|(&variable, &slope)| (variable as usize, slope))
    }
}
