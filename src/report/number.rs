//! Numbers as people read them: few digits, no trailing zeros, exponents only when they help.

/// The significant digits of a result, as in R.
pub(crate) const DIGITS: usize = 7;

/// `value` to seven significant digits.
pub(crate) fn short(value: f64) -> String {
    significant(value, DIGITS)
}

/// `value` rounded to at most `digits` significant digits.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 || !value.is_finite() {
        return exact(value);
    }
    let scientific = format!("{value:.*e}", digits.max(1) - 1);
    let (mantissa, power) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    let power: i32 = power.parse().unwrap_or(0);
    // Zeros that only fill up to the point would pass for digits, so past a few of them an exponent is plainer.
    if (-4..digits.max(5) as i32).contains(&power) {
        let rounded = scientific.parse().unwrap_or(value);
        trimmed(&format!("{rounded:.*}", (digits as i32 - 1 - power).max(0) as usize)).to_owned()
    } else {
        format!("{}e{power}", trimmed(mantissa))
    }
}

fn trimmed(decimal: &str) -> &str {
    if decimal.contains('.') { decimal.trim_end_matches('0').trim_end_matches('.') } else { decimal }
}

/// The shortest text that reads back as exactly `value`, in the model language and in CSV files.
pub(crate) fn exact(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        size if size.is_nan() => "nan".to_owned(),
        1e-5..1e16 => value.to_string(),
        _ => format!("{value:e}"),
    }
}

/// A share, with the digits that tell it from 1.
pub(crate) fn near_one(value: f64) -> String {
    significant(value, (1 - magnitude(1.0 - value)).clamp(4, 10) as usize)
}

/// Values to stand under one another.
pub(crate) fn column(values: &[f64]) -> Vec<String> {
    column_within(values, &vec![0.0; values.len()])
}

/// Values to stand under one another, each without the digits that its error puts in doubt.
///
/// Each has seven digits, or eight where that makes it end in the same place as a smaller one.
pub(crate) fn column_within(values: &[f64], errors: &[f64]) -> Vec<String> {
    let sizes = values.iter().zip(errors).filter(|(value, error)| value.abs() > error.max(1e-4));
    let smallest = sizes.map(|(value, _)| magnitude(*value)).min().unwrap_or(i32::MAX);
    let digits = |value: f64| DIGITS + usize::from(magnitude(value) > smallest);
    values.iter().zip(errors).map(|(&value, &error)| within(value, error, digits(value))).collect()
}

/// `value` to at most `digits` digits, the last of which is worth at least twice the `error`.
pub(crate) fn within(value: f64, error: f64, digits: usize) -> String {
    if !(error > 0.0 && error.is_finite() && value.is_finite()) {
        return significant(value, digits);
    }
    if value.abs() <= error {
        return exact(0.0);
    }
    let right = magnitude(value) - magnitude(2.0 * error);
    significant(value, right.clamp(1, digits as i32) as usize)
}

/// The power of ten of the leading digit.
fn magnitude(value: f64) -> i32 {
    value.abs().log10().floor().clamp(-400.0, 400.0) as i32
}

/// A duration to two or three digits, with its unit.
pub(crate) fn seconds(seconds: f64) -> String {
    let (size, unit) = match seconds {
        ..1e-6 => (seconds * 1e9, "ns"),
        ..1e-3 => (seconds * 1e6, "µs"),
        ..1.0 => (seconds * 1e3, "ms"),
        _ => (seconds, "s"),
    };
    format!("{size:.*} {unit}", usize::from(size < 9.95))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_numbers() {
        let cases = [
            (-54.953158105, "-54.95316"),
            (1.5625, "1.5625"),
            (-0.0, "0"),
            (0.99999999, "1"),
            (1234567.8, "1234568"),
            (9999999.9, "1e7"),
            (0.00012345678, "0.0001234568"),
            (1.5e-5, "1.5e-5"),
            (f64::MAX, "1.797693e308"),
            (f64::NEG_INFINITY, "-inf"),
            (f64::NAN, "nan"),
        ];
        for (value, text) in cases {
            assert_eq!(short(value), text);
        }
        assert_eq!(significant(12345.0, 2), "12000");
    }

    #[test]
    fn a_column_ends_in_one_place() {
        assert_eq!(column(&[1.890068915131479, 0.5375279087913015]), ["1.8900689", "0.5375279"]);
    }

    #[test]
    fn doubtful_digits_are_left_out() {
        assert_eq!(column_within(&[1.890071234, 3e-17, 3e-17], &[3e-6, 1e-16, 1e-30]), ["1.89007", "0", "3e-17"]);
    }

    #[test]
    fn exact_numbers_read_back() {
        for value in [0.1 + 0.2, 5e-324, -1e300, 123456789.0, f64::INFINITY] {
            assert_eq!(exact(value).parse(), Ok(value));
        }
    }
}
