//! Parsers for the values of options. A number may be any constant formula, such as `4/3` or `1e5`.

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::scan::{Kind, tokens};
use crate::error::{Error, Result};

pub(super) fn number(text: &str) -> Result<f64> {
    let value = text.parse().or_else(|_| crate::model::constant(text))?;
    if f64::is_nan(value) { Err(Error::new("it is not a number")) } else { Ok(value) }
}

pub(super) fn count(text: &str) -> Result<usize> {
    whole(text).map(|value| usize::try_from(value).unwrap_or(usize::MAX))
}

pub(super) fn whole(text: &str) -> Result<u64> {
    text.parse().or_else(|_| match number(text)? {
        value if value >= 0.0 && value == value.floor() => Ok(value as u64),
        _ => Err(Error::new("it must be a whole number, 0 or more")),
    })
}

/// `A,B`, perhaps in square brackets.
pub(super) fn pair(text: &str) -> Result<(f64, f64)> {
    let inner = text.trim().strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text);
    let comma = tokens(inner).find(|token| token.depth == 0 && token.kind == Kind::Comma);
    let comma = comma.ok_or_else(|| Error::new("it must be two numbers with a comma between them, as in -1,4/3"))?;
    Ok((number(&inner[..comma.range.start])?, number(&inner[comma.range.end..])?))
}

/// One of `all`, by its name. Help and completion list the names.
pub(super) fn choice<T>(all: &'static [T], name: fn(T) -> &'static str) -> impl TypedValueParser<Value = T>
where
    T: Copy + Send + Sync,
{
    PossibleValuesParser::new(all.iter().map(|&choice| name(choice))).try_map(move |text| {
        all.iter().copied().find(|&choice| name(choice).eq_ignore_ascii_case(&text)).ok_or("it is none of the choices")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_constant_formulas() {
        assert_eq!(pair("-max(4, 1),4/3"), Ok((-4.0, 4.0 / 3.0)));
        assert_eq!(pair("[0, 1]"), Ok((0.0, 1.0)));
        assert_eq!(count("1e5"), Ok(100_000));
        assert!(count("2.5").is_err() && count("-1").is_err() && number("nan").is_err() && pair("1").is_err());
    }
}
