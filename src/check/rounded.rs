//! Numbers that know how far rounding may have moved them.

use crate::numeric::ratio::{Ratio, to_digits};
use crate::objective::Parameters;
use crate::syntax::number_text;

#[derive(Debug, Clone, Copy)]
pub(super) struct Rounded {
    pub value: f64,
    pub tolerance: f64,
}

impl Rounded {
    pub fn is_finite(self) -> bool {
        self.value.is_finite() && self.tolerance.is_finite()
    }

    pub fn times(self, factor: f64) -> Self {
        Self { value: self.value * factor, tolerance: self.tolerance * factor.abs() }
    }

    /// Whether both are finite, and further apart than rounding explains.
    pub fn differs_from(self, other: Self) -> bool {
        self.is_finite() && other.is_finite() && (self.value - other.value).abs() > self.tolerance + other.tolerance
    }

    pub fn is_nonzero(self) -> bool {
        self.is_finite() && self.value.abs() > self.tolerance
    }
}

/// Whether `yours` is `factor` times `exact` throughout, and not just by both being zero.
pub(super) fn is_multiple(yours: &[Rounded], exact: &[Rounded], factor: f64) -> bool {
    let pairs = || yours.iter().zip(exact);
    pairs().any(|(yours, exact)| yours.is_nonzero() && exact.is_nonzero())
        && !pairs().any(|(yours, exact)| yours.differs_from(exact.times(factor)))
}

/// The constant c for which `yours` is c times `exact`, if there is one.
pub(super) fn common_ratio(yours: &[Rounded], exact: &[Rounded]) -> Option<Ratio> {
    let blur = |(yours, exact): &(&Rounded, &Rounded)| {
        (yours.tolerance / yours.value).abs() + (exact.tolerance / exact.value).abs()
    };
    let pairs = || yours.iter().zip(exact).filter(|(yours, exact)| yours.is_nonzero() && exact.is_nonzero());
    // Any one pair has a ratio.
    pairs().nth(1)?;
    let sharpest = pairs().min_by(|a, b| blur(a).total_cmp(&blur(b)))?;
    let quotient = sharpest.0.value / sharpest.1.value;
    let ratio = Ratio::within(quotient, quotient.abs() * blur(&sharpest));
    is_multiple(yours, exact, ratio.value()).then_some(ratio)
}

/// What it means to be `ratio` times the truth.
pub(super) fn ratio_in_words(ratio: Ratio) -> String {
    match ratio.value() {
        -1.0 => "the sign is wrong: yours is the negative of the true value".to_owned(),
        0.5 => "yours is half the true value".to_owned(),
        2.0 => "yours is twice the true value".to_owned(),
        _ if ratio.to_string().len() <= 12 => format!("yours is {ratio} times the true value"),
        value => format!("yours is {} times the true value", number_text(to_digits(value, 12))),
    }
}

pub(super) fn in_words(value: f64) -> String {
    if value.is_nan() { "NaN".to_owned() } else { number_text(to_digits(value, 7)) }
}

/// `lambda = 1.6, k = 0.6`, cut short if there are many.
pub(super) fn point_in_words(parameters: &Parameters, x: &[f64]) -> String {
    const MOST: usize = 8;
    let named = x
        .iter()
        .take(MOST)
        .enumerate()
        .map(|(index, &value)| format!("{} = {}", parameters.name(index), in_words(value)));
    named.chain((x.len() > MOST).then(|| "…".to_owned())).collect::<Vec<_>>().join(", ")
}
