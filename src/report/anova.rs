//! The table of nested models and their tests.

use serde_json::{Value, json};

use super::inference::{optional, p_value};
use super::number::{self, significant};
use super::{Align, Style, Table, counted, json, plain};
use crate::analysis::anova::Criterion;
use crate::analysis::{Summary, Test};
use crate::error::shortened;
use crate::model::Model;
use crate::solve::Solution;
use crate::syntax::{StatementKind, on_one_line};

pub(crate) struct Entry<'a> {
    pub name: String,
    pub model: &'a Model,
    pub solution: &'a Solution,
    pub summary: Option<Summary>,
    /// Against the one before.
    pub test: Option<Test>,
}

pub(crate) struct AnovaReport<'a>(pub Vec<Entry<'a>>);

impl Entry<'_> {
    /// The lines that state its objective.
    fn formula(&self) -> String {
        use StatementKind::{Fit, Maximize, Minimize};
        let goals = self
            .model
            .program()
            .statements
            .iter()
            .filter(|own| matches!(own.kind, Fit { .. } | Minimize(_) | Maximize(_)));
        goals.map(|goal| on_one_line(&self.model.text()[goal.span.range()])).collect::<Vec<_>>().join("; ")
    }
}

impl AnovaReport<'_> {
    fn criterion(&self) -> Criterion {
        Criterion::of(self.0[0].model)
    }

    pub fn text(&self, style: Style) -> String {
        let (fit, statistic, tests) = match self.criterion() {
            Criterion::Squares => ("residual SS", "F", "an F test"),
            Criterion::ChiSquare => ("χ²", "Δχ²", "the fall in χ²"),
            Criterion::Likelihood => ("log-likelihood", "χ²", "the likelihood ratio"),
        };
        let names = || self.0.iter().map(|entry| plain(&entry.name));
        let formulas = self.0.iter().map(|entry| plain(&shortened(&entry.formula(), 100)));
        let key = Table::default().column("", Align::Left, names()).column("", Align::Left, formulas);
        let measure = |pick: &dyn Fn(&Entry, Summary) -> f64| {
            let values: Vec<f64> =
                self.0.iter().map(|entry| entry.summary.map_or(f64::NAN, |own| pick(entry, own))).collect();
            number::column(&values)
                .into_iter()
                .zip(values)
                .map(|(text, value)| if value.is_nan() { String::new() } else { text })
        };
        let of_tests = |cell: fn(Test) -> Option<String>| {
            self.0.iter().map(move |entry| entry.test.and_then(cell).unwrap_or_default())
        };
        let is_likelihood = self.criterion() == Criterion::Likelihood;
        let remarks = self.0.iter().map(|own| {
            if own.summary.is_some() { String::new() } else { format!("no answer ({})", own.solution.status) }
        });
        let table = Table::default()
            .column("model", Align::Left, names())
            .column("parameters", Align::Right, measure(&|_, summary| summary.parameters as f64))
            .column(
                fit,
                Align::Point,
                measure(&|entry, summary| {
                    if is_likelihood { summary.log_likelihood } else { entry.solution.objective }
                }),
            )
            .column("AIC", Align::Point, measure(&|_, summary| summary.aic))
            .column(
                "df",
                Align::Right,
                of_tests(|test| {
                    Some(test.residual_df.map_or(test.df.to_string(), |spare| format!("{}, {spare}", test.df)))
                        .filter(|_| test.statistic.is_some())
                }),
            )
            .column(statistic, Align::Point, of_tests(|test| Some(significant(test.statistic?, 5))))
            .column("p-value", Align::Right, of_tests(|test| test.p_value.map(p_value)))
            .column("", Align::Left, remarks);
        let rows = self.0[0].model.rows().map(|rows| format!(", on {}", counted(rows, "row"))).unwrap_or_default();
        let footer = format!(
            "Each model is compared with the one before by {tests}{rows}. That holds only if one is a special case of the other."
        );
        format!("{}\n{}\n{}", key.render(style), table.render(style), style.aside(&footer))
    }

    pub fn json(&self) -> Value {
        let model = |entry: &Entry| {
            let (Solution { status, objective, parameters, point, .. }, summary) = (entry.solution, entry.summary);
            json!({
                "name": entry.name,
                "status": status.name(),
                "objective": json::number(*objective),
                "params": json::point(parameters, point),
                "parameters": summary.map(|own| own.parameters),
                "rows": entry.model.rows(),
                "degrees_of_freedom": summary.and_then(|own| own.degrees_of_freedom),
                "log_likelihood": optional(summary.map(|own| own.log_likelihood)),
                "aic": optional(summary.map(|own| own.aic)),
                "bic": optional(summary.and_then(|own| own.bic)),
            })
        };
        let test = |Entry { test, .. }: &Entry| {
            json!({
                "kind": if self.criterion() == Criterion::Squares { "F" } else { "likelihood-ratio" },
                "statistic": optional(test.and_then(|test| test.statistic)),
                "df": test.map(|test| test.df),
                "residual_df": test.and_then(|test| test.residual_df),
                "p_value": optional(test.and_then(|test| test.p_value)),
            })
        };
        json!({ "models": self.0.iter().map(model).collect::<Value>(), "tests": self.0[1..].iter().map(test).collect::<Value>() })
    }
}
