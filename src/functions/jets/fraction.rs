//! Series and continued fractions, summed until the derivatives have converged too.

use super::jet::Jet;

/// Enough for shapes up to about 10¹³ at their peak, where convergence is slowest. Past it the result is NaN.
const MOST_TERMS: u32 = 200_000;

/// `first` + t₁ + t₂ + …, where `next` gives tₖ from k and the term before.
pub(super) fn series(first: Jet, mut next: impl FnMut(f64, Jet) -> Jet) -> Jet {
    let (mut sum, mut term) = (first, first);
    for k in 1..MOST_TERMS {
        term = next(f64::from(k), term);
        sum = sum + term;
        if term.is_lost_in(sum) {
            return sum;
        }
    }
    Jet::NAN
}

/// `first` + a₁/(b₁ + a₂/(b₂ + …)), where `terms` gives aₖ and bₖ. Steed's method makes a series of it, whose terms
/// are products. So a fraction that ends, as it does for a whole shape, still gives the derivatives by that shape.
pub(super) fn continued(first: Jet, terms: impl Fn(f64) -> (Jet, Jet)) -> Jet {
    let mut last: Option<Jet> = None;
    series(first, |k, step| {
        let (a, b) = terms(k);
        let (next, step) = match last {
            None => (1.0 / b, a / b),
            Some(last) => {
                let product = a * last;
                let next = 1.0 / (b + product);
                (next, -(product * next * step))
            }
        };
        last = Some(next);
        step
    })
}
