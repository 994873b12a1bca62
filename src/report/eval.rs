//! The value and the derivatives at one point, as text and as JSON.

use serde_json::{Value, json};

use super::number::{self, short, significant};
use super::parameters::{Rows, label, spread};
use super::{Align, Style, Table, Tone, constraints, json, plain};
use crate::analysis::{PointAnalysis, PointKind};
use crate::model::Model;
use crate::numeric::dense::length;
use crate::numeric::differences::Scheme;
use crate::problem::ConstraintState;

/// Wider matrices are left to the JSON.
const MOST_TEXT_COLUMNS: usize = 8;
/// Of a larger Hessian the JSON holds only the diagonal.
pub(super) const MOST_JSON_COLUMNS: usize = 1_000;
const ORDER_NAMES: [&str; 3] = ["value", "gradient", "hessian"];

pub(crate) struct EvalReport<'a> {
    pub model: &'a Model,
    pub analysis: PointAnalysis,
    pub scheme: Option<Scheme>,
    /// The time of one evaluation of each order, if it was measured.
    pub seconds: Vec<f64>,
}

impl EvalReport<'_> {
    pub fn text(&self, style: Style) -> String {
        let value = self.analysis.value;
        if self.model.parameters().is_empty() {
            return format!("{}\n{}", significant(value, 15), self.footer(style));
        }
        let constraints = constraints::at_point(&self.constraints(), style);
        let headline = format!("The value is {}.{}", style.paint(Tone::Strong, &significant(value, 10)), self.kind());
        let sections =
            [style.paragraph(&headline), self.point(style), self.curvature(style), constraints, self.footer(style)];
        let sections = if self.has_objective() { &sections[..] } else { &sections[1..] };
        sections.iter().filter(|section| !section.is_empty()).cloned().collect::<Vec<_>>().join("\n")
    }

    fn constraints(&self) -> Vec<ConstraintState> {
        let start = self.model.parameters().start();
        self.model.constraints().map(|it| it.states(start, |index| start[index].abs(), None)).unwrap_or_default()
    }

    fn has_objective(&self) -> bool {
        self.model.constraints().is_none_or(|constraints| !constraints.are_the_goal)
    }

    fn kind(&self) -> String {
        let words = match self.analysis.kind {
            None => return String::new(),
            Some(PointKind::Minimum) => "a minimum",
            Some(PointKind::Maximum) => "a maximum",
            Some(PointKind::Saddle) => "a saddle: stationary, but neither a minimum nor a maximum",
            Some(PointKind::Flat) => "stationary, and flat in some direction",
            Some(PointKind::NotStationary) => {
                &format!("not stationary: the gradient has length {}", short(length(self.analysis.gradient.as_slice())))
            }
        };
        let lead = if self.model.constraints().is_some() { "For the objective alone, this" } else { "This" };
        format!(" {lead} point is {words}.")
    }

    /// Where the value is not finite, the derivatives mean nothing.
    fn has_derivatives(&self) -> bool {
        self.analysis.value.is_finite() && !self.analysis.gradient.is_empty() && self.has_objective()
    }

    fn point(&self, style: Style) -> String {
        let parameters = self.model.parameters();
        let rows = Rows::new(parameters);
        let mut table = rows.table().column("at", Align::Point, number::column(&rows.pick(parameters.start())));
        if self.has_derivatives() {
            table =
                table.column("gradient", Align::Point, number::column(&rows.pick(self.analysis.gradient.as_slice())));
        }
        rows.render(table, style) + &rows.summary(parameters.start(), style)
    }

    fn curvature(&self, style: Style) -> String {
        let PointAnalysis { hessian, eigen, condition, .. } = &self.analysis;
        let parameters = self.model.parameters();
        let Some(hessian) = hessian.as_ref().filter(|_| self.has_derivatives()) else { return String::new() };
        let condition = condition.filter(|_| parameters.len() > 1);
        let condition = condition.map(|ratio| format!("The condition number is {}.\n", significant(ratio, 4)));
        if parameters.len() > MOST_TEXT_COLUMNS {
            let mut text =
                style.paragraph(&format!("The Hessian's diagonal has {}.", spread(hessian.diagonal().as_slice())));
            if let Some(eigen) = eigen {
                text += &format!(
                    "Its eigenvalues go from {} to {}.\n",
                    short(eigen.values.min()),
                    short(eigen.values.max())
                );
            }
            return text + &condition.unwrap_or_default();
        }
        let names: Vec<String> = (0..parameters.len()).map(|index| label(parameters, index)).collect();
        let mut table = Table::default().column("Hessian", Align::Left, names.clone());
        for (name, column) in names.iter().zip(hessian.to_dense().column_iter()) {
            table = table.column(name, Align::Point, column.iter().copied().map(short));
        }
        let Some(eigen) = eigen.as_ref().filter(|_| parameters.len() > 1) else { return table.render(style) };
        // Eigenvalues and their vectors are known only to a small part of the largest.
        let error = f64::EPSILON * eigen.values.amax();
        let values = eigen.values.iter().map(|&value| number::within(value, error, number::DIGITS));
        let vectors = eigen.vectors.column_iter().map(|vector| {
            format!(
                "[{}]",
                vector
                    .iter()
                    .map(|&part| format!("{:7.4}", (part * 1e4).round() / 1e4 + 0.0))
                    .collect::<Vec<_>>()
                    .join(", ")
            )
        });
        let spectrum =
            Table::default().column("eigenvalue", Align::Point, values).column("eigenvector", Align::Left, vectors);
        format!("{}\n{}\n{}", table.render(style), spectrum.render(style), condition.unwrap_or_default())
    }

    fn footer(&self, style: Style) -> String {
        let mut notes = self.model.notes(self.model.parameters(), false);
        notes.extend(self.scheme.map(|scheme| format!("The derivatives are {scheme} differences.")));
        let mut text: String = notes.iter().map(|note| style.aside(&plain(note))).collect();
        if !self.seconds.is_empty() {
            let times =
                ORDER_NAMES.iter().zip(&self.seconds).map(|(name, &time)| format!("{name} {}", number::seconds(time)));
            text += &style.paragraph(&format!("Median times: {}.", times.collect::<Vec<_>>().join(", ")));
        }
        text
    }

    pub fn json(&self) -> Value {
        let PointAnalysis { value, gradient, hessian, eigen, condition, kind } = &self.analysis;
        let parameters = self.model.parameters();
        let mut object = json!({ "value": json::number(*value) });
        object["names"] = parameters.names().into();
        object["params"] = json::point(parameters, parameters.start());
        if gradient.len() == parameters.len() {
            object["gradient"] = json::numbers(gradient.as_slice());
        }
        match hessian {
            Some(hessian) if parameters.len() <= MOST_JSON_COLUMNS => {
                object["hessian"] = json::matrix(&hessian.to_dense())
            }
            Some(hessian) => object["hessian_diagonal"] = json::numbers(hessian.diagonal().as_slice()),
            None => {}
        }
        if let Some(eigen) = eigen {
            object["eigenvalues"] = json::numbers(eigen.values.as_slice());
            object["eigenvectors"] = json::matrix(&eigen.vectors.transpose());
            object["condition"] = condition.map(json::number).into();
        }
        if let Some(kind) = kind {
            object["point"] = kind.name().into();
        }
        for (name, &time) in ORDER_NAMES.iter().zip(&self.seconds) {
            object["seconds"][name] = time.into();
        }
        constraints::add_json(&self.constraints(), &mut object);
        object["notes"] = self.model.notes(self.model.parameters(), false).into();
        object
    }
}
