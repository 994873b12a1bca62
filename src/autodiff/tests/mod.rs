//! The tuned engine against the dual engine, Richardson differences and closed forms.

mod formulas;
mod structures;

use nalgebra::{DMatrix, DVector};

use crate::objective::Order;
use crate::{Engine, Model};

/// Value, gradient and Hessian at the start.
struct Derivatives(f64, DVector<f64>, DMatrix<f64>);

fn compile(text: &str, engine: Engine) -> Model {
    Model::builder(text).engine(engine).build().unwrap_or_else(|error| panic!("{error:?}"))
}

fn derivatives(model: &Model) -> Derivatives {
    let at = model.evaluand().unwrap().evaluate(model.parameters().start(), Order::Hessian);
    Derivatives(at.value, at.gradient, at.hessian.unwrap().to_dense())
}

/// The largest difference, relative to the largest entry. It is NaN if any entry is.
fn distance(got: &[f64], wanted: &[f64]) -> f64 {
    let size = wanted.iter().fold(1e-300, |size: f64, entry| size.max(entry.abs()));
    let differences = got.iter().zip(wanted).map(|(a, b)| if a == b { 0.0 } else { (a - b).abs() / size });
    differences.fold(0.0, super::dual::higher)
}

#[track_caller]
fn assert_close(text: &str, got: &Derivatives, wanted: &Derivatives, tolerance: f64) {
    let distances = [
        distance(&[got.0], &[wanted.0]),
        distance(got.1.as_slice(), wanted.1.as_slice()),
        distance(got.2.as_slice(), wanted.2.as_slice()),
    ];
    assert!(distances.iter().all(|&distance| distance <= tolerance), "{text}\nis off by {distances:?}");
}

#[track_caller]
fn assert_engines_agree(text: &str) {
    let (tuned, dual) = (compile(text, Engine::Auto), compile(text, Engine::Dual));
    let whole = derivatives(&tuned);
    assert_close(text, &whole, &derivatives(&dual), 1e-11);
    let lower = |order: Order| tuned.evaluand().unwrap().evaluate(tuned.parameters().start(), order);
    assert_eq!(lower(Order::Value).value, whole.0, "{text}: the value depends on the order");
    assert!(distance(lower(Order::Gradient).gradient.as_slice(), whole.1.as_slice()) < 1e-13, "{text}");
}
