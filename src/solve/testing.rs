//! What the tests of the methods share.

use super::{Method, Options, Solution};
use crate::error::Result;
use crate::model::Model;
use crate::status::Status;

pub(crate) const ROSENBROCK: &str = "param x = -1.2; param y = 1; minimize 100*(y - x^2)^2 + (1 - x)^2";

pub(crate) fn by(method: Method) -> Options {
    Options::default().method(method)
}

pub(crate) fn try_solving(model: &str, options: &Options) -> Result<Solution> {
    Model::parse(model).unwrap().problem().unwrap().solve(options)
}

pub(crate) fn solved(model: &str, options: &Options) -> Solution {
    try_solving(model, options).unwrap()
}

/// Each parameter must be within `tolerance` of `expected`: in proportion, or absolutely where that is 0.
#[track_caller]
pub(crate) fn assert_reaches(model: &str, options: &Options, status: Status, expected: &[f64], tolerance: f64) {
    let found = solved(model, options);
    let is_near =
        |(got, want): (&f64, &f64)| (got - want).abs() <= tolerance * if *want == 0.0 { 1.0 } else { want.abs() };
    let (method, search) = (options.method, options.line_search);
    let account =
        format!("{model}: {method:?} {search:?} gave {} at {:?}: {}", found.status, found.point, found.message);
    assert!(found.status == status && found.point.iter().zip(expected).all(is_near), "{account}");
}
