//! The residuals and the Jacobian of a system of equations at one point, as text and as JSON.

use nalgebra::{DMatrix, DVector};
use serde_json::{Value, json};

use super::eval::MOST_JSON_COLUMNS;
use super::number::{self, DIGITS, short};
use super::parameters::Rows;
use super::{Align, Style, json, quantity};
use crate::model::Shape;
use crate::numeric::dense::length;
use crate::objective::{Order, Parameters, VectorFunction};

pub(crate) struct SystemReport<'a> {
    parameters: &'a Parameters,
    residuals: DVector<f64>,
    jacobian: Option<DMatrix<f64>>,
}

impl<'a> SystemReport<'a> {
    /// The system at the start of `parameters`.
    pub fn new(equations: &dyn VectorFunction, parameters: &'a Parameters, order: Order) -> Self {
        let has_jacobian = order > Order::Value && parameters.len() <= MOST_JSON_COLUMNS;
        let jacobian = has_jacobian.then(|| equations.jacobian(parameters.start(), 0..equations.rows()).1);
        Self { parameters, residuals: equations.values(parameters.start()), jacobian }
    }

    pub fn text(&self, style: Style) -> String {
        let (rows, residuals) = (Rows::new(self.parameters), self.residuals.as_slice());
        let point = rows.table().column("at", Align::Point, number::column(&rows.pick(self.parameters.start())));
        let mut text = format!(
            "The residuals, left side minus right, have length {}:\n{}\n{}",
            short(length(residuals)),
            quantity::text(Shape::Vector(residuals.len()), residuals, DIGITS, style),
            rows.render(point, style)
        );
        if let Some(jacobian) = &self.jacobian {
            let shape = Shape::Matrix(jacobian.nrows(), jacobian.ncols());
            text += "\nThe Jacobian, with a row for each equation:\n";
            text += &quantity::text(shape, jacobian.transpose().as_slice(), DIGITS, style);
        }
        text
    }

    pub fn json(&self) -> Value {
        let (value, params) =
            (json::numbers(self.residuals.as_slice()), json::point(self.parameters, self.parameters.start()));
        let mut object = json!({ "value": value, "names": self.parameters.names(), "params": params });
        if let Some(jacobian) = &self.jacobian {
            object["jacobian"] = json::matrix(jacobian);
        }
        object
    }
}
