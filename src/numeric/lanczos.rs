//! The ends of the spectrum of a symmetric matrix that is known only by its products (Lanczos 1950).

use nalgebra::{DMatrix, DVector};

use super::dense::{length, symmetric_eigen};

const STEPS: usize = 60;

/// Estimates, from the inside, the least and the greatest eigenvalue in the space that `times` makes from `start`.
pub(crate) fn extreme_eigenvalues(
    times: &dyn Fn(&DVector<f64>) -> DVector<f64>,
    start: &DVector<f64>,
) -> Option<(f64, f64)> {
    let mut tridiagonal = DMatrix::<f64>::zeros(STEPS, STEPS);
    let (mut previous, mut vector) = (DVector::<f64>::zeros(start.len()), start / length(start.as_slice()));
    let (mut size, mut coupling) = (0, 0.0_f64);
    loop {
        let image = times(&vector);
        tridiagonal[(size, size)] = image.dot(&vector);
        let rest = &image - tridiagonal[(size, size)] * &vector - coupling * previous;
        (size, coupling) = (size + 1, length(rest.as_slice()));
        if size == STEPS || coupling <= 1e-8 * length(image.as_slice()) {
            break;
        }
        (tridiagonal[(size, size - 1)], tridiagonal[(size - 1, size)]) = (coupling, coupling);
        previous = std::mem::replace(&mut vector, rest / coupling);
    }
    let values = symmetric_eigen(&tridiagonal.view((0, 0), (size, size)).into_owned())?.values;
    Some((values.min(), values.max()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_ends_of_a_long_diagonal() {
        let diagonal = DVector::from_fn(2_000, |index, _| 1.0 + index as f64 / 200.0);
        let (low, high) = extreme_eigenvalues(&|v| v.component_mul(&diagonal), &DVector::repeat(2_000, 1.0)).unwrap();
        assert!((low - 1.0).abs() < 0.01 && (high - diagonal.max()).abs() < 0.01, "{low} {high}");
    }
}
