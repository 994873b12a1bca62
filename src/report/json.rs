//! The pieces that every JSON result is made of.

use nalgebra::DMatrix;
use serde_json::Value;

use super::number::exact;
use crate::objective::Parameters;

/// A number at full precision. JSON has no others, so they are `"inf"`, `"-inf"` and `"nan"`.
pub(crate) fn number(value: f64) -> Value {
    if value.is_finite() { value.into() } else { exact(value).into() }
}

pub(crate) fn numbers(values: &[f64]) -> Value {
    values.iter().copied().map(number).collect()
}

/// A list of rows.
pub(crate) fn matrix(matrix: &DMatrix<f64>) -> Value {
    matrix.row_iter().map(|row| row.iter().copied().map(number).collect::<Value>()).collect()
}

/// Each parameter's name with its `entry`, or with a list of them for a vector.
pub(crate) fn by_name(parameters: &Parameters, entry: impl Fn(usize) -> Value) -> Value {
    let pairs = parameters.declarations.iter().map(|declaration| {
        let value = match declaration.length {
            None => entry(declaration.offset),
            Some(_) => declaration.range().map(&entry).collect(),
        };
        (declaration.name.clone(), value)
    });
    Value::Object(pairs.collect())
}

/// A value for each parameter, by name.
pub(crate) fn point(parameters: &Parameters, point: &[f64]) -> Value {
    by_name(parameters, |index| number(point[index]))
}

/// `object`, with the messages of the warnings that go with it.
pub(crate) fn with_warnings(mut object: Value, warnings: Vec<String>) -> Value {
    if let Some(entries) = object.as_object_mut() {
        entries.insert("warnings".to_owned(), warnings.into());
    }
    object
}

#[cfg(feature = "cli")]
pub(crate) fn error(error: &crate::Error) -> Value {
    let (line, column) = (error.line(), error.column());
    serde_json::json!({ "error": { "message": error.message(), "help": error.advice(), "line": line, "column": column } })
}
