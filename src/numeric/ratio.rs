//! Numbers as a person would write them: `1/3`, `x/0.72`, `2.5`.

use crate::syntax::number_text;

/// A number as a quotient. The denominator is positive, and 1 for a plain decimal.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Ratio {
    pub numerator: f64,
    pub denominator: f64,
}

const LARGEST_DENOMINATOR: f64 = 10_000.0;

impl Ratio {
    /// The shortest way to write `value`, but for the rounding error of a few operations.
    pub fn of(value: f64) -> Self {
        Self::within(value, 2.0 * f64::EPSILON * value.abs())
    }

    /// The shortest number to write within `tolerance` of `value`.
    pub fn within(value: f64, tolerance: f64) -> Self {
        let whole = |numerator| Self { numerator, denominator: 1.0 };
        if !value.is_finite() || (value - value.round()).abs() <= tolerance && value.abs() < 1e15 {
            return whole(value.round());
        }
        let decimal = whole(shortest_decimal(value, tolerance));
        let inverse = shortest_decimal(value.abs().recip(), tolerance / value / value);
        let reciprocal = Some(Self { numerator: value.signum(), denominator: inverse });
        [fraction(value, tolerance), reciprocal]
            .into_iter()
            .flatten()
            .filter(|ratio| (ratio.value() - value).abs() <= tolerance)
            .fold(decimal, |best, ratio| if ratio.length() < best.length() { ratio } else { best })
    }

    pub fn value(self) -> f64 {
        self.numerator / self.denominator
    }

    /// The characters that it adds to a product, where a numerator of 1 is not written.
    fn length(self) -> usize {
        let written = |part: f64| if part.abs() == 1.0 { 0 } else { number_text(part.abs()).len() };
        written(self.numerator) + written(self.denominator) + usize::from(self.denominator != 1.0)
    }
}

impl std::fmt::Display for Ratio {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&number_text(self.numerator))?;
        if self.denominator == 1.0 { Ok(()) } else { write!(out, "/{}", number_text(self.denominator)) }
    }
}

/// `value` to so many significant `digits`.
pub(crate) fn to_digits(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

fn shortest_decimal(value: f64, tolerance: f64) -> f64 {
    (1..17).map(|digits| to_digits(value, digits)).find(|rounded| (rounded - value).abs() <= tolerance).unwrap_or(value)
}

/// The first convergent of the continued fraction that is close enough.
fn fraction(value: f64, tolerance: f64) -> Option<Ratio> {
    let (mut earlier, mut latest, mut rest) = ((0.0, 1.0), (1.0, 0.0), value.abs());
    while latest.1 <= LARGEST_DENOMINATOR {
        if (latest.0 / latest.1 - value.abs()).abs() <= tolerance {
            return Some(Ratio { numerator: value.signum() * latest.0, denominator: latest.1 });
        }
        let whole = rest.floor();
        (earlier, latest) = (latest, (whole * latest.0 + earlier.0, whole * latest.1 + earlier.1));
        rest = (rest - whole).recip();
    }
    None
}

#[cfg(test)]
mod tests {
    use super::Ratio;

    #[test]
    fn numbers_take_their_shortest_form() {
        for (value, expected) in [
            (1.0 / 3.0 - 1.0, (-2.0, 3.0)),
            (0.1 + 0.2, (0.3, 1.0)),
            (1.0 / 0.7213, (1.0, 0.7213)),
            (2.5, (2.5, 1.0)),
            (1.000001, (1.000001, 1.0)),
            (1e-300, (1e-300, 1.0)),
        ] {
            let ratio = Ratio::of(value);
            assert_eq!((ratio.numerator, ratio.denominator), expected);
        }
    }
}
